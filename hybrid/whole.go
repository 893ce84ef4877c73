package hybrid

import (
	"context"
	"errors"
	"slices"

	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// wholeModel gives the back end the whole model, once, as the paper does. Spare workers may begin phase 2 meanwhile.
type wholeModel struct {
	solve  *solve
	answer *mcp.Solution // the start, and then the answer
}

func (s *solve) wholeModel(answer *mcp.Solution) schedule.Entry {
	s.backend()
	return schedule.Entry{Name: string(mip.StepSolver), Role: schedule.Once, Step: wholeModel{s, answer}}
}

func (wholeModel) Ready(schedule.Snapshot) bool { return true }

func (w wholeModel) Run(ctx context.Context, now schedule.Snapshot, _ schedule.Budget) (schedule.Outcome, error) {
	const name = string(mip.StepSolver)
	s := w.solve
	last, beside := s.read(w.answer), s.plan.phase2 && !s.plan.counted() && !s.enumerable()
	options := mip.Options{Start: last.Columns, Bound: now.Bound, Seed: s.plan.Seed, Work: s.plan.Iterations, Workers: s.plan.Workers}
	if beside {
		options.Workers = 1
	}
	options.Improved = func(a mip.Answer) {
		if a.Columns != nil && !slices.Equal(a.Columns, last.Columns) {
			if found, ok := s.count(a.Columns); ok {
				last = found
				s.accept(found, name)
			}
		}
		s.claim(a.Bound, name)
	}
	ctx, cancel := s.share(ctx, s.plan.Split)
	defer cancel()
	final, err := mip.Solve(ctx, s.problem, s.solver, s.plan.Formulation, options)
	options.Improved(final)
	return schedule.Outcome{Keep: func() {
		s.claimFor(final, name)
		s.write(w.answer, last)
		phase := s.phase1Record(nil)
		if phase.SolverCalls, s.exhausted = final.Calls, !final.Optimal; errors.Is(err, mip.ErrSolver) {
			phase.Fallback = err
		} else {
			s.fail(err)
		}
		if s.endPhase(phase); beside {
			s.enter(2)
		}
	}}, nil
}
