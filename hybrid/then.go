package hybrid

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/cover"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// This file is the second objective. Where the first cost is the rows alone or the number of columns, it becomes a
// rule, and the second is solved for under it. Any other cost stays, and the second is added at a weight too small to change it.

// finest is the share of the second objective that a proof must resolve.
const finest = 1e-8

// breakTies lowers Problem.Then among the selections that cost no more than the best, in a share of what is left of the limits.
func (s *solve) breakTies(ctx context.Context, share float64) {
	if s.Given.Then == nil || s.Fault != nil {
		return
	}
	s.Problem.Select, s.Problem.SelectMax = s.Given.Select, s.Given.SelectMax
	if s.then = s.thenAt(s.Best.Columns); s.Best.Violation > 0 {
		return
	}
	if s.thenProven = s.then == 0 || cover.Selections(s.Problem) == 1 && !form.Of(s.Problem.Then).Unsettled; s.thenProven || ctx.Err() != nil {
		return
	}
	ctx, cancel := s.Allot(ctx, share)
	defer cancel()
	s.Guard(ctx, `"second objective"`, func() error {
		if own, knows := s.Engine.(host.TieBreaker); knows && form.Of(s.Problem.Then).Unsettled {
			ties := own.Ties(s.Problem, s.Best)
			in := s.solveInner(ctx, ties.Problem, 1)
			s.then = s.thenAt(s.Best.Columns) // the solve may have found a better use of them
			proven, resolved := s.takeTie(in), finest*ties.Weight*s.then
			s.thenProven = s.then == 0 || proven && ties.Weight > 0 && max(exact.Tolerance*in.Best.Cost, ties.Offset+ties.Weight*s.then-in.Best.Cost) <= resolved
		} else if p, ok := s.costAsRule(); ok {
			s.thenProven = s.takeTie(s.solveInner(ctx, p, 1))
		} else {
			s.weighSecond(ctx)
		}
		if !s.thenProven && s.Fault == nil && ctx.Err() == nil && cover.Enumerable(s.Solve) && !form.Any(s.Problem.Terms, func(t *form.Term) bool { return t.Unsettled }) { // rounding may have let a dearer selection in
			s.thenProven = s.takeTie(s.solveInner(ctx, s.costAsFunc(), 1))
		}
		return nil
	})
	s.TimedOut = s.TimedOut || !s.thenProven && s.Late()
}

// solveInner runs an inner solve from the best selection, to its proof or the end of its share. The caller records it.
func (s *solve) solveInner(ctx context.Context, p mcp.Problem, share float64) *host.Solve {
	in := s.Inner(p, s.Best.Columns, share)
	in.Plan.Gap = 0
	in.Run(ctx)
	return in
}

// thenAt returns the value of the second objective.
func (s *solve) thenAt(columns []int) float64 {
	value, err := form.Of(s.Problem.Then).ValueOf(slices.Clone(columns))
	s.Fail(err)
	return value
}

// takeTie makes the answer of an inner solve the best, if it is better in the first cost or else in the second. It reports
// whether that solve is proven, and its answer is as good as the best in both.
func (s *solve) takeTie(in *host.Solve) bool {
	defer s.Record(in)
	if in.Fault != nil || in.Best.Violation > 0 {
		return false
	}
	found, err := s.Problem.Evaluate(in.Best.Columns) // any slow term remembers it
	if s.Fail(err); err != nil || s.Best.Less(found.Score) {
		return false
	}
	then := s.thenAt(found.Columns)
	if found.Less(s.Best.Score) || then < s.then || then == s.then && len(found.Columns) < len(s.Best.Columns) {
		if s.then = then; !s.Offer(found, in.FoundBy) {
			s.Best, s.FoundBy = found, in.FoundBy
		}
	}
	other := solve{Solve: in}
	if other.findTie(); other.tied() {
		s.Twin = host.SelectionOf(mcp.Solution{Columns: in.Twin.Columns, Score: s.Best.Score})
	}
	return in.Optimal()
}

// rulesOnly returns the problem in which every selection that keeps the rules costs 0. It must allow some column.
func rulesOnly(p mcp.Problem) mcp.Problem {
	p.Select, p.SelectMax = p.Sizes()
	if p.Terms = form.Where(p.Terms, (*form.Term).IsHard); !p.HasTarget() {
		p.CoverGroups = map[string]float64{"": 0}
	}
	return p
}

// costAsRule returns the problem of the second objective, if the model can hold the rule that the first cost does not rise.
func (s *solve) costAsRule() (p mcp.Problem, ok bool) {
	soft := form.Where(s.Problem.Terms, (*form.Term).Soft)
	p, best := rulesOnly(s.Problem), s.Best
	switch asked := matrix.Of(p.Instance).Asked(); {
	case soft == nil && s.Problem.HasTarget():
	case soft == nil && best.Lacking >= asked:
	case soft == nil:
		if p.Cover, p.CoverGroups = 1-best.Lacking/asked, nil; best.Lacking > 0 {
			p.Cover = min(max(p.Cover, math.SmallestNonzeroFloat64), math.Nextafter(1, 0))
		}
	case s.Problem.HasTarget() && len(best.Columns) > 0 && cover.CountsColumns(context.Background(), s.Problem):
		p.Select, p.SelectMax = len(best.Columns), 0
	default:
		return p, false
	}
	p.Terms = append(p.Terms, objective(p, s.Problem.Then))
	return p, true
}

