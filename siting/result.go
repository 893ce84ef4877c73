package siting

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting/internal/location"
)

// Result is the best sites that a solve found, and how they serve the rows. Its Cost is the objective and the Terms.
//
// Uncovered is the weight that has no cover at all, and Lacking adds what has faded. If every row must be served, Shortfall is
// how many are not, and that rule is a hybrid.TargetRule in a Conflict. The methods of hybrid.Result go by the radius alone.
type Result struct {
	hybrid.Result
	Service
}

// Service is how some sites serve the rows.
type Service struct {
	// Assignment is by ascending row. With no capacities, a row goes to the nearest site that covers it. With them it is part of the answer.
	Assignment []Share
	// Loads has that of each open site. An existing one is numbered after the columns.
	Loads map[int]float64

	// Measured says that there are distances. MeanDistance, which is by weight, and WorstDistance are then those to the site that serves
	// a row or, if none does, to the nearest. They leave out the rows that have no distance to any open site, of which there are Unreached.
	Measured                    bool
	MeanDistance, WorstDistance float64
	Unreached                   int
	// Spacing is the least distance from a chosen site to another that is open. It is +Inf if there is none, or that is not known.
	Spacing float64
}

// Share says that a site serves a row, or a part of it.
type Share = mcpio.Share

// Measure returns how some columns serve the rows, whatever the size and the rules. Whole rows under capacities each go to the
// nearest site that has room, which may be far from the best; to find that, fix the columns and solve.
func (p Problem) Measure(ctx context.Context, columns []int) (Service, error) {
	ctx, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	if p.Problem = (mcp.Problem{Instance: p.Instance, Select: len(columns), Fixed: columns}); p.Objective == Spacing { // its cost takes long to set up
		p.Objective = TotalDistance
	}
	posed, err := pose(ctx, p, halt)
	if err != nil {
		return Service{}, faultOr(ctx, err)
	}
	if columns = slices.Sorted(slices.Values(columns)); len(slices.Compact(slices.Clone(columns))) < len(columns) {
		return Service{}, invalid("a column is given twice")
	}
	return posed.service(columns, posed.model.AssignAnew(ctx, columns), true), faultOr(ctx, nil)
}

// result counts a result again from its assignment, which it checks.
func (p *posed) result(ctx context.Context, solved hybrid.Result, brief bool) (Result, error) {
	r, m := Result{Result: solved}, p.model
	parts, _ := m.Assign(ctx, r.Columns)
	if m.Capacities != nil {
		if p.measured() {
			parts = m.Shorten(ctx, r.Columns, parts)
		}
		if err := m.Check(parts, r.Columns); err != nil {
			return r, fmt.Errorf("%w: the assignment: %w", hybrid.ErrStage, err)
		}
	}
	r.Service = p.service(r.Columns, parts, !brief || m.Capacities != nil)
	if !p.assigns() {
		return r, nil
	}
	r.UncoveredRows = []int{}
	r.Solution = p.solution(r.Solution, m.Count(parts, func(row int) { r.UncoveredRows = append(r.UncoveredRows, row) }))
	if r.Bound = min(r.Bound, r.Cost); r.Optimal {
		r.Bound = r.Cost
	}
	if brief && p.listed && m.Capacities == nil && m.Fade == nil {
		r.UncoveredRows = nil
	}
	r.Alternatives = slices.Clone(r.Alternatives)
	for k, other := range r.Alternatives {
		parts, _ := m.Assign(ctx, other.Columns)
		r.Alternatives[k] = p.solution(other, m.Count(parts, nil))
	}
	for k, rule := range r.Conflict {
		if rule.Kind == hybrid.TermRule && rule.Term >= len(p.Terms) {
			r.Conflict[k].Kind, r.Conflict[k].Term = hybrid.TargetRule, 0
		}
	}
	if p.CoverAll && p.Objective == Coverage && len(r.Uncoverable) > 0 {
		r.Warnings = append(r.Warnings, plans.Dropped("the target", "rows that no column covers", r.Uncoverable, func(row int) string {
			return strconv.Quote(p.Instance.RowName(row))
		}))
	}
	return r, nil
}

// solution returns one with the user's terms alone, and the rows as a tally has them.
func (p *posed) solution(s mcp.Solution, t location.Tally) mcp.Solution {
	own := p.model.Score(t)
	if p.Objective == Spacing {
		own.Cost = s.Terms[len(p.Terms)].Value
	}
	s = mcp.Solution{Columns: s.Columns, Terms: slices.Clip(s.Terms[:len(p.Terms)]), Uncovered: t.Uncovered, Lacking: t.Lacking, Shortfall: own.Violation}
	for _, term := range s.Terms {
		if s.Cost += term.Weight * term.Value; term.Required {
			s.Violation += term.Value
		}
	}
	s.Cost, s.Violation = s.Cost+own.Cost, s.Violation+own.Violation
	return s
}

func (p *posed) service(columns []int, parts location.Assignment, listed bool) Service {
	m := p.model
	s := Service{Loads: m.LoadsOf(parts), Measured: p.measured(), Spacing: math.Inf(1)}
	sites := m.Open(columns)
	for _, site := range sites {
		s.Loads[int(site)] += 0
	}
	if listed {
		s.Assignment = make([]Share, len(parts))
		for k, part := range parts {
			s.Assignment[k] = Share{Row: int(part.Row), Site: int(part.Site), Share: m.Share(part)}
		}
	}
	if !s.Measured {
		return s
	}
	if m.Between != nil {
		s.Spacing = m.SpacingOf(columns)
	}
	var sum, weight exact.Compensated
	add := func(w, d float64) {
		sum, weight, s.WorstDistance = sum.Plus(w*d), weight.Plus(w), max(s.WorstDistance, d)
	}
	find := p.nearest.Finder(sites)
	for row, w := range m.Weights {
		left := 1.0
		for ; len(parts) > 0 && int(parts[0].Row) == row; parts = parts[1:] {
			if m.Capacities != nil || !p.listed {
				add(w*m.Share(parts[0]), parts[0].Distance)
				left -= m.Share(parts[0])
			}
		}
		if left <= exact.Slack(1) {
			continue
		}
		if found := find(row, 1, distance.Anywhere); len(found) > 0 {
			add(w*left, found[0].Distance)
		} else {
			s.Unreached++
		}
	}
	if weight.Value() > 0 {
		s.MeanDistance = sum.Value() / weight.Value()
	}
	return s
}

// obstacles returns the plain reasons why some rows of a result are not served, where capacities or a rule make that a question.
func (p *posed) obstacles(ctx context.Context, r *Result) []string {
	if !p.assigns() || r.Shortfall == 0 && (p.Capacities == nil || p.HasTarget() || len(r.UncoveredRows) == 0) {
		return nil
	}
	q := p.Problem.Problem
	if q.SelectMax > 0 && r.Shortfall == 0 { // the size that was chosen says more than the most that could be
		q.Select, q.SelectMax = len(r.Columns), 0
	}
	return p.model.Obstacles(ctx, q)
}
