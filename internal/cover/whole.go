package cover

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// wholeModel gives the back end the whole model, once, as the paper does. Spare workers may begin phase 2 meanwhile.
type wholeModel struct {
	solve  *solve
	answer *atomic.Pointer[mcp.Solution] // the start, and then the answer
}

func (s *solve) wholeModel(answer *atomic.Pointer[mcp.Solution]) schedule.Entry {
	s.backend()
	return schedule.Entry{Name: string(phase1.Solver), Role: schedule.Once, Step: wholeModel{s, answer}}
}

func (wholeModel) Ready(schedule.Snapshot) bool { return true }

func (w wholeModel) Run(ctx context.Context, now schedule.Snapshot, _ schedule.Budget) (schedule.Outcome, error) {
	const name = string(phase1.Solver)
	s := w.solve
	last, beside := *w.answer.Load(), s.Plan.Phase2 && !s.Plan.Counted() && !Enumerable(s.Solve)
	options := mip.Options{Start: last.Columns, Bound: now.Bound, Seed: s.Plan.Seed, Work: s.Plan.Iterations, Workers: s.Plan.Workers}
	if beside {
		options.Workers = 1
	}
	options.Improved = func(a mip.Answer) {
		if a.Columns != nil && !slices.Equal(a.Columns, last.Columns) {
			if found, ok := s.Count(a.Columns); ok {
				last = found
				s.Accept(found, name)
			}
		}
		s.Claim(a.Bound, name)
	}
	ctx, cancel := s.Share(ctx, s.Plan.Split)
	defer cancel()
	final, err := mip.Solve(ctx, s.Problem, s.solver, s.Plan.Formulation, options)
	options.Improved(final)
	return schedule.Outcome{Keep: func() {
		s.claimFor(final, name)
		w.answer.Store(&last)
		phase := s.phase1Record(nil)
		if phase.SolverCalls, s.Exhausted = final.Calls, !final.Optimal; errors.Is(err, mip.ErrSolver) {
			phase.Fallback = err
		} else {
			s.Fail(err)
		}
		if s.EndPhase(phase); beside {
			s.Enter(2)
		}
	}}, nil
}
