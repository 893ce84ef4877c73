package location

import (
	"cmp"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/target"
)

// relaxation is the Lagrangian relaxation in which a row need not be served just once, but pays a price. A site then gains
// Σ max(0, price − cost) over its rows or, with a capacity, what a fractional knapsack holds of that. The sites that gain most are
// opened. The linear rules have prices too, after those of the rows.
//
// If the table's prices are what the rows lack, their target has one more: the rate. Under any other target, each row has a second
// price for the part of it that is served, and the targets choose those parts at the least price.
//
// Any prices give a bound.
type relaxation struct {
	*run
	t       *table
	rules   []rule
	costs   []float64 // by site
	steps   bool      // every cost is a whole number
	scale   []float64 // of each price
	highest float64   // the ceiling
	// lacking is the most that the rows may lack, where the rate is its price.
	lacking float64
	// limits is nil unless the rows have second prices, which begin at second.
	limits []target.Limit
	second int
	// stream is nil, or finds the lists as they are needed, where no table could hold them. Capacities are then left out.
	stream distance.Finder
	sample bool // some of the sites are left out for now, so that its value is no bound

	*node
	lists     [][]entry // by row: without some of the sites that are out
	listed    []bool    // by site
	low, high []float64 // the limits of each price
	room      []float64
	need      []float64 // by site: the load that it must still take. It is nil if the least loads are left out
	base      float64   // the cost of the rows that the node has assigned
	free      []int32
	opens     [2]int // the fewest and the most of those

	// Of the last evaluation:
	gain, reduced, open []float64
	items               [][]item
	chosen              []int32 // the free sites that it opens are the first of free
	taken               int
	slope               []float64
	size                float64   // of the numbers that have cancelled
	served              []float64 // by row: the share that the targets choose
	waiting             [][]item  // by limit: the rows that it has left so far
	fillers             []item
	buffer              []entry
	lengths             []int32 // by row: how many sites were active
	work                int
}

// item is a row in a site's knapsack. With more than four fields it would not be kept in registers, and the bound would take twice as long.
type item struct {
	position
	share, worth, load float64
}

// position is a row, and a place in its list.
type position struct{ row, rank int32 }

// A site's status in a node.
const (
	undecided int8 = iota
	in
	out
)

// unassigned is a row on which a node has not branched.
const unassigned = -2

// node is a part of the search tree.
type node struct {
	status []int8
	ranks  []int32 // by row: its place in its list; nil until it branches on one
	prices []float64
	rate   float64
	bound  float64
	extra  float64 // the cost of the other terms, once every site is decided
	share  float64 // its share of the whole tree
}

func (r *run) newRelaxation(t *table, best *found) *relaxation {
	x := &relaxation{run: r, t: t}
	if !t.whole {
		x.t = r.bareTable()
	}
	sites, rows := len(x.t.sites), len(x.t.rows)
	x.rules, x.costs, x.gain, x.reduced = r.linearRules(x.t.sites), make([]float64, sites), make([]float64, sites), make([]float64, sites)
	if x.second = rows + len(x.rules); t.whole && r.Target != nil && !r.byLack() {
		x.limits, x.served, x.waiting = r.Target.Limits(), make([]float64, rows), make([][]item, len(r.Target.Limits()))
	}
	x.node = &node{status: make([]int8, sites), prices: make([]float64, x.second+len(x.served)), rate: 1, share: 1}
	x.low, x.high, x.slope, x.scale = slices.Clone(x.prices), slices.Clone(x.prices), slices.Clone(x.prices), slices.Clone(x.prices)
	for k, site := range x.t.sites {
		if _, fixed := slices.BinarySearch(r.fixed, int(site)); fixed || int(site) >= r.Columns {
			x.status[k] = in
		}
		if int(site) < r.Columns {
			x.costs[k] = r.costs[site]
		}
	}
	if !t.whole {
		x.streamFrom(streamSites * (len(best.Columns) + 1))
	} else if r.Capacities != nil || x.limits != nil {
		x.items, x.room = make([][]item, sites), make([]float64, sites)
	}
	if t.whole && r.Least != nil && !r.byLack() && t.complete() {
		x.need = make([]float64, sites)
	}
	x.setTable(x.t)
	x.firstPrices(best)
	return x
}

// signed reports whether a row's price may be below what it costs anywhere.
func (x *relaxation) signed() bool { return x.limits != nil || x.need != nil }

