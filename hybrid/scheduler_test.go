package hybrid_test

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strconv"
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

// sliceLog sums the work of each step, from the log of a counted solve.
type sliceLog struct {
	slog.Handler
	work map[string]time.Duration
}

func (sliceLog) Enabled(context.Context, slog.Level) bool { return true }

func (l sliceLog) Handle(_ context.Context, r slog.Record) error {
	var step string
	r.Attrs(func(a slog.Attr) bool {
		switch a.Key {
		case "step":
			step = a.Value.String()
		case "took":
			l.work[step] += a.Value.Duration()
		}
		return true
	})
	return nil
}

func solveLogged(t *testing.T, p mcp.Problem, o hybrid.Options) (hybrid.Result, map[string]time.Duration) {
	log := sliceLog{slog.DiscardHandler, map[string]time.Duration{}}
	o.Logger, o.Solver = slog.New(log), mip.Builtin()
	res, err := hybrid.Solve(t.Context(), p, o)
	require.NoError(t, err)
	valid(t, p, res)
	return res, log.work
}

// ring is a problem in which a column covers a run of rows. Annealing does far better on it than the other searches.
func ring(t *testing.T, n int) mcp.Problem {
	rng, weights, columns := rand.New(rand.NewPCG(1, 1)), make([]float64, n), make([][]int, n)
	for j := range columns {
		weights[j] = float64(1 + rng.IntN(100))
		for r := range 12 {
			columns[j] = append(columns[j], (j+r*r/5+rng.IntN(2))%n)
		}
	}
	inst, err := mcp.New(n, columns, mcp.WithWeights(weights))
	require.NoError(t, err)
	return mcp.Problem{Instance: inst, Select: n / 12}
}

// Refining is left out: it is table annealing under another name, and is not raced.
func TestTheTimeGoesToTheSearchThatGains(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	_, work := solveLogged(t, ring(t, 1500), hybrid.Options{Iterations: 2_000_000, Workers: 2, SkipPhase1: true, SkipSteps: []string{"refine"}})
	for _, other := range []string{"swap", "weighting", "tabu"} {
		assert.Positive(t, work[other], "every search has its turn")
		assert.Greater(t, work["table"], 4*work[other], other)
	}
}

// The first rounds are over before an annealing has been through so many columns more than a few times.
func TestAnAnnealingIsNotJudgedBeforeItCanCool(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	const side, reach = 150, 2
	rng, columns := rand.New(rand.NewPCG(1, 1)), make([][]int, side*side)
	for j := range columns {
		for range 16 {
			x, y := j%side+rng.IntN(2*reach+1), j/side+rng.IntN(2*reach+1)
			columns[j] = append(columns[j], y%side*side+x%side)
		}
	}
	inst, err := mcp.New(side*side, columns)
	require.NoError(t, err)
	_, work := solveLogged(t, mcp.Problem{Instance: inst, Select: side * side / 10}, hybrid.Options{Iterations: 1_000_000, Workers: 1, SkipPhase1: true, SkipSteps: []string{"refine"}})
	assert.Greater(t, work["table"], work["weighting"], "row weighting leads at first, and then stalls")
}

func TestEveryStepRunsAndTheSolveRepeats(t *testing.T) {
	t.Parallel()
	p := ring(t, 600)
	for name, workers := range map[string]int{"one worker": 1, "three": 3} {
		t.Run(name, func(t *testing.T) {
			if workers == 1 {
				testkit.Long(t)
			}
			options := hybrid.Options{Iterations: int64(max(testkit.Fewer(400_000), 150_000)), Workers: workers}
			first, work := solveLogged(t, p, options)
			if !testing.Short() {
				again, workAgain := solveLogged(t, p, options)
				assert.Equal(t, first.Solution, again.Solution)
				assert.Equal(t, first.Bound, again.Bound)
				assert.Equal(t, work, workAgain)
			}
			assert.EqualValues(t, options.Iterations, first.Phases[2].Moves)
			for _, step := range []string{"table", "refine", "lagrange", "recombine"} {
				assert.Positive(t, work[step], step)
			}
		})
	}
}

func TestASkippedStepDoesNotRun(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	skipped := []string{"table", "lagrange", "refine"}
	res, work := solveLogged(t, ring(t, 600), hybrid.Options{Iterations: 50_000, Workers: 2, SkipSteps: skipped})
	assert.NotEmpty(t, work)
	for _, step := range skipped {
		assert.NotContains(t, work, step)
	}
	assert.Equal(t, "counting", res.BoundBy)
}

