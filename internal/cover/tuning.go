package cover

import "time"

// The constants that say how the steps begin. Those by which they then share the time are in internal/schedule/tuning.go.

// Before the steps.
const (
	// setUpPasses is about how many times as long as the counting bound the reductions take.
	setUpPasses = 12
	// A tiny model gets a try at a proof before any search, for at most openingShare of the time. The built-in solver has
	// builtinOpening, as it proves at once what it proves at all; a back end that the user has named has namedOpening.
	openingShare, builtinOpening, namedOpening = 0.25, 100 * time.Millisecond, 2 * time.Second
	// Where a search is given and terms lie outside the model, Auto gives phase 1 only this share.
	unmodelledSplit = 0.05
)

// The searches.
const (
	// The first round takes firstRoundWork for each non-zero, or lets a slow term be asked firstRoundSweeps times about each
	// chosen column.
	firstRoundWork, firstRoundSweeps = 20 * time.Nanosecond, 10
	// Table annealing and swap annealing tie where a row has about evenDensity columns.
	evenDensity = 200
	// Where fewer than about fewRows are left to win, row weighting mostly leads. With none, the other steps keep only openShare of their first shares.
	fewRows, openShare = 64, 0.15
	// List annealing is the favourite if the terms outside the model are fullPart of the first cost, counting all the rows' weight,
	// and there is time to try every swap fullPasses times, at deltaTime each. With less it cannot find the columns that fit the rows.
	fullPart, fullPasses, deltaTime = 0.4, 6, 500 * time.Nanosecond
	// The searches on rows then keep rivalShare, and so can still win once they have cooled. A search with nothing to steer by has leastSteering.
	rivalShare, leastSteering = 0.2, 0.02
	// Row weighting on the core has the rest, if that is enough to be worth making a core.
	leastCoreShare = 0.1
)

// The regions.
const (
	// A region frees as many columns as can have regionSweeps moves each in a slice. Many such coolings gain more than a few long ones.
	regionSweeps, smallestRegion = 100, 16
	// cutWork is the work of cutting out a region, for each of its non-zeros. It may take cutShare of a slice.
	cutWork, cutShare = 50 * time.Nanosecond, 0.25
)

// The steps of phase 1.
const (
	// A slice of phase1.Dive is so many first rounds. It is their number that pays.
	diveRounds = 40
	// Dives are made while the gap is below diveGap, as the prices then say much.
	diveGap = 0.08
	// A bound or a proof that sees only a part of the cost has this share of its usual time.
	unmodelledShare = 0.25
)
