package location

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// This file chooses among the assignments of one cost under capacities.

// tidier reports whether an assignment is to be preferred to another of its cost: if it moves less, then if it serves more, and
// then if it travels less. If the distance is the second objective, the moves come last.
func (m *Model) tidier(columns []int, a, b Assignment, ofA, ofB Tally) bool {
	compare := func(x, y float64) int { return simd.One(x > y*(1+drift)) - simd.One(y > x*(1+drift)) }
	moves := compare(ofA.Moves, ofB.Moves)
	if order := cmp.Or(moves*simd.One(m.Beyond == nil), compare(ofA.Lacking, ofB.Lacking)); order != 0 {
		return order < 0
	}
	return cmp.Or(compare(m.Travel(columns, a), m.Travel(columns, b)), moves) < 0
}

// Shorten returns an assignment that costs no more, and that settle cannot improve. With serveMore, no row is left out that a site
// has room for at no cost. Until ctx ends it also searches for a tidier one, with work in proportion to the rows.
func (m *Model) Shorten(ctx context.Context, columns []int, given Assignment, serveMore bool) Assignment {
	parts, was := given, m.Count(columns, given, nil)
	take := func(next Assignment, anyway bool) (asGood bool) {
		next = m.settle(columns, next, serveMore)
		is := m.Count(columns, next, nil)
		old, score := m.Score(was), m.Score(is)
		if score.Violation > old.Violation || score.Violation == old.Violation && score.Cost > old.Cost*(1+drift) {
			return false
		}
		if anyway || score.Violation < old.Violation || score.Cost < old.Cost*(1-drift) || m.tidier(columns, next, parts, is, was) {
			parts, was = next, is
		}
		return true
	}
	if take(given, true); m.Objective == Total && m.Homes == nil && m.Own == nil || len(parts) == 0 {
		return parts
	}
	try := func(other *Model, by func(*Model, context.Context, []int, Assignment) Assignment, share float64) (asGood bool) {
		if ctx.Err() != nil {
			return false
		}
		part := ctx
		if deadline, has := ctx.Deadline(); has {
			var cancel context.CancelFunc
			part, cancel = context.WithTimeout(ctx, time.Duration(share*float64(time.Until(deadline))))
			defer cancel()
		}
		next := by(other, part, columns, parts)
		return next != nil && m.Check(next, columns) == nil && take(next, false)
	}
	if m.divides {
		held := m
		if m.Objective == Worst {
			held = m.limited(was.Worst)
		}
		try(held, (*Model).rounded, 0.9)
		return parts
	}
	if m.Homes != nil && m.Beyond == nil && m.Objective != Total && (was.Moves > 0 || m.Score(was).Violation > 0) {
		try(m.fewestMoves(was), (*Model).rounded, 0.5)
	}
	choice := serveMore && m.Objective != Total && m.Objective != Worst && m.Needed == nil && was.Uncovered > 0 // other rows may weigh as much, and be nearer
	if choice && try(m.blended(m.Travel(columns, parts)), (*Model).rounded, 0.6) || try(m.sameRows(parts, was), (*Model).rounded, 0.7) && !choice {
		return parts
	}
	if try(m.sameRows(parts, was), (*Model).annealed, 0.4); choice {
		try(m.blended(m.Travel(columns, parts)), (*Model).annealed, 0.5)
		try(m.sameRows(parts, was), (*Model).annealed, 0.9)
	}
	return parts
}

// Travel returns the sum of weight × distance to the sites that serve. If the distance is the second objective, what is not served counts to its nearest.
func (m *Model) Travel(columns []int, a Assignment) float64 {
	var sum exact.Compensated
	away := cmp.Or(m.Beyond, m).away(columns)
	for own := range m.rowsOf(a) {
		for _, p := range own.parts {
			sum = sum.Plus(m.portion(own.row, m.Weights[own.row]*p.Distance, p.Amount))
		}
		if m.Beyond != nil && own.left > 0 {
			sum = sum.Plus(m.portion(own.row, m.Weights[own.row]*away(own.row), own.left))
		}
	}
	return sum.Value()
}

