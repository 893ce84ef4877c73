package convex

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
)

// relaxation lets each column be any share from 0 to 1, and is solved by the primal-dual hybrid gradient method with the steps of
// Pock and Chambolle (2011). Each edge has a flow of at most its cost, and each rule a price. Any flows and prices make the cost linear,
// which gives a bound and each column's reduced cost. So it can be stopped at any time, and any point is a warm start.
//
// With no curves, it is the reflected Halpern iteration of Lu and Yang (2024). With them, their tangents are a gradient, and the bound
// is also taken from the mean of the linear costs since the last restart.
type relaxation struct {
	*model
	point           // the latest, which is within its limits
	iterate, anchor point
	tangents        []*tangents // by curves
	now, mean, best linear      // at the iterate; since the restart; and that of the highest bound
	value           float64     // about what the point costs

	usual          float64   // what a column is usually worth
	sizes          []float64 // by rule: the sum of its amounts, without their signs
	scales, floors []float64 // by rule: the price that its steps suit, and the least that this may be
	// By column: a step is one over its length, plus the damping times its bend, which is what the curves gain from it.
	steps, lengths, bends []float64
	damping, sizePrice    float64
	ahead, last           []float64 // by column: where twice its step leads, and the step before
	totals                []float64 // by rule

	iterations, since int     // in all, and since the restart
	moved, firstMoved float64 // how far the last iteration went, and one just after the restart
	pass              time.Duration
}

type point struct{ x, flows, prices []float64 }

// newPoint returns that at which every column has the same share, and nothing has a price.
func (m *model) newPoint() point {
	p := point{make([]float64, len(m.cost)), make([]float64, len(m.edges)), make([]float64, len(m.rules))}
	for j := range p.x {
		p.x[j] = float64(m.least) / float64(len(p.x))
	}
	return p
}

func (p point) set(to point) {
	copy(p.x, to.x)
	copy(p.flows, to.flows)
	copy(p.prices, to.prices)
}

// newRelaxation starts at a point, which it takes over.
func newRelaxation(m *model, start point) *relaxation {
	byColumn := func() []float64 { return make([]float64, len(m.cost)) }
	r := &relaxation{
		model: m, point: start, iterate: m.newPoint(), anchor: m.newPoint(), damping: firstDamping, pass: m.pass(),
		now: linear{reduced: byColumn()}, mean: linear{reduced: byColumn()}, best: linear{reduced: byColumn(), bound: math.Inf(-1)},
		steps: byColumn(), lengths: byColumn(), bends: byColumn(), ahead: byColumn(), last: byColumn(), totals: make([]float64, len(m.rules)),
	}
	for k := range m.curves {
		r.tangents = append(r.tangents, newTangents(&m.curves[k], len(m.cost)))
	}
	r.guessPrices()
	for k, guess := range r.scales {
		r.floors, r.scales[k] = append(r.floors, leastScale*guess), cmp.Or(r.prices[k], guess)
	}
	r.restart()
	return r
}

// guessPrices sets each rule's scale to the price at which the rules would share what its columns are worth.
func (r *relaxation) guessPrices() {
	const exposed, kept = 1.0 / 8, 1.0 / 4 // about how much of its edges a chosen column pays for, and of its gain it keeps among others
	worth := make([]float64, len(r.cost))
	for j, cost := range r.cost {
		worth[j] = math.Abs(cost)
		rules, amounts := r.amounts.Line(j)
		for k, rule := range rules {
			if price := r.rules[rule].price; price != hard && amounts[k] > 0 {
				worth[j] += price * amounts[k]
			}
		}
	}
	for _, e := range r.edges {
		worth[e.a], worth[e.b] = worth[e.a]+exposed*e.cost, worth[e.b]+exposed*e.cost
	}
	for _, t := range r.tangents {
		for j, gain := range t.gains {
			worth[j] += kept * t.weight * gain
		}
	}
	r.usual = cmp.Or(median(worth), 1)
	r.sizes, r.scales = make([]float64, len(r.rules)), make([]float64, len(r.rules))
	for j, w := range worth {
		w = clamp(w, r.usual/widestWorth, r.usual*widestWorth)
		rules, amounts := r.amounts.Line(j)
		for k, rule := range rules {
			r.sizes[rule], r.scales[rule] = r.sizes[rule]+math.Abs(amounts[k]), r.scales[rule]+w/float64(len(rules))
		}
		for _, t := range r.tangents {
			if t.rule >= 0 && t.gains[j] > 0 {
				r.sizes[t.rule], r.scales[t.rule] = r.sizes[t.rule]+t.gains[j], r.scales[t.rule]+w
			}
		}
	}
	for k, size := range r.sizes {
		r.sizes[k] = cmp.Or(size, 1)
		r.scales[k] = min(cmp.Or(r.scales[k], r.usual)/r.sizes[k], r.rules[k].price, math.MaxFloat64)
	}
}

