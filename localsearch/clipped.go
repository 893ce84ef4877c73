package localsearch

import (
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/simd"
)

// ClippedAnnealing is a cold [TableAnnealing] on weights that are clipped. A row gets its weight back
// while it is uncovered, and slowly loses it again while it is covered. It suits rows of very
// unequal weight: in plain annealing the heavy ones freeze the selection while it is still too hot for
// the light ones to count.
type ClippedAnnealing struct{}

// Name returns "clipped".
func (ClippedAnnealing) Name() string { return "clipped" }

// Search implements [Search].
func (ClippedAnnealing) Search(_ context.Context, given *Run) error {
	run := given.searcher()
	if !run.loadOwned() {
		return nil
	}
	a := newAnnealer(run, tableSchedule())
	if a.outweighed() { // the rows' weights then hardly matter
		a.annealByTable()
		return nil
	}
	if a.terms != nil {
		a.terms.literal = false
	}
	c := newClipper(a)
	defer c.finish()
	c.explore()
	if c.unclip(); !run.Stopped() {
		c.restore(c.follow)
		c.polish()
	}
	return nil
}

const (
	// These are in units of the mean row weight: the clip and the temperature, first and last; what an
	// uncovered row regains in a sweep; and the temperatures of the polish.
	firstClip, lastClip               = 0.1, 0.45
	firstClippedHeat, lastClippedHeat = 0.1, 0.04
	regained                          = 0.12
	firstPolishHeat, lastPolishHeat   = 0.1, 0.01
	// Once in decayEvery sweeps, a covered row's weight falls to the share decayTo, but not below the clip.
	decayEvery, decayTo = 20, 0.96
	// From this share of the slice on, the record is polished with the true weights.
	polishFrom = 0.9
)

// clipper changes the weights in the state and in its tables.
type clipper struct {
	*tableFinder
	mean float64 // row weight, in the state's units
}

func newClipper(a *annealer) *clipper {
	c := &clipper{tableFinder: newTableFinder(a)}
	a.finder, a.unclipped = c.tableFinder, make([]int32, len(a.rows))
	a.activate(a.related(a.size()))
	rows := 0
	for r, row := range a.rows {
		a.unclipped[r], c.mean, rows = row.weight, c.mean+float64(row.weight), rows+simd.One(row.weight > 0)
	}
	c.mean /= float64(max(rows, 1))
	return c
}

// explore sweeps while the clip rises and the temperature falls. The record goes by the true weights.
func (c *clipper) explore() {
	forgotten := false
	for sweeps := 0; c.run.Progress() < polishFrom; sweeps++ {
		along := c.run.Progress() / polishFrom
		if along > forgetAt && !forgotten {
			c.forget()
			forgotten = true
		}
		switch clip := between(firstClip, lastClip, along) * c.mean; {
		case sweeps == 0:
			c.decay(0, clip)
		case sweeps%decayEvery == 0:
			c.decay(decayTo, clip)
		}
		c.pace(c.run.Progress())
		c.regain()
		c.countIfDue()
		if !c.sweep(between(firstClippedHeat, lastClippedHeat, along)*c.mean*c.unit, 1) {
			return
		}
	}
}

func (c *clipper) polish() {
	for more := true; more; c.countIfDue() {
		along := max(c.run.Progress()-polishFrom, 0) / (1 - polishFrom)
		c.pace(c.run.Progress())
		more = c.sweep(between(firstPolishHeat, lastPolishHeat, along)*c.mean*c.unit, 1)
	}
}

// decay lowers the weights of the covered rows to a share of what they are, or else to the clip.
func (c *clipper) decay(share, clip float64) {
	for r, row := range c.rows {
		if row.owner != nobody && !c.reweigh(r, max(share*float64(row.weight), math.Ceil(clip))) {
			return
		}
	}
	c.run.Work += 3 * len(c.rows)
}

func (c *clipper) regain() {
	rise := math.Ceil(regained * c.mean)
	for r, row := range c.rows {
		if row.owner == nobody && row.weight < c.unclipped[r] && !c.reweigh(r, float64(row.weight)+rise) {
			return
		}
	}
	c.run.Work += len(c.rows)
}

// unclip puts the true weights back, unless the run is stopped.
func (c *clipper) unclip() {
	for r := range c.rows {
		if !c.reweigh(r, math.Inf(1)) {
			return
		}
	}
	c.unclipped = nil
}

// reweigh sets the weight of a row, to no more than its true one. It returns false if the run is stopped.
func (c *clipper) reweigh(r int, weight float64) bool {
	row := &c.rows[r]
	change := int32(min(weight, float64(c.unclipped[r]))) - row.weight
	if change == 0 {
		return true
	}
	row.weight, c.loss[row.owner] = row.weight+change, c.loss[row.owner]+int64(change)
	if row.owner == nobody {
		c.withheld -= int64(change)
	}
	if table := c.table(row.owner); table != nil {
		credit(table, c.m.Row(r), change)
		c.run.Work += len(c.m.Row(r))
	}
	return !c.run.Stopped()
}
