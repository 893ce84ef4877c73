package crew_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func tasksOf(t *testing.T, text string) []crew.Task {
	tasks, _, err := crew.ReadTasks(strings.NewReader(text), "tasks.csv", mcpio.Options{})
	require.NoError(t, err)
	return tasks
}

func rulesOf(t *testing.T, text string) crew.Rules {
	rules, err := crew.ReadRules(strings.NewReader(text), "rules.toml")
	require.NoError(t, err)
	return rules
}

func published(t *testing.T, name, rules string) (p crew.Problem) {
	read := func(path ...string) string {
		text, _ := os.ReadFile(testkit.Data(t, filepath.Join("timetables", filepath.Join(path...)))) // some have no travel
		return string(text)
	}
	p.Tasks, p.Rules = tasksOf(t, read(name, "tasks.csv")), rulesOf(t, read(rules))
	p.Travel, _, _ = crew.ReadTravel(strings.NewReader(read(name, "travel.csv")), name, mcpio.Options{})
	return p
}

func TestPublishedOptima(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	for _, c := range []struct {
		name, rules string
		objective   crew.Objective
		want        float64
	}{{"caltrain", "metro.toml", crew.Drivers, 33}, {"caltrain", "metro.toml", crew.Pay, 14_056}, {"blue", "metro.toml", crew.Drivers, 55}, {"bus200", "bus.toml", crew.Drivers, 29}} {
		p := published(t, c.name, c.rules)
		p.Objective = c.objective
		r, err := crew.Solve(t.Context(), p, hybrid.Options{Iterations: 60e6, Workers: 2, Gap: 1e-9, Solver: mip.Builtin()})
		require.NoError(t, err)
		assert.Equal(t, c.want, r.Cost, c.name)
		assert.True(t, r.Optimal, c.name)
	}
}

// shuttle has some vehicles that go to and fro all day.
func shuttle(vehicles int) (p crew.Problem) {
	p.Rules, _ = crew.OrdinaryRules()
	p.Travel = []crew.Travel{{"a", "b", 30}, {"b", "a", 30}}
	for k := range vehicles * 20 {
		start, block := float64(300+k/20*13+k%20*47), string(rune('A'+k/20))
		p.Tasks = append(p.Tasks, crew.Task{ID: block + crew.Clock(start), Start: start, End: start + 41, From: "ab"[k%2:][:1], To: "ba"[k%2:][:1], Block: block})
	}
	return p
}

func TestAWorkLimitRepeats(t *testing.T) {
	t.Parallel()
	p := shuttle(4)
	p.Objective, p.Crossing = crew.Pay, 5
	for _, method := range []hybrid.Method{hybrid.Auto, hybrid.IPSA}[:testkit.Fewer(2)] {
		var results [2]crew.Result
		for k := range results {
			var err error
			results[k], err = crew.Solve(t.Context(), p, hybrid.Options{Iterations: int64(testkit.Fewer(400_000)), Workers: 3, Seed: 7, Method: method, Solver: mip.Builtin()})
			require.NoError(t, err)
		}
		assert.Equal(t, hybrid.IterationLimit, results[0].Stop)
		assert.Equal(t, results[0].Duties, results[1].Duties)
		assert.Equal(t, results[0].Bound, results[1].Bound)
	}
}

func TestEachPhaseAloneBeatsGreedy(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	p, costs := shuttle(3), map[hybrid.Method]float64{}
	p.Objective = crew.Pay
	for _, method := range []hybrid.Method{hybrid.Greedy, hybrid.IP, hybrid.SA, hybrid.SHC} {
		r, err := crew.Solve(t.Context(), p, hybrid.Options{Iterations: 60_000, Workers: 1, Method: method})
		require.NoError(t, err)
		costs[method] = r.Cost
		assert.Equal(t, map[hybrid.Method]string{hybrid.Greedy: "start", hybrid.IP: "dive", hybrid.SA: "search", hybrid.SHC: "search"}[method], r.FoundBy)
		assert.True(t, method == hybrid.Greedy || r.Cost < costs[hybrid.Greedy], method)
	}
}

func TestCancellingGivesThePlanSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r, err := crew.Solve(ctx, shuttle(6), hybrid.Options{TimeLimit: time.Hour, Progress: func(e hybrid.Event) {
		if e.Phase > 0 {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	assert.True(t, r.Feasible && r.Stop == hybrid.Canceled && len(r.Duties) > 6)

	r, err = crew.Solve(ctx, shuttle(6), hybrid.Options{})
	require.ErrorIs(t, err, context.Canceled)
	assert.True(t, !r.Optimal && r.Barred == nil && len(r.Uncovered) == 120)
}

func TestABarredTaskIsNamedWithItsRuleAndTheRestIsSolved(t *testing.T) {
	t.Parallel()
	tasks := tasksOf(t, "id,start,end,from,to\nout,6:00,7:00,a,b\nback,7:00,8:00,b,a\nodd,12:00,17:00,a,c")
	for rule, text := range map[string]string{
		"max-piece": "max-piece = 200", "max-spread": "max-spread = 200", "max-work": "max-work = 200", "max-driving": "max-driving = 200",
		"max-driving-without-break": "min-break = 5\nmax-driving-without-break = 200", "return-to-start": "return-to-start = true", "depots": `depots = ["a"]`,
		"max-without-meal": "min-meal = 30\nmax-without-meal = 200",
	} {
		r, err := crew.Solve(t.Context(), crew.Problem{Timetable: crew.Timetable{Tasks: tasks}, Rules: rulesOf(t, "[duty]\n"+text)}, hybrid.Options{Iterations: 10_000})
		require.ErrorIs(t, err, hybrid.ErrImpossible)
		assert.ErrorContains(t, err, `no legal duty can hold task "odd" (`+rule+":")
		assert.True(t, !r.Feasible && len(r.Duties) == 1 && len(r.Duties[0].Tasks) == 2 && r.Bound == 1, rule)
	}
}

func TestReliefPlacesAndTravelBarTasks(t *testing.T) {
	t.Parallel()
	p := crew.Problem{Timetable: crew.Timetable{Tasks: tasksOf(t, "id,start,end,from,to,block\nout,6:00,8:00,a,b,1\non,8:00,10:00,b,c,1"), Travel: []crew.Travel{{"b", "a", 10}, {"c", "b", 40}}}}
	for text, want := range map[string]string{
		"max-piece = 200\nrelief-places = ['a']":  `task "out" (max-piece: 240, where the most is 200; by relief-places, one driver must work all from "out" to "on")`,
		"return-to-start = true\nmax-travel = 30": `task "on" (max-travel: 40, where the most is 30`,
	} {
		p.Rules = rulesOf(t, "[duty]\n"+text)
		_, err := crew.Solve(t.Context(), p, hybrid.Options{Iterations: 10_000})
		require.ErrorIs(t, err, hybrid.ErrImpossible)
		assert.ErrorContains(t, err, want)
	}
}

func TestACheckerCountsADutyThatIsMadeByHand(t *testing.T) {
	p := shuttle(2)
	p.Rules.Duty.MinMeal, p.Rules.Duty.MaxWithoutMeal, p.Rules.Cost.PerChange = new(40.0), new(120.0), 7
	c, err := crew.NewChecker(p)
	require.NoError(t, err)
	d, err := c.Duty([]*crew.Task{&p.Tasks[0], &p.Tasks[1], &p.Tasks[24], &p.Tasks[25]}, "")
	require.NoError(t, err)
	assert.Equal(t, []float64{290, 599, 196, 420, 7}, []float64{d.Start, d.End, d.Work, d.Pay, d.Extra})
	assert.Equal(t, crew.UnpaidMeal, d.Events[3].Activity)
	_, err = c.Duty([]*crew.Task{&p.Tasks[0], &p.Tasks[1], &p.Tasks[2], &p.Tasks[3]}, "")
	require.ErrorIs(t, err, hybrid.ErrRuleBroken)
	assert.ErrorContains(t, err, "max-without-meal")
	_, err = c.Duty(nil, "")
	assert.ErrorIs(t, err, mcp.ErrInvalid)
}

func TestFaultsOfAProblemAreNamed(t *testing.T) {
	t.Parallel()
	for want, c := range map[string]struct {
		kind   error
		change func(*crew.Problem)
	}{
		`unknown objective "cheap"`: {mcp.ErrInvalid, func(p *crew.Problem) { p.Objective = "cheap" }},
		"cannot also be the pay":    {mcp.ErrInvalid, func(p *crew.Problem) { p.Objective, p.Drivers = crew.Pay, 2 }},
		"a crossing is NaN":         {mcp.ErrInvalid, func(p *crew.Problem) { p.Crossing = math.NaN() }},
		"from minute NaN":           {mcp.ErrInvalid, func(p *crew.Problem) { p.Tasks[3].Start = math.NaN() }},
		`the depot "c"`:             {mcp.ErrInvalid, func(p *crew.Problem) { p.Rules.Duty.Depots = []string{"c"} }},
		`"max-work" is -1`:          {mcp.ErrInvalid, func(p *crew.Problem) { p.Rules.Duty.MaxWork = new(-1.0) }},
		`resource "r" needs a Step`: {mcp.ErrInvalid, func(p *crew.Problem) { p.Resources = []crew.Resource{{Name: "r"}} }},
		`"LinkCost": it is NaN`:     {mcp.ErrTerm, func(p *crew.Problem) { p.LinkCost = func(crew.Link) float64 { return math.NaN() } }},
		"make it with NewRule":      {mcp.ErrInvalid, func(p *crew.Problem) { p.Own = []crew.OwnRule{{}} }},
		`"Charge": it is -1`:        {mcp.ErrTerm, func(p *crew.Problem) { p.Charge = func(crew.Duty) float64 { return -1 } }},
		"panic: late": {mcp.ErrTerm, func(p *crew.Problem) {
			p.Forbid = func(d crew.Duty) bool {
				if d.Tasks[0].Start > 400 && d.Tasks[0].Start < 450 && d.Splits > 0 {
					panic("late")
				}
				return false
			}
		}},
	} {
		p := shuttle(2)
		c.change(&p)
		_, err := crew.Solve(t.Context(), p, hybrid.Options{Iterations: 1e6})
		require.ErrorIs(t, err, c.kind, want)
		assert.ErrorContains(t, err, want)
	}
	r, err := crew.Solve(t.Context(), crew.Problem{}, hybrid.Options{})
	require.NoError(t, err)
	assert.True(t, r.Optimal && r.Duties == nil)
}

func TestWhatIsProbablyNotMeantGetsAWarning(t *testing.T) {
	for want, change := range map[string]func(*crew.Problem){
		"no travel is given":         func(p *crew.Problem) { p.Travel = nil },
		`from "b" to "A" has a plac`: func(p *crew.Problem) { p.Travel[1].To = "A" },
		"only one of overtime-after": func(p *crew.Problem) { p.Rules.Pay.OvertimeRate = nil },
		"only one of spread-after":   func(p *crew.Problem) { p.Rules.Pay.SpreadRate = new(0.5) },
		"no duty needs a meal":       func(p *crew.Problem) { p.Rules.Duty.MinMeal = new(30.0) },
		`have no effect: "c"`:        func(p *crew.Problem) { p.Rules.Duty.ReliefPlaces = []string{"a", "b", "c"} },
		"no break is a split":        func(p *crew.Problem) { p.Rules.Duty.UnpaidBreakOver = nil },
	} {
		p := shuttle(1)
		change(&p)
		r, _ := crew.Solve(t.Context(), p, hybrid.Options{Method: hybrid.Greedy})
		require.Len(t, r.Warnings, 1)
		assert.Contains(t, r.Warnings[0], want)
	}
}

func TestAHardTermHoldsOnThePlan(t *testing.T) {
	t.Parallel()
	p := shuttle(2)
	p.Terms = func(_ *mcp.Instance, duties []crew.Duty) []mcp.Term {
		from := make([]string, len(duties))
		for k, d := range duties {
			from[k] = d.Tasks[0].From
		}
		return []mcp.Term{mcp.Require(mcp.AtLeast(0, from, map[string]int{"b": 3}))}
	}
	r, err := crew.Solve(t.Context(), p, hybrid.Options{Iterations: 30_000, Workers: 1})
	require.NoError(t, err)
	fromB := 0
	for _, d := range r.Duties {
		fromB += strings.Count(d.Tasks[0].From, "b")
	}
	assert.GreaterOrEqual(t, fromB, 3)
}

func TestTheRunSheet(t *testing.T) {
	t.Parallel()
	p := crew.Problem{Rules: rulesOf(t, "[duty]\nsign-on = 10\nsign-off = 5\ndepots = ['yard']\nmin-break = 30\nunpaid-break-over = 60\nmax-piece = 200")}
	p.Tasks = tasksOf(t, "id,start,end,from,to,block,from_name,to_name\n=1,0:20,1:00,a,b,v,Alpha,Beta\n2,1:40,2:00,b,a,v,,\n3,23:30,24:30,b,a,,,\nlong,3:00,9:00,a,a,,,")
	p.Travel, p.Names = []crew.Travel{{"yard", "a", 15}, {"a", "yard", 7.5}, {"a", "b", 20}}, map[string]string{"yard": "The Yard"}
	r, err := crew.Solve(t.Context(), p, hybrid.Options{Iterations: 1e5})
	require.ErrorIs(t, err, hybrid.ErrRuleBroken)
	var text, book bytes.Buffer
	require.NoError(t, r.WriteRunSheet(&text, mcpio.AsCSV))
	assert.Equal(t, `duty,event,start,end,from,to,task,block,piece,spread,work,pay,date,route,headsign,kind,pay_hours,driving_hours,other_work_hours,make_up_hours,overtime_hours,premium_hours
1,duty,'-00:05,24:42:30,The Yard,The Yard,,,,1487.5,217.5,217.5,,,,split,03:37:30,02:00,01:37:30,00:00,00:00,00:00
1,sign-on,'-00:05,00:05,The Yard,The Yard,,,,,,,,,,,,,,,,
1,travel,00:05,00:20,The Yard,Alpha,,,,,,,,,,,,,,,,
1,drive,00:20,01:00,Alpha,Beta,'=1,v,1,,,,,,,,,,,,,
1,break,01:00,01:40,Beta,Beta,,,,,,,,,,,,,,,,
1,drive,01:40,02:00,Beta,Alpha,2,v,2,,,,,,,,,,,,,
1,travel,02:00,02:20,Alpha,Beta,,,,,,,,,,,,,,,,
1,unpaid break,02:20,23:30,Beta,Beta,,,,,,,,,,,,,,,,
1,drive,23:30,24:30,Beta,Alpha,3,,3,,,,,,,,,,,,,
1,travel,24:30,24:37:30,Alpha,The Yard,,,,,,,,,,,,,,,,
1,sign-off,24:37:30,24:42:30,The Yard,The Yard,,,,,,,,,,,,,,,,
,not driven,03:00,09:00,Alpha,Alpha,long,,,,,,,,,,,,,,,
`, text.String())

	require.NoError(t, r.WriteRunSheet(&book, mcpio.AsXLSX))
	opened, err := excelize.OpenReader(&book)
	require.NoError(t, err)
	lines, _ := csv.NewReader(&text).ReadAll()
	runs, _ := opened.GetRows("runs")
	duties, _ := opened.GetRows("duties")
	assert.Len(t, runs, len(lines))
	assert.Equal(t, []string{"1", "drive", "0:20:00", "1:00:00", "Alpha", "Beta", "=1", "v", "1"}, runs[4])
	assert.Equal(t, []string{"1487.5", "217.5", "217.5", "120", "3", "1", "", "split", "3:37:30", "2:00:00", "1:37:30", "0:00:00", "0:00:00", "0:00:00"}, duties[1][5:])
}

func TestAHardTermThatCannotBeKeptNeverCostsARuleOfThePlan(t *testing.T) {
	t.Parallel()
	p := crew.Problem{Timetable: crew.Timetable{Tasks: tasksOf(t, "id,start,end,from,to\na,0,9,y,y\nb,20,29,y,y\nc,40,49,y,y")}}
	p.Rules = rulesOf(t, "[duty]\ndepots = ['y']\n[plan]\nmax-duties = { y = 1 }")
	p.Terms = func(*mcp.Instance, []crew.Duty) []mcp.Term {
		return []mcp.Term{mcp.Require(mcp.Func("three duties", 0, func(chosen []int) float64 { return 100 * float64(max(3-len(chosen), 0)) }))}
	}
	r, err := crew.Solve(t.Context(), p, hybrid.Options{Iterations: 20_000})
	require.ErrorIs(t, err, hybrid.ErrRuleBroken)
	assert.ErrorContains(t, err, `"three duties" by 200`)
	assert.Len(t, r.Duties, 1)
}

// BenchmarkOvershoot reports how late a solve of 8,000 tasks is.
func BenchmarkOvershoot(b *testing.B) {
	p := shuttle(400)
	for k := range p.Tasks {
		shift := float64(k / 20 / 10 * 129) // the vehicles all start within a few hours
		p.Tasks[k].Start, p.Tasks[k].End = p.Tasks[k].Start-shift, p.Tasks[k].End-shift
	}
	for _, limit := range []time.Duration{time.Millisecond, 300 * time.Millisecond, 3 * time.Second} {
		b.Run(limit.String(), func(b *testing.B) {
			var late time.Duration
			for b.Loop() {
				r, _ := crew.Solve(b.Context(), p, hybrid.Options{TimeLimit: limit})
				late = max(late, r.Elapsed-limit)
			}
			b.ReportMetric(late.Seconds()*1000, "ms-late")
		})
	}
}
