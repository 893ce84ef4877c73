package siting

import (
	"context"
	"errors"
	"math"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting/internal/location"
)

// Move says that a share of a row goes from one site to another. An existing site is numbered after the columns.
type Move struct {
	Row   int
	Share float64 // 1, unless rows may split
	// From and To differ. One may be [Nowhere], and its distance is then 0.
	From, To                 int
	FromDistance, ToDistance float64
}

// Nowhere is the site of a row that is not served.
const Nowhere = -1

// State is a term's view of one assignment. It belongs to one goroutine.
//
// A search calls both methods millions of times, so each should take no time in the number of rows. It tries most moves only to
// take them back, by the opposite move, and passes through assignments that break the rules.
type State interface {
	Move(Move)
	// Value is the penalty, a finite number that is at least 0. It must depend on the assignment alone, and not on the moves that led to it.
	Value() float64
}

// OnAssignment returns a term that sees which site serves each row, for the Terms of a [Problem]. It may be put in mcp.Require or mcp.Limit.
// newState returns a State in which no row is served, and is called from several goroutines at once. Package sitingtest checks one.
//
// Under capacities or least loads, the solve assigns the rows so as to lower the term too. Otherwise each goes to its nearest site.
func OnAssignment(name string, weight float64, newState func() State) mcp.Term {
	return assignmentTerm{name, weight, newState}
}

type assignmentTerm struct {
	name     string
	weight   float64
	newState func() State
}

func (t assignmentTerm) Name() string      { return t.name }
func (t assignmentTerm) Weight() float64   { return t.weight }
func (assignmentTerm) Value([]int) float64 { return math.NaN() }

// Validate implements mcp.Validator. A solve of this package takes the term out before it asks.
func (assignmentTerm) Validate(*mcp.Instance) error {
	return errors.New("it is on the assignment, so it can only be among the Terms of a siting.Problem")
}

// onAssignment reports whether a term is one of those. A faulty one is not, and is named when the problem is validated.
func onAssignment(given mcp.Term) (is bool) {
	var err error
	defer form.Catch("", &err)
	_, is = form.Of(given).Inner.(assignmentTerm)
	return is
}

// takeTerms moves those that are on the assignment from the problem to the model.
func (p *posed) takeTerms(halt context.CancelCauseFunc) error {
	given := p.Terms
	p.Terms = nil
	for k, term := range given {
		if !onAssignment(term) {
			p.Terms, p.places = append(p.Terms, term), append(p.places, k)
			continue
		}
		compiled := form.Of(term)
		own := compiled.Inner.(assignmentTerm)
		if own.newState == nil {
			return fault.Invalid("term %q: the function for its state is nil", own.name)
		} else if err := (mcp.Problem{Instance: p.Instance, Terms: []mcp.Term{compiled.Detached()}}).Validate(); err != nil { // its weight and its limit
			return err
		}
		p.model.Own = append(p.model.Own, location.Term{Term: compiled, NewState: func() location.State {
			s := &guardedState{name: own.name, halt: halt}
			func() {
				defer s.catch()
				s.State = own.newState()
			}()
			return s
		}})
	}
	return nil
}

// guardedState ends the solve at a user's first fault.
type guardedState struct {
	State
	name string
	halt context.CancelCauseFunc
	peak float64 // the greatest value so far: the scale of its rounding errors
}

func (s *guardedState) catch() {
	if r := recover(); r != nil {
		s.halt(functionFault{form.Fault(s.name, "panic: %v", r)})
	}
}

func (s *guardedState) Move(m location.Move) {
	defer s.catch()
	s.State.Move(Move(m))
}

func (s *guardedState) Value() float64 {
	const rounding = 1e-6
	defer s.catch()
	value := s.State.Value()
	if !form.Valid(value + rounding*s.peak) {
		s.halt(functionFault{form.Fault(s.name, "its value is %v; %s", value, form.Want(value))})
		return 0
	}
	s.peak = max(s.peak, value)
	return max(value, 0)
}
