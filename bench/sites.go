//go:build !compared

package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/siting"
)

// This file is distances and capacities.

// sited is a question about sites, with the best value that is known.
type sited struct {
	name, question string
	size           int
	known          float64
}

var medians = []sited{
	{"pmed5", "distance", 33, 1355}, {"pmed15", "distance", 100, 1729}, {"pmed20", "distance", 133, 1789}, {"pmed30", "distance", 200, 1989},
	{"pmed38", "distance", 5, 11_060}, {"pmed40", "distance", 90, 5128},
	{"fl1400", "distance, rounded down", 100, 15_962}, {"pcb3038", "distance, rounded down", 100, 351_500}, {"rl5934", "distance, rounded down", 200, 1_805_530},
}

func init() {
	const worst, whole = "worst distance", "distance, capacities"
	suites["sites"] = func(b bench) []contest {
		return []contest{{title: "Distances and capacities", own: b.siteTable(10, slices.Concat(medians, []sited{
			{"capc", "distance and costs", 0, 11_505_594.329},
			{"pmed5", worst, 33, 48}, {"pmed15", worst, 100, 18}, {"pmed20", worst, 133, 13}, {"pmed30", worst, 200, 9}, {"pmed38", worst, 5, 29}, {"pmed40", worst, 90, 13},
			{"u1060", worst, 50, 904.92}, {"pcb3038", worst, 100, 206.63}, {"u1060", "spacing", 50, 0}, {"pmed15", "spacing", 30, 0},
			{"pmedcap1", whole, 5, 713}, {"pmedcap11", whole, 10, 1006}, {"pmedcap20", whole, 10, 1005}, {"town", "cover, capacity 890", 30, 4772},
			{"sf-stores", "cover, capacity 200,000", 5, 71_457}, {"sf-stores", "cover, capacity 200,000, split", 5, 71_365}, {"sf-stores", "fewest, capacity 100,000", 0, 11},
			{"pcb3038", "distance, capacity 32", 100, 0}, {"newyork", "distance within 500", 100, 0}, {"newyork", "cover fading from 200 to 500", 50, 0},
			{"newyork", "cover, capacity 24,000", 50, 0}, {"newyork", "fewest, capacity 24,000", 0, 0}, {"newyork", "distance, 600 apart", 60, 0}, {"newyork", "fewest for 60%, fading from 200 to 500", 0, 0}, {"newyork", "fewest for 90%, capacity 16,000", 0, 0},
		}))}}
	}
	suites["medians"] = func(b bench) []contest { return []contest{{title: "Against FasterPAM", own: b.rivalTable}} }
	suites["site-scale"] = func(b bench) []contest { return []contest{{title: "Many points", own: b.scaleTable}} }
}

func (b bench) readSited(c sited) (p siting.Problem, err error) {
	folder, options := filepath.Join(b.data, "sites"), mcpio.Options{Distances: true}
	path := filepath.Join(folder, c.name+".csv.gz")
	switch folder = filepath.Join(folder, c.name); {
	case strings.HasPrefix(c.name, "pmedcap"):
		path, options.Format, options.Fields = filepath.Join(folder, "distances.csv"), mcpio.Matrix, map[string]string{"load": "load", "capacity": "capacity"}
		options.Rows, options.Candidates = filepath.Join(folder, "places.csv"), filepath.Join(folder, "sites.csv")
	case strings.HasPrefix(c.name, "pmed"):
		options.Format = mcpio.Edges
	case c.name == "capc":
		path, options.Format, options.Candidates = filepath.Join(folder, "distances.csv.gz"), mcpio.Matrix, filepath.Join(folder, "sites.csv")
	case c.name == "town":
		path, options = filepath.Join(b.town, "sites.csv"), mcpio.Options{Rows: filepath.Join(b.town, "places.csv")}
	case c.name == "sf-stores":
		path, options.Fields = filepath.Join(b.data, "cities", c.name+".csv"), map[string]string{"weight": "demand"}
	case c.name == "newyork":
		path = filepath.Join(b.data, "cities", c.name+".csv")
	}
	file, err := mcpio.ReadFile(path, options)
	if err != nil {
		return p, err
	}
	p = siting.FromFile(file)
	p.Select = c.size
	return p, ask(&p, c, file)
}