// restart sets the steps, and begins again from the latest point.
func (r *relaxation) restart() {
	for j := range r.lengths {
		r.lengths[j], r.bends[j] = leastLength*r.usual, 0
		rules, amounts := r.amounts.Line(j)
		for k, rule := range rules {
			r.lengths[j] += r.scales[rule] * math.Abs(amounts[k])
		}
	}
	for _, e := range r.edges {
		r.lengths[e.a], r.lengths[e.b] = r.lengths[e.a]+e.cost, r.lengths[e.b]+e.cost
	}
	for _, t := range r.tangents {
		for j, gain := range t.gains {
			if r.bends[j] += t.weight * gain; t.rule >= 0 {
				r.lengths[j], r.bends[j] = r.lengths[j]+r.scales[t.rule]*gain, r.bends[j]+r.scales[t.rule]*gain
			}
		}
	}
	r.setSteps()
	r.iterate.set(r.point)
	r.anchor.set(r.point)
	r.since = 0
}

func (r *relaxation) setSteps() {
	for j, length := range r.lengths {
		r.steps[j] = 1 / (length + r.damping*r.bends[j])
	}
}

// linearize sets r.now from a point.
func (r *relaxation) linearize(p point) {
	const roundings = 64 // of a reduced cost, besides one for each of its rules
	l, size, longest := &r.now, r.offset, 0
	reduced, constant := l.reduced, exact.Compensated{}.Plus(r.offset)
	copy(reduced, r.cost)
	for k, e := range r.edges {
		flow := p.flows[k]
		reduced[e.a] += flow
		reduced[e.b] -= flow
		size += 2 * math.Abs(flow)
	}
	l.error = 0
	for _, t := range r.tangents {
		weight := t.weight
		if t.touch(p.x); t.rule >= 0 {
			weight = p.prices[t.rule]
		}
		for j, slope := range t.slopes {
			reduced[j] += weight * slope
		}
		constant, l.error = constant.Plus(weight*t.constant), l.error+weight*t.error
	}
	for k, rule := range r.rules {
		constant, size = constant.Plus(p.prices[k]*rule.need), size+p.prices[k]*(math.Abs(rule.need)+r.sizes[k])
	}
	for j, cost := range reduced {
		rules, amounts := r.amounts.Line(j)
		for k, rule := range rules {
			cost -= p.prices[rule] * amounts[k]
		}
		if reduced[j], longest = cost, max(longest, len(rules)); r.cost[j] < 0 { // a cost above 0 matters only if it is no more than the rest
			size -= r.cost[j]
		}
	}
	l.constant, l.error = constant.Value(), l.error+float64(longest+roundings)*exact.Epsilon*size
}

// advance is one iteration.
func (r *relaxation) advance() {
	const negligible = 1e-14
	r.linearize(r.iterate)
	r.since, r.iterations = r.since+1, r.iterations+1
	reflection, pull, moved := 1.0, 1/float64(r.since+1), 0.0
	if r.tangents != nil {
		reflection, pull = 0, 0
		r.mean.blend(&r.now, 2/float64(r.since+1))
	}
	next := func(from, to, anchor float64) float64 {
		to += reflection * (to - from)
		return to + pull*(anchor-to)
	}
	r.priceSize()
	clear(r.totals)
	for j, from := range r.iterate.x {
		x := clamp(from-r.steps[j]*(r.now.reduced[j]-r.sizePrice), 0, 1)
		ahead := 2*x - from
		r.x[j], r.ahead[j], r.iterate.x[j], moved = x, ahead, next(from, x, r.anchor.x[j]), moved+(x-from)*(x-from)*r.lengths[j]
		if math.Abs(ahead) > negligible {
			rules, amounts := r.amounts.Line(j)
			for k, rule := range rules {
				r.totals[rule] += ahead * amounts[k]
			}
		}
	}
	for k, e := range r.edges {
		from := r.iterate.flows[k]
		flow := clamp(from+0.5*e.cost*(r.ahead[e.a]-r.ahead[e.b]), -e.cost, e.cost)
		r.flows[k], r.iterate.flows[k] = flow, next(from, flow, r.anchor.flows[k])
	}
	for _, t := range r.tangents {
		if t.rule >= 0 {
			r.totals[t.rule] = -t.at(r.ahead)
		}
	}
	for k, rule := range r.rules {
		from := r.iterate.prices[k]
		price := clamp(from+r.scales[k]*((rule.need-r.totals[k])/r.sizes[k]), 0, rule.price)
		r.prices[k], r.iterate.prices[k] = price, next(from, price, r.anchor.prices[k])
	}
	if r.moved = moved; r.since == 2 {
		r.firstMoved = moved
	}
	if r.tangents != nil {
		r.damp()
	}
}

