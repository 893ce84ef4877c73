package hybrid_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// unprovable is small enough to be solved at once, but has a term that no bound sees.
func unprovable(t *testing.T) mcp.Problem {
	spread := mcp.Func("spread", 0.1, func(chosen []int) float64 { return 60 - float64(chosen[len(chosen)-1]-chosen[0]) })
	return mcp.Problem{Instance: testkit.Random(t, 90, 60, 8), Select: 7, Terms: []mcp.Term{spread}}
}

func TestASolveStopsWhenItStallsOrIsNearItsBound(t *testing.T) {
	p := unprovable(t)
	for _, method := range []hybrid.Method{hybrid.Auto, hybrid.SHC, hybrid.IPSA} {
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Method: method, TimeLimit: forever, Stall: 50 * time.Millisecond})
		require.NoError(t, err)
		assert.Equal(t, hybrid.Stalled, res.Stop, method)
		valid(t, p, res)
	}
	p = ring(t, 600)
	for _, gap := range []float64{0.6, 1} {
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{TimeLimit: forever, Gap: gap})
		require.NoError(t, err)
		assert.Equal(t, hybrid.GapReached, res.Stop)
		assert.LessOrEqual(t, res.Gap(), gap)
	}
	for _, o := range []hybrid.Options{{Stall: -1}, {Gap: 1.5}, {Gap: math.NaN()}} {
		_, err := hybrid.Solve(t.Context(), p, o)
		assert.ErrorIs(t, err, mcp.ErrInvalid)
	}
}

func TestOnlyASolveWithNoLimitStopsWhenItsSearchesAgree(t *testing.T) {
	testkit.Long(t)
	p := unprovable(t)
	free, err := hybrid.Solve(t.Context(), p, hybrid.Options{})
	require.NoError(t, err)
	limited, err := hybrid.Solve(t.Context(), p, hybrid.Options{TimeLimit: time.Second})
	require.NoError(t, err)
	assert.Equal(t, hybrid.Stalled, free.Stop)
	assert.Equal(t, hybrid.TimeLimit, limited.Stop)
	assert.Equal(t, limited.Cost, free.Cost)
}

func TestATinyProblemStartsNoProcess(t *testing.T) {
	t.Setenv("MAXCOVER_CBC", testkit.Script(t, "exit 1"))
	res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: testkit.Random(t, 100, 50, 8), Select: 8}, hybrid.Options{Iterations: 1_000_000})
	require.NoError(t, err)
	assert.True(t, res.Optimal)
	assert.Zero(t, res.Phases[1].SolverCalls)
	assert.NoError(t, res.Phases[1].Fallback)
}

// These end by a proof, a limit or giving up, while slices are still running.
func TestACountedSolveRepeatsHoweverItEnds(t *testing.T) {
	t.Parallel()
	inst := testkit.Random(t, 120, 400, 9)
	never := mcp.Require(mcp.AtLeast(0, make([]int, 400), map[int]int{0: 30}))
	for name, p := range map[string]mcp.Problem{
		"target":      {Instance: inst, Cover: 0.9, Terms: []mcp.Term{mcp.Count(1)}},
		"full cover":  {Instance: inst, CoverAll: true, Terms: []mcp.Term{mcp.Count(1)}},
		"large cover": {Instance: lattice(t, 30).Instance, CoverAll: true, Terms: []mcp.Term{mcp.Count(1)}},
		"impossible":  {Instance: inst, Select: 12, Terms: []mcp.Term{never}},
	} {
		var first hybrid.Result
		for run := range testkit.Fewer(4) {
			res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Iterations: int64(testkit.Fewer(200_000)), Workers: 4, Solver: mip.Builtin()})
			require.Equal(t, name == "impossible", errors.Is(err, hybrid.ErrImpossible), err)
			if run == 0 {
				first = res
			}
			assert.Equal(t, first.Solution, res.Solution, name)
			assert.Equal(t, first.Bound, res.Bound, name)
			assert.Equal(t, first.Phases[len(first.Phases)-1].Moves, res.Phases[len(res.Phases)-1].Moves, name)
		}
	}
}

