package colgen

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mcp"
)

// This file checks generated columns, and counts selections of them.

// column is a Column that has been checked.
type column[T any] struct {
	Column[T]
	key uint64 // the same for two that no price tells apart
}

// admit checks columns against what the problem says of them.
func (g *generation[T]) admit(given []Column[T]) ([]*column[T], error) {
	columns, seen := make([]*column[T], len(given)), make([]int, g.Rows)
	for j, c := range given {
		switch {
		case !form.Valid(c.Cost) || !form.Valid(c.Then):
			return nil, fmt.Errorf("a column has the Cost %v and the Then %v; want finite numbers, at least 0", c.Cost, c.Then)
		case exact.Below(c.Cost, g.LeastCost):
			return nil, fmt.Errorf("a column costs %v, but LeastCost is %v", c.Cost, g.LeastCost)
		case !g.inUnits(c.Cost):
			return nil, fmt.Errorf("a column costs %v, which is no multiple of the Unit, %v", c.Cost, g.Unit)
		case len(c.Uses) != len(g.Rules):
			return nil, fmt.Errorf("a column has %d Uses for %d Rules", len(c.Uses), len(g.Rules))
		}
		key := simd.Mix(simd.Mix(math.Float64bits(c.Cost)) + math.Float64bits(c.Then))
		for k, use := range c.Uses {
			if key = simd.Mix(key + math.Float64bits(use)); !form.Valid(math.Abs(use)) {
				return nil, fmt.Errorf("a column uses %v of the rule %q", use, g.Rules[k].Name)
			}
		}
		for _, row := range c.Rows {
			if row < 0 || row >= g.Rows {
				return nil, fmt.Errorf("a column lists row %d, but there are %d rows, numbered from 0", row, g.Rows)
			} else if seen[row] == j+1 {
				return nil, fmt.Errorf("a column lists row %d twice", row)
			}
			seen[row], key = j+1, key+simd.Mix(uint64(row))
			if g.Ordered {
				key = simd.Mix(key)
			}
		}
		columns[j] = &column[T]{c, key}
	}
	return columns, nil
}

func (g *generation[T]) inUnits(v float64) bool {
	return g.Unit == 0 || math.Abs(v/g.Unit-math.Round(v/g.Unit)) <= roundoff*max(v/g.Unit, 1)
}

// selection is some generated columns, counted from scratch. It never changes.
type selection[T any] struct {
	columns []*column[T]
	mcp.Score
	then      float64
	uncovered []int
	terms     []mcp.TermValue // the rules, and then the user's terms
	soft      float64         // what those terms add to the cost
	illegal   bool            // it breaks Once or one of the Rules
	overlaps  int             // the rows that are covered twice, if that is against the rules
}

// less puts the Rules and Once before any other rule, so that a start which keeps them gives an answer that does.
func (s *selection[T]) less(t *selection[T]) bool {
	if s.illegal != t.illegal {
		return t.illegal
	}
	return s.Less(t.Score) || !t.Less(s.Score) && exact.Below(s.then, t.then)
}

func (s *selection[T]) feasibleCost() float64 {
	if s.Violation > 0 {
		return math.Inf(1)
	}
	return s.Cost
}

func (s *selection[T]) given() []Column[T] {
	given := make([]Column[T], len(s.columns))
	for j, c := range s.columns {
		given[j] = c.Column
	}
	return given
}

func dataOf[T any](columns []*column[T]) []T {
	data := make([]T, len(columns))
	for j, c := range columns {
		data[j] = c.Data
	}
	return data
}

