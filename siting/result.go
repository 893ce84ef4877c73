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
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting/internal/location"
)

// Result is the best sites that a solve found, and how they serve the rows. Its Cost is the objective and the Terms.
//
// Uncovered is the weight that has no cover at all, and Lacking adds what has faded. If every row must be served, Shortfall is
// how many are not, and that rule is a hybrid.TargetRule in a Conflict. The methods of hybrid.Result, but for Ranking, go by the radius alone.
type Result struct {
	hybrid.Result
	Service

	model *location.Model // if the ranking needs it
}

// Ranking is that of hybrid.Result, by what each site can serve: no more than its capacity, and less where the cover fades. Under
// capacities a site has its own rows, and in its spare room any others that it can reach. It is nil if there is nothing to cover.
func (r Result) Ranking() (ranking []hybrid.Rank) {
	m := r.model
	if m == nil {
		return r.Result.Ranking()
	} else if m.Objective != location.Cover && m.Reach == nil {
		return nil
	}
	var parts location.Assignment
	if m.Capacities == nil {
		parts = m.Nearest(r.Columns)
	}
	for k := 0; k < len(r.Assignment) && m.Capacities != nil; k++ {
		parts = append(parts, m.Part(r.Assignment[k].Row, r.Assignment[k].Site, r.Assignment[k].Share))
	}
	for _, rank := range m.Ranking(r.Columns, parts) {
		ranking = append(ranking, hybrid.Rank(rank))
	}
	return ranking
}

// Service is how some sites serve the rows.
type Service struct {
	// Assignment is by ascending row. With no capacities, a row goes to the nearest site that covers it. With them it is part of the answer:
	// of those that cost as little, the one with the least travel that was found. No row passes a nearer open site that has room for it.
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
	posed, err := pose(ctx, p, halt, false)
	if err != nil {
		return Service{}, faultOr(ctx, err)
	}
	if columns = slices.Sorted(slices.Values(columns)); len(slices.Compact(slices.Clone(columns))) < len(columns) {
		return Service{}, fault.Invalid("a column is given twice")
	}
	parts := posed.model.AssignAnew(ctx, columns)
	if p.SplitRows {
		parts = posed.model.Shorten(ctx, columns, parts, true)
	}
	return posed.service(columns, parts, true), faultOr(ctx, nil)
}

// description is what a result says of an assignment, which has been checked.
type description struct {
	Service
	of        mcp.Solution
	tally     location.Tally
	travel    float64
	uncovered []int
}

func (p *posed) describe(ctx context.Context, s mcp.Solution, parts location.Assignment, brief bool) (*description, error) {
	m, d := p.model, &description{of: s, uncovered: []int{}}
	if parts == nil {
		parts, _ = m.Assign(ctx, s.Columns)
	}
	if m.Capacities != nil {
		parts = m.Shorten(map[bool]context.Context{true: ctx, false: ended()}[p.measured()], s.Columns, parts, s.Violation == 0)
		if err := m.Check(parts, s.Columns); err != nil {
			return nil, fmt.Errorf("%w: the assignment: %w", hybrid.ErrStage, err)
		}
	}
	missing := 0.0
	if m.RowReach != nil && m.Capacities == nil { // a row that lacks its best cover may still have some
		loose := *m
		missing, loose.RowReach = m.Count(parts, nil).Missing, nil
		parts = loose.Nearest(s.Columns)
	}
	if d.Service = p.service(s.Columns, parts, !brief || m.Capacities != nil); m.Beyond != nil {
		d.travel = m.Travel(s.Columns, parts)
	}
	if p.assigns() {
		d.tally = m.Count(parts, func(row int) { d.uncovered = append(d.uncovered, row) })
		d.tally.Missing = max(d.tally.Missing, missing)
	}
	return d, nil
}

// ended returns a context that allows no search.
func ended() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// describeEarly has the best solution of each size of a curve described as it is found, so that little is left to do when the solve is cancelled.
func (p *posed) describeEarly(brief bool) {
	p.model.Counted = func(s mcp.Solution, parts location.Assignment) {
		if old, has := p.described.Load(len(s.Columns)); has && !s.Less(old.(*description).of.Score) {
			return
		}
		if d, err := p.describe(ended(), s, parts, brief); err == nil { // result finds any fault again
			p.described.Store(len(s.Columns), d)
		}
	}
}

// mostLate is how many rows of a plain cover's curve are described after the deadline. Any further sizes go without.
const mostLate = 500_000

// result counts a result again from its assignment. late says that the deadline has passed, and that it is not the first.
func (p *posed) result(ctx context.Context, solved hybrid.Result, brief, late bool) (r Result, err error) {
	r, m := Result{Result: solved}, p.model
	if late {
		p.late += len(m.Weights)
	}
	stored, _ := p.described.Load(len(r.Columns))
	d, known := stored.(*description)
	switch {
	case known && slices.Equal(d.of.Columns, r.Columns) && !r.Less(d.of.Score) && (m.Capacities == nil || late && (!p.ThenDistance || p.late > mostLate/underCapacities)):
	case !p.assigns() && p.late > mostLate:
		r.Spacing, r.Warnings = math.Inf(1), append(r.Warnings, "the solve ended before it had measured the distances of every size")
		return r, nil
	default:
		if d, err = p.describe(ctx, r.Solution, nil, brief); err != nil {
			return r, err
		}
	}
	if r.Service = d.Service; !p.assigns() {
		return r, nil
	}
	if m.Capacities != nil || m.Fade != nil || p.unlisted || !p.listed {
		r.model = m
	}
	if r.Then != nil && m.Beyond != nil {
		r.Then.Value, r.Then.Optimal = d.travel, r.Then.Optimal && d.travel <= r.Then.Value*(1+1e-9)
	}
	r.Solution, r.UncoveredRows = p.solution(r.Solution, d.tally), d.uncovered
	if p.rough {
		r.Bound, r.Optimal, r.Stop = 0, false, map[bool]hybrid.Stop{true: hybrid.TimeLimit, false: r.Stop}[r.Stop != hybrid.Canceled && r.Stop != hybrid.Failed]
		r.Warnings = append(r.Warnings, "there was no time to find the greatest distance between two sites, so the cost is counted from the greatest that was seen, and has no bound")
	}
	if r.Bound = min(r.Bound, r.Cost); r.Optimal {
		r.Bound = r.Cost
	}
	if brief && p.listed && !p.unlisted && m.Capacities == nil && m.Fade == nil {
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
	if p.CoverAll && m.Fade != nil && r.Violation == 0 && r.Lacking > r.Uncovered {
		r.Warnings = append(r.Warnings, "no site is near enough to cover some rows wholly, so each of those has the best cover that there is")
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
