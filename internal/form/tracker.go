package form

import "github.com/maxcover/maxcover/internal/exact"

const (
	// roundoff is the share of a term's largest value below which a running sum counts as 0.
	roundoff = 1e-11
	// drift is the share of a term's largest value by which its deltas may miss its Value.
	drift = 1e-6
)

// Tracker is one term in a Set.
type Tracker struct {
	Index    int // in the list that the Set was made from
	Weight   float64
	Required bool
	Grows    bool // adding a column never lowers the value

	term  *Term  // without its limit
	limit *Limit // nil if it has none
	value float64
	state State
	peak  float64 // the largest value so far: the scale of the rounding error
	// sums is the state, if it is ours. The value is then read from it, and does not drift.
	sums summed
	// drifts says that the value has not always been a whole number, so it may have been rounded.
	drifts bool
}

// summed is a State of ours that keeps its value in exact sums.
type summed interface{ value() float64 }

// Value returns what the term counts for: with a limit, only its excess.
func (t *Tracker) Value() float64 { return t.counted(t.value) }

func (t *Tracker) counted(value float64) float64 {
	if t.limit != nil {
		return t.limit.Excess(value)
	}
	return value
}

// Least returns the lowest that Value can be when it is counted from scratch.
func (t *Tracker) Least() float64 {
	if t.drifts {
		return t.counted(max(t.value-drift*t.peak, 0))
	}
	return t.Value()
}

// advance adds a delta to the value.
func (t *Tracker) advance(delta float64) {
	t.drifts = t.drifts || !exact.Whole(t.value) || !exact.Whole(delta) || t.value+delta >= exact.MaxWhole
	if t.value += delta; t.value > t.peak {
		t.peak = t.value
	} else if t.value < 0 || t.drifts && t.value < roundoff*t.peak {
		t.value = 0
	}
}

// Room returns how far the term inside a limit, or the sum of a Range with one side, is under it; or 0.
func (t *Tracker) Room() float64 {
	if t.limit != nil {
		return max(t.limit.Most-t.value, 0)
	}
	if s, ok := t.state.(*RangeState); ok {
		return s.room()
	}
	return 0
}

// RoomShare returns the Room of a limit as a share of it.
func (t *Tracker) RoomShare() float64 {
	if t.Room() == 0 {
		return 0
	}
	return t.Room() / t.limit.Most
}
