package cover

import (
	"context"

	"github.com/maxcover/maxcover/internal/convex"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// hasConvex reports whether a problem has amounts or a boundary, and so goes to package convex.
func hasConvex(p mcp.Problem) bool { return form.Any(p.Terms, (*form.Term).Convex) }

// runConvex is runPhases for such a problem. Its steps stand for phase 1, and for phase 2 unless the options name a search.
func (s *solve) runConvex(ctx context.Context) {
	if Enumerable(s.Solve) && !s.Over(ctx) {
		s.enumerate(ctx)
	}
	p, share := s.Plan, 1.0
	named := p.Phase2 && p.Search != nil
	if named {
		share = p.Split
	}
	if (p.Phase1 || p.Phase2 && !named) && !s.Over(ctx) {
		part, cancel := s.Share(ctx, share)
		defer cancel()
		s.convexSteps(part, share, p.Phase2 && !named)
	}
	if named {
		RunSearch(ctx, s.Solve)
	}
}

// convexSteps runs them for a share of the iterations. Unless they are phase 2, they are all recorded as phase 1.
func (s *solve) convexSteps(ctx context.Context, share float64, phase2 bool) {
	c := s.NewScheduler(ctx, 2)
	if s.Plan.Counted() {
		c.Moves = max(host.ShareOf(s.Plan.Iterations, share), 1)
	}
	if s.Plan.Phase1 {
		s.Enter(1)
	}
	steps, err := convex.Open(ctx, s.Solve)
	if s.Fail(err); steps != nil && s.Plan.Phase1 && !s.Over(ctx) {
		steps.Relax(ctx, c)
	}
	if phase := (host.Phase{Number: 1, Stage: "ip", Solver: "builtin"}); s.Plan.Phase1 && phase2 {
		s.EndPhase(phase)
	} else if s.Plan.Phase1 {
		defer s.EndPhase(phase)
	}
	if steps == nil || s.Over(ctx) {
		return
	}
	// The searches on rows may know more of those, and list annealing of a term that the model lacks.
	if m := matrix.Of(s.Problem.Instance); phase2 && (m.Total() > 0 || s.Problem.HasTarget() || !form.All(s.Problem.Terms, convex.Holds)) {
		s.addSteps(c, nil, &space{problem: s.Problem})
	} else if phase2 {
		s.Add(c, 0, Searches(s.Solve)...)
	}
	if steps.Add(c); phase2 {
		s.Enter(2)
		s.RunPhase2(ctx, c)
		return
	}
	status := s.Schedule(ctx, c)
	s.Worked, s.Exhausted = s.Worked+status.Moves, s.Plan.Counted() && status.Moves >= c.Moves
}
