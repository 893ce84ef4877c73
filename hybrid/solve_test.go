package hybrid_test

import (
	"context"
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

var methods = []hybrid.Method{hybrid.Auto, hybrid.Greedy, hybrid.IP, hybrid.SHC, hybrid.SA, hybrid.IPSHC, hybrid.IPSA}

// crew is a problem that no method proves optimal soon.
func crew(terms ...mcp.Term) mcp.Problem {
	file := testkit.Crew(240, 1500, 1)
	crossing := mcp.Crossing(0.5, file.Attrs["start"], file.Attrs["end"])
	return mcp.Problem{Instance: file.Instance, Select: file.Select, Terms: append(terms, crossing)}
}

// drawWithTerms gives a case one built-in term or several, some of them hard.
func drawWithTerms(t *rapid.T) testkit.Case {
	c, rng := testkit.Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))
	all := c.Terms(rng)
	for _, k := range rng.Perm(len(all))[:[]int{0, 1, 1, 1, 2, 4}[rng.IntN(6)]] {
		if rng.IntN(3) == 0 {
			all[k] = mcp.Require(all[k])
		}
		c.Problem.Terms = append(c.Problem.Terms, all[k])
	}
	return c
}

// sound checks all that a result claims against brute force, and returns the optimum.
func sound(t *rapid.T, c testkit.Case, res hybrid.Result, err error) mcp.Score {
	want := c.BruteForce()
	require.True(t, c.Valid(res.Columns), "%v", err)
	require.InDelta(t, c.Score(res.Columns).Cost, res.Cost, 1e-6)
	if res.Violation > 0 {
		require.ErrorIs(t, err, hybrid.ErrRuleBroken)
		require.False(t, res.Optimal)
	} else {
		require.NoError(t, err)
	}
	if want.Violation == 0 {
		require.NotErrorIs(t, err, hybrid.ErrImpossible)
		require.LessOrEqual(t, res.Bound, want.Cost+1e-9*(1+want.Cost))
	}
	if res.Optimal {
		require.InDelta(t, want.Cost, res.Cost, 1e-6)
	}
	return want
}

func TestSolveEqualsBruteForce(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 1000, func(t *rapid.T) {
		c := drawWithTerms(t)
		res, err := hybrid.Solve(context.Background(), c.Problem, rapid.SampledFrom([]hybrid.Options{{}, {Split: 0.7}, {Solver: mip.Builtin()}}).Draw(t, "options"))
		want := sound(t, c, res, err)
		require.InDelta(t, want.Violation, res.Violation, 1e-9)
		require.InDelta(t, want.Cost, res.Cost, 1e-6)
		if require.Equal(t, want.Violation == 0, res.Optimal); want.Violation > 0 {
			require.ErrorIs(t, err, hybrid.ErrImpossible)
		}
	})
}

// Naming a search keeps Auto from enumerating, so this is the two phases at work. Their claims are always true. Where the
// model lacks a term they are a heuristic, which misses the optimum of about one such small case in a thousand.
func TestThePhasesAreSoundAndNearlyAlwaysEqualBruteForce(t *testing.T) {
	t.Parallel()
	missed := 0
	testkit.Check(t, 400, func(t *rapid.T) {
		c := drawWithTerms(t)
		res, err := hybrid.Solve(context.Background(), c.Problem, hybrid.Options{Solver: mip.Builtin(), Search: localsearch.SwapAnnealing{}, Iterations: 20_000, Workers: 2})
		if want := sound(t, c, res, err); res.Violation > want.Violation+1e-9 || res.Cost > want.Cost+1e-6 {
			missed++
		}
	})
	assert.LessOrEqual(t, missed, 6)
}

func TestEveryMethodAndBackendIsSoundFromAGivenStart(t *testing.T) {
	t.Parallel()
	testkit.EachBackend(t, func(t *testing.T, solver mip.Solver) {
		testkit.Check(t, 150, func(t *rapid.T) {
			c := drawWithTerms(t)
			start := slices.Clone(c.Fixed)
			for j := range c.Columns {
				if len(start) < c.Select && !slices.Contains(start, j) && !slices.Contains(c.Forbidden, j) {
					start = append(start, j)
				}
			}
			res, err := hybrid.Solve(context.Background(), c.Problem, hybrid.Options{
				Method: rapid.SampledFrom(methods).Draw(t, "method"), Solver: solver, Start: start, Iterations: 200, Workers: 2,
				WholeModel: rapid.Bool().Draw(t, "whole"), Formulation: mip.Formulation{Pairs: rapid.Bool().Draw(t, "pairs")},
			})
			sound(t, c, res, err)
			require.ElementsMatch(t, start, res.Phases[0].Best.Columns)
			require.False(t, res.Phases[0].Best.Less(res.Score))
		})
	})
}

