package location

import (
	"cmp"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
)

// This file is the targets and the least loads in the relaxation.

// cover returns the share of a row that is covered at some rank.
func (r *tableRow) cover(rank int32) float64 {
	if rank < 0 || rank >= r.serving {
		return 0
	}
	return 1 - r.ways[rank].lack/max(r.weight, math.SmallestNonzeroFloat64)
}

// worth returns what a site gains by an item of some cost: the second price for what it covers, and the first for the rest.
func (x *relaxation) worth(prices []float64, it item, cost float64) float64 {
	if x.limits == nil {
		return prices[it.row] - cost
	}
	cover := x.t.rows[it.row].cover(it.rank)
	return cover*prices[x.second+int(it.row)] + (1-cover)*prices[it.row] - cost
}

// chooseServed keeps the targets at the least price, and returns that. It is +Inf if the rows that the node has assigned break them.
// Each group first takes the rows that are cheapest for their weight, and then all the rows together do.
func (x *relaxation) chooseServed(prices []float64) (sum float64) {
	rows, second := x.t.rows, prices[x.second:]
	lack, total := make([]exact.Compensated, len(x.limits)), 0.0
	serve := func(i int32, share float64) {
		if x.served[i], lack[0] = x.served[i]+share, lack[0].Plus(-share*rows[i].weight); rows[i].limit > 0 {
			lack[rows[i].limit] = lack[rows[i].limit].Plus(-share * rows[i].weight)
		}
	}
	for i := range rows {
		x.served[i], total = 1, total+rows[i].weight
		if x.decided(i) {
			serve(int32(i), rows[i].cover(x.ranks[i])-1)
		} else if second[i] > prices[i] {
			serve(int32(i), -1)
		}
	}
	price := func(i int32) float64 {
		return (second[i] - prices[i]) / max(rows[i].weight, math.SmallestNonzeroFloat32)
	}
	slices.SortFunc(x.order, func(i, j int32) int { return cmp.Compare(price(i), price(j)) })
	for pass := range int32(2) {
		for _, i := range x.order {
			if k := rows[i].limit * (1 - pass); k > 0 == (pass == 0) && rows[i].weight > 0 && !x.decided(int(i)) {
				serve(i, min(max(lack[k].Value()-x.limits[k].Allowed, 0)/rows[i].weight, 1-x.served[i]))
			}
		}
	}
	for k, limit := range x.limits {
		if lack[k].Value() > limit.Allowed+drift*total {
			return math.Inf(1)
		}
	}
	for i, share := range x.served {
		sum += share*second[i] + (1-share)*prices[i]
	}
	x.work += sortWork * len(rows)
	return sum
}

// setSecondSlope finds how much of each row the targets serve and leave, beyond what the chosen sites do.
func (x *relaxation) setSecondSlope() {
	for i, share := range x.served {
		x.slope[i], x.slope[x.second+i] = 1-share, share
	}
	for _, site := range x.chosen {
		for _, it := range x.items[site] {
			cover := x.t.rows[it.row].cover(it.rank)
			x.slope[it.row] -= it.share * (1 - cover)
			x.slope[x.second+int(it.row)] -= it.share * cover
		}
	}
}

// makeUp adds to a site's items those that lose least, until it has its least load, and returns the loss. That is very great if it cannot.
func (x *relaxation) makeUp(prices []float64, site int) float64 {
	need := x.need[site]
	for _, it := range x.items[site] {
		need -= it.share * it.load
	}
	rounding := drift * x.Least[x.t.sites[site]]
	if need <= rounding {
		return 0
	}
	fillers, load := x.fillers[:0], 0.0
	for _, e := range x.t.columns[site] {
		it := item{e.at, e.rank, 1, 0, x.t.rows[e.at].loadAt(e.rank)}
		if it.worth = x.worth(prices, it, e.cost); it.worth <= 0 && it.load > 0 && !x.decided(int(e.at)) && (x.Split || it.load <= x.room[site]) {
			fillers, load = append(fillers, it), load+it.load
		}
	}
	if x.fillers, x.work = fillers, x.work+3*optionWork*len(x.t.columns[site]); load < need-rounding || x.need[site] > x.room[site]+rounding {
		return x.gain[site] + 2*(x.highest+x.extra+1)
	}
	fillers, worth := knapsackOf(fillers, need)
	x.items[site], x.size = append(x.items[site], fillers...), x.size-worth
	return -worth
}
