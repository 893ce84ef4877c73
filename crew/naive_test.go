package crew

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/mcp"
)

// This file draws problems, and solves them by listing every duty. It uses none of the package's code.

// drawProblem returns so many tasks, with each rule on or off by chance. Times are on a coarse grid, so limits are often met exactly.
func drawProblem(rng *rand.Rand, tasks int, planRules bool) Problem {
	grid := []float64{10, 10, 7, 2.5}[rng.IntN(4)]
	minutes := func(from, to int) float64 { return grid * math.Round(float64(from+rng.IntN(to-from+1))/grid) }
	on := func(chance float64) bool { return rng.Float64() < chance }
	maybe := func(chance float64, from, to int) *float64 {
		if on(chance) {
			return new(minutes(from, to))
		}
		return nil
	}
	places := []string{"a", "b", "c", "d", "e", "f"}[:[]int{1, 2, 2, 3, 6}[rng.IntN(5)]]
	var p Problem
	for block := 0; len(p.Tasks) < tasks; block++ {
		at, place, name := minutes(-20, 500), places[rng.IntN(len(places))], map[bool]string{true: fmt.Sprint("v", block)}[on(0.7)]
		for range min(1+rng.IntN(5), tasks-len(p.Tasks)) {
			task := Task{ID: fmt.Sprint("t", len(p.Tasks)), Start: at, End: at + grid + minutes(0, 90), From: place, To: places[rng.IntN(len(places))], Block: name}
			if p.Tasks, at, place = append(p.Tasks, task), task.End+minutes(0, []int{15, 15, 100}[rng.IntN(3)]), task.To; on(0.1) {
				place = places[rng.IntN(len(places))]
			}
		}
	}
	rng.Shuffle(tasks, func(a, b int) { p.Tasks[a], p.Tasks[b] = p.Tasks[b], p.Tasks[a] })
	d := &p.Rules.Duty
	if on(0.3) {
		d.Depots = [][]string{{"depot"}, {"depot", p.Tasks[0].From}}[rng.IntN(2)]
		places = append(slices.Clone(places), "depot")
	}
	for _, from := range places {
		for _, to := range places {
			if from != to && (on(0.85) || from == "depot" && to == "a") {
				p.Travel = append(p.Travel, Travel{from, to, minutes(0, 45)})
			}
		}
	}
	d.SignOn, d.SignOff, d.MinChange, d.ReturnToStart = minutes(0, 20), minutes(0, 20), minutes(0, 40), on(0.5)
	d.MaxSpread, d.MaxWork, d.MaxDriving, d.MaxPiece = maybe(0.7, 220, 600), maybe(0.6, 150, 450), maybe(0.4, 100, 300), maybe(0.5, 80, 220)
	if on(0.3) {
		d.MinSpread = minutes(60, 200)
	}
	if on(0.5) {
		d.MaxPieces = new(1 + rng.IntN(7))
	}
	if d.MinBreak = maybe(0.8, 0, 40); d.MinBreak != nil {
		d.MaxBreak, d.UnpaidBreakOver, d.MaxDrivingWithoutBreak = maybe(0.6, 50, 260), maybe(0.8, 0, 80), maybe(0.4, 90, 200)
		if on(0.5) {
			d.MaxSplits = new(rng.IntN(4))
		}
		if planRules && on(0.5) {
			p.Rules.Plan.MaxSplitShare = new([]float64{0, 0.2, 1.0 / 3, 0.5}[rng.IntN(4)])
		}
	}
	p.Rules.Pay = PayRules{map[bool]float64{true: minutes(60, 300)}[on(0.6)], maybe(0.6, 100, 300), new([]float64{1.5, 2, 1.1, 1}[rng.IntN(4)]), maybe(0.3, 100, 400), new(0.5)}
	if p.Rules.Plan.NoRiding = on(0.4); planRules {
		if p.Rules.Plan.MaxAveragePay = maybe(0.4, 150, 350); d.Depots != nil {
			p.Rules.Plan.MaxDuties = map[string]int{"depot": rng.IntN(4)}
		}
	}
	some := func(chance float64) []string {
		if on(chance) {
			return places[rng.IntN(len(places)):]
		}
		return nil
	}
	if d.MinMeal = maybe(0.5, 0, 60); d.MinMeal != nil {
		d.MaxWithoutMeal, d.MealPlaces = maybe(0.9, 100, 300), some(0.5)
	}
	if d.ReliefPlaces, d.MaxTravel = some(0.25), maybe(0.25, 0, 80); on(0.3) {
		p.Rules.Cost = CostRules{minutes(0, 50), minutes(0, 30), minutes(0, 60), float64(rng.IntN(3)) / 2, float64(rng.IntN(3)) / 4}
	}
	for k := 0; k < len(p.Tasks) && on(0.5); k++ {
		p.Tasks[k].SignOn, p.Tasks[k].SignOff = minutes(0, 30), minutes(0, 30)
	}
	switch rng.IntN(3) {
	case 0:
		p.Objective = Pay
	case 1:
		p.Drivers = 1 + rng.IntN(3)
	}
	p.Crossing = []float64{0, 0, 0, 0.5, 30, math.Inf(1)}[rng.IntN(6)]
	addFunctions(&p, on)
	return p
}

