package clique

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCliquesHoldJustTheEdges(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		n, density := 1+rng.IntN(11), rng.Float64()
		g, edges := make(Graph, n), map[[2]int32]int{}
		for b := range int32(n) {
			for a := range b {
				if rng.Float64() < density {
					g[a], g[b], edges[[2]int32{a, b}] = append(g[a], b), append(g[b], a), 1
				}
			}
		}
		parts, all := g.Partition(t.Context(), math.MaxInt)
		require.True(t, all)
		require.Equal(t, edges, pairsIn(parts))

		cover, all := g.Cover(t.Context(), math.MaxInt)
		require.True(t, all)
		require.ElementsMatch(t, slices.Collect(maps.Keys(edges)), slices.Collect(maps.Keys(pairsIn(cover))))
		for _, c := range cover {
			for v := range g {
				require.True(t, slices.ContainsFunc(c, func(w int32) bool { return !slices.Contains(g[v], w) }), "%v could have %d", c, v)
			}
		}

		some, all := g.Partition(t.Context(), 10)
		require.Equal(t, all, len(pairsIn(some)) == len(edges))
	}
}

func pairsIn(cliques [][]int32) map[[2]int32]int {
	pairs := map[[2]int32]int{}
	for _, c := range cliques {
		for k, b := range c {
			for _, a := range c[:k] {
				pairs[[2]int32{a, b}]++
			}
		}
	}
	return pairs
}