// priceSize finds the price of a column at which the next step keeps the size, by Newton's method within a bracket.
func (r *relaxation) priceSize() {
	const tries, near = 30, 1e-6
	low, high := math.Inf(-1), math.Inf(1)
	for try := 0; try < tries && (r.least > 0 || r.most < len(r.x)); try++ {
		var size, slope, all float64
		for j, from := range r.iterate.x {
			x := from - r.steps[j]*(r.now.reduced[j]-r.sizePrice)
			if all += r.steps[j]; x >= 1 {
				size++
			} else if x > 0 {
				size, slope = size+x, slope+r.steps[j]
			}
		}
		wanted := clamp(size, float64(r.least), float64(r.most))
		if r.sizePrice > 0 {
			wanted = float64(r.least)
		} else if r.sizePrice < 0 {
			wanted = float64(r.most)
		}
		if math.Abs(wanted-size) < near {
			return
		} else if wanted > size {
			low = r.sizePrice
		} else {
			high = r.sizePrice
		}
		price := r.sizePrice + (wanted-size)/cmp.Or(slope, math.Ldexp(all, -2*try))
		if !(price > low && price < high) {
			price = (low + high) / 2
		}
		if price*r.sizePrice < 0 || !(math.Abs(price) < math.MaxFloat64) { // at 0, any size in the range will do
			price = 0
		}
		r.sizePrice = price
	}
}

// damp shortens the columns' steps if the last went back on the one before, and otherwise lengthens them.
func (r *relaxation) damp() {
	var turn, travel, size float64
	for j, x := range r.x {
		move := r.ahead[j] - x
		turn, travel, size, r.last[j] = turn+move*r.last[j]*r.bends[j], travel+math.Abs(move), size+x, move
	}
	if turn < 0 && (travel > wildShare*size || r.damping*r.damping < float64(r.iterations)) {
		r.damping *= dampingRise
	} else {
		r.damping = max(r.damping*dampingFall, leastDamping)
	}
	r.setSteps()
}

// solve runs a few iterations, brings the bound and the value up to date, and returns the work that this took.
func (r *relaxation) solve(ctx context.Context) (work time.Duration) {
	for k := 0; k < batch && ctx.Err() == nil; k++ {
		r.advance()
		work += r.pass
	}
	r.linearize(r.point)
	if r.best.raise(&r.now, r.least, r.most); r.tangents != nil && r.since > 0 {
		r.best.raise(&r.mean, r.least, r.most)
	}
	r.findValue()
	if r.moved < restartFall*r.firstMoved || float64(r.since) > restartShare*float64(r.iterations) {
		for k, price := range r.prices {
			r.scales[k] = math.Sqrt(r.scales[k]) * math.Sqrt(max(price, r.floors[k]))
		}
		r.restart()
	}
	return work + 2*r.pass
}

// findValue charges for a hard rule's shortfall at twice its price. The tangents must be those of the point.
func (r *relaxation) findValue() {
	clear(r.totals)
	r.value = r.offset
	for j, x := range r.x {
		r.value += r.cost[j] * x
		rules, amounts := r.amounts.Line(j)
		for k := 0; x > 0 && k < len(rules); k++ {
			r.totals[rules[k]] += x * amounts[k]
		}
	}
	for _, e := range r.edges {
		r.value += e.cost * math.Abs(r.x[e.a]-r.x[e.b])
	}
	for _, t := range r.tangents {
		cost := t.at(r.x)
		if r.value += t.weight * cost; t.rule >= 0 {
			r.totals[t.rule] = -cost
		}
	}
	for k, rule := range r.rules {
		if rule.price == hard {
			rule.price = 2 * max(r.prices[k], r.scales[k])
		}
		r.value += rule.price * max(rule.need-r.totals[k], 0)
	}
}

// open returns about how much the bound can still rise.
func (r *relaxation) open() float64 { return math.Abs(r.value - r.best.bound) }

func clamp(v, least, most float64) float64 {
	if !(v > least) {
		return least
	} else if v > most {
		return most
	}
	return v
}

// median returns that of the values above 0, or of a sample of them; or 0.
func median(values []float64) float64 {
	const most = 255
	var sample []float64
	for k := 0; k < len(values); k += len(values)/most + 1 {
		if values[k] > 0 {
			sample = append(sample, values[k])
		}
	}
	if slices.Sort(sample); sample == nil {
		return slices.Max(append([]float64{0}, values...))
	}
	return sample[len(sample)/2]
}
