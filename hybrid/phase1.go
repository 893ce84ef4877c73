package hybrid

import (
	"errors"
	"slices"

	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// This file is what phase 1 sees of the problem, and the record of what it did.

// modelled reports whether phase 1 holds the whole cost.
func (s *solve) modelled() bool {
	return !slices.ContainsFunc(s.problem.Terms, func(t mcp.Term) bool { return !s.plan.Formulation.Holds(t) })
}

// ruled reports whether phase 1 holds the whole cost, and that is more than the rows and the columns' costs.
func (s *solve) ruled() bool {
	return s.modelled() && slices.ContainsFunc(s.problem.Terms, func(t mcp.Term) bool {
		inner, _ := mcp.Required(t)
		return !weightless(t) && !penalty.Additive(inner)
	})
}

// linearProblem returns the problem with only the terms that the model holds.
func (s *solve) linearProblem() mcp.Problem {
	p := s.problem
	p.Terms = slices.DeleteFunc(slices.Clone(p.Terms), func(t mcp.Term) bool { return !s.plan.Formulation.Holds(t) || weightless(t) })
	return p
}

func weightless(t mcp.Term) bool {
	_, required := mcp.Required(t)
	return !required && t.Weight() == 0
}

// linearScore returns the part of a solution's score that phase 1 sees.
func (s *solve) linearScore(solution mcp.Solution) mcp.Score {
	score := mcp.Score{Cost: solution.Uncovered}
	if s.problem.HasTarget() {
		score = mcp.Score{Violation: solution.Shortfall}
	}
	for i, t := range solution.Terms {
		if !s.plan.Formulation.Holds(s.problem.Terms[i]) {
			continue
		}
		if score.Cost += t.Weight * t.Value; t.Required {
			score.Violation += t.Value
		}
	}
	return score
}

// backend returns the solver that was asked for, or the best that is installed.
func (s *solve) backend() mip.Solver {
	if s.solver = s.plan.Solver; s.solver == nil {
		s.solver, _ = mip.Open("auto") // it always finds one
	}
	return s.solver
}

// phase1Record returns the record of phase 1 as it stands.
func (c *scheduler) phase1Record() Phase {
	phase := Phase{Number: 1, Stage: "ip", Solver: c.solver.Name(), Linear: c.leastLinear}
	if c.plan.Solver == nil && c.solver == mip.Builtin() {
		_, phase.Fallback = mip.CBC()
	}
	if c.model != nil {
		status, failure := c.model.Status()
		if phase.SolverCalls = status.Calls; failure != nil {
			phase.Fallback = failure
		}
	}
	return phase
}

// amendPhase1 adds what the steps of phase 1 did beside the searches.
func (c *scheduler) amendPhase1() {
	phase, now := &c.phases[1], c.phase1Record()
	if errors.Is(now.Fallback, mip.ErrSolver) && !errors.Is(phase.Fallback, mip.ErrSolver) {
		c.plan.Logger.Warn("fallback", "solver", now.Solver, "cause", now.Fallback)
	}
	phase.SolverCalls, phase.Linear, phase.Fallback = now.SolverCalls, now.Linear, now.Fallback
}
