package schedule

import (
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
	// WorkAfter is what the bounds and proofs may have used, once the moves are over.
	WorkAfter time.Duration
	// OthersShare is the most of the time that the steps which make no moves may take; 0 is all.
	OthersShare float64
	// LongestSlice keeps any slice from hiding its gains for longer.
	LongestSlice time.Duration
	// Converge ends the run once many annealings agree, and no proof is in sight.
	Converge bool
}

func (s *Scheduler) counted() bool { return s.Moves > 0 || s.Work > 0 }

func (s *Scheduler) late() bool { return !s.Until.IsZero() && !time.Now().Before(s.Until) }

// interruptible is false of a slice that leaves state behind in a counted run.
func (s *Scheduler) interruptible(j *job) bool { return !s.counted() || j.task.Moves }

// readClock sets how much time is gone, and how much is left.
func (s *Scheduler) readClock() {
	now := &s.status
	if now.Left = Longest; !s.Until.IsZero() {
		now.Left = min(max(time.Until(s.Until), 0), Longest)
	}
	if !s.counted() {
		now.Clock = time.Since(s.began)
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

// count moves the clock of a counted run on. A slice that did nothing is charged too, or the run might never end.
func (s *Scheduler) count(j *job) {
	if t := j.task; t.Role != Once && j.Moves == 0 {
		j.Work, t.retired = max(j.Work, j.length/idleParts), t.Moves
	} else if t == s.leader {
		s.moveWork = max(j.Work/time.Duration(j.Moves), 1)
	}
	s.status.Clock = max(s.status.Clock, j.from+j.Work)
}

// allowance returns the moves and the work that are neither used nor promised. A slice gets a worker's part of the moves at most.
func (s *Scheduler) allowance() (moves int64, work time.Duration) {
	moves, work = s.Moves-s.status.Moves, s.Work-s.status.Work
	each := (moves-1)/int64(len(s.running)) + 1
	for _, j := range s.running {
		if j != nil {
			moves, work = moves-j.moves, work-j.length
		}
	}
	return max(min(each, moves), 0), work
}

// admits reports whether the limits let a step run now. moving says that another makes moves, or is about to.
func (s *Scheduler) admits(t *task, moving bool) bool {
	if moves, work := s.allowance(); s.Work > 0 && work <= 0 || t.Moves {
		return (s.Work == 0 || work > 0) && (s.Moves == 0 || moves > 0)
	}
	var spent, proving time.Duration
	for _, other := range s.tasks {
		if other.Moves {
			continue
		}
		if spent += other.spent; other.running > 0 && (other == t || s.counted()) {
			return false
		}
		if other.Role >= Bound {
			proving += other.spent
		}
	}
	if s.Moves > 0 && !moving {
		return (t.Role == Bound || t.Role == Proof) && proving < s.WorkAfter || t.slices == 0 && t.Role != Proof
	}
	return s.OthersShare == 0 || spent <= max(s.WorkAfter, s.total(s.OthersShare))
}

// checking reports whether a run that may converge has an annealing that agrees, and keeps to short ones for a while to see if many do.
func (s *Scheduler) checking() bool {
	return s.Converge && s.agreed > 0 && s.status.Clock < 2*max(patience*s.status.GainedAt, leastPatience)
}

// converged reports whether a run with no limit of the user's is to stop.
func (s *Scheduler) converged() bool {
	now := &s.status
	many := s.agreed >= agreeing && now.Clock > max(patience*now.GainedAt, leastPatience)
	some := s.agreed >= fewAgreeing && now.Clock > max(longPatience*now.GainedAt, 2*leastPatience)
	now.Converged = s.Converge && (many || some) && !slices.ContainsFunc(s.tasks, func(t *task) bool {
		return t.Role == Proof && (s.onCourse(t) || s.onTrial(t, trialShare)) && s.waits(t)
	})
	return now.Converged
}

// waits reports whether a step that makes no moves is running or ready. In a counted run it is not asked while another may be changing their state.
func (s *Scheduler) waits(t *task) bool {
	return slices.ContainsFunc(s.running, func(j *job) bool { return j != nil && (j.task == t || !s.interruptible(j)) }) || t.Step.Ready(s.status.Snapshot)
}
