package hybrid

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// This file says which steps each method gives the scheduler.

// runSteps runs the phases. Auto runs the steps of both side by side. The paper's methods run those of
// phase 1 on the linear part, and then one search from their answer.
func (s *solve) runSteps(ctx context.Context) {
	s.guard(`"set-up"`, func() error {
		s.runPhases(ctx)
		return nil
	})
}

func (s *solve) runPhases(ctx context.Context) {
	c, p := s.newScheduler(ctx, 2), s.plan
	whole := &space{problem: s.problem}
	on, first, worked := whole, s.solution(), int64(0)
	var model *model
	switch {
	case !s.wantsPhase1(ctx):
		if p.phase2 && p.Search == nil && !s.enumerable() && !s.hurried() {
			on = s.mergeRows(ctx)
		}
	case p.WholeModel && p.phase2 && !p.counted() && !s.enumerable():
		s.enter(1)
		c.Add(s.wholeModel(&first))
	case p.WholeModel || !p.phase2 || p.Search != nil:
		first, worked = s.phase1Alone(ctx)
	default:
		model, on = s.openPhase1(ctx, c)
		s.endPhase(s.phase1Record(model))
		defer s.amendPhase1(model)
	}
	var status schedule.Status
	if p.phase2 {
		status = s.phase2(ctx, c, model, on, &first)
	}
	s.worked += max(worked-status.Moves, 0)
}

// phase2 searches until a limit or the bound is reached. first is the answer of phase 1.
func (s *solve) phase2(ctx context.Context, c *schedule.Scheduler, model *model, on *space, first *mcp.Solution) (status schedule.Status) {
	if s.enumerable() && !s.over(ctx) {
		s.enumerate(ctx)
	}
	if s.over(ctx) {
		return status
	}
	if c.Idle() { // otherwise phase 1 is still to end
		s.enter(2)
	}
	if c.Moves = s.plan.Iterations; s.plan.Search == nil {
		s.addSteps(c, model, on)
	}
	for k := 0; k < s.plan.Workers && s.plan.Search != nil; k++ {
		c.Add(schedule.Entry{Name: s.nameOf(s.plan.Search), Role: schedule.Once, Moves: true, Step: &searchStep{solve: s, search: s.plan.Search, on: on, start: first}})
	}
	status = s.schedule(ctx, c)
	s.exhausted = s.plan.counted() && status.Moves == s.plan.Iterations
	if slices.Sort(status.Searched); len(status.Searched) > 0 {
		s.endPhase(Phase{Number: 2, Stage: strings.Join(status.Searched, "+"), Moves: status.Moves})
	}
	return status
}

// wantsPhase1 reports whether phase 1 is to run. Unless it was asked for in some way, Auto skips it if the time would be gone
// before it had set up, or if it sees only a part of a cost that enumeration will settle.
func (s *solve) wantsPhase1(ctx context.Context) bool {
	p := s.plan
	if !p.phase1 || s.over(ctx) {
		return false
	}
	return p.Solver != nil || p.WholeModel || p.Formulation != (mip.Formulation{}) || !s.hurried() && (!s.enumerable() || s.modelled())
}

// hurried reports whether there is no time for reductions.
func (s *solve) hurried() bool {
	return s.plan.adaptive && !s.plan.counted() && setUpPasses*s.pass > time.Until(s.deadline)
}

