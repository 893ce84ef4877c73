package hybrid

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/maxcover/maxcover/localsearch"
)

// step is one kind of work that runs for a slice and can be resumed. Its methods are called by the
// scheduler's goroutine alone; only the job that it returns runs on a worker.
type step interface {
	ledger() *account
	// bid says what the step would take now.
	bid() bid
	begin(j *job) func(context.Context) (end func())
}

// bid is a step's claim on the workers. Steps get time in proportion to their shares.
type bid struct {
	share  float64 // 0 if it cannot run
	length time.Duration
	urgent bool // it goes before the others, and pays afterwards
	moves  bool // it makes moves, which Options.Iterations counts
}

// account is what the scheduler knows of a step.
type account struct {
	name    string
	paidTo  float64 // the scheduler's turn up to which it has had its share
	spent   time.Duration
	running int
}

func (a *account) ledger() *account { return a }

// job is one slice of one step on one worker.
type job struct {
	bid
	step   step
	worker *worker
	from   time.Duration // on the scheduler's clock
	quota  int64         // the most moves; 0 is no limit

	// The worker sets these.
	made int64
	took time.Duration // in work, if the solve is counted
	end  func()
}

// worker is what one goroutine keeps from slice to slice.
type worker struct {
	rng  *rand.Rand
	runs map[*space]*localsearch.Run
	job  *job
	done bool
}

// scheduler gives slices of steps to the workers, by stride scheduling (Waldspurger and Weihl, 1995).
//
// If the solve is counted, its clock runs on work and not on time, and it takes the slices' outcomes in
// the order in which they were planned to end. Then nothing depends on which goroutine was faster.
type scheduler struct {
	*solve
	search
	steps   []step
	workers []*worker
	turn    float64

	started time.Time
	until   time.Time     // zero if there is no deadline
	clock   time.Duration // since started
	moves   int64         // made so far
	// A counted solve has so many moves, or else so much work, for all workers together.
	mostMoves int64
	mostWork  time.Duration
	moveWork  float64 // the work of one move, as last measured
	movesOver bool    // they are all made, or no search will make the rest
}

func (s *solve) newScheduler(ctx context.Context, phase uint64) *scheduler {
	const firstMoveWork = float64(time.Microsecond)
	c := &scheduler{solve: s, started: time.Now(), moveWork: firstMoveWork}
	if !s.deadline.IsZero() {
		c.until, _ = ctx.Deadline()
	}
	for k := range s.plan.Workers {
		c.workers = append(c.workers, &worker{rng: newRand(s.plan.Seed, phase<<32+uint64(k)), runs: map[*space]*localsearch.Run{}})
	}
	return c
}

// newRand returns a generator that has a cache line to itself. Two that shared one would stall both workers at each draw.
func newRand(seed, stream uint64) *rand.Rand {
	padded := new(struct {
		_ cpu.CacheLinePad
		rand.PCG
		_ cpu.CacheLinePad
	})
	padded.Seed(seed, stream)
	return rand.New(&padded.PCG)
}

// add takes on a step, and reports whether it did: the options may skip it.
func (c *scheduler) add(s step) bool {
	if c.plan.skips(s.ledger().name) {
		return false
	}
	s.ledger().paidTo, c.steps = c.turn, append(c.steps, s)
	return true
}

// run keeps the workers busy until no step bids, the objective is proven or ctx ends.
func (c *scheduler) run(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	finished := make(chan *worker, len(c.workers))
	for {
		if c.over(ctx) || c.solved() || c.futile() || c.stalled() || !c.until.IsZero() && !time.Now().Before(c.until) { // ctx may be late to say so
			cancel()
		}
		for _, w := range c.workers {
			if w.job == nil && ctx.Err() == nil {
				c.dispatch(ctx, w, finished)
			}
		}
		w := c.await(finished)
		if w == nil {
			return
		}
		c.collect(w)
	}
}

