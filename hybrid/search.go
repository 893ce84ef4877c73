package hybrid

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// search is what the steps of one scheduler work on, and what they have found.
type search struct {
	model *mip.Steps // nil if there are no steps of phase 1
	// linear says that the steps lower only the part of the cost that the model holds.
	linear      bool
	best        found
	pool        pool
	gainedAt    time.Duration // when best was found
	nearerAt    time.Duration // when its violation last fell
	refound     int           // how many coolings have since ended at it
	names       []string      // of the searches that have run
	solvedModel bool          // phase 1 has proven the optimum of the model
}

// found is a selection, with the score that the steps go by.
type found struct {
	mcp.Score
	columns []int
	whole   mcp.Solution // counted from scratch, if it was worth that
}

// space is a problem on which searches run: the whole, or a part that phase 1 has made.
type space struct {
	problem mcp.Problem
	part    *mip.Part
}

// score returns a solution of the whole problem as the steps see it.
func (c *scheduler) score(s mcp.Solution) found {
	if !c.linear {
		return found{s.Score, s.Columns, s}
	}
	return found{c.linearScore(s), s.Columns, s}
}

// recount counts a selection on the whole problem. Once the time is up, it calls no term that may be slow.
func (c *scheduler) recount(columns []int) (f found, ok bool) {
	if c.ended() && !c.modelled() {
		return f, false
	}
	solution, err := c.problem.Evaluate(columns)
	if c.fail(err); err != nil {
		return f, false
	}
	return c.score(solution), true
}

// take offers a selection to the steps and to the incumbent, and reports whether it is the steps' best.
func (c *scheduler) take(f found, by string) bool {
	if f.whole.Columns == nil {
		return false
	}
	c.offer(f.whole, by)
	c.leastLinear = min(c.leastLinear, c.linearScore(f.whole).Cost)
	if f.Violation < c.best.Violation {
		c.nearerAt = c.clock
	}
	better := f.Less(c.best.Score)
	if better {
		c.best, c.gainedAt, c.refound = f, c.clock, 0
	}
	return better
}

// solved reports whether the steps have no more to win, though the whole cost may not be proven.
func (c *scheduler) solved() bool {
	return c.linear && (c.solvedModel || reached(c.best.Score, c.target()))
}

// futile reports whether no selection keeps the rules, and the searches have stopped finding nearer ones.
func (c *scheduler) futile() bool {
	const leastShare = 0.02
	return c.impossible() && c.clock > 2*c.nearerAt && float64(c.clock) > leastShare*float64(c.clock+c.left())
}

// searchJob returns a job's work: one slice of a search. When it ends, end is told what it found.
func (c *scheduler) searchJob(j *job, search localsearch.Search, on *space, start found, end func(best, last found)) func(context.Context) func() {
	name, known := j.step.ledger().name, c.best.Score
	slice := localsearch.Slice{Bound: c.goal(), Moves: j.quota, Until: c.until}
	if j.length < longest && c.plan.counted() {
		slice.Work = j.length
	} else if j.length < longest {
		slice.Time = j.length
	}
	// count recounts what beats the best, unless the search was on the whole problem.
	count := func(s mcp.Solution) found {
		if on.part == nil && !c.linear {
			return c.score(s)
		}
		f := on.lift(s)
		if f.Less(known) {
			if counted, ok := c.recount(f.columns); ok {
				return counted
			}
		}
		return f
	}
	if !c.plan.counted() || len(c.workers) == 1 { // otherwise the order of the workers would matter
		var next time.Time
		slice.Improved = func(s mcp.Solution) {
			const rarity = 20 // counting takes at most one part in so many of the time
			if began := time.Now(); c.plan.counted() || began.After(next) {
				f := count(s)
				if next = began.Add(rarity * time.Since(began)); f.whole.Columns != nil {
					c.offer(f.whole, name)
				}
			}
		}
	}
	return func(ctx context.Context) func() {
		best, last := start, start
		c.guard(describe(search), func() error {
			outcome, err := on.resume(ctx, j.worker, search, start, slice)
			if j.made, j.took = outcome.Moves, outcome.Work; outcome.Best.Columns != nil {
				best, last = count(outcome.Best), on.lift(outcome.Last)
			}
			return err
		})
		return func() {
			if end(best, last); j.made > 0 || c.plan.Search != nil {
				c.names = append(c.names, name)
			}
		}
	}
}

// resume runs a slice on a worker's Run of a space.
func (on *space) resume(ctx context.Context, w *worker, search localsearch.Search, start found, slice localsearch.Slice) (outcome localsearch.Outcome, err error) {
	if ctx.Err() != nil {
		return outcome, nil
	}
	if w.runs[on] == nil {
		if w.runs[on], err = localsearch.NewRun(on.problem, w.rng); err != nil {
			return outcome, err
		}
	}
	slice.Start = mcp.Solution{Columns: start.columns, Score: start.Score}
	if start.Score == start.whole.Score {
		slice.Start = start.whole
	}
	if on.part != nil { // greedy adding makes up for any columns that the part lacks
		slice.Bound = on.part.LowerBound(slice.Bound)
		_, most := on.problem.Sizes()
		lowered := on.part.Lower(start.columns) // one that breaks a budget may have more columns than that leaves room for
		if slice.Start, err = mcp.Greedy(ctx, on.problem, lowered[:min(len(lowered), most)], w.rng.Uint64()); err != nil {
			return outcome, err
		}
	}
	return w.runs[on].Resume(ctx, search, slice)
}

func (on *space) lift(s mcp.Solution) found {
	if on.part == nil {
		return found{Score: s.Score, columns: s.Columns}
	}
	return found{Score: mcp.Score{Cost: s.Cost + on.part.Offset, Violation: s.Violation}, columns: on.part.Lift(s.Columns)}
}

// describe names a search for an error, with the neighborhood that it runs.
func describe(search localsearch.Search) (name string) {
	defer func() {
		if recover() != nil {
			name = fmt.Sprintf("%T", search)
		}
	}()
	var neighborhood localsearch.Neighborhood
	switch s := search.(type) {
	case localsearch.SHC:
		neighborhood = s.Neighborhood
	case localsearch.SA:
		neighborhood = s.Neighborhood
	}
	if neighborhood != nil {
		return fmt.Sprintf("%q on neighborhood %q", search.Name(), neighborhood.Name())
	}
	return fmt.Sprintf("%q", search.Name())
}

// guard runs a stage, and ends the solve if the stage fails or panics.
func (s *solve) guard(stage string, run func() error) {
	defer func() {
		if r := recover(); r != nil {
			s.fail(fmt.Errorf("%w %s: panic: %v", ErrStage, stage, r))
		}
	}()
	if err := run(); err == nil || errors.Is(err, mcp.ErrTerm) {
		s.fail(err)
	} else {
		s.fail(fmt.Errorf("%w %s: %w", ErrStage, stage, err))
	}
}