// sameRows returns the model of the fewest moves and then the least travel, in which the rows of an assignment are served, whole and at no greater cost.
func (m *Model) sameRows(parts Assignment, t Tally) *Model {
	near := *m
	near.Objective, near.Fade, near.Target, near.CountsUnserved, near.Counted, near.Own = Total, nil, nil, false, nil, nil
	near.Needed, near.Loads = make([]bool, m.rows()), make([]float64, m.rows())
	farthest := make([]float64, m.rows())
	for _, p := range parts {
		near.Needed[p.Row], near.Loads[p.Row], farthest[p.Row] = true, m.Loads[p.Row], p.Distance
	}
	if m.Objective == Worst {
		near.Reach = m.within(t.Worst)
	} else if m.Fade != nil && m.Needed == nil {
		near.RowReach = m.asGood(farthest)
	}
	far := t.Worst // the most that a unit of a move may save
	if !m.MovesWeigh && m.Homes != nil {
		far *= slices.Max(append([]float64{0}, m.Weights...))
	}
	switch {
	case m.Homes == nil, m.Beyond != nil && m.MovePrice == 0:
	case m.Objective == Total:
		near.MovePrice += moveTie * far
	default:
		near.MovePrice = moveOverTravel * cmp.Or(far, 1)
	}
	for k, own := range m.Own { // each is held to its value
		if own.Limit == nil {
			own.Term = form.Of(mcp.Limit(own.Term, t.Own[k]))
		}
		near.Own = append(near.Own, own)
	}
	return &near
}

// fewestMoves returns the model of those, in which the rows cost no more than in some tally. That must be no total distance.
func (m *Model) fewestMoves(t Tally) *Model {
	held := new(*m)
	if m.Objective == Worst {
		held = m.limited(t.Worst)
	} else if m.CostsLack {
		held.Target = target.AtMost(t.Lacking)
	}
	held.Objective, held.MovePrice, held.CostsLack, held.Counted = Cover, 1, false, nil
	return held
}

// blended returns the model of the weight that is not served, with the travel added at so small a price that some amount
// of it is worth less than any row. If the moves come before the travel, they are added in its place.
func (m *Model) blended(travel float64) *Model {
	weights := slices.DeleteFunc(slices.Clone(m.Weights), func(w float64) bool { return w == 0 })
	step := slices.Min(append(weights, math.MaxFloat32))
	if parts := exact.Parts(slices.Values(weights), step); parts > 0 && m.Fade == nil && !m.Split {
		step *= max(1/parts, fadeStep)
	} else {
		step *= fadeStep
	}
	blend := *m
	if blend.Objective, blend.CostsLack, blend.Counted = Cover, m.Needed == nil, nil; !m.Target.Grouped() && !m.charges() {
		blend.Target = nil
	}
	if blend.travel = step / 2 / cmp.Or(travel, step); m.Homes != nil && m.Beyond == nil {
		total := 0.0
		for row := range m.rows() {
			total += m.moveSize(row)
		}
		blend.travel, blend.MovePrice = 0, m.MovePrice+step/2/cmp.Or(total, 1)
	}
	return &blend
}

// rounded returns the best assignment of split rows to some sites, made whole if rows may not split. It is nil if that would take long.
func (m *Model) rounded(ctx context.Context, columns []int, parts Assignment) Assignment {
	split, open := *m, len(m.Open(columns))
	if split.Split, split.Own = true, nil; m.rows()*min(open, transportSites) > mostArcs || !m.divides && !m.quicklyDivided(open) {
		return nil
	}
	best := slices.DeleteFunc(split.divide(ctx, columns, true), func(p Part) bool { return m.Needed != nil && !m.Needed[p.Row] })
	if m.divides {
		return best
	}
	return m.repacked(ctx, columns, parts, func(a *annealing, work int) *annealing {
		if a.state.(*packing).round(ctx, m, best); a.ledger == nil || a.score().Violation == 0 {
			return a
		}
		return a.cooled(ctx, wholeHeat*roundHeat, work) // some site could not be filled exactly
	})
}

