package crew

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/words"
	"github.com/maxcover/maxcover/mcp"
)

// This file turns what the solve found into a Result.

// Result is the best plan that Solve found, counted and checked from scratch.
type Result struct {
	Duties    []Duty // in order of their start
	Pay       float64
	Extra     float64 // what CostRules add to it
	Crossings int
	// Blocks are those of the timetable, and Vehicles the fewest that can work them with no more empty running. That is 0 if some task has no block.
	Blocks   []Block
	Vehicles int
	// Changed has the runs that are not as they were in Problem.Start.
	Changed []Change

	Uncovered []*Task // in order of time
	// Barred has those of them that no legal duty can hold.
	Barred []Barred
	// Feasible says that every hard rule is kept; and, without Problem.Drivers, that every task is driven.
	Feasible bool

	Cost  float64
	Terms []mcp.TermValue // those of Problem.Terms
	// No plan costs less than Bound, of all that legal duties can make. If tasks are barred, it is about the rest.
	Bound float64
	// Optimal says that the plan is feasible, and its Cost proven least. PayOptimal says so of its Pay and Extra together too, among the plans of that cost.
	Optimal, PayOptimal bool
	// FoundBy names the step that found the plan, and BoundBy the one that gave the bound.
	FoundBy, BoundBy string

	Stop     hybrid.Stop
	Elapsed  time.Duration
	Trace    []hybrid.Event
	Warnings []string

	timetable Timetable
}

// Barred is a task that no legal duty can hold, and the rule that a duty of it alone breaks.
type Barred struct {
	Task      *Task
	Rule, Why string
}

func (b Barred) String() string {
	return fmt.Sprintf("no legal duty can hold task %q (%s: %s)", b.Task.ID, b.Rule, b.Why)
}

// result counts a plan from scratch. The error says that it breaks a rule which the solve was to keep.
func (n *network) result(found hybrid.GeneratedResult[duty], barred []int32) (Result, error) {
	c := newChecker(n.Problem)
	r := Result{
		Feasible: true, FoundBy: found.FoundBy, BoundBy: found.BoundBy, Stop: found.Stop, Trace: found.Trace,
		Warnings: slices.Concat(n.warnings(), found.Warnings), timetable: n.Timetable,
	}
	var cost, pay, extra exact.Sum
	for k, own := range n.withoutIdleRides(found.Columns) {
		described := n.describe(own)
		d, broken := c.duty(described.Tasks, described.Depot)
		if broken != nil {
			return r, fmt.Errorf("%w: duty %d breaks %s", hybrid.ErrStage, k+1, broken.Error())
		}
		if old := n.oldRun(own.nodes, own.home); old != none {
			d.Run, d.Kept = n.old.numbers[old], true
		}
		for j := range r.Duties {
			if other := &r.Duties[j]; d.Start < other.Start && d.End > other.End || other.Start < d.Start && other.End > d.End {
				r.Crossings++
			}
		}
		cost.Add(n.cost().of(figures{pay: d.Pay, extra: d.Extra, kept: d.Kept}) + d.Charge)
		extra.Add(d.Extra)
		pay.Add(d.Pay)
		r.Duties = append(r.Duties, d)
	}
	if broken := c.plan(r.Duties); broken != nil {
		return r, fmt.Errorf("%w: the plan breaks %s", hybrid.ErrStage, broken.Error())
	}
	slices.SortStableFunc(r.Duties, func(a, b Duty) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End)) })
	var idle int
	if r.Uncovered, idle = n.assignDrivers(r.Duties); idle > 0 {
		return r, fmt.Errorf("%w: %d duties drive nothing", hybrid.ErrStage, idle)
	}
	for k := range r.Duties {
		r.Duties[k].explainPay(n.Rules.Pay, n.ownPay())
	}
	r.Changed = numberRuns(r.Duties, n.Start)
	for _, j := range barred {
		r.Barred = append(r.Barred, c.bar(n.nodes[j].task))
	}
	if r.Feasible = n.Drivers > 0 || r.Uncovered == nil; n.Drivers > 0 {
		cost.Add(float64(len(r.Uncovered)))
	}
	if !math.IsInf(n.Crossing, 1) {
		cost.Add(n.Crossing * float64(r.Crossings))
	}
	own := len(n.plan)
	if n.gainsByRiders() {
		own++
	}
	for _, t := range found.Terms[min(own, len(found.Terms)):] {
		cost.Add(t.Weight * t.Value)
		r.Terms, r.Feasible = append(r.Terms, t), r.Feasible && (!t.Required || t.Value == 0)
	}
	r.Cost, r.Pay, r.Extra = cost.Value(), pay.Value(), extra.Value()
	if r.Bound, r.Optimal = min(found.Bound, r.Cost), found.Optimal && r.Feasible; r.Optimal {
		r.Bound, r.PayOptimal = r.Cost, found.Then != nil && found.Then.Optimal || n.Objective == Pay && !exact.Below(r.Pay+r.Extra, r.Cost)
	}
	return r, nil
}

