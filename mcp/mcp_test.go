package mcp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func paper(t testing.TB) *mcp.Instance {
	inst, err := mcp.New(5, [][]int{{0, 3}, {0, 1}, {1, 3}, {1, 4}})
	require.NoError(t, err)
	return inst
}

func TestNewCopiesAndCleansItsInput(t *testing.T) {
	columns, weights := [][]int{{2, 0, 2}, {}}, []float64{1, 2, 3}
	inst, err := mcp.New(3, columns, mcp.WithWeights(weights), mcp.WithRowNames([]string{"a", "b", "c"}))
	require.NoError(t, err)
	columns[0][0], weights[0] = 1, 9
	assert.Equal(t, []int{0, 2}, slices.Collect(inst.RowsOf(0)))
	assert.Equal(t, []int{0}, slices.Collect(inst.ColumnsOf(2)))
	assert.Equal(t, 6.0, inst.TotalWeight())
	assert.Equal(t, 2, inst.NonZeros())
	assert.Equal(t, []string{"c", "2"}, []string{inst.RowName(2), inst.ColumnName(1)})
}

func TestBadInputIsNamed(t *testing.T) {
	build := func(rows int, columns [][]int, o ...mcp.Option) error {
		_, err := mcp.New(rows, columns, o...)
		return err
	}
	inst := paper(t)
	with := func(term mcp.Term) error { return mcp.Problem{Instance: inst, Terms: []mcp.Term{term}}.Validate() }
	evaluate := func(columns ...int) error {
		_, err := mcp.Problem{Instance: inst, Select: 2, Fixed: []int{0}, Forbidden: []int{3}}.Evaluate(columns)
		return err
	}
	for want, err := range map[string]error{
		"-1 rows":                    build(-1, nil),
		"row 7":                      build(2, [][]int{{7}}),
		"weight NaN":                 build(1, nil, mcp.WithWeights([]float64{math.NaN()})),
		"weight -2":                  build(1, nil, mcp.WithWeights([]float64{-2})),
		"add up to +Inf":             build(2, nil, mcp.WithWeights([]float64{1e308, 1e308})),
		"1 weights for 2 rows":       build(2, nil, mcp.WithWeights([]float64{1})),
		`both named "a"`:             build(2, nil, mcp.WithRowNames([]string{"a", "a"})),
		"no Instance":                mcp.Problem{}.Validate(),
		"make one with mcp.New":      mcp.Problem{Instance: new(mcp.Instance)}.Validate(),
		"select 5 of 4":              mcp.Problem{Instance: inst, Select: 5}.Validate(),
		"select -1":                  mcp.Problem{Instance: inst, Select: -1}.Validate(),
		"fixed column 9":             mcp.Problem{Instance: inst, Select: 1, Fixed: []int{9}}.Validate(),
		"forbidden column -1":        mcp.Problem{Instance: inst, Forbidden: []int{-1}}.Validate(),
		"2 is both fixed and":        mcp.Problem{Instance: inst, Select: 1, Fixed: []int{2}, Forbidden: []int{2}}.Validate(),
		"2 columns are fixed":        mcp.Problem{Instance: inst, Select: 1, Fixed: []int{1, 2}}.Validate(),
		"only 3 are not forbidden":   mcp.Problem{Instance: inst, Select: 4, Forbidden: []int{1}}.Validate(),
		"term 0 is nil":              with(mcp.Require(nil)),
		`"f" has weight -1`:          with(mcp.Func("f", -1, nil)),
		"3 start times for 4":        with(mcp.Crossing(1, []int{1, 2, 3}, []int{1, 2, 3, 4})),
		"end time NaN":               with(mcp.Crossing(1, make([]float64, 4), []float64{0, 0, 0, math.NaN()})),
		"has cost -3":                with(mcp.ColumnCost(1, []int{0, -3, 0, 0})),
		"paired with itself":         with(mcp.Conflicts(1, [][2]int{{1, 1}})),
		"column -8 does not exist":   with(mcp.Changes(1, []int{-8})),
		"column 8 does not exist":    with(mcp.Conflicts(1, [][2]int{{1, 8}})),
		"the limit is -2":            with(mcp.Budget(make([]int, 4), -2)),
		"the limit is NaN":           with(mcp.Limit(mcp.Overlap(1, inst), math.NaN())),
		`"budget": 3 costs for 4`:    with(mcp.Budget(make([]int, 3), 2)),
		`"limit on backup": k is -1`: with(mcp.Limit(mcp.Backup(1, inst, -1), 2)),
		"term 1 is nil":              mcp.Problem{Instance: inst, Terms: []mcp.Term{mcp.Overlap(1, inst), mcp.Limit(nil, 1)}}.Validate(),
		`"rows": it was made for`:    with(mcp.PerRow("rows", 1, nil, nil)),
		"limit -1":                   with(mcp.AtMost(1, make([]string, 4), map[string]int{"": -1})),
		"another instance":           with(mcp.Overlap(1, paper(t))),
		"k is 0":                     with(mcp.Backup(1, inst, 0)),
		"chosen twice":               evaluate(0, 0),
		"3 is chosen but forbidden":  evaluate(0, 3),
		"fixed column 0 is missing":  evaluate(1, 2),
		"1 columns are given":        evaluate(0),
	} {
		assert.ErrorIs(t, err, mcp.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestBuiltInTermsCountWhatTheySay(t *testing.T) {
	inst, groups, all := paper(t), []string{"a", "a", "a", "b"}, []int{0, 1, 2, 3}
	for _, c := range []struct {
		term mcp.Term
		want float64
	}{
		{mcp.Crossing(1, []int{1, 2, 2, 3}, []int{9, 8, 9, 5}), 4}, // 0-1, 0-3, 1-3, 2-3; ties do not cross
		{mcp.Crossing(1, []uint8{0, 200, 0, 0}, []uint8{255, 201, 0, 0}), 1},
		{mcp.Crossing(1, []int64{1 << 60, 1<<60 + 1, 0, 0}, []int64{1<<61 + 1, 1 << 61, 0, 0}), 1}, // too close for a float
		{mcp.ColumnCost(1, []float32{1, 2, 0, 0.5}), 3.5},
		{mcp.Conflicts(1, [][2]int{{0, 1}, {1, 0}, {3, 2}}), 2},
		{mcp.AtLeast(1, groups, map[string]int{"a": 2, "b": 3, "none": 1}), 3},
		{mcp.AtMost(1, groups, map[string]int{"a": 1}), 2},
		{mcp.Balance(1, []float64{1e9 + 1, 1e9 + 3, 1e9 + 5, 1e9 + 7}), 5},
		{mcp.Overlap(1, inst), 3},
		{mcp.Backup(1, inst, 2), 2},
		{mcp.Changes(1, []int{3}), 3},
	} {
		assert.Equal(t, c.want, c.term.Value(all), c.term.Name())
	}
}

func TestEvaluatorEqualsANaiveRecount(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 300, func(t *rapid.T) {
		c, rng := testkit.Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "moves"), 0))
		terms := c.Terms(rng)
		terms[2], terms[3] = mcp.Require(terms[2]), mcp.Require(terms[3])
		c.Problem.Terms = terms
		tracked := c
		tracked.Problem.Terms = terms[:len(terms)-1] // the last gives only a value
		e, err := mcp.NewEvaluator(c.Problem)
		require.NoError(t, err)
		for range 60 {
			before, delta := e.Floor(), mcp.Score{}
			switch j := rng.IntN(len(c.Columns)); {
			case e.CanAdd(j):
				delta = e.AddDelta(j)
				e.Add(j)
			case e.CanRemove(j):
				delta = e.RemoveDelta(j)
				e.Remove(j)
			default:
				require.True(t, slices.Contains(c.Fixed, j) || slices.Contains(c.Forbidden, j))
			}
			want := tracked.Score(e.Chosen())
			require.InDelta(t, want.Cost, e.Floor().Cost, 1e-6)
			require.InDelta(t, want.Cost, before.Cost+delta.Cost, 1e-6)
			require.Equal(t, want.Violation, before.Violation+delta.Violation)
			require.InDelta(t, c.Uncovered(e.Chosen()), e.Uncovered(), 1e-6)
			for row := range c.Weights {
				open := e.Covers(row) == 0 && len(slices.Collect(c.Instance.ColumnsOf(row))) > 0
				require.Equal(t, open, slices.Contains(e.Open(), row))
			}
			if len(e.Chosen()) == c.Select {
				solution, err := e.Solution()
				require.NoError(t, err)
				require.True(t, c.Valid(solution.Columns))
				require.InDelta(t, c.Score(e.Chosen()).Cost, solution.Cost, 1e-6)
				require.InDelta(t, solution.Cost, e.Score().Cost, 1e-6)
			}
		}
	})
}

