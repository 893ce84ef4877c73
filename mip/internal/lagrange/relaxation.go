// Package lagrange bounds a model by Lagrangian relaxation, and fixes columns by their reduced costs.
package lagrange

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// Relaxation is the Lagrangian relaxation of a model in which some columns are already chosen.
// Give each row a price u between 0 and its weight, and each column a profit: the prices of its
// rows less its cost. Then no selection costs less than Σu minus the d highest profits. Where d is a range,
// they are those above 0, as far as it allows. Pairs are left out, which can only lower the bound.
type Relaxation struct {
	Columns []int     // those still open to choice; at least Least of them
	Pick    int       // the most that are still to be chosen
	Least   int       // and the fewest
	Weights []float64 // for each column that a row lacks; 0 if it has all that it needs
	Profit  []float64 // by place in Columns, at the last prices
	Work    int       // entries of the matrix visited

	a      *matrix.Matrix
	costs  []float64         // by column of a; nil is all 0
	paid   exact.Compensated // the cost of the columns already chosen
	top    highest           // of Profit
	*rules                   // nil if the model is plain
}

// New returns the relaxation of a whole model.
func New(m *model.Model) *Relaxation {
	a := m.Matrix()
	return &Relaxation{a: a, Columns: sorted.All(a.Columns()), costs: m.Costs, Pick: m.Select, Least: m.Fewest(), Weights: slices.Clone(a.Weights()), rules: newRules(m)}
}

// Pay adds a cost that every selection has.
func (x *Relaxation) Pay(cost float64) { x.paid = x.paid.Plus(cost) }

// Child returns x with only columns left, and more chosen. partners, unless nil, lists the pairs of each
// column with that column as A; those of the chosen ones become costs on their partners.
func (x *Relaxation) Child(columns, take []int, partners [][]model.Pair) *Relaxation {
	c := &Relaxation{a: x.a, Columns: columns, costs: x.costs, Pick: x.Pick - len(take), Least: max(x.Least-len(take), 0), Weights: slices.Clone(x.Weights), paid: x.paid, rules: x.childRules(take)}
	if partners != nil {
		c.costs = make([]float64, x.a.Columns())
		copy(c.costs, x.costs)
	}
	for _, j := range take {
		if c.costs != nil {
			c.Pay(c.costs[j])
		}
		for _, r := range x.a.Column(j) {
			if c.rules == nil || c.wants(int(r)) == 0 {
				c.Weights[r] = 0
			}
		}
		for k := 0; partners != nil && k < len(partners[j]); k++ {
			p := partners[j][k]
			c.costs[p.B] = exact.AddDown(c.costs[p.B], p.Cost)
		}
	}
	return c
}

// LimitPrices keeps every price below twice the cost of a known selection. A heavier row must be
// covered in any case, and the rounding error of its price would drown the light rows.
func (x *Relaxation) LimitPrices(cost float64) {
	if x.targeted() {
		return
	}
	for r, w := range x.Weights {
		if w > 2*cost {
			x.Weights[r] = 2 * cost
		}
	}
}

// Value returns the bound that prices u give, less the most that rounding can have added. It leaves
// every profit, rounded up, in x.Profit. If ctx ends it returns -Inf. At +Inf no selection keeps the
// rules, and the profits are not set.
func (x *Relaxation) Value(ctx context.Context, u []float64) float64 {
	x.Profit = slices.Grow(x.Profit[:0], len(x.Columns))[:len(x.Columns)]
	if x.rules != nil {
		return x.valueUnderRules(ctx, u)
	}
	work := 4 * len(u)
	for k, j := range x.Columns {
		if ctx.Err() != nil {
			return math.Inf(-1)
		}
		rows := x.a.Column(j)
		profit := sumAt(u, rows) * (1 + float64(len(rows)+2)*exact.Epsilon)
		if x.costs != nil {
			profit -= x.costs[j] * (1 - 2*exact.Epsilon)
		}
		x.Profit[k], work = profit, work+len(rows)/2+4
	}
	x.Work += work
	sum := x.paid
	for _, price := range u {
		sum = sum.Plus(price)
	}
	return x.lessProfits(sum, sum.Value())
}

// lessProfits takes the highest profits from a sum, and then its rounding error. size is that of the sum's parts.
func (x *Relaxation) lessProfits(sum exact.Compensated, size float64) float64 {
	count := x.Pick
	if x.Least < x.Pick {
		count = 0
		for _, profit := range x.Profit {
			count += simd.One(profit > 0)
		}
	}
	x.top.find(x.Profit, min(max(count, x.Least), x.Pick))
	for _, e := range x.top.entries {
		sum, size = sum.Plus(-e.value), size+math.Abs(e.value)
	}
	if bound := sum.Value() - 2*exact.Epsilon*size; !math.IsNaN(bound) {
		return bound
	}
	return math.Inf(-1) // the sums overflowed
}