// objective returns a term at the weight 1. At one size a reward is a cost on each column, which every step can work with.
func objective(p mcp.Problem, term mcp.Term) mcp.Term {
	reward := form.Of(term).Range
	if least, most := p.Sizes(); reward != nil && reward.Reward && least == most && reward.Whole && len(reward.Sides) == 1 {
		costs := reward.Sides[0].Amounts
		if lowest := slices.Min(costs); exact.Whole(float64(most) * (slices.Max(costs) - lowest)) {
			return mcp.PerColumn(term.Name(), 1, func(j int) float64 { return costs[j] - lowest })
		}
	}
	return form.Of(term).Weighted(1)
}

// costAsFunc returns the problem of the second objective, with the first cost as a rule that only enumeration can see through.
func (s *solve) costAsFunc() mcp.Problem {
	p, best := rulesOnly(s.Problem), s.Best.Score
	dearer := mcp.Func("cost", 0, func(chosen []int) float64 {
		if other, err := s.Problem.Evaluate(chosen); err == nil && !best.Less(other.Score) {
			return 0
		}
		return 1
	})
	p.Terms = append(p.Terms, objective(p, s.Problem.Then), mcp.Require(dearer))
	return p
}

// weighSecond solves for the first cost plus a small multiple of the second. An optimum of that which is no dearer than the
// best selection is the best of its cost, whatever the multiple was. One that is dearer shows by how much it was too large.
func (s *solve) weighSecond(ctx context.Context) {
	const tries = 8
	step, sure := s.costStep()
	weight := step / 2 / s.then
	for try := 0; try < tries && ctx.Err() == nil && s.Fault == nil && s.then > 0 && weight > 0 && !math.IsInf(weight, 1); try++ {
		_, exponent := math.Frexp(weight)
		weight = math.Ldexp(1, exponent-1) // a power of two adds no rounding
		before, share := s.then, 1.0
		if try == 0 && !sure {
			share = 0.5
		}
		in := s.solveInner(ctx, s.withSecond(weight), share)
		if s.takeTie(in) {
			s.thenProven = exact.Tolerance*in.Best.Cost <= finest*weight*before
			return
		}
		if ctx.Err() != nil || s.Fault != nil || !in.Optimal() && share == 1 {
			break
		}
		if found, ok := s.Count(in.Best.Columns); ok && s.Best.Less(found.Score) {
			weight = min(weight, (found.Cost-s.Best.Cost)/max(s.then-s.thenAt(found.Columns), 0)) / 2
		}
	}
	s.thenProven = s.then == 0
}

// withSecond returns the problem with the second objective added at a weight. A reward is taken off the columns' costs if they
// can all bear it, as every step can work with those.
func (s *solve) withSecond(weight float64) mcp.Problem {
	p := s.Problem
	rules, soft := form.Where(p.Terms, (*form.Term).IsHard), form.Where(p.Terms, (*form.Term).Soft)
	if cost, reward := form.ColumnCost(soft), form.Of(p.Then).Range; reward != nil && reward.Reward && cost != nil {
		costs := slices.Clone(reward.Values)
		for j, value := range costs {
			costs[j] = cost(j) - weight*value
		}
		if !slices.ContainsFunc(costs, func(c float64) bool { return !form.Valid(c) }) {
			p.Terms = append(slices.Concat(rules, form.Where(soft, form.Not((*form.Term).Additive))), mcp.ColumnCost(1, costs))
			return p
		}
	}
	p.Terms = append(slices.Clip(p.Terms), form.Of(p.Then).Weighted(weight))
	return p
}

// costStep guesses the least by which the first cost can change, and reports whether that is sure.
func (s *solve) costStep() (step float64, sure bool) {
	var parts []float64
	if !s.Problem.HasTarget() {
		parts = slices.Clone(matrix.Of(s.Problem.Instance).Weights())
	}
	soft := form.Where(s.Problem.Terms, (*form.Term).Soft)
	for j, cost := 0, form.ColumnCost(soft); cost != nil && j < s.Problem.Instance.Columns(); j++ {
		parts = append(parts, cost(j))
	}
	others := form.Where(soft, form.Not((*form.Term).Additive))
	for _, term := range others {
		parts = append(parts, term.Weight())
	}
	if parts = slices.DeleteFunc(parts, func(v float64) bool { return !(v > 0) }); len(parts) == 0 {
		return 1, true
	}
	const mostParts = 1e4 // any finer, and the second objective could hardly be told from rounding
	least := slices.Min(parts)
	if q := exact.Parts(slices.Values(parts), least); q > 0 && q <= mostParts {
		return least / q, len(others) == 0
	}
	return least, false
}

// sameThen reports whether a selection is known to be as good as the best in the second objective.
func (s *solve) sameThen(columns []int) bool {
	if s.Problem.Then == nil || form.Of(s.Problem.Then).Slow() {
		return s.Problem.Then == nil
	}
	return !exact.Below(s.then, s.thenAt(columns))
}
