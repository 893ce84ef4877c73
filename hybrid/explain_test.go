package hybrid_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestRedundantColumnsCanAllGoAtNoLoss(t *testing.T) {
	t.Parallel()
	listed := 0
	testkit.Check(t, 1500, func(t *rapid.T) {
		c := testkit.DrawQuestion(t, anyTerm)
		res, _ := hybrid.Solve(t.Context(), c.Problem, hybrid.Options{Method: hybrid.Greedy})
		rest := slices.DeleteFunc(slices.Clone(res.Columns), func(j int) bool { return slices.Contains(res.Redundant, j) })
		with, without := c.Score(res.Columns), c.Score(rest)
		require.LessOrEqual(t, without.Violation, with.Violation+1e-9)
		require.LessOrEqual(t, without.Cost, with.Cost+1e-9)
		require.Equal(t, c.Uncovered(res.Columns), c.Uncovered(rest))
		listed += len(res.Redundant)
	})
	assert.Positive(t, listed)
}

func TestAColumnThatARuleNeedsIsNotRedundant(t *testing.T) {
	inst, err := mcp.New(2, [][]int{{0}, {0}, {0}, {1}}, mcp.WithWeights([]float64{1, 0}))
	require.NoError(t, err)
	for name, c := range map[string]struct {
		mcp.Problem
		want []int
	}{
		"no rule": {mcp.Problem{}, []int{1, 2, 3}},
		"all":     {mcp.Problem{CoverAll: true}, []int{1, 2}},
		"backup":  {mcp.Problem{Terms: []mcp.Term{mcp.PerRow("twice", 1, inst, func(r, covers int) float64 { return float64(max(2-2*r-covers, 0)) })}}, []int{2, 3}},
		"quota":   {mcp.Problem{Terms: []mcp.Term{mcp.Require(mcp.AtLeast(0, []int{0, 0, 1, 0}, map[int]int{1: 1}))}}, []int{0, 1, 3}},
	} {
		c.Instance, c.Select = inst, 4
		res, err := hybrid.Solve(t.Context(), c.Problem, hybrid.Options{})
		require.NoError(t, err)
		assert.Equal(t, c.want, res.Redundant, name)
	}
}

func TestACurveCanDoWithoutItsListsOfRows(t *testing.T) {
	p := mcp.Problem{Instance: testkit.Random(t, 200, 30, 6), Select: 1, SelectMax: 6}
	with, err := hybrid.Curve(t.Context(), p, hybrid.Options{Method: hybrid.Greedy})
	require.NoError(t, err)
	without, err := hybrid.Curve(t.Context(), p, hybrid.Options{Method: hybrid.Greedy, OmitUncoveredRows: true})
	require.NoError(t, err)
	for k, point := range without {
		assert.Nil(t, point.UncoveredRows)
		assert.Len(t, with[k].UncoveredRows, int(point.Uncovered))
		assert.Equal(t, with[k].UncoveredRows, point.RowsLeft())
		assert.Equal(t, with[k].Uncoverable, point.Uncoverable)
	}
	assert.Empty(t, hybrid.Result{}.RowsLeft())
}

func TestABudgetWithNoSizeNamesSelectMax(t *testing.T) {
	p := mcp.Problem{Instance: testkit.Random(t, 9, 3, 2), Terms: []mcp.Term{mcp.Budget([]int{1, 2, 3}, 4)}}
	res, err := hybrid.Solve(t.Context(), p, hybrid.Options{})
	require.NoError(t, err)
	require.Len(t, res.Warnings, 1)
	assert.Contains(t, res.Warnings[0], "set SelectMax")
}

func TestAHugeBudgetIsMetAtItsVeryEdge(t *testing.T) {
	inst, err := mcp.New(2, [][]int{{0}, {1}})
	require.NoError(t, err)
	for _, unit := range []float64{1, 0x1p60, 0x1p500} { // 0.1 + 0.2 is above 0.3 in floating point
		p := mcp.Problem{Instance: inst, SelectMax: 2, Terms: []mcp.Term{mcp.Budget([]float64{0.1 * unit, 0.2 * unit}, 0.3*unit)}}
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{})
		require.NoError(t, err)
		assert.Len(t, res.Columns, 2)
	}
}
