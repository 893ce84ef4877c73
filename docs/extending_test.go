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
	"github.com/maxcover/maxcover/testdata/testkit"
)

// The code of extending.md, rules.md and amounts.md that is in none of the examples.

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

func TestAmountsOfTheGuide(t *testing.T) {
	amounts, err := mcp.NewAmounts(2, [][]mcp.Amount{{{Row: 0, Value: 8}}, {{Row: 0, Value: 7}}, {{Row: 1, Value: 3}}})
	require.NoError(t, err)

	unseen := mcp.PerTotal("unseen", 1, amounts, func(_ int, total float64) float64 {
		return 1 / math.Sqrt(1+total)
	})
	require.NoError(t, mcptest.Term(unseen, amounts.Instance(), 2))
	res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: amounts.Instance(), Select: 2, Terms: []mcp.Term{unseen}}, hybrid.Options{})
	require.NoError(t, err)
	assert.Equal(t, []int{0, 2}, res.Columns)
	assert.InDelta(t, 1.0/3+1.0/2, res.Bound, 1e-9)
}
