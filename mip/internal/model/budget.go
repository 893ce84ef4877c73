package model

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// Budget is a linear rule: the chosen columns' Costs, with what is Spent, stay within a limit. A cost below 0 makes
// room for others, as a straight duty does under a limit on the share of split ones.
type Budget struct {
	Costs  []float64 // one for each column
	Spent  exact.Sum
	Limit  form.Limit
	Price  float64 // of each unit over the limit; +Inf if that breaks a rule
	Signed bool    // some cost may be below 0
	Whole  bool    // the costs and the limit are whole numbers
}

// Hard reports whether b must be kept.
func (b *Budget) Hard() bool { return Broken(b.Price) }

// Room returns no less than the chosen columns may cost.
func (b *Budget) Room() float64 {
	allowed, spent := b.Limit.Allowed(), b.Spent.Value()
	return allowed + 8*exact.Epsilon*max(math.Abs(allowed), math.Abs(spent)) - spent
}

// Left returns the limit less what is spent, with no allowance for rounding.
func (b *Budget) Left() float64 { return b.Limit.Most - b.Spent.Value() }

// Over returns by how much what is spent passes the limit.
func (b *Budget) Over() float64 { return b.Limit.Excess(b.Spent.Value()) }

// MostOver returns the most by which so many more columns can pass the limit.
func (b *Budget) MostOver(count int) float64 {
	dearest := 0.0
	for _, c := range b.Costs {
		dearest = max(dearest, c)
	}
	return max(float64(count)*dearest-b.Left(), 0)
}

// Largest returns the greatest of the costs, without its sign.
func (b *Budget) Largest() (largest float64) {
	for _, c := range b.Costs {
		largest = max(largest, math.Abs(c))
	}
	return largest
}

// With returns b after some columns are chosen.
func (b Budget) With(columns []int) Budget {
	for _, j := range columns {
		b.Spent.Add(b.Costs[j])
	}
	return b
}

// Affords returns no fewer than the most of some columns that fit in b.
func (b Budget) Affords(columns []int) (count int) {
	if b.Signed || !b.Hard() {
		return len(columns)
	}
	room, costs := b.Room()*(1+1e-9), make([]float64, len(columns))
	for k, j := range columns {
		costs[k] = b.Costs[j]
	}
	slices.Sort(costs)
	for sum := 0.0; count < len(costs); count++ {
		if sum += costs[count]; sum > room {
			break
		}
	}
	return count
}

// term returns b as a term for the searches.
func (b *Budget) term() mcp.Term {
	switch {
	case !b.Hard():
		return mcp.Sum("sum", b.Price, b.Costs, math.Inf(-1), b.Left())
	case b.Signed:
		return mcp.Require(mcp.Sum("sum", 0, b.Costs, math.Inf(-1), b.Left()))
	}
	return mcp.Budget(b.Costs, max(b.Left(), 0))
}
