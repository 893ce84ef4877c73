//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func hasAVX512() bool { return cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW }

// InAtLeast sets bit i of found if it is set in at least least of some bitsets, which begin at starts in words.
// They are an even number, and least is from 1 to MostCount. The length of found is a multiple of Vector.
func InAtLeast(found, words []uint64, starts []int, least int) {
	if !cpu.X86.HasAVX2 || len(found) == 0 || len(starts) < 2 {
		countGo(found, words, starts, least)
		return
	}
	for _, start := range starts {
		_ = words[start:][len(found)-1]
	}
	countAVX2(&found[0], &words[0], len(found)/Vector, &starts[0], len(starts)&^1, MostCount-least)
}

// FirstAtLeast returns the index of the first value that is at least least, or len(values).
func FirstAtLeast(values []int32, least int32) int {
	const stride = 32
	skipped := 0
	if cpu.X86.HasAVX2 && len(values) >= stride && values[0] < least {
		skipped = stride * skipAVX2(&values[0], len(values)/stride, least-1)
	}
	return skipped + firstGo(values[skipped:], least)
}

// SumAtLeast sets bit i of found if a[i] + b[i] is at least least, and reports whether it set any.
// a and b must hold Block values for each word of found. least must be above the lowest int32.
func SumAtLeast(found []uint64, a, b []int32, least int32) bool {
	a, b = a[:len(found)*Block], b[:len(found)*Block]
	switch {
	case len(found) == 0:
		return false
	case hasAVX512():
		return sumAVX512(&found[0], &a[0], &b[0], len(found), least-1) != 0
	case cpu.X86.HasAVX2:
		return sumAVX2(&found[0], &a[0], &b[0], len(found), least-1) != 0
	}
	return sumGo(found, a, b, least)
}

// Lower sets to[i] to from[i] + add wherever that is less. from must be as long as to, and hold no NaN.
func Lower(to, from []float64, add float64) {
	if from = from[:len(to)]; !cpu.X86.HasAVX2 || len(to) < Vector {
		lowerGo(to, from, add)
		return
	}
	lowerAVX2(&to[0], &from[0], len(to), add)
}

// lowerAVX2 takes at least Vector values. Its last vector may overlap the one before, which does no harm.
//
//go:noescape
func lowerAVX2(to, from *float64, count int, add float64)

// sumAVX512 and sumAVX2 mark the sums above limit, and return the union of the words that they wrote.
//
//go:noescape
func sumAVX512(found *uint64, a, b *int32, blocks int, limit int32) uint64

//go:noescape
func sumAVX2(found *uint64, a, b *int32, blocks int, limit int32) uint64

// countAVX2 is countGo, with the first value of the counters given.
//
//go:noescape
func countAVX2(found, words *uint64, vectors int, starts *int, sets int, first int)

// skipAVX2 counts the leading groups of 32 values in which none is above limit.
//
//go:noescape
func skipAVX2(values *int32, groups int, limit int32) int
