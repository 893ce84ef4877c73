package hybrid

import (
	"context"
	"slices"
	"time"

	"github.com/maxcover/maxcover/mcp"
)

// entrant is the step of one search in the race.
type entrant struct {
	account
	offered
	*race
	on    *space
	guess float64 // its share until it has been measured
	best  found

	round, repeats int                   // the round that it is in, and its slices of that round so far
	results        map[int]mcp.Score     // its best at the end of each round
	timeIn         map[int]time.Duration // by round
	gained         float64               // by its last step up in length
	longer         bool                  // that step paid
	sweeps         float64               // the moves of that step, for each chosen column
	losses         int                   // slices in a row after which it was behind

	retired bool // it can make no move
	cored   bool // it has a twin on the core
}

const (
	// The first rounds are too short to say much, so every search has its first share in them.
	trialRounds = 2
	// So it is with a cooling of fewer sweeps than this, and a longer one is sure to pay.
	leastSweeps = 100
	// A search that trails the leader by this share of the leader's gain gets half as much as one that ties.
	closeGap = 0.05
	// Length has stopped paying when a step up gains less than this share of what the one before did.
	fadingGain = 0.25
	// The leader then spreads its time over its round and spreadRounds before it. It steps up after
	// mostRepeats of its round.
	spreadRounds, mostRepeats = 3, 6
	// A search that can stop at any time takes at most one part in so many of what is left.
	leastParts = 8
)

func (e *entrant) lastRound() int {
	if e.repeats > 0 {
		return e.round
	}
	return e.round - 1
}

// nextRound returns the round whose length the next slice has. The pool needs both many selections and good ones.
func (e *entrant) nextRound() int {
	next := e.round
	if e == e.leader && e.repeating() && e.pooling() || e == e.runnerUp() {
		for round := e.round - 1; round >= max(e.round-spreadRounds, 1); round-- {
			if e.timeIn[round] < e.timeIn[next] {
				next = round
			}
		}
	}
	return next
}

// versus returns the bests of two entrants that have run, after the last round that both have. If they
// tie, it goes back to the round before: the one that got there first is ahead.
func (e *entrant) versus(other *entrant) (mine, theirs mcp.Score) {
	mine, theirs = e.best.Score, other.best.Score
	for round := min(e.lastRound(), other.lastRound()); ; round-- {
		a, ran := e.results[round]
		b, too := other.results[round]
		if !ran || !too {
			return mine, theirs
		}
		if mine, theirs = a, b; mine != theirs {
			return mine, theirs
		}
	}
}

// likelier reports whether e trails a search that was thought far less likely to win.
func (e *entrant) likelier() bool {
	return len(e.results) > 0 && e.guess > 2*e.leader.guess && !e.retired
}

// favourite reports whether e is likelier than the leader, and has not yet lost to it twice. It then keeps pace.
func (e *entrant) favourite() bool { return e.likelier() && e.losses < 2 }

// untried reports whether e is still to run, and one short slice will show what it can do. No guess keeps it from that.
func (e *entrant) untried() bool { return e.refine == nil && len(e.results) == 0 && e.running == 0 }

// hurried reports whether e is an annealing whose longest slice had fewer sweeps than these.
func (e *entrant) hurried(sweeps float64) bool { return e.refine != nil && e.sweeps < sweeps }

// gap returns how far e trails the leader, as a share of what the leader has won, or of what is left
// to win if that is less.
func (e *entrant) gap() float64 {
	const rulesGap = 0.25
	mine, theirs := e.versus(e.leader)
	if mine.Violation != theirs.Violation || theirs.Violation != e.start.Violation {
		return rulesGap
	}
	if behind := mine.Cost - theirs.Cost - e.luck; behind > 0 {
		return behind / max(min(e.start.Cost-theirs.Cost, mine.Cost-e.c.target()), behind)
	}
	return 0
}

func (e *entrant) share() float64 {
	const mostLosses = 8
	switch {
	case e == e.leader, e.leader != nil && e.untried():
		return 1
	case e.leader == nil || len(e.results) == 0 || e.round < trialRounds || e.hurried(leastSweeps) || e.favourite():
		return e.guess
	}
	gap := e.gap()
	if e == e.runnerUp() && gap < closeGap {
		return 1 / (1 + gap/closeGap)
	}
	share := 1 / (1 + gap/closeGap) / (1 + float64(min(e.losses, mostLosses))/2)
	if e.leader.closing && !e.closing && !e.dense { // with so few rows left to win, a tie says little
		share *= e.others
	}
	return share
}

func (e *entrant) bid() bid {
	b, left := bid{share: e.share(), length: e.length(e.nextRound()), moves: true}, e.c.left()
	switch {
	case e.retired, e.longEnd > 0 && e != e.nextLong():
		return bid{}
	case e.refine == nil:
		b.length = min(b.length, max(left/leastParts, e.first))
	case e == e.nextLong() && e.longLength() > 0:
		b.length, b.urgent = max(e.longLength(), 1), true
	case e.longEnd > 0 && e.c.clock+b.length > e.longEnd:
		return bid{}
	case b.length > left && len(e.results) > 0 && left > e.pace()/growth:
		b.length = left
	case b.length > left && len(e.results) > 0:
		return bid{}
	}
	return b
}

func (e *entrant) begin(j *job) func(context.Context) func() {
	c, round := e.c, e.nextRound()
	if j.urgent {
		e.longEnd, e.longs, e.longer, round = c.clock+j.length, e.longs+1, false, -1
	}
	e.timeIn[round] += j.length
	return c.searchJob(j, e.Search, e.on, e.best, func(best, last found) {
		own, others := e.best.Score, c.best.Score
		if !c.take(best, e.name) && e.refine != nil && slices.Equal(last.columns, c.best.columns) {
			c.refound++
		}
		c.note(last)
		if c.pool.add(last); best.Less(own) {
			e.best = best
		}
		e.results[max(round, e.lastRound())], e.retired = e.best.Score, j.made == 0 && c.plan.counted()
		first := round == e.round && e.repeats == 0
		if first {
			e.sweeps = float64(j.made) / float64(max(e.on.problem.Select, len(last.columns), 1))
		}
		if round == e.round {
			e.advance(own, others)
		}
		e.elect()
		e.tryCore()
		if e.losses++; e == e.leader || e.round <= trialRounds {
			e.losses = 0
		}
		if e == e.leader && j.made > 0 {
			c.moveWork = float64(j.took) / float64(j.made)
		}
		if e == e.leader && first {
			if e.rate = e.gained / float64(j.took+1); e.longer {
				e.paid++
			}
		}
	})
}

// advance settles the round of the next slice, from the entrant's best and the best of all before this one.
func (e *entrant) advance(own, others mcp.Score) {
	if e.repeats++; e.repeats == 1 {
		// Length pays if it has gained more over the other steps than they had over the shorter slices.
		gained := gain(own, e.best.Score)
		e.longer = gain(others, e.best.Score) > gain(own, others) && (gained > fadingGain*e.gained || !e.pooling())
		e.longer, e.gained = e.longer || e.hurried(growth*leastSweeps), gained
	}
	switch {
	case e.refine == nil && e.length(e.round) > e.c.left()/leastParts:
	case e == e.runnerUp() && e.round >= e.leader.round:
	case e.refine == nil, e.longer, e != e.leader, e.round < trialRounds, e.repeats >= mostRepeats, !e.pooling() && e.repeats > 1:
		e.round, e.repeats = e.round+1, 0
	}
}
