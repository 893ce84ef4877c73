package hybrid

import (
	"math"
	"time"

	"github.com/maxcover/maxcover/mip"
)

// This file says how much time each step of phase 1 gets.

const (
	// The bound gets this share of all the time, unless it stalls first, and then next to none. It gets
	// half as much if it sees only a part of the cost.
	boundShare = 0.04
	// backendSlice is long enough for a back end to start up and solve a small part.
	backendSlice = 60 * time.Millisecond
)

func (c *scheduler) addModelSteps(r *race) {
	paced := func(share float64) byYield { return byYield{r, yield{share: share * r.others}} }
	for _, s := range []modelStep{
		{kind: mip.StepLagrange, policy: &bounding{paced(0)}},
		{kind: mip.StepPool, policy: &pooling{paced(1.0 / 2)}},
		{kind: mip.StepRecombine, policy: &recombining{byYield: paced(1.0 / 4), others: 2}},
		{kind: mip.StepRegion, policy: new(paced(1.0 / 8))},
		{kind: mip.StepDive, policy: &diving{byYield: paced(0)}},
		{kind: mip.StepBranch, policy: &branching{byYield: paced(0)}},
		{kind: mip.StepSolver, policy: &retrying{paced(1.0 / 16), 5 * backendSlice}},
	} {
		s.name, s.c = string(s.kind), c
		c.add(&s)
	}
}

// byYield is the plainest policy: short slices, and a share that follows what they gain.
type byYield struct {
	race *race
	yield
}

func (p *byYield) claim(time.Duration) bid { return bid{share: p.share, length: backendSlice} }
func (*byYield) owed(time.Duration) bool   { return false }
func (*byYield) feed(*mip.Slice, *worker)  {}

func (p *byYield) learn(_ mip.Outcome, gained float64, took time.Duration) {
	p.update(p.race, gained, took)
}

// paced returns a length that grows with the leader's rounds.
func (p *byYield) paced() time.Duration {
	return max(min(p.race.pace()/2, p.race.c.left()/4), p.race.first)
}

// surely goes from 0 to 1 as cooling after cooling ends at the best score. More of them are then of little
// use, and the time is better spent on a proof.
func (p *byYield) surely() float64 {
	const some, many = 2, 10
	return min(max(float64(p.race.c.refound-some), 0)/many, 1)
}

// bounding gives the Lagrangian bound its fixed share, and early: the other steps use its prices.
type bounding struct{ byYield }

func (p *bounding) due() time.Duration {
	if c := p.race.c; !c.linear && !c.modelled() {
		return time.Duration(boundShare / 2 * float64(c.total()))
	}
	return time.Duration(boundShare * float64(p.race.c.total()))
}

func (p *bounding) owed(spent time.Duration) bool { return spent < p.due() }

func (p *bounding) claim(spent time.Duration) bid {
	switch {
	case !p.owed(spent):
		return bid{share: leastShare, length: p.paced()}
	case p.race.longDue():
		return bid{share: 1, length: max(p.due()-spent, p.race.first), urgent: true}
	}
	return bid{share: 1.0 / 2, length: p.paced()}
}

func (p *bounding) learn(outcome mip.Outcome, _ float64, _ time.Duration) {
	if outcome.Core != nil {
		p.race.core = &space{outcome.Core.Problem, outcome.Core}
		p.race.tryCore()
	}
}

// pooling anneals the columns of many selections, drawn afresh each time.
type pooling struct{ byYield }

func (p *pooling) claim(time.Duration) bid {
	const round, repeatingShare = 2, 0.6
	r := p.race
	if len(r.c.pool.best) < 2 || !r.pooling() {
		return bid{}
	}
	b := bid{share: p.share, length: min(r.length(round), max(r.c.left()/2, r.first))}
	if r.repeating() { // the leader's slices are then made for this
		b.share = max(b.share, repeatingShare)
	}
	return b
}

