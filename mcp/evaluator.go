package mcp

import (
	"fmt"
	"slices"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/sorted"
)

// Evaluator holds one selection and keeps its cost current as columns come and go. A move
// takes time in proportion to the column's length, plus what the terms take, and allocates
// nothing. An Evaluator belongs to one goroutine.
//
// A faulty term does not panic through the Evaluator. The first fault is kept, and
// [Evaluator.Err] returns it; the costs mean nothing from then on.
type Evaluator struct {
	problem Problem
	listed  []Term // its terms, as the user gave them

	chosen []int   // the fixed columns, then the others in no order
	fixed  int     // how many of chosen are fixed
	place  []int32 // a column's index in chosen, or free, or forbidden

	rows

	terms *form.Set

	gains *gainTable // built by the first AddBest
}

// NewEvaluator validates p and returns an Evaluator that holds its fixed columns.
func NewEvaluator(p Problem) (*Evaluator, error) {
	place, err := p.places()
	if err != nil {
		return nil, err
	}
	e := &Evaluator{
		problem: p, listed: form.Listed(p.Terms), place: place, rows: newRows(p.Instance.matrix(), p.target()),
		chosen: make([]int, 0, p.Select+1),
		terms:  form.NewSet(p.Terms, p.Select+1),
	}
	e.terms.BeginMoves(len(p.Fixed))
	for _, j := range p.Fixed {
		if int(place[j]) == len(e.chosen) { // a repeat has an earlier place
			place[j] = free
			e.Add(j)
		}
	}
	e.terms.EndMoves(e.chosen)
	e.fixed = len(e.chosen)
	return e, e.Err()
}

// Problem returns the problem that e evaluates.
func (e *Evaluator) Problem() Problem {
	p := e.problem
	p.Terms = e.listed
	return p
}

// Err returns the first fault of a term, which wraps [ErrTerm], or nil.
func (e *Evaluator) Err() error { return e.terms.Err() }

// Chosen returns the chosen columns, in no order. The slice is e's own: read it before the next move.
func (e *Evaluator) Chosen() []int { return slices.Clip(e.chosen) }

// Movable is like Chosen, without the fixed columns.
func (e *Evaluator) Movable() []int { return slices.Clip(e.chosen[e.fixed:]) }

// Full reports whether the problem allows as many columns as are chosen.
func (e *Evaluator) Full() bool { return e.problem.fits(len(e.chosen)) }

// CanAdd reports whether a column is neither chosen nor forbidden.
func (e *Evaluator) CanAdd(column int) bool { return e.place[column] == free }

// CanRemove reports whether a column is chosen and not fixed.
func (e *Evaluator) CanRemove(column int) bool { return int(e.place[column]) >= e.fixed }

// Add chooses a column. It panics unless CanAdd(column).
func (e *Evaluator) Add(column int) {
	if !e.CanAdd(column) {
		panic(fmt.Sprintf("mcp: cannot add column %d: it is chosen or forbidden", column))
	}
	e.terms.Move(column, true)
	e.place[column] = int32(len(e.chosen))
	e.chosen = append(e.chosen, column)
	e.cover(column)
}

// Remove drops a column. It panics unless CanRemove(column).
func (e *Evaluator) Remove(column int) {
	if !e.CanRemove(column) {
		panic(fmt.Sprintf("mcp: cannot remove column %d: it is fixed or not chosen", column))
	}
	e.terms.Move(column, false)
	last := e.chosen[len(e.chosen)-1]
	e.chosen[e.place[column]], e.place[last] = last, e.place[column]
	e.chosen, e.place[column] = e.chosen[:len(e.chosen)-1], free
	e.uncover(column)
}

// Reset changes the selection to columns and the fixed ones, moving only those that differ.
// It panics if a column is forbidden. columns must not be a slice that e returned.
func (e *Evaluator) Reset(columns []int) {
	// Gather the columns that stay at the front, then remove what is behind them.
	kept := e.fixed
	for _, j := range columns {
		if at := e.place[j]; int(at) >= kept {
			other := e.chosen[kept]
			e.chosen[kept], e.chosen[at] = j, other
			e.place[other], e.place[j] = at, int32(kept)
			kept++
		}
	}
	e.terms.BeginMoves(len(columns) + len(e.chosen) + e.fixed - 2*kept)
	for len(e.chosen) > kept {
		e.Remove(e.chosen[len(e.chosen)-1])
	}
	for _, j := range columns {
		if e.place[j] < 0 {
			e.Add(j)
		}
	}
	e.terms.EndMoves(e.chosen)
}

