package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file generates a siting problem, and the rules and objectives that planners add to it.

// rule is some terms, and separate code that counts them.
type rule struct {
	terms []mcp.Term
	// cost returns what the terms add to the cost; +Inf if a hard one is broken.
	cost func(chosen []int) float64
}

// region has places and sites on a square. A site costs more the more weight it covers.
type region struct {
	inst         *mcp.Instance
	columns      [][]int
	weights      []float64
	districts    []int // by place
	costs        []float64
	groups       []int
	near, rivals [][2]int
}

// newRegion has 1,000 places and 300 sites for each unit of area.
func newRegion(area int) *region {
	const radius, apart = 0.09, 0.14
	g, side := generator{rand.New(rand.NewPCG(1, uint64(area)))}, math.Sqrt(float64(area))
	places, sites := repeat(1000*area, g.spot), repeat(300*area, g.spot)
	r := &region{
		columns: within(places, sites, radius/side),
		weights: repeat(len(places), func() float64 { return math.Ceil(math.Exp(2.6 + g.NormFloat64())) }),
		groups:  repeat(len(sites), func() int { return min(g.IntN(6), 2) }),
	}
	for _, p := range places {
		r.districts = append(r.districts, 3*int(3*p.x)+int(3*p.y))
	}
	for a, around := range within(sites, sites, apart/side) {
		covered := 0.0
		for _, row := range r.columns[a] {
			covered += r.weights[row]
		}
		r.costs = append(r.costs, math.Round(40+covered/8*(0.7+0.6*g.Float64())))
		for _, b := range around {
			if a < b {
				r.near = append(r.near, [2]int{a, b})
			}
		}
		if b := g.IntN(len(sites)); a != b {
			r.rivals = append(r.rivals, [2]int{a, b})
		}
	}
	r.inst, _ = mcp.New(len(places), r.columns, mcp.WithWeights(r.weights)) // the columns are made from these very places
	return r
}

func (r *region) instance(name string, d int, rule rule) instance {
	return instance{name: name, rule: rule, read: func() (*mcpio.File, error) {
		return &mcpio.File{Instance: r.inst, Select: d, HasSelect: true}, nil
	}}
}

func (r *region) covers(chosen []int) []int {
	covers := make([]int, len(r.weights))
	for _, j := range chosen {
		for _, row := range r.columns[j] {
			covers[row]++
		}
	}
	return covers
}

func unless(kept bool) float64 {
	if kept {
		return 0
	}
	return math.Inf(1)
}

func together(pairs [][2]int, chosen []int) (count float64) {
	for _, p := range pairs {
		if slices.Contains(chosen, p[0]) && slices.Contains(chosen, p[1]) {
			count++
		}
	}
	return count
}

func (r *region) quotas(a, b, c int) rule {
	terms := []mcp.Term{
		mcp.Require(mcp.AtLeast(0, r.groups, map[int]int{0: a, 1: b})),
		mcp.Require(mcp.AtMost(0, r.groups, map[int]int{2: c})),
		mcp.Require(mcp.Conflicts(0, r.rivals)),
	}
	return rule{terms, func(chosen []int) float64 {
		var counts [3]int
		for _, j := range chosen {
			counts[r.groups[j]]++
		}
		return unless(counts[0] >= a && counts[1] >= b && counts[2] <= c && together(r.rivals, chosen) == 0)
	}}
}

func (r *region) spacing() rule {
	return rule{[]mcp.Term{mcp.Require(mcp.Conflicts(0, r.near))}, func(chosen []int) float64 { return unless(together(r.near, chosen) == 0) }}
}

func (r *region) heavySpacing(weight float64) rule {
	return rule{[]mcp.Term{mcp.Conflicts(weight, r.near)}, func(chosen []int) float64 { return weight * together(r.near, chosen) }}
}

func (r *region) noOverlap() rule {
	return rule{[]mcp.Term{mcp.Require(mcp.Overlap(0, r.inst))}, func(chosen []int) float64 { return unless(slices.Max(r.covers(chosen)) <= 1) }}
}

func (r *region) spent(chosen []int) (sum float64) {
	for _, j := range chosen {
		sum += r.costs[j]
	}
	return sum
}

func (r *region) budget(most float64) rule {
	return rule{[]mcp.Term{mcp.Budget(r.costs, most)}, func(chosen []int) float64 { return unless(r.spent(chosen) <= most) }}
}

func (r *region) busy(probability float64) rule {
	unserved := func(row, covers int) float64 {
		if covers == 0 {
			return 0
		}
		return r.weights[row] * math.Pow(probability, float64(covers))
	}
	return rule{[]mcp.Term{mcp.PerRow("busy", 1, r.inst, unserved)}, func(chosen []int) (sum float64) {
		for row, covers := range r.covers(chosen) {
			sum += unserved(row, covers)
		}
		return sum
	}}
}

// worstDistrict charges for the greatest share of a district's weight that is uncovered.
func (r *region) worstDistrict(weight float64) rule {
	return asFunc(func(chosen []int) (worst float64) {
		var all, left [9]float64
		for row, covers := range r.covers(chosen) {
			if all[r.districts[row]] += r.weights[row]; covers == 0 {
				left[r.districts[row]] += r.weights[row]
			}
		}
		for k := range all {
			worst = max(worst, left[k]/all[k])
		}
		return weight * worst
	})
}

func asFunc(cost func(chosen []int) float64) rule {
	return rule{[]mcp.Term{mcp.Func("cost", 1, cost)}, cost}
}

func rulesSuite(bench) []contest {
	const mostSpaced, most = 45, 2200 // the first is the most sites that can be kept apart
	small, large := newRegion(1), newRegion(8)
	budgetFunc := small.budget(most)
	budgetFunc.terms = []mcp.Term{mcp.Require(mcp.Func("budget", 0, func(chosen []int) float64 { return max(small.spent(chosen)-most, 0) }))}
	builtin := auto(10)
	builtin.name, builtin.solver = "auto, built-in solver", "builtin"
	whole := phase1(10, hybrid.Options{WholeModel: true}, " alone", "cbc")
	return []contest{
		{title: "Linear rules", entrants: append([]entrant{auto(10), builtin}, whole...), instances: []instance{
			small.instance("quotas", 30, small.quotas(10, 8, 3)),
			small.instance("spacing", mostSpaced-1, small.spacing()),
			small.instance("heavy spacing", mostSpaced-1, small.heavySpacing(1e5)),
			small.instance("no room", mostSpaced+1, small.spacing()),
			small.instance("no overlap", 30, small.noOverlap()),
			small.instance("budget", 30, small.budget(most)),
			small.instance("busy", 30, small.busy(0.3)),
		}},
		{title: "Linear rules, eight times as large", entrants: append([]entrant{auto(10)}, whole...), instances: []instance{
			large.instance("large spacing", 300, large.spacing()),
			large.instance("large no overlap", 230, large.noOverlap()),
			large.instance("large budget", 240, large.budget(8*most)),
			large.instance("large busy", 240, large.busy(0.3)),
		}},
		{title: "Objectives written as a Func", entrants: []entrant{auto(10), auto(1)}, instances: []instance{
			small.instance("budget as a Func", 30, budgetFunc),
			small.instance("busy as a Func", 30, asFunc(small.busy(0.3).cost)),
			small.instance("worst district", 20, small.worstDistrict(1e5)),
		}},
	}
}
