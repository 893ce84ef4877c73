package hybrid_test

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// grid has a site on each cell of a square, which covers the cells around it. near lists those that touch.
func grid(t *testing.T, side int) (inst *mcp.Instance, near [][2]int) {
	rng, columns, weights := rand.New(rand.NewPCG(1, 1)), make([][]int, side*side), make([]float64, side*side)
	for a := range columns {
		weights[a] = float64(1 + rng.IntN(50))
		for b := range columns {
			if x, y := a%side-b%side, a/side-b/side; x*x+y*y <= 2 {
				if columns[a] = append(columns[a], b); a < b {
					near = append(near, [2]int{a, b})
				}
			}
		}
	}
	inst, err := mcp.New(len(columns), columns, mcp.WithWeights(weights))
	require.NoError(t, err)
	return inst, near
}

// At most 25 kings fit on a board of ten by ten.
func TestSpacingIsKeptWhereItJustCanBeAndElseProvenImpossible(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	inst, near := grid(t, 10)
	p := mcp.Problem{Instance: inst, Select: 25, Terms: []mcp.Term{mcp.Require(mcp.Conflicts(0, near))}}
	for _, search := range []localsearch.Search{localsearch.TableAnnealing{}, localsearch.ClippedAnnealing{}, localsearch.SwapAnnealing{}, localsearch.Tabu{}, localsearch.RowWeighting{}} {
		_, err := hybrid.Solve(t.Context(), p, hybrid.Options{SkipPhase1: true, Search: search, Iterations: 30_000, Workers: 1})
		assert.NoError(t, err, search.Name())
	}
	p.Select++
	testkit.EachBackend(t, func(t *testing.T, solver mip.Solver) {
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Solver: solver, TimeLimit: time.Minute})
		assert.ErrorIs(t, err, hybrid.ErrImpossible)
		assert.Equal(t, hybrid.Finished, res.Stop, "it does not use up its time")
		assert.Len(t, res.Columns, p.Select)
	})
}

func TestAHeavyTermDoesAsWellAsARule(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	inst, near := grid(t, 14)
	solve := func(term mcp.Term, o hybrid.Options) hybrid.Result {
		o.Iterations, o.Workers = 300_000, 1
		res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: 18, Terms: []mcp.Term{term}}, o)
		require.NoError(t, err)
		return res
	}
	want := solve(mcp.Require(mcp.Conflicts(0, near)), hybrid.Options{Solver: mip.Builtin()})
	require.True(t, want.Optimal)
	for _, weight := range []float64{1e4, 1e15} {
		assert.InEpsilon(t, want.Cost, solve(mcp.Conflicts(weight, near), hybrid.Options{SkipPhase1: true}).Cost, 0.02, weight)
	}
}

func TestAFuncIsAskedOnceAboutEachSelection(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	calls, asked := 0, map[string]bool{}
	term := mcp.Func("f", 1, func(chosen []int) float64 {
		mu.Lock()
		defer mu.Unlock()
		calls, asked[fmt.Sprint(chosen)] = calls+1, true
		return float64(5 + (chosen[0]+chosen[3])%7)
	})
	_, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: testkit.Random(t, 60, 40, 8), Select: 6, Terms: []mcp.Term{term}}, hybrid.Options{Iterations: 20_000, Workers: 2})
	require.NoError(t, err)
	assert.Greater(t, len(asked), 100)
	assert.InEpsilon(t, len(asked), calls, 0.02) // a few values may have been pushed out
}

func TestAStaleStartIsRepaired(t *testing.T) {
	inst, err := mcp.New(6, [][]int{{0, 1, 2}, {0}, {3, 4}, {5}, {0, 1, 2, 3, 4, 5}})
	require.NoError(t, err)
	res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: 2, Forbidden: []int{4}}, hybrid.Options{Start: []int{99, 4, 3, 2, 1, 0}, Method: hybrid.Greedy})
	require.NoError(t, err)
	assert.Equal(t, []int{0, 2}, res.Columns)
	require.Len(t, res.Warnings, 3)
	for k, want := range []string{`past the last.* 99`, `forbidden.*index 4`, `only 2.*index 1.*index 3`} {
		assert.Regexp(t, want, res.Warnings[k])
	}
}

func TestALimitHasItsTolerance(t *testing.T) {
	inst, err := mcp.New(4, [][]int{{0}, {1}, {2}, {}})
	require.NoError(t, err)
	for most, want := range map[float64]float64{0.3: 1, 0.2999999: 2} {
		p := mcp.Problem{Instance: inst, Select: 3, Terms: []mcp.Term{mcp.Budget([]float64{0.1, 0.1, 0.1, 0}, most)}}
		for _, o := range []hybrid.Options{{}, {Method: hybrid.IP, Solver: mip.Builtin()}} {
			res, err := hybrid.Solve(t.Context(), p, o)
			require.NoError(t, err)
			assert.Equal(t, want, res.Cost)
			assert.True(t, res.Optimal)
		}
	}
}
