package sitingtest_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/siting/sitingtest"
)

// sum is a state that adds up what a function makes of each move.
type sum struct {
	total *float64
	add   func(siting.Move) float64
}

func (s sum) Move(m siting.Move) { *s.total += s.add(m) }
func (s sum) Value() float64     { return *s.total }

func summing(add func(siting.Move) float64) func() siting.State {
	return func() siting.State { return sum{new(0.0), add} }
}

func TestEachFaultIsNamed(t *testing.T) {
	d, err := siting.Matrix([][]float64{{1, 5, 3}, {9, math.Inf(1), 2}, {4, 2, 8}})
	require.NoError(t, err)
	p, shared := siting.Problem{Distances: d, SplitRows: true}, 0.0
	travel := func(m siting.Move) float64 { return m.Share * (m.ToDistance - m.FromDistance) }
	require.NoError(t, sitingtest.State(summing(travel), p))
	for _, c := range []struct {
		want     string
		newState func() siting.State
	}{
		{"goes straight", summing(func(m siting.Move) float64 { return m.Share * m.ToDistance })},
		{"half of row", summing(func(m siting.Move) float64 { return m.ToDistance - m.FromDistance })},
		{"To write a reward", summing(func(m siting.Move) float64 { return -travel(m) })},
		{"its value is NaN", summing(func(siting.Move) float64 { return math.NaN() })},
		{"panic: runtime error: index out of range [-1]", summing(func(m siting.Move) float64 { return []float64{0, 0, 0}[m.From] })},
		{"sums of its own", func() siting.State { return sum{&shared, travel} }},
	} {
		err := sitingtest.State(c.newState, p)
		require.ErrorIs(t, err, mcp.ErrTerm, c.want)
		assert.ErrorContains(t, err, c.want)
	}
	assert.ErrorIs(t, sitingtest.State(summing(travel), siting.Problem{}), mcp.ErrInvalid)
}