func addFunctions(p *Problem, on func(float64) bool) {
	if on(0.2) {
		p.Forbid = func(d Duty) bool { return int(d.Driving+d.End)%3 == 0 }
	}
	if on(0.2) {
		p.Charge = func(d Duty) float64 { return float64((len(d.Tasks)+d.Pieces+len(d.Depot))%3) * 0.3 }
	}
	if on(0.25) {
		p.Resources = []Resource{{"fatigue", 130, func(level float64, before, task *Task) float64 {
			if before != nil {
				level = max(level-(task.Start-before.End)/2, 0)
			}
			return level + task.End - task.Start
		}}}
	}
	if on(0.25) {
		p.LinkCost = func(l Link) float64 { return naiveLinkCost(l.Before, l.Task) }
	}
	if on(0.2) {
		p.Own = append(p.Own, NewRule("waiting", waiting{}))
	}
	if on(0.2) {
		p.Own = append(p.Own, NewPay("breaks", breakPay{}))
	}
	if on(0.15) {
		p.Terms = func(_ *mcp.Instance, duties []Duty) []mcp.Term {
			return []mcp.Term{mcp.Func("longest", longestWeight, func(chosen []int) (longest float64) {
				for _, k := range chosen {
					longest = max(longest, duties[k].Work)
				}
				return longest
			})}
		}
	}
}

const longestWeight = 0.01

func naiveLinkCost(a, b *Task) float64 {
	return []float64{0, 0, 0, 0.3, 20, math.Inf(1)}[int(b.Start-a.End)/20%6]
}

// waiting allows two waits of over half an hour, and charges for the longest.
type waiting struct{}

type waited struct{ long, longest float64 }

func (waiting) Begin(*waited, float64, *Task) bool { return true }
func (waiting) AsGood(a, b *waited) bool           { return a.long <= b.long && a.longest <= b.longest }

func (waiting) Extend(s *waited, l Link) bool {
	if s.longest = max(s.longest, l.Idle); l.Idle > 30 {
		s.long++
	}
	return s.long <= 2
}

func (waiting) Finish(s *waited, _ Duty) (float64, bool) { return s.longest / 50, true }

// breakPay pays double, but not for up to 40 minutes of paid breaks. A long duty needs some.
type breakPay struct{}

func (breakPay) Begin(*float64, float64, *Task) bool { return true }
func (breakPay) AsGood(a, b *float64) bool           { return *a >= *b }
func (breakPay) LeastPay(work float64) float64       { return 2 * max(work-40, 0) }

func (breakPay) Extend(rest *float64, l Link) bool {
	if l.Break && !l.Split {
		*rest = min(*rest+l.Idle, 40)
	}
	return true
}

func (breakPay) Finish(rest *float64, d Duty) (float64, bool) {
	return 2 * (d.Work - *rest), d.Work < 300 || *rest > 0
}

