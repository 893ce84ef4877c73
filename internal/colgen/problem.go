// Package colgen is the engine for generated columns. Package hybrid has its types under the names that users know.
package colgen

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// Problem is a covering problem whose columns are too many to list, so a [Pricer] makes them as they are needed.
// T is whatever describes one of them, such as a route. A selection is a set of different columns, and
//
//	cost = weight of the uncovered rows + Σ Column.Cost + Σ PairCost + Σ term.Weight() × term.Value(chosen).
type Problem[T any] struct {
	Rows    int
	Weights []float64 // nil is 1 for each row
	Pricer  Pricer[T]

	// CoverAll makes it a hard rule that every row is covered, and leaves the weights out of the cost. If no such selection is
	// found, the answer keeps the other rules and leaves the fewest rows.
	CoverAll bool
	// Once makes it a hard rule that no row is covered twice.
	Once bool
	// SelectMax is the most columns. 0 means as many as there are rows.
	SelectMax int
	// Rules are hard linear rules. They have prices, so the pricer and the bound see them.
	Rules []LinearRule

	// PairCost, if not nil, is charged once for each two chosen columns. It is at least 0, and the same in either order.
	PairCost func(a, b T) float64
	// Terms, if not nil, returns any other terms and hard rules, for an instance whose column j is columns[j]. It is called for
	// many lists, from several goroutines. A selection must get the same values whichever list holds it.
	Terms func(inst *mcp.Instance, columns []T) []mcp.Term
	// Then asks for the least sum of Column.Then among the selections of the least cost.
	Then bool

	// The rest is optional, and makes a solve faster or its bound higher.

	// Ordered says that each column lists its rows in the order in which it takes them, and that the pricer heeds Prices.Links.
	// The solve then branches on whether one row comes right after another, and so does not stall where the linear program is fractional.
	Ordered bool
	// Start is a selection to start from.
	Start []Column[T]
	// Search is a local search on the columns themselves: phase 2. It returns a selection, or nil if it found none that
	// is better. It runs on several goroutines at once, and must return soon after ctx ends.
	Search func(ctx context.Context, slice SearchSlice[T]) ([]Column[T], error)
	// Improved, if not nil, is given each better selection, just before Options.Progress is told of it. It must not change the columns.
	Improved func(best []Column[T])
	// No column's Cost is below LeastCost, and no selection that keeps the rules costs less than Bound.
	LeastCost, Bound float64
	// Unit, if above 0, divides every column's Cost and every row's weight. The bound is rounded up to it.
	Unit float64
}

// LinearRule says that the chosen columns' Uses of it add up to between Least and Most. math.Inf leaves a side open.
// For "at most a fifth are split", a split column uses 4, any other -1, and Most is 0.
type LinearRule struct {
	Name        string
	Least, Most float64
}

// Column is one generated column. The solve keeps its slices, so they must not be changed afterwards.
type Column[T any] struct {
	Rows []int     // each once; in any order, unless the problem is Ordered
	Cost float64   // finite and at least 0
	Uses []float64 // one for each of Problem.Rules, of either sign
	Then float64   // its part in the second objective, at least 0
	Data T
}

// Pricer finds columns that are worth having. Several workers may call it at once. Package pricertest checks one.
type Pricer[T any] interface {
	// Price returns columns whose reduced cost is below 0, or none if it finds none. Many varied ones are better than one.
	// It must not change or keep prices, and must return soon after ctx ends.
	Price(ctx context.Context, prices Prices[T]) (Priced[T], error)
}

// Lister is a Pricer that can also list columns. With one, a small problem is proven even where its linear bound falls short.
type Lister[T any] interface {
	Pricer[T]
	// List returns every column whose reduced cost is at most limit, each once. If there are more than most, or it gives up, all is false.
	List(ctx context.Context, prices Prices[T], limit float64, most int) (columns []Column[T], all bool, err error)
}

