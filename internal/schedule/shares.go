package schedule

import (
	"math"
	"slices"
	"time"
)

// offer returns the slice that a step would have now, with its share.
func (s *Scheduler) offer(t *task, view Snapshot) job {
	view.Start = view.Best
	j := job{task: t, given: view, share: t.Share, length: max(min(s.pace()/2, s.status.Left/growth), s.FirstRound)}
	switch t.Role {
	case Search:
		s.offerRound(&j)
	case Combine:
		if s.repeating() {
			j.share = max(j.share, combineShare)
		}
	case Bound:
		if j.share = leastShare; s.owed(t) && s.longDue() {
			j.share, j.length = math.Inf(1), max(s.total(boundShare*t.Share)-t.spent, s.FirstRound)
		} else if s.owed(t) {
			j.share = boundRate
		}
	case Proof:
		j.share = s.proofShare(t, view)
	case Once:
		j.share, j.length = math.Inf(1), Longest
		return j
	case Improve, Steady:
	}
	if t.Eager && t.slices == 0 && t.Role != Proof {
		j.share = math.Inf(1)
	}
	if t.Restarts {
		j.length = min(t.Shortest<<min(t.slices, 20), max(s.status.Left, s.FirstRound))
	} else if t.Shortest > 0 {
		j.length = min(t.Shortest, max(s.status.Left/2, s.FirstRound))
	}
	if s.LongestSlice > 0 {
		j.length = min(j.length, s.LongestSlice)
	}
	return j
}

// owed reports whether a bound has had less than its share of all the time, or a proof looks set to end in time.
func (s *Scheduler) owed(t *task) bool {
	return t.Role == Bound && t.spent < s.total(boundShare*t.Share) || t.Role == Proof && t.progress*float64(s.status.Left) > float64(t.spent)
}

func (s *Scheduler) onTrial(t *task) bool {
	return t.Role == Proof && t.spent < s.total(trialShare*t.Share)
}

// waiting reports whether a step for which the test holds is running or ready.
func (s *Scheduler) waiting(test func(*task) bool) bool {
	busy := s.counted() && slices.ContainsFunc(s.running, func(j *job) bool { return j != nil && !j.task.Moves })
	view := Snapshot{Pool: s.pool}
	view.Best, view.Bound = s.Incumbent()
	return slices.ContainsFunc(s.tasks, func(t *task) bool { return test(t) && (t.running > 0 || busy || t.Step.Ready(view)) })
}

// proofShare goes by the gap until the proof has run long enough to tell. Once annealings agree, more of them are of little use.
func (s *Scheduler) proofShare(t *task, view Snapshot) float64 {
	share := max(leastShare, t.Share*provingShare*min(float64(s.agreed)/agreeing*2, 1))
	switch gap := 1 - view.Bound/view.Best.Cost; {
	case s.owed(t):
		return provingShare
	case s.onTrial(t) && t.Eager:
		return max(share, t.Share)
	case s.onTrial(t) && gap > 0 && s.status.Clock > 2*s.status.GainedAt:
		return max(share, t.Share*min(narrowGap*narrowGap/gap/gap, 1))
	}
	return share
}

// reward sets the share of a step that improves by what its slice gained, and lets what it found into the pool.
func (s *Scheduler) reward(j *job) {
	t := j.task
	if t.Role != Improve && t.Role != Combine {
		return
	}
	if gained := j.given.Best.gain(j.Best.Score); j.Best.Columns != nil && gained > 0 {
		t.Share = max(min(2*t.Share, 1, gained/float64(j.Work+1)/s.rate), leastShare)
	} else {
		t.Share = max(t.Share*shareFall, leastShare)
	}
	if j.Best.Columns != nil {
		s.pool.improve(j.Best)
	}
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
	now.Converged = s.Converge && (many || some) && !s.waiting(func(t *task) bool { return t.Role == Proof && (s.owed(t) || s.onTrial(t)) })
	return now.Converged
}

// pace returns the length of the leader's last round, by which the other steps size their slices.
func (s *Scheduler) pace() time.Duration {
	if s.leader == nil {
		return s.FirstRound
	}
	return s.length(len(s.leader.results) - 1)
}
