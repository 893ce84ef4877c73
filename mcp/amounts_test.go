package mcp_test

import (
	"errors"
	"math"
	"math/big"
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

// naiveTotal adds up a row with no rounding. The last column is held.
func naiveTotal(a testkit.Amounts, row int, chosen []int) float64 {
	sum := new(big.Float).SetPrec(2200)
	for _, j := range append(slices.Clip(chosen), len(a.Given)-1) {
		sum.Add(sum, big.NewFloat(a.Given[j][row]))
	}
	total, _ := sum.Float64()
	return total
}

func TestAmountsCostWhatTheySay(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 300, func(t *rapid.T) {
		const n = 8
		a := testkit.DrawAmounts(t, n, true)
		chosen, all := rapid.SliceOfNDistinct(rapid.IntRange(0, n-1), 0, n, rapid.ID).Draw(t, "chosen"), []int{0, 1, 2, 3, 4, 5, 6, 7}
		var target, share, chance, sqrt, log, scale, boundary float64
		for row, w := range a.Weights {
			total, most, missed := naiveTotal(a, row, chosen), naiveTotal(a, row, all), 1.0
			for _, j := range append(slices.Clip(chosen), n) {
				missed *= 1 - a.Given[j][row]
			}
			if total < a.Targets[row] {
				target += w * (1 - total/a.Targets[row])
			}
			share, chance = share+w/(1+total), chance+w*missed
			sqrt, log, scale = sqrt+w*(math.Sqrt(most)-math.Sqrt(total)), log+w*(math.Log1p(most)-math.Log1p(total)), scale+w*math.Sqrt(most)
			assert.InDelta(t, total, a.Totals(chosen)[row], 1e-15*total)
		}
		for k, e := range a.Edges {
			first := slices.IndexFunc(a.Edges, func(f mcp.Edge) bool { return f.A == e.A && f.B == e.B || f.A == e.B && f.B == e.A })
			if in := slices.Contains(chosen, e.A); e.A == e.B && in || first == k && in != slices.Contains(chosen, e.B) {
				boundary += e.Length
			}
		}
		assert.InDelta(t, target, mcp.Targets(1, a.Amounts, a.Targets).Value(chosen), 1e-9)
		assert.InDelta(t, share, mcp.Returns(1, a.Amounts, mcp.MarketShare).Value(chosen), 1e-13*share)
		assert.InDelta(t, sqrt, mcp.Returns(1, a.Amounts, mcp.Sqrt).Value(chosen), 1e-13*scale)
		assert.InDelta(t, log, mcp.Returns(1, a.Amounts, mcp.Log).Value(chosen), 1e-10)
		assert.InDelta(t, boundary, mcp.Boundary(1, a.Edges).Value(chosen), 1e-13*boundary)
		if a.Chances {
			assert.InDelta(t, chance, mcp.Returns(1, a.Amounts, mcp.Chance).Value(chosen), 1e-12*chance)
		}
	})
}

func TestTheDeltasOfAmountsAreRight(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 25, func(t *rapid.T) {
		a := testkit.DrawAmounts(t, 8, true)
		for _, term := range a.Terms(rand.New(rand.NewPCG(1, 1)), false) {
			require.NoError(t, mcptest.Term(term, a.Instance(), 4))
		}
	})
}

func TestTheCheckerFindsACostThatIsNotConvex(t *testing.T) {
	t.Parallel()
	columns := make([][]mcp.Amount, 30)
	for j := range columns {
		columns[j] = []mcp.Amount{{Row: 0, Value: 1 + math.Sqrt(float64(j))}, {Row: 1, Value: float64(j % 2)}}
	}
	a, err := mcp.NewAmounts(2, columns)
	require.NoError(t, err)
	for name, cost := range map[string]func(int, float64) float64{
		"capped":      func(_ int, t float64) float64 { return min(1, (t-1)*(t-1)) },
		"a step":      func(_ int, t float64) float64 { return math.Ceil(max(50-t, 0) / 50) },
		"barely":      func(_ int, t float64) float64 { return 1000 - t - 1e-7*t*t },
		"a whole dip": func(row int, t float64) float64 { return map[bool]float64{false: 1}[row == 1 && t == 7] },
	} {
		fault, is := errors.AsType[*mcptest.Fault](mcptest.Term(mcp.PerTotal(name, 1, a, cost), a.Instance(), 3))
		if assert.True(t, is, name) {
			assert.Equal(t, mcptest.NotConvex, fault.Kind, name)
		}
	}
}

func TestBadAmountsAreRefused(t *testing.T) {
	t.Parallel()
	one := [][]mcp.Amount{{{Row: 0, Value: 2}}}
	a, err := mcp.NewAmounts(1, one)
	require.NoError(t, err)
	for want, make := range map[string]func() (*mcp.Amounts, error){
		"lists row 0":    func() (*mcp.Amounts, error) { return mcp.NewAmounts(0, one) },
		"the amount NaN": func() (*mcp.Amounts, error) { return mcp.NewAmounts(1, [][]mcp.Amount{{{Value: math.NaN()}}}) },
		"the amount -1": func() (*mcp.Amounts, error) {
			return mcp.NewAmounts(1, one, mcp.WithHeld([][]mcp.Amount{{{Value: -1}}}))
		},
		"than can be": func() (*mcp.Amounts, error) {
			return mcp.NewAmounts(1, [][]mcp.Amount{{{Value: 1e308}}, {{Value: 1e308}}})
		},
		"WithNeeds":          func() (*mcp.Amounts, error) { return mcp.NewAmounts(1, one, mcp.WithNeeds([]int{2})) },
		"to have 0 copies":   func() (*mcp.Amounts, error) { return mcp.NewAmounts(1, one, mcp.WithCopies([]int{0})) },
		"2 numbers of copie": func() (*mcp.Amounts, error) { return mcp.NewAmounts(1, one, mcp.WithCopies([]int{1, 1})) },
	} {
		_, err := make()
		assert.ErrorIs(t, err, mcp.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
	wider, err := mcp.NewAmounts(1, append(one, nil))
	require.NoError(t, err)
	for want, term := range map[string]mcp.Term{
		"0 targets for 1 rows": mcp.Targets(1, a, nil), "the target -1": mcp.Targets(1, a, []float64{-1}), "no amounts": mcp.Targets(1, nil, nil),
		"is no chance": mcp.Returns(1, a, mcp.Chance), "unknown curve": mcp.Returns(1, a, "cube"), "cost is nil": mcp.PerTotal("own", 1, a, nil),
		"of 2 columns": mcp.Returns(1, wider, mcp.Log), "length -1": mcp.Boundary(1, []mcp.Edge{{Length: -1}}),
		"does not exist": mcp.Boundary(1, []mcp.Edge{{B: math.MaxInt}}), "numbered from 0": mcp.Boundary(1, []mcp.Edge{{A: -1}}),
	} {
		err := mcp.Problem{Instance: a.Instance(), Select: 1, Terms: []mcp.Term{term}}.Validate()
		assert.ErrorIs(t, err, mcp.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}
