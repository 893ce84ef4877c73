package crew

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
)

// This file counts a duty and a plan from scratch, by the rules as they are written. It shares only the formulas for pay and cost with the pricer and the search.

// Checker counts duties by a problem's rules. [Solve] checks its plans with one, and it serves as well for a duty that is made by hand.
type Checker struct {
	p              Problem
	own            []OwnRule
	journeys       journeys
	before, after  map[*Task]*Task // in its block
	meals, reliefs placeSet
}

// NewChecker returns one for a problem, or the error of [Problem.Validate].
func NewChecker(p Problem) (*Checker, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	return newChecker(p), nil
}

func newChecker(p Problem) *Checker {
	c := &Checker{p: p, own: p.ownRules(), before: map[*Task]*Task{}, after: map[*Task]*Task{}}
	c.journeys, _ = p.journeys()
	c.meals, c.reliefs = p.placesOf(p.Rules.Duty.MealPlaces), p.placesOf(p.Rules.Duty.ReliefPlaces)
	for k, before := range p.before() {
		if before >= 0 {
			c.before[&p.Tasks[k]], c.after[&p.Tasks[before]] = &p.Tasks[before], &p.Tasks[k]
		}
	}
	return c
}

// Link returns the way from one of the problem's tasks to another, and whether there is time for it.
func (c *Checker) Link(before, task *Task) (link Link, inTime bool) {
	r := &c.p.Rules.Duty
	link = Link{Before: before, Task: task, Travel: c.journeys.minutes(before.To, task.From), Change: c.before[task] != before}
	link.Idle = task.Start - before.End - link.Travel
	link.Break, link.Meal = link.Idle >= limit(r.MinBreak), link.Idle >= limit(r.MinMeal) && (c.meals.has(before.To) || c.meals.has(task.From))
	link.Split = link.Break && link.Idle > limit(r.UnpaidBreakOver)
	return link, link.Idle >= 0 && (!link.Change || link.Idle >= r.MinChange)
}

// Duty counts some of the problem's tasks, in order of time, as a duty from a depot. That is "" if the rules name none.
// If it breaks a rule, the error names the first, and wraps hybrid.ErrRuleBroken.
func (c *Checker) Duty(tasks []*Task, depot string) (d Duty, err error) {
	if depots := c.p.Rules.Duty.Depots; len(tasks) == 0 || slices.Contains(tasks, nil) || !slices.Contains(depots, depot) && (len(depots) > 0 || depot != "") {
		return d, fault.Invalid("a duty of %d tasks from the depot %q; want some tasks, none of them nil, and the depots are %q", len(tasks), depot, depots)
	}
	var broken *breach
	if err = guarded(func() { d, broken = c.duty(tasks, depot) }); broken != nil {
		err = broken
	}
	return d, err
}

// breach is a rule that a duty or a plan breaks.
type breach struct{ rule, how string }

func (b *breach) Error() string { return b.rule + ": " + b.how }

func (b *breach) Unwrap() error { return hybrid.ErrRuleBroken }

// audit gathers the first breach.
type audit struct{ first *breach }

func (a *audit) require(holds bool, rule, format string, args ...any) {
	if !holds && a.first == nil {
		a.first = &breach{rule, fmt.Sprintf(format, args...)}
	}
}

func (a *audit) within(rule string, value, most float64) {
	a.require(value <= most+exact.Slack(most), rule, "%v, where the most is %v", value, most)
}

// takes and leaves report whether a driver may take over a task's vehicle before it, and leave it after.
func (c *Checker) takes(task *Task) bool  { return c.before[task] == nil || c.reliefs.has(task.From) }
func (c *Checker) leaves(task *Task) bool { return c.after[task] == nil || c.reliefs.has(task.To) }

func (c *Checker) relieve(a *audit, left, taken *Task) {
	a.require(c.takes(taken), "relief-places", "nobody can take over at %q", taken.From)
	a.require(c.leaves(left), "relief-places", "nobody can leave a vehicle at %q", left.To)
}

// activity returns what the idle of a link is, or "".
func (l Link) activity() Activity {
	switch {
	case l.Meal && l.Split:
		return UnpaidMeal
	case l.Meal:
		return Meal
	case l.Split:
		return Split
	case l.Break:
		return PaidBreak
	}
	return ""
}

