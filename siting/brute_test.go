package siting_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/testdata/sitekit"
	"github.com/maxcover/maxcover/testdata/testkit"
)

var inf = math.Inf(1)

type small struct{ sitekit.Small }

func numbers(t *rapid.T, label string, count, least, most int, unit float64) []float64 {
	values := make([]float64, count)
	for k := range values {
		values[k] = unit * float64(rapid.IntRange(least, most).Draw(t, label))
	}
	return values
}

func oneIn(t *rapid.T, n int, label string) bool { return rapid.IntRange(1, n).Draw(t, label) == n }

func drawSmall(t *rapid.T) small {
	rows, columns := rapid.IntRange(1, 7).Draw(t, "rows"), rapid.IntRange(2, 6).Draw(t, "columns")
	s := small{sitekit.Small{Columns: columns}}
	if oneIn(t, 5, "existing") {
		s.Existing = 1
	}
	sites, unit := columns+s.Existing, rapid.SampledFrom([]float64{1, 0.37}).Draw(t, "unit")
	sparse := oneIn(t, 4, "sparse")
	for range rows {
		s.D = append(s.D, numbers(t, "distance", sites, 0, 20, unit))
		for j := 0; j < sites && sparse; j++ {
			if oneIn(t, 3, "no way") {
				s.D[len(s.D)-1][j] = inf
			}
		}
	}
	s.W = numbers(t, "weight", rows, 0, 5, 1)
	s.Weights = s.W
	s.Distances = must(siting.Matrix(s.D))
	s.Objective = rapid.SampledFrom([]siting.Objective{siting.TotalDistance, siting.Coverage, siting.WorstDistance, siting.Spacing, siting.Coverage}).Draw(t, "objective")
	if s.Objective == siting.Spacing {
		for a := range sites {
			s.Apart = append(s.Apart, numbers(t, "between", sites, 1, 20, unit))
			s.Apart[a][a] = 0
		}
		s.Between = must(siting.Matrix(s.Apart))
	}
	switch ranged := s.Objective == siting.Coverage || oneIn(t, 3, "ranged"); {
	case ranged && oneIn(t, 4, "own radii"):
		s.Radii = numbers(t, "radii", sites, 5, 18, unit)
	case ranged:
		s.Radius = numbers(t, "radius", 1, 6, 18, unit)[0]
	}
	if rapid.Bool().Draw(t, "capacities") {
		s.Capacities = numbers(t, "capacity", sites, 0, 8, 1)
	}
	if oneIn(t, 4, "least loads") {
		s.LeastLoads = numbers(t, "least load", sites, 0, 4, 1)
	}
	if s.Capacities != nil || s.LeastLoads != nil {
		s.SplitRows = oneIn(t, 3, "split")
		s.drawPrevious(t)
		if rapid.Bool().Draw(t, "loads") {
			s.Loads = numbers(t, "load", rows, 0, 3, 1)
		}
	}
	s.Select = rapid.IntRange(1, min(columns, 3)).Draw(t, "select")
	if oneIn(t, 3, "range") {
		s.Select, s.SelectMax = s.Select-1, rapid.IntRange(s.Select, min(columns, 4)).Draw(t, "most")
	}
	s.drawCoverage(t, unit)
	s.ThenDistance = oneIn(t, 3, "then distance")
	s.drawRules(t)
	return s
}

func (s *small) drawPrevious(t *rapid.T) {
	if !oneIn(t, 3, "previous") {
		return
	}
	s.Previous, s.MoveCost = []siting.Share{}, rapid.SampledFrom([]float64{0, 0, 0.3, 4}).Draw(t, "move cost")
	for row := range s.D {
		for _, share := range rapid.SampledFrom([][]float64{{1}, {1}, {1}, nil, {0.5, 0.25}}).Draw(t, "shares") {
			s.Previous = append(s.Previous, siting.Share{Row: row, Site: rapid.IntRange(-1, len(s.D[0])-1).Draw(t, "home"), Share: share})
		}
	}
}

func (s *small) drawCoverage(t *rapid.T, unit float64) {
	if s.Objective == siting.Coverage && oneIn(t, 3, "fades") {
		s.Fade = siting.Decay(3*unit, 19*unit)
	}
	share := rapid.SampledFrom([]float64{0.31, 0.63, 1})
	switch rapid.IntRange(0, 5).Draw(t, "target") {
	case 3:
		s.Cover = share.Draw(t, "share")
	case 4:
		s.CoverAll = true
	case 5:
		s.CoverGroups = map[string]float64{}
		for row := range s.D {
			if s.Groups = append(s.Groups, []string{"a", "b", "c"}[row%3]); row < 2 {
				s.CoverGroups[s.Groups[row]] = share.Draw(t, "share")
			}
		}
		if s.Instance, s.Weights = must(mcp.New(len(s.D), make([][]int, s.Columns), mcp.WithWeights(s.W), mcp.WithRowGroups(s.Groups))), nil; oneIn(t, 3, "of all too") {
			s.Cover = 0.55
		}
	}
	if s.HasTarget() && rapid.Bool().Draw(t, "counted") {
		s.Terms = append(s.Terms, mcp.Count(1))
	}
}

