package host

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// repairedStart returns Options.Start without the columns that cannot stay, and notes which they were.
func (s *Solve) repairedStart(ctx context.Context) ([]int, error) {
	const plan = "the start"
	p, m := s.Problem, matrix.Of(s.Problem.Instance)
	start, warnings := plans.Allowed(plan, m, s.Plan.Start, p.Forbidden)
	s.Repairs = warnings
	slices.Sort(start)
	if len(start) == 0 || start[0] < 0 || len(slices.Compact(slices.Clone(start))) < len(start) { // greedy adding names such faults
		return start, nil
	}
	_, most := p.Sizes()
	if len(sorted.Union(start, p.Fixed)) <= most {
		return start, nil
	}
	p.Terms = nil // they may never have been asked about so many columns
	e, err := mcp.NewEvaluator(p)
	if err != nil {
		return nil, err
	}
	e.Reset(start)
	dropped := DropLeastUseful(ctx, e, DownTo(e, most))
	s.Repairs = append(s.Repairs, plans.Dropped(plan, fmt.Sprintf("only %d can be selected", most), dropped, plans.Namer(m)))
	return e.Chosen(), nil
}

// DropLeastUseful removes columns, those first that are missed least, until excess says that no more need go. It returns
// them ascending. It ranks them again after each part of the way.
func DropLeastUseful(ctx context.Context, e *mcp.Evaluator, excess func() int) (dropped []int) {
	const parts = 8
	type ranked struct {
		column int
		delta  mcp.Score
		loss   float64
	}
	rank := func(j int) ranked { return ranked{j, e.RemoveDelta(j), e.Loss(j)} }
	for excess() > 0 && len(e.Movable()) > 0 && e.Err() == nil {
		var order []ranked
		for _, j := range e.Movable() {
			order = append(order, rank(j))
		}
		slices.SortFunc(order, func(a, b ranked) int {
			return cmp.Or(cmp.Compare(a.delta.Violation, b.delta.Violation), cmp.Compare(a.delta.Cost, b.delta.Cost), cmp.Compare(a.loss, b.loss), b.column-a.column)
		})
		hurried, now := ctx.Err() != nil, 1+excess()/parts
		for k, r := range order {
			// One that is now missed more was covered for by one that has just gone.
			if excess() > 0 && (k == 0 || hurried || now > 0 && rank(r.column) == r) {
				e.Remove(r.column)
				dropped, now = append(dropped, r.column), now-1
			}
		}
	}
	slices.Sort(dropped)
	return dropped
}

// DownTo returns a function that says by how many the selection is over a size.
func DownTo(e *mcp.Evaluator, size int) func() int {
	return func() int { return len(e.Chosen()) - size }
}
