package form

import (
	"context"
	"iter"
	"math"
)

// This file is the one way from terms to the numbers of a linear model.

// Total is a limit on a sum over the chosen columns. A term's value is the sum of its totals' excesses, each over its Parts.
type Total struct {
	Name string // of a group
	// Either each of Columns, which ascend, counts Sign; or Sign is 0, and every column has an entry in Amounts.
	Columns []int32
	Sign    int
	Amounts []float64
	Limit
	Parts float64
	Whole bool // the amounts and the limit are whole numbers
}

// Group returns the total that limits how many of some columns are chosen: from above if sign is 1, and from below if it is -1.
func Group(name string, columns []int32, sign, limit int) Total {
	return Total{Name: name, Columns: columns, Sign: sign, Limit: Limit{float64(sign * limit)}, Parts: 1, Whole: true}
}

// Miss returns by how much a count misses the limit of a group.
func (t Total) Miss(count int) float64 { return max(float64(t.Sign*count)-t.Most, 0) }

// Price returns what a unit of a total's excess costs in t; +Inf if it breaks a rule.
func (t *Term) Price(of Total) float64 {
	if t.Hard {
		return math.Inf(1)
	}
	return t.weight / of.Parts
}

// Totals yields those whose excesses are t's value, if there are such. A rule on a cost for each column is one, in which
// a column that is not allowed is not asked about. An error ends them.
func (t *Term) Totals(ctx context.Context, columns int, allowed func(column int) bool) iter.Seq2[Total, error] {
	return func(yield func(Total, error) bool) {
		var totals []Total
		switch {
		case t.Linear() && (t.Hard || t.Limit != nil):
			total := Total{Amounts: make([]float64, columns), Parts: 1}
			if t.Limit != nil {
				total.Limit = *t.Limit
			}
			yield(total, t.addCosts(ctx, total.Amounts, 1, allowed))
		case !t.Exposed():
		case t.Range != nil:
			totals = t.Range.Sides
		case t.Groups != nil:
			totals = t.Groups()
		case t.Partners != nil:
			for a := range columns {
				for _, b := range t.Partners(a) {
					if a < b && !yield(Group("", []int32{int32(a), int32(b)}, 1, 1), nil) {
						return
					}
				}
			}
		}
		for _, total := range totals {
			if !yield(total, nil) {
				return
			}
		}
	}
}

// Costs returns the sum of the weighted costs that some terms have for each allowed column, or nil if none has any.
// The error is the fault of a term, or that of ctx.
func Costs(ctx context.Context, terms []Given, columns int, allowed func(column int) bool) (costs []float64, err error) {
	for k := 0; k < len(terms) && err == nil; k++ {
		if t := Of(terms[k]); t.Cost != nil {
			if costs == nil {
				costs = make([]float64, columns)
			}
			err = t.addCosts(ctx, costs, t.weight, allowed)
		}
	}
	return costs, err
}

func (t *Term) addCosts(ctx context.Context, sums []float64, weight float64, allowed func(column int) bool) (err error) {
	name := t.Unlimited().name
	defer Catch(name, &err)
	for j := 0; j < len(sums) && ctx.Err() == nil; j++ {
		if !allowed(j) {
			continue
		}
		cost := t.Cost(j)
		if !Valid(cost) || !Valid(weight*cost) {
			return Fault(name, "column %d costs %v; %s", j, cost, Want(cost))
		}
		sums[j] += weight * cost
	}
	return ctx.Err()
}

// ColumnCost returns what the Additive ones among some terms charge for a column, or nil if there are none. It checks nothing.
func ColumnCost(terms []Given) func(column int) float64 {
	var additive []*Term
	for _, given := range terms {
		if t := Of(given); t.Additive() {
			additive = append(additive, t)
		}
	}
	if additive == nil {
		return nil
	}
	return func(j int) (cost float64) {
		for _, t := range additive {
			cost += t.weight * t.Cost(j)
		}
		return cost
	}
}