func TestCreditGoesToTheStepThatEarnedIt(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	p := ring(t, 600)
	small := mcp.Problem{Instance: testkit.Random(t, 60, 20, 8), Select: 5}
	for _, c := range []struct {
		problem          mcp.Problem
		options          hybrid.Options
		foundBy, boundBy []string
	}{
		{p, hybrid.Options{Method: hybrid.Greedy}, []string{"greedy"}, []string{"counting"}},
		{p, hybrid.Options{Method: hybrid.SA, Iterations: 3000}, []string{"sa"}, []string{"counting"}},
		{p, hybrid.Options{Search: localsearch.Tabu{}, SkipPhase1: true, Iterations: 3000}, []string{"tabu"}, []string{"counting"}},
		{p, hybrid.Options{Iterations: 100_000}, []string{"table", "refine", "recombine", "region"}, []string{"lagrange", "branch"}},
		{small, hybrid.Options{}, []string{"greedy", "solver"}, []string{"solver"}},
		{small, hybrid.Options{SkipPhase1: true}, []string{"greedy", "enumeration"}, []string{"enumeration"}},
		{small, hybrid.Options{Method: hybrid.IP}, []string{"greedy", "solver"}, []string{"solver"}},
		{small, hybrid.Options{Method: hybrid.IP, WholeModel: true}, []string{"greedy", "solver"}, []string{"solver"}},
	} {
		c.options.Workers = 1
		res, err := hybrid.Solve(t.Context(), c.problem, c.options)
		require.NoError(t, err)
		assert.Contains(t, c.foundBy, res.FoundBy)
		assert.Contains(t, c.boundBy, res.BoundBy)
		assert.Equal(t, res.FoundBy == "greedy", slices.Equal(res.Columns, res.Phases[0].Best.Columns))
	}
}

// A rule that the best selection keeps anyway must not stand in the way of a proof.
func TestATermOutsideTheModelStillAllowsAProof(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	p, options := ring(t, 360), hybrid.Options{Iterations: 1_000_000, Workers: 2}
	p.Select = 12
	plain, _ := solveLogged(t, p, options)
	p.Terms = []mcp.Term{mcp.Require(mcp.Func("always kept", 0, func([]int) float64 { return 0 }))}
	require.False(t, modelled(p.Terms[0]))
	ruled, _ := solveLogged(t, p, options)
	assert.True(t, plain.Optimal && ruled.Optimal)
	assert.Equal(t, plain.Cost, ruled.Cost)
}

func TestSpareWorkersSearchWhileTheBackendHasTheWholeModel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p, events, searched := crew(), 0, make(chan struct{})
	res, err := hybrid.Solve(ctx, p, hybrid.Options{
		TimeLimit: forever, Workers: 2, WholeModel: true,
		Solver: solverFunc(func(context.Context, *mip.Model, mip.Options) (mip.Answer, error) {
			<-searched
			cancel()
			return mip.Answer{}, nil
		}),
		Progress: func(e hybrid.Event) {
			if e.Phase == 1 {
				if events++; events == 3 {
					close(searched)
				}
			}
		},
	})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Less(t, res.Cost, res.Phases[0].Best.Cost)
	assert.Equal(t, 1, res.Phases[1].SolverCalls)
}

// lattice has short columns on a square, so that coolings differ in many separate places.
func lattice(t testing.TB, side int) mcp.Problem {
	rng, columns := rand.New(rand.NewPCG(1, 1)), make([][]int, side*side)
	for j := range columns {
		for range 6 {
			columns[j] = append(columns[j], min(j/side+rng.IntN(3), side-1)*side+min(j%side+rng.IntN(3), side-1))
		}
	}
	inst, err := mcp.New(side*side, columns)
	require.NoError(t, err)
	return mcp.Problem{Instance: inst, Select: side * side / 5}
}

// only returns the names of the searches other than one.
func only(step string) []string {
	return slices.DeleteFunc([]string{"table", "clipped", "swap", "weighting", "tabu", "list", "refine", "descent"}, func(name string) bool { return name == step })
}

