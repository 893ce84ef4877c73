package host

import (
	"context"
	"errors"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/mcp"
)

// Stop says why a solve ended.
type Stop string

// The reasons to stop.
const (
	Proven         Stop = "proven"          // nothing better exists
	TimeLimit      Stop = "time limit"      // Options.TimeLimit
	IterationLimit Stop = "iteration limit" // Options.Iterations
	GapReached     Stop = "gap"             // Options.Gap
	Stalled        Stop = "stalled"         // Options.Stall; or, with no limit set, many searches ended at the same cost
	Finished       Stop = "finished"        // the last stage had no more to do
	Canceled       Stop = "canceled"        // the context ended
	Failed         Stop = "failed"          // a term or a stage is faulty
)

// Phase is the record of one stage of a solve.
type Phase struct {
	Number  int    // 0 for greedy adding, then 1 or 2
	Stage   string // "greedy", "ip", "enumeration", or the names of the searches
	Elapsed time.Duration
	// Best is the best selection at the end of the phase, by whole cost.
	Best mcp.Solution

	// Phase 1 only. In Auto its steps go on beside the searches: Elapsed and Best are then those of its
	// setting up, and these fields tell of the whole solve.
	Beside      time.Duration // how long those steps ran beside the searches, in all workers
	Solver      string        // the back end
	SolverCalls int           // how many models it was given; the steps may need it for none
	Linear      float64       // the least uncovered weight and column costs that the phase reached
	Fallback    error         // why the back end was replaced, or a missing one passed over; else nil

	// Moves is how many moves the searches of phase 2 made, in all workers. One move of an annealing
	// looks at many neighbours.
	Moves int64
}

// Event is one step in the progress of a solve.
type Event struct {
	Elapsed time.Duration
	Phase   int // as in Phase.Number
	mcp.Score
	Bound float64
	// Columns is the best selection, ascending, and is the receiver's to keep. It is nil in a Trace, and empty if columns are generated.
	Columns []int
}

// Why returns why the solve ended, and its error. The caller says whether all that was asked is proven or within the gap, and which rules are broken.
// It is called once every worker has stopped.
func (s *Solve) Why(ctx context.Context, proven, withinGap bool, broken error) (Stop, error) {
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		<-ctx.Done() // the workers read the clock, and may have seen it before ctx did
	}
	switch {
	case s.Fault != nil:
		return Failed, s.Fault
	case ctx.Err() != nil && broken != nil:
		return Canceled, errors.Join(ctx.Err(), broken)
	case ctx.Err() != nil:
		return Canceled, ctx.Err()
	case proven:
		return Proven, broken
	case s.Plan.Gap > 0 && withinGap:
		return GapReached, broken
	case s.Stalled && !s.TimedOut:
		return Stalled, broken
	case s.TimedOut || s.Plan.TimeLimit > 0 && time.Since(s.Began) >= s.workingTime():
		return TimeLimit, broken
	case s.Plan.Counted() && s.Exhausted:
		return IterationLimit, broken
	}
	return Finished, broken
}

// NearlyKept reports whether a solution breaks its rules by no more than rounding may explain.
func NearlyKept(s mcp.Solution) bool {
	return s.Violation > 0 && s.Violation <= exact.NearlyKept && s.Shortfall == 0
}

// Second is the outcome for Problem.Then.
type Second struct {
	Name  string
	Value float64
	// Optimal says that Result.Cost is proven least, and that no selection of that cost has a lower Value.
	Optimal bool
}
