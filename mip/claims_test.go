package mip_test

import (
	"context"
	"flag"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// seeds is how many cases of each kind and shape the tests of claims try. More find rarer faults.
var seeds = flag.Uint64("claims.seeds", 1, "cases of each kind in the tests of claims")

// claims solves a case, checks every claim made on the way, and reports whether it ends in a proof.
func claims(t *testing.T, b testkit.Blocks, solver mip.Solver, f mip.Formulation, work int64) bool {
	t.Helper()
	check := func(a mip.Answer) { b.CheckClaims(t, a.Columns, a.Bound, a.Optimal) }
	got, err := mip.Solve(t.Context(), b.Problem, solver, f, mip.Options{Work: work, Improved: check})
	require.NoError(t, err)
	check(got)
	return got.Optimal
}

func eachKind(t *testing.T, test func(*testing.T, testkit.Weights, uint64)) {
	for k, kind := range testkit.Kinds() {
		t.Run(kind.Name, func(t *testing.T) {
			for seed := range *seeds {
				test(t, kind, 100*seed+uint64(k))
			}
		})
	}
}

func TestSmallModelsAreProvenExactly(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		eachKind(t, func(t *testing.T, kind testkit.Weights, seed uint64) {
			for i := range uint64(6) {
				b := testkit.NewBlocks(t, seed<<8+i, testkit.Shape{Blocks: 2, Columns: 8, Rows: 12}, kind)
				assert.True(t, claims(t, b, backend, mip.Formulation{Form: mip.Form(i % 2)}, 0))
				counted, err := mip.Bound(t.Context(), b.Problem)
				require.NoError(t, err)
				b.CheckClaims(t, nil, counted, false)
			}
		})
	})
}

// The larger shape is too large to go straight to the back end, so Core prices, fixes and cuts it up.
func TestNoClaimIsFalseOnLargerModels(t *testing.T) {
	testkit.Long(t)
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		t.Parallel()
		proofs, solves := 0, 0
		eachKind(t, func(t *testing.T, kind testkit.Weights, seed uint64) {
			medium := testkit.NewBlocks(t, seed, testkit.Shape{Blocks: 5, Columns: 8, Rows: 15}, kind)
			large := testkit.NewBlocks(t, seed, testkit.Shape{Blocks: 42, Columns: 7, Rows: 45}, kind)
			for _, proven := range []bool{
				claims(t, medium, backend, mip.Formulation{}, 2000),
				claims(t, medium, mip.Core(backend), mip.Formulation{}, 2000),
				claims(t, large, mip.Core(backend), mip.Formulation{}, 6000),
			} {
				if solves++; proven {
					proofs++
				}
			}
		})
		assert.Greater(t, proofs, solves/2, "claims that are never made test nothing")
	})
}

// A solver with a relative tolerance may call the second-best selection optimal.
func TestAUsersSolverIsBelievedOnlyWithinTolerances(t *testing.T) {
	inst, err := mcp.New(3, [][]int{{0}, {1}, {2}}, mcp.WithWeights([]float64{1e12, 1e12 + 1, 1e12 + 2}))
	require.NoError(t, err)
	for _, nearEnough := range []mip.Answer{{Columns: []int{1}, Optimal: true}, {Columns: []int{1}, Bound: 2e12 + 2}} {
		got, err := mip.Solve(t.Context(), mcp.Problem{Instance: inst, Select: 1}, answering(nearEnough, nil), mip.Formulation{}, mip.Options{})
		require.NoError(t, err)
		assert.InDelta(t, 2e12, got.Bound, 1e7)
		assert.LessOrEqual(t, got.Bound, 2e12+1)
		if assert.Equal(t, nearEnough.Optimal, got.Optimal); got.Optimal {
			assert.Equal(t, []int{2}, got.Columns)
		}
	}
	// A bound a hair above a whole number is not rounded up to the next.
	got, err := mip.Solve(t.Context(), trap(t), answering(mip.Answer{Columns: []int{0, 1}, Bound: 1 + 1e-9}, nil), mip.Formulation{}, mip.Options{})
	require.NoError(t, err)
	assert.Equal(t, 1.0, got.Bound)
}

func TestABoundPrintedToSixDigitsIsLowered(t *testing.T) {
	const optimum = 1_234_566
	inst, err := mcp.New(2, [][]int{{0}, {1}}, mcp.WithWeights([]float64{optimum, optimum + 11}))
	require.NoError(t, err)
	for _, printed := range []string{"1.23457e+06", "1234570.000"} {
		solver, _ := fakeCBC(t, `echo 'Lower bound: `+printed+`'; printf 'Stopped on iterations - objective value 1.23458e+06\n 0 x1 1 0\n' > solution`)
		got, err := solver.Solve(t.Context(), &mip.Model{Instance: inst, Select: 1}, mip.Options{})
		require.NoError(t, err)
		assert.LessOrEqual(t, got.Bound, float64(optimum))
		assert.Greater(t, got.Bound, 0.9999*optimum)
	}
}

// When its time runs out CBC can drop an unfinished node, and then claim too much.
func TestOnlyTheRootBoundOfALateCBCCounts(t *testing.T) {
	testkit.Long(t)
	solver, _ := fakeCBC(t, `while [ "$1" != -seconds ]; do shift; done; sleep "$2"
		echo 'Continuous objective value is 0.9 - 0.00 seconds'
		printf 'Optimal - objective value 2\n 0 x1 1 0\n 1 x2 1 0\n' > solution`)
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	got, err := solver.Solve(ctx, &mip.Model{Instance: trap(t).Instance, Select: 2}, mip.Options{})
	require.NoError(t, err)
	assert.False(t, got.Optimal)
	assert.LessOrEqual(t, got.Bound, 1.0)
}

func TestAHardPairIsExportedAsAConstraint(t *testing.T) {
	p := trap(t)
	p.Terms = []mcp.Term{mcp.Require(mcp.Conflicts(1, [][2]int{{1, 2}})), mcp.Conflicts(0.5, [][2]int{{0, 3}})}
	var text strings.Builder
	require.NoError(t, mip.WriteMPS(t.Context(), &text, p, mip.Formulation{Pairs: true}))
	assert.Equal(t, []string{" z2 cost 0.5", " z2 c9 1"}, regexp.MustCompile(` z\d.*`).FindAllString(text.String(), -1))
	for _, line := range []string{" G c8\n", " x2 c8 -1\n", " x3 c8 -1\n", " rhs c8 -1\n"} {
		assert.Contains(t, text.String(), line)
	}
}

func TestCountingBoundIsRoundedUpOnlyToACostThatCanOccur(t *testing.T) {
	for weight, want := range map[float64]float64{1: 3, 0.1: 0.3} {
		inst, err := mcp.New(7, [][]int{{0, 1}, {2, 3}, {4, 5}, {5, 6}}, mcp.WithWeights(slices.Repeat([]float64{weight}, 7)))
		require.NoError(t, err)
		bound, err := mip.Bound(t.Context(), mcp.Problem{Instance: inst, Select: 2})
		require.NoError(t, err)
		assert.LessOrEqual(t, bound, want)
		assert.InDelta(t, want, bound, 1e-12*(1-weight))
	}
}
