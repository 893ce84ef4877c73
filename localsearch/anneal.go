package localsearch

import (
	"math"
	"slices"
)

// annealer is what the two annealings on single swaps share. A move takes a slot, draws the rise in
// cost that it will accept, and only then looks for the columns that could pass. Where few do, that
// is far quicker than trying them one by one. The two differ in how they look.
type annealer struct {
	*state
	finder
	heat  thermostat
	scale float64 // how much the light terms count

	active   []int32 // the slots that may change
	isActive []bool  // by owner
	found    []int32 // scratch
	barred   []int32 // columns that this cooling does without, for the most part
}

// finder looks for columns on behalf of an annealer.
type finder interface {
	// find puts in found some free columns that may be worth at least the returned worth, less slack
	// and the terms' relief, in place of the column in a slot. It may pick another slot than it is given.
	find(slot int32, slack float64) (picked int32, worth, relief float64)
	// worth returns what a column would save in a slot, were that empty.
	worth(slot, column int32) float64
	// follow takes in the state's last move. Either column may be none.
	follow(out, in int32)
	// adapt is called every readEvery moves.
	adapt(progress float64)
}

const (
	// Terms count this much more at the start, or their faults would freeze in with the cover.
	firstScale = 2.5
	// By this share of a cooling, the start is forgotten.
	forgetAt = 0.25
	// Under a heavy term, the unit of temperature is so many of its steps.
	heavySteps = 2
	// A cooling may do without so many of the start's columns, for this share of its time.
	barredColumns, barUntil = 3, 0.8
)

func newAnnealer(run *searcher, plan schedule) *annealer {
	s := run.state
	s.makeRoom()
	a := &annealer{state: s, scale: 1, isActive: make([]bool, len(s.slots))}
	a.heat = thermostat{schedule: plan, unit: s.typical, correction: 1, t: 1}
	a.setUnit()
	return a
}

// setUnit sets the unit of the temperatures, by what is known of the terms so far.
func (a *annealer) setUnit() {
	if a.terms != nil {
		a.heat.unit = max(a.typical, heavySteps*a.terms.heaviestStep(a.typical))
	}
}

// outweighed reports whether a heavy term has its true weight, and so sets the temperature of this cooling.
func (a *annealer) outweighed() bool { return a.heat.unit > a.typical }

// anneal cools all the slots once. The start hardly matters.
func (a *annealer) anneal() {
	defer a.finish()
	a.activate(a.related(a.size()))
	first, forgotten := a.run.Progress(), false
	a.bar()
	a.cool(func() float64 {
		progress := (a.run.Progress() - first) / (1 - first + 1e-9)
		if progress > barUntil {
			a.barred = nil
		}
		if progress > forgetAt && !forgotten {
			a.forget()
			forgotten = true
		}
		return progress
	})
	a.cooled()
}

// bar keeps a few of the start's columns out of every other cooling, if a term gives only a value. Such costs
// are rugged, and one wide optimum can draw nearly every cooling away from a better, narrow one.
func (a *annealer) bar() {
	if a.terms == nil || len(a.terms.opaque) == 0 || len(a.active) == 0 || a.rng.IntN(2) == 0 {
		return
	}
	for range barredColumns {
		if slot := pick(a.rng, a.active); a.slots[slot] != none && a.run.Next() {
			a.barred = append(a.barred, a.slots[slot])
			a.move(slot, math.Inf(1))
		}
	}
}

func (a *annealer) activate(slots []int32) {
	for _, slot := range a.active {
		a.isActive[slot] = false
	}
	for _, slot := range slots {
		a.isActive[slot] = true
	}
	a.active = slots
}

