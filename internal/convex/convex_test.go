package convex

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func anyTerm(mcp.Term) bool { return true }

func held(t mcp.Term) bool { return Holds(form.Of(t)) }

// rootOf returns the model of a case without its fixed and forbidden columns.
func rootOf(t *rapid.T, c testkit.Case) part {
	require.NoError(t, c.Validate())
	whole, err := compile(t.Context(), c.Problem)
	require.NoError(t, err)
	return whole.restrict(statesOf(c.Problem))
}

// least returns the cost of the best selection that keeps the rules, by brute force; or +Inf.
func least(t *rapid.T, c testkit.Case) float64 {
	best := math.Inf(1)
	for chosen := range c.Selections {
		s, err := c.Evaluate(chosen)
		require.NoError(t, err)
		if s.Violation == 0 {
			best = min(best, s.Cost)
		}
	}
	return best
}

func TestTheBoundIsTrueAtEveryIteration(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 600, func(t *rapid.T) {
		c := testkit.DrawWithAmounts(t, true, true, anyTerm)
		p, best := rootOf(t, c), least(t, c)
		if !p.possible || math.IsInf(best, 1) {
			require.True(t, math.IsInf(best, 1))
			return
		}
		require.GreaterOrEqual(t, p.ceiling(), min(best, map[bool]float64{false: math.Inf(1)}[p.partial]))
		for r := newRelaxation(p.model, p.newPoint()); r.iterations < 200 && len(p.cost) > 0; {
			r.solve(t.Context())
			require.False(t, exact.Refutes(best, p.roundUp(r.best.bound)), "%v is above %v", r.best.bound, best)
		}
	})
}

// No search runs beside the tree, so a false bound or reduction cannot hide behind an optimal selection.
func TestTheTreeFindsTheOptimum(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 1000, func(t *rapid.T) {
		c := testkit.DrawWithAmounts(t, true, true, anyTerm)
		p, want := rootOf(t, c), least(t, c)
		on := newTree(p.model, p.newPoint(), 0)
		if p.possible {
			on.run(t.Context(), schedule.Clock{Length: schedule.Longest, Counted: true}, func(columns []int) bool {
				s, err := c.Evaluate(columns)
				require.NoError(t, err)
				if s.Violation == 0 {
					on.cost = min(on.cost, s.Cost)
				}
				return true
			})
			assert.InDelta(t, 1, on.closed, 1e-9)
		}
		assert.False(t, exact.Refutes(want, on.cost), "%v, where the least is %v", on.cost, want)
	})
}

func TestTheSearchCountsAsTheProblemDoes(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 500, func(t *rapid.T) {
		c := testkit.DrawWithAmounts(t, false, false, held)
		p, rng := rootOf(t, c), rand.New(rand.NewPCG(1, 1))
		if !p.possible || len(p.cost) == 0 {
			return
		}
		a := newAnnealer(newIndex(p.model), make([]float64, len(p.rules)), nil)
		a.rng = rng
		a.take(func(int) float64 { return rng.NormFloat64() })
		a.begin(newRelaxation(p.model, p.newPoint()).scales, 1)
		charged := func() float64 {
			sum := a.total
			for r, rule := range a.rules {
				if sum += a.lacks[r].at(a.lacks[r].short); rule.price != hard {
					sum -= rule.price * max(a.lacks[r].short, 0)
				}
			}
			return sum
		}
		for range 200 {
			before := charged()
			change := a.try(rng.IntN(kinds))
			require.InDelta(t, math.Abs(charged()-before), change, 1e-7*(1+math.Abs(before)))
			s, err := c.Evaluate(a.model.selection(func(j int) bool { return a.on[j] }))
			require.NoError(t, err)
			if s.Violation == 0 {
				require.InDelta(t, s.Cost, a.total, 1e-6*(1+p.ceiling())) // a root magnifies the drift of a total near 0
			}
			require.True(t, a.broken > 0 || s.Violation < 1e-9, "%v", s)
		}
	})
}
