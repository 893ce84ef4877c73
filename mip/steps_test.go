package mip_test

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// anySelection returns a random full selection, which is a poor one.
func anySelection(p mcp.Problem, rng *rand.Rand) []int {
	columns := slices.Clone(p.Fixed)
	for _, j := range rng.Perm(p.Instance.Columns()) {
		if len(columns) < p.Select && !slices.Contains(p.Fixed, j) && !slices.Contains(p.Forbidden, j) {
			columns = append(columns, j)
		}
	}
	return slices.Sorted(slices.Values(columns))
}

// stepper runs steps with no search beside them. A false bound then cannot hide behind an optimal incumbent.
type stepper struct {
	*testing.T
	phase1.Steps
	blocks testkit.Blocks
	slice  phase1.Slice
}

func newStepper(t *testing.T, b testkit.Blocks, backend mip.Solver, start []int) *stepper {
	steps, err := newSteps(t.Context(), b.Problem, backend, mip.Options{Start: start})
	require.NoError(t, err)
	return &stepper{t, steps, b, phase1.Slice{Best: start, Clock: counted(0)}}
}

// run runs a slice, checks every claim, and reports whether the optimum is proven.
func (s *stepper) run(step phase1.Step, length time.Duration) bool {
	s.slice.Length, s.slice.Seed = length, s.slice.Seed+1
	outcome, err := s.Steps.Run(s.Context(), step, s.slice)
	require.NoError(s, err)
	if outcome.Columns != nil {
		_, err := s.blocks.Evaluate(outcome.Columns)
		require.NoError(s, err)
	}
	status, err := s.Status()
	require.NoError(s, err)
	s.blocks.CheckClaims(s, status.Columns, status.Bound, status.Optimal)
	return status.Optimal
}

// nearlyBest returns the best selection with one column changed, so that its cost leaves reduced-cost fixing
// much to do, and no room for error.
func nearlyBest(t *testing.T, b testkit.Blocks, rng *rand.Rand) []int {
	best, err := mip.Solve(t.Context(), b.Problem, mip.Core(mip.Builtin()), mip.Formulation{}, mip.Options{Work: 1})
	require.NoError(t, err)
	nearest, least := best.Columns, 0.0
	for range 200 {
		changed := slices.Clone(best.Columns)
		changed[rng.IntN(len(changed))] = rng.IntN(b.Instance.Columns())
		if s, err := b.Evaluate(changed); err == nil && !b.AtMostOptimum(big.NewFloat(s.Cost)) && (least == 0 || s.Cost < least) {
			nearest, least = s.Columns, s.Cost
		}
	}
	return nearest
}

func TestEachProvingStepIsSoundByItself(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		t.Parallel()
		proofs, tries := 0, 0
		eachKind(t, func(t *testing.T, kind testkit.Weights, seed uint64) {
			b, rng := testkit.NewBlocks(t, seed, testkit.Shape{Blocks: 6, Columns: 7, Rows: 20}, kind), rand.New(rand.NewPCG(seed, 1))
			step := phase1.Solver
			if backend == mip.Builtin() {
				step = phase1.Branch
			}
			for _, start := range [][]int{anySelection(b.Problem, rng), nearlyBest(t, b, rng)} {
				s := newStepper(t, b, backend, start)
				proven := s.run(phase1.Lagrange, time.Millisecond)
				for length := 20 * time.Microsecond; !proven && length < 50*time.Millisecond && s.Ready(phase1.Region); length *= 3 {
					if proven = s.run(step, length); step == phase1.Solver {
						break
					}
				}
				if tries++; proven {
					proofs++
				}
			}
		})
		assert.Greater(t, proofs, tries/2, "claims that are never made test nothing")
	})
}

// Each of these steps proves the optimum of a part, which must not pass for a proof of the whole.
func TestImprovingStepsImproveAndClaimNothing(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		for _, step := range []phase1.Step{phase1.Recombine, phase1.Region} {
			b, rng := testkit.NewBlocks(t, 5, testkit.Shape{Blocks: 12, Columns: 7, Rows: 20}, testkit.AwkwardWeights[1]), rand.New(rand.NewPCG(1, 1))
			s := newStepper(t, b, backend, anySelection(b.Problem, rng))
			s.slice.Pool = [][]int{anySelection(b.Problem, rng)}
			before, err := b.Evaluate(s.slice.Best)
			require.NoError(t, err)
			assert.False(t, s.run(step, 5*time.Millisecond), step)
			status, _ := s.Status()
			after, err := b.Evaluate(status.Columns)
			require.NoError(t, err)
			assert.Less(t, after.Cost, before.Cost, step)
		}
	})
}

// The model has no pairs, but the parts do.
func TestAPartHoldsThePairwiseTerms(t *testing.T) {
	inst, err := mcp.New(4, [][]int{{0, 1}, {2, 3}, {0}, {2}}, mcp.WithWeights([]float64{4, 1, 4, 2}))
	require.NoError(t, err)
	p := mcp.Problem{Instance: inst, Select: 2, Terms: []mcp.Term{mcp.Conflicts(3, [][2]int{{0, 1}})}}
	for _, step := range []phase1.Step{phase1.Recombine, phase1.Region} {
		steps, err := newSteps(t.Context(), p, mip.Builtin(), mip.Options{})
		require.NoError(t, err)
		outcome, err := steps.Run(t.Context(), step, phase1.Slice{Best: []int{0, 1}, Pool: [][]int{{2, 3}}, Clock: counted(time.Millisecond)})
		require.NoError(t, err)
		assert.Equal(t, []int{1, 2}, outcome.Columns, step)
	}
}

