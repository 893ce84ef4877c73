package location

import (
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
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
		t := form.Of(given)
		for total := range t.Totals(context.Background(), r.Columns, func(j int) bool { return l.place[j] != none }) { // a faulty term fails the next count
			l.add(total, t.Price(total), float64(simd.One(t.Linear()))*exact.NearlyKept)
		}
	}
	if r.covers() {
		l.addCover(r.problem)
	}
	return l.rules
}

// add takes a total, whose limit may be passed by some slack.
func (l *ruleList) add(total form.Total, price, slack float64) {
	next := rule{limit: total.Allowed() + slack, price: price}
	for j, amount := range total.Amounts {
		if l.place[j] != none && amount != 0 {
			next.terms = append(next.terms, entry{at: l.place[j], cost: amount})
		}
	}
	for _, j := range total.Columns {
		if l.place[j] != none {
			next.terms = append(next.terms, entry{at: l.place[j], cost: float64(total.Sign)})
		}
	}
	if l.entries += len(next.terms) + 1; l.entries <= mostRuleEntries {
		l.rules = append(l.rules, next)
	}
}

// addCover adds what the instance's own rows ask for: their cost or, under a target, those that it cannot do without.
func (l *ruleList) addCover(p mcp.Problem) {
	m := matrix.Of(p.Instance)
	if !p.HasTarget() {
		for row, weight := range m.Weights() {
			l.add(form.Group("", m.Row(row), -1, int(m.Wants(row))), weight, 0)
		}
		return
	}
	goal := target.New(m, p.Cover, p.CoverAll, p.CoverGroups, p.Forbidden).Goal()
	for row, weight := range goal.Weights() {
		if weight > 0 && exact.Refutes(goal.AllowedFor(row), weight) {
			l.add(form.Group("", goal.Row(row), -1, int(goal.Wants(row))), math.Inf(1), 0)
		}
	}
}
