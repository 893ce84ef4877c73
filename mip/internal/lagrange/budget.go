package lagrange

import (
	"math"

	"github.com/maxcover/maxcover/internal/simd"
)

// findBudgetPrice sets the price at which the next shares keep a budget, as findLevel does for the size. If the
// shares add up to Pick, only what a column spends over or under an even share matters, so the level moves with the price.
func (a *Ascent) findBudgetPrice(b int) {
	const mostTries, closeEnough = 20, 1e-3
	x := a.x
	costs, room, even, price := x.budgets[b].Costs, x.budgets[b].Room(), 0.0, &a.u[len(x.Weights)+b]
	if x.Least == x.Pick {
		even, room = room/float64(max(x.Pick, 1)), 0
	}
	// The price rises by between low and high. Past high, no share changes any more.
	low, high, spread := -*price, 0.0, 0.0
	for k := range a.live {
		c := &a.live[k]
		if off := math.Abs(costs[c.column] - even); off > 0 {
			high, spread = max(high, (math.Abs(c.profit-a.level)+1/c.step)/off), spread+off/float64(len(a.live))
		}
	}
	rise := 0.0
	for try := range mostTries {
		excess, slope := -room, 0.0
		for k := range a.live {
			c := &a.live[k]
			off := costs[c.column] - even
			next := c.share + c.step*(c.profit-a.level-rise*off)
			excess, slope = excess+off*clamp(next, 1), slope+off*off*c.step*float64(simd.One(next > 0)&simd.One(next < 1))
		}
		if x.Work += 4 * len(a.live); math.Abs(excess) <= closeEnough*spread || excess < 0 && rise == -*price {
			break
		}
		if excess > 0 {
			low = rise
		} else {
			high = rise
		}
		if rise += excess / slope; rise <= low && try == 0 {
			rise = low
		} else if !(rise > low && rise < high) {
			rise = low/2 + high/2
		}
	}
	// The live columns alone may be unable to keep it, which is no reason for a vast price.
	if rise = min(rise, max(*price, a.typical/spread), x.budgets[b].Price-*price); !(math.Abs(rise) < 1e290) {
		return
	}
	for k := range a.live {
		a.live[k].profit -= rise * costs[a.live[k].column]
	}
	*price, a.level = min(max(*price+rise, 0), x.budgets[b].Price), a.level-rise*even
}
