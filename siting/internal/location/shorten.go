package location

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// This file chooses among the assignments of one cost under capacities: the less travel the better.

// Shorten returns an assignment that costs no more, and in which no row passes a nearer open site that has room. With serveMore,
// no row is left out that a site has room for. Until ctx ends it also searches for less travel, with work in proportion to the rows.
func (m *Model) Shorten(ctx context.Context, columns []int, parts Assignment, serveMore bool) Assignment {
	serveMore = serveMore && m.Objective == Cover
	if parts = m.settle(columns, parts, serveMore); m.Objective == Total || len(parts) == 0 {
		return parts
	}
	try := func(other *Model, by func(*Model, context.Context, []int, Assignment) Assignment, share float64) (asGood bool) {
		if ctx.Err() != nil {
			return false
		}
		part := ctx
		if deadline, has := ctx.Deadline(); has {
			var cancel context.CancelFunc
			part, cancel = context.WithTimeout(ctx, time.Duration(share*float64(time.Until(deadline))))
			defer cancel()
		}
		next := by(other, part, columns, parts)
		if next == nil || m.Check(next, columns) != nil {
			return false
		}
		next = m.settle(columns, next, serveMore)
		was, is := m.Count(parts, nil), m.Count(next, nil)
		if m.Objective == Cover && exact.Below(was.Priced, is.Priced) || is.Missing > was.Missing || m.Objective == Worst && is.Worst > was.Worst {
			return false
		}
		if m.Objective == Cover && exact.Below(is.Priced, was.Priced) || m.Travel(columns, next) < m.Travel(columns, parts) {
			parts = next
		}
		return true
	}
	choice := serveMore && m.Needed == nil && m.Count(parts, nil).Uncovered > 0 // other rows may weigh as much, and be nearer
	if choice && try(m.blended(m.Travel(columns, parts)), (*Model).rounded, 0.6) || try(m.sameRows(parts), (*Model).rounded, 0.7) && !choice || m.divides {
		return parts
	}
	if try(m.sameRows(parts), (*Model).annealed, 0.4); choice {
		try(m.blended(m.Travel(columns, parts)), (*Model).annealed, 0.5)
		try(m.sameRows(parts), (*Model).annealed, 0.9)
	}
	return parts
}

// Travel returns the sum of weight × distance to the sites that serve. If the distance is the second objective, what is not served counts to its nearest.
func (m *Model) Travel(columns []int, a Assignment) float64 {
	var sum exact.Compensated
	var unserved func(row int) float64
	if m.Beyond != nil {
		unserved = m.Beyond.nearestDistance(columns)
	}
	for row, weight := range m.Weights {
		left := m.size(row)
		for ; len(a) > 0 && int(a[0].Row) == row; a = a[1:] {
			sum, left = sum.Plus(m.portion(row, weight*a[0].Distance, a[0].Amount)), left-a[0].Amount
		}
		if unserved != nil && left > exact.Slack(m.size(row)) {
			sum = sum.Plus(m.portion(row, weight*unserved(row), left))
		}
	}
	return sum.Value()
}

// nearestDistance returns a function that gives a row's distance to the nearest open site or, if it has none, the greatest that it has.
func (m *Model) nearestDistance(columns []int) func(row int) float64 {
	find, farthest := m.Finder(m.Open(columns)), m.farthest()
	return func(row int) float64 {
		if found := find(row, 1, distance.Anywhere); len(found) > 0 {
			return found[0].Distance
		}
		return farthest(row)
	}
}

// sameRows returns the model of the least travel in which just so much of each row is served as in an assignment, and at no greater cost.
func (m *Model) sameRows(parts Assignment) *Model {
	near := *m
	near.Objective, near.Fade, near.Target, near.Counted = Total, nil, nil, nil
	near.Needed, near.Loads = make([]bool, m.rows()), make([]float64, m.rows())
	farthest := make([]float64, m.rows())
	for _, p := range parts {
		if near.Needed[p.Row], farthest[p.Row] = true, max(farthest[p.Row], p.Distance); m.Loads[p.Row] > 0 {
			near.Loads[p.Row] += p.Amount
		}
	}
	if m.Objective == Worst {
		near.Reach = m.within(slices.Max(farthest))
	} else if m.Fade != nil && m.Needed == nil {
		near.RowReach = m.asGood(farthest)
	}
	return &near
}

