// Package target is a problem's coverage target, in the form that the evaluator, the searches and the model share.
package target

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
)

// Target is the rule that little enough is left uncovered.
type Target struct {
	m         *matrix.Matrix
	forbidden []int
	all       bool
	// excused is the weight, or with all the number of rows, that may stay uncovered. allowed has the tolerance too.
	excused, allowed float64
}

// New returns the target of a share of the weight, or of all the rows that can be covered; or nil if there is none.
func New(m *matrix.Matrix, share float64, all bool, forbidden []int) *Target {
	if share == 0 && !all {
		return nil
	}
	t := &Target{m: m, forbidden: forbidden, all: all}
	switch needed := share * m.Total(); {
	case all:
		t.excused = float64(len(Uncoverable(m, forbidden)))
		t.allowed = t.excused
	case share < 1:
		rounding := min(4*exact.Epsilon*m.Total(), needed/2) // of the share, and of what is taken from the total
		t.excused = m.Total() - needed
		t.allowed = t.excused + max(exact.Slack(needed), rounding)
	}
	return t
}

// Uncoverable returns the rows that no column covers, unless it is forbidden.
func Uncoverable(m *matrix.Matrix, forbidden []int) (rows []int) {
	barred := matrix.NewBitset(m.Columns())
	for _, j := range forbidden {
		barred.Set(int32(j))
	}
	for r := range m.Rows() {
		if columns := m.Row(r); len(columns) <= len(forbidden) && !slices.ContainsFunc(columns, func(j int32) bool { return !barred.Has(j) }) {
			rows = append(rows, r)
		}
	}
	return rows
}

// MostUncovered returns a weight that no selection which keeps the target leaves more than.
func (t *Target) MostUncovered() float64 {
	if t.all {
		return t.Needs().Lost
	}
	return t.allowed
}

// Shortfall returns by how much a selection misses the target, from the weight and the number of its uncovered rows.
func (t *Target) Shortfall(weight float64, rows int) float64 {
	if t.all {
		weight = float64(rows)
	}
	if weight <= t.allowed {
		return 0
	}
	return weight - t.excused
}

// Needs is a target without the rows that nothing can cover. It is kept if the uncovered rows of Matrix weigh at most Allowed.
type Needs struct {
	// Matrix has weights of its own. If no row that counts may be left, each weighs 1 and Allowed is 0.
	*matrix.Matrix
	Allowed float64 // below 0 if the target is out of reach
	Lost    float64 // the true weight of the rows that nothing can cover
}

// Needs takes time in the rows.
func (t *Target) Needs() Needs {
	weights := slices.Clone(t.m.Weights())
	if t.all {
		weights = slices.Repeat([]float64{1}, len(weights))
	}
	var lost exact.Sum
	for _, r := range Uncoverable(t.m, t.forbidden) {
		lost.Add(t.m.Weights()[r])
		weights[r] = 0
	}
	n, lightest := Needs{Allowed: t.allowed - lost.Value(), Lost: lost.Value()}, math.Inf(1)
	for _, w := range weights {
		if w > 0 {
			lightest = min(lightest, w)
		}
	}
	if t.all || n.Allowed >= 0 && n.Allowed < lightest {
		n.Allowed = 0
		for r, w := range weights {
			weights[r] = min(math.Ceil(w), 1)
		}
	}
	n.Matrix = t.m.Reweighted(weights)
	return n
}
