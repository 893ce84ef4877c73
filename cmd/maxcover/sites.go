package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// This file is the flags about distances and capacities.

type siteFlags struct {
	objective    siting.Objective
	decay        weight
	split        bool
	moves        weight
	unit         string
	previous     []siting.Share // the assignment in --start
	thenDistance bool           // --then-min names it, and no field
}

func (s *settings) sitingFlags(f *flag.FlagSet) {
	f.Func("objective", "", func(text string) error {
		objective := siting.Objective(text)
		if s.amounts.market = text == marketShare; text == "coverage" || s.amounts.market {
			objective = siting.Coverage
		} else if !slices.Contains([]siting.Objective{siting.TotalDistance, siting.WorstDistance, siting.Spacing}, objective) {
			return errors.New("want coverage, distance, worst-distance, spacing or market-share")
		}
		s.sites.objective, s.read.Distances = objective, objective != siting.Coverage
		return nil
	})
	f.Func("decay", "", s.sites.decay.setLimit)
	f.Func("capacity", "", func(text string) error {
		capacity, err := parseAmount(text)
		s.read.Capacity = &capacity
		return err
	})
	f.Func("least-load", "", func(text string) (err error) {
		s.read.LeastLoad, err = parseAmount(text)
		return err
	})
	f.Func("moves", "", s.sites.moves.setLimit)
	f.StringVar(&s.sites.unit, "unit", "", "")
	f.BoolVar(&s.sites.split, "split-rows", false, "")
}

// checkSites refuses flags that do not go together, before anything is read.
func (s *settings) checkSites() error {
	f, q := &s.sites, &s.question
	switch {
	case f.split && !s.limitsLoads():
		return misuse("--split-rows is given without --capacity, --field capacity=HEADER or --least-load")
	case f.moves.given && !s.limitsLoads():
		return misuse("--moves is given without --capacity, --field capacity=HEADER or --least-load; each row then goes to its nearest site, and --changes prices the sites")
	case f.moves.given && s.start == "":
		return misuse("--moves needs the earlier plan, in --start")
	case f.decay.given && f.objective != siting.Coverage:
		return misuse("--decay makes the cost the cover that is lost, so it cannot go with --objective %s", f.objective)
	case f.decay.given && (s.read.Radius == nil || s.read.Fields["radius"] != ""):
		return misuse("--decay needs one --radius for all the sites, at which the cover has fallen to none")
	case f.decay.given && f.decay.value > *s.read.Radius:
		return misuse("--decay %v is beyond --radius %v; cover is whole within the first, and none beyond the second", f.decay.value, *s.read.Radius)
	case f.objective != siting.Coverage && s.read.Radius == nil && s.read.Fields["radius"] == "" && s.terms.byCovers() != "":
		return misuse("%s counts the sites that cover each row, so it needs --radius", s.terms.byCovers())
	case f.objective != siting.Coverage && !q.sized && !s.terms.cost.given && !s.terms.budget.given:
		return misuse("--objective %s needs --select, --cost or --budget; for the least distance among the fewest sites, give --radius, --cover all and --then-min distance", f.objective)
	}
	return nil
}

func (s *settings) limitsLoads() bool {
	return s.read.Capacity != nil || s.read.LeastLoad > 0 || s.read.Fields["capacity"]+s.read.Fields["least-load"] != ""
}

// readStart reads --start, with its assignment where that is part of the answer.
func (s *settings) readStart(file *mcpio.File) ([]int, error) {
	start, err := readBeside(s.start, file, mcpio.ReadStart)
	s.warnOfPlan(s.start, start.Columns, start.WithdrawnColumns, err)
	switch moves := s.sites.moves.given; {
	case err != nil || !s.limitsLoads():
		return start.Columns, err
	case moves && (start.Assignment == nil || start.Partial):
		return nil, misuse("--moves: %s does not say which site served every row; start from the JSON result, or from the table that --assign wrote", s.start)
	case start.Partial:
		s.warnings = append(s.warnings, s.start+": it does not say which site served every row, so some may move; to keep them all, start from the JSON result or the table that --assign wrote")
	}
	if s.sites.previous = start.Assignment; start.WithdrawnRows != nil {
		s.warnings = append(s.warnings, plans.Dropped(s.start, "not among the rows", start.WithdrawnRows, strconv.Quote))
	}
	return start.Columns, nil
}

// assigns reports whether the cost or a rule depends on which site serves each row.
func (s *settings) assigns() bool {
	return s.sites.objective != siting.Coverage || s.sites.decay.given || s.limitsLoads()
}

