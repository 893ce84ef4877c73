package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

const alpha = 0.5 // the paper's

var backends = []string{"builtin", "lpsolve", "cbc"}

func auto(seconds float64) entrant {
	return entrant{name: "auto", seconds: seconds, options: hybrid.Options{Workers: 2}}
}

func alone(seconds float64) entrant {
	return entrant{name: "auto, one worker", seconds: seconds, options: hybrid.Options{Workers: 1}}
}

// withBaseline adds the textbook annealer, at two heats.
func withBaseline(entrants ...entrant) []entrant {
	return append(entrants, entrant{name: "textbook, cool", seconds: 10, heat: 0.04}, entrant{name: "textbook, hot", seconds: 10, heat: 0.15})
}

// paper returns methods of the paper, on one thread as it ran them.
func paper(seconds float64, methods ...hybrid.Method) (entrants []entrant) {
	for _, m := range methods {
		entrants = append(entrants, entrant{name: strings.ToUpper(string(m)), seconds: seconds, options: hybrid.Options{Method: m, Workers: 1}})
	}
	return entrants
}

// phase1 returns phase 1 alone, on some back ends.
func phase1(seconds float64, options hybrid.Options, suffix string, solvers ...string) (entrants []entrant) {
	options.Method, options.Workers = hybrid.IP, 2
	for _, solver := range solvers {
		entrants = append(entrants, entrant{name: solver + suffix, seconds: seconds, options: options, solver: solver})
	}
	return entrants
}

var suites = map[string]func(bench) []contest{
	"crew": func(b bench) []contest {
		return []contest{{
			title: "Crew, whole cost", instances: b.crew(), alpha: alpha, summed: true, plot: "crew.svg",
			entrants: append([]entrant{auto(10)}, paper(10, hybrid.SA)...),
		}}
	},
	"families": func(b bench) []contest {
		return []contest{{title: "Ten families", instances: b.families(), entrants: withBaseline(auto(10), alone(10))}}
	},
	"held-out": func(bench) []contest {
		return []contest{{title: "Two kinds on which nothing was tuned", instances: generated(heldOut()), entrants: withBaseline(auto(10), alone(10))}}
	},
	"rules":     rulesSuite,
	"questions": questionsSuite,
	"curves":    curvesSuite,
	"own":       ownSuite,
	"idle":      idleSuite,
	"large-covers": func(b bench) []contest {
		return []contest{{title: "Large covers, beside Root in 10 s", instances: b.largeCovers(), entrants: []entrant{alone(10)}}}
	},
	"cuts": func(b bench) []contest {
		without := alone(10)
		without.name, without.options.SkipSteps = "without cuts", []string{"cuts"}
		return []contest{{title: "Bounds on covers", instances: b.exactCovers(), entrants: []entrant{alone(10), without}}}
	},
	"covers": func(b bench) []contest {
		return []contest{{title: "Covers", instances: b.covers(), entrants: []entrant{auto(10)}}}
	},
	"cities": func(b bench) []contest {
		return []contest{{title: "Cities", instances: b.cities(), entrants: []entrant{auto(20)}}}
	},
	"peers": func(b bench) []contest {
		return []contest{{
			title:     "Against MIP solvers given the whole model",
			instances: b.named("crew312", "crew814", "rail507", "c2", "newyork 50"),
			entrants:  append([]entrant{auto(10)}, phase1(10, hybrid.Options{WholeModel: true}, "", "lpsolve", "cbc")...),
		}}
	},
	"forms": func(b bench) []contest {
		var entrants []entrant
		for _, solver := range backends {
			entrants = slices.Concat(entrants,
				phase1(8, hybrid.Options{WholeModel: true}, " min", solver),
				phase1(8, hybrid.Options{WholeModel: true, Formulation: mip.Formulation{Form: mip.MaxCovered}}, " max", solver))
		}
		return []contest{{title: "Minimise uncovered, or maximise covered", instances: b.named("crew312", "c2", "r4", "t2"), entrants: entrants}}
	},
	"paper": func(b bench) []contest {
		six := slices.DeleteFunc(b.crew(), func(in instance) bool { return !strings.HasPrefix(in.name, "crew") })
		return []contest{
			{title: "Uncovered rows only", instances: six, summed: true, entrants: paper(3, hybrid.SHC, hybrid.SA, hybrid.IP)},
			{
				title: "Whole cost", instances: six, alpha: alpha, summed: true, plot: "paper.svg",
				entrants: paper(3, hybrid.SHC, hybrid.SA, hybrid.IPSHC, hybrid.IPSA),
			},
		}
	},
	"sweeps": func(b bench) []contest {
		var splits, ks []entrant
		for _, split := range []float64{0.1, 0.4, 0.7, 0.9} {
			splits = append(splits, entrant{name: fmt.Sprint("split ", split), seconds: 3, options: hybrid.Options{Method: hybrid.IPSA, Workers: 1, Split: split}})
		}
		for _, k := range []int{1, 3, 5, 8} {
			ks = append(ks, entrant{name: fmt.Sprint("k = ", k), seconds: 3, options: hybrid.Options{Method: hybrid.SA, Workers: 1, Neighborhood: localsearch.KExchange{K: k}}})
		}
		two := b.named("crew453", "crew634")
		return []contest{
			{title: "The split, in IP+SA", instances: two, alpha: alpha, summed: true, entrants: splits},
			{title: "k, in SA", instances: two, alpha: alpha, summed: true, entrants: ks},
		}
	},
	"terms": func(b bench) []contest {
		builtIn, perPair, whole := auto(10), auto(10), auto(10)
		builtIn.name, perPair.name, whole.name = "mcp.Crossing", "mcp.PerPair", "mcp.Func"
		perPair.crossing = func(alpha float64, start, end []float64) mcp.Term {
			return mcp.PerPair("crossing", alpha, func(a, b int) float64 {
				if (start[a]-start[b])*(end[a]-end[b]) < 0 {
					return 1
				}
				return 0
			})
		}
		whole.crossing = func(alpha float64, start, end []float64) mcp.Term {
			return mcp.Func("crossing", alpha, func(chosen []int) float64 { return crossings(start, end, chosen) })
		}
		return []contest{{
			title: "Three ways to write crossing", instances: b.named("crew814"), alpha: alpha,
			entrants: append([]entrant{builtIn, perPair, whole}, paper(10, hybrid.SA, hybrid.Greedy)...),
		}}
	},
}
