package mip

import (
	"github.com/maxcover/maxcover/mip/internal/model"

	"github.com/maxcover/maxcover/mcp"
)

// Model is the paper's model (1): choose exactly Select columns so that the weight of the
// uncovered rows, plus the Costs of the chosen columns, is least. With Pairs it is model (2).
// Fixed and forbidden columns have already been taken out.
//
// It has no place for needs, quotas, budgets and the like. Where a problem has them, a Solver of your own is given
// it without them: its bound still holds, and its answers are checked against them. For a range of sizes it has
// some empty columns more. Under a target, only the rows that must be covered have a weight.
type Model struct {
	Instance *mcp.Instance
	Select   int
	Costs    []float64 // one for each column, at least 0; nil is all 0
	Pairs    []Pair
	Form     Form
}

// Pair is a cost, above 0, that is charged if columns A and B are both chosen.
type Pair struct {
	A, B int
	Cost float64
}

// Form is the way in which a model is put to a simplex solver. Both have the same answers.
type Form int

const (
	// MinUncovered is the paper's form: minimise Σ wᵢyᵢ, with Σⱼ aᵢⱼxⱼ + yᵢ ≥ 1.
	MinUncovered Form = iota
	// MaxCovered maximises Σ wᵢyᵢ, with Σⱼ aᵢⱼxⱼ − yᵢ ≥ 0 and yᵢ ≤ 1.
	MaxCovered
)

// Cost returns the cost of columns, or an error unless they are Select distinct columns of m.
func (m *Model) Cost(columns []int) (float64, error) { return m.inner().Cost(columns) }

func (m *Model) inner() *model.Model {
	inner := &model.Model{Instance: remaining(m.Instance), Select: m.Select, Costs: m.Costs}
	for _, p := range m.Pairs {
		inner.Pairs = append(inner.Pairs, model.Pair(p))
	}
	return inner
}

// publicModel returns a model as a Solver is given it.
func publicModel(inner *model.Model, form Form) *Model {
	m := &Model{Instance: inner.Instance, Select: inner.Select, Costs: inner.Costs, Form: form}
	for _, p := range inner.Pairs {
		m.Pairs = append(m.Pairs, Pair(p))
	}
	return m
}
