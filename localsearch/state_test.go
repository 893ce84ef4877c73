package localsearch

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/mcp"
)

// randomState returns a state on a random problem with whole weights and costs.
func randomState(t *testing.T, rng *rand.Rand) (s *state, columns [][]int, weights, costs []float64) {
	weights, columns = make([]float64, 1+rng.IntN(30)), make([][]int, 12+rng.IntN(90))
	for r := range weights {
		weights[r] = float64(rng.IntN(5))
	}
	for j := range columns {
		columns[j], costs = rng.Perm(len(weights))[:rng.IntN(len(weights)+1)/2], append(costs, float64(1+rng.IntN(3)))
	}
	inst, err := mcp.New(len(weights), columns, mcp.WithWeights(weights))
	require.NoError(t, err)
	p := mcp.Problem{Instance: inst, Select: 5, Fixed: []int{0}, Forbidden: []int{1}, Terms: []mcp.Term{mcp.ColumnCost(1, costs)}}
	given, err := worker.Begin(new(Run), p, rng)
	require.NoError(t, err)
	run := given.searcher()
	run.Ctx = t.Context()
	run.Eval.Reset([]int{2, 3, 4, 5})
	require.True(t, run.load())
	return run.state, columns, weights, costs
}

func TestTheStateAndItsTablesMatchANaiveCount(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		s, columns, weights, costs := randomState(t, rng)
		for _, j := range []int32{6, 7, 8} { // room to add
			s.add(j)
		}
		s.drop(s.slotOf[6])
		g, open := newGains(s, rng.IntN(3) > 0), newOpenRows(s)
		for range 40 {
			slot, in := int32(firstSlot+rng.IntN(s.size())), int32(rng.IntN(len(columns)))
			out := s.slots[slot]
			switch {
			case s.slotOf[in] != free && out != none:
				s.drop(slot)
				in = none
			case s.slotOf[in] != free:
				continue
			case out == none:
				s.add(in)
			default:
				s.swap(slot, in)
			}
			g.follow(out, in)
			open.follow(s)
			checkState(t, s, g, open, columns, weights, costs)
		}
		chosen := s.columns(s.slots)
		s.compact()
		require.NotContains(t, s.slots[firstSlot:], int32(none))
		require.ElementsMatch(t, chosen, s.columns(s.slots))
		checkState(t, s, newGains(s, true), newOpenRows(s), columns, weights, costs)
	}
}

func checkState(t *testing.T, s *state, g *gains, open openRows, columns [][]int, weights, costs []float64) {
	chosen, loss, paid := s.columns(s.slots), make([]float64, len(s.slots)), 0.0
	owners, wantOpen := make([]int32, len(weights)), []int32{}
	for _, j := range chosen {
		for _, r := range columns[j] {
			if owners[r] != nobody || j == 0 {
				owners[r] = shared
			} else {
				owners[r] = s.slotOf[j]
			}
		}
		paid += costs[j]
	}
	for r, owner := range owners {
		require.Equal(t, owner, s.rows[r].owner)
		if len(s.m.Row(r)) > 0 && weights[r] > 0 {
			if loss[owner] += weights[r]; owner == nobody {
				wantOpen = append(wantOpen, int32(r))
			}
		}
	}
	require.ElementsMatch(t, wantOpen, open.list)
	require.Equal(t, paid-costs[0], float64(s.paid)*s.unit)
	for owner := range int32(len(s.slots)) {
		if owner != shared {
			require.Equal(t, loss[owner], float64(s.loss[owner])*s.unit)
		}
		for j := 2; j < len(columns) && g.table(owner) != nil; j++ {
			want := -costs[j] * float64(simd.One(owner == nobody))
			for _, r := range columns[j] {
				want += weights[r] * float64(simd.One(owners[r] == owner))
			}
			if got := g.table(owner)[j]; slices.Contains(chosen, j) && owner == nobody {
				require.Less(t, got, int32(-2*mostUnits))
			} else if float64(got)*s.unit != want {
				require.Fail(t, "a wrong entry", "owner %d, column %d: %v, not %v", owner, j, float64(got)*s.unit, want)
			}
		}
	}
}

func TestRestoreGoesBackToTheRecord(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		s, columns, _, _ := randomState(t, rng)
		want, score := slices.Clone(s.slots), s.score
		for range 20 {
			if in := int32(rng.IntN(len(columns))); s.slotOf[in] == free {
				s.swap(int32(firstSlot+rng.IntN(s.size())), in)
			}
		}
		s.restore(func(_, _ int32) {})
		require.Equal(t, want, s.slots)
		require.Equal(t, score, s.score)
	}
}

func TestACancelledSliceSetsNothingUp(t *testing.T) {
	for _, search := range []Search{TableAnnealing{}, ClippedAnnealing{}, SwapAnnealing{}, RowWeighting{}, Tabu{}} {
		s, _, _, _ := randomState(t, rand.New(rand.NewPCG(1, 1)))
		start, err := s.run.Eval.Solution()
		require.NoError(t, err)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		run, err := worker.Begin(new(Run), s.run.Problem, s.rng)
		require.NoError(t, err)
		outcome, err := worker.Resume(ctx, run, search, worker.Slice{Start: start, Bound: -1})
		require.NoError(t, err)
		require.Equal(t, start, outcome.Best)
		require.Zero(t, testing.AllocsPerRun(1, func() { _ = search.Search(ctx, run) }), search.Name())
	}
}