func (n *network) warnings() []string {
	warnings := n.Rules.warnings()
	if len(n.Travel) == 0 && len(n.places) > 1 {
		warnings = append(warnings, fmt.Sprintf("no travel is given, so a driver can get from one of the %d places to another only on a task", len(n.places)))
	}
	if n.Start != nil && !n.old.known && len(n.nodes) > 0 {
		warnings = append(warnings, "no task of the old cut is in the timetable, so every run is new; have the ids changed?")
	}
	known := map[string]bool{}
	for _, place := range n.places {
		known[place] = true
	}
	if k := slices.IndexFunc(n.Travel, func(t Travel) bool { return !known[t.From] || !known[t.To] }); k >= 0 && len(n.nodes) > 0 {
		warnings = append(warnings, fmt.Sprintf("the travel from %q to %q has a place that no task or depot has; check its spelling", n.Travel[k].From, n.Travel[k].To))
	}
	for k, names := range [][]string{n.Rules.Duty.MealPlaces, n.Rules.Duty.ReliefPlaces} {
		unused := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			places := n.placesOf([]string{name})
			return slices.ContainsFunc(n.Tasks, func(t Task) bool { return places[t.From] || places[t.To] })
		})
		if len(unused) > 0 {
			warnings = append(warnings, fmt.Sprintf("no task starts or ends at these %s-places, so they have no effect: %s; the places are %s", []string{"meal", "relief"}[k], listed(unused), listed(n.places)))
		}
	}
	return warnings
}

// brokenRules returns the error for a plan that is not feasible, or nil.
func (r Result) brokenRules(p Problem, impossible bool) error {
	if r.Feasible {
		return nil
	}
	var causes []string
	for _, t := range r.Terms {
		if t.Required && t.Value > 0 {
			causes = append(causes, fmt.Sprintf("%q by %v", t.Name, t.Value))
		}
	}
	if p.Drivers == 0 && r.Uncovered != nil {
		if causes = append(causes, "nobody drives "+listed(idsOf(r.Uncovered))); p.MaxChanges != nil {
			causes[len(causes)-1] += fmt.Sprintf(", with max-changes at %d", *p.MaxChanges)
		}
		for _, b := range r.Barred[:min(len(r.Barred), mostNamed)] {
			causes = append(causes, b.String())
		}
		impossible = impossible || r.Barred != nil
	}
	if impossible {
		return fmt.Errorf("%w: %s; %w", hybrid.ErrRuleBroken, strings.Join(causes, "; "), hybrid.ErrImpossible)
	}
	return fmt.Errorf("%w: %s; no plan that keeps every rule was found, but there may be one", hybrid.ErrRuleBroken, strings.Join(causes, "; "))
}

// mostNamed is how many names a message lists.
const mostNamed = 12

func listed(names []string) string { return words.List(names, mostNamed, strconv.Quote) }

// withoutIdleRides drops the rides that a plan is as good without. A plan with terms stays as it is.
func (n *network) withoutIdleRides(columns []hybrid.Column[duty]) []duty {
	if n.Terms != nil || n.Rules.Plan.NoRiding {
		duties := make([]duty, len(columns))
		for k, c := range columns {
			duties[k] = c.Data
		}
		return duties
	}
	s := n.newState(columns)
	for k := range s.slots {
		for at := len(s.slots[k].nodes) - 1; at >= 0; at-- {
			for from := at; from >= 0 && s.covers[s.slots[k].nodes[from]] > 1; from-- {
				before, old := s.rank(), s.slots[k]
				old.nodes = slices.Clone(old.nodes)
				d := old
				if d.nodes = slices.Delete(slices.Clone(d.nodes), from, at+1); !s.weigh(&d, 0) {
					continue
				} else if s.judged(&d, 0); d.excess > 0 {
					continue
				}
				if s.put(k, &d); !before.less(s.rank()) && !s.repeats() {
					at = from
					break
				}
				s.put(k, &old)
			}
		}
	}
	return s.duties()
}
