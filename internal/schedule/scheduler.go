package schedule

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// Scheduler runs steps. Set its exported fields, add the steps and call Run once.
type Scheduler struct {
	Limits
	Rands      []*rand.Rand  // one for each worker
	FirstRound time.Duration // the length of the searches' first slices
	Incumbent  func() (best Selection, bound float64)
	Done       func(Status) bool // reports whether there is no more to win
	Logger     *slog.Logger

	status   Status
	tasks    []*task
	running  []*job  // by worker
	turn     float64 // the virtual time of stride scheduling
	began    time.Time
	moveWork time.Duration // what a move of the leader takes
	race
}

// Status is how far a run has come.
type Status struct {
	Snapshot
	Clock, Left        time.Duration // of each worker
	GainedAt, NearerAt time.Duration // when the best score last fell, and when its violation did
	Moves              int64
	Work               time.Duration // of all the slices
	Searched           []string      // the steps that have made moves
	Converged          bool
}

// task is a step and its account.
type task struct {
	Entry
	paidTo          float64 // the turn up to which it has had its share
	spent           time.Duration
	running, slices int
	progress        float64
	retired         bool
	pays            bool // its last slice or round was worth its time
	record               // if it is raced
}

// job is one slice on one worker.
type job struct {
	task         *task
	share        float64 // +Inf if it goes first
	from, length time.Duration
	round        int // of the race, or one of the two that are outside it
	moves        int64
	given        Snapshot
	cancel       context.CancelFunc

	Outcome
	err  error
	done bool
}

// Fault is the error of a step, or its panic.
type Fault struct {
	Step string
	Err  error
}

func (f *Fault) Error() string { return fmt.Sprintf("%q: %v", f.Step, f.Err) }
func (f *Fault) Unwrap() error { return f.Err }

// Add takes on a step.
func (s *Scheduler) Add(e Entry) { s.tasks = append(s.tasks, &task{Entry: e}) }

// Idle reports whether no step has been added.
func (s *Scheduler) Idle() bool { return len(s.tasks) == 0 }

// Run keeps the workers busy until no step is ready, Done says so, a limit is reached or ctx ends. The error is a *Fault.
func (s *Scheduler) Run(ctx context.Context) (_ Status, err error) {
	s.running, s.began, s.moveWork = make([]*job, len(s.Rands)), time.Now(), firstMoveWork
	s.status.Best, _ = s.Incumbent()
	s.first = s.status.Best
	finished := make(chan *job, len(s.running))
	for over := false; ; {
		s.update()
		over = over || err != nil || ctx.Err() != nil || s.Done(s.status) || s.converged() || s.late()
		for worker, j := range s.running {
			if j == nil && !over {
				s.start(ctx, s.next(), worker, finished)
			} else if j != nil && over && (err != nil || s.interruptible(j)) {
				j.cancel()
			}
		}
		j := s.await(finished)
		if j == nil {
			return s.status, err
		}
		if j.err != nil && err == nil {
			err = &Fault{j.task.Name, j.err}
		}
		if !over || !s.counted() || !j.task.Moves || ctx.Err() != nil { // otherwise how far it got was a matter of chance
			s.collect(j)
		}
	}
}

// update brings the status up to date.
func (s *Scheduler) update() {
	now, before := &s.status, s.status.Best
	s.readClock()
	if now.Best, now.Bound = s.Incumbent(); now.Best.Less(before.Score) {
		now.GainedAt, s.agreed = now.Clock, 0
	}
	if now.Start = now.Best; now.Best.Violation < before.Violation {
		now.NearerAt = now.Clock
	}
}

// next returns a slice of the step that is furthest behind its share, or nil if none may run.
func (s *Scheduler) next() (next *job) {
	earliest, moving := math.Inf(1), slices.ContainsFunc(s.running, func(j *job) bool { return j != nil && j.task.Moves })
	for _, moves := range []bool{true, false} { // whether the others may run depends on whether any moves are left to make
		for _, t := range s.tasks {
			if t.Moves != moves || t.retired || !s.admits(t, moving) || !t.Step.Ready(s.status.Snapshot) {
				continue
			}
			j := s.offer(t)
			due := t.paidTo + float64(j.length)/j.share
			if math.IsInf(j.share, 1) {
				due = math.Inf(-1)
			}
			if due < earliest || math.IsInf(due, -1) && !moves && next.task.Moves {
				next, earliest, moving = j, due, moving || moves
			}
		}
	}
	if next != nil {
		s.turn = max(s.turn, earliest)
	}
	return next
}

// start runs a job, unless it is nil, on a goroutine of its own.
func (s *Scheduler) start(ctx context.Context, j *job, worker int, finished chan<- *job) {
	if j == nil {
		return
	}
	t, budget := j.task, Budget{Clock: Clock{Length: j.length, Counted: s.counted()}, Until: s.Until, Worker: worker, Rand: s.Rands[worker]}
	if t.paidTo, t.running, j.from = s.turn, t.running+1, s.status.Clock; t.Moves {
		j.moves, _ = s.allowance()
	}
	if t.Role == Once {
		budget.Length, t.retired = 0, true
	} else if j.round == longCooling {
		s.beginLong(j)
	}
	if ctx, j.cancel = context.WithCancel(ctx); t.Begin != nil {
		t.Begin(worker)
	}
	s.running[worker], budget.Moves = j, j.moves
	go func() {
		budget.Began = time.Now()
		defer func() {
			if r := recover(); r != nil {
				j.err = fmt.Errorf("panic: %v", r)
			}
			if j.cancel(); !budget.Counted {
				j.Work = time.Since(budget.Began)
			}
			finished <- j
		}()
		j.Outcome, j.err = t.Step.Run(ctx, j.given, budget)
	}()
}

// await returns the job whose outcome is next, or nil if none is running. In a counted run that is the one planned to end first.
func (s *Scheduler) await(finished <-chan *job) (next *job) {
	for _, j := range s.running {
		if j != nil && (next == nil || j.from+j.length < next.from+next.length) {
			next = j
		}
	}
	if next == nil {
		return nil
	}
	for !next.done {
		j := <-finished
		if j.done = true; !s.counted() {
			next = j
		}
	}
	s.running[slices.Index(s.running, next)] = nil
	return next
}

// collect books an outcome.
func (s *Scheduler) collect(j *job) {
	t, now := j.task, &s.status
	if s.counted() {
		s.count(j)
	}
	t.running, t.slices, t.spent, t.progress = t.running-1, t.slices+1, t.spent+j.Work, j.Progress
	t.paidTo, now.Moves, now.Work = t.paidTo+float64(j.Work-j.length)/j.share, now.Moves+j.Moves, now.Work+j.Work
	if (j.Moves > 0 || t.Role == Once && t.Moves) && !slices.Contains(now.Searched, t.Name) {
		now.Searched = append(now.Searched, t.Name)
	}
	if j.Keep != nil {
		j.Keep()
	}
	if s.update(); t.raced() {
		s.judge(j)
	} else if t.Role == Improve || t.Role == Combine {
		s.reward(j)
	}
	s.Logger.Debug("slice ended", "step", t.Name, "from", j.from, "took", j.Work, "moves", j.Moves, "best", now.Best.Cost, "share", min(j.share, math.MaxFloat32))
}
