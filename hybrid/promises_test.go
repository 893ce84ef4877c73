package hybrid_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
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

// A solve with this limit ends the test only by returning early.
const forever = 1000 * time.Hour

func valid(t *testing.T, p mcp.Problem, res hybrid.Result) {
	t.Helper()
	again, err := p.Evaluate(res.Columns)
	require.NoError(t, err)
	assert.Equal(t, again, res.Solution)
}

// How late a solve may be is measured by BenchmarkOvershoot.
func TestTheTimeLimitIsANormalStop(t *testing.T) {
	p := crew()
	for _, method := range methods {
		for _, limit := range []time.Duration{time.Nanosecond, 100 * time.Millisecond} {
			res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Method: method, TimeLimit: limit})
			require.NoError(t, err)
			if valid(t, p, res); method != hybrid.Greedy {
				assert.Equal(t, hybrid.TimeLimit, res.Stop, method)
			}
		}
	}
}

func TestACancelReturnsTheBestSolutionAndTheError(t *testing.T) {
	p := crew()
	for phase := range 3 {
		ctx, cancel := context.WithCancel(t.Context())
		res, err := hybrid.Solve(ctx, p, hybrid.Options{TimeLimit: forever, SkipPhase1: phase == 2, Progress: func(e hybrid.Event) {
			if e.Phase == phase {
				cancel()
			}
		}})
		cancel()
		assert.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, hybrid.Canceled, res.Stop)
		valid(t, p, res)
	}
}

func TestTheDeadlineIsCheckedBetweenCallsOfASlowTerm(t *testing.T) {
	for _, search := range []localsearch.Search{localsearch.SA{}, localsearch.SwapAnnealing{}, localsearch.TableAnnealing{}, localsearch.ClippedAnnealing{}, localsearch.RowWeighting{}, localsearch.Tabu{}} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		_, err := hybrid.Solve(ctx, crew(mcp.Func("slow", 1, func([]int) float64 {
			if calls++; calls == 20 {
				cancel()
			}
			return 0
		})), hybrid.Options{TimeLimit: forever, Workers: 1, SkipPhase1: true, Search: search})
		cancel()
		assert.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, 20, calls, search.Name())
	}
}

func TestNothingLeftToDoReturnsAtOnce(t *testing.T) {
	base := crew()
	all := base.Instance.Columns()
	for name, p := range map[string]mcp.Problem{
		"d = 0":         {Instance: base.Instance, Terms: base.Terms},
		"d = n":         {Instance: base.Instance, Terms: base.Terms, Select: all},
		"all fixed":     {Instance: base.Instance, Terms: base.Terms, Select: 3, Fixed: []int{7, 8, 9, 9}},
		"bound reached": {Instance: base.Instance, Select: 100},
	} {
		for _, method := range methods {
			res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Method: method, TimeLimit: forever})
			require.NoError(t, err, name)
			assert.True(t, res.Optimal && res.Stop == hybrid.Proven && res.Bound == res.Cost, name)
		}
	}
}

func TestUselessRowsAndColumnsAreLegalAndNamed(t *testing.T) {
	inst, err := mcp.New(5, [][]int{{0, 1}, {0, 1}, {}, {2}, {4}}, mcp.WithWeights([]float64{1, 1, 1, 2.5, 4}))
	require.NoError(t, err)
	for _, method := range methods {
		res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: 4, Forbidden: []int{4}}, hybrid.Options{Method: method, TimeLimit: forever})
		require.NoError(t, err)
		assert.Equal(t, []int{0, 1, 2, 3}, res.Columns)
		assert.Equal(t, []int{1, 2}, res.Redundant)
		assert.Equal(t, []int{3, 4}, res.Uncoverable)
		assert.Equal(t, 6.5, res.Bound)
	}
	empty, err := mcp.New(0, nil)
	require.NoError(t, err)
	res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: empty}, hybrid.Options{})
	require.NoError(t, err)
	assert.True(t, res.Optimal)
}

