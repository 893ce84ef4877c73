// Package siting chooses sites where near is better than far, or a site serves only so much. The rows are the demand, and the
// columns are the candidate sites. It takes the terms of package mcp and the options of package hybrid.
//
// Describe the problem with [Problem], or get one from a file with [FromFile], and call [Solve]. docs/siting.md has
// a table from the models' usual names, such as p-median and p-centre.
package siting

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting/internal/location"
)

// Objective says what the rows cost. The problem's terms are added to that.
type Objective string

// With TotalDistance or WorstDistance, it is a hard rule that every row is served. With Spacing it is if there is a radius or a capacity.
//
// A target takes the place of that rule. Under a share, a row that is not served still has a distance: the greatest radius, or that to
// the nearest open site if it is more. With no radius it has none, so the farthest rows are left out. CoverAll leaves out only the
// rows that no site can serve.
const (
	// Coverage is the weight that is not served, as in package mcp. A target takes its place.
	Coverage Objective = ""
	// TotalDistance is the sum of each row's weight times its distance to the site that serves it.
	TotalDistance Objective = "distance"
	// WorstDistance is the greatest such distance, whatever the row weighs.
	WorstDistance Objective = "worst-distance"
	// Spacing is the greatest distance between any two sites, less the least from a chosen one to another that is open.
	Spacing Objective = "spacing"
)

// Problem is a covering problem with more said about each site and row. A solve only reads it.
type Problem struct {
	// Problem has the size, the terms and any target. Its Instance gives the names and the weights, and may be nil if there are
	// Distances. With Coverage and no radius, it also says which sites cover which rows.
	mcp.Problem
	Objective Objective

	// Distances may be nil if the Instance says all that is needed, as for coverage under capacities.
	Distances *Distances
	// Between has those from site to site, for Spacing. Points and Network need none, nor does a table whose rows are its sites.
	Between *Distances
	// Weights are the rows', if there is no Instance. Nil is all 1.
	Weights []float64
	// Existing says that the last so many sites of Distances are open already. They serve, and count for spacing, but are no columns.
	Existing int

	// Radius is the greatest distance at which a site serves a row; 0 sets none. Radii, unless it is nil, gives each site its own.
	Radius float64
	Radii  []float64
	// Fade gives the share of a row that is covered from some distance, from 0 to 1. It must never rise with the distance,
	// and is called from several goroutines at once. It is for Coverage. Nil is 1; [Decay] is a straight line.
	// With CoverAll, each row must have the best cover that any site can give it.
	Fade func(distance float64) float64

	// Capacities has the most load that each site serves. Nil sets no limit.
	Capacities []float64
	// LeastLoads has the least load that each site serves if it is open. That is a hard rule. Nil sets none.
	LeastLoads []float64
	// Loads has what each row takes of that. Nil is its weight.
	Loads []float64
	// SplitRows lets several sites share a row, and lets a part of one be served where not all of it must be.
	SplitRows bool

	// Previous is an earlier Assignment, under capacities or least loads; a Site of -1 is one that is gone. Among the plans of one cost,
	// the solve prefers that in which the fewest rows change site. Give the earlier columns as Options.Start.
	Previous []Share
	// MoveCost is charged for each unit of weight that changes site, or loses the one that it had.
	MoveCost float64

	// ThenDistance is a second objective, in the place of Then: the sum of each row's weight times its distance to the site that
	// serves it or, if none does, to the nearest that is open. A row with no distance to any counts at the greatest that it has.
	ThenDistance bool

	mostEntries int // tests lower it, so that a small problem is solved as a large one is
}

// Decay returns the Fade under which cover is whole up to one distance, and falls in a straight line to none at another.
func Decay(whole, none float64) func(distance float64) float64 {
	return func(distance float64) float64 {
		if distance <= whole {
			return 1
		}
		return max(none-distance, 0) / max(none-whole, distance-whole)
	}
}

