package location

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mcp"
)

// packing is the state of a search under capacities. It moves rows among the open sites, and moves the sites.
// A site may be overloaded, at a toll for each unit that rises while many are.
//
// While the toll is less than what it costs to leave a row out, a row that has no room stays at its full site. A site that opens
// near by then gains by any row that it takes from that one, so that a move of a site is judged nearly at its true worth.
type packing struct {
	*table
	*selection
	at       []choice  // by row
	options  [][]entry // by row: its listed sites that are open, the nearest first
	members  [][]int32 // by site
	idle     []float64 // by row: its cost if it is not served. One that is needed costs what its farthest site would
	unserved []int32
	urgency  []float64 // by row: what is charged if it is needed and not served. It grows for as long as that is so
	index    []int32   // by row: its place among its site's members
	slack    []float64 // by site: the room that is left, which is below 0 if it is overloaded
	spare    []float64 // by site: the most room that it may have left. It is nil if there are no least loads
	total    float64
	excess   float64 // the loads over or under a limit, and what is charged for the needed rows that are not served
	faults   int     // how many of those there are
	toll     float64 // the price of a unit of that

	softToll       float64 // the toll early in a cooling, or 0 if it is not held
	unit, meanLoad float64
	trials         int
	turn           int32    // the row that was tried last
	sited          int      // the work that has gone on the sites, less that on the rows
	offer          []choice // by row: its best entry at the site on trial. Between trials its cost is +Inf
	undo           []change
}

// choice is where a row is: an entry of its list, or none.
type choice = entry

var noOffer = choice{none, none, math.Inf(1)}

type change struct {
	row  int32
	from choice
}

// newPacking puts each row at the site that start gives, if it can, and else where it does the least harm.
func newPacking(t *table, s *selection, start []int32) *packing {
	rows := len(t.rows)
	p := &packing{
		table: t, selection: s, at: make([]choice, rows), idle: make([]float64, rows), options: make([][]entry, rows), index: make([]int32, rows),
		members: make([][]int32, len(t.sites)), slack: make([]float64, len(t.sites)), offer: slices.Repeat([]choice{noOffer}, rows),
	}
	if s.run.Least != nil {
		p.spare = slices.Repeat([]float64{math.Inf(1)}, len(t.sites))
	}
	for k, site := range t.sites {
		if p.slack[k] = s.run.room(site); s.place[k] != closed {
			p.list(int32(k))
			p.setOpen(int32(k), true)
		}
	}
	for i, options := range p.options {
		p.meanLoad += t.rows[i].load / float64(rows)
		switch own := &t.rows[i]; {
		case !p.needed(int32(i)):
			p.idle[i] = own.neglect
		case len(own.list) > 0:
			p.idle[i] = own.list[len(own.list)-1].cost
		}
		if neglect := t.rows[i].neglect; len(options) > 1 && options[1].cost > options[0].cost {
			p.unit += (options[1].cost - options[0].cost) / float64(rows)
		} else if len(options) > 0 && !math.IsInf(neglect, 1) {
			p.unit += math.Abs(neglect-options[0].cost) / float64(rows)
		}
	}
	if p.meanLoad == 0 {
		p.meanLoad = 1
	}
	for i := 0; i < rows && s.run.pricesLack() && s.ledger == nil && len(s.free) > 0; i++ {
		p.softToll += earlyToll * p.idle[i] / float64(rows) / p.meanLoad
	}
	p.urgency = make([]float64, rows)
	var left []int32
	for i := range int32(rows) {
		p.at[i], p.urgency[i] = p.nowhere(i), firstUrgency*(t.rows[i].load+p.meanLoad)
		p.index[i], p.unserved = int32(len(p.unserved)), append(p.unserved, i)
		p.book(i, 1)
		if k := slices.IndexFunc(p.options[i], func(e entry) bool { return start != nil && t.sites[e.at] == start[t.rows[i].row] }); k >= 0 {
			p.move(i, p.options[i][k])
		} else {
			left = append(left, i)
		}
	}
	p.unit = s.ledger.begin(p.unit, 1, p.nextBest)
	if p.toll = p.unit / p.meanLoad; s.ledger != nil {
		p.toll = tollShare * s.ledger.usual * s.ledger.meanWeight() / p.meanLoad
	}
	for _, i := range left {
		if start == nil || s.ledger == nil || s.run.CountsUnserved || p.needed(i) || start[t.rows[i].row] != none { // a ledger is to begin as the start is
			p.move(i, p.cheapest(i, none, none))
		}
	}
	return p
}

