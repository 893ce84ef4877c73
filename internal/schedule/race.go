package schedule

import (
	"math"
	"slices"
	"time"
)

// race is successive halving among the searches. An annealing looks worthless until it has cooled, so they are compared
// after equal times: the rounds. Each goes on from its own best selection, each round is longer than the last, and each
// search has a third of the time of the one ranked above it. If an annealing leads and its longer rounds pay, the race
// ends in one long cooling on every worker.
type race struct {
	first   Selection // where every search begins
	leader  *task
	agreed  int           // how many annealings have ended at the best score
	longEnd time.Duration // when the long cooling ends; 0 until it has begun
	longs   int           // how many workers have begun it
}

// record is how a search has done.
type record struct {
	best         Selection
	results      []Score       // its best at the end of each round
	inRound      time.Duration // what it has had of the next
	repeats      int           // how many shorter coolings it has run since the last
	sweeps       float64       // the moves of that round, for each chosen column
	lastGain     float64       // of that round
	gained, took float64       // sums over its slices, in which each counts twice as much as the one before
}

// The rounds of slices that are no part of the race.
const unranked, repeated, longCooling = -1, -2, -3

func (t *task) raced() bool { return t.Role == Search || t.Role == Annealing }

// cold reports whether t is an annealing that has not had the time to show what it can do.
func (t *task) cold() bool { return t.Role == Annealing && t.sweeps < leastSweeps }

// repeating reports whether the leader is an annealing that goes back to shorter coolings for a while, as its last round did not pay.
func (s *Scheduler) repeating() bool {
	l := s.leader
	return l != nil && l.Role == Annealing && !l.pays && len(l.results) > trialRounds && l.repeats < repeats && s.combines()
}

// combines reports whether any step has a use for many short coolings.
func (s *Scheduler) combines() bool {
	return slices.ContainsFunc(s.tasks, func(t *task) bool { return t.Role == Combine })
}

func (s *Scheduler) roundLength(round int) time.Duration {
	return time.Duration(min(float64(s.FirstRound)*math.Pow(growth, float64(round)), float64(Longest/2)))
}

// beats compares two searches after the last round that both have run. If they tie, the one that got there first is ahead.
// A first share that is far greater says more than the trial rounds do, or than a cold annealing does.
func (t *task) beats(other *task) bool {
	rounds := min(len(t.results), len(other.results))
	if early := rounds <= trialRounds || t.cold() || other.cold(); early && max(t.Share, other.Share) > growth*min(t.Share, other.Share) {
		return t.Share > other.Share
	}
	for round := rounds - 1; round >= 0; round-- {
		if mine, theirs := t.results[round], other.results[round]; mine != theirs {
			return mine.Less(theirs)
		}
	}
	return false
}

func (s *Scheduler) searchShare(t *task) float64 {
	switch {
	case t == s.leader:
		return 1
	case len(t.results) < trialRounds || t.cold():
		return t.Share
	}
	share := behind * min(t.Share/s.leader.Share, 1)
	for _, other := range s.tasks {
		if other.raced() && other != s.leader && !other.retired && other.beats(t) {
			share *= behind
		}
	}
	return share
}

// offerRound sets the share, the start and the length of a search's next slice.
func (s *Scheduler) offerRound(j *job) {
	t, now := j.task, &s.status
	j.share, j.round = s.searchShare(t), len(t.results)
	if j.given.Start = t.best; t.slices == 0 {
		j.given.Start = s.first
	}
	switch length := s.roundLength(j.round); {
	case t.Role == Search:
		if j.length = min(length, max(j.length, s.roundLength(trialRounds-1))); t == s.leader && j.round >= trialRounds {
			j.given.Start = now.Best
		}
	case s.checking():
		if j.round, j.length = unranked, min(length, max(now.GainedAt, leastPatience/agreeing)); !now.Best.Less(t.best.Score) {
			j.share = 1
		}
	case t == s.leader && s.longDue():
		j.share, j.round, j.length = math.Inf(1), longCooling, time.Duration((1-polishShare)*float64(now.Left))
		if s.longs > 0 {
			j.length = s.longEnd - now.Clock
		}
	case t == s.leader && s.repeating():
		j.round, j.length = repeated, length/growth/growth
	default:
		j.length = length
	}
	// A cooling that is cut to far less than the last round is of no use, and nor is a round that would come too late to change the lead.
	if late := now.Left < j.length/growth/growth || t != s.leader && now.Left < 2*j.length; t.Role == Annealing && t.slices > 0 && j.round != longCooling && (late || s.longs > 0) {
		j.share *= leastShare
	}
	j.length = max(min(j.length, now.Left), s.FirstRound)
}

