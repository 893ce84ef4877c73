package host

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

// Allot begins a part of the solve, which has a share of the time and the moves that are left.
func (s *Solve) Allot(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	s.Plan.Iterations = s.MovesFor(share)
	if s.Deadline = s.Ends; s.Ends.IsZero() || share >= 1 {
		return context.WithCancel(ctx)
	}
	s.Deadline = time.Now().Add(time.Duration(share * float64(time.Until(s.Ends))))
	return context.WithDeadline(ctx, s.Deadline)
}

// MovesFor returns a share of the moves that are left, and at least one; or 0 if there is no limit.
func (s *Solve) MovesFor(share float64) int64 {
	if s.Iterations == 0 {
		return 0
	}
	return max(ShareOf(s.Iterations-s.Used(), share), 1)
}

// ShareOf returns a share of a count, rounded down.
func ShareOf(count int64, share float64) int64 {
	if share >= 1 {
		return count
	}
	return int64(share * float64(count))
}

// Used returns how many iterations are gone: the moves, and the work that phase 1 did in their place.
func (s *Solve) Used() int64 {
	sum := s.Worked
	for _, p := range s.Phases {
		sum += p.Moves
	}
	return sum
}

// Inner returns a solve of another problem, which has s's options and a share of what is left of its limits.
func (s *Solve) Inner(p mcp.Problem, start []int, share float64) *Solve {
	plan := s.Plan
	p.Then = nil
	plan.Start, plan.Progress, plan.Iterations = start, nil, s.MovesFor(share)
	if !s.Deadline.IsZero() {
		plan.TimeLimit = max(time.Duration(share*float64(time.Until(s.Deadline))), 1)
	}
	return New(s.Engine, p, plan, time.Now())
}

// Run runs an inner solve. It touches nothing of the outer one.
func (s *Solve) Run(ctx context.Context) {
	ctx, cancel := s.WithDeadline(ctx)
	defer cancel()
	if s.Fail(s.Begin(ctx)); s.Fault == nil {
		s.Answer(ctx, 1)
	}
}

// Despairs reports whether an inner solve is proven unable to reach the cost that it is after.
func (s *Solve) Despairs() bool { return s.Above(s.Hopeless) }

// Record adds the work of an inner solve to the phases.
func (s *Solve) Record(in *Solve) {
	s.Fail(in.Fault)
	s.Exhausted, s.Worked, s.Stalled = s.Exhausted || in.Exhausted, s.Worked+in.Worked, in.Stalled
	for k := 1; k < len(in.Phases); k++ {
		p := in.Phases[k]
		p.Elapsed, p.Best, p.Linear = 0, s.Solution(), s.LeastLinear
		s.addPhase(p)
	}
	s.ExtendPhase()
}

// addPhase records a phase, or adds it to the record of an earlier one with its number.
func (s *Solve) addPhase(p Phase) {
	at, found := slices.BinarySearchFunc(s.Phases, p.Number, func(q Phase, number int) int { return q.Number - number })
	if !found {
		s.Phases = slices.Insert(s.Phases, at, p)
		return
	}
	own := &s.Phases[at]
	own.Elapsed, own.Moves, own.SolverCalls = own.Elapsed+p.Elapsed, own.Moves+p.Moves, own.SolverCalls+p.SolverCalls
	own.Beside += p.Beside
	own.Stage = strings.Join(slices.Compact(slices.Sorted(strings.SplitSeq(own.Stage+"+"+p.Stage, "+"))), "+")
	if p.Fallback != nil && !errors.Is(own.Fallback, mip.ErrSolver) {
		own.Fallback = p.Fallback
	}
	if at == len(s.Phases)-1 {
		own.Best = p.Best
	}
}

// ExtendPhase brings the record of the last phase up to date.
func (s *Solve) ExtendPhase() {
	now, last := time.Since(s.Began), &s.Phases[len(s.Phases)-1]
	last.Elapsed, last.Best, s.lastEnded = last.Elapsed+now-s.lastEnded, s.Solution(), now
}

// Adopt offers the columns that an inner solve found, counted on s's own problem.
func (s *Solve) Adopt(columns []int, by string) {
	if solution, ok := s.Count(columns); ok {
		s.Accept(solution, by)
	}
}