// count counts a selection. To break a rule is worse than to leave every row, so the answer keeps the rules if any selection does.
func (g *generation[T]) count(columns []*column[T]) (*selection[T], error) {
	s, covers := &selection[T]{columns: columns}, make([]int32, g.Rows)
	var cost, then exact.Sum
	for j, c := range columns {
		cost.Add(c.Cost)
		cost.Add(g.pairCosts(c, columns[:j]))
		then.Add(c.Then)
		for _, row := range c.Rows {
			covers[row]++
		}
	}
	for row, count := range covers {
		if count > 1 && g.Once {
			s.overlaps++
		} else if count == 0 {
			if s.uncovered = append(s.uncovered, row); !g.CoverAll {
				cost.Add(g.inst.Weight(row))
			}
		}
	}
	if err := g.countTerms(s); err != nil {
		return nil, err
	}
	if s.Cost = cost.Value() + s.soft; !form.Valid(s.Cost) {
		return nil, form.Fault("cost", "it adds up to %v", s.Cost)
	}
	s.illegal = s.overlaps > 0 || slices.ContainsFunc(s.terms[:len(g.Rules)], func(t mcp.TermValue) bool { return t.Value > 0 })
	if s.Violation += float64(s.overlaps); s.Violation > 0 {
		s.Violation += float64(g.Rows + 1)
	}
	if g.CoverAll {
		s.Violation += float64(len(s.uncovered))
	}
	if g.Then {
		s.then = then.Value()
	}
	return s, nil
}

func (g *generation[T]) countTerms(s *selection[T]) error {
	p := mcp.Problem{Select: len(s.columns), Terms: g.ruleTerms(s.columns)}
	if p.Terms == nil && g.Terms == nil {
		return nil
	}
	var err error
	if p.Instance, err = g.instanceOf(s.columns); err != nil {
		return err
	}
	own, err := g.ownTerms(p.Instance, s.columns)
	if p.Terms = append(p.Terms, own...); err != nil {
		return err
	}
	all := make([]int, len(s.columns))
	for j := range all {
		all[j] = j
	}
	solution, err := p.Evaluate(all)
	s.terms, s.Violation = solution.Terms, solution.Violation
	for _, t := range s.terms {
		s.soft += t.Weight * t.Value
	}
	return err
}

// pairCosts returns what a column pays with some others. A fault ends the solve.
func (g *generation[T]) pairCosts(c *column[T], others []*column[T]) (sum float64) {
	if g.PairCost == nil {
		return 0
	}
	defer func() {
		if r := recover(); r != nil {
			g.Fail(form.Fault("pairs", "panic: %v", r))
		}
	}()
	for _, other := range others {
		cost := g.PairCost(other.Data, c.Data)
		if !form.Valid(cost) {
			g.Fail(form.Fault("pairs", "a PairCost is %v; %s", cost, form.Want(cost)))
			return 0
		}
		sum += cost
	}
	return sum
}

func (g *generation[T]) instanceOf(columns []*column[T]) (*mcp.Instance, error) {
	rows := make([][]int, len(columns))
	for j, c := range columns {
		rows[j] = c.Rows
	}
	return mcp.New(g.Rows, rows, mcp.WithWeights(g.Weights))
}

func (g *generation[T]) ruleTerms(columns []*column[T]) (terms []mcp.Term) {
	for k, r := range g.Rules {
		uses := make([]float64, len(columns))
		for j, c := range columns {
			uses[j] = c.Uses[k]
		}
		terms = append(terms, mcp.Require(mcp.Sum(r.Name, 0, uses, r.Least, r.Most)))
	}
	return terms
}

func (g *generation[T]) ownTerms(inst *mcp.Instance, columns []*column[T]) (terms []mcp.Term, err error) {
	if g.Terms == nil {
		return nil, nil
	}
	defer func() {
		if r := recover(); r != nil {
			err = form.Fault("Terms", "panic: %v", r)
		}
	}()
	return g.Terms(inst, dataOf(columns)), nil
}

// pruned returns a selection without the columns that it is better off without.
func (g *generation[T]) pruned(columns []*column[T]) (*selection[T], error) {
	s, err := g.count(columns)
	covers := make([]int32, g.Rows)
	for _, c := range columns {
		for _, row := range c.Rows {
			covers[row]++
		}
	}
	for j := len(columns) - 1; j >= 0 && err == nil; j-- {
		c := columns[j]
		if slices.ContainsFunc(c.Rows, func(row int) bool { return covers[row] == 1 }) {
			continue
		}
		var without *selection[T]
		if without, err = g.count(slices.Delete(slices.Clone(s.columns), j, j+1)); err == nil && !s.less(without) {
			s = without
			for _, row := range c.Rows {
				covers[row]--
			}
		}
	}
	return s, err
}
