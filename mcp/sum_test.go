package mcp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestLinearRulesHoldDecimalsAndFractionsExactly(t *testing.T) {
	const n = 3000
	third, fifth, all := make([]int, n), make([]int, n), sorted.All(n)
	for j := range n {
		third[j], fifth[j] = j%3, j%5
	}
	hours, open := []float64{1000000.1, 1000000.3, 0.1, 0.2, -0.3}, math.Inf(1)
	for name, c := range map[string]struct {
		term   mcp.Term
		chosen []int
		want   float64
	}{
		"a third":          {mcp.Share("", 1, third, 0, 1.0/3, 1.0/3), all, 0},
		"a fifth":          {mcp.Share("", 1, fifth, 0, 0.2, 0.2), all, 0},
		"over a fifth":     {mcp.Share("", 1, fifth, 0, 0, 0.2), all[:n-1], 0.2},
		"a large mean":     {mcp.Average("", 1, hours, 1000000.2, 1000000.2), []int{0, 1}, 0},
		"no mean":          {mcp.Average("", 1, hours, 5, 6), nil, 0},
		"a mean too high":  {mcp.Average("", 1, []int{420, 430, 440}, -open, 425), []int{0, 1, 2}, 15},
		"a sum of nothing": {mcp.Sum("", 1, hours, 0, 0), []int{2, 3, 4}, 0},
		"a sum too low":    {mcp.Sum("", 1, hours, 0.5, open), []int{2, 4}, 0.7},
		"whole numbers":    {mcp.Sum("", 1, []float64{1e15, -1e15 + 1}, -open, 0), []int{0, 1}, 1},
		"roots":            {mcp.Average("", 1, []float64{math.Sqrt2, math.Pi}, (math.Sqrt2+math.Pi)/2, (math.Sqrt2+math.Pi)/2), []int{0, 1}, 0},
		"a reward":         {mcp.Reward("", 1, []int{5, -2, 3}), []int{0, 1}, 5},
	} {
		assert.Equal(t, c.want, c.term.Value(c.chosen), name)
	}
}

func TestBadNeedsGroupsAndLinearRulesAreNamed(t *testing.T) {
	columns := [][]int{{0}, {1}}
	for want, option := range map[string]mcp.Option{
		"row 1 needs -2 columns": mcp.WithNeeds([]int{1, -2}), "1 needs for 2 rows": mcp.WithNeeds([]int{1}),
		"an existing column lists row 2": mcp.WithExisting([][]int{{2}}), "1 groups for 2 rows": mcp.WithRowGroups([]string{"a"}),
	} {
		_, err := mcp.New(2, columns, option)
		require.ErrorIs(t, err, mcp.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
	inst, err := mcp.New(2, columns, mcp.WithRowGroups([]string{"a", "b"}))
	require.NoError(t, err)
	with := func(term mcp.Term) mcp.Problem { return mcp.Problem{Terms: []mcp.Term{term}} }
	for want, p := range map[string]mcp.Problem{
		"the share is 1.2":               with(mcp.Share("s", 1, []int{0, 1}, 1, 0, 1.2)),
		"the least, 3, to the most, 2":   with(mcp.Sum("s", 1, []int{0, 1}, 3, 2)),
		"to the most, NaN":               with(mcp.Average("s", 1, []int{0, 1}, 0, math.NaN())),
		"column 1 has value NaN":         with(mcp.Reward("s", 1, []float64{0, math.NaN()})),
		"1 values for 2 columns":         with(mcp.Sum("s", 1, []int{0}, 0, 2)),
		`no row is in group "c"`:         {CoverGroups: map[string]float64{"c": 0.5}},
		`the share of group "a" is 1.5`:  {CoverGroups: map[string]float64{"a": 1.5}},
		"CoverGroups and CoverAll":       {CoverGroups: map[string]float64{"a": 1}, CoverAll: true},
		"Then is a hard rule":            {Then: mcp.Budget([]int{1, 2}, 2)},
		`term "cost": 1 costs for 2 col`: {Then: mcp.ColumnCost(1, []int{1})},
	} {
		p.Instance = inst
		require.ErrorIs(t, p.Validate(), mcp.ErrInvalid, want)
		assert.ErrorContains(t, p.Validate(), want)
	}
}

func TestTheEvaluatorFollowsPlans(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 300, func(t *rapid.T) {
		p, rng := testkit.DrawPlan(t, 9), rand.New(rand.NewPCG(1, 1))
		e, err := mcp.NewEvaluator(p.Problem)
		require.NoError(t, err)
		scale := 0.0
		for range 30 {
			j, before := rng.IntN(p.Instance.Columns()), e.Floor()
			var delta mcp.Score
			if e.CanAdd(j) {
				delta = e.AddDelta(j)
				e.Add(j)
			} else if e.CanRemove(j) {
				delta = e.RemoveDelta(j)
				e.Remove(j)
			}
			want, now := p.Count(e.Chosen()), e.Floor()
			scale = max(scale, before.Cost, before.Violation, now.Cost, now.Violation, p.Count(nil).Lacking)
			require.InDelta(t, want.Cost, now.Cost, want.Error, p.Kind)
			require.InDelta(t, want.Uncovered, e.Uncovered(), 1e-13*want.Uncovered)
			require.False(t, want.Kept && now.Violation > 0 || want.Broken && now.Violation == 0, p.Kind)
			require.InDelta(t, now.Cost-before.Cost, delta.Cost, 1e-11*scale, p.Kind)
			require.InDelta(t, now.Violation-before.Violation, delta.Violation, 1e-11*scale, p.Kind)
		}
	})
}
