package host

import (
	"context"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// pruningShare returns the share of the time that is kept for asking slow terms about each column that might go.
func (s *Solve) pruningShare() float64 {
	const passes, most = 2, 0.2
	if least, most := s.Given.Sizes(); least == most || s.Ends.IsZero() {
		return 0
	}
	return min(passes*float64(s.SweepTime())/float64(max(time.Until(s.Ends), 1)), most)
}

// Prune drops the columns that can go at no cost. It may run a little past the deadline, unless a term is slow.
func (s *Solve) Prune(ctx context.Context) {
	const grace = 40 * time.Millisecond
	p, best := s.Given, s.Solution()
	if least, _ := p.Sizes(); len(best.Columns) == least || s.Fault != nil || ctx.Err() != nil && form.Any(s.Problem.Terms, (*form.Term).Slow) {
		return
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), max(grace, s.Plan.TimeLimit/100))
		defer cancel()
	}
	p.Terms = s.Problem.Terms
	e, err := mcp.NewEvaluator(p)
	if s.Fail(err); err != nil {
		return
	}
	e.Reset(best.Columns)
	if e.Prune(ctx); len(e.Chosen()) == len(best.Columns) {
		s.Fail(e.Err())
		return
	}
	pruned, err := e.Solution()
	if s.Fail(err); err == nil && !s.Offer(pruned, s.FoundBy) && !best.Less(pruned.Score) {
		s.Best = pruned
	}
	s.ExtendPhase()
}

// UseFirstCopies puts the first copies of each column in the place of later ones, unless that is worse.
func (s *Solve) UseFirstCopies() {
	inst, best := s.Problem.Instance, s.Solution()
	if n := inst.Columns(); n == 0 || inst.Original(n-1) == n-1 || s.Fault != nil || form.Any(s.Problem.Terms, (*form.Term).Slow) {
		return
	}
	times, first := make([]int, inst.Columns()), []int{}
	for _, j := range best.Columns {
		times[inst.Original(j)]++
	}
	for j := range times {
		if left := &times[inst.Original(j)]; *left > 0 {
			first, *left = append(first, j), *left-1
		}
	}
	if same, err := s.Problem.Evaluate(first); err == nil && !best.Less(same.Score) && len(first) == len(best.Columns) {
		s.Best = same
	}
}
