package mcptest_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcptest"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestOurTermsPass(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 4, func(t *rapid.T) {
		c := testkit.Draw(t)
		for _, term := range c.Terms(rand.New(rand.NewPCG(1, 1))) {
			require.NoError(t, mcptest.Term(mcp.Require(term), c.Instance, c.Select))
		}
	})
}

// squared is the square of the number of chosen columns, with a State that may be faulty.
type squared struct{ state func() mcp.State }

func (squared) Name() string               { return "squared" }
func (squared) Weight() float64            { return 1 }
func (squared) Value(chosen []int) float64 { return float64(len(chosen) * len(chosen)) }
func (s squared) NewState() mcp.State      { return s.state() }

type counter struct{ n float64 }

func (c *counter) AddDelta(int) float64    { return 2*c.n + 1 }
func (c *counter) RemoveDelta(int) float64 { return 1 - 2*c.n }
func (c *counter) Add(int)                 { c.n++ }
func (c *counter) Remove(int)              { c.n-- }

type wrongSign struct{ counter }

func (c *wrongSign) RemoveDelta(j int) float64 { return -c.counter.RemoveDelta(j) }

type forgetful struct{ counter }

func (*forgetful) Remove(int) {}

type wrongPairs struct{ mcp.Term }

func (wrongPairs) PairCost(int, int) float64 { return 2 }

func TestBrokenTermsFailWithAShortSequence(t *testing.T) {
	inst, shared := testkit.Random(t, 30, 40, 4), &counter{}
	require.NoError(t, mcptest.Term(squared{func() mcp.State { return &counter{} }}, inst, 5))
	for name, c := range map[string]struct {
		term  mcp.Term
		kind  mcptest.Kind
		moves int
	}{
		"sign":    {squared{func() mcp.State { return &wrongSign{} }}, mcptest.BadDelta, 2},
		"history": {squared{func() mcp.State { return &forgetful{} }}, mcptest.OrderDependent, 3},
		"shared":  {squared{func() mcp.State { return shared }}, mcptest.SharedState, 2},
		"pairs":   {wrongPairs{mcp.PerPair("p", 1, func(int, int) float64 { return 1 })}, mcptest.BadDelta, 2},
		"NaN":     {mcp.Func("f", 1, func([]int) float64 { return math.NaN() }), mcptest.BadValue, 5},
		"sorts":   {mcp.Func("f", 1, func(c []int) float64 { slices.Reverse(c); return 0 }), mcptest.BadValue, 5},
		"random":  {mcp.Func("f", 1, func([]int) float64 { return rand.Float64() }), mcptest.BadValue, 5},
		"row":     {mcp.PerRow("r", 1, inst, func(row, covers int) float64 { return float64(max(29-row, 0) + 3 - covers) }), mcptest.BadValue, 5},
		"limit":   {mcp.Limit(squared{func() mcp.State { return &wrongSign{} }}, 100), mcptest.BadDelta, 2},
		"panics":  {mcp.PerColumn("c", 1, func(j int) float64 { return []float64{}[j] }), mcptest.BadValue, 1},
	} {
		err := mcptest.Term(c.term, inst, 5)
		var fault *mcptest.Fault
		require.ErrorAs(t, err, &fault, name)
		assert.ErrorIs(t, err, mcp.ErrTerm, name)
		assert.Equal(t, c.kind, fault.Kind, "%s: %v", name, err)
		assert.LessOrEqual(t, len(fault.Moves), c.moves, "%s: %v", name, err)
	}
}
