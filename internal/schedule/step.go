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
	Search    Role = iota // is raced against the other searches, and can be stopped at any time
	Annealing             // is raced too, but a slice is one whole cooling, so a long one is worth more than many short ones
	Improve               // works on the best selection, and gets more time while it gains
	Combine               // likewise on the pool, and gets more time while the searches only repeat themselves
	Bound                 // gets a small share of all the time, early
	Proof                 // gets a trial, and much more if it then looks set to end in time
	Once                  // has one slice with no end but its own or the solve's
)

// Entry is a step as the scheduler is told of it.
type Entry struct {
	Name  string
	Role  Role
	Step  Step
	Share float64 // its first share, from 0 to 1, where the leading search has 1
	// Least and Most, if not 0, are the limits on the share of an Improve.
	Least, Most float64
	Slice       time.Duration // the length of its slices, if it needs one of its own. That of a Proof doubles each time
	// Moves says that it makes moves, which Limits.Moves counts. Such a step may run on several workers at once.
	// The others may share state, so in a counted run only one of them runs at a time.
	Moves bool
	// Eager says that its first slice is not put off; nor is the trial of a Proof, however wide the gap is.
	Eager bool
	// Begin, if not nil, is called on the scheduler's goroutine as a slice is given to a worker. It may copy what the Snapshot does not hold.
	Begin func(worker int)
}

// Score is mcp.Score.
type Score struct{ Cost, Violation float64 }

// Less reports whether s is better than t by more than rounding error.
func (s Score) Less(t Score) bool {
	return exact.Below(s.Violation, t.Violation) || !exact.Below(t.Violation, s.Violation) && exact.Below(s.Cost, t.Cost)
}

// Selection is some columns, ascending, and their score. One with nil Columns is none.
type Selection struct {
	Score
	Columns []int
}

// gain returns by how much after is better. To come nearer to keeping the rules is worth any cost.
func (s Selection) gain(after Selection) float64 {
	switch {
	case after.Columns == nil || !after.Less(s.Score):
		return 0
	case after.Violation < s.Violation:
		return math.MaxFloat32
	}
	return s.Cost - after.Cost
}

// Snapshot is the state of the solve as a slice begins.
type Snapshot struct {
	Best  Selection
	Bound float64
	Start Selection // where the step is to start: a search's own best, or else Best
	Pool  Pool
}

// Budget is what one slice may use.
type Budget struct {
	Clock
	Moves  int64     // 0 is no limit
	Until  time.Time // the end of the solve, if it has one
	Worker int       // no two slices with one number run at once
	Rand   *rand.Rand
}

// Outcome is what a slice gave.
type Outcome struct {
	Best Selection // the best that it saw, if any
	Last Selection // where a cooling ended
	// Keep, if not nil, hands what it found to the incumbent. It is called on the scheduler's goroutine, in an order that a counted run repeats.
	Keep func()

	Moves    int64
	Work     time.Duration
	Progress float64 // the share of a proof that is done
}
