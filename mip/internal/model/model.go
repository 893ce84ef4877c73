// Package model is the linear model that every part of phase 1 works on, and the scale of its costs.
package model

import (
	"fmt"
	"math"
	"strconv"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// Model is mip.Model with the terms that only our own solvers are told of.
type Model struct {
	Instance *mcp.Instance // its rows may have needs, of 1 or more, but it has no existing columns
	Select   int           // the most columns that may be chosen
	Spare    int           // how many fewer may be
	Costs    []float64     // one for each column, at least 0; nil is all 0
	Pairs    []Pair
	Tables   []Table // one for each row, or nil
	Budgets  []Budget
	Target   *Target // if not nil, the rows' weights count toward it, and are no part of the cost
}

// Target is the rule that the rows lack at most so much weight.
type Target = target.Limits

// Fewest returns the fewest columns that may be chosen.
func (m *Model) Fewest() int { return m.Select - m.Spare }

// Fits reports whether so many columns may be chosen.
func (m *Model) Fits(size int) bool { return size >= m.Fewest() && size <= m.Select }

// Limit lowers Select to most, as far as Spare allows.
func (m *Model) Limit(most int) {
	cut := min(max(m.Select-most, 0), m.Spare)
	m.Select, m.Spare = m.Select-cut, m.Spare-cut
}

// SetCover reports whether every row with a weight must be covered, and there is no other rule than the size.
func (m *Model) SetCover() bool {
	return m.Target != nil && m.Target.Allowed == 0 && m.Target.Groups == nil && !m.Matrix().HasNeeds() && m.Tables == nil && m.Budgets == nil && len(m.Pairs) == 0
}

// Reweighted returns m with other weights, and no target.
func (m *Model) Reweighted(weights []float64) *Model {
	c := *m
	c.Instance, c.Target = matrix.Hold(new(mcp.Instance), m.Matrix().Reweighted(weights)), nil
	return &c
}

// Pair is a cost, above 0, that is charged if columns A and B are both chosen.
type Pair struct {
	A, B int
	Cost float64
}

// Matrix returns the storage of the instance.
func (m *Model) Matrix() *matrix.Matrix { return matrix.Of(m.Instance) }

// ColumnCost returns the cost of column j.
func (m *Model) ColumnCost(j int) float64 {
	if m.Costs == nil {
		return 0
	}
	return m.Costs[j]
}

// Cost returns the cost of columns, or an error unless they are a number of distinct columns of m that fits.
// It is +Inf if they break a rule.
func (m *Model) Cost(columns []int) (float64, error) {
	if !m.Fits(len(columns)) {
		return 0, fmt.Errorf("%d columns are chosen, not %d", len(columns), m.Select)
	}
	a := m.Matrix()
	chosen, covered := matrix.NewBitset(a.Columns()), matrix.NewBitset(a.Rows())
	var cost exact.Sum
	for _, j := range columns {
		if j < 0 || j >= a.Columns() {
			return 0, fmt.Errorf("column %d does not exist", j)
		}
		if chosen.Has(int32(j)) {
			return 0, fmt.Errorf("column %d is chosen twice", j)
		}
		chosen.Set(int32(j))
		cost.Add(m.ColumnCost(j))
		a.Mark(j, covered)
	}
	if !m.addRules(&cost, columns) {
		return math.Inf(1), nil
	}
	if lacking := target.Lacking(a, nil, columns, covered).Weight; m.Target == nil {
		cost.Add(lacking)
	} else if lacking > m.Target.Allowed || !m.groupsKept(columns) {
		return math.Inf(1), nil
	}
	for _, p := range m.Pairs {
		if chosen.Has(int32(p.A)) && chosen.Has(int32(p.B)) {
			cost.Add(p.Cost)
		}
	}
	return cost.Value(), nil
}

func (m *Model) groupsKept(columns []int) bool {
	if m.Target.Groups == nil {
		return true
	}
	lacks := m.Matrix().Lacks(columns)
	return m.Target.GroupsKept(m.Matrix().Weights(), func(r int) int32 { return lacks[r] })
}

// Problem returns m as a problem for the searches.
func (m *Model) Problem() mcp.Problem {
	total := m.Matrix().Asked()
	if m.Target != nil && (m.Target.Allowed >= total && m.Target.Groups == nil || total == 0 || m.Select == 0) { // no choice bears on it
		return m.Reweighted(make([]float64, m.Instance.Rows())).Problem()
	}
	p := mcp.Problem{Instance: m.Instance, Select: m.Fewest(), SelectMax: m.Select}
	if m.Target != nil && m.Target.Allowed < total {
		p.Cover = shareFor(m.Target.Allowed, total)
	}
	if m.Target != nil && m.Target.Groups != nil {
		p.Instance, p.CoverGroups = m.grouped()
	}
	p.Terms = m.ruleTerms(p.Instance)
	if m.Costs != nil {
		p.Terms = append(p.Terms, mcp.PerColumn("costs", 1, m.ColumnCost))
	}
	if len(m.Pairs) > 0 {
		costs := make(map[[2]int32]float64, len(m.Pairs))
		for _, pair := range m.Pairs {
			costs[[2]int32{int32(min(pair.A, pair.B)), int32(max(pair.A, pair.B))}] += pair.Cost
		}
		p.Terms = append(p.Terms, mcp.PerPair("pairs", 1, func(a, b int) float64 { return costs[[2]int32{int32(a), int32(b)}] }))
	}
	return p
}

func shareFor(allowed, total float64) float64 {
	if total == 0 {
		return 0
	}
	return min(max(1-allowed/total, math.SmallestNonzeroFloat64), 1)
}

// grouped returns the instance with the target's groups of rows, and the share of each that must be covered.
func (m *Model) grouped() (*mcp.Instance, map[string]float64) {
	a, names, shares := *m.Matrix(), []string{""}, map[string]float64{}
	for g, total := range m.Target.Sums(a.Weights(), a.Need) {
		names = append(names, strconv.Itoa(g))
		shares[names[g+1]] = shareFor(m.Target.Groups[g], total)
	}
	groups := make([]string, a.Rows())
	for r := range groups {
		groups[r] = names[m.Target.GroupOf(r)+1]
	}
	a.SetRowGroups(groups)
	return matrix.Hold(new(mcp.Instance), &a), shares
}