// naiveDuty counts a duty, and reports whether it is legal.
func naiveDuty(p Problem, tasks []*Task, depot string) (d Duty, legal bool) {
	r := p.Rules.Duty
	over := func(v float64, most *float64) bool { return most != nil && v > *most }
	travel := func(from, to string) float64 {
		if k := slices.IndexFunc(p.Travel, func(t Travel) bool { return t.From == from && t.To == to }); k >= 0 {
			return p.Travel[k].Minutes
		}
		return map[bool]float64{false: math.Inf(1)}[from == to]
	}
	follows := func(a, b *Task) bool {
		return a.Block != "" && a.Block == b.Block && !slices.ContainsFunc(p.Tasks, func(t Task) bool { return t.Block == a.Block && t.Start > a.Start && t.Start < b.Start })
	}
	first, last := tasks[0], tasks[len(tasks)-1]
	has := func(name string) bool {
		return slices.ContainsFunc(p.Own, func(r OwnRule) bool { return r.name == name })
	}
	among := func(places []string, place string) bool { return places == nil || slices.Contains(places, place) }
	inBlock := func(task *Task, side float64) bool {
		return task.Block != "" && slices.ContainsFunc(p.Tasks, func(t Task) bool { return t.Block == task.Block && side*(t.Start-task.Start) > 0 })
	}
	relief := func(left, taken *Task) bool {
		return (among(r.ReliefPlaces, left.To) || !inBlock(left, 1)) && (among(r.ReliefPlaces, taken.From) || !inBlock(taken, -1))
	}
	var out, back, longest, long, rest float64
	if depot != "" {
		out, back = travel(depot, first.From), travel(last.To, depot)
	} else if r.ReturnToStart {
		back = travel(last.To, first.From)
	}
	d = Duty{Tasks: tasks, Depot: depot, Start: first.Start - r.SignOn - first.SignOn - out, End: last.End + r.SignOff + last.SignOff + back, Travel: out + back, Pieces: 1}
	d.Work = d.End - d.Start
	piece, unbroken, fatigue, fed := first.Start, 0.0, 0.0, d.Start
	for k, task := range tasks {
		var before *Task
		if k > 0 {
			before = tasks[k-1]
			idle := task.Start - before.End - travel(before.To, task.From)
			rests := r.MinBreak != nil && idle >= *r.MinBreak
			if idle < 0 || !follows(before, task) && (idle < r.MinChange || !relief(before, task)) || rests && over(idle, r.MaxBreak) {
				return d, false
			}
			if rests && over(idle, r.UnpaidBreakOver) {
				d.Work, d.Splits = d.Work-idle, d.Splits+1
			} else if rests {
				rest += idle
			}
			if rests {
				unbroken = 0
			}
			if rests || !follows(before, task) {
				d.Pieces, piece = d.Pieces+1, task.Start
			}
			if r.MinMeal != nil && idle >= *r.MinMeal && (among(r.MealPlaces, before.To) || among(r.MealPlaces, task.From)) {
				fed = task.Start
			}
			if !follows(before, task) {
				d.Changes++
			}
			if idle > 30 {
				long++
			}
			if d.Travel, longest = d.Travel+travel(before.To, task.From), max(longest, idle); p.LinkCost != nil {
				d.Charge += naiveLinkCost(before, task)
			}
		}
		if d.Driving, unbroken = d.Driving+task.End-task.Start, unbroken+task.End-task.Start; p.Resources != nil {
			fatigue = p.Resources[0].Step(fatigue, before, task)
		}
		if over(task.End-piece, r.MaxPiece) || over(unbroken, r.MaxDrivingWithoutBreak) || over(task.End-fed, r.MaxWithoutMeal) || p.Resources != nil && fatigue > p.Resources[0].Most {
			return d, false
		}
	}
	if d.Pay = d.Work; over(d.Work, p.Rules.Pay.OvertimeAfter) {
		d.Pay = *p.Rules.Pay.OvertimeAfter + (d.Work-*p.Rules.Pay.OvertimeAfter)**p.Rules.Pay.OvertimeRate
	}
	if d.Pay = max(d.Pay, p.Rules.Pay.Guarantee); over(d.Spread(), p.Rules.Pay.SpreadAfter) {
		d.Pay += (d.Spread() - *p.Rules.Pay.SpreadAfter) * *p.Rules.Pay.SpreadRate
	}
	if has("breaks") {
		d.Pay = 2 * (d.Work - min(rest, 40))
	}
	if has("waiting") {
		d.Charge += longest / 50
	}
	if p.Charge != nil {
		d.Charge += p.Charge(d)
	}
	c := p.Rules.Cost
	d.Extra = c.PerDuty + c.PerChange*float64(d.Changes) + c.PerSplit*float64(d.Splits) + c.PerTravelMinute*d.Travel + c.PerSpreadMinute*d.Spread()
	if math.IsInf(d.Charge, 1) || has("waiting") && long > 2 || has("breaks") && d.Work >= 300 && rest == 0 ||
		!relief(last, first) || over(d.End-fed, r.MaxWithoutMeal) || over(d.Travel, r.MaxTravel) {
		return d, false
	}
	spread := d.End - d.Start
	return d, !math.IsInf(spread, 1) && spread >= r.MinSpread && !over(spread, r.MaxSpread) && !over(d.Work, r.MaxWork) && !over(d.Driving, r.MaxDriving) &&
		(r.MaxPieces == nil || d.Pieces <= *r.MaxPieces) && (r.MaxSplits == nil || d.Splits <= *r.MaxSplits) && (p.Forbid == nil || !p.Forbid(d))
}

