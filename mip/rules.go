package mip

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/clique"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// This file puts in the model the terms that count chosen columns: on a row, in a group or in a clique
// of conflicts. Each becomes a table on a row. Limits on linear terms, and linear rules, become budgets.

// ruleBuilder gathers the tables, and the rows that are added for them.
type ruleBuilder struct {
	*linear
	onRows []model.Table // by row of the instance, or nil
	groups [][]int32     // the columns of each added row
	added  []model.Table

	term *form.Term // the one at hand
}

// addRules spends at most so much work on finding the cliques of a term.
func (l *linear) addRules(ctx context.Context, terms []mcp.Term, f Formulation, cliqueWork int) (err error) {
	b := &ruleBuilder{linear: l}
	for _, given := range terms {
		if b.term = form.Of(given); !b.term.Tabled(f.Pairs) || !b.term.Active() {
			continue
		}
		switch l.calling = b.term.Name(); {
		case b.term.RowCost != nil:
			err = b.addRowCosts(ctx)
		case b.term.Partners != nil:
			err = b.addConflicts(ctx, cliqueWork)
		default:
			err = b.addTotals(ctx)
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
		case !form.Valid(v) || !b.term.Hard && !form.Valid(b.term.Weight()*v):
			return nil, b.fault("at a count of %d its value is %v; %s", k, v, form.Want(v))
		case !b.term.Hard:
			t[k] = b.term.Weight() * v
		case b.breaks(v):
			t[k] = math.Inf(1)
		}
	}
	return t.Window(0, len(t)), nil
}

func (b *ruleBuilder) addRowCosts(ctx context.Context) error {
	a := b.given
	if b.onRows == nil {
		b.onRows = make([]model.Table, a.Rows())
	}
	for r := 0; r < a.Rows() && ctx.Err() == nil; r++ {
		t, err := b.table(min(len(a.Row(r)), b.term.FlatFrom), func(covers int) float64 { return b.term.RowCost(r, covers+int(a.Existing(r))) })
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

// addTotals makes a row of a group, and a budget of any other.
func (b *ruleBuilder) addTotals(ctx context.Context) error {
	for total, err := range b.term.Totals(ctx, b.Instance.Columns(), b.allowed) {
		if err == nil && total.Sign != 0 {
			err = b.addRow(total.Columns, total.Miss)
		} else if err == nil {
			for j := 0; b.term.Budget() && j < len(total.Amounts); j++ {
				total.Amounts[j] = min(total.Amounts[j], 2*total.Most+1) // one that is far over would drown the others
			}
			signed := total.Most < 0 || slices.ContainsFunc(total.Amounts, func(c float64) bool { return c < 0 })
			b.Budgets = append(b.Budgets, model.Budget{Costs: total.Amounts, Limit: total.Limit, Price: b.term.Price(total), Signed: signed, Whole: total.Whole})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addConflicts may put a pair in many cliques if it is a rule, but must charge it only once.
func (b *ruleBuilder) addConflicts(ctx context.Context, work int) error {
	graph := make(clique.Graph, b.Instance.Columns())
	for j := 0; j < len(graph) && ctx.Err() == nil; j++ {
		for _, k := range b.term.Partners(j) {
			graph[j] = append(graph[j], int32(k))
		}
	}
	find := graph.Partition
	if b.term.Hard {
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
