// Package phase1 is the side of package mip that the solve sees: the integer programming cut into steps.
package phase1

import (
	"context"
	"time"

	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// Step names one kind of work on a problem's model.
type Step string

// The steps.
const (
	Lagrange  Step = "lagrange"  // raise the Lagrangian bound
	Cuts      Step = "cuts"      // for a cover of every row: raise it past the LP's value, by cliques and odd cycles
	Recombine Step = "recombine" // have the back end find the best among the columns of a few
	Region    Step = "region"    // free one region of the best selection, and fill it again by branch and bound
	Dive      Step = "dive"      // for a cheapest cover of every row: fix the columns that the prices favour, and search among the rest
	Kernel    Step = "kernel"    // under a target and rules on the rows: branch and bound on only the columns of the least reduced cost
	Branch    Step = "branch"    // go on with the built-in branch and bound
	Solver    Step = "solver"    // have the back end try for a proof
)

// Steps is phase 1 on one problem. Each step runs for a slice, and keeps what it has learnt.
// Different steps may run at once, but no step twice at once.
type Steps interface {
	// Reduced returns the problem after reductions, which holds an optimum. It is nil if there are
	// other terms than the columns' costs, a target and the budgets of a range of sizes, or ctx ends.
	Reduced(context.Context) *Part
	// Ready reports whether a step may get somewhere now.
	Ready(Step) bool
	// Run runs a step for a slice. An error is the fault of a term or of the step: a back end that fails is replaced.
	Run(context.Context, Step, Slice) (Outcome, error)
	// Status returns what the steps know. The error wraps mip.ErrSolver, and says why the built-in solver has taken the back end's place.
	Status() (Status, error)
}

// Opener is the Solver that mip.Core returns. F is mip.Formulation.
type Opener[F any] interface {
	// Open sets up phase 1 on a problem, for which a bound is known. No reduction takes away a column of start. It returns
	// nil if there is nothing to do: ctx has ended, or the rules on single columns cannot be kept.
	Open(ctx context.Context, p mcp.Problem, f F, start []int, bound float64) (Steps, error)
}

// Status is mip.Answer. Its Bound falls if a back end is caught out.
type Status struct {
	Columns []int
	Bound   float64
	Optimal bool
	Calls   int
}

// Slice is one turn at a step.
type Slice struct {
	schedule.Clock
	Best []int   // the best selection so far, by the whole cost
	Pool [][]int // other good ones
	Seed uint64
	// Builtin gives any model to the built-in solver, and not to the back end.
	Builtin bool
	// SkipCore saves the work of making Outcome.Core.
	SkipCore bool
}

// Outcome is what a slice gave.
type Outcome struct {
	Columns []int // a selection that may be better, or nil
	Work    time.Duration
	// Finished says that the step had done what it set out to do before the slice ended.
	Finished bool
	// Progress estimates the share of a proof that is done.
	Progress float64
	// Core, if not nil, has the columns that the prices favour. It is given once.
	Core *Part
}

// Part is a problem with fewer rows or columns than another. A selection costs Offset less in it.
type Part struct {
	mcp.Problem
	Offset float64
	// Lift turns a selection of the part into one of the whole. Lower returns the part's numbers for those columns of the whole that it has.
	Lift, Lower func(columns []int) []int
}

// All returns every step.
func All() []Step { return []Step{Lagrange, Cuts, Recombine, Region, Dive, Kernel, Branch, Solver} }
