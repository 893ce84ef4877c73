package cover

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// This file is phase 1: what it sees of the problem, its steps, and the record of what they did.

// model is phase 1 set up on a solve's problem.
type model struct {
	phase1.Steps
	solve *solve
	on    *space
	ran   atomic.Int64 // how long its steps have run beside others, in nanoseconds
	core  *searchStep  // waits for the core as its space; nil if none is wanted
}

// ruled reports whether phase 1 holds the whole cost, and that is more than the rows and the columns' costs.
func (s *solve) ruled() bool {
	return s.Modelled() && form.Any(s.Problem.Terms, func(t *form.Term) bool { return t.Active() && (!t.Linear() || t.Limit != nil) })
}

// backend returns the solver that was asked for, or the best that is installed.
func (s *solve) backend() mip.Solver {
	if s.solver = s.Plan.Solver; s.solver == nil {
		s.solver, _ = mip.Open("auto") // it always finds one
	}
	return s.solver
}

func opener(backend mip.Solver) phase1.Opener[mip.Formulation] {
	return mip.Core(backend).(phase1.Opener[mip.Formulation])
}

// Reduce returns a problem with no terms after the reductions that keep a selection's columns, or nil.
func Reduce(ctx context.Context, p mcp.Problem, columns []int) (*phase1.Part, error) {
	steps, err := opener(mip.Builtin()).Open(ctx, p, mip.Formulation{}, columns, 0)
	if steps == nil {
		return nil, err
	}
	return steps.Reduced(ctx), nil
}

// openPhase1 makes the reductions, and returns the model, or nil, and where the searches are to run. A tiny model has a try at a proof at once.
func (s *solve) openPhase1(ctx context.Context, c *schedule.Scheduler) (*model, *space) {
	s.Enter(1)
	on := s.mergeRows(ctx)
	steps, err := opener(s.backend()).Open(ctx, on.problem, s.Plan.Formulation, s.Solution().Columns, s.Target())
	if s.Fail(err); steps == nil {
		return nil, on
	}
	if part := steps.Reduced(ctx); part != nil {
		on = &space{problem: part.Problem, part: part}
	}
	if status, _ := steps.Status(); math.IsInf(status.Bound, 1) { // the reductions have left no room, so no step will run to say so
		s.Claim(status.Bound, host.Counting)
	}
	m := &model{Steps: steps, solve: s, on: on}
	if (m.Ready(phase1.Solver) || Enumerable(s.Solve)) && !s.Plan.Skips(string(phase1.Solver)) {
		budget := schedule.Budget{Clock: schedule.Clock{Length: host.LeastModelWork, Counted: s.Plan.Counted()}, Rand: host.NewRand(s.Plan.Seed, 0)}
		if named := s.Plan.Solver != nil && s.Plan.Solver != mip.Builtin(); !budget.Counted {
			budget.Length = min(time.Duration(openingShare*float64(s.TimeLeft(c))), map[bool]time.Duration{false: builtinOpening, true: namedOpening}[named])
		}
		s.Guard(ctx, `"`+string(phase1.Solver)+`"`, func() error {
			outcome, err := (&modelStep{model: m, kind: phase1.Solver, opens: true}).Run(ctx, schedule.Snapshot{Best: host.SelectionOf(s.Solution())}, budget)
			outcome.Keep()
			return err
		})
	}
	return m, on
}

// modelStep is one of the steps of phase 1.
type modelStep struct {
	*model
	kind  phase1.Step
	opens bool // it runs before the scheduler does
	// Recombine takes so many more selections than two while it finishes with them, and waits for the pool to change.
	more, seen int
}

func (t *modelStep) Ready(now schedule.Snapshot) bool {
	switch {
	case t.kind == phase1.Recombine && (len(now.Pool.Best) < 2 || t.seen == now.Pool.Added):
	case t.kind == phase1.Dive && now.Bound < (1-diveGap)*now.Best.Cost:
	default:
		return t.model.Ready(t.kind)
	}
	return false
}

func (t *modelStep) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	s := t.solve
	slice := phase1.Slice{Best: now.Best.Columns, Seed: b.Rand.Uint64(), Clock: b.Clock, SkipCore: t.core == nil}
	slice.Builtin = s.Plan.Solver == nil && (t.opens || t.kind != phase1.Solver) // no process is started for what takes milliseconds
	if t.kind == phase1.Recombine {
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
		whole, _ = s.Count(outcome.Columns)
		o.Best = host.SelectionOf(whole)
	}
	o.Keep = func() {
		if outcome.Core != nil {
			t.core.on = &space{problem: outcome.Core.Problem, part: outcome.Core}
		}
		s.keep(t.on, whole, string(t.kind))
		status, _ := t.Status() // a back end's failure goes in the record
		s.claimFor(mip.Answer(status), string(t.kind))
		if t.more, t.seen = max(len(slice.Pool)-3, -1), now.Pool.Added; outcome.Finished {
			t.more = len(slice.Pool)
		}
	}
	return o, err
}

// claimFor takes a bound on the model.
func (s *solve) claimFor(a mip.Answer, by string) {
	// The model and the terms add up one cost in different orders.
	if best := s.Solution(); a.Optimal && s.Modelled() && best.Violation == 0 && !exact.Refutes(a.Bound, best.Cost) && !exact.Refutes(best.Cost, a.Bound) {
		a.Bound = max(a.Bound, best.Cost)
	}
	s.Claim(a.Bound, by)
	s.Settled = s.Settled || a.Optimal && s.Outer != nil
}

// phase1Record returns the record of phase 1 as it stands. m may be nil.
func (s *solve) phase1Record(m *model) host.Phase {
	phase := host.Phase{Number: 1, Stage: "ip", Solver: s.solver.Name(), Linear: s.Linear()}
	if s.Plan.Solver == nil && s.solver == mip.Builtin() {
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
	phase, now := &s.Phases[1], s.phase1Record(m)
	if errors.Is(now.Fallback, mip.ErrSolver) && !errors.Is(phase.Fallback, mip.ErrSolver) {
		s.Plan.Logger.Warn("fallback", "solver", now.Solver, "cause", now.Fallback)
	}
	phase.SolverCalls, phase.Linear, phase.Fallback = now.SolverCalls, now.Linear, now.Fallback
	if m != nil {
		phase.Beside += time.Duration(m.ran.Load())
	}
}
