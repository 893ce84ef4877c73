package region

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
)

// ring has n rows and n columns. Column j covers some of the eight rows from j on.
func ring(t testing.TB, n int, rng *rand.Rand) *matrix.Matrix {
	var b matrix.Builder
	weights := make([]float64, n)
	for j := range n {
		weights[j] = float64(rng.IntN(9))
		b.Add([]int32{int32(j), int32((j + rng.IntN(8)) % n), int32((j + rng.IntN(8)) % n), int32((j + 7) % n)})
	}
	m, err := b.Build(t.Context(), weights)
	require.NoError(t, err)
	return m
}

func uncovered(m *matrix.Matrix, columns []int) float64 {
	covered, _ := m.Covered(columns)
	return m.WeightOutside(covered)
}

func TestAnyChoiceInARegionChangesTheWholeByAsMuch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	m := ring(t, 200, rng)
	held := rng.Perm(200)[:20]
	c := NewCutter(m, held)
	for range 300 {
		chosen := sorted.Union(rng.Perm(200)[:30+rng.IntN(40)])
		c.Follow(chosen)
		count := 1 + rng.IntN(80)
		freed := c.Related(count, rng)
		require.Len(t, sorted.Union(freed), min(count, len(sorted.Without(chosen, held))))
		r := c.Cut(t.Context(), freed)
		require.Equal(t, freed, r.Whole[:r.Freed])
		require.Len(t, sorted.Without(sorted.Union(r.Whole), held), r.Columns(), "they differ, and none is held")

		choice, after := rng.Perm(r.Columns())[:rng.IntN(r.Columns())], sorted.Without(chosen, freed)
		for _, k := range choice {
			require.NotContains(t, after, r.Whole[k])
			after = append(after, r.Whole[k])
		}
		require.Equal(t, uncovered(m, after)-uncovered(m, chosen), uncovered(r.Matrix, choice)-uncovered(r.Matrix, sorted.All(r.Freed)))
	}
}

func everyFourth(n int) (chosen []int) {
	for j := 0; j < n; j += 4 {
		chosen = append(chosen, j)
	}
	return chosen
}

func TestRegionsHangTogetherAndMoveOn(t *testing.T) {
	const n, count = 4000, 50
	rng := rand.New(rand.NewPCG(1, 1))
	c, visited := NewCutter(ring(t, n, rng), nil), []int{}
	c.Follow(everyFourth(n))
	for range 10 {
		freed := c.Related(count, rng)
		r := c.Cut(t.Context(), freed)
		assert.Less(t, r.Columns(), 6*count, "scattered columns would bring in over twice as many")
		visited = sorted.Union(visited, freed)
	}
	assert.Greater(t, len(visited), 9*count)
}

func TestACancelledCutLeavesTheCutterAsItWas(t *testing.T) {
	m := ring(t, 100, rand.New(rand.NewPCG(1, 1)))
	c := NewCutter(m, nil)
	c.Follow(everyFourth(100))
	before := c.Cut(t.Context(), []int{8, 12})
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.Nil(t, c.Cut(ended, []int{4, 8}))
	after := c.Cut(t.Context(), []int{8, 12})
	assert.True(t, slices.Equal(before.Whole, after.Whole) && slices.Equal(before.Weights(), after.Weights()))
}

// BenchmarkCut frees 200 columns of ever larger instances.
func BenchmarkCut(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		rng := rand.New(rand.NewPCG(1, 1))
		c := NewCutter(ring(b, n, rng), nil)
		c.Follow(everyFourth(n))
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			for b.Loop() {
				require.NotNil(b, c.Cut(b.Context(), c.Related(200, rng)))
			}
		})
	}
}
