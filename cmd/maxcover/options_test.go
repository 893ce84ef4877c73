package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/testdata/sitekit"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// This file tries every pair of the flags of solve, curve and export against brute force. The demos pass theirs to the same code.

var flagName = regexp.MustCompile(`--[a-z-]+`)

// eachPair runs a test in a folder of some files for each two options, and each alone. It fails unless every flag in the command's help is among them.
func eachPair(t *testing.T, name string, files map[string]string, options []string, test func(t *testing.T, pair ...string)) {
	testkit.Long(t)
	enter(t, files)
	flags := flagName.FindAllString(strings.Join(options, " "), -1)
	known := func(flag string) bool {
		_, _, stderr := command("", name, flag)
		return !strings.Contains(stderr, "not defined")
	}
	for _, flag := range flagName.FindAllString(fullHelp(name), -1) {
		assert.True(t, slices.Contains(flags, flag) || !known(flag), "no option has %s", flag)
	}
	options = slices.DeleteFunc(slices.Clone(options), func(option string) bool { return !known(flagName.FindString(option)) })
	for k, first := range options {
		for _, second := range options[k:] {
			pair, twice := slices.Compact([]string{first, second}), false
			for _, flag := range flagName.FindAllString(first, -1) {
				twice = twice || first != second && flag != "--field" && slices.Contains(flagName.FindAllString(second, -1), flag)
			}
			if !twice {
				t.Run(strings.Join(pair, " "), func(t *testing.T) { test(t, pair...) })
			}
		}
	}
}

// refused reports whether a command was refused, and checks that the message then names one of a pair of options.
func refused(t *testing.T, status int, stderr string, pair []string) bool {
	if status == misused {
		message := stderr[strings.LastIndex(stderr, "maxcover: "):]
		words := regexp.MustCompile(`[a-z]{4,}`).FindAllString(strings.Join(pair, " "), -1)
		assert.Regexp(t, strings.Join(append(flagName.FindAllString(strings.Join(pair, " "), -1), words...), "|"), message)
	}
	return status == misused
}

// checkWritten checks that each output that some arguments name is there, and removes it.
func checkWritten(t *testing.T, args []string) {
	for _, arg := range args {
		if strings.HasPrefix(arg, "out") {
			assert.NoError(t, os.Rename(arg, "written"))
			assert.NoError(t, os.RemoveAll("written"))
		}
	}
}

var (
	townFiles = map[string]string{
		"homes.csv":  "id,x,y,people,beds,zone\np,0,1,3,2,w\nq,3,0,1,2,w\nr,9,4,2,1,e\ns,12,1,1,3,e\nt,5,8,2,1,w\nu,1,5,1,1,e",
		"sites.csv":  "id,x,y,cost,group,score,places,range\na,1,1,3,n,4,2,6\nb,4,2,1,n,1,3,7\nc,9,3,4,s,7,6,3\nd,11,0,2,s,2,2,5\ne,4,7,5,n,5,4,8",
		"duties.csv": "id,rows,cost,group,start,end,score,places\na,p q u,3,n,0,9,4,2\nb,p q,1,n,2,5,1,3\nc,r s,4,s,1,7,7,6\nd,s,2,s,3,8,2,2\ne,t u,5,n,6,12,5,4",
		"open.csv":   "id,x,y,places,range\nz,10,6,3,4", "plan.csv": "id\nb\nd", "pairs.csv": "a,b\na,c\nc,b",
		"edges.csv": "a,b,length\na,b,3\nc,d,2\nb,e,1\ne,e,4", "rivals.csv": "id,x,y,range\nr,6,3,99",
		"roads.json": `{"type": "LineString", "coordinates": [[-1, 2.75], [13, 2.75]]}`,
		"old.json":   `{"columns": ["b", "d"], "assignment": [{"row": "p", "column": "b"}, {"row": "q", "column": "b"}, {"row": "s", "column": "d"}]}`,
	}
	townHomes, townSites = [][2]float64{{0, 1}, {3, 0}, {9, 4}, {12, 1}, {5, 8}, {1, 5}}, [][2]float64{{1, 1}, {4, 2}, {9, 3}, {11, 0}, {4, 7}, {10, 6}}
	townCosts, townScore = []float64{3, 1, 4, 2, 5}, []float64{4, 1, 7, 2, 5}
	townGroups           = []string{"n", "n", "s", "s", "n"}
)