func (s *small) drawRules(t *rapid.T) {
	costs, groups := numbers(t, "cost", s.Columns, 0, 9, 1), make([]string, s.Columns)
	for j := range groups {
		groups[j] = []string{"a", "b"}[j%2]
	}
	for _, term := range []mcp.Term{
		mcp.ColumnCost(1.5, costs), mcp.Budget(costs, 11), mcp.Require(mcp.AtMost(0, groups, map[string]int{"a": 1})), mcp.AtLeast(4, groups, map[string]int{"b": 2}),
		mcp.Require(mcp.Conflicts(0, [][2]int{{0, 1}, {s.Columns - 1, 0}})), mcp.Conflicts(3, [][2]int{{0, 1}}), mcp.Require(mcp.Average("mean", 0, costs, 2, inf)),
		mcp.Func("odd", 2, func(chosen []int) (sum float64) {
			for _, j := range chosen {
				sum = math.Mod(3*sum+float64(j)+1, 7)
			}
			return sum
		}),
	} {
		if oneIn(t, 7, term.Name()) {
			s.Terms = append(s.Terms, term)
		}
	}
	if oneIn(t, 6, "on the assignment") {
		if s.Crowded = siting.OnAssignment("crowded", 0.4, new(s.Small).Squares); oneIn(t, 3, "as a rule") {
			s.Crowded = mcp.Limit(s.Crowded, sitekit.MostSquares)
		}
	}
	if oneIn(t, 6, "fixed") {
		s.Fixed = []int{0}
	}
	if oneIn(t, 6, "forbidden") && s.Select < s.Columns {
		s.Forbidden = []int{1}
	}
	if !s.ThenDistance && oneIn(t, 8, "then") {
		s.Then = mcp.PerColumn("index", 1, func(j int) float64 { return float64((5 * j) % 7) })
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestSmallProblemsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 400, func(t *rapid.T) {
		s := drawSmall(t)
		t.Log(s)
		options := hybrid.Options{Solver: mip.Builtin(), Workers: rapid.IntRange(1, 2).Draw(t, "workers"), Iterations: 200_000}
		if rapid.Bool().Draw(t, "no search") { // the branching must then find the optimum, so a bound that is too high shows
			options.SkipSteps = []string{"table", "core", "refine"}
		}
		s.agrees(t, options)
	})
}

// agrees solves a problem, and holds every claim of the result to brute force. It returns the optimum.
func (s small) agrees(t require.TestingT, options hybrid.Options) sitekit.Value {
	best := s.Optimum()
	want := best.Cost
	r, err := siting.Solve(context.Background(), s.Posed(), options)
	if s.Crowded != nil && !s.SplitRows && r.Stop == hybrid.IterationLimit { // no bound sees that term, so the proof may have to try every assignment
		s.claimsHold(t, r, err)
		options.Iterations *= 100
		r, err = siting.Solve(context.Background(), s.Posed(), options)
	}
	if s.SplitRows && s.Crowded != nil { // no linear program has that term
		s.claimsHold(t, r, err)
		return best
	}
	if want == inf {
		require.ErrorIs(t, err, hybrid.ErrImpossible)
		assert.Positive(t, r.Violation)
		assert.False(t, r.Optimal)
		return best
	}
	require.NoError(t, err)
	assert.InDelta(t, want, r.Cost, 1e-9)
	assert.True(t, r.Optimal)
	assert.InDelta(t, want, r.Bound, 1e-9)
	for _, event := range r.Trace {
		assert.LessOrEqual(t, event.Bound, want+1e-9)
	}
	if s.CheckService(t, r); r.Then != nil {
		s.CheckThen(t, best, r.Then.Value, r.Then.Optimal)
		s.CheckThen(t, best, s.Of(r.Columns).Then, r.Then.Optimal)
	}
	if assert.Equal(t, s.Then != nil || s.ThenDistance, r.Then != nil); r.Then == nil && s.Previous != nil {
		s.checkMoves(t, best, r)
	}
	return best
}

