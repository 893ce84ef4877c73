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
func (m *Model) Shorten(columns []int, parts Assignment) Assignment {
	if m.Objective == Total || m.Objective == Cover && !m.flat() || len(parts) == 0 {
		return parts
	}
	ctx, near := context.Background(), *m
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
	if m.Split && m.rows()*len(columns) <= shortenArcs {
		shorter = slices.DeleteFunc(near.transport(ctx, columns), func(p Part) bool { return !near.Needed[p.Row] })
	} else if !m.Split {
		shorter = near.repack(ctx, columns, rows, parts)
	}
	if after := near.Count(shorter, nil); after.Missing > 0 || after.Priced >= before.Priced || m.Check(shorter, columns) != nil {
		return parts
	}
	return shorter
}

// repack anneals the assignment of some whole rows to given sites. It returns nil if it cannot.
func (m *Model) repack(ctx context.Context, columns []int, rows []int32, parts Assignment) Assignment {
	r := &run{Model: m, weight: 1, plain: true, fixed: columns, least: len(columns), most: len(columns), costs: make([]float64, m.Columns)}
	sites := m.Open(columns)
	t := r.build(ctx, cut{rows: rows, sites: sites, open: len(sites), depth: packingDepth, most: distance.Any}, true)
	a := r.newAnnealing(t, r.originOf(&found{mcp.Solution{Columns: columns}, parts}), nil, rand.New(rand.NewPCG(0, 0)))
	a.cool(ctx, wholeHeat, span{work: max(shortenWork*len(rows), min(mostShortenWork, 10*shortenWork*t.entries))}, math.Inf(-1))
	siteOf := slices.Repeat([]int32{none}, m.rows())
	for i, site := range a.best.served {
		siteOf[rows[i]] = t.siteOf(site)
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