// ask puts a question, by the words in it.
func ask(p *siting.Problem, c sited, file *mcpio.File) (err error) {
	has := func(words string) bool { return strings.Contains(c.question, words) }
	if _, amount, limited := strings.Cut(strings.TrimSuffix(c.question, ", split"), "capacity "); limited {
		var capacity float64
		_, err = fmt.Sscan(strings.ReplaceAll(amount, ",", ""), &capacity)
		p.Capacities, p.SplitRows = slices.Repeat([]float64{capacity}, p.Instance.Columns()), has("split")
	}
	switch {
	case has("worst"):
		p.Objective = siting.WorstDistance
	case has("spacing"):
		p.Objective = siting.Spacing
	case has("distance"):
		p.Objective = siting.TotalDistance
	default:
		p.Radius = map[string]float64{"sf-stores": 5000, "newyork": 500}[c.name]
	}
	if has("fading") {
		p.Fade = siting.Decay(200, 500)
	}
	switch {
	case has("rounded down"):
		p.Distances, err = siting.Matrix(listed(p.Distances, math.Floor))
	case has("costs"):
		p.Select, p.SelectMax, p.Terms = 1, p.Instance.Columns(), []mcp.Term{mcp.ColumnCost(1, file.Attrs["cost"])}
	case has("fewest for"):
		_, err = fmt.Sscanf(c.question, "fewest for %f", &p.Cover)
		p.Cover, p.Terms = p.Cover/100, []mcp.Term{mcp.Count(1)}
	case has("fewest"):
		p.CoverAll, p.Terms = true, []mcp.Term{mcp.Count(1)}
	case has("within"):
		p.Radius = 500
	case has("apart"):
		var pairs [][2]int
		pairs, err = p.Distances.Closer(600)
		p.Terms = []mcp.Term{mcp.Require(mcp.Conflicts(0, pairs))}
	}
	return err
}

// listed returns a full matrix of some function of the distances, a line for each row.
func listed(d *siting.Distances, of func(float64) float64) [][]float64 {
	rows, sites := d.Size()
	all := make([][]float64, rows)
	for row := range all {
		all[row] = make([]float64, sites)
		for site := range sites {
			all[row][site] = of(d.At(row, site))
		}
	}
	return all
}

// eachSited calls visit with each question that is asked for, and whose files are there.
func (b bench) eachSited(cases []sited, visit func(sited, siting.Problem) error) error {
	for _, c := range cases {
		if !b.only.MatchString(c.name + " " + c.question) {
			continue
		}
		p, err := b.readSited(c)
		if err == nil {
			err = visit(c, p)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s, %s: %w", c.name, c.question, err)
		}
	}
	return nil
}

func (b bench) solveSited(ctx context.Context, p siting.Problem, seconds float64, seed int) (siting.Result, error) {
	r, err := siting.Solve(ctx, p, hybrid.Options{Workers: 2, Seed: uint64(seed), TimeLimit: b.limit(seconds), Solver: mip.Builtin(), SkipSteps: b.skips})
	if errors.Is(err, hybrid.ErrRuleBroken) {
		r.Cost, err = math.Inf(1), nil
	}
	return r, err
}

// siteTable gives the costs of all the seeds, the lowest bound or the slowest proof, and when the last cost was found.
func (b bench) siteTable(seconds float64, cases []sited) func(context.Context) ([][]string, error) {
	return func(ctx context.Context) ([][]string, error) {
		table := [][]string{{"", "cost", "d", "known", fmt.Sprintf("%s s", number(seconds*b.scale)), "found in, s"}}
		err := b.eachSited(cases, func(c sited, p siting.Problem) error {
			var runs []ending
			found := time.Duration(0)
			for seed := range b.seeds {
				r, err := b.solveSited(ctx, p, seconds, seed)
				if err != nil {
					return err
				}
				runs = append(runs, ending{math.Round(100*r.Cost) / 100, math.Floor(100*r.Bound) / 100, r.Optimal, r.Elapsed})
				if k := slices.IndexFunc(r.Trace, func(e hybrid.Event) bool { return !r.Less(e.Score) }); k >= 0 {
					found = max(found, r.Trace[k].Elapsed)
				}
			}
			blank := func(v float64) string { return map[bool]string{true: number(v)}[v > 0] }
			table = append(table, []string{c.name, c.question, blank(float64(c.size)), blank(c.known), describeEndings(runs), fmt.Sprintf("%.1f", found.Seconds())})
			return nil
		})
		return table, err
	}
}

