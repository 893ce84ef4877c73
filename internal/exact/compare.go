package exact

import "math"

const (
	// MaxWhole is the number from which a float64 no longer holds every whole number.
	MaxWhole = 1 << 53
	// Epsilon is the widest gap between two neighbouring floats, as a share of them.
	Epsilon = 0x1p-52
	// Tolerance is the share by which two counts of one cost may differ: some tens of roundings.
	Tolerance = 1e-14
	// NearlyKept is the greatest value of a hard rule that may be a rounding error in the user's own
	// sums, whose size we cannot know. Such a rule is broken, but is never called impossible.
	NearlyKept = 1e-6
)

// Below reports whether a is less than b by more than rounding error. Below [MaxWhole] that error
// is taken to be under a half, so whole numbers are compared exactly.
func Below(a, b float64) bool {
	return a < b && (b-a > Tolerance*math.Abs(b) || b-a >= 0.5 && a < MaxWhole || math.IsInf(b, 1))
}

// Meets reports whether a bound proves that a cost is the least.
func Meets(bound, cost float64) bool { return bound >= cost || bound < cost && !Below(bound, cost) }

// Whole reports whether v is a whole number that sums can hold exactly.
func Whole(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < MaxWhole }

// Refutes reports whether a selection's cost shows a bound to be wrong. A bound that is right may
// have met a cost within [Tolerance] at each of several levels of a solve.
func Refutes(cost, bound float64) bool { return bound > cost*(1+10*Tolerance) }

// Slack returns by how much a sum may pass a limit and still keep it: one part in 10¹². Below [MaxWhole] it is well
// under 1, so whole numbers are held to the limit exactly.
func Slack(limit float64) float64 {
	const tolerance, widest = 1e-12, 0.25
	if limit = math.Abs(limit); limit < MaxWhole {
		return min(tolerance*limit, widest)
	}
	return tolerance * limit
}
