package sorted

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSortAgreesWithTheStandardOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		list := rng.Perm(2000)[:rng.IntN(2000)]
		if len(list) > 1 {
			list[0] = []int{list[0], list[1], -5, 1 << 30}[rng.IntN(4)]
		}
		want := slices.Sorted(slices.Values(list))
		Sort(list)
		assert.True(t, slices.Equal(want, list))
	}
}

func TestListsAsSets(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		var a, b, flipped []int
		var in [4][]int // by which of the two have a column
		for j := range rng.IntN(12) {
			k := rng.IntN(4)
			if in[k] = append(in[k], j); k&1 != 0 {
				a = append(a, j)
			}
			if k&2 != 0 {
				b = append(b, j)
			}
			if k == 1 || k == 2 {
				flipped = append(flipped, j)
			}
		}
		first, both, second := Compare(a, b)
		for _, pair := range [][2][]int{{in[1], first}, {in[3], both}, {in[2], second}, {flipped, Flip(a, b)}, {in[1], Without(a, b)}} {
			assert.True(t, slices.Equal(pair[0], pair[1]), "%v and %v", a, b)
		}
		assert.Len(t, Union(a, b), len(flipped)+len(both))
	}
}
