package localsearch

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/mcp"
)

// Run is one worker's searching of one problem. It goes slice by slice, and keeps what the
// searches have built and learnt in between. It belongs to one goroutine at a time.
type Run struct {
	eval *mcp.Evaluator
	rng  *rand.Rand
	slice

	state    *state
	followed *penalty.Set // the state's terms, or nil
	learnt   learnt       // by RowWeighting
	pairs    []pairIndex  // its index
	tables   []int32      // storage for TableAnnealing
	probed   [2]probed    // with the heavy terms steered, and at their true weights
	tuning   tuning
}

// Slice is one turn at a search: where it starts, and when it ends. It also ends with its context.
type Slice struct {
	Start mcp.Solution
	Bound float64 // no selection that keeps the rules costs less

	// Each limit is off if it is zero. Time runs from the first move. Work stands in for it where a run
	// must repeat: it is what the moves of this package's searches would take on a typical machine.
	Moves      int64
	Time, Work time.Duration
	Until      time.Time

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

// slice is a Slice under way.
type slice struct {
	ctx   context.Context
	given Slice
	best  mcp.Solution
	moves int64
	work  int // in nanoseconds, of which a visit to an entry of the matrix takes about one
	over  bool
	err   error

	// The clock is read every stride moves, and stride is set to make that about once a tick.
	began, ends, read time.Time
	stretch           time.Duration // by which began and ends have been put off
	stride, due       int64
	elapsed           float64 // as a share of the slice's time
}

const tick = 200 * time.Microsecond

// NewRun validates p, and returns a Run on it. A program needs one only to run a search without
// hybrid.Solve, as a test might.
func NewRun(p mcp.Problem, rng *rand.Rand) (*Run, error) {
	eval, err := mcp.NewEvaluator(p)
	if err != nil {
		return nil, err
	}
	return &Run{eval: eval, rng: rng, tuning: tuning{means: map[time.Duration]float64{}}}, nil
}

// Resume runs a search for one slice. An error is the search's own, or the fault of a term.
func (r *Run) Resume(ctx context.Context, search Search, s Slice) (Outcome, error) {
	r.slice = slice{ctx: ctx, given: s, best: s.Start, stride: 1}
	r.eval.Reset(s.Start.Columns)
	_, most := r.eval.Problem().Sizes()
	r.over = len(r.eval.Movable()) == 0 && len(r.eval.Chosen()) == most || r.reaches(s.Start.Score)
	err := search.Search(ctx, r)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		err = nil
	}
	last := r.best
	// The count catches a term's wrong deltas even if they never led to a record.
	if r.err == nil && !r.late() && r.eval.Full() {
		last, r.err = r.eval.Solution()
	}
	for _, fault := range []error{r.fault(), r.err} {
		if fault != nil {
			err, last = fault, r.best
		}
	}
	return Outcome{r.best, last, r.moves, time.Duration(r.work)}, err
}

// reaches reports whether a score keeps every rule and meets the bound, up to rounding error.
func (r *Run) reaches(s mcp.Score) bool {
	return s.Violation == 0 && exact.Meets(r.given.Bound, s.Cost)
}

// late reports whether the solve has ended, though its context may not know yet.
func (r *Run) late() bool {
	deadline, timed := r.ctx.Deadline()
	return r.ctx.Err() != nil || timed && !time.Now().Before(deadline)
}

// Evaluator holds the current selection. It is full when the search begins.
func (r *Run) Evaluator() *mcp.Evaluator { return r.eval }

// Rand is the worker's source of chance. A search that uses no other is repeatable.
func (r *Run) Rand() *rand.Rand { return r.rng }

// Progress goes from 0 to 1 as the time or the moves are used up.
func (r *Run) Progress() float64 {
	progress := r.elapsed
	if r.given.Moves > 0 {
		progress = max(progress, float64(r.moves)/float64(r.given.Moves))
	}
	if r.given.Work > 0 {
		progress = max(progress, min(float64(r.work)/float64(r.given.Work), 1))
	}
	return progress
}

// Next counts one move. It returns false when the time or the moves are used up, the bound is
// reached, a term has failed or the solve is cancelled.
func (r *Run) Next() bool {
	const moveWork = 40
	spent := r.moves == r.given.Moves || r.given.Work > 0 && time.Duration(r.work) >= r.given.Work
	if r.over || spent && r.moves > 0 || r.stopped() {
		return false
	}
	if r.moves >= r.due && !r.readClock() {
		return false
	}
	r.moves++
	r.work += moveWork
	return true
}

// A pass over the rows asks whether it is stopped once in stopEvery of them.
const stopEvery = 1 << 14

// stopped reports whether a move should be given up half done.
func (r *Run) stopped() bool { return r.ctx.Err() != nil || r.fault() != nil }

// fault returns that of a term, or nil.
func (r *Run) fault() error {
	if r.followed != nil && r.followed.Err() != nil {
		return r.followed.Err()
	}
	return r.eval.Err()
}

func (r *Run) readClock() bool {
	const longestStride = 256 // moves can turn slow at any time
	now := time.Now()
	if r.moves == 0 {
		r.began, r.ends, r.read, r.work = now, r.given.Until, now, 0
		if ends := now.Add(r.given.Time); r.given.Time > 0 && (r.ends.IsZero() || ends.Before(r.ends)) {
			r.ends = ends
		}
	}
	if r.ends.IsZero() {
		r.due = math.MaxInt64
		return true
	}
	if r.over = !now.Before(r.ends); r.over {
		return false
	}
	if now.Sub(r.read) < tick {
		r.stride = min(2*r.stride, longestStride)
	} else {
		r.stride = max(r.stride/2, 1)
	}
	r.read, r.due = now, r.moves+r.stride
	r.elapsed = float64(now.Sub(r.began)) / float64(r.ends.Sub(r.began))
	return true
}

// offClock does some setting up, and gives the slice back the time that it took. Otherwise a search that
// sets up as it goes would seem poor in its first slices.
func (r *Run) offClock(setUp func()) {
	const mostStretch = 4
	began := time.Now()
	setUp()
	took := min(time.Since(began), mostStretch*r.given.Time-r.stretch)
	if r.given.Until.IsZero() || r.ends.Add(took).Before(r.given.Until) {
		r.began, r.ends, r.stretch = r.began.Add(took), r.ends.Add(took), r.stretch+took
	}
}

// Record keeps the current selection if it is full and beats all before it in this run, and
// reports whether it did. It is cheap when it does not.
func (r *Run) Record() bool {
	e := r.eval
	if !e.Full() || !e.Floor().Less(r.best.Score) || !e.Score().Less(r.best.Score) {
		return false
	}
	return r.keep(e.Solution())
}

// keep takes a solution that was counted from scratch.
func (r *Run) keep(solution mcp.Solution, err error) bool {
	if err != nil {
		r.over, r.err = true, err
		return false
	}
	if !solution.Less(r.best.Score) { // the gain was rounding error
		return false
	}
	r.best = solution
	r.over = r.over || r.reaches(solution.Score)
	if r.given.Improved != nil {
		r.given.Improved(solution)
	}
	return true
}
