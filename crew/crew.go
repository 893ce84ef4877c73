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
	"runtime"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// Objective says what a plan that drives every task costs.
type Objective string

// The objectives.
const (
	Drivers Objective = "drivers" // the number of duties; among the fewest, the least pay
	Pay     Objective = "pay"     // in minutes, and what CostRules add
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

	// Start, if not nil, is an old cut to start from. Its runs keep their numbers, and those that are no longer legal are mended.
	Start *Cut
	// Changes is added to the cost for each duty that is not one of its runs, and MaxChanges, if not nil, limits how many those are.
	Changes    float64
	MaxChanges *int

	// Own has rules of your own. One of them may replace the pay.
	Own []OwnRule
	// LinkCost, if not nil, adds to the cost for each link of a duty. It is at least 0, and +Inf bars the link. What depends on
	// no more than the link belongs here, and not in a Rule, as the pricing then knows it in advance.
	LinkCost func(Link) float64
	// Unit, if above 0, divides all that your own rules and functions add to the cost. The bound is rounded up to it, so proofs come sooner.
	Unit float64
	// Forbid, if not nil, says which duties are not to be worked, of those that keep the rules.
	Forbid func(Duty) bool
	// Charge, if not nil, adds to the cost for each duty. It is finite and at least 0.
	Charge func(Duty) float64
	// Resources are limits on what builds up along a duty. They stop a duty as it grows, so they are far faster than Forbid.
	Resources []Resource
	// Terms, if not nil, returns terms and hard rules on the whole plan, for an instance whose column j is duties[j].
	// Its rows are the tasks in order of time, less any that are barred. See hybrid.GeneratedProblem.Terms.
	Terms func(inst *mcp.Instance, duties []Duty) []mcp.Term

	// Improved, if not nil, is given the duties of each better plan, from one goroutine at a time. They are its own to keep.
	Improved func(duties []Duty)
}

// Validate returns an error, wrapping mcp.ErrInvalid, if the question, the rules or the timetable has a fault.
func (p Problem) Validate() error {
	switch {
	case p.Objective != "" && p.Objective != Drivers && p.Objective != Pay:
		return fault.Invalid("unknown objective %q; want drivers or pay", p.Objective)
	case p.Drivers < 0:
		return fault.Invalid("%d drivers; want 1 or more, or 0 for as many as it takes", p.Drivers)
	case p.Drivers > 0 && p.Objective != "":
		return fault.Invalid("with at most %d drivers the cost is the tasks that they leave, so it cannot also be the %s", p.Drivers, p.Objective)
	case !form.Valid(p.Unit):
		return fault.Invalid("the Unit is %v; want a finite number, at least 0", p.Unit)
	case !form.Valid(p.Changes) || or(p.MaxChanges, 0) < 0:
		return fault.Invalid("the charge for a change is %v, and the most changes %v; want finite numbers, at least 0", p.Changes, limit(p.MaxChanges))
	case p.Start == nil && (p.Changes > 0 || p.MaxChanges != nil):
		return fault.Invalid("changes are counted from an old cut, and there is no Start")
	case p.Start.validate() != nil:
		return fault.Invalid("in the Start, %v", p.Start.validate())
	case !(p.Crossing >= 0):
		return fault.Invalid("the charge for a crossing is %v; want at least 0", p.Crossing)
	}
	return errors.Join(p.validateOwn(), p.Rules.Validate(), p.Timetable.Validate())
}

// Solve returns the best plan that it can find within the limits in options, which are as for hybrid.SolveGenerated.
//
// For bad input the error wraps mcp.ErrInvalid, and the Result is empty. With any other error the Result holds the
// best plan so far, if there is one: ctx.Err(); hybrid.ErrRuleBroken, if the plan is not Feasible; or mcp.ErrTerm, for a fault in a function of the problem's.
func Solve(ctx context.Context, p Problem, options hybrid.Options) (Result, error) {
	began := time.Now()
	if err := p.Validate(); err != nil {
		return Result{}, err
	}
	var chained Reading
	if v := p.Rules.Vehicles; v.Chain || v.Deadheads || v.Depot != "" {
		var err error
		if chained, err = p.Chain(ctx, p.Rules, Chaining{Start: p.Start}); err != nil {
			return Result{}, err
		}
	}
	blocks, vehicles := p.vehicles(p.Rules.Vehicles)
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
	r.Warnings = append(chained.Warnings, r.Warnings...)
	r.Blocks, r.Vehicles = blocks, vehicles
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
		n.findOldRuns()
		start = n.greedy(whole, n.oldPlan())
		barred, err = p.barred(half, start, cmp.Or(options.Workers, runtime.GOMAXPROCS(0)))
	})
	if n.Drivers == 0 {
		n.setRows(barred)
	}
	return p, start, barred, cmp.Or(fault, err)
}