// allDuties tries every list of tasks that do not overlap, from every depot.
func allDuties(p Problem) (all []Duty) {
	depots := p.Rules.Duty.Depots
	if depots == nil {
		depots = []string{""}
	}
	var extend func(tasks []*Task)
	extend = func(tasks []*Task) {
		for k := range p.Tasks {
			if task := &p.Tasks[k]; len(tasks) == 0 || task.Start >= tasks[len(tasks)-1].End {
				longer := append(slices.Clip(tasks), task)
				for _, depot := range depots {
					if d, legal := naiveDuty(p, longer, depot); legal {
						all = append(all, d)
					}
				}
				extend(longer)
			}
		}
	}
	extend(nil)
	return all
}

// naivePlan is what a plan comes to. left counts only the tasks that must be driven.
type naivePlan struct {
	left      int
	cost, pay float64 // pay has the extras
	kept      bool    // the rules that more duties may mend
	possible  bool    // the others
}

func (a naivePlan) less(b naivePlan) bool {
	const rounding = 1e-7
	return a.left < b.left || a.left == b.left && (a.cost < b.cost-rounding || a.cost < b.cost+rounding && a.pay < b.pay-rounding)
}

func countPlan(p Problem, duties []Duty) naivePlan {
	plan, rules := naivePlan{possible: p.Drivers == 0 || len(duties) <= p.Drivers}, p.Rules.Plan
	held, depots := map[*Task]bool{}, map[string]int{}
	var splits, longest, paid float64
	for k, d := range duties {
		for _, task := range d.Tasks {
			plan.possible, held[task] = plan.possible && (!held[task] || !rules.NoRiding), true
		}
		for _, e := range duties[:k] {
			if (d.Start-e.Start)*(d.End-e.End) < 0 {
				if plan.possible = plan.possible && !math.IsInf(p.Crossing, 1); plan.possible {
					plan.cost += p.Crossing
				}
			}
		}
		if most, limited := rules.MaxDuties[d.Depot]; limited && depots[d.Depot] == most {
			plan.possible = false
		}
		plan.cost, plan.pay, paid = plan.cost+d.Charge, plan.pay+d.Pay+d.Extra, paid+d.Pay
		splits, longest, depots[d.Depot] = splits+float64(min(d.Splits, 1)), max(longest, d.Work), depots[d.Depot]+1
	}
	for set := 1; set < 1<<len(duties) && len(duties) < 10; set++ { // each duty drives something: Hall's condition
		var tasks []*Task
		for k, d := range duties {
			for _, task := range d.Tasks {
				if set>>k&1 == 1 && !slices.Contains(tasks, task) {
					tasks = append(tasks, task)
				}
			}
		}
		plan.possible = plan.possible && len(tasks) >= bits.OnesCount(uint(set))
	}
	count := float64(len(duties))
	plan.kept = (rules.MaxSplitShare == nil || splits <= *rules.MaxSplitShare*count+1e-9) && (rules.MaxAveragePay == nil || paid <= *rules.MaxAveragePay*count+1e-9)
	switch plan.left = len(p.Tasks) - len(held); {
	case p.Drivers > 0:
		plan.cost, plan.left = plan.cost+float64(plan.left), 0
	case p.Objective == Pay:
		plan.cost += plan.pay
	default:
		plan.cost += count
	}
	if p.Terms != nil {
		plan.cost += longestWeight * longest
	}
	return plan
}

// bestPlan gives each task in turn a duty, or none. A plan that then breaks a share or an average gets more duties. It reports false if there are too many plans.
func bestPlan(p Problem, all []Duty) (best naivePlan, done bool) {
	best, budget := countPlan(p, nil), 100_000
	var search func(task int, chosen []Duty, from int)
	search = func(task int, chosen []Duty, from int) {
		plan := countPlan(p, chosen)
		if budget--; budget < 0 || !plan.possible || best.left == 0 && p.Drivers == 0 && plan.cost > best.cost+1e-7 {
			return
		}
		if plan.kept && plan.less(best) {
			best = plan
		}
		holds := func(d Duty) bool { return slices.Contains(d.Tasks, &p.Tasks[task]) }
		if task < len(p.Tasks) && slices.ContainsFunc(chosen, holds) {
			search(task+1, chosen, 0)
			return
		}
		for k := from; k < len(all) && (task < len(p.Tasks) || !plan.kept); k++ {
			d := all[k]
			if task < len(p.Tasks) && holds(d) {
				search(task+1, append(slices.Clip(chosen), d), 0)
			} else if task == len(p.Tasks) && !slices.ContainsFunc(chosen, func(e Duty) bool { return e.Depot == d.Depot && slices.Equal(e.Tasks, d.Tasks) }) {
				search(task, append(slices.Clip(chosen), d), k+1)
			}
		}
		if task < len(p.Tasks) && (p.Drivers > 0 || best.left > 0) {
			search(task+1, chosen, 0)
		}
	}
	search(0, nil, 0)
	return best, budget >= 0
}