func TestACoreIsAPartOfTheProblem(t *testing.T) {
	p := mcp.Problem{Instance: testkit.Random(t, 60, 6000, 8), Select: 4, Fixed: []int{7}, Forbidden: []int{8}}
	start := anySelection(p, rand.New(rand.NewPCG(1, 1)))
	steps, err := newSteps(t.Context(), p, mip.Builtin(), mip.Options{Start: start})
	require.NoError(t, err)
	outcome, err := steps.Run(t.Context(), phase1.Lagrange, phase1.Slice{Best: start, Clock: counted(time.Second)})
	require.NoError(t, err)
	core := outcome.Core
	require.NotNil(t, core)
	assert.Less(t, core.Instance.Columns(), 1500)
	assert.Equal(t, start, core.Lift(core.Lower(start)))
	inCore, err := mcp.Greedy(t.Context(), core.Problem, nil, 1)
	require.NoError(t, err)
	whole, err := p.Evaluate(core.Lift(inCore.Columns))
	require.NoError(t, err)
	assert.Equal(t, whole.Cost, inCore.Cost+core.Offset)
}

func TestACancelledCallDisablesNoStep(t *testing.T) {
	b := testkit.NewBlocks(t, 1, testkit.Shape{Blocks: 4, Columns: 7, Rows: 20}, testkit.AwkwardWeights[1])
	s := newStepper(t, b, mip.Builtin(), anySelection(b.Problem, rand.New(rand.NewPCG(1, 1))))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Nil(t, s.Reduced(ended))
	_, err := s.Steps.Run(ended, phase1.Lagrange, s.slice)
	require.NoError(t, err)
	assert.NotNil(t, s.Reduced(t.Context()))
	s.run(phase1.Lagrange, time.Millisecond)
	assert.True(t, s.run(phase1.Branch, time.Minute))
}

// Each five-cycle needs three of its nodes, though its LP takes only two and a half. One tree for them all would never end.
func TestTheComponentsOfACoverAreProvenOneByOne(t *testing.T) {
	t.Parallel()
	const cycles = 60
	columns := make([][]int, 5*cycles)
	for j := range columns {
		columns[j] = []int{j, j/5*5 + (j+1)%5}
	}
	inst, err := mcp.New(len(columns), columns)
	require.NoError(t, err)
	p := mcp.Problem{Instance: inst, CoverAll: true, Terms: []mcp.Term{mcp.Count(1)}}
	answer, err := mip.Solve(t.Context(), p, mip.Core(mip.Builtin()), mip.Formulation{}, mip.Options{Work: 1})
	require.NoError(t, err)
	assert.True(t, answer.Optimal)
	assert.Len(t, answer.Columns, 3*cycles)
}

// The rows have two or three columns, as in a graph, so the LP takes about half of each. Brute force gives the optimum.
func TestCutsRaiseTheBoundPastTheLPAndNeverPastTheOptimum(t *testing.T) {
	const n = 14
	rng, raised := rand.New(rand.NewPCG(1, 1)), 0
	for range 40 {
		columns, rows, costs := make([][]int, n), make([]uint, 30+rng.IntN(30)), make([]float64, n)
		for r := range rows {
			for _, j := range rng.Perm(n)[:2+rng.IntN(5)/4] {
				columns[j], rows[r] = append(columns[j], r), rows[r]|1<<j
			}
		}
		for j := range costs {
			costs[j] = float64(10 + rng.IntN(4))
		}
		optimum := math.Inf(1)
		for chosen := range uint(1 << n) {
			if cost := 0.0; !slices.ContainsFunc(rows, func(row uint) bool { return row&chosen == 0 }) {
				for j := range n {
					cost += costs[j] * float64(chosen>>j&1)
				}
				optimum = min(optimum, cost)
			}
		}
		inst, err := mcp.New(len(rows), columns)
		require.NoError(t, err)
		steps, err := newSteps(t.Context(), mcp.Problem{Instance: inst, CoverAll: true, Terms: []mcp.Term{mcp.ColumnCost(1, costs)}}, mip.Builtin(), mip.Options{})
		require.NoError(t, err)
		bound := func(step phase1.Step) float64 {
			_, err := steps.Run(t.Context(), step, phase1.Slice{Best: rng.Perm(n), Clock: counted(time.Second)})
			require.NoError(t, err)
			status, err := steps.Status()
			require.NoError(t, err)
			return status.Bound
		}
		before := bound(phase1.Lagrange)
		after := bound(phase1.Cuts)
		require.LessOrEqual(t, after, optimum)
		require.False(t, steps.Ready(phase1.Cuts))
		if after > (before+optimum)/2 {
			raised++
		}
	}
	assert.Greater(t, raised, 20, "mostly over half of the gap is closed")
}

func newSteps(ctx context.Context, p mcp.Problem, backend mip.Solver, options mip.Options) (phase1.Steps, error) {
	return mip.Core(backend).(phase1.Opener[mip.Formulation]).Open(ctx, p, mip.Formulation{}, options.Start, options.Bound)
}

func counted(work time.Duration) schedule.Clock { return schedule.Clock{Length: work, Counted: true} }