// checkMoves holds them to the fewest at the least cost, unless two parts of that could be traded. It is then to those of the same sites, if rows may split.
func (s small) checkMoves(t require.TestingT, best sitekit.Value, r siting.Result) {
	soft := slices.DeleteFunc(slices.Clone(s.Posed().Terms), func(term mcp.Term) bool { return term.Weight() == 0 })
	rowsCost := s.Objective != siting.Coverage || !s.HasTarget()
	if s.Objective != siting.TotalDistance && s.MoveCost == 0 && (len(soft) == 0 || len(soft) == 1 && !rowsCost && s.Crowded == nil) {
		assert.InDelta(t, best.Then, s.Moves(r.Assignment), 1e-9)
	} else if s.SplitRows && (s.Objective != siting.WorstDistance || s.MoveCost == 0) {
		assert.InDelta(t, s.Of(r.Columns).Then, s.Moves(r.Assignment), 1e-9)
	}
}

// claimsHold checks a result that need not be the best. Whole rows can do no better than split ones.
func (s small) claimsHold(t require.TestingT, r siting.Result, err error) {
	whole := s
	whole.SplitRows = s.SplitRows && s.Crowded == nil
	want := whole.Optimum().Cost
	if err != nil {
		require.ErrorIs(t, err, hybrid.ErrRuleBroken)
		require.True(t, want == inf || !errors.Is(err, hybrid.ErrImpossible))
		return
	}
	s.CheckService(t, r)
	assert.LessOrEqual(t, r.Bound, want+1e-9)
	assert.GreaterOrEqual(t, r.Cost, s.Optimum().Cost-1e-9)
}

// With little room to spare and no search, the optimum comes only from branching on the rows.
func TestBranchingAloneFindsTheBestPacking(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 60, func(t *rapid.T) {
		const rows, columns = 7, 5
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		s, load := small{sitekit.Small{Columns: columns, D: make([][]float64, rows)}}, 0.0
		for row := range s.D {
			for range columns {
				s.D[row] = append(s.D[row], float64(rng.IntN(6)))
			}
			s.W, s.Loads = append(s.W, 1), append(s.Loads, float64(1+rng.IntN(3)))
			load += s.Loads[row]
		}
		s.Distances, s.Objective, s.Select = must(siting.Matrix(s.D)), siting.TotalDistance, 3
		s.Capacities = slices.Repeat([]float64{math.Ceil(load/3) + 1}, columns)
		want := s.Optimum().Cost
		r, err := siting.Solve(context.Background(), s.Problem, hybrid.Options{Workers: 1, Iterations: 200_000, SkipSteps: []string{"table", "core", "refine"}})
		if want == inf { // seven rows of 3 do not fit
			require.ErrorIs(t, err, hybrid.ErrImpossible)
			return
		}
		require.NoError(t, err)
		assert.Equal(t, []float64{want, want}, []float64{r.Cost, r.Bound})
	})
}

// Least loads that add up to nearly all the load make rows go far, so a bound that overrates that cuts the optimum off.
func TestBranchingAloneFindsTheBestUnderLeastLoads(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 60, func(t *rapid.T) {
		const rows, columns = 7, 5
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		s := small{sitekit.Small{Columns: columns, D: make([][]float64, rows), W: slices.Repeat([]float64{1}, rows)}}
		for row := range s.D {
			for site := range columns {
				s.D[row] = append(s.D[row], float64(rng.IntN(6)+4*site))
			}
		}
		s.Distances, s.Objective, s.Select = must(siting.Matrix(s.D)), siting.TotalDistance, 3
		s.LeastLoads = slices.Repeat([]float64{2}, columns)
		want := s.Optimum().Cost
		r, err := siting.Solve(context.Background(), s.Problem, hybrid.Options{Workers: 1, Iterations: 200_000, SkipSteps: []string{"table", "core", "refine"}})
		require.NoError(t, err)
		assert.Equal(t, []float64{want, want}, []float64{r.Cost, r.Bound})
	})
}

func TestTiesCountTheRowsThatMoveAndAMoveCostTheirWeight(t *testing.T) {
	t.Parallel()
	// The first site has 2 too much. Either the row of 5 moves, or both rows of 1.
	p := siting.Problem{
		Problem:    mcp.Problem{Instance: must(mcp.New(3, [][]int{{0, 1, 2}, {0, 1, 2}}, mcp.WithWeights([]float64{5, 1, 1}))), Select: 2},
		Capacities: []float64{5, 5}, Previous: []siting.Share{{Row: 0, Share: 1}, {Row: 1, Share: 1}, {Row: 2, Share: 1}},
	}
	for cost, want := range map[float64][]float64{0: {1, 5}, 0.1: {2, 2}} {
		p.MoveCost = cost
		r := solve(t, p, counted(50_000))
		assert.Equal(t, want, []float64{float64(r.MovedRows), r.Moved}, "at a cost of %v", cost)
	}
}
