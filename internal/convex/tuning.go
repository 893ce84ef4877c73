package convex

import "time"

// The relaxation.
const (
	// batch is how many iterations are run between two looks at the bound.
	batch = 8
	// It restarts once an iteration moves restartFall of what the first did, in squares; or restartShare of all its iterations are since the last.
	restartFall, restartShare = 0.04, 0.36
	// A rule's steps suit a price of at least leastScale of the first guess, so that one with no price can get one.
	leastScale = 0.1
	// No column's step is longer than if it had leastLength of the usual worth, and none counts for more than widestWorth times that in a guess.
	leastLength, widestWorth = 0.01, 100
	// The damping of the curves' steps rises after a step that turns back, and otherwise falls. At a kink every step turns back,
	// so it passes the root of the iterations only while a step moves wildShare of the size.
	firstDamping, dampingRise, dampingFall, leastDamping, wildShare = 4, 1.2, 0.95, 0.1, 0.05
)

// The branch and bound.
const (
	// To cut out a node's model takes about cutPasses. Its relaxation then has at most nodeBatches.
	cutPasses, nodeBatches = 2, 4
	// A node in which the reduced costs decide fixedShare of the columns is solved again before it branches.
	fixedShare = 0.3
	// The branch that chooses a column is taken first, unless the relaxation has less than unlikelyShare of it.
	unlikelyShare = 0.3
)

// Phase 1.
const (
	// The columns that are forced or dominated are decided up to so many times over.
	reductionRounds = 3
	// Before the searches, the relaxation has relaxShare of the time and guideIterations to come within guideGap of its optimum. Beside them it goes on to boundGap.
	relaxShare, guideIterations, guideGap, boundGap = 0.2, 512, 2e-4, 1e-6
	// A proof is tried on fewColumns, or if the gap in columns, times the root of their number, is under widestProof. It then has a long trial.
	fewColumns, widestProof, proofShare = 64, 100, 3
	// Its value says little until it has had fewestIterations.
	fewestIterations = 32
	// No branch and bound is begun unless there is the time for fewestNodes passes.
	fewestNodes = 2000
	// A region has firstRegion columns, and then as many as can be solved half of the time in regionPasses.
	firstRegion, regionPasses = 24, 600
	// Regions have regionShare of the search's time, and up to mostRegionShare while they gain. More would hold up the long cooling.
	regionShare, mostRegionShare = 0.05, 0.3
)

// The temperature.
const (
	// A cooling begins at heatForGap times a column's usual worth, times the gap to the power of gapPower, or leastHeat if that is more.
	// The gap is for each chosen column, as a share of that worth. Each cooling is up to 2 to the heatSpread hotter or colder.
	heatForGap, gapPower, leastHeat, heatSpread = 4, 0.7, 0.004, 0.5
	// The gap is taken to be firstGap until a cooling has ended, unknownGap with no bound, and never more than widestGap.
	firstGap, unknownGap, widestGap = 0.002, 0.04, 4
	// The temperature falls evenly to cooling times that, and near the end by quench more: the share of the cooling is raised to quenchPower for it.
	cooling, quench, quenchPower = 0.1, 0.05, 8
	// A cooling is too hot while its cost is more than the gap above the best; or where that is wide, and the answer must be melted,
	// more again by wideGapRoom times the gap's share of the cost. It then falls by e in one part in hurry of the cooling, by at most mostHurried in all.
	wideGapRoom, hurry, mostHurried = 5, 30, 12
	// The first round takes firstRoundPasses, or lets a slow term be asked firstRoundSweeps times about each chosen column.
	firstRoundPasses, firstRoundSweeps = 40, 10
	// The relaxation is rounded at a half, give or take roundingSpread.
	roundingSpread = 0.2
)

// The penalties.
const (
	// A shortfall of one usual amount raises a rule's slope by firstStiffness of its price, and by the end stiffening times as much.
	firstStiffness, stiffening = 0.2, 15
	// A hard rule's slope is at most steepness times its price. A price follows the slope over priceMemory of a cooling.
	steepness, priceMemory = 4, 0.3
	// From lateFrom of a cooling, to break a hard rule costs a sum, which may double in about jumpMemory of it.
	lateFrom, jumpMemory = 0.6, 0.005
	// A cooling that has not kept the rules goes on for at most mendingBursts.
	mendingBursts = 100
	// No price or sum is more than mostCharge temperatures.
	mostCharge = 1e15
)

// The moves.
const (
	// The likely columns of each side are fewestLikely and likelyShare of it, and those within likelyHeat temperatures of them.
	fewestLikely, likelyShare, likelyHeat = 16, 0.01, 4
	// They are listed again after refreshSweeps moves for each column.
	refreshSweeps = 8
	// A swap tries so many columns in the place of one.
	swapTries = 4
	// The penalties are set after a burst of burstMoves, or burstForRule for each rule. A counted cooling has at least leastBursts.
	burstMoves, burstForRule, leastBursts = 1024, 8, 200
	// A kind of move has a share by what it changes, to the power of kindPower, and at least leastKindShare of the best kind's.
	// What it has changed fades by kindMemory with each burst.
	kindPower, leastKindShare, kindMemory = 0.75, 0.03, 0.99
	// othersWork is the work of asking the terms outside the model about a move.
	othersWork = 500 * time.Nanosecond
)
