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

// Limits end a run. Each is off if it is zero.
type Limits struct {
	Until time.Time
	// Moves and Work are for all the workers together. With either the run is counted: its clock runs on work, and it takes
	// outcomes in the order in which they were planned to end. Nothing then depends on which goroutine was faster.
	Moves int64
	Work  time.Duration
	// WorkAfter is what the steps that make no moves may have used, once the moves are over.
	WorkAfter time.Duration
	// OthersShare is the most of the time that those steps may take; 0 is all.
	OthersShare float64
	// LongestSlice keeps any slice from hiding its gains for longer.
	LongestSlice time.Duration
	// Converge ends the run once many annealings agree, and no proof is in sight.
	Converge bool
}

// Scheduler runs steps. Set its exported fields, add the steps and call Run once.
type Scheduler struct {
	Limits
	Rands []*rand.Rand // one for each worker
	// FirstRound is the length of the searches' first slices.
	FirstRound time.Duration
	// Incumbent returns the best selection and the bound.
	Incumbent func() (Selection, float64)
	// Done reports whether there is no more to win.
	Done   func(Status) bool
	Logger *slog.Logger

	status  Status
	tasks   []*task
	running []*job // by worker
	turn    float64
	pool    Pool
	race
	moveWork time.Duration
	began    time.Time
}

// Status is how far a run has come.
type Status struct {
	Clock, Left        time.Duration // of each worker
	GainedAt, NearerAt time.Duration // when the best score last fell, and when its violation did
	Best               Selection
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
	record          // if it is a Search
}

func (t *task) proves() bool { return t.Role == Bound || t.Role == Proof }

