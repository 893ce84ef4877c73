package cover

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestGainsInDifferentRegionsAreAllKept(t *testing.T) {
	inst, err := mcp.New(6, [][]int{{0}, {0, 1}, {2}, {2, 3}, {4}, {4, 5}})
	require.NoError(t, err)
	assert.Equal(t, []int{1, 3, 5}, merge(mcp.Problem{Instance: inst, Select: 3}, []int{1, 2, 5}, []int{0, 3, 4}))
	assert.Equal(t, []int{1, 3, 5}, merge(mcp.Problem{Instance: inst, Select: 3}, []int{1, 3, 5}, []int{0, 3, 4}))
}

func TestACrossoverIsValidAndBetter(t *testing.T) {
	t.Parallel()
	merges := 0
	testkit.Check(t, 2000, func(t *rapid.T) {
		c, rng := testkit.DrawQuestion(t, func(mcp.Term) bool { return false }), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "pair"), 0))
		all := slices.DeleteFunc(slices.Collect(c.Selections), func(chosen []int) bool { return c.Score(chosen).Violation > 0 })
		if len(all) == 0 {
			return
		}
		base, other := all[rng.IntN(len(all))], all[rng.IntN(len(all))]
		if merged := merge(c.Problem, base, other); !slices.Equal(merged, base) {
			merges++
			require.True(t, c.Valid(merged))
			require.Less(t, c.Score(merged).Cost, c.Score(base).Cost+1e-9)
			require.True(t, !c.HasTarget() || c.Uncovered(merged) <= c.Uncovered(base)+1e-9)
		}
	})
	assert.Positive(t, merges)
}