// dispatch starts a worker on the step that is most behind its share, if any bids.
func (c *scheduler) dispatch(ctx context.Context, w *worker, finished chan<- *worker) {
	if !c.plan.counted() {
		c.clock = time.Since(c.started)
	}
	c.movesOver = c.mostMoves > 0 && (c.moves >= c.mostMoves || !c.searching())
	j, earliest := &job{worker: w, from: c.clock, quota: c.quota()}, math.Inf(1)
	for _, s := range c.steps {
		b := s.bid()
		if b.share == 0 || b.moves && j.quota < 0 {
			continue
		}
		due := s.ledger().paidTo + float64(b.length)/b.share
		if b.urgent {
			due = math.Inf(-1)
		}
		if due < earliest {
			j.step, j.bid, earliest = s, b, due
		}
	}
	if j.step == nil || c.mostWork > 0 && c.workLeft() <= 0 {
		return
	}
	if !j.moves {
		j.quota = 0
	}
	a := j.step.ledger()
	c.turn = max(c.turn, earliest)
	a.paidTo, a.running, w.job = c.turn, a.running+1, j
	run := j.step.begin(j)
	go func() {
		began := time.Now()
		if j.end = run(ctx); !c.plan.counted() {
			j.took = time.Since(began)
		}
		finished <- w
	}()
}

// searching reports whether a step that makes moves is running, or would.
func (c *scheduler) searching() bool {
	return slices.ContainsFunc(c.workers, func(w *worker) bool { return w.job != nil && w.job.moves }) ||
		slices.ContainsFunc(c.steps, func(s step) bool {
			b := s.bid()
			return b.moves && b.share > 0
		})
}

// await returns the worker whose outcome is next, or nil if none is busy.
func (c *scheduler) await(finished <-chan *worker) *worker {
	var next *worker
	for _, w := range c.workers {
		if w.job != nil && (next == nil || w.job.from+w.job.length < next.job.from+next.job.length) {
			next = w
		}
	}
	if next == nil {
		return nil
	}
	if !c.plan.counted() {
		return <-finished
	}
	for !next.done {
		(<-finished).done = true
	}
	next.done, c.clock = false, max(c.clock, next.job.from+next.job.took)
	return next
}

func (c *scheduler) collect(w *worker) {
	j, a := w.job, w.job.step.ledger()
	w.job, c.moves = nil, c.moves+j.made
	a.running, a.spent = a.running-1, a.spent+j.took
	if !j.urgent {
		a.paidTo += float64(j.took-j.length) / j.share
	}
	j.end()
	c.plan.Logger.Debug("slice ended", "step", a.name, "from", j.from, "took", j.took, "moves", j.made, "best", c.best.Cost, "share", j.share)
}

// quota returns how many moves the next slice may make: 0 for any number, and -1 for none.
func (c *scheduler) quota() int64 {
	if c.mostMoves == 0 {
		return 0
	}
	left := c.mostMoves - c.moves
	quota := (left-1)/int64(len(c.workers)) + 1
	for _, w := range c.workers {
		if w.job != nil {
			left -= w.job.quota
		}
	}
	if left <= 0 {
		return -1
	}
	return min(quota, left)
}

// workLeft returns how much of mostWork is neither spent nor promised.
func (c *scheduler) workLeft() time.Duration {
	left := c.mostWork
	for _, s := range c.steps {
		left -= s.ledger().spent
	}
	for _, w := range c.workers {
		if w.job != nil {
			left -= w.job.length
		}
	}
	return left
}

// longest is longer than any solve, and short enough to be multiplied.
const longest = time.Duration(1 << 52)

// left estimates how long each worker has still to run.
func (c *scheduler) left() time.Duration {
	left, workers := longest, float64(len(c.workers))
	if !c.until.IsZero() {
		left = min(time.Until(c.until), left)
	}
	if !c.plan.counted() {
		return left
	}
	work := float64(c.mostMoves-c.moves) * c.moveWork
	if c.mostWork > 0 {
		work = float64(c.workLeft())
	}
	for _, w := range c.workers {
		switch j := w.job; {
		case j == nil:
		case c.mostWork > 0:
			work += float64(max(j.from+j.length-c.clock, 0))
		case j.moves:
			work -= float64(min(c.clock-j.from, j.length))
		}
	}
	return time.Duration(min(max(work/workers, 0), float64(left)))
}

// total estimates how long all the workers run, together and from the start.
func (c *scheduler) total() time.Duration {
	return (c.clock + c.left()) * time.Duration(len(c.workers))
}
