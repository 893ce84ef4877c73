package cover

import (
	"cmp"
	"context"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
)

// searchStep runs a search on a space.
type searchStep struct {
	solve  *solve
	search localsearch.Search
	on     *space
	name   string                        // under which it is credited, if not the search's own
	start  *atomic.Pointer[mcp.Solution] // if not nil, it takes the place of the scheduler's
}

func (t *searchStep) Ready(schedule.Snapshot) bool { return t.on != nil }

func (t *searchStep) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, _ error) {
	s, on := t.solve, t.on
	s.Guard(ctx, describe(t.search), func() error {
		name, slice := cmp.Or(t.name, t.search.Name()), worker.Slice{Budget: b}
		if slice.Bound = s.GoalAt(now.Bound); on.part != nil {
			slice.Bound = max(slice.Bound-on.part.Offset, 0)
		}
		if !b.Counted || s.Plan.Workers == 1 { // otherwise the order of the workers would matter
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
				whole, o.Best = counted, host.SelectionOf(counted)
			}
		}
		o.Keep = func() {
			if run, err := on.run(b); err == nil && s.Plan.Workers > 1 {
				worker.Of(run).Share(&on.learnt)
			}
			s.Note(o.Last)
			s.keep(on, whole, name, o.Best.Columns, o.Last.Columns)
		}
		return err
	})
	return o, nil
}

func (t *searchStep) resume(ctx context.Context, start schedule.Selection, slice worker.Slice, b schedule.Budget) (worker.Outcome, error) {
	if ctx.Err() != nil {
		return worker.Outcome{}, nil
	}
	run, err := t.on.run(b)
	if t.start != nil {
		slice.Start = *t.start.Load()
	} else if err == nil {
		slice.Start, err = t.on.enter(ctx, start, b.Rand.Uint64())
	}
	if err != nil {
		return worker.Outcome{}, err
	}
	return worker.Resume(ctx, run, t.search, slice)
}

// publisher returns a function that offers a slice's gains as they come, so that the user sees them.
func (t *searchStep) publisher(now schedule.Snapshot, name string, always bool) func(mcp.Solution) {
	const rarity = 20 // counting takes at most one part in so many of the time
	var next time.Time
	return func(found mcp.Solution) {
		if began := time.Now(); (always || began.After(next)) && t.on.lift(found).Less(now.Best.Score) {
			if whole, ok := t.solve.recount(t.on, found); ok {
				t.solve.Accept(whole, name)
			}
			next = began.Add(rarity * time.Since(began))
		}
	}
}

// describe names a search for an error, with the neighborhood that it runs.
func describe(search localsearch.Search) string {
	var neighborhood localsearch.Neighborhood
	switch s := search.(type) {
	case localsearch.SHC:
		neighborhood = s.Neighborhood
	case localsearch.SA:
		neighborhood = s.Neighborhood
	}
	name := strconv.Quote(host.NameOf(search))
	if neighborhood != nil {
		_ = fault.Guard(func() error { name += " on neighborhood " + strconv.Quote(neighborhood.Name()); return nil }) // without it, the name is shorter
	}
	return name
}
