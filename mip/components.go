package mip

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/branch"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// solveComponents splits a cover of every row into its connected parts, and fixes the optimum of each that is soon proven.
// One search tree for them all would be the product of theirs. The size must be free, or it would tie them together.
func solveComponents(ctx context.Context, part *reduce.Part) (*reduce.Part, error) {
	// A part may have mostColumns, and take workPerColumn; all together take about as long as the other reductions.
	const mostColumns, workPerColumn, leastWork, workPerEntry = 100, 20_000, 10_000_000, 200
	a := part.Matrix()
	if !part.SetCover() || part.Fewest() > 0 || part.Select < a.Columns() || part.Costs == nil {
		return part, nil
	}
	var kept, fixed []int
	components, left := reduce.Components(a), leastWork+workPerEntry*a.NonZeros()
	slices.SortStableFunc(components, func(a, b []int) int { return len(a) - len(b) })
	for k, columns := range components {
		if len(columns) > mostColumns || left <= 0 || k == len(components)-1 {
			kept = append(kept, columns...)
			continue
		}
		tree, err := componentTree(ctx, part.Model, columns)
		if err != nil {
			return nil, err
		}
		for !tree.Done() && tree.Work < workPerColumn*len(columns) && ctx.Err() == nil {
			tree.Advance(ctx)
		}
		if left -= tree.Work; !tree.Done() {
			kept = append(kept, columns...)
			continue
		}
		for _, j := range tree.Best {
			fixed = append(fixed, columns[j])
		}
	}
	if len(kept) == a.Columns() {
		return part, nil
	}
	inner, err := reduce.Restrict(ctx, part.Model, sorted.Union(kept), sorted.Union(fixed))
	if err != nil {
		return nil, err
	}
	return part.Then(inner), nil
}

func componentTree(ctx context.Context, whole *model.Model, columns []int) (*branch.Tree, error) {
	m := &model.Model{Select: len(columns), Spare: len(columns), Target: &model.Target{}}
	for _, j := range columns {
		m.Costs = append(m.Costs, whole.Costs[j])
	}
	a, err := whole.Matrix().Submatrix(ctx, columns)
	if err != nil {
		return nil, err
	}
	m.Instance = matrix.Hold(new(mcp.Instance), a)
	start, err := mcp.Greedy(ctx, m.Problem(), nil, 0)
	return branch.New(ctx, m, start.Columns, 0, nil, nil), err
}
