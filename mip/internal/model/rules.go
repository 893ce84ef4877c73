package model

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// Table is what a row costs, besides its weight, by how many chosen columns cover it. The last entry
// holds for all greater counts. An entry is at least 0, or +Inf if that count breaks a rule. Nil is all 0.
//
// A quota is the table of a row that its group covers, and so are the conflicts within a clique.
type Table []float64

// At returns the cost at a count.
func (t Table) At(count int) float64 {
	if len(t) == 0 {
		return 0
	}
	return t[min(count, len(t)-1)]
}

// Window returns the table of a row that is covered count times already, and may be covered more times.
// It shares t's storage.
func (t Table) Window(count, more int) Table {
	if len(t) == 0 {
		return nil
	}
	t = t[min(count, len(t)-1):]
	t = t[:min(more+1, len(t))]
	for len(t) > 1 && t[len(t)-1] == t[len(t)-2] {
		t = t[:len(t)-1]
	}
	if len(t) == 1 && t[0] == 0 {
		return nil
	}
	return t
}

// Sum returns the table that costs as much as all of some together.
func Sum(tables []Table) Table {
	if len(tables) == 1 {
		return tables[0]
	}
	longest := 0
	for _, t := range tables {
		longest = max(longest, len(t))
	}
	sum := make(Table, longest)
	for k := range sum {
		var finite exact.Compensated
		for _, t := range tables {
			if v := t.At(k); Broken(v) {
				sum[k] = v
			} else {
				finite = finite.Plus(v)
			}
		}
		if !Broken(sum[k]) {
			sum[k] = finite.Value()
		}
		if math.IsNaN(sum[k]) { // an overflow breaks no rule
			sum[k] = math.MaxFloat64
		}
	}
	return sum.Window(0, longest)
}

// highest returns the greatest cost that keeps the rules.
func (t Table) highest() (most float64) {
	for _, v := range t {
		if !Broken(v) {
			most = max(most, v)
		}
	}
	return most
}

// Broken reports whether a cost stands for a broken rule.
func Broken(cost float64) bool { return cost > math.MaxFloat64 }

// Table returns the table of row r.
func (m *Model) Table(r int) Table {
	if m.Tables == nil {
		return nil
	}
	return m.Tables[r]
}

// Plain reports whether m has no tables, budgets, needs or target.
func (m *Model) Plain() bool {
	return m.Tables == nil && m.Budgets == nil && m.Target == nil && !m.Matrix().HasNeeds()
}

// Hard reports whether m has a rule that a selection may break.
func (m *Model) Hard() bool {
	return m.Target != nil || slices.ContainsFunc(m.Budgets, func(b Budget) bool { return b.Hard() }) || m.HardTables()
}

// HardTables reports whether some row's table rules out a count.
func (m *Model) HardTables() bool {
	return slices.ContainsFunc(m.Tables, func(t Table) bool { return slices.ContainsFunc(t, Broken) })
}

// Relaxed returns a plain model of one size, in which no selection that keeps m's rules costs more. It has
// an empty column for each spare choice, after m's own. It fails only if ctx ends.
func (m *Model) Relaxed(ctx context.Context) (*Model, error) {
	a := m.Matrix()
	if a.HasNeeds() { // only its first cover counts
		a = a.Wanting(a.Weights(), nil)
	}
	if m.Target != nil { // a row that must be covered outweighs all the costs
		weights, heavy := make([]float64, a.Rows()), math.Ceil(m.Highest())+1
		for r, w := range a.Weights() {
			if w > max(m.Target.AllowedFor(r), 0) {
				weights[r] = min(heavy, math.MaxFloat64/float64(2*a.Rows()))
			}
		}
		a = a.Reweighted(weights)
	}
	relaxed := &Model{Select: m.Select, Costs: m.Costs, Pairs: m.Pairs}
	if m.Spare > 0 {
		var b matrix.Builder
		b.Grow(a.NonZeros())
		for j := 0; j < a.Columns() && ctx.Err() == nil; j++ {
			b.Add(a.Column(j))
		}
		for range m.Spare {
			b.Add(nil)
		}
		var err error
		if a, err = b.Build(ctx, a.Weights()); err != nil {
			return nil, err
		}
		if m.Costs != nil {
			relaxed.Costs = slices.Concat(m.Costs, make([]float64, m.Spare))
		}
	}
	relaxed.Instance = matrix.Hold(new(mcp.Instance), a)
	return relaxed, nil
}