// streamFrom makes the stream find about so many of the sites, and leaves the others out. What a site gains varies
// smoothly from place to place, so prices that suit a sample of the sites nearly suit them all.
func (x *relaxation) streamFrom(count int) {
	_, order := distance.Orders(x.ToSites)
	kept, _ := stratify(order, count, nil)
	kept = slices.Sorted(slices.Values(kept))
	var sites, places []int32
	for k, site := range x.t.sites {
		if _, is := slices.BinarySearch(kept, site); !is && x.status[k] != in {
			x.status[k] = out
			continue
		}
		if sites, places = append(sites, site), append(places, int32(k)); x.status[k] == out {
			x.status[k] = undecided
		}
	}
	find := x.Finder(sites)
	x.sample, x.stream = len(sites) < len(x.t.sites), func(row, count int, reach float64) []distance.Near {
		found := find(row, count, reach)
		for k := range found {
			found[k].Place = places[found[k].Place]
		}
		return found
	}
}

// bareTable returns a table of all the rows and sites, with no lists.
func (r *run) bareTable() *table {
	order, _ := distance.Orders(r.ToSites)
	t := &table{sites: r.allowed(), rows: make([]tableRow, r.rows())}
	for i, row := range order {
		t.rows[i] = tableRow{row: row, scale: r.priceWeight(), beyond: math.Inf(1), neglect: math.Inf(1)}
		if neglect := r.neglect(int(row), func() float64 { return 0 }); !math.IsInf(neglect, 1) && (r.Objective == Cover || r.ruled()) {
			t.rows[i].neglect = r.priceWeight() * neglect
		}
	}
	return t
}

func (x *relaxation) setTable(t *table) {
	x.t, x.listed = t, nil
	x.highest = x.ceiling()
	x.steps = x.stream == nil && !slices.ContainsFunc(x.costs, fractional) && !slices.ContainsFunc(x.rules, func(c rule) bool { return !math.IsInf(c.price, 1) })
	for i := 0; i < len(t.rows) && x.steps && x.weight > 0; i++ {
		own := &t.rows[i]
		x.steps = (math.IsInf(own.most(), 1) || !fractional(own.most())) && (x.limits == nil || math.IsInf(own.beyond, 1) || !fractional(own.beyond)) &&
			!slices.ContainsFunc(own.list, func(e entry) bool { return fractional(e.cost) })
		if x.Split { // only a greatest flow is sure to be whole
			x.steps = x.steps && x.flat() && !x.ruled() && !x.charges() && own.load == own.neglect && !slices.ContainsFunc(own.list, func(e entry) bool { return fractional(x.Capacities[t.sites[e.at]]) })
		}
	}
}

func fractional(v float64) bool { return !exact.Whole(v) }

// firstPrices puts each row's between what it costs at its two nearest open sites.
func (x *relaxation) firstPrices(best *found) {
	rows, find := len(x.t.rows), x.counting(x.Open(best.Columns))
	share, sum := 0.0, 0.0
	for _, j := range best.Columns {
		share += x.run.costs[j] / float64(max(rows, 1))
	}
	for i := range x.t.rows {
		own := &x.t.rows[i]
		found := find(int(own.row), 2, distance.Anywhere)
		for _, near := range found {
			x.prices[i] += own.scale * x.price(int(own.row), near.Distance) / float64(len(found))
		}
		if x.prices[i] == 0 && !math.IsInf(own.neglect, 1) && x.Objective == Cover {
			x.prices[i] = own.neglect / 2
		}
		if x.priceWeight() == 0 && (x.prices[i] == 0 && x.limits != nil || x.Target == nil) {
			x.prices[i] = cmp.Or(share, 1)
		}
		sum += x.prices[i]
	}
	mean, weights, loads := cmp.Or(sum/float64(max(rows, 1)), share, 1), 0.0, 0.0
	for i := range x.t.rows {
		weights, loads = weights+x.Weights[x.t.rows[i].row], loads+x.t.rows[i].load
	}
	for i := range x.t.rows {
		switch own := &x.t.rows[i]; {
		case x.priceWeight() > 0 && weights > 0:
			x.scale[i] = mean * (x.Weights[own.row]*float64(rows)/weights + leastScale)
		case loads > 0:
			x.scale[i] = mean * (own.load*float64(rows)/loads + leastScale)
			x.prices[i] = x.scale[i]
		default:
			x.scale[i] = mean
		}
	}
	for i := range x.served {
		own := &x.t.rows[i]
		if x.scale[x.second+i], x.prices[x.second+i] = x.scale[i], x.prices[i]; x.CountsUnserved {
			x.prices[i] = max(x.prices[i], own.scale*x.price(int(own.row), x.Floor))
		} else {
			x.prices[i] = own.most()
		}
	}
	if x.byLack() {
		x.rate, x.lacking = cmp.Or(share/mean, 1), x.mostLacking()
	}
	perSite := x.rate * mean * float64(rows) / float64(len(best.Columns)+1)
	for k, c := range x.rules {
		square := 0.0
		for _, e := range c.terms {
			square += e.cost * e.cost / float64(len(c.terms))
		}
		x.scale[rows+k] = min(perSite, c.price*math.Sqrt(square)) / cmp.Or(square, 1) / float64(min(len(c.terms), len(best.Columns))+1)
	}
}