// job is one slice on one worker.
type job struct {
	task         *task
	share        float64 // 0 if it cannot run; +Inf if it goes first
	from, length time.Duration
	round        int // of a search; -1 for the long cooling
	quota        int64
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
func (s *Scheduler) Add(e Entry) {
	t := &task{Entry: e, paidTo: s.turn}
	if s.tasks = append(s.tasks, t); e.Role == Search {
		s.enter(t)
	}
}

// Idle reports whether no step has been added.
func (s *Scheduler) Idle() bool { return len(s.tasks) == 0 }

func (s *Scheduler) counted() bool { return s.Moves > 0 || s.Work > 0 }

// Run keeps the workers busy until no step is ready, Done says so, a limit is reached or ctx ends. The error is a *Fault.
func (s *Scheduler) Run(ctx context.Context) (_ Status, err error) {
	s.running, s.began, s.moveWork = make([]*job, len(s.Rands)), time.Now(), firstMoveWork
	s.status.Best, _ = s.Incumbent()
	finished := make(chan *job, len(s.running))
	for over := false; ; {
		s.update()
		if !over && (err != nil || ctx.Err() != nil || s.Done(s.status) || s.converged() || !s.Until.IsZero() && !time.Now().Before(s.Until)) {
			over = true
			s.interrupt(err != nil)
		}
		for w := 0; w < len(s.running) && !over; w++ {
			if s.running[w] == nil {
				s.dispatch(ctx, w, finished)
			}
		}
		j := s.await(finished)
		switch {
		case j == nil:
			return s.status, err
		case over && s.counted() && j.task.Moves && ctx.Err() == nil: // how far it got was a matter of chance
		case j.err != nil && err == nil:
			err = &Fault{j.task.Name, j.err}
			fallthrough
		default:
			s.collect(j)
		}
	}
}

// interrupt ends the slices under way. In a counted run, one that shares state with others is left to finish.
func (s *Scheduler) interrupt(all bool) {
	for _, j := range s.running {
		if j != nil && (all || !s.counted() || j.task.Moves) {
			j.cancel()
		}
	}
}

// update brings the status up to date.
func (s *Scheduler) update() {
	now := &s.status
	if !s.counted() {
		now.Clock = time.Since(s.began)
	}
	best, _ := s.Incumbent()
	if best.Violation < now.Best.Violation {
		now.NearerAt = now.Clock
	}
	if best.Less(now.Best.Score) {
		now.GainedAt, s.agreed = now.Clock, 0
	}
	if now.Best, now.Left = best, Longest; !s.Until.IsZero() {
		now.Left = min(max(time.Until(s.Until), 0), Longest)
	}
	if !s.counted() {
		return
	}
	work := float64(s.Work - now.Work)
	if s.Moves > 0 {
		work = float64(s.Moves-now.Moves) * float64(s.moveWork)
	}
	for _, j := range s.running {
		if j != nil && (j.task.Moves || s.Moves == 0) {
			work -= float64(min(now.Clock-j.from, j.length))
		}
	}
	now.Left = time.Duration(min(max(work/float64(len(s.running)), 0), float64(now.Left)))
}

// quota returns how many moves the next slice may make, and whether it may run at all.
func (s *Scheduler) quota() (moves int64, allowed bool) {
	moves, work := s.Moves-s.status.Moves, s.Work-s.status.Work
	each := (moves-1)/int64(len(s.running)) + 1
	for _, j := range s.running {
		if j != nil {
			moves, work = moves-j.quota, work-j.length
		}
	}
	return max(min(each, moves), 0), (s.Moves == 0 || moves > 0) && (s.Work == 0 || work > 0)
}

// dispatch starts a worker on the step that is furthest behind its share, if any is ready.
func (s *Scheduler) dispatch(ctx context.Context, worker int, finished chan<- *job) {
	quota, allowed := s.quota()
	if s.Work > 0 && !allowed {
		return
	}
	view := Snapshot{Pool: s.pool}
	view.Best, view.Bound = s.Incumbent()
	view.Annealer = s.drawAnnealer(s.Rands[worker])
	var next *job
	earliest, moving := math.Inf(1), slices.ContainsFunc(s.running, func(j *job) bool { return j != nil && j.task.Moves })
	for _, moves := range []bool{true, false} {
		for _, t := range s.tasks {
			if t.Moves != moves || t.retired || moves && !allowed || !moves && !s.admits(t, moving) || !t.Step.Ready(view) {
				continue
			}
			j := s.offer(t, view)
			due := t.paidTo + float64(j.length)/j.share
			if math.IsInf(j.share, 1) {
				due = math.Inf(-1)
			}
			if due < earliest || due == earliest && t.Role == Once && !t.Moves {
				next, earliest, moving = &j, due, moving || moves
			}
		}
	}
	if next != nil {
		s.turn = max(s.turn, earliest)
		s.start(ctx, next, Budget{Counted: s.counted(), Moves: quota, Until: s.Until, Worker: worker, Rand: s.Rands[worker]}, finished)
	}
}

// admits reports whether a step that makes no moves may run now.
func (s *Scheduler) admits(t *task, moving bool) bool {
	var spent, proving time.Duration
	for _, other := range s.tasks {
		if other.Moves {
			continue
		}
		if spent += other.spent; other.running > 0 && (other == t || s.counted()) {
			return false
		}
		if other.proves() {
			proving += other.spent
		}
	}
	if s.Moves > 0 && !moving {
		return t.proves() && proving < s.WorkAfter || t.slices == 0 && t.Role != Proof
	}
	return s.OthersShare == 0 || spent <= max(s.WorkAfter, s.total(s.OthersShare))
}

func (s *Scheduler) start(ctx context.Context, j *job, budget Budget, finished chan<- *job) {
	t := j.task
	if t.paidTo, t.running, j.from = s.turn, t.running+1, s.status.Clock; t.Role == Search {
		s.begin(j)
	}
	if budget.Length = j.length; t.Role == Once {
		budget.Length, t.retired = 0, true
	}
	if j.round < 0 {
		budget.Moves -= int64(polishShare * float64(budget.Moves))
	}
	if t.Moves {
		j.quota = budget.Moves
	}
	ctx, j.cancel = context.WithCancel(ctx)
	s.running[budget.Worker] = j
	go func() {
		began := time.Now()
		defer func() {
			if r := recover(); r != nil {
				j.err = fmt.Errorf("panic: %v", r)
			}
			if j.cancel(); !budget.Counted {
				j.Work = time.Since(began)
			}
			finished <- j
		}()
		j.Outcome, j.err = t.Step.Run(ctx, j.given, budget)
	}()
}

// await returns the job whose outcome is next, or nil if none is running.
func (s *Scheduler) await(finished <-chan *job) (next *job) {
	for _, j := range s.running {
		if j != nil && (next == nil || j.from+j.length < next.from+next.length) {
			next = j
		}
	}
	if next != nil && !s.counted() {
		next = <-finished
	}
	for next != nil && s.counted() && !next.done {
		(<-finished).done = true
	}
	if next != nil {
		s.running[slices.Index(s.running, next)] = nil
	}
	return next
}

func (s *Scheduler) collect(j *job) {
	const idleSlice = 16 // a slice that did nothing is charged one part in so many, so that it still uses up a counted run
	t, now := j.task, &s.status
	if s.counted() {
		if t.Role != Once && j.Moves == 0 {
			j.Work, t.retired = max(j.Work, j.length/idleSlice), t.Moves
		}
		now.Clock = max(now.Clock, j.from+j.Work)
	}
	t.running, t.slices, t.spent, t.progress = t.running-1, t.slices+1, t.spent+j.Work, j.Progress
	t.paidTo, now.Moves, now.Work = t.paidTo+float64(j.Work-j.length)/j.share, now.Moves+j.Moves, now.Work+j.Work
	if (j.Moves > 0 || t.Role == Once && t.Moves) && !slices.Contains(now.Searched, t.Name) {
		now.Searched = append(now.Searched, t.Name)
	}
	if j.Keep != nil {
		j.Keep()
	}
	if s.update(); t.Role == Search {
		s.judge(j)
	} else {
		s.reward(j)
	}
	s.grow(j.More)
	s.Logger.Debug("slice ended", "step", t.Name, "from", j.from, "took", j.Work, "moves", j.Moves, "best", now.Best.Cost, "share", min(j.share, math.MaxFloat32))
}

// total returns a share of all the time of all the workers.
func (s *Scheduler) total(share float64) time.Duration {
	return time.Duration(min(share*float64(s.status.Clock+s.status.Left)*float64(len(s.running)), float64(Longest)))
}
