package localsearch

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/simd"
)

func TestClippingKeepsTheTrueCostAndLeavesNoTrace(t *testing.T) {
	rng, withheld := rand.New(rand.NewPCG(1, 1)), 0
	for range 60 {
		s, columns, weights, costs := randomState(t, rng)
		c := newClipper(newAnnealer(s.run, schedule{}))
		trueCost := func() float64 {
			solution, err := s.run.Eval.Problem().Evaluate(s.columns(s.slots))
			require.NoError(t, err)
			return solution.Cost
		}
		offset := trueCost() - s.score.Cost // the fixed column, and rows that nothing covers
		clipped := make([]float64, len(weights))
		for range 10 {
			c.decay(rng.Float64(), 0.3*c.mean)
			require.True(t, c.sweep(3, 1))
			c.regain()
			for r, row := range s.rows {
				clipped[r] = float64(row.weight) * s.unit
				require.LessOrEqual(t, clipped[r], weights[r])
			}
			checkState(t, s, c.gains, newOpenRows(s), columns, clipped, costs)
			s.rescore()
			require.Equal(t, trueCost(), s.score.Cost+offset)
			withheld += simd.One(s.withheld > 0)
		}
		c.unclip()
		require.Zero(t, s.withheld)
		checkState(t, s, c.gains, newOpenRows(s), columns, weights, costs)
	}
	assert.Greater(t, withheld, 100)
}
