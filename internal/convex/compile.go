package convex

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// Holds reports whether the model takes in all that a term adds to the cost, or forbids.
func Holds(t *form.Term) bool { return t.Convex() || t.RowCost == nil && t.Modelled(false) }

// compiler builds the model of a problem.
type compiler struct {
	*model
	byRule matrix.Sparse
	// Every cost is a sum of these, unless there are curves or soft rules with amounts that are not whole.
	parts      []float64
	continuous bool
}

// compile returns the model of all of p's columns. The error is the fault of a term, or that of ctx.
func compile(ctx context.Context, p mcp.Problem) (_ *model, err error) {
	n, barred := p.Instance.Columns(), sorted.Union(p.Forbidden)
	allowed := func(j int) bool { return !sorted.Has(barred, j) }
	c := &compiler{model: &model{columns: sorted.All(n), partial: !form.All(p.Terms, Holds)}}
	if c.cost, err = form.Costs(ctx, form.Where(p.Terms, (*form.Term).Additive), n, allowed); err != nil {
		return nil, err
	} else if c.cost == nil {
		c.cost = make([]float64, n)
	}
	c.least, c.most = p.Sizes()
	c.parts = slices.Clone(c.cost)
	ones := slices.Repeat([]float64{1}, n)
	c.addRows(p, ones)
	for _, given := range form.Where(p.Terms, func(t *form.Term) bool { return t.Active() && Holds(t) }) {
		t := form.Of(given)
		for total, err := range t.Totals(ctx, n, allowed) {
			if err != nil {
				return nil, err
			} else if total.Sign == 0 {
				c.addRule(nil, total.Amounts, -1, -total.Allowed(), t.Price(total))
			} else if total.Columns != nil {
				c.addRule(total.Columns, ones[:len(total.Columns)], -float64(total.Sign), -total.Allowed(), t.Price(total))
			} else {
				c.addRule(nil, nil, 1, -total.Allowed(), t.Price(total))
			}
			c.notePrice(t.Price(total), total.Whole)
		}
		if t.Boundary != nil {
			c.addBoundary(t)
		} else if t.Returns != nil {
			c.addReturns(t)
		}
	}
	c.amounts, c.step = c.byRule.Transposed(n), c.findStep()
	return c.model, ctx.Err()
}

// addRule asks that sign × the amounts of some columns, or with nil of all, come to need. It divides the rule by a power of two,
// which brings its numbers near 1 and rounds nothing.
func (c *compiler) addRule(columns []int32, amounts []float64, sign, need, price float64) {
	largest := math.Abs(need)
	for _, a := range amounts {
		largest = max(largest, math.Abs(a))
	}
	_, exponent := math.Frexp(largest)
	for k, a := range amounts {
		j := int32(k)
		if columns != nil {
			j = columns[k]
		}
		if a != 0 {
			c.byRule.Put(j, math.Ldexp(sign*a, -exponent))
		}
	}
	if c.byRule.End(); price != hard {
		price = min(math.Ldexp(price, exponent), math.MaxFloat64)
	}
	c.rules = append(c.rules, rule{need: math.Ldexp(need, -exponent), price: price})
}

func (c *compiler) notePrice(price float64, whole bool) {
	if price != hard {
		c.parts, c.continuous = append(c.parts, price), c.continuous || !whole
	}
}

// addRows adds the instance's own rows: their weight, or the target on them.
func (c *compiler) addRows(p mcp.Problem, ones []float64) {
	m, goal := matrix.Of(p.Instance), target.Goal{}
	if t := target.New(m, p.Cover, p.CoverAll, p.CoverGroups, p.Forbidden); t != nil {
		goal = t.Goal()
		m = goal.Matrix
	}
	if goal.Matrix == nil || goal.Allowed == 0 && goal.Groups == nil {
		for r, price := range m.Weights() {
			if price > 0 && goal.Matrix != nil {
				price = hard
			}
			if price > 0 && m.Wants(r) > 0 {
				c.addRule(m.Row(r), ones[:len(m.Row(r))], 1, float64(m.Wants(r)), price)
				c.notePrice(price, true)
			}
		}
		return
	}
	for g, allowed := range append([]float64{goal.Allowed}, goal.Groups...) {
		if math.IsInf(allowed, 1) {
			continue
		}
		set := curves{cost: func(r int, covers float64) float64 { return m.Weights()[r] * max(float64(m.Wants(r))-covers, 0) }}
		for r, weight := range m.Weights() {
			if weight > 0 && (g == 0 || goal.GroupOf(r) == g-1) {
				set.addRow(r, 0, m.Row(r), ones)
			}
		}
		c.addLimit(set, allowed, hard)
	}
}

// addLimit adds the rule that some curves cost at most so much.
func (c *compiler) addLimit(set curves, most, price float64) {
	c.byRule.End()
	set.weight, c.rules = 0, append(c.rules, rule{need: -most, price: price, limit: true})
	set.rule = len(c.rules) - 1
	c.curves, c.continuous = append(c.curves, set), c.continuous || price != hard
}

func (c *compiler) addBoundary(t *form.Term) {
	for j := range c.cost {
		others, lengths := t.Boundary.Of(j)
		for k, other := range others {
			cost := min(t.Weight()*lengths[k], math.MaxFloat64)
			if int(other) == j {
				c.cost[j] += cost
			} else if int(other) > j && cost > 0 {
				c.edges = append(c.edges, edge{int32(j), other, cost})
			}
			if len(c.parts) == 0 || cost != c.parts[len(c.parts)-1] {
				c.parts = append(c.parts, cost)
			}
		}
	}
}

func (c *compiler) addReturns(t *form.Term) {
	r, price, set := t.Returns, t.Weight(), curves{cost: t.Returns.Cost, enough: t.Returns.Enough, decays: t.Returns.Decays, weight: t.Weight(), rule: -1}
	if t.Hard {
		price = hard
	}
	for row, weight := range r.Weights {
		columns, amounts := r.ByRow.Line(row)
		switch {
		case weight == 0:
		case r.Targets == nil || !t.Exposed():
			set.addRow(row, r.Held[row], columns, amounts)
		case r.Held[row] < form.Needed(r.Targets[row]):
			scaled, exponent := math.Frexp(r.Targets[row])
			shares := make([]float64, len(amounts))
			for k, a := range amounts {
				shares[k] = math.Ldexp(min(a, r.Targets[row]), -exponent)
			}
			each := price
			if !t.Hard {
				each, c.continuous = min(price*weight/scaled, math.MaxFloat64), true
			}
			c.addRule(append([]int32{}, columns...), shares, 1, math.Ldexp(form.Needed(r.Targets[row])-r.Held[row], -exponent), each)
		}
	}
	switch {
	case set.rows == nil:
	case t.Limit != nil:
		c.addLimit(set, t.Limit.Allowed(), price)
	case t.Hard:
		c.addLimit(set, 0, price)
	default:
		c.curves, c.continuous = append(c.curves, set), true
	}
}

// findStep returns a number of which every selection's cost is a multiple, but for rounding; or 0.
func (c *compiler) findStep() float64 {
	parts := slices.DeleteFunc(c.parts, func(v float64) bool { return v == 0 })
	if c.partial || c.continuous || len(parts) == 0 {
		return 0
	}
	least := slices.Min(parts)
	if q := exact.Parts(slices.Values(parts), least); q > 0 {
		return least / q
	}
	return 0
}