// rivalTable gives the mean cost of one second here, and of three of FasterPAM.
func (b bench) rivalTable(ctx context.Context) ([][]string, error) {
	table := [][]string{{"", "known", "auto, " + number(b.scale) + " s", "FasterPAM, " + number(3*b.scale) + " s"}}
	mean := func(sum float64) string { return number(math.Round(10*sum/float64(b.seeds)) / 10) }
	err := b.eachSited(medians, func(c sited, p siting.Problem) error {
		ours, theirs, d := 0.0, 0.0, listed(p.Distances, math.Abs)
		for seed := range b.seeds {
			r, err := b.solveSited(ctx, p, 1, seed)
			if err != nil {
				return err
			}
			ours, theirs = ours+r.Cost, theirs+fasterPAM(d, c.size, b.limit(3), rand.New(rand.NewPCG(uint64(seed), 0)))
		}
		table = append(table, []string{c.name, number(c.known), mean(ours), mean(theirs)})
		return nil
	})
	return table, err
}

// scaleTable solves for 200 sites among points that lie in towns of all sizes.
func (b bench) scaleTable(ctx context.Context) ([][]string, error) {
	const seconds = 60
	table := [][]string{{"points", "sites", "d", "mean distance", "within 1% of that in, s", "gap to the bound", "seconds", "peak memory, MB"}}
	for _, size := range [][3]int{{100_000, 100, 20}, {100_000, 1000, 200}, {1_000_000, 1000, 200}, {10_000, 10_000, 200}, {100_000, 100_000, 200}} {
		if !b.only.MatchString(fmt.Sprintf("points-%d-%d", size[0], size[1])) {
			continue
		}
		debug.FreeOSMemory()
		peak := watchMemory()
		rows := towns(max(int(float64(size[0])*min(b.scale, 1)), size[1]))
		d, err := siting.Points(rows, rows[:size[1]])
		if err != nil {
			return nil, err
		}
		r, err := b.solveSited(ctx, siting.Problem{Problem: mcp.Problem{Select: size[2]}, Distances: d, Objective: siting.TotalDistance}, seconds, 0)
		if err != nil {
			return nil, err
		}
		near := r.Trace[slices.IndexFunc(r.Trace, func(e hybrid.Event) bool { return e.Cost <= 1.01*r.Cost })]
		table = append(table, []string{
			number(float64(len(rows))), number(float64(size[1])), number(float64(size[2])), fmt.Sprintf("%.2f", r.MeanDistance), fmt.Sprintf("%.1f", near.Elapsed.Seconds()),
			fmt.Sprintf("%.2f%%", 100*r.Gap()), fmt.Sprintf("%.1f", r.Elapsed.Seconds()), number(float64(peak() >> 20)),
		})
	}
	return table, nil
}

// towns returns points in a square of 100 km: a third anywhere, and the others in towns whose sizes follow Zipf's law.
func towns(count int) (points []siting.Point) {
	const width, number = 100_000, 50
	rng := rand.New(rand.NewPCG(1, 0))
	anywhere := func() siting.Point { return siting.Point{X: width * rng.Float64(), Y: width * rng.Float64()} }
	var centres [number]siting.Point
	for k := range centres {
		centres[k] = anywhere()
	}
	for k := range count {
		at, rank := anywhere(), math.Pow(number, rng.Float64())
		if centre, spread := centres[int(rank)-1], width/20/math.Sqrt(math.Floor(rank)); k%3 > 0 {
			at = siting.Point{X: centre.X + spread*rng.NormFloat64(), Y: centre.Y + spread*rng.NormFloat64()}
		}
		points = append(points, at)
	}
	return points
}

// watchMemory returns a function that gives the most memory that the process has held since.
func watchMemory() (peak func() uint64) {
	stop, most := make(chan struct{}), make(chan uint64)
	go func() {
		samples, greatest := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}, uint64(0)
		for {
			metrics.Read(samples)
			greatest = max(greatest, samples[0].Value.Uint64()-samples[1].Value.Uint64())
			select {
			case <-stop:
				most <- greatest
				return
			case <-time.After(20 * time.Millisecond):
			}
		}
	}()
	return func() uint64 {
		close(stop)
		return <-most
	}
}
