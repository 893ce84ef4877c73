package lagrange

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/model"
)

func TestHighestMatchesASort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var h highest
	for range 2000 {
		values := make([]float64, rng.IntN(60))
		for i, shift := 0, rng.IntN(30); i < len(values); i++ {
			values[i] = float64(rng.IntN(20) - shift)
		}
		count, got := rng.IntN(len(values)+1), []float64{}
		h.find(values, count)
		for _, e := range h.entries {
			got = append(got, values[e.place])
		}
		require.ElementsMatch(t, slices.Sorted(slices.Values(values))[len(values)-count:], got)
	}
}

// Where each column is a run of rows, the LP has a whole optimum, which dynamic programming gives.
func TestTheAscentReachesTheLP(t *testing.T) {
	const rows, length, d = 400, 9, 25
	rng, weights, columns := rand.New(rand.NewPCG(2, 2)), make([]float64, rows), make([][]int, rows-length+1)
	for r := range weights {
		weights[r] = float64(1 + rng.IntN(1000))
	}
	for j := range columns {
		columns[j] = sorted.All(j + length)[j:]
	}
	var most [rows + 1][d + 1]float64 // what so many runs can cover of the first so many rows
	for end := length; end <= rows; end++ {
		run := sumAt(weights[end-length:], []int32{0, 1, 2, 3, 4, 5, 6, 7, 8})
		for k := 1; k <= d; k++ {
			most[end][k] = max(most[end-1][k], most[end-length][k-1]+run)
		}
	}
	inst, err := mcp.New(rows, columns, mcp.WithWeights(weights))
	require.NoError(t, err)
	optimum := inst.TotalWeight() - most[rows][d]
	a := New(&model.Model{Instance: inst, Select: d}).Ascend(t.Context(), nil, nil)
	for range 60 {
		a.Round(t.Context())
	}
	assert.LessOrEqual(t, a.Bound, optimum)
	assert.InEpsilon(t, optimum, a.Bound, 1e-3)
}

func TestBoundsAndFixingHoldForEverySelection(t *testing.T) {
	const n = 10
	rng, fixed := rand.New(rand.NewPCG(3, 3)), 0
	for range 200 {
		weights, columns, m := make([]float64, 14), make([][]int, n), &model.Model{Select: 1 + rng.IntN(n-1)}
		for r := range weights {
			weights[r] = float64(rng.IntN(9))
		}
		for j := range columns {
			columns[j], m.Costs = rng.Perm(len(weights))[:rng.IntN(5)], append(m.Costs, float64(rng.IntN(3)))
		}
		var err error
		m.Instance, err = mcp.New(len(weights), columns, mcp.WithWeights(weights))
		require.NoError(t, err)
		x := New(m)
		counted, a := x.Counting(t.Context()), x.Ascend(t.Context(), nil, nil)
		for range rng.IntN(8) {
			a.Round(t.Context())
		}
		bound := x.Value(t.Context(), a.Prices)
		cutoff := bound + 4*rng.Float64()
		may, must := x.Fix(bound, func(b float64) bool { return b >= cutoff })
		fixed += n - len(may)
		for set := range uint(1 << n) {
			if bits.OnesCount(set) != m.Select {
				continue
			}
			chosen := slices.DeleteFunc(sorted.All(n), func(j int) bool { return set>>j&1 == 0 })
			cost, _ := m.Cost(chosen)
			if cost < max(bound, counted) || cost < cutoff && len(sorted.Without(chosen, sorted.Union(may, must)))+len(sorted.Without(must, chosen)) > 0 {
				require.Fail(t, "a selection is ruled out", "%v costs %v; bounds %v and %v, may %v, must %v", chosen, cost, counted, bound, may, must)
			}
		}
	}
	assert.Greater(t, fixed, 200)
}

// Once column 0 is chosen, only column 1 covers row 1. The price that row 0 had would make it look cheap.
func TestARowThatIsCoveredLosesItsPrice(t *testing.T) {
	inst, err := mcp.New(2, [][]int{{0}, {0, 1}}, mcp.WithWeights([]float64{9, 9}))
	require.NoError(t, err)
	costs := []float64{5, 6}
	for name, m := range map[string]*model.Model{
		"plain":  {},
		"target": {Target: &model.Target{}},
		"tables": {Tables: make([]model.Table, 2)},
	} {
		m.Instance, m.Select, m.Spare, m.Costs = inst, 2, 2, costs
		x := New(m).Child([]int{1}, []int{0}, nil)
		a := x.Ascend(t.Context(), []float64{5, 1, 1}[:2+simd.One(m.Target != nil)], []float64{0, 0})
		for range 30 {
			a.Round(t.Context())
		}
		assert.InDelta(t, 11, a.Bound, 0.01, name)
	}
}
