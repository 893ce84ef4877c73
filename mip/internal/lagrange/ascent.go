package lagrange

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// Ascent raises the bound of a relaxation toward the value of the LP, by the primal-dual hybrid gradient
// method (Chambolle and Pock, 2011). Each column has a share, from 0 to 1, and these add up to between Least and Pick.
// A step moves the shares toward the profitable columns, and then raises the prices of the rows that
// they leave short. Every row and column has a step size of its own, so distant parts of a large
// instance settle at once.
//
// It goes round by round, and can be left at any of them. The bound always comes from
// [Relaxation.Value], so nothing here needs to be exact.
type Ascent struct {
	Bound  float64
	Prices []float64 // those that give Bound
	Share  []float64 // by column: about how much of it the LP optimum takes
	Rounds int

	x       *Relaxation
	u       []float64 // the prices now
	level   float64   // the profit at which a share neither rises nor falls
	live    []liveColumn
	nearest highest
	reach   int       // how many of the most profitable columns are live
	moving  []bool    // by column: its share changed in the last round
	last    float64   // the bound at u
	crowd   []float64 // by row: how many columns on the move it has had of late
	rowStep []float64
	cover   []float64 // scratch, 0 between uses
	*hulls            // nil if the model is plain

	stride    float64   // scales every step size
	rateSteps []float64 // the last change in the logarithm of each of the target's rates
	history   []float64
}

// liveColumn is one that a round works on.
type liveColumn struct {
	column              int
	rows                []int32
	share, step, profit float64
	ahead               float64 // the share as the prices see it
	moved               bool
}

const (
	// A round prices every column once, and then makes so many steps on those near the top.
	stepsPerRound = 10
	// Each step goes this much further than the method's own.
	overshoot = 1.3
	// A row whose price is at 0 or at its weight counts this much toward its columns' step sizes.
	restingRow = 0.3
	// balance is the size of the prices' steps against that of the shares'.
	balance = 0.5
	// So many times as many columns are live as need to be.
	liveFactor = 1.5
	// An optimum of the LP needs at most one column for each row and each choice. A round adds at most so many times that.
	mostLive = 16
	// From given prices, each row is taken to have had so many columns on the move. Too few would throw them off.
	warmCrowd               = 10
	leastStride, mostStride = 0.5, 1.1
	// A pass over the rows asks whether its context has ended once in stopEvery of them.
	stopEvery = 1 << 14
)

// Ascend begins an ascent from some prices and shares, which may be nil. If ctx ends, it is of no use.
func (x *Relaxation) Ascend(ctx context.Context, prices, share []float64) *Ascent {
	rows := func() []float64 { return make([]float64, len(x.Weights)) }
	a := &Ascent{x: x, u: rows(), crowd: rows(), rowStep: rows(), cover: rows(), Share: make([]float64, x.a.Columns()), stride: 1, moving: make([]bool, x.a.Columns())}
	if x.rules != nil {
		a.u = append(a.u, make([]float64, len(x.budgets)+x.limits())...)
	}
	cold := prices == nil
	if x.targeted() {
		step := warmRateStep
		if cold {
			prices, step = x.firstPrices(ctx), firstRateStep
		}
		a.rateSteps = slices.Repeat([]float64{step}, x.limits())
		x.setRates(x.rates(prices))
	}
	if share == nil {
		a.reach = len(x.Columns)
	}
	for r, w := range x.Weights {
		if !cold {
			a.u[r], a.crowd[r] = min(prices[r], w), warmCrowd
			continue
		}
		// No column's profit should stand far above the rest.
		a.crowd[r] = float64(len(x.a.Row(r)))
		a.u[r] = w / (2 + a.crowd[r]/float64(x.a.Columns()+1)*float64(x.Pick))
	}
	if x.rules != nil {
		copy(a.u, prices)
		a.hulls = x.newHulls(ctx, a.u)
	}
	for k := 0; share != nil && k < len(x.Columns); k++ {
		a.Share[x.Columns[k]] = share[x.Columns[k]]
	}
	a.Bound, a.Prices = x.Value(ctx, a.u), slices.Clone(a.u)
	a.level, a.last = x.top.cut, a.Bound
	if x.Least < x.Pick {
		a.level = 0
	}
	return a
}

// Round makes some steps, and brings the bound up to date. It does nothing once ctx has ended.
func (a *Ascent) Round(ctx context.Context) {
	const caution, boldness = 0.8, 1.05
	if ctx.Err() != nil {
		return
	}
	if a.x.targeted() && a.Rounds > 0 {
		a.steerRates(ctx)
	}
	a.chooseLive()
	a.sizeSteps()
	for k := 0; k < stepsPerRound && ctx.Err() == nil; k++ {
		a.step()
	}
	for _, c := range a.live {
		a.Share[c.column], a.moving[c.column] = c.share, c.moved
	}
	a.Rounds, a.history = a.Rounds+1, append(a.history, a.Bound)
	bound := a.x.Value(ctx, a.u)
	if bound > a.Bound {
		a.Bound, a.stride = bound, min(a.stride*boldness, mostStride)
		copy(a.Prices, a.u)
	} else if bound < a.last { // the steps may be so long that they go round in circles
		a.stride = max(a.stride*caution, leastStride)
	}
	a.last = bound
}

// Outlook guesses how much more the bound will rise. What is left falls about as one over the rounds,
// so it is about what the latter half of them gained.
func (a *Ascent) Outlook() float64 {
	if a.Rounds < 2 {
		return math.Inf(1)
	}
	return a.Bound - a.history[a.Rounds/2]
}

