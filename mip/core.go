package mip

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// Core wraps a back end so that it works at full size. On one goroutine it polishes the best
// selection and runs each of the [Steps] in turn, for ever longer slices. The back end gets the whole
// model only where it is likely to finish, and otherwise small parts.
//
// The answer is never worse than greedy. It is Optimal only if a bound on the whole model says
// so. If the back end fails, Core goes on with the built-in solver and returns the failure
// beside its answer.
func Core(backend Solver) Solver {
	if _, wrapped := backend.(core); wrapped {
		return backend
	}
	return core{backend}
}

type core struct{ backend Solver }

func (c core) Name() string { return c.backend.Name() }

const (
	// The slices of a round are half as long again as those of the last, within these lengths.
	firstSlice, longestSlice = 20 * time.Millisecond, 2 * time.Second
	// patience is how many rounds may bring nothing before the solve counts as stalled.
	patience = 12
)

func (c core) Solve(ctx context.Context, m *Model, options Options) (Answer, error) {
	return c.solve(ctx, m.inner(), m.Form, options)
}

func (c core) solve(ctx context.Context, m *model.Model, form Form, options Options) (Answer, error) {
	greedy, err := mcp.Greedy(ctx, m.Problem(), nil, options.Seed)
	if err != nil {
		return Answer{}, err
	}
	v := newVerifier(m, options)
	v.take(Answer{Columns: greedy.Columns})
	options.Start = v.current().Columns
	s := newSteps(&linear{Model: m, free: model.AllColumns(m.Instance.Columns()), ruleCost: math.Inf(1)}, c.backend, form, options)

	slice := Slice{Length: firstSlice, Counted: options.Work > 0, Seed: options.Seed}
	left := time.Duration(options.work()) * workUnit
	going := func() bool { return !v.current().Optimal && (left > 0 || !slice.Counted) && s.prepare(ctx) }
	for round, idle := 0, 0; going() && (idle < patience || !options.StopWhenStalled); round++ {
		before := v.current().cost
		for _, step := range []Step{StepSolver, "", StepLagrange, StepBranch, StepRecombine} {
			if slice.Seed, slice.Best = slice.Seed+1, v.current().Columns; !going() || !s.Ready(step) {
				continue
			}
			t := turn{Slice: slice, began: time.Now()}
			if step == "" {
				search := []localsearch.Search{localsearch.TableAnnealing{}, localsearch.RowWeighting{}}[round%2]
				slice.Pool = append(slice.Pool[:0], slice.Best)
				t.Columns = s.base.Lift(polishModel(ctx, &t, s.base.Model, search, fullIn(s.base, slice.Best)))
			} else if t.Outcome, err = s.Run(ctx, step, slice); err != nil {
				return Answer{}, err
			}
			status, _ := s.Status()
			v.take(Answer{Columns: t.Columns})
			v.take(status)
			left -= max(t.Work, slice.Length/8)
		}
		if idle++; v.current().cost < before {
			idle = 0
		}
		slice.Length = min(slice.Length*3/2, longestSlice)
	}
	answer := v.close().Answer
	status, err := s.Status()
	answer.Calls = status.Calls
	return answer, cmp.Or(err, v.fault)
}
