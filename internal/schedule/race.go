package schedule

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// race is successive halving among the searches. An annealing looks worthless until it has cooled, so they are compared
// by whole slices of equal length: the rounds. Each goes on from its own best selection, each round is longer than the
// last, and each search has a third of the time of the one ranked above it.
//
// While a longer round pays, the race ends in one long cooling, of nearly all the time that is left. Otherwise the leader
// repeats its rounds, and fills the pool.
type race struct {
	searches []*task
	leader   *task
	rate     float64 // what the leader gained in each nanosecond of its longest round
	agreed   int     // how many annealings have ended at the best score
	pending  []func(Entry) []Entry

	long      int // how many workers are still to begin the long cooling
	longEnd   time.Duration
	longBegun bool
}

// record is how a search has done.
type record struct {
	best    Selection
	results []Score               // its best at the end of each round
	timeIn  map[int]time.Duration // by round
	rounds  int                   // how many of those had their whole length
	round   int                   // the one that it is in
	repeats int                   // its slices of that round
	sweeps  float64               // the moves of its longest slice, for each chosen column
	gained  float64               // by its last step up in length
	pays    bool                  // that step did
}

func (s *Scheduler) enter(t *task) {
	t.best, _ = s.Incumbent()
	t.timeIn, s.searches = map[int]time.Duration{}, append(s.searches, t)
}

// grow adds the steps that wait for a leader. A search among them joins at the leader's last round, as if it had tied until then.
func (s *Scheduler) grow(more func(Entry) []Entry) {
	if more != nil {
		s.pending = append(s.pending, more)
	}
	for l := s.leader; l != nil && len(l.results) >= trialRounds && len(s.pending) > 0; s.pending = s.pending[1:] {
		for _, e := range s.pending[0](l.Entry) {
			s.Add(e)
			t := s.tasks[len(s.tasks)-1]
			t.round = len(l.results) - 1
			t.best, t.results, t.rounds = l.best, slices.Clone(l.results[:t.round]), t.round
		}
	}
}

func (s *Scheduler) length(round int) time.Duration {
	return time.Duration(min(float64(s.FirstRound)*math.Pow(growth, float64(round)), float64(Longest/2)))
}

// beats compares two searches after the last round that both have run. If they tie, the one that got there first is ahead.
// A first share that is far greater says more than the trial rounds do, or a cooling that was too short.
func (t *task) beats(other *task) bool {
	rounds := min(t.rounds, other.rounds)
	early := rounds <= trialRounds || t.cold(leastSweeps) || other.cold(leastSweeps)
	if early && t.likelier(other) != other.likelier(t) {
		return t.likelier(other)
	}
	for round := rounds - 1; round >= 0; round-- {
		if mine, theirs := t.results[round], other.results[round]; mine != theirs {
			return mine.Less(theirs)
		}
	}
	return false
}

func (t *task) likelier(other *task) bool { return t.Share > growth*other.Share }

// cold reports whether t is an annealing whose longest slice had fewer sweeps than these.
func (t *task) cold(sweeps float64) bool { return t.Cools && t.sweeps < sweeps }

func (s *Scheduler) searchShare(t *task) float64 {
	switch {
	case t == s.leader, t.slices == 0 && !t.Cools && s.leader != nil, s.leader != nil && t.likelier(s.leader) && t.round <= trialRounds+1:
		return 1
	case t.slices == 0 || s.leader == nil || t.round < trialRounds || t.cold(leastSweeps):
		return t.Share
	}
	share := behind * min(t.Share/s.leader.Share, 1)
	for _, other := range s.searches {
		if other != s.leader && !other.retired && other.beats(t) {
			share *= behind
		}
	}
	return share
}

// drawAnnealer returns the name of an annealing that has run, or "". The more time one gets, the more likely it is.
func (s *Scheduler) drawAnnealer(rng *rand.Rand) (name string) {
	total := 0.0
	for _, t := range s.searches {
		if share := s.searchShare(t); t.Cools && t.slices > 0 {
			if total += share * share; rng.Float64()*total < share*share {
				name = t.Name
			}
		}
	}
	return name
}

// repeating reports whether the leader is an annealing for which length has stopped paying.
func (s *Scheduler) repeating() bool { return s.leader != nil && s.leader.Cools && !s.leader.pays }

// longDue reports whether it is time for the long cooling. It waits for any search that was thought as likely to win.
func (s *Scheduler) longDue() bool {
	l := s.leader
	if s.longBegun || l == nil || !l.Cools || !l.pays || s.LongestSlice > 0 || s.status.Left/longAt >= s.length(l.round) {
		return false
	}
	return !slices.ContainsFunc(s.searches, func(t *task) bool {
		return !t.retired && (t.slices == 0 && (!t.Cools || t.Share >= l.Share) || t.likelier(l) && len(t.results) < min(len(l.results), trialRounds+1))
	})
}

