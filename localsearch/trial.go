package localsearch

import (
	"math"
)

const (
	// A forecast is allowed about so many times its error, and this share more after each sweep in which the cost stood still.
	hopeScale, hopeGrowth = 1.5, 0.25
	// This share of the swaps is asked about whatever the forecast.
	unscreened = 0.001
)

// trial prices the terms of columns that might replace one chosen column.
type trial struct {
	s        *state
	slot     int32
	scale    float64 // how much the light terms count, against the rows
	takenOut bool

	hope     float64 // how far below its forecast a term is taken to fall
	measured bool
	without  [3]int64 // the weight of the slot's rows that are covered once, twice and more often
}

func (s *state) newTrial(slot int32, scale float64) trial {
	t := trial{s: s, slot: slot, scale: scale}
	if len(s.terms.opaque) > 0 {
		s.terms.idle++
		t.hope = hopeScale * s.rng.ExpFloat64() * (1 + hopeGrowth*float64(s.terms.idle)/float64(s.size()))
	}
	return t
}

func (t *trial) takeOut() {
	if !t.takenOut {
		t.s.moveTerms(t.s.slots[t.slot], false)
		t.takenOut = true
		t.s.run.Work += 2 * termWork
	}
}

// swap makes the exchange in the terms if their energy rises by at most limit, and returns that
// rise. A term that gives only a value is called only if the others, and its forecast, leave room for it.
func (t *trial) swap(in int32, limit float64) (rise float64, ok bool) {
	s, terms, out := t.s, t.s.terms, t.s.slots[t.slot]
	for k := range terms.tracked {
		g := &terms.tracked[k]
		t.takeOut()
		s.run.Work += termWork / len(terms.tracked)
		value := g.Value()
		if in != none {
			value += terms.set.Delta(g.Tracker, int(in), true)
		}
		rise += g.scaled(t.scale) * g.change(value)
	}
	least := rise
	var m measures
	hope := t.hope
	if len(terms.opaque) > 0 {
		if m = t.measure(in); s.rng.Float64() < unscreened {
			hope = math.MaxFloat32
		}
	}
	for k := range terms.opaque {
		g := &terms.opaque[k]
		least += g.scaled(t.scale) * (g.forecast.least(out, in, &m, hope) - g.value)
	}
	if least > limit || s.run.Stopped() {
		return 0, false
	}
	t.takeOut()
	if s.moveTerms(in, true); len(terms.opaque) == 0 {
		return rise, true
	}
	terms.set.Ask()
	for k := range terms.opaque {
		g := &terms.opaque[k]
		g.forecast.learn(out, in, &m, g.Value())
		rise += g.scaled(t.scale) * g.change(g.Value())
	}
	if s.run.Work += 4 * termWork; rise > limit {
		s.moveTerms(in, false)
		return 0, false
	}
	return rise, true
}

// end is called when the trial is over, before the state makes any swap.
func (t *trial) end() {
	for k := 0; t.measured && k < len(t.s.column(t.s.slots[t.slot])); k++ {
		t.s.terms.leaving[t.s.column(t.s.slots[t.slot])[k]] = 0
	}
}

// giveUp ends the trial and puts the old column back, after no swap or after the last was taken out again.
func (t *trial) giveUp() {
	if t.end(); t.takenOut {
		t.s.moveTerms(t.s.slots[t.slot], true)
	}
}
