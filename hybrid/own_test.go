package hybrid_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// neighbours yields every list that one swap, add or drop makes of chosen, valid or not.
func neighbours(chosen []int, columns int) (all [][]int) {
	for out := range len(chosen) + 1 {
		kept := slices.Delete(slices.Clone(chosen), out, min(out+1, len(chosen)))
		all = append(all, kept)
		for in := range columns {
			all = append(all, slices.Sorted(slices.Values(append(slices.Clone(kept), in))))
		}
	}
	return all
}

// Every step but the descent is left out, so it has all the work to do.
func TestNoSingleMoveImprovesTheAnswer(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 1500, func(t *rapid.T) {
		c, rng := testkit.Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))
		if all := c.Terms(rng); rng.IntN(2) == 0 {
			c.Problem.Terms = []mcp.Term{all[rng.IntN(len(all))], mcp.Require(all[rng.IntN(len(all))])}[:rng.IntN(3)]
		} else {
			c = testkit.DrawQuestion(t, func(mcp.Term) bool { return true })
		}
		o := hybrid.Options{Iterations: 1000, Workers: 1, SkipPhase1: true, SkipSteps: append(only("descent"), "enumeration")}
		res, err := hybrid.Solve(t.Context(), c.Problem, o)
		if res.Violation == 0 {
			require.NoError(t, err)
		}
		for _, other := range neighbours(res.Columns, len(c.Columns)) {
			if score := c.Score(other); c.Valid(other) && score.Violation < 1e-9 {
				require.Zero(t, res.Violation, "%v keeps the rules", other)
				require.LessOrEqual(t, res.Cost, score.Cost*(1+1e-9), "%v is better than %v", other, res.Columns)
			}
		}
	})
}

// lamps is a cost with no rows: each of some points on a circle is to get one unit of light in all.
func lamps(seed uint64) mcp.Problem {
	const points, columns = 120, 90
	rng := rand.New(rand.NewPCG(seed, 1))
	light := make([][points]float64, columns)
	for j := range light {
		at, width := rng.IntN(points), 3+rng.IntN(6)
		for k := -width; k <= width; k++ {
			light[j][(at+k+points)%points] = 1.2 * (1 - math.Abs(float64(k))/float64(width+1))
		}
	}
	inst, _ := mcp.New(0, make([][]int, columns))
	return mcp.Problem{Instance: inst, Select: 14, Terms: []mcp.Term{mcp.Func("uneven", 1, func(chosen []int) (sum float64) {
		for p := range points {
			total := 0.0
			for _, j := range chosen {
				total += light[j][p]
			}
			sum += min((total-1)*(total-1), 1)
		}
		return sum
	})}}
}

func TestWhereATermIsTheWholeCostTheDefaultBeatsADescentAndTheSearchesOnRows(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	var sums [3]float64
	for seed := range uint64(6) {
		for k, o := range []hybrid.Options{{}, {SkipSteps: only("descent")}, {Search: localsearch.Tabu{}}} {
			o.Iterations, o.Workers, o.Seed = 5000, 1, seed
			res, err := hybrid.Solve(t.Context(), lamps(seed), o)
			require.NoError(t, err)
			sums[k] += res.Cost
		}
	}
	assert.Less(t, sums[0], 0.95*sums[1])
	assert.Less(t, sums[0], 0.95*sums[2])
}

func TestATimedSolveKeepsTimeForTheDescent(t *testing.T) {
	testkit.Long(t)
	p := lamps(0)
	res, err := hybrid.Solve(t.Context(), p, hybrid.Options{TimeLimit: time.Minute, Stall: 2 * time.Second, SkipPhase1: true, SkipSteps: only("descent")})
	require.NoError(t, err)
	assert.Equal(t, "descent", res.FoundBy)
	for _, other := range neighbours(res.Columns, p.Instance.Columns()) {
		if s, err := p.Evaluate(other); err == nil {
			require.False(t, s.Less(res.Score), "%v", other)
		}
	}
}

func TestEveryNameThatIsCreditedCanBeGivenToSkipSteps(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 200, func(t *rapid.T) {
		c := testkit.DrawQuestion(t, func(mcp.Term) bool { return true })
		o := hybrid.Options{Iterations: 300, Workers: 1}
		for range 4 {
			res, err := hybrid.Solve(t.Context(), c.Problem, o)
			require.NotContains(t, fmt.Sprint(err), "unknown step")
			for _, name := range []string{res.FoundBy, res.BoundBy} {
				if slices.Contains(o.SkipSteps, name) {
					require.Contains(t, []string{"greedy", "counting"}, name)
					require.NotEmpty(t, res.Warnings)
				}
			}
			o.SkipSteps = append(o.SkipSteps, res.FoundBy, res.BoundBy)
		}
	})
}

// At first the term is most of the cost. But it soon goes to 0, and what is left is to find the few columns that fit the rows.
func TestAHeavyTermDoesNotHandALargeCoverToTheSearchThatIsBlindToRows(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	file := testkit.Crew(200, 20_000, 1)
	crossing := mcp.Crossing(1, file.Attrs["start"], file.Attrs["end"])
	p := mcp.Problem{Instance: file.Instance, Select: file.Select, Terms: []mcp.Term{mcp.Func("heavy", 100, crossing.Value)}}
	_, work := solveLogged(t, p, hybrid.Options{Iterations: 50_000, Workers: 1, SkipPhase1: true})
	assert.Less(t, 10*work["list"], work["swap"]+work["table"]+work["weighting"])
}
