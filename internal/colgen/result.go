package colgen

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/mcp"
)

// Result is the best selection that SolveGenerated found.
type Result[T any] struct {
	Columns []Column[T]
	mcp.Score
	Terms         []mcp.TermValue // the Rules, and then the Terms
	UncoveredRows []int           // ascending
	Then          *host.Second    // nil unless GeneratedProblem.Then is set

	// Bound and Optimal are about all columns that could be generated. If the pricer never says that it searched
	// them all, Bound is only GeneratedProblem.Bound.
	Bound   float64
	Optimal bool
	// FoundBy names the step that found the selection, and BoundBy the one that gave the bound.
	FoundBy, BoundBy string

	Stop     host.Stop
	Elapsed  time.Duration
	Trace    []host.Event
	Warnings []string
}

func (g *generation[T]) result(ctx context.Context) (_ Result[T], err error) {
	s := g.chosen
	if s == nil {
		return Result[T]{Stop: host.Failed}, g.Fault
	}
	r := Result[T]{
		Columns: s.given(), Score: s.Score, Terms: s.terms, UncoveredRows: s.uncovered, Bound: min(g.BestBound, s.Cost), Optimal: g.Optimal() && g.Fault == nil,
		FoundBy: g.FoundBy, BoundBy: g.BoundBy, Trace: g.Trace, Elapsed: time.Since(g.Began),
	}
	if s.Violation == 0 && g.BestBound > s.Cost+pricerTolerance*(s.Cost+g.Unit) && g.Fault == nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("a selection costs %v, so the bound of %v from %q is wrong, and is not given; check the pricer and GeneratedProblem.Bound", s.Cost, g.BestBound, g.BoundBy))
		r.Bound, r.Optimal = 0, false
	} else if r.Optimal {
		r.Bound = r.Cost
	}
	if g.Then {
		r.Then = &host.Second{Name: "then", Value: s.then, Optimal: r.Optimal && (g.thenProven || s.then == 0)}
	}
	r.Stop, err = g.Why(ctx, r.Optimal && (r.Then == nil || r.Then.Optimal), g.finished() && r.Warnings == nil, g.brokenRules())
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
	case g.Impossible():
		return fmt.Errorf("%w: %s; %w", fault.ErrRuleBroken, text, fault.ErrImpossible)
	default:
		return fmt.Errorf("%w: %s; no selection that keeps every rule was found, but there may be one", fault.ErrRuleBroken, text)
	}
}
