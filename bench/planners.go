//go:build !compared

package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
)

// This file is needs, targets by group, shares, averages and second objectives, beside CBC on the exported model.

func init() {
	suites["planners"] = func(b bench) []contest {
		builtin := auto(10)
		builtin.name, builtin.solver = "built-in solver", "builtin"
		csp := b.file("csp400", filepath.Join("orlib", "csp400.csv.gz"), mcpio.Options{}, 159, 12_341)
		return []contest{
			{title: "Planners' rules", own: b.plannersTable},
			{title: "Each row exactly once", instances: asking(exactlyOnce, csp), entrants: []entrant{auto(10), builtin}},
		}
	}
}

func exactlyOnce(file *mcpio.File) (mcp.Problem, func([]int) float64) {
	inst, costs := file.Instance, file.Attrs["cost"]
	terms := []mcp.Term{mcp.ColumnCost(1, costs), mcp.Require(mcp.Overlap(0, inst))}
	return mcp.Problem{Instance: inst, Select: file.Select, CoverAll: true, Terms: terms}, func(chosen []int) float64 {
		entries := 0
		for _, j := range chosen {
			entries += len(slices.Collect(inst.RowsOf(j)))
		}
		return spending(costs, chosen) + unless(uncovered(inst, chosen) == 0 && entries == inst.Rows() && len(chosen) == file.Select)
	}
}

// readTown returns the town in the folder that -town names, or a generated one.
func (b bench) readTown() (*region, error) {
	if b.town == "" {
		return newRegion(1), nil
	}
	places := filepath.Join(b.town, "places.csv")
	file, err := mcpio.ReadFile(filepath.Join(b.town, "sites.csv"), mcpio.Options{Rows: places, Fields: map[string]string{"group": "district"}})
	if err != nil {
		return nil, err
	}
	r := &region{inst: file.Instance, costs: file.Attrs["cost"]}
	districts, _ := matrix.Of(r.inst).RowGroups()
	districts = slices.Sorted(slices.Values(districts))
	for row := range r.inst.Rows() {
		r.weights, r.districts = append(r.weights, r.inst.Weight(row)), append(r.districts, slices.Index(districts, r.inst.RowGroup(row)))
	}
	groups := slices.Compact(slices.Sorted(slices.Values(file.Groups)))
	for j := range r.inst.Columns() {
		r.columns, r.groups = append(r.columns, slices.Collect(r.inst.RowsOf(j))), append(r.groups, slices.Index(groups, file.Groups[j]))
	}
	return r, nil
}

// plan is a question about a town, in plain data, from which it is both posed and counted.
type plan struct {
	*region
	name                 string
	size                 int
	cover, each          float64 // the share of all the weight, and of each district's
	all, priced, needy   bool
	share, mean, weight  float64 // the most of the third group and of the mean cost, if above 0; and their weight, if they are soft
	existing             int     // so many of the first sites are open already, and so cannot be chosen
	thenCheap, thenThird bool    // the second objective is the least cost, or the most of the third group
}

func (r *region) plans() []plan {
	plans := []plan{
		{name: "needs, 40 sites", needy: true, size: 40},
		{name: "needs, fewest for all", needy: true, all: true},
		{name: "needs, cheapest for all", needy: true, all: true, priced: true},
		{name: "needs, cheapest for 90%", needy: true, cover: 0.9, priced: true},
		{name: "90% of each district, fewest", each: 0.9},
		{name: "90%, and 80% of each, cheapest", cover: 0.9, each: 0.8, priced: true},
		{name: "share, 30 sites", size: 30, share: 0.2},
		{name: "share, cheapest for all", all: true, priced: true, share: 0.4},
		{name: "average, 30 sites", size: 30, mean: 90},
		{name: "average, fewest for 90%", cover: 0.9, mean: 105},
		{name: "both weighted, 30 sites", size: 30, share: 0.2, mean: 90, weight: 1},
		{name: "15 existing, 20 sites", size: 20, existing: 15},
		{name: "fewest for all, then cheapest", all: true, thenCheap: true},
		{name: "fewest for 90%, then most of a group", cover: 0.9, thenThird: true},
	}
	for k := range plans {
		plans[k].region = r
	}
	return plans
}

