// Package crew cuts runs: it turns a timetable and work rules into the duties that drivers will work.
//
// The duties are far too many to list, so [Solve] generates the ones that are worth having, by hybrid.SolveGenerated,
// and improves the plan by a search on the duties themselves. Its bound is about all legal duties.
//
// [ReadTasks], [ReadTravel] and [ReadRules] read the inputs, and package gtfs makes a [Timetable] of a feed.
// docs/crew.md begins with a worked problem.
package crew

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/mcp"
)

// Objective says what a plan that drives every task costs.
type Objective string

// The objectives.
const (
	Drivers Objective = "drivers" // the number of duties; among the fewest, the least pay
	Pay     Objective = "pay"     // in minutes
)

// Problem asks for a set of different duties. The functions in it are called from several goroutines at once,
// must give the same answer for the same duty, and must not change what they are given.
type Problem struct {
	Timetable
	Rules Rules

	Objective Objective // "" means Drivers
	// Drivers, if above 0, turns the question round: the cost is the number of tasks that at most so many drivers leave.
	Drivers int
	// Crossing is added to the cost for each two duties of which one starts earlier and ends later. +Inf makes it a hard rule that none do.
	Crossing float64

	// Forbid, if not nil, says which duties are not to be worked, of those that keep the rules.
	Forbid func(Duty) bool
	// Charge, if not nil, adds to the cost for each duty. It is finite and at least 0.
	Charge func(Duty) float64
	// Resources are limits on what builds up along a duty. They stop a duty as it grows, so they are far faster than Forbid.
	Resources []Resource
	// Terms, if not nil, returns terms and hard rules on the whole plan, for an instance whose column j is duties[j].
	// Its rows are the tasks in order of time, less any that are barred. See hybrid.GeneratedProblem.Terms.
	Terms func(inst *mcp.Instance, duties []Duty) []mcp.Term
}

// Resource is a level that starts at 0, changes with each task, and must never be above Most: fatigue, say, or miles.
type Resource struct {
	Name string
	Most float64
	// Step returns the level after a task. before is the duty's last task, or nil. A higher level must never give a lower one.
	Step func(level float64, before, task *Task) float64
}

