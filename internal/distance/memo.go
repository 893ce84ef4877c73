package distance

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// Memo is a part of a graph that is too large to be listed. It keeps what its searches find, up to a limit: each row's nearest sites,
// and every row's distance from the sites that short lists have.
type Memo struct {
	graph       *Graph
	rows, sites []int32
	first, next []int32 // by node, and by site: the sites that are at one node, and then -1
	most        int     // distances of each kind

	nearby []atomic.Pointer[nearby] // by row
	kept   atomic.Int64

	lock    sync.Mutex
	columns map[int32][]float64 // by site
}

// nearby is all the sites within some reach of a row, the nearest first.
type nearby struct {
	sites []Near
	reach float64
}

// NewMemo takes the nodes of the rows and of the sites. It rounds the graph's lengths so that any sum of them is exact.
// A search from either end then finds the same distance, and no answer depends on what has been kept.
func NewMemo(g *Graph, rows, sites []int32, most int) *Memo {
	total := math.SmallestNonzeroFloat32
	for _, arc := range g.out.all {
		total += arc.Distance
	}
	unit := math.Ldexp(1, math.Ilogb(total)-50)
	round := func(a *arcs) *arcs {
		all := slices.Clone(a.all)
		for k := range all {
			all[k].Distance = math.Floor(all[k].Distance/unit) * unit // down, so that nothing falls out of a radius
		}
		return &arcs{a.ends, all}
	}
	m := &Memo{
		graph: &Graph{round(g.out), round(g.in), g.searches}, rows: rows, sites: sites, most: most,
		first: slices.Repeat([]int32{-1}, g.nodes()), next: make([]int32, len(sites)), nearby: make([]atomic.Pointer[nearby], len(rows)),
	}
	for site, node := range sites {
		m.next[site], m.first[node] = m.first[node], int32(site)
	}
	return m
}

// Size implements Source.
func (m *Memo) Size() (rows, sites int) { return len(m.rows), len(m.sites) }

// Slack implements Source.
func (m *Memo) Slack(distance float64) float64 { return m.graph.Slack(distance) }

// At implements Source.
func (m *Memo) At(row, site int) float64 {
	if known := m.nearby[row].Load(); known != nil {
		if k := slices.IndexFunc(known.sites, func(n Near) bool { return int(n.Place) == site }); k >= 0 {
			return known.sites[k].Distance
		}
	}
	return m.addColumns(nil, []int32{int32(site)}, 1)[0][row]
}

// Affordable returns how many sites a Finder should have at most, if it is to list a share of them for each of so many rows.
// That is Any, but in a Memo whose rows would take much longer to search from than those sites.
func Affordable(s Source, rows int, share float64) (sites int) {
	const visits = 30_000_000 // of nodes: some seconds
	switch s := s.(type) {
	case part:
		return Affordable(s.Source, rows, share)
	case *Memo:
		if nodes := s.graph.nodes(); share*float64(rows)*float64(nodes) > visits {
			return min(visits/nodes, s.most/len(s.rows))
		}
	}
	return Any
}

// Among implements Source. Its Finder searches from the rows, and spends as much on searching from its sites until it has them all.
func (m *Memo) Among(sites []int32) Finder {
	const quicker = 4 // a search of the whole graph needs no heap, and several share the cores
	var n nearest
	places, visited, columns := placesOf(sites, len(m.sites)), 0, m.addColumns(nil, sites, 0)
	closest := sync.OnceValue(func() []Near { return m.graph.closest(pick(m.sites, sites)) })
	offer := func(site Near) {
		if places[site.Place] >= 0 {
			if n.add(Near{places[site.Place], site.Distance}); len(n.found) == min(n.count, len(sites)) {
				n.reach = site.Distance
			}
		}
	}
	return func(row, count int, reach float64) []Near {
		if n.reset(count, reach); len(sites) == 0 || count == 0 {
			return nil
		}
		if known := m.nearby[row].Load(); known != nil && len(columns) < len(sites) {
			for k := 0; k < len(known.sites) && known.sites[k].Distance <= n.reach; k++ {
				offer(known.sites[k])
			}
			if n.reach <= known.reach {
				return n.sorted()
			}
			n.reset(count, reach)
		}
		switch {
		case len(columns) == len(sites):
			for k, column := range columns {
				if column[row] <= n.reach {
					n.add(Near{int32(k), column[row]})
				}
			}
		case count == 1:
			if near := closest()[m.rows[row]]; near.Distance <= n.reach {
				n.add(near)
			}
		default:
			visited += m.search(row, &n.reach, offer)
			if batch := runtime.GOMAXPROCS(0); quicker*visited >= batch*m.graph.nodes() && len(sites)*len(m.rows) <= 2*m.most {
				visited, columns = 0, m.addColumns(columns, sites, batch)
			}
		}
		return n.sorted()
	}
}

// search offers a row's sites in order, and keeps them. offer may shorten the reach. It returns the number of nodes that it visited.
func (m *Memo) search(row int, reach *float64, offer func(Near)) (visited int) {
	var found []Near
	m.graph.walk(int(m.rows[row]), reach, func(at Near) {
		for site := m.first[at.Place]; site >= 0; site = m.next[site] {
			found = append(found, Near{site, at.Distance})
			offer(Near{site, at.Distance})
		}
		visited++
	})
	more := int64(len(found))
	if known := m.nearby[row].Load(); known != nil {
		more -= int64(len(known.sites))
	}
	if more >= 0 && m.kept.Load()+more <= int64(m.most) {
		m.kept.Add(more)
		m.nearby[row].Store(&nearby{slices.Clone(found), *reach})
	}
	return visited
}

// addColumns appends each row's distance from the next of some sites, for as long as those are kept or so many searches find them.
func (m *Memo) addColumns(columns [][]float64, sites []int32, searches int) [][]float64 {
	m.lock.Lock()
	defer m.lock.Unlock()
	if m.columns == nil || len(m.columns)*len(m.rows) > 2*m.most {
		m.columns = map[int32][]float64{}
	}
	var missing []int32
	for _, site := range sites[len(columns):] {
		if m.columns[site] == nil {
			if len(missing) == searches {
				break
			}
			missing, m.columns[site] = append(missing, site), make([]float64, len(m.rows))
		}
		columns = append(columns, m.columns[site])
	}
	if missing != nil {
		m.graph.fromEach(pick(m.sites, missing), func(k int, known []float64) {
			for i, column := 0, m.columns[missing[k]]; i < len(column); i++ {
				column[i] = known[m.rows[i]]
			}
		})
	}
	return columns
}
