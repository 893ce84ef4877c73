package convex

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
)

// model is to choose from least to most columns at the lowest cost: the offset, the chosen columns' costs, each edge with just
// one end chosen, each rule's shortfall at its price, and the curves.
type model struct {
	columns     []int // each one's number in the problem
	chosen      []int // the problem's columns that are in every selection, in no order
	least, most int
	offset      float64
	cost        []float64 // of either sign
	edges       []edge
	rules       []rule
	amounts     *matrix.Sparse // by column: what it gives each rule, of either sign
	curves      []curves

	step    float64 // every selection's cost is a multiple of it; 0 if none is known
	partial bool    // the problem has other terms too, so this is a relaxation of it
}

type edge struct {
	a, b int32
	cost float64
}

// rule asks that a total be at least need. Targets, budgets, quotas, conflicts and the rows to cover all become rules.
type rule struct {
	need  float64
	price float64 // of each unit that it lacks
	limit bool    // its total is minus the cost of some curves
}

// hard is the price of a rule that must be kept.
var hard = math.Inf(1)

// curves are rows that each have a convex cost of their total.
type curves struct {
	amounts matrix.Sparse // by row, the least first
	rows    []int         // each one's number for cost
	held    []float64
	cost    func(row int, total float64) float64
	enough  float64 // as in form.Returns
	decays  bool    // likewise
	weight  float64 // of their cost in the model's
	rule    int     // the limit on them instead, or -1
}

// addRow takes the first of some amounts, one for each column.
func (c *curves) addRow(row int, held float64, columns []int32, amounts []float64) {
	order := make([]int32, len(columns))
	for k := range order {
		order[k] = int32(k)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(amounts[a], amounts[b]), int(a-b)) })
	for _, k := range order {
		c.amounts.Put(columns[k], amounts[k])
	}
	c.amounts.End()
	c.rows, c.held = append(c.rows, row), append(c.held, held)
}

// pass returns about how long it takes to read the model once.
func (m *model) pass() time.Duration {
	size := 4*len(m.cost) + 2*len(m.edges) + 4*len(m.rules) + m.amounts.Entries()
	for _, c := range m.curves {
		size += 30*len(c.rows) + 2*c.amounts.Entries()
	}
	return 2 * time.Duration(size+50)
}

// selection returns the problem's columns, ascending, if those of the model are chosen of which something is true.
func (m *model) selection(chosen func(column int) bool) []int {
	columns := append(make([]int, 0, len(m.chosen)+m.least), m.chosen...)
	for j, column := range m.columns {
		if chosen(j) {
			columns = append(columns, column)
		}
	}
	sorted.Sort(columns)
	return columns
}

// roundUp raises a bound to the next cost that a selection can have.
func (m *model) roundUp(bound float64) float64 {
	const coarse = 1e12 // with more steps, rounding may be a whole one
	if steps := bound / m.step; m.step > 0 && steps < coarse {
		return max(bound, math.Ceil(steps*(1-10*exact.Tolerance))*m.step*(1-2*exact.FractionError))
	}
	return bound
}

// ceiling returns no less than any selection costs that keeps the hard rules.
func (m *model) ceiling() float64 {
	sum, lowest := m.offset, make([]float64, len(m.rules))
	for j, cost := range m.cost {
		sum += max(cost, 0)
		rules, amounts := m.amounts.Line(j)
		for k, r := range rules {
			lowest[r] += min(amounts[k], 0)
		}
	}
	for _, e := range m.edges {
		sum += e.cost
	}
	for _, c := range m.curves {
		for k, row := range c.rows {
			all := c.held[k]
			_, amounts := c.amounts.Line(k)
			for _, a := range amounts {
				all += a
			}
			most := max(c.cost(row, c.held[k]), c.cost(row, all))
			if sum += c.weight * most; c.rule >= 0 {
				lowest[c.rule] -= most
			}
		}
	}
	for r, rule := range m.rules {
		if rule.price != hard {
			sum += rule.price * max(rule.need-lowest[r], 0)
		}
	}
	return sum * (1 + 1e-6)
}
