//go:build !compared

package main

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file is the suites on amounts and boundaries. Every run has one worker.

func init() {
	for name, suite := range map[string]contest{
		"reserves": {title: "Reserves"}, "reserve-steps": {title: "What phase 1 and the regions are worth on reserves, 10 s"},
		"reserve-scale": {title: "Large reserves"}, "market": {title: "Market share, 1 s"}, "returns": {title: "Diminishing returns, 5 s"},
	} {
		suites[name] = func(b bench) []contest {
			suite.own = map[string]func(context.Context) ([][]string, error){
				"reserves": b.reserveTable, "reserve-steps": b.reserveSteps, "reserve-scale": b.reserveScale, "market": b.marketTable, "returns": b.returnsTable,
			}[name]
			return []contest{suite}
		}
	}
}

// reserve is a Marxan project, or one that is generated.
type reserve struct {
	name string
	load func() (*mcpio.File, error)
}

func (b bench) reserves(sides ...int) (all []reserve) {
	paths, _ := filepath.Glob(filepath.Join(b.data, "reserves", "*", "input.dat")) // the pattern is valid
	for _, path := range paths {
		name := filepath.Base(filepath.Dir(path))
		all = append(all, reserve{name, func() (*mcpio.File, error) {
			file, err := mcpio.ReadFile(path, mcpio.Options{})
			if err == nil && name == "british-columbia" { // its own BLM is 0
				file.BLM = 1e6
			}
			return file, err
		}})
	}
	for _, side := range sides {
		all = append(all, reserve{fmt.Sprint("land", side), func() (*mcpio.File, error) { return land(side) }})
	}
	return slices.DeleteFunc(all, func(r reserve) bool { return !b.only.MatchString(r.name) })
}

// land is a square of units whose cost rises near some towns. Each of its species has a few patches, and needs 25% of what there is.
func land(side int) (file *mcpio.File, err error) {
	const towns, species = 12, 60
	g, n := generator{rand.New(rand.NewPCG(uint64(side), 29))}, side*side
	far := func(j int, p point) float64 {
		return math.Hypot(float64(j%side)/float64(side)-p.x, float64(j/side)/float64(side)-p.y)
	}
	file, columns, centres := &mcpio.File{Attrs: map[string][]float64{"cost": make([]float64, n)}, BLM: 4}, make([][]mcp.Amount, n), repeat(towns, g.spot)
	for j := range n {
		for _, town := range centres {
			file.Attrs["cost"][j] += (0.5 + g.Float64()) / (0.2 + 4*far(j, town))
		}
		if j%side > 0 {
			file.Edges = append(file.Edges, mcp.Edge{A: j - 1, B: j, Length: 1})
		}
		if j >= side {
			file.Edges = append(file.Edges, mcp.Edge{A: j - side, B: j, Length: 1})
		}
	}
	for row := range species {
		patches, width := repeat(1+g.IntN(3), g.spot), 0.03+0.15*g.Float64()*g.Float64()
		for j := range n {
			if slices.ContainsFunc(patches, func(p point) bool { return far(j, p) < width }) && g.IntN(3) > 0 {
				columns[j] = append(columns[j], mcp.Amount{Row: row, Value: g.ExpFloat64()})
			}
		}
	}
	if file.Amounts, err = mcp.NewAmounts(species, columns); err == nil {
		file.Instance, file.Targets = file.Amounts.Instance(), file.Amounts.Share(0.25)
	}
	return file, err
}

// checkReserve counts a plan with no help from the terms.
func checkReserve(file *mcpio.File, res hybrid.Result) error {
	chosen, held, cost := map[int]bool{}, make([]float64, len(file.Targets)), 0.0
	for _, j := range res.Columns {
		chosen[j], cost = true, cost+file.Attrs["cost"][j]
		for row, amount := range file.Amounts.Of(j) {
			held[row] += amount
		}
	}
	counted := map[[2]int]bool{}
	for _, e := range file.Edges {
		if pair := [2]int{e.A, e.B}; e.A == e.B && chosen[e.A] || chosen[e.A] != chosen[e.B] && !counted[pair] {
			cost, counted[pair] = cost+file.BLM*e.Length, true
		}
	}
	for row, target := range file.Targets {
		if held[row] < target*(1-1e-9) {
			return fmt.Errorf("row %d holds %v of %v", row, held[row], target)
		}
	}
	if math.Abs(cost-res.Cost) > 1e-9*cost {
		return fmt.Errorf("the cost is %v, not %v", cost, res.Cost)
	}
	return nil
}

// trial is one solve in a table, to be run for each seed.
type trial struct {
	problem mcp.Problem
	seconds float64
	options hybrid.Options
}

