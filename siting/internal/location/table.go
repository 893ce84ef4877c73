package location

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/sorted"
)

// table lists what some rows cost at their nearest sites. It does not change, so workers may share it.
//
// A row that has none of its listed sites open is taken to cost what the last of them would. That is never too much,
// so a bound on a table holds for the model. Where a search or the bound makes use of it, the list is made longer.
type table struct {
	rows    []tableRow
	sites   []int32   // as the model numbers them; everything here numbers them by their places in this
	columns [][]entry // by site
	entries int
	whole   bool // it has every row, and every site that may be open
	sampled bool // some of its rows stand for others
}

type tableRow struct {
	list []entry // the cheapest first
	row  int32
	// So many of the list serve the row. Where one that is not served has a distance too, the rest are the sites that this is counted to.
	serving int32
	scale   float64 // the price of its list over the model's
	load    float64
	beyond  float64 // the least that a site which is not listed costs; +Inf if none can serve
	neglect float64 // the cost if no site of the table serves it; +Inf if one must
	*detail         // nil unless the run has a ledger
}

type detail struct {
	ways          []way   // by rank, for the entries that serve
	outside       way     // if no site of the table is open for it
	weight, share float64 // how much of the model's row it stands for
	limit         int32   // of its group
}

// way is how a row is served. Its site is the model's, or none.
type way struct {
	site           int32
	distance, lack float64
}

// way returns that at some rank, which may be none or past the list.
func (r *tableRow) way(rank int32) way {
	switch {
	case rank < 0 || int(rank) >= len(r.list):
		return r.outside
	case rank >= r.serving:
		return way{site: none, lack: r.weight}
	}
	return r.ways[rank]
}

// loadAt returns what the row takes of the site at some rank.
func (r *tableRow) loadAt(rank int32) float64 {
	if rank >= r.serving {
		return 0
	}
	return r.load
}

// most returns the cost of the row if no listed site is open.
func (r *tableRow) most() float64 { return min(r.beyond, r.neglect) }

// entry is a site in a row's list, or a row in a site's column.
type entry struct {
	at   int32
	rank int32 // its place in the row's list
	cost float64
}

// cut says what a table is to hold.
type cut struct {
	rows   []int32
	sites  []int32 // those that are open come first
	open   int     // how many they are
	others []int32 // open sites that are not in the table, but to which its rows may go
	depth  int     // a row's list reaches as far as so many of the open sites
	most   int     // about how many entries there may be. Beyond that, rows and sites are sampled
	pieces bool    // a heavy row that may split is divided
}

// whole returns the cut of all the rows and sites, with neighbours together.
func (r *run) whole(columns []int) cut {
	rows, order := distance.Orders(r.ToSites)
	c := cut{rows: rows, sites: r.Open(columns), depth: r.depth(), most: r.MostEntries, pieces: true}
	c.open = len(c.sites)
	closed := make([]bool, r.sites())
	for _, j := range sorted.Without(r.free, columns) {
		closed[j] = true
	}
	for _, site := range order {
		if closed[site] {
			c.sites = append(c.sites, site)
		}
	}
	return c
}

func (r *run) depth() int {
	if r.Capacities != nil {
		return packingDepth
	}
	return listDepth
}

// priceWeight returns what the rows' prices are multiplied by in a table.
func (r *run) priceWeight() float64 {
	if r.byLack() {
		return 1
	}
	return r.weight
}

func (t *table) transpose() {
	lengths := make([]int, len(t.sites))
	t.entries = 0
	for i := range t.rows {
		for _, e := range t.rows[i].list {
			lengths[e.at]++
		}
		t.entries += len(t.rows[i].list)
	}
	store := make([]entry, t.entries)
	t.columns = make([][]entry, len(t.sites))
	for site, length := range lengths {
		t.columns[site], store = store[:0:length], store[length:]
	}
	for i := range t.rows {
		for _, e := range t.rows[i].list {
			t.columns[e.at] = append(t.columns[e.at], entry{int32(i), e.rank, e.cost})
		}
	}
}

// complete reports whether every row lists all the sites that can serve it.
func (t *table) complete() bool {
	return !slices.ContainsFunc(t.rows, func(own tableRow) bool { return !math.IsInf(own.beyond, 1) })
}

// siteAt returns the model's number for the site that serves a row at some rank, or none.
func (t *table) siteAt(i int, rank int32) int32 {
	if own := &t.rows[i]; rank >= 0 && rank < own.serving {
		return t.sites[own.list[rank].at]
	}
	return none
}

// sitesAt does so for each of the model's rows.
func (t *table) sitesAt(ranks []int32, rows int) []int32 {
	siteOf := slices.Repeat([]int32{none}, rows)
	for i, rank := range ranks {
		siteOf[t.rows[i].row] = t.siteAt(i, rank)
	}
	return siteOf
}
