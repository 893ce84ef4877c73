package lagrange

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// target is the rule that the rows lack at most so much weight: all together, and in each of some groups.
//
// Each of those limits has a price, and these come last of all. It is the rate at which a row is charged for the weight that it
// lacks. So at any rates the rows have weights as in any other model. A row that outweighs what is allowed weighs +Inf.
type target struct {
	weights []float64 // by row
	*model.Target
}

// allowed returns the kth limit. The first is on all the rows.
func (t *target) allowed(k int) float64 {
	if k == 0 {
		return t.Allowed
	}
	return t.Groups[k-1]
}

func (x *Relaxation) targeted() bool { return x.rules != nil && x.target != nil }

// limits returns how many the target has.
func (x *Relaxation) limits() int {
	if !x.targeted() {
		return 0
	}
	return 1 + len(x.target.Groups)
}

func (x *Relaxation) rates(prices []float64) []float64 { return prices[len(prices)-x.limits():] }

// counted returns what a row counts for toward the target: its weight, or 0 if it has all that it needs.
func (x *Relaxation) counted(r int) float64 {
	return x.target.weights[r] * float64(simd.One(x.wants(r) > 0))
}

// rate returns that of one row.
func (x *Relaxation) rate(rates []float64, r int) float64 {
	if g := x.target.GroupOf(r); g >= 0 {
		return (rates[0] + rates[1+g]) * (1 - exact.Epsilon)
	}
	return rates[0]
}

func (x *Relaxation) setRates(rates []float64) {
	for r := range x.Weights {
		if w := x.counted(r); w > max(x.target.AllowedFor(r), 0) {
			x.Weights[r] = math.Inf(1)
		} else {
			x.Weights[r] = min(x.rate(rates, r)*w, math.MaxFloat64)
		}
	}
}

// inReach reports whether the open columns together would keep the target.
func (x *Relaxation) inReach() bool {
	if x.target == nil {
		return true
	}
	lacks := func(r int) int32 { return int32(max(x.wants(r)-min(int(x.open[r]), x.Pick), 0)) }
	var lost exact.Sum
	for r, w := range x.target.weights {
		if count := lacks(r); count > 0 {
			lost.AddTimes(w, count)
		}
	}
	return lost.Value() <= x.target.Allowed && x.target.GroupsKept(x.target.weights, lacks)
}

// firstPrices shares out each column's cost among its rows by their weights, and gives each row the least that it is asked.
// No column then has a profit. The rates are about their mean.
func (x *Relaxation) firstPrices(ctx context.Context) []float64 {
	rows := len(x.Weights)
	u, weights := make([]float64, rows+len(x.budgets)+x.limits()), make([]float64, rows)
	for r := range weights {
		u[r], weights[r] = math.Inf(1), x.counted(r)
	}
	for k := 0; k < len(x.Columns) && ctx.Err() == nil; k++ {
		column := x.a.Column(x.Columns[k])
		if weight := sumAt(weights, column); weight > 0 {
			each := x.columnCost(x.Columns[k], nil) / weight
			for _, r := range column {
				u[r] = min(u[r], each)
			}
		}
		x.Work += 2 * len(column)
	}
	var prices, total float64
	for r, weight := range weights {
		if u[r] *= weight; !(u[r] < 1e290) {
			u[r] = 0
		}
		prices, total = prices+u[r], total+weight
	}
	for k, rates := 0, x.rates(u); k < len(rates); k++ {
		if !math.IsInf(x.target.allowed(k), 1) {
			rates[k] = min(cmp.Or(prices, float64(rows))/cmp.Or(total, 1), 1e290)
		}
	}
	return u
}

// A rate changes by about this share in a round: at first, from a given rate, and at least.
const firstRateStep, warmRateStep, leastRateStep = 0.4, 0.03, 0.002

// steerRates raises a rate if the shares leave its rows lacking too much, and otherwise lowers it. Its step
// grows while it goes one way, and is halved when it turns. A price that is at its row's weight keeps to it.
func (a *Ascent) steerRates(ctx context.Context) {
	x := a.x
	if x.target.Allowed <= 0 {
		return
	}
	for _, c := range a.live {
		for k := 0; c.share > 0 && k < len(c.rows); k++ {
			a.cover[c.rows[k]] += c.share
		}
	}
	rates := x.rates(a.u)
	lacking, before := make([]float64, len(rates)), slices.Clone(rates)
	for r, cover := range a.cover {
		lack := x.counted(r) * max(float64(x.wants(r))-cover, 0)
		if lacking[0] += lack; x.target.GroupOf(r) >= 0 {
			lacking[1+x.target.GroupOf(r)] += lack
		}
	}
	clear(a.cover)
	for k, step := range a.rateSteps {
		if allowed := x.target.allowed(k); allowed > 0 && !math.IsInf(allowed, 1) {
			over, size := lacking[k]-allowed, min(1.2*math.Abs(step), firstRateStep)
			if over*step < 0 {
				size = max(math.Abs(step)/2, leastRateStep)
			}
			a.rateSteps[k] = math.Copysign(size, over)
			rates[k] = min(max(rates[k]*math.Exp(a.rateSteps[k]), 1e-290), 1e290)
		}
	}
	for r, w := range x.Weights {
		if a.u[r] == w && w > 0 {
			a.u[r] *= x.rate(rates, r) / x.rate(before, r)
		}
	}
	x.setRates(rates)
	a.hulls = x.newHulls(ctx, a.u)
}
