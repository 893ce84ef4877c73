package schedule

import (
	"cmp"
	"math"
	"time"
)

// offer returns the slice that a step would have now, with its share.
func (s *Scheduler) offer(t *task) *job {
	now := &s.status
	j := &job{task: t, given: now.Snapshot, share: t.Share, round: unranked}
	j.length = max(min(now.Clock/growth, s.total(1.0/leastSlices)), s.FirstRound)
	if t.Slice > 0 && t.Role == Proof {
		j.length = min(t.Slice<<min(t.slices, 20), max(now.Left, s.FirstRound))
	} else if t.Slice > 0 {
		j.length = min(t.Slice, max(now.Left/2, s.FirstRound))
	}
	switch {
	case t.Role == Once:
		j.share, j.length = math.Inf(1), Longest
		return j
	case t.raced():
		s.offerRound(j)
	case t.Role == Proof:
		j.share = s.proofShare(t)
	case t.Eager && t.slices == 0:
		j.share = math.Inf(1)
	case t.Role == Combine && s.repeating():
		j.share = max(j.share, combineShare)
	case t.Role == Bound && s.onTrial(t, boundShare) && s.longDue():
		j.share, j.length = math.Inf(1), max(s.total(boundShare*t.Share)-t.spent, s.FirstRound)
	case t.Role == Bound && s.onTrial(t, boundShare):
		j.share = boundRate
	case t.Role == Bound:
		j.share = leastShare
	}
	if s.LongestSlice > 0 {
		j.length = min(j.length, s.LongestSlice)
	}
	return j
}

// total returns a share of all the time of all the workers.
func (s *Scheduler) total(share float64) time.Duration {
	return time.Duration(min(share*float64(s.status.Clock+s.status.Left)*float64(len(s.running)), float64(Longest)))
}

// onTrial reports whether a step has had less than its part of a share of all the time.
func (s *Scheduler) onTrial(t *task, share float64) bool { return t.spent < s.total(share*t.Share) }

// onCourse reports whether a proof looks set to end in time.
func (s *Scheduler) onCourse(t *task) bool {
	return t.progress*float64(s.status.Left) > float64(t.spent)
}

// proofShare goes by the gap until the proof has run long enough to tell. Once annealings agree, more of them are of little use.
func (s *Scheduler) proofShare(t *task) float64 {
	now := &s.status
	share := max(leastShare, t.Share*provingShare*min(float64(s.agreed)/agreeing*2, 1))
	switch gap := 1 - now.Bound/now.Best.Cost; {
	case s.onCourse(t):
		return provingShare
	case s.onTrial(t, trialShare) && t.Eager:
		return max(share, t.Share)
	case s.onTrial(t, trialShare) && gap > 0 && now.Clock > 2*now.GainedAt:
		return max(share, t.Share*min(narrowGap*narrowGap/gap/gap, 1))
	}
	return share
}

// reward sets the share of a step that improves. It may double with a gain, and reaches the most if it gains as fast as the leader.
func (s *Scheduler) reward(j *job) {
	t, gained := j.task, j.given.Best.gain(j.Best)
	share := t.Share * shareFall
	if t.pays = gained > 0; t.pays {
		share = max(share, min(2*t.Share, mostShare*gained/float64(j.Work+1)/s.leadersRate()))
	}
	t.Share = min(max(share, cmp.Or(t.Least, leastShare)), cmp.Or(t.Most, mostShare))
}
