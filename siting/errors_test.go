package siting_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/testdata/sitekit"
)

// village has three named rows, that weigh 10, 20 and 30, and two sites.
func village() siting.Problem {
	inst := must(mcp.New(3, make([][]int, 2), mcp.WithWeights([]float64{10, 20, 30}), mcp.WithRowNames([]string{"mill", "farm", "inn"})))
	return siting.Problem{Problem: mcp.Problem{Instance: inst, Select: 2}, Distances: must(siting.Matrix([][]int{{1, 5}, {9, 7}, {4, 2}})), Objective: siting.TotalDistance}
}

func TestWhatCannotBeServedIsNamedWithTheAmounts(t *testing.T) {
	for want, change := range map[string]func(*siting.Problem){
		`no site can reach row "farm": the nearest is 7 away, and the radius is 6`: func(p *siting.Problem) { p.Radius = 6 },
		`no site can reach row "farm": the nearest is 9 away`:                      func(p *siting.Problem) { p.Radius, p.Select, p.Forbidden = 8, 1, []int{1} },
		`no site can reach row "inn": it has no distance to any`: func(p *siting.Problem) {
			p.Distances = must(siting.Matrix([][]float64{{1, 5}, {9, 7}, {inf, inf}}))
		},
		`row "inn" has a load of 30, but the largest site that can serve it holds 25`: func(p *siting.Problem) { p.Capacities = []float64{25, 24} },
		`row "inn" has a load of 30, but all the sites that can serve it hold 25`: func(p *siting.Problem) {
			p.Capacities, p.SplitRows, p.Radii = []float64{99, 25}, true, []float64{1, 7}
		},
		"too little capacity: the rows' loads come to 60, but 2 sites hold at most 55": func(p *siting.Problem) { p.Capacities = []float64{30, 25} },
		"too little capacity: the rows' loads come to 6, but 1 site holds at most 5": func(p *siting.Problem) {
			p.Capacities, p.Loads, p.Select = []float64{4, 5}, []float64{1, 2, 3}, 1
		},
	} {
		for _, objective := range []siting.Objective{siting.TotalDistance, siting.WorstDistance} {
			p := village()
			p.Objective = objective
			change(&p)
			r, err := siting.Solve(t.Context(), p, counted(10_000))
			require.ErrorIs(t, err, hybrid.ErrImpossible, want)
			assert.ErrorContains(t, err, want)
			assert.Positive(t, r.Shortfall, want)
			assert.Len(t, r.Columns, p.Select, want)
		}
	}
}

func TestUnderCoverageTheSameIsAWarning(t *testing.T) {
	p := village()
	p.Objective, p.Radius, p.Capacities = siting.Coverage, 9, []float64{20, 10}
	r := solve(t, p, counted(10_000))
	assert.Equal(t, []int{2}, r.UncoveredRows)
	assert.Contains(t, strings.Join(r.Warnings, "\n"), `row "inn" has a load of 30`)
	assert.Contains(t, strings.Join(r.Warnings, "\n"), "the rows' loads come to 60, but 2 sites hold at most 30")
}

func TestAConflictNamesTheServiceAndTheRuleThatBarsIt(t *testing.T) {
	p := village()
	p.Capacities, p.Select, p.SelectMax = []float64{30, 30}, 1, 2
	p.Terms = []mcp.Term{mcp.Budget([]float64{1, 1}, 5), mcp.Require(mcp.Conflicts(0, [][2]int{{0, 1}}))}
	r, err := siting.Solve(t.Context(), p, counted(100_000))
	require.ErrorIs(t, err, hybrid.ErrImpossible)
	var kinds []hybrid.RuleKind
	for _, rule := range r.Conflict {
		if kinds = append(kinds, rule.Kind); rule.Kind == hybrid.TermRule {
			assert.Equal(t, 1, rule.Term)
		}
	}
	assert.ElementsMatch(t, []hybrid.RuleKind{hybrid.TermRule, hybrid.TargetRule}, kinds)
}