// trials runs two at a time, one to a core, and returns the results by trial and seed. check may be nil.
func (b bench) trials(ctx context.Context, check func(hybrid.Result) error, trials ...trial) ([][]hybrid.Result, error) {
	results, errs, cores := make([][]hybrid.Result, len(trials)), make([]error, len(trials)*b.seeds), make(chan bool, 2)
	for k := range results {
		results[k] = make([]hybrid.Result, b.seeds)
	}
	var running sync.WaitGroup
	for run := range errs {
		cores <- true
		running.Go(func() {
			defer func() { <-cores }()
			k, seed := run%len(trials), run/len(trials)
			options := trials[k].options
			options.TimeLimit, options.Workers, options.Seed = b.limit(trials[k].seconds), 1, uint64(seed)
			if results[k][seed], errs[run] = hybrid.Solve(ctx, trials[k].problem, options); errs[run] == nil && check != nil {
				errs[run] = check(results[k][seed])
			}
		})
	}
	running.Wait()
	return results, errors.Join(errs...)
}

func costOf(r hybrid.Result) float64  { return r.Cost }
func boundOf(r hybrid.Result) float64 { return r.Bound }

// spread returns the least and the greatest of some figure.
func spread(results []hybrid.Result, figure func(hybrid.Result) float64) string {
	by := func(a, b hybrid.Result) int { return cmp.Compare(figure(a), figure(b)) }
	least, most := fmt.Sprintf("%.7g", figure(slices.MinFunc(results, by))), fmt.Sprintf("%.7g", figure(slices.MaxFunc(results, by)))
	if least == most {
		return least
	}
	return least + " to " + most
}

// difference returns by how many per cent some runs cost more than others of the same seeds, with its 95% interval.
func difference(results, others []hybrid.Result) string {
	var ratios []float64
	for seed, r := range results {
		ratios = append(ratios, 100*(r.Cost/others[seed].Cost-1))
	}
	mean, margin := interval(ratios)
	return fmt.Sprintf("%+.3f%% ± %.3f", mean, margin)
}

func worstGap(results []hybrid.Result) string {
	return fmt.Sprintf("%.2f%%", 100*slices.MaxFunc(results, func(a, b hybrid.Result) int { return cmp.Compare(a.Gap(), b.Gap()) }).Gap())
}

// eachReserve makes a table with a line for each, from the results of some trials on it.
func (b bench) eachReserve(ctx context.Context, all []reserve, header []string, trials []trial, cells func([][]hybrid.Result) []string) ([][]string, error) {
	table := [][]string{append([]string{"", "units"}, header...)}
	for _, r := range all {
		file, err := r.load()
		if err != nil {
			return table, err
		}
		for k := range trials {
			trials[k].problem = file.Reserve()
		}
		results, err := b.trials(ctx, func(res hybrid.Result) error { return checkReserve(file, res) }, trials...)
		if err != nil {
			return table, fmt.Errorf("%s: %w", r.name, err)
		}
		table = append(table, append([]string{r.name, number(float64(file.Instance.Columns()))}, cells(results)...))
	}
	return table, nil
}

func (b bench) reserveTable(ctx context.Context) ([][]string, error) {
	return b.eachReserve(ctx, b.reserves(60, 140), []string{"1 s", "10 s", "bound"}, []trial{{seconds: 1}, {seconds: 10}}, func(r [][]hybrid.Result) []string {
		return []string{spread(r[0], costOf), spread(r[1], costOf), spread(r[1], boundOf)}
	})
}

func (b bench) reserveSteps(ctx context.Context) ([][]string, error) {
	trials := []trial{{seconds: 10}, {seconds: 10, options: hybrid.Options{SkipPhase1: true}}, {seconds: 10, options: hybrid.Options{SkipSteps: []string{"region"}}}}
	return b.eachReserve(ctx, b.reserves(140, 300), []string{"the search alone", "without `region`"}, trials, func(r [][]hybrid.Result) []string {
		return []string{difference(r[1], r[0]), difference(r[2], r[0])}
	})
}

func (b bench) reserveScale(ctx context.Context) (table [][]string, _ error) {
	b.seeds, b.data = 1, os.DevNull
	for side, seconds := range []float64{300: 60, 1000: 300} {
		if seconds == 0 {
			continue
		}
		debug.FreeOSMemory()
		peak := watchMemory()
		lines, err := b.eachReserve(ctx, b.reserves(side), []string{"seconds", "gap", "peak memory, MB"}, []trial{{seconds: seconds}}, func(r [][]hybrid.Result) []string {
			return []string{number(b.limit(seconds).Seconds()), worstGap(r[0])}
		})
		if most := peak(); len(lines) > 1 {
			lines[1] = append(lines[1], number(float64(most>>20)))
		}
		if table = append(table, lines[min(len(table), 1):]...); err != nil {
			return table, err
		}
	}
	return table, nil
}

