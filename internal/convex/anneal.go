package convex

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/maxcover/maxcover/internal/schedule"
)

// annealer is one worker's search. It is simulated annealing on an augmented Lagrangian: each rule has a price, which starts as the
// relaxation's and follows what the rule turns out to be worth, and a penalty that is smooth at first. Columns then come and go at their
// cost less their worth, and not only in pairs that keep every total. Late in a cooling the penalties stiffen, and a hard rule that
// is broken costs a sum that rises until it seldom is. So nobody has a penalty to tune.
type annealer struct {
	selection
	likely
	others *others // nil if the model is the whole problem
	rng    *rand.Rand

	temperature    float64
	prices, floors []float64 // by rule: the mean slope of its penalty, and the relaxation's price

	best      []bool // the best selection of this cooling that keeps the rules
	bestCost  float64
	changed   []int32 // the columns that may have moved since
	isChanged []bool

	moves          int64
	work, pass     time.Duration
	tried, changes [kinds]float64 // by kind, lately: the moves, and what they changed in temperatures, up to one each
}

func newAnnealer(x *index, floors []float64, rest *others) *annealer {
	n := len(x.cost)
	return &annealer{
		selection: newSelection(x), likely: likely{worth: make([]float64, n), places: make([]int32, n)}, others: rest,
		prices: make([]float64, len(x.rules)), floors: floors, best: make([]bool, n), isChanged: make([]bool, n), pass: x.pass(),
	}
}

// begin sets out from the columns in a.on, at some prices and a temperature.
func (a *annealer) begin(prices []float64, temperature float64) {
	a.temperature, a.bestCost, a.changed, a.moves, a.work = temperature, math.Inf(1), a.changed[:0], 0, 0
	copy(a.prices, prices)
	copy(a.best, a.on)
	clear(a.isChanged)
	clear(a.lacks)
	a.refresh()
	a.setPenalties(0, 0)
	for kind := range kinds {
		a.tried[kind], a.changes[kind] = 1, 1
	}
}

// cool runs a cooling from there, until the clock, the moves or ctx end; 0 moves is no limit. It returns the best selection that keeps
// the rules or, if it has met none, its last.
//
// While what it has is dearer than tooHot, at the prices, it is undoing more than there is to gain, and so cools faster.
func (a *annealer) cool(ctx context.Context, clock schedule.Clock, moves int64, tooHot float64) []int {
	first, hot, burst, refreshAt, before := a.temperature, a.temperature, int64(max(burstMoves, burstForRule*len(a.rules))), int64(0), 0.0
	if a.others != nil {
		burst, a.others.price = a.others.burst(burst, clock.Counted), hot
		a.others.reset(a.model.selection(func(j int) bool { return a.on[j] }))
	}
	moveWork := 20 + 8*a.pass/time.Duration(len(a.on))/3
	for progress := 0.0; progress < 1 && ctx.Err() == nil && a.err() == nil; {
		if a.pricedCost() > tooHot {
			hot = max(hot*math.Exp(-hurry*(progress-before)), first/mostHurried)
		}
		a.temperature = hot * math.Pow(cooling, progress) * math.Pow(quench, math.Pow(progress, quenchPower))
		a.setPenalties(progress, progress-before)
		if a.moves > refreshAt+burstMoves+refreshSweeps*int64(len(a.on)) {
			refreshAt = a.moves
			a.refresh()
		}
		a.note()
		if moves > 0 {
			burst = min(burst, moves/leastBursts+1)
		}
		a.burst(ctx, burst)
		if before, progress = progress, clock.Gone(a.work+time.Duration(a.moves)*moveWork); moves > 0 {
			progress = max(progress, float64(a.moves)/float64(moves))
		}
	}
	// One that was too short to meet the rules goes on a little, as their charges rise fast.
	for k := 0; k < mendingBursts && math.IsInf(a.bestCost, 1) && (moves == 0 || a.moves < moves) && ctx.Err() == nil && a.err() == nil; k++ {
		a.setPenalties(1, 1)
		a.burst(ctx, burst)
	}
	if a.work += time.Duration(a.moves) * moveWork; a.others != nil {
		a.others.chosen = a.model.selection(func(j int) bool { return a.on[j] })
	}
	if math.IsInf(a.bestCost, 1) {
		copy(a.best, a.on)
	}
	return a.model.selection(func(j int) bool { return a.best[j] })
}

