// Package hybrid solves maximal covering problems by the method of Hwang (2009): integer
// programming on the linear part of the cost, then local search on the whole of it, within one
// time limit.
//
// Describe the problem with package mcp, and call [Solve]. Every stage can be replaced through
// [Options]: the back end of phase 1 (mip.Solver), and the search of phase 2 or its moves
// (localsearch.Search, localsearch.Neighborhood). Where the columns are too many to list, call [SolveGenerated].
package hybrid

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/internal/cover"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// Solve returns the best selection that it can find within the limits in options.
//
// If the size is a range, no column of the answer could go at no cost, in the first objective or the second.
//
// Reaching a limit is a normal stop. Solve is back within 100 ms or 2% of the time limit,
// whichever is more, provided that no single call of your code takes that long. It prints
// nothing, and leaves no goroutine, process or file behind.
//
// For bad input the error wraps mcp.ErrInvalid, and the Result is empty. With any other error,
// the Result holds the best selection seen, if there was one:
//   - ctx.Err(), if ctx ended;
//   - one that wraps [ErrRuleBroken], if no selection that keeps every hard rule and the target was
//     found. If there is none, Result.Conflict says why. If the fixed columns alone are over a budget, it wraps mcp.ErrInvalid too;
//   - one that wraps mcp.ErrTerm or [ErrStage], if a term or a stage is faulty.
//
// A back end that fails is no error: the solve goes on, and Phase.Fallback says why.
func Solve(ctx context.Context, problem mcp.Problem, options Options) (Result, error) {
	return SolveBy(ctx, cover.Engine{}, problem, options)
}

// SolveBy is [Solve] by another of this module's engines, such as that of package siting.
func SolveBy(ctx context.Context, engine host.Engine, problem mcp.Problem, options Options) (Result, error) {
	s, err := newSolve(engine, problem, options)
	if err != nil {
		return Result{}, err
	}
	limited, cancel := s.WithDeadline(ctx)
	defer cancel()
	if err := s.Begin(limited); err != nil {
		return Result{}, err
	}
	share, tieShare := 1.0, 1.0
	if options.Alternatives > 0 {
		share, tieShare = answerShare, 1-answerShare
	}
	if problem.Then != nil {
		share *= host.FirstShare
	}
	s.Answer(limited, share)
	s.findConflict(limited, 1)
	s.breakTies(limited, tieShare)
	s.findAlternatives(limited)
	s.findTie()
	return s.result(ctx)
}

// solve is a host.Solve, with the answers to the questions that other solves have settled.
type solve struct {
	*host.Solve
	options      Options
	notes        []string // warnings
	alternatives []mcp.Solution
	listOpen     bool         // it is not proven that those are the best, or that there are no more
	uncoverable  func() []int // the same for every size of a curve
	conflict     conflict
	then         float64 // the second objective, at the best selection
	thenProven   bool    // none that costs no more has a lower one
}

func newSolve(engine host.Engine, p mcp.Problem, options Options) (*solve, error) {
	began := time.Now()
	if err := errors.Join(options.validate(), p.Validate()); err != nil {
		return nil, err
	}
	s := &solve{Solve: host.New(engine, p, options.plan(), began), options: options}
	s.uncoverable = sync.OnceValue(func() []int { return target.Uncoverable(matrix.Of(p.Instance), p.Forbidden) })
	var err error
	s.notes, err = s.Plan.Check(engine.Declare(s.Problem))
	return s, err
}

// result is called once every worker has stopped. Each solution was counted from scratch as it
// was offered, so no slow term is called again after the deadline.
func (s *solve) result(ctx context.Context) (r Result, err error) {
	r = Result{
		Solution: s.Best, Bound: min(s.BestBound, s.Best.Cost), Optimal: s.Optimal() && s.Fault == nil,
		FoundBy: s.FoundBy, BoundBy: s.BoundBy, Conflict: s.conflict.rules, ConflictMinimal: s.conflict.minimal,
		Alternatives: s.alternatives, Tied: s.tied(), Phases: s.Phases, Trace: s.Trace, Warnings: slices.Concat(s.Given.Warnings(), s.Repairs, s.notes), problem: s.Given,
	}
	if r.Optimal {
		r.Bound = r.Cost
	}
	if s.Given.Then != nil {
		r.Then = &Second{Name: s.Given.Then.Name(), Value: s.then, Optimal: s.thenProven && r.Optimal}
	}
	for i, p := range r.Phases {
		if p.Number == 1 && s.Refuted && p.Fallback == nil {
			r.Phases[i].Fallback = fmt.Errorf("%w: %s: a selection costs less than its bound", mip.ErrSolver, p.Solver)
		}
	}
	s.explain(&r)
	r.warn()
	proven := r.Optimal && (r.Then == nil || r.Then.Optimal) && !s.listOpen || !r.Optimal && s.Settled && !host.NearlyKept(r.Solution)
	withinGap := (!s.listOpen || !s.TimedOut) && host.Reached(r.Score, s.GoalAt(r.Bound))
	r.Stop, err = s.Why(ctx, proven, withinGap, r.brokenRules(s.Impossible(), s.Reach))
	r.Elapsed = time.Since(s.Began)
	return r, err
}