func (p *pooling) feed(slice *mip.Slice, w *worker) {
	const fromBest = 0.6
	r := p.race
	from, polishing := r.c.pool.latest, r.longEnd > 0 && r.c.clock > r.longEnd
	if polishing || w.rng.Float64() < fromBest {
		from = r.c.pool.best
	}
	count := math.Pow(float64(len(from)), 1-w.rng.Float64()/2) // from the root of their number to all
	slice.Pool, slice.Annealing = draw(from, 1+int(count), slice.Best, w.rng), r.drawAnnealing(w.rng)
	if !polishing && len(slice.Pool) > 1 && w.rng.IntN(2) == 0 { // the best would draw it to one place every time
		slice.Best, slice.Pool = slice.Pool[0], slice.Pool[1:]
	}
}

// recombining gives the back end as many good selections as it can finish, whenever there is a new one.
type recombining struct {
	byYield
	others, given int // how many selections to give beside the best, and how many it last had
	seen          int // how many had been pooled then
}

func (p *recombining) claim(time.Duration) bid {
	if pool := &p.race.c.pool; p.seen == pool.added || len(pool.best) < 2 {
		return bid{}
	}
	// A back end that the user has named is tried at once, so that even a short solve shows whether it works.
	return bid{share: p.share, length: max(p.paced()/2, backendSlice), urgent: p.seen == 0 && p.race.c.plan.Solver != nil}
}

func (p *recombining) feed(slice *mip.Slice, w *worker) {
	pool := &p.race.c.pool
	slice.Pool, p.seen = draw(pool.best, p.others, slice.Best, w.rng), pool.added
	p.given = len(slice.Pool)
}

func (p *recombining) learn(outcome mip.Outcome, gained float64, took time.Duration) {
	if p.update(p.race, gained, took); outcome.Finished {
		p.others = max(p.others, p.given+2)
	} else {
		p.others = max(p.given-1, 1)
	}
}

// diving gives the dives as much time as the leader has, where the gap is so narrow that the prices say much. Each is short, as it is their number that pays, but they
// grow slowly while they gain nothing.
type diving struct {
	byYield
	misses float64
}

func (p *diving) claim(time.Duration) bid {
	const firstRounds, doublingMisses, narrowGap = 40, 24, 0.04
	gap := max(1-p.race.c.target()/p.race.c.best.Cost, narrowGap)
	length := firstRounds * float64(p.race.first) * math.Sqrt(1+3*p.misses/doublingMisses)
	return bid{share: max(narrowGap*narrowGap/gap/gap, leastShare), length: min(time.Duration(length), max(p.race.c.left()/4, p.race.first))}
}

func (p *diving) learn(_ mip.Outcome, gained float64, _ time.Duration) {
	if gained == 0 {
		p.misses++
	}
}

// branching gives the built-in proof a large share if it looks set to end in time. Until it has run long
// enough to tell, the share goes by the gap, once the searches have stalled. Rules leave a wide gap, but also
// cut most branches short, so with them the trial comes at once.
type branching struct {
	byYield
	progress float64
}

func (p *branching) owed(spent time.Duration) bool {
	return p.progress*float64(p.race.c.left()) > float64(spent)
}

func (p *branching) claim(spent time.Duration) bid {
	const narrowGap, trialShare = 0.01, 0.05
	c, b := p.race.c, bid{share: leastShare, length: p.paced()}
	switch gap := 1 - c.target()/c.best.Cost; {
	case p.owed(spent):
		b.share = 2
	case float64(spent) < trialShare*float64(c.total()) && (c.clock > 2*c.gainedAt || c.ruled()) && gap > 0:
		b.share = min(max(narrowGap*narrowGap/gap/gap, leastShare), 1)
		if c.ruled() || c.problem.HasTarget() {
			b.share = 1
		}
	}
	b.share = max(b.share, 2*p.surely())
	return b
}

func (p *branching) learn(outcome mip.Outcome, _ float64, _ time.Duration) {
	p.progress = outcome.Progress
}

// retrying gives the back end ever longer tries at a proof, as it cannot be resumed.
type retrying struct {
	byYield
	length time.Duration
}

func (p *retrying) claim(time.Duration) bid {
	return bid{share: max(p.share, p.surely()), length: p.length}
}

func (p *retrying) learn(_ mip.Outcome, gained float64, took time.Duration) {
	p.update(p.race, gained, took)
	p.length = min(3*p.length, longest/4)
}
