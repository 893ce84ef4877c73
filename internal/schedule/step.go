// Package schedule shares workers among the steps of a solve. It knows a step only by its role and its outcomes.
//
// A step runs for a slice of time and can be resumed. Each has a share of the time, and a free worker takes the one that is
// furthest behind its share: stride scheduling (Waldspurger and Weihl, 1995). The searches get their shares by successive
// halving (race.go), and the other steps by what they have lately gained (shares.go). Every constant is in tuning.go.
package schedule

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
)

// Step is one kind of work. No step sees another.
type Step interface {
	// Ready reports whether a slice may get somewhere now.
	Ready(Snapshot) bool
	// Run does one slice, on a worker's goroutine. It must not change the snapshot.
	Run(context.Context, Snapshot, Budget) (Outcome, error)
}

// Role says how a step gets its time.
type Role int

// The roles.
const (
	Search  Role = iota // is raced against the other searches
	Improve             // works on the best selection, and gets more time while it gains
	Combine             // likewise on the pool, and gets more time when the searches only repeat themselves
	Steady              // keeps its share
	Bound               // gets a small share of all the time, early
	Proof               // gets a trial, and much more if it then looks set to end in time
	Once                // has one slice with no end but its own or the solve's
)

// Entry is a step as the scheduler is told of it.
type Entry struct {
	Name string
	Role Role
	Step Step
	// Share is its first share, from 0 to 1, where the leading search has 1.
	Share float64
	// Shortest is the least slice that is of use to it.
	Shortest time.Duration
	// Moves says that it makes moves, which Limits.Moves counts. Such a step may run on several workers at once.
	// The others may share state, so in a counted run only one of them runs at a time.
	Moves bool
	// Cools says that a slice of a Search is one whole annealing, so one long slice is worth more than many short ones.
	Cools bool
	// Eager says that its first slice is not put off; nor is the trial of a Proof, which may end soon however wide the gap is.
	Eager bool
	// Restarts says that it cannot be resumed, so its slices must grow.
	Restarts bool
}

// Score is mcp.Score.
type Score struct{ Cost, Violation float64 }

// Less reports whether s is better than t by more than rounding error.
func (s Score) Less(t Score) bool {
	return exact.Below(s.Violation, t.Violation) || !exact.Below(t.Violation, s.Violation) && exact.Below(s.Cost, t.Cost)
}

// gain returns by how much after is better. To come nearer to keeping the rules is worth any cost.
func (s Score) gain(after Score) float64 {
	if after.Violation < s.Violation {
		return math.MaxFloat64
	}
	return max(s.Cost-after.Cost, 0)
}

// Selection is some columns, ascending, and their score. One with nil Columns is none.
type Selection struct {
	Score
	Columns []int
}

// Snapshot is the state of the solve as a slice begins.
type Snapshot struct {
	Best  Selection
	Bound float64
	Start Selection // where the step is to start: a search's own best, or else Best
	Pool  Pool
	// Annealer names a search that cools, drawn by its share; or is "" if none has run.
	Annealer string
}

// Budget is what one slice may use.
type Budget struct {
	Length  time.Duration // 0 is no limit
	Counted bool          // Length is counted work, and not time
	Moves   int64         // 0 is no limit
	Until   time.Time     // the end of the solve, if it has one
	Worker  int           // no two slices with one number run at once
	Rand    *rand.Rand
}

// Outcome is what a slice gave.
type Outcome struct {
	Best Selection // the best that it saw, if any
	Last Selection // where it ended, for the pool
	// Keep, if not nil, hands what it found to the incumbent. It is called on the scheduler's goroutine, in an order that a counted run repeats.
	Keep func()
	// More makes further steps, now that they are possible. It is called likewise, once there is a leader.
	More func(leader Entry) []Entry

	Moves    int64
	Work     time.Duration
	Progress float64 // the share of a proof that is done
}