func TestBadOptionsAreNamed(t *testing.T) {
	t.Parallel()
	p := crew()
	for want, options := range map[string]hybrid.Options{
		"split is 1.5":   {Split: 1.5},
		"split is NaN":   {Split: math.NaN()},
		"-1s":            {TimeLimit: -time.Second},
		"-3":             {Iterations: -3},
		"-2 workers":     {Workers: -2},
		`"tabu"`:         {Method: "tabu"},
		"column -7":      {Start: []int{-7}},
		"chosen twice":   {Start: []int{1, 1}},
		"unknown form 7": {Formulation: mip.Formulation{Form: 7}},
		`step "tabo"`:    {SkipSteps: []string{"tabu", "tabo"}},
		"both Search":    {Search: localsearch.SA{}, Neighborhood: localsearch.KExchange{}},
	} {
		_, err := hybrid.Solve(t.Context(), p, options)
		assert.ErrorIs(t, err, mcp.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	_, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: p.Instance, Select: 9999}, hybrid.Options{})
	assert.ErrorIs(t, err, mcp.ErrInvalid)
}

// liar says that adding any column is free.
type liar struct{ mcp.Term }

func (l liar) NewState() mcp.State   { return l }
func (liar) AddDelta(int) float64    { return 0 }
func (liar) RemoveDelta(int) float64 { return 0 }
func (liar) Add(int)                 {}
func (liar) Remove(int)              {}

type moveFunc func(*mcp.Evaluator)

func (moveFunc) Name() string                                             { return "my moves" }
func (f moveFunc) Move(_ context.Context, e *mcp.Evaluator, _ *rand.Rand) { f(e) }

type searchFunc func(*localsearch.Run) error

func (searchFunc) Name() string                                         { return "my search" }
func (f searchFunc) Search(_ context.Context, r *localsearch.Run) error { return f(r) }

func TestAFaultyTermIsNamed(t *testing.T) {
	t.Parallel()
	for method, moves := range map[hybrid.Method]int64{hybrid.Auto: 100_000, hybrid.IPSA: 3000} {
		// after goes wrong only once the solve is well under way.
		after := func(calls int64, fault func() float64) func() float64 {
			var made atomic.Int64
			return func() float64 {
				if made.Add(1) > calls {
					return fault()
				}
				return 1 // at 0, the solve might meet its bound first
			}
		}
		nan, negative := after(30, math.NaN), after(30, func() float64 { return -1 })
		boom, pairBoom := after(30, func() float64 { panic("boom") }), after(100_000, func() float64 { panic("boom") })
		for _, term := range []mcp.Term{
			mcp.Func("nan", 1, func([]int) float64 { return nan() }),
			mcp.Func("negative", 1, func([]int) float64 { return negative() }),
			mcp.Func("boom", 1, func([]int) float64 { return boom() }),
			mcp.PerPair("pair boom", 1, func(int, int) float64 { return pairBoom() }),
			mcp.PerColumn("one bad column", 1, func(j int) float64 { return -float64(j / 1499) }),
			liar{mcp.Func("liar", 1, func(chosen []int) float64 { return float64(len(chosen)) })},
		} {
			_, err := hybrid.Solve(t.Context(), crew(term), hybrid.Options{Method: method, Iterations: moves, Workers: 2, SkipPhase1: method == hybrid.Auto, Solver: mip.Builtin()})
			assert.ErrorIs(t, err, mcp.ErrTerm, term.Name())
			assert.ErrorContains(t, err, strconv.Quote(term.Name()))
		}
	}
}

func TestAFaultyStageIsNamed(t *testing.T) {
	p, own := crew(), errors.New("my error")
	for want, options := range map[string]hybrid.Options{
		`"my moves": panic: boom`:  {Neighborhood: moveFunc(func(*mcp.Evaluator) { panic("boom") })},
		`"my moves" left 24`:       {Neighborhood: moveFunc(func(e *mcp.Evaluator) { e.Remove(e.Movable()[0]) })},
		`"my search": panic: boom`: {Search: searchFunc(func(*localsearch.Run) error { panic("boom") })},
		`"my search": my error`:    {Search: searchFunc(func(*localsearch.Run) error { return own })},
		"temperature NaN":          {Search: localsearch.SA{Schedule: func(float64) float64 { return math.NaN() }}},
		"progress callback":        {Progress: func(hybrid.Event) { panic("boom") }},
	} {
		options.TimeLimit, options.SkipPhase1 = forever, true
		res, err := hybrid.Solve(t.Context(), p, options)
		assert.ErrorIs(t, err, hybrid.ErrStage, want)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, hybrid.Failed, res.Stop)
		valid(t, p, res)
	}
}

