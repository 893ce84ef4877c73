package location

import (
	"math"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// rule says that a sum over the open sites is at most a limit, or else costs price for each unit over.
// The bound has those of the problem's terms that can be put so. It takes any other term to be 0.
type rule struct {
	terms []entry // the sites, with their coefficients
	limit float64
	price float64 // +Inf if it is hard
}

// ruleList gathers the rules on a table's sites.
type ruleList struct {
	rules   []rule
	place   []int32 // by column: its site in the table, or none
	entries int
}

// linearRules returns the rules that the bound can hold. One that is broken by what may be a rounding error is taken as kept.
func (r *run) linearRules(sites []int32) []rule {
	l := &ruleList{place: make([]int32, r.sites())}
	for j := range l.place {
		l.place[j] = none
	}
	for k, site := range sites {
		l.place[site] = int32(k)
	}
	for _, given := range r.rest.Terms {
		inner, required := mcp.Required(given)
		price := inner.Weight()
		if required {
			price = math.Inf(1)
		}
		switch t := inner.(type) {
		case penalty.Limit:
			if costs, ok := t.Of.(mcp.Linear); ok && penalty.Additive(t.Of) {
				l.addDense(r.Columns, costs.ColumnCost, t.Allowed()+exact.NearlyKept, price)
			}
		case penalty.BySum:
			for _, side := range t.LinearRule().Sides {
				l.addDense(r.Columns, func(j int) float64 { return side.Costs[j] }, side.Limit.Allowed(), price/t.LinearRule().Parts)
			}
		case penalty.ByGroup:
			for _, g := range t.Groups() {
				l.addCount(g.Columns, g.Sign, g.Limit, price)
			}
		case penalty.ByConflict:
			for j := range r.Columns {
				for k := range t.Partners(j) {
					if j < k {
						l.addCount([]int32{int32(j), int32(k)}, 1, 1, price)
					}
				}
			}
		case mcp.Linear:
			if required {
				l.addDense(r.Columns, t.ColumnCost, exact.NearlyKept, price)
			}
		}
	}
	if r.covers() {
		l.addCover(r.problem)
	}
	return l.rules
}

func (l *ruleList) add(next rule) {
	if l.entries += len(next.terms) + 1; l.entries <= mostRuleEntries {
		l.rules = append(l.rules, next)
	}
}

func (l *ruleList) addDense(columns int, value func(column int) float64, limit, price float64) {
	next := rule{limit: limit, price: price}
	for j, site := range l.place[:columns] {
		if site != none && value(j) != 0 {
			next.terms = append(next.terms, entry{at: site, cost: value(j)})
		}
	}
	l.add(next)
}

// addCount limits how many of some columns are open: from above if sign is 1, and from below if it is -1.
func (l *ruleList) addCount(columns []int32, sign, limit int, price float64) {
	next := rule{limit: float64(sign * limit), price: price}
	for _, j := range columns {
		if l.place[j] != none {
			next.terms = append(next.terms, entry{at: l.place[j], cost: float64(sign)})
		}
	}
	l.add(next)
}

// addCover adds what the instance's own rows ask for: their cost or, under a target, those that it cannot do without.
func (l *ruleList) addCover(p mcp.Problem) {
	m := matrix.Of(p.Instance)
	if !p.HasTarget() {
		for row, weight := range m.Weights() {
			l.addCount(m.Row(row), -1, int(m.Wants(row)), weight)
		}
		return
	}
	goal := target.New(m, p.Cover, p.CoverAll, p.CoverGroups, p.Forbidden).Goal()
	for row, weight := range goal.Weights() {
		if weight > 0 && exact.Refutes(goal.AllowedFor(row), weight) {
			l.addCount(goal.Row(row), -1, int(goal.Wants(row)), math.Inf(1))
		}
	}
}
