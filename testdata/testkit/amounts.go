package testkit

import (
	"math"
	"math/rand/v2"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/mcp"
)

// Amounts is some amounts and edges, and the plain data that they were made from.
type Amounts struct {
	*mcp.Amounts
	Given            [][]float64 // by column, and then one that is held; by row
	Weights, Targets []float64
	Edges            []mcp.Edge
	Chances          bool // no amount is above 1
}

// DrawAmounts returns amounts for so many columns: whole, decimal, chances or, if wide, from tiny to huge. Many are 0.
func DrawAmounts(t *rapid.T, columns int, wide bool) Amounts {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "amounts"), 0))
	rows, kind := 1+rng.IntN(6), rng.IntN(map[bool]int{false: 4, true: 6}[wide])
	number := func() float64 {
		return []float64{
			float64(rng.IntN(5)), float64(rng.IntN(30)) / 10, 10 * rng.Float64(), min(1.2*rng.Float64(), 1),
			math.Pow(10, 24*rng.Float64()-12), math.Pow(10, float64(50*rng.IntN(9)-200)),
		}[kind]
	}
	a, lists := Amounts{Chances: kind == 3}, make([][]mcp.Amount, columns+1)
	for j := range lists {
		a.Given = append(a.Given, make([]float64, rows))
		for row := range rows {
			if rng.IntN(2+4*(j/columns)) == 0 {
				a.Given[j][row] = number()
				lists[j] = append(lists[j], mcp.Amount{Row: row, Value: a.Given[j][row]})
			}
		}
	}
	for range rows {
		a.Weights = append(a.Weights, []float64{1, 1, 0, 2.5, 40}[rng.IntN(5)])
	}
	var err error
	a.Amounts, err = mcp.NewAmounts(rows, lists[:columns], mcp.WithWeights(a.Weights), mcp.WithHeld(lists[columns:]))
	require.NoError(t, err)
	for _, all := range a.All() {
		a.Targets = append(a.Targets, []float64{0, 0.1 * all, 0.3 * all, 0.5 * all, 0.5 * all, all, min(number(), 1.1*all)}[rng.IntN(7)])
	}
	for range rng.IntN(3 * columns) {
		a.Edges = append(a.Edges, mcp.Edge{A: rng.IntN(columns), B: rng.IntN(columns), Length: number()})
	}
	return a
}

// Terms returns each term on the amounts and the edges: soft, hard and limited. With concave, one has a cost that is not convex.
func (a Amounts) Terms(rng *rand.Rand, concave bool) []mcp.Term {
	weight, all := func() float64 { return []float64{0.5, 1, 7, 100}[rng.IntN(4)] }, a.All()
	of := func(row int, total float64) float64 { return min(total/max(all[row], 1e-300), 1e100) }
	terms := []mcp.Term{
		mcp.Targets(weight(), a.Amounts, a.Targets), mcp.Returns(weight(), a.Amounts, mcp.MarketShare),
		mcp.Returns(weight(), a.Amounts, mcp.Sqrt), mcp.Returns(weight(), a.Amounts, mcp.Log),
		mcp.PerTotal("even", weight(), a.Amounts, func(row int, total float64) float64 { return math.Pow(of(row, total)-0.4, 2) }),
		mcp.PerTotal("near", weight(), a.Amounts, func(row int, total float64) float64 { return math.Abs(of(row, total) - 0.5) }),
	}
	if a.Chances {
		terms = append(terms, mcp.Returns(weight(), a.Amounts, mcp.Chance), mcp.Returns(weight(), a.Amounts, mcp.Chance))
	}
	if concave {
		terms = append(terms, mcp.PerTotal("wavy", weight(), a.Amounts, func(row int, total float64) float64 { return 1 + math.Cos(9*of(row, total)) }))
	}
	limited := terms[rng.IntN(len(terms))]
	hard := mcp.Require(mcp.Targets(0, a.Amounts, a.Targets))
	return append(terms, hard, hard, hard, mcp.Limit(limited, limited.Value(nil)*rng.Float64()), mcp.Boundary(weight(), a.Edges), mcp.Boundary(0.1, a.Edges))
}

// DrawWithAmounts returns a question that has one or two such terms, beside those of [DrawQuestion] for which keep is true.
func DrawWithAmounts(t *rapid.T, wide, concave bool, keep func(mcp.Term) bool) Case {
	c, rng := DrawQuestion(t, keep), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))
	terms := DrawAmounts(t, len(c.Columns), wide).Terms(rng, concave)
	for range 1 + rng.IntN(2) {
		c.Problem.Terms = append(c.Problem.Terms, terms[rng.IntN(len(terms))])
	}
	if rng.IntN(4) == 0 {
		c.Select, c.SelectMax = 0, len(c.Columns)
	}
	return c
}
