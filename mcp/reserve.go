package mcp

import (
	"cmp"
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
)

// reserve is what greedy adding keeps of a budget for the columns that it must still choose.
type reserve struct {
	budget *form.Tracker
	shares []float64 // by column: what it spends, as a share of the limit
	each   float64   // the share that is kept for one column
}

// reserves returns one for each budget, if more columns are needed to make least.
func (e *Evaluator) reserves(ctx context.Context, least int) (all []reserve) {
	needed := least - len(e.chosen)
	for i := 0; i < len(e.terms.Tracked) && needed > 0; i++ {
		t := &e.terms.Tracked[i]
		if !form.Of(e.problem.Terms[t.Index]).Budget() {
			continue
		}
		r, open := reserve{budget: t, shares: make([]float64, len(e.place))}, []float64{}
		for j := 0; j < len(r.shares) && e.going(ctx); j++ {
			if e.CanAdd(j) {
				_, r.shares[j] = e.terms.Spend(t, j)
				open = append(open, r.shares[j])
			}
		}
		if !e.going(ctx) {
			return nil
		}
		slices.Sort(open)
		r.each = min(open[needed-1], t.RoomShare()/float64(needed))
		all = append(all, r)
	}
	return all
}

// spoils reports whether a column would leave too little for so many more.
func (r reserve) spoils(column, more int) bool {
	return more > 0 && r.shares[column] > r.each && r.shares[column]+float64(more)*r.each > r.budget.RoomShare()
}

// addCheapest fills the selection up to least with the columns that spend least, and break no rule.
func (e *Evaluator) addCheapest(ctx context.Context, reserves []reserve, least int) {
	if len(reserves) == 0 || len(e.chosen) >= least || !e.going(ctx) {
		return
	}
	spent, order := make([]float64, len(e.place)), e.allowed()
	for _, r := range reserves {
		for j, share := range r.shares {
			spent[j] += share
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(spent[a], spent[b]), a-b) })
	for _, j := range order {
		if len(e.chosen) == least || !e.going(ctx) {
			return
		}
		if e.CanAdd(j) && !e.breaksOther(j, reserves) {
			e.Add(j)
		}
	}
}

// breaksOther reports whether a column would break some rule further, other than the budgets.
func (e *Evaluator) breaksOther(column int, budgets []reserve) bool {
	for i := range e.terms.Tracked {
		t := &e.terms.Tracked[i]
		if t.Required && !slices.ContainsFunc(budgets, func(r reserve) bool { return r.budget == t }) && e.terms.Delta(t, column, true) > 0 {
			return true
		}
	}
	return false
}
