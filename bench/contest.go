package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
)

// contest is one table: each entrant on each instance, once for each seed.
type contest struct {
	title     string
	instances []instance
	entrants  []entrant
	alpha     float64 // the weight of a crossing, where there are times
	curves    bool    // each run is a curve, and not one solve
	summed    bool    // add a row of sums
	// own makes the table in another way, if it is not nil.
	own  func(context.Context) ([][]string, error)
	plot string // the file for a plot of the largest instance, if any
}

type entrant struct {
	name    string
	seconds float64
	options hybrid.Options
	solver  string
	heat    float64 // above 0, it is the textbook annealer and not the library
	// crossing writes the term in another way than mcp.Crossing, if it is not nil.
	crossing func(alpha float64, start, end []float64) mcp.Term
}

// tally sums an entrant's runs on one instance.
type tally struct {
	runs, proofs         float64
	broken, impossible   float64 // runs that broke a rule, and those that proved that they had to
	cost, bound, seconds float64
	scale                float64 // as in a reply
	traces               [][]hybrid.Event
	missing              bool
}

func (t tally) String() string {
	if t.missing {
		return "not installed"
	}
	text := number(math.Round(10*t.cost/t.runs) / 10)
	switch {
	case t.impossible == t.runs:
		return fmt.Sprintf("impossible (proven, %.1f s)", t.seconds/t.runs)
	case t.broken > 0:
		return fmt.Sprintf("a rule is broken in %.0f of %.0f", t.broken, t.runs)
	case t.proofs == t.runs:
		return fmt.Sprintf("%s (proven, %.1f s)", text, t.seconds/t.runs)
	case t.proofs > 0:
		return fmt.Sprintf("%s (%.0f of %.0f proven)", text, t.proofs, t.runs)
	case t.bound/t.runs > 100 || t.bound > t.cost/2: // a bound of a few rows says little
		return fmt.Sprintf("%s (bound %s)", text, number(math.Floor(t.bound/t.runs)))
	}
	return text
}

// hold runs a contest. The entrants take turns seed by seed, so that noise falls on all alike.
func (b bench) hold(ctx context.Context, c contest) error {
	if c.own != nil {
		table, err := c.own(ctx)
		if len(table) > 1 {
			fmt.Fprintf(b.tables, "\n### %s\n\nSeeds: %d.\n\n", c.title, b.seeds)
			b.print(table)
		}
		return err
	}
	if c.instances = slices.DeleteFunc(c.instances, func(in instance) bool { return !b.only.MatchString(in.name) }); len(c.instances) == 0 {
		return nil
	}
	fmt.Fprintf(b.tables, "\n### %s\n\nSeeds: %d.\n\n", c.title, b.seeds)
	published := c.instances[0].best > 0
	header := []string{""}
	for _, e := range c.entrants {
		header = append(header, fmt.Sprintf("%s, %s s", e.name, number(e.seconds*b.scale)))
	}
	if published {
		header = append(header, "best published")
	}
	table := [][]string{header}
	sums, largest := make([]float64, len(c.entrants)), 0
	for _, in := range c.instances {
		file, err := in.read()
		if err == nil && b.saves {
			err = b.save(in.name, file)
		}
		if err != nil {
			return err
		}
		if c.curves {
			cells, err := b.curves(ctx, file.Instance, c.entrants)
			if err != nil {
				return err
			}
			table = append(table, append([]string{in.name}, cells...))
			continue
		}
		tallies := make([]tally, len(c.entrants))
		for seed := range b.seeds {
			for k, e := range c.entrants {
				if err := b.enter(ctx, file, in, c.alpha, e, uint64(seed), &tallies[k]); err != nil {
					return fmt.Errorf("%s on %s: %w", e.name, in.name, err)
				}
			}
		}
		cells := []string{in.name}
		for k, t := range tallies {
			cells, sums[k] = append(cells, t.String()), sums[k]+t.cost/t.runs
		}
		if published {
			cells = append(cells, number(in.best))
		}
		table = append(table, cells)
		if size := file.Instance.NonZeros(); c.plot != "" && size > largest {
			largest = size
			if err := b.draw(c, in.name, tallies); err != nil {
				return err
			}
		}
	}
	if cells := []string{"**sum**"}; c.summed {
		for _, sum := range sums {
			cells = append(cells, fmt.Sprintf("**%.1f**", sum))
		}
		table = append(table, cells)
	}
	b.print(table)
	return nil
}

