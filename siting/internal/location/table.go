package location

import (
	"context"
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
	list    []entry // the cheapest first
	row     int32
	scale   float64 // the price of its list over the model's
	load    float64
	beyond  float64 // the least that a site which is not listed costs; +Inf if none can serve
	neglect float64 // the cost if no site of the table serves it; +Inf if one must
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
	if r.Target != nil {
		return 1
	}
	return r.weight
}

// lister makes the lists of a cut.
type lister struct {
	*run
	cut
	all, opened distance.Finder
}

func (r *run) newLister(c cut) *lister {
	return &lister{r, c, r.Finder(c.sites), r.Finder(c.sites[:c.open])}
}

// reach returns how far a row's list is to go. Where every site costs the same, it has all that are within the radius.
func (l *lister) reach(row int) float64 {
	if flat := l.flat() || l.priceWeight() == 0; !flat || l.Reach == nil && l.Objective != Cover {
		if found := l.opened(row, l.cut.depth, distance.Anywhere); len(found) == l.cut.depth {
			return found[len(found)-1].Distance
		}
	}
	return distance.Anywhere
}

// length estimates the mean length of the lists.
func (l *lister) length() float64 {
	sample, _ := stratify(l.rows, probes, nil)
	sum := 0
	for _, row := range sample {
		sum += len(l.all(int(row), distance.Any, l.reach(int(row))))
	}
	return float64(sum) / float64(max(len(sample), 1))
}

// thin samples the sites until each open one has only so many others, and then rows and sites alike, until the entries are few enough.
func (l *lister) thin(keepRows bool) (scales []float64) {
	over := l.length() * float64(len(l.rows)) / float64(l.cut.most)
	if over <= 1 {
		return slices.Repeat([]float64{1}, len(l.rows))
	}
	rows, closed := float64(len(l.rows)), float64(len(l.sites)-l.open)
	sites := min(closed, math.Sqrt(rows*closed/over/rowsPerSite))
	if sites = max(sites, closed/over); keepRows {
		sites = closed / over
	}
	kept, _ := stratify(l.sites[l.open:], max(int(sites), 1), nil)
	l.sites = slices.Concat(l.sites[:l.open], kept)
	if l.all = l.Finder(l.sites); !keepRows {
		rows = max(float64(l.cut.most)/l.length(), 1)
	}
	l.rows, scales = stratify(l.rows, int(min(rows, float64(len(l.rows)))), l.Weights)
	return scales
}

// build returns the table of a cut, or nil if ctx ends.
func (r *run) build(ctx context.Context, c cut, keepRows bool) *table {
	l := r.newLister(c)
	scales := l.thin(keepRows)
	t := &table{sites: l.sites, rows: make([]tableRow, 0, len(scales)), sampled: len(scales) < len(c.rows)}
	t.whole = len(scales) == r.rows() && len(t.sites) == r.sites()-r.Columns+len(r.fixed)+len(r.free)
	outside, farthest, piece := r.Finder(c.others), r.farthest(), r.pieceLoad(c)
	var store []entry
	for k, row := range l.rows {
		if ctx.Err() != nil {
			return nil
		}
		own, reach, count := tableRow{row: row, scale: scales[k] * r.priceWeight()}, l.reach(int(row)), 1.0
		if r.Loads != nil {
			if own.load = r.Loads[row] * float64(len(c.rows)) / float64(len(scales)); own.load > piece {
				count = math.Ceil(min(own.load/piece, mostPieces))
			}
			own.load, own.scale = own.load/count, own.scale/count
		}
		own.neglect = r.neglect(int(row), func() float64 {
			if reach < distance.Anywhere { // no list is known to be whole, so this is never the least
				return reach
			}
			return farthest(int(row))
		})
		if !math.IsInf(own.neglect, 1) {
			own.neglect *= own.scale
		}
		if found := outside(int(row), 1, reach); len(found) > 0 {
			reach, own.neglect = found[0].Distance, own.scale*r.price(int(row), found[0].Distance)
		}
		found := l.all(int(row), distance.Any, reach)
		if len(store) < len(found) {
			store = make([]entry, max(len(found), min(len(found)*(len(scales)-k), 1<<16)))
		}
		own.list, store = store[:len(found):len(found)], store[len(found):]
		r.fillList(&own, found, reach, len(t.sites))
		for range int(count) {
			t.rows = append(t.rows, own)
		}
	}
	t.transpose()
	return t
}

// pieceLoad returns the load above which a row is divided.
func (r *run) pieceLoad(c cut) float64 {
	if !r.divides || !c.pieces || len(c.sites) == 0 {
		return math.Inf(1)
	}
	sum := 0.0
	for _, site := range c.sites {
		sum += r.Capacities[site]
	}
	return sum / float64(len(c.sites)) / piecesInSite
}

// fillList prices the sites that were found, which are all those within some reach. The list has their length.
func (r *run) fillList(own *tableRow, found []distance.Near, reach float64, sites int) {
	for k, near := range found {
		own.list[k] = entry{near.Place, int32(k), own.scale * r.price(int(own.row), near.Distance)}
	}
	if own.beyond = math.Inf(1); reach < distance.Anywhere && len(found) < sites {
		own.beyond = own.scale * r.price(int(own.row), reach)
	}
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

// widen returns a table in which some rows' lists are twice as long. It is the same one if none can be, or it is large enough already.
func (r *run) widen(ctx context.Context, t *table, rows []int32) *table {
	rows = slices.DeleteFunc(rows, func(i int32) bool { return math.IsInf(t.rows[i].beyond, 1) })
	if len(rows) == 0 || t.entries > widening*r.MostEntries {
		return t
	}
	wider, find, farthest := *t, r.Finder(t.sites), r.farthest()
	wider.rows = slices.Clone(t.rows)
	for _, i := range rows {
		if ctx.Err() != nil {
			return t
		}
		own, reach := &wider.rows[i], distance.Anywhere
		count := 2*len(own.list) + fewNearest
		found := find(int(own.row), count, reach)
		if len(found) == count {
			reach = found[count-1].Distance
		}
		own.list = make([]entry, len(found))
		if r.fillList(own, found, reach, len(t.sites)); r.Objective != Cover && r.Needed == nil {
			if own.neglect = own.beyond; math.IsInf(own.beyond, 1) {
				own.neglect = own.scale * r.price(int(own.row), farthest(int(own.row)))
			}
		}
	}
	wider.transpose()
	return &wider
}