// longDue reports whether a worker is to begin the long cooling. That waits for any search that is as likely to win and
// has not run, for a proof that is on course, and for a step that is improving the best selection fast.
func (s *Scheduler) longDue() bool {
	l := s.leader
	if s.longs > 0 {
		return s.longs < len(s.running) && s.status.Clock < s.longEnd
	}
	if l == nil || l.Role != Annealing || !l.pays || s.LongestSlice > 0 || s.status.Left/longAt >= s.roundLength(len(l.results)) {
		return false
	}
	return !slices.ContainsFunc(s.tasks, func(t *task) bool {
		return t.raced() && t.Share >= l.Share && t.slices == 0 && s.waits(t) || s.onCourse(t) && s.waits(t) || t.Role == Improve && t.pays && t.Share > behind
	})
}

func (s *Scheduler) beginLong(j *job) {
	s.longs, s.longEnd, j.moves = s.longs+1, j.from+j.length, j.moves-int64(polishShare*float64(j.moves))
}

// judge takes in the outcome of a search, and finds the leader. Once the long cooling has begun, that stays.
func (s *Scheduler) judge(j *job) {
	t := j.task
	if t.best.Columns == nil {
		t.best = j.given.Start
	}
	// A leader that starts from a rival's selection, and does not better it, must not be ranked by it.
	borrowed := j.given.Start.gain(j.Best) == 0 && slices.ContainsFunc(s.tasks, func(other *task) bool { return other.best.Columns != nil && other.best.Score == j.Best.Score })
	if t.best.gain(j.Best) > 0 && !borrowed {
		t.best = j.Best
	}
	t.gained, t.took = t.gained/2+j.given.Best.gain(j.Best), t.took/2+float64(j.Work)
	if s.status.Pool.add(j.Last); t.Role == Annealing && j.Last.Columns != nil && !s.status.Best.Less(j.Last.Score) && j.given.Best.gain(j.Last) == 0 {
		s.agreed++
	}
	if j.round == repeated {
		t.results[len(t.results)-1], t.repeats = t.best.Score, t.repeats+1
	} else if j.round == len(t.results) {
		if t.inRound += j.length; t.Role == Annealing || t.inRound >= s.roundLength(j.round) {
			s.endRound(j)
		}
	}
	for _, other := range s.tasks {
		if other.raced() && other.slices > 0 && !other.retired && (s.leader == nil || s.leader.retired || s.longs == 0 && other.beats(s.leader)) {
			s.leader = other
		}
	}
}

// endRound records a search's result. The round has paid if it gained more over the other steps than they had over the
// shorter ones. Once such gains are dying out, it is better to combine many short coolings, if any step can.
func (s *Scheduler) endRound(j *job) {
	t, own, gained := j.task, j.given.Start, j.given.Start.gain(j.task.best)
	t.results, t.inRound, t.repeats = append(t.results, t.best.Score), 0, 0
	t.sweeps = float64(j.Moves) / float64(max(len(t.best.Columns), 1))
	dying := gained <= t.lastGain/growth && s.combines()
	t.pays, t.lastGain = t.cold() || !dying && j.given.Best.gain(t.best) > own.gain(j.given.Best), gained
}

// leadersRate returns what the leader has lately gained on the best selection in each nanosecond.
func (s *Scheduler) leadersRate() float64 {
	if s.leader == nil {
		return 0
	}
	return s.leader.gained / (s.leader.took + 1)
}