// sumAt keeps four sums, so that no addition waits for the one before.
func sumAt(values []float64, at []int32) float64 {
	var a, b, c, d float64
	for ; len(at) >= 4; at = at[4:] {
		a, b, c, d = a+values[at[0]], b+values[at[1]], c+values[at[2]], d+values[at[3]]
	}
	for _, r := range at {
		a += values[r]
	}
	return a + b + c + d
}

// Best returns the columns that the last Value chose.
func (x *Relaxation) Best() []int {
	best := make([]int, len(x.top.entries))
	for i, e := range x.top.entries {
		best[i] = x.Columns[e.place]
	}
	return best
}

// Favoured returns, ascending, the columns that have a share or were the most profitable at the last Value: so many
// of all, and so many of each row. Under a target it passes over the rows that need no more columns.
func (x *Relaxation) Favoured(ctx context.Context, share []float64, ofAll, ofRow int) []int {
	a, profits := x.a, x.Profit
	if len(x.Columns) < a.Columns() {
		profits = slices.Repeat([]float64{math.Inf(-1)}, a.Columns())
		for k, j := range x.Columns {
			profits[j] = x.Profit[k]
		}
	}
	wanted, top := make([]bool, a.Columns()), model.NewRanking(ofAll)
	for k, j := range x.Columns {
		top.Offer(j, x.Profit[k])
		wanted[j] = share[j] > 0
	}
	want := func() {
		for _, j := range top.Columns() {
			wanted[j] = true
		}
	}
	want()
	for r := 0; r < a.Rows() && ctx.Err() == nil; r++ {
		if x.targeted() && x.tables == nil && x.counted(r) == 0 {
			continue
		}
		top.Reset(ofRow)
		for _, j := range a.Row(r) {
			top.Offer(int(j), profits[j])
		}
		want()
	}
	return slices.DeleteFunc(slices.Clone(x.Columns), func(j int) bool { return !wanted[j] })
}

// Counting returns the bound that needs no search for prices: the better of all prices 0, which
// counts the cheapest columns, and all at their weights, which counts the heaviest columns.
// A row that no open column covers always has its full price.
func (x *Relaxation) Counting(ctx context.Context) float64 {
	reached := matrix.NewBitset(x.a.Rows())
	cheapest := model.NewRanking(x.Least)
	for _, j := range x.Columns {
		if ctx.Err() != nil {
			return 0
		}
		for _, r := range x.a.Column(j) {
			reached.Set(r)
		}
		if x.costs != nil {
			cheapest.Offer(j, -x.costs[j])
		}
	}
	bound := x.paid
	for r, w := range x.Weights {
		if !reached.Has(int32(r)) && !x.targeted() {
			bound = bound.Plus(w)
		}
	}
	for _, j := range cheapest.Columns() {
		bound = bound.Plus(x.costs[j])
	}
	if x.targeted() {
		return max(bound.Value(), x.Value(ctx, x.firstPrices(ctx)))
	}
	return max(bound.Value(), x.Value(ctx, x.Weights))
}

// Fix is reduced-cost fixing. Given the bound of the last Value, and a test of whether a bound
// leaves room for a better selection, it returns the columns that such a selection may have and
// those that it must have.
func (x *Relaxation) Fix(bound float64, hopeless func(bound float64) bool) (may, must []int) {
	inTop := make([]bool, len(x.Columns))
	last, next := math.Inf(1), math.Inf(-1) // the profits on either side of the cut
	for _, e := range x.top.entries {
		inTop[e.place], last = true, min(last, e.value)
	}
	for k, profit := range x.Profit {
		if !inTop[k] && profit > next {
			next = profit
		}
	}
	if len(x.top.entries) > x.Least { // one can go, with none in its place
		next = max(next, 0)
	}
	if len(x.top.entries) < x.Pick { // one can come, and none need go
		last = min(last, 0)
	}
	const safe = 1 - 1e-9 // for the rounding in a difference of profits
	for k, j := range x.Columns {
		switch {
		case inTop[k] && hopeless(exact.AddDown(bound, safe*(x.Profit[k]-next))):
			must = append(must, j)
		case inTop[k] || !hopeless(exact.AddDown(bound, safe*(last-x.Profit[k]))):
			may = append(may, j)
		}
	}
	return may, must
}
