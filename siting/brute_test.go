package siting_test

import (
	"context"
	"fmt"
	"math"
	"math/bits"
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
	"github.com/maxcover/maxcover/testdata/testkit"
)

var inf = math.Inf(1)

// small is a problem with its numbers in the open, so that it can be solved by trying everything.
type small struct {
	siting.Problem
	d, between [][]float64
	weights    []float64
	columns    int
}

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
	s := small{columns: columns}
	if oneIn(t, 5, "existing") {
		s.Existing = 1
	}
	sites, unit := columns+s.Existing, rapid.SampledFrom([]float64{1, 0.37}).Draw(t, "unit")
	sparse := oneIn(t, 4, "sparse")
	for range rows {
		s.d = append(s.d, numbers(t, "distance", sites, 0, 20, unit))
		for j := 0; j < sites && sparse; j++ {
			if oneIn(t, 3, "no way") {
				s.d[len(s.d)-1][j] = inf
			}
		}
	}
	s.weights = numbers(t, "weight", rows, 0, 5, 1)
	s.Weights = s.weights
	s.Distances = must(siting.Matrix(s.d))
	s.Objective = rapid.SampledFrom([]siting.Objective{siting.TotalDistance, siting.Coverage, siting.WorstDistance, siting.Spacing, siting.Coverage}).Draw(t, "objective")
	if s.Objective == siting.Spacing {
		for a := range sites {
			s.between = append(s.between, numbers(t, "between", sites, 1, 20, unit))
			s.between[a][a] = 0
		}
		s.Between = must(siting.Matrix(s.between))
	}
	switch ranged := s.Objective == siting.Coverage || oneIn(t, 3, "ranged"); {
	case ranged && oneIn(t, 4, "own radii"):
		s.Radii = numbers(t, "radii", sites, 5, 18, unit)
	case ranged:
		s.Radius = numbers(t, "radius", 1, 6, 18, unit)[0]
	}
	if rapid.Bool().Draw(t, "capacities") {
		s.Capacities, s.SplitRows = numbers(t, "capacity", sites, 0, 8, 1), oneIn(t, 3, "split")
		if rapid.Bool().Draw(t, "loads") {
			s.Loads = numbers(t, "load", rows, 0, 3, 1)
		}
	}
	s.Select = rapid.IntRange(1, min(columns, 3)).Draw(t, "select")
	if oneIn(t, 3, "range") {
		s.Select, s.SelectMax = s.Select-1, rapid.IntRange(s.Select, min(columns, 4)).Draw(t, "most")
	}
	s.drawCoverage(t, unit)
	s.drawRules(t)
	return s
}

func (s *small) drawCoverage(t *rapid.T, unit float64) {
	if s.Objective != siting.Coverage {
		return
	}
	if oneIn(t, 3, "fades") {
		s.Fade = siting.Decay(3*unit, 19*unit)
	}
	switch rapid.IntRange(0, 3).Draw(t, "target") {
	case 2:
		s.Cover = rapid.SampledFrom([]float64{0.31, 0.63, 1}).Draw(t, "share")
	case 3:
		s.CoverAll = true
	}
	if s.HasTarget() && rapid.Bool().Draw(t, "counted") {
		s.Terms = append(s.Terms, mcp.Count(1))
	}
	s.ThenDistance = oneIn(t, 3, "then distance")
}

