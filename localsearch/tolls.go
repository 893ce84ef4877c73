package localsearch

import (
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/simd"
)

// tolls takes what each column would spend of the budgets, at the search's weights for them, from the
// table of gains. Without that, dropping a dear column would seem to pay for any other, and a move would have
// to try them all.
type tolls struct {
	toll    []int32   // by column, in the state's units; nil if there is no budget
	charged []float64 // by term with deltas: the weight that is in toll
}

// spending is what each column adds to a sum that has a limit.
type spending struct {
	spends []float64 // by column, at least 0; nil if the term is no such limit
	base   float64   // what is added to each, if some would be below 0. An empty slot spends that
}

// spendingOf returns that of a budget, or of a linear rule with one side.
func (s *state) spendingOf(t *form.Term) (only spending) {
	if !t.Budget() && (!t.Sum() || len(t.Range.Sides) != 1) || s.m.Columns() == 0 {
		return only
	}
	for total, err := range t.Totals(s.run.Ctx, s.m.Columns(), s.isFree) {
		s.run.Fail(err)
		lowest := min(slices.Min(total.Amounts), 0)
		only = spending{make([]float64, len(total.Amounts)), -lowest / total.Parts}
		for j, amount := range total.Amounts {
			only.spends[j] = (amount - lowest) / total.Parts
		}
	}
	return only
}

// charge brings the tolls up to date, if a weight has strayed far from them.
func (f *tableFinder) charge() {
	const stray = 1.1
	if f.terms == nil {
		return
	}
	stale := false
	for k, g := range f.terms.tracked {
		if g.spends == nil {
			continue
		}
		if f.toll == nil {
			f.toll, f.charged = make([]int32, f.m.Columns()), make([]float64, len(f.terms.tracked))
		}
		if g.weight < f.charged[k] || g.weight > stray*stray*f.charged[k] { // too high a toll would hide swaps
			f.charged[k], stale = g.weight/stray, true
		}
	}
	for j := 0; stale && j < len(f.toll); j++ {
		toll := int32(min(f.tollOf(int32(j))/f.unit, mostUnits))
		f.gain[j], f.toll[j] = f.gain[j]+f.toll[j]-toll, toll
	}
	f.run.Work += 4 * len(f.toll) * simd.One(stale)
}

func (f *tableFinder) tollOf(column int32) (sum float64) {
	for k, weight := range f.charged {
		if weight > 0 {
			sum += weight * f.terms.tracked[k].spends[column]
		}
	}
	return sum
}

// refund returns how much more than a slot's relief a column may fall short by in the table, and still pass.
func (f *tableFinder) refund(slot int32) (sum float64) {
	for k, weight := range f.charged {
		if g := &f.terms.tracked[k]; weight > 0 {
			switch sum += weight * g.Room(); {
			case f.slots[slot] == none:
				sum += weight * g.base
			case g.base > 0: // the relief does not count what the new column may take from the sum
				sum += weight * g.spends[f.slots[slot]]
			default:
				sum += weight * max(g.spends[f.slots[slot]]-g.value, 0)
			}
		}
	}
	return sum
}
