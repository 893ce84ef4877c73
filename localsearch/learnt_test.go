package localsearch

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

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
	a, err = NewRun(p, rand.New(rand.NewPCG(1, 1)))
	require.NoError(t, err)
	b, err = NewRun(p, rand.New(rand.NewPCG(1, 2)))
	require.NoError(t, err)
	return a, b, start
}

func TestRunsThatShareAddUpTheirWeights(t *testing.T) {
	a, b, start := coverRuns(t)
	for _, r := range []*Run{a, b} {
		_, err := r.Resume(t.Context(), RowWeighting{}, Slice{Start: start, Moves: 500})
		require.NoError(t, err)
	}
	want := slices.Clone(a.learnt.weights)
	for row, weight := range b.learnt.weights {
		want[row] += weight - b.learnt.shared[row]
	}
	require.NotEqual(t, want, a.learnt.weights)
	var s Shared
	for _, r := range []*Run{a, b, a, b} {
		r.Share(&s)
	}
	assert.Equal(t, want, a.learnt.weights)
	assert.Equal(t, want, b.learnt.weights)
}