func (p plan) need(row int) int {
	if p.needy {
		return 1 + row%3
	}
	return 1
}

// prices returns what each site is charged.
func (p plan) prices() []float64 {
	if p.priced {
		return p.costs
	} else if p.size > 0 {
		return make([]float64, len(p.costs))
	}
	return slices.Repeat([]float64{1}, len(p.costs))
}

// second returns what each site counts for in the second objective, or nil.
func (p plan) second() (values []float64) {
	for j := 0; j < len(p.costs) && (p.thenCheap || p.thenThird); j++ {
		if values = append(values, p.costs[j]); p.thenThird {
			values[j] = map[bool]float64{false: 1}[p.groups[j] == 2]
		}
	}
	return values
}

func (p plan) problem() (mcp.Problem, error) {
	needs, districts := make([]int, len(p.weights)), make([]string, len(p.weights))
	q := mcp.Problem{Select: p.size, Cover: p.cover, CoverAll: p.all, CoverGroups: map[string]float64{}, Forbidden: sorted.All(p.existing)}
	for row := range needs {
		if needs[row], districts[row] = p.need(row), strconv.Itoa(p.districts[row]); p.each > 0 {
			q.CoverGroups[districts[row]] = p.each
		}
	}
	q.Terms = []mcp.Term{mcp.ColumnCost(1, p.prices())}
	for _, rule := range []struct {
		wanted bool
		term   mcp.Term
	}{{p.share > 0, mcp.Share("share", p.weight, p.groups, 2, 0, p.share)}, {p.mean > 0, mcp.Average("average", p.weight, p.costs, math.Inf(-1), p.mean)}} {
		if rule.wanted && p.weight == 0 {
			q.Terms = append(q.Terms, mcp.Require(rule.term))
		} else if rule.wanted {
			q.Terms = append(q.Terms, rule.term)
		}
	}
	if values := p.second(); values != nil {
		q.Then = mcp.ColumnCost(1, values)
	}
	var err error
	q.Instance, err = mcp.New(len(needs), p.columns, mcp.WithWeights(p.weights), mcp.WithNeeds(needs), mcp.WithRowGroups(districts), mcp.WithExisting(p.columns[:p.existing]))
	return q, err
}

// count returns the cost of a selection; +Inf if it breaks a rule.
func (p plan) count(chosen []int) float64 {
	const rounding = 1e-9
	cost, most := spending(p.prices(), chosen), p.covers(sorted.All(len(p.costs)))
	lacking, asked := map[int]float64{}, map[int]float64{} // by district; -1 is all
	for row, covers := range p.covers(append(sorted.All(p.existing), chosen...)) {
		for _, district := range []int{-1, p.districts[row]} {
			lacking[district] += p.weights[row] * float64(max(p.need(row)-covers, 0))
			asked[district] += p.weights[row] * float64(p.need(row))
		}
		cost += unless(!p.all || covers >= min(p.need(row), most[row]))
	}
	for district := range asked {
		cost += unless(lacking[district] <= (1+rounding-map[bool]float64{true: p.cover, false: p.each}[district < 0])*asked[district])
	}
	if p.size > 0 {
		cost += lacking[-1] + unless(len(chosen) == p.size)
	}
	third, size := 0.0, float64(len(chosen))
	for _, j := range chosen {
		third += map[bool]float64{true: 1}[p.groups[j] == 2]
	}
	for limit, sum := range map[*float64]float64{&p.share: third, &p.mean: p.spent(chosen)} {
		if over := sum - *limit*size; *limit > 0 && over > rounding {
			cost += p.weight*over + unless(p.weight > 0)
		}
	}
	return cost
}

