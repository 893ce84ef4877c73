package location

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/mcp"
)

// This file is the distance as a second objective under capacities, where it depends on the assignment as the cost does.

// travelTerm is the Travel of the best assignment that is known.
type travelTerm struct{ term }

// TravelTerm returns that second objective, for one solve. The model must have Beyond.
func (m *Model) TravelTerm(ctx context.Context, name string) mcp.Term {
	return travelTerm{term{m, name, false, ctx}}
}

func (t travelTerm) Value(chosen []int) float64 {
	parts, score := t.Assign(t.ended, chosen)
	return t.Travel(chosen, t.settle(chosen, parts, t.Objective == Cover && score.Violation == 0))
}

// Ties implements host.TieBreaker. Where the same rows must be served, that is a total distance. Otherwise the travel is blended with the cost.
func (Engine) Ties(p mcp.Problem, best mcp.Solution) host.Ties {
	t := form.Of(p.Then).Inner.(travelTerm)
	parts, _ := t.Assign(t.ended, best.Columns)
	tally, ties := t.Count(parts, nil), host.Ties{Problem: p, Weight: 1}
	m, same := t.blended(t.Travel(best.Columns, parts)), t.Needed != nil || tally.Priced == 0 && t.Fade == nil
	if same {
		m.Objective, m.Fade, m.travel = Total, nil, 0
		if m.Needed == nil {
			m.Needed = make([]bool, t.rows())
			for row, weight := range t.Weights {
				m.Needed[row] = weight > 0
			}
		}
		if t.Objective == Worst {
			m.Reach = t.within(tally.Worst)
		}
	} else {
		ties.Offset, ties.Weight = best.Cost, m.travel
	}
	var terms, held []mcp.Term
	costs := t.Objective != Cover || t.Needed == nil && t.Target == nil // the rows are in the cost
	for k, given := range p.Terms {
		own, ours := termOf(given)
		switch {
		case ours && t.Objective == Spacing && !own.rule:
			terms = append(terms, mcp.Limit(mcp.Func(given.Name(), 0, t.crowding), best.Terms[k].Value))
		case ours:
		case form.Of(given).Hard || given.Weight() == 0 || !same && costs:
			terms = append(terms, given)
		default:
			terms, held = append(terms, mcp.Limit(given, best.Terms[k].Value)), append(held, given)
		}
	}
	if tally.Uncovered > 0 {
		terms = append(terms, mcp.Func("out of reach", ties.Weight, t.unreached))
	}
	ties.Problem.Terms = slices.Concat(terms, m.Terms(t.ended, t.name, "the same rows served"))
	if r, err := newRun(p); err == nil && len(held) == 1 && form.Of(held[0]).Additive() && slices.Min(r.costs) == slices.Max(r.costs) && r.costs[0] > 0 && len(best.Columns) > 0 {
		ties.Problem.Select, ties.Problem.SelectMax = len(best.Columns), 0 // it counts the columns
	}
	// A tie may trade one part of the cost for another, or serve less of a target; and those are left out.
	if len(held) > 1 || len(held) == 1 && costs || t.Target != nil && (!same || t.Target.MostLacking() > 0) {
		ties.Weight = 0
	}
	return ties
}

// unreached returns the part of the second objective that comes from rows which none of the open sites can serve.
func (t travelTerm) unreached(columns []int) (sum float64) {
	find, nearest := t.Finder(t.Open(columns)), t.Beyond.nearestDistance(columns)
	for row, weight := range t.Weights {
		if weight > 0 && len(find(row, 1, distance.Anywhere)) == 0 {
			sum += weight * nearest(row)
		}
	}
	return sum
}
