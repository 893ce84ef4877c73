package crew

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
)

// This file is what is known of the cost before any duty is priced.

// leastCosts returns what a duty costs at the least, and a plan.
func (n *network) leastCosts() (duty, plan float64) {
	const nearly = 1 - 1e-9 // for rounding
	peak, shortest, driving := float64(n.peak()), 0.0, 0.0
	if n.Drivers > 0 {
		return 0, max(peak-float64(n.Drivers), 0)
	} else if n.Objective != Pay {
		return 1, peak
	}
	for k, j := range n.rows {
		length := n.nodes[j].end - n.nodes[j].start
		if driving += length; k == 0 || length < shortest {
			shortest = length
		}
	}
	if shortest += n.signOn + n.signOff; math.IsInf(n.unpaidOver, 1) {
		shortest = max(shortest, n.minSpread)
	}
	duty = nearly * (n.leastPay(shortest*nearly, shortest*nearly) + n.Rules.Cost.of(0, 0, 0, shortest))
	work := driving + peak*(n.signOn+n.signOff)
	if plan = peak*n.Rules.Cost.PerDuty + work*n.Rules.Cost.PerSpreadMinute; !n.ownPay() {
		plan += work
	}
	return duty, max(duty*peak, nearly*plan)
}

// unit returns a number that divides the cost of every duty, or 0.
func (n *network) unit() float64 {
	if n.Unit == 0 && (n.Charge != nil || n.LinkCost != nil || slices.ContainsFunc(n.Own, func(r OwnRule) bool { return r.leastPay == nil || n.Objective == Pay })) {
		return 0
	}
	pay, c, rates := n.Rules.Pay, n.Rules.Cost, []float64{n.Unit, n.Changes}
	if n.Objective == Pay {
		times := []float64{pay.Guarantee, or(pay.OvertimeAfter, 0), or(pay.SpreadAfter, 0)}
		for _, a := range n.nodes {
			times = append(times, a.start, a.end, a.on, a.off)
		}
		if slices.ContainsFunc(slices.Concat(times, n.minutes), func(v float64) bool { return v != math.Trunc(v) }) {
			return 0
		}
		rates = append(rates, or(pay.OvertimeRate, 1), or(pay.SpreadRate, 0), c.PerDuty, c.PerChange, c.PerSplit, c.PerTravelMinute, c.PerSpreadMinute)
	}
	for k := range rates { // so that the unit divides 1 too
		rates[k]++
	}
	if parts := exact.Parts(slices.Values(rates), 1); parts > 0 && parts <= 100 {
		return 1 / parts
	}
	return 0
}

// peak returns a number of rows of which no two fit in one duty: those under way at one moment, and at others more than a spread apart.
func (n *network) peak() int {
	var starts, ends []float64 // the ends are of the tasks under way, ascending
	most, earlier := []int{0}, 0
	for _, j := range n.rows {
		a := n.nodes[j]
		if a.end-a.start+n.signOn+n.signOff > n.spread {
			continue
		}
		end := a.end + n.minChange // its driver is free no sooner
		if a.next != none {
			end = min(end, n.nodes[a.next].start)
		}
		at, _ := slices.BinarySearch(ends, end)
		for ends = slices.Insert(ends, at, end); len(ends) > 0 && ends[0] <= a.start; {
			ends = ends[1:]
		}
		for earlier < len(starts) && a.start-n.minChange+n.signOff-(starts[earlier]-n.signOn) >= n.spread {
			earlier++
		}
		starts, most = append(starts, a.start), append(most, max(most[len(starts)], most[earlier]+len(ends)))
	}
	return most[len(starts)]
}
