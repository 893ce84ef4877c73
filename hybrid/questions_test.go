package hybrid_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func anyTerm(mcp.Term) bool { return true }

// checkSolution checks that a solution is valid, is counted right, and has no column that could go.
func checkSolution(t *rapid.T, c testkit.Case, s mcp.Solution) {
	require.True(t, c.Valid(s.Columns), s.Columns)
	score := c.Score(s.Columns)
	require.InDelta(t, score.Cost, s.Cost, 1e-6)
	require.InDelta(t, score.Violation, s.Violation, 1e-6)
	require.InDelta(t, c.Uncovered(s.Columns), s.Uncovered, 1e-6)
	require.Len(t, s.Terms, len(c.Problem.Terms))
	for k := range s.Columns {
		if fewer := slices.Delete(slices.Clone(s.Columns), k, k+1); c.Valid(fewer) {
			other := c.Score(fewer)
			require.True(t, other.Violation > score.Violation || other.Cost > score.Cost, "%d of %v could go", s.Columns[k], s.Columns)
		}
	}
}

// checkClaims checks a result against brute force. With exact, the answer must be proven.
func checkClaims(t *rapid.T, c testkit.Case, res hybrid.Result, err error, exact bool) {
	checkSolution(t, c, res.Solution)
	want := c.BruteForce()
	if want.Violation > 0 {
		require.ErrorIs(t, err, hybrid.ErrRuleBroken)
		require.True(t, !exact || errors.Is(err, hybrid.ErrImpossible), err)
		return
	}
	require.NotErrorIs(t, err, hybrid.ErrImpossible)
	require.LessOrEqual(t, res.Bound, want.Cost+1e-9)
	if exact || res.Optimal {
		require.NoError(t, err)
		require.InDelta(t, want.Cost, res.Cost, 1e-6)
		require.True(t, res.Optimal)
	} else if err != nil {
		require.ErrorIs(t, err, hybrid.ErrRuleBroken)
	}
}

func TestRangesAndTargetsAreSolvedExactlyWithAnyTerm(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 1500, func(t *rapid.T) {
		c := testkit.DrawQuestion(t, anyTerm)
		res, err := hybrid.Solve(t.Context(), c.Problem, hybrid.Options{TimeLimit: time.Minute})
		checkClaims(t, c, res, err, true)
	})
}

func TestEveryBackEndProvesRangesAndTargets(t *testing.T) {
	t.Parallel()
	testkit.EachBackend(t, func(t *testing.T, solver mip.Solver) {
		testkit.Check(t, map[string]int{"builtin": 700, "lpsolve": 300, "cbc": 150}[solver.Name()], func(t *rapid.T) {
			c := testkit.DrawQuestion(t, modelled)
			o := hybrid.Options{Method: hybrid.IP, Solver: solver, WholeModel: rapid.Bool().Draw(t, "whole"), TimeLimit: 10 * time.Second}
			o.Formulation.Form = mip.Form(rapid.IntRange(0, 1).Draw(t, "form"))
			res, err := hybrid.Solve(t.Context(), c.Problem, o)
			checkClaims(t, c, res, err, true)
			for _, p := range res.Phases {
				require.True(t, p.Fallback == nil || testkit.Crashed(p.Fallback), "%v", p.Fallback)
			}
		})
	})
}

// foreign hides that a solver is one of ours, so that it gets only the public Model.
type foreign struct{ mip.Solver }

func TestEveryMethodKeepsItsPromisesOnRangesAndTargets(t *testing.T) {
	t.Parallel()
	options := []hybrid.Options{
		{Method: hybrid.Greedy}, {Method: hybrid.SHC}, {Method: hybrid.IPSA, Solver: mip.Builtin()},
		{Method: hybrid.IP, Solver: foreign{mip.Builtin()}, WholeModel: true}, {Solver: foreign{mip.Builtin()}},
		{Method: hybrid.IP, Solver: mip.Builtin(), SkipSteps: []string{"solver"}}, {Solver: mip.Core(mip.Builtin()), WholeModel: true},
		{Solver: mip.Builtin(), Formulation: mip.Formulation{Pairs: true}},
	}
	testkit.Check(t, 800, func(t *rapid.T) {
		c, o := testkit.DrawQuestion(t, anyTerm), rapid.SampledFrom(options).Draw(t, "options")
		o.Iterations, o.Workers = 200, 2
		res, err := hybrid.Solve(t.Context(), c.Problem, o)
		checkClaims(t, c, res, err, false)
		again, _ := hybrid.Solve(t.Context(), c.Problem, o)
		require.Equal(t, res.Columns, again.Columns)
	})
}

func TestTheSearchesFindTheRightSize(t *testing.T) {
	t.Parallel()
	for _, search := range []localsearch.Search{
		localsearch.TableAnnealing{}, localsearch.ClippedAnnealing{},
		localsearch.SwapAnnealing{}, localsearch.RowWeighting{}, localsearch.ListAnnealing{}, localsearch.SA{}, localsearch.Tabu{},
	} {
		cases, best := 0, 0
		testkit.Check(t, 200, func(t *rapid.T) {
			c := testkit.DrawQuestion(t, anyTerm)
			res, err := hybrid.Solve(t.Context(), c.Problem, hybrid.Options{Search: search, SkipPhase1: true, Iterations: 4000, Workers: 1})
			if checkClaims(t, c, res, err, false); search == (localsearch.Tabu{}) && len(res.Columns) > 0 { // it keeps the size that it is given
				c.Select, c.SelectMax = len(res.Columns), len(res.Columns)
			}
			if c.BruteForce().Violation == 0 {
				if cases++; err == nil && res.Cost <= c.BruteForce().Cost+1e-6 {
					best++
				}
			}
		})
		assert.Greater(t, float64(best), 0.9*float64(cases), search.Name())
	}
}

