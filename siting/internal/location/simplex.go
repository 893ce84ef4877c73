package location

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
)

// simplex is the primal simplex method with generalised upper bounds (Dantzig and Van Slyke, 1967). Each supply is shared out among
// its own arcs, and a few sums over all the arcs are held to their totals. One arc of each supply is its key, and takes what the
// others leave. The basis so has only one more arc for each sum.
type simplex struct {
	arcs     []arc
	supplies []supply
	totals   []float64       // by sum. Sum 0 stands for none
	basis    []int32         // by sum: an arc
	inverse  [][]coefficient // of the basis, by sum
	prices   []float64       // by sum
	largest  float64         // of the numbers that the prices were made from

	column, merged sparse // by place in the basis
	keys           sparse // by supply
	ties           uint32 // a random number
}

// arc adds its flow to the sum of a site, and lack times that to the sums of its supply.
type arc struct {
	supply, site     int32
	place            int32 // in the basis; or one of the following
	lack, flow, cost float64
}

const isKey, unused, barred = 0, -1, -2

type supply struct {
	amount          float64
	first, end, key int32 // its arcs
	sums            [2]int32
}

type coefficient struct {
	at    int32
	value float64
}

// sparse is a vector that knows where it may not be 0.
type sparse struct {
	values []float64
	listed []bool
	places []int32
}

func newSparse(size int) sparse {
	return sparse{values: make([]float64, size), listed: make([]bool, size)}
}

func (v *sparse) add(at int32, value float64) {
	if v.values[at] += value; !v.listed[at] {
		v.listed[at], v.places = true, append(v.places, at)
	}
}

func (v *sparse) clear() {
	for _, at := range v.places {
		v.values[at], v.listed[at] = 0, false
	}
	v.places = v.places[:0]
}

// addSupply takes some arcs, of which one is to have it all at first. It returns the place of the first.
func (s *simplex) addSupply(amount float64, sums [2]int32, arcs []arc, key int) int32 {
	first := int32(len(s.arcs))
	for _, a := range arcs {
		a.supply, a.place = int32(len(s.supplies)), unused
		s.arcs = append(s.arcs, a)
	}
	s.supplies = append(s.supplies, supply{amount, first, int32(len(s.arcs)), first + int32(key), sums})
	s.arcs[int(first)+key].place, s.arcs[int(first)+key].flow = isKey, amount
	return first
}

// adds returns what a unit of an arc's flow adds to the sums.
func (s *simplex) adds(a *arc) [3]coefficient {
	sums := s.supplies[a.supply].sums
	return [3]coefficient{{a.site, 1}, {sums[0], a.lack}, {sums[1], a.lack}}
}

// begin takes an arc for each sum, which adds to no other, and whose key adds to none. The flows must then be at least 0.
func (s *simplex) begin(basis []int32) {
	sums := len(s.totals)
	s.basis, s.inverse, s.prices = basis, make([][]coefficient, sums), make([]float64, sums)
	s.column, s.merged, s.keys = newSparse(sums), newSparse(sums), newSparse(len(s.supplies))
	for k := int32(1); int(k) < sums; k++ {
		a := &s.arcs[basis[k]]
		if a.place, s.inverse[k] = k, []coefficient{{k, 1}}; a.site != k {
			s.inverse[k][0].value = 1 / a.lack
		}
	}
	s.refine()
}

// refine corrects the flows by what the sums are out by.
func (s *simplex) refine() {
	sums := make([]exact.Compensated, len(s.totals))
	for k := range s.arcs {
		if a := &s.arcs[k]; a.flow != 0 {
			for _, use := range s.adds(a) {
				sums[use.at] = sums[use.at].Plus(use.value * a.flow)
			}
		}
	}
	for k, total := range s.totals {
		for _, c := range s.inverse[k] {
			s.arcs[s.basis[c.at]].flow -= c.value * sums[k].Plus(-total).Value()
		}
	}
	for _, own := range s.supplies {
		left := own.amount
		for k := own.first; k < own.end; k++ {
			if s.arcs[k].flow = max(s.arcs[k].flow, 0); k != own.key {
				left -= s.arcs[k].flow
			}
		}
		s.arcs[own.key].flow = max(left, 0)
	}
}

func (s *simplex) setPrices() {
	costs := make([]float64, len(s.basis))
	s.largest = 0
	for r := 1; r < len(costs); r++ {
		a := &s.arcs[s.basis[r]]
		key := s.arcs[s.supplies[a.supply].key].cost
		costs[r], s.largest = a.cost-key, max(s.largest, a.cost, key)
	}
	for k, column := range s.inverse {
		s.prices[k] = 0
		for _, c := range column {
			s.prices[k] += costs[c.at] * c.value
		}
		s.largest = max(s.largest, math.Abs(s.prices[k]))
	}
}

// reduced calls visit with each arc of a supply that may enter the basis, and its reduced cost: 0 if that may be a rounding error.
func (s *simplex) reduced(own *supply, visit func(k int32, cost float64)) {
	rate, key := s.prices[own.sums[0]]+s.prices[own.sums[1]], &s.arcs[own.key]
	base := key.cost - s.prices[key.site] - key.lack*rate
	for k := own.first; k < own.end; k++ {
		if a := &s.arcs[k]; a.place == unused {
			cost := a.cost - s.prices[a.site] - a.lack*rate - base
			if math.Abs(cost) > priceError*(s.largest*(1+math.Abs(a.lack-key.lack))+a.cost+key.cost) {
				visit(k, cost)
			}
		}
	}
}