// distances are straight or, with roads, by way of the one that there is.
func (s *town) distances(from, to [][2]float64) (d [][]float64) {
	for k, a := range from {
		d = append(d, nil)
		for _, b := range to {
			if s.roads && a != b {
				d[k] = append(d[k], math.Abs(a[1]-2.75)+math.Abs(a[0]-b[0])+math.Abs(b[1]-2.75))
			} else {
				d[k] = append(d[k], math.Hypot(a[0]-b[0], a[1]-b[1]))
			}
		}
	}
	return d
}

// town is the problem that some flags should pose.
type town struct {
	sitekit.Small
	priced, inexact, roads bool
}

func (s *town) add(terms ...mcp.Term) { s.Terms = append(s.Terms, terms...) }

// byCovers adds a term on how many open sites are within the radius of each row.
func (s *town) byCovers(cost func(row, covers int) float64) {
	s.add(mcp.Func("covers", 1, func(chosen []int) (sum float64) {
		for row, line := range s.D {
			covers := 0
			for site, d := range line {
				if (site == s.Columns || slices.Contains(chosen, site)) && (s.Radii == nil && d <= s.Radius || s.Radii != nil && d <= s.Radii[site]) {
					covers++
				}
			}
			sum += cost(row, covers)
		}
		return sum
	}))
}

func ifSo(is bool, value float64) float64 { return map[bool]float64{true: value}[is] }

func inexact(s *town) { s.inexact = true }

