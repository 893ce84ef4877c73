package localsearch_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

var (
	paperSearches = []localsearch.Search{localsearch.SHC{}, localsearch.SA{}}
	annealings    = []localsearch.Search{
		localsearch.SwapAnnealing{},
		localsearch.TableAnnealing{},
		localsearch.ClippedAnnealing{},
		localsearch.ListAnnealing{},
	}
	searches = slices.Concat(paperSearches, annealings, []localsearch.Search{localsearch.RowWeighting{}, localsearch.Tabu{}})
)

func name(search localsearch.Search) string { return fmt.Sprintf("%s%+v", search.Name(), search) }

// run returns the greedy solution, and the best after so many moves.
func run(t require.TestingT, search localsearch.Search, p mcp.Problem, moves int64) (greedy, best mcp.Solution) {
	greedy, err := mcp.Greedy(context.Background(), p, nil, 1)
	require.NoError(t, err)
	r, err := worker.Begin(new(localsearch.Run), p, rand.New(rand.NewPCG(1, 1)))
	require.NoError(t, err)
	outcome, err := worker.Resume(context.Background(), r, search, worker.Slice{Start: greedy, Budget: schedule.Budget{Moves: moves}})
	require.NoError(t, err)
	require.LessOrEqual(t, outcome.Moves, moves)
	return greedy, outcome.Best
}

func TestEverySearchHeedsTheWholeProblem(t *testing.T) {
	t.Parallel()
	for _, search := range searches {
		t.Run(name(search), func(t *testing.T) {
			testkit.Check(t, 120, func(t *rapid.T) {
				c, rng := testkit.Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))
				all := c.Terms(rng)
				c.Problem.Terms = []mcp.Term{all[rng.IntN(len(all))], mcp.Require(all[rng.IntN(len(all))])}[:rng.IntN(3)]
				greedy, best := run(t, search, c.Problem, 500)
				require.True(t, c.Valid(best.Columns))
				require.InDelta(t, c.Score(best.Columns).Cost, best.Cost, 1e-6)
				require.False(t, greedy.Less(best.Score))
			})
		})
	}
}

func crew(duties int, unit float64) mcp.Problem {
	file := testkit.Crew(200, duties, 1)
	var columns [][]int
	for j := range file.Instance.Columns() {
		columns = append(columns, slices.Collect(file.Instance.RowsOf(j)))
	}
	inst, _ := mcp.New(200, columns, mcp.WithWeights(slices.Repeat([]float64{unit}, 200)))
	return mcp.Problem{Instance: inst, Select: file.Select, Terms: []mcp.Term{mcp.Crossing(unit/2, file.Attrs["start"], file.Attrs["end"])}}
}

// Costs in rows and costs in people must give the same search. Powers of two scale exactly.
func TestSearchesImproveAlikeAtAnyScale(t *testing.T) {
	testkit.Long(t)
	for _, search := range searches {
		moves := int64(2000)
		if slices.Contains(annealings, search) {
			moves = 60_000
		}
		greedy, small := run(t, search, crew(3000, 1), moves)
		_, large := run(t, search, crew(3000, 1<<17), moves)
		assert.Less(t, small.Cost, 0.6*greedy.Cost, search.Name())
		assert.InDelta(t, small.Cost, large.Cost/(1<<17), 0.1*greedy.Cost, search.Name())
	}
}

// spy is k-exchange, noting the cost of each selection that it is given.
type spy struct {
	localsearch.KExchange
	costs *[]float64
}

func (s spy) Move(ctx context.Context, e *mcp.Evaluator, rng *rand.Rand) {
	*s.costs = append(*s.costs, e.Score().Cost)
	s.KExchange.Move(ctx, e, rng)
}

func TestOnlySAGoesUphill(t *testing.T) {
	var costs []float64
	falls := func(search localsearch.Search) bool {
		costs = nil
		run(t, search, crew(1000, 1), 1000)
		slices.Reverse(costs)
		return slices.IsSorted(costs)
	}
	watched := spy{costs: &costs}
	assert.True(t, falls(localsearch.SHC{Neighborhood: watched}))
	assert.False(t, falls(localsearch.SA{Neighborhood: watched}))
	assert.True(t, falls(localsearch.SA{Neighborhood: watched, Schedule: func(float64) float64 { return 0 }}))
}

func TestASlowTermIsSparedHopelessMoves(t *testing.T) {
	const moves = 2000
	for _, search := range append([]localsearch.Search{localsearch.SwapAnnealing{}}, paperSearches...) {
		p, calls := crew(3000, 1), 0
		p.Terms = append(p.Terms, mcp.Func("slow", 1, func(chosen []int) float64 {
			calls++
			assert.True(t, len(chosen) == p.Select && slices.IsSorted(chosen))
			return 0
		}))
		run(t, search, p, moves)
		assert.Less(t, calls, moves*2/3, search.Name())
	}
}

// Columns of random rows hardly overlap, which is when row weighting uses its pair index.
func TestRowWeightingFindsAPlantedCover(t *testing.T) {
	testkit.Long(t)
	noise, rng := testkit.Random(t, 120, 500, 5), rand.New(rand.NewPCG(3, 3))
	columns := slices.Collect(slices.Chunk(rng.Perm(120), 5))
	for j := range noise.Columns() {
		columns = append(columns, slices.Collect(noise.RowsOf(j)))
	}
	inst, err := mcp.New(120, columns)
	require.NoError(t, err)
	greedy, best := run(t, localsearch.RowWeighting{}, mcp.Problem{Instance: inst, Select: 26}, 1_000_000)
	assert.Positive(t, greedy.Cost)
	assert.Zero(t, best.Cost)
}

