// Package mip holds phase 1: integer programming on the linear part of a problem, which is the
// uncovered weight and any per-column costs.
//
// A [Solver] solves a [Model]. There are three: [LPSolve] and [CBC], if they are installed, and
// [Builtin]. None of them gets far on a large model, so [Core] cuts the work into steps, and hands any
// of them, or yours, only models that it can finish. [Solve]
// takes a problem through a Solver and verifies what comes back. Most programs call
// hybrid.Solve, which runs the steps beside the searches.
package mip

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/maxcover/maxcover/mcp"
)

var (
	// ErrNotInstalled is wrapped by the error for a missing back end, which says how to install it.
	ErrNotInstalled = errors.New("solver not installed")
	// ErrSolver is wrapped by the error for a back end that failed, panicked or gave a wrong answer.
	ErrSolver = errors.New("solver failed")
	// ErrTooLarge is wrapped, with mcp.ErrInvalid, by the error for a model (2) that would not fit.
	ErrTooLarge = errors.New("model too large")
)

// Solver finds the columns of a Model that cost least. It must be safe for concurrent use.
type Solver interface {
	// Name identifies the solver in results and errors.
	Name() string
	// Solve returns its best answer when it has proven it, has used up options.Work, or sees ctx
	// end. None of these is an error. It must not change model. It may return both an answer
	// and an error. If it is still running 50 ms after ctx has ended, it is left behind as failed.
	Solve(ctx context.Context, model *Model, options Options) (Answer, error)
}

// Options are what a Solver is told besides the model. It may ignore all but Work.
type Options struct {
	Start []int   // a full selection to improve on; nil is none
	Bound float64 // no selection is known to cost less
	Seed  uint64

	// Work limits the effort in a way that repeats from run to run; 0 is no limit.
	// A unit is about one simplex pivot on a small model. If the first LP alone would take more,
	// [CBC] and [LPSolve] leave the model to [Builtin].
	Work int64
	// Workers is how many goroutines may run; 0 means 1.
	Workers int
	// Improved, if not nil, may be called with each better answer, from one goroutine at a
	// time and never after Solve has returned.
	Improved func(Answer)
}

func (o Options) report(a Answer) {
	if o.Improved != nil {
		o.Improved(a)
	}
}

const (
	// leastWork is enough for any back end to finish a small model.
	leastWork = 2000
	// workUnit is about how long a unit of Options.Work takes. A visit to an entry of the matrix
	// counts as a nanosecond.
	workUnit = 20 * time.Microsecond
)

// work returns the limit on work that a back end is held to, or 0.
func (o Options) work() int64 {
	if o.Work <= 0 {
		return 0
	}
	return min(max(o.Work, leastWork), math.MaxInt64/int64(workUnit)/2)
}

// Answer is what a Solver found.
type Answer struct {
	Columns []int   // Select distinct columns, or those of a solution of the Program; nil if it found none
	Bound   float64 // no selection costs less; 0 claims nothing
	Optimal bool    // no selection costs less than Columns

	// Calls is how many models a back end was given. Core and Solve set it; a back end need not.
	Calls int
}

// Open returns the back end with a name: "lpsolve", "cbc" or "builtin". "auto" and "" give the
// best that is installed: CBC, then lp_solve, then the built-in solver.
func Open(name string) (Solver, error) {
	switch name {
	case "lpsolve":
		return LPSolve()
	case "cbc":
		return CBC()
	case "builtin":
		return Builtin(), nil
	case "auto", "":
		for _, open := range []func() (Solver, error){CBC, LPSolve} {
			if solver, err := open(); err == nil {
				return solver, nil
			}
		}
		return Builtin(), nil
	}
	return nil, fmt.Errorf("%w: unknown solver %q; want auto, lpsolve, cbc or builtin", mcp.ErrInvalid, name)
}
