package crew

import (
	"bytes"
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/hybrid/pricertest"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// leastAgain returns the least cost of driving every task, by dynamic programming over the sets of tasks and the number of changes.
func leastAgain(p Problem, all []Duty) float64 {
	most := int(or(p.MaxChanges, float64(len(p.Tasks))))
	least := slices.Repeat([]float64{math.Inf(1)}, (most+1)<<len(p.Tasks))
	least[0] = 0
	for _, d := range all {
		tasks, cost, changes := 0, map[bool]float64{true: d.Pay + d.Extra, false: 1}[p.Objective == Pay]+d.Charge, 0
		for k := range p.Tasks {
			if slices.Contains(d.Tasks, &p.Tasks[k]) {
				tasks |= 1 << k
			}
		}
		if !slices.ContainsFunc(p.Start.Runs, func(r Run) bool { return r.Depot == d.Depot && slices.Equal(r.Tasks, idsOf(d.Tasks)) }) {
			cost, changes = cost+p.Changes, 1<<len(p.Tasks)
		}
		for from := range least {
			if to := from | tasks + changes; to < len(least) && (from&tasks == 0 || !p.Rules.Plan.NoRiding) {
				least[to] = min(least[to], least[from]+cost)
			}
		}
	}
	best := math.Inf(1)
	for changes := range most + 1 {
		best = min(best, least[(changes+1)<<len(p.Tasks)-1])
	}
	return best
}

func TestCuttingAgainAgreesWithBruteForce(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 100, func(t *rapid.T) {
		rng := drawRand(t)
		var p Problem
		var all []Duty
		for best := math.Inf(1); math.IsInf(best, 1); best = leastAgain(p, all) {
			p = drawProblem(rng, 3+rng.IntN(6), false)
			p.Drivers, p.Crossing, p.Terms, p.Start, p.Changes = 0, 0, nil, &Cut{}, []float64{0, 0.5, 40}[rng.IntN(3)]
			if all = allDuties(p); rng.IntN(2) == 0 {
				p.MaxChanges = new(rng.IntN(4))
			}
			for k, j := range rng.Perm(len(all))[:min(len(all), 5)] {
				run := Run{Number: 10 * (k + 1), Tasks: idsOf(all[j].Tasks), Depot: all[j].Depot}
				if rng.IntN(4) == 0 {
					run.Tasks = append(run.Tasks, "cancelled")
				}
				p.Start.Runs = append(p.Start.Runs, run)
			}
		}
		r, err := Solve(context.Background(), p, hybrid.Options{Iterations: 400_000, Workers: 1 + rng.IntN(2), Solver: mip.Builtin()})
		require.NoError(t, err)
		require.InDelta(t, leastAgain(p, all), r.Cost, 1e-6)
		require.True(t, r.Optimal)
		numbers := map[int]bool{}
		for _, d := range r.Duties {
			k := slices.IndexFunc(p.Start.Runs, func(run Run) bool { return run.Depot == d.Depot && slices.Equal(run.Tasks, idsOf(d.Tasks)) })
			require.True(t, d.Kept == (k >= 0) && (k < 0 || d.Run == p.Start.Runs[k].Number) && !numbers[d.Run])
			require.Equal(t, !d.Kept, slices.ContainsFunc(r.Changed, func(c Change) bool { return c.Run == d.Run }))
			require.InDelta(t, d.Pay, d.Paid.Driving+d.Paid.Other+d.Paid.MakeUp+d.Paid.Overtime+d.Paid.Premium, 1e-9)
			numbers[d.Run] = true
		}

		n, err := newNetwork(context.Background(), p)
		require.NoError(t, err)
		n.setRows(nil)
		n.findOldRuns()
		pricer := newPricer(n)
		listed, _, err := pricer.List(context.Background(), hybrid.Prices[duty]{Rows: make([]float64, len(p.Tasks)), Rules: make([]float64, len(n.plan)), Cost: 1}, 1e9, 1e6)
		require.NoError(t, err)
		require.Len(t, listed, len(all))
		require.NoError(t, pricertest.Check(n.problem(pricer, nil), listed))
	})
}

func TestAStartGoesWithEveryQuestionAndRuleOfThePlan(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 60, func(t *rapid.T) {
		rng := drawRand(t)
		p := drawProblem(rng, 5+rng.IntN(20), true)
		loose := Problem{Timetable: p.Timetable, Rules: Rules{Duty: p.Rules.Duty}}
		old, _ := Solve(context.Background(), loose, hybrid.Options{Method: hybrid.Greedy})
		p.Start, p.MaxChanges = old.Cut(), new(rng.IntN(6))
		method := []hybrid.Method{hybrid.Auto, hybrid.Greedy, hybrid.IP, hybrid.SA}[rng.IntN(4)]
		r, err := Solve(context.Background(), p, hybrid.Options{Iterations: 10_000, Workers: 2, Method: method, Solver: mip.Builtin()})
		if err != nil {
			require.ErrorIs(t, err, hybrid.ErrRuleBroken)
		}
		requireLegal(t, p, r)
		require.LessOrEqual(t, len(slices.DeleteFunc(r.Duties, func(d Duty) bool { return d.Kept })), *p.MaxChanges)
	})
}

