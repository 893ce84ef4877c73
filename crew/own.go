package crew

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
)

// This file is the rules of a user's own.

// Link is the way from one task of a duty to the next, as the rules of the file see it. Times are minutes.
type Link struct {
	Before, Task               *Task
	Travel, Idle               float64
	Change, Break, Split, Meal bool
}

// Rule is a work rule of your own, with a state S that grows along a duty. The pricing, the bound and the search all follow it.
// It is only asked about duties that keep the rules of the file so far. Package crewtest checks one.
type Rule[S comparable] interface {
	// Begin sets a zero state for a duty that signs on at start, as it is after its first task. Like Extend, it reports false if the rule is broken for good.
	Begin(state *S, start float64, first *Task) bool
	// Extend carries a state over a link, and the task that it leads to.
	Extend(state *S, link Link) bool
	// AsGood reports whether every way of going on that is legal from b is legal from a too, and costs no more. The two duties have the same
	// sign-on and the same last task so far, and a has no more Work or Splits. False is always safe, but the pricing then tries every duty.
	AsGood(a, b *S) bool
	// Finish says whether a duty may sign off, and what it adds to the cost: a finite number, at least 0. It must not change the state, or keep d.Tasks.
	Finish(state *S, d Duty) (cost float64, legal bool)
}

// PayRule is a Rule whose Finish gives a duty's pay, in the place of PayRules.
type PayRule[S comparable] interface {
	Rule[S]
	// LeastPay returns a number that the pay of no legal duty with so much Work, or more, is below. The nearer it is, the faster the pricing.
	LeastPay(work float64) float64
}

// OwnRule is a Rule with its name, for Problem.Own. [NewRule] and [NewPay] make one.
type OwnRule struct {
	name      string
	newStates func() states
	leastPay  func(work float64) float64 // nil unless it is the pay
}

// NewRule names a rule. Its cost is added to the plan's, whatever the objective is.
func NewRule[S comparable](name string, rule Rule[S]) OwnRule {
	if rule == nil {
		return OwnRule{name: name}
	}
	return OwnRule{name: name, newStates: func() states { return &statesOf[S]{rule: rule} }}
}

// NewPay names a rule that replaces the pay. The Duty that its Finish gets has the pay by PayRules, on which it may build.
func NewPay[S comparable](name string, rule PayRule[S]) OwnRule {
	if rule == nil {
		return OwnRule{name: name}
	}
	own := NewRule[S](name, rule)
	own.leastPay = rule.LeastPay
	return own
}

// states holds those of one rule, by number. It hides their type.
type states interface {
	begin(at int32, start float64, first *Task) bool
	extend(at, from int32, link *Link) bool
	asGood(a, b int32) bool
	finish(at int32, d *Duty) (cost float64, legal bool)
}

type statesOf[S comparable] struct {
	rule Rule[S]
	all  []S
}

func (s *statesOf[S]) set(at int32, state S) *S {
	for int(at) >= len(s.all) {
		s.all = append(s.all, state)
	}
	s.all[at] = state
	return &s.all[at]
}

func (s *statesOf[S]) begin(at int32, start float64, first *Task) bool {
	var zero S
	return s.rule.Begin(s.set(at, zero), start, first)
}

func (s *statesOf[S]) extend(at, from int32, link *Link) bool {
	if at != from {
		s.set(at, s.all[from])
	}
	return s.rule.Extend(&s.all[at], *link)
}

func (s *statesOf[S]) asGood(a, b int32) bool { return s.rule.AsGood(&s.all[a], &s.all[b]) }

func (s *statesOf[S]) finish(at int32, d *Duty) (float64, bool) { return s.rule.Finish(&s.all[at], *d) }