func (b bench) print(table [][]string) {
	for _, cells := range slices.Insert(table, 1, slices.Repeat([]string{"---"}, len(table[0]))) {
		fmt.Fprintf(b.tables, "| %s |\n", strings.Join(cells, " | "))
	}
}

// enter makes one run, and adds it to a tally.
func (b bench) enter(ctx context.Context, file *mcpio.File, in instance, alpha float64, e entrant, seed uint64, t *tally) (err error) {
	problem, options := mcp.Problem{Instance: file.Instance, Select: file.Select, Terms: in.rule.terms}, e.options
	start, end := file.Attrs["start"], file.Attrs["end"]
	if start == nil {
		alpha = 0
	}
	if crossing := e.crossing; alpha > 0 {
		if crossing == nil {
			crossing = mcp.Crossing[float64]
		}
		problem.Terms = []mcp.Term{crossing(alpha, start, end)}
	}
	count := func(chosen []int) float64 { return recount(file, alpha, chosen) }
	if in.question != nil {
		problem, count = in.question(file)
	}
	options.Seed, options.TimeLimit = seed, b.limit(e.seconds)
	if e.heat > 0 {
		t.runs, t.cost = t.runs+1, t.cost+count(anneal(file.Instance, file.Select, e.heat, options.TimeLimit, seed))
		return nil
	}
	if e.solver != "" {
		if options.Solver, err = mip.Open(e.solver); err != nil {
			t.missing = true
			return nil // the table says so
		}
	}
	res, err := hybrid.Solve(ctx, problem, options)
	broken := errors.Is(err, hybrid.ErrRuleBroken)
	if err != nil && !broken {
		return err
	}
	cost := count(res.Columns)
	if in.rule.cost != nil {
		cost += in.rule.cost(res.Columns)
	}
	if broken && math.IsInf(cost, 1) {
		if t.broken++; errors.Is(err, hybrid.ErrImpossible) {
			t.impossible++
		}
	} else if broken || math.Abs(cost-res.Cost) > 1e-6 || res.Bound > cost*(1+1e-12) {
		return fmt.Errorf("it reports cost %v and bound %v, but its columns cost %v", res.Cost, res.Bound, cost)
	}
	if late := res.Elapsed - options.TimeLimit; late > max(100*time.Millisecond, options.TimeLimit/50) {
		fmt.Fprintf(os.Stderr, "%s was %v late\n", e.name, late)
	}
	t.runs, t.cost, t.bound, t.seconds = t.runs+1, t.cost+res.Cost, t.bound+res.Bound, t.seconds+res.Elapsed.Seconds()
	if problem.HasTarget() {
		t.scale += res.Cost
	} else {
		t.scale += file.Instance.TotalWeight() - res.Uncovered
	}
	if t.traces = append(t.traces, res.Trace); res.Optimal {
		t.proofs++
	}
	return nil
}

// recount finds the cost without the library's evaluation; +Inf unless d distinct columns are given.
func recount(file *mcpio.File, alpha float64, columns []int) (cost float64) {
	if len(columns) != file.Select || len(slices.Compact(slices.Sorted(slices.Values(columns)))) != file.Select {
		return math.Inf(1)
	}
	if cost = uncovered(file.Instance, columns); alpha > 0 {
		cost += alpha * crossings(file.Attrs["start"], file.Attrs["end"], columns)
	}
	return cost
}

func uncovered(inst *mcp.Instance, columns []int) (weight float64) {
	covered := make([]bool, inst.Rows())
	for _, j := range columns {
		for row := range inst.RowsOf(j) {
			covered[row] = true
		}
	}
	for row := range covered {
		if !covered[row] {
			weight += inst.Weight(row)
		}
	}
	return weight
}

func crossings(start, end []float64, columns []int) (count float64) {
	for _, a := range columns {
		for _, b := range columns {
			if start[a] < start[b] && end[a] > end[b] {
				count++
			}
		}
	}
	return count
}
