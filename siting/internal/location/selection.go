package location

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/mcp"
)

// none is no site.
const none = -1

// What a site can be, other than at a place among the open ones.
const closed, held = -1, -2

// selection is the sites of a table that a search has open, and what the other terms make of them.
//
// A search may break a hard rule, at a price that rises while it is broken. If the rows cost nothing, and only have to be served well
// enough, then to cost no less than the best solution is such a rule too. The search so keeps trying for a cheaper selection.
type selection struct {
	run         *run
	sites       []int32
	open        []int32 // those that may close
	place       []int32 // by site: its index in open, or closed, or held
	free        []int32 // those that may open or close
	least, most int     // of open
	outside     []int   // the chosen columns that are not in open

	costs   []float64 // by site
	linear  float64   // of all the chosen columns
	rest    *mcp.Evaluator
	now     mcp.Score // of rest
	energy  float64
	price   float64
	ceiling float64 // the cost to stay under; +Inf if there is none
	unit    float64 // the mean cost of a site
	ledger  *ledger // nil if there is none
	early   bool    // the cooling is in its first part
	work    int
}

// newSelection starts from some columns. Those that are not in the table stay. rest is nil if the run is plain.
func (r *run) newSelection(t *table, columns []int, rest *mcp.Evaluator) *selection {
	s := &selection{run: r, sites: t.sites, place: make([]int32, len(t.sites)), costs: make([]float64, len(t.sites)), rest: rest, ceiling: math.Inf(1)}
	moves := make([]bool, len(columns))
	for k, site := range t.sites {
		at, chosen := slices.BinarySearch(columns, int(site))
		if _, fixed := slices.BinarySearch(r.fixed, int(site)); fixed || int(site) >= r.Columns {
			s.place[k] = held
			continue
		}
		s.free, s.costs[k], s.place[k] = append(s.free, int32(k)), r.costs[site], closed
		if s.unit += s.costs[k] / float64(len(t.sites)); chosen {
			s.place[k], s.open, moves[at] = int32(len(s.open)), append(s.open, int32(k)), true
		}
	}
	for k, j := range columns {
		if s.linear += r.costs[j]; !moves[k] {
			s.outside = append(s.outside, j)
		}
	}
	if s.least, s.most = max(r.least-len(s.outside), 0), r.most-len(s.outside); rest != nil {
		rest.Reset(columns)
		s.now = rest.Score()
	}
	return s
}

// columns returns the whole selection, if some sites are open.
func (s *selection) columns(open []int32) []int {
	columns := append([]int{}, s.outside...)
	for _, k := range open {
		columns = append(columns, int(s.sites[k]))
	}
	slices.Sort(columns)
	return columns
}

func (s *selection) score() mcp.Score {
	return mcp.Score{Cost: s.linear + s.now.Cost, Violation: s.now.Violation}
}

// energyOf returns what the search minimises, besides the rows.
func (s *selection) energyOf(linear float64, rest mcp.Score) float64 {
	cost := linear + rest.Cost
	switch {
	case s.run.weight > 0:
		return cost + s.price*rest.Violation
	case exact.Below(cost, s.ceiling*(1-drift)):
		return s.price * rest.Violation
	}
	return s.price * (rest.Violation + 1 + max(cost-s.ceiling, 0)/max(s.unit, s.ceiling/float64(len(s.open)+1), math.SmallestNonzeroFloat64))
}

// setPrice is called whenever the price or the ceiling changes.
func (s *selection) setPrice(price float64) {
	s.price = price
	s.energy = s.energyOf(s.linear, s.now)
}

// adapt moves the price. It stays within a range about the scale of a move.
func (s *selection) adapt(scale float64) {
	s.setPrice(min(max(s.price*priceFactor(s.now.Violation > 0 || s.run.weight == 0 && s.energy > 0), scale/priceRange), scale*priceRange))
	s.ledger.adapt()
}

func (s *selection) cost(site int32) float64 {
	if site == none {
		return 0
	}
	return s.costs[site]
}

func (s *selection) anyOpen(rng *rand.Rand) int32 { return s.open[rng.IntN(len(s.open))] }

// try opens one site and closes another, either of which may be none, if the energy of the other terms then rises by less than allowed.
func (s *selection) try(in, out int32, allowed float64) bool {
	linear, rest := s.linear+s.cost(in)-s.cost(out), s.now
	if s.energyOf(linear, mcp.Score{})-s.energy >= allowed {
		return false
	}
	if s.rest != nil {
		s.work += termWork
		s.exchange(in, out)
		if rest = s.rest.Floor(); s.run.slow && s.energyOf(linear, rest)-s.energy < allowed {
			rest, s.work = s.rest.Score(), s.work+batchWork
		}
		if s.energyOf(linear, rest)-s.energy >= allowed {
			s.exchange(out, in)
			return false
		}
	}
	s.linear, s.now, s.energy = linear, rest, s.energyOf(linear, rest)
	s.swap(in, out)
	return true
}

// swap opens and closes them in the list.
func (s *selection) swap(in, out int32) {
	if out != none {
		last := s.open[len(s.open)-1]
		s.open[s.place[out]], s.place[last] = last, s.place[out]
		s.open, s.place[out] = s.open[:len(s.open)-1], closed
	}
	if in != none {
		s.place[in], s.open = int32(len(s.open)), append(s.open, in)
	}
}

// exchange does so in rest.
func (s *selection) exchange(in, out int32) {
	if out != none {
		s.rest.Remove(int(s.sites[out]))
	}
	if in != none {
		s.rest.Add(int(s.sites[in]))
	}
}
