package mip

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/clique"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// This file puts in the model the terms that count chosen columns: on a row, in a group or in a clique
// of conflicts. Each becomes a table on a row. Limits on linear terms, and linear rules, become budgets.

// unwrap returns the term inside a rule, and whether there was one. A limit of 0 is a rule like any other.
func unwrap(term mcp.Term) (inner mcp.Term, required bool) {
	inner, required = mcp.Required(term)
	if limit, ok := inner.(penalty.Limit); ok && limit.Most == 0 {
		return limit.Of, true
	}
	return inner, required
}

// counts reports whether addRules takes a term, which is unwrapped.
func (f Formulation) counts(term mcp.Term) bool {
	switch t := term.(type) {
	case penalty.ByRow, penalty.ByGroup, penalty.BySum:
		return true
	case penalty.ByConflict:
		return !f.Pairs
	case penalty.Limit:
		return penalty.Additive(t.Of)
	}
	return false
}

// ruleBuilder gathers the tables, and the rows that are added for them.
type ruleBuilder struct {
	*linear
	onRows []model.Table // by row of the instance, or nil
	groups [][]int32     // the columns of each added row
	added  []model.Table

	// Of the term at hand:
	weight   float64
	required bool
}

// addRules spends at most so much work on finding the cliques of a term.
func (l *linear) addRules(ctx context.Context, terms []mcp.Term, f Formulation, cliqueWork int) (err error) {
	b := &ruleBuilder{linear: l}
	for _, given := range terms {
		inner, required := unwrap(given)
		if !f.counts(inner) || !required && inner.Weight() == 0 {
			continue
		}
		l.term, b.weight, b.required = given.Name(), inner.Weight(), required
		switch t := inner.(type) {
		case penalty.ByRow:
			err = b.addRowCosts(ctx, t)
		case penalty.ByGroup:
			err = b.addGroups(t.Groups())
		case penalty.ByConflict:
			err = b.addConflicts(ctx, t, cliqueWork)
		case penalty.Limit:
			err = b.addBudget(ctx, t)
		case penalty.BySum:
			b.addRange(t.LinearRule())
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return b.finish(ctx)
}

// table returns the table of a term whose value is given for each count up to most.
func (b *ruleBuilder) table(most int, value func(count int) float64) (model.Table, error) {
	t := make(model.Table, min(most, b.Select)+1)
	for k := range t {
		switch v := value(k); {
		case !penalty.Valid(v) || !b.required && !penalty.Valid(b.weight*v):
			return nil, b.fault("at a count of %d its value is %v; %s", k, v, penalty.Want(v))
		case !b.required:
			t[k] = b.weight * v
		case b.breaks(v):
			t[k] = math.Inf(1)
		}
	}
	return t.Window(0, len(t)), nil
}

func (b *ruleBuilder) addRowCosts(ctx context.Context, term penalty.ByRow) error {
	a := b.given
	if b.onRows == nil {
		b.onRows = make([]model.Table, a.Rows())
	}
	for r := 0; r < a.Rows() && ctx.Err() == nil; r++ {
		t, err := b.table(min(len(a.Row(r)), term.FlatFrom()), func(covers int) float64 { return term.RowCost(r, covers+int(a.Existing(r))) })
		if err != nil {
			return fmt.Errorf("%w (row %d)", err, r)
		}
		if b.onRows[r] != nil {
			t = model.Sum([]model.Table{b.onRows[r], t})
		}
		b.onRows[r] = t
	}
	return nil
}

func (b *ruleBuilder) addRow(columns []int32, value func(count int) float64) error {
	t, err := b.table(len(columns), value)
	if t != nil {
		b.groups, b.added = append(b.groups, columns), append(b.added, t)
	}
	return err
}

func (b *ruleBuilder) addGroups(groups []penalty.Group) error {
	for _, g := range groups {
		if err := b.addRow(g.Columns, g.Miss); err != nil {
			return err
		}
	}
	return nil
}

// addConflicts may put a pair in many cliques if it is a rule, but must charge it only once.
func (b *ruleBuilder) addConflicts(ctx context.Context, term penalty.ByConflict, work int) error {
	graph := make(clique.Graph, b.Instance.Columns())
	for j := 0; j < len(graph) && ctx.Err() == nil; j++ {
		for k := range term.Partners(j) {
			graph[j] = append(graph[j], int32(k))
		}
	}
	find := graph.Partition
	if b.required {
		find = graph.Cover
	}
	cliques, all := find(ctx, work)
	b.partial = b.partial || !all
	for k := 0; k < len(cliques) && ctx.Err() == nil; k++ {
		if err := b.addRow(cliques[k], func(n int) float64 { return float64(n * (n - 1) / 2) }); err != nil {
			return err
		}
	}
	return nil
}

func (b *ruleBuilder) addBudget(ctx context.Context, limit penalty.Limit) error {
	term, _ := limit.Of.(mcp.Linear)
	budget := model.Budget{Costs: make([]float64, b.Instance.Columns()), Limit: limit, Price: math.Inf(1)}
	for _, j := range slices.Concat(b.fixed, b.free) {
		if ctx.Err() != nil {
			return nil
		}
		cost := term.ColumnCost(j)
		if !penalty.Valid(cost) {
			return b.fault("column %d costs %v; %s", j, cost, penalty.Want(cost))
		}
		budget.Costs[j] = min(cost, 2*limit.Most+1) // one that is far over would drown the others
	}
	b.Budgets = append(b.Budgets, budget)
	return nil
}

func (b *ruleBuilder) addRange(r *penalty.Range) {
	price := b.weight / r.Parts
	if b.required {
		price = math.Inf(1)
	}
	for _, side := range r.Sides {
		signed := side.Limit.Most < 0 || slices.ContainsFunc(side.Costs, func(c float64) bool { return c < 0 })
		b.Budgets = append(b.Budgets, model.Budget{Costs: side.Costs, Limit: side.Limit, Price: price, Signed: signed, Whole: r.Whole})
	}
}

// finish gives the model its tables and, if rows were added, a matrix that has them.
func (b *ruleBuilder) finish(ctx context.Context) (err error) {
	if slices.ContainsFunc(b.onRows, func(t model.Table) bool { return t != nil }) {
		b.Tables = b.onRows
	}
	if b.added != nil {
		b.Model, err = b.WithRows(ctx, b.groups, b.added)
	}
	return err
}