func (s *small) drawRules(t *rapid.T) {
	costs, groups := numbers(t, "cost", s.columns, 0, 9, 1), make([]string, s.columns)
	for j := range groups {
		groups[j] = []string{"a", "b"}[j%2]
	}
	for _, term := range []mcp.Term{
		mcp.ColumnCost(1.5, costs), mcp.Budget(costs, 11), mcp.Require(mcp.AtMost(0, groups, map[string]int{"a": 1})), mcp.AtLeast(4, groups, map[string]int{"b": 2}),
		mcp.Require(mcp.Conflicts(0, [][2]int{{0, 1}, {s.columns - 1, 0}})), mcp.Conflicts(3, [][2]int{{0, 1}}), mcp.Require(mcp.Average("mean", 0, costs, 2, inf)),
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
	if oneIn(t, 6, "fixed") {
		s.Fixed = []int{0}
	}
	if oneIn(t, 6, "forbidden") && s.Select < s.columns {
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

func (s small) reaches(row, site int) bool {
	d := s.d[row][site]
	return d < inf && (s.Radii == nil || d <= s.Radii[site]) && (s.Radius == 0 || d <= s.Radius)
}

func (s small) open(columns []int) []int {
	if s.Existing > 0 {
		return append(slices.Clone(columns), s.columns)
	}
	return columns
}

func (s small) load(row int) float64 {
	if s.Loads != nil {
		return s.Loads[row]
	}
	return s.weights[row]
}

func (s small) needed(row int) bool {
	if s.Objective != siting.Coverage {
		return s.Objective != siting.Spacing || s.Capacities != nil || s.Radius > 0 || s.Radii != nil
	}
	for site := range s.d[row] {
		if s.CoverAll && s.reaches(row, site) && !slices.Contains(s.Forbidden, site) {
			return true
		}
	}
	return false
}

// price returns what a share of a row costs at a site, or at none for -1. Under WorstDistance the prices are not added up.
func (s small) price(row, site int, share float64) float64 {
	switch {
	case site < 0 && s.needed(row), site >= 0 && !s.reaches(row, site):
		return inf
	case s.CoverAll, s.Objective == siting.Spacing:
		return 0
	case site < 0:
		return share * s.weights[row]
	case s.Objective == siting.WorstDistance:
		return s.d[row][site]
	case s.Objective == siting.TotalDistance:
		return share * s.weights[row] * s.d[row][site]
	case s.Fade != nil:
		return share * s.weights[row] * (1 - s.Fade(s.d[row][site]))
	}
	return 0
}

func (s small) combine(a, b float64) float64 {
	if s.Objective == siting.WorstDistance {
		return max(a, b)
	}
	return a + b
}

// serve returns the least price of all the rows, by dynamic programming on the sites' loads. As loads and capacities
// are whole numbers, rows that split need do so only into units.
func (s small) serve(columns []int) float64 {
	best := map[[7]int8]float64{{}: 0}
	for row := range s.d {
		pieces, load := 1, s.load(row)
		if s.SplitRows && load > 0 {
			pieces, load = int(load), 1
		}
		for range pieces {
			next := map[[7]int8]float64{}
			for loads, before := range best {
				for _, site := range append([]int{-1}, s.open(columns)...) {
					after, cost := loads, s.combine(before, s.price(row, site, 1/float64(pieces)))
					if site >= 0 && s.Capacities != nil {
						if after[site] += int8(load); float64(after[site]) > s.Capacities[site] {
							continue
						}
					}
					if old, seen := next[after]; cost < inf && (!seen || cost < old) {
						next[after] = cost
					}
				}
			}
			best = next
		}
	}
	least := inf
	for _, cost := range best {
		least = min(least, cost)
	}
	return least
}

// cost returns that of some columns whose rows have some price, or +Inf if a rule is broken.
func (s small) cost(columns []int, price float64) float64 {
	total := 0.0
	for _, w := range s.weights {
		total += w
	}
	if s.Cover > 0 && price > (1-s.Cover)*total+1e-9 {
		return inf
	} else if s.Cover > 0 {
		price = 0
	}
	if s.Objective == siting.Spacing {
		greatest, least := 0.0, inf
		for a, line := range s.between {
			for b, d := range line {
				if greatest = max(greatest, d); a != b && slices.Contains(s.open(columns), a) && slices.Contains(s.open(columns), b) {
					least = min(least, d)
				}
			}
		}
		price += max(greatest-least, 0)
	}
	for _, term := range s.Terms {
		if _, hard := mcp.Required(term); hard && term.Value(columns) > 0 {
			return inf
		}
		price += term.Weight() * term.Value(columns)
	}
	return price
}

func (s small) then(columns []int) (sum float64) {
	if s.Then != nil {
		return s.Then.Value(columns)
	}
	for row, line := range s.d {
		nearest := slices.Max(append(slices.DeleteFunc(slices.Clone(line), func(d float64) bool { return d == inf }), 0))
		for _, site := range s.open(columns) {
			nearest = min(nearest, line[site])
		}
		sum += s.weights[row] * nearest
	}
	return sum
}

// optimum tries every selection. It returns the least cost, and at that the least second objective.
func (s small) optimum() (cost, then float64) {
	cost, then = inf, inf
	for set := range uint(1) << s.columns {
		var columns []int
		for j := range s.columns {
			if set>>j&1 == 1 {
				columns = append(columns, j)
			}
		}
		if size := bits.OnesCount(set); size < s.Select || size > max(s.Select, s.SelectMax) || s.Fixed != nil && set&1 == 0 || s.Forbidden != nil && set&2 != 0 {
			continue
		}
		if own := s.cost(columns, s.serve(columns)); own < cost-1e-9 {
			cost, then = own, s.then(columns)
		} else if own < cost+1e-9 {
			then = min(then, s.then(columns))
		}
	}
	return cost, then
}

// checkService counts a result's cost again from its assignment.
func (s small) checkService(t require.TestingT, r siting.Result) {
	price, served, loads := 0.0, make([]float64, len(s.d)), map[int]float64{}
	for _, site := range s.open(r.Columns) {
		loads[site] = 0
	}
	for _, a := range r.Assignment {
		require.Contains(t, loads, a.Site)
		require.True(t, s.reaches(a.Row, a.Site))
		require.True(t, a.Share == 1 || s.SplitRows && a.Share > 0 && a.Share < 1, "%v", a)
		price, served[a.Row], loads[a.Site] = s.combine(price, s.price(a.Row, a.Site, a.Share)), served[a.Row]+a.Share, loads[a.Site]+a.Share*s.load(a.Row)
	}
	uncovered := 0.0
	for row, share := range served {
		require.LessOrEqual(t, share, 1+1e-9)
		if share < 1-1e-9 {
			price, uncovered = s.combine(price, s.price(row, -1, 1-share)), uncovered+(1-share)*s.weights[row]
		}
	}
	for site, load := range loads {
		require.InDelta(t, load, r.Loads[site], 1e-9)
		require.True(t, s.Capacities == nil || load <= s.Capacities[site]+1e-9)
	}
	require.InDelta(t, uncovered, r.Uncovered, 1e-9)
	require.InDelta(t, s.cost(r.Columns, price), r.Cost, 1e-9)
}

func (s small) String() string {
	var terms []string
	for _, term := range s.Terms {
		terms = append(terms, term.Name())
	}
	return fmt.Sprintf("%q, %d..%d, cover %v %v, radius %v %v, fades %v, capacities %v, loads %v, split %v, existing %d, terms %v, fixed %v, forbidden %v, then %v %v\nweights %v\n%v\n%v",
		s.Objective, s.Select, s.SelectMax, s.Cover, s.CoverAll, s.Radius, s.Radii, s.Fade != nil, s.Capacities, s.Loads, s.SplitRows, s.Existing, terms, s.Fixed, s.Forbidden,
		s.Then != nil, s.ThenDistance, s.weights, s.d, s.between)
}

func TestSmallProblemsAgreeWithBruteForce(t *testing.T) {
	testkit.Check(t, 400, func(t *rapid.T) {
		s := drawSmall(t)
		t.Log(s)
		options := hybrid.Options{Solver: mip.Builtin(), Workers: rapid.IntRange(1, 2).Draw(t, "workers"), Iterations: 200_000}
		if rapid.Bool().Draw(t, "no search") { // the branching must then find the optimum, so a bound that is too high shows
			options.SkipSteps = []string{"table", "core", "refine"}
		}
		want, then := s.optimum()
		r, err := siting.Solve(context.Background(), s.Problem, options)
		if want == inf {
			require.ErrorIs(t, err, hybrid.ErrImpossible)
			assert.Positive(t, r.Violation)
			assert.False(t, r.Optimal)
			return
		}
		require.NoError(t, err)
		assert.InDelta(t, want, r.Cost, 1e-9)
		assert.True(t, r.Optimal)
		assert.InDelta(t, want, r.Bound, 1e-9)
		for _, event := range r.Trace {
			assert.LessOrEqual(t, event.Bound, want+1e-9)
		}
		if s.checkService(t, r); r.Then != nil {
			assert.InDelta(t, then, r.Then.Value, 1e-9)
			assert.InDelta(t, then, s.then(r.Columns), 1e-9)
		}
	})
}

// With little room to spare and no search, the optimum comes only from branching on the rows.
func TestBranchingAloneFindsTheBestPacking(t *testing.T) {
	testkit.Check(t, 60, func(t *rapid.T) {
		const rows, columns = 7, 5
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		s, load := small{columns: columns, d: make([][]float64, rows)}, 0.0
		for row := range s.d {
			for range columns {
				s.d[row] = append(s.d[row], float64(rng.IntN(6)))
			}
			s.weights, s.Loads = append(s.weights, 1), append(s.Loads, float64(1+rng.IntN(3)))
			load += s.Loads[row]
		}
		s.Distances, s.Objective, s.Select = must(siting.Matrix(s.d)), siting.TotalDistance, 3
		s.Capacities = slices.Repeat([]float64{math.Ceil(load/3) + 1}, columns)
		want, _ := s.optimum()
		r, err := siting.Solve(context.Background(), s.Problem, hybrid.Options{Workers: 1, Iterations: 200_000, SkipSteps: []string{"table", "core", "refine"}})
		if want == inf { // seven rows of 3 do not fit
			require.ErrorIs(t, err, hybrid.ErrImpossible)
			return
		}
		require.NoError(t, err)
		assert.Equal(t, []float64{want, want}, []float64{r.Cost, r.Bound})
	})
}
