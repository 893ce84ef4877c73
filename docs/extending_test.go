package docs_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcptest"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// The code of extending.md, rules.md and siting.md that is in none of the examples.

func TestTermsOfTheGuide(t *testing.T) {
	inst := testkit.Random(t, 20, 8, 4)
	hours, km := []float64{6, 7, 8, 9, 10, 8, 7, 11}, []float64{0, 1, 3, 4, 8, 9, 12, 13}

	overtime := mcp.PerColumn("overtime", 0.2, func(j int) float64 {
		return max(hours[j]-8, 0)
	})
	crowding := mcp.PerPair("crowding", 1, func(a, b int) float64 {
		return max(2-math.Abs(km[a]-km[b]), 0)
	})
	spread := mcp.Func("spread", 1, func(chosen []int) float64 {
		shortest, longest := math.Inf(1), 0.0
		for _, j := range chosen {
			shortest, longest = min(shortest, hours[j]), max(longest, hours[j])
		}
		return longest - shortest
	})
	problem := mcp.Problem{
		Instance: inst,
		Select:   3,
		Terms: []mcp.Term{
			overtime,
			mcp.Require(crowding), // no crowding at all
			mcp.Limit(spread, 2),  // at most 2 hours between the shortest and the longest
			mcp.Budget(hours, 24), // at most 24 hours in all
		},
	}

	if err := mcptest.Term(spread, inst, 3); err != nil {
		t.Fatal(err)
	}
	res, err := hybrid.Solve(t.Context(), problem, hybrid.Options{})
	require.NoError(t, err)
	assert.True(t, res.Optimal)
	assert.LessOrEqual(t, hours[res.Columns[0]]+hours[res.Columns[1]]+hours[res.Columns[2]], 24.0)

	own, err := hybrid.Solve(t.Context(), problem, hybrid.Options{Search: rebuild{}, SkipPhase1: true, Iterations: 500})
	require.NoError(t, err)
	assert.True(t, own.Less(own.Phases[0].Best.Score) || own.Score == res.Score)
}

type rebuild struct{}

func (rebuild) Name() string { return "rebuild" }

func (rebuild) Search(ctx context.Context, run *localsearch.Run) error {
	e := run.Evaluator()
	best := slices.Clone(e.Chosen())
	for run.Next() {
		localsearch.KExchange{K: 20}.Move(ctx, e, run.Rand())
		if run.Record() {
			best = slices.Clone(e.Chosen())
		}
		e.Reset(best)
	}
	return nil
}

func TestPlannersRulesOfTheGuide(t *testing.T) {
	shifts, ctx := [][]int{{0, 1}, {0, 1}, {1, 2}, {1, 2}, {2, 3}, {2, 3}}, t.Context()
	kinds, scores := []string{"split", "straight", "split", "straight", "split", "straight"}, []int{9, 1, 8, 2, 7, 3}

	inst, err := mcp.New(4, shifts, mcp.WithNeeds([]int{1, 3, 2, 1}))
	if err != nil {
		t.Fatal(err)
	}
	res, err := hybrid.Solve(ctx, mcp.Problem{
		Instance: inst,
		CoverAll: true,
		Terms: []mcp.Term{
			mcp.Count(1),
			mcp.Require(mcp.Share("split", 0, kinds, "split", 0, 1.0/3)),
		},
		Then: mcp.Reward("score", 1, scores),
	}, hybrid.Options{})
	require.NoError(t, err)
	assert.Equal(t, []int{0, 1, 3, 5}, res.Columns)
	assert.True(t, res.Then.Optimal)

	even := mcp.Require(mcp.Sum("early less late", 0, []int{1, 1, 0, 0, -1, -1}, -1, 1))
	assert.Equal(t, []float64{0, 1}, []float64{even.Value(res.Columns), even.Value([]int{0, 1})})
	require.NoError(t, mcptest.Term(even, inst, 3))
}

func TestMarketShareOfTheGuide(t *testing.T) {
	// Four villages, far apart, each with a plot. A shop wins floorSpace in floorSpace + 1 of its own village, and next to nothing else.
	distances, err := siting.Points([]siting.Point{{X: 0}, {X: 1e4}, {X: 2e4}, {X: 3e4}}, nil)
	require.NoError(t, err)
	weights, total, floorSpace, rivals := []float64{40, 30, 20, 10}, 100.0, []float64{1, 2, 3, 1}, []float64{1, 1, 1, 1}

	lost := mcp.Func("lost to rivals", 1, func(chosen []int) (sum float64) {
		for row, custom := range weights {
			ours := 0.0
			for _, site := range chosen {
				ours += floorSpace[site] / math.Pow(1+distances.At(row, site), 2)
			}
			sum += custom * rivals[row] / (ours + rivals[row])
		}
		return sum
	})
	inst, err := mcp.New(0, make([][]int, len(floorSpace)))
	if err != nil {
		t.Fatal(err)
	}
	greatestShare := mcp.Problem{Instance: inst, Select: 2, Terms: []mcp.Term{lost}}
	fewestForHalf := mcp.Problem{Instance: inst, SelectMax: inst.Columns(), Terms: []mcp.Term{mcp.Count(1), mcp.Limit(lost, total/2)}}

	res, err := hybrid.Solve(t.Context(), greatestShare, hybrid.Options{})
	require.NoError(t, err)
	assert.Equal(t, []int{0, 1}, res.Columns)
	assert.InDelta(t, 60, res.Cost, 1e-3)
	res, err = hybrid.Solve(t.Context(), fewestForHalf, hybrid.Options{})
	require.NoError(t, err)
	assert.Equal(t, []int{0, 1, 2}, res.Columns)
}
