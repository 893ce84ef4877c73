package hybrid

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// This file is phase 1: what it sees of the problem, its steps, and the record of what they did.

// model is phase 1 set up on a solve's problem.
type model struct {
	*mip.Steps
	solve *solve
	on    *space
	ran   atomic.Int64 // how long its steps have run beside others, in nanoseconds
	core  *searchStep  // waits for the core as its space; nil if none is wanted
}

// modelled reports whether phase 1 holds the whole cost.
func (s *solve) modelled() bool {
	return !slices.ContainsFunc(s.problem.Terms, func(t mcp.Term) bool { return !s.plan.Formulation.Holds(t) })
}

// ruled reports whether phase 1 holds the whole cost, and that is more than the rows and the columns' costs.
func (s *solve) ruled() bool {
	return s.modelled() && slices.ContainsFunc(s.problem.Terms, func(t mcp.Term) bool {
		inner, _ := mcp.Required(t)
		return !weightless(t) && !penalty.Additive(inner)
	})
}

func weightless(t mcp.Term) bool {
	_, required := mcp.Required(t)
	return !required && t.Weight() == 0
}

// linearCost returns the part of a solution's cost that phase 1 sees.
func (s *solve) linearCost(solution mcp.Solution) (cost float64) {
	if !s.problem.HasTarget() {
		cost = solution.Lacking
	}
	for i, t := range solution.Terms {
		if s.plan.Formulation.Holds(s.problem.Terms[i]) {
			cost += t.Weight * t.Value
		}
	}
	return cost
}

// modelWork returns how much work phase 1 may do in a counted solve, at so much for each iteration.
func (s *solve) modelWork(each time.Duration) time.Duration {
	return max(time.Duration(min(s.plan.Iterations, int64(schedule.Longest/each)))*each, leastModelWork)
}

// backend returns the solver that was asked for, or the best that is installed.
func (s *solve) backend() mip.Solver {
	if s.solver = s.plan.Solver; s.solver == nil {
		s.solver, _ = mip.Open("auto") // it always finds one
	}
	return s.solver
}

// openPhase1 makes the reductions, and returns the model, or nil, and where the searches are to run. A tiny model has a try at a proof at once.
func (s *solve) openPhase1(ctx context.Context, c *schedule.Scheduler) (*model, *space) {
	s.enter(1)
	on := s.mergeRows(ctx)
	steps, err := mip.NewSteps(ctx, on.problem, s.backend(), s.plan.Formulation, mip.Options{Start: s.solution().Columns, Bound: s.target()})
	if s.fail(err); steps == nil {
		return nil, on
	}
	if part := steps.Reduced(ctx); part != nil {
		on = &space{problem: part.Problem, part: part}
	}
	if status, _ := steps.Status(); math.IsInf(status.Bound, 1) { // the reductions have left no room, so no step will run to say so
		s.claim(status.Bound, stepCounting)
	}
	m := &model{Steps: steps, solve: s, on: on}
	if (m.Ready(mip.StepSolver) || s.enumerable()) && !s.plan.skips(string(mip.StepSolver)) {
		budget := schedule.Budget{Length: leastModelWork, Counted: s.plan.counted(), Rand: newRand(s.plan.Seed, 0)}
		if named := s.plan.Solver != nil && s.plan.Solver != mip.Builtin(); !budget.Counted {
			budget.Length = min(time.Duration(openingShare*float64(s.timeLeft(c))), map[bool]time.Duration{false: builtinOpening, true: namedOpening}[named])
		}
		s.guard(`"`+string(mip.StepSolver)+`"`, func() error {
			outcome, err := (&modelStep{model: m, kind: mip.StepSolver, opens: true}).Run(ctx, schedule.Snapshot{Best: selectionOf(s.solution())}, budget)
			outcome.Keep()
			return err
		})
	}
	return m, on
}

// modelStep is one of the steps of phase 1.
type modelStep struct {
	*model
	kind  mip.Step
	opens bool // it runs before the scheduler does
	// StepRecombine takes so many more selections than two while it finishes with them, and waits for the pool to change.
	more, seen int
}

func (t *modelStep) Ready(now schedule.Snapshot) bool {
	switch {
	case t.kind == mip.StepRecombine && (len(now.Pool.Best) < 2 || t.seen == now.Pool.Added):
	case t.kind == mip.StepDive && now.Bound < (1-diveGap)*now.Best.Cost:
	default:
		return t.model.Ready(t.kind)
	}
	return false
}

func (t *modelStep) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	s := t.solve
	slice := mip.Slice{Best: now.Best.Columns, Seed: b.Rand.Uint64(), Length: b.Length, Counted: b.Counted, SkipCore: t.core == nil}
	slice.Builtin = s.plan.Solver == nil && (t.opens || t.kind != mip.StepSolver) // no process is started for what takes milliseconds
	if t.kind == mip.StepRecombine {
		slice.Pool = now.Pool.Draw(2+t.more, slice.Best, b.Rand)
	}
	began := time.Now()
	outcome, err := t.Steps.Run(ctx, t.kind, slice)
	if !t.opens {
		t.ran.Add(int64(time.Since(began)))
	}
	o := schedule.Outcome{Work: outcome.Work, Progress: outcome.Progress}
	var whole mcp.Solution
	if outcome.Columns != nil && !slices.Equal(outcome.Columns, slice.Best) {
		whole, _ = s.count(outcome.Columns)
		o.Best = selectionOf(whole)
	}
	o.Keep = func() {
		if outcome.Core != nil {
			t.core.on = &space{problem: outcome.Core.Problem, part: outcome.Core}
		}
		s.keep(t.on, whole, string(t.kind))
		status, _ := t.Status() // a back end's failure goes in the record
		s.claimFor(status, string(t.kind))
		if t.more, t.seen = max(len(slice.Pool)-3, -1), now.Pool.Added; outcome.Finished {
			t.more = len(slice.Pool)
		}
	}
	return o, err
}

// claimFor takes a bound on the model.
func (s *solve) claimFor(a mip.Answer, by string) {
	// The model and the terms add up one cost in different orders.
	if best := s.solution(); a.Optimal && s.modelled() && best.Violation == 0 && !exact.Refutes(a.Bound, best.Cost) && !exact.Refutes(best.Cost, a.Bound) {
		a.Bound = max(a.Bound, best.Cost)
	}
	s.claim(a.Bound, by)
	s.settled = s.settled || a.Optimal && s.outer != nil
}

// phase1Record returns the record of phase 1 as it stands. m may be nil.
func (s *solve) phase1Record(m *model) Phase {
	phase := Phase{Number: 1, Stage: "ip", Solver: s.solver.Name(), Linear: s.linear()}
	if s.plan.Solver == nil && s.solver == mip.Builtin() {
		_, phase.Fallback = mip.CBC()
	}
	if m != nil {
		status, failure := m.Status()
		if phase.SolverCalls = status.Calls; failure != nil {
			phase.Fallback = failure
		}
	}
	return phase
}

// amendPhase1 adds what the steps of phase 1 did beside the searches.
func (s *solve) amendPhase1(m *model) {
	phase, now := &s.phases[1], s.phase1Record(m)
	if errors.Is(now.Fallback, mip.ErrSolver) && !errors.Is(phase.Fallback, mip.ErrSolver) {
		s.plan.Logger.Warn("fallback", "solver", now.Solver, "cause", now.Fallback)
	}
	phase.SolverCalls, phase.Linear, phase.Fallback = now.SolverCalls, now.Linear, now.Fallback
	if m != nil {
		phase.Beside += time.Duration(m.ran.Load())
	}
}
