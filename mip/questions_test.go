package mip_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// questions returns problems with a range or a target that are too large for brute force. Short columns give the
// reductions of a cover something to do.
func questions(t *testing.T, seed uint64) []mcp.Problem {
	rng, rows, n := rand.New(rand.NewPCG(seed, 7)), 50+int(seed), 45+15*int(seed%4)
	weights, costs, groups := make([]float64, rows), make([]float64, n), make([]int, n)
	for r := range weights {
		weights[r] = float64(rng.IntN(40)) / 4
	}
	for j := range costs {
		costs[j], groups[j] = float64(5+rng.IntN(20)), j%3
	}
	inst, cost := testkit.Random(t, rows, n, 4+int(seed%3), mcp.WithWeights(weights)), mcp.ColumnCost(1, costs)
	problems := []mcp.Problem{
		{CoverAll: true, Terms: []mcp.Term{cost}},
		{CoverAll: true, Terms: []mcp.Term{mcp.Count(1)}, Fixed: []int{3}, Forbidden: []int{4, 5}},
		{CoverAll: true, Select: 20, SelectMax: 24, Terms: []mcp.Term{cost}},
		{Cover: 0.8, Terms: []mcp.Term{cost}},
		{Cover: 0.6, Terms: []mcp.Term{cost, mcp.Require(mcp.AtLeast(0, groups, map[int]int{0: 5})), mcp.Require(mcp.Overlap(0, inst))}},
		{SelectMax: n, Terms: []mcp.Term{mcp.Budget(costs, 70)}},
		{Select: 3, SelectMax: 7, Terms: []mcp.Term{mcp.ColumnCost(1.5, costs)}},
	}
	for k := range problems {
		problems[k].Instance = inst
	}
	return problems
}

// exported gives CBC the exported model, and returns the objective that it prints.
func exported(t *testing.T, p mcp.Problem, command, pattern string) float64 {
	cbc, err := exec.LookPath("cbc")
	testkit.Missing(t, err)
	var text bytes.Buffer
	path := filepath.Join(t.TempDir(), "model.mps")
	require.NoError(t, mip.WriteMPS(t.Context(), &text, p, mip.Formulation{}))
	require.NoError(t, os.WriteFile(path, text.Bytes(), 0o600))
	out, err := exec.Command(cbc, path, command).Output()
	require.NoError(t, err)
	if regexp.MustCompile(`(Problem is|proven|Pre-processing says|relaxation) infeasible`).Match(out) {
		return math.Inf(1)
	}
	found := regexp.MustCompile(pattern + `\s+(\S+)`).FindSubmatch(out)
	require.NotNil(t, found, "%s", out)
	objective, err := strconv.ParseFloat(string(found[1]), 64)
	require.NoError(t, err)
	return objective
}

// The steps run with no search beside them, so a false bound or reduction cannot hide behind an optimal selection.
func TestTheStepsAgreeWithCBCOnRangesAndTargets(t *testing.T) {
	testkit.Long(t)
	for seed := range uint64(6) {
		for k, p := range questions(t, seed) {
			want := exported(t, p, "-solve", "Objective value:")
			greedy, err := mcp.Greedy(t.Context(), p, nil, seed)
			require.NoError(t, err)
			steps, err := newSteps(t.Context(), p, mip.Builtin(), mip.Options{Start: greedy.Columns})
			require.NoError(t, err)
			order, status := []phase1.Step{phase1.Lagrange, phase1.Dive, phase1.Region, phase1.Branch}, phase1.Status{}
			for turn := 0; !status.Optimal && !math.IsInf(status.Bound, 1); turn++ {
				require.Less(t, turn, 5000)
				if step := order[min(turn, len(order)-1)]; step != phase1.Dive || steps.Ready(step) {
					_, err = steps.Run(t.Context(), step, phase1.Slice{Best: greedy.Columns, Seed: seed, Clock: counted(3 * time.Millisecond)})
					require.NoError(t, err)
				}
				status, _ = steps.Status()
				require.LessOrEqual(t, status.Bound, want+1e-6, "seed %d, problem %d", seed, k)
			}
			if status.Optimal {
				got, err := p.Evaluate(status.Columns)
				require.NoError(t, err)
				assert.InDelta(t, want, got.Cost, 1e-6, "seed %d, problem %d", seed, k)
				assert.Zero(t, got.Violation)
			}
		}
	}
}

func TestTheBoundOfARangeOrTargetIsNearTheLP(t *testing.T) {
	for k, p := range questions(t, 3) {
		greedy, err := mcp.Greedy(t.Context(), p, nil, 0)
		require.NoError(t, err)
		steps, err := newSteps(t.Context(), p, mip.Builtin(), mip.Options{Start: greedy.Columns})
		require.NoError(t, err)
		_, err = steps.Run(t.Context(), phase1.Lagrange, phase1.Slice{Best: greedy.Columns, Clock: counted(time.Second)})
		require.NoError(t, err)
		status, _ := steps.Status()
		assert.Greater(t, status.Bound, 0.99*exported(t, p, "-initialSolve", "Optimal objective"), k)
	}
}
