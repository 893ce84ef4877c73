package program

import "github.com/maxcover/maxcover/internal/matrix"

// More is further constraints on the columns, with variables of their own from 0 to 1. They come last, and are all ≥.
type More struct {
	Costs []float64 // by column: what is added to its cost

	sides        []float64
	byConstraint matrix.Sparse // the columns' coefficients
	variables    []own
}

// own is a variable that stands in a constraint or two.
type own struct {
	kind        byte
	cost        float64
	constraints []int32
	values      []float64
}

// Constraint adds that some columns times their coefficients, and any variables, come to at least side. It returns its number.
func (m *More) Constraint(columns []int32, coefficients []float64, side float64) int32 {
	for k, j := range columns {
		m.byConstraint.Put(j, coefficients[k])
	}
	m.byConstraint.End()
	m.sides = append(m.sides, side)
	return int32(len(m.sides) - 1)
}

// Variable adds one, which has some values in some of those constraints. Its name begins with kind.
func (m *More) Variable(kind byte, cost float64, constraints []int32, values ...float64) {
	m.variables = append(m.variables, own{kind, cost, constraints, values})
}
