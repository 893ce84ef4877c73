package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file is the questions in which d is not given.

// question poses a problem on a file, with separate code that counts a selection; +Inf if it breaks a rule.
type question func(file *mcpio.File) (p mcp.Problem, cost func(chosen []int) float64)

func spending(costs []float64, chosen []int) (sum float64) {
	for _, j := range chosen {
		sum += costs[j]
	}
	return sum
}

func withinBudget(most float64) question {
	return func(file *mcpio.File) (mcp.Problem, func([]int) float64) {
		costs := file.Attrs["cost"]
		return mcp.Problem{Instance: file.Instance, SelectMax: len(costs), Terms: []mcp.Term{mcp.Budget(costs, most)}}, func(chosen []int) float64 {
			return uncovered(file.Instance, chosen) + unless(spending(costs, chosen) <= most)
		}
	}
}

// cover asks for the fewest columns that cover a share of the weight or, if priced, the cheapest.
func cover(share float64, priced bool) question {
	return func(file *mcpio.File) (mcp.Problem, func([]int) float64) {
		inst, costs := file.Instance, slices.Repeat([]float64{1}, file.Instance.Columns())
		if priced {
			costs = file.Attrs["cost"]
		}
		return mcp.Problem{Instance: inst, Cover: share, Terms: []mcp.Term{mcp.ColumnCost(1, costs)}}, func(chosen []int) float64 {
			return spending(costs, chosen) + unless(inst.TotalWeight()-uncovered(inst, chosen) >= share*inst.TotalWeight())
		}
	}
}

func asking(q question, instances []instance) []instance {
	for k := range instances {
		instances[k].question = q
	}
	return instances
}

// budgets returns the files of Wei and Hao (2023), with what their best selections leave uncovered. A name ends in its budget.
func (b bench) budgets() (all []instance) {
	covered := map[string]float64{
		"585_600_0.05_2000": 71_102, "700_700_0.075_1500": 84_576, "800_785_0.05_2000": 89_138,
		"885_900_0.075_1500": 106_940, "1000_985_0.05_2000": 112_057, "1000_1000_0.075_1500": 120_246,
	}
	for _, in := range b.folder("budget") {
		most, err := strconv.ParseFloat(in.name[strings.LastIndexByte(in.name, '_')+1:], 64)
		if err != nil {
			continue
		}
		if file, err := in.read(); err == nil && covered[in.name] > 0 {
			in.best = file.Instance.TotalWeight() - covered[in.name]
		}
		in.question = withinBudget(most)
		all = append(all, in)
	}
	return all
}

// setCovers returns OR-Library's files with the best known covers: the cheapest, or those of the fewest columns.
func (b bench) setCovers(priced bool) (all []instance) {
	for _, c := range orLibrary {
		best := float64(c.fewest)
		if priced {
			best = c.cheapest
		}
		all = append(all, b.file(c.name, filepath.Join("orlib", c.name+".txt.gz"), mcpio.Options{}, 0, best)...)
	}
	return asking(cover(1, priced), all)
}

// city returns one by name, with no d.
func (b bench) city(name string) []instance {
	return b.file(name, filepath.Join("cities", name+".csv"), mcpio.Options{Radius: new(cityRadius[name])}, 0, 0)
}

func questionsSuite(b bench) []contest {
	return []contest{
		{title: "Most coverage for a budget", instances: b.budgets(), entrants: []entrant{auto(10), auto(2)}},
		{title: "Cheapest covers", instances: b.setCovers(true), entrants: []entrant{auto(30), auto(4)}},
		{title: "Fewest columns", instances: b.setCovers(false), entrants: []entrant{auto(20)}},
		{title: "Fewest sites for 90%", instances: asking(cover(0.9, false), slices.Concat(b.city("newyork"), b.city("bronx"))), entrants: []entrant{auto(20)}},
	}
}

func curvesSuite(b bench) []contest {
	return []contest{{title: "Curves of the sizes 1 to 50", instances: slices.Concat(b.city("newyork"), b.city("bronx")), entrants: []entrant{auto(60), auto(20)}, curves: true}}
}

// curves returns a cell for each entrant. Every fifth point that is not proven is compared with a solve of its own.
func (b bench) curves(ctx context.Context, inst *mcp.Instance, entrants []entrant) (cells []string, err error) {
	const sizes, every, ownSeconds = 50, 5, 10
	own := map[int]float64{}
	for _, e := range entrants {
		var proofs, seconds, worst float64
		for seed := range b.seeds {
			options := e.options
			options.Seed, options.TimeLimit = uint64(seed), b.limit(e.seconds)
			points, err := hybrid.Curve(ctx, mcp.Problem{Instance: inst, Select: 1, SelectMax: sizes}, options)
			if err != nil {
				return nil, err
			}
			seconds += points[0].Elapsed.Seconds()
			for _, p := range points {
				size := len(p.Columns)
				if cost := uncovered(inst, p.Columns); cost != p.Cost {
					return nil, fmt.Errorf("size %d is said to cost %v, but costs %v", size, p.Cost, cost)
				}
				if p.Optimal {
					proofs++
					continue
				}
				if _, known := own[size]; !known && size%every == 0 {
					options.TimeLimit = b.limit(ownSeconds)
					res, err := hybrid.Solve(ctx, mcp.Problem{Instance: inst, Select: size}, options)
					if err != nil {
						return nil, err
					}
					own[size] = res.Cost
				}
				if cost, known := own[size]; known {
					worst = max(worst, (p.Cost-cost)/(inst.TotalWeight()-cost))
				}
			}
		}
		runs := float64(b.seeds)
		cells = append(cells, fmt.Sprintf("%v proven, %.1f s; at worst %.3f%% less covered", math.Round(10*proofs/runs)/10, seconds/runs, 100*worst))
	}
	return cells, nil
}

func (b bench) limit(seconds float64) time.Duration {
	return time.Duration(seconds * b.scale * float64(time.Second))
}
