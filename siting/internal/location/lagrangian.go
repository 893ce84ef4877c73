package location

import (
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
)

// This file is the value and the slope of the relaxation at some prices.

// cheaper returns the sites of a finder that cost a row less than some price, in any order.
func (x *relaxation) cheaper(find distance.Finder, own *tableRow, price float64) []entry {
	reach := distance.Anywhere
	if x.buffer = x.buffer[:0]; price == 0 {
		return nil
	} else if each := own.scale * x.Weights[own.row]; x.Objective != Cover && each > 0 {
		reach = price / each * (1 + drift)
	}
	for _, near := range find(int(own.row), distance.Unordered, reach) {
		if cost := own.scale * x.price(int(own.row), near.Distance); cost < price {
			x.buffer = append(x.buffer, entry{at: near.Place, cost: cost})
		}
	}
	x.work += streamWork * (len(x.buffer) + fewNearest)
	return x.buffer
}

// active returns the sites that cost a row less than some price.
func (x *relaxation) active(i int, price float64) []entry {
	if x.stream != nil {
		return x.cheaper(x.stream, &x.t.rows[i], price)
	}
	list, k := x.lists[i], min(int(x.lengths[i]), len(x.lists[i]))
	for k > 0 && list[k-1].cost >= price {
		k--
	}
	for k < len(list) && list[k].cost < price {
		k++
	}
	x.lengths[i], x.work = int32(k), x.work+2*k+3*optionWork
	return list[:k]
}

// evaluate is relax, and sets slope too.
func (x *relaxation) evaluate(ctx context.Context, prices []float64) float64 {
	defer x.setSlope(ctx, prices)
	return x.relax(ctx, prices)
}

// relax returns the bound at some prices. It is -Inf if ctx has ended.
func (x *relaxation) relax(ctx context.Context, prices []float64) float64 {
	rows, gain, sum := len(x.t.rows), x.gain, x.base
	clear(gain)
	for k := range x.items {
		x.items[k] = x.items[k][:0]
	}
	x.size = 0
	for i, price := range prices[:rows] {
		top := price
		if x.limits != nil {
			top = max(price, prices[x.second+i])
		} else {
			sum += price
		}
		list := x.active(i, top)
		if x.stream != nil && ctx.Err() != nil {
			return math.Inf(-1)
		}
		if x.items == nil {
			for _, e := range list {
				gain[e.at] += price - e.cost
			}
			continue
		}
		own := &x.t.rows[i]
		for _, e := range list {
			it := item{position{int32(i), e.rank}, 1, price - e.cost, own.loadAt(e.rank)}
			if x.limits != nil {
				it.worth += x.cover(own, e.rank) * (prices[x.second+i] - price)
			}
			if x.status[e.at] != out && it.worth > 0 && (x.Split || it.load <= x.room[e.at]) {
				x.items[e.at] = append(x.items[e.at], it)
			}
		}
		x.work += 3 * optionWork * len(list)
	}
	for k := range x.items {
		if x.status[k] == out {
			continue
		}
		if x.items[k], gain[k] = knapsackOf(x.items[k], max(x.room[k], 0)); x.need != nil {
			loss := x.makeUp(prices, k)
			gain[k] -= loss
		}
	}
	if x.limits != nil {
		sum += x.chooseServed(prices)
	}
	for k := 0; k < len(prices) && x.signed(); k++ {
		x.size += 2 * math.Abs(prices[k])
	}
	if math.IsInf(sum, 1) {
		return sum
	}
	return x.choose(prices[rows:x.second], sum)
}

// knapsackOf returns the items that are worth most for their load, up to some room, and their worth. It finds them by quickselect.
func knapsackOf(items []item, room float64) (_ []item, worth float64) {
	taken := 0
	load := 0.0
	for _, it := range items {
		load += it.load
	}
	for end := len(items); load > room && taken < end; { // load is that from taken to end
		pivot, better, betterLoad := items[(taken+end)/2], taken, 0.0
		items[(taken+end)/2] = items[end-1]
		for k := taken; k < end-1; k++ {
			if it, odds := items[k], items[k].worth*pivot.load-pivot.worth*items[k].load; odds > 0 || odds == 0 && k%2 == 0 {
				items[k], items[better], better, betterLoad = items[better], it, better+1, betterLoad+it.load
			}
		}
		switch items[end-1], items[better] = items[better], pivot; {
		case betterLoad > room:
			end, load, items = better, betterLoad, items[:better]
		case betterLoad+pivot.load > room:
			items[better].share, items, load = (room-betterLoad)/pivot.load, items[:better+1], 0
			taken = end
		default:
			taken, room, load = better+1, room-betterLoad-pivot.load, load-betterLoad-pivot.load
		}
	}
	for _, it := range items {
		worth += it.share * it.worth
	}
	return items, worth
}

