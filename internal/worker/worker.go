// Package worker runs searches for one worker, slice by slice. It is the side of localsearch.Run that the solve sees.
package worker

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// Run is one worker's searching of one problem. It belongs to one goroutine at a time.
type Run struct {
	Problem  mcp.Problem
	Eval     *mcp.Evaluator
	Rand     *rand.Rand
	Followed *form.Set // the terms that a search follows beside Eval, or nil
	Learnt   Learnt
	turn
}

// Holder is what localsearch.Run embeds. It has no exported method, so that shows users nothing of its Run.
type Holder struct{ held Run }

func (h *Holder) run() *Run { return &h.held }

type holder interface{ run() *Run }

// Of returns the Run of a *localsearch.Run.
func Of(h holder) *Run { return h.run() }

// Begin validates p, and sets a new *localsearch.Run to it.
func Begin[H holder](h H, p mcp.Problem, rng *rand.Rand) (_ H, err error) {
	r := h.run()
	r.Problem, r.Rand = p, rng
	r.Eval, err = mcp.NewEvaluator(p)
	return h, err
}

// Slice is one turn at a search. It ends with its budget, or with its context. Its time runs from the first move.
type Slice struct {
	schedule.Budget
	Start mcp.Solution
	Bound float64 // no selection that keeps the rules costs less
	// Improved, if not nil, is given ever better solutions than Start.
	Improved func(mcp.Solution)
}

// Outcome is what a slice gave.
type Outcome struct {
	Best mcp.Solution // never worse than the start
	// Last is where the search ended, if there was time to count it, and otherwise Best. After a
	// cooling it is the best selection of that cooling, which may be worse than the start. After
	// RowWeighting it may miss a target.
	Last  mcp.Solution
	Moves int64
	Work  time.Duration
}

// turn is a Slice under way.
type turn struct {
	Ctx   context.Context
	Given Slice
	Best  mcp.Solution
	Moves int64
	Work  int // in nanoseconds, of which a visit to an entry of the matrix takes about one
	Over  bool
	err   error

	// The time is read every stride moves, and stride is set to make that about once a tick.
	clock       schedule.Clock // as long as the slice, or until the solve ends
	read        time.Duration
	stretch     time.Duration // by which it has been put off
	stride, due int64
}

const tick = 200 * time.Microsecond

// Resume runs a search for one slice. An error is the search's own, or the fault of a term.
func Resume[H holder](ctx context.Context, h H, search interface {
	Search(context.Context, H) error
}, s Slice,
) (Outcome, error) {
	r := h.run()
	r.turn = turn{Ctx: ctx, Given: s, Best: s.Start, stride: 1}
	r.Eval.Reset(s.Start.Columns)
	_, most := r.Problem.Sizes()
	r.Over = len(r.Eval.Movable()) == 0 && len(r.Eval.Chosen()) == most || r.Reaches(s.Start.Score)
	err := fault.UnlessEnded(ctx, search.Search(ctx, h))
	last := r.Best
	// The count catches a term's wrong deltas even if they never led to a record.
	if r.err == nil && !r.Late() && r.Eval.Full() {
		last, r.err = r.Eval.Solution()
	}
	if failed := cmp.Or(r.err, r.Fault()); failed != nil {
		err, last = failed, r.Best
	}
	return Outcome{r.Best, last, r.Moves, time.Duration(r.Work)}, err
}

// Fail ends the slice with the fault of a term, unless err is nil or only that of its context.
func (r *Run) Fail(err error) {
	if err = fault.UnlessEnded(r.Ctx, err); err != nil {
		r.Over, r.err = true, err
	}
}

// Reaches reports whether a score keeps every rule and meets the bound, up to rounding error.
func (r *Run) Reaches(s mcp.Score) bool {
	return s.Violation == 0 && exact.Meets(r.Given.Bound, s.Cost)
}

