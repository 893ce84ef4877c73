package colgen

import "time"

// The master.
const (
	// roundIterations of the linear program cost about as much as a call of a good pricer. It need not be solved, as the next round goes on from there.
	roundIterations = 100
	// A master keeps so many columns for each open row, and leastKept more. More would only slow its iterations.
	keptPerRow, leastKept = 4, 100
	// A row's first penalty is firstPenalty times the cost of the dearest column, and that of an overlap is firstOverlap of that. They rise at most mostRaises times.
	firstPenalty, firstOverlap, mostRaises = 2, 0.01, 12
	// smoothing is the weight of the centre in the prices that the pricer gets.
	smoothing = 0.5
	// Less than noticeable of a column or a row is the linear program's own error.
	noticeable = 0.02
	// roundoff is the share of a sum that rounding may explain, and pricerTolerance the same in a sum of the user's.
	roundoff, pricerTolerance = 1e-9, 1e-7
	// In a counted run, these are the work of an entry of the program in one iteration, in nanoseconds; of setting up a row; and of pricing one.
	entryWork, rowWork, pricingWork = 0.7, 20 * time.Nanosecond, 10 * time.Microsecond
)

// The root.
const (
	// Prices are good enough to dive by when the gap is under nearGap, or has not fallen for stalledRounds.
	nearGap, stalledRounds = 0.004, 40
	// Dives of the earlySizes smallest sizes need no good prices, and begin when earlyShare of the time is gone.
	earlySizes, earlyShare = 2, 0.1
	// When lateShare is gone the large ones begin too, however poor the prices are.
	lateShare = 0.45
	// After flatRounds that hardly changed the value, the prices are good enough too, and all columns are searched.
	flatRounds = 5
	// After a search of all columns that failed, the next waits effortRounds for each step of effort. The bound is hurried on only up to urgentEffort.
	effortRounds, urgentEffort = 5, 3
	// It has failed if what it leaves in doubt is more than doubtShare of what its columns promise.
	doubtShare = 0.3
)

// Branch and price.
const (
	// A node has at most mostNodeRounds, of nodeIterations each. It is divided once its gap is under nodeGapShare of what it lacks to be closed.
	mostNodeRounds, nodeIterations, nodeGapShare = 40, 4 * roundIterations, 0.3
	// The number of columns is branched on if it is more than fractional from whole. If not, triedLinks get trialIterations for each branch.
	fractional, triedLinks, trialIterations = 0.02, 12, 2 * roundIterations
	// It goes on down while a node's value is in the lowest plungeShare of the gap.
	plungeShare = 0.3
	// The first part of the gap is the slowest to close, as the best selection is then poor. So what is closed counts for hopeful times as much progress.
	hopeful = 4
	// The stock has up to stockPerRow columns for each row, and mostStock in all. A round takes from it up to recalls times, while it gives one for each recallShare rows.
	stockPerRow, mostStock, recalls, recallShare = 60, 100_000, 3, 20
	// The open nodes keep at most so many candidates in all.
	mostOpenColumns = 1 << 23
)

// The other steps.
const (
	// A dive has up to firstRounds before it holds a column and laterRounds after, or fewer once its gap is under diveGapShare. It paces itself to take diveShare of the time left.
	firstRounds, laterRounds, diveGapShare, diveShare = 10, 4, 0.003, 0.5
	// It holds every column that is at wholeAt or more; or else the highest, give or take diveNoise.
	wholeAt, diveNoise = 0.8, 0.2
	// It goes back to its turns with under lastTurns columns to choose, for retryShare of the time that it took.
	lastTurns, retryShare = 20, 0.3
	// The first dive through sharedDive columns or more is made by one worker, and such a dive may price on all.
	sharedDive = 100
	// The smallest dives free about fewestFreed columns, of which unrelatedShare are not neighbours of the rest.
	fewestFreed, unrelatedShare = 4, 0.2
	// Slices of dives are short, so that the workers soon have each other's gains.
	firstSlice, diveSlice = 10 * time.Millisecond, 100 * time.Millisecond
	// mostListed is about as many columns as a solve can prove in a slice.
	mostListed = 5000
	// With no limit given, the solve ends once the best has stood for patience times as long as it took to find, and for leastPatience.
	patience, leastPatience = 4, time.Second
	// The more the bound leaves to be won, the longer: leastPatience more for each patientGap of the cost, and up to mostPatience times in all.
	patientGap, mostPatience = 0.02, 5
)