func TestAddBestTakesTheLeastDelta(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 300, func(t *rapid.T) {
		c, rng := testkit.Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))
		all := c.Terms(rng)
		c.Problem.Terms = []mcp.Term{all[rng.IntN(len(all))], mcp.Require(all[rng.IntN(len(all))])}[:rng.IntN(3)]
		e, err := mcp.NewEvaluator(c.Problem)
		require.NoError(t, err)
		for len(e.Chosen()) < c.Select {
			deltas := map[int]mcp.Score{}
			for j := range c.Columns {
				if e.CanAdd(j) {
					deltas[j] = e.AddDelta(j)
				}
			}
			taken := deltas[e.AddBest(context.Background(), rng)]
			for _, d := range deltas {
				require.False(t, d.Violation < taken.Violation-1e-9 || d.Violation == taken.Violation && d.Cost < taken.Cost-1e-6, "%v beats %v", d, taken)
			}
		}
	})
}

func TestGreedyIsFullEvenWithNoTime(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	testkit.Check(t, 100, func(t *rapid.T) {
		c := testkit.Draw(t)
		solution, err := mcp.Greedy(ctx, c.Problem, nil, 1)
		require.NoError(t, err)
		require.True(t, c.Valid(solution.Columns))
	})
}

func crew(t testing.TB, duties int) *mcp.Evaluator {
	file := testkit.Crew(400, duties, 1)
	p := mcp.Problem{Instance: file.Instance, Select: file.Select, Terms: []mcp.Term{mcp.Crossing(0.5, file.Attrs["start"], file.Attrs["end"])}}
	start, err := mcp.Greedy(t.Context(), p, nil, 1)
	require.NoError(t, err)
	e, err := mcp.NewEvaluator(p)
	require.NoError(t, err)
	e.Reset(start.Columns)
	return e
}

func swap(e *mcp.Evaluator, in int) {
	if out := e.Movable()[0]; e.CanAdd(in) {
		e.RemoveDelta(out)
		e.Remove(out)
		e.AddDelta(in)
		e.Add(in)
		e.Score()
	}
}

func TestMovesDoNotAllocate(t *testing.T) {
	e, in := crew(t, 1000), 0
	assert.Zero(t, testing.AllocsPerRun(500, func() { in++; swap(e, in) }))
}

func BenchmarkEvaluatorSwap(b *testing.B) {
	e := crew(b, 50_000)
	for in := 0; b.Loop(); in++ {
		swap(e, in%50_000)
	}
}

func BenchmarkAddBest(b *testing.B) {
	e, rng := crew(b, 50_000), rand.New(rand.NewPCG(1, 1))
	for b.Loop() {
		e.Remove(e.Movable()[rng.IntN(len(e.Movable()))])
		e.AddBest(b.Context(), rng)
	}
}
