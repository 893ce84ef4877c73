package hybrid

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
)

// offered is a search that the scheduler may run.
type offered struct {
	localsearch.Search
	// refine is the search's form for regions. Only annealings have one. They are also the searches
	// whose slice is a whole cooling, so that one long slice is worth more than many short ones.
	refine localsearch.Search
	// These say where the search is at its best, which sets only its first share: where each row has
	// many columns, where the rows' weights are far apart, and where only a few rows are left to win.
	dense, uneven, closing bool
}

func searches() []offered {
	return []offered{
		{Search: localsearch.TableAnnealing{}, refine: localsearch.TableAnnealing{Refine: true}},
		{Search: localsearch.ClippedAnnealing{}, refine: localsearch.TableAnnealing{Refine: true}, uneven: true},
		{Search: localsearch.RowWeighting{}, closing: true},
		{Search: localsearch.SwapAnnealing{}, refine: localsearch.SwapAnnealing{Refine: true}, dense: true},
		{Search: localsearch.Tabu{}},
	}
}

// race shares the time among the searches. An annealing looks worthless until it has cooled, so they
// are compared by whole slices of equal length: the rounds. Each round is longer than the last, and
// each search goes on from its own best selection. The leader gets the most time, and the others less
// by how far they trail it.
//
// While longer coolings are what pays, the race ends in a long one, of nearly all the time. If the
// other steps gain more from putting short ones together, the leader repeats its rounds.
type race struct {
	c        *scheduler
	entrants []*entrant
	leader   *entrant
	core     *space // nil until phase 1 has made one

	start mcp.Score
	luck  float64       // a lead that says nothing: the weight of one row
	first time.Duration // the length of round 0

	others float64 // scales the first share of each step but the closing search and the bound

	rate float64 // what the leader gained in each nanosecond of its latest round
	paid int     // how often a longer round has paid the leader

	longEnd time.Duration // when the long cooling ends, once it has begun
	longs   int           // how many workers have begun it
}

const (
	// Round 0 takes so many nanoseconds for each non-zero, within these limits. Each later one is growth times as long.
	firstRoundWork, growth         = 20, 4
	shortestRound, firstRoundShare = time.Millisecond, 0.02
	// With a slow term it has time for so many sweeps. A pool is of use only if the whole solve has time for poolSweeps.
	firstRoundSweeps, poolSweeps = 10, 3000
	// The first guess is that the searches tie where a row has so many columns.
	evenDensity = 200
	// Closeness is a half where so many rows are left to win. It takes up to this share from the other steps' guesses.
	fewRows, closingLead = 64, 0.85
	// The long cooling begins when fewer than longAt of the next round would fit. It leaves a share of
	// the time for the other steps to polish its result.
	longAt, polishShare = 16, 0.06
)

func (c *scheduler) startRace(on *space) *race {
	inst, whole := on.problem.Instance, c.problem.Instance
	r := &race{c: c, start: c.best.Score, luck: whole.TotalWeight() / float64(whole.Rows()+1)}
	if c.problem.HasTarget() {
		r.luck = 0
	}
	work := max(firstRoundWork*time.Duration(inst.NonZeros()), firstRoundSweeps*c.sweepTime())
	r.first = max(min(work, time.Duration(firstRoundShare*float64(c.left()))), shortestRound)
	density := float64(inst.NonZeros()+1) / float64(inst.Rows()+1) / evenDensity
	closeness := r.closeness()
	r.others = 1 - closingLead*closeness
	for _, o := range searches() {
		guess := min(1/density, 1)
		if o.dense {
			guess = min(math.Sqrt(density), 1)
		}
		if o.uneven {
			guess *= max(unevenness(inst), leastShare)
		}
		if o.closing {
			guess = max(guess, closeness)
		} else {
			guess *= r.others
		}
		r.enter(&entrant{account: account{name: o.Name()}, offered: o, on: on, guess: guess, best: c.best})
	}
	return r
}

// closeness goes from 0 to 1 as the cost above the bound falls to nothing. It is 0 if terms make up a part of that.
func (r *race) closeness() float64 {
	if p := r.c.problem; p.HasTarget() { // what matters is how near the target is to all the rows
		rows := float64(p.Instance.Rows()) * (1 - p.Cover)
		if p.CoverAll {
			rows = 0
		}
		return 1 / (1 + rows*rows/(fewRows*fewRows))
	}
	rows := (r.start.Cost - r.c.target()) / r.luck
	if !(rows >= 0) || !r.c.linear && !r.c.modelled() || r.c.ruled() {
		return 0
	}
	return 1 / (1 + rows*rows/(fewRows*fewRows))
}

// unevenness returns the variance of the rows' weights over the square of their mean, up to 1.
func unevenness(inst *mcp.Instance) float64 {
	mean, sum := inst.TotalWeight()/float64(inst.Rows()), 0.0
	if !(mean > 0) {
		return 0
	}
	for row := range inst.Rows() {
		off := inst.Weight(row)/mean - 1
		sum += off * off
	}
	return min(sum/float64(inst.Rows()), 1)
}

