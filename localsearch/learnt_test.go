package localsearch

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/mcp"
)

func coverRuns(t *testing.T) (a, b *Run, start mcp.Solution) {
	rng, columns := rand.New(rand.NewPCG(1, 0)), make([][]int, 300)
	for j := range columns {
		columns[j] = rng.Perm(200)[:12]
	}
	inst, err := mcp.New(200, columns)
	require.NoError(t, err)
	p := mcp.Problem{Instance: inst, CoverAll: true, Terms: []mcp.Term{mcp.Count(1)}}
	start, err = mcp.Greedy(t.Context(), p, nil, 1)
	require.NoError(t, err)
	a, err = worker.Begin(new(Run), p, rand.New(rand.NewPCG(1, 1)))
	require.NoError(t, err)
	b, err = worker.Begin(new(Run), p, rand.New(rand.NewPCG(1, 2)))
	require.NoError(t, err)
	return a, b, start
}

func TestRunsThatShareAddUpTheirWeights(t *testing.T) {
	a, b, start := coverRuns(t)
	for _, r := range []*Run{a, b} {
		slice := worker.Slice{Start: start}
		slice.Moves = 500
		_, err := worker.Resume(t.Context(), r, RowWeighting{}, slice)
		require.NoError(t, err)
	}
	want := slices.Clone(worker.Of(a).Learnt.Weights)
	for row, weight := range worker.Of(b).Learnt.Weights {
		want[row] += weight - worker.Of(b).Learnt.Shared[row]
	}
	require.NotEqual(t, want, worker.Of(a).Learnt.Weights)
	var s worker.Shared
	for _, r := range []*Run{a, b, a, b} {
		worker.Of(r).Share(&s)
	}
	assert.Equal(t, want, worker.Of(a).Learnt.Weights)
	assert.Equal(t, want, worker.Of(b).Learnt.Weights)
}
