package hybrid

import (
	"context"

	"github.com/maxcover/maxcover/mcp"
)

// mostSelections is how many selections Auto will try one by one. That takes some milliseconds,
// and proves the whole cost optimal whatever the terms are.
const mostSelections = 200_000

// mostDepth bounds the columns to choose, as the partial selections on the way can be that many times more.
const mostDepth = 24

// selections returns how many full selections there are, or some number above mostSelections.
func (s *solve) selections() int {
	fixed := distinct(s.problem.Fixed)
	n, sum := s.problem.Instance.Columns()-fixed-distinct(s.problem.Forbidden), int64(0)
	least, most := s.problem.Sizes()
	for k := max(least-fixed, 0); k <= min(most-fixed, n) && sum <= mostSelections; k++ {
		count := int64(1)
		for i := 0; i < min(k, n-k) && count <= mostSelections; i++ {
			count = count * int64(n-i) / int64(i+1)
		}
		sum += count
	}
	return int(min(sum, mostSelections+1))
}

// enumerable reports whether phase 2 is to enumerate: the problem is small, and no search was asked for.
func (s *solve) enumerable() bool {
	p := s.plan
	_, most := s.problem.Sizes()
	return p.phase2 && p.Search == nil &&
		most-len(s.problem.Fixed) <= mostDepth && s.selections() <= mostSelections && (!p.counted() || int64(s.selections()) <= p.Iterations)
}

// enumerate tries every selection. If a slow term keeps it from finishing in half of the time,
// the searches get the rest.
func (s *solve) enumerate(ctx context.Context) {
	s.enter(2)
	e, err := mcp.NewEvaluator(s.problem)
	if s.fail(err); err != nil {
		return
	}
	walk := enumeration{solve: s, e: e, best: s.solution().Score}
	for j := range s.problem.Instance.Columns() {
		if e.CanAdd(j) {
			walk.free = append(walk.free, j)
		}
	}
	half, cancel := s.share(ctx, 0.5)
	defer cancel()
	s.guard(stepEnumeration, func() error {
		if walk.extend(half, 0) {
			s.settle()
		}
		return e.Err()
	})
	if s.over(ctx) {
		s.endPhase(Phase{Number: 2, Stage: stepEnumeration, Moves: walk.tried})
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
	least, most := w.solve.problem.Sizes()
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
	if w.solve.fail(err); err == nil && w.solve.offer(solution, stepEnumeration) {
		w.best = solution.Score
	}
	return err == nil && !reached(w.best, w.solve.goal())
}
