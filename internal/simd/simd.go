// Package simd holds the word-parallel loops of the searches. Each has a portable
// form, and on amd64 a vector form that is chosen when the program starts.
// The build tag purego keeps the portable forms alone.
package simd

const (
	// Block is the number of values that one word of a result reports on.
	Block = 64
	// Vector is the number of words that InAtLeast writes at a time.
	Vector = 4
	// MostCount is the highest that it can count.
	MostCount = 16
)

// countGo is the portable form of InAtLeast. Each bit has a counter, spread over four words, that
// overflows at least.
func countGo(found, words []uint64, starts []int, least int) {
	first := uint64(MostCount - least)
	for k := range found {
		ones, twos, fours, eights := -(first & 1), -(first >> 1 & 1), -(first >> 2 & 1), -(first >> 3 & 1)
		over, words := uint64(0), words[k:]
		for i := 1; i < len(starts); i += 2 {
			a, b := words[starts[i-1]], words[starts[i]]
			carry := a&b | (a^b)&ones
			ones ^= a ^ b
			twos, carry = twos^carry, twos&carry
			fours, carry = fours^carry, fours&carry
			eights, over = eights^carry, over|eights&carry
		}
		found[k] = over
	}
}

// firstGo is the portable form of FirstAtLeast.
func firstGo(values []int32, least int32) int {
	for i, v := range values {
		if v >= least {
			return i
		}
	}
	return len(values)
}

// sumGo is the portable form of SumAtLeast.
func sumGo(found []uint64, a, b []int32, least int32) bool {
	var all uint64
	for k := range found {
		var set uint64
		others := (*[Block]int32)(b[k*Block:])
		for i, v := range (*[Block]int32)(a[k*Block:]) {
			if v+others[i] >= least {
				set |= 1 << i
			}
		}
		found[k], all = set, all|set
	}
	return all != 0
}

// lowerGo is the portable form of Lower.
func lowerGo(to, from []float64, add float64) {
	for i, v := range from[:len(to)] {
		if v += add; v < to[i] {
			to[i] = v
		}
	}
}

// One returns 1 if b is true, and otherwise 0. It compiles to no branch.
func One(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Mix scatters the bits of a hash, as SplitMix64 does.
func Mix(v uint64) uint64 {
	v += 0x9e3779b97f4a7c15
	v = (v ^ v>>30) * 0xbf58476d1ce4e5b9
	v = (v ^ v>>27) * 0x94d049bb133111eb
	return v ^ v>>31
}
