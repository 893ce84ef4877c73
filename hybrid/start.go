package hybrid

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/mcp"
)

// repairedStart returns Options.Start without the columns that cannot stay, and notes which they were.
func (s *solve) repairedStart(ctx context.Context) ([]int, error) {
	const plan = "the start"
	p, m := s.problem, matrix.Of(s.problem.Instance)
	start, warnings := plans.Allowed(plan, m, s.plan.Start, p.Forbidden)
	s.repairs = warnings
	slices.Sort(start)
	if len(start) == 0 || start[0] < 0 || len(slices.Compact(slices.Clone(start))) < len(start) { // greedy adding names such faults
		return start, nil
	}
	_, most := p.Sizes()
	if distinct(slices.Concat(start, p.Fixed)) <= most {
		return start, nil
	}
	p.Terms = nil // they may never have been asked about so many columns
	e, err := mcp.NewEvaluator(p)
	if err != nil {
		return nil, err
	}
	e.Reset(start)
	dropped := dropLeastUseful(ctx, e, len(e.Chosen())-most)
	s.repairs = append(s.repairs, plans.Dropped(plan, fmt.Sprintf("only %d can be selected", most), dropped, plans.Namer(m)))
	return e.Chosen(), nil
}

// dropLeastUseful removes so many columns, those first that alone cover least, and returns them ascending.
// It ranks them again after each part of the way.
func dropLeastUseful(ctx context.Context, e *mcp.Evaluator, count int) (dropped []int) {
	const parts = 8
	type ranked struct {
		column int
		loss   float64
	}
	for count > 0 {
		var order []ranked
		for _, j := range e.Movable() {
			order = append(order, ranked{j, e.Loss(j)})
		}
		slices.SortFunc(order, func(a, b ranked) int { return cmp.Or(cmp.Compare(a.loss, b.loss), b.column-a.column) })
		hurried, now := ctx.Err() != nil, 1+count/parts
		for _, r := range order {
			// One whose loss has risen was covered for by one that has just gone.
			if count > 0 && (hurried || now > 0 && e.Loss(r.column) == r.loss) {
				e.Remove(r.column)
				dropped, count, now = append(dropped, r.column), count-1, now-1
			}
		}
	}
	slices.Sort(dropped)
	return dropped
}
