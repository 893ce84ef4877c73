package mip

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/program"
)

// This file writes amounts and boundaries for another solver.

// A row that can have at most fewTotals is drawn through them all. Any curve is drawn as straight pieces
// that are within drawnWithin of it, as a share of the most that the row can cost.
const fewTotals, drawnWithin = 64, 1e-5

// convexPart returns the constraints and variables of p's amounts and boundaries.
func convexPart(ctx context.Context, p mcp.Problem) (_ program.More, err error) {
	more := program.More{Costs: make([]float64, p.Instance.Columns())}
	for _, given := range form.Where(p.Terms, (*form.Term).Convex) {
		if t := form.Of(given); t.Boundary != nil {
			addBoundary(&more, t)
		} else if err := addReturns(ctx, &more, t); err != nil {
			return more, err
		}
	}
	return more, ctx.Err()
}

// addBoundary gives each edge a variable that is no less than the difference of its ends.
func addBoundary(more *program.More, t *form.Term) {
	for j := range more.Costs {
		others, lengths := t.Boundary.Of(j)
		for k, other := range others {
			cost := t.Weight() * lengths[k]
			if int(other) == j {
				more.Costs[j] += cost
			} else if ends := []int32{int32(j), other}; int(other) > j {
				more.Variable('e', cost, []int32{more.Constraint(ends, []float64{1, -1}, 0), more.Constraint(ends, []float64{-1, 1}, 0)}, 1, 1)
			}
		}
	}
}

func addReturns(ctx context.Context, more *program.More, t *form.Term) (err error) {
	defer form.Catch(t.Name(), &err)
	r, limited := t.Returns, t.Hard || t.Limit != nil
	if r.Targets != nil && t.Exposed() {
		addTargets(more, t)
		return nil
	}
	curves := make([]drawing, len(r.Held))
	var base, highest exact.Sum
	for row := 0; row < len(curves) && ctx.Err() == nil; row++ {
		curves[row] = draw(r, row)
		points := curves[row].points
		base.Add(points[0][1])
		highest.Add(max(points[0][1], points[len(points)-1][1]))
	}
	weight, limit := t.Weight(), []int32(nil)
	if most := 0.0; limited {
		if t.Limit != nil {
			most = t.Limit.Most
		}
		weight, limit = 0, []int32{more.Constraint(nil, nil, base.Value()-most)}
		if over := highest.Value() - most; !t.Hard && over > 0 {
			more.Variable('p', t.Weight()*over, limit, over)
		}
	} else { // solvers do not agree on the sign of a constant in the objective
		more.Variable('p', weight*base.Value(), []int32{more.Constraint(nil, nil, 1)}, 1)
	}
	for row, d := range curves {
		points := d.points
		if len(points) < 2 {
			continue
		}
		// The pieces are filled up to the total: no further if the cost only falls, and just so far if it also rises.
		columns, _ := r.ByRow.Line(row)
		sums := []int32{more.Constraint(columns, d.amounts, 0)}
		if !d.falls {
			for k := range d.amounts {
				d.amounts[k] *= -1
			}
			sums = append(sums, more.Constraint(columns, d.amounts, 0))
		}
		for k, to := range points[1:] {
			width, rise := to[0]-points[k][0], to[1]-points[k][1]
			more.Variable('p', weight*rise, slices.Concat(sums, limit), append([]float64{-width, width}[:len(sums)], -rise)[:len(sums)+len(limit)]...)
		}
	}
	return nil
}

// addTargets gives each row a constraint on the share of its target that it holds.
func addTargets(more *program.More, t *form.Term) {
	r := t.Returns
	for row, target := range r.Targets {
		if r.Cost(row, r.Held[row]) == 0 {
			continue
		}
		columns, amounts := r.ByRow.Line(row)
		shares := make([]float64, len(amounts))
		for k, a := range amounts {
			shares[k] = min(a/target, 1)
		}
		if held := more.Constraint(columns, shares, 1-r.Held[row]/target); !t.Hard {
			more.Variable('t', t.Weight()*r.Weights[row], []int32{held}, 1)
		}
	}
}

// drawing is a row's curve as straight pieces.
type drawing struct {
	points  [][2]float64 // totals and costs, ascending
	amounts []float64    // of the row's columns, as they count there
	falls   bool         // the cost is least at the end
}

// draw returns that of a row. An amount that takes a falling curve all the way by itself is made no larger than it must be,
// as a solver's tolerances would let it count without its column.
func draw(r *form.Returns, row int) (d drawing) {
	at := func(total float64) [2]float64 { return [2]float64{total, r.Cost(row, total)} }
	_, amounts := r.ByRow.Line(row)
	sum := func(amounts []float64) float64 { return r.Held[row] + form.SumOf(amounts, sorted.All(len(amounts))) }
	first, last := at(r.Held[row]), at(sum(amounts))
	within := drawnWithin * max(first[1], last[1])
	enough := func(a float64) bool { return r.Concave == nil && at(first[0] + a)[1]-last[1] < within } // our own curves fall
	lesser := slices.DeleteFunc(slices.Clone(amounts), enough)
	var split func(from, to [2]float64)
	split = func(from, to [2]float64) { // a convex curve is nowhere further from a chord than twice as far as at its middle
		if middle := at(from[0]/2 + to[0]/2); middle[0] > from[0] && middle[0] < to[0] && from[1]+to[1]-2*middle[1] > within {
			split(from, middle)
			split(middle, to)
		} else {
			d.points = append(d.points, to)
		}
	}
	for _, total := range form.Reachable(first[0], lesser, fewTotals) {
		d.points = append(d.points, at(total))
	}
	if d.points == nil {
		d.points = append(d.points, first)
		split(first, at(sum(lesser)))
	}
	if k := len(d.points) - 1; len(lesser) < len(amounts) && d.points[k][1]-last[1] >= within {
		end, width := d.points[k], 1.0
		if k > 0 { // the last piece goes on at its slope
			width = (end[1] - last[1]) * ((end[0] - d.points[k-1][0]) / max(d.points[k-1][1]-end[1], within*drawnWithin))
		}
		d.points = append(d.points, [2]float64{end[0] + width, last[1]})
	}
	end := d.points[len(d.points)-1]
	for _, a := range amounts {
		if enough(a) {
			a = end[0] - first[0]
		}
		d.amounts = append(d.amounts, a)
	}
	d.falls = r.Concave == nil || !slices.ContainsFunc(d.points, func(p [2]float64) bool { return p[1] < end[1] })
	return d
}
