package mcp

import (
	"fmt"
	"iter"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/internal/simd"
)

// ColumnCost returns a [Linear] term, named "cost", that charges costs[j] for each chosen column j.
func ColumnCost[T Number](weight float64, costs []T) Term {
	return columnCost[T]{label{"cost", weight}, slices.Clone(costs)}
}

type columnCost[T Number] struct {
	label
	costs []T
}

func (t columnCost[T]) ColumnCost(column int) float64 { return float64(t.costs[column]) }
func (t columnCost[T]) Value(chosen []int) float64    { return sumOver(chosen, t.ColumnCost) }

func (t columnCost[T]) Validate(inst *Instance) error {
	if j := slices.IndexFunc(t.costs, func(c T) bool { return c < 0 }); j >= 0 {
		return fmt.Errorf("column %d has cost %v; %s", j, t.costs[j], form.Want(float64(t.costs[j])))
	}
	return checkPerColumn(inst, "cost", t.costs)
}

func (columnCost[T]) warnings(_ Problem, zero bool) []string {
	if !zero {
		return nil
	}
	return []string{"as a hard rule it allows only columns that cost nothing, and is no budget; use mcp.Budget or --budget for that, or give it a weight to prefer cheap columns"}
}

// Count returns a [Linear] term, named "count", that charges 1 for each chosen column.
func Count(weight float64) Term { return PerColumn("count", weight, func(int) float64 { return 1 }) }

// Changes returns a [Linear] term, named "changes", that counts the chosen columns that are not
// in a previous plan. The plan may hold columns that are now forbidden, or past the last: they
// are passed over, with a warning.
func Changes(weight float64, previous []int) Term {
	return changes{label{"changes", weight}, slices.Compact(slices.Sorted(slices.Values(previous)))}
}

type changes struct {
	label
	previous []int // ascending
}

func (t changes) ColumnCost(column int) float64 {
	if _, kept := slices.BinarySearch(t.previous, column); kept {
		return 0
	}
	return 1
}

func (t changes) Value(chosen []int) float64 { return sumOver(chosen, t.ColumnCost) }

func (t changes) Validate(inst *Instance) error {
	if len(t.previous) > 0 && t.previous[0] < 0 {
		return checkColumns(inst, t.previous[0])
	}
	return nil
}

func (t changes) warnings(p Problem, _ bool) []string {
	kept, warnings := plans.Allowed("the previous plan", p.Instance.matrix(), t.previous, p.Forbidden)
	if _, most := p.Sizes(); len(kept) > most {
		warnings = append(warnings, fmt.Sprintf("the previous plan has %d columns, but %d are to be selected; to drop one counts as no change", len(kept), most))
	}
	return warnings
}

func checkColumns(inst *Instance, columns ...int) error {
	for _, j := range columns {
		if j < 0 || j >= inst.Columns() {
			return fmt.Errorf("column %d does not exist: there are %d columns, numbered from 0", j, inst.Columns())
		}
	}
	return nil
}

// Conflicts returns a [Pairwise] term, named "conflicts", that counts the listed pairs of which
// both columns are chosen. A pair counts once, however often and in whichever order it is listed.
func Conflicts(weight float64, pairs [][2]int) Term {
	t := conflicts{label{"conflicts", weight}, slices.Clone(pairs), map[int][]int{}}
	for _, p := range pairs {
		t.partners[p[0]] = append(t.partners[p[0]], p[1])
		t.partners[p[1]] = append(t.partners[p[1]], p[0])
	}
	for j, list := range t.partners {
		slices.Sort(list)
		t.partners[j] = slices.Compact(list)
	}
	return t
}

type conflicts struct {
	label
	pairs    [][2]int
	partners map[int][]int // each ascending
}

func (t conflicts) Validate(inst *Instance) error {
	for _, p := range t.pairs {
		if p[0] == p[1] {
			return fmt.Errorf("column %d is paired with itself", p[0])
		}
		if err := checkColumns(inst, p[0], p[1]); err != nil {
			return err
		}
	}
	return nil
}

func (t conflicts) Describe(c *form.Term) {
	c.Partners, c.Charged = func(column int) []int { return t.partners[column] }, t.charged
}

func (t conflicts) PairCost(a, b int) float64 {
	_, found := slices.BinarySearch(t.partners[a], b)
	return float64(simd.One(found))
}

func (t conflicts) Value(chosen []int) (count float64) {
	for range t.charged(chosen) {
		count++
	}
	return count
}

// charged yields the listed pairs among chosen, a < b, without visiting any other pair.
func (t conflicts) charged(chosen []int) iter.Seq2[int, int] {
	return func(yield func(a, b int) bool) {
		if !slices.IsSorted(chosen) {
			chosen = slices.Sorted(slices.Values(chosen))
		}
		for k, a := range chosen {
			few, many := t.partners[a], chosen[k+1:]
			if len(few) > len(many) {
				few, many = many, few
			}
			for _, b := range few {
				if _, found := slices.BinarySearch(many, b); found && !yield(a, b) {
					return
				}
			}
		}
	}
}

func (t conflicts) NewState() State {
	columns := 0
	for j := range t.partners {
		columns = max(columns, j+1)
	}
	s := &conflictState{make([][]int, columns), make([]int32, columns)}
	for j, list := range t.partners {
		s.partners[j] = list
	}
	return s
}

type conflictState struct {
	partners [][]int
	chosen   []int32 // by column: how many of its partners are chosen
}

func (s *conflictState) AddDelta(column int) float64 {
	if column >= len(s.chosen) {
		return 0
	}
	return float64(s.chosen[column])
}

func (s *conflictState) RemoveDelta(column int) float64 { return -s.AddDelta(column) }
func (s *conflictState) Add(column int)                 { s.move(column, 1) }
func (s *conflictState) Remove(column int)              { s.move(column, -1) }

func (s *conflictState) move(column int, by int32) {
	if column >= len(s.partners) {
		return
	}
	for _, j := range s.partners[column] {
		s.chosen[j] += by
	}
}
