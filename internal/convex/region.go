package convex

import (
	"context"
	"time"

	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
)

// region frees some likely columns of the best selection that bear on each other, and solves them exactly. It goes on to others until one gains.
func (t *Steps) region(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, _ error) {
	const cooler, fewest, grow, shrink = 8, 4, 1.1, 0.9
	a, work := t.worker(b), time.Duration(0)
	a.takeColumns(now.Best.Columns)
	a.begin(t.guide.prices, t.heat(now, t.gap(now))/cooler)
	for o.Best.Columns == nil && ctx.Err() == nil && b.Left(work) > 0 {
		p := t.root.restrict(a.region(int(t.regionSize)))
		on := newTree(p.model, p.lower(t.guide), 0)
		o = t.search(ctx, on, now, b.Part(min(b.Left(work), regionPasses*p.pass()+cutPasses*a.pass)), string(phase1.Region))
		work += o.Work + cutPasses*a.pass
		t.regionSize = clamp(t.regionSize*map[bool]float64{true: grow, false: shrink}[len(on.open) == 0], fewest, float64(len(a.on)))
	}
	o.Work = work
	return o, nil
}

// region returns the states in which up to so many likely columns are free, and the others are as they are. Most share a row or an edge with another.
func (a *annealer) region(size int) []state {
	const triesForEach, afresh = 50, 16
	states, members := make([]state, len(a.on)), []int32{}
	for j, on := range a.on {
		states[j] = decided(on)
	}
	for try := 0; try < triesForEach*size && len(members) < size; try++ {
		j := int32(-1)
		if len(members) == 0 || try%afresh == 0 {
			if side := a.below(2); len(a.side(side)) > 0 {
				j = a.pick(side, true)
			}
		} else if others, _ := a.near.Line(int(a.among(members))); try%2 == 1 && len(others) > 0 {
			j = a.among(others)
		} else {
			j = a.mate(a.among(members))
		}
		if j >= 0 && states[j] != free && a.places[j] >= 0 {
			states[j], members = free, append(members, j)
		}
	}
	return states
}
