package mip_test

import (
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestCBCSolvesExportedAmountsAsBruteForceDoes(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	testkit.Check(t, 100, func(rt *rapid.T) {
		c := testkit.DrawWithAmounts(rt, false, false, func(term mcp.Term) bool { return form.Of(term).Modelled(false) })
		want := math.Inf(1)
		for chosen := range c.Selections {
			s, err := c.Evaluate(chosen)
			require.NoError(rt, err)
			if s.Violation == 0 {
				want = min(want, s.Cost)
			}
		}
		if err := mip.WriteMPS(t.Context(), io.Discard, c.Problem, mip.Formulation{}); err != nil {
			require.True(rt, math.IsInf(want, 1), "%v", err)
			return
		}
		got := exported(t, c.Problem, "-solve", "Objective value:")
		assert.True(rt, got == want || math.Abs(got-want) < 1e-4*(1+want), "%v, not %v", got, want)
	})
}

func TestALongRowIsDrawnCloseToItsCurve(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	columns := make([][]mcp.Amount, 14)
	for j := range columns {
		columns[j] = []mcp.Amount{{Row: 0, Value: math.Sqrt(float64(j+2)) / 4}, {Row: 1, Value: 1 / math.Sqrt(float64(j+2))}}
	}
	a, err := mcp.NewAmounts(2, columns)
	require.NoError(t, err)
	for _, curve := range []mcp.Curve{mcp.MarketShare, mcp.Chance, mcp.Sqrt, mcp.Log} {
		term := mcp.Returns(1, a, curve)
		c := testkit.Case{Problem: mcp.Problem{Instance: a.Instance(), Select: 4, Terms: []mcp.Term{term}}, Columns: make([][]int, len(columns))}
		over := exported(t, c.Problem, "-solve", "Objective value:") - c.BruteForce().Cost
		assert.True(t, math.Abs(over) < 1e-5*term.Value(nil), "%s: %v", curve, over)
	}
}
