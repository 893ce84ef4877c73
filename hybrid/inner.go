package hybrid

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// This file is how one solve shares out its limits, and solves other problems on the way to its own.

// allot begins a part of the solve, which has a share of the time and the moves that are left.
func (s *solve) allot(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	s.plan.Iterations = s.movesFor(share)
	if s.deadline = s.ends; s.ends.IsZero() || share >= 1 {
		return context.WithCancel(ctx)
	}
	s.deadline = time.Now().Add(time.Duration(share * float64(time.Until(s.ends))))
	return context.WithDeadline(ctx, s.deadline)
}

// movesFor returns a share of the moves that are left, and at least one; or 0 if there is no limit.
func (s *solve) movesFor(share float64) int64 {
	if s.iterations == 0 {
		return 0
	}
	return max(shareOf(s.iterations-s.used(), share), 1)
}

func shareOf(count int64, share float64) int64 {
	if share >= 1 {
		return count
	}
	return int64(share * float64(count))
}

// used returns how many iterations are gone: the moves, and the work that phase 1 did in their place.
func (s *solve) used() int64 {
	sum := s.worked
	for _, p := range s.phases {
		sum += p.Moves
	}
	return sum
}

// inner returns a solve of another problem, which has s's options and a share of what is left of its limits.
func (s *solve) inner(p mcp.Problem, start []int, share float64) *solve {
	plan := s.plan
	p.Then = nil
	plan.Start, plan.Progress, plan.Alternatives, plan.Iterations = start, nil, 0, s.movesFor(share)
	if !s.deadline.IsZero() {
		plan.TimeLimit = max(time.Duration(share*float64(time.Until(s.deadline))), 1)
	}
	return newSolve(p, plan, time.Now())
}

// run runs an inner solve. It touches nothing of the outer one.
func (s *solve) run(ctx context.Context) {
	ctx, cancel := s.withDeadline(ctx)
	defer cancel()
	if s.fail(s.start(ctx)); s.fault == nil {
		s.answer(ctx)
	}
}

// solveInner runs an inner solve from the best selection, to its proof or the end of its share. The caller records it.
func (s *solve) solveInner(ctx context.Context, p mcp.Problem, share float64) *solve {
	in := s.inner(p, s.best.Columns, share)
	in.plan.Gap = 0
	in.run(ctx)
	return in
}

// despairs reports whether an inner solve is proven unable to reach the cost that it is after.
func (s *solve) despairs() bool { return s.above(s.hopeless) }

// record adds the work of an inner solve to the phases.
func (s *solve) record(in *solve) {
	s.fail(in.fault)
	s.exhausted, s.worked, s.stalled = s.exhausted || in.exhausted, s.worked+in.worked, in.stalled
	for k := 1; k < len(in.phases); k++ {
		p := in.phases[k]
		p.Elapsed, p.Best, p.Linear = 0, s.solution(), s.leastLinear
		s.addPhase(p)
	}
	s.extendPhase()
}

// addPhase records a phase, or adds it to the record of an earlier one with its number.
func (s *solve) addPhase(p Phase) {
	at, found := slices.BinarySearchFunc(s.phases, p.Number, func(q Phase, number int) int { return q.Number - number })
	if !found {
		s.phases = slices.Insert(s.phases, at, p)
		return
	}
	own := &s.phases[at]
	own.Elapsed, own.Moves, own.SolverCalls = own.Elapsed+p.Elapsed, own.Moves+p.Moves, own.SolverCalls+p.SolverCalls
	own.Beside += p.Beside
	own.Stage = strings.Join(slices.Compact(slices.Sorted(strings.SplitSeq(own.Stage+"+"+p.Stage, "+"))), "+")
	if p.Fallback != nil && !errors.Is(own.Fallback, mip.ErrSolver) {
		own.Fallback = p.Fallback
	}
	if at == len(s.phases)-1 {
		own.Best = p.Best
	}
}

// extendPhase brings the record of the last phase up to date.
func (s *solve) extendPhase() {
	now, last := time.Since(s.began), &s.phases[len(s.phases)-1]
	last.Elapsed, last.Best, s.lastEnded = last.Elapsed+now-s.lastEnded, s.solution(), now
}

// adopt offers the columns that an inner solve found, counted on s's own problem.
func (s *solve) adopt(columns []int, by string) {
	if solution, ok := s.count(columns); ok {
		s.accept(solution, by)
	}
}
