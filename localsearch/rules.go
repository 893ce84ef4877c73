package localsearch

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/penalty"
)

// This file sets the weights that a search gives to the terms. A rule is best kept by the lightest weight
// that keeps it now and then: the search can then pass through selections that break it, on its way from
// one that keeps it to another. A heavy soft term is treated in the same way.

const (
	// A weight is steered so that the rule is kept after this share of the moves, at this rate a sweep.
	keptShare, steeringRate = 0.3, 0.02
	// Along a cooling, one step of a rule costs at most so many typical moves, times its level.
	firstCeiling, lastCeiling = 1.5, 6
	// From this share of the cooling, that rises by lateRise more, so that it ends with the rule kept.
	lateFrom, lateRise = 0.75, 100
	// A level falls after a cooling that kept the rule under the ceiling, and rises after one that did not.
	levelFall, levelRise, leastLevel, mostLevel = 1.15, 1.4, 0.5, 1e4
	// Along a cooling, one step of a rule costs at most so many times the temperature.
	firstStiffness, lastStiffness = 4, 30
	// Until slackUntil, a rule counts as kept if it is broken by so many steps for each slot.
	firstSlack, slackUntil = 0.05, 0.5
	// A soft term is heavy if one step of it costs more than so many typical moves.
	heavy = 4
	// This share of the coolings treats the heavy terms in the way that did not last gain.
	otherWayShare = 0.25
)

// guided is a term with the weight that the search gives it.
type guided struct {
	*penalty.Tracker
	place  int     // in Problem.Terms
	value  float64 // at the state's selection
	atBest float64 // at its record
	weight float64

	step    float64 // a typical change of the value in one swap; 0 until one is seen
	changes int     // how many have been seen

	steered bool
	target  float64 // the value that counts as kept
	allowed float64 // the same, with the slack of this period
	kept    int     // moves of this period after which the value was within that
	level   float64 // scales the ceiling on weight; it is learnt from cooling to cooling
	reached bool    // this cooling met the target under the ceiling
	pressed bool    // it held the weight at the ceiling
}

// scaled returns the weight, if the light terms count scale times.
func (g *guided) scaled(scale float64) float64 {
	if g.steered {
		return g.weight
	}
	return scale * g.weight
}

// change returns by how much a swap's value differs from the present one, and learns the term's step from it.
func (g *guided) change(value float64) float64 {
	change := value - g.value
	if size := math.Abs(change); size > 1e-9*value {
		const pull = 1 + 1.0/64
		switch g.changes++; { // it moves toward the median
		case g.changes == 1:
			g.step = size
		case size > g.step:
			g.step = min(g.step*(pull+2/float64(g.changes)), size)
		default:
			g.step = max(g.step/(pull+2/float64(g.changes)), size)
		}
	}
	return change
}

// steering sets the weights of the hard rules and the heavy terms.
type steering struct {
	moves    int     // of this period
	progress float64 // of the cooling; below 0 while the weights are held
	heat     float64 // the least temperature at which the steered terms do not freeze
	literal  bool    // a heavy term that has not been brought to 0 has its true weight
	favoured bool    // what literal was when a cooling last gained
}

// aim begins a search.
func (t *terms) aim(rng *rand.Rand, typical float64) {
	t.literal, t.progress, t.moves, t.heat = t.favoured != (rng.Float64() < otherWayShare), 0, 0, 0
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
		g.kept += one(g.value <= g.allowed)
	}
	if t.moves++; t.moves >= 8+s.size() {
		s.reweigh()
	}
}

// reweigh ends a period of about one sweep.
func (s *state) reweigh() {
	t := s.terms
	p := t.progress
	t.heat = 0
	for k := range t.all {
		g := &t.all[k]
		kept := float64(g.kept) / float64(t.moves)
		if g.kept = 0; g.step == 0 {
			continue
		}
		unit, most := s.typical/g.step, math.Inf(1)
		if !g.Required {
			most, g.target = g.Weight, min(g.target, g.atBest)
			if g.steered = most > heavy*unit && (g.target == 0 || !t.literal); !g.steered {
				g.weight = most
				continue
			}
		}
		if p < 0 {
			g.weight = min(most, 2*g.level*unit)
			continue
		}
		ceiling := g.level * unit * between(firstCeiling, lastCeiling, p)
		if p > lateFrom {
			ceiling *= between(1, lateRise, (p-lateFrom)/(1-lateFrom))
		} else if p > 0.3 && kept > 0 && g.allowed == g.target {
			g.reached = true
		}
		g.weight = min(max(g.weight*math.Exp(steeringRate*(keptShare-kept)/keptShare), 1e-6*unit), most, ceiling)
		g.pressed = g.pressed || g.weight == ceiling
		g.allowed = g.target + g.step*firstSlack*float64(s.size())*max(1-p/slackUntil, 0)
		if p < quenchFrom {
			t.heat = max(t.heat, g.weight*g.step/between(firstStiffness, lastStiffness, p))
		}
	}
	t.moves = 0
	t.reweighed()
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

// outweighs reports whether a heavy term has its true weight.
func (t *terms) outweighs(typical float64) bool {
	return t.literal && slices.ContainsFunc(t.all, func(g guided) bool { return !g.Required && g.target > 0 && g.Weight*g.step > heavy*typical })
}
