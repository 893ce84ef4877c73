package crew

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/mcp"
)

// This file puts a run cut as a covering problem: a task is a row, and a duty is a column.

// linear is a number that a duty comes to: each + pay × its pay + extra × its extra + split if it has a split, + depot if it signs on at home,
// + fresh unless it is an old run.
type linear struct {
	each, pay, extra, split, depot, fresh float64
	home                                  int32
}

func (l linear) of(f figures) float64 {
	v := l.each + l.pay*f.pay + l.extra*f.extra
	if f.split {
		v += l.split
	}
	if !f.kept {
		v += l.fresh
	}
	if f.home == l.home {
		v += l.depot
	}
	return v
}

// planRule says that what the duties come to adds up to no more than most. A unit of it is as bad as so many minutes.
type planRule struct {
	linear
	name          string
	most, minutes float64
}

func (n *network) planRules() (rules []planRule) {
	p := n.Rules.Plan
	if share := p.MaxSplitShare; share != nil {
		split, each := 1.0, *share
		if parts := exact.Parts(slices.Values([]float64{*share}), 1); *share > 0 && parts > 0 { // one in five is then exactly 0.2
			split, each = parts, math.Round(*share*parts)
		}
		rules = append(rules, planRule{linear{each: -each, split: split}, "max-split-share", 0, countMinutes / split})
	}
	if p.MaxAveragePay != nil {
		rules = append(rules, planRule{linear{each: -*p.MaxAveragePay, pay: 1}, "max-average-pay", 0, 1})
	}
	for _, home := range n.depots {
		if most, limited := p.MaxDuties[n.places[home]]; limited {
			rules = append(rules, planRule{linear{depot: 1, home: home}, "max-duties of " + n.places[home], float64(most), countMinutes})
		}
	}
	if n.MaxChanges != nil {
		rules = append(rules, planRule{linear{fresh: 1}, "max-changes", float64(*n.MaxChanges), countMinutes})
	}
	return rules
}

// cost is what the objective charges for a duty.
func (n *network) cost() linear {
	switch {
	case n.Drivers > 0:
		return linear{fresh: n.Changes}
	case n.Objective == Pay:
		return linear{pay: 1, extra: 1, fresh: n.Changes}
	}
	return linear{each: 1, fresh: n.Changes}
}

// crossingCost returns the charge for a crossing. A hard rule has one too, which guides the steps: more than a driver.
func (n *network) crossingCost() float64 {
	if math.IsInf(n.Crossing, 1) {
		work := n.longestWork()
		return 2 * max(n.cost().of(figures{pay: n.leastPay(work, work), extra: n.Rules.Cost.of(0, 0, 0, work)}), 1)
	}
	return n.Crossing
}

// longestWork returns the most work that a duty can have.
func (n *network) longestWork() float64 {
	var last, far, on float64
	for _, a := range n.nodes {
		last, on = max(last, a.end+a.off-n.nodes[0].start), max(on, a.on)
	}
	for _, minutes := range n.minutes {
		if minutes <= latest {
			far = max(far, minutes)
		}
	}
	return min(n.work, n.spread, last+2*far+on)
}

func (n *network) column(d duty) hybrid.Column[duty] {
	c := hybrid.Column[duty]{Rows: make([]int, 0, len(d.nodes)), Cost: n.cost().of(d.figures) + d.charge, Then: d.pay + d.extra, Data: d}
	for _, j := range d.nodes {
		if row := n.nodes[j].row; row != none {
			c.Rows = append(c.Rows, int(row))
		}
	}
	for _, rule := range n.plan {
		c.Uses = append(c.Uses, rule.of(d.figures))
	}
	return c
}

func (n *network) columns(duties []duty) []hybrid.Column[duty] {
	columns := make([]hybrid.Column[duty], len(duties))
	for k, d := range duties {
		columns[k] = n.column(d)
	}
	return columns
}

// setRows makes a row of each task that is not left out.
func (n *network) setRows(leftOut []int32) {
	n.rows = nil
	for j := range n.nodes {
		if n.nodes[j].row = none; !slices.Contains(leftOut, int32(j)) {
			n.nodes[j].row, n.rows = int32(len(n.rows)), append(n.rows, int32(j))
		}
	}
}

// problem returns the covering problem.
func (n *network) problem(pricer *pricer, start []duty) hybrid.GeneratedProblem[duty] {
	p := hybrid.GeneratedProblem[duty]{
		Rows: len(n.rows), Pricer: pricer, CoverAll: n.Drivers == 0, Once: n.Rules.Plan.NoRiding, SelectMax: n.Drivers,
		Then: n.Objective != Pay, Start: n.columns(start), Search: n.search, Unit: n.unit(), Ordered: true,
	}
	for _, rule := range n.plan {
		p.Rules = append(p.Rules, hybrid.LinearRule{Name: rule.name, Least: math.Inf(-1), Most: rule.most})
	}
	if cost := n.crossingCost(); cost > 0 {
		p.PairCost = func(a, b duty) float64 {
			if a.crosses(b.figures) {
				return cost
			}
			return 0
		}
	}
	if n.Terms != nil || math.IsInf(n.Crossing, 1) || n.gainsByRiders() {
		p.Terms = n.terms
	}
	if n.Improved != nil {
		p.Improved = func(best []hybrid.Column[duty]) {
			if r, err := n.result(hybrid.GeneratedResult[duty]{Columns: best}, nil); err == nil { // any other is found out at the end, if it stands
				n.Improved(r.Duties)
			}
		}
	}
	p.LeastCost, p.Bound = n.leastCosts()
	return p
}

// terms returns any rule that every duty drives, the user's terms, and any hard rule against crossings.
func (n *network) terms(inst *mcp.Instance, duties []duty) (terms []mcp.Term) {
	described, start, end := make([]Duty, len(duties)), make([]float64, len(duties)), make([]float64, len(duties))
	for k, d := range duties {
		if start[k], end[k] = d.start, d.end; n.Terms != nil {
			described[k] = n.describe(d)
		}
	}
	if n.gainsByRiders() {
		terms = append(terms, mcp.Require(mcp.Func("every duty drives", 0, func(chosen []int) float64 {
			nodes := make([][]int32, len(chosen))
			for k, j := range chosen {
				nodes[k] = duties[j].nodes
			}
			return float64(giveEachATask(nodes, map[int32]int{}))
		})))
	}
	if n.Terms != nil {
		terms = append(terms, n.Terms(inst, described)...)
	}
	if math.IsInf(n.Crossing, 1) {
		terms = append(terms, mcp.Require(mcp.Crossing(0, start, end)))
	}
	return terms
}