// sited adds to a problem what the file and the flags say of distances and capacities.
func (s *settings) sited(file *mcpio.File, p mcp.Problem) siting.Problem {
	if file.Amounts != nil { // no row is served by one site, so there are no distances to report
		return siting.Problem{Problem: p}
	}
	sited := siting.FromFile(file)
	sited.Problem, sited.Objective, sited.SplitRows, sited.ThenDistance = p, s.sites.objective, s.sites.split, s.sites.thenDistance
	if sited.Previous, sited.MoveCost = s.sites.previous, s.sites.moves.value; s.sites.decay.given {
		sited.Fade = siting.Decay(s.sites.decay.value, *s.read.Radius)
	}
	return sited
}

// servedRule returns the flags that ask for rows to be served.
func (s *settings) servedRule() string {
	var flags []string
	add := func(wanted bool, flag, value string) {
		if wanted && value != "" {
			flags = append(flags, flag+value)
		}
	}
	add(true, "--cover ", s.question.typed[""])
	add(true, "--cover ", strings.Join(s.question.items, ","))
	add(flags == nil && s.typed["radius"] == "" && !s.limitsLoads(), "--objective ", s.typed["objective"])
	add(s.read.Distances, "--radius ", s.typed["radius"])
	add(s.read.Distances, "--field radius=", s.read.Fields["radius"])
	add(true, "--capacity ", s.typed["capacity"])
	add(true, "--field capacity=", s.read.Fields["capacity"])
	add(true, "--least-load ", s.typed["least-load"])
	add(true, "--field least-load=", s.read.Fields["least-load"])
	return strings.Join(flags, " ")
}

// solveSites answers a question by package siting if it must. Plain covering then has all its time, and is measured afterwards.
func (s *settings) solveSites(ctx context.Context, file *mcpio.File, p mcp.Problem, curve bool) (results []siting.Result, err error) {
	var plain []hybrid.Result
	switch {
	case s.sitesSolved() && curve:
		return siting.Curve(ctx, s.sited(file, p), s.options)
	case s.sitesSolved():
		result, err := siting.Solve(ctx, s.sited(file, p), s.options)
		return []siting.Result{result}, err
	case curve:
		plain, err = hybrid.Curve(ctx, p, s.options)
	default:
		plain = make([]hybrid.Result, 1)
		plain[0], err = hybrid.Solve(ctx, p, s.options)
	}
	for _, r := range plain {
		results = append(results, siting.Result{Result: r})
	}
	return results, err
}

func (s *settings) sitesSolved() bool { return s.assigns() || s.sites.thenDistance }

// demoSites chooses sites in a made-up town.
func (c console) demoSites(ctx context.Context, args []string) error {
	const sites = "12"
	s := settings{command: "demo sites"}
	args, err := s.parse(args, s.radiusFlag, s.problemFlags, s.sitingFlags, s.solvingFlags, s.selectionFlags)
	if err != nil {
		return err
	}
	if len(args) > 0 {
		return misuse("demo sites takes no file, but %q is given", args[0])
	} else if s.amounts.market {
		return misuse("the town of demo sites has no rivals, so it cannot take --objective market-share")
	}
	if s.typed["objective"] == "" && s.read.Radius == nil {
		s.sites.objective, s.read.Distances = siting.TotalDistance, true
	}
	if !s.question.sized && !s.question.targeted() {
		err = s.question.setSizes(sites)
	}
	if err := errors.Join(err, s.stages(), c.guard(&s, "")); err != nil {
		return err
	}
	if s.options.TimeLimit == 0 && s.options.Iterations == 0 && s.options.Stall == 0 {
		s.options.TimeLimit = demoTime
	}
	const name = "Generated town"
	file, err := mcpio.Read(strings.NewReader(demoTown(s.options.Seed)), name, s.read)
	if err != nil {
		return err
	}
	file.Unit, file.WeightName = "m", "people"
	return c.solveFile(ctx, &s, name, file)
}

// demoTown returns a table of the blocks of a town some 8 km across, in metres. They lie around a centre and some suburbs.
func demoTown(seed uint64) string {
	const blocks, districts, width = 800, 7, 8000
	rng := rand.New(rand.NewPCG(seed, 0))
	table := []byte("id,x,y,weight\n")
	for block := range blocks {
		district := max(block%(districts+2)-2, 0)
		angle, away, spread := 2*math.Pi*float64(district)/(districts-1), width/3.0*min(float64(district), 1), width/16.0
		if district == 0 {
			spread *= 2
		}
		x, y := width/2+away*math.Cos(angle)+spread*rng.NormFloat64(), width/2+0.7*away*math.Sin(angle)+spread*rng.NormFloat64()
		table = fmt.Appendf(table, "block %d,%.0f,%.0f,%d\n", block+1, x, y, 20+rng.IntN(160))
	}
	return string(table)
}
