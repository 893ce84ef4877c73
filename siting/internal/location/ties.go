package location

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/mcp"
)

// This file is the second objectives that depend on the assignment as the cost does: the travel, and the moves.

// tieTerm is that of the best assignment that is known.
type tieTerm struct{ term }

// TieTerm returns the second objective, for one solve. It is the Travel if the model has Beyond, and otherwise the Moves.
func (m *Model) TieTerm(ctx context.Context, name string) mcp.Term {
	return tieTerm{term{m, name, false, ctx}}
}

func (t tieTerm) Value(chosen []int) float64 {
	parts, score := t.Assign(t.ended, chosen)
	if t.Beyond == nil {
		return t.Count(chosen, parts, nil).Moves
	}
	return t.Travel(chosen, t.settle(chosen, parts, score.Violation == 0))
}

// Ties implements host.TieBreaker. What is no sum over the rows is held to its value. If that leaves the rows no cost, they get the
// second objective. Otherwise that is blended with their cost.
func (Engine) Ties(p mcp.Problem, best mcp.Solution) host.Ties {
	t := form.Of(p.Then).Inner.(tieTerm)
	parts, _ := t.Assign(t.ended, best.Columns)
	if t.Beyond == nil { // the searches may have moved many rows to no end
		parts = t.Shorten(t.ended, best.Columns, parts, true)
		t.Known.replace(nil, &plan{best.Columns, parts})
	}
	tally, ties, m := t.Count(best.Columns, parts, nil), host.Ties{Problem: p, Weight: 1}, new(*t.Model)
	if t.Objective == Worst {
		m = t.limited(tally.Worst)
	}
	alone := true
	switch m.Counted = nil; {
	case t.Beyond == nil:
		m = t.fewestMoves(tally)
	case t.Needed != nil || tally.Lacking == 0 && t.Fade == nil:
		if m.Objective, m.Fade, m.Target, m.CountsUnserved = Total, nil, nil, false; m.Needed == nil {
			m.Needed = make([]bool, t.rows())
			for row, weight := range t.Weights {
				m.Needed[row] = weight > 0
			}
		}
	case t.Objective != Total:
		m, alone = m.blended(t.Travel(best.Columns, parts)), false
		ties.Offset, ties.Weight = best.Cost, m.travel
	}
	var terms, held []mcp.Term
	costs := t.Objective != Cover || t.CostsLack // the rows are in the cost
	for k, given := range p.Terms {
		own, ours := termOf(given)
		switch {
		case ours && t.Objective == Spacing && !own.rule:
			terms = append(terms, mcp.Limit(mcp.Func(given.Name(), 0, t.Crowding), t.Crowding(best.Columns)))
		case ours:
		case form.Of(given).Hard || given.Weight() == 0 || !alone && t.CostsLack:
			terms = append(terms, given)
		default:
			terms, held = append(terms, mcp.Limit(given, best.Terms[k].Value)), append(held, given)
		}
	}
	if tally.Uncovered > 0 && t.Beyond != nil {
		terms = append(terms, mcp.Func("out of reach", ties.Weight, t.unreached))
	}
	ties.Problem.Terms = slices.Concat(terms, m.Terms(t.ended, t.name, "the same rows served"))
	if r, err := newRun(p); err == nil && len(held) == 1 && form.Of(held[0]).Additive() && slices.Min(r.costs) == slices.Max(r.costs) && r.costs[0] > 0 && len(best.Columns) > 0 {
		ties.Problem.Select, ties.Problem.SelectMax = len(best.Columns), 0 // it counts the columns
	}
	// A tie may trade one part of the cost for another, or serve less of a target; and those are left out.
	if len(held) > 1 || len(held) == 1 && costs || t.charges() || t.Beyond != nil && t.Target != nil && (!alone || t.Target.MostLacking() > 0) {
		ties.Weight = 0
	}
	return ties
}

// unreached returns the part of the second objective that comes from rows which none of the open sites can serve.
func (t tieTerm) unreached(columns []int) (sum float64) {
	find, nearest := t.Finder(t.Open(columns)), t.Beyond.away(columns)
	for row, weight := range t.Weights {
		if weight > 0 && len(find(row, 1, distance.Anywhere)) == 0 {
			sum += weight * nearest(row)
		}
	}
	return sum
}
