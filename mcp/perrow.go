package mcp

import (
	"errors"
	"fmt"
	"math"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
)

// PerRow returns an [Incremental] term that charges cost(row, covers) for each row of inst, where
// covers is how many chosen or existing columns cover it. Phase 1 models it exactly.
//
// It comes on top of the uncovered weight. So if each column is unavailable with probability p,
// the weight that is expected to go unserved is the whole cost with
//
//	func(row, covers int) float64 {
//		if covers == 0 {
//			return 0 // the row's weight is charged already
//		}
//		return inst.Weight(row) * math.Pow(p, float64(covers))
//	}
//
// cost may be asked about any count up to the number of columns that cover the row. Its values are kept.
func PerRow(name string, weight float64, inst *Instance, cost func(row, covers int) float64) Term {
	return rowTerm{label{name, weight}, inst, cost}
}

type rowTerm struct {
	label
	inst *Instance
	cost func(row, covers int) float64
}

func (t rowTerm) Describe(c *form.Term)         { c.RowCost, c.FlatFrom = t.cost, math.MaxInt }
func (t rowTerm) Validate(inst *Instance) error { return checkInstance(inst, t.inst) }

func checkInstance(inst, own *Instance) error {
	if own != inst {
		return errors.New("it was made for another instance")
	}
	return nil
}

// coverCounts returns how many columns, chosen or existing, cover each row.
func coverCounts(m *matrix.Matrix, chosen []int) []int32 {
	covers := m.Counts(chosen)
	for r := 0; m.HasNeeds() && r < len(covers); r++ {
		covers[r] += m.Existing(r)
	}
	return covers
}

func (t rowTerm) Value(chosen []int) float64 {
	var sum exact.Sum
	for r, covers := range coverCounts(t.inst.matrix(), chosen) {
		cost := t.cost(r, int(covers))
		if !form.Valid(cost) { // it must not hide in the sum
			return cost
		}
		sum.Add(cost)
	}
	return sum.Value()
}

// keptCounts is how many of each row's costs a rowState keeps. Rows are seldom covered more often.
const keptCounts = 8

func (t rowTerm) NewState() State {
	m := t.inst.matrix()
	s := &rowState{m: m, cost: t.cost, covers: coverCounts(m, nil), next: make([]float64, m.Rows()), kept: make([][keptCounts]float64, m.Rows())}
	for r := range s.kept {
		for k := range s.kept[r] {
			s.kept[r][k] = math.NaN()
		}
		s.next[r] = s.step(int32(r), s.covers[r])
	}
	return s
}

type rowState struct {
	m      *matrix.Matrix
	cost   func(row, covers int) float64
	covers []int32
	next   []float64             // by row: what one more cover would add
	kept   [][keptCounts]float64 // by row and count: what one more would add, or NaN until it is asked
}

// step returns what a row's cost rises by from one count to the next.
func (s *rowState) step(r, covers int32) float64 {
	if covers < keptCounts && !math.IsNaN(s.kept[r][covers]) {
		return s.kept[r][covers]
	}
	return s.ask(int(r), int(covers))
}

func (s *rowState) ask(r, covers int) (step float64) {
	if covers < len(s.m.Row(r))+int(s.m.Existing(r)) {
		step = s.checked(r, covers+1) - s.checked(r, covers)
	}
	if covers < keptCounts {
		s.kept[r][covers] = step
	}
	return step
}

// checked panics on a cost that is no penalty, as a State has no other way to report it.
func (s *rowState) checked(r, covers int) float64 {
	cost := s.cost(r, covers)
	if !form.Valid(cost) {
		panic(fmt.Sprintf("row %d, covered %d times, costs %v; %s", r, covers, cost, form.Want(cost)))
	}
	return cost
}

func (s *rowState) AddDelta(column int) (delta float64) {
	for _, r := range s.m.Column(column) {
		delta += s.next[r]
	}
	return delta
}

func (s *rowState) RemoveDelta(column int) (delta float64) {
	for _, r := range s.m.Column(column) {
		delta -= s.step(r, s.covers[r]-1)
	}
	return delta
}

func (s *rowState) Add(column int)    { s.move(column, 1) }
func (s *rowState) Remove(column int) { s.move(column, -1) }

func (s *rowState) move(column int, by int32) {
	for _, r := range s.m.Column(column) {
		s.covers[r] += by
		s.next[r] = s.step(r, s.covers[r])
	}
}