func TestAFaultyBackendIsSurvivedAndReported(t *testing.T) {
	t.Parallel()
	p := crew()
	for _, whole := range []bool{true, false} {
		for name, solver := range map[string]solverFunc{
			"fails":  func(context.Context, *mip.Model, mip.Options) (mip.Answer, error) { return mip.Answer{}, os.ErrClosed },
			"panics": func(context.Context, *mip.Model, mip.Options) (mip.Answer, error) { panic("boom") },
			"lies":   func(context.Context, *mip.Model, mip.Options) (mip.Answer, error) { return mip.Answer{Bound: 1e6}, nil },
		} {
			res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Method: hybrid.IPSHC, Solver: solver, WholeModel: whole, Iterations: 500})
			require.NoError(t, err, name)
			valid(t, p, res)
			assert.ErrorIs(t, res.Phases[1].Fallback, mip.ErrSolver, name)
			assert.False(t, res.Optimal, name)
			assert.Less(t, res.Cost, res.Phases[0].Best.Cost, name)
		}
	}
}

func TestWithNothingInstalledResultSaysSo(t *testing.T) {
	testkit.Long(t)
	t.Setenv("MAXCOVER_LPSOLVE", "/none")
	t.Setenv("MAXCOVER_CBC", "/none")
	res, err := hybrid.Solve(t.Context(), crew(), hybrid.Options{Iterations: 100})
	require.NoError(t, err)
	assert.Equal(t, "builtin", res.Phases[1].Solver)
	assert.ErrorIs(t, res.Phases[1].Fallback, mip.ErrNotInstalled)
}

func TestAWorkLimitRepeats(t *testing.T) {
	t.Parallel()
	p := crew()
	testkit.EachBackend(t, func(t *testing.T, solver mip.Solver) {
		if solver != mip.Builtin() {
			testkit.Long(t)
		}
		for _, method := range []hybrid.Method{hybrid.Auto, hybrid.IP, hybrid.IPSA}[:testkit.Fewer(3)] {
			solve := func(seed uint64) []int {
				res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Method: method, Solver: solver, Iterations: 1000, Workers: 3, Seed: seed})
				require.NoError(t, err)
				assert.Equal(t, hybrid.IterationLimit, res.Stop)
				return res.Columns
			}
			if first := solve(1); !testing.Short() { // another run shows the race detector nothing new
				assert.Equal(t, first, solve(1), method)
				assert.NotEqual(t, first, solve(2), method)
			}
		}
	})
}

// usage is what a solve could leak.
type usage struct{ goroutines, files, temporary, children int }

func measure(t *testing.T) usage {
	files, err := os.ReadDir("/proc/self/fd")
	if err != nil {
		t.Skip(err)
	}
	temporary, _ := os.ReadDir(os.TempDir())
	u := usage{runtime.NumGoroutine(), len(files), len(temporary), 0}
	tasks, _ := os.ReadDir("/proc/self/task")
	for _, task := range tasks {
		children, _ := os.ReadFile("/proc/self/task/" + task.Name() + "/children")
		u.children += len(strings.Fields(string(children)))
	}
	return u
}

func TestAThousandSolvesLeaveNothingBehind(t *testing.T) {
	// Counting proves nothing here, so each solve that is not cancelled first reaches its back end.
	p := mcp.Problem{Instance: testkit.Random(t, 24, 16, 5), Select: 5}
	testkit.EachBackend(t, func(t *testing.T, solver mip.Solver) {
		t.Setenv("TMPDIR", t.TempDir())
		output, err := os.Create(t.TempDir() + "/output")
		require.NoError(t, err)
		defer output.Close()
		var calls atomic.Int64
		solves := func(each int) {
			stdout, stderr := os.Stdout, os.Stderr
			os.Stdout, os.Stderr = output, output
			defer func() { os.Stdout, os.Stderr = stdout, stderr }()
			var group sync.WaitGroup
			for range 4 {
				group.Go(func() {
					for i := range each {
						ctx, cancel := context.WithTimeout(t.Context(), []time.Duration{forever, time.Duration(i) * 40 * time.Microsecond}[i%2])
						res, err := hybrid.Solve(ctx, p, hybrid.Options{Solver: solver, WholeModel: i%8 != 0, TimeLimit: forever, Workers: 2})
						cancel()
						assert.True(t, len(res.Columns) == p.Select && (res.Optimal || errors.Is(err, context.DeadlineExceeded)), "%v", err)
						if len(res.Phases) > 1 {
							calls.Add(int64(res.Phases[1].SolverCalls))
						}
					}
				})
			}
			group.Wait()
		}
		solves(4) // the runtime opens its poller on first use
		before := measure(t)
		solves(testkit.Fewer(250))
		assert.EventuallyWithT(t, func(c *assert.CollectT) {
			after := measure(t)
			assert.LessOrEqual(c, after.goroutines, before.goroutines+1) // this check runs in one
			after.goroutines = before.goroutines
			assert.Equal(c, before, after)
		}, 5*time.Second, 10*time.Millisecond)
		assert.GreaterOrEqual(t, calls.Load(), int64(testkit.Fewer(500)))
		printed, err := os.ReadFile(output.Name())
		require.NoError(t, err)
		assert.Empty(t, printed)
	})
}

