package mip

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/branch"
	"github.com/maxcover/maxcover/mip/internal/cbc"
	"github.com/maxcover/maxcover/mip/internal/lpsolve"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/program"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// ownSolver is a Solver of this package. It takes the model as we keep it, sets Answer.Calls, and is waited for, as it does stop.
type ownSolver interface {
	Solver
	solve(ctx context.Context, m *model.Model, form Form, options Options) (Answer, error)
}

// Builtin returns the solver that needs nothing installed: branch and bound in pure Go, with
// Lagrangian bounds and reduced-cost fixing at every node.
func Builtin() Solver { return builtin{} }

type builtin struct{}

func (builtin) Name() string { return "builtin" }

func (b builtin) Solve(ctx context.Context, m *Model, options Options) (Answer, error) {
	return m.solveBy(ctx, b, options)
}

func (builtin) solve(ctx context.Context, m *model.Model, _ Form, options Options) (Answer, error) {
	answer, err := branchAndBound(ctx, m, options)
	answer.Calls = 1
	return answer, err
}

func branchAndBound(ctx context.Context, m *model.Model, options Options) (Answer, error) {
	if cost, err := m.Cost(options.Start); err != nil || model.Broken(cost) && m.Target != nil {
		greedy, err := mcp.Greedy(ctx, m.Problem(), nil, options.Seed)
		if err != nil {
			return Answer{}, err
		}
		options.Start = greedy.Columns
	}
	if cost, _ := m.Cost(options.Start); model.Broken(cost) {
		kept, err := keepRules(ctx, m, options)
		if err != nil || model.Broken(kept.Bound) {
			return kept, fault.UnlessEnded(ctx, err)
		}
		options.Start = kept.Columns
	}
	return searchTree(ctx, m, options), nil
}

// keepRules looks for any selection that keeps the rules, or a proof that none does.
func keepRules(ctx context.Context, m *model.Model, options Options) (Answer, error) {
	rules, err := reduce.RulesOnly(ctx, m)
	if err != nil {
		return Answer{}, err
	}
	return searchTree(ctx, rules.Model, Options{Start: options.Start, Work: options.Work}), nil
}

func searchTree(ctx context.Context, m *model.Model, options Options) Answer {
	tree, limit := branch.New(ctx, m, options.Start, options.Bound, nil, nil), options.work()*int64(workUnit)
	options.report(Answer{Columns: tree.Best})
	for !tree.Done() && ctx.Err() == nil && (limit == 0 || int64(tree.Work) <= limit) {
		before := tree.Cost
		if tree.Advance(ctx); tree.Cost < before {
			options.report(Answer{Columns: tree.Best})
		}
	}
	return Answer{Columns: tree.Best, Bound: tree.Bound(), Optimal: exact.Meets(tree.Bound(), tree.Cost)}
}

// CBC returns COIN-OR's CBC as a Solver. It runs the program named by the environment variable
// MAXCOVER_CBC or, if that is not set, cbc on the PATH. Each Solve starts it once, with no
// shell, in a temporary folder that is then removed, and kills it when the context ends.
func CBC() (Solver, error) {
	path, err := cbc.Find()
	if err != nil {
		return nil, fmt.Errorf("%w: cbc: %w; install it (apt install coinor-cbc, or brew install cbc), or set MAXCOVER_CBC to its path", ErrNotInstalled, err)
	}
	return cbcSolver{path}, nil
}

type cbcSolver struct{ path string }

func (cbcSolver) Name() string { return "cbc" }

func (c cbcSolver) Solve(ctx context.Context, m *Model, options Options) (Answer, error) {
	return m.solveBy(ctx, c, options)
}

func (c cbcSolver) solve(ctx context.Context, m *model.Model, form Form, options Options) (Answer, error) {
	return bySimplex(ctx, m, form, options, func(ctx context.Context, p program.Program, r program.Request) (program.Answer, error) {
		return cbc.Solve(ctx, c.path, p, r)
	})
}

// LPSolve returns lp_solve 5.5 as a Solver. It loads the shared library from the path in the
// environment variable MAXCOVER_LPSOLVE or, if that is not set, from the usual places. It needs
// a build with cgo. The library is not known to be safe on several threads, so solves take turns.
func LPSolve() (Solver, error) {
	library, err := lpsolve.Open()
	if err != nil {
		return nil, fmt.Errorf("%w: lpsolve: %w; install it (apt install lp-solve, or brew install lp_solve), or set MAXCOVER_LPSOLVE to the library's path", ErrNotInstalled, err)
	}
	return lpSolver{library}, nil
}

type lpSolver struct{ library *lpsolve.Library }

func (lpSolver) Name() string { return "lpsolve" }

func (s lpSolver) Solve(ctx context.Context, m *Model, options Options) (Answer, error) {
	return m.solveBy(ctx, s, options)
}

func (s lpSolver) solve(ctx context.Context, m *model.Model, form Form, options Options) (Answer, error) {
	return bySimplex(ctx, m, form, options, s.library.SolveModel)
}

type simplex func(context.Context, program.Program, program.Request) (program.Answer, error)

// pivotsFor returns the limit on work in pivots on p, or 0 for none, and reports whether its first LP is within that.
func (o Options) pivotsFor(p program.Program) (pivots int64, enough bool) {
	pivots = int64(time.Duration(o.work()) * workUnit / max(p.PivotTime(), workUnit))
	return pivots, o.Work <= 0 || pivots >= p.FirstPivots()
}

// bySimplex gives a model to a simplex solver. If that would get nowhere within the limit on work, the built-in solver has it.
func bySimplex(ctx context.Context, m *model.Model, form Form, options Options, solve simplex) (Answer, error) {
	p := program.New(m, form == MaxCovered)
	pivots, enough := options.pivotsFor(p)
	if !enough {
		return branchAndBound(ctx, m, options)
	}
	request := program.Request{Start: options.Start, Bound: options.Bound, Seed: options.Seed, Work: pivots}
	if cost, _ := m.Cost(options.Start); model.Broken(cost) {
		request.Start = nil
	}
	said, err := solve(ctx, p, request)
	answer := Answer{Columns: said.Columns, Bound: said.Bound, Optimal: said.Optimal}
	switch {
	case err != nil:
	case said.Impossible && p.Resolved():
		answer = Answer{Bound: math.Inf(1)}
	case said.Impossible || said.Doubtful:
		answer, err = branchAndBound(ctx, m, options)
	default:
		answer, err = confirm(ctx, p, answer, options)
	}
	answer.Calls = 1
	return answer, err
}

// confirm passes on a floating-point solver's answer, unless it is a proof that is finer than the
// solver can see. Then the built-in solver, whose bounds allow for rounding, makes the proof from
// that answer and its safe bound. lp_solve gives no bound: it is run without scaling, and its error on
// costs that it cannot resolve has no known limit.
func confirm(ctx context.Context, p program.Program, answer Answer, options Options) (Answer, error) {
	if !answer.Optimal || p.Resolved() {
		return answer, nil
	}
	options.Start, options.Bound = answer.Columns, max(options.Bound, answer.Bound)
	return branchAndBound(ctx, p.Model, options)
}
