package location

// The constants of the engine. Work is counted in about a nanosecond each, so that a counted solve is paced as a timed one is.

// Work, by what it is for.
const (
	optionWork, streamWork = 4, 10    // a site in a row's list; one that has to be found
	setUpWork, trialWork   = 20, 30   // a row or site of a new state; a move that is drawn
	buildWork, countWork   = 100, 100 // an entry of a new table; a row that is counted from scratch
	termWork               = 200      // a move in the other terms
	stateWork              = 10       // a call to the state of a term on the assignment
	batchWork              = 20_000   // the moves between two looks at the clock, or a term that gives only a value
)

// drift is the relative error that a running sum is allowed.
const drift = 1e-11

// Tables.
const (
	listDepth, packingDepth = 4, 6    // the open sites that a row's list reaches; the same under capacities
	fewNearest, probes      = 4, 64   // the sites that a first look fetches; the rows by which a size is estimated
	firstEntries            = 500_000 // of the table on which the first selection descends
	widening                = 2       // longer lists may take a table to so many times its most entries
	rowsPerSite             = 8       // in a sample of both
)

// DefaultEntries is the usual Model.MostEntries. An entry takes 32 bytes.
const DefaultEntries = 4_000_000

// The first selection.
const (
	seedRows, seedRowsEach = 2000, 32 // it looks at a sample of so many rows, or of so many for each site
	seedRounds             = 8        // a round adds one site, and one more for so many that it has
	firstSweeps            = 5        // of its descent; a sweep tries each site once
	startShare             = 0.3      // of the time, at most, to mend an earlier assignment
	rulesShare             = 0.3      // of the limits, for the plain steps to find a selection that keeps the rules
)

// Annealing. A heat is a share of what it costs to do without a site.
const (
	wholeHeat, regionHeat   = 0.03, 0.03
	heatRange               = 2         // a cooling begins at up to so many times that, or as many times less
	coolingRange            = 10        // and ends so many times colder
	leastSweeps, mostSweeps = 30., 2000 // its length
	meltShare, descentShare = 0.2, 0.05 // of that: the start, whose states are not recorded, and the end, which takes only gains
	gentleShare, gentleHeat = 0.25, 0.1 // the coolings that only warm the best solution, and their share of the heat
	roundShare, roundHeat   = 0.75, 0.2 // likewise, those that start from the linear program's solution
	leastLoss               = 0.1       // doing without a site is taken to cost at least this share of what its rows do
	dropEvery               = 8         // where the size is open, one move in so many closes a site

	adaptEvery                       = 20             // the least moves between two changes of a price
	priceRise, priceFall, priceRange = 1.1, 0.95, 1e6 // of a broken rule
	penaltyRise                      = 0.05           // of a needed row that is out of reach, as a heat

	firstRate             = 2     // a target is first charged for at so many times what it costs to move a row
	groupRate, groupRange = 20, 8 // where the rows cost nothing: a group's lack beyond its limit counts so many times, and up to so many more
	groupHeat             = 50    // and the heat is so many times greater
	termProbes            = 256   // the moves by which the size of a user's term is measured
)

// Annealing under capacities.
const (
	packingScale              = 15         // a site is taken to be worth so many moves of a row to its next nearest
	packingRange              = 100        // in the place of coolingRange
	tollRise, tollFall        = 1.05, 0.98 // of the price of an overload
	tollShare                 = 0.5        // that price is at first this share of the rate of a target
	earlyShare, earlyToll     = 0.5, 0.8   // under coverage, for this share of a cooling it is held at this share of what a row lacks
	firstUrgency, urgencyRise = 0.5, 0.5   // the overload that a needed row with no site counts as, in loads
	rescueEvery, jumpEvery    = 3, 4       // one site move in so many is toward such a row; one in so many goes anywhere

	mostPieces, piecesInSite          = 16, 8           // a row that may split is searched as pieces of this part of a site, and no more than so many
	transportSites, mostTransportWork = 12, 200_000_000 // a transportation problem begins with each row's nearest so many
	mostArcs                          = 2_000_000       // and never has more arcs
	fewArcs                           = 100_000         // up to this size, one is also solved to shorten an assignment, or to bound one of whole rows

	shortenWork, leastShortenWork, mostShortenWork = 50_000, 2_000_000, 300_000_000 // in shortening an assignment of whole rows: by row, and in all
	wasteToll, finerStates                         = 1000, 8                        // in rounding split rows: how much dearer unused room is than an overload; and how many times more states there are
	mostMovers, mostStates                         = 32, 10_000                     // in sharing out two sites' rows: those of each, and the states of the knapsack
	moveTie, moveOverTravel                        = 1e-7, 100                      // what a move costs there beside the worst distance: if the travel is the objective, and if not
	fadeStep                                       = 1e-4                           // under a fade, costs that differ are taken to do so by at least this share of the lightest row
)

