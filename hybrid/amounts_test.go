package hybrid_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// allCosts returns that of each selection which keeps the rules, ascending.
func allCosts(t require.TestingT, c testkit.Case) (costs []float64) {
	for chosen := range c.Selections {
		s, err := c.Evaluate(chosen)
		require.NoError(t, err)
		if s.Violation == 0 {
			costs = append(costs, s.Cost)
		}
	}
	slices.Sort(costs)
	return costs
}

func everyTerm(mcp.Term) bool { return true }

func TestAmountsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	cases, proven := 0, 0
	testkit.Check(t, testkit.Fewer(400), func(t *rapid.T) {
		c := testkit.DrawWithAmounts(t, true, true, everyTerm)
		method := rapid.SampledFrom([]hybrid.Method{hybrid.Auto, hybrid.Auto, hybrid.Auto, hybrid.IP, hybrid.IPSA, hybrid.Greedy}).Draw(t, "method")
		options := hybrid.Options{Iterations: 3000, Workers: rapid.IntRange(1, 2).Draw(t, "workers"), Method: method, SkipSteps: []string{"enumeration"}}
		r, err := hybrid.Solve(t.Context(), c.Problem, options)
		require.True(t, err == nil || errors.Is(err, hybrid.ErrRuleBroken), "%v", err)
		require.True(t, c.Valid(r.Columns))
		costs := allCosts(t, c)
		if costs == nil {
			require.Error(t, err)
			return
		}
		require.NotErrorIs(t, err, hybrid.ErrImpossible)
		assert.LessOrEqual(t, r.Bound, costs[0]*(1+1e-12))
		if method == hybrid.Auto {
			cases, proven = cases+1, proven+map[bool]int{true: 1}[r.Optimal]
		}
	})
	assert.GreaterOrEqual(t, float64(proven), 0.8*float64(cases))
}

func TestAmountsGoWithEveryQuestion(t *testing.T) {
	t.Parallel()
	testkit.Check(t, testkit.Fewer(120), func(t *rapid.T) {
		c := testkit.DrawWithAmounts(t, false, false, everyTerm)
		costs, options := allCosts(t, c), hybrid.Options{Iterations: 200_000, Workers: 1}
		least, most := c.Sizes()
		if costs == nil {
			r, err := hybrid.Solve(t.Context(), c.Problem, options)
			require.ErrorIs(t, err, hybrid.ErrRuleBroken)
			assert.Equal(t, errors.Is(err, hybrid.ErrImpossible), len(r.Conflict) > 0)
			return
		}
		p := c.Problem
		p.Select, p.SelectMax = max(least, 1), max(most, 1)
		points, _ := hybrid.Curve(t.Context(), p, options)
		for _, point := range points {
			one := c
			one.Select, one.SelectMax = len(point.Columns), 0
			if want := allCosts(t, one); assert.Equal(t, want == nil, point.Violation > 0) && want != nil {
				assert.InDelta(t, want[0], point.Cost, 1e-9*(1+want[0]))
			}
		}
		if least == most { // with a range, an alternative may not be a part of another
			options.Alternatives = 2
		}
		p = c.Problem
		p.Then = mcp.Reward("start", 1, c.Start)
		r, err := hybrid.Solve(t.Context(), p, options)
		require.NoError(t, err)
		for k, s := range append([]mcp.Solution{r.Solution}, r.Alternatives...) {
			assert.InDelta(t, costs[k], s.Cost, 1e-9*(1+costs[k]))
		}
	})
}

