package cover

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/internal/words"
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
	p := s.Problem
	t := targetOf(p)
	if s.Solution().Violation > 0 {
		s.findReach(ctx, t)
	}
	if s.Impossible() && !Enumerable(s.Solve) || s.Over(ctx) {
		return
	}
	s.Plan.Iterations = min(s.Plan.Iterations, s.MovesFor(1))
	if least, most := p.Sizes(); least < most && s.Plan.Search != nil && s.Plan.Phase2 && s.Solution().Violation == 0 && !t.Grouped() && CountsColumns(ctx, p) {
		s.shrink(ctx, t)
	} else {
		s.runPhases(ctx)
	}
}

// shrink tries for ever fewer columns, as a search that is given may never change the size.
// While that comes easily it takes longer steps, each with only a part of the time.
func (s *solve) shrink(ctx context.Context, t *target.Target) {
	const easyFrom, longStepShare = 3, 0.15
	for streak := 0; !s.Over(ctx) && (s.Iterations == 0 || s.Used() < s.Iterations); {
		best := s.Solution()
		spare := len(best.Columns) - max(s.Problem.Select, distinct(s.Problem.Fixed))
		if spare == 0 {
			s.Prove(best.Cost, host.Counting)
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
	p := s.Problem
	p.Cover, p.CoverAll, p.CoverGroups, p.SelectMax = 0, false, nil, most
	p.Terms = form.Where(p.Terms, (*form.Term).IsHard)
	return p
}

// findReach looks for any selection that meets the target, or else for the most that can be covered.
func (s *solve) findReach(ctx context.Context, t *target.Target) {
	total, best := matrix.Of(s.Problem.Instance).Asked(), s.Solution()
	covers := func(uncovered float64) string {
		share := math.Floor(1e4*(1-uncovered/max(total, math.SmallestNonzeroFloat64))+1e-9) / 100
		return fmt.Sprintf("%s of %s (%v%%)", words.Number(total-uncovered), words.Number(total), share)
	}
	goal := t.Goal()
	if goal.OutOfReach() {
		s.Prove(math.Inf(1), host.Counting)
	}
	if goal.OutOfReach() && !t.Grouped() {
		if s.Reach = "all the columns together cover " + covers(goal.Lost); best.Violation == best.Shortfall && best.Lacking <= goal.Lost {
			s.Reach = "the most that can be covered is " + covers(goal.Lost)
			return
		}
	}
	if ctx.Err() != nil || t.Grouped() { // the most in all says little of each group
		return
	}
	_, most := s.Problem.Sizes()
	share := reachShare
	if s.Impossible() { // the rest is for finding out why
		share /= 2
	}
	in := s.Inner(s.mostCoverage(most), best.Columns, share)
	if in.Enough, in.Plan.Gap = t.MostLacking(), 0; !math.IsInf(s.Hopeless, 1) { // nobody asks how near it comes
		in.Hopeless = in.Enough
	}
	if in.Run(ctx); in.Fault == nil {
		s.Adopt(in.Best.Columns, in.FoundBy)
	}
	if in.Above(in.Enough) && in.Fault == nil {
		s.Claim(math.Inf(1), in.BoundBy)
	}
	switch s.Record(in); {
	case in.Fault != nil || in.Best.Violation > 0:
	case in.Optimal():
		s.Reach = "the most that can be covered is " + covers(in.Best.Lacking)
	default:
		s.Reach = fmt.Sprintf("%s can be covered, and no more than %s", covers(in.Best.Lacking), covers(in.BestBound))
	}
}

// CountsColumns reports whether the soft terms' cost is in proportion to the size.
func CountsColumns(ctx context.Context, p mcp.Problem) bool {
	soft, allowed := form.Where(p.Terms, (*form.Term).Soft), sorted.Without(sorted.All(p.Instance.Columns()), sorted.Union(p.Forbidden))
	if !form.All(soft, (*form.Term).Additive) {
		return false
	}
	costs, err := form.Costs(ctx, soft, p.Instance.Columns(), func(j int) bool { return sorted.Has(allowed, j) })
	return err == nil && !slices.ContainsFunc(allowed, func(j int) bool { return costs == nil || costs[j] == 0 || costs[j] != costs[allowed[0]] })
}

// tryFewer covers all that it can with some columns fewer than the best has, and reports whether that met the target.
func (s *solve) tryFewer(ctx context.Context, t *target.Target, fewer int, share float64) bool {
	best := s.Solution()
	most := len(best.Columns) - fewer
	p, allowed := s.mostCoverage(most), t.MostLacking()
	if len(p.Terms) == 0 { // otherwise they may be tied to the instance
		goal := t.Goal()
		p.Instance, allowed = matrix.Hold(new(mcp.Instance), goal.Matrix), goal.Allowed
	}
	in := s.Inner(p, best.Columns, share)
	in.Enough, in.Hopeless, in.Plan.Gap = allowed, allowed, 0
	if in.Run(ctx); in.Fault == nil && in.Despairs() && fewer == 1 {
		s.Claim(best.Cost, in.BoundBy)
	} else if in.Fault == nil {
		s.Adopt(in.Best.Columns, in.FoundBy)
	}
	s.Record(in)
	s.Prune(ctx)
	return len(s.Solution().Columns) <= most
}
