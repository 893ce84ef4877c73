// Package target is a problem's coverage target, in the form that the evaluator, the searches and the model share.
//
// A row lacks its weight once for each column that it is short of its need. Where every need is 1, that is the uncovered weight.
package target

import (
	"iter"
	"math"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
)

// Target is the rule that the rows lack little enough: all together, and in each of some groups.
type Target struct {
	m         *matrix.Matrix
	forbidden []int
	all       bool
	whole     Limit   // on the weight or, with all, on the number of columns that are lacking
	groups    []Limit // in the order of the matrix's RowGroups; nil if none has a share
}

// Limit is how much may be lacking. Allowed has the tolerance too. Both are +Inf if there is no limit.
type Limit struct{ Excused, Allowed float64 }

func limitFor(share, total float64) Limit {
	switch share {
	case 0:
		return Limit{math.Inf(1), math.Inf(1)}
	case 1:
		return Limit{}
	}
	needed := share * total
	rounding := min(4*exact.Epsilon*total, needed/2) // of the share, and of what is taken from the total
	return Limit{total - needed, total - needed + max(exact.Slack(needed), rounding)}
}

func (l Limit) shortfall(lacking float64) float64 {
	if lacking <= l.Allowed {
		return 0
	}
	return lacking - l.Excused
}

// New returns the target of a share of the weight, of all that can be covered, or of a share of some groups' weight; or nil if there is none.
func New(m *matrix.Matrix, share float64, all bool, groups map[string]float64, forbidden []int) *Target {
	if share == 0 && !all && len(groups) == 0 {
		return nil
	}
	t := &Target{m: m, forbidden: forbidden, all: all, whole: limitFor(share, m.Asked())}
	if all {
		t.whole = Limit{}
		for _, missing := range Unreachable(m, forbidden) {
			t.whole.Excused += float64(missing)
		}
		t.whole.Allowed = t.whole.Excused
	}
	if names, _ := m.RowGroups(); len(groups) > 0 {
		for g, total := range ByGroup(m, m.Need) {
			t.groups = append(t.groups, limitFor(groups[names[g]], total))
		}
	}
	return t
}

// AtMost returns the target that all the rows lack no more than some weight. It has no Goal.
func AtMost(lack float64) *Target { return &Target{whole: Limit{lack, lack + exact.Slack(lack)}} }

// ByGroup returns the sum of weight × count over the rows of each of a matrix's RowGroups.
func ByGroup(m *matrix.Matrix, count func(row int) int32) []float64 {
	names, of := m.RowGroups()
	return sumByGroup(m.Weights(), of, len(names), count)
}

// sumByGroup passes over a row whose group is below 0.
func sumByGroup(weights []float64, of []int32, groups int, count func(row int) int32) []float64 {
	sums, values := make([]exact.Compensated, groups), make([]float64, groups)
	for r, g := range of {
		if g >= 0 {
			sums[g] = sums[g].Plus(weights[r] * float64(count(r)))
		}
	}
	for g, sum := range sums {
		values[g] = sum.Value()
	}
	return values
}

// Unreachable yields each row that wants more columns than cover it and are not forbidden, with how many more.
func Unreachable(m *matrix.Matrix, forbidden []int) iter.Seq2[int, int32] {
	return func(yield func(int, int32) bool) {
		barred := matrix.NewBitset(m.Columns())
		for _, j := range forbidden {
			barred.Set(int32(j))
		}
		for r := range m.Rows() {
			columns, missing := m.Row(r), m.Wants(r)
			if len(columns)-len(forbidden) >= int(missing) {
				continue
			}
			for k := 0; k < len(columns) && missing > 0; k++ {
				if !barred.Has(columns[k]) {
					missing--
				}
			}
			if missing > 0 && !yield(r, missing) {
				return
			}
		}
	}
}

// Uncoverable returns the rows that need a column, and that none covers unless it is forbidden.
func Uncoverable(m *matrix.Matrix, forbidden []int) (rows []int) {
	for r, missing := range Unreachable(m, forbidden) {
		if missing == m.Need(r) {
			rows = append(rows, r)
		}
	}
	return rows
}

// Lack is what the rows lack under a selection.
type Lack struct {
	Weight  float64
	Columns int       // summed over the rows
	ByGroup []float64 // the weight again; nil unless the target has groups
}

// Lacking counts a selection from scratch. covered has the rows that it covers. t may be nil.
func Lacking(m *matrix.Matrix, t *Target, columns []int, covered matrix.Bitset) (lack Lack) {
	if !m.HasNeeds() && !t.Grouped() {
		return Lack{Weight: m.WeightOutside(covered), Columns: m.Rows() - covered.Count()}
	}
	var weight exact.Sum
	lacks := m.Lacks(columns)
	for r, count := range lacks {
		if lack.Columns += int(count); count > 0 {
			weight.AddTimes(m.Weights()[r], count)
		}
	}
	if lack.Weight = weight.Value(); t.Grouped() {
		lack.ByGroup = ByGroup(m, func(r int) int32 { return lacks[r] })
	}
	return lack
}

// Grouped reports whether some group has a share of its own. t may be nil.
func (t *Target) Grouped() bool { return t != nil && t.groups != nil }

// Limits returns that of all the rows, and then any groups'. It is not for a target of all that can be covered.
func (t *Target) Limits() []Limit { return append([]Limit{t.whole}, t.groups...) }

// LimitOf returns the place in Limits of a row's group, or 0 if it has none.
func (t *Target) LimitOf(row int) int32 {
	if !t.Grouped() {
		return 0
	}
	_, of := t.m.RowGroups()
	return of[row] + 1
}

// MostLacking returns a weight that no selection which keeps the target lacks more than.
func (t *Target) MostLacking() float64 {
	if t.all {
		return t.Goal().Lost
	}
	return t.whole.Allowed
}

// Shortfall returns by how much a selection misses the target.
func (t *Target) Shortfall(lack Lack) float64 {
	if t.all {
		lack.Weight = float64(lack.Columns)
	}
	short := t.whole.shortfall(lack.Weight)
	for g, weight := range lack.ByGroup {
		short += t.GroupShortfall(g, weight)
	}
	return short
}

// GroupShortfall returns the part of that which is due to one group.
func (t *Target) GroupShortfall(group int, lacking float64) float64 {
	return t.groups[group].shortfall(lacking)
}