func TestTheRankingOfAmountsAddsUpToWhatTheyGain(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 100, func(t *rapid.T) {
		a := testkit.DrawAmounts(t, 9, false)
		p := mcp.Problem{Instance: a.Instance(), Select: 5, Terms: []mcp.Term{mcp.Returns(3, a.Amounts, mcp.Log), mcp.Boundary(0.2, a.Edges)}}
		r, err := hybrid.Solve(t.Context(), p, hybrid.Options{Workers: 1})
		require.NoError(t, err)
		cost := func(columns []int) float64 { return 3*p.Terms[0].Value(columns) + 0.2*p.Terms[1].Value(columns) }
		var before []int
		for _, rank := range r.Ranking() {
			for _, other := range r.Columns {
				if !slices.Contains(before, other) {
					assert.LessOrEqual(t, cost(before)-cost(append(slices.Clip(before), other)), rank.Adds+1e-9)
				}
			}
			assert.InDelta(t, cost(before)-cost(append(before, rank.Column)), rank.Adds, 1e-9)
			assert.InDelta(t, cost(slices.DeleteFunc(slices.Clone(r.Columns), func(j int) bool { return j == rank.Column }))-r.Cost, rank.Alone, 1e-9)
			before = append(before, rank.Column)
		}
		assert.ElementsMatch(t, r.Columns, before)
	})
}

// reserve returns a square of land with patchy features, of which 30% must be held.
func reserve(t *testing.T, side, features int) mcp.Problem {
	rng, n := rand.New(rand.NewPCG(1, 2)), side*side
	columns, costs, edges := make([][]mcp.Amount, n), make([]float64, n), []mcp.Edge(nil)
	for row := range features {
		x, y, reach := rng.IntN(side), rng.IntN(side), float64(side)*(0.1+0.3*rng.Float64())
		for j := range n {
			if density := 1 - math.Hypot(float64(j%side-x), float64(j/side-y))/reach; density > 0 {
				columns[j] = append(columns[j], mcp.Amount{Row: row, Value: density * rng.Float64()})
			}
		}
	}
	for j := range n {
		if costs[j] = 1 + rng.Float64(); j%side > 0 {
			edges = append(edges, mcp.Edge{A: j - 1, B: j, Length: 1})
		}
		if j >= side {
			edges = append(edges, mcp.Edge{A: j - side, B: j, Length: 1})
		}
	}
	a, err := mcp.NewAmounts(features, columns)
	require.NoError(t, err)
	terms := []mcp.Term{mcp.Require(mcp.Targets(0, a, a.Share(0.3))), mcp.ColumnCost(1, costs), mcp.Boundary(0.3, edges)}
	return mcp.Problem{Instance: a.Instance(), SelectMax: n, Terms: terms}
}

func TestAReserveEndsNearItsBoundAndRepeats(t *testing.T) {
	t.Parallel()
	p, options := reserve(t, 40, 12), hybrid.Options{Iterations: int64(testkit.Fewer(1_000_000)), Workers: 2}
	r, err := hybrid.Solve(t.Context(), p, options)
	require.NoError(t, err)
	again, err := hybrid.Solve(t.Context(), p, options)
	require.NoError(t, err)
	assert.Equal(t, r.Columns, again.Columns)
	assert.Less(t, r.Gap(), map[bool]float64{false: 0.02, true: 0.05}[testing.Short()])
	assert.Greater(t, r.Phases[0].Best.Cost, 1.1*r.Bound, "greedy adding is to be far off")
}

func TestAUsersTermSteersAReserve(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	p := reserve(t, 20, 6)
	odd := func(j int) float64 { return float64(j % 2) }
	known, unknown := p, p
	known.Terms = append(slices.Clip(p.Terms), mcp.PerColumn("odd", 0.5, odd))
	unknown.Terms = append(slices.Clip(p.Terms), mcp.Func("odd", 0.5, known.Terms[3].Value))
	want, err := hybrid.Solve(t.Context(), known, hybrid.Options{Iterations: 300_000, Workers: 1})
	require.NoError(t, err)
	got, err := hybrid.Solve(t.Context(), unknown, hybrid.Options{Iterations: 600_000, Workers: 1})
	require.NoError(t, err)
	assert.Less(t, got.Cost, 1.03*want.Cost)
	assert.LessOrEqual(t, got.Bound, want.Cost)
}

