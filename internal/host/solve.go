// Package host is one solve: its limits, the incumbent, and why it stopped. An [Engine] does the work on it.
package host

import (
	"context"
	"math"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// Solve is the state of one. Its workers share only what the incumbent's methods guard.
type Solve struct {
	incumbent
	Engine  Engine
	Given   mcp.Problem
	Problem mcp.Problem // the same, compiled. An engine may narrow its range of sizes
	Plan    Plan        // its Iterations are those of the part of the solve that is under way

	// The whole solve has so many Iterations, and Ends then. The part under way ends at Deadline. Each is zero if there is none.
	Iterations     int64
	Ends, Deadline time.Time
	Ended          func() bool // reports whether the time is up, or the solve is cancelled
	// An inner solve stops at a cost of Enough, or at a bound above Hopeless.
	Enough, Hopeless float64
	Outer            *Solve // if this solves only the linear part of another

	Phases    []Phase
	lastEnded time.Duration // when the last of them ended
	Worked    int64         // the iterations that phase 1 has used, beyond the moves of phase 2
	Pass      time.Duration // how long the first bound took: a measure of the problem's size

	TimedOut  bool // the search for the best selection used up its time
	Exhausted bool // the last phase did not end of its own accord
	Stalled   bool // it ended for want of gains
	Settled   bool // no selection is better, even if this one breaks a rule

	Repairs []string // warnings of what was dropped from the start
	Reach   string   // how much can be covered, if a target is missed
}

// New returns a solve of a valid problem.
func New(engine Engine, p mcp.Problem, plan Plan, began time.Time) *Solve {
	s := &Solve{Engine: engine, Given: p, Problem: p, Plan: plan, Iterations: plan.Iterations, Enough: math.Inf(-1), Hopeless: math.Inf(1)}
	if s.Problem.Terms = form.Compile(p.Terms...); p.Then != nil {
		s.Problem.Then = form.Compile(p.Then)[0]
	}
	s.Began, s.progress, s.LeastLinear = began, plan.Progress, math.Inf(1)
	return s
}

// Begin finds the first selection and the first bound.
func (s *Solve) Begin(ctx context.Context) error {
	start, err := s.repairedStart(ctx)
	if err == nil {
		err = s.Engine.First(ctx, s, start)
	}
	if err == nil {
		s.EndPhase(Phase{Stage: Greedy})
	}
	return err
}

// Answer improves on the first selection, with a share of what is left of the limits.
func (s *Solve) Answer(ctx context.Context, share float64) {
	descent := s.planDescent(ctx, share-s.pruningShare())
	part, cancel := s.Allot(ctx, share-s.pruningShare()-descent.share)
	defer cancel()
	part, stop := s.untilStalled(part)
	s.Guard(part, `"set-up"`, func() error { return s.Engine.Improve(part, s) })
	stop()
	s.TimedOut = s.Late()
	s.descend(ctx, descent)
	s.Prune(ctx)
	s.UseFirstCopies()
}

// Late reports whether the part under way has used up its time.
func (s *Solve) Late() bool { return !s.Deadline.IsZero() && !time.Now().Before(s.Deadline) }

// Guard runs a stage, and ends the solve if the stage fails or panics. It is no fault to give up because ctx has ended.
func (s *Solve) Guard(ctx context.Context, stage string, run func() error) {
	s.Fail(Guarded(ctx, stage, run))
}

// Guarded is Guard that returns the fault.
func Guarded(ctx context.Context, stage string, run func() error) error {
	return fault.Stage(stage, fault.UnlessEnded(ctx, fault.Guard(run)))
}

// Count counts a selection from scratch. Once the time is up, it calls no term that may be slow.
func (s *Solve) Count(columns []int) (mcp.Solution, bool) {
	if s.Ended() && form.Any(s.Problem.Terms, (*form.Term).Slow) {
		return mcp.Solution{}, false
	}
	solution, err := s.Problem.Evaluate(columns)
	s.Fail(err)
	return solution, err == nil
}

// SweepTime returns how long the remembered terms take to be asked once for each chosen column.
// It is 0 in a counted solve, in which the clock may decide nothing.
func (s *Solve) SweepTime() (sum time.Duration) {
	for k := 0; k < len(s.Problem.Terms) && !s.Plan.Counted(); k++ {
		sum += form.Of(s.Problem.Terms[k]).CallTime()
	}
	return sum * time.Duration(len(s.Solution().Columns))
}

// Holds reports whether the model of phase 1 takes in all that a term adds to the cost.
func (s *Solve) Holds(t *form.Term) bool { return t.Modelled(s.Plan.Formulation.Pairs) }

// Modelled reports whether it holds the whole cost.
func (s *Solve) Modelled() bool { return form.All(s.Problem.Terms, s.Holds) }

// LinearCost returns the part of a solution's cost that phase 1 sees.
func (s *Solve) LinearCost(solution mcp.Solution) (cost float64) {
	if !s.Problem.HasTarget() {
		cost = solution.Lacking
	}
	for i, t := range solution.Terms {
		if s.Holds(form.Of(s.Problem.Terms[i])) {
			cost += t.Weight * t.Value
		}
	}
	return cost
}

// WithDeadline returns the context of the whole solve.
func (s *Solve) WithDeadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.Plan.TimeLimit > 0 {
		ctx, s.Halt = context.WithDeadline(ctx, s.Began.Add(s.workingTime()))
	} else {
		ctx, s.Halt = context.WithCancel(ctx)
	}
	if s.Plan.TimeLimit > 0 { // the searches pace themselves by the earlier of the two deadlines
		s.Ends, _ = ctx.Deadline()
	}
	s.Deadline, s.Ended = s.Ends, func() bool { return ctx.Err() != nil }
	return ctx, s.Halt
}