// WithRows returns m with more rows, of no weight. Each has some columns and a table. It fails only if ctx ends.
func (m *Model) WithRows(ctx context.Context, columns [][]int32, tables []Table) (*Model, error) {
	a := m.Matrix()
	more, entries := make([][]int32, a.Columns()), a.NonZeros()
	for k, list := range columns {
		for _, j := range list {
			more[j] = append(more[j], int32(a.Rows()+k))
		}
		entries += len(list)
	}
	var builder matrix.Builder
	var rows []int32
	builder.Grow(entries)
	for j := range a.Columns() {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		rows = append(append(rows[:0], a.Column(j)...), more[j]...)
		builder.Add(rows)
	}
	built, err := builder.Build(ctx, slices.Concat(a.Weights(), make([]float64, len(tables))))
	if err != nil {
		return nil, err
	}
	if a.HasNeeds() {
		needs := slices.Repeat([]int32{1}, built.Rows())
		for r := range a.Rows() {
			needs[r] = a.Need(r)
		}
		built.SetNeeds(needs, nil)
	}
	larger := *m
	larger.Instance = matrix.Hold(new(mcp.Instance), built)
	larger.Tables = slices.Concat(m.Tables, make([]Table, a.Rows()-len(m.Tables)), tables)
	return &larger, nil
}

// Hardened returns m with every entry of a table that is above cost made a rule. The selections that
// cost no more than that are the same, and a solver is spared the heavy coefficients.
func (m *Model) Hardened(cost float64) *Model {
	return m.mapTables(func(v float64) float64 {
		if exact.Refutes(cost, v) {
			return math.Inf(1)
		}
		return v
	})
}

// RulesOnly returns the model in which every selection that keeps m's rules costs 0.
func (m *Model) RulesOnly() *Model {
	rules := m.mapTables(func(v float64) float64 {
		if Broken(v) {
			return v
		}
		return 0
	})
	rules.Budgets = append([]Budget(nil), slices.DeleteFunc(slices.Clone(m.Budgets), func(b Budget) bool { return !b.Hard() })...)
	if rules.Costs, rules.Pairs = nil, nil; m.Target == nil {
		return rules.Reweighted(make([]float64, m.Instance.Rows()))
	}
	return rules
}

func (m *Model) mapTables(change func(float64) float64) *Model {
	mapped := *m
	mapped.Tables = slices.Clone(m.Tables)
	for r, t := range m.Tables {
		t = slices.Clone(t)
		for k, v := range t {
			t[k] = change(v)
		}
		mapped.Tables[r] = t.Window(0, len(t))
	}
	return &mapped
}

// addRules adds the tables' and the budgets' costs to a sum, and reports whether the columns keep the rules.
func (m *Model) addRules(cost *exact.Sum, columns []int) (kept bool) {
	for _, b := range m.Budgets {
		if b = b.With(columns); b.Over() > 0 && b.Hard() {
			return false
		} else if b.Over() > 0 {
			cost.Add(min(b.Price*b.Over(), math.MaxFloat64))
		}
	}
	if m.Tables == nil {
		return true
	}
	counts := m.Matrix().Counts(columns)
	for r, t := range m.Tables {
		v := t.At(int(counts[r]))
		if Broken(v) {
			return false
		}
		cost.Add(v)
	}
	return true
}

// ruleTerms returns the tables and budgets as terms.
func (m *Model) ruleTerms(inst *mcp.Instance) (terms []mcp.Term) {
	if slices.ContainsFunc(m.Tables, func(t Table) bool { return t.highest() > 0 }) {
		terms = append(terms, mcp.PerRow("rows", 1, inst, func(r, covers int) float64 {
			t := m.Tables[r]
			if v := t.At(t.nearestKept(covers)); !Broken(v) {
				return v
			}
			return 0
		}))
	}
	if m.HardTables() {
		terms = append(terms, mcp.Require(mcp.PerRow("rules", 0, inst, func(r, covers int) float64 {
			t := m.Tables[r]
			k := t.nearestKept(covers)
			if Broken(t.At(k)) {
				return 1
			}
			return math.Abs(float64(k - covers))
		})))
	}
	for _, b := range m.Budgets {
		terms = append(terms, b.term())
	}
	return terms
}

// nearestKept returns the count nearest to another that breaks no rule, or that other if all do.
func (t Table) nearestKept(count int) int {
	for away := 0; away <= count || count+away < len(t); away++ {
		if away <= count && !Broken(t.At(count-away)) {
			return count - away
		}
		if !Broken(t.At(count + away)) {
			return count + away
		}
	}
	return count
}
