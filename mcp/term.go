package mcp

import (
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
)

// Term is a penalty on the chosen columns. It adds Weight × Value to the cost.
//
// These three methods are all that a term must have. If it also implements [Linear],
// [Pairwise] or [Incremental], the stages use that and run far faster. A term is shared by
// all workers, so its methods must be safe to call from several goroutines at once.
type Term = interface {
	// Name identifies the term in results and errors.
	Name() string
	// Weight is finite and at least 0.
	Weight() float64
	// Value is finite and at least 0. chosen is ascending, and must not be changed or kept.
	// A term with no other methods is asked only about selections of a size that the problem allows;
	// any other term may be asked about fewer, or none.
	Value(chosen []int) float64
}

// Linear is a Term whose value is the sum of a cost for each chosen column.
// Phase 1 puts these costs in its model and its bound exactly.
type Linear interface {
	Term
	// ColumnCost is finite and at least 0.
	ColumnCost(column int) float64
}

// Pairwise is a Term whose value is the sum of a cost for each pair of chosen columns.
// If a term is both Linear and Pairwise, its value is the two sums added.
type Pairwise interface {
	Term
	// PairCost is finite and at least 0. It is called with a < b.
	PairCost(a, b int) float64
}

// Incremental is a Term that can follow a selection as it changes.
type Incremental interface {
	Term
	// NewState returns a State with no column chosen. Each worker has its own, so a State
	// needs no lock, and must share nothing that changes with the term or another State.
	NewState() State
}

// State follows one worker's selection. A delta is the change in the term's Value, without
// its weight, that the move would make; asking for one changes nothing.
type State = interface {
	AddDelta(column int) float64    // column is not chosen
	RemoveDelta(column int) float64 // column is chosen
	Add(column int)
	Remove(column int)
}

// Validator is a Term that can check its own data before a solve starts.
type Validator interface {
	Term
	// Validate returns an error if the term does not fit the instance.
	Validate(inst *Instance) error
}

// label gives a term its name and weight.
type label struct {
	name   string
	weight float64
}

func (l label) Name() string    { return l.name }
func (l label) Weight() float64 { return l.weight }

// Func returns a term that is a function of the whole selection. It is the easiest kind to
// write and the slowest to search: value is called with d columns, or any number in the problem's range,
// ascending, and only for moves that could still be accepted. A solve remembers its values, so it must give the same one
// for the same columns.
func Func(name string, weight float64, value func(chosen []int) float64) Term {
	return funcTerm{label{name, weight}, value}
}

type funcTerm struct {
	label
	value func([]int) float64
}

func (t funcTerm) Value(chosen []int) float64 { return t.value(chosen) }

// PerColumn returns a [Linear] term that charges cost(j) for each chosen column j.
func PerColumn(name string, weight float64, cost func(column int) float64) Term {
	return columnTerm{label{name, weight}, cost}
}

type columnTerm struct {
	label
	cost func(int) float64
}

func (t columnTerm) ColumnCost(column int) float64 { return t.cost(column) }

func (t columnTerm) Value(chosen []int) float64 { return sumOver(chosen, t.cost) }

// sumOver adds up the columns' costs. It returns at once one that is no penalty, which must not
// hide in the sum.
func sumOver(chosen []int, cost func(int) float64) float64 {
	var sum exact.Sum
	for _, j := range chosen {
		c := cost(j)
		if !form.Valid(c) {
			return c
		}
		sum.Add(c)
	}
	return sum.Value()
}

// PerPair returns a [Pairwise] term that charges cost(a, b), with a < b, once for each pair
// of chosen columns.
func PerPair(name string, weight float64, cost func(a, b int) float64) Term {
	return pairTerm{label{name, weight}, cost}
}

type pairTerm struct {
	label
	cost func(a, b int) float64
}

func (t pairTerm) PairCost(a, b int) float64 { return t.cost(a, b) }

func (t pairTerm) Value(chosen []int) float64 {
	var sum exact.Sum
	for k, b := range chosen {
		for _, a := range chosen[:k] {
			cost := t.cost(min(a, b), max(a, b))
			if !form.Valid(cost) { // it must not hide in the sum
				return cost
			}
			sum.Add(cost)
		}
	}
	return sum.Value()
}

// Require makes a hard rule of a term: its value must be 0. A solution that keeps every rule
// beats any that does not, whatever the weights. Among solutions that break a rule, the one
// with the least sum of the rules' values is the nearest.
func Require(term Term) Term {
	if _, already := term.(form.Rule); already {
		return term
	}
	return form.Rule{Term: term}
}

// Required returns the term inside a [Require] or a [Limit], and whether there was one. A stage calls it to find a term of its own.
func Required(term Term) (Term, bool) {
	if r, ok := term.(form.Rule); ok {
		inner, _ := Required(r.Term)
		return inner, true
	}
	return term, false
}

// Limit makes a hard rule of "term's value is at most this much". It adds nothing to the cost, and
// term's weight plays no part; list term as well to charge for it. The rule is named "limit on" and
// the term's name, and its value is by how much the limit is passed.
//
// A value may pass most by one part in 10¹², so that 0.1 + 0.1 + 0.1 keeps a limit of 0.3. Whole
// numbers are held to it exactly. A limit on a [Linear] term is in phase 1's model and bound.
func Limit(term Term, most float64) Term {
	return form.Rule{Term: term, Limit: &form.Limit{Most: most}}
}

// Budget is the [Limit], named "budget", on the sum of costs[j] over the chosen columns j.
func Budget[T Number](costs []T, most float64) Term {
	return form.Rule{Term: ColumnCost(0, costs), Limit: &form.Limit{Most: most}, Label: "budget"}
}
