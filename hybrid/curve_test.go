package hybrid_test

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestEachPointOfACurveIsThatSizeSolved(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 500, func(t *rapid.T) {
		c := testkit.DrawQuestion(t, anyTerm)
		if c.SelectMax = max(c.SelectMax, c.Select, 2); rapid.Bool().Draw(t, "plain") {
			c.Problem.Terms, c.Cover, c.CoverAll = nil, 0, false
		}
		least, most := max(c.Select, len(c.Fixed)), min(c.SelectMax, len(c.Columns)-len(c.Forbidden))
		if c.HasTarget() {
			least = max(least, 1)
		}
		o := rapid.SampledFrom([]hybrid.Options{{TimeLimit: time.Minute}, {Iterations: 100_000}, {TimeLimit: time.Minute, Solver: mip.Builtin(), Start: []int{0}}}).Draw(t, "options")
		points, err := hybrid.Curve(t.Context(), c.Problem, o)
		if least > most { // every column is forbidden
			require.ErrorIs(t, err, mcp.ErrInvalid)
			return
		}
		require.Len(t, points, most-least+1, err)
		for k, point := range points {
			c.Select, c.SelectMax = least+k, 0
			if point.Violation > 0 {
				checkClaims(t, c, point, err, true)
			} else {
				checkClaims(t, c, point, nil, true)
			}
		}
		require.Equal(t, err != nil, slices.ContainsFunc(points, func(r hybrid.Result) bool { return r.Violation > 0 }), err)
	})
}

func TestAHurriedCurveNeverRisesAndRepeats(t *testing.T) {
	p := mcp.Problem{Instance: testkit.Random(t, 150, 300, 14), Select: 1, SelectMax: max(4, testkit.Fewer(12))}
	for _, o := range []hybrid.Options{{Iterations: 20_000, Workers: 2, Solver: mip.Builtin()}, {TimeLimit: 50 * time.Millisecond}, {Method: hybrid.SA, Iterations: 2000}} {
		points, err := hybrid.Curve(t.Context(), p, o)
		require.NoError(t, err)
		require.Len(t, points, p.SelectMax)
		for k, point := range points {
			counted, err := mcp.Problem{Instance: p.Instance, Select: k + 1}.Evaluate(point.Columns)
			require.NoError(t, err)
			assert.Equal(t, counted, point.Solution)
			assert.LessOrEqual(t, point.Bound, point.Cost)
			assert.LessOrEqual(t, point.Cost, points[max(k-1, 0)].Cost)
		}
		if o.Iterations > 0 {
			again, _ := hybrid.Curve(t.Context(), p, o)
			assert.True(t, slices.EqualFunc(points, again, func(a, b hybrid.Result) bool { return slices.Equal(a.Columns, b.Columns) }))
		}
	}
}

func TestACurveReportsAFaultyTerm(t *testing.T) {
	fault := mcp.Func("brittle", 1, func(chosen []int) float64 { return 1 / float64(chosen[0]%5) })
	_, err := hybrid.Curve(t.Context(), mcp.Problem{Instance: testkit.Random(t, 40, 50, 4), Select: 1, SelectMax: 8, Terms: []mcp.Term{fault}}, hybrid.Options{})
	assert.ErrorIs(t, err, mcp.ErrTerm)
	assert.ErrorContains(t, err, "brittle")
}

func lacking(all, some []int) int {
	return len(slices.DeleteFunc(slices.Clone(all), func(j int) bool { return slices.Contains(some, j) }))
}

// Each alternative is the best selection that differs enough from those before it.
func TestAlternativesAreTheNextBest(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 600, func(t *rapid.T) {
		c := testkit.Draw(t)
		if rapid.Bool().Draw(t, "question") {
			c = testkit.DrawQuestion(t, anyTerm)
		}
		o := hybrid.Options{Alternatives: rapid.IntRange(0, 3).Draw(t, "n"), Differ: rapid.IntRange(0, 3).Draw(t, "k"), TimeLimit: time.Minute}
		res, err := hybrid.Solve(t.Context(), c.Problem, o)
		if checkClaims(t, c, res, err, true); errors.Is(err, hybrid.ErrRuleBroken) {
			require.Empty(t, res.Alternatives)
			return
		}
		require.LessOrEqual(t, len(res.Alternatives), o.Alternatives)
		before, ties := [][]int{res.Columns}, 0
		for k := 0; k < o.Alternatives && k <= len(res.Alternatives); k++ {
			best := math.Inf(1)
			differs := func(chosen []int) bool {
				return !slices.ContainsFunc(before, func(other []int) bool { return lacking(other, chosen) < max(o.Differ, 1) })
			}
			for chosen := range c.Selections {
				if differs(chosen) && c.Score(chosen).Violation == 0 {
					best = min(best, c.Score(chosen).Cost)
				}
			}
			if k == len(res.Alternatives) {
				require.True(t, math.IsInf(best, 1), "one that costs %v is missing", best)
				break
			}
			a := res.Alternatives[k]
			checkSolution(t, c, a)
			require.Zero(t, a.Violation)
			require.True(t, differs(a.Columns))
			require.InDelta(t, best, a.Cost, 1e-6)
			require.True(t, a.Cost != res.Cost || res.Tied)
			before = append(before, a.Columns)
		}
		for chosen := range c.Selections {
			if s := c.Score(chosen); s.Violation == 0 && s.Cost < res.Cost+1e-9 {
				ties++
			}
		}
		require.True(t, ties > 1 || !res.Tied)
	})
}

func TestATieIsNoticedUnasked(t *testing.T) {
	for tied, last := range map[bool][]int{true: {3, 5}, false: {3}} {
		inst, err := mcp.New(6, [][]int{{0, 1, 2}, {3, 4}, last})
		require.NoError(t, err)
		res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: 2}, hybrid.Options{})
		require.NoError(t, err)
		assert.Equal(t, tied, res.Tied)
	}
}
