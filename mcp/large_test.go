package mcp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// manyColumns returns a problem for each built-in term whose work could grow with d.
func manyColumns(t testing.TB, d int) []mcp.Problem {
	rng, n := rand.New(rand.NewPCG(1, 1)), 2*d
	start, end, pairs := make([]int, n), make([]int, n), make([][2]int, n)
	for j := range n {
		start[j], pairs[j] = rng.IntN(d/4), [2]int{j, (j + 1 + rng.IntN(n-1)) % n}
		end[j] = start[j] + rng.IntN(d/8)
	}
	inst := testkit.Random(t, n, n, 3)
	var problems []mcp.Problem
	for _, term := range []mcp.Term{mcp.Crossing(1, start, end), mcp.Conflicts(1, pairs), mcp.Balance(1, end)} {
		problems = append(problems, mcp.Problem{Instance: inst, Select: d, Terms: []mcp.Term{term}})
	}
	return problems
}

// At this size the terms' states have many blocks and levels, and Reset counts in bulk.
func TestTermsFollowALargeSelection(t *testing.T) {
	const d = 700
	for _, p := range manyColumns(t, d) {
		rng, term := rand.New(rand.NewPCG(2, 2)), p.Terms[0]
		e, err := mcp.NewEvaluator(p)
		require.NoError(t, err)
		for range 3 {
			e.Reset(rng.Perm(2 * d)[:d])
			for move := range 4 * d {
				if j := rng.IntN(2 * d); e.CanRemove(j) {
					e.Remove(j)
				} else if move > 3*d {
					e.Add(j)
				}
				if move%100 == 0 {
					require.InDelta(t, term.Value(slices.Sorted(slices.Values(e.Chosen()))), e.Score().Cost-e.Uncovered(), 1e-6, term.Name())
				}
			}
		}
		require.NoError(t, e.Err())
		if pairs, ok := term.(mcp.Pairwise); ok {
			chosen, want := slices.Sorted(slices.Values(e.Chosen())), 0.0
			for k, a := range chosen {
				for _, b := range chosen[k+1:] {
					want += pairs.PairCost(a, b)
				}
			}
			assert.Equal(t, want, term.Value(chosen), term.Name())
		}
	}
}

func TestRunningSumsDoNotDrift(t *testing.T) {
	values := []float64{1e30, 0.001, 3, 1e15, 0.002}
	inst, err := mcp.New(5, [][]int{{0}, {1}, {2}, {3}, {4}}, mcp.WithWeights(values))
	require.NoError(t, err)
	rows, err := mcp.NewEvaluator(mcp.Problem{Instance: inst, Select: 4})
	require.NoError(t, err)
	rows.Reset([]int{0, 2, 3, 4})
	assert.Equal(t, 0.001, rows.Uncovered())

	empty, err := mcp.New(0, make([][]int, 5))
	require.NoError(t, err)
	costs, err := mcp.NewEvaluator(mcp.Problem{Instance: empty, Select: 1, Terms: []mcp.Term{mcp.ColumnCost(1, values)}})
	require.NoError(t, err)
	costs.Reset([]int{0, 1, 2, 3, 4})
	costs.Reset([]int{1})
	assert.Equal(t, 0.001, costs.Floor().Cost)
}

// BenchmarkLargeSelection loads and counts d columns. Ten times d should take far less than a hundred times as long.
func BenchmarkLargeSelection(b *testing.B) {
	for _, d := range []int{10_000, 100_000} {
		for _, p := range manyColumns(b, d) {
			b.Run(fmt.Sprint(p.Terms[0].Name(), "/", d), func(b *testing.B) {
				start := rand.New(rand.NewPCG(1, 1)).Perm(2 * d)[:d]
				for b.Loop() {
					_, err := mcp.Greedy(b.Context(), p, start, 0)
					require.NoError(b, err)
				}
			})
		}
	}
}

// A cost on pairs only grows, so not to ask again about a poor column loses nothing.
func TestGreedyOnALargeProblemAsksFewerPairsAndChoosesTheSame(t *testing.T) {
	const columns, size = 2000, 100
	inst, err := mcp.New(0, make([][]int, columns))
	require.NoError(t, err)
	asked := 0
	cost := func(a, b int) float64 { return float64(rand.New(rand.NewPCG(uint64(a), uint64(b))).IntN(1 << 16)) }
	p := mcp.Problem{Instance: inst, Select: size, Fixed: []int{0}, Terms: []mcp.Term{mcp.PerPair("random", 1, func(a, b int) float64 { asked++; return cost(a, b) })}}
	got, err := mcp.Greedy(t.Context(), p, nil, 1)
	require.NoError(t, err)
	want, sums := []int{0}, make([]float64, columns)
	for len(want) < size {
		last := want[len(want)-1]
		for j := range sums {
			sums[j] += cost(min(j, last), max(j, last))
		}
		sums[last] = math.Inf(1)
		want = append(want, slices.Index(sums, slices.Min(sums)))
	}
	assert.ElementsMatch(t, want, got.Columns)
	assert.Less(t, asked, 2*columns*size)
}
