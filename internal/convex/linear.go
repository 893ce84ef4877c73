package convex

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
)

// linear is a cost that is nowhere above a model's: a constant, and a reduced cost for each chosen column.
type linear struct {
	constant float64
	reduced  []float64
	error    float64 // the most by which rounding may have raised it
	bound    float64 // its least, less that; only raise sets it
}

// blend moves l a share of the way to another.
func (l *linear) blend(to *linear, share float64) {
	for j, cost := range to.reduced {
		l.reduced[j] = (1-share)*l.reduced[j] + share*cost
	}
	l.constant, l.error = (1-share)*l.constant+share*to.constant, (1-share)*l.error+share*to.error
}

// raise makes l another, if that has a higher bound on the selections of some sizes. It then charges for the size in the reduced costs,
// so that to choose a column against the sign of its own adds at least that much to the bound.
func (l *linear) raise(to *linear, least, most int) {
	price := sizePrice(to.reduced, least, most)
	charge := price * float64(least)
	if price < 0 {
		charge = price * float64(most)
	}
	sum, rounding := exact.Compensated{}.Plus(to.constant).Plus(charge), to.error+4*exact.Epsilon*math.Abs(charge)
	for _, cost := range to.reduced {
		if !(cost >= price) {
			sum = sum.Plus(cost - price)
		}
	}
	if bound := sum.Value() - rounding; bound > l.bound && bound < math.MaxFloat64 {
		l.constant, l.error, l.bound = to.constant+charge, rounding, bound
		for j, cost := range to.reduced {
			l.reduced[j] = cost - price
		}
	}
}

// sizePrice returns the number nearest to 0 that from least to most of some costs are below.
func sizePrice(costs []float64, least, most int) float64 {
	count := 0
	for _, cost := range costs {
		if cost < 0 {
			count++
		}
	}
	if count >= least && count <= most {
		return 0
	}
	ascending := slices.Clone(costs)
	if slices.Sort(ascending); count < least {
		return ascending[least-1]
	}
	return ascending[most]
}
