package localsearch

import (
	"slices"
)

// From this share of a cooling on, a slot that breaks a rule gets up to so many more moves in a sweep.
const repairFrom, mostRepairs = 0.5, 32

// repair gives more moves to a slot whose column breaks a rule: the fewer such slots, the more. A breach then
// travels by a chain of swaps to where there is room, long before the sweeps would take it there.
func (a *annealer) repair(slot int32, t float64) {
	terms := a.terms
	if a.termSaving(slot, 0) == 0 || !slices.ContainsFunc(terms.tracked, func(g guided) bool { return g.steered && g.value > g.target }) {
		return
	}
	terms.breaking++
	for n := min(len(a.active)/(terms.broke+1), mostRepairs); n > 0 && a.termSaving(slot, 0) > 0 && a.run.Next(); n-- {
		a.move(slot, t*a.rng.ExpFloat64())
	}
}