// minimise lowers a cost, which is at least 0, among the flows that are best for every earlier one. It reports whether it got to the least.
func (s *simplex) minimise(ctx context.Context, cost func(k int) float64) bool {
	for k := range s.arcs {
		s.arcs[k].cost = cost(k)
	}
	s.setPrices()
	block := max(int(math.Sqrt(float64(len(s.supplies)))/4), 1) // the best of so many supplies enters
	best, least, fresh := int32(none), 0.0, true
	choose := func(k int32, cost float64) {
		if cost < least {
			best, least = k, cost
		}
	}
	for turn, quiet, pivots := 0, 0, 0; quiet < len(s.supplies) || !fresh; {
		if quiet >= len(s.supplies) {
			s.setPrices()
			quiet, fresh = 0, true
		}
		for range block {
			s.reduced(&s.supplies[turn], choose)
			turn, quiet = (turn+1)%len(s.supplies), quiet+1
		}
		if best == none {
			continue
		}
		if pivots++; pivots > mostPivots*len(s.arcs) || pivots%probes == 0 && ctx.Err() != nil {
			return false
		}
		s.enter(best, least)
		best, least, quiet, fresh = none, 0, 0, false
	}
	for k := range s.supplies {
		s.reduced(&s.supplies[k], func(k int32, _ float64) { s.arcs[k].place = barred })
	}
	return true
}

// enter raises the flow of an arc until that of another comes to 0.
func (s *simplex) enter(k int32, reduced float64) {
	a, column, keys := &s.arcs[k], &s.column, &s.keys // by how much each flow falls
	column.clear()
	keys.clear()
	for sign, own := range [2]*arc{a, &s.arcs[s.supplies[a.supply].key]} {
		for _, use := range s.adds(own) {
			for j := 0; j < len(s.inverse[use.at]) && use.value != 0; j++ {
				column.add(s.inverse[use.at][j].at, float64(1-2*sign)*use.value*s.inverse[use.at][j].value)
			}
		}
	}
	keys.add(a.supply, 1)
	for _, r := range column.places {
		keys.add(s.arcs[s.basis[r]].supply, -column.values[r])
	}
	leaves, step, size := int32(none), math.Inf(1), 0.0
	each := func(visit func(k int32, fall float64)) {
		for _, r := range column.places {
			visit(s.basis[r], column.values[r])
		}
		for _, own := range keys.places {
			visit(s.supplies[own].key, keys.values[own])
		}
	}
	each(func(k int32, fall float64) {
		if fall > leastPivot && s.arcs[k].flow/fall <= step {
			s.ties = s.ties*1664525 + 1013904223 // to break ties at random keeps it from cycling
			if own := fall * (1 + float64(s.ties>>16)/(1<<16)); s.arcs[k].flow/fall < step || own > size {
				leaves, step, size = k, s.arcs[k].flow/fall, own
			}
		}
	})
	each(func(k int32, fall float64) { s.arcs[k].flow = max(s.arcs[k].flow-step*fall, 0) })
	old := &s.arcs[leaves]
	own, r, wasKey := &s.supplies[old.supply], old.place, old.place == isKey
	old.place, old.flow, a.flow = unused, 0, step
	if wasKey { // another arc of its supply takes its place, and leaves the basis instead
		next := slices.IndexFunc(s.arcs[own.first:own.end], func(a arc) bool { return a.place > isKey })
		if next < 0 {
			own.key, a.place = k, isKey
			return
		}
		own.key = own.first + int32(next)
		r, s.arcs[own.key].place = s.arcs[own.key].place, isKey
		column.add(r, 0)
		column.values[r] = keys.values[old.supply]
	}
	s.pivot(r, reduced, func(c coefficient) float64 {
		switch {
		case wasKey && s.arcs[s.basis[c.at]].supply == old.supply:
			return -c.value
		case c.at == r:
			return c.value
		}
		return 0
	})
	s.basis[r], a.place = k, r
}

// pivot brings the inverse and the prices up to date. part gives what an entry of the inverse adds to the row of the arc that left.
func (s *simplex) pivot(r int32, reduced float64, part func(coefficient) float64) {
	for k, entries := range s.inverse {
		factor, touched := 0.0, false
		for _, c := range entries {
			if own := part(c); own != 0 {
				factor, touched = factor+own, true
			}
		}
		if !touched {
			continue
		}
		factor /= s.column.values[r]
		s.merged.clear()
		for _, c := range entries {
			s.merged.add(c.at, c.value)
		}
		for _, at := range s.column.places {
			s.merged.add(at, -factor*s.column.values[at])
		}
		s.merged.values[r], entries = factor, entries[:0]
		for _, at := range s.merged.places {
			if value := s.merged.values[at]; math.Abs(value) > leastEntry {
				entries = append(entries, coefficient{at, value})
			}
		}
		s.inverse[k], s.prices[k] = entries, s.prices[k]+reduced*factor
		s.largest = max(s.largest, math.Abs(s.prices[k]))
	}
}
