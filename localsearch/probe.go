package localsearch

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// This file measures the temperatures at which annealing pays. They differ thirtyfold between
// instances, in any unit that can be read off the matrix. So a probe melts some slots and cools them
// quickly, and at each level it descends to a local optimum and notes its cost. Those costs fall as the
// selection freezes, and a cooling spends its time on the last part of that fall.

// probed is a range of temperatures, and the moves that went into measuring it.
type probed struct {
	start, end float64
	moves      float64
}

const (
	// A probe has so many levels, each colder than the last by levelRatio.
	levels, levelRatio = 16, 0.66
	// Each sample takes so many sweeps over the slots at the level, and so many of descent.
	warmSweeps, descentSweeps = 8, 4
	// A probe takes at most probeShare of a slice. Past enoughProbeMoves it takes only longProbeShare.
	probeShare, longProbeShare        = 0.1, 0.015
	leastProbeMoves, enoughProbeMoves = 3000, 80_000
	// The first under a heavy term may take more.
	urgentProbeShare = 0.6
	// It melts at most so many slots, in regions of probeRegion.
	mostProbed, probeRegion = 128, 16
	// A cooling starts and ends where about these shares of the fall are left. It is slower than the
	// probe, and so freezes later: both temperatures are lowered by slower.
	startFall, endFall, slower = 0.2, 0.025, 0.7
)

// calibrate sets the thermostat to measured temperatures, if the slice has room to measure them or
// an earlier one had. It measures again when there is room to do so much better.
func (a *annealer) calibrate() {
	const timingShare, mostTimingMoves = 0.005, 4096
	a.activate(a.related(mostProbed))
	a.pace(-1)
	a.sweep(0, 1) // the caches are cold
	before, first := a.run.Progress(), a.run.Moves
	for more := true; more; {
		more = a.sweep(0, 1) && a.run.Progress() < before+timingShare && a.run.Moves < first+mostTimingMoves
	}
	a.setUnit()
	known := &a.run.probed[simd.One(a.outweighed())]
	share := probeShare
	if a.outweighed() && known.moves == 0 { // the term's step is a poor guide
		share = urgentProbeShare
	}
	room := float64(a.run.Moves-first) / (a.run.Progress() - before + 1e-9)
	if moves := min(share*room, max(enoughProbeMoves, min(longProbeShare*room, 20*enoughProbeMoves))); moves > max(leastProbeMoves, 3*known.moves) {
		if p, ok := a.probe(moves, share); ok {
			*known = p
		}
		a.restore(a.follow)
	}
	a.heat.activity = 0
	if p := *known; p.moves > 0 {
		a.heat.start, a.heat.end = p.start/a.heat.unit, p.end/a.heat.unit
	}
}

// sweep gives each active slot so many moves at temperature t. It returns false if the slice is over.
func (a *annealer) sweep(t float64, times int) bool {
	if len(a.active) == 0 {
		return false
	}
	for range times {
		for _, slot := range a.active {
			if !a.run.Next() {
				return false
			}
			a.step(slot, t)
		}
	}
	return true
}

// energy is what the annealer lowers: the cost, with the terms at the weights that it gives them.
func (a *annealer) energy() float64 {
	energy := float64(a.uncovered()+a.paid)*a.unit + a.surplus()
	if a.terms != nil {
		energy += a.terms.energy()
	}
	return energy
}

func (a *annealer) probe(moves, share float64) (p probed, ok bool) {
	sweeps := int(moves) / levels / (warmSweeps + descentSweeps)
	var slots []int32
	for range min(max(sweeps/4/probeRegion, 1), mostProbed/probeRegion) {
		slots = append(slots, a.related(probeRegion)...)
	}
	slices.Sort(slots)
	a.activate(slices.Compact(slots))
	hottest, first, before := a.melt(), a.run.Moves, a.run.Progress()
	var optima [levels]float64
	for level := range optima {
		t, done, samples := hottest*math.Pow(levelRatio, float64(level)), float64(level+1)/levels, 0.0
		// Hot moves are far slower than those that were timed, so the time is watched too.
		for samples == 0 || float64(a.run.Moves-first) < done*moves && a.run.Progress()-before < done*share {
			if !a.sweep(t, warmSweeps) || !a.sweep(0, descentSweeps) {
				return p, false
			}
			samples++
			optima[level] += (a.energy() - optima[level]) / samples
		}
	}
	for level := 2; a.terms != nil && level < levels; level++ { // a rule can freeze the probe in a worse place than it has been
		optima[level] = min(optima[level], optima[level-1])
	}
	lowest, highest := slices.Min(optima[:]), (optima[0]+optima[1])/2
	// A level counts as hot in part, so that noise in one moves the result little.
	byFall := func(fall float64) float64 {
		hot := -0.5
		for _, cost := range optima {
			hot += min((cost-lowest)/(highest-lowest)/(2*fall), 1)
		}
		return slower * hottest * math.Pow(levelRatio, hot)
	}
	return probed{byFall(startFall), byFall(endFall), moves}, hottest > 0 && highest > lowest
}

// melt puts random columns in the active slots, and returns a temperature that would keep them random.
func (a *annealer) melt() float64 {
	const shareOfRise = 0.4
	rises := []float64{0}
	for _, slot := range a.active {
		before := a.energy()
		if a.run.Next() {
			a.move(slot, math.Inf(1))
		}
		if rise := math.Abs(a.energy() - before); rise > 0 {
			rises = append(rises, rise)
		}
	}
	slices.Sort(rises)
	return shareOfRise * rises[len(rises)*3/4]
}