func TestBadDistancesAreRefused(t *testing.T) {
	failure := func(_ *siting.Distances, err error) error { return err }
	for want, err := range map[string]error{
		"the distance from row 1 to site 0 is -2; it cannot be negative": failure(siting.Matrix([][]int{{1}, {-2}})),
		"row 1 has 2 distances, and row 0 has 1":                         failure(siting.Matrix([][]int{{1}, {2, 3}})),
		"from row 0 to site 1 is NaN":                                    failure(siting.Pairs(1, 2, []siting.Pair{{Site: 1, Distance: math.NaN()}})),
		"pair 0 has row 0 and site 2":                                    failure(siting.Pairs(1, 2, []siting.Pair{{Site: 2}})),
		"-1 rows":                                                        failure(siting.Pairs(-1, 2, nil)),
		"function for the distances is nil":                              failure(siting.Func(1, 1, nil)),
		"from node 0 to node 1 has the length -4":                        failure(siting.Network(2, []siting.Edge{{To: 1, Length: -4}}, nil)),
		"edge 0 joins nodes 0 and 2":                                     failure(siting.Network(2, []siting.Edge{{To: 2}}, nil)),
		"site 1 is at node 0":                                            failure(siting.Network(2, nil, []int{0, 0})),
		"row 0 is at +Inf":                                               failure(siting.Points([]siting.Point{{X: inf}}, nil)),
		"site 0 is at 0, 91":                                             failure(siting.Globe([]siting.Point{{}}, []siting.Point{{Y: 91}})),
	} {
		require.ErrorIs(t, err, mcp.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestABadProblemIsRefused(t *testing.T) {
	type problem = siting.Problem
	fading := func(fade func(float64) float64) func(*problem) {
		return func(p *problem) { p.Objective, p.Radius, p.Fade = siting.Coverage, 9, fade }
	}
	for want, change := range map[string]func(*problem){
		`unknown objective "median"`:             func(p *problem) { p.Objective = "median" },
		"has no Distances":                       func(p *problem) { *p = problem{} },
		"make them with":                         func(p *problem) { p.Distances = &siting.Distances{} },
		"all need distances":                     func(p *problem) { p.Distances = nil },
		"3 sites are said to exist":              func(p *problem) { p.Existing = 3 },
		"the Instance has 3 rows and 2 columns":  func(p *problem) { p.Existing = 1 },
		"both an Instance and Weights":           func(p *problem) { p.Weights = []float64{1, 1, 1} },
		"the radius is -1":                       func(p *problem) { p.Radius = -1 },
		"2 sites, but a capacity is given for 1": func(p *problem) { p.Capacities = []float64{1} },
		"site 1 has a capacity of -5":            func(p *problem) { p.Capacities = []float64{1, -5} },
		"row 2 has a load of NaN":                func(p *problem) { p.Loads = []float64{1, 1, math.NaN()} },
		"split only under capacities":            func(p *problem) { p.SplitRows = true },
		"one second objective":                   func(p *problem) { p.ThenDistance, p.Then = true, mcp.Count(1) },
		"site 1 has a least load of -1":          func(p *problem) { p.LeastLoads = []float64{1, -1} },
		"kept only under capacities":             func(p *problem) { p.Previous = []siting.Share{} },
		"no Previous assignment":                 func(p *problem) { p.MoveCost = 1 },
		"the cost of a move is -1":               func(p *problem) { p.MoveCost = -1 },
		"site 2 has a share of 1 in row 0":       func(p *problem) { p.Previous = []siting.Share{{Site: 2, Share: 1}} },
		"shares of row 0 come to 1.5":            func(p *problem) { p.Previous = []siting.Share{{Share: 1}, {Site: 1, Share: 0.5}} },
		"the function for its state is nil":      func(p *problem) { p.Terms = []mcp.Term{siting.OnAssignment("mine", 1, nil)} },
		`"mine" has weight -1`:                   func(p *problem) { p.Terms = []mcp.Term{siting.OnAssignment("mine", -1, new(sitekit.Small).Squares)} },
		"it is on the assignment":                func(p *problem) { p.Then = siting.OnAssignment("mine", 1, new(sitekit.Small).Squares) },
		"needs the distances between the sites":  func(p *problem) { p.Objective = siting.Spacing },
		"Between must have":                      func(p *problem) { p.Between = p.Distances },
		"nothing says which sites cover":         func(p *problem) { p.Instance, p.Objective = nil, siting.Coverage },
		"an objective of its own":                func(p *problem) { p.Fade = siting.Decay(1, 2) },
		"it must never rise":                     fading(func(d float64) float64 { return d / 10 }),
		"is 2; want a share from 0 to 1":         fading(func(float64) float64 { return 2 }),
		"panic: too far":                         fading(func(float64) float64 { panic("too far") }),
		"use a smaller unit":                     func(p *problem) { p.Distances = must(siting.Matrix([][]float64{{1e308, 1e308}, {1, 1}, {1, 1}})) },
	} {
		p := village()
		change(&p)
		r, err := siting.Solve(t.Context(), p, counted(1000))
		require.ErrorIs(t, err, mcp.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
		assert.Nil(t, r.Columns, want)
	}
}
