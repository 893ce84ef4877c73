package location

import (
	"os"
	"strconv"
)

func knob(name string, v float64) float64 {
	if s := os.Getenv(name); s != "" {
		v, _ = strconv.ParseFloat(s, 64)
	}
	return v
}

var dbg = int(knob("dbg", 0))
var (
	neighbourReach, crowdGrades, leastTenure             = knob("nreach", 1.1), knob("grades", 10), int(knob("tenure", 3))
	streamSites, sampleRounds                            = int(knob("ssites", 20)), int(knob("srounds", 25))
	gentleShare, gentleHeat                              = knob("gentle", 0.25), knob("gheat", 0.1)
	crossOff, roundShare, roundHeat                      = knob("nocross", 0) > 0, knob("round", 0.75), knob("roundheat", 0.2)
	tableWarming, streamWarming                          = warming{knob("soft", 0.3), knob("sfall", 0.9), int(knob("warm", 40))}, warming{knob("ssoft", 0.15), knob("ssfall", 0.85), 40}
	balanceStep, leastSurplus                            = knob("bstep", 1.3), knob("lsur", 0.05)
	listDepth, packingDepth                              = int(knob("depth", 4)), int(knob("pdepth", 6))
	mostEntries, firstEntries, regionEntries             = int(knob("entries", 4e6)), 500_000, int(knob("rentries", 800_000))
	wholeHeat, regionHeat, heatRange                     = knob("heat", 0.03), knob("rheat", 0.03), knob("hrange", 2)
	coolingRange                                         = knob("cool", 10)
	leastSweeps, mostSweeps, regionSweeps                = knob("lsweeps", 30), knob("sweeps", 2000), int(knob("rsweeps", 60))
	packingRange, firstUrgency, urgencyRise, rescueEvery = knob("pcool", 100), knob("urg", 0.5), knob("urise", 0.5), int(knob("rescue", 3))
	leastRegion, mostRegion                              = int(knob("rleast", 6)), int(knob("rmost", 16))
	packingScale                                         = knob("pscale", 15)
	tollRise, tollFall                                   = knob("trise", 1.05), knob("tfall", 0.98)
	coreSites, coreOpened                                = int(knob("core", 3)), knob("opened", 0.01)
	rootPace                                             = pace{knob("step", 0.03), knob("mix", 0.1), int(knob("pat", 10)), int(knob("win", 100))}
	nodePace                                             = pace{knob("nstep", 0.3), knob("nmix", 0.3), int(knob("npat", 3)), int(knob("nwin", 15))}
	nodeRounds                                           = int(knob("nrounds", 60))
	branchAt                                             = knob("branchat", 0.5)
	slowShare                                            = knob("slow", 0.02)
	leastStep, leastMix                                  = knob("lstep", 0.001), knob("lmix", 0.02)
	penaltyRise                                          = knob("pen", 0.05)
	firstLevelShare, lastLevelShare                      = knob("lshare", 0.01), 0.8
	jumpEvery                                            = int(knob("jump", 4))
	largeBoundShare, largeRefineShare                    = knob("lbound", 5), knob("lrefine", 2)
)

const (
	fewNearest, probes                           = 4, 64
	shortenArcs, shortenWork, leastShortenWork   = 100_000, 2000, 1_000_000
	leafWork                                     = 20_000
	mostSwing                                    = 16
	meltShare                                    = 0.2
	mostRegionWork                               = 40_000_000
	mostGroupPairs                               = 20_000_000
	mostArcs                                     = 2_000_000
	seedRows, seedRowsEach, seedRounds           = 2000, 8, 8
	rowsPerSite                                  = 8
	mostPieces, piecesInSite                     = 16, 8
	widening                                     = 2
	drift                                        = 1e-11
	priceRise, priceFall, priceRange             = 1.1, 0.95, 1e6
	termWork, batchWork, trialWork               = 200, 20_000, 30
	setUpWork, optionWork, buildWork, streamWork = 20, 4, 100, 10
	countWork                                    = 100
	leastLoss                                    = 0.1
	adaptEvery, dropEvery                        = 20, 8
	descentShare                                 = 0.05
	firstSweeps                                  = 5
	rulesShare                                   = 0.3
	mostRegionRows                               = 100_000
	mostRuleEntries                              = 1_000_000
	leastScale                                   = 0.05
	finestRate, rateRange                        = 1.001, 1e100
	mixRange, stepRise, stepFall, mostStep       = 10, 1.1, 0.66, 2
	leastPull                                    = 0.01
	levelGrowth, levelFailures                   = 3, 3
	firstStep, leastLevelStep                    = 0.2, 0.002
	coverEntries, mostPairs                      = 1_000_000, 1_000_000
)
