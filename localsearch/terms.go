package localsearch

import (
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// terms follows, beside the state, the terms that are more than a cost on columns.
type terms struct {
	set     *form.Set
	all     []guided // tracked, and then opaque
	tracked []guided // those with deltas
	opaque  []guided // those with only a value
	unknown float64  // the part of their energy that an added column might take away
	needed  float64  // about how much of that it took, when a move counted on it
	rate    float64  // what a unit of cost counts for: 1, unless there is a target
	steering

	savings []saving // by owner
	swaps   int64
	idle    int     // trials since the cost last changed
	leaving []uint8 // by row: 1 if the column that is on trial covers it
}

// saving is what the terms' energy falls by without a slot's column, as of some number of swaps.
type saving struct {
	light, steered float64
	asOf           int64
}

const (
	// mostTrials bounds the swaps whose terms are priced in one move.
	mostTrials = 64
	// termWork is the work that stands for one question to the terms.
	termWork = 150
)

// newTerms returns nil if the cost is linear. It holds the fixed columns.
func newTerms(p mcp.Problem, e *mcp.Evaluator) *terms {
	var list []mcp.Term
	var places []int
	for i, term := range p.Terms {
		if !form.Of(term).Additive() {
			list, places = append(list, term), append(places, i)
		}
	}
	if list == nil {
		return nil
	}
	t := &terms{set: form.NewSet(list, p.Select+1), rate: 1}
	for _, trackers := range [][]form.Tracker{t.set.Tracked, t.set.Opaque} {
		for i := range trackers {
			t.all = append(t.all, guided{Tracker: &trackers[i], place: places[trackers[i].Index], weight: trackers[i].Weight})
		}
	}
	t.tracked, t.opaque = t.all[:len(t.set.Tracked)], t.all[len(t.set.Tracked):]
	for k := range t.opaque {
		t.opaque[k].forecast, t.leaving = newForecast(p.Instance.Columns()), make([]uint8, p.Instance.Rows())
	}
	fixed := e.Chosen()[:len(e.Chosen())-len(e.Movable())]
	t.exchange(nil, fixed, fixed)
	return t
}

// fit makes room for so many owners, and one more.
func (t *terms) fit(owners int) { t.savings = slices.Grow(t.savings[:0], owners+1)[:owners+1] }

// setRate changes the weights of the soft terms in proportion, unless they are being steered.
func (t *terms) setRate(rate float64) {
	t.rate = rate
	for k := range t.all {
		if g := &t.all[k]; !g.Required && !g.steered {
			g.weight = rate * g.Weight
		}
	}
	t.reweighed()
}

// exchange makes many moves, which end at the selection chosen.
func (t *terms) exchange(out, in, chosen []int) {
	t.set.BeginMoves(len(out) + len(in))
	for _, j := range out {
		t.set.Move(j, false)
	}
	for _, j := range in {
		t.set.Move(j, true)
	}
	t.set.EndMoves(chosen)
}

// rescore is called after each change of the selection. It returns the terms' part of the score.
func (t *terms) rescore() (score mcp.Score) {
	t.set.Ask()
	for k := range t.all {
		g := &t.all[k]
		if g.value = g.Value(); g.forecast != nil {
			g.forecast.arrive(g.value)
		}
		if score.Cost += g.Weight * g.value; g.Required {
			score.Violation += g.value
		}
	}
	t.reweighed()
	return score
}

// reweighed is called when a value or a weight has changed.
func (t *terms) reweighed() {
	t.swaps, t.unknown = t.swaps+1, 0
	for k := range t.all {
		if g := &t.all[k]; !g.Grows {
			t.unknown += g.weight * g.value
		}
	}
}

// energy returns what the terms count for in the search.
func (t *terms) energy() (sum float64) {
	for k := range t.all {
		sum += t.all[k].weight * t.all[k].value
	}
	return sum
}

// delta returns what a move would add to the energy of the terms that have deltas. scale is how much the light ones count.
func (t *terms) delta(column int32, add bool, scale float64) (sum float64) {
	for k := range t.tracked {
		g := &t.tracked[k]
		sum += g.scaled(scale) * t.set.Delta(g.Tracker, int(column), add)
	}
	return sum
}

// termSaving returns what the terms would fall by if a slot were emptied; 0 for one that would rise,
// as the next column may well undo that. scale is how much the light terms count.
func (s *state) termSaving(slot int32, scale float64) float64 {
	t := s.terms
	known := &t.savings[slot]
	if known.asOf != t.swaps {
		*known = saving{asOf: t.swaps}
		for k := range t.tracked {
			g := &t.tracked[k]
			if g.value == 0 || s.slots[slot] == none {
				continue
			}
			if fall := g.weight * max(-t.set.Delta(g.Tracker, int(s.slots[slot]), false), 0); g.steered {
				known.steered += fall
			} else {
				known.light += fall
			}
		}
		s.run.Work += termWork
	}
	return scale*known.light + known.steered
}

// countOn notes that a move was made only because the added column lowered the terms by at least so much.
func (t *terms) countOn(fall float64) {
	if fall > 0 {
		t.needed += (fall - t.needed) / 16
	}
}

// optimism guesses how much an added column may lower the terms that promise nothing. Mostly it is a few times
// what moves have needed, or at first one column's share; now and then it is all, so that no move is ruled out for good.
func (t *terms) optimism(rng *rand.Rand) float64 {
	if t.unknown == 0 || rng.IntN(32) == 0 {
		return t.unknown
	}
	if t.needed > 0 {
		return min(t.unknown, 3*t.needed*rng.ExpFloat64())
	}
	return min(t.unknown, t.unknown*2*rng.ExpFloat64()/float64(max(len(t.savings)-firstSlot-1, 1)))
}
