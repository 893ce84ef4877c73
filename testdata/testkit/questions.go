package testkit

import (
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/mcp"
)

// DrawQuestion returns a case with a range of sizes, a target or both, and up to three terms for which keep is true.
func DrawQuestion(t *rapid.T, keep func(mcp.Term) bool) Case {
	c, rng := Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "question"), 0))
	n, terms := len(c.Columns), slices.DeleteFunc(c.Terms(rng), func(t mcp.Term) bool { return !keep(t) })
	for _, k := range rng.Perm(len(terms))[:min(rng.IntN(3), len(terms))] {
		if rng.IntN(4) == 0 {
			terms[k] = mcp.Require(terms[k])
		}
		c.Problem.Terms = append(c.Problem.Terms, terms[k])
	}
	c.Problem.Terms = append(c.Problem.Terms, [][]mcp.Term{
		nil, {mcp.Count(1)}, {mcp.Count(0.3)}, {mcp.ColumnCost(1, c.End)}, {mcp.Budget(c.End, float64(rng.IntN(20)))},
	}[rng.IntN(5)]...)
	switch rng.IntN(5) {
	case 0:
		c.CoverAll = true
	case 1, 2:
		c.Cover = []float64{0.25, 0.5, 0.6, 0.75, 0.9, 1}[rng.IntN(6)]
	}
	switch kind := rng.IntN(5); {
	case kind == 0 && c.HasTarget():
	case kind < 3 && c.HasTarget():
		c.Select = 0
	default:
		c.Select, c.SelectMax = rng.IntN(c.Select+1)*rng.IntN(2), c.Select+1+rng.IntN(n)*rng.IntN(2)
	}
	return c
}

// Selections yields every valid one.
func (c Case) Selections(yield func([]int) bool) {
	for set := range 1 << len(c.Columns) {
		var chosen []int
		for j := range c.Columns {
			if set>>j&1 == 1 {
				chosen = append(chosen, j)
			}
		}
		if c.Valid(chosen) && !yield(chosen) {
			return
		}
	}
}

// shortfall counts from the plain data by how much the target is missed.
func (c Case) shortfall(chosen []int) (short float64) {
	total := c.Uncovered(nil)
	if short = c.Cover*total - (total - c.Uncovered(chosen)); !c.CoverAll {
		if short < 1e-9 {
			return 0
		}
		return short
	}
	missed := map[int]bool{}
	for j, column := range c.Columns {
		for _, r := range column {
			if !slices.Contains(c.Forbidden, j) && !slices.ContainsFunc(chosen, func(k int) bool { return slices.Contains(c.Columns[k], r) }) {
				missed[r] = true
			}
		}
	}
	return float64(len(missed))
}