func TestAValueOnlyTermSeesOnlyAllowedSizes(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	inst := testkit.Random(t, 80, 60, 6)
	for _, p := range []mcp.Problem{{Select: 7}, {Select: 4, SelectMax: 9}, {Select: 5, SelectMax: 12, Cover: 0.5}} {
		p.Instance, p.Terms = inst, []mcp.Term{mcp.Func("size", 1, func(chosen []int) float64 {
			if len(chosen) < p.Select || len(chosen) > max(p.Select, p.SelectMax) {
				return math.NaN()
			}
			return 20 * math.Abs(float64(len(chosen)-7))
		})}
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Iterations: 30_000, Alternatives: 1})
		require.NoError(t, err)
		assert.Len(t, res.Columns, 7)
	}
}

func TestATargetOutOfReachSaysWhatCanBeCovered(t *testing.T) {
	inst, err := mcp.New(10, [][]int{{0, 1, 2}, {2, 3, 4, 5}, {6}, {0, 7}})
	require.NoError(t, err)
	for want, p := range map[string]mcp.Problem{
		"8 of 10 (80%)": {Cover: 0.9},
		"6 of 10 (60%)": {CoverAll: true, SelectMax: 2},
		"5 of 10 (50%)": {Cover: 0.6, Terms: []mcp.Term{mcp.Budget([]int{5, 4, 1, 5}, 5)}},
		"7 of 10 (70%)": {Cover: 0.8, Forbidden: []int{2}},
	} {
		p.Instance = inst
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{})
		assert.ErrorIs(t, err, hybrid.ErrImpossible)
		assert.ErrorContains(t, err, "the most that can be covered is "+want)
		assert.Positive(t, res.Violation)
	}
}

func TestATargetIsMetAtItsVeryEdge(t *testing.T) {
	columns := make([][]int, 100)
	for j := range columns {
		columns[j] = []int{j}
	}
	for _, weight := range []float64{1, 0.1, 1e-9, 1e11, 3e13 + 1, 7e13 + 1, 3e16, 7e150, 1e-150} {
		inst, err := mcp.New(100, columns, mcp.WithWeights(slices.Repeat([]float64{weight}, 100)))
		require.NoError(t, err)
		for share, want := range map[float64]int{0.07: 7, 0.29: 29, 0.5700001: 58, 1: 100} { // 0.07 × 100 is above 7 in floating point
			res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Cover: share, Terms: []mcp.Term{mcp.Count(1)}}, hybrid.Options{})
			require.NoError(t, err)
			assert.Len(t, res.Columns, want)
			assert.True(t, res.Optimal, "%v of %v", share, weight)
		}
	}
}

func TestBadQuestionsNameTheValue(t *testing.T) {
	inst := testkit.Random(t, 10, 12, 3)
	costs := slices.Repeat([]int{7}, 12)
	for want, p := range map[string]mcp.Problem{
		"from 10 to 3":  {Select: 10, SelectMax: 3},
		"to -1":         {SelectMax: -1},
		"1.5":           {Cover: 1.5},
		"-0.1":          {Cover: -0.1},
		"NaN":           {Cover: math.NaN()},
		"CoverAll":      {Cover: 0.5, CoverAll: true},
		"-3":            {SelectMax: 5, Terms: []mcp.Term{mcp.Budget(costs, -3)}},
		"3 columns are": {SelectMax: 2, Fixed: []int{0, 1, 2}},
		"come to 14":    {SelectMax: 5, Fixed: []int{0, 1}, Terms: []mcp.Term{mcp.Budget(costs, 13)}},
	} {
		p.Instance = inst
		_, err := hybrid.Solve(t.Context(), p, hybrid.Options{})
		assert.ErrorIs(t, err, mcp.ErrInvalid)
		assert.ErrorContains(t, err, want)
		_, err = hybrid.Curve(t.Context(), p, hybrid.Options{})
		assert.ErrorIs(t, err, mcp.ErrInvalid)
	}
	for _, o := range []hybrid.Options{{Alternatives: -2}, {Differ: -2}} {
		_, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: 2}, o)
		assert.ErrorIs(t, err, mcp.ErrInvalid)
		assert.ErrorContains(t, err, "-2")
	}
}

func TestACancelledQuestionStillHasAnAnswer(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := mcp.Problem{Instance: testkit.Random(t, 300, 2000, 6), CoverAll: true, Terms: []mcp.Term{mcp.Count(1)}}
	res, err := hybrid.Solve(ctx, p, hybrid.Options{Alternatives: 2})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Empty(t, res.UncoveredRows)
	assert.Empty(t, res.Redundant)

	points, err := hybrid.Curve(ctx, mcp.Problem{Instance: p.Instance, Select: 1, SelectMax: 20}, hybrid.Options{})
	assert.ErrorIs(t, err, context.Canceled)
	require.Len(t, points, 20)
	assert.Len(t, points[19].Columns, 20)
}

func TestSetCoverReachesPublishedOptima(t *testing.T) {
	testkit.Long(t)
	for name, want := range map[string]float64{"scp41": 429, "scpa1": 253} {
		file, err := mcpio.ReadFile(testkit.Data(t, "orlib/"+name+".txt.gz"), mcpio.Options{})
		require.NoError(t, err)
		p := mcp.Problem{Instance: file.Instance, Cover: 1, Terms: []mcp.Term{mcp.ColumnCost(1, file.Attrs["cost"])}}
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Solver: mip.Builtin(), TimeLimit: time.Minute})
		require.NoError(t, err)
		assert.Equal(t, want, res.Cost)
		assert.True(t, res.Optimal)
	}
}
