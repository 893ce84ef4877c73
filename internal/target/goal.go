package target

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
)

// Limits say how much weight the rows of a matrix may lack.
type Limits struct {
	Allowed float64   // all together; +Inf if only the groups have limits
	Groups  []float64 // likewise for each group, or nil
	Group   []int32   // by row: its place in Groups, or -1. Rows past its end are in none
}

// GroupOf returns a row's place in Groups, or -1.
func (l *Limits) GroupOf(row int) int {
	if row < len(l.Group) {
		return int(l.Group[row])
	}
	return -1
}

// AllowedFor returns the most that one row may lack.
func (l *Limits) AllowedFor(row int) float64 {
	if g := l.GroupOf(row); g >= 0 {
		return min(l.Allowed, l.Groups[g])
	}
	return l.Allowed
}

// OutOfReach reports whether even to lack nothing would not do.
func (l *Limits) OutOfReach() bool {
	return l.Allowed < 0 || slices.ContainsFunc(l.Groups, func(allowed float64) bool { return allowed < 0 })
}

// Sums returns the sum of weight × count over the rows of each group.
func (l *Limits) Sums(weights []float64, count func(row int) int32) []float64 {
	return sumByGroup(weights, l.Group, len(l.Groups), count)
}

// GroupsKept reports whether every group keeps its limit, if each row lacks so many columns.
func (l *Limits) GroupsKept(weights []float64, lacks func(row int) int32) bool {
	for g, lacking := range l.Sums(weights, lacks) {
		if lacking > l.Groups[g] {
			return false
		}
	}
	return true
}

// Goal is a target without what no selection can give. It is kept if the rows of Matrix keep the Limits.
type Goal struct {
	// Matrix has weights and needs of its own. If no row that counts may lack a column, each weighs 1 and Allowed is 0.
	*matrix.Matrix
	Limits
	Lost float64 // the true weight that every selection lacks
}

// Goal takes time in the rows.
func (t *Target) Goal() Goal {
	m := t.m
	weights, wants := slices.Clone(m.Weights()), make([]int32, m.Rows())
	for r := range wants {
		if wants[r] = m.Wants(r); t.all {
			weights[r] = 1
		}
	}
	var lost exact.Sum
	for r, missing := range Unreachable(m, t.forbidden) {
		lost.AddTimes(m.Weights()[r], missing)
		wants[r] -= missing
	}
	g := Goal{Limits: Limits{Allowed: t.whole.Allowed - lost.Value()}, Lost: lost.Value()}
	if t.all {
		g.Allowed = 0
	}
	t.limitGroups(&g.Limits, ByGroup(m, func(r int) int32 { return m.Wants(r) - wants[r] }))
	strict := !g.OutOfReach()
	for r, w := range weights {
		if wants[r] == 0 || math.IsInf(g.AllowedFor(r), 1) {
			weights[r] = 0
		} else if w > 0 && w <= g.AllowedFor(r) {
			strict = false
		}
	}
	switch {
	case strict:
		g.Limits = Limits{}
		for r, w := range weights {
			weights[r] = min(math.Ceil(w), 1)
		}
	case len(g.Groups) == 1 && math.IsInf(g.Allowed, 1):
		g.Limits = Limits{Allowed: g.Groups[0]}
	}
	g.Matrix = m.Wanting(weights, wants)
	return g
}

// limitGroups lists the groups that have a share, less what each has lost.
func (t *Target) limitGroups(l *Limits, lost []float64) {
	places := slices.Repeat([]int32{-1}, len(t.groups))
	for g, limit := range t.groups {
		if !math.IsInf(limit.Allowed, 1) {
			places[g], l.Groups = int32(len(l.Groups)), append(l.Groups, limit.Allowed-lost[g])
		}
	}
	_, of := t.m.RowGroups()
	for r := 0; l.Groups != nil && r < len(of); r++ {
		l.Group = append(l.Group, places[of[r]])
	}
}