// pricedCost returns the whole cost, with what the hard rules lack or have to spare at their prices.
func (a *annealer) pricedCost() float64 {
	cost := a.total
	for r, rule := range a.rules {
		if rule.price == hard {
			cost += a.prices[r] * a.lacks[r].short
		}
	}
	if a.others != nil {
		cost += a.others.cost
	}
	return cost
}

func (a *annealer) err() error {
	if a.others == nil {
		return nil
	}
	return a.others.Err()
}

// burst makes about so many moves. Each kind has a share by how much it has lately changed.
func (a *annealer) burst(ctx context.Context, moves int64) {
	var shares [kinds]float64
	best, sum := tiniest, 0.0
	for kind := range kinds {
		best = max(best, a.changes[kind]/a.tried[kind])
	}
	for kind := range kinds {
		if (kind > flipAny || a.least < a.most) && (kind != swapNear || len(a.edges) > 0) {
			shares[kind] = math.Pow(a.changes[kind]/a.tried[kind]/best, kindPower) + leastKindShare
		}
		sum += shares[kind]
	}
	for kind, share := range shares {
		from, changes := a.moves, 0.0
		for until := from + int64(share/sum*float64(moves)+a.rng.Float64()); a.moves < until && (a.others == nil || ctx.Err() == nil); {
			if change := a.try(kind); change > 0 {
				changes += min(change/a.temperature, 1)
				a.note()
			}
		}
		if a.moves > from {
			a.tried[kind], a.changes[kind] = kindMemory*a.tried[kind]+float64(a.moves-from), kindMemory*a.changes[kind]+changes
		}
	}
}

// note keeps the selection, if it is the best so far.
func (a *annealer) note() {
	cost := a.total
	if a.others != nil {
		cost += a.others.cost
	}
	if a.broken > 0 || !(cost < a.bestCost) || a.others != nil && a.others.violation > 0 {
		return
	}
	for _, j := range a.changed {
		a.best[j], a.isChanged[j] = a.on[j], false
	}
	a.bestCost, a.changed = cost, a.changed[:0]
}

// setPenalties sets them for a share of a cooling, of which so much has passed since they were last set.
func (a *annealer) setPenalties(progress, passed float64) {
	late := max(progress-lateFrom, 0) / (1 - lateFrom)
	stiffness := firstStiffness * math.Pow(stiffening, progress*progress)
	follow, rise := min(passed/priceMemory, 0.1), min(passed/jumpMemory, 0.3)
	// Each rule is to be broken for this share of the time, which falls until all are mostly kept at once.
	broken := 0.5 * math.Pow(1/float64(len(a.rules)+2), min(1.25*late, 1))
	adjust := func(charge, least float64, breaks bool) float64 {
		if breaks {
			return min(max(charge, least)*(1+rise), least*mostCharge)
		}
		return charge * (1 - rise*broken)
	}
	for r := range a.lacks {
		p, unit, price := &a.lacks[r], a.units[r], a.prices[r]
		heat := a.temperature / unit
		price += follow * (min(p.slope(), 6*price+heat) - price)
		steepest := a.rules[r].price
		if steepest == hard && late > 0 {
			p.jump = adjust(p.jump, 0.1*a.temperature, p.short > 0)
		}
		if price = min(price, mostCharge*heat); steepest == hard {
			steepest = steepness*max(price, a.floors[r], heat) + p.jump/unit
		}
		p.stiffness = stiffness * (heat + price) / unit
		a.prices[r], p.shift, p.width = price, price/p.stiffness, steepest/p.stiffness
	}
	if a.others != nil {
		a.others.price = adjust(a.others.price, 0.1*a.temperature, a.others.violation > 0)
	}
}
