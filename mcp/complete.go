package mcp

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
)

// This file is greedy adding and dropping, for a problem with a range of sizes, a target or a budget.

// complete turns the selection into a full one. If it is a given start, the answer is no worse.
func (e *Evaluator) complete(ctx context.Context, rng *rand.Rand, given bool) (Solution, error) {
	var start Solution
	if given && e.Full() {
		start, _ = e.Solution() // a fault is kept, and returned below
		e.prune(ctx, e.Floor)
	}
	least, most := e.problem.Sizes()
	if e.target == nil && form.Any(e.problem.Terms, (*form.Term).Convex) { // they may need most of a million columns
		e.addByMerit(ctx, rng, func() bool { return e.Reducible().Violation == 0 }, e.mending)
	}
	for len(e.chosen) < most && e.Reducible().Violation > 0 && e.going(ctx) { // quotas and the like come first
		before := e.Floor().Violation
		if j := e.AddBest(ctx, rng); j < 0 {
			break
		} else if e.Floor().Violation >= before {
			e.Remove(j)
			break
		}
	}
	reserves := e.reserves(ctx, least)
	// Under a share or an average, the columns that are added make room for some that were passed over.
	for before := -1; before < 0 || before < len(e.chosen) && form.Any(e.problem.Terms, (*form.Term).Sum); {
		before = len(e.chosen)
		e.addByMerit(ctx, rng, func() bool { return e.target != nil && e.rowScore().Violation == 0 }, e.meritWithin(reserves))
	}
	e.addCheapest(ctx, reserves, least)
	for len(e.chosen) < least && e.going(ctx) {
		e.AddBest(ctx, rng)
	}
	e.prune(ctx, e.Floor)
	var found Solution
	err := e.Err()
	if err == nil && ctx.Err() != nil {
		found, err = e.hurry()
	} else if err == nil {
		found, err = e.Solution()
	}
	if err == nil && start.Columns != nil && start.Less(found.Score) {
		return start, nil
	}
	return found, err
}

func (e *Evaluator) going(ctx context.Context) bool { return ctx.Err() == nil && e.Err() == nil }

// addByMerit adds columns while they have any, until it is done. A column's merit seldom rises as others come, so each pass asks
// again only about those that were near the top, and takes any that still is (Badanidiyuru and Vondrák, 2014).
func (e *Evaluator) addByMerit(ctx context.Context, rng *rand.Rand, done func() bool, merit func(column int) float32) {
	const nearTop = 0.96
	if !e.going(ctx) {
		return
	}
	n := e.m.Columns()
	_, most := e.problem.Sizes()
	merits := slices.Repeat([]float32{math.MaxFloat32}, n)
	for bar := float32(math.MaxFloat32); bar > 0 && n > 0; {
		top, first := float32(0), rng.IntN(n)
		for k := range n {
			j := (first + k) % n
			if merits[j] >= bar {
				if len(e.chosen) == most || !e.going(ctx) || done() {
					return
				}
				if merits[j] = 0; e.CanAdd(j) {
					merits[j] = merit(j)
				}
				if merits[j] >= bar {
					e.Add(j)
					merits[j] = 0
				}
			}
			top = max(top, merits[j])
		}
		bar = nearTop * top
	}
}

// The merits are kept on a scale that fits a float32.
const leastCost, leastMerit, mostMerit = 1e-15, 1e-30, 1e30

// mending returns by how much a column brings the rules nearer to being kept, over what it costs.
func (e *Evaluator) mending(column int) float32 {
	delta := e.AddDelta(column)
	if delta.Violation >= 0 {
		return 0
	}
	return float32(min(max(-delta.Violation/max(delta.Cost, leastCost), leastMerit), mostMerit))
}

// meritWithin returns the merit of the columns that leave enough of each budget for those still to come.
func (e *Evaluator) meritWithin(reserves []reserve) func(column int) float32 {
	least, most := e.problem.Sizes()
	gain := e.Gain
	if e.target != nil {
		goal := e.target.Goal()
		if gain = func(j int) float64 { return goal.Gain(j, e.bare) / goal.Total() }; e.target.Grouped() {
			gain = func(j int) float64 { return -e.shortfallDelta(j, true) / e.m.Total() }
		}
	}
	return func(j int) float32 {
		if slices.ContainsFunc(reserves, func(r reserve) bool { return r.spoils(j, least-len(e.chosen)-1) }) {
			return 0
		}
		return e.merit(j, gain(j), most)
	}
}

// merit returns what a column gains, over what it costs or else what it uses of the budgets and the size. It is 0 for
// one that does not pay, or breaks a rule.
func (e *Evaluator) merit(column int, gain float64, most int) float32 {
	if gain == 0 && (e.target != nil || e.Reducible().Cost == 0) {
		return 0
	}
	var delta Score
	used := 0.0
	for i := range e.terms.Tracked {
		t := &e.terms.Tracked[i]
		change, share := e.terms.Spend(t, column)
		delta.add(t, change)
		used += share
	}
	merit := (gain - delta.Cost) / cmp.Or(e.m.Total(), 1) / max(used, 1/float64(most))
	if e.target != nil {
		merit = gain / max(delta.Cost, leastCost*(1+used*float64(most)))
	}
	if !(merit > 0) || delta.Violation > 0 {
		return 0
	}
	return float32(min(max(merit, leastMerit), mostMerit))
}

// Prune removes columns for as long as the problem allows fewer, and one can go without raising the
// [Evaluator.Score]. The selection must be full. It stops if ctx ends.
func (e *Evaluator) Prune(ctx context.Context) { e.prune(ctx, e.Score) }

func (e *Evaluator) prune(ctx context.Context, score func() Score) {
	type ranked struct {
		column int
		delta  Score
	}
	least, _ := e.problem.Sizes()
	for before := -1; before != len(e.chosen) && len(e.chosen) > least && e.going(ctx); {
		before = len(e.chosen)
		now := score()
		// A value-only term may fall by all that it has.
		hope := Score{now.Cost - e.Floor().Cost, now.Violation - e.Floor().Violation}
		var order []ranked
		for k := e.fixed; k < len(e.chosen) && e.going(ctx); k++ {
			if d := e.RemoveDelta(e.chosen[k]); !now.Less(Score{now.Cost + d.Cost - hope.Cost, now.Violation + d.Violation - hope.Violation}) {
				order = append(order, ranked{e.chosen[k], d})
			}
		}
		slices.SortFunc(order, func(a, b ranked) int {
			return cmp.Or(cmp.Compare(a.delta.Violation, b.delta.Violation), cmp.Compare(a.delta.Cost, b.delta.Cost), b.column-a.column)
		})
		for k := 0; k < len(order) && len(e.chosen) > least && e.going(ctx); k++ {
			if e.Remove(order[k].column); now.Less(e.Floor()) || now.Less(score()) {
				e.Add(order[k].column)
			} else {
				now = score()
			}
		}
	}
}
