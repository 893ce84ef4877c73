package mcp

import (
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/target"
)

// rows is an Evaluator's account of the rows.
type rows struct {
	m      *matrix.Matrix
	target *target.Target // nil if there is none
	covers []int32        // covers[r] is the number of chosen columns that cover row r
	bare   matrix.Bitset  // the rows that want another column
	open   *openRows      // built by the first Open
	lack   target.Lack

	// The weights in lack, without drift: the whole and then each group's. It is nil if the weights are whole, and so have none.
	sums    []exact.Sum
	groupOf []int32   // by row; nil unless the target has groups
	change  []float64 // scratch by group, 0 between uses
}

func newRows(m *matrix.Matrix, t *target.Target) rows {
	s := rows{m: m, target: t, covers: make([]int32, m.Rows()), bare: matrix.NewBitset(m.Rows())}
	s.lack = target.Lacking(m, t, nil, s.bare)
	if t.Grouped() {
		_, s.groupOf = m.RowGroups()
		s.change = make([]float64, len(s.lack.ByGroup))
	}
	s.bare.Fill(m.Rows())
	for r := 0; m.HasNeeds() && r < m.Rows(); r++ {
		if m.Wants(r) == 0 {
			s.bare.Clear(int32(r))
		}
	}
	if m.Whole() {
		return s
	}
	s.sums = make([]exact.Sum, 1+len(s.change))
	for r, w := range m.Weights() {
		if s.sums[0].AddTimes(w, m.Wants(r)); s.groupOf != nil {
			s.sums[1+s.groupOf[r]].AddTimes(w, m.Wants(r))
		}
	}
	return s
}

func (s *rows) cover(column int) {
	for _, r := range s.m.Column(column) {
		s.covers[r]++
		wants := s.m.Wants(int(r))
		if s.covers[r] > wants {
			continue
		}
		if s.count(r, -1); s.covers[r] == wants {
			if s.bare.Clear(r); s.open != nil {
				s.open.remove(r)
			}
		}
	}
	s.settle()
}

func (s *rows) uncover(column int) {
	for _, r := range s.m.Column(column) {
		s.covers[r]--
		wants := s.m.Wants(int(r))
		if s.covers[r] >= wants {
			continue
		}
		if s.count(r, 1); s.covers[r] == wants-1 {
			if s.bare.Set(r); s.open != nil {
				s.open.add(r)
			}
		}
	}
	s.settle()
}

// count notes that a row lacks one column more, or one fewer.
func (s *rows) count(r int32, by int) {
	w := float64(by) * s.m.Weights()[r]
	if s.lack.Weight, s.lack.Columns = s.lack.Weight+w, s.lack.Columns+by; s.sums != nil {
		s.sums[0].Add(w)
	}
	if s.groupOf == nil {
		return
	}
	g := s.groupOf[r]
	if s.lack.ByGroup[g] += w; s.sums != nil {
		s.sums[1+g].Add(w)
		s.lack.ByGroup[g] = s.sums[1+g].Value()
	}
}

func (s *rows) settle() {
	if s.sums != nil {
		s.lack.Weight = s.sums[0].Value()
	}
}

// needed reports whether row r would lack a column, or one more, if one of its chosen columns went.
func (s *rows) needed(r int32) bool { return s.covers[r] <= s.m.Wants(int(r)) }

// wants reports whether it would help to cover row r again.
func (s *rows) wants(r int32) bool {
	if !s.bare.Has(r) || s.groupOf == nil {
		return s.bare.Has(r)
	}
	g := int(s.groupOf[r])
	return s.target.GroupShortfall(g, s.lack.ByGroup[g]) > 0 || s.target.Shortfall(target.Lack{Weight: s.lack.Weight}) > 0
}

// rowScore returns the score without any term.
func (s *rows) rowScore() Score {
	if s.target != nil {
		return Score{Violation: s.target.Shortfall(s.lack)}
	}
	return Score{Cost: s.lack.Weight}
}

// shortfallDelta returns how much more the target would be missed by, were a column added or removed.
func (e *Evaluator) shortfallDelta(column int, add bool) float64 {
	before := target.Lack{Weight: e.lack.Weight, Columns: e.lack.Columns}
	after := before
	if add {
		after.Weight, after.Columns = after.Weight-e.Gain(column), after.Columns-e.m.Hits(column, e.bare)
	} else {
		after.Weight += e.Loss(column)
		for _, r := range e.m.Column(column) {
			after.Columns += simd.One(e.needed(r))
		}
	}
	return e.target.Shortfall(after) - e.target.Shortfall(before) + e.groupsDelta(column, add)
}

// groupsDelta is the part of that which is due to the groups.
func (s *rows) groupsDelta(column int, add bool) (delta float64) {
	if s.groupOf == nil {
		return 0
	}
	for _, r := range s.m.Column(column) {
		if add && s.bare.Has(r) {
			s.change[s.groupOf[r]] -= s.m.Weights()[r]
		} else if !add && s.needed(r) {
			s.change[s.groupOf[r]] += s.m.Weights()[r]
		}
	}
	for _, r := range s.m.Column(column) {
		if g := int(s.groupOf[r]); s.change[g] != 0 {
			delta += s.target.GroupShortfall(g, s.lack.ByGroup[g]+s.change[g]) - s.target.GroupShortfall(g, s.lack.ByGroup[g])
			s.change[g] = 0
		}
	}
	return delta
}

// Gain returns the weight of the rows in a column that are uncovered, or short of their need.
func (e *Evaluator) Gain(column int) float64 { return e.m.Gain(column, e.bare) }

// Loss returns the weight of the rows that a chosen column alone covers, or that would be short of their need without it.
func (e *Evaluator) Loss(column int) float64 {
	weights, loss := e.m.Weights(), 0.0
	for _, r := range e.m.Column(column) {
		if e.needed(r) {
			loss += weights[r]
		}
	}
	return loss
}

// Uncovered returns the weight of the uncovered rows. If the rows have needs, it counts them anew.
func (e *Evaluator) Uncovered() float64 {
	if !e.m.Multiple() {
		return e.lack.Weight
	}
	covered, _ := e.m.Covered(e.chosen)
	return e.m.WeightOutside(covered)
}

// Lacking returns Solution.Lacking.
func (e *Evaluator) Lacking() float64 { return e.lack.Weight }

// Open returns the rows that are uncovered or short of their need, and that some column covers, in no order.
// The slice is e's own: read it before the next move.
func (e *Evaluator) Open() []int {
	if e.open == nil {
		e.open = &openRows{make([]int, 0, e.m.Rows()), make([]int32, e.m.Rows())}
		for r := range e.covers {
			if e.bare.Has(int32(r)) && len(e.m.Row(r)) > 0 {
				e.open.add(int32(r))
			}
		}
	}
	return slices.Clip(e.open.list)
}

type openRows struct {
	list []int
	at   []int32 // by row: its place in list
}

func (o *openRows) add(r int32) { o.at[r], o.list = int32(len(o.list)), append(o.list, int(r)) }

func (o *openRows) remove(r int32) {
	last := o.list[len(o.list)-1]
	o.list[o.at[r]], o.at[last] = last, o.at[r]
	o.list = o.list[:len(o.list)-1]
}

// Covers returns how many chosen columns cover a row.
func (e *Evaluator) Covers(row int) int { return int(e.covers[row]) }