// townOptions has what each option means. Nil is that it leaves the answer as it is.
var townOptions = map[string]func(s *town){
	"--format points": nil, "--sheet one": nil, "--transpose": nil, "--above 0": nil, "--labels top --format points": nil, "--rows homes.csv": nil,
	"--times minutes": nil, "--decimal point": nil, "--candidates sites.csv": nil,
	"--radius 6":              func(s *town) { s.Radius = 6 },
	"--field radius=range":    func(s *town) { s.Radii = []float64{6, 7, 3, 5, 8, 4} },
	"--field weight=people":   func(s *town) { s.W = []float64{3, 1, 2, 1, 2, 1} },
	"--field load=beds":       func(s *town) { s.Loads = []float64{2, 2, 1, 3, 1, 1} },
	"--field capacity=places": func(s *town) { s.Capacities = []float64{2, 3, 6, 2, 4, 3} },
	"--existing open.csv": func(s *town) {
		s.Existing, s.D, s.Apart = 1, s.distances(townHomes, townSites), s.distances(townSites, townSites)
	},

	"--select 3":    func(s *town) { s.Select = 3 },
	"--select 1..3": func(s *town) { s.Select, s.SelectMax = 1, 3 },
	"--cover 60%":   func(s *town) { s.Cover = 0.6 },
	"--cover all":   func(s *town) { s.CoverAll = true },
	"--cover w=100% --field group=zone": func(s *town) {
		s.CoverGroups, s.Groups = map[string]float64{"w": 1}, strings.Fields("w w e e w e")
	},
	"--fix d":             func(s *town) { s.Fixed = []int{3} },
	"--forbid a,c":        func(s *town) { s.Forbidden = []int{0, 2} },
	"--then-max score":    func(s *town) { s.Then = mcp.Reward("score", 1, townScore) },
	"--then-min distance": func(s *town) { s.ThenDistance = true },

	"--crossing 2":                func(s *town) { s.add(mcp.Conflicts(2, [][2]int{{0, 1}, {0, 2}, {0, 3}, {1, 2}})) },
	"--cost 0.5":                  func(s *town) { s.add(mcp.ColumnCost(0.5, townCosts)); s.priced = true },
	"--overlap 2":                 func(s *town) { s.byCovers(func(_, n int) float64 { return ifSo(n > 1, 2) }) },
	"--backup 1 --backup-times 3": func(s *town) { s.byCovers(func(_, n int) float64 { return ifSo(n < 3, 1) }) },
	"--busy 0.5": func(s *town) {
		s.byCovers(func(row, n int) float64 { return ifSo(n > 0, s.W[row]*math.Pow(0.5, float64(n))) })
	},
	"--balance 1 --balance-of score":            func(s *town) { s.add(mcp.Balance(1, townScore)) },
	"--changes 1.5 --previous plan.csv":         func(s *town) { s.add(mcp.ColumnCost(1.5, []float64{1, 0, 1, 0, 1})) },
	"--max-changes 1 --start plan.csv":          func(s *town) { s.add(mcp.Budget([]float64{1, 0, 1, 0, 1}, 1)) },
	"--conflicts pairs.csv":                     func(s *town) { s.add(mcp.Require(mcp.Conflicts(0, [][2]int{{0, 2}, {1, 2}}))) },
	"--conflicts pairs.csv --conflict-weight 1": func(s *town) { s.add(mcp.Conflicts(1, [][2]int{{0, 2}, {1, 2}})) },
	"--at-most s=0":                             func(s *town) { s.add(mcp.Require(mcp.AtMost(0, townGroups, map[string]int{"s": 0}))) },
	"--at-least s=2":                            func(s *town) { s.add(mcp.Require(mcp.AtLeast(0, townGroups, map[string]int{"s": 2}))) },
	"--max-average cost=2":                      func(s *town) { s.add(mcp.Require(mcp.Average("cost", 0, townCosts, math.Inf(-1), 2))) },
	"--min-average score=6":                     func(s *town) { s.add(mcp.Require(mcp.Average("score", 0, townScore, 6, math.Inf(1)))) },
	"--budget 4":                                func(s *town) { s.add(mcp.Budget(townCosts, 4)) },
	"--quota-weight 0.5":                        nil, // see pose
	"--min-distance 8.5": func(s *town) {
		s.add(mcp.Require(mcp.Func("apart", 0, func(chosen []int) (pairs float64) {
			for _, a := range chosen {
				for b, d := range s.Apart[a] {
					pairs += ifSo(a != b && d < 8.5 && (b == s.Columns || slices.Contains(chosen, b)), 1)
				}
			}
			return pairs
		})))
	},

	"--objective distance":       func(s *town) { s.Objective = siting.TotalDistance },
	"--objective worst-distance": func(s *town) { s.Objective = siting.WorstDistance },
	"--objective spacing":        func(s *town) { s.Objective = siting.Spacing },
	"--decay 1":                  nil, // see pose
	"--least-load 3":             func(s *town) { s.LeastLoads = slices.Repeat([]float64{3}, 6) },
	"--capacity 4 --start old.json --moves 1.5": func(s *town) {
		s.Previous, s.MoveCost = []siting.Share{{Site: 1, Share: 1}, {Row: 1, Site: 1, Share: 1}, {Row: 3, Site: 3, Share: 1}}, 1.5
	},
	"--unit km": nil, "--roads roads.json": nil, // see pose
	"--capacity 2":              nil,
	"--capacity 3 --split-rows": func(s *town) { s.SplitRows = true },

	"--neighbours edges.csv --boundary 0.5": func(s *town) {
		s.add(mcp.Func("boundary", 0.5, func(chosen []int) float64 {
			has := func(j int) bool { return slices.Contains(chosen, j) }
			return ifSo(has(0) != has(1), 3) + ifSo(has(2) != has(3), 2) + ifSo(has(1) != has(4), 1) + ifSo(has(4), 4)
		}))
	},
	"--target 2": nil, "--amounts --returns share": nil, "--returns sqrt": nil, "--objective market-share --rivals rivals.csv --pull exp:0.3": nil, // see withAmounts
	"--copies 1": nil,

	"--model 2": nil, "--form max-covered": nil, "--solver builtin": nil, "--whole-model": nil, "--seed 7": nil, "--workers 1": nil,
	"--time 1m": nil, "--stall 1h": nil, "--alternatives 2 --differ 2": nil, "--gap 30%": inexact, "--iterations 1": inexact,
	"--method greedy": inexact, "--method sa --k 2 --iterations 200": inexact, "--method ip+shc --split 0.5 --iterations 200": inexact,
	"--json": nil, "--verbose": nil, "--output out.csv": nil, "--report out.html": nil, "--assign outrows.csv": nil,
}

