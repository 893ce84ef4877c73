package location

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/simd"
)

// This file is the best assignment of split rows to given sites: a transportation problem, with any targets as side constraints.

// ChooseDivision decides whether the searches are to split rows, where they may. They keep them whole if there are so many
// that one transportation problem would take long, and all are light. At most so many columns are to be chosen.
func (m *Model) ChooseDivision(most int) {
	if !m.Split || m.rows() == 0 || len(m.Capacities) == 0 {
		m.divides = m.Split
		return
	}
	m.divides = m.quicklyDivided(most) || slices.Max(m.Loads)*piecesInSite > slices.Min(m.Capacities)
}

func (m *Model) quicklyDivided(open int) bool {
	rows, sites := float64(m.rows()), float64(max(open, 1))
	near := min(sites, transportSites)
	return rows*rows/sites*near*near <= mostTransportWork
}

// divide returns a good assignment of split rows. It looks at each row's nearest sites, and at more if a rule is broken.
func (m *Model) divide(ctx context.Context, columns []int, tidy bool) Assignment {
	for count := transportSites; ; count *= fewNearest {
		a, _ := m.transport(ctx, columns, count, tidy)
		score := m.score(columns, a)
		switch all := count >= len(m.Open(columns)); {
		case ctx.Err() == nil && (all || score.Violation == 0):
			return a
		case ctx.Err() == nil && fewNearest*count*m.rows() <= mostArcs:
			continue
		}
		if whole := m.pack(columns, nil); m.score(columns, whole).Less(score) {
			return whole
		}
		return a
	}
}

// transport is the linear program of some open sites. Its sums are their loads, and then what is lacking under each limit.
type transport struct {
	*Model
	simplex
	sites  []int32
	routes []route   // by arc
	sums   []int32   // by limit; 0 if it limits nothing
	used   []float64 // by sum, at first
	unit   float64   // the weight that counts as 1 in a sum
}

// route is what an arc stands for. Its Site is none if it serves no row.
type route struct {
	Part
	violation float64 // for each unit of flow
	moves     bool    // the row leaves its home
}

// transport serves each row from so many of its nearest sites, and reports whether it had the time to find the best way. That breaks the
// rules least, then costs least, but for the user's terms, and then moves least. With tidy it breaks any tie as tidier does.
func (m *Model) transport(ctx context.Context, columns []int, count int, tidy bool) (_ Assignment, best bool) {
	t := m.newTransport(columns, count)
	away := cmp.Or(m.Beyond, m).away(columns)
	violation := func(k int) float64 { return t.routes[k].violation }
	moved := t.by(func(r route) float64 { return float64(simd.One(r.moves)) * m.moveSize(int(r.Row)) })
	lack := func(k int) float64 { return t.arcs[k].lack * float64(simd.One(t.routes[k].Row != none)) }
	price := t.by(func(r route) float64 {
		own := float64(simd.One(r.moves)) * m.MovePrice * m.moveSize(int(r.Row))
		if r.Site != none {
			return own + m.price(int(r.Row), r.Distance)
		} else if r.violation > 0 {
			return own
		}
		return own + m.neglect(int(r.Row), func() float64 { return r.Distance })
	})
	travel := t.by(func(r route) float64 {
		if r.Site == none && m.Beyond != nil {
			return m.Weights[r.Row] * away(int(r.Row))
		}
		return m.Weights[r.Row] * r.Distance
	})
	best = true
	for _, goal := range []struct {
		wanted bool
		cost   func(k int) float64
	}{
		{m.ruled(), violation}, {m.Objective == Worst, travel}, {m.hasCost(), price}, {m.Homes != nil && m.Beyond == nil, moved},
		{tidy, lack}, {tidy, travel}, {m.Homes != nil && m.Beyond != nil, moved},
	} {
		best = best && (!goal.wanted || t.minimise(ctx, goal.cost))
	}
	return t.assignment(), best
}

// by returns the cost of each arc, given that of all of a row.
func (t *transport) by(cost func(route) float64) func(k int) float64 {
	return func(k int) float64 {
		if r := t.routes[k]; r.Row != none {
			return cost(r) / t.size(int(r.Row))
		}
		return 0
	}
}

