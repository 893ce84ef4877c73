package host

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// incumbent is what the workers of a solve share: the best solution, the bound and the first fault.
type incumbent struct {
	mu       sync.Mutex
	Began    time.Time
	progress func(Event)
	Halt     context.CancelFunc // ends the solve
	Relay    func()             // if not nil, it is called under the lock at each change
	Gained   func()             // likewise, at each better selection

	Best             mcp.Solution
	BestBound        float64
	FoundBy, BoundBy string  // the steps that gave them
	counted          float64 // the bound that rests on no solver's word
	countedBy        string
	Refuted          bool // a selection was found below the bound of phase 1
	phase            int
	LeastLinear      float64            // the least cost in the model that has been reached
	Twin             schedule.Selection // the latest other selection that was as good as the best
	Trace            []Event
	Fault            error
}

// SelectionOf returns a solution as the scheduler has it.
func SelectionOf(s mcp.Solution) schedule.Selection {
	return schedule.Selection{Score: schedule.Score(s.Score), Columns: s.Columns}
}

// Offer keeps s if it is the best so far, and reports whether it was.
func (in *incumbent) Offer(s mcp.Solution, by string) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.Best.Columns != nil && !s.Less(in.Best.Score) {
		in.compare(SelectionOf(s))
		return false
	}
	if in.Best, in.FoundBy = s, by; in.Gained != nil {
		in.Gained()
	}
	in.publish()
	return true
}

// Accept is offer for a solution that a step has found.
func (s *Solve) Accept(solution mcp.Solution, by string) {
	cost := s.LinearCost(solution)
	s.mu.Lock()
	s.LeastLinear = min(s.LeastLinear, cost)
	s.mu.Unlock()
	s.Offer(solution, by)
}

func (in *incumbent) Linear() float64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.LeastLinear
}

// Note takes a selection that is no better than the best, in case it is as good.
func (in *incumbent) Note(f schedule.Selection) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.compare(f)
}

func (in *incumbent) compare(f schedule.Selection) {
	if in.Equals(f) {
		in.Twin = f
	}
}

// Equals reports whether f is another selection of the same size and score as the best.
func (in *incumbent) Equals(f schedule.Selection) bool {
	best := SelectionOf(in.Best)
	return f.Columns != nil && len(f.Columns) == len(best.Columns) && !f.Less(best.Score) && !best.Less(f.Score) && !slices.Equal(f.Columns, best.Columns)
}

// Claim sets the bound of phase 1, which may take back an earlier claim.
func (in *incumbent) Claim(bound float64, by string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if bound = max(bound, in.counted); bound != in.BestBound && !in.Refuted {
		if in.BestBound, in.BoundBy = bound, by; bound == in.counted {
			in.BoundBy = in.countedBy
		}
		in.publish()
	}
}

// Prove raises the bound that rests on no solver's word.
func (in *incumbent) Prove(bound float64, by string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if bound > in.counted || in.countedBy == "" {
		in.counted, in.countedBy = bound, by
	}
	if bound > in.BestBound || in.BoundBy == "" {
		in.BestBound, in.BoundBy = bound, by
		in.publish()
	}
}

func (in *incumbent) Enter(phase int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.phase = phase
	in.publish()
}

func (in *incumbent) publish() {
	if in.Best.Violation == 0 && in.BestBound > in.counted && exact.Refutes(in.Best.Cost, in.BestBound) {
		in.BestBound, in.BoundBy, in.Refuted = in.counted, in.countedBy, true
	}
	event := Event{Elapsed: time.Since(in.Began), Phase: in.phase, Score: in.Best.Score, Bound: min(in.BestBound, in.Best.Cost)}
	if in.Trace = append(in.Trace, event); in.Relay != nil {
		in.Relay()
	}
	if in.progress == nil || in.Fault != nil {
		return
	}
	event.Columns = slices.Clone(in.Best.Columns)
	if err := fault.Guard(func() error { in.progress(event); return nil }); err != nil {
		in.Fault = fmt.Errorf("%w: the progress callback: %w", fault.ErrStage, err)
		in.Halt()
	}
}

// Fail ends the solve, unless err is nil.
func (in *incumbent) Fail(err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if err != nil && in.Fault == nil {
		in.Fault = err
		in.Halt()
	}
}

func (in *incumbent) Solution() mcp.Solution {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.Best
}

// Target returns the bound at which a search may stop.
func (in *incumbent) Target() float64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	if math.IsInf(in.BestBound, 1) { // no selection keeps the rules, so none reaches any bound
		return 0
	}
	return in.BestBound
}

// Above reports whether it is proven that every selection which keeps the rules costs more than this.
func (in *incumbent) Above(cost float64) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return exact.Refutes(cost, in.BestBound)
}

// Impossible reports whether it is proven that no selection keeps the rules.
func (in *incumbent) Impossible() bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return math.IsInf(in.BestBound, 1)
}

// Optimal reports whether the best solution meets the bound.
func (in *incumbent) Optimal() bool { return Reached(in.Solution().Score, in.Target()) }

// Reached reports whether a score keeps every rule and meets a bound, up to rounding error.
func Reached(s mcp.Score, bound float64) bool { return s.Violation == 0 && exact.Meets(bound, s.Cost) }

func (in *incumbent) Faulty() bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.Fault != nil
}