// nextBest returns a row's rank, and that of its best other option.
func (p *packing) nextBest(i int32) (from, to int32) {
	if k := slices.IndexFunc(p.options[i], func(o entry) bool { return o != p.at[i] }); k >= 0 {
		return p.at[i].rank, p.options[i][k].rank
	}
	return p.at[i].rank, none
}

func (p *packing) scale() float64 { return p.unit * packingScale }

func (p *packing) span() float64 { return packingRange }

// kick moves a site whatever that costs. A few large sites that are full could otherwise never change.
func (p *packing) kick(rng *rand.Rand) {
	for k := 0; k < probes && !p.moveSite(rng, math.Inf(1)); k++ {
		continue
	}
}

// list adds a site to its rows' options.
func (p *packing) list(site int32) {
	for _, e := range p.table.columns[site] {
		options := append(p.options[e.at], entry{})
		k := len(options) - 1
		for ; k > 0 && options[k-1].rank > e.rank; k-- {
			options[k] = options[k-1]
		}
		options[k], p.options[e.at] = entry{site, e.rank, e.cost}, options
	}
}

func (p *packing) unlist(site int32) {
	for _, e := range p.table.columns[site] {
		p.options[e.at] = slices.DeleteFunc(p.options[e.at], func(o entry) bool { return o.at == site })
	}
}

func (p *packing) needed(i int32) bool { return math.IsInf(p.rows[i].neglect, 1) }

// nowhere is the choice of no site.
func (p *packing) nowhere(i int32) choice { return choice{none, none, p.idle[i]} }

// strain returns by how much excess rises if a row comes to a choice; or, with a sign of -1, if it leaves.
func (p *packing) strain(i int32, c choice, sign float64) float64 {
	switch {
	case c.at != none:
		return p.outside(c.at, p.slack[c.at]-sign*p.rows[i].loadAt(c.rank)) - p.outside(c.at, p.slack[c.at])
	case p.needed(i):
		return sign * p.urgency[i]
	}
	return 0
}

// outside returns by how much a site's load is outside its limits, if it has some room left.
func (p *packing) outside(site int32, slack float64) float64 {
	if p.spare != nil && slack > p.spare[site] {
		return slack - p.spare[site]
	}
	return (math.Abs(slack) - slack) / 2
}

// weigh adds to the sums a change in how far a site is outside its limits.
func (p *packing) weigh(before, after float64) {
	p.excess, p.faults = p.excess+(after-before), p.faults+simd.One(after > 0)-simd.One(before > 0)
}

// setOpen makes a site's least load count, or no longer count. The site may be none.
func (p *packing) setOpen(site int32, open bool) {
	if p.spare == nil || site == none {
		return
	}
	before := p.outside(site, p.slack[site])
	if p.spare[site] = math.Inf(1); open {
		p.spare[site] = p.run.room(p.table.sites[site]) - p.run.leastLoad(p.table.sites[site])
	}
	p.weigh(before, p.outside(site, p.slack[site]))
}

// book adds a row to the sums, or takes it out.
func (p *packing) book(i int32, sign float64) {
	c := p.at[i]
	switch p.total += sign * c.cost; {
	case c.at != none:
		before := p.slack[c.at]
		after := before - sign*p.rows[i].loadAt(c.rank)
		p.slack[c.at] = after
		p.weigh(p.outside(c.at, before), p.outside(c.at, after))
	case p.needed(i):
		p.excess, p.faults = p.excess+sign*p.urgency[i], p.faults+int(sign)
	}
}