// duty counts a duty, and returns the first rule that it breaks.
func (c *Checker) duty(tasks []*Task, depot string) (Duty, *breach) {
	var a audit
	var events []Event
	var links []Link
	r, first, last := c.p.Rules.Duty, tasks[0], tasks[len(tasks)-1]
	log := func(what Activity, start, end float64, from, to string) {
		if what != "" && (end > start || what != Transfer) {
			events = append(events, Event{Activity: what, Start: start, End: end, From: from, To: to})
		}
	}
	on, off, homeward := first.From, last.To, "return-to-start"
	if len(r.Depots) > 0 {
		on, off, homeward = depot, depot, "depots"
	} else if r.ReturnToStart {
		off = on
	}
	out, back := c.journeys.minutes(on, first.From), c.journeys.minutes(last.To, off)
	a.require(!math.IsInf(out, 1), homeward, "there is no travel from %q to %q", on, first.From)
	d := Duty{Tasks: tasks, Depot: depot, Start: first.Start - (r.SignOn + first.SignOn) - out, End: last.End + back + (r.SignOff + last.SignOff), Travel: out, Pieces: 1}
	log(SignOn, d.Start, first.Start-out, on, on)
	log(Transfer, first.Start-out, first.Start, on, first.From)
	unpaid, unbroken, fed := 0.0, 0.0, d.Start
	for k, pieceStart := 0, first.Start; k < len(tasks); k++ {
		task := tasks[k]
		if k > 0 {
			before := tasks[k-1]
			link, inTime := c.Link(before, task)
			a.require(inTime, "min-change", "there is no time to reach %q", task.ID)
			if link.Meal && !c.meals.has(task.From) { // it is taken before the travel
				log(link.activity(), before.End, before.End+link.Idle, before.To, before.To)
				log(Transfer, before.End+link.Idle, task.Start, before.To, task.From)
			} else {
				log(Transfer, before.End, before.End+link.Travel, before.To, task.From)
				log(link.activity(), before.End+link.Travel, task.Start, task.From, task.From)
			}
			if links, d.Travel = append(links, link), d.Travel+link.Travel; link.Change {
				c.relieve(&a, before, task)
				d.Changes++
			}
			if link.Break {
				if a.within("max-break", link.Idle, limit(r.MaxBreak)); link.Split {
					unpaid, d.Splits = unpaid+link.Idle, d.Splits+1
				}
				unbroken = 0
			}
			if link.Meal {
				a.within("max-without-meal", before.End-fed, limit(r.MaxWithoutMeal))
				fed = task.Start
			}
			if link.Change || link.Break {
				d.Pieces, pieceStart = d.Pieces+1, task.Start
			}
		}
		d.Driving, unbroken = d.Driving+task.End-task.Start, unbroken+task.End-task.Start
		a.within("max-piece", task.End-pieceStart, limit(r.MaxPiece))
		a.within("max-driving-without-break", unbroken, limit(r.MaxDrivingWithoutBreak))
		events = append(events, Event{Drive, task.Start, task.End, task.From, task.To, task, d.Pieces})
	}
	log(Transfer, last.End, last.End+back, last.To, off)
	log(SignOff, last.End+back, d.End, off, off)
	d.Work, d.Travel = d.Spread()-unpaid, d.Travel+back
	d.Pay, d.Extra = c.p.Rules.Pay.of(d.Work, d.Spread()), c.p.Rules.Cost.of(float64(d.Changes), float64(d.Splits), d.Travel, d.Spread())
	c.relieve(&a, last, first)
	a.within("max-driving", d.Driving, limit(r.MaxDriving))
	a.require(!math.IsInf(back, 1), homeward, "there is no travel from %q back to %q", last.To, off)
	a.within("max-spread", d.Spread(), limit(r.MaxSpread))
	a.within("max-work", d.Work, limit(r.MaxWork))
	a.within("max-without-meal", d.End-fed, limit(r.MaxWithoutMeal))
	a.within("max-travel", d.Travel, limit(r.MaxTravel))
	a.within("max-pieces", float64(d.Pieces), limit(r.MaxPieces))
	a.within("max-splits", float64(d.Splits), limit(r.MaxSplits))
	states := c.followOwn(&a, &d, links)
	a.require(d.Spread() >= r.MinSpread, "min-spread", "%v, where the least is %v", d.Spread(), r.MinSpread)
	for k := 0; k < len(states) && a.first == nil; k++ {
		a.require(c.own[k].settle(states[k], 0, &d), c.own[k].name, "it is forbidden")
	}
	d.Events = events
	return d, a.first
}

// followOwn carries the user's rules along a duty, while it breaks none.
func (c *Checker) followOwn(a *audit, d *Duty, links []Link) (all []states) {
	for k := 0; k < len(links) && a.first == nil; k++ {
		cost := c.p.linkCost(&links[k])
		a.require(!math.IsInf(cost, 1), "LinkCost", "it bars the way to %q", links[k].Task.ID)
		d.Charge += cost
	}
	for _, rule := range c.own {
		s := rule.newStates()
		for k := 0; k < len(d.Tasks) && a.first == nil; k++ {
			a.require(k == 0 && s.begin(0, d.Start, d.Tasks[0]) || k > 0 && s.extend(0, 0, &links[k-1]), rule.name, "it is broken at %q", d.Tasks[k].ID)
		}
		all = append(all, s)
	}
	return all
}

// plan returns the first rule of the whole plan that some duties break.
func (c *Checker) plan(duties []Duty) *breach {
	var a audit
	r, count := c.p.Rules.Plan, float64(len(duties))
	var pay, splits, fresh float64
	depots, held := map[string]float64{}, map[*Task]bool{}
	for _, d := range duties {
		pay, splits, depots[d.Depot] = pay+d.Pay, splits+float64(min(d.Splits, 1)), depots[d.Depot]+1
		if !d.Kept {
			fresh++
		}
		for _, task := range d.Tasks {
			a.require(!held[task] || !r.NoRiding, "riding", "task %q is in two duties", task.ID)
			held[task] = true
		}
	}
	a.within("max-split-share", splits/max(count, 1), limit(r.MaxSplitShare))
	a.within("max-average-pay", pay/max(count, 1), limit(r.MaxAveragePay))
	a.within("max-changes", fresh, limit(c.p.MaxChanges))
	for depot, most := range r.MaxDuties {
		a.within("max-duties", depots[depot], float64(most))
	}
	a.require(c.p.Drivers == 0 || len(duties) <= c.p.Drivers, "drivers", "%d, where the most is %d", len(duties), c.p.Drivers)
	return a.first
}