func TestAStoredSheetIsReadBackAsItsCut(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 30, func(t *rapid.T) {
		rng := drawRand(t)
		p := drawProblem(rng, 2+rng.IntN(20), true)
		p.Tasks[0].ID, p.Tasks[1].ID = "=1", "007"
		r, _ := Solve(context.Background(), p, hybrid.Options{Method: hybrid.Greedy})
		for _, as := range []mcpio.Output{mcpio.AsCSV, mcpio.AsXLSX} {
			var sheet bytes.Buffer
			require.NoError(t, r.WriteRunSheet(&sheet, as))
			cut, err := ReadCut(&sheet, "runs")
			require.NoError(t, err)
			require.Len(t, cut.Runs, len(r.Duties))
			for k, d := range r.Duties {
				require.ElementsMatch(t, idsOf(d.Tasks), cut.Runs[k].Tasks)
				require.True(t, cut.Runs[k].Number == d.Run && !cut.Runs[k].retimed(&d) && (d.Depot == "" || d.Depot == cut.Runs[k].Depot))
			}
			require.Len(t, cut.Blocks, len(r.Blocks))
		}
	})
}

func TestAChangedRunTakesTheNumberOfTheOneMostLikeIt(t *testing.T) {
	p := Problem{Rules: Rules{Duty: DutyRules{MaxSpread: new(100.0)}}, Changes: 0.25, Start: &Cut{Runs: []Run{
		{Number: 5, Tasks: []string{"a", "x", "b"}}, {Number: 3, Tasks: []string{"c"}, Start: 205, End: 215}, {Number: 8, Tasks: []string{"y"}},
	}}}
	p.Tasks = []Task{{ID: "a", End: 10}, {ID: "b", Start: 40, End: 50}, {ID: "e", Start: 60, End: 70}, {ID: "c", Start: 200, End: 210}, {ID: "f", Start: 400, End: 410}}
	r, err := Solve(t.Context(), p, hybrid.Options{Iterations: 1e5})
	require.NoError(t, err)
	var lines []string
	for _, c := range r.Changed {
		lines = append(lines, c.String())
	}
	assert.Equal(t, []string{
		"run 3 is now 03:20-03:30, where it was 03:25-03:35", `run 5 loses "x"; gains "e"`, `run 8 is gone; it had "y"`, `run 9 is new, 06:40-06:50, with "f"`,
	}, lines)
	assert.Equal(t, 3.5, r.Cost)

	p.MaxChanges = new(1)
	_, err = Solve(t.Context(), p, hybrid.Options{Iterations: 1e5})
	require.ErrorIs(t, err, hybrid.ErrRuleBroken)
	assert.ErrorContains(t, err, "with max-changes at 1")
	p.Start = nil
	_, err = Solve(t.Context(), p, hybrid.Options{})
	assert.ErrorContains(t, err, "there is no Start")
}

func TestABadOldCutGetsItsCause(t *testing.T) {
	for text, want := range map[string]string{
		`{"columns": []}`:                                `it has no "duties"`,
		`{"duties": [`:                                   "unexpected end",
		`{"version": 2, "duties": []}`:                   "of version 2",
		`{"duties": [{"run": 1}, {"run": 1.0}]}`:         "two runs have the number 1",
		"id,start,end\na,6:00,7:00":                      "duty",
		"duty,event,start,end,task\nx,drive,6:00,7:00,a": `old:2: the duty is "x"`,
	} {
		_, err := ReadCut(strings.NewReader(text), "old")
		require.ErrorIs(t, err, mcp.ErrInvalid, text)
		assert.ErrorContains(t, err, want)
	}
}

func TestThePayIsDividedIntoItsParts(t *testing.T) {
	rules := PayRules{Guarantee: 400, OvertimeAfter: new(450.0), OvertimeRate: new(1.5), SpreadAfter: new(600.0), SpreadRate: new(0.5)}
	for want, d := range map[PayParts]Duty{
		{170, 40, 190, 0, 0}: {End: 210, Work: 210, Driving: 200, Rides: []*Task{{End: 30}}, Kind: ShortRun},
		{300, 50, 50, 0, 0}:  {End: 350, Work: 350, Driving: 300, Kind: StraightRun},
		{400, 90, 0, 20, 30}: {End: 660, Work: 490, Driving: 400, Splits: 1, Kind: SplitRun},
	} {
		kind := d.Kind
		d.Pay = rules.of(d.Work, d.Spread())
		d.explainPay(rules, false)
		assert.True(t, d.Paid == want && d.Kind == kind, "%+v", d)
	}
}