// cool anneals the active slots, in turn, until the slice is over.
func (a *annealer) cool(progress func() float64) {
	var t, done float64
	for moves, turn := readEvery, 0; a.run.Next(); moves++ {
		if moves == readEvery || a.terms != nil && len(a.terms.opaque) > 0 && progress() > done+longestUnread {
			done = progress()
			a.countIfDue()
			if a.outweighed() && a.terms.heaviestStep(a.typical) == 0 { // it has come to 0, and is now as a rule
				a.heat.unit = a.typical
			}
			a.heat.overruled = a.terms != nil && a.terms.heat > a.heat.t
			t, a.scale = a.heat.read(done, a.gap(), moves), 1+(firstScale-1)*(1-done)
			a.pace(done)
			a.adapt(done)
			moves = 0
		}
		if turn++; turn >= len(a.active) {
			turn = 0
		}
		a.step(a.active[turn], t)
	}
}

// step makes one move at temperature t.
func (a *annealer) step(slot int32, t float64) {
	if a.goal != nil {
		a.steerRate()
	}
	if a.terms != nil {
		a.steer()
		t = max(t, a.terms.heat)
	}
	if a.move(slot, t*a.rng.ExpFloat64()); a.terms != nil && a.terms.progress > repairFrom {
		a.repair(slot, t)
	}
}

// gap returns the most that can still be won.
func (a *annealer) gap() float64 {
	best := a.run.Best.Score
	if known := a.bestScore; known.Violation <= best.Violation {
		best.Cost, best.Violation = min(best.Cost, known.Cost+a.offset), known.Violation
	}
	if best.Violation > 0 || a.goal != nil {
		return math.Inf(1)
	}
	return best.Cost - a.run.Given.Bound
}

func (a *annealer) pace(progress float64) {
	if a.terms != nil {
		a.terms.progress = progress
	}
	if a.goal != nil {
		a.goal.progress = progress
	}
}

func (a *annealer) cooled() {
	if a.terms != nil {
		a.terms.cooled()
	}
}

// relief returns the most by which a swap in a slot is expected to lower the terms, and what it may uncover for nothing.
func (a *annealer) relief(slot int32) float64 {
	if a.terms == nil {
		return a.surplus()
	}
	return a.surplus() + a.termSaving(slot, a.scale) + a.terms.optimism(a.rng)
}

// move makes a random one of the swaps that it finds to raise the cost by at most slack.
func (a *annealer) move(slot int32, slack float64) {
	slot, worth, relief := a.find(slot, slack)
	if a.run.kicks() {
		a.found, slack = append(a.found[:0], a.rng.Int32N(int32(a.m.Columns()))), math.MaxFloat32
	}
	if a.filled > a.least && worth-slack <= relief && a.slots[slot] != none { // the slot may be left empty
		if a.rng.IntN(2) == 0 {
			a.found = a.found[:0]
		}
		a.found = append(a.found, none)
	}
	if len(a.found) == 0 {
		return
	}
	if in, ok := a.choose(slot, worth-slack, relief); ok {
		out, before := a.slots[slot], a.energy()
		a.commit(slot, in)
		a.follow(out, in)
		a.heat.accepted(min(max(a.energy()-before, 0), slack))
	}
}

// choose returns a random one of the found columns whose worth, less what it adds to the terms, is
// at least need. With terms, it has then made the swap in them.
func (a *annealer) choose(slot int32, need, relief float64) (in int32, ok bool) {
	var trial trial
	if a.terms != nil {
		trial = a.newTrial(slot, a.scale)
	}
	for n, trials := len(a.found), 0; n > 0 && trials < mostTrials; n-- {
		k := a.rng.IntN(n)
		j, spare := a.found[k], -need
		if a.found[k] = a.found[n-1]; j == a.slots[slot] || slices.Contains(a.barred, j) {
			continue
		}
		if j != none {
			spare += a.worth(slot, j)
		}
		if spare+relief < 0 || j != none && a.slotOf[j] != free {
			continue
		}
		if a.goal != nil && a.goal.allowed > 0 {
			spare += a.surplus() - a.surplusAfter(slot, j)
		}
		if trials++; a.terms == nil {
			if spare >= 0 {
				return j, true
			}
		} else if _, ok := trial.swap(j, spare); ok {
			trial.end()
			a.terms.countOn(-spare - a.termSaving(slot, a.scale))
			return j, true
		}
	}
	trial.giveUp()
	return none, false
}
