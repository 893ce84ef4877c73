package location

import (
	"context"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// term is a model's cost, or its rule.
type term struct {
	*Model
	name string
	rule bool
	// ended is that of the one solve for which the term is made. It cuts the work on a value short, as Value takes no context.
	ended context.Context
}

// Terms returns the model's cost and its rule, for one solve. Either is left out if the model has none.
func (m *Model) Terms(ctx context.Context, cost, rule string) (terms []mcp.Term) {
	if m.hasCost() {
		terms = append(terms, term{m, cost, false, ctx})
	}
	if m.ruled() {
		terms = append(terms, mcp.Require(term{m, rule, true, ctx}))
	}
	return terms
}

func (t term) Name() string { return t.name }

func (t term) Describe(c *form.Term) {
	c.Traits = form.Traits{Assigned: true, Unsettled: t.Capacities != nil, Falls: (t.rule || t.Objective != Spacing) && t.Least == nil && t.Own == nil}
	if !t.rule {
		c.Ceiling = t.Diameter
	}
}

// termOf returns the term of a model that is inside another, if there is one.
func termOf(given mcp.Term) (t term, ours bool) {
	t, ours = form.Of(given).Inner.(term)
	return t, ours
}

func (t term) Weight() float64 {
	if t.rule {
		return 0
	}
	return 1
}

func (t term) Value(chosen []int) float64 {
	var score mcp.Score
	if t.Objective != Spacing || t.rule || t.charges() {
		_, score = t.Assign(t.ended, chosen)
	}
	switch {
	case t.rule:
		return score.Violation
	case t.Objective == Spacing:
		return t.Crowding(chosen) + score.Cost
	}
	return score.Cost
}

// Crowding is the objective under Spacing.
func (m *Model) Crowding(columns []int) float64 { return max(m.Diameter-m.SpacingOf(columns), 0) }