// offerRound sets the share, the start and the length of a search's next slice.
func (s *Scheduler) offerRound(j *job) {
	t, left := j.task, s.status.Left
	checking := s.checking()
	if t == s.leader && (s.long > 0 || s.longDue() && !checking && !s.waiting(s.owed)) {
		j.share, j.round = math.Inf(1), -1
		return
	}
	j.share, j.round = s.searchShare(t), t.round
	for round := t.round - 1; t.Cools && !t.pays && t.round >= trialRounds && round >= max(t.round-spreadRounds, 1) && s.combining(); round-- {
		if t.timeIn[round] < t.timeIn[j.round] {
			j.round = round
		}
	}
	for checking && j.round > 0 && s.length(j.round) > max(s.status.GainedAt, leastPatience/agreeing) {
		j.round--
	}
	if checking && t.Cools && !s.status.Best.Less(t.best.Score) {
		j.share = 1
	}
	if t.Cools || t != s.leader || t.round < trialRounds {
		j.given.Start = t.best
	}
	if j.length = s.length(j.round); !t.Cools {
		left = min(left, (s.status.Clock+left)/anytimeParts)
	} else if left < min(j.length, s.pace()/growth) && t.slices > 0 { // so short a cooling is of no use
		j.share *= leastShare
	}
	if s.polishing() {
		j.share = leastShare * leastShare // it runs only if no other step can
	}
	j.length = min(j.length, max(left, s.FirstRound))
}

// polishing reports whether the long cooling is over.
func (s *Scheduler) polishing() bool {
	return s.longBegun && s.long == 0 && !slices.ContainsFunc(s.running, func(j *job) bool { return j != nil && j.round < 0 })
}

func (s *Scheduler) combining() bool {
	return slices.ContainsFunc(s.tasks, func(t *task) bool { return t.Role == Combine })
}

// begin books a slice of a search. Each worker has a long cooling of its own, but with a pool half of them go on with that.
func (s *Scheduler) begin(j *job) {
	if j.round >= 0 {
		j.task.timeIn[j.round] += j.length
		return
	}
	if !s.longBegun {
		if s.long = len(s.running); s.combining() {
			s.long = (s.long + 1) / 2
		}
		s.longBegun, s.longEnd = true, s.status.Clock+time.Duration((1-polishShare)*float64(s.status.Left))
	}
	s.long, j.length = s.long-1, max(s.longEnd-s.status.Clock, s.FirstRound)
}

// judge takes in the outcome of a search, and finds the leader. Once the long cooling has begun, that stays.
func (s *Scheduler) judge(j *job) {
	t, own, best := j.task, j.given.Start.Score, s.status.Best.Score
	if j.Best.Columns != nil && j.Best.Less(t.best.Score) {
		t.best = j.Best
	}
	if j.Last.Columns != nil && !t.Cools {
		j.Last = j.Best
	}
	if j.Last.Columns != nil {
		if s.pool.add(j.Last); t.Cools && !best.Less(j.Last.Score) && !j.Last.Less(j.given.Best.Score) {
			s.agreed++
		}
	}
	if j.round == len(t.results) {
		t.results, t.sweeps = append(t.results, t.best.Score), float64(j.Moves)/float64(max(len(t.best.Columns), 1))
		// Length pays if it has gained more over the other steps than they had over the shorter slices.
		gained := own.gain(t.best.Score)
		t.pays = j.given.Best.gain(t.best.Score) > own.gain(j.given.Best.Score) && (gained > t.gained/growth || !s.combining()) || t.cold(growth*leastSweeps) || j.round < trialRounds
		if t.gained = gained; t == s.leader || s.leader == nil {
			s.rate = gained / float64(j.Work+1)
		}
	}
	if j.round >= 0 && (t.Cools || t.timeIn[j.round] >= s.length(j.round)) {
		t.rounds = max(t.rounds, j.round+1)
	}
	if t.results[len(t.results)-1] = t.best.Score; j.round < 0 {
		t.pays = false
	} else if j.round == t.round {
		s.advance(t)
	}
	for _, other := range s.searches {
		if other.slices > 0 && !other.retired && (s.leader == nil || s.leader.retired || !s.longBegun && other.beats(s.leader)) {
			s.leader = other
		}
	}
	if t == s.leader && j.Moves > 0 {
		s.moveWork = max(j.Work/time.Duration(j.Moves), 1)
	}
}

// advance moves a search on to the next round, unless it is to repeat this one. None gets far ahead of the leader.
func (s *Scheduler) advance(t *task) {
	switch t.repeats++; {
	case !t.Cools && s.length(t.round) > (s.status.Clock+s.status.Left)/anytimeParts:
	case t != s.leader && s.leader != nil && t.round >= max(s.leader.round, trialRounds) && !t.cold(leastSweeps):
	case !t.Cools, t.pays, t != s.leader, t.round < trialRounds, t.repeats >= repeats, t.repeats > 1 && !s.combining():
		t.round, t.repeats = t.round+1, 0
	}
}
