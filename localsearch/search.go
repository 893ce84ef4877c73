// Package localsearch holds phase 2: searches that lower the whole cost of a selection by
// exchanging columns.
//
// [SHC] and [SA] are the paper's searches. They work on any [Neighborhood], and by default on
// the paper's [KExchange]. [TableAnnealing], [ClippedAnnealing], [SwapAnnealing], [RowWeighting] and
// [Tabu] make far more moves a second. Each wins on some kind of instance, so hybrid.Solve races them
// unless told otherwise.
//
// To run a search, give it to hybrid.Solve as Options.Search, or among Options.Searches. To write one, implement [Search].
package localsearch

import (
	"context"
	"math/rand/v2"

	"github.com/maxcover/maxcover/mcp"
)

// Search lowers the cost of a selection. All workers share one Search and call it at once, so
// whatever changes must live inside the call.
type Search interface {
	// Name identifies the search in results and errors.
	Name() string
	// Search changes the selection in run.Evaluator() for as long as run.Next() allows, and
	// calls run.Record() on each selection that may be the best so far.
	Search(ctx context.Context, run *Run) error
}

// Neighborhood proposes moves for [SHC] and [SA]. All workers share one Neighborhood and call
// it at once, so whatever changes must live inside the call.
type Neighborhood interface {
	// Name identifies the neighborhood in errors.
	Name() string
	// Move changes the full selection in e to a neighbour, by e.Remove and as many e.Add,
	// or so many that it is still full if the size is a range. The search itself adds or drops a column now and then.
	// It may leave it unchanged. The search undoes the move if it rejects it. At least one
	// column of e can be removed. A slow Move should cut its work short when ctx ends.
	Move(ctx context.Context, e *mcp.Evaluator, rng *rand.Rand)
}
