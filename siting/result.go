package siting

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting/internal/location"
)

// Result is the best sites that a solve found, and how they serve the rows. Its Cost is the objective and the Terms.
//
// Its Terms are the problem's, and then "moves" if there is a MoveCost and "least loads" if there are any.
//
// Uncovered is the weight that has no cover at all, and Lacking adds what has faded. If every row must be served, Shortfall is
// how many are not. In a Conflict, one hybrid.TargetRule stands for all the rules on the assignment. The methods of hybrid.Result,
// but for Ranking and Groups, go by the radius alone.
type Result struct {
	hybrid.Result
	Service

	model  *location.Model // if the ranking needs it
	groups []hybrid.GroupCover
}

// Groups is that of hybrid.Result, by what is served.
func (r Result) Groups() []hybrid.GroupCover {
	if r.groups == nil {
		return r.Result.Groups()
	}
	return slices.Clone(r.groups)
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
		parts = m.Shorten(map[bool]context.Context{true: ctx, false: ended()}[p.measured() || m.Homes != nil], s.Columns, parts, s.Violation == 0)
		if err := m.Check(parts, s.Columns); err != nil {
			return nil, fmt.Errorf("%w: the assignment: %w", hybrid.ErrStage, err)
		}
	}
	if p.assigns() {
		d.tally = m.Count(s.Columns, parts, func(row int) { d.uncovered = append(d.uncovered, row) })
	}
	if m.RowReach != nil && m.Capacities == nil { // a row that lacks its best cover may still have some
		loose, missing := *m, d.tally.Missing
		loose.RowReach, d.uncovered = nil, []int{}
		parts = loose.Nearest(s.Columns)
		d.tally = m.Count(s.Columns, parts, func(row int) { d.uncovered = append(d.uncovered, row) })
		d.tally.Missing = missing
	}
	if d.Service = p.service(s.Columns, parts, d.tally, !brief || m.Capacities != nil); m.Beyond != nil {
		d.travel = m.Travel(s.Columns, parts)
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
	for g, own := range d.ByGroup {
		if r.groups = append(r.groups, hybrid.GroupCover{Group: own.Group, Covered: own.Covered, Total: own.Weight, Target: p.CoverGroups[own.Group]}); m.Target.Grouped() {
			r.groups[g].Shortfall = m.Target.GroupShortfall(g, d.tally.ByGroup[g])
		}
	}
	if p.breaksTies() {
		r.Then = nil
	} else if r.Then != nil && m.Beyond != nil {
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
		r.Alternatives[k] = p.solution(other, m.Count(other.Columns, parts, nil))
	}
	r.Conflict = slices.Clone(r.Conflict)
	for k, rule := range r.Conflict {
		if rule.Kind == hybrid.TermRule && rule.Term >= len(p.Terms) {
			r.Conflict[k].Kind, r.Conflict[k].Term = hybrid.TargetRule, 0
		} else if rule.Kind == hybrid.TermRule {
			r.Conflict[k].Term = p.places[rule.Term]
		}
	}
	if p.CoverAll && !p.listed && p.Objective != Coverage {
		r.Uncoverable = slices.DeleteFunc(sorted.All(len(m.Needed)), func(row int) bool { return m.Needed[row] })
	}
	if p.CoverAll && len(r.Uncoverable) > 0 {
		r.Warnings = append(r.Warnings, plans.Dropped("the target", "rows that no column covers", r.Uncoverable, func(row int) string {
			return strconv.Quote(p.Instance.RowName(row))
		}))
	}
	if p.CoverAll && m.Fade != nil && r.Violation == 0 && r.Lacking > r.Uncovered {
		r.Warnings = append(r.Warnings, "no site is near enough to cover some rows wholly, so each of those has the best cover that there is")
	}
	return r, nil
}

// solution returns one with the user's terms in the place of the model's, and the rows as a tally has them.
func (p *posed) solution(solved mcp.Solution, t location.Tally) mcp.Solution {
	m, terms := p.model, slices.Clone(solved.Terms[:len(p.Terms)])
	for k, place := 0, 0; k < len(m.Own); place++ {
		if own := m.Own[k]; !slices.Contains(p.places, place) {
			terms, k = slices.Insert(terms, place, mcp.TermValue{Name: own.Name(), Weight: own.Weight(), Value: t.Own[k], Required: own.Hard}), k+1
		}
	}
	if p.MoveCost > 0 {
		terms = append(terms, mcp.TermValue{Name: movesName, Weight: p.MoveCost, Value: t.Moved})
	}
	if p.LeastLoads != nil {
		terms = append(terms, mcp.TermValue{Name: leastLoadsName, Value: t.Under, Required: true})
	}
	s, cost := mcp.Solution{Columns: solved.Columns, Terms: terms, Uncovered: t.Uncovered, Lacking: t.Lacking, Shortfall: m.Shortfall(t)}, m.RowCost(t)
	if p.Objective == Spacing {
		cost = m.Crowding(s.Columns)
	}
	for _, term := range s.Terms {
		if s.Cost += term.Weight * term.Value; term.Required {
			s.Violation += term.Value
		}
	}
	s.Cost, s.Violation = s.Cost+cost, s.Violation+s.Shortfall
	return s
}

// obstacles returns the plain reasons why some rows of a result are not served, where capacities or a rule make that a question.
func (p *posed) obstacles(ctx context.Context, r *Result) (reasons []string) {
	q := p.Problem.Problem
	if p.short(r) {
		reasons = p.model.TooLittleLoad(q)
	}
	if !p.assigns() || r.Shortfall == 0 && (p.Capacities == nil || p.HasTarget() || len(r.UncoveredRows) == 0) {
		return reasons
	}
	if q.SelectMax > 0 && r.Shortfall == 0 { // the size that was chosen says more than the most that could be
		q.Select, q.SelectMax = len(r.Columns), 0
	}
	return append(reasons, p.model.Obstacles(ctx, q)...)
}

// short reports whether some site has less than its least load.
func (p *posed) short(r *Result) bool {
	return p.LeastLoads != nil && r.Terms[len(r.Terms)-1].Value > 0
}
