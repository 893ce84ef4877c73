package lagrange

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// rules is a relaxation's view of the tables, the budgets and the target.
//
// A row with a table may have any price u, and adds to the bound the least that its cost at a count k,
// plus u × k, can be. A budget has a price for each unit that a column spends, from 0 to its own Price. Its place
// among the prices is after the rows.
type rules struct {
	tables  []model.Table // by row, or nil
	budgets []model.Budget
	target  *target   // nil if there is none
	covers  []int32   // by row: its chosen columns
	open    []int32   // by row: no fewer than its columns that are open to choice
	sizes   []float64 // scratch: the prices without their signs
}

func newRules(m *model.Model) *rules {
	if m.Plain() {
		return nil
	}
	a := m.Matrix()
	s := &rules{tables: m.Tables, budgets: m.Budgets, covers: make([]int32, a.Rows()), open: make([]int32, a.Rows())}
	if m.Target != nil {
		s.target = &target{a.Weights(), m.Target}
	}
	for r := range s.open {
		s.open[r] = int32(len(a.Row(r)))
	}
	return s
}

func (x *Relaxation) childRules(take []int) *rules {
	if x.rules == nil {
		return nil
	}
	s := &rules{tables: x.tables, target: x.target, covers: slices.Clone(x.covers), open: x.open}
	for _, b := range x.budgets {
		s.budgets = append(s.budgets, b.With(take))
	}
	for _, j := range take {
		for _, r := range x.a.Column(j) {
			s.covers[r]++
		}
	}
	return s
}

// table returns row r's table from its present count on, and how many more columns can cover it.
func (x *Relaxation) table(r int) (t model.Table, most int) {
	most = min(int(x.open[r]), x.Pick)
	if x.tables == nil {
		return nil, most
	}
	return x.tables[r].Window(int(x.covers[r]), most), most
}

// rowCost returns what row r, whose table is t, costs with k more columns.
func (x *Relaxation) rowCost(r int, t model.Table, k int) float64 {
	switch lacks := x.wants(r) - k; {
	case lacks <= 0 || model.Broken(t.At(k)):
		return t.At(k)
	case model.Broken(x.Weights[r]):
		return x.Weights[r]
	default:
		return min(t.At(k)+x.Weights[r]*float64(lacks), math.MaxFloat64)
	}
}

// wants returns how many more columns row r needs.
func (x *Relaxation) wants(r int) int { return int(max(x.a.Need(r)-x.covers[r], 0)) }

// lowest returns the two least values of a row's cost at a count k, plus price × k. They are rounded down.
func (x *Relaxation) lowest(r int, price float64) (least, next float64) {
	const down = 1 - 3*exact.Epsilon
	t, most := x.table(r)
	least, next, price = math.Inf(1), math.Inf(1), price-2*exact.Epsilon*math.Abs(price)
	for k, flat := 0, max(len(t), x.wants(r)+1, 2); k <= most; k++ {
		if k > flat { // only the ends of a level stretch can be least
			k = most
		}
		if v := down*x.rowCost(r, t, k) + price*float64(k); v < least {
			least, next = v, least
		} else if v < next {
			next = v
		}
	}
	return least, next
}

// valueUnderRules is Value for a model that is not plain. u may lack the budgets' prices, unless there is a target.
func (x *Relaxation) valueUnderRules(ctx context.Context, u []float64) float64 {
	rows, sum, size := len(x.Weights), x.paid, x.paid.Value()
	if x.target != nil {
		rates := x.rates(u)
		x.setRates(rates)
		for k, rate := range rates {
			if rate > 0 {
				worth := rate * x.target.allowed(k)
				sum, size = sum.Plus(-worth), size+2*math.Abs(worth)
			}
		}
		u = u[:len(u)-len(rates)]
	}
	x.sizes = slices.Grow(x.sizes[:0], rows)
	for r, price := range u[:rows] {
		if r%stopEvery == 0 && ctx.Err() != nil {
			return math.Inf(-1)
		}
		least, _ := x.lowest(r, price)
		if model.Broken(least) && math.Abs(price) < 1e290 {
			return least
		}
		sum, size, x.sizes = sum.Plus(least), size+math.Abs(least), append(x.sizes, math.Abs(price))
	}
	for b, price := range u[rows:] {
		worth := price * x.budgets[b].Room()
		sum, size = sum.Plus(-worth), size+2*math.Abs(worth)
	}
	x.Work += 20 * rows
	for k, j := range x.Columns {
		if ctx.Err() != nil {
			return math.Inf(-1)
		}
		column, parts := x.a.Column(j), x.columnCost(j, nil)
		for b, price := range u[rows:] {
			parts += price * math.Abs(x.budgets[b].Costs[j])
		}
		x.Profit[k] = sumAt(u, column) - x.columnCost(j, u[rows:]) + float64(len(column)+len(x.budgets)+2)*exact.Epsilon*(sumAt(x.sizes, column)+parts)
		x.Work += len(column) + 8
	}
	return x.lessProfits(sum, size)
}

