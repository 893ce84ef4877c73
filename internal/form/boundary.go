package form

import (
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
)

// Boundary is the lengths between a chosen column and one that is not, and the chosen ones' own edges.
type Boundary struct {
	// Neighbours has a line for each column up to the last that has an edge. An own edge is one to the column itself.
	Neighbours *matrix.Sparse
}

// Of returns a column's neighbours, and the length that it shares with each. b may be nil.
func (b *Boundary) Of(column int) ([]int32, []float64) {
	if b == nil || column >= b.Neighbours.Lines() {
		return nil, nil
	}
	return b.Neighbours.Line(column)
}

// Value returns the length around a selection.
func (b *Boundary) Value(chosen []int) float64 {
	in := matrix.NewBitset(b.Neighbours.Lines())
	for _, j := range chosen {
		if j < b.Neighbours.Lines() {
			in.Set(int32(j))
		}
	}
	var sum exact.Sum
	for _, j := range chosen {
		others, lengths := b.Of(j)
		for k, other := range others {
			if int(other) == j || !in.Has(other) {
				sum.Add(lengths[k])
			}
		}
	}
	return sum.Value()
}

// NewState returns a State with no column chosen.
func (b *Boundary) NewState() State {
	return &boundaryState{Boundary: b, chosen: matrix.NewBitset(b.Neighbours.Lines())}
}

type boundaryState struct {
	*Boundary
	chosen matrix.Bitset
	sum    exact.Sum
}

// added returns what one of a column's edges adds to the boundary as the column comes.
func (s *boundaryState) added(column int, other int32, length float64) float64 {
	if int(other) != column && s.chosen.Has(other) {
		return -length
	}
	return length
}

func (s *boundaryState) AddDelta(column int) (delta float64) {
	others, lengths := s.Of(column)
	for k, other := range others {
		delta += s.added(column, other, lengths[k])
	}
	return delta
}

func (s *boundaryState) move(column int, sign float64, mark func(matrix.Bitset, int32)) {
	others, lengths := s.Of(column)
	for k, other := range others {
		s.sum.Add(sign * s.added(column, other, lengths[k]))
	}
	if len(others) > 0 {
		mark(s.chosen, int32(column))
	}
}

func (s *boundaryState) value() float64                 { return s.sum.Value() }
func (s *boundaryState) RemoveDelta(column int) float64 { return -s.AddDelta(column) }
func (s *boundaryState) Add(column int)                 { s.move(column, 1, matrix.Bitset.Set) }
func (s *boundaryState) Remove(column int)              { s.move(column, -1, matrix.Bitset.Clear) }
