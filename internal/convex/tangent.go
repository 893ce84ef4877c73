package convex

import (
	"math"

	"github.com/maxcover/maxcover/internal/exact"
)

// This file is the linear bounds on the curves.
//
// Let g(t) be what a row gains from a total t. It is concave, so its tangent at any point τ lies above it. That is weak where one column
// gives most of what the row can get. So the tangent is lifted: a column whose amount is above τ counts for its own gain, less the
// tangent's value at 0. Those counts are a concave function of the amount, and 0 at 0, so no set of columns gains more than their sum.
// At a point x, the best τ is that at which Σ min(amount, τ) × x = τ, whatever g is.

// tangents has what is kept from one point to the next.
type tangents struct {
	*curves
	empty []float64 // by row: its cost with no free column
	alone []float64 // by entry: what the column gains by itself
	gains []float64 // by column: the sum of those, without their signs
	error float64   // the most by which rounding may have raised a bound

	// No selection's curves cost less than constant, plus slopes for each of its columns.
	constant float64
	slopes   []float64
}

// A slope is that of the chord from so much below a total to so much above, as a share of it.
const chordShare = 1e-4

// A share of anything less than tiniest may have lost digits.
const tiniest = 1e-290

func newTangents(c *curves, columns int) *tangents {
	t := &tangents{curves: c, alone: make([]float64, 0, c.amounts.Entries()), gains: make([]float64, columns), slopes: make([]float64, columns)}
	for k, row := range c.rows {
		empty := c.cost(row, c.held[k])
		list, amounts := c.amounts.Line(k)
		largest := empty
		for i, j := range list {
			gain := empty - c.cost(row, c.held[k]+amounts[i])
			t.alone, t.gains[j], largest = append(t.alone, gain), t.gains[j]+math.Abs(gain), max(largest, -gain)
		}
		t.empty, t.error = append(t.empty, empty), t.error+largest*float64(len(list)+1)
	}
	t.error *= 16 * exact.Epsilon / chordShare
	return t
}

// touch makes the bound that is highest at x.
func (t *tangents) touch(x []float64) {
	clear(t.slopes)
	t.constant = 0
	slopes, alone := t.slopes, t.alone
	for k, row := range t.rows {
		columns, amounts := t.amounts.Line(k)
		gains := alone[:len(columns)]
		alone = alone[len(columns):]
		at, small := bestTotal(columns, amounts, x)
		var slope, start, lifted float64
		if at > 0 {
			// The line through the middle of the chord's ends, turned over the curve's point, is below the curve everywhere.
			step := chordShare * at
			below, here, above := t.cost(row, t.held[k]+at-step), t.cost(row, t.held[k]+at), t.cost(row, t.held[k]+at+step)
			slope, start = (below-above)/(2*step), t.empty[k]-here-(below-above)/(2*chordShare)
			bend := max((below+above)/2-here, 0)
			for small < len(amounts) && amounts[small] <= at+step {
				small++
			}
			start, lifted = start+bend, start-bend
		}
		t.constant += t.empty[k] - start
		for i, j := range columns[:small] {
			slopes[j] -= slope * amounts[i]
		}
		for i := small; i < len(columns); i++ {
			slopes[columns[i]] -= gains[i] - lifted
		}
	}
}

// bestTotal returns τ for a row whose amounts ascend, and how many of them are no greater.
func bestTotal(columns []int32, amounts, x []float64) (at float64, small int) {
	var sum, above float64
	for _, j := range columns {
		above += x[j]
	}
	if above <= 1 {
		return 0, 0
	}
	for small < len(amounts) && sum > amounts[small]*(1-above) {
		share := x[columns[small]]
		sum, above, small = sum+share*amounts[small], above-share, small+1
	}
	if at = max(sum/max(1-above, tiniest), amounts[small-1]); small < len(amounts) {
		at = min(at, amounts[small])
	}
	if at < tiniest {
		return 0, 0
	}
	return at, small
}

// at returns the value of the bound at x.
func (t *tangents) at(x []float64) float64 {
	sum := t.constant
	for j, slope := range t.slopes {
		sum += slope * x[j]
	}
	return sum
}
