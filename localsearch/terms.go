package localsearch

import (
	"math/rand/v2"

	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/mcp"
)

// terms follows, beside the state, the terms that are more than a cost on columns.
type terms struct {
	set     *penalty.Set
	all     []guided // tracked, and then opaque
	tracked []guided // those with deltas
	opaque  []guided // those with only a value
	unknown float64  // the part of their energy that an added column might take away
	steering

	savings []saving // by owner
	swaps   int64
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

// additive reports whether a term is only a cost on columns, which the state holds itself.
func additive(term mcp.Term) bool {
	_, required := mcp.Required(term)
	return !required && penalty.Additive(term)
}

// newTerms returns nil if the cost is linear. It holds the fixed columns.
func newTerms(e *mcp.Evaluator) *terms {
	var list []mcp.Term
	var places []int
	p := e.Problem()
	for i, term := range p.Terms {
		if !additive(term) {
			list, places = append(list, term), append(places, i)
		}
	}
	if list == nil {
		return nil
	}
	t := &terms{set: penalty.NewSet[mcp.State](list, p.Select+1), savings: make([]saving, firstSlot+p.Select+1)}
	for _, trackers := range [][]penalty.Tracker{t.set.Tracked, t.set.Opaque} {
		for i := range trackers {
			t.all = append(t.all, guided{Tracker: &trackers[i], place: places[trackers[i].Index], weight: trackers[i].Weight})
		}
	}
	t.tracked, t.opaque = t.all[:len(t.set.Tracked)], t.all[len(t.set.Tracked):]
	fixed := e.Chosen()[:len(e.Chosen())-len(e.Movable())]
	t.exchange(nil, fixed, fixed)
	return t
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
		g.value = g.Value()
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

// surcharge returns how much more the terms count for in the search than in the cost.
func (t *terms) surcharge() (sum float64) {
	for k := range t.all {
		sum += (t.all[k].weight - t.all[k].Weight) * t.all[k].value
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
			if g.value == 0 {
				continue
			}
			if fall := g.weight * max(-t.set.Delta(g.Tracker, int(s.slots[slot]), false), 0); g.steered {
				known.steered += fall
			} else {
				known.light += fall
			}
		}
		s.run.work += termWork
	}
	return scale*known.light + known.steered
}

// optimism guesses how much an added column may lower the terms that promise nothing. Mostly it is
// about one column's share of them; now and then it is all, so that no move is ruled out for good.
func (t *terms) optimism(rng *rand.Rand) float64 {
	if t.unknown == 0 || rng.IntN(32) == 0 {
		return t.unknown
	}
	return min(t.unknown, t.unknown*2*rng.ExpFloat64()/float64(len(t.savings)-firstSlot-1))
}

// trial prices the terms of columns that might replace one chosen column.
type trial struct {
	s        *state
	out      int
	scale    float64 // how much the light terms count, against the rows
	takenOut bool
}

func (s *state) newTrial(slot int32, scale float64) trial {
	return trial{s: s, out: int(s.slots[slot]), scale: scale}
}

// swap makes the exchange in the terms if their energy rises by at most limit, and returns that
// rise. A term that gives only a value is called only if the others leave room for it.
func (t *trial) swap(in int32, limit float64) (rise float64, ok bool) {
	s, terms := t.s, t.s.terms
	if !t.takenOut {
		terms.set.Move(t.out, false)
		t.takenOut = true
		s.run.work += 2 * termWork
	}
	s.run.work += termWork
	for k := range terms.tracked {
		g := &terms.tracked[k]
		rise += g.scaled(t.scale) * g.change(g.Value()+terms.set.Delta(g.Tracker, int(in), true))
	}
	least := rise
	for k := range terms.opaque {
		least -= terms.opaque[k].scaled(t.scale) * terms.opaque[k].value
	}
	if least > limit || s.run.stopped() {
		return 0, false
	}
	if terms.set.Move(int(in), true); len(terms.opaque) == 0 {
		return rise, true
	}
	terms.set.Ask()
	for k := range terms.opaque {
		g := &terms.opaque[k]
		rise += g.scaled(t.scale) * g.change(g.Value())
	}
	if s.run.work += 2 * termWork; rise > limit {
		terms.set.Move(int(in), false)
		return 0, false
	}
	return rise, true
}

// giveUp puts the old column back, after no swap or after the last was taken out again.
func (t *trial) giveUp() {
	if t.takenOut {
		t.s.terms.set.Move(t.out, true)
	}
}
