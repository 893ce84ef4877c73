package location

import (
	"math"

	"github.com/maxcover/maxcover/internal/exact"
)

// This file is the targets and the least loads in the relaxation.

// cover returns the share of a row that is covered at some rank.
func (x *relaxation) cover(own *tableRow, rank int32) float64 {
	switch {
	case uint32(rank) >= uint32(own.serving): // none too
		return 0
	case x.Fade == nil || own.weight == 0:
		return 1
	}
	return 1 - own.ways[rank].lack/own.weight
}

// worth returns what a site gains by an item of some cost: the second price for what it covers, and the first for the rest.
func (x *relaxation) worth(prices []float64, it item, cost float64) float64 {
	if x.limits == nil {
		return prices[it.row] - cost
	}
	cover := x.cover(&x.t.rows[it.row], it.rank)
	return prices[it.row] - cost + cover*(prices[x.second+int(it.row)]-prices[it.row]) // just as relax has it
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
	for k := range x.waiting {
		x.waiting[k] = x.waiting[k][:0]
	}
	for i := range int32(len(rows)) {
		own := &rows[i]
		if x.served[i], total = 1, total+own.weight; x.decided(int(i)) {
			serve(i, x.cover(own, x.ranks[i])-1)
		} else if second[i] > prices[i] {
			if serve(i, -1); own.weight > 0 {
				x.waiting[own.limit] = append(x.waiting[own.limit], item{position{i, 0}, 1, prices[i] - second[i], own.weight})
			}
		}
	}
	for k := len(x.limits) - 1; k >= 0; k-- {
		if over := lack[k].Value() - x.limits[k].Allowed; over > 0 {
			x.fillers = append(x.fillers[:0], x.waiting[k]...)
			taken, _ := knapsackOf(x.fillers, over)
			for _, it := range taken {
				serve(it.row, it.share*(1-x.served[it.row]))
			}
		}
		for j := 0; j < len(x.waiting[k]) && k > 0 && x.limits[0].Allowed < total; j++ {
			it := x.waiting[k][j]
			if left := 1 - x.served[it.row]; left > 0 {
				x.waiting[0] = append(x.waiting[0], item{position{it.row, 0}, 1, left * it.worth, left * it.load})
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
	x.work += 5 * optionWork * len(rows)
	return sum
}

// setSecondSlope finds how much of each row the targets serve and leave, beyond what the chosen sites do.
func (x *relaxation) setSecondSlope() {
	for i, share := range x.served {
		x.slope[i], x.slope[x.second+i] = 1-share, share
	}
	for _, site := range x.chosen {
		for _, it := range x.items[site] {
			cover := x.cover(&x.t.rows[it.row], it.rank)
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
		it := item{position{e.at, e.rank}, 1, 0, x.t.rows[e.at].loadAt(e.rank)}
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
