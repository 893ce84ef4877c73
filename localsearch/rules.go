package localsearch

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/simd"
)

// This file sets the weights that a search gives to the terms. A rule is best kept by the lightest weight
// that keeps it now and then: the search can then pass through selections that break it, on its way from
// one that keeps it to another. A heavy soft term is treated in the same way.

const (
	// A weight is steered so that the rule is kept after this share of the moves, at this rate a sweep.
	keptShare, steeringRate = 0.3, 0.02
	// In a cooling of few sweeps the rate is greater, so that it adds up to this.
	coolingRate = 40
	// Along a cooling, one step of a rule costs at most so many typical moves, times its level.
	firstCeiling, lastCeiling = 1.5, 6
	// From this share of the cooling, that rises by lateRise more, so that it ends with the rule kept.
	lateFrom, lateRise = 0.75, 100
	// A level falls after a cooling that kept the rule under the ceiling, and rises after one that did not.
	levelFall, levelRise, leastLevel, mostLevel = 1.15, 1.4, 0.5, 1e4
	// It rises at once while the rule is broken by over so many steps, and at first so many more for each slot.
	farSteps, farSlack = 3, 0.2
	// A typical step of a rule costs at most so many times the first temperature, and a fine one the last.
	firstStiffness, lastStiffness = 4, 30
	// This share of a term's steps are smaller than a fine one.
	fineShare = 0.02
	// Until slackUntil, a rule counts as kept if it is broken by so many steps for each slot.
	firstSlack, slackUntil = 0.05, 0.5
	// A soft term is heavy if one step of it costs more than so many typical moves.
	heavy = 4
	// One that stays above 0 may be the real objective. It has its true weight in this share of the coolings
	// if it measures something, and in the rest of them if it counts faults.
	literalShare = 0.8
)

// steering sets the weights of the hard rules and the heavy terms.
type steering struct {
	// How many of the moves of this period, and of the last, met a slot that breaks a rule.
	breaking, broke int
	moves           int     // of this period
	progress        float64 // of the cooling; below 0 while the weights are held
	weighedAt       float64 // what that was at the end of the last period
	heat            float64 // the least temperature at which the steered terms do not freeze
	literal         bool    // a heavy term that has not been brought to 0 has its true weight
}

// aim begins a search.
func (t *terms) aim(rng *rand.Rand, typical float64) {
	share := 1 - literalShare
	if slices.ContainsFunc(t.all, func(g guided) bool {
		return !g.Required && t.rate*g.Weight*g.step > heavy*typical && !exact.Whole(g.value)
	}) {
		share = literalShare
	}
	t.literal, t.progress, t.moves, t.heat = rng.Float64() < share, 0, 0, 0
	for k := range t.all {
		g := &t.all[k]
		if g.target, g.kept = g.value, 0; g.Required {
			g.target, g.steered, g.weight = 0, true, cmp.Or(g.weight, typical)
		}
		g.level = cmp.Or(g.level, 1)
	}
}

// cooled is called at the end of a cooling.
func (t *terms) cooled() {
	for k := range t.all {
		switch g := &t.all[k]; {
		case !g.steered:
		case g.reached:
			g.level = max(g.level/levelFall, leastLevel)
		case g.pressed:
			g.level = min(g.level*levelRise, mostLevel)
		}
		t.all[k].reached, t.all[k].pressed = false, false
	}
}

// steer is called at every move.
func (s *state) steer() {
	t := s.terms
	for k := range t.all {
		g := &t.all[k]
		g.kept += simd.One(g.value <= g.allowed)
	}
	if t.moves++; t.moves >= 8+s.size() {
		s.reweigh()
	}
}

// reweigh ends a period of about one sweep.
func (s *state) reweigh() {
	t := s.terms
	p := t.progress
	rate := max(steeringRate, min(coolingRate*(p-max(t.weighedAt, 0)), 1))
	t.heat, t.weighedAt = 0, p
	for k := range t.all {
		g := &t.all[k]
		kept := float64(g.kept) / float64(t.moves)
		if g.kept = 0; g.step == 0 {
			continue
		}
		unit, most := s.typical/g.step, math.Inf(1)
		if !g.Required {
			most, g.target = t.rate*g.Weight, min(g.target, g.atBest)
			if g.steered = most > heavy*unit && (g.target == 0 || !t.literal); !g.steered {
				g.weight = most
				continue
			}
		}
		if p < 0 {
			g.weight = min(most, 2*g.level*unit)
			continue
		}
		if far := g.target + g.step*(farSteps+farSlack*float64(s.size())*max(1-p/lateFrom, 0)); g.value > far && g.atCeiling {
			g.level = min(g.level*math.Exp(rate), mostLevel)
		}
		ceiling := g.level * unit * between(firstCeiling, lastCeiling, p)
		if p > lateFrom {
			ceiling *= between(1, lateRise, (p-lateFrom)/(1-lateFrom))
		} else if p > 0.3 && kept > 0 && g.allowed == g.target {
			g.reached = true
		}
		g.weight = min(max(g.weight*math.Exp(rate*(keptShare-kept)/keptShare), 1e-6*unit), most, ceiling)
		g.atCeiling = g.weight == ceiling
		g.pressed = g.pressed || g.atCeiling
		g.allowed = g.target + g.step*firstSlack*float64(s.size())*max(1-p/slackUntil, 0)
		if p < quenchFrom {
			t.heat = max(t.heat, g.weight*between(g.step/firstStiffness, g.fine/lastStiffness, p))
		}
	}
	t.moves, t.breaking, t.broke = 0, 0, t.breaking
	t.reweighed()
}

// kick returns a random swap if a blind move is due, and otherwise no slot. It empties the slot now and then, if it may.
func (s *state) kick(empties bool) (slot, in int32) {
	if s.size() == 0 || !s.run.kicks() {
		return none, none
	}
	switch slot, in = firstSlot+s.rng.Int32N(int32(s.size())), s.rng.Int32N(int32(len(s.slotOf))); {
	case s.slotOf[in] == free:
		return slot, in
	case empties && s.filled > s.least && s.slotOf[in] >= firstSlot:
		return s.slotOf[in], none
	}
	return none, none
}

// cycle stands in for the progress of a cooling, in a search that has none.
func (s *state) cycle() {
	t := s.terms
	if t.progress += 1 / float64(200*(8+s.size())); t.progress > 1 {
		t.progress = 0
		t.cooled()
	}
	s.steer()
}

// heaviestStep returns the greatest step of a heavy term that has its true weight, or 0 if none has.
func (t *terms) heaviestStep(typical float64) (most float64) {
	for _, g := range t.all {
		if step := t.rate * g.Weight * g.step; t.literal && !g.Required && g.target > 0 && step > heavy*typical {
			most = max(most, step)
		}
	}
	return most
}
