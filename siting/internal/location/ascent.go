package location

import (
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/exact"
)

// ascent raises the bound of one node by the volume algorithm (Barahona and Anbil, 2000). It steps along a running mean of the
// slopes, from the best prices so far. The same mean of the choices says how far each site is open in the linear program.
type ascent struct {
	*relaxation
	pace
	value     float64 // at the node's prices
	direction []float64
	trial     []float64
	opened    []float64 // by site
	boldness  float64   // of the rounds in balance.go
	rounds    int
	misses    int
	earlier   float64 // the value when it was last looked at
}

// pace is how boldly an ascent goes.
type pace struct {
	step, mix        float64 // the share of the gap that a step aims at; the most weight of a new slope
	patience, window int     // the misses before the step shrinks; the rounds between two looks at its progress
}

// begin starts on a node.
func (a *ascent) begin(ctx context.Context, n *node, p pace) {
	a.enter(n)
	a.pace, a.rounds, a.misses = p, 0, 0
	a.value = a.evaluate(ctx, n.prices)
	a.direction, a.trial, a.earlier = append(a.direction[:0], a.slope...), append(a.trial[:0], n.prices...), a.value
	a.opened = append(a.opened[:0], make([]float64, len(n.status))...)
	for _, site := range a.chosen {
		a.opened[site] = 1
	}
	a.raise()
}

// rounded returns what a value of the relaxation proves.
func (a *ascent) rounded(value float64) float64 {
	switch {
	case value > a.highest+a.extra:
		return math.Inf(1)
	case a.steps && a.extra == 0:
		return math.Ceil(value)
	}
	return value
}

func (a *ascent) raise() {
	if !a.sample {
		a.bound = max(a.bound, a.rounded(a.value))
	}
}

// blocked reports whether a price is at a limit that a slope would take it past.
func (a *ascent) blocked(k int, slope float64) bool {
	return slope > 0 && a.prices[k] >= a.high[k] || slope < 0 && a.prices[k] <= a.low[k]
}

// round makes one step toward a cost, which may be +Inf. It reports whether more are likely to help.
func (a *ascent) round(ctx context.Context, cost float64) bool {
	if exact.Meets(a.bound, cost) {
		return false
	}
	norm, rows, rate := 0.0, len(a.t.rows), a.rate
	for k, v := range a.direction {
		if !a.blocked(k, v) {
			norm += a.scale[k] * v * v
		}
	}
	if norm == 0 {
		return false
	}
	gap := min(cost, a.value+math.Abs(a.value)+a.scale[0]*rate) - a.value
	if a.steps {
		gap = max(gap, 1)
	}
	step := a.step * gap / norm
	for k, v := range a.direction {
		if k < rows {
			v /= rate
		}
		a.trial[k] = min(max(a.prices[k]+step*a.scale[k]*v, a.low[k]), a.high[k])
	}
	value := a.evaluate(ctx, a.trial)
	if ctx.Err() != nil {
		return true
	}
	var old, cross, fresh float64
	for k, v := range a.direction {
		if g := a.slope[k]; !a.blocked(k, v) {
			old, cross, fresh = old+a.scale[k]*v*v, cross+a.scale[k]*v*g, fresh+a.scale[k]*g*g
		}
	}
	mix := a.mix
	if apart := old - 2*cross + fresh; apart > 0 { // the mix that makes the direction shortest
		mix = min(max((old-cross)/apart, a.mix/mixRange), a.mix)
	}
	for k, g := range a.slope {
		a.direction[k] += mix * (g - a.direction[k])
	}
	for k := range a.opened {
		a.opened[k] *= 1 - mix
	}
	for _, site := range a.chosen {
		a.opened[site] += mix
	}
	a.work += optionWork * len(a.trial)
	if value > a.value {
		a.value, a.prices, a.trial, a.misses = value, a.trial, a.prices, 0
		if a.raise(); cross >= 0 {
			a.step = min(a.step*stepRise, mostStep)
		}
	} else if a.rate, a.misses = rate, a.misses+1; a.misses >= a.patience {
		a.step, a.misses = a.step*stepFall, 0
	}
	if a.rounds++; a.rounds%a.window != 0 {
		return true
	}
	slow := a.value-a.earlier < slowShare*gap
	if a.earlier = a.value; slow {
		a.mix /= 2
	}
	return !slow || a.step > leastStep && a.mix > leastMix
}

// capped returns the rows whose prices would rise if their lists were longer.
func (a *ascent) capped() (rows []int32) {
	for i := range a.t.rows {
		pulled := func(k int) bool { return a.prices[k] >= a.t.rows[i].beyond && a.direction[k] > leastPull }
		if pulled(i) || a.limits != nil && a.Reach == nil && pulled(a.second+i) {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// lengthen makes some rows' lists longer, and reports whether any is.
func (a *ascent) lengthen(ctx context.Context, rows []int32) bool {
	wider := a.widen(ctx, a.t, rows)
	if wider == a.t {
		return false
	}
	a.setTable(wider)
	a.work += setUpWork * wider.entries / 2
	return true
}
