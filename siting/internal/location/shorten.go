package location

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/mcp"
)

// Shorten returns an assignment under capacities that serves the same rows at the same cost, but from nearer sites if it can.
// It is for a cost that does not care which site serves a row. Its work is in proportion to the rows.
func (m *Model) Shorten(ctx context.Context, columns []int, parts Assignment) Assignment {
	if m.Objective == Total || m.Objective == Cover && !m.flat() || len(parts) == 0 || ctx.Err() != nil {
		return parts
	}
	near := *m
	near.Objective, near.Fade, near.Target, near.Known = Total, nil, nil, &Assignments{}
	near.Needed, near.Loads = make([]bool, m.rows()), make([]float64, m.rows())
	var rows []int32
	for _, p := range parts {
		if rows, near.Needed[p.Row] = append(rows, p.Row), true; m.Loads[p.Row] > 0 {
			near.Loads[p.Row] += p.Amount
		}
	}
	before := near.Count(parts, nil)
	if m.Objective == Worst {
		near.Reach = m.within(before.Worst)
	}
	var shorter Assignment
	if m.divides && m.rows()*len(columns) <= fewArcs {
		shorter = slices.DeleteFunc(near.divide(ctx, columns), func(p Part) bool { return !near.Needed[p.Row] })
	} else if !m.divides {
		r := &run{Model: &near, weight: 1}
		shorter = r.repack(ctx, &found{mcp.Solution{Columns: columns}, parts}, rows, max(shortenWork*len(rows), leastShortenWork))
	}
	if after := near.Count(shorter, nil); after.Missing > 0 || after.Priced >= before.Priced || m.Check(shorter, columns) != nil {
		return parts
	}
	return shorter
}

// repack anneals the assignment of some whole rows to the sites of a solution, with so much work. The other rows are left unserved.
func (r *run) repack(ctx context.Context, from *found, rows []int32, work int) Assignment {
	size := len(from.Columns)
	still := &run{Model: r.Model, weight: r.weight, plain: true, fixed: from.Columns, least: size, most: size, costs: make([]float64, r.Columns)}
	sites, siteOf := r.Open(from.Columns), slices.Repeat([]int32{none}, r.rows())
	if t := still.build(ctx, cut{rows: rows, sites: sites, open: len(sites), depth: packingDepth, most: distance.Any}, true); t != nil {
		start := still.originOf(from)
		start.ceiling = math.Inf(1)
		a := still.newAnnealing(t, start, nil, rand.New(rand.NewPCG(0, 0)))
		a.cool(ctx, wholeHeat, span{work: work}, 0)
		for i, site := range a.best.served {
			siteOf[rows[i]] = t.siteOf(site)
		}
	}
	return r.pack(from.Columns, siteOf)
}

// within returns each site's reach, cut to some distance.
func (m *Model) within(limit float64) []float64 {
	reach := slices.Repeat([]float64{limit}, m.sites())
	for site, own := range m.Reach {
		reach[site] = min(own, limit)
	}
	return reach
}