// The simplex method.
const (
	priceError             = 1e-12       // a reduced cost counts if it is more than this share of the numbers that it is made from
	leastPivot, leastEntry = 1e-9, 1e-14 // anything less is taken as 0
	mostPivots             = 100         // for each arc
)

// Regions.
const (
	leastRegion, mostRegion       = 6, 16 // open sites
	mostRegionRows, regionEntries = 100_000, 800_000
	regionSweeps, mostRegionWork  = 60, 40_000_000
)

// The steps' shares of the time, beside 1 for each annealing: where a table has all the rows and sites, and where it is a sample.
const (
	wholeBoundShare, wholeRefineShare     = 4., 0.5
	sampledBoundShare, sampledRefineShare = 5., 2.
)

// The bound.
var (
	rootPace = pace{step: 0.03, mix: 0.1, patience: 10, window: 100}
	nodePace = pace{step: 0.3, mix: 0.3, patience: 3, window: 15}

	tableWarming  = warming{softness: 0.3, fall: 0.9, rounds: 40}
	streamWarming = warming{softness: 0.15, fall: 0.85, rounds: 40}
)

const (
	stepRise, stepFall, mostStep = 1.1, 0.66, 2
	mixRange                     = 10           // a new slope weighs at least this part of the most that it may
	slowShare                    = 0.02         // a window is slow if it closes less of the gap
	leastStep, leastMix          = 0.001, 0.02  // a slow one ends the ascent, once it is down to either
	leastPull                    = 0.01         // a row's list is made longer if its slope is above this
	leastScale                   = 0.05         // the least scale of a row's price, as a share of the mean
	finestRate, rateRange        = 1.001, 1e100 // the rate of a target is found to this factor, within this one of 1
	balanceStep, leastSurplus    = 1.3, 0.05    // in warming: the first boldness; a change is in proportion to at least this share of a price
	streamSites, sampleRounds    = 20, 25       // with no table, it begins on so many sites for each that is chosen, for so many rounds
	mostRuleEntries              = 1_000_000    // rules beyond that are left out

	coreSites, coreOpened = 3, 0.01 // the core has so many sites for each that is chosen, and all that are open by more than this
	nodeRounds            = 60
	leafWork              = 20_000 // for each row, in annealing a node whose sites are all decided
)

// A worst distance or a spacing.
const (
	firstLevelShare, lastLevelShare = 0.01, 0.8  // of what is left of the limits, for one question
	evenWork                        = 500_000    // for each row, in spreading the sites evenly first
	levelGrowth                     = 3          // that share grows so many times in each pass, and a step that fails shrinks as much
	levelFailures                   = 3          // the open questions that end a pass on the bound
	firstStep, leastLevelStep       = 0.2, 0.002 // as shares of the gap, and of the level
	questionWork, lineEntries       = 200, 10    // a question has at least so much for each entry; a row or a column counts as so many

	mostPairs, mostGroupPairs = 1_000_000, 20_000_000 // in a question of spacing, and in its first bound
	neighbourReach            = 1.1                   // the tabu search lists the sites within so many times the spacing
	crowdGrades, leastTenure  = 10, 3                 // how many degrees of crowding there are; the moves for which a site stays shut
)
