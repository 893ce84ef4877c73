package form_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// Some costs are huge, so a sum that kept their rounding error would lose the small ones.
func TestKeptSumsOfPairsAgreeWithCountingThem(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 60, func(t *rapid.T) {
		const columns = 40
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var costs [columns][columns]float64
		for a := range columns {
			for b := range a {
				costs[a][b] = []float64{0, 0, rng.Float64(), 1e-9, 1e15 * float64(rng.IntN(30)/29)}[rng.IntN(5)]
				costs[b][a] = costs[a][b]
			}
		}
		term := mcp.PerPair("pairs", 1, func(a, b int) float64 { return costs[a][b] })
		set, chosen, last := form.NewSet([]form.Given{term}, columns), []int{}, 0
		for range 1500 {
			j := rng.IntN(columns)
			if rng.IntN(3) == 0 {
				j = last
			}
			at, has := slices.BinarySearch(chosen, j)
			want := 0.0
			for _, other := range chosen {
				want += costs[j][other]
			}
			if has {
				want = -want
			}
			if got := set.Delta(&set.Tracked[0], j, !has); got != want {
				require.InEpsilon(t, want, got, 1e-9)
			}
			if rng.IntN(2) == 0 {
				continue
			}
			if set.Move(j, !has); has {
				chosen, last = slices.Delete(chosen, at, at+1), j
			} else {
				chosen = slices.Insert(chosen, at, j)
			}
		}
		require.InDelta(t, term.Value(chosen), set.Tracked[0].Value(), 1e-12*term.Value(chosen))
		require.NoError(t, set.Err())
	})
}