// marketTable runs Haase and Müller's cases. The optima are Legault and Frejinger's.
func (b bench) marketTable(ctx context.Context) ([][]string, error) {
	optima := []float64{73.357134, 155.933670, 367.761246, 43.926300, 138.625141, 376.716678, 128.444657, 250.113801, 513.932293, 78.438173, 226.017857, 543.053587}
	table := [][]string{{"", "optimum", "custom won", "bound on it", "proven", "seconds"}}
	weights, lines, rivals, err := readMarket(filepath.Join(b.data, "market", "HM14_800_50.data.gz"))
	for k := 0; k < len(optima) && err == nil; k++ {
		d, beta, alpha := []int{5, 10}[k/6], []float64{1, 5}[k/3%2], []float64{0.05, 0.1, 0.2}[k%3]
		name, columns := fmt.Sprintf("d %d, β %v, α %v", d, beta, alpha), make([][]mcp.Amount, len(lines)-rivals)
		if !b.only.MatchString(name) {
			continue
		}
		all := 0.0
		for row, weight := range weights {
			theirs := 0.0
			for _, line := range lines[:rivals] {
				theirs += math.Exp(alpha * beta * line[row])
			}
			for j, line := range lines[rivals:] {
				columns[j] = append(columns[j], mcp.Amount{Row: row, Value: math.Exp(beta*line[row]) / theirs})
			}
			all += weight
		}
		amounts, err := mcp.NewAmounts(len(weights), columns, mcp.WithWeights(weights))
		if err != nil {
			return table, err
		}
		r, err := b.trials(ctx, nil, trial{problem: mcp.Problem{Instance: amounts.Instance(), Select: d, Terms: []mcp.Term{mcp.Returns(1, amounts, mcp.MarketShare)}}, seconds: 1})
		if err != nil {
			return table, err
		}
		table = append(table, []string{
			name, fmt.Sprintf("%.7g", optima[k]), spread(r[0], func(r hybrid.Result) float64 { return all - r.Cost }), spread(r[0], func(r hybrid.Result) float64 { return all - r.Bound }),
			fmt.Sprintf("%d of %d", len(slices.DeleteFunc(slices.Clone(r[0]), func(r hybrid.Result) bool { return !r.Optimal })), b.seeds),
			spread(r[0], func(r hybrid.Result) float64 { return math.Ceil(100*r.Elapsed.Seconds()) / 100 }),
		})
	}
	if errors.Is(err, os.ErrNotExist) {
		err = nil
	}
	return table, err
}

// readMarket returns the customers' weights, and a line of their negated distances for each rival and then for each site.
func readMarket(path string) (weights []float64, lines [][]float64, rivals int, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, 0, err
	}
	defer f.Close()
	unpacked, err := gzip.NewReader(f)
	if err != nil {
		return nil, nil, 0, err
	}
	var customers, sites int
	in := bufio.NewReader(unpacked)
	_, err = fmt.Fscan(in, &customers, &sites, &rivals)
	for range 1 + rivals + sites {
		lines = append(lines, repeat(customers, func() (v float64) {
			if err == nil {
				_, err = fmt.Fscan(in, &v)
			}
			return v
		}))
	}
	return lines[0], lines[1:], rivals, err
}

// returnsTable poses the convex kinds of the suite own as built-in terms, and sets them against the user's term with deltas.
func (b bench) returnsTable(ctx context.Context) ([][]string, error) {
	table := [][]string{{"", "cost", "against a user's term", "gap"}}
	for _, o := range objectives(0)[:5] {
		own := o.own.(*totals)
		if !b.only.MatchString(o.name) {
			continue
		}
		curve, columns := map[string]mcp.Curve{"market share": mcp.MarketShare, "texts": ""}, make([][]mcp.Amount, len(own.amounts))
		kind, other := curve[o.name]
		for j, list := range own.amounts {
			for _, a := range list {
				if !other { // the chance at which the product is e to the minus the total
					a.value, kind = -math.Expm1(-a.value), mcp.Chance
				}
				columns[j] = append(columns[j], mcp.Amount{Row: a.row, Value: a.value})
			}
		}
		amounts, err := mcp.NewAmounts(own.rows, columns)
		if err != nil {
			return table, err
		}
		term := mcp.PerTotal("own", 1, amounts, func(_ int, total float64) float64 { return own.cost(total) })
		if kind != "" {
			term = mcp.Returns(1, amounts, kind)
		}
		builtIn := o.Problem
		builtIn.Terms = append(slices.Clip(builtIn.Terms), term)
		users, _ := o.written(byDeltas)
		r, err := b.trials(ctx, func(res hybrid.Result) error {
			s, err := users.Evaluate(res.Columns)
			if err == nil && math.Abs(s.Cost-res.Cost) > 1e-9*s.Cost {
				return fmt.Errorf("the cost is %v, not %v", s.Cost, res.Cost)
			}
			return err
		}, trial{problem: builtIn, seconds: 5}, trial{problem: users, seconds: 5})
		if err != nil {
			return table, fmt.Errorf("%s: %w", o.name, err)
		}
		table = append(table, []string{o.name, spread(r[0], costOf), difference(r[0], r[1]), worstGap(r[0])})
	}
	return table, nil
}
