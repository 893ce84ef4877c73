package hybrid

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// incumbent is what the workers of a solve share: the best solution, the bound and the first fault.
type incumbent struct {
	mu       sync.Mutex
	began    time.Time
	progress func(Event)
	halt     context.CancelFunc // ends the solve
	relay    func()             // if not nil, it is called under the lock at each change
	gained   func()             // likewise, at each better selection

	best                        mcp.Solution
	foundBy, countedBy, boundBy string  // the steps that gave them
	counted                     float64 // the bound that rests on no solver's word
	bound                       float64
	refuted                     bool // a selection was found below the bound of phase 1
	phase                       int
	leastLinear                 float64            // the least cost in the model that has been reached
	twin                        schedule.Selection // the latest other selection that was as good as the best
	trace                       []Event
	fault                       error
}

// offer keeps s if it is the best so far, and reports whether it was.
func (in *incumbent) offer(s mcp.Solution, by string) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.best.Columns != nil && !s.Less(in.best.Score) {
		in.compare(selectionOf(s))
		return false
	}
	if in.best, in.foundBy = s, by; in.gained != nil {
		in.gained()
	}
	in.publish()
	return true
}

// accept is offer for a solution that a step has found.
func (s *solve) accept(solution mcp.Solution, by string) {
	cost := s.linearCost(solution)
	s.mu.Lock()
	s.leastLinear = min(s.leastLinear, cost)
	s.mu.Unlock()
	s.offer(solution, by)
}

func (in *incumbent) linear() float64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.leastLinear
}

// read and write pass a solution from one step to another.
func (in *incumbent) read(s *mcp.Solution) mcp.Solution {
	in.mu.Lock()
	defer in.mu.Unlock()
	return *s
}

func (in *incumbent) write(to *mcp.Solution, s mcp.Solution) {
	in.mu.Lock()
	defer in.mu.Unlock()
	*to = s
}

// note takes a selection that is no better than the best, in case it is as good.
func (in *incumbent) note(f schedule.Selection) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.compare(f)
}

func (in *incumbent) compare(f schedule.Selection) {
	if in.equals(f) {
		in.twin = f
	}
}

// equals reports whether f is another selection of the same size and score as the best.
func (in *incumbent) equals(f schedule.Selection) bool {
	best := selectionOf(in.best)
	return f.Columns != nil && len(f.Columns) == len(best.Columns) && !f.Less(best.Score) && !best.Less(f.Score) && !slices.Equal(f.Columns, best.Columns)
}

// claim sets the bound of phase 1, which may take back an earlier claim.
func (in *incumbent) claim(bound float64, by string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if bound = max(bound, in.counted); bound != in.bound && !in.refuted {
		if in.bound, in.boundBy = bound, by; bound == in.counted {
			in.boundBy = in.countedBy
		}
		in.publish()
	}
}

// prove raises the bound that rests on no solver's word.
func (in *incumbent) prove(bound float64, by string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if bound > in.counted || in.countedBy == "" {
		in.counted, in.countedBy = bound, by
	}
	if bound > in.bound || in.boundBy == "" {
		in.bound, in.boundBy = bound, by
		in.publish()
	}
}

func (in *incumbent) enter(phase int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.phase = phase
	in.publish()
}

func (in *incumbent) publish() {
	if in.best.Violation == 0 && in.bound > in.counted && exact.Refutes(in.best.Cost, in.bound) {
		in.bound, in.boundBy, in.refuted = in.counted, in.countedBy, true
	}
	event := Event{time.Since(in.began), in.phase, in.best.Score, min(in.bound, in.best.Cost)}
	if in.trace = append(in.trace, event); in.relay != nil {
		in.relay()
	}
	if in.progress == nil || in.fault != nil {
		return
	}
	defer func() {
		if r := recover(); r != nil {
			in.fault = fmt.Errorf("%w: the progress callback: panic: %v", ErrStage, r)
			in.halt()
		}
	}()
	in.progress(event)
}

// fail ends the solve, unless err is nil.
func (in *incumbent) fail(err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if err != nil && in.fault == nil {
		in.fault = err
		in.halt()
	}
}

func (in *incumbent) solution() mcp.Solution {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.best
}

// target returns the bound at which a search may stop.
func (in *incumbent) target() float64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	if math.IsInf(in.bound, 1) { // no selection keeps the rules, so none reaches any bound
		return 0
	}
	return in.bound
}

// above reports whether it is proven that every selection which keeps the rules costs more than this.
func (in *incumbent) above(cost float64) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return exact.Refutes(cost, in.bound)
}

// impossible reports whether it is proven that no selection keeps the rules.
func (in *incumbent) impossible() bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return math.IsInf(in.bound, 1)
}

// optimal reports whether the best solution meets the bound.
func (in *incumbent) optimal() bool { return reached(in.solution().Score, in.target()) }

// reached reports whether a score keeps every rule and meets a bound, up to rounding error.
func reached(s mcp.Score, bound float64) bool { return s.Violation == 0 && exact.Meets(bound, s.Cost) }

func (in *incumbent) faulty() bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.fault != nil
}
