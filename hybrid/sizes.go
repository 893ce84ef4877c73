package hybrid

import (
	"context"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// This file is what a range of sizes needs before and after the steps.

// fixSize gives the steps one size, the largest, where a column more never costs anything. Its bound holds for the smaller too.
func (s *solve) fixSize(ctx context.Context) error {
	p := s.problem
	least, most := p.Sizes()
	if least == most || p.HasTarget() || s.over(ctx) || slices.ContainsFunc(p.Terms, weighty) {
		return nil
	}
	p.Select, p.SelectMax = min(most, p.Instance.Columns()-distinct(p.Forbidden)), 0
	full, err := mcp.Greedy(ctx, p, s.solution().Columns, s.plan.Seed)
	if err != nil {
		return err
	}
	if s.problem = p; !s.offer(full, stepGreedy) {
		s.best = full
	}
	if s.selections() == 1 {
		s.settle()
	}
	return nil
}

func weighty(t mcp.Term) bool { return !weightless(t) }

func distinct(columns []int) int { return len(sorted.Union(columns)) }

// pruningShare returns the share of the time that is kept for asking slow terms about each column that might go.
func (s *solve) pruningShare() float64 {
	const passes, most = 2, 0.2
	if least, most := s.given.Sizes(); least == most || s.ends.IsZero() {
		return 0
	}
	return min(passes*float64(s.sweepTime())/float64(max(time.Until(s.ends), 1)), most)
}

// prune drops the columns that can go at no cost. It may run a little past the deadline, unless a term is slow.
func (s *solve) prune(ctx context.Context) {
	const grace = 40 * time.Millisecond
	p, best := s.given, s.solution()
	if least, _ := p.Sizes(); len(best.Columns) == least || s.fault != nil || ctx.Err() != nil && s.slow() {
		return
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), max(grace, s.plan.TimeLimit/100))
		defer cancel()
	}
	p.Terms = s.problem.Terms
	e, err := mcp.NewEvaluator(p)
	if s.fail(err); err != nil {
		return
	}
	e.Reset(best.Columns)
	if e.Prune(ctx); len(e.Chosen()) == len(best.Columns) {
		s.fail(e.Err())
		return
	}
	pruned, err := e.Solution()
	if s.fail(err); err == nil && !s.offer(pruned, s.foundBy) && !best.Less(pruned.Score) {
		s.best = pruned
	}
	s.extendPhase()
}