// settle puts what Finish gives into a duty's Pay or Charge.
func (r *OwnRule) settle(s states, at int32, d *Duty) (legal bool) {
	cost, legal := s.finish(at, d)
	switch {
	case !legal:
	case !form.Valid(cost):
		panic(form.Fault(r.name, "it is %v for a duty that starts with task %q; %s", cost, d.Tasks[0].ID, form.Want(cost)))
	case r.leastPay == nil:
		d.Charge += cost
	case !(cost >= r.leastPay(d.Work)-margin):
		panic(form.Fault(r.name, "it pays %v for a duty that starts with task %q, but its LeastPay for that work, %v, is %v", cost, d.Tasks[0].ID, d.Work, r.leastPay(d.Work)))
	default:
		d.Pay = cost
	}
	return legal
}

// ownRules returns Own with any pay first, so that the others see it; and then the Resources, Forbid and Charge as rules.
func (p Problem) ownRules() []OwnRule {
	rules := slices.Clone(p.Own)
	if k := slices.IndexFunc(rules, func(r OwnRule) bool { return r.leastPay != nil }); k > 0 {
		rules[0], rules[k] = rules[k], rules[0]
	}
	for _, r := range p.Resources {
		rules = append(rules, NewRule(r.Name, resourceRule(r)))
	}
	if p.Forbid != nil {
		rules = append(rules, NewRule("Forbid", wholeRule(func(d Duty) (float64, bool) { return 0, !p.Forbid(d) })))
	}
	if p.Charge != nil {
		rules = append(rules, NewRule("Charge", wholeRule(func(d Duty) (float64, bool) { return p.Charge(d), true })))
	}
	return rules
}

func (p Problem) validateOwn() error {
	pay := ""
	for _, r := range p.Own {
		switch {
		case r.newStates == nil || r.name == "":
			return fault.Invalid("the rule %q of Own needs a name and a Rule; make it with NewRule or NewPay", r.name)
		case r.leastPay != nil && pay != "":
			return fault.Invalid("both %q and %q replace the pay", pay, r.name)
		case r.leastPay != nil:
			pay = r.name
		}
	}
	for _, r := range p.Resources {
		if r.Step == nil || math.IsNaN(r.Most) {
			return fault.Invalid("resource %q needs a Step, and a number for its Most", r.Name)
		}
	}
	return nil
}

// linkCost returns the user's cost of a link, which is +Inf if it is barred.
func (p *Problem) linkCost(link *Link) float64 {
	if p.LinkCost == nil {
		return 0
	}
	cost := p.LinkCost(*link)
	if !(cost >= 0) {
		panic(form.Fault("LinkCost", "it is %v from task %q to %q; want at least 0, or +Inf", cost, link.Before.ID, link.Task.ID))
	}
	return cost
}

// Resource is a level that starts at 0, changes with each task, and must never be above Most: fatigue, say, or miles.
type Resource struct {
	Name string
	Most float64
	// Step returns the level after a task. before is the duty's last task, or nil. A higher level must never give a lower one.
	Step func(level float64, before, task *Task) float64
}

type resourceRule Resource

func (r resourceRule) Begin(level *float64, _ float64, first *Task) bool {
	return r.Extend(level, Link{Task: first})
}

func (r resourceRule) Extend(level *float64, link Link) bool {
	if *level = r.Step(*level, link.Before, link.Task); math.IsNaN(*level) {
		panic(form.Fault(r.Name, "its level after task %q is NaN", link.Task.ID))
	}
	return *level <= r.Most
}

func (resourceRule) AsGood(a, b *float64) bool             { return *a <= *b }
func (resourceRule) Finish(*float64, Duty) (float64, bool) { return 0, true }

// wholeRule judges whole duties, so no part of one is as good as another.
type wholeRule func(Duty) (cost float64, legal bool)

func (wholeRule) Begin(*struct{}, float64, *Task) bool { return true }
func (wholeRule) Extend(*struct{}, Link) bool          { return true }
func (wholeRule) AsGood(_, _ *struct{}) bool           { return false }

func (r wholeRule) Finish(_ *struct{}, d Duty) (float64, bool) {
	d.Tasks = slices.Clone(d.Tasks) // Forbid and Charge may keep them
	return r(d)
}