func TestAUsersSearchIsRacedBesideTheOthers(t *testing.T) {
	t.Parallel()
	secret := []int{3, 14, 15, 92, 165, 258}
	hidden := mcp.Func("hidden", 1000, func(chosen []int) float64 { return float64(min(lacking(secret, chosen), 1)) })
	p := mcp.Problem{Instance: testkit.Random(t, 4000, 300, 2), Select: len(secret), Terms: []mcp.Term{hidden}}
	var sawWhole atomic.Bool
	knowing := searchFunc(func(run *localsearch.Run) error {
		sawWhole.Store(run.Evaluator().Problem().Instance == p.Instance)
		for run.Next() {
			run.Evaluator().Reset(secret)
			run.Record()
		}
		return nil
	})
	o := hybrid.Options{Iterations: 20_000, Workers: 2, Searches: []localsearch.Search{knowing}, Solver: mip.Builtin()}
	res, err := hybrid.Solve(t.Context(), p, o)
	require.NoError(t, err)
	assert.Equal(t, secret, res.Columns)
	assert.Equal(t, knowing.Name(), res.FoundBy)
	assert.Contains(t, res.Phases[2].Stage, "table")
	assert.True(t, sawWhole.Load())

	o.SkipSteps = []string{knowing.Name()}
	res, err = hybrid.Solve(t.Context(), p, o)
	require.NoError(t, err)
	assert.NotEqual(t, secret, res.Columns)

	o.SkipSteps, o.Searches = nil, []localsearch.Search{searchFunc(func(*localsearch.Run) error { panic("boom") })}
	_, err = hybrid.Solve(t.Context(), p, o)
	assert.ErrorIs(t, err, hybrid.ErrStage)
	assert.ErrorContains(t, err, `"my search": panic: boom`)
	for _, o := range []hybrid.Options{{Searches: []localsearch.Search{nil}}, {Searches: o.Searches, Method: hybrid.SA}} {
		_, err := hybrid.Solve(t.Context(), p, o)
		assert.ErrorIs(t, err, mcp.ErrInvalid)
	}
}

func TestAUsersSearchThatMakesNoMoveHoldsNothingUp(t *testing.T) {
	testkit.Long(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	idle := searchFunc(func(*localsearch.Run) error { return nil })
	for _, o := range []hybrid.Options{{Iterations: 5000}, {TimeLimit: 50 * time.Millisecond}} {
		o.Searches = []localsearch.Search{idle}
		res, err := hybrid.Solve(ctx, ring(t, 600), o)
		require.NoError(t, err)
		assert.NotEqual(t, idle.Name(), res.FoundBy)
	}
}

// BenchmarkStopping chooses 7 of 60 under a Func with no limit, on another instance each time. It reports the longest
// solve, and how many ended above the cost that five seconds give.
func BenchmarkStopping(b *testing.B) {
	var longest, sum time.Duration
	missed, runs := 0, 0
	for ; b.Loop(); runs++ {
		rng := rand.New(rand.NewPCG(uint64(runs), 1))
		loads := rng.Perm(60)
		uneven := mcp.Func("uneven", 0.2, func(chosen []int) (excess float64) {
			for _, j := range chosen {
				excess += float64(loads[j]) - 25.3
			}
			return math.Abs(excess)
		})
		p := mcp.Problem{Instance: testkit.Random(b, 200+runs, 60, 20), Select: 7, Terms: []mcp.Term{uneven}}
		free, err := hybrid.Solve(b.Context(), p, hybrid.Options{})
		require.NoError(b, err)
		limited, err := hybrid.Solve(b.Context(), p, hybrid.Options{TimeLimit: 5 * time.Second})
		require.NoError(b, err)
		if longest, sum = max(longest, free.Elapsed), sum+free.Elapsed; limited.Less(free.Score) {
			missed++
		}
	}
	b.ReportMetric(longest.Seconds(), "longest-s")
	b.ReportMetric(sum.Seconds()/float64(runs), "mean-s")
	b.ReportMetric(float64(missed), "missed")
}

func BenchmarkTiny(b *testing.B) {
	for _, columns := range []int{20, 50, 100} {
		p := mcp.Problem{Instance: testkit.Random(b, 2*columns, columns, 8), Select: 10}
		for name, solver := range map[string]mip.Solver{"default": nil, "builtin": mip.Builtin()} {
			b.Run(fmt.Sprint(columns, "/", name), func(b *testing.B) {
				for b.Loop() {
					res, err := hybrid.Solve(b.Context(), p, hybrid.Options{Solver: solver})
					require.NoError(b, err)
					require.True(b, res.Optimal)
				}
			})
		}
	}
}