// pose returns the arguments of a command with some options, to which it adds a size and a radius if they need one; and what they mean.
func pose(name string, options []string) (args []string, s *town) {
	s = &town{Small: sitekit.Small{W: []float64{1, 1, 1, 1, 1, 1}, Columns: 5}}
	s.D, s.Apart = s.distances(townHomes, townSites[:5]), s.distances(townSites[:5], townSites[:5])
	line := strings.Join(options, " ")
	if !strings.Contains(line, "--select") && name == "curve" {
		options = append(options, "--select 1..3")
	} else if !strings.Contains(line, "--select") && (!strings.Contains(line, "--cover") || strings.Contains(line, "--objective")) {
		line, s.Select = line+" --select 2", 2
	}
	file := " homes.csv --candidates sites.csv "
	if regexp.MustCompile("--crossing|--times|--rows").MatchString(line) && !regexp.MustCompile("--format|--above").MatchString(line) {
		file, s.Radius = " duties.csv --rows homes.csv ", 4.2 // they cover what the sites do within that
	} else if !strings.Contains(line, "radius") && !strings.Contains(line, "--objective") {
		line, s.Radius = line+" --radius 4.2", 4.2
	}
	for _, option := range options {
		if !strings.Contains(line, option) {
			line += " " + option
		}
		if set := townOptions[option]; set != nil {
			set(s)
		}
	}
	args = strings.Fields(name + file + line)
	if at := slices.Index(args, "--capacity"); at >= 0 && s.Capacities == nil {
		capacity, _ := strconv.ParseFloat(args[at+1], 64)
		s.Capacities = slices.Repeat([]float64{capacity}, 6)
	}
	if s.roads = slices.Contains(args, "--roads"); s.roads {
		s.D, s.Apart = s.distances(townHomes, townSites[:len(s.Apart)]), s.distances(townSites[:len(s.Apart)], townSites[:len(s.Apart)])
	}
	if slices.Contains(args, "--decay") {
		s.Fade = func(d float64) float64 { return min(max((s.Radius-d)/(s.Radius-1), 0), 1) }
	}
	if slices.Contains(args, "--quota-weight") && len(s.Terms) > 0 {
		quota := s.Terms[0]
		s.Terms[0] = mcp.Func("soft", 0.5, quota.Value)
	}
	if s.HasTarget() && !s.priced && s.Objective == siting.Coverage {
		s.add(mcp.Count(1))
	}
	s.withAmounts(args)
	return args, s
}

// withAmounts puts their cost in the place of the rows' weight, if some arguments ask for that.
func (s *town) withAmounts(args []string) {
	weights, market := s.W, slices.Contains(args, "market-share")
	total := func(row int, chosen []int) (sum float64) {
		rival := s.distances(townHomes, [][2]float64{{6, 3}})[row][0]
		for site, d := range s.D[row] {
			within := s.Radii == nil && (d <= s.Radius || s.Radius == 0) || s.Radii != nil && d <= s.Radii[site]
			if open := within && (site == s.Columns || slices.Contains(chosen, site)); open && market {
				sum += math.Exp(0.3*(rival-d)) + ifSo(s.Radii == nil && s.Radius > 0 && rival > s.Radius, math.Inf(1))
			} else if open {
				sum++
			}
		}
		return sum
	}
	var cost func(row int, total float64) float64
	switch {
	case market || slices.Contains(args, "share"):
		cost = func(_ int, t float64) float64 { return 1 / (1 + t) }
	case slices.Contains(args, "sqrt"):
		cost = func(row int, t float64) float64 { return math.Sqrt(total(row, []int{0, 1, 2, 3, 4})) - math.Sqrt(t) }
	case slices.Contains(args, "--target"):
		cost = func(_ int, t float64) float64 { return max(1-t/2, 0) }
	default:
		return
	}
	all := 0.0
	for _, w := range weights {
		all += w
	}
	term := mcp.Func("amounts", 1, func(chosen []int) (sum float64) {
		for row, w := range weights {
			sum += w * cost(row, total(row, chosen))
		}
		return sum
	})
	if s.Cover > 0 {
		term = mcp.Limit(term, (1-s.Cover)*all)
		s.SelectMax = cmp.Or(s.SelectMax, s.Select, s.Columns)
	}
	s.add(term)
	s.W, s.Cover = make([]float64, len(weights)), 0
}

type point struct {
	Columns           []string
	Cost, Bound       float64
	Optimal, Feasible bool
	Then              *struct {
		Value   float64
		Optimal bool
	}
}

