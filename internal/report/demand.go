package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/siting"
)

// This file is what has become of the demand, where a problem is about places.

// amount writes one of demand, which may be split.
func amount(v float64) string { return plot.Number(rounded(v)) }

// reasons returns those for which demand may not be served here.
func (r Report) reasons() []siting.Reason {
	reasons := []siting.Reason{siting.OutOfReach}
	if r.Sites.Capacities != nil {
		reasons = append(reasons, siting.NoRoom)
	}
	if slices.ContainsFunc(r.Service.Unserved, func(u siting.Unserved) bool { return u.Why == siting.LeftOut }) {
		reasons = append(reasons, siting.LeftOut)
	}
	return reasons
}

func unservedFor(d siting.Demand, why siting.Reason) float64 {
	return map[siting.Reason]float64{siting.OutOfReach: d.OutOfReach, siting.NoRoom: d.NoRoom, siting.LeftOut: d.LeftOut}[why]
}

func unservedShare(d siting.Demand) string { return percent(d.OutOfReach+d.NoRoom+d.LeftOut, d.Weight) }

// demandFacts returns the lines of the summary on who is served.
func (r Report) demandFacts() []fact {
	s, inst, name := r.Service, r.File.Instance, ""
	if r.File.WeightName != "" {
		name = " (" + printable(r.File.WeightName) + ")"
	}
	facts := []fact{{"demand", amount(inst.TotalWeight()) + name + ", in " + counted(inst.Rows(), "place")}}
	if r.servesAll() && len(s.Unserved) == 0 {
		return facts
	}
	facts = append(facts, fact{r.serves(), fmt.Sprintf("%s (%s)", amount(s.Demand.Served), unservedShare(s.Demand))})
	for _, why := range r.reasons() {
		rows := 0
		for _, u := range s.Unserved {
			if u.Why == why {
				rows++
			}
		}
		text := amount(unservedFor(s.Demand, why)) + ", in " + counted(rows, "place")
		if why == siting.LeftOut && r.Result.Violation == 0 {
			text += "; the target does not ask for them"
		}
		if len(s.Unserved) > 0 {
			facts = append(facts, fact{string(why), text})
		}
	}
	return facts
}

// hasDemand reports whether the result says all this. A row that needs several sites, or none, is not simply served or not.
func (r Report) hasDemand() bool { return r.placed() && r.Service != nil && !r.hasNeeds() }

func (r Report) hasDistricts() bool { return r.hasDemand() && len(r.Service.ByGroup) > 0 }

// districtTable has a line for each group of rows, by name, and one for them all.
func (r Report) districtTable() table {
	s, targets := r.Service, map[string]string{}
	for _, g := range r.groups() {
		if g.Target > 0 {
			targets[g.Group] = asShare(g.Target) + map[bool]string{true: ", MISSED"}[g.Shortfall > 0]
		}
	}
	byName := collate.New(language.Und, collate.Numeric)
	lines := append(slices.SortedFunc(slices.Values(s.ByGroup), func(a, b siting.Demand) int {
		return byName.CompareString(a.Group, b.Group)
	}), s.Demand)
	var f fields[siting.Demand]
	f.add(true, r.district(), func(d siting.Demand) string { return printable(cmp.Or(d.Group, "all")) })
	f.add(true, "demand", func(d siting.Demand) string { return amount(d.Weight) })
	f.add(true, r.serves(), func(d siting.Demand) string { return amount(d.Served) })
	f.add(true, "share", unservedShare)
	f.add(r.Sites.Fade != nil, "after fading", func(d siting.Demand) string { return percent(max(d.Weight-d.Covered, 0), d.Weight) })
	f.add(len(targets) > 0, "target", func(d siting.Demand) string { return targets[d.Group] })
	for _, why := range r.reasons() {
		f.add(true, string(why), func(d siting.Demand) string { return amount(unservedFor(d, why)) })
	}
	ifServed := func(d siting.Demand, distance float64) string {
		return map[bool]string{true: r.distance(distance), false: "-"}[d.Served > 0]
	}
	f.add(s.Measured, "mean distance", func(d siting.Demand) string { return ifServed(d, d.MeanDistance) })
	f.add(s.Measured, "worst distance", func(d siting.Demand) string { return ifServed(d, d.WorstDistance) })
	t := f.table("By "+r.district(), lines)
	t.Caption = "The distances are those of the demand that is " + r.serves() + "."
	return t
}

// unservedTable puts the heaviest places first, so that a cut list keeps those that matter.
func (r Report) unservedTable() table {
	inst, radii := r.File.Instance, r.radii()
	weight := func(u siting.Unserved) float64 { return u.Share * inst.Weight(u.Row) }
	var f fields[siting.Unserved]
	f.add(true, "place", func(u siting.Unserved) string { return inst.RowName(u.Row) })
	f.add(r.hasDistricts(), r.district(), func(u siting.Unserved) string { return inst.RowGroup(u.Row) })
	f.add(true, "demand", func(u siting.Unserved) string { return amount(weight(u)) })
	f.add(true, "why", func(u siting.Unserved) string {
		k, always := slices.BinarySearch(r.Result.Uncoverable, u.Row)
		if always && !math.IsInf(radii[k], 1) {
			return "out of reach of every candidate; a radius of " + r.withUnit(roundedUp(radii[k])) + " would reach it"
		}
		return string(u.Why) + map[bool]string{true: " of every candidate"}[always]
	})
	return f.table("Places that are not "+r.serves(), slices.SortedStableFunc(slices.Values(r.Service.Unserved), func(a, b siting.Unserved) int { return cmp.Compare(weight(b), weight(a)) }))
}
