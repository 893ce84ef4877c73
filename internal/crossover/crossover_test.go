package crossover_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/crossover"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestChooseAgreesWithBruteForce(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 500, func(t *rapid.T) {
		rises := rapid.SliceOfN(rapid.SampledFrom([]float64{-9, -4, -1, 0, 2, 5, math.Inf(1)}), 0, 8).Draw(t, "rises")
		mores := rapid.SliceOfN(rapid.IntRange(-2, 2), len(rises), len(rises)).Draw(t, "mores")
		least, most := rapid.IntRange(-2, 0).Draw(t, "least"), rapid.IntRange(0, 2).Draw(t, "most")
		d := crossover.New(2 * len(rises))
		for k := range int32(len(rises)) {
			d.Join(2*k, 2*k+1)
			d.Charge(2*k, rises[k], 0)
			d.Charge(2*k+1, 0, mores[k])
		}
		count := func(taken func(k int) bool) (rise float64) {
			more := 0
			for k := range rises {
				if taken(k) {
					rise, more = rise+rises[k], more+mores[k]
				}
			}
			if more < least || more > most {
				return math.Inf(1)
			}
			return rise
		}
		best := 0.0
		for set := range 1 << len(rises) {
			best = min(best, count(func(k int) bool { return set>>k&1 == 1 }))
		}
		require.Equal(t, best, d.Choose(least, most))
		require.Equal(t, best, count(func(k int) bool { return d.Taken(int32(2 * k)) }))
	})
}