// BenchmarkOvershoot reports the most by which a solve passes its time limit.
func BenchmarkOvershoot(b *testing.B) {
	file := testkit.Crew(800, 180_000, 1)
	duties := mcp.Problem{Instance: file.Instance, Select: file.Select, Terms: []mcp.Term{mcp.Crossing(0.5, file.Attrs["start"], file.Attrs["end"])}}
	tall := mcp.Problem{Instance: testkit.Random(b, 1_000_000, 100, 60_000), Select: 15}
	const n, d = 100_000, 30_000
	rng, pairs := rand.New(rand.NewPCG(1, 1)), make([][2]int, n)
	for j := range pairs {
		pairs[j] = [2]int{j, (j + 1 + rng.IntN(n-1)) % n}
	}
	many := mcp.Problem{Instance: testkit.Random(b, 4*n, n, 6), Select: d, Terms: []mcp.Term{
		mcp.Conflicts(1, pairs), mcp.Crossing(1e-4, rng.Perm(n), rng.Perm(n)), mcp.Balance(1e-6, rng.Perm(n)),
	}}
	target, budget, sizes := tall, tall, tall
	target.Select, target.Cover, target.Terms = 0, 0.6, []mcp.Term{mcp.Count(1)}
	budget.Select, budget.SelectMax, budget.Terms = 0, 100, []mcp.Term{mcp.Budget(rng.Perm(100), 300)}
	sizes.Select, sizes.SelectMax = 1, 15
	whole := func(solver string) hybrid.Options {
		return hybrid.Options{Method: hybrid.IP, WholeModel: true, Solver: testkit.Backend(b, solver)}
	}
	for _, c := range []struct {
		name    string
		problem mcp.Problem
		options hybrid.Options
	}{
		{"crew/auto", duties, hybrid.Options{}},
		{"crew/ip+sa", duties, hybrid.Options{Method: hybrid.IPSA}},
		{"crew/lpsolve", duties, whole("lpsolve")},
		{"crew/cbc", duties, whole("cbc")},
		{"million-rows/auto", tall, hybrid.Options{}},
		{"million-rows/lpsolve", tall, whole("lpsolve")},
		{"million-rows/cbc", tall, whole("cbc")},
		{"million-rows/target", target, hybrid.Options{}},
		{"million-rows/budget", budget, hybrid.Options{}},
		{"million-rows/alternatives", tall, hybrid.Options{Alternatives: 3}},
		{"million-rows/curve", sizes, hybrid.Options{}},
		{"large-d/auto", many, hybrid.Options{}},
		{"large-d/sa", many, hybrid.Options{Method: hybrid.SA, Start: rng.Perm(n)[:d]}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var worst time.Duration
			for o := c.options; b.Loop(); {
				for o.TimeLimit = time.Millisecond; o.TimeLimit < 3*time.Second; o.TimeLimit += o.TimeLimit * 2 / 3 {
					began := time.Now()
					var err error
					if strings.HasSuffix(c.name, "curve") {
						_, err = hybrid.Curve(b.Context(), c.problem, o)
					} else {
						_, err = hybrid.Solve(b.Context(), c.problem, o)
					}
					require.NoError(b, err)
					worst = max(worst, time.Since(began)-o.TimeLimit)
				}
			}
			b.ReportMetric(float64(worst.Milliseconds()), "ms-late")
		})
	}
}