func TestModel2ProvesTheWholeCost(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 100, func(t *rapid.T) {
		c := testkit.Draw(t)
		c.Problem.Terms = []mcp.Term{mcp.Crossing(0.5, c.Start, c.End)}
		res, err := hybrid.Solve(context.Background(), c.Problem, hybrid.Options{Method: hybrid.IP, Solver: mip.Builtin(), Formulation: mip.Formulation{Pairs: true}})
		sound(t, c, res, err)
		require.True(t, res.Optimal)
	})
}

func TestMethodsRunTheirStages(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	stages := func(o hybrid.Options) (names []string) {
		o.Iterations, o.Workers, o.Solver = 300, 1, mip.Builtin()
		res, err := hybrid.Solve(t.Context(), crew(), o)
		require.NoError(t, err)
		for _, p := range res.Phases {
			if names = append(names, p.Stage); p.Number == 2 {
				assert.EqualValues(t, 300, p.Moves)
			}
		}
		return names[1:]
	}
	for method, want := range map[hybrid.Method][]string{
		hybrid.Greedy: {}, hybrid.IP: {"ip"}, hybrid.SHC: {"shc"}, hybrid.SA: {"sa"},
		hybrid.IPSHC: {"ip", "shc"}, hybrid.IPSA: {"ip", "sa"}, hybrid.Auto: {"ip", "table"},
	} {
		assert.Equal(t, want, stages(hybrid.Options{Method: method}), method)
	}
	assert.Equal(t, []string{"table"}, stages(hybrid.Options{SkipPhase1: true}))
	assert.Equal(t, []string{"ip"}, stages(hybrid.Options{SkipPhase2: true}))
}

type solverFunc func(context.Context, *mip.Model, mip.Options) (mip.Answer, error)

func (solverFunc) Name() string { return "mine" }

func (f solverFunc) Solve(ctx context.Context, m *mip.Model, o mip.Options) (mip.Answer, error) {
	return f(ctx, m, o)
}

func TestPhase1GetsItsSplitAndPhase2TheRest(t *testing.T) {
	for split, want := range map[float64]time.Duration{0: 70 * time.Minute, 0.25: 25 * time.Minute} {
		ctx, cancel := context.WithCancel(t.Context())
		var allowed time.Duration
		res, err := hybrid.Solve(ctx, crew(), hybrid.Options{
			Method: hybrid.IPSA, TimeLimit: 100 * time.Minute, Split: split, WholeModel: true,
			Solver: solverFunc(func(ctx context.Context, _ *mip.Model, _ mip.Options) (mip.Answer, error) {
				deadline, _ := ctx.Deadline()
				allowed = time.Until(deadline)
				return mip.Answer{}, nil
			}),
			Progress: func(e hybrid.Event) {
				if e.Phase == 2 { // so it began without waiting for the split
					cancel()
				}
			},
		})
		assert.ErrorIs(t, err, context.Canceled)
		assert.Len(t, res.Columns, crew().Select)
		assert.InDelta(t, want.Minutes(), allowed.Minutes(), 1)
		cancel()
	}
}

// Every column covers everything, so only the terms are left. The one selection that costs
// nothing is the 20 columns whose numbers are multiples of 25, of about 10³⁵ selections.
func TestTermsAloneAreDrivenToTheirOptimum(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	const n, d, gap = 500, 20, 25
	inst, err := mcp.New(3, slices.Repeat([][]int{{0, 1, 2}}, n))
	require.NoError(t, err)
	bands, least := make([]int, n), map[int]int{}
	for j := range bands {
		bands[j], least[j/gap] = j/gap, 1
	}
	off := func(chosen []int) (sum float64) {
		for k, j := range chosen {
			sum += math.Abs(float64(j - k*gap))
		}
		return sum
	}
	offBand := mcp.PerColumn("off", 1e-3, func(j int) float64 { return float64(j % gap) })
	for name, terms := range map[string][]mcp.Term{
		"whole selection, small": {mcp.Func("off", 1e-4, off)},
		"whole selection, large": {mcp.Func("off", 1e5, off)},
		"hard quota":             {mcp.Require(mcp.AtLeast(0, bands, least)), offBand},
		"pairs": {mcp.PerPair("apart", 1, func(a, b int) float64 {
			return float64(max(gap-(b-a), 0)+a%gap+b%gap) / d
		})},
	} {
		res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: d, Terms: terms}, hybrid.Options{Iterations: 300_000, Workers: 1, SkipPhase1: true})
		require.NoError(t, err, name)
		assert.Zero(t, off(res.Columns), name)
		assert.True(t, res.Optimal, name)
	}
}

// 16 squares of 5 × 5 fit side by side on a 24 × 24 grid, and greedy does not find that.
func TestAPartialCoverWithEqualWeights(t *testing.T) {
	t.Parallel()
	const side, reach, d = 24, 2, 16
	columns := make([][]int, side*side)
	for j := range columns {
		for r := range columns {
			if dx, dy := j%side-r%side, j/side-r/side; max(dx, -dx, dy, -dy) <= reach {
				columns[j] = append(columns[j], r)
			}
		}
	}
	inst, err := mcp.New(side*side, columns)
	require.NoError(t, err)
	res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: d}, hybrid.Options{Iterations: 300_000, Workers: 1, SkipPhase1: true})
	require.NoError(t, err)
	assert.Less(t, res.Cost, res.Phases[0].Best.Cost)
	assert.EqualValues(t, side*side-d*25, res.Cost)
	assert.Contains(t, res.Phases[1].Stage, res.FoundBy)
}

