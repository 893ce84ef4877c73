package hybrid

import (
	"context"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/mip"
)

// modelStep is one of the steps of phase 1. Its policy says when it runs, and on what.
type modelStep struct {
	account
	policy
	c    *scheduler
	kind mip.Step
}

// policy is what differs among the steps of phase 1.
type policy interface {
	// claim is the step's bid, given how long it has run.
	claim(spent time.Duration) bid
	// owed reports whether it must have more time before the long cooling takes all the rest.
	owed(spent time.Duration) bool
	// feed puts in a slice the selections that it is to work on, besides the best.
	feed(slice *mip.Slice, w *worker)
	learn(outcome mip.Outcome, gained float64, took time.Duration)
}

// leastModelWork is what phase 1 may do in any counted solve, however few its moves.
const leastModelWork = 40 * time.Millisecond

// workPerMove is what the steps that prove may do for each of Options.Iterations, once the moves are made.
const workPerMove = time.Microsecond

// modelWork returns how much work phase 1 may do in a counted solve, at so much for each iteration.
func (s *solve) modelWork(each time.Duration) time.Duration {
	return max(time.Duration(min(s.plan.Iterations, int64(longest/each)))*each, leastModelWork)
}

func (m *modelStep) proves() bool {
	return m.kind == mip.StepLagrange || m.kind == mip.StepBranch || m.kind == mip.StepSolver
}

// modelSteps returns how many of phase 1's steps are running, how long they have run, and how much of
// that went on bounds and proofs.
func (c *scheduler) modelSteps() (running int, spent, proving time.Duration) {
	for _, s := range c.steps {
		if m, ok := s.(*modelStep); ok {
			if running, spent = running+m.running, spent+m.spent; m.proves() {
				proving += m.spent
			}
		}
	}
	return running, spent, proving
}

// owed reports whether a step of phase 1 is waiting for time that it is owed.
func (c *scheduler) owed() bool {
	return slices.ContainsFunc(c.steps, func(s step) bool {
		m, ok := s.(*modelStep)
		return ok && m.owed(m.spent) && m.bid().share > 0
	})
}

func (m *modelStep) bid() bid {
	c := m.c
	running, spent, proving := c.modelSteps()
	switch {
	case m.running > 0:
	case c.plan.counted() && running > 0: // they share what they know, so their order would matter
	case !c.linear && c.plan.Split < 1 && spent > max(leastModelWork, time.Duration(c.plan.Split*float64(c.total()))):
	case c.movesOver && (!m.proves() && m.spent > 0 || proving > c.modelWork(workPerMove)):
	case c.model.Ready(m.kind):
		return m.claim(m.spent)
	}
	return bid{}
}

func (m *modelStep) begin(j *job) func(context.Context) func() {
	c := m.c
	slice := mip.Slice{Best: c.best.columns, Seed: j.worker.rng.Uint64(), Length: j.length, Counted: c.plan.counted()}
	m.feed(&slice, j.worker)
	return func(ctx context.Context) func() {
		outcome, f := c.runModelStep(ctx, m.kind, slice)
		j.took = max(outcome.Work, j.length/16) // a slice that did nothing must still use up a counted solve
		return func() {
			before := c.best.Score
			c.take(f, m.name)
			if c.takeStatus(m.name); f.columns != nil {
				c.pool.improve(f)
			}
			m.learn(outcome, gain(before, c.best.Score), j.took)
		}
	}
}

// runModelStep runs a slice of a step of phase 1, and counts what it found.
func (c *scheduler) runModelStep(ctx context.Context, kind mip.Step, slice mip.Slice) (outcome mip.Outcome, f found) {
	outcome, err := c.model.Run(ctx, kind, slice)
	if c.fail(err); outcome.Columns != nil && !slices.Equal(outcome.Columns, slice.Best) {
		f, _ = c.recount(outcome.Columns)
	}
	return outcome, f
}

// takeStatus takes the bound of phase 1 as it now stands.
func (c *scheduler) takeStatus(by string) {
	status, _ := c.model.Status()
	c.claimFor(status, by)
}

// claimFor takes a bound on the model.
func (c *scheduler) claimFor(a mip.Answer, by string) {
	// The model and the terms add up one cost in different orders.
	if best := c.best.whole; a.Optimal && c.modelled() && best.Violation == 0 && !exact.Refutes(a.Bound, best.Cost) && !exact.Refutes(best.Cost, a.Bound) {
		a.Bound = max(a.Bound, best.Cost)
	}
	c.claim(a.Bound, by)
	c.solvedModel = a.Optimal
}
