//go:build !amd64 || purego

package simd

// InAtLeast sets bit i of found if it is set in at least least of some bitsets, which begin at starts in words.
// They are an even number, and least is from 1 to MostCount. The length of found is a multiple of Vector.
func InAtLeast(found, words []uint64, starts []int, least int) {
	countGo(found, words, starts, least)
}

// FirstAtLeast returns the index of the first value that is at least least, or len(values).
func FirstAtLeast(values []int32, least int32) int { return firstGo(values, least) }

// SumAtLeast sets bit i of found if a[i] + b[i] is at least least, and reports whether it set any.
// a and b must hold Block values for each word of found. least must be above the lowest int32.
func SumAtLeast(found []uint64, a, b []int32, least int32) bool { return sumGo(found, a, b, least) }

// Lower sets to[i] to from[i] + add wherever that is less. from must be as long as to, and hold no NaN.
func Lower(to, from []float64, add float64) { lowerGo(to, from, add) }
