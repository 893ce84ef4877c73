//go:build !compared

package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/crew/gtfs"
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
	"drivers": func(*crew.Problem) {},
	"pay":     func(p *crew.Problem) { p.Objective = crew.Pay },
	"pay, a meal": func(p *crew.Problem) {
		p.Objective, p.Rules.Duty.MinMeal, p.Rules.Duty.MaxWithoutMeal = crew.Pay, new(40.0), new(300.0)
	},
	"pay, a meal, looser": func(p *crew.Problem) {
		d, pay := &p.Rules.Duty, &p.Rules.Pay
		d.MinMeal, d.MaxWithoutMeal, d.MinChange, d.MinBreak, d.MaxPieces, d.MaxPiece = new(30.0), new(300.0), 10, new(15.0), new(4), nil
		p.Objective, pay.SpreadAfter, pay.SpreadRate = crew.Pay, new(600.0), new(0.5)
	},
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
		return []contest{{title: "Run cuts", own: b.cutTable(10, []hybrid.Method{hybrid.Auto}, []cut{
			{"caltrain", "drivers", 33}, {"green", "drivers", 6.77}, {"blue", "drivers", 55}, {"cairns", "drivers", 98.67}, {"sao-paulo", "drivers", 0},
			{"bus50", "drivers", 0}, {"bus200", "drivers", 0}, {"bus1356", "drivers", 0},
			{"caltrain", "pay", 14_056}, {"green", "pay", 3307}, {"blue", "pay", 24_410.2}, {"cairns", "pay", 41_441.9}, {"sao-paulo", "pay", 0}, {"bus200", "pay", 0},
			{"blue", "drivers, a fifth split", 0}, {"blue", "drivers, no riding", 0}, {"blue", "left by 55 + 0.5 a crossing", 0}, {"blue", "left by 52 + 0.5 a crossing", 0},
		})}}
	}
	suites["meals"] = func(b bench) []contest {
		var cuts []cut
		for _, timetable := range []string{"caltrain", "green", "blue", "cairns", "sao-paulo"} {
			cuts = append(cuts, cut{timetable, "pay, a meal", 0}, cut{timetable, "pay, a meal, looser", 0})
		}
		return []contest{{title: "Run cuts with a meal rule", own: b.cutTable(20, []hybrid.Method{hybrid.Auto}, cuts)}}
	}
	suites["network"] = func(b bench) []contest {
		return []contest{{title: "A whole network", own: b.cutTable(120, []hybrid.Method{hybrid.Auto}, []cut{{wholeFeed, "drivers", 0}})}}
	}
	suites["austria"] = func(b bench) []contest { return []contest{{title: "The Austrian benchmark", own: b.austria}} }
	suites["run-phases"] = func(b bench) []contest {
		return []contest{{title: "Run cuts by each phase", own: b.cutTable(10, []hybrid.Method{hybrid.SA, hybrid.IP, hybrid.Auto}, []cut{
			{"green", "pay", 0}, {"blue", "pay", 0}, {"cairns", "pay", 0}, {"blue", "left by 52", 0}, {"bus1356", "drivers", 0},
			{"green", "pay + 10 a crossing", 0}, {"blue", "pay + 10 a crossing", 0}, {"cairns", "drivers + 0.5 a crossing", 0}, {"blue", "left by 52 + 0.5 a crossing", 0},
		})}}
	}
}

const wholeFeed = "sao-paulo.zip"

func (b bench) readCut(ctx context.Context, c cut) (p crew.Problem, err error) {
	if c.timetable == wholeFeed {
		path := filepath.Join(b.data, "timetables", "feeds", wholeFeed)
		if _, err := os.Stat(path); err != nil {
			return p, err
		}
		p.Rules, _ = crew.OrdinaryRules()
		feed, err := gtfs.Read(ctx, path, gtfs.Options{Date: time.Date(2019, 6, 4, 0, 0, 0, 0, time.UTC), Rules: p.Rules})
		if err == nil {
			p.Timetable = feed.Timetable
		}
		return p, err
	}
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
func (b bench) cutTable(seconds float64, methods []hybrid.Method, cuts []cut) func(context.Context) ([][]string, error) {
	return func(ctx context.Context) ([][]string, error) {
		table := [][]string{{"", "cost"}}
		for _, method := range methods {
			table[0] = append(table[0], fmt.Sprintf("%s, %s s", method, number(seconds*b.scale)))
		}
		if len(methods) == 1 {
			table[0] = append(table[0], "published LP")
		}
		for _, c := range slices.DeleteFunc(cuts, func(c cut) bool { return !b.only.MatchString(c.timetable + " " + c.question) }) {
			p, err := b.readCut(ctx, c)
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

// austria runs examples/austria, as a user would.
func (b bench) austria(ctx context.Context) ([][]string, error) {
	table := [][]string{{"", "seconds", "cost", "best known"}}
	for _, c := range []struct {
		name           string
		seconds, known float64
	}{{"10_1", 10, 14_417}, {"10_2", 10, 14_572}, {"20_6", 60, 30_427}, {"20_8", 60, 30_437}, {"50_21", 60, 82_936}, {"50_22", 60, 84_778}, {"100_46", 60, 164_451}, {"250_61", 60, 425_880}} {
		path := filepath.Join(b.data, "austria", c.name+".json")
		if _, err := os.Stat(path); err != nil || !b.only.MatchString(c.name) {
			continue
		}
		var endings []ending
		for seed := range b.seeds {
			var plan struct {
				Cost, Bound, Seconds float64
				Optimal              bool
			}
			example := exec.CommandContext(ctx, "go", "run", "github.com/maxcover/maxcover/examples/austria", "-workers=2", fmt.Sprint("-seed=", seed), fmt.Sprint("-time=", b.limit(c.seconds)), path)
			example.Stderr = os.Stderr
			text, err := example.Output()
			if err = cmp.Or(err, json.Unmarshal(text, &plan)); err != nil {
				return nil, fmt.Errorf("%s: %w", c.name, err)
			}
			endings = append(endings, ending{plan.Cost, plan.Bound, plan.Optimal, time.Duration(plan.Seconds * float64(time.Second))})
		}
		table = append(table, []string{c.name, number(c.seconds * b.scale), describeEndings(endings), number(c.known)})
	}
	return table, nil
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