func (r *race) enter(e *entrant) {
	e.race, e.results, e.timeIn = r, map[int]mcp.Score{}, map[int]time.Duration{}
	if r.c.add(e) {
		r.entrants = append(r.entrants, e)
	}
}

// tryCore lets the leader run on the core too, if there is one, from the round that it has just run.
func (r *race) tryCore() {
	l := r.leader
	if r.core == nil || l == nil || l.on == r.core || l.cored || l.lastRound() < trialRounds-1 || r.c.plan.skips(stepCore) {
		return
	}
	l.cored = true
	r.enter(&entrant{account: account{name: l.name + " on " + stepCore}, offered: l.offered, on: r.core, guess: l.guess, best: l.best, round: l.lastRound()})
}

func (r *race) length(round int) time.Duration {
	return time.Duration(min(float64(r.first)*math.Pow(growth, float64(round)), float64(longest/2)))
}

// pace returns the length of the leader's last round, by which the other steps size their slices.
func (r *race) pace() time.Duration {
	if r.leader == nil {
		return r.first
	}
	return r.length(r.leader.lastRound())
}

// elect finds the leader. Once the long cooling has begun, it stays.
func (r *race) elect() {
	for _, e := range r.entrants {
		switch {
		case len(e.results) == 0 || e.retired:
		case r.leader == nil || r.leader.retired:
			r.leader = e
		case r.longEnd == 0:
			if mine, theirs := e.versus(r.leader); mine.Less(theirs) {
				r.leader = e
			}
		}
	}
}

// repeating reports whether the leader is an annealing for which length has stopped paying.
func (r *race) repeating() bool { return r.leader != nil && r.leader.refine != nil && !r.leader.longer }

// pooling reports whether the columns of pooled selections can be annealed.
func (r *race) pooling() bool {
	return r.c.model != nil && r.c.model.Pools() && r.c.sweepTime() <= r.c.total()/poolSweeps
}

// longDue reports whether it is time for the long cooling.
func (r *race) longDue() bool {
	l := r.leader
	if r.longEnd > 0 || l == nil || l.refine == nil || !l.longer || r.c.left()/longAt >= r.length(l.round) {
		return false
	}
	return !slices.ContainsFunc(r.entrants, func(e *entrant) bool {
		return len(e.results) == 0 && (e.refine == nil || e.guess >= l.guess) || e.favourite() && e.lastRound() < l.lastRound()
	})
}

// longLength returns the length of the long cooling for a worker that begins it now, or 0 if none is to.
// With a pool, half of the workers go on with that, and the result is more worth polishing. But under a term that gives
// only a value, rounds that were too short to cool have left nothing worth pooling.
func (r *race) longLength() time.Duration {
	workers, polish := len(r.c.workers), polishShare/2
	if r.pooling() && (r.c.modelled() || r.leader == nil || !r.leader.hurried(leastSweeps)) {
		workers, polish = (workers+1)/2, polishShare
	}
	switch left := r.longEnd - r.c.clock; {
	case r.longDue() && !r.c.owed():
		return max(time.Duration((1-polish)*float64(r.c.left())), 1)
	case r.longs < workers && left > r.pace():
		return left
	}
	return 0
}

// nextLong returns the annealing for the next worker that begins the long cooling. That is the leader. But
// short rounds are noisy: if it has beaten one that was thought far more likely to win, and only narrowly
// or before that could cool, the second worker takes that one.
func (r *race) nextLong() *entrant {
	const narrowGap = 4 * closeGap
	for _, e := range r.entrants {
		if r.longs == 1 && r.longLength() > 0 && e.refine != nil && e.likelier() && (e.gap() < narrowGap || e.hurried(leastSweeps)) {
			return e
		}
	}
	return r.leader
}

// drawAnnealing returns an annealing for a few columns, or nil. The more time one gets, the more likely it is.
func (r *race) drawAnnealing(rng *rand.Rand) (drawn localsearch.Search) {
	total := 0.0
	for _, e := range r.entrants {
		if e.refine != nil && !e.dense {
			if total += e.share(); rng.Float64()*total < e.share() {
				drawn = e.Search
			}
		}
	}
	return drawn
}

// runnerUp returns the annealing that is next to the leader, while that repeats its rounds; or else nil.
// The two take turns, as each is apt to find the same few optima again and again.
func (r *race) runnerUp() (next *entrant) {
	if !r.repeating() || !r.pooling() {
		return nil
	}
	for _, e := range r.entrants {
		if e != r.leader && e.refine != nil && e.round >= trialRounds && !e.retired && (next == nil || e.best.Less(next.best.Score)) {
			next = e
		}
	}
	return next
}

// bestAnnealing returns the annealing that is most ahead, or nil if none has run.
func (r *race) bestAnnealing() (best *entrant) {
	for _, e := range r.entrants {
		if e.refine != nil && len(e.results) > 0 && e.on != r.core && (best == nil || e == r.leader || e.share() > best.share()) {
			best = e
		}
	}
	return best
}
