package main

import (
	"slices"
	"strings"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// kind is some instances whose costs are added up when two versions are compared.
type kind struct {
	name      string
	seconds   float64 // for each instance
	instances []instance
}

// kinds returns those that a comparison runs. One with the prefix "large" is left out of the quick form.
func (b bench) kinds() (all []kind) {
	add := func(name string, seconds float64, instances ...instance) {
		if len(instances) > 0 {
			all = append(all, kind{name, seconds, instances})
		}
	}
	pick := func(from []instance, names ...string) []instance {
		return slices.DeleteFunc(from, func(in instance) bool { return !slices.Contains(names, in.name) })
	}
	small, large := newRegion(1), newRegion(8)
	add("crew", 1.5, crossed(b.named("crew453", "crew634", "crew814", "hyd-blue", "crew560"))...)
	add("covers", 1, b.named("rail507", "scpnrg1")...)
	add("cheapest covers", 1.5, pick(b.setCovers(true), "rail507")...)
	add("cities", 1.5, b.named("newyork 90", "bronx 60")...)
	add("full cities", 1.5, b.named("newyork 100", "bronx 80")...)
	add("city proof", 2, b.named("newyork 50")...)
	add("city target", 1, asking(cover(0.9, false), b.city("bronx"))...)
	add("budgets", 0.5, pick(b.budgets(), "800_785_0.05_2000", "1000_1000_0.075_1500")...)
	for _, in := range pick(generated(families()), "plane-sites", "towns20k", "mesh10k", "social100k", "tests5k", "uniform1k", "uniform5k") {
		add(in.name, 1, in)
	}
	add("rule proofs", 2, small.instance("quotas", 30, small.quotas(10, 8, 3)), small.instance("no overlap", 30, small.noOverlap()))
	add("spacing", 1, large.instance("large spacing", 280, large.spacing()))
	add("worst district", 1, small.instance("worst district", 20, small.worstDistrict(1e5)))
	add("large mesh", 5, pick(generated(families()), "mesh100k")...)
	for _, in := range b.largeCovers() {
		add("large "+in.name, 5, in)
	}
	return all
}

// crossed charges for crossings, at the paper's weight.
func crossed(instances []instance) []instance {
	return asking(func(file *mcpio.File) (mcp.Problem, func([]int) float64) {
		p := mcp.Problem{Instance: file.Instance, Select: file.Select, Terms: []mcp.Term{mcp.Crossing(alpha, file.Attrs["start"], file.Attrs["end"])}}
		return p, func(chosen []int) float64 { return recount(file, alpha, chosen) }
	}, instances)
}

// largeCovers returns files of the PACE 2025 challenge, with the sizes that Root (Luo, Zhang, Su and Lü) reaches in 10 s.
func (b bench) largeCovers() (all []instance) {
	for _, c := range []struct {
		name, ending string
		root         float64
	}{
		{"ds_022", "gr", 81_848}, {"private_ds_003", "gr", 1598}, {"private_ds_080", "gr", 875}, {"hs_001", "hgr", 53_025}, {"hs_004", "hgr", 2366},
		{"hs_047", "hgr", 44_515}, {"hs_049", "hgr", 6399}, {"hs_073", "hgr", 16_719}, {"hs_096", "hgr", 10_205},
	} {
		all = append(all, b.file(c.name, "pace/"+c.name+"."+c.ending+".gz", mcpio.Options{}, 0, c.root)...)
	}
	return asking(cover(1, false), all)
}

// exactCovers returns files of that challenge's exact track, whose LPs are far below their optima.
func (b bench) exactCovers() (all []instance) {
	for _, name := range []string{"ds_001.gr", "ds_025.gr", "ds_085.gr", "hs_017.hgr", "hs_100.hgr"} {
		all = append(all, b.file("exact_"+strings.Split(name, ".")[0], "pace/exact_"+name+".gz", mcpio.Options{}, 0, 0)...)
	}
	return asking(cover(1, false), all)
}

// idleSuite adds terms that never cost anything to a problem whose rows can be merged.
func idleSuite(bench) []contest {
	const sites, d = 200, 30
	plane := family{"no term", d, func(g generator) ([]float64, [][]int) { return g.plane(400_000, sites, 0.12) }}.instance()
	instances, groups := []instance{plane}, slices.Repeat([]int{0, 1}, sites/2)
	for _, term := range []mcp.Term{
		mcp.Func("Func", 1, func([]int) float64 { return 0 }), mcp.PerPair("PerPair", 1, func(_, _ int) float64 { return 0 }),
		mcp.Require(mcp.AtMost(0, groups, map[int]int{0: d})),
	} {
		instances = append(instances, instance{name: "idle " + term.Name(), read: plane.read, rule: rule{terms: []mcp.Term{term}}})
	}
	return []contest{{title: "Terms that are always 0", instances: instances, entrants: []entrant{alone(2)}}}
}
