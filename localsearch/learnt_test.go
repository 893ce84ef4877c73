package localsearch

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

func weigh(t *testing.T, r *Run, start mcp.Solution, moves int64) Outcome {
	o, err := r.Resume(t.Context(), RowWeighting{}, Slice{Start: start, Moves: moves})
	require.NoError(t, err)
	return o
}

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
	weigh(t, a, start, 500)
	weigh(t, b, start, 500)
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

func TestRowWeightingGoesOnFromWhereItStood(t *testing.T) {
	r, _, start := coverRuns(t)
	first := weigh(t, r, start, 5000)
	require.Greater(t, len(sorted.Without(first.Last.Columns, first.Best.Columns)), 2)
	next := weigh(t, r, first.Best, 1)
	assert.LessOrEqual(t, len(sorted.Without(next.Last.Columns, first.Last.Columns)), 1)
	assert.Equal(t, first.Best.Score, next.Best.Score)
	other := weigh(t, r, start, 1)
	assert.Empty(t, sorted.Without(other.Last.Columns, start.Columns), "another start is heeded")
}
