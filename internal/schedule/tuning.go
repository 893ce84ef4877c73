package schedule

import "time"

// The race.
const (
	// growth is how much longer each round is than the last. Less would spend most of the time on rounds that decide nothing.
	growth = 4
	// trialRounds are too short to rank the searches, so each keeps its first share in them.
	trialRounds = 2
	// behind is a search's share, against that of the one ranked above it.
	behind = 1.0 / 3
	// leastSweeps is how many moves for each chosen column an annealing needs before it can be judged.
	leastSweeps = 100
	// repeats is how many shorter coolings the leader runs after a round that did not pay: as long as six such rounds.
	repeats = 24
	// The long cooling begins when fewer than longAt of the next round would fit. It leaves polishShare of the time for the steps that improve.
	longAt, polishShare = 16, 0.05
)

// The other steps.
const (
	// A step that can be stopped at any time has slices so short that leastSlices would fit in all the workers' time. Between them, workers exchange their gains.
	leastSlices = 32
	// A share doubles with a gain and falls by shareFall without. It stays within these, from which it can soon come back.
	shareFall, leastShare, mostShare = 0.75, 1.0 / 50, 8
	// combineShare is the least for a Combine while the leader repeats its coolings, which are then run for its sake.
	combineShare = 0.6
	// boundShare is of all the time. The bound's prices serve other steps, so it has that early, at the rate of boundRate.
	boundShare, boundRate = 0.04, 0.5
	// trialShare is of all the time, and shows whether a proof will end. One that looks set to has provingShare.
	trialShare, provingShare = 0.05, 2
	// narrowGap is the gap at which a trial runs at its full share. At twice the gap it has a quarter.
	narrowGap = 0.01
	// poolSize is about as many selections as a solver can recombine in a slice.
	poolSize = 20
)

// Stopping, where the user has set no limit.
const (
	// So many annealings must have ended at the best score, which must have stood for patience times as long as it took to find,
	// and for leastPatience. Rugged costs have narrow optima that one run in hundreds finds.
	agreeing, patience, leastPatience = 24, 4, 400 * time.Millisecond
	// Where only fewAgreeing have, it must have stood for longPatience times as long, and for twice leastPatience.
	fewAgreeing, longPatience = 3, 16
)

// Limits on work.
const (
	// firstMoveWork is taken as the work of a move until one is measured.
	firstMoveWork = time.Microsecond
	// A slice that did nothing is charged one part in idleParts of its length.
	idleParts = 16
	// Longest is longer than any solve, and short enough to be multiplied.
	Longest = time.Duration(1 << 52)
)