// Result is the best plan that Solve found, counted and checked from scratch.
type Result struct {
	Duties    []Duty // in order of their start
	Pay       float64
	Crossings int
	Uncovered []*Task // in order of time
	// Barred has those of them that no legal duty can hold.
	Barred []Barred
	// Feasible says that every hard rule is kept; and, without Problem.Drivers, that every task is driven.
	Feasible bool

	Cost  float64
	Terms []mcp.TermValue // those of Problem.Terms
	// No plan costs less than Bound, of all that legal duties can make. If tasks are barred, it is about the rest.
	Bound float64
	// Optimal says that the plan is feasible, and its Cost proven least. PayOptimal says so of its Pay too, among the plans of that cost.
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

func (p Problem) validate() error {
	switch {
	case p.Objective != "" && p.Objective != Drivers && p.Objective != Pay:
		return invalid("unknown objective %q; want drivers or pay", p.Objective)
	case p.Drivers < 0:
		return invalid("%d drivers; want 1 or more, or 0 for as many as it takes", p.Drivers)
	case p.Drivers > 0 && p.Objective != "":
		return invalid("with at most %d drivers the cost is the tasks that they leave, so it cannot also be the %s", p.Drivers, p.Objective)
	case !(p.Crossing >= 0):
		return invalid("the charge for a crossing is %v; want at least 0", p.Crossing)
	}
	for _, r := range p.Resources {
		if r.Step == nil || math.IsNaN(r.Most) {
			return invalid("resource %q needs a Step, and a number for its Most", r.Name)
		}
	}
	return errors.Join(p.Rules.Validate(), p.Timetable.Validate())
}

// Solve returns the best plan that it can find within the limits in options, which are as for hybrid.SolveGenerated.
//
// For bad input the error wraps mcp.ErrInvalid, and the Result is empty. With any other error the Result holds the
// best plan so far, if there is one: ctx.Err(); hybrid.ErrRuleBroken, if the plan is not Feasible; or mcp.ErrTerm, for a fault in a function of the problem's.
func Solve(ctx context.Context, p Problem, options hybrid.Options) (Result, error) {
	began := time.Now()
	if err := p.validate(); err != nil {
		return Result{}, err
	}
	pricer, start, barred, err := prepare(ctx, p, options, began)
	if err != nil {
		return Result{}, err
	}
	n, setUp := pricer.network, time.Since(began)
	if options.TimeLimit > 0 {
		options.TimeLimit = max(options.TimeLimit-setUp, 1)
	} else if options.Iterations == 0 && options.Stall == 0 && setUp > defaultTime/100 {
		options.TimeLimit = max(defaultTime-setUp, 1)
	}
	if n.unfinished {
		options.TimeLimit, options.SkipPhase1 = 1, true
	}
	found, err := hybrid.SolveGenerated(ctx, n.problem(pricer, start), options)
	if errors.Is(err, mcp.ErrInvalid) && found.Columns == nil {
		return Result{}, err
	}
	var r Result
	var wrong error
	if fault := guarded(func() { r, wrong = n.result(found, barred) }); fault != nil || wrong != nil {
		return Result{Stop: hybrid.Failed}, cmp.Or(fault, wrong)
	}
	if r.Elapsed = time.Since(began); found.Stop == hybrid.Failed {
		return r, err
	}
	return r, errors.Join(map[bool]error{true: ctx.Err()}[found.Stop == hybrid.Canceled], r.brokenRules(p, errors.Is(err, hybrid.ErrImpossible)))
}

// defaultTime is the time limit of package hybrid, where none is given.
const defaultTime = 10 * time.Second

// prepare makes the network and a first plan. It looks for the barred tasks only in the first half of the time.
func prepare(ctx context.Context, problem Problem, options hybrid.Options, began time.Time) (p *pricer, start []duty, barred []int32, err error) {
	const grace = 50 * time.Millisecond // a plan is worth being a little late for
	whole, half := ctx, ctx
	if limit := cmp.Or(options.TimeLimit, map[bool]time.Duration{true: defaultTime}[options.Iterations == 0]); limit > 0 {
		var cancel, cancelHalf context.CancelFunc
		whole, cancel = context.WithDeadline(ctx, began.Add(limit).Add(grace))
		defer cancel()
		half, cancelHalf = context.WithDeadline(ctx, began.Add(max(limit/2, grace)))
		defer cancelHalf()
	}
	n, err := newNetwork(whole, problem)
	if err != nil {
		return nil, nil, nil, err
	}
	n.setRows(nil)
	p = newPricer(n)
	fault := guarded(func() {
		start = n.greedy(whole)
		barred, err = p.barred(half, start, cmp.Or(options.Workers, runtime.GOMAXPROCS(0)))
	})
	if n.Drivers == 0 {
		n.setRows(barred)
	}
	return p, start, barred, cmp.Or(fault, err)
}

// result counts a plan from scratch. The error says that it breaks a rule which the solve was to keep.
func (n *network) result(found hybrid.GeneratedResult[duty], barred []int32) (Result, error) {
	c := newChecker(n.Problem)
	r := Result{
		Feasible: true, FoundBy: found.FoundBy, BoundBy: found.BoundBy, Stop: found.Stop, Trace: found.Trace,
		Warnings: slices.Concat(n.warnings(), found.Warnings), timetable: n.Timetable,
	}
	var cost, pay exact.Sum
	for k, own := range n.withoutIdleRides(found.Columns) {
		described := n.describe(own.nodes, own.home)
		d, broken := c.duty(described.Tasks, described.Depot)
		if broken != nil {
			return r, fmt.Errorf("%w: duty %d breaks %w", hybrid.ErrStage, k+1, broken)
		}
		for _, other := range r.Duties {
			if d.Start < other.Start && d.End > other.End || other.Start < d.Start && other.End > d.End {
				r.Crossings++
			}
		}
		cost.Add(n.cost().of(figures{pay: d.Pay}) + n.chargeFor(d.plain()))
		pay.Add(d.Pay)
		r.Duties = append(r.Duties, d)
	}
	if broken := c.plan(r.Duties); broken != nil {
		return r, fmt.Errorf("%w: the plan breaks %w", hybrid.ErrStage, broken)
	}
	slices.SortStableFunc(r.Duties, func(a, b Duty) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End)) })
	r.Uncovered = n.assignDrivers(r.Duties)
	for _, j := range barred {
		r.Barred = append(r.Barred, c.bar(n.nodes[j].task))
	}
	if r.Feasible = n.Drivers > 0 || r.Uncovered == nil; n.Drivers > 0 {
		cost.Add(float64(len(r.Uncovered)))
	}
	if !math.IsInf(n.Crossing, 1) {
		cost.Add(n.Crossing * float64(r.Crossings))
	}
	for _, t := range found.Terms[min(len(n.plan), len(found.Terms)):] {
		cost.Add(t.Weight * t.Value)
		r.Terms, r.Feasible = append(r.Terms, t), r.Feasible && (!t.Required || t.Value == 0)
	}
	r.Cost, r.Pay = cost.Value(), pay.Value()
	if r.Bound, r.Optimal = min(found.Bound, r.Cost), found.Optimal && r.Feasible; r.Optimal {
		r.Bound, r.PayOptimal = r.Cost, found.Then != nil && found.Then.Optimal || n.Objective == Pay && r.Cost == r.Pay
	}
	return r, nil
}

