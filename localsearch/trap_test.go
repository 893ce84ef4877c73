package localsearch_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// ruggedRule gives each selection a violation at random, so that no single move may lead nearer to one that keeps it.
func ruggedRule(salt uint64) mcp.Term {
	return mcp.Require(mcp.Func("rugged", 0, func(chosen []int) float64 {
		set := uint64(0)
		for _, j := range chosen {
			set |= 1 << j
		}
		return float64(rand.New(rand.NewPCG(salt, set)).IntN(5))
	}))
}

// Among so few selections, a search that can go anywhere meets them all. SHC never goes uphill, so it need only keep the rule.
func TestAHardRuleTrapsNoSearch(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	for _, search := range searches {
		t.Run(name(search), func(t *testing.T) {
			testkit.Check(t, 300, func(t *rapid.T) {
				c, rng := testkit.Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))
				if rng.IntN(2) == 0 && search != (localsearch.Tabu{}) { // it keeps the size
					c = testkit.DrawQuestion(t, func(mcp.Term) bool { return false })
				}
				c.Problem.Terms = append(c.Problem.Terms, ruggedRule(rng.Uint64()))
				if len(slices.Collect(c.Selections)) > 16 {
					return
				}
				want := c.BruteForce()
				if want.Violation > 0 {
					return
				}
				if want.Cost += 1e-6; search == (localsearch.SHC{}) {
					want.Cost = math.MaxFloat32
				}
				best, err := mcp.Greedy(context.Background(), c.Problem, nil, 1)
				require.NoError(t, err)
				r, err := worker.Begin(new(localsearch.Run), c.Problem, rng)
				require.NoError(t, err)
				for moves := int64(2000); want.Less(best.Score); moves *= 2 {
					require.Less(t, moves, int64(2_000_000), "it has %v, and %v is possible", best.Score, want)
					outcome, err := worker.Resume(context.Background(), r, search, worker.Slice{Start: best, Budget: schedule.Budget{Moves: moves}})
					require.NoError(t, err)
					best = outcome.Best
				}
			})
		})
	}
}