func TestAHardRuleIsKeptAtSize(t *testing.T) {
	t.Parallel()
	p := crew()
	p.Terms[0] = mcp.Require(p.Terms[0])
	for _, method := range []hybrid.Method{hybrid.Auto, hybrid.SA} {
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Method: method, Iterations: 4000, Workers: 1, SkipPhase1: true})
		require.NoError(t, err)
		assert.Empty(t, res.Charges())
		assert.True(t, res.Less(res.Phases[0].Best.Score))
	}
}

func TestImpossibleIsSaidOnlyWithAProof(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	options := hybrid.Options{Iterations: 300, Solver: mip.Builtin()}
	res, err := hybrid.Solve(t.Context(), crew(mcp.Require(mcp.Func("never", 1, func([]int) float64 { return 1 }))), options)
	assert.ErrorIs(t, err, hybrid.ErrRuleBroken)
	assert.NotErrorIs(t, err, hybrid.ErrImpossible)
	assert.ErrorContains(t, err, `"never"`)
	assert.NotContains(t, err.Error(), "impossible")
	assert.Len(t, res.Columns, crew().Select)

	res, err = hybrid.Solve(t.Context(), crew(mcp.Require(mcp.PerColumn("first ten", 1, func(j int) float64 { return float64(min(j/10, 1)) }))), options)
	assert.ErrorIs(t, err, hybrid.ErrImpossible)
	assert.EqualValues(t, crew().Select-10, res.Violation)
}

func TestResultExplainsItself(t *testing.T) {
	inst, err := mcp.New(4, [][]int{{0, 1}, {1, 2}})
	require.NoError(t, err)
	res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: 2, Terms: []mcp.Term{mcp.Crossing(0.5, []int{1, 2}, []int{9, 8})}}, hybrid.Options{})
	require.NoError(t, err)
	assert.Equal(t, map[int][]int{0: {0}, 1: {2}}, res.OnlyCovers())
	assert.Equal(t, []hybrid.Charge{{Term: "crossing", A: 0, B: 1, Value: 1}}, res.Charges())
	assert.Equal(t, []mcp.TermValue{{Name: "crossing", Weight: 0.5, Value: 1}}, res.Terms)
	assert.Equal(t, []int{3}, res.UncoveredRows)
}

func TestProgressIsSerialAndMonotone(t *testing.T) {
	var events []hybrid.Event // the race detector would see two goroutines here
	res, err := hybrid.Solve(t.Context(), crew(), hybrid.Options{TimeLimit: time.Second, Workers: 4, Progress: func(e hybrid.Event) { events = append(events, e) }})
	require.NoError(t, err)
	for i, e := range events {
		counted, err := crew().Evaluate(e.Columns)
		require.NoError(t, err)
		assert.InDelta(t, counted.Cost, e.Cost, 1e-9)
		events[i].Columns = nil
	}
	require.Equal(t, res.Trace, events)
	for i, e := range events[1:] {
		assert.True(t, e.Cost <= events[i].Cost && e.Elapsed >= events[i].Elapsed && e.Phase >= events[i].Phase && e.Bound <= e.Cost)
	}
	assert.Equal(t, res.Cost, events[len(events)-1].Cost)
}

func TestTheLoggerIsToldOfEachPhase(t *testing.T) {
	t.Parallel()
	var log strings.Builder
	res, err := hybrid.Solve(t.Context(), crew(), hybrid.Options{Iterations: 100, Solver: mip.Builtin(), Logger: slog.New(slog.NewTextHandler(&log, nil))})
	require.NoError(t, err)
	assert.Equal(t, len(res.Phases), strings.Count(log.String(), "phase ended"))
}

func TestPublishedOptima(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	stores := mcpio.Options{Radius: new(5000.0), Fields: map[string]string{"column": "name", "row": "DestinationName", "weight": "demand"}}
	for name, c := range map[string]struct {
		read mcpio.Options
		d    int
		want float64
	}{
		"cities/sf-stores.csv": {stores, 4, 955_113 - 875_247},
		"leeds/c2.mcp.gz":      {d: 29},
		"orlib/rail516.txt.gz": {d: 134},
		"orlib/scp41.txt.gz":   {d: 38},
	} {
		file, err := mcpio.ReadFile(testkit.Data(t, name), c.read)
		require.NoError(t, err)
		res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: file.Instance, Select: c.d}, hybrid.Options{Iterations: 2_000_000, Workers: 1})
		require.NoError(t, err)
		assert.Equal(t, c.want, res.Cost, name)
		assert.True(t, res.Optimal, name)
	}
}

func modelled(term mcp.Term) bool { return form.Of(term).Modelled(false) }
