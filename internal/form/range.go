package form

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
)

// Range is the general linear rule: the sum of Values over the chosen columns lies from Least to Most. Its value is
// how far outside that is. With Mean, the limits are for each chosen column.
type Range struct {
	Values      []float64
	Least, Most float64 // each may be infinite
	Mean        bool

	// Sides are the limits that can be broken. Their numbers are Parts times the rule's own.
	Sides []Total
	Parts float64
	Whole bool // all those numbers are
	// Reward says that the sum is never within its one side, so that the value is linear. Share says that it counts a group.
	Reward, Share bool
}

// NewRange takes over values. Decimals and simple fractions are scaled to whole numbers, so that one column
// in five is exactly 20%. Any other number is given the benefit of its rounding error.
func NewRange(values []float64, least, most float64, mean bool) *Range {
	const largestScaled = 1 << 44 // beyond this, every number is nearly whole
	r := &Range{Values: values, Least: least, Most: most, Mean: mean, Parts: 1}
	largest, whole := 0.0, true
	for v := range r.sizes {
		largest, whole = max(largest, v), whole && exact.Whole(2*v) && exact.Whole(v)
	}
	if r.Whole = whole; !whole && largest < largestScaled {
		if parts := exact.Parts(r.sizes, 1); parts > 0 && parts*largest < largestScaled {
			r.Parts, r.Whole = parts, true
		}
	}
	r.addSide(1, most)
	r.addSide(-1, least)
	return r
}

// sizes yields the finite numbers of the rule that are not 0, without their signs.
func (r *Range) sizes(yield func(float64) bool) {
	for _, list := range [][]float64{{r.Least, r.Most}, r.Values} {
		for _, v := range list {
			if v != 0 && Valid(math.Abs(v)) && !yield(math.Abs(v)) {
				return
			}
		}
	}
}

func (r *Range) addSide(sign, limit float64) {
	if math.IsInf(limit, 0) {
		return
	}
	scaled := func(v float64) float64 {
		if r.Whole {
			return sign * math.Round(v*r.Parts)
		}
		return sign * v
	}
	side, each := Total{Amounts: make([]float64, len(r.Values)), Parts: r.Parts, Whole: r.Whole}, 0.0
	if r.Mean {
		each = scaled(limit)
	} else {
		side.Most = scaled(limit)
	}
	for j, v := range r.Values {
		v = scaled(v)
		if side.Amounts[j] = v - each; !exact.Whole(v) || !exact.Whole(each) {
			side.Amounts[j] -= exact.FractionError * max(math.Abs(v), math.Abs(each))
		}
	}
	if side.Most < 0 || slices.ContainsFunc(side.Amounts, func(c float64) bool { return c > 0 }) {
		r.Sides = append(r.Sides, side)
	}
}

// Value returns by how much a selection breaks the rule.
func (r *Range) Value(chosen []int) (value float64) {
	for _, side := range r.Sides {
		value += side.Excess(SumOf(side.Amounts, chosen))
	}
	return value / r.Parts
}

// Measure returns what the limits are on: the sum, or the mean. That of no columns is 0.
func (r *Range) Measure(chosen []int) float64 {
	if r.Mean {
		return SumOf(r.Values, chosen) / float64(max(len(chosen), 1))
	}
	return SumOf(r.Values, chosen)
}

// SumOf adds up the values of some columns, and rounds only once.
func SumOf(values []float64, columns []int) float64 {
	var sum exact.Sum
	for _, j := range columns {
		sum.Add(values[j])
	}
	return sum.Value()
}

// RangeState follows a Range. Its sums are exact, so no error builds up.
type RangeState struct {
	rule   *Range
	sums   [2]exact.Sum // by side
	totals [2]float64   // their values
}

// NewRangeState returns a State with no column chosen.
func NewRangeState(r *Range) *RangeState { return &RangeState{rule: r} }

func (s *RangeState) value() (value float64) {
	for k := range s.rule.Sides {
		value += s.rule.Sides[k].Excess(s.totals[k])
	}
	return value / s.rule.Parts
}

func (s *RangeState) delta(column int, sign float64) (delta float64) {
	const cancels = 1e3
	for k := range s.rule.Sides {
		side := &s.rule.Sides[k]
		cost := sign * side.Amounts[column]
		total := s.totals[k] + cost
		if math.Abs(cost) > cancels*math.Abs(total) && !s.rule.Whole { // what is left may have been rounded away
			sum := s.sums[k]
			sum.Add(cost)
			total = sum.Value()
		}
		delta += side.Excess(total) - side.Excess(s.totals[k])
	}
	return delta / s.rule.Parts
}

func (s *RangeState) move(column int, sign float64) {
	for k := range s.rule.Sides {
		s.sums[k].Add(sign * s.rule.Sides[k].Amounts[column])
		s.totals[k] = s.sums[k].Value()
	}
}

// room returns how far the first side is under its limit, or 0.
func (s *RangeState) room() float64 {
	return max(s.rule.Sides[0].Most-s.totals[0], 0) / s.rule.Parts
}

// AddDelta implements State.
func (s *RangeState) AddDelta(column int) float64 { return s.delta(column, 1) }

// RemoveDelta implements State.
func (s *RangeState) RemoveDelta(column int) float64 { return s.delta(column, -1) }

// Add implements State.
func (s *RangeState) Add(column int) { s.move(column, 1) }

// Remove implements State.
func (s *RangeState) Remove(column int) { s.move(column, -1) }
