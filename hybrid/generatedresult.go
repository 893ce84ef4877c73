package hybrid

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/maxcover/maxcover/mcp"
)

// This file is the result of SolveGenerated.

// GeneratedResult is the best selection that SolveGenerated found.
type GeneratedResult[T any] struct {
	Columns []Column[T]
	mcp.Score
	Terms         []mcp.TermValue // the Rules, and then the Terms
	UncoveredRows []int           // ascending
	Then          *Second         // nil unless GeneratedProblem.Then is set

	// Bound and Optimal are about all columns that could be generated. If the pricer never says that it searched
	// them all, Bound is only GeneratedProblem.Bound.
	Bound   float64
	Optimal bool
	// FoundBy names the step that found the selection, and BoundBy the one that gave the bound.
	FoundBy, BoundBy string

	Stop     Stop
	Elapsed  time.Duration
	Trace    []Event
	Warnings []string
}

func (g *generation[T]) result(ctx context.Context) (GeneratedResult[T], error) {
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		<-ctx.Done() // the workers read the clock, and may have seen it before ctx did
	}
	s := g.chosen
	if s == nil {
		return GeneratedResult[T]{Stop: Failed}, g.fault
	}
	r := GeneratedResult[T]{
		Columns: s.given(), Score: s.Score, Terms: s.terms, UncoveredRows: s.uncovered, Bound: min(g.bound, s.Cost), Optimal: g.optimal() && g.fault == nil,
		FoundBy: g.foundBy, BoundBy: g.boundBy, Trace: g.trace, Elapsed: time.Since(g.began),
	}
	if s.Violation == 0 && g.bound > s.Cost+pricerTolerance*(s.Cost+g.Unit) && g.fault == nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("a selection costs %v, so the bound of %v from %q is wrong, and is not given; check the pricer and GeneratedProblem.Bound", s.Cost, g.bound, g.boundBy))
		r.Bound, r.Optimal = 0, false
	} else if r.Optimal {
		r.Bound = r.Cost
	}
	if g.Then {
		r.Then = &Second{Name: "then", Value: s.then, Optimal: r.Optimal && (g.thenProven || s.then == 0)}
	}
	err := g.brokenRules()
	switch {
	case g.fault != nil:
		r.Stop, err = Failed, g.fault
	case ctx.Err() != nil:
		r.Stop, err = Canceled, errors.Join(ctx.Err(), err)
	case r.Optimal && (r.Then == nil || r.Then.Optimal):
		r.Stop = Proven
	case g.plan.Gap > 0 && g.finished() && r.Warnings == nil:
		r.Stop = GapReached
	case g.timedOut:
		r.Stop = TimeLimit
	case g.stalled:
		r.Stop = Stalled
	case g.exhausted:
		r.Stop = IterationLimit
	default:
		r.Stop = Finished
	}
	return r, err
}

func (g *generation[T]) brokenRules() error {
	var rules []string
	for _, t := range g.chosen.terms {
		if t.Required && t.Value > 0 {
			rules = append(rules, fmt.Sprintf("%q by %v", t.Name, t.Value))
		}
	}
	if g.chosen.overlaps > 0 {
		rules = append(rules, fmt.Sprintf("each row once by %d", g.chosen.overlaps))
	}
	if g.CoverAll && len(g.chosen.uncovered) > 0 {
		rules = append(rules, fmt.Sprintf("the target of all rows by %d", len(g.chosen.uncovered)))
	}
	switch text := strings.Join(rules, ", "); {
	case rules == nil:
		return nil
	case g.impossible():
		return fmt.Errorf("%w: %s; %w", ErrRuleBroken, text, ErrImpossible)
	default:
		return fmt.Errorf("%w: %s; no selection that keeps every rule was found, but there may be one", ErrRuleBroken, text)
	}
}