// Solve returns the best sites that it can find within the limits in options, and who goes where.
//
// It promises what hybrid.Solve does, and has the same errors. If the rows cannot all be served because one is out of reach or too heavy,
// or there is too little capacity, the error says so and gives the amounts. Where they need not all be, a warning does.
// A distance or a Fade that is out of range is bad input, though a function's may show only during the solve.
func Solve(ctx context.Context, problem Problem, options hybrid.Options) (Result, error) {
	results, err := solve(ctx, problem, options, 1, func(ctx context.Context, p mcp.Problem, options hybrid.Options) ([]hybrid.Result, error) {
		result, err := hybrid.SolveBy(ctx, location.Engine{}, p, options)
		return []hybrid.Result{result}, err
	})
	if results == nil {
		return Result{}, err
	}
	return results[0], err
}

// Curve solves a problem at each size from Select to SelectMax, as hybrid.Curve does. With Options.OmitUncoveredRows,
// the results have an Assignment only under capacities.
func Curve(ctx context.Context, problem Problem, options hybrid.Options) ([]Result, error) {
	return solve(ctx, problem, options, max(problem.SelectMax-problem.Select, 0)+1, func(ctx context.Context, p mcp.Problem, options hybrid.Options) ([]hybrid.Result, error) {
		return hybrid.CurveBy(ctx, location.Engine{}, p, options)
	})
}

func solve(ctx context.Context, problem Problem, options hybrid.Options, answers int,
	run func(context.Context, mcp.Problem, hybrid.Options) ([]hybrid.Result, error),
) ([]Result, error) {
	began := time.Now()
	ctx, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	limit, setUp, cancel := options.TimeLimit, ctx, context.CancelFunc(func() {})
	if limit == 0 && options.Iterations == 0 {
		limit = defaultTime
	}
	if limit > 0 {
		setUp, cancel = context.WithTimeout(ctx, max(time.Duration(setUpShare*float64(limit)), closingAllowed))
	}
	p, err := pose(setUp, problem, halt, true)
	if cancel(); err != nil {
		return nil, faultOr(ctx, err)
	}
	if answers > 1 && p.assigns() {
		p.describeEarly(options.OmitUncoveredRows)
	}
	work, closing := ctx, ctx // they end with the search, and late in what comes after it
	if limit > 0 {
		kept := p.closingTime(min(answers, p.Instance.Columns()+1), limit)
		left := max(limit-time.Since(began)-kept, 1)
		if options.TimeLimit > 0 || time.Since(began) > limit/100 {
			options.TimeLimit = left
		} else { // with no limit given, the solve may stop early
			left, kept = limit+time.Since(began), limit/100
		}
		var cancels [2]context.CancelFunc
		work, cancels[0] = context.WithTimeout(ctx, left)
		closing, cancels[1] = context.WithTimeout(ctx, left+kept*3/4+closingAllowed)
		defer cancels[0]()
		defer cancels[1]()
	}
	solved, err := run(ctx, p.withTerms(work), options)
	if len(solved) == 0 || solved[0].Columns == nil {
		return nil, faultOr(ctx, err)
	}
	results := make([]Result, len(solved))
	for k, r := range solved {
		part, cancel := context.WithCancel(closing)
		if deadline, has := closing.Deadline(); has {
			part, cancel = context.WithTimeout(closing, time.Until(deadline)/time.Duration(len(solved)-k))
		}
		var failed error
		results[k], failed = p.result(part, r, options.OmitUncoveredRows, closing.Err() != nil && k > 0)
		if cancel(); failed != nil {
			return nil, faultOr(ctx, failed)
		}
	}
	last := &results[len(results)-1]
	reasons := p.obstacles(ctx, last)
	for _, reason := range reasons {
		if errors.Is(err, hybrid.ErrRuleBroken) && (last.Shortfall > 0 || p.short(last)) {
			err = fmt.Errorf("%w; %s", err, reason)
		}
	}
	last.Warnings = slices.Concat(last.Warnings, reasons)
	for k := range results {
		results[k].Elapsed = time.Since(began)
	}
	if fault := faultOr(ctx, nil); fault != nil {
		return nil, fault
	}
	return results, err
}

// defaultTime is the time limit of package hybrid, where none is given. The parts of the set-up that can be cut short get setUpShare of a limit.
const defaultTime, setUpShare = 10 * time.Second, 0.5

// faultOr returns the fault of a user's function, if that has ended the solve.
func faultOr(ctx context.Context, err error) error {
	if fault, is := errors.AsType[functionFault](context.Cause(ctx)); is {
		return fault.error
	}
	return err
}

type functionFault struct{ error }
