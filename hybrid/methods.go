package hybrid

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// This file says which steps each method gives the scheduler.

const (
	// setUpPasses is about how many times as long as the counting bound phase 1 takes to set up.
	setUpPasses = 12
	// Where a search is given and terms lie outside the model, Auto gives phase 1 only this share.
	unmodelledSplit = 0.05
	// A tiny model goes to the back end at once, for at most this share of the time and this long.
	openingShare, longestOpening = 0.25, 2 * time.Second
	// workPerIteration is the work that phase 1 may do by itself for each of Options.Iterations, and the
	// unit of mip.Options.Work.
	workPerIteration = 20 * time.Microsecond
)

// runSteps runs the phases. Auto runs the steps of both side by side. The paper's methods run those of
// phase 1 on the linear part, and then one search from their answer.
func (s *solve) runSteps(ctx context.Context) {
	c := s.newScheduler(ctx, 2)
	c.best, c.mostMoves = c.score(s.solution()), s.plan.Iterations
	first, on := c.best, &space{problem: s.problem}
	switch p := s.plan; {
	case !s.wantsPhase1(ctx):
	case p.WholeModel && p.phase2 && !p.counted() && !s.enumerable():
		s.enter(1)
		c.add(&wholeModel{account: account{name: string(mip.StepSolver)}, c: c, answer: &first})
	case p.WholeModel || !p.phase2 || p.Search != nil:
		answer, worked := s.phase1Alone(ctx)
		first, c.best = c.score(answer), c.score(s.solution())
		defer func() { s.worked += max(worked-c.moves, 0) }()
	default:
		on = c.openPhase1(ctx, s.problem)
		s.endPhase(c.phase1Record())
		defer c.amendPhase1()
	}
	if s.plan.phase2 {
		c.phase2(ctx, on, &first)
	}
}

// wantsPhase1 reports whether phase 1 is to run. Unless it was asked for in some way, Auto skips
// it if enumeration will do, or if the time would be gone before it had set up.
func (s *solve) wantsPhase1(ctx context.Context) bool {
	p := s.plan
	if !p.phase1 || s.over(ctx) {
		return false
	}
	if p.Solver != nil || p.WholeModel || p.Formulation != (mip.Formulation{}) {
		return true
	}
	hurried := p.adaptive && !p.counted() && setUpPasses*s.pass > time.Until(s.deadline)
	return !hurried && !s.enumerable()
}

// phase1Alone runs phase 1 for its share of the time, and returns its best answer by the linear cost, and how many
// iterations its work counts for.
func (s *solve) phase1Alone(ctx context.Context) (answer mcp.Solution, worked int64) {
	ctx, cancel := s.share(ctx, s.split())
	defer cancel()
	c := s.newScheduler(ctx, 1)
	c.linear = true
	c.best = c.score(s.solution())
	if s.plan.WholeModel {
		s.enter(1)
		c.add(&wholeModel{account: account{name: string(mip.StepSolver)}, c: c, answer: &c.best})
		c.run(ctx)
		return c.best.whole, s.plan.Iterations // a back end does not say how much it used
	}
	if s.plan.counted() {
		c.mostWork = s.modelWork(workPerIteration)
	}
	if on := c.openPhase1(ctx, s.linearProblem()); c.model != nil {
		c.addAll(on)
		c.run(ctx)
	}
	s.exhausted = !c.solved()
	s.endPhase(c.phase1Record())
	return c.best.whole, min(int64((c.mostWork-c.workLeft())/workPerIteration), s.plan.Iterations)
}

// split returns the share of the time that phase 1 gets if it runs by itself.
func (s *solve) split() float64 {
	if s.plan.adaptive && !s.modelled() {
		return unmodelledSplit
	}
	return s.plan.Split
}

// openPhase1 sets up the steps of phase 1, and returns where the searches are to run.
func (c *scheduler) openPhase1(ctx context.Context, p mcp.Problem) *space {
	c.enter(1)
	var err error
	c.model, err = mip.NewSteps(ctx, p, c.backend(), c.plan.Formulation, mip.Options{Start: c.best.columns, Bound: c.target()})
	if c.fail(err); c.model == nil {
		return &space{problem: p}
	}
	reduced := c.model.Reduced(ctx)
	if c.model.Ready(mip.StepSolver) && !c.plan.skips(string(mip.StepSolver)) {
		slice := mip.Slice{Best: c.best.columns, Seed: c.plan.Seed, Length: leastModelWork, Counted: c.plan.counted()}
		if !slice.Counted {
			slice.Length = min(time.Duration(openingShare*float64(c.left())), longestOpening)
		}
		_, f := c.runModelStep(ctx, mip.StepSolver, slice)
		c.take(f, string(mip.StepSolver))
		c.takeStatus(string(mip.StepSolver))
	}
	if reduced == nil {
		return &space{problem: p}
	}
	return &space{reduced.Problem, reduced}
}

// addAll gives the scheduler every step.
func (c *scheduler) addAll(on *space) {
	r := c.startRace(on)
	c.add(&refiner{account: account{name: stepRefine}, yield: yield{share: r.others / 4}, race: r})
	if c.model != nil {
		c.addModelSteps(r)
	}
}

// phase2 searches until a limit or the bound is reached. first is the answer of phase 1.
func (c *scheduler) phase2(ctx context.Context, on *space, first *found) {
	if c.enumerable() && !c.over(ctx) {
		c.enumerate(ctx)
		c.best = c.score(c.solution())
	}
	if c.over(ctx) {
		return
	}
	if len(c.steps) == 0 { // otherwise phase 1 is still to end
		c.enter(2)
	}
	if c.plan.Search == nil {
		c.addAll(on)
	} else {
		var name string
		c.guard(describe(c.plan.Search), func() error { name = c.plan.Search.Name(); return nil })
		c.steps = append(c.steps, &given{account: account{name: name}, c: c, on: on, start: first})
	}
	c.run(ctx)
	c.exhausted = c.moves == c.plan.Iterations
	slices.Sort(c.names)
	if len(c.names) > 0 {
		c.endPhase(Phase{Number: 2, Stage: strings.Join(slices.Compact(c.names), "+"), Moves: c.moves})
	}
}

// share returns a context that ends when a share of the whole time limit has passed.
func (s *solve) share(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	if s.deadline.IsZero() || share == 1 {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, s.began.Add(time.Duration(share*float64(s.deadline.Sub(s.began)))))
}