// Prices say what a column is worth: see [Prices.Reduced].
type Prices[T any] struct {
	// Rows has a price for each row. It is below 0 only with Problem.Once, and is then -Inf for a row that is taken.
	Rows []float64
	// Rules has one for each rule: above 0 if its Least binds, and below 0 if its Most does.
	Rules []float64
	// Count is the price of being a column at all. It is below 0 if SelectMax binds. It can be above 0 only if the problem is Ordered.
	Count float64
	// Links is nil unless the problem is Ordered. It has a few pairs of rows, each once.
	Links []Link
	// Cost and Then are at least 0. They are 1 and 0, except while a second objective is worked on.
	Cost, Then float64

	// Held has the columns that are chosen already. A new one must also pay its PairCost with each, times Cost. A pricer need not heed that.
	Held []T
	// Effort is 0 when any good columns will do. Above 0 the bound is wanted, so all columns should be searched. It rises
	// after each answer that is not Complete, for a pricer that can trade time for that.
	Effort int
	// Workers is how many goroutines the call may use.
	Workers int
}

// Link is the price of taking the row To right after the row From. It is at least 0, or -Inf if no column may do that.
type Link struct {
	From, To int
	Price    float64
}

func (l Link) barred() bool { return l.Price < 0 }

func (l Link) in(rows []int) bool {
	k := slices.Index(rows, l.From)
	return k >= 0 && k+1 < len(rows) && rows[k+1] == l.To
}

// Reduced returns a column's reduced cost: Cost × its Cost + Then × its Then, less Count and the prices of its rows, its uses and its links.
func (p Prices[T]) Reduced(c Column[T]) float64 {
	reduced := p.Cost*c.Cost + p.Then*c.Then - p.Count
	for _, row := range c.Rows {
		reduced -= p.Rows[row]
	}
	for k, use := range c.Uses {
		reduced -= p.Rules[k] * use
	}
	for _, l := range p.Links {
		if l.Price != 0 && l.in(c.Rows) {
			reduced -= l.Price
		}
	}
	return reduced
}

// Priced is a pricer's answer. The bound rests on Complete and Least alone.
type Priced[T any] struct {
	Columns []Column[T]
	// Complete says that it searched all columns: if any has a reduced cost below 0, one with the least is in Columns.
	Complete bool
	// Least, if not nil, is a number that no column's reduced cost is below. A search that was cut short may know one.
	Least *float64
}

// SearchSlice is one turn of Problem.Search.
type SearchSlice[T any] struct {
	Start []Column[T] // the best selection so far; it must not be changed
	Bound float64
	// Second says that the cost is unlikely to fall, so the turn is best spent on the second objective.
	Second bool
	// Climb asks for hill climbing, which takes no move that costs more.
	Climb bool
	// The turn is to take Time, or Moves if that is above 0. It must then not depend on the clock, so that the solve repeats.
	Time  time.Duration
	Moves int64
	Rand  *rand.Rand
}

func (p Problem[T]) validate() error {
	switch {
	case p.Pricer == nil:
		return fault.Invalid("the problem has no Pricer")
	case p.Rows < 0 || p.Rows > matrix.MaxSize:
		return fault.Invalid("%d rows; want 0 to %d", p.Rows, matrix.MaxSize)
	case p.SelectMax < 0:
		return fault.Invalid("SelectMax is %d; want 0 or more", p.SelectMax)
	case !form.Valid(p.LeastCost) || !form.Valid(p.Bound) || !form.Valid(p.Unit):
		return fault.Invalid("LeastCost is %v, Bound %v and Unit %v; want finite numbers, at least 0", p.LeastCost, p.Bound, p.Unit)
	}
	for _, r := range p.Rules {
		if !(r.Least <= r.Most) || math.IsInf(r.Least, 1) || math.IsInf(r.Most, -1) {
			return fault.Invalid("rule %q: nothing lies from the least, %v, to the most, %v", r.Name, r.Least, r.Most)
		}
	}
	return nil
}
