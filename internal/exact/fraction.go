package exact

import (
	"iter"
	"math"
)

const (
	// FractionError is a few roundings: of a decimal number, of its product with a weight, of a sum.
	FractionError = 8 * Epsilon
	// mostParts is the most parts into which a unit is cut to fit some numbers.
	mostParts = 1e9
)

// Parts returns a small q such that all values, which are above 0, are multiples of base/q to within
// [FractionError]; or 0 if there is none. For 0.25 and 0.1, with a base of 1, it is 20.
func Parts(values iter.Seq[float64], base float64) float64 {
	parts := 1.0
	for v := range values {
		if parts *= denominator(v / (base / parts)); !(parts <= mostParts) {
			return 0
		}
	}
	for v := range values {
		if !nearlyWhole(v / (base / parts)) {
			return 0
		}
	}
	return parts
}

func nearlyWhole(v float64) bool {
	return v >= MaxWhole || v > 0 && math.Abs(v-math.Round(v)) <= FractionError*v
}

// denominator returns the least q that makes q × v nearly whole, from the continued fraction of v.
// It gives up past mostParts.
func denominator(v float64) float64 {
	q, before := 1.0, 0.0
	for rest := v; q <= mostParts && !nearlyWhole(q*v); {
		rest = 1 / (rest - math.Floor(rest))
		q, before = math.Floor(rest)*q+before, q
	}
	return q
}
