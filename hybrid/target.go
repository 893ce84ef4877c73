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

func (s *solve) meetTarget(ctx context.Context) {
	p := s.problem
	t := target.New(matrix.Of(p.Instance), p.Cover, p.CoverAll, p.Forbidden)
	if s.solution().Violation > 0 {
		s.findReach(ctx, t)
	}
	if s.impossible() && !s.enumerable() || s.over(ctx) {
		return
	}
	s.plan.Iterations = min(s.plan.Iterations, s.movesFor(1))
	if s.plan.Search != nil && s.plan.phase2 && s.solution().Violation == 0 && s.countsColumns(ctx) {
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
	p.Cover, p.CoverAll, p.SelectMax = 0, false, most
	p.Terms = slices.DeleteFunc(slices.Clone(p.Terms), func(t mcp.Term) bool {
		_, required := mcp.Required(t)
		return !required
	})
	return p
}

// findReach looks for any selection that meets the target, or else for the most that can be covered.
func (s *solve) findReach(ctx context.Context, t *target.Target) {
	total, best := s.problem.Instance.TotalWeight(), s.solution()
	covers := func(uncovered float64) string {
		share := math.Floor(1e4*(1-uncovered/max(total, math.SmallestNonzeroFloat64))+1e-9) / 100
		return fmt.Sprintf("%s of %s (%v%%)", number(total-uncovered), number(total), share)
	}
	if needs := t.Needs(); needs.Allowed < 0 {
		s.prove(math.Inf(1), stepCounting)
		if s.reach = "all the columns together cover " + covers(needs.Lost); best.Violation == best.Shortfall && best.Uncovered <= needs.Lost {
			s.reach = "the most that can be covered is " + covers(needs.Lost)
			return
		}
	}
	if ctx.Err() != nil {
		return
	}
	_, most := s.problem.Sizes()
	in := s.inner(s.mostCoverage(most), best.Columns, reachShare)
	in.enough, in.plan.Gap = t.MostUncovered(), 0
	if in.run(ctx); in.fault == nil {
		s.adopt(in.best.Columns, in.foundBy)
	}
	if in.above(in.enough) && in.fault == nil {
		s.claim(math.Inf(1), in.boundBy)
	}
	switch s.record(in); {
	case in.fault != nil || in.best.Violation > 0:
	case in.optimal():
		s.reach = "the most that can be covered is " + covers(in.best.Uncovered)
	default:
		s.reach = fmt.Sprintf("%s can be covered, and no more than %s", covers(in.best.Uncovered), covers(in.bound))
	}
}

// countsColumns reports whether the size is a range, and the cost is in proportion to it.
func (s *solve) countsColumns(ctx context.Context) bool {
	var soft []mcp.Term
	for _, term := range s.problem.Terms {
		if _, required := mcp.Required(term); required || term.Weight() == 0 {
			continue
		}
		if soft = append(soft, term); !penalty.Additive(term) {
			return false
		}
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
	least, most := s.problem.Sizes()
	return least < most && set.Err() == nil
}

// tryFewer covers all that it can with some columns fewer than the best has, and reports whether that met the target.
func (s *solve) tryFewer(ctx context.Context, t *target.Target, fewer int, share float64) bool {
	best := s.solution()
	most := len(best.Columns) - fewer
	p, allowed := s.mostCoverage(most), t.MostUncovered()
	if len(p.Terms) == 0 { // otherwise they may be tied to the instance
		needs := t.Needs()
		p.Instance, allowed = matrix.Hold(new(mcp.Instance), needs.Matrix), needs.Allowed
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