// assignDrivers says who rides, and returns the tasks that nobody drives. Of the duties that have a task, the one that
// drove its vehicle there drives on; failing that, the one that stays longest.
func (n *network) assignDrivers(duties []Duty) (uncovered []*Task) {
	type seat struct{ duty, event int }
	seats, driver := map[*Task][]seat{}, make([]int, len(n.nodes))
	for k, d := range duties {
		for e, event := range d.Events {
			seats[event.Task] = append(seats[event.Task], seat{k, e})
		}
	}
	for j, a := range n.nodes {
		if driver[j] = none; seats[a.task] == nil {
			uncovered = append(uncovered, a.task)
			continue
		}
		stay := func(s seat) (tasks int) {
			if a.last != none && driver[a.last] == s.duty {
				return math.MaxInt
			}
			for _, e := range duties[s.duty].Events[s.event:] {
				if e.Piece == duties[s.duty].Events[s.event].Piece {
					tasks++
				}
			}
			return tasks
		}
		driver[j] = slices.MaxFunc(seats[a.task], func(s, t seat) int { return cmp.Compare(stay(s), stay(t)) }).duty
		for _, s := range seats[a.task] {
			if d := &duties[s.duty]; s.duty != driver[j] {
				d.Events[s.event].Activity, d.Rides = Ride, append(d.Rides, a.task)
			}
		}
	}
	return uncovered
}

func (n *network) warnings() []string {
	warnings := n.Rules.warnings()
	if len(n.Travel) == 0 && len(n.places) > 1 {
		warnings = append(warnings, fmt.Sprintf("no travel is given, so a driver can get from one of the %d places to another only on a task", len(n.places)))
	}
	var unknown []string
	for _, t := range n.Travel {
		for _, place := range []string{t.From, t.To} {
			if len(unknown) <= mostNamed && !slices.Contains(n.places, place) && !slices.Contains(unknown, place) {
				unknown = append(unknown, place)
			}
		}
	}
	if unknown != nil && len(n.nodes) > 0 {
		warnings = append(warnings, fmt.Sprintf("the travel has places that no task or depot has, such as %q; check their spelling", unknown[0]))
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
		var ids []string
		for _, task := range r.Uncovered {
			ids = append(ids, task.ID)
		}
		causes = append(causes, "nobody drives "+listed(ids))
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

func listed(names []string) string {
	var shown []string
	for _, name := range names[:min(len(names), mostNamed)] {
		shown = append(shown, strconv.Quote(name))
	}
	if len(names) > mostNamed {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-mostNamed))
	}
	return strings.Join(shown, ", ")
}
