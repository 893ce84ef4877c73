//go:build !compared

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// This file is the clinics: targets by district under capacities, planning again, and a term on the assignment.

func init() {
	suites["clinics"] = func(b bench) []contest {
		return []contest{{title: "Targets by district", own: b.clinicTable}, {title: "The worst district", own: b.districtTable}}
	}
}

// readClinics asks for the fewest new sites that serve a share of each district. It returns nil if there are no such files.
func (b bench) readClinics(share float64) (*siting.Problem, error) {
	folder := filepath.Join(b.data, "..", "cases", "clinics")
	file, err := mcpio.ReadFile(filepath.Join(folder, "homes.csv"), mcpio.Options{
		Radius: new(30.0), Candidates: filepath.Join(folder, "sites.csv"), Existing: filepath.Join(folder, "existing.csv"),
		Fields: map[string]string{"weight": "population", "capacity": "places"},
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	p := siting.FromFile(file)
	p.Terms, p.CoverGroups = []mcp.Term{mcp.Count(1)}, map[string]float64{}
	for row := range p.Instance.Rows() {
		p.CoverGroups[p.Instance.RowGroup(row)] = share
	}
	return &p, nil
}

// clinicTable solves without one place, another for each seed, and then with it from that plan.
func (b bench) clinicTable(ctx context.Context) ([][]string, error) {
	table := [][]string{{"share", "rows", "new sites", "with a place added", "rows that move"}}
	for _, share := range []float64{0.72, 0.8, 0.86} {
		for _, split := range []bool{true, false} {
			p, err := b.readClinics(share)
			if p == nil {
				return table, err
			}
			var first, second []ending
			var moved []int
			for seed := range b.seeds {
				p.SplitRows = split
				without, err := b.solveSited(ctx, withoutRow(*p, seed), 10, seed)
				if err != nil {
					return nil, err
				}
				again := *p
				again.Previous = slices.DeleteFunc(without.Assignment, func(s siting.Share) bool { return s.Row == seed })
				with, err := siting.Solve(ctx, again, hybrid.Options{Workers: 2, Seed: uint64(seed), TimeLimit: b.limit(10), Start: without.Columns})
				if err != nil && !errors.Is(err, hybrid.ErrRuleBroken) {
					return nil, err
				}
				proof := func(r siting.Result) ending {
					return ending{r.Cost, r.Bound, r.Optimal, r.Trace[slices.IndexFunc(r.Trace, func(e hybrid.Event) bool { return !r.Less(e.Score) && e.Bound >= r.Bound })].Elapsed}
				}
				first, second, moved = append(first, proof(without)), append(second, proof(with)), append(moved, with.MovedRows)
			}
			table = append(table, []string{fmt.Sprint(100*share, "%"), map[bool]string{true: "split", false: "whole"}[split], describeEndings(first), describeEndings(second), fmt.Sprint(moved)})
		}
	}
	return table, nil
}

// withoutRow returns a problem in which a row weighs nothing.
func withoutRow(p siting.Problem, row int) siting.Problem {
	weights, groups := make([]float64, p.Instance.Rows()), make([]string, p.Instance.Rows())
	for k := range weights {
		weights[k], groups[k] = p.Instance.Weight(k), p.Instance.RowGroup(k)
	}
	weights[row] = 0
	p.Instance, _ = mcp.New(len(weights), make([][]int, p.Instance.Columns()), mcp.WithWeights(weights), mcp.WithRowGroups(groups)) // they are an instance's
	return p
}

// meanTravel is the state of the worst district's mean travel.
type meanTravel struct {
	weights     []float64
	district    []int
	served, sum []float64
}

func (t *meanTravel) Move(m siting.Move) {
	d, weight := t.district[m.Row], m.Share*t.weights[m.Row]
	if t.sum[d] += weight * (m.ToDistance - m.FromDistance); m.From == siting.Nowhere {
		t.served[d] += weight
	} else if m.To == siting.Nowhere {
		t.served[d] -= weight
	}
}

func (t *meanTravel) Value() (worst float64) {
	for d, sum := range t.sum {
		worst = max(worst, sum/max(t.served[d], 1))
	}
	return worst
}

// districtTerms returns that as a term on the assignment, and as one on the sites that counts each row to the nearest within any radius.
func districtTerms(p siting.Problem, weight float64) (assigned, nearest mcp.Term) {
	var names []string
	var weights []float64
	var district []int
	for row := range p.Instance.Rows() {
		if !slices.Contains(names, p.Instance.RowGroup(row)) {
			names = append(names, p.Instance.RowGroup(row))
		}
		weights, district = append(weights, p.Instance.Weight(row)), append(district, slices.Index(names, p.Instance.RowGroup(row)))
	}
	newState := func() siting.State {
		return &meanTravel{weights, district, make([]float64, len(names)), make([]float64, len(names))}
	}
	distances := listed(p.Distances, math.Abs)
	return siting.OnAssignment("worst district", weight, newState), mcp.Func("worst district", weight, func(chosen []int) float64 {
		state := newState()
		for row, line := range distances {
			d := slices.Min(line[p.Instance.Columns():])
			for _, j := range chosen {
				d = min(d, line[j])
			}
			if p.Radius == 0 || d <= p.Radius {
				state.Move(siting.Move{Row: row, Share: 1, From: siting.Nowhere, ToDistance: d})
			}
		}
		return state.Value()
	})
}

// districtTable gives the worst district's mean travel in the assignment that each solve returns.
func (b bench) districtTable(ctx context.Context) ([][]string, error) {
	table := [][]string{{"", "no term", "nearest site", "on the assignment"}}
	targeted, err := b.readClinics(0.8)
	if targeted == nil {
		return table, err
	}
	targeted.Select, targeted.Terms = 10, nil
	all := *targeted
	all.Objective, all.Select, all.Radius, all.CoverGroups = siting.TotalDistance, 12, 0, nil
	for _, c := range []struct {
		name   string
		p      siting.Problem
		weight float64
	}{{"12 sites for the least total distance", all, all.Instance.TotalWeight()}, {"10 sites for 80% of each district", *targeted, 1}} {
		assigned, nearest := districtTerms(c.p, c.weight)
		line := []string{c.name}
		for _, terms := range [][]mcp.Term{nil, {nearest}, {assigned}} {
			var worst []float64
			for seed := range b.seeds {
				c.p.Terms = terms
				r, err := b.solveSited(ctx, c.p, 10, seed)
				if err != nil {
					return nil, err
				}
				if worst = append(worst, slices.MaxFunc(r.ByGroup, func(a, b siting.Demand) int { return cmp.Compare(a.MeanDistance, b.MeanDistance) }).MeanDistance); r.Violation > 0 {
					worst[seed] = math.Inf(1)
				}
			}
			line = append(line, fmt.Sprintf("%.2f to %.2f", slices.Min(worst), slices.Max(worst)))
		}
		table = append(table, line)
	}
	return table, nil
}
