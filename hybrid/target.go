package hybrid

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// This file is a problem with a coverage target. The steps work on it as on any other. But whether the target can be met at
// all is the plain problem again, at which they are better.

// reachShare is the most of the time that goes on whether the target can be met, before the steps begin.
const reachShare = 0.6

// targetOf returns nil if p has none.
func targetOf(p mcp.Problem) *target.Target {
	return target.New(matrix.Of(p.Instance), p.Cover, p.CoverAll, p.CoverGroups, p.Forbidden)
}

func (s *solve) meetTarget(ctx context.Context) {
	p := s.problem
	t := targetOf(p)
	if s.solution().Violation > 0 {
		s.findReach(ctx, t)
	}
	if s.impossible() && !s.enumerable() || s.over(ctx) {
		return
	}
	s.plan.Iterations = min(s.plan.Iterations, s.movesFor(1))
	if least, most := p.Sizes(); least < most && s.plan.Search != nil && s.plan.phase2 && s.solution().Violation == 0 && !t.Grouped() && s.countsColumns(ctx) {
		s.descend(ctx, t)
	} else {
		s.runSteps(ctx)
	}
}

// descend tries for ever fewer columns, as a search that is given may never change the size.
// While that comes easily it takes longer steps, each with only a part of the time.
func (s *solve) descend(ctx context.Context, t *target.Target) {
	const easyFrom, longStepShare = 3, 0.15
	for streak := 0; !s.over(ctx) && (s.iterations == 0 || s.used() < s.iterations); {
		best := s.solution()
		spare := len(best.Columns) - max(s.problem.Select, distinct(s.problem.Fixed))
		if spare == 0 {
			s.prove(best.Cost, stepCounting)
			return
		}
		step, share := min(1<<min(max(streak-easyFrom, 0), 20), spare, 1+len(best.Columns)/50), 1.0
		if step > 1 {
			share = longStepShare
		}
		switch met := s.tryFewer(ctx, t, step, share); {
		case met:
			streak++
		case step == 1:
			return
		default:
			streak = 0
		}
	}
}

// mostCoverage returns the problem of leaving the least uncovered, under the hard rules and with at most so many columns.
func (s *solve) mostCoverage(most int) mcp.Problem {
	p := s.problem
	p.Cover, p.CoverAll, p.CoverGroups, p.SelectMax = 0, false, nil, most
	p.Terms, _ = splitTerms(p.Terms)
	return p
}

// findReach looks for any selection that meets the target, or else for the most that can be covered.
func (s *solve) findReach(ctx context.Context, t *target.Target) {
	total, best := matrix.Of(s.problem.Instance).Asked(), s.solution()
	covers := func(uncovered float64) string {
		share := math.Floor(1e4*(1-uncovered/max(total, math.SmallestNonzeroFloat64))+1e-9) / 100
		return fmt.Sprintf("%s of %s (%v%%)", number(total-uncovered), number(total), share)
	}
	goal := t.Goal()
	if goal.OutOfReach() {
		s.prove(math.Inf(1), stepCounting)
	}
	if goal.OutOfReach() && !t.Grouped() {
		if s.reach = "all the columns together cover " + covers(goal.Lost); best.Violation == best.Shortfall && best.Lacking <= goal.Lost {
			s.reach = "the most that can be covered is " + covers(goal.Lost)
			return
		}
	}
	if ctx.Err() != nil || t.Grouped() { // the most in all says little of each group
		return
	}
	_, most := s.problem.Sizes()
	share := reachShare
	if s.impossible() { // the rest is for finding out why
		share /= 2
	}
	in := s.inner(s.mostCoverage(most), best.Columns, share)
	if in.enough, in.plan.Gap = t.MostLacking(), 0; !math.IsInf(s.hopeless, 1) { // nobody asks how near it comes
		in.hopeless = in.enough
	}
	if in.run(ctx); in.fault == nil {
		s.adopt(in.best.Columns, in.foundBy)
	}
	if in.above(in.enough) && in.fault == nil {
		s.claim(math.Inf(1), in.boundBy)
	}
	switch s.record(in); {
	case in.fault != nil || in.best.Violation > 0:
	case in.optimal():
		s.reach = "the most that can be covered is " + covers(in.best.Lacking)
	default:
		s.reach = fmt.Sprintf("%s can be covered, and no more than %s", covers(in.best.Lacking), covers(in.bound))
	}
}

// countsColumns reports whether the cost is in proportion to the size.
func (s *solve) countsColumns(ctx context.Context) bool {
	_, soft := splitTerms(s.problem.Terms)
	if slices.ContainsFunc(soft, func(t mcp.Term) bool { return !additive(t) }) {
		return false
	}
	set, first := penalty.NewSet[mcp.State](soft, 0), 0.0
	barred := matrix.NewBitset(s.problem.Instance.Columns())
	for _, j := range s.problem.Forbidden {
		barred.Set(int32(j))
	}
	for j := range s.problem.Instance.Columns() {
		cost := 0.0
		for k := 0; k < len(set.Tracked) && !barred.Has(int32(j)); k++ {
			cost += set.Tracked[k].Weight * set.Delta(&set.Tracked[k], j, true)
		}
		if first = cmp.Or(first, cost); !barred.Has(int32(j)) && (cost == 0 || cost != first) || ctx.Err() != nil {
			return false
		}
	}
	return set.Err() == nil
}

// tryFewer covers all that it can with some columns fewer than the best has, and reports whether that met the target.
func (s *solve) tryFewer(ctx context.Context, t *target.Target, fewer int, share float64) bool {
	best := s.solution()
	most := len(best.Columns) - fewer
	p, allowed := s.mostCoverage(most), t.MostLacking()
	if len(p.Terms) == 0 { // otherwise they may be tied to the instance
		goal := t.Goal()
		p.Instance, allowed = matrix.Hold(new(mcp.Instance), goal.Matrix), goal.Allowed
	}
	in := s.inner(p, best.Columns, share)
	in.enough, in.hopeless, in.plan.Gap = allowed, allowed, 0
	if in.run(ctx); in.fault == nil && in.despairs() && fewer == 1 {
		s.claim(best.Cost, in.boundBy)
	} else if in.fault == nil {
		s.adopt(in.best.Columns, in.foundBy)
	}
	s.record(in)
	s.prune(ctx)
	return len(s.solution().Columns) <= most
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 15, 64) }