func TestTargetsThatCannotBeMet(t *testing.T) {
	t.Parallel()
	p := reserve(t, 12, 4)
	cheapest, err := hybrid.Solve(t.Context(), p, hybrid.Options{Iterations: 100_000, Workers: 1})
	require.NoError(t, err)
	tight := p
	tight.Terms = append(slices.Clip(p.Terms), mcp.Limit(mcp.Count(0), float64(len(cheapest.Columns)/2)))
	r, err := hybrid.Solve(t.Context(), tight, hybrid.Options{Iterations: 400_000, Workers: 1})
	require.ErrorIs(t, err, hybrid.ErrImpossible)
	assert.ErrorContains(t, err, `these conflict: "targets", "limit on count"`)
	require.NotNil(t, r.Conflict[1].Nearest)
	assert.LessOrEqual(t, *r.Conflict[1].Nearest, float64(len(cheapest.Columns)))

	p.Forbidden = slices.Collect(p.Instance.ColumnsOf(2))
	r, err = hybrid.Solve(t.Context(), p, hybrid.Options{Iterations: 100_000, Workers: 1})
	require.ErrorIs(t, err, hybrid.ErrImpossible)
	assert.ErrorContains(t, err, `it misses`)
	assert.Contains(t, r.Warnings[0], `"3" (the most that can be held is 0 of `)
}

func TestACostThatIsNotConvexIsLeftOutOfTheBound(t *testing.T) {
	t.Parallel()
	columns := make([][]mcp.Amount, 40)
	for j := range columns {
		columns[j] = []mcp.Amount{{Row: j % 4, Value: 1 + float64(j)/40}}
	}
	a, err := mcp.NewAmounts(4, columns)
	require.NoError(t, err)
	quorum := mcp.PerTotal("quorum", 1, a, func(_ int, total float64) float64 { return 1 / (1 + math.Exp(5*(total-6))) })
	r, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: a.Instance(), Select: 8, Terms: []mcp.Term{quorum}}, hybrid.Options{Iterations: 50_000, Workers: 1})
	require.NoError(t, err)
	assert.Zero(t, r.Bound)
	assert.Less(t, r.Cost, 2.5, "two rows can have their quorum")
	assert.Contains(t, r.Warnings[0], "not convex")
}

func TestAColumnMayBeChosenSeveralTimes(t *testing.T) {
	t.Parallel()
	posts := [][]mcp.Amount{{{Row: 0, Value: 0.5}}, {{Row: 1, Value: 0.5}}, {{Row: 2, Value: 0.5}}}
	a, err := mcp.NewAmounts(3, posts, mcp.WithWeights([]float64{20, 6, 1}), mcp.WithCopies([]int{3, 3, 3}), mcp.WithColumnNames([]string{"a", "b", "c"}))
	require.NoError(t, err)
	p := mcp.Problem{Instance: a.Instance(), Select: 4, Terms: []mcp.Term{mcp.Returns(1, a, mcp.Chance)}}
	r, err := hybrid.Solve(t.Context(), p, hybrid.Options{Alternatives: 2})
	require.NoError(t, err)
	var plans [][]string
	for _, s := range append([]mcp.Solution{r.Solution}, r.Alternatives...) {
		var names []string
		for _, j := range s.Columns {
			names = append(names, p.Instance.ColumnName(j))
		}
		plans = append(plans, names)
	}
	assert.Equal(t, [][]string{{"a", "b", "a #2", "a #3"}, {"a", "b", "a #2", "b #2"}, {"a", "b", "c", "a #2"}}, plans)
	assert.InDelta(t, 2.5+3+1, r.Cost, 1e-12)
}

func TestAReserveCanBeCancelled(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	r, err := hybrid.Solve(ctx, reserve(t, 30, 8), hybrid.Options{TimeLimit: time.Hour, Progress: func(e hybrid.Event) {
		if e.Phase == 2 {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	assert.Zero(t, r.Violation)
	assert.Positive(t, r.Bound)

	r, err = hybrid.Solve(ctx, reserve(t, 30, 8), hybrid.Options{})
	require.ErrorIs(t, err, context.Canceled)
	assert.Zero(t, r.Violation, "the targets are met even with no time at all")
}