// blended returns the model of the weight that is not served, with the travel added at so small a price that some amount
// of it is worth less than any row.
func (m *Model) blended(travel float64) *Model {
	weights := slices.DeleteFunc(slices.Clone(m.Weights), func(w float64) bool { return w == 0 })
	step := slices.Min(append(weights, math.MaxFloat32))
	if parts := exact.Parts(slices.Values(weights), step); parts > 0 && m.Fade == nil && !m.Split {
		step *= max(1/parts, fadeStep)
	} else {
		step *= fadeStep
	}
	blend := *m
	blend.Target, blend.Counted, blend.travel = nil, nil, step/2/cmp.Or(travel, step)
	return &blend
}

// rounded returns the best assignment of split rows to some sites, made whole if rows may not split. It is nil if that would take long.
func (m *Model) rounded(ctx context.Context, columns []int, parts Assignment) Assignment {
	split, open := *m, len(m.Open(columns))
	if split.Split = true; m.rows()*min(open, transportSites) > mostArcs || !m.divides && !m.quicklyDivided(open) {
		return nil
	}
	best := slices.DeleteFunc(split.divide(ctx, columns), func(p Part) bool { return m.Needed != nil && !m.Needed[p.Row] })
	if m.divides {
		return best
	}
	return m.repacked(ctx, columns, parts, func(a *annealing, _ int) *annealing {
		a.state.(*packing).round(ctx, m, best)
		return a
	})
}

// annealed searches for a better assignment of whole rows to the same sites. The annealing has half of any time that there is.
func (m *Model) annealed(ctx context.Context, columns []int, parts Assignment) Assignment {
	return m.repacked(ctx, columns, parts, func(a *annealing, work int) *annealing {
		length := worth(work)
		if deadline, has := ctx.Deadline(); has && time.Until(deadline)/2 < 4*time.Duration(work) { // the work may be slower than it is counted
			length = schedule.Clock{Length: max(min(time.Until(deadline)/2, time.Duration(work)), 1)}
		}
		a.cool(ctx, wholeHeat, length, 0)
		return a.run.newAnnealing(a.table, a.run.originOf(&found{mcp.Solution{Columns: columns}, a.run.packed(a.table, columns, a.best.served)}), nil, a.rng)
	})
}

// repacked changes an assignment of whole rows in some way, and then by exchanges. Each has work in proportion to the rows.
func (m *Model) repacked(ctx context.Context, columns []int, parts Assignment, change func(a *annealing, work int) *annealing) Assignment {
	order, _ := distance.Orders(m.ToSites)
	rows := slices.DeleteFunc(slices.Clone(order), func(row int32) bool { return m.Needed != nil && !m.Needed[row] })
	work := min(max(shortenWork*len(rows), leastShortenWork), mostShortenWork)
	t, still := (&run{Model: m, weight: 1}).fixedTable(ctx, columns, rows)
	if t == nil {
		return nil
	}
	a := change(still.newAnnealing(t, still.originOf(&found{mcp.Solution{Columns: columns}, parts}), nil, rand.New(rand.NewPCG(0, 0))), work)
	a.state.(*packing).exchange(ctx, func() bool { return a.work < work })
	return still.packed(t, columns, a.served(nil))
}

// repack anneals the assignment of some whole rows to the sites of a solution, for so long. The other rows are left unserved.
func (r *run) repack(ctx context.Context, from *found, rows []int32, length schedule.Clock) Assignment {
	t, still := r.fixedTable(ctx, from.Columns, rows)
	if t == nil {
		return r.packed(t, from.Columns, nil)
	}
	start := r.originOf(from)
	start.ceiling = math.Inf(1)
	a := still.newAnnealing(t, start, nil, rand.New(rand.NewPCG(0, 0)))
	a.cool(ctx, wholeHeat, length, 0)
	return r.packed(t, from.Columns, a.best.served)
}

// fixedTable returns the table of some rows at some columns, or nil if ctx ends; and the run in which those columns cannot change.
func (r *run) fixedTable(ctx context.Context, columns []int, rows []int32) (*table, *run) {
	size, sites := len(columns), r.Open(columns)
	still := &run{Model: r.Model, weight: r.weight, plain: true, fixed: columns, least: size, most: size, costs: make([]float64, r.Columns)}
	return still.build(ctx, cut{rows: rows, sites: sites, open: len(sites), depth: packingDepth, most: distance.Any}, true), still
}

// packed returns the assignment in which a table's rows have some of its sites.
func (r *run) packed(t *table, columns []int, served []int32) Assignment {
	siteOf := slices.Repeat([]int32{none}, r.rows())
	for i, site := range served {
		siteOf[t.rows[i].row] = t.siteOf(site)
	}
	return r.pack(columns, siteOf)
}

// within returns each site's reach, cut to some distance.
func (m *Model) within(limit float64) []float64 {
	reach := slices.Repeat([]float64{limit}, m.sites())
	for site, own := range m.Reach {
		reach[site] = min(own, limit)
	}
	return reach
}