// Late reports whether the solve has ended, though its context may not know yet.
func (r *Run) Late() bool {
	deadline, timed := r.Ctx.Deadline()
	return r.Ctx.Err() != nil || timed && !time.Now().Before(deadline)
}

// Stopped reports whether a move should be given up half done.
func (r *Run) Stopped() bool { return r.Ctx.Err() != nil || r.Fault() != nil }

// Fault returns that of a term, or nil.
func (r *Run) Fault() error {
	if r.Followed != nil && r.Followed.Err() != nil {
		return r.Followed.Err()
	}
	return r.Eval.Err()
}

// Record keeps the current selection if it is full and beats all before it in this run, and
// reports whether it did. It is cheap when it does not.
func (r *Run) Record() bool {
	e := r.Eval
	if !e.Full() || !e.Floor().Less(r.Best.Score) || !e.Score().Less(r.Best.Score) {
		return false
	}
	return r.Keep(e.Solution())
}

// Keep takes a solution that was counted from scratch.
func (r *Run) Keep(solution mcp.Solution, err error) bool {
	if r.Fail(err); err != nil || !solution.Less(r.Best.Score) { // the gain was rounding error
		return false
	}
	r.Best = solution
	r.Over = r.Over || r.Reaches(solution.Score)
	if r.Given.Improved != nil {
		r.Given.Improved(solution)
	}
	return true
}

// Progress goes from 0 to 1 as the time or the moves are used up.
func (r *Run) Progress() (progress float64) {
	if r.clock.Length > 0 {
		progress = float64(r.read) / float64(r.clock.Length)
	}
	if r.Given.Moves > 0 {
		progress = max(progress, float64(r.Moves)/float64(r.Given.Moves))
	}
	if r.Given.Counted && r.Given.Length > 0 {
		progress = max(progress, min(r.Given.Gone(time.Duration(r.Work)), 1))
	}
	return progress
}

// Next counts one move, and reports whether there is room for it.
func (r *Run) Next() bool {
	const moveWork = 40
	spent := r.Moves == r.Given.Moves || r.Given.Counted && r.Given.Length > 0 && time.Duration(r.Work) >= r.Given.Length
	if r.Over || spent && r.Moves > 0 || r.Stopped() || r.Moves >= r.due && !r.readClock() {
		return false
	}
	r.Moves++
	r.Work += moveWork
	return true
}

func (r *Run) readClock() bool {
	const longestStride = 256 // moves can turn slow at any time
	if r.Moves == 0 {
		if r.clock, r.Work = (schedule.Clock{Began: time.Now()}), 0; !r.Given.Counted {
			r.clock.Length = r.Given.Length
		}
		if left := r.Given.Until.Sub(r.clock.Began); !r.Given.Until.IsZero() && (r.clock.Length == 0 || left < r.clock.Length) {
			r.clock.Length = cmp.Or(left, -1)
		}
	}
	if r.clock.Length == 0 {
		r.due = math.MaxInt64
		return true
	}
	now := r.clock.Spent(0)
	if r.Over = now >= r.clock.Length; r.Over {
		return false
	}
	if now-r.read < tick {
		r.stride = min(2*r.stride, longestStride)
	} else {
		r.stride = max(r.stride/2, 1)
	}
	r.read, r.due = now, r.Moves+r.stride
	return true
}

// OffClock does some setting up, and gives the slice back the time that it took. Otherwise a search that
// sets up as it goes would seem poor in its first slices.
func (r *Run) OffClock(setUp func()) {
	const mostStretch = 4
	began := time.Now()
	setUp()
	took := min(time.Since(began), mostStretch*r.Given.Length-r.stretch)
	if !r.Given.Counted && (r.Given.Until.IsZero() || r.clock.Began.Add(r.clock.Length+took).Before(r.Given.Until)) {
		r.clock.Began, r.stretch = r.clock.Began.Add(took), r.stretch+took
	}
}