// put moves a row in the sums, and not among the members.
func (p *packing) put(i int32, to choice) {
	p.ledger.move(i, p.at[i].rank, to.rank)
	p.book(i, -1)
	p.at[i] = to
	p.book(i, 1)
}

func (p *packing) membersOf(site int32) *[]int32 {
	if site == none {
		return &p.unserved
	}
	return &p.members[site]
}

func (p *packing) transfer(i, from, to int32) {
	old, next := p.membersOf(from), p.membersOf(to)
	last := (*old)[len(*old)-1]
	(*old)[p.index[i]], p.index[last], *old = last, p.index[i], (*old)[:len(*old)-1]
	p.index[i], *next = int32(len(*next)), append(*next, i)
}

func (p *packing) move(i int32, to choice) {
	p.transfer(i, p.at[i].at, to.at)
	p.put(i, to)
}

// rise returns what a row adds to the energy at a choice that it is not at, but for the user's terms.
func (p *packing) rise(i int32, to choice) float64 {
	rise := to.cost + p.toll*p.strain(i, to, 1)
	if p.ledger != nil {
		rise += p.ledger.strain(i, p.at[i].rank, to.rank)
	}
	return rise
}

// change returns by how much the energy rises if a row moves.
func (p *packing) change(i int32, to choice) float64 {
	from := p.at[i]
	change := p.rise(i, to) - from.cost + p.toll*p.strain(i, from, -1)
	if p.ledger != nil {
		change += p.ledger.try(i, from.rank, to.rank)
	}
	return change
}

// cheapest returns the best other choice for a row, if one site closes and another opens.
func (p *packing) cheapest(i, out, in int32) choice {
	best, ordered := p.nowhere(i), p.ledger == nil && p.spare == nil
	least := p.rise(i, best)
	for _, o := range p.options[i] {
		if o.cost >= least && ordered {
			break
		}
		if rise := p.rise(i, o); rise < least && o.at != out && o.rank != p.at[i].rank {
			best, least = o, rise
		}
	}
	if offered := p.offer[i]; in != none && offered.at != none && p.rise(i, offered) < least {
		best = offered
	}
	p.work += optionWork * (2 + len(p.options[i])/2)
	return best
}

func (p *packing) energy() float64 { return p.total + p.toll*p.excess + p.ledger.energy() }

// adapt moves the prices, and clears the rounding error of the sums.
func (p *packing) adapt() {
	p.trials, p.work = 0, p.work+optionWork*len(p.at)+len(p.slack)
	p.selection.adapt(p.scale())
	factor := tollFall
	if p.faults > 0 {
		factor = tollRise
	}
	// Where the rows cost nothing, it stays as it is beside the other charges.
	if usual, r := p.unit/p.meanLoad, p.run; (!r.flat() || r.charges()) && r.weight > 0 || r.Needed == nil && (p.ledger == nil || !r.byLack()) {
		p.toll = min(max(p.toll*factor, usual/priceRange), usual*priceRange)
	}
	if p.early && p.softToll > 0 {
		p.toll = p.softToll
	}
	for _, i := range p.unserved {
		p.urgency[i] += urgencyRise * p.meanLoad
	}
	p.total, p.excess, p.faults = 0, 0, 0
	for k, site := range p.table.sites {
		p.slack[k] = p.run.room(site)
		p.weigh(0, p.outside(int32(k), p.slack[k]))
	}
	for i := range int32(len(p.at)) {
		p.book(i, 1)
	}
}

func (p *packing) rowScore() mcp.Score {
	if p.faults == 0 {
		return mcp.Score{Cost: p.total}
	}
	return mcp.Score{Cost: p.total, Violation: max(p.excess/p.meanLoad, drift)}
}

func (p *packing) ranks(to []int32) []int32 {
	for _, c := range p.at {
		to = append(to, c.rank)
	}
	return to
}
