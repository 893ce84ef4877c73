package hybrid

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
)

// This file divides the long cooling among regions of one selection. Each worker then has fewer columns to cool in the same time.

// region is the step that searches among some columns of a space, with the rest of a selection held still.
type region struct {
	*searchStep
	columns []int32
	chosen  []int  // the selection as this began
	shared  *[]int // the selection with the gains of every region so far
}

// split returns a step for each of at least so many regions, or nil if the problem does not fall into such.
// Only the rows and the columns' costs may tie one column to another.
func (t *searchStep) split(best schedule.Selection, parts int) (steps []func() schedule.Step) {
	p := t.on.problem
	parts = min(parts*(1+len(best.Columns)/(parts*mostRegion)), len(best.Columns)/leastRegion)
	if least, most := p.Sizes(); parts < 2 || least < most || p.HasTarget() || p.Fixed != nil || p.Forbidden != nil ||
		slices.ContainsFunc(p.Terms, func(term mcp.Term) bool { return !penalty.Additive(term) }) {
		return nil
	}
	regions, cut := matrix.Of(p.Instance).Partition(parts)
	shared := t.on.lower(best.Columns)
	for k := 0; k < len(regions) && len(shared) == p.Select && cut <= mostCut*math.Sqrt(float64(parts)); k++ {
		steps = append(steps, func() schedule.Step { return region{t, regions[k], shared, &shared} })
	}
	return steps
}

func (r region) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	s, on := r.solve, r.on
	sub, start, err := matrix.Of(on.problem.Instance).Region(ctx, r.columns, r.chosen)
	if err != nil { // ctx has ended
		return o, nil
	}
	p := mcp.Problem{Instance: matrix.Hold(new(mcp.Instance), sub), Select: len(start)}
	if len(on.problem.Terms) > 0 {
		p.Terms = []mcp.Term{mcp.PerColumn("costs", 1, func(k int) float64 { return columnCost(on.problem, int(r.columns[k])) })}
	}
	slice := sliceOf(b)
	if slice.Start, err = p.Evaluate(start); err != nil {
		return o, err
	}
	run, err := localsearch.NewRun(p, b.Rand)
	if err != nil {
		return o, err
	}
	found, err := run.Resume(ctx, r.search, slice)
	o.Moves, o.Work = found.Moves, found.Work
	o.Keep = func() { // the other regions may have changed since
		own := matrix.NewBitset(on.problem.Instance.Columns())
		for _, j := range r.columns {
			own.Set(j)
		}
		*r.shared = slices.DeleteFunc(slices.Clone(*r.shared), func(j int) bool { return own.Has(int32(j)) })
		for _, k := range found.Best.Columns {
			*r.shared = append(*r.shared, int(r.columns[k]))
		}
		s.adopt(on.lift(mcp.Solution{Columns: *r.shared}).Columns, r.search.Name())
	}
	return o, err
}
