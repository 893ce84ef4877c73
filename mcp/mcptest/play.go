package mcptest

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

type checker struct {
	term mcp.Term
	d    int
}

// selection is one worker's side of a walk.
type selection struct {
	state  mcp.State // nil unless the term is Incremental
	chosen []int     // ascending
	value  float64
}

// play makes the moves, and returns the first fault. A move adds its column if that is not
// chosen and removes it if it is, so any part of a walk is a walk too.
func (c checker) play(walk []Move) (fault *Fault) {
	var made []Move
	fail := func(kind Kind, detail string) *Fault { return &Fault{c.term.Name(), kind, made, detail} }
	var workers [2]selection
	defer func() {
		if r := recover(); r != nil {
			fault = fail(BadValue, fmt.Sprintf("panic: %v", r))
		}
		unwind(workers[:])
	}()
	for i := range workers {
		if incremental, ok := c.term.(mcp.Incremental); ok {
			workers[i].state = incremental.NewState()
		}
		if detail := c.count(&workers[i]); detail != "" {
			return fail(BadValue, detail)
		}
	}
	for _, m := range walk {
		w := &workers[m.Worker]
		_, chosen := slices.BinarySearch(w.chosen, m.Column)
		if m.Add = !chosen; m.Add && len(w.chosen) == c.d {
			continue
		}
		made = append(made, m)
		before, delta := w.value, w.move(m)
		if detail := c.count(w); detail != "" {
			return fail(BadValue, detail)
		}
		if w.state != nil && !near(before+delta, w.value, before) {
			return fail(BadDelta, fmt.Sprintf("the delta is %v, but the value goes from %v to %v", delta, before, w.value))
		}
		if sum, ok := c.sum(w.chosen); ok && !near(sum, w.value, 0) {
			return fail(BadDelta, fmt.Sprintf("the costs of the columns and pairs add up to %v, but the value is %v", sum, w.value))
		}
	}
	return nil
}

// rowCosts checks each cost of a term that goes by rows, as a random walk meets few of the high counts.
func (c checker) rowCosts(inst *mcp.Instance) (fault *Fault) {
	term := form.Of(c.term)
	var moves []Move
	row := 0
	fail := func(detail string) *Fault {
		return &Fault{c.term.Name(), BadValue, moves, fmt.Sprintf("row %d, covered %d times, %s", row, len(moves), detail)}
	}
	defer func() {
		if r := recover(); r != nil {
			fault = fail(fmt.Sprintf("panics: %v", r))
		}
	}()
	for ; term.RowCost != nil && row < inst.Rows(); row++ {
		columns := slices.Collect(inst.ColumnsOf(row))
		for moves = moves[:0]; ; moves = append(moves, Move{Add: true, Column: columns[len(moves)]}) {
			cost := term.RowCost(row, inst.Existing(row)+len(moves))
			if !form.Valid(cost) {
				return fail(fmt.Sprintf("costs %v; %s", cost, form.Want(cost)))
			}
			if again := term.RowCost(row, inst.Existing(row)+len(moves)); again != cost {
				return fail(fmt.Sprintf("costs %v, and then %v", cost, again))
			}
			if len(moves) == min(len(columns), c.d) {
				break
			}
		}
	}
	return nil
}

// unwind empties the states, so that what a faulty term shares does not spill into the next walk.
func unwind(workers []selection) {
	defer func() { _ = recover() }() // a panic here would only repeat a fault that is reported
	for _, w := range workers {
		for _, j := range slices.Backward(w.chosen) {
			if w.state != nil {
				w.state.Remove(j)
			}
		}
	}
}

// move makes a move and returns its delta. It asks twice, as searches ask far more than they move.
func (w *selection) move(m Move) (delta float64) {
	at, _ := slices.BinarySearch(w.chosen, m.Column)
	if w.state != nil {
		ask, apply := w.state.RemoveDelta, w.state.Remove
		if m.Add {
			ask, apply = w.state.AddDelta, w.state.Add
		}
		ask(m.Column)
		delta = ask(m.Column)
		apply(m.Column)
	}
	if m.Add {
		w.chosen = slices.Insert(w.chosen, at, m.Column)
	} else {
		w.chosen = slices.Delete(w.chosen, at, at+1)
	}
	return delta
}

// count sets the value of a selection, and says what is wrong with it, if anything.
func (c checker) count(w *selection) string {
	if _, summed := c.sum(nil); w.state == nil && !summed && len(w.chosen) != c.d {
		return "" // such a term is asked only about full selections
	}
	given := slices.Clone(w.chosen)
	w.value = c.term.Value(given)
	if !slices.Equal(given, w.chosen) {
		return fmt.Sprintf("Value changed its argument from %v to %v", w.chosen, given)
	}
	if !(w.value >= 0) || math.IsInf(w.value, 0) {
		return fmt.Sprintf("the value is %v; %s", w.value, form.Want(w.value))
	}
	if again := c.term.Value(given); !near(again, w.value, 0) {
		return fmt.Sprintf("the value is %v, and then %v for the same columns", w.value, again)
	}
	return ""
}

// sum adds up the costs of a Linear or Pairwise term; NaN if one is negative.
func (c checker) sum(chosen []int) (sum float64, ok bool) {
	linear, isLinear := c.term.(mcp.Linear)
	pairwise, isPairwise := c.term.(mcp.Pairwise)
	add := func(cost float64) {
		if sum += cost; cost < 0 {
			sum = math.NaN()
		}
	}
	for k, b := range chosen {
		if isLinear {
			add(linear.ColumnCost(b))
		}
		for i := 0; isPairwise && i < k; i++ {
			add(pairwise.PairCost(chosen[i], b))
		}
	}
	return sum, isLinear || isPairwise
}

// near reports whether a and b differ by no more than rounding, at their size or at scale.
func near(a, b, scale float64) bool { return math.Abs(a-b) <= 1e-9*max(math.Abs(b), scale)+1e-15 }