// check holds an answer to brute force.
func (s *town) check(t *testing.T, a point) {
	best, columns := s.Optimum(), []int{}
	for _, name := range a.Columns {
		columns = append(columns, int(name[0]-'a'))
	}
	if !a.Feasible {
		assert.True(t, s.inexact || math.IsInf(best.Cost, 1), "the optimum is %v", best)
		return
	}
	assert.LessOrEqual(t, a.Bound, best.Cost+1e-9)
	if own := s.Of(columns); !s.Decides() {
		assert.InDelta(t, own.Cost, a.Cost, 1e-9)
	} else {
		assert.LessOrEqual(t, own.Cost, a.Cost+1e-9)
	}
	if assert.True(t, a.Optimal || s.inexact); a.Optimal {
		assert.InDelta(t, best.Cost, a.Cost, 1e-9)
	}
	if assert.Equal(t, s.Then != nil || s.ThenDistance, a.Then != nil) && a.Then != nil && a.Optimal && (a.Then.Optimal || !s.inexact) {
		s.CheckThen(t, best, s.Of(columns).Then, a.Then.Optimal)
	}
}

// eachTown runs a command with each pair of options, and tests those that are not refused. Each option that means something must once change the optimum.
func eachTown(t *testing.T, name string, extra []string, test func(t *testing.T, s *town, args []string, stdout string)) {
	matters := map[string]bool{}
	eachPair(t, name, townFiles, slices.Sorted(maps.Keys(townOptions)), func(t *testing.T, pair ...string) {
		args, s := pose(name, pair)
		status, stdout, stderr := command("", append(args, extra...)...)
		partial := slices.Contains(args, "--model") && strings.Contains(stderr, `leaves out the term "balance"`) // as that flag asks
		if t.Log(args, s, stderr); partial || status == misused && math.IsInf(s.Optimum().Cost, 1) || refused(t, status, stderr, pair) {
			return
		}
		test(t, s, args, stdout)
		checkWritten(t, args)
		for k, option := range pair {
			if !matters[option] {
				_, without := pose(name, slices.Delete(slices.Clone(pair), k, k+1))
				matters[option] = without.Optimum() != s.Optimum()
			}
		}
	})
	for option, is := range matters {
		_, s := pose(name, []string{option})
		assert.True(t, is || townOptions[option] == nil || s.inexact || name == "curve" && strings.HasPrefix(option, "--select"), "no pair shows that %s is honoured", option)
	}
}

func TestEveryPairOfFlagsOfSolve(t *testing.T) {
	eachTown(t, "solve", []string{"--json"}, func(t *testing.T, s *town, _ []string, stdout string) {
		var a point
		require.NoError(t, json.Unmarshal([]byte(stdout), &a))
		s.check(t, a)
	})
}

func TestEveryPairOfFlagsOfCurve(t *testing.T) {
	eachTown(t, "curve", []string{"--json"}, func(t *testing.T, s *town, _ []string, stdout string) {
		var curve struct{ Points []point }
		require.NoError(t, json.Unmarshal([]byte(stdout), &curve))
		require.Len(t, curve.Points, max(s.SelectMax-s.Select, 0)+1)
		for k, at := range curve.Points {
			one := *s
			one.Select, one.SelectMax = s.Select+k, 0
			one.check(t, at)
		}
	})
}

func TestEveryPairOfFlagsOfExport(t *testing.T) {
	solver, err := exec.LookPath("cbc")
	testkit.Missing(t, err)
	eachTown(t, "export", nil, func(t *testing.T, s *town, args []string, model string) {
		if text, err := os.ReadFile("out.csv"); err == nil {
			model = string(text)
		}
		require.NoError(t, os.WriteFile("model.mps", []byte(model), 0o600))
		out, err := exec.Command(solver, "model.mps", "-solve").Output()
		require.NoError(t, err)
		got := math.Inf(1)
		if _, value, found := strings.Cut(string(out), "Objective value:"); found {
			_, err := fmt.Sscan(value, &got)
			require.NoError(t, err)
		}
		for row := 0; row < len(s.W) && slices.Contains(args, "max-covered") && !s.HasTarget(); row++ {
			got += ifSo(s.Existing == 0 || s.D[row][5] > s.Radius, s.W[row])
		}
		want := s.Optimum().Cost
		assert.True(t, got == want || math.Abs(got-want) < 1e-5, "%v, not %v: %s", got, want, out)
	})
}
