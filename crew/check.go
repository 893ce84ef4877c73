package crew

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
)

// This file counts a duty and a plan from scratch, by the rules as they are written. It shares only the formula for pay with the pricer and the search.

// checker holds what the rules refer to.
type checker struct {
	Problem
	journeys journeys
	before   map[*Task]*Task // in its block
}

func newChecker(p Problem) checker {
	c := checker{Problem: p, before: map[*Task]*Task{}}
	c.journeys, _ = p.journeys()
	for k, before := range p.before() {
		if before >= 0 {
			c.before[&p.Tasks[k]] = &p.Tasks[before]
		}
	}
	return c
}

// breach is a rule that a duty or a plan breaks.
type breach struct{ rule, how string }

func (b *breach) Error() string { return b.rule + ": " + b.how }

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

// duty counts a duty, and returns the first rule that it breaks.
func (c checker) duty(tasks []*Task, depot string) (Duty, *breach) {
	var a audit
	r, first, last := c.Rules.Duty, tasks[0], tasks[len(tasks)-1]
	d := Duty{Tasks: tasks, Depot: depot, Pieces: 1}
	log := func(what Activity, start, end float64, from, to string) {
		if end > start || what != Transfer {
			d.Events = append(d.Events, Event{Activity: what, Start: start, End: end, From: from, To: to})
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
	d.Start, d.End = first.Start-r.SignOn-out, last.End+back+r.SignOff
	log(SignOn, d.Start, first.Start-out, on, on)
	log(Transfer, first.Start-out, first.Start, on, first.From)
	var unpaid, unbroken float64
	for k, pieceStart := 0, first.Start; k < len(tasks); k++ {
		task := tasks[k]
		if k > 0 {
			before := tasks[k-1]
			journey := c.journeys.minutes(before.To, task.From)
			idle, change := task.Start-before.End-journey, c.before[task] != before
			a.require(idle >= 0 && (!change || idle >= r.MinChange), "min-change", "there is no time to reach %q", task.ID)
			log(Transfer, before.End, before.End+journey, before.To, task.From)
			rests := idle >= limit(r.MinBreak)
			if kind := PaidBreak; rests {
				if a.within("max-break", idle, limit(r.MaxBreak)); idle > limit(r.UnpaidBreakOver) {
					kind, unpaid, d.Splits = Split, unpaid+idle, d.Splits+1
				}
				log(kind, before.End+journey, task.Start, task.From, task.From)
				unbroken = 0
			}
			if change || rests {
				d.Pieces, pieceStart = d.Pieces+1, task.Start
			}
		}
		d.Driving, unbroken = d.Driving+task.End-task.Start, unbroken+task.End-task.Start
		a.within("max-piece", task.End-pieceStart, limit(r.MaxPiece))
		a.within("max-driving-without-break", unbroken, limit(r.MaxDrivingWithoutBreak))
		d.Events = append(d.Events, Event{Drive, task.Start, task.End, task.From, task.To, task, d.Pieces})
	}
	log(Transfer, last.End, last.End+back, last.To, off)
	log(SignOff, last.End+back, d.End, off, off)
	d.Work = d.Spread() - unpaid
	d.Pay = c.Rules.Pay.of(d.Work)
	a.within("max-driving", d.Driving, limit(r.MaxDriving))
	a.require(!math.IsInf(back, 1), homeward, "there is no travel from %q back to %q", last.To, off)
	a.within("max-spread", d.Spread(), limit(r.MaxSpread))
	a.within("max-work", d.Work, limit(r.MaxWork))
	a.within("max-pieces", float64(d.Pieces), limit(r.MaxPieces))
	a.within("max-splits", float64(d.Splits), limit(r.MaxSplits))
	for _, resource := range c.Resources {
		var before *Task
		for k, level := 0, 0.0; k < len(tasks) && a.first == nil; k++ {
			level, before = resource.Step(level, before, tasks[k]), tasks[k]
			a.within(resource.Name, level, resource.Most)
		}
	}
	a.require(d.Spread() >= r.MinSpread, "min-spread", "%v, where the least is %v", d.Spread(), r.MinSpread)
	a.require(a.first != nil || c.Forbid == nil || !c.Forbid(d.plain()), "Forbid", "it is forbidden")
	return d, a.first
}

// plain returns a duty as the user's functions see it.
func (d Duty) plain() Duty {
	d.Rides, d.Events = nil, nil
	return d
}

// plan returns the first rule of the whole plan that some duties break.
func (c checker) plan(duties []Duty) *breach {
	var a audit
	r, count := c.Rules.Plan, float64(len(duties))
	var pay, splits float64
	depots, held := map[string]float64{}, map[*Task]bool{}
	for _, d := range duties {
		pay, splits, depots[d.Depot] = pay+d.Pay, splits+float64(min(d.Splits, 1)), depots[d.Depot]+1
		for _, task := range d.Tasks {
			a.require(!held[task] || !r.NoRiding, "riding", "task %q is in two duties", task.ID)
			held[task] = true
		}
	}
	a.within("max-split-share", splits/max(count, 1), limit(r.MaxSplitShare))
	a.within("max-average-pay", pay/max(count, 1), limit(r.MaxAveragePay))
	for depot, most := range r.MaxDuties {
		a.within("max-duties", depots[depot], float64(most))
	}
	a.require(c.Drivers == 0 || len(duties) <= c.Drivers, "drivers", "%d, where the most is %d", len(duties), c.Drivers)
	return a.first
}

// bar returns the rule that keeps a task from being a duty by itself.
func (c checker) bar(task *Task) Barred {
	var nearest *breach
	depots := c.Rules.Duty.Depots
	if len(depots) == 0 {
		depots = []string{""}
	}
	for _, depot := range depots {
		if _, b := c.duty([]*Task{task}, depot); nearest == nil || nearest.rule == "depots" && b != nil {
			nearest = b
		}
	}
	if nearest == nil {
		return Barred{Task: task}
	}
	b := Barred{task, nearest.rule, nearest.how}
	if slices.Contains([]string{"min-spread", "return-to-start", "depots", "Forbid"}, b.Rule) {
		b.Why += "; nor is any duty with more tasks legal"
	}
	return b
}
