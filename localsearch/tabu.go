package localsearch

import (
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/simd"
)

// Tabu adds the column that gains most and drops the one that loses least, even if that costs more.
// A column that has just moved must stay put for a while. It suits small instances with no structure.
type Tabu struct{}

// Name returns "tabu".
func (Tabu) Name() string { return "tabu" }

// Search implements [Search].
func (Tabu) Search(_ context.Context, given *Run) error {
	run := given.searcher()
	if !run.loadOwned() {
		return nil
	}
	s := run.state
	defer s.finish()
	if s.size() == 0 {
		return nil
	}
	t := &tabu{state: s, gains: newGains(s, false), until: make([]int64, s.m.Columns())}
	// The tenures are drawn from these ranges. Far more columns are free than chosen, so they stay out longer.
	stayIn, stayOut := int64(3+s.size()/20), int64(10+s.size()/2)
	for run.Next() {
		kicked, in := s.kick(false)
		if in == none {
			in = t.bestAdd()
		}
		if in == none {
			continue
		}
		t.until[in] = run.Moves + s.rng.Int64N(stayIn)
		s.add(in)
		s.moveTerms(in, true)
		t.gains.follow(none, in)
		slot := kicked
		if slot == none {
			slot = t.bestDrop(s.slotOf[in])
		}
		out := s.slots[slot]
		t.until[out] = run.Moves + 3 + s.rng.Int64N(stayOut)
		s.drop(slot)
		if s.moveTerms(out, false); s.terms != nil {
			s.cycle()
		}
		if t.gains.follow(out, none); !run.Stopped() {
			s.rescore()
			s.consider()
			s.countIfDue()
		}
	}
	return nil
}

type tabu struct {
	*state
	gains *gains
	until []int64 // by column: the last move at which it may not move
}

// A move looks at no more columns to add, and no more slots to drop, than these.
const mostAdds, mostDrops = 8192, 512

// termUnits returns what a move would add to the terms, in the state's units.
func (t *tabu) termUnits(column int32, add bool) float64 {
	t.run.Work += termWork
	return t.terms.delta(column, add, 1) / t.unit
}

// bestAdd returns the column that gains most, or none if all are tabu.
func (t *tabu) bestAdd() int32 {
	first, count := window(t.rng, len(t.slotOf), mostAdds)
	gain, split := t.gains.gain[:first+count], first+t.rng.IntN(count) // so that no column always wins a tie
	best, most, least, trials := int32(none), math.Inf(-1), int32(-2*mostUnits), 0
	for _, part := range [2][2]int{{split, len(gain)}, {first, split}} {
		for j := part[0]; trials < mostTrials; j++ {
			if j += simd.FirstAtLeast(gain[j:part[1]], least); j == part[1] {
				break
			}
			if t.until[j] >= t.run.Moves {
				continue
			}
			worth := float64(gain[j])
			if t.terms != nil {
				worth, trials = worth-t.termUnits(int32(j), true), trials+1
			}
			if worth > most {
				best, most, least = int32(j), worth, int32(min(max(worth+1, -2*mostUnits), 2*mostUnits))
			}
		}
	}
	t.run.Work += 200 + count/16
	return best
}

// bestDrop returns the slot that loses least, or otherwise if all are tabu.
func (t *tabu) bestDrop(otherwise int32) int32 {
	first, count := window(t.rng, t.size(), mostDrops)
	best, least := otherwise, math.Inf(1)
	for slot := first + firstSlot; slot < first+firstSlot+count; slot++ {
		j := t.slots[slot]
		loss := float64(t.loss[slot] - t.cost(j))
		if t.terms != nil && !t.run.Stopped() {
			loss += t.termUnits(j, false)
		}
		if loss < least && t.until[j] < t.run.Moves {
			best, least = int32(slot), loss
		}
	}
	t.run.Work += count
	return best
}