func (m *Model) newTransport(columns []int, count int) *transport {
	t, sizes, weights := &transport{Model: m, sites: m.Open(columns)}, 0.0, 0.0
	t.totals = make([]float64, 1+len(t.sites))
	places := make(map[int32]int32, len(t.sites))
	for k, site := range t.sites {
		t.totals[1+k], places[site] = m.Capacities[site], int32(k)
	}
	for row, weight := range m.Weights {
		sizes, weights = sizes+m.size(row), weights+weight
	}
	if t.unit = math.Exp2(math.Round(math.Log2(cmp.Or(weights/max(sizes, math.SmallestNonzeroFloat64), 1)))); m.Target != nil {
		for _, limit := range m.Target.Limits() {
			if t.sums = append(t.sums, 0); limit.Excused < weights {
				t.sums[len(t.sums)-1], t.totals = int32(len(t.totals)), append(t.totals, limit.Excused/t.unit)
			}
		}
	}
	t.used = make([]float64, len(t.totals))
	find, away := m.Finder(t.sites), m.away(columns)
	for row := range int32(m.rows()) {
		near, homes := find(int(row), count, distance.Anywhere), []Home(nil)
		if m.Homes != nil {
			homes = m.Homes[row]
		}
		for _, h := range homes {
			if k, open := places[h.Site]; open && m.reaches(row, h.Site, h.Distance) && !slices.ContainsFunc(near, func(n distance.Near) bool { return n.Place == k }) {
				near = append(slices.Clip(near), distance.Near{Place: k, Distance: h.Distance})
			}
		}
		unserved, left := route{Part: Part{Row: row, Site: none}}, 1.0
		if m.CountsUnserved {
			unserved.Distance = max(m.Floor, away(int(row)))
		}
		if m.needs(int(row)) || m.CountsUnserved && m.Objective == Cover && unserved.Distance > m.horizon {
			unserved.violation = 1 / m.size(int(row))
		}
		for k, h := range homes { // each has a supply of its own
			if left -= h.Share; k == len(homes)-1 && left <= shareSlack {
				h.Share, left = h.Share+left, 0
			}
			t.addRow(unserved, near, h)
		}
		if left > 0 {
			t.addRow(unserved, near, Home{Site: none, Share: left})
		}
	}
	t.addSlacks(weights / t.unit)
	return t
}

// addRow adds a share of a row. At first it is at its home or else the nearest site, if that has room.
func (t *transport) addRow(unserved route, near []distance.Near, from Home) {
	row, first := int(unserved.Row), len(near)
	amount, lack := from.Share*t.size(row), 1/t.unit/t.size(row)
	arcs := make([]arc, len(near)+1)
	for k, n := range near {
		site := t.sites[n.Place]
		arcs[k] = arc{site: (1 + n.Place) * int32(simd.One(t.Loads[row] > 0)), lack: lack * t.lack(row, n.Distance)}
		t.routes = append(t.routes, route{Part: Part{Row: unserved.Row, Site: site, Distance: n.Distance}, moves: from.Site != none && from.Site != site})
		if at := arcs[k].site; (at == 0 || t.used[at]+amount <= t.totals[at]) && (first == len(near) || site == from.Site) {
			first = k
		}
	}
	unserved.moves, arcs[len(near)].lack = from.Site != none, lack*t.Weights[row]
	var sums [2]int32
	if t.routes = append(t.routes, unserved); t.Target != nil {
		if sums[0] = t.sums[0]; t.Target.LimitOf(row) > 0 {
			sums[1] = t.sums[t.Target.LimitOf(row)]
		}
	}
	for _, use := range t.adds(&t.arcs[t.addSupply(amount, sums, arcs, first)+int32(first)]) {
		t.used[use.at] += use.value * amount
	}
}

// addSlacks gives each sum two supplies that make up its total: one is free, and the other breaks the rule. most is all that can be lacking.
func (t *transport) addSlacks(most float64) {
	basis := make([]int32, len(t.totals))
	for k := int32(1); int(k) < len(basis); k++ {
		left, free, broken := t.totals[k]-t.used[k], t.totals[k], 0.0
		sums, fills, breaks, violation := [2]int32{}, arc{site: k}, arc{site: k}, 1.0
		if int(k) > len(t.sites) {
			sums[0], fills, breaks, violation, broken = k, arc{lack: 1}, arc{lack: -1}, t.unit, 2*most
		} else if t.Least != nil {
			broken = min(t.Least[t.sites[k-1]], free)
			free -= broken
		}
		basis[k] = t.addSupply(free, sums, []arc{fills, {}}, simd.One(left <= free))
		if other := t.addSupply(broken, sums, []arc{breaks, {}}, 1); left > free || left < 0 {
			basis[k] = other
		}
		nothing := Part{Row: none, Site: none}
		t.routes = append(t.routes, route{Part: nothing}, route{Part: nothing}, route{Part: nothing, violation: violation}, route{Part: nothing})
	}
	t.begin(basis)
}

func (t *transport) assignment() Assignment {
	t.refine()
	a := make(Assignment, 0, t.rows())
	for k, r := range t.routes {
		if r.Amount = t.arcs[k].flow; r.Site != none && r.Amount > exact.Slack(t.size(int(r.Row)))/transportSites {
			a = append(a, r.Part)
		}
	}
	a = t.joined(a)
	loads := t.LoadsOf(a)
	for k, p := range a { // rounding may have put a little too much of a great row in a small site
		if load := loads[int(p.Site)]; load > t.room(p.Site) && t.Loads[p.Row] > 0 {
			a[k].Amount *= t.Capacities[p.Site] / load
		}
	}
	return slices.DeleteFunc(a, func(p Part) bool { return p.Amount == 0 })
}

// joined puts some parts in order, with one for each row and site.
func (m *Model) joined(parts Assignment) Assignment {
	slices.SortFunc(parts, byRow)
	joined := Assignment{}
	for _, p := range parts {
		if last := len(joined) - 1; last >= 0 && byRow(joined[last], p) == 0 {
			p.Amount, joined = p.Amount+joined[last].Amount, joined[:last]
		}
		if size := m.size(int(p.Row)); p.Amount > size*(1-exact.Tolerance) {
			p.Amount = size
		}
		joined = append(joined, p)
	}
	return joined
}