// choose opens the sites, and returns the bound. Under a target it looks near the rate for a better one, by bisection.
func (x *relaxation) choose(tolls []float64, rows float64) float64 {
	if !x.byLack() {
		value, _ := x.chooseAt(tolls, rows, 0)
		return value
	}
	for factor := 2.0; ; factor = math.Sqrt(factor) {
		value, slope := x.chooseAt(tolls, rows, x.lacking)
		if factor < finestRate {
			return value
		}
		if x.rate *= factor; slope < 0 {
			x.rate /= factor * factor
		}
		x.rate = min(max(x.rate, 1/rateRange), rateRange)
	}
}

// chooseAt also returns the slope of the bound in the rate. The bound is lowered by its greatest rounding error.
func (x *relaxation) chooseAt(tolls []float64, rows, allowed float64) (value, slope float64) {
	for k, cost := range x.costs {
		x.reduced[k] = cost - x.rate*x.gain[k]
	}
	value, slope = x.extra+x.rate*(rows-allowed), rows-allowed
	size := x.extra + x.size + x.rate*(math.Abs(rows)+allowed)
	for k, toll := range tolls {
		if toll == 0 {
			continue
		}
		value, size, x.work = value-toll*x.rules[k].limit, size+toll*math.Abs(x.rules[k].limit), x.work+len(x.rules[k].terms)
		for _, e := range x.rules[k].terms {
			x.reduced[e.at], size = x.reduced[e.at]+toll*e.cost, size+toll*math.Abs(e.cost)
		}
	}
	x.taken = 0
	for _, site := range x.free {
		if x.reduced[site] < 0 {
			x.taken++
		}
	}
	x.taken = min(max(x.taken, x.opens[0]), x.opens[1])
	putLeastFirst(x.free, x.taken, x.reduced)
	x.chosen = append(x.chosen[:0], x.free[:x.taken]...)
	for k, status := range x.status {
		if status == in {
			x.chosen = append(x.chosen, int32(k))
		}
	}
	for _, site := range x.chosen {
		value, slope, size = value+x.reduced[site], slope-x.gain[site], size+x.costs[site]+x.rate*math.Abs(x.gain[site])
	}
	x.work += 2 * optionWork * len(x.status)
	return value - 2*exact.Epsilon*float64(len(x.prices)+len(x.status)+4)*size, slope
}

// putLeastFirst is quickselect: afterwards none of the first count sites has a greater value than any of the others.
func putLeastFirst(sites []int32, count int, values []float64) {
	for count > 0 && count < len(sites) {
		pivot, below, above := values[sites[len(sites)/2]], 0, len(sites)
		for k := 0; k < above; {
			switch v := values[sites[k]]; {
			case v < pivot:
				sites[k], sites[below] = sites[below], sites[k]
				below, k = below+1, k+1
			case v > pivot:
				above--
				sites[k], sites[above] = sites[above], sites[k]
			default:
				k++
			}
		}
		if count < above {
			sites = sites[:below]
		} else {
			sites, count = sites[above:], count-above
		}
	}
}

// setSlope finds how often the chosen sites serve each row, and how they stand to each rule.
func (x *relaxation) setSlope(ctx context.Context, prices []float64) {
	rows := len(x.t.rows)
	for i := range rows {
		x.slope[i] = 1
	}
	switch {
	case x.limits != nil:
		x.setSecondSlope()
	case x.stream != nil:
		sites := make([]int32, len(x.chosen))
		for k, site := range x.chosen {
			sites[k] = x.t.sites[site]
		}
		find := x.Finder(sites)
		for i := 0; i < rows && ctx.Err() == nil; i++ {
			x.slope[i] -= float64(len(x.cheaper(find, &x.t.rows[i], prices[i])))
		}
	case x.items != nil:
		for _, site := range x.chosen {
			for _, it := range x.items[site] {
				x.slope[it.row] -= it.share
			}
		}
	default:
		for _, site := range x.chosen {
			for _, e := range x.t.columns[site] {
				if e.cost < prices[e.at] {
					x.slope[e.at]--
				}
			}
			x.work += 2 * len(x.t.columns[site])
		}
	}
	if len(x.rules) == 0 {
		return
	}
	open := append(x.open[:0], make([]float64, len(x.gain))...)
	x.open = open
	for _, site := range x.chosen {
		open[site] = 1
	}
	for k, c := range x.rules {
		x.slope[rows+k], x.work = -c.limit, x.work+len(c.terms)
		for _, e := range c.terms {
			x.slope[rows+k] += e.cost * open[e.at]
		}
	}
}
