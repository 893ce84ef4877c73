package location

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/sorted"
)

// rootStep is the step that raises the bound on the whole problem. It then hands that on to the branching,
// and the sites that it favours to an annealing.
type rootStep struct {
	*run
	bounded      *run // the same, as the bound has it
	table        *table
	best         *found
	core         *annealer
	branch       *brancher
	ascent       *ascent
	warmed, done bool
}

func (s *rootStep) Ready(schedule.Snapshot) bool { return !s.done && s.worst == 0 }

func (s *rootStep) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	if s.ascent == nil {
		s.ascent = &ascent{boldness: balanceStep, relaxation: s.relaxation(ctx)}
		s.warmed = s.ascent.signed()
		s.ascent.begin(ctx, s.ascent.node, rootPace)
	}
	a, cost := s.ascent, costToBeat(s.best.Score)
	first, rising := a.work, true
	for going := timer(ctx, b.Clock, &a.work); rising && going(); {
		if !s.warmed {
			if s.warmed = !a.warm(ctx); s.warmed {
				a.begin(ctx, a.node, a.pace)
			}
			continue
		}
		rising = a.round(ctx, cost)
		if (!rising || a.rounds%a.window == 0) && !exact.Meets(a.bound, cost) && a.lengthen(ctx, a.capped()) {
			a.begin(ctx, a.node, pace{max(a.step, rootPace.step/10), a.mix, a.patience, a.window})
			rising = true
		}
	}
	var core *table
	var opened []opening
	if bound := a.bound; !rising && a.stream == nil && !exact.Meets(bound, cost) {
		core, opened = s.build(ctx, a.coreCut(ctx, s.best.Columns), false), a.openings()
	}
	bound := a.bound
	return schedule.Outcome{Work: time.Duration(a.work - first), Keep: func() {
		s.host.Prove(bound, stepLagrange)
		if s.done = !rising; s.done && a.stream == nil {
			s.core.table, s.core.opened = core, opened
			s.branch.start(a)
		}
	}}, nil
}

// relaxation is on the search's table if it can be. That must not divide the rows or price their lack beside a ledger; and any
// row may have to make up a least load, so those count only if the lists can be whole.
func (s *rootStep) relaxation(ctx context.Context) *relaxation {
	c := s.whole(s.best.Columns)
	if c.pieces = false; s.Least != nil {
		if c.depth = distance.Any; s.bounded.newLister(c).length()*float64(s.rows()) > float64(c.most) {
			c.depth = s.depth()
		}
	}
	if s.table.whole && (len(s.table.rows) > s.rows() || s.byLack() != s.bounded.byLack() || c.depth == distance.Any) {
		if t := s.bounded.build(ctx, c, false); t != nil {
			return s.bounded.newRelaxation(t, s.best)
		}
	}
	return s.newRelaxation(s.table, s.best)
}

// openings returns the free columns that the linear program opens at all, with neighbours together.
func (a *ascent) openings() (opened []opening) {
	shares := map[int32]float64{}
	for _, k := range a.free {
		if a.opened[k] > coreOpened {
			shares[a.t.sites[k]] = a.opened[k]
		}
	}
	_, order := distance.Orders(a.ToSites)
	for _, site := range order {
		if share, is := shares[site]; is {
			opened = append(opened, opening{int(site), share})
		}
	}
	return opened
}

// coreCut returns the cut of some chosen columns, those that the linear program opens, and those of the least reduced cost.
func (a *ascent) coreCut(ctx context.Context, chosen []int) cut {
	a.relax(ctx, a.prices)
	order := slices.Clone(a.free)
	slices.SortFunc(order, func(j, k int32) int { return cmp.Or(cmp.Compare(a.reduced[j], a.reduced[k]), cmp.Compare(j, k)) })
	var core []int
	for rank, k := range order {
		if rank < coreSites*len(chosen) || a.opened[k] > coreOpened {
			core = append(core, int(a.t.sites[k]))
		}
	}
	c := a.whole(chosen)
	core = sorted.Union(core)
	c.sites = slices.Concat(c.sites[:c.open], slices.DeleteFunc(c.sites[c.open:], func(site int32) bool {
		_, is := slices.BinarySearch(core, int(site))
		return !is
	}))
	return c
}
