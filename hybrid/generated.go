package hybrid

import (
	"context"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/colgen"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/mcp"
)

// GeneratedProblem is a covering problem whose columns are too many to list, so a [Pricer] makes them as they are needed.
// T is whatever describes one of them, such as a route. docs/generation.md has its fields, and a worked problem.
type GeneratedProblem[T any] = colgen.Problem[T]

// GeneratedResult is the best selection that SolveGenerated found: its Columns, and otherwise much as in a [Result].
type GeneratedResult[T any] = colgen.Result[T]

// LinearRule has a Name, and says that the chosen columns' Uses of it add up to between Least and Most.
type LinearRule = colgen.LinearRule

// Column is one generated column: its Rows, Cost, Uses of the rules, part in Then, and Data.
type Column[T any] = colgen.Column[T]

// Pricer finds columns that are worth having: its method Price is given [Prices], and returns [Priced]. Package pricertest checks one.
type Pricer[T any] = colgen.Pricer[T]

// Lister is a Pricer that can also List columns. With one, a small problem is proven even where its linear bound falls short.
type Lister[T any] = colgen.Lister[T]

// Prices say what a column is worth. Their method Reduced gives its reduced cost.
type Prices[T any] = colgen.Prices[T]

// Link is the Price of taking the row To right after the row From, in a problem that is Ordered.
type Link = colgen.Link

// Priced is a pricer's answer: some Columns, and whether its search was Complete or else the Least that a reduced cost can be.
type Priced[T any] = colgen.Priced[T]

// SearchSlice is one turn of GeneratedProblem.Search.
type SearchSlice[T any] = colgen.SearchSlice[T]

// SolveGenerated returns the best selection that it can find within the limits in options, by column generation. It
// needs no solver installed, and its limits, errors and promises are those of [Solve]. A faulty pricer is an [ErrStage].
//
// The method "ip" is generation alone, and "sa" and "shc" are GeneratedProblem.Search alone. The options Start, Alternatives,
// WholeModel, Search, Searches and Neighborhood are for listed columns, and are refused.
func SolveGenerated[T any](ctx context.Context, problem GeneratedProblem[T], options Options) (GeneratedResult[T], error) {
	began := time.Now()
	if err := options.validate(); err != nil {
		return GeneratedResult[T]{}, err
	}
	if problem.Search == nil && slices.Contains([]Method{SA, SHC, IPSA, IPSHC}, options.Method) {
		return GeneratedResult[T]{}, fault.Invalid("the method %s needs GeneratedProblem.Search", options.Method)
	}
	return colgen.Solve(ctx, problem, options.plan(), began, func(ctx context.Context, p mcp.Problem, slice host.Plan) (colgen.Listed, error) {
		r, err := Solve(ctx, p, Options{
			TimeLimit: slice.TimeLimit, Iterations: slice.Iterations, Workers: 1, Seed: slice.Seed, Start: slice.Start, Solver: options.Solver, Formulation: options.Formulation,
		})
		return colgen.Listed{Columns: r.Columns, Bound: r.Bound, Optimal: r.Optimal, Then: r.Then, Uncoverable: r.Uncoverable}, err
	})
}
