package localsearch

import "math"

// schedule is the course of a cooling, and the activity that is expected along it. Activity is the
// sum of the accepted rises in cost, in units of the temperature, per move.
type schedule struct {
	start, end                 float64 // temperatures, in units of mean row weight × √(mean column length)
	startActivity, endActivity float64
	least, most                float64 // the factors by which activity may stray before it is corrected
}

// thermostat follows a schedule, and corrects the temperature by feedback when the activity is far
// from what was expected. So one rule serves weights and terms of any scale.
type thermostat struct {
	schedule
	unit       float64
	correction float64
	t          float64
	overruled  bool // the search is being kept hotter than t, so its activity says nothing

	activity      float64 // summed since the last correction
	moves, window float64
}

const (
	// A correction is the stray in activity to this power: small, as activity is noisy and slow to follow.
	response = 0.15
	// readEvery is the number of moves between readings of the temperature.
	readEvery = 128
	// With a term that may be slow, it is also read whenever this share of the cooling has passed.
	longestUnread = 0.01
	// widestWindow is the most moves over which activity is measured. The first windows are
	// shorter, to find the scale quickly.
	widestWindow = 4096
	// The last part of a cooling is a quench, in which the temperature falls by quenchBy. That
	// polishes terms whose steps are far smaller than a row's weight.
	quenchFrom, quenchBy = 0.97, 1e-4
)

func between(a, b, share float64) float64 { return a * math.Pow(b/a, share) }

// accepted notes a move that raised the cost.
func (h *thermostat) accepted(rise float64) { h.activity += rise / h.t }

// read returns the temperature. gap is the most that can still be won: it is no hotter than that,
// unless feedback finds that nothing moves.
func (h *thermostat) read(progress, gap float64, moves int) float64 {
	along := min(progress/quenchFrom, 1)
	planned := min(h.unit*between(h.start, h.end, along), gap/2)
	if h.moves += float64(moves); h.moves > h.window && progress < quenchFrom {
		excess := h.activity / h.moves / between(h.startActivity, h.endActivity, along)
		switch feedback := func(aim float64) float64 { return min(max(math.Pow(excess/aim, -response), 0.5), 1.5) }; {
		case h.overruled:
		case excess > h.most:
			h.correction *= feedback(h.most)
		case excess < h.least:
			h.correction *= feedback(h.least)
		case h.correction < 1:
			h.correction = min(h.correction*feedback(h.most), 1)
		default:
			h.correction = math.Pow(h.correction, 0.98)
		}
		h.activity, h.moves, h.window = 0, 0, min(h.window+readEvery, widestWindow)
	}
	h.correction = min(max(h.correction, 1e-12), 1e12)
	h.t = max(planned*h.correction, 1e-300)
	if progress > quenchFrom {
		return h.t * between(1, quenchBy, (progress-quenchFrom)/(1-quenchFrom))
	}
	return h.t
}

// scale makes a schedule start hotter, or run colder all the way.
func (s *schedule) scale(heat float64) {
	s.start, s.startActivity = s.start*heat, s.startActivity*math.Pow(heat, 0.7)
	s.end, s.endActivity = s.end*min(heat, 1), s.endActivity*min(heat, 1)
}