// columnCost returns the cost of column j, with what it spends of the budgets at their prices.
func (x *Relaxation) columnCost(j int, prices []float64) (cost float64) {
	if x.costs != nil {
		cost = x.costs[j]
	}
	for b, price := range prices {
		cost += price * x.budgets[b].Costs[j]
	}
	return cost
}

// Marginals returns what one more column would save on each row. With one left to choose, no prices are better.
func (x *Relaxation) Marginals() []float64 {
	if x.rules == nil {
		return x.Weights
	}
	prices := make([]float64, len(x.Weights))
	for r := range prices {
		t, _ := x.table(r)
		if now, then := x.rowCost(r, t, 0), x.rowCost(r, t, 1); !model.Broken(now) && !model.Broken(then) {
			prices[r] = now - then
		}
	}
	return prices
}

// Stakes returns, by row, how much the bound at some prices would rise if the row could not have the
// count that they favour.
func (x *Relaxation) Stakes(prices []float64) []float64 {
	stakes := make([]float64, len(x.Weights))
	for r, w := range x.Weights {
		if x.rules == nil {
			stakes[r] = min(w-prices[r], prices[r])
		} else if least, next := x.lowest(r, prices[r]); !model.Broken(next) {
			stakes[r] = next - least
		}
	}
	return stakes
}

// Tighten drops the columns that the rules leave no room for, and reports whether any selection may
// still keep them.
func (x *Relaxation) Tighten(ctx context.Context) bool {
	if x.rules == nil {
		return true
	}
	for before := -1; before != len(x.Columns) && ctx.Err() == nil; {
		before, x.open = len(x.Columns), make([]int32, len(x.Weights))
		for _, j := range x.Columns {
			for _, r := range x.a.Column(j) {
				x.open[r]++
			}
			x.Work += 2 * len(x.a.Column(j))
		}
		if !x.tightenRows() || !x.tightenBudgets() || !x.inReach() {
			return false
		}
	}
	return true
}

// tightenRows keeps the columns that cover no row that is full, and every row that needs all that is left to choose.
func (x *Relaxation) tightenRows() bool {
	full, needy, needed := matrix.NewBitset(x.a.Rows()), matrix.NewBitset(x.a.Rows()), 0
	for r := range x.tables {
		t, _ := x.table(r)
		least := slices.IndexFunc(t, func(v float64) bool { return !model.Broken(v) })
		switch {
		case t == nil:
		case least < 0:
			return false
		case len(t) == 2 && model.Broken(t[1]):
			full.Set(int32(r))
		case least == x.Pick && least > 0:
			needy.Set(int32(r))
			needed++
		}
	}
	x.Work += 10 * len(x.tables)
	return x.keep(func(j int) bool { return x.a.Hits(j, full) == 0 && (needed == 0 || x.a.Hits(j, needy) == needed) })
}

// tightenBudgets keeps the columns that fit in each hard budget, beside the cheapest others.
func (x *Relaxation) tightenBudgets() bool {
	for _, b := range x.budgets {
		if !b.Hard() {
			continue
		}
		refunds := 0
		for k := 0; b.Signed && k < len(x.Columns); k++ {
			refunds += simd.One(b.Costs[x.Columns[k]] < 0)
		}
		cheapest, dearest := model.NewRanking(min(max(refunds, x.Least), x.Pick)), 0.0
		for _, j := range x.Columns {
			cheapest.Offer(j, -b.Costs[j])
		}
		for _, j := range cheapest.Columns() {
			dearest = max(dearest, b.Costs[j])
		}
		if b = b.With(cheapest.Columns()); b.Over() > 0 {
			return false
		}
		most := (dearest + b.Room()) * (1 + 2*exact.Epsilon)
		if !x.keep(func(j int) bool { return b.Costs[j] <= most }) {
			return false
		}
	}
	return true
}

// keep drops the other columns, and reports whether enough are left.
func (x *Relaxation) keep(wanted func(column int) bool) bool {
	x.Columns = slices.DeleteFunc(slices.Clone(x.Columns), func(j int) bool { return !wanted(j) })
	return len(x.Columns) >= x.Least
}