func TestWorkersThatShareOneSelectionGetFurtherThanOneInTheSameTime(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	p := lattice(t, 150)
	for step, moves := range map[string]int64{"table": 150_000, "refine": 600_000} {
		cost := func(workers int, moves int64) float64 {
			res, _ := solveLogged(t, p, hybrid.Options{Iterations: moves, Workers: workers, SkipPhase1: true, SkipSteps: only(step)})
			return res.Cost
		}
		assert.Less(t, cost(4, 4*moves), cost(1, 2*moves), "with %s, four workers beat one that has twice as long", step)
	}
}

func TestRegionsServeEveryQuestionAndRepeat(t *testing.T) {
	t.Parallel()
	inst := lattice(t, 40).Instance
	costs, west := make([]float64, inst.Columns()), make([]int, inst.Columns())
	for j := range costs {
		costs[j], west[j] = float64(2+j%3), j%40/20
	}
	fixed, forbidden := []int{5, 6, 700}, []int{41, 42, 43, 900}
	for name, p := range map[string]mcp.Problem{
		"one size":       {Select: 300},
		"held columns":   {Select: 300, Fixed: fixed, Forbidden: forbidden},
		"a range":        {Select: 100, SelectMax: 400, Terms: []mcp.Term{mcp.ColumnCost(1, costs)}},
		"fewest":         {CoverAll: true, Forbidden: forbidden, Terms: []mcp.Term{mcp.Count(1)}},
		"cheapest":       {CoverAll: true, Fixed: fixed, Terms: []mcp.Term{mcp.ColumnCost(1, costs)}},
		"a rule to keep": {Select: 300, Fixed: fixed, Terms: []mcp.Term{mcp.Require(mcp.AtMost(0, west, map[int]int{0: 150}))}},
	} {
		for _, unreduced := range []bool{true, false}[:max(testkit.Fewer(2), 1)] {
			p.Instance = inst
			o := hybrid.Options{Iterations: int64(testkit.Fewer(100_000)), Workers: 4, SkipPhase1: unreduced, SkipSteps: append(only("refine"), "core", "dive", "region", "branch")}
			res, _ := solveLogged(t, p, o)
			assert.Equal(t, "refine", res.FoundBy, name)
			again, _ := solveLogged(t, p, o)
			assert.Equal(t, res.Solution, again.Solution, name)
		}
	}
}

func TestARegionWithNothingToWinDoesNotEndTheRefining(t *testing.T) {
	t.Parallel()
	p := lattice(t, 40)
	columns := make([][]int, p.Instance.Columns())
	for j := range columns {
		columns[j] = slices.Collect(p.Instance.RowsOf(j))
	}
	weights := make([]float64, p.Instance.Rows())
	for row := range 4000 { // these columns are all chosen, and each alone covers its row
		columns, weights = append(columns, []int{len(weights)}), append(weights, 100)
		weights[row%p.Instance.Rows()] = 1
	}
	inst, err := mcp.New(len(weights), columns, mcp.WithWeights(weights))
	require.NoError(t, err)
	const moves = 20_000
	res, _ := solveLogged(t, mcp.Problem{Instance: inst, Select: 4300}, hybrid.Options{Iterations: moves, Workers: 1, SkipPhase1: true, SkipSteps: only("refine")})
	assert.Equal(t, hybrid.IterationLimit, res.Stop)
}

func TestAnIdleTermLeavesTheRowsMerged(t *testing.T) {
	t.Parallel()
	p := mcp.Problem{Instance: testkit.Random(t, 20_000, 40, 300), Select: 12}
	p.Terms = []mcp.Term{mcp.PerPair("idle", 1, func(_, _ int) float64 { return 0 })}
	res, work := solveLogged(t, p, hybrid.Options{Iterations: 2000, Workers: 1, SkipPhase1: true, SkipSteps: only("table")})
	assert.Less(t, work["table"]/time.Duration(res.Phases[1].Moves), 2*time.Microsecond, "counted work of a move")
}

// BenchmarkWorkers simulates more workers than there may be cores: each has the same counted work.
func BenchmarkWorkers(b *testing.B) {
	p := lattice(b, 400)
	for _, workers := range []int{1, 2, 4, 8, 16} {
		b.Run(strconv.Itoa(workers), func(b *testing.B) {
			sum, seed := 0.0, uint64(0)
			for ; b.Loop(); seed++ {
				res, err := hybrid.Solve(b.Context(), p, hybrid.Options{Iterations: int64(workers) * 2_000_000, Workers: workers, Seed: seed, Solver: mip.Builtin()})
				require.NoError(b, err)
				sum += res.Cost
			}
			b.ReportMetric(sum/float64(seed), "cost")
		})
	}
}