// One Run takes every search in turn, each from where the last ended. They are heuristics, so they may miss a rare optimum.
func TestSearchesShareARunAndReachTheOptimum(t *testing.T) {
	t.Parallel()
	missed := 0
	testkit.Check(t, 150, func(t *rapid.T) {
		c, rng := testkit.Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))
		if all := c.Terms(rng); rng.IntN(3) > 0 {
			c.Problem.Terms = []mcp.Term{all[rng.IntN(len(all))]}
		}
		start, err := mcp.Greedy(context.Background(), c.Problem, nil, 1)
		require.NoError(t, err)
		r, err := worker.Begin(new(localsearch.Run), c.Problem, rng)
		require.NoError(t, err)
		best := start.Score
		for _, k := range rng.Perm(len(searches)) {
			last := start.Score
			outcome, err := worker.Resume(context.Background(), r, searches[k], worker.Slice{Start: start, Budget: schedule.Budget{Moves: 1000}, Improved: func(s mcp.Solution) {
				require.True(t, s.Less(last))
				last = s.Score
			}})
			require.NoError(t, err)
			require.Equal(t, last, outcome.Best.Score)
			for _, s := range []mcp.Solution{outcome.Best, outcome.Last} {
				require.True(t, c.Valid(s.Columns))
				require.InDelta(t, c.Score(s.Columns).Cost, s.Cost, 1e-6)
			}
			if start = outcome.Last; outcome.Best.Less(best) {
				best = outcome.Best.Score
			}
		}
		want := c.BruteForce()
		require.False(t, best.Less(mcp.Score{Cost: want.Cost - 1e-6, Violation: want.Violation}))
		if want.Cost += 1e-6; want.Less(best) {
			missed++
		}
	})
	assert.LessOrEqual(t, missed, 2)
}

// Greedy adding misses each of these optima, which dynamic programming gives.
func TestEachFastSearchSolvesSeparateBlocks(t *testing.T) {
	testkit.Long(t)
	for _, search := range searches[len(paperSearches):] {
		missed, solved := 0, 0
		for seed := range uint64(12) {
			b := testkit.NewBlocks(t, seed, testkit.Shape{Blocks: 4, Columns: 9, Rows: 20}, testkit.AwkwardWeights[seed%2])
			optimum, _ := b.Optimum.Float64()
			if greedy, best := run(t, search, b.Problem, 20_000); greedy.Cost > optimum {
				if missed++; best.Cost == optimum {
					solved++
				}
			}
		}
		assert.GreaterOrEqual(t, missed, 5)
		assert.GreaterOrEqual(t, solved, missed-1, name(search))
	}
}

// Sites on a map can cover nearly all of its people, who live in blocks of very different sizes.
func TestClippingPaysOnUnevenWeights(t *testing.T) {
	testkit.Long(t)
	const side, reach = 36, 3
	rng, weights, columns := rand.New(rand.NewPCG(1, 1)), make([]float64, side*side), make([][]int, side*side)
	for j := range columns {
		weights[j] = math.Ceil(math.Exp(3 + 1.5*rng.NormFloat64()))
		for r := range columns {
			if dx, dy := j%side-r%side, j/side-r/side; dx*dx+dy*dy <= reach*reach {
				columns[j] = append(columns[j], r)
			}
		}
	}
	inst, err := mcp.New(len(weights), columns, mcp.WithWeights(weights))
	require.NoError(t, err)
	var plain, clipped float64
	for d := 52; d <= 58; d += 2 {
		_, best := run(t, localsearch.TableAnnealing{}, mcp.Problem{Instance: inst, Select: d}, 50_000)
		plain += best.Cost
		_, best = run(t, localsearch.ClippedAnnealing{}, mcp.Problem{Instance: inst, Select: d}, 50_000)
		clipped += best.Cost
	}
	assert.Less(t, clipped, plain)
}

// With many slots there are no tables for them, and weighting and tabu look only at some.
func TestLargeSelectionsImprove(t *testing.T) {
	p := mcp.Problem{Instance: testkit.Random(t, 9000, 9000, 8), Select: 1200}
	for _, search := range []localsearch.Search{localsearch.TableAnnealing{}, localsearch.RowWeighting{}, localsearch.Tabu{}} {
		greedy, best := run(t, search, p, map[string]int64{"table": 150_000, "weighting": 10_000, "tabu": 10_000}[search.Name()])
		assert.Less(t, best.Cost, 0.9*greedy.Cost, search.Name())
	}
}

func TestALimitOnWorkRepeats(t *testing.T) {
	p := crew(1000, 1)
	start, err := mcp.Greedy(t.Context(), p, nil, 1)
	require.NoError(t, err)
	for _, search := range searches[len(paperSearches):] {
		slice := func() worker.Outcome {
			r, err := worker.Begin(new(localsearch.Run), p, rand.New(rand.NewPCG(1, 1)))
			require.NoError(t, err)
			outcome, err := worker.Resume(t.Context(), r, search, worker.Slice{Start: start, Budget: schedule.Budget{Clock: schedule.Clock{Length: 5 * time.Millisecond, Counted: true}}})
			require.NoError(t, err)
			return outcome
		}
		first := slice()
		assert.Equal(t, first, slice(), name(search))
		assert.InDelta(t, 5, first.Work.Seconds()*1000, 0.5, name(search))
	}
}

func BenchmarkMove(b *testing.B) {
	file := testkit.Crew(800, 180_000, 1)
	p := mcp.Problem{Instance: file.Instance, Select: file.Select, Terms: []mcp.Term{mcp.Crossing(0.5, file.Attrs["start"], file.Attrs["end"])}}
	for _, search := range searches {
		b.Run(name(search), func(b *testing.B) { run(b, search, p, int64(b.N)) })
	}
}
