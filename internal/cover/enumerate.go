package cover

import (
	"context"

	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/mcp"
)

// mostSelections is how many selections Auto will try one by one. That takes some milliseconds,
// and proves the whole cost optimal whatever the terms are.
const mostSelections = 200_000

// mostDepth bounds the columns to choose, as the partial selections on the way can be that many times more.
const mostDepth = 24

// Selections returns how many full selections there are, or some number above mostSelections.
func Selections(p mcp.Problem) int {
	fixed := distinct(p.Fixed)
	n, sum := p.Instance.Columns()-fixed-distinct(p.Forbidden), int64(0)
	least, most := p.Sizes()
	for k := max(least-fixed, 0); k <= min(most-fixed, n) && sum <= mostSelections; k++ {
		count := int64(1)
		for i := 0; i < min(k, n-k) && count <= mostSelections; i++ {
			count = count * int64(n-i) / int64(i+1)
		}
		sum += count
	}
	return int(min(sum, mostSelections+1))
}

// Enumerable reports whether phase 2 is to enumerate: the problem is small, and no search was asked for.
func Enumerable(s *host.Solve) bool {
	p := s.Plan
	_, most := s.Problem.Sizes()
	return p.Phase2 && p.Search == nil && !p.Skips(stepEnumeration) &&
		most-len(s.Problem.Fixed) <= mostDepth && Selections(s.Problem) <= mostSelections && (!p.Counted() || int64(Selections(s.Problem)) <= p.Iterations)
}

// enumerate tries every selection. If a slow term keeps it from finishing in half of the time,
// the searches get the rest.
func (s *solve) enumerate(ctx context.Context) {
	s.Enter(2)
	e, err := mcp.NewEvaluator(s.Problem)
	if s.Fail(err); err != nil {
		return
	}
	walk := enumeration{solve: s, e: e, best: s.Solution().Score}
	for j := range s.Problem.Instance.Columns() {
		if e.CanAdd(j) {
			walk.free = append(walk.free, j)
		}
	}
	half, cancel := s.Share(ctx, 0.5)
	defer cancel()
	s.Guard(ctx, stepEnumeration, func() error {
		if walk.extend(half, 0) {
			s.settle(stepEnumeration)
		}
		return e.Err()
	})
	if s.Over(ctx) {
		s.EndPhase(host.Phase{Number: 2, Stage: stepEnumeration, Moves: walk.tried})
	}
}

type enumeration struct {
	solve *solve
	e     *mcp.Evaluator
	free  []int
	best  mcp.Score
	tried int64
}

// extend tries every way to fill the selection from free[from:]. It returns false if it was cut short.
func (w *enumeration) extend(ctx context.Context, from int) bool {
	least, most := w.solve.Problem.Sizes()
	size := len(w.e.Chosen())
	if size >= least && !w.try() {
		return false
	}
	for k := from; size < most && k+max(least-size, 1) <= len(w.free); k++ {
		w.e.Add(w.free[k])
		if ctx.Err() != nil || !w.extend(ctx, k+1) {
			return false
		}
		w.e.Remove(w.free[k])
	}
	return true
}

func (w *enumeration) try() bool {
	// Wrong deltas would make the proof wrong, so some selections are recounted even if they lose.
	const recountEvery = 256
	w.tried++
	if w.tried%recountEvery != 1 && !w.e.MayBeat(w.best) {
		return w.e.Err() == nil
	}
	solution, err := w.e.Solution()
	if w.solve.Fail(err); err == nil && w.solve.Offer(solution, stepEnumeration) {
		w.best = solution.Score
	}
	return err == nil && !host.Reached(w.best, w.solve.Goal())
}
