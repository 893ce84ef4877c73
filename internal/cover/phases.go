package cover

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// This file says which steps each method gives the scheduler.

// runPhases runs them. Auto runs the steps of both side by side. The paper's methods run those of
// phase 1 on the linear part, and then one search from their answer.
func (s *solve) runPhases(ctx context.Context) {
	if hasConvex(s.Problem) {
		s.runConvex(ctx)
		return
	}
	c, p := s.NewScheduler(ctx, 2), s.Plan
	whole := &space{problem: s.Problem}
	on, first, worked := whole, s.held(), int64(0)
	var model *model
	switch {
	case !s.wantsPhase1(ctx):
		if p.Phase2 && p.Search == nil && !Enumerable(s.Solve) && !s.hurried() {
			on = s.mergeRows(ctx)
		}
	case p.WholeModel && p.Skips(string(phase1.Solver)):
	case p.WholeModel && p.Phase2 && !p.Counted() && !Enumerable(s.Solve):
		s.Enter(1)
		c.Add(s.wholeModel(first))
	case p.WholeModel || !p.Phase2 || p.Search != nil:
		worked = s.phase1Alone(ctx, first)
	default:
		model, on = s.openPhase1(ctx, c)
		s.EndPhase(s.phase1Record(model))
		defer s.amendPhase1(model)
	}
	var status schedule.Status
	if p.Phase2 {
		status = s.phase2(ctx, c, model, on, first)
	}
	s.Worked += max(worked-status.Moves, 0)
}

// phase2 searches until a limit or the bound is reached. first is the answer of phase 1.
func (s *solve) phase2(ctx context.Context, c *schedule.Scheduler, model *model, on *space, first *atomic.Pointer[mcp.Solution]) (status schedule.Status) {
	if Enumerable(s.Solve) && !s.Over(ctx) {
		s.enumerate(ctx)
	}
	if s.Over(ctx) {
		return status
	}
	if c.Idle() { // otherwise phase 1 is still to end
		s.Enter(2)
	}
	if c.Moves = s.Plan.Iterations; s.Plan.Search == nil {
		s.addSteps(c, model, on)
	}
	for k := 0; k < s.Plan.Workers && s.Plan.Search != nil && !s.Plan.Skips(host.NameOf(s.Plan.Search)); k++ {
		c.Add(schedule.Entry{Name: host.NameOf(s.Plan.Search), Role: schedule.Once, Moves: true, Step: &searchStep{solve: s, search: s.Plan.Search, on: on, start: first}})
	}
	return s.RunPhase2(ctx, c)
}

// held returns the best selection, in a place where phase 1 may leave another for phase 2.
func (s *solve) held() *atomic.Pointer[mcp.Solution] {
	var place atomic.Pointer[mcp.Solution]
	place.Store(new(s.Solution()))
	return &place
}

// RunSearch runs the search that the options name from the best selection, as the phase 2 of another engine.
func RunSearch(ctx context.Context, on *host.Solve) {
	s := &solve{Solve: on}
	s.Plan.Iterations = min(s.Plan.Iterations, s.MovesFor(1))
	s.phase2(ctx, s.NewScheduler(ctx, 2), nil, &space{problem: s.Problem}, s.held())
}

// wantsPhase1 reports whether phase 1 is to run. Unless it was asked for in some way, Auto skips it if the time would be gone
// before it had set up, or if it sees only a part of a cost that enumeration will settle.
func (s *solve) wantsPhase1(ctx context.Context) bool {
	p := s.Plan
	if !p.Phase1 || s.Over(ctx) {
		return false
	}
	return p.Solver != nil || p.WholeModel || p.Formulation != (mip.Formulation{}) || !s.hurried() && (!Enumerable(s.Solve) || s.Modelled())
}

// hurried reports whether there is no time for reductions.
func (s *solve) hurried() bool {
	return s.Plan.Adaptive && !s.Plan.Counted() && setUpPasses*s.Pass > time.Until(s.Deadline)
}

// phase1Alone solves the linear part for its share of the time. It stores the answer, and returns how many iterations its work counts for.
func (s *solve) phase1Alone(ctx context.Context, answer *atomic.Pointer[mcp.Solution]) (worked int64) {
	split := s.Plan.Split
	if s.Plan.Adaptive && !s.Modelled() {
		split = unmodelledSplit
	}
	ctx, cancel := s.Share(ctx, split)
	defer cancel()
	s.Enter(1)
	if s.Plan.WholeModel {
		c := s.NewScheduler(ctx, 1)
		c.Add(s.wholeModel(answer))
		s.Schedule(ctx, c)
		return s.Plan.Iterations // a back end does not say how much it used
	}
	in := s.linearSolve()
	c := in.NewScheduler(ctx, 1)
	model, on := in.openPhase1(ctx, c)
	var status schedule.Status
	if s.Plan.Counted() {
		c.Work = s.ModelWork(host.IterationWork)
	}
	if model != nil && !in.Over(ctx) {
		in.addSteps(c, model, on)
		status = in.Schedule(ctx, c)
	}
	s.Fail(in.Fault)
	s.Exhausted, s.Stalled, s.solver = !in.Optimal(), in.Stalled && !s.Plan.Phase2, in.solver
	s.EndPhase(s.phase1Record(model))
	if whole, ok := s.Count(in.Best.Columns); ok {
		answer.Store(&whole)
	}
	return min(int64(status.Work/host.IterationWork), s.Plan.Iterations)
}

// linearSolve returns a solve of the terms that the model holds. It passes each selection and each bound on to s.
func (s *solve) linearSolve() *solve {
	p, plan := s.Problem, s.Plan
	p.Terms = form.Where(p.Terms, func(t *form.Term) bool { return s.Holds(t) && t.Active() })
	plan.Searches, plan.Split, plan.Progress = nil, 1, nil
	in := &solve{Solve: host.New(Engine{}, p, plan, s.Began)}
	in.Outer = s.Solve
	in.Deadline, in.Ended, in.Halt = s.Deadline, s.Ended, s.Halt
	start, err := in.Problem.Evaluate(s.Solution().Columns)
	s.Fail(err)
	in.Offer(start, host.Greedy)
	in.Prove(s.Target(), s.BoundBy)
	last := start.Score
	in.Relay = func() {
		if in.Best.Score != last {
			last = in.Best.Score
			s.Adopt(in.Best.Columns, in.FoundBy)
		}
		s.Claim(in.BestBound, in.BoundBy)
	}
	return in
}