// chooseLive picks the columns that have a share or are on the move, and the most profitable: more
// than those, or than would gain a share now. From no shares it begins with many, and narrows round by round.
func (a *Ascent) chooseLive() {
	x, wanted := a.x, 0
	a.live = a.live[:0]
	for k, j := range x.Columns {
		wanted += simd.One(x.Profit[k] > a.level)
		if a.Share[j] != 0 || a.moving[j] {
			a.live = append(a.live, liveColumn{column: j, rows: x.a.Column(j), share: a.Share[j]})
		}
	}
	a.reach = max(int(liveFactor*float64(max(len(a.live), wanted, len(x.top.entries))))+16, a.reach*2/3)
	a.reach = min(a.reach, mostLive*(len(x.Weights)+x.Pick), len(x.Columns))
	a.nearest.find(x.Profit, a.reach)
	a.live = slices.Grow(a.live, len(a.nearest.entries))
	for _, e := range a.nearest.entries {
		if j := x.Columns[e.place]; a.Share[j] == 0 && !a.moving[j] {
			a.live = append(a.live, liveColumn{column: j, rows: x.a.Column(j)})
		}
	}
}

// sizeSteps is the diagonal scaling of Pock and Chambolle, over only the rows and columns that are on
// the move. That allows far longer steps.
func (a *Ascent) sizeSteps() {
	for _, c := range a.live {
		if c.share > 0 && c.share < 1 || a.moving[c.column] {
			for _, r := range c.rows {
				a.cover[r]++
			}
		}
	}
	for r := range a.x.Weights {
		w := a.scale(r)
		a.crowd[r] = max(a.cover[r], (a.crowd[r]+a.cover[r])/2)
		a.rowStep[r] = a.stride * balance * w / min(a.crowd[r]+1, float64(max(len(a.x.a.Row(r)), 1)))
		if a.cover[r] = w; a.rests(r) {
			a.cover[r] *= restingRow
		}
	}
	total := 0.0
	for k := range a.live {
		a.live[k].step = sumAt(a.cover, a.live[k].rows)
		total += a.live[k].step
	}
	least := total / float64(len(a.live)) / 100 // for a column with no rows left
	if least == 0 {
		least = 1
	}
	for k := range a.live {
		a.live[k].step = a.stride / balance / max(a.live[k].step, least)
	}
	clear(a.cover)
}

func (a *Ascent) step() {
	x, cover, work := a.x, a.cover, 2*len(a.u)
	budgets := a.u[len(cover) : len(a.u)-x.limits()]
	for k := range a.live {
		c := &a.live[k]
		c.profit = sumAt(a.u, c.rows) - x.columnCost(c.column, budgets)
		work += len(c.rows) + 12
	}
	x.Work += work
	for b := range budgets {
		a.findBudgetPrice(b)
	}
	a.findLevel()
	for k := range a.live {
		c := &a.live[k]
		next := clamp(c.share+c.step*(c.profit-a.level), 1)
		ahead := 2*next - c.share
		if c.ahead = ahead; ahead != 0 {
			for _, r := range c.rows {
				cover[r] += ahead
			}
		}
		c.moved = c.moved || next != c.share
		c.share = clamp(c.share+overshoot*(next-c.share), 1)
	}
	if a.hulls != nil {
		a.stepUnderRules()
		return
	}
	weights, steps := x.Weights[:len(a.u)], a.rowStep[:len(a.u)]
	for r, u := range a.u {
		a.u[r], cover[r] = clamp(u+overshoot*steps[r]*(1-cover[r]), weights[r]), 0
	}
}

// findLevel sets the level at which the next shares add up to the size, by Newton's method within a bracket.
// It is 0 if they then lie within the range of sizes.
func (a *Ascent) findLevel() {
	const mostTries, closeEnough = 40, 1e-3
	low, high, size := math.Inf(-1), math.Inf(1), float64(a.x.Pick)
	if a.x.Least < a.x.Pick {
		sum := 0.0
		for k := range a.live {
			c := &a.live[k]
			sum += clamp(c.share+c.step*c.profit, 1)
		}
		if size = min(max(sum, float64(a.x.Least)), size); size == sum {
			a.level = 0
			return
		}
	}
	for range mostTries {
		excess, slope := -size, 0.0
		for k := range a.live {
			c := &a.live[k]
			next := c.share + c.step*(c.profit-a.level)
			excess, slope = excess+clamp(next, 1), slope+c.step*float64(simd.One(next > 0)&simd.One(next < 1))
		}
		if math.Abs(excess) < closeEnough {
			return
		}
		if excess > 0 {
			low = a.level
		} else {
			high = a.level
		}
		if a.level += excess / slope; a.level > low && a.level < high {
			continue
		}
		least, most := math.Inf(1), math.Inf(-1) // the levels at which every share is 1, and 0
		for _, c := range a.live {
			least, most = min(least, c.profit-1/c.step), max(most, c.profit+1/c.step)
		}
		a.level = max(low, least)/2 + min(high, most)/2
	}
}

// clamp keeps v between 0 and most, and takes NaN to 0. Which of the three it returns is hard to
// predict, so it compares the bits as integers, with no branch.
func clamp(v, most float64) float64 {
	const infinity = 0x7ff << 52
	bits := max(int64(math.Float64bits(v)), 0)
	if bits > infinity {
		bits = 0
	}
	return math.Float64frombits(uint64(min(bits, int64(math.Float64bits(most)))))
}