// workingTime is the time limit, less what a large problem needs to count its last selections and explain the best.
func (s *Solve) workingTime() time.Duration {
	const perRow, perChoice, perColumn, allowed = 50 * time.Nanosecond, 2 * time.Microsecond, 400 * time.Nanosecond, 20 * time.Millisecond
	closing := time.Duration(s.Problem.Instance.Rows())*perRow + time.Duration(s.Problem.Select)*perChoice
	if form.Any(s.Problem.Terms, (*form.Term).Convex) {
		closing += time.Duration(s.Problem.Instance.Columns()) * perColumn
	}
	if least, most := s.Given.Sizes(); least < most { // it is pruned too
		closing *= 2
	}
	return s.Plan.TimeLimit - max(closing-allowed, 0)
}

// Over reports whether there is no more to win, or no time to.
func (s *Solve) Over(ctx context.Context) bool {
	return ctx.Err() != nil || s.Settled || Reached(s.Solution().Score, s.Goal()) || s.Despairs() || s.Outer != nil && s.Outer.Over(ctx)
}

// Goal returns the cost at which a search may stop.
func (s *Solve) Goal() float64 { return s.GoalAt(s.Target()) }

// GoalAt returns that under some bound.
func (s *Solve) GoalAt(bound float64) float64 {
	if s.Plan.Gap == 1 {
		return math.MaxFloat64
	}
	if ceiling := form.Ceiling(s.Problem.Terms); ceiling > 0 {
		return max(bound+s.Plan.Gap*max(ceiling-bound, 0), s.Enough)
	}
	return max(bound/(1-s.Plan.Gap), s.Enough)
}

// untilStalled returns a context that ends when Options.Stall has passed with no better selection.
func (s *Solve) untilStalled(ctx context.Context) (context.Context, func()) {
	if s.Plan.Stall == 0 {
		return ctx, func() {}
	}
	ctx, cancel := context.WithCancel(ctx)
	timer := time.AfterFunc(s.Plan.Stall, cancel)
	s.Gained = func() {
		if timer.Stop() {
			timer.Reset(s.Plan.Stall)
		}
	}
	return ctx, func() {
		s.Stalled, s.Gained = s.Stalled || !timer.Stop(), nil
		cancel()
	}
}

// EndPhase records a phase that ends now.
func (s *Solve) EndPhase(p Phase) {
	now := time.Since(s.Began)
	p.Elapsed, p.Best, s.lastEnded = now-s.lastEnded, s.Solution(), now
	s.addPhase(p)
	s.Plan.Logger.Info("phase ended", "phase", p.Number, "stage", p.Stage, "elapsed", p.Elapsed, "cost", p.Best.Cost)
	if p.Fallback != nil {
		s.Plan.Logger.Warn("fallback", "solver", p.Solver, "cause", p.Fallback)
	}
}
