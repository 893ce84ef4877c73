package mip

import (
	"cmp"
	"context"
	"log/slog"
	"math"
	"math/rand/v2"
	"time"

	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// Core wraps a back end so that it works at full size. On one goroutine, the scheduler of hybrid.Solve shares the time
// among two searches and the steps of phase 1. The back end gets the whole model only where it is likely to finish, and otherwise small parts.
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

// The first round of the searches takes coreRound, and a slice of the back end coreSlice.
const coreRound, coreSlice = 5 * time.Millisecond, 40 * time.Millisecond

func (c core) Solve(ctx context.Context, m *Model, options Options) (Answer, error) {
	return m.solveBy(ctx, c, options)
}

func (c core) solve(ctx context.Context, m *model.Model, form Form, options Options) (Answer, error) {
	greedy, err := mcp.Greedy(ctx, m.Problem(), nil, options.Seed)
	if err != nil {
		return Answer{}, err
	}
	v := newVerifier(m, options)
	v.take(Answer{Columns: greedy.Columns})
	options.Start = v.current().Columns
	s := newSteps(&linear{Model: m, free: sorted.All(m.Instance.Columns()), ruleCost: math.Inf(1)}, c.backend, form, options)

	run := &schedule.Scheduler{Rands: []*rand.Rand{rand.New(rand.NewPCG(options.Seed, 0))}, FirstRound: coreRound, Logger: slog.New(slog.DiscardHandler)}
	run.Work = time.Duration(options.work()) * workUnit
	if deadline, timed := ctx.Deadline(); timed && run.Work == 0 {
		run.Until = deadline
	}
	run.Incumbent = func() (schedule.Selection, float64) {
		best := v.current()
		return selection(best.Columns, best.cost), best.Bound
	}
	run.Done = func(schedule.Status) bool { return v.current().Optimal }
	for _, e := range []schedule.Entry{
		{Name: string(phase1.Solver), Role: schedule.Proof, Slice: coreSlice, Eager: true},
		{Name: "table", Role: schedule.Annealing, Moves: true, Step: coreStep{s, v, "", localsearch.TableAnnealing{}}},
		{Name: "weighting", Role: schedule.Search, Moves: true, Step: coreStep{s, v, "", localsearch.RowWeighting{}}},
		{Name: string(phase1.Lagrange), Role: schedule.Bound, Eager: true},
		{Name: string(phase1.Branch), Role: schedule.Proof, Eager: true},
		{Name: string(phase1.Recombine), Role: schedule.Combine, Slice: 2 * coreSlice, Eager: true},
	} {
		if e.Share = 1; e.Step == nil {
			e.Step = coreStep{s, v, phase1.Step(e.Name), nil}
		}
		run.Add(e)
	}
	if s.prepare(ctx) && s.Ready(phase1.Solver) { // a tiny model goes to the back end at once
		var opening schedule.Outcome
		start, _ := run.Incumbent()
		opening, err = coreStep{s, v, phase1.Solver, nil}.Run(ctx, schedule.Snapshot{Best: start}, schedule.Budget{Clock: schedule.Clock{Length: coreSlice, Counted: run.Work > 0}, Rand: run.Rands[0]})
		opening.Keep()
	}
	if err == nil && s.prepare(ctx) {
		_, err = run.Run(ctx)
	}
	answer := v.close().Answer
	status, failure := s.Status()
	answer.Calls = status.Calls
	return answer, cmp.Or(err, failure, v.fault)
}

// selection scores columns that cost +Inf as breaking a rule.
func selection(columns []int, cost float64) schedule.Selection {
	if model.Broken(cost) {
		return schedule.Selection{Score: schedule.Score{Violation: 1}, Columns: columns}
	}
	return schedule.Selection{Score: schedule.Score{Cost: cost}, Columns: columns}
}

// coreStep is one of the Steps, or else a search.
type coreStep struct {
	steps    *steps
	verifier *verifier
	kind     phase1.Step
	search   localsearch.Search
}

func (c coreStep) Ready(now schedule.Snapshot) bool {
	return c.search != nil || c.steps.Ready(c.kind) && (c.kind != phase1.Recombine || len(now.Pool.Best) > 1)
}

func (c coreStep) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	s := c.steps
	t := turn{Slice: phase1.Slice{Best: now.Best.Columns, Seed: b.Rand.Uint64(), Clock: b.Clock, SkipCore: true}}
	if c.search == nil {
		t.Pool = now.Pool.Draw(1, t.Best, b.Rand)
		t.Outcome, err = s.Run(ctx, c.kind, t.Slice)
	} else {
		var found worker.Outcome
		found, err = polish(ctx, &t, s.base.Problem(), c.search, s.base.Lower(now.Start.Columns))
		t.Columns, o.Moves = s.base.Lift(found.Best.Columns), found.Moves
		if last := s.base.Lift(found.Last.Columns); last != nil {
			cost, _ := c.verifier.model.Cost(last) // it is a selection of a part of that model
			o.Last = selection(last, cost)
		}
	}
	if cost, invalid := c.verifier.model.Cost(t.Columns); invalid == nil && t.Columns != nil {
		o.Best = selection(t.Columns, cost)
	}
	o.Work, o.Progress, o.Keep = t.Work, t.Progress, func() {
		status, _ := s.Status() // a failure is reported at the end
		c.verifier.take(Answer{Columns: t.Columns})
		c.verifier.take(Answer(status))
	}
	return o, err
}