// enter makes a node the one that is evaluated.
func (x *relaxation) enter(n *node) {
	x.node, x.free, x.base, x.opens = n, x.free[:0], 0, [2]int{x.least, x.most}
	live, stale := 0, x.listed == nil
	for k, status := range n.status {
		if status == undecided {
			x.free = append(x.free, int32(k))
		} else if status == in && int(x.t.sites[k]) < x.Columns {
			x.opens[0], x.opens[1] = x.opens[0]-1, x.opens[1]-1
		}
		if stale = stale || status != out && !x.listed[k]; status != out {
			live++
		} else if !stale && x.listed[k] {
			live--
		}
		if x.room != nil && x.Capacities != nil {
			x.room[k] = x.run.room(x.t.sites[k])
		} else if x.room != nil {
			x.room[k] = math.Inf(1)
		}
		if x.need != nil {
			x.need[k] = x.leastLoad(x.t.sites[k])
		}
	}
	if x.opens = [2]int{max(x.opens[0], 0), min(x.opens[1], len(x.free))}; x.stream == nil && (stale || live < 0) {
		x.shorten()
	}
	for i := range x.t.rows {
		own := &x.t.rows[i]
		x.low[i], x.high[i] = 0, own.most()
		switch {
		case n.decided(i):
			x.high[i], x.base = 0, x.base+x.assigned(own, n.ranks[i])
		case x.signed():
			x.low[i] = math.Inf(-1)
		case x.stream == nil && len(x.lists[i]) > 0:
			x.low[i] = min(x.lists[i][0].cost, x.high[i])
		}
		if k := x.second + i; x.limits != nil {
			if x.low[k], x.high[k] = x.low[i], own.beyond; n.decided(i) {
				x.high[k] = 0
			} else if x.Reach != nil { // every site that can serve it is listed
				x.high[k] = math.Inf(1)
			}
		}
	}
	for k, c := range x.rules {
		if x.high[len(x.t.rows)+k] = c.price; len(x.free) == 0 { // extra has their cost
			x.high[len(x.t.rows)+k] = 0
		}
	}
	for k, price := range n.prices {
		n.prices[k] = min(max(price, x.low[k]), x.high[k])
	}
	x.work += setUpWork * (len(n.status) + len(n.prices)) / 4
}

// decided reports whether a node has branched on a row.
func (n *node) decided(i int) bool { return n.ranks != nil && n.ranks[i] != unassigned }

// assigned takes a row's load from the room of its site, and returns its cost.
func (x *relaxation) assigned(own *tableRow, rank int32) float64 {
	if rank == none {
		return own.neglect
	}
	e := own.list[rank]
	if x.room[e.at] -= own.loadAt(rank); x.need != nil {
		x.need[e.at] -= own.loadAt(rank)
	}
	return e.cost
}

// shorten leaves the sites that are out of the lists.
func (x *relaxation) shorten() {
	if x.listed = make([]bool, len(x.status)); x.lists == nil {
		x.lists, x.lengths = make([][]entry, len(x.t.rows)), make([]int32, len(x.t.rows))
	}
	for k, status := range x.status {
		x.listed[k] = status != out
	}
	x.buffer = x.buffer[:0]
	all := !slices.Contains(x.listed, false)
	if !all {
		x.buffer = slices.Grow(x.buffer, x.t.entries)
	}
	for i := range x.t.rows {
		if x.lists[i] = x.t.rows[i].list; all {
			continue
		}
		from := len(x.buffer)
		for _, e := range x.lists[i] {
			if x.listed[e.at] {
				x.buffer = append(x.buffer, e)
			}
		}
		x.lists[i] = x.buffer[from:]
	}
	x.work += x.t.entries
}

// ceiling returns a cost that the table's best solution does not pass, if it has any. A bound above it shows that it has none.
func (x *relaxation) ceiling() (sum float64) {
	if x.stream != nil {
		return math.MaxFloat32
	}
	for i := 0; i < len(x.t.rows) && x.weight > 0; i++ {
		own, most := &x.t.rows[i], 0.0
		if len(own.list) > 0 {
			most = own.list[len(own.list)-1].cost
		}
		for _, cost := range []float64{own.beyond, own.neglect} {
			if !math.IsInf(cost, 1) {
				most = max(most, cost)
			}
		}
		sum += most
	}
	for _, cost := range x.costs {
		sum += cost
	}
	for _, c := range x.rules {
		over := -c.limit
		for _, e := range c.terms {
			over += max(e.cost, 0)
		}
		if !math.IsInf(c.price, 1) {
			sum += c.price * max(over, 0)
		}
	}
	return sum * (1 + drift)
}
