//go:build !compared

package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
)

// This file is run cuts: what the default reaches, and what each phase reaches alone.

// cut is a timetable and a question, with the value of its linear program if that is published.
type cut struct {
	timetable, question string
	lp                  float64
}

var cutQuestions = map[string]func(*crew.Problem){
	"drivers":                     func(*crew.Problem) {},
	"pay":                         func(p *crew.Problem) { p.Objective = crew.Pay },
	"drivers, a fifth split":      func(p *crew.Problem) { p.Rules.Plan.MaxSplitShare = new(0.2) },
	"drivers, no riding":          func(p *crew.Problem) { p.Rules.Plan.NoRiding = true },
	"drivers + 0.5 a crossing":    func(p *crew.Problem) { p.Crossing = 0.5 },
	"pay + 10 a crossing":         func(p *crew.Problem) { p.Objective, p.Crossing = crew.Pay, 10 },
	"left by 52":                  func(p *crew.Problem) { p.Drivers = 52 },
	"left by 52 + 0.5 a crossing": func(p *crew.Problem) { p.Drivers, p.Crossing = 52, 0.5 },
	"left by 55 + 0.5 a crossing": func(p *crew.Problem) { p.Drivers, p.Crossing = 55, 0.5 },
}

func init() {
	suites["runs"] = func(b bench) []contest {
		return []contest{{title: "Run cuts", own: b.cutTable([]hybrid.Method{hybrid.Auto}, []cut{
			{"caltrain", "drivers", 33}, {"green", "drivers", 6.77}, {"blue", "drivers", 55}, {"cairns", "drivers", 98.67}, {"sao-paulo", "drivers", 0},
			{"bus50", "drivers", 0}, {"bus200", "drivers", 0}, {"bus1356", "drivers", 0},
			{"caltrain", "pay", 14_056}, {"green", "pay", 3307}, {"blue", "pay", 24_410.2}, {"cairns", "pay", 41_441.9}, {"sao-paulo", "pay", 0}, {"bus200", "pay", 0},
			{"blue", "drivers, a fifth split", 0}, {"blue", "drivers, no riding", 0}, {"blue", "left by 55 + 0.5 a crossing", 0}, {"blue", "left by 52 + 0.5 a crossing", 0},
		})}}
	}
	suites["run-phases"] = func(b bench) []contest {
		return []contest{{title: "Run cuts by each phase", own: b.cutTable([]hybrid.Method{hybrid.SA, hybrid.IP, hybrid.Auto}, []cut{
			{"green", "pay", 0}, {"blue", "pay", 0}, {"cairns", "pay", 0}, {"blue", "left by 52", 0}, {"bus1356", "drivers", 0},
			{"green", "pay + 10 a crossing", 0}, {"blue", "pay + 10 a crossing", 0}, {"cairns", "drivers + 0.5 a crossing", 0}, {"blue", "left by 52 + 0.5 a crossing", 0},
		})}}
	}
}

func (b bench) readCut(c cut) (p crew.Problem, err error) {
	folder, rules := filepath.Join(b.data, "timetables"), map[bool]string{false: "metro.toml", true: "bus.toml"}[strings.HasPrefix(c.timetable, "bus")]
	var texts [3][]byte
	for k, name := range []string{rules, filepath.Join(c.timetable, "tasks.csv"), filepath.Join(c.timetable, "travel.csv")} {
		if texts[k], err = os.ReadFile(filepath.Join(folder, name)); err != nil && k < 2 {
			return p, err
		}
	}
	var errs [3]error
	p.Rules, errs[0] = crew.ReadRules(bytes.NewReader(texts[0]), rules)
	if p.Tasks, _, errs[1] = crew.ReadTasks(bytes.NewReader(texts[1]), c.timetable, mcpio.Options{}); texts[2] != nil {
		p.Travel, _, errs[2] = crew.ReadTravel(bytes.NewReader(texts[2]), c.timetable, mcpio.Options{})
	}
	cutQuestions[c.question](&p)
	return p, errors.Join(errs[:]...)
}

// cutTable gives each method's costs, seed by seed, and its lowest bound. A run ends at its proof, before any tie is broken.
func (b bench) cutTable(methods []hybrid.Method, cuts []cut) func(context.Context) ([][]string, error) {
	const seconds = 10
	return func(ctx context.Context) ([][]string, error) {
		table := [][]string{{"", "cost"}}
		for _, method := range methods {
			table[0] = append(table[0], fmt.Sprintf("%s, %s s", method, number(seconds*b.scale)))
		}
		if len(methods) == 1 {
			table[0] = append(table[0], "published LP")
		}
		for _, c := range slices.DeleteFunc(cuts, func(c cut) bool { return !b.only.MatchString(c.timetable + " " + c.question) }) {
			p, err := b.readCut(c)
			if errors.Is(err, fs.ErrNotExist) {
				continue
			} else if err != nil {
				return nil, err
			}
			results := make([][]crew.Result, len(methods))
			for seed := range b.seeds {
				for k, method := range methods {
					r, err := crew.Solve(ctx, p, hybrid.Options{Method: method, Workers: 2, Seed: uint64(seed), TimeLimit: b.limit(seconds), Gap: 1e-9, Solver: mip.Builtin()})
					if results[k] = append(results[k], r); err != nil && !errors.Is(err, hybrid.ErrRuleBroken) {
						return nil, fmt.Errorf("%s, %s: %w", c.timetable, c.question, err)
					}
				}
			}
			cells := []string{c.timetable, c.question}
			for _, runs := range results {
				cells = append(cells, describeCuts(runs))
			}
			if len(methods) == 1 {
				cells = append(cells, map[bool]string{true: number(c.lp)}[c.lp > 0])
			}
			table = append(table, cells)
		}
		return table, nil
	}
}

// ending is how one run ended.
type ending struct {
	cost, bound float64
	proven      bool
	elapsed     time.Duration
}

func describeCuts(runs []crew.Result) string {
	var endings []ending
	for _, r := range runs {
		if endings = append(endings, ending{r.Cost, math.Floor(r.Bound), r.Optimal, r.Elapsed}); !r.Feasible {
			return "tasks are left"
		}
	}
	return describeEndings(endings)
}

// describeEndings gives the range of some runs' costs, and the slowest proof or the lowest bound.
func describeEndings(runs []ending) string {
	least, most, bound, slowest, proven := math.Inf(1), 0.0, math.Inf(1), 0.0, true
	for _, r := range runs {
		least, most, bound, slowest, proven = min(least, r.cost), max(most, r.cost), min(bound, r.bound), max(slowest, r.elapsed.Seconds()), proven && r.proven
	}
	text := number(least)
	if number(most) != text {
		text += " to " + number(most)
	}
	if proven {
		return fmt.Sprintf("%s (proven, %.1f s)", text, slowest)
	}
	return fmt.Sprintf("%s (bound %s)", text, number(bound))
}
