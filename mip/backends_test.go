package mip_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// loggedCBC returns the real CBC, and a way to take what it has printed.
func loggedCBC(t *testing.T) (mip.Solver, func() string) {
	testkit.Backend(t, "cbc")
	path := os.Getenv("MAXCOVER_CBC")
	if path == "" {
		path, _ = exec.LookPath("cbc")
	}
	log := filepath.Join(t.TempDir(), "log")
	solver, _ := fakeCBC(t, fmt.Sprintf(`'%s' "$@" | tee '%s'`, path, log))
	return solver, func() string {
		text, _ := os.ReadFile(log) // there is none if CBC was not run
		_ = os.Remove(log)
		return string(text)
	}
}

func TestCBCAcceptsItsStart(t *testing.T) {
	solver, log := loggedCBC(t)
	inst, costs := testkit.Random(t, 24, 14, 7), []int{3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7}
	overlap, jagged := mcp.Overlap(0.5, inst), mcp.PerRow("odd", 1, inst, func(r, covers int) float64 { return float64((r + covers) % 2) })
	for name, p := range map[string]mcp.Problem{
		"plain":   {Select: 4},
		"overlap": {Select: 5, Terms: []mcp.Term{overlap}},
		"jagged":  {Select: 5, Terms: []mcp.Term{jagged, mcp.Backup(1, inst, 2)}, Fixed: []int{2}, Forbidden: []int{3}},
		"range":   {Select: 2, SelectMax: 7, Terms: []mcp.Term{overlap}},
		"target":  {Cover: 0.8, Terms: []mcp.Term{overlap, mcp.Count(1)}},
		"budget":  {SelectMax: 7, Terms: []mcp.Term{overlap, mcp.Budget(costs, 14)}},
	} {
		for _, form := range []mip.Form{mip.MinUncovered, mip.MaxCovered} {
			p.Instance = inst
			start, err := mcp.Greedy(t.Context(), p, nil, 0)
			require.NoError(t, err)
			_, err = mip.Solve(t.Context(), p, solver, mip.Formulation{Form: form}, mip.Options{Start: start.Columns, Work: 1})
			require.NoError(t, err)
			said := log()
			assert.Regexp(t, "(?i)mipstart provided solution", said, name)
			assert.NotContains(t, said, "could not be used", name)
		}
	}
}

func TestABackendIsGivenNoModelBeyondItsWork(t *testing.T) {
	testkit.Long(t)
	cbc, log := loggedCBC(t)
	large := mcp.Problem{Instance: testkit.Random(t, 1500, 1500, 8), Select: 150}
	for _, solver := range []mip.Solver{cbc, testkit.Backend(t, "lpsolve")} {
		answer, err := mip.Solve(t.Context(), large, solver, mip.Formulation{}, mip.Options{Work: 10})
		require.NoError(t, err)
		assert.Zero(t, answer.Calls)
		assert.Len(t, answer.Columns, large.Select)
	}
	assert.Empty(t, log())

	asked := false
	steps, err := newSteps(t.Context(), large, solverFunc(func(context.Context, *mip.Model, mip.Options) (mip.Answer, error) {
		asked = true
		return mip.Answer{}, nil
	}), mip.Options{})
	require.NoError(t, err)
	for _, slice := range []phase1.Slice{{Clock: counted(1e6)}, {Clock: counted(1e12)}} {
		_, err = steps.Run(t.Context(), phase1.Solver, slice)
		require.NoError(t, err)
		assert.Equal(t, slice.Length > 1e9, asked)
	}
}
