package hybrid_test

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// drawOptions draws a method, a back end, and either kind of limit.
func drawOptions(t *rapid.T, rng *rand.Rand, backends []mip.Solver) hybrid.Options {
	o := hybrid.Options{
		Method: methods[rng.IntN(len(methods))], Solver: backends[rng.IntN(len(backends))], WholeModel: rng.IntN(4) == 0,
		Workers: 1 + rng.IntN(2), Seed: rng.Uint64(),
	}
	if rng.IntN(4) == 0 {
		o.TimeLimit = time.Duration(1+rng.IntN(10)) * time.Millisecond
	} else {
		o.Iterations = []int64{1, 10, 300}[rng.IntN(3)]
	}
	t.Logf("%+v", o)
	return o
}

// widened returns a case with too many selections to try them all, as its columns are repeated.
func widened(t *rapid.T, c testkit.Case, rng *rand.Rand) testkit.Case {
	for n := len(c.Columns); len(c.Columns) < 24; {
		j := rng.IntN(n)
		c.Columns, c.Start, c.End = append(c.Columns, c.Columns[j]), append(c.Start, c.Start[j]), append(c.End, rng.IntN(9))
	}
	var err error
	c.Instance, err = mcp.New(len(c.Weights), c.Columns, mcp.WithWeights(c.Weights))
	require.NoError(t, err)
	terms := c.Terms(rng)
	c.Problem.Terms = [][]mcp.Term{nil, {mcp.Count(1)}, {mcp.ColumnCost(1, c.End)}, {mcp.Budget(c.End, float64(rng.IntN(12)))}, {terms[rng.IntN(len(terms))]}}[rng.IntN(5)]
	return c
}

// A solve that does not end runs into the context's deadline, and so fails.
func TestEveryMethodQuestionAndBackendEndsWithATrueAnswer(t *testing.T) {
	t.Parallel()
	backends := []mip.Solver{mip.Builtin(), mip.Builtin(), foreign{mip.Builtin()}, testkit.Backend(t, "lpsolve"), testkit.Backend(t, "cbc")}
	testkit.Check(t, 900, func(t *rapid.T) {
		rng, c := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "options"), 0)), testkit.Draw(t)
		if rng.IntN(4) > 0 {
			c = testkit.DrawQuestion(t, anyTerm)
		}
		wide := rng.IntN(2) == 0
		if wide {
			c = widened(t, c, rng)
		}
		check := func(res hybrid.Result, err error) {
			if !wide {
				checkClaims(t, c, res, err, false)
			}
			require.True(t, err == nil || errors.Is(err, hybrid.ErrRuleBroken), err)
			require.True(t, c.Valid(res.Columns))
			require.InDelta(t, c.Score(res.Columns).Cost, res.Cost, 1e-6)
			for _, p := range res.Phases {
				require.True(t, p.Fallback == nil || testkit.Crashed(p.Fallback), "%v", p.Fallback)
			}
			for _, a := range res.Alternatives {
				require.True(t, c.Valid(a.Columns) && c.Score(a.Columns).Violation == 0)
			}
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		o := drawOptions(t, rng, backends)
		if c.SelectMax == 0 || len(c.Forbidden) == len(c.Columns) || rng.IntN(3) > 0 {
			o.Alternatives, o.Differ = rng.IntN(3), rng.IntN(3)
			check(hybrid.Solve(ctx, c.Problem, o))
		} else {
			points, err := hybrid.Curve(ctx, c.Problem, o)
			require.NotEmpty(t, points, err)
			require.True(t, err == nil || errors.Is(err, hybrid.ErrRuleBroken), err)
			for _, point := range points {
				if c.Select, c.SelectMax = len(point.Columns), 0; point.Violation > 0 {
					check(point, hybrid.ErrRuleBroken)
				} else {
					check(point, nil)
				}
			}
		}
		require.NoError(t, ctx.Err())
	})
}

func TestTheWorkOfPhase1IsCountedAgainstTheIterations(t *testing.T) {
	testkit.Long(t)
	const iterations, perIteration, least = 10_000, 20 * time.Microsecond, 40 * time.Millisecond
	p := mcp.Problem{Instance: testkit.Random(t, 400, 900, 9), Select: 30}
	worked := func(o hybrid.Options, run func(hybrid.Options) error) (sum time.Duration) {
		log := sliceLog{slog.DiscardHandler, map[string]time.Duration{}}
		o.Method, o.Solver, o.Workers, o.Logger = hybrid.IP, mip.Builtin(), 1, slog.New(log)
		require.NoError(t, run(o))
		for _, work := range log.work {
			sum += work
		}
		return sum
	}
	curve := func(most int) func(hybrid.Options) error {
		return func(o hybrid.Options) error {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			_, err := hybrid.Curve(ctx, mcp.Problem{Instance: p.Instance, Select: 10, SelectMax: most}, o)
			return err
		}
	}
	assert.Less(t, worked(hybrid.Options{Iterations: iterations}, curve(11)), 3*iterations*perIteration)
	assert.Less(t, worked(hybrid.Options{Iterations: 1000}, curve(50)), 60*least)
	assert.Less(t, worked(hybrid.Options{Iterations: iterations, Alternatives: 1}, func(o hybrid.Options) error {
		_, err := hybrid.Solve(t.Context(), p, o)
		return err
	}), 3*iterations*perIteration/2)
}

func TestASolveWithNoSearchEnds(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	o := hybrid.Options{Iterations: 100, Solver: mip.Builtin(), SkipSteps: []string{"table", "clipped", "swap", "weighting", "tabu"}}
	res, err := hybrid.Solve(ctx, mcp.Problem{Instance: testkit.Random(t, 400, 900, 9), Select: 40}, o)
	require.NoError(t, err)
	assert.Len(t, res.Columns, 40)
}

func TestFixedColumnsThatMeetTheTargetAreTheAnswer(t *testing.T) {
	columns := append(slices.Repeat([][]int{{0}}, 30), []int{1})
	inst, err := mcp.New(2, columns)
	require.NoError(t, err)
	p := mcp.Problem{Instance: inst, Cover: 0.2, Fixed: []int{4, 9}, Terms: []mcp.Term{mcp.Count(1)}}
	res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Alternatives: 1})
	require.NoError(t, err)
	assert.Equal(t, []int{4, 9}, res.Columns)
	assert.Empty(t, res.Alternatives)
}