func (b bench) plannersTable(ctx context.Context) ([][]string, error) {
	const seconds, cbcSeconds = 10, 60
	town, err := b.readTown()
	if err != nil {
		return nil, err
	}
	table := [][]string{{"", fmt.Sprintf("auto, %s s", number(seconds*b.scale)), fmt.Sprintf("CBC, %s s", number(cbcSeconds*b.scale)), "worst cost against CBC's", "worst bound against the LP's"}}
	for _, p := range slices.DeleteFunc(town.plans(), func(p plan) bool { return !b.only.MatchString(p.name) }) {
		problem, err := p.problem()
		if err != nil {
			return nil, err
		}
		t, worst, weakest, size := tally{}, 0.0, math.Inf(1), 0
		for seed := range b.seeds {
			res, err := hybrid.Solve(ctx, problem, hybrid.Options{Workers: 2, Seed: uint64(seed), TimeLimit: b.limit(seconds)})
			if cost := p.count(res.Columns); err != nil || math.Abs(cost-res.Cost) > 1e-6 {
				return nil, errors.Join(err, fmt.Errorf("%s: it reports cost %v, and its columns cost %v", p.name, res.Cost, cost))
			}
			if weakest, size = min(weakest, res.Bound), len(res.Columns); res.Then != nil {
				res.Cost, res.Bound, res.Optimal = spending(p.second(), res.Columns), 0, res.Then.Optimal
			}
			t.runs, t.cost, t.bound, t.seconds, worst = t.runs+1, t.cost+res.Cost, t.bound+res.Bound, t.seconds+res.Elapsed.Seconds(), max(worst, res.Cost)
			t.proofs += map[bool]float64{true: 1}[res.Optimal]
		}
		first, err := askCBC(ctx, problem, b.limit(cbcSeconds))
		last := first
		if problem.Then != nil && err == nil { // the first cost is the size
			problem.Select, problem.Terms = min(size, int(first.cost)), []mcp.Term{problem.Then}
			last, err = askCBC(ctx, problem, b.limit(cbcSeconds))
		}
		if errors.Is(err, mip.ErrNotInstalled) {
			table = append(table, []string{p.name, t.String(), "not installed", "", ""})
			continue
		} else if err != nil {
			return nil, err
		}
		table = append(table, []string{p.name, t.String(), last.String(), above(worst, last.cost), above(weakest, first.lp)})
	}
	return table, nil
}

func above(a, b float64) string {
	if a == b {
		return "0"
	}
	return fmt.Sprintf("%+.2f%%", 100*(a/b-1))
}

// reference is what CBC makes of an exported model.
type reference struct {
	lp, cost, seconds float64
	proven            bool
}

func (r reference) String() string {
	if r.proven {
		return fmt.Sprintf("%s (proven, %.1f s)", number(r.cost), r.seconds)
	}
	return number(r.cost)
}

func askCBC(ctx context.Context, p mcp.Problem, limit time.Duration) (r reference, err error) {
	if _, err := mip.CBC(); err != nil {
		return r, err
	}
	f, err := os.CreateTemp("", "maxcover-*.mps")
	if err != nil {
		return r, err
	}
	defer os.RemoveAll(f.Name())
	if err := errors.Join(mip.WriteMPS(ctx, f, p, mip.Formulation{}), f.Close()); err != nil {
		return r, err
	}
	began := time.Now()
	log, err := exec.CommandContext(ctx, cmp.Or(os.Getenv("MAXCOVER_CBC"), "cbc"), f.Name(), "-seconds", fmt.Sprint(limit.Seconds()), "-solve").Output()
	printed := func(before string) float64 {
		if found := regexp.MustCompile(before + `\s+(\S+)`).FindSubmatch(log); found != nil {
			if v, err := strconv.ParseFloat(string(found[1]), 64); err == nil {
				return math.Round(1e4*v) / 1e4
			}
		}
		return math.Inf(1)
	}
	return reference{printed("Continuous objective value is"), printed("Objective value:"), time.Since(began).Seconds(), bytes.Contains(log, []byte("Optimal solution found"))}, err
}