// annealed searches for a better assignment of whole rows to the same sites.
func (m *Model) annealed(ctx context.Context, columns []int, parts Assignment) Assignment {
	return m.repacked(ctx, columns, parts, func(a *annealing, work int) *annealing { return a.cooled(ctx, wholeHeat, work) })
}

// cooled anneals the rows of fixed sites, in half of any time that there is, and returns the best state.
func (a *annealing) cooled(ctx context.Context, heat float64, work int) *annealing {
	length, columns := worth(work), a.run.fixed
	if deadline, has := ctx.Deadline(); has && time.Until(deadline)/2 < 4*time.Duration(work) { // the work may be slower than it is counted
		length = schedule.Clock{Length: max(min(time.Until(deadline)/2, time.Duration(work)), 1)}
	}
	a.cool(ctx, heat, length, 0)
	return a.run.newAnnealing(a.table, a.run.originOf(&found{Solution: mcp.Solution{Columns: columns}, parts: a.run.packed(a.table, columns, a.best.ranks)}), nil, a.rng)
}

// repacked changes an assignment of whole rows in some way, and then by exchanges. Each has work in proportion to the rows.
func (m *Model) repacked(ctx context.Context, columns []int, parts Assignment, change func(a *annealing, work int) *annealing) Assignment {
	order, _ := distance.Orders(m.ToSites)
	rows := slices.DeleteFunc(slices.Clone(order), func(row int32) bool { return m.Needed != nil && !m.Needed[row] })
	work := min(max(shortenWork*len(rows), leastShortenWork), mostShortenWork)
	t, still := (&run{Model: m, weight: 1}).fixedTable(ctx, columns, rows)
	if t == nil {
		return nil
	}
	a := change(still.newAnnealing(t, still.originOf(&found{Solution: mcp.Solution{Columns: columns}, parts: parts}), nil, rand.New(rand.NewPCG(0, 0))), work)
	a.state.(*packing).exchange(ctx, func() bool { return a.work < work && a.ledger == nil }) // it would not keep to that
	return still.packed(t, columns, a.ranks(nil))
}

// repack anneals the assignment of some whole rows to the sites of a solution, for so long. The other rows are left unserved.
func (r *run) repack(ctx context.Context, from *found, rows []int32, length schedule.Clock) Assignment {
	t, still := r.fixedTable(ctx, from.Columns, rows)
	if t == nil {
		return r.pack(from.Columns, nil)
	}
	start := r.originOf(from)
	start.ceiling = math.Inf(1)
	a := still.newAnnealing(t, start, nil, rand.New(rand.NewPCG(0, 0)))
	a.cool(ctx, wholeHeat, length, 0)
	return r.packed(t, from.Columns, a.best.ranks)
}

// fixedTable returns the table of some rows at some columns, or nil if ctx ends; and the run in which those columns cannot change.
func (r *run) fixedTable(ctx context.Context, columns []int, rows []int32) (*table, *run) {
	size, sites := len(columns), r.Open(columns)
	still := &run{Model: r.Model, weight: r.weight, plain: true, fixed: columns, least: size, most: size, costs: make([]float64, r.Columns)}
	return still.build(ctx, cut{rows: rows, sites: sites, open: len(sites), depth: packingDepth, most: distance.Any}, true), still
}

// packed returns the assignment in which a table's rows have some places in their lists.
func (r *run) packed(t *table, columns []int, ranks []int32) Assignment {
	return r.pack(columns, t.sitesAt(ranks, r.rows()))
}
