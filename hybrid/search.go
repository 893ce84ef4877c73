package hybrid

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
)

// searchStep runs a search on a space.
type searchStep struct {
	solve  *solve
	search localsearch.Search
	on     *space
	name   string        // under which it is credited, if not the search's own
	start  *mcp.Solution // if not nil, it takes the place of the scheduler's
}

func (t *searchStep) Ready(schedule.Snapshot) bool { return t.on != nil }

func (t *searchStep) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, _ error) {
	s, on := t.solve, t.on
	s.guard(describe(t.search), func() error {
		name := t.name
		if name == "" {
			name = t.search.Name()
		}
		slice := sliceOf(b)
		if slice.Bound = s.goalAt(now.Bound); on.part != nil {
			slice.Bound = on.part.LowerBound(slice.Bound)
		}
		if !b.Counted || s.plan.Workers == 1 { // otherwise the order of the workers would matter
			slice.Improved = t.publisher(now, name, b.Counted)
		}
		found, err := t.resume(ctx, now.Start, slice, b)
		if o.Moves, o.Work = found.Moves, found.Work; found.Best.Columns == nil {
			return err
		}
		o.Best, o.Last = on.lift(found.Best), on.lift(found.Last)
		var whole mcp.Solution
		if o.Best.Less(now.Best.Score) {
			if counted, ok := s.recount(on, found.Best); ok {
				whole, o.Best = counted, selectionOf(counted)
			}
		}
		o.Keep = func() {
			if run, err := on.run(b); err == nil && s.plan.Workers > 1 {
				run.Share(&on.learnt)
			}
			s.note(o.Last)
			s.keep(on, whole, name, o.Best.Columns, o.Last.Columns)
		}
		return err
	})
	return o, nil
}

func sliceOf(b schedule.Budget) localsearch.Slice {
	if b.Counted {
		return localsearch.Slice{Moves: b.Moves, Until: b.Until, Work: b.Length}
	}
	return localsearch.Slice{Until: b.Until, Time: b.Length}
}

func (t *searchStep) resume(ctx context.Context, start schedule.Selection, slice localsearch.Slice, b schedule.Budget) (localsearch.Outcome, error) {
	if ctx.Err() != nil {
		return localsearch.Outcome{}, nil
	}
	run, err := t.on.run(b)
	if t.start != nil {
		slice.Start = t.solve.read(t.start)
	} else if err == nil {
		slice.Start, err = t.on.enter(ctx, start, b.Rand.Uint64())
	}
	if err != nil {
		return localsearch.Outcome{}, err
	}
	return run.Resume(ctx, t.search, slice)
}

// publisher returns a function that offers a slice's gains as they come, so that the user sees them.
func (t *searchStep) publisher(now schedule.Snapshot, name string, always bool) func(mcp.Solution) {
	const rarity = 20 // counting takes at most one part in so many of the time
	var next time.Time
	return func(found mcp.Solution) {
		if began := time.Now(); (always || began.After(next)) && t.on.lift(found).Less(now.Best.Score) {
			if whole, ok := t.solve.recount(t.on, found); ok {
				t.solve.accept(whole, name)
			}
			next = began.Add(rarity * time.Since(began))
		}
	}
}

// nameOf returns the name of a user's search.
func (s *solve) nameOf(search localsearch.Search) (name string) {
	s.guard(describe(search), func() error {
		name = search.Name()
		return nil
	})
	return name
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
			s.fail(stageFault(stage, fmt.Errorf("panic: %v", r)))
		}
	}()
	s.fail(stageFault(stage, run()))
}

// stageFault names the stage in an error, unless that is nil or the fault of a term.
func stageFault(stage string, err error) error {
	if err == nil || errors.Is(err, mcp.ErrTerm) {
		return err
	}
	return fmt.Errorf("%w %s: %w", ErrStage, stage, err)
}
