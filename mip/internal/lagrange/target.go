package lagrange

import (
	"cmp"
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/exact"
)

// target is the rule that the uncovered rows need at most so much in all.
//
// Its price, the last of all, is the rate at which an uncovered row is charged for what it needs. So at any one
// rate the rows have weights as in any other model. A row that needs more than is allowed weighs +Inf.
type target struct {
	needs   []float64 // by row
	allowed float64
}

func (x *Relaxation) targeted() bool { return x.rules != nil && x.target != nil }

// need returns that of a row, or 0 if it is already covered.
func (x *Relaxation) need(r int) float64 { return x.target.needs[r] * float64(one(x.covers[r] == 0)) }

func (x *Relaxation) setRate(rate float64) {
	for r := range x.Weights {
		if need := x.need(r); need > max(x.target.allowed, 0) {
			x.Weights[r] = math.Inf(1)
		} else {
			x.Weights[r] = min(rate*need, math.MaxFloat64)
		}
	}
}

// inReach reports whether the open columns together would keep the target.
func (x *Relaxation) inReach() bool {
	if x.target == nil {
		return true
	}
	var lost exact.Sum
	for r, open := range x.open {
		if open == 0 || x.Pick == 0 {
			lost.Add(x.need(r))
		}
	}
	return lost.Value() <= x.target.allowed
}

// firstPrices shares out each column's cost among its rows by their needs, and gives each row the least that it is asked.
// No column then has a profit. The rate is their mean.
func (x *Relaxation) firstPrices(ctx context.Context) []float64 {
	rows := len(x.Weights)
	u, needs := make([]float64, rows+len(x.budgets)+1), make([]float64, rows)
	for r := range needs {
		u[r], needs[r] = math.Inf(1), x.need(r)
	}
	for k := 0; k < len(x.Columns) && ctx.Err() == nil; k++ {
		column := x.a.Column(x.Columns[k])
		if need := sumAt(needs, column); need > 0 {
			each := x.columnCost(x.Columns[k], nil) / need
			for _, r := range column {
				u[r] = min(u[r], each)
			}
		}
		x.Work += 2 * len(column)
	}
	var prices, total float64
	for r, need := range needs {
		if u[r] *= need; !(u[r] < 1e290) {
			u[r] = 0
		}
		prices, total = prices+u[r], total+need
	}
	u[len(u)-1] = min(cmp.Or(prices, float64(rows))/cmp.Or(total, 1), 1e290)
	return u
}

// The rate changes by about this share in a round: at first, from a given rate, and at least.
const firstRateStep, warmRateStep, leastRateStep = 0.4, 0.03, 0.002

// steerRate raises the rate if the shares leave too much uncovered, and otherwise lowers it. Its step
// grows while it goes one way, and is halved when it turns. A price that is at its row's weight keeps to it.
func (a *Ascent) steerRate(ctx context.Context) {
	x := a.x
	if x.target.allowed <= 0 {
		return
	}
	for _, c := range a.live {
		for k := 0; c.share > 0 && k < len(c.rows); k++ {
			a.cover[c.rows[k]] += c.share
		}
	}
	over := -x.target.allowed
	for r, cover := range a.cover {
		over += x.need(r) * max(1-cover, 0)
	}
	clear(a.cover)
	size := min(1.2*math.Abs(a.rateStep), firstRateStep)
	if over*a.rateStep < 0 {
		size = max(math.Abs(a.rateStep)/2, leastRateStep)
	}
	a.rateStep = math.Copysign(size, over)
	rate := &a.u[len(a.u)-1]
	changed := min(max(*rate*math.Exp(a.rateStep), 1e-290), 1e290)
	for r, w := range x.Weights {
		if a.u[r] == w {
			a.u[r] *= changed / *rate
		}
	}
	*rate = changed
	x.setRate(changed)
	a.hulls = x.newHulls(ctx, a.u)
}
