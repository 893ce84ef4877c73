package lagrange

import (
	"cmp"
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// This file is what an Ascent does for tables.

// corner is a vertex of the convex hull of a row's costs by count.
type corner struct {
	count float64
	// from is the price below which the next corner is the better; -Inf for the last.
	from float64
}

// hulls is the state of an Ascent on a model that is not plain.
type hulls struct {
	corners []corner
	first   []int32 // by row, and one more: its place in corners

	steepest []float64 // by row: the most that its price may need to be, either way
	resting  []bool    // by row: its price is one at which two corners tie
	// A rule's price has no bounds to size its steps by. It goes by this until it is greater.
	typical float64
}

// newHulls is given the prices, which set the scale where the rows have no weights of their own. It clears those of
// the rows whose cost is level: they take no steps, so they would keep a price from before they were covered.
// If ctx ends, no row has any corners.
func (x *Relaxation) newHulls(ctx context.Context, u []float64) *hulls {
	rows := len(x.Weights)
	h := &hulls{corners: make([]corner, 0, 2*rows), first: make([]int32, rows+1), steepest: make([]float64, rows), resting: make([]bool, rows)}
	var total, entries float64
	var costs []float64
	for r, w := range x.Weights {
		if r%stopEvery == 0 && ctx.Err() != nil {
			clear(h.first)
			break
		}
		if costs = h.add(x, r, costs[:0]); h.steepest[r] == 0 {
			u[r] = 0
		}
		if x.target != nil {
			w = math.Abs(u[r])
		}
		if total += w * float64(x.open[r]); h.steepest[r] > w {
			entries += float64(x.open[r])
		}
	}
	for _, j := range x.Columns {
		total += x.columnCost(j, nil)
	}
	columns := float64(max(len(x.Columns), 1))
	total = cmp.Or(total, columns)
	h.typical = total / max(entries, columns)
	if x.target != nil {
		var sum, priced float64
		for r, w := range x.Weights {
			sum, priced = sum+math.Abs(u[r]), priced+float64(simd.One(w > 0))
		}
		h.typical = cmp.Or(sum/max(priced, 1), h.typical)
	}
	x.Work += 30 * rows
	return h
}

// add appends the lower hull of row r. costs is scratch.
func (h *hulls) add(x *Relaxation, r int, costs []float64) []float64 {
	t, most := x.table(r)
	first := len(h.corners)
	for k, flat := 0, max(len(t)-1, x.wants(r), 1); k <= most; k++ {
		if k > flat {
			k = most
		}
		cost, count := x.rowCost(r, t, k), float64(k)
		if model.Broken(cost) {
			h.steepest[r] = cost
			continue
		}
		for n := len(costs); n > 0; n-- {
			last := &h.corners[first+n-1]
			if last.from = (costs[n-1] - cost) / (count - last.count); n == 1 || last.from < h.corners[first+n-2].from {
				break
			}
			h.corners, costs = h.corners[:first+n-1], costs[:n-1]
		}
		h.corners, costs = append(h.corners, corner{count, math.Inf(-1)}), append(costs, cost)
	}
	if n := len(h.corners); n-first > 1 && h.corners[n-2].from == 0 && !model.Broken(t.At(most)) {
		h.corners[n-1].count = math.Inf(1) // a price below 0 would gain nothing
	}
	for _, c := range h.corners[first:max(len(h.corners)-1, first)] {
		h.steepest[r] = max(h.steepest[r], math.Abs(c.from))
	}
	h.first[r+1] = int32(len(h.corners))
	return costs
}

// scale returns how far row r's price is likely to range.
func (a *Ascent) scale(r int) float64 {
	w := a.x.Weights[r]
	if a.hulls == nil {
		return w
	}
	if model.Broken(w) {
		w = 0
	}
	return min(a.steepest[r], max(w, a.typical, math.Abs(a.u[r])))
}

// rests reports whether row r's price is held where its cost bends.
func (a *Ascent) rests(r int) bool {
	if a.hulls == nil {
		return a.u[r] == 0 || a.u[r] == a.x.Weights[r]
	}
	return a.resting[r]
}

// mostResidual bounds how far a row's cover is taken to be off, for each column that its step was sized for. Where hundreds of columns
// are nearly tied, they may all begin to move at once. A price that has no bound would then swing ever further.
const mostResidual = 0.3

// stepUnderRules moves each price toward the corner that it favours, and no further than where it would
// favour another. That is the proximal step of the method.
func (a *Ascent) stepUnderRules() {
	x := a.x
	for r := range x.Weights {
		u, step, upper := a.u[r], overshoot*a.rowStep[r], math.Inf(1)
		most := mostResidual * (a.crowd[r] + 1)
		for _, c := range a.corners[a.first[r]:a.first[r+1]] {
			residual := c.count - a.cover[r]
			if model.Broken(a.steepest[r]) && !math.IsInf(residual, 1) {
				residual = min(max(residual, -most), most)
			}
			if next := u + step*residual; next >= c.from && step > 0 {
				a.u[r], a.resting[r] = min(next, upper), next >= upper
				break
			}
			upper = c.from
		}
		a.cover[r] = 0
	}
	x.Work += 4 * len(x.Weights)
}