// AddDelta returns the change in [Evaluator.Floor] that Add(column) would make.
func (e *Evaluator) AddDelta(column int) Score {
	delta := e.termDelta(column, true)
	if e.target == nil {
		delta.Cost -= e.Gain(column)
	} else {
		delta.Violation += e.shortfallDelta(column, true)
	}
	return delta
}

// RemoveDelta returns the change in [Evaluator.Floor] that Remove(column) would make.
func (e *Evaluator) RemoveDelta(column int) Score {
	delta := e.termDelta(column, false)
	if e.target == nil {
		delta.Cost += e.Loss(column)
		return delta
	}
	delta.Violation += e.shortfallDelta(column, false)
	return delta
}

// Floor returns the score without the terms that give only a value. It calls no term, and
// Score is never below it, so a search can reject a move on Floor alone.
func (e *Evaluator) Floor() Score {
	s := e.rowScore()
	for i := range e.terms.Tracked {
		t := &e.terms.Tracked[i]
		s.add(t, t.Value())
	}
	return s
}

// MayBeat reports whether the selection may be better than best. Unlike a test of Floor, it allows
// for the rounding error that a term's deltas have gathered, so a proof can rest on a "no".
func (e *Evaluator) MayBeat(best Score) bool {
	s := e.rowScore()
	for i := range e.terms.Tracked {
		t := &e.terms.Tracked[i]
		s.add(t, t.Least())
	}
	return s.Less(best) && e.withOpaque(s).Less(best)
}

// Score returns the whole score. Terms that give only a value are called once for each
// selection, and count only while the selection is [Evaluator.Full].
func (e *Evaluator) Score() Score { return e.withOpaque(e.Floor()) }

func (e *Evaluator) withOpaque(s Score) Score {
	if len(e.terms.Opaque) > 0 && e.Full() {
		e.terms.Ask()
		for i := range e.terms.Opaque {
			t := &e.terms.Opaque[i]
			s.add(t, t.Value())
		}
	}
	return s
}

// add counts a term's value, or a change in it.
func (s *Score) add(t *form.Tracker, value float64) {
	s.Cost += t.Weight * value
	if t.Required {
		s.Violation += value
	}
}

func (e *Evaluator) termDelta(column int, add bool) (s Score) {
	for i := range e.terms.Tracked {
		t := &e.terms.Tracked[i]
		s.add(t, e.terms.Delta(t, column, add))
	}
	return s
}

// Reducible returns the most by which adding columns could lower the terms in
// [Evaluator.Floor]. Linear and Pairwise terms have no part in it: they only grow.
func (e *Evaluator) Reducible() (s Score) {
	for i := range e.terms.Tracked {
		if t := &e.terms.Tracked[i]; !t.Grows {
			s.add(t, t.Value())
		}
	}
	return s
}

// Solution counts the full selection from scratch. It fails if a term's deltas have led away
// from its value, and otherwise clears the rounding error that the moves have gathered.
func (e *Evaluator) Solution() (Solution, error) {
	if !e.Full() {
		return Solution{}, fault.Invalid("%d columns are chosen, but %s are to be selected", len(e.chosen), e.problem.wanted())
	}
	e.terms.Ask()
	if e.terms.Recount(e.chosen); e.Err() != nil {
		return Solution{}, e.Err()
	}
	chosen := append([]int{}, e.chosen...)
	sorted.Sort(chosen)
	s, values := e.problem.uncoveredPart(chosen, e.target), make([]float64, len(e.problem.Terms))
	for _, t := range slices.Concat(e.terms.Tracked, e.terms.Opaque) {
		values[t.Index] = t.Value()
	}
	for i, term := range e.problem.Terms {
		s.addTerm(form.Of(term), values[i])
	}
	return s, nil
}
