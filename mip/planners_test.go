package mip_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// plans returns problems with needs, groups of rows and linear rules, that are too large for brute force.
func plans(t *testing.T, seed uint64) []mcp.Problem {
	const rows, n = 30, 60
	rng := rand.New(rand.NewPCG(seed, 8))
	weights, needs, districts := make([]float64, rows), make([]int, rows), make([]string, rows)
	costs, scores, kinds := make([]float64, n), make([]float64, n), make([]int, n)
	for r := range rows {
		weights[r], needs[r], districts[r] = float64(rng.IntN(40))/4, rng.IntN(4), strconv.Itoa(r%3)
	}
	for j := range n {
		costs[j], scores[j], kinds[j] = float64(5+rng.IntN(20)), float64(rng.IntN(200)-100)/10, rng.IntN(2)
	}
	rowOptions := []mcp.Option{mcp.WithWeights(weights), mcp.WithRowGroups(districts), mcp.WithExisting([][]int{{1, 2, 3}, {3, 4}})}
	once, needy := testkit.Random(t, rows, n, 4, rowOptions...), testkit.Random(t, rows, n, 4, append(rowOptions, mcp.WithNeeds(needs))...)
	cost, shares := mcp.ColumnCost(1, costs), map[string]float64{"0": 0.5, "1": 0.9}
	share, mean := mcp.Share("share", 3, kinds, 1, 0.1, 0.25), mcp.Average("mean", 0.5, scores, 4.2, math.Inf(1))
	return []mcp.Problem{
		{Instance: needy, Select: 8},
		{Instance: needy, CoverAll: true, Terms: []mcp.Term{cost}, Forbidden: []int{1}},
		{Instance: needy, Cover: 0.7, CoverGroups: shares, Terms: []mcp.Term{cost}, Fixed: []int{2}},
		{Instance: needy, Select: 9, Terms: []mcp.Term{mcp.Overlap(2, needy), share}},
		{Instance: once, CoverGroups: shares, Terms: []mcp.Term{cost}},
		{Instance: once, Cover: 0.8, Terms: []mcp.Term{cost, mcp.Require(share), mcp.Require(mean)}},
		{Instance: once, Select: 2, SelectMax: 9, Terms: []mcp.Term{share, mean, mcp.Require(mcp.Sum("sum", 0, scores, -3, 12.5))}},
	}
}

// settle runs some steps in turn, and then the last to the end, with no search beside them. No bound may pass the optimum.
func settle(t *testing.T, p mcp.Problem, start []int, optimum float64, order ...phase1.Step) phase1.Status {
	greedy, err := mcp.Greedy(t.Context(), p, start, 0)
	require.NoError(t, err)
	steps, err := newSteps(t.Context(), p, mip.Builtin(), mip.Options{Start: greedy.Columns})
	require.NoError(t, err)
	var status phase1.Status
	for turn := 0; turn < len(order) || !status.Optimal && steps.Ready(order[len(order)-1]); turn++ {
		require.Less(t, turn, 2000)
		_, err = steps.Run(t.Context(), order[min(turn, len(order)-1)], phase1.Slice{Best: greedy.Columns, Clock: counted(20 * time.Millisecond)})
		require.NoError(t, err)
		status, _ = steps.Status()
		require.LessOrEqual(t, status.Bound, optimum+1e-6)
	}
	return status
}

func TestTheStepsAndTheExportAgreeOnPlannersRules(t *testing.T) {
	testkit.Long(t)
	for seed := range uint64(3) {
		for k, p := range plans(t, seed) {
			want := exported(t, p, "-solve", "Objective value:")
			got, err := p.Evaluate(settle(t, p, nil, want, phase1.Lagrange, phase1.Region, phase1.Branch).Columns)
			require.NoError(t, err)
			assert.InDelta(t, want, got.Cost, 1e-6, "seed %d, problem %d", seed, k)
			assert.Zero(t, got.Violation)
			lp := exported(t, p, "-initialSolve", "Optimal objective")
			assert.GreaterOrEqual(t, settle(t, p, got.Columns, want, phase1.Lagrange).Bound, 0.99*lp, "seed %d, problem %d", seed, k)
		}
	}
}

func TestKernelsAloneProveExactCovers(t *testing.T) {
	testkit.Long(t)
	const rows, n = 40, 700
	for seed := range uint64(5) {
		rng, columns, costs := rand.New(rand.NewPCG(seed, 9)), make([][]int, n), make([]float64, n)
		for j := range columns {
			columns[j], costs[j] = rng.Perm(rows)[:1+rng.IntN(3)], float64(50+rng.IntN(200))/[]float64{1, 10}[seed%2]
		}
		inst, err := mcp.New(rows, columns)
		require.NoError(t, err)
		p := mcp.Problem{Instance: inst, CoverAll: true, Select: 17, Terms: []mcp.Term{mcp.ColumnCost(1, costs), mcp.Require(mcp.Overlap(0, inst))}}
		want := exported(t, p, "-solve", "Objective value:")
		status := settle(t, p, nil, want, phase1.Lagrange, phase1.Kernel)
		assert.True(t, status.Optimal, seed)
		assert.InDelta(t, want, status.Bound, 1e-6, seed)
	}
}

// Unit costs tie hundreds of columns on each row, on which the prices once swung ever further.
func TestTheBoundRisesWhereManyColumnsAreTied(t *testing.T) {
	testkit.Long(t)
	file, err := mcpio.ReadFile(testkit.Data(t, "orlib/rail516.txt.gz"), mcpio.Options{})
	require.NoError(t, err)
	p := mcp.Problem{Instance: file.Instance, CoverAll: true, Terms: []mcp.Term{mcp.Count(1)}}
	assert.GreaterOrEqual(t, settle(t, p, nil, 134, phase1.Lagrange).Bound, 130.0)
}