// phase1Alone solves the linear part for its share of the time. It returns the answer, and how many iterations its work counts for.
func (s *solve) phase1Alone(ctx context.Context) (answer mcp.Solution, worked int64) {
	split := s.plan.Split
	if s.plan.adaptive && !s.modelled() {
		split = unmodelledSplit
	}
	ctx, cancel := s.share(ctx, split)
	defer cancel()
	s.enter(1)
	if answer = s.solution(); s.plan.WholeModel {
		c := s.newScheduler(ctx, 1)
		c.Add(s.wholeModel(&answer))
		s.schedule(ctx, c)
		return answer, s.plan.Iterations // a back end does not say how much it used
	}
	in := s.linearSolve()
	c := in.newScheduler(ctx, 1)
	model, on := in.openPhase1(ctx, c)
	var status schedule.Status
	if s.plan.counted() {
		c.Work = s.modelWork(workPerIteration)
	}
	if model != nil && !in.over(ctx) {
		in.addSteps(c, model, on)
		status = in.schedule(ctx, c)
	}
	s.fail(in.fault)
	s.exhausted, s.stalled, s.solver = !in.optimal(), in.stalled && !s.plan.phase2, in.solver
	s.endPhase(s.phase1Record(model))
	if whole, ok := s.count(in.best.Columns); ok {
		answer = whole
	}
	return answer, min(int64(status.Work/workPerIteration), s.plan.Iterations)
}

// linearSolve returns a solve of the terms that the model holds. It passes each selection and each bound on to s.
func (s *solve) linearSolve() *solve {
	in := newSolve(s.problem, s.plan, s.began)
	in.problem.Terms = slices.DeleteFunc(slices.Clone(s.problem.Terms), func(t mcp.Term) bool { return !s.plan.Formulation.Holds(t) || weightless(t) })
	in.plan.Searches, in.plan.Split, in.progress, in.outer = nil, 1, nil, s
	in.deadline, in.ended, in.halt = s.deadline, s.ended, s.halt
	start, err := in.problem.Evaluate(s.solution().Columns)
	s.fail(err)
	in.offer(start, stepGreedy)
	in.prove(s.target(), s.boundBy)
	last := start.Score
	in.relay = func() {
		if in.best.Score != last {
			last = in.best.Score
			s.adopt(in.best.Columns, in.foundBy)
		}
		s.claim(in.bound, in.boundBy)
	}
	return in
}

func (s *solve) newScheduler(ctx context.Context, phase uint64) *schedule.Scheduler {
	c := &schedule.Scheduler{Logger: s.plan.Logger, Done: func(now schedule.Status) bool { return s.over(ctx) || s.futile(now) }}
	c.Incumbent = func() (schedule.Selection, float64) { return selectionOf(s.solution()), s.target() }
	c.WorkAfter, c.LongestSlice, c.Converge = s.modelWork(workPerMove), s.plan.Stall/stallSlices, s.plan.converges
	if s.plan.Split < 1 {
		c.OthersShare = s.plan.Split
	}
	if !s.deadline.IsZero() {
		c.Until, _ = ctx.Deadline()
	}
	for k := range s.plan.Workers {
		c.Rands = append(c.Rands, newRand(s.plan.Seed, phase<<32+uint64(k)))
	}
	return c
}

// schedule runs a scheduler, and ends the solve if a step is faulty.
func (s *solve) schedule(ctx context.Context, c *schedule.Scheduler) schedule.Status {
	status, err := c.Run(ctx)
	if fault, ok := errors.AsType[*schedule.Fault](err); ok {
		s.fail(stageFault(`"`+fault.Step+`"`, fault.Err))
	}
	s.stalled = s.stalled || status.Converged
	return status
}

// futile reports whether no selection keeps the rules, and the searches have stopped finding nearer ones.
func (s *solve) futile(now schedule.Status) bool {
	return s.impossible() && now.Clock > 2*now.NearerAt && float64(now.Clock) > leastTry*float64(now.Clock+now.Left)
}

// newRand returns a generator that has a cache line to itself. Two that shared one would stall both workers at each draw.
func newRand(seed, stream uint64) *rand.Rand {
	padded := new(struct {
		_ cpu.CacheLinePad
		rand.PCG
		_ cpu.CacheLinePad
	})
	padded.Seed(seed, stream)
	return rand.New(&padded.PCG)
}

// share returns a context that ends when a share of the whole time limit has passed.
func (s *solve) share(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	if s.deadline.IsZero() || share == 1 {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, s.began.Add(time.Duration(share*float64(s.deadline.Sub(s.began)))))
}
