package mip

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/region"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/program"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// steps implements phase1.Steps.
type steps struct {
	pairwise []mcp.Term // the terms outside the model that can go in a part of it
	linear   *linear
	form     Form
	held     bool // the model is the whole cost
	given    Options

	preparing sync.Mutex
	base      *reduce.Part // what is left of the model after reductions; nil until they are made
	scale     model.Scale
	tight     bool // it has a target, and rules on how often rows are covered

	mu sync.Mutex
	known
	backend Solver
	failure error // the back end's first
	calls   int   // of the back end, until it failed

	pricing
	cutting cutting
	kernel  kernel
	proof
	freed  int // how many columns phase1.Region frees
	cutter *region.Cutter
}

// known is what the steps have found out, in the terms of base.
type known struct {
	best          []int
	cost          float64 // +Inf if best breaks a rule
	bound         float64
	prices, share []float64 // as in lagrange.Ascent
	priced        float64   // the bound that prices give
}

var _ phase1.Opener[Formulation] = core{}

// Open implements phase1.Opener.
func (c core) Open(ctx context.Context, p mcp.Problem, f Formulation, start []int, bound float64) (phase1.Steps, error) {
	// The searches wait for this, so a vast web of conflicts is modelled only in part.
	const leastCliqueWork, perEntry = 30_000_000, 20
	if err := p.Validate(); err != nil {
		return nil, err
	}
	l, err := linearize(ctx, p, f, leastCliqueWork+perEntry*p.Instance.NonZeros())
	if err != nil || l.impossible {
		return nil, fault.UnlessEnded(ctx, err)
	}
	s := newSteps(l, c.backend, f.Form, Options{Start: start, Bound: bound})
	outside := form.Where(p.Terms, func(t *form.Term) bool { return !t.Modelled(f.Pairs) })
	s.pairwise, s.held = form.Where(outside, paired), !l.partial && outside == nil
	return s, nil
}

func newSteps(l *linear, backend Solver, form Form, options Options) *steps {
	return &steps{linear: l, form: form, held: true, given: options, backend: backend, known: known{cost: math.Inf(1)}, freed: firstFreed}
}

// prepare reduces the model, and reports whether there was time to. Columns are dropped only if no
// term outside the model could want them.
func (s *steps) prepare(ctx context.Context) bool {
	s.preparing.Lock()
	defer s.preparing.Unlock()
	if s.base == nil {
		base, err := s.reduce(ctx)
		if err != nil || ctx.Err() != nil { // a later call may have more time
			return false
		}
		scale, bound := base.Scale(), base.LowerBound(s.given.Bound)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.base, s.scale, s.bound, s.tight = base, scale, bound, base.Target != nil && base.HardTables()
	}
	return ctx.Err() == nil
}

// reduce fails only if ctx ends.
func (s *steps) reduce(ctx context.Context) (*reduce.Part, error) {
	choices, err := s.linear.choices(ctx)
	if err != nil {
		return nil, err
	}
	var reduced *reduce.Part
	if s.held {
		reduced, err = reduce.Reduce(ctx, choices.Model, choices.Lower(s.given.Start))
	} else {
		reduced, err = reduce.Rows(ctx, choices.Model)
	}
	if err == nil && s.held {
		reduced, err = solveComponents(ctx, reduced)
	}
	if err != nil {
		return nil, err
	}
	return choices.Then(reduced), nil
}

// Reduced implements phase1.Steps.
func (s *steps) Reduced(ctx context.Context) *phase1.Part {
	if !s.searchable() || s.linear.Tables != nil || s.linear.Budgets != nil && s.linear.Spare == 0 || !s.prepare(ctx) {
		return nil
	}
	return newPart(s.base)
}

// searchable reports whether a search would do as well on the model as on the problem.
func (s *steps) searchable() bool { return s.held && len(s.linear.Pairs) == 0 }

func newPart(p *reduce.Part) *phase1.Part {
	return &phase1.Part{Problem: p.Problem(), Offset: p.Offset, Lift: p.Lift, Lower: p.Lower}
}

// Ready implements phase1.Steps.
func (s *steps) Ready(step phase1.Step) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if exact.Meets(s.bound, s.cost) { // the model is solved
		return !s.held && !model.Broken(s.bound) && (step == phase1.Recombine || step == phase1.Region)
	}
	_, own := s.backend.(builtin)
	switch step {
	case phase1.Lagrange:
		return !s.stalled || s.outlook > stalledAt*gap(s.cost, s.priced)
	case phase1.Cuts:
		return s.settled && s.base.SetCover() && s.base.Costs != nil && !model.Broken(s.cost) && !s.cutting.spent
	case phase1.Dive:
		return s.held && s.settled && s.prices != nil && s.base.SetCover() && !model.Broken(s.cost) && slices.ContainsFunc(s.base.Costs, func(c float64) bool { return c != s.base.Costs[0] })
	case phase1.Kernel:
		return s.settled && s.prices != nil && s.tight && !s.kernel.spent
	case phase1.Branch:
		return s.provable()
	case phase1.Solver:
		return s.tiny() && s.calls == 0 || !own && (s.tiny() || s.provable())
	}
	return true
}

// Status implements phase1.Steps.
func (s *steps) Status() (phase1.Status, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	answer, bound := phase1.Status{Calls: s.calls, Optimal: exact.Meets(s.bound, s.cost)}, s.bound
	if answer.Optimal {
		bound = s.cost
	}
	if answer.Optimal = answer.Optimal && !model.Broken(bound); s.base != nil {
		answer.Columns, answer.Bound = s.base.Lift(s.best), s.linear.liftBound(bound+s.base.Offset)
	}
	return answer, s.failure
}

// turn is a Slice under way.
type turn struct {
	phase1.Slice
	phase1.Outcome
	known // as it began
}

// left returns how much of the slice is left.
func (t *turn) left() time.Duration { return t.Left(t.Work) }

// Run implements phase1.Steps.
func (s *steps) Run(ctx context.Context, step phase1.Step, slice phase1.Slice) (phase1.Outcome, error) {
	if !s.prepare(ctx) {
		return phase1.Outcome{}, nil
	}
	t := &turn{Slice: slice}
	t.Began = time.Now()
	if s.offer(fullIn(s.base, slice.Best)); s.state().best == nil { // it breaks a rule
		greedy, err := mcp.Greedy(ctx, s.base.Problem(), nil, slice.Seed)
		if err != nil {
			return phase1.Outcome{}, err
		}
		s.offer(greedy.Columns)
	}
	t.known, t.Work = s.state(), time.Duration(s.base.Instance.Rows()+s.base.Instance.Columns())
	var err error
	switch step {
	case phase1.Lagrange:
		s.price(ctx, t)
	case phase1.Cuts:
		err = s.cut(ctx, t)
	case phase1.Recombine:
		err = s.recombine(ctx, t)
	case phase1.Region:
		err = s.refill(ctx, t)
	case phase1.Dive:
		err = s.dive(ctx, t)
	case phase1.Kernel:
		err = s.searchKernel(ctx, t)
	case phase1.Branch:
		s.branch(ctx, t)
	case phase1.Solver:
		err = s.prove(ctx, t)
	}
	if ctx.Err() != nil { // what was cut short cannot be resumed
		s.forget(step)
	}
	if now := s.state(); t.Columns == nil && (now.cost < t.cost || exact.Meets(now.bound, now.cost)) {
		t.Columns = s.base.Lift(now.best)
	}
	return t.Outcome, fault.UnlessEnded(ctx, err)
}

// forget makes a step begin afresh. Its bounds and selections stay.
func (s *steps) forget(step phase1.Step) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if step == phase1.Lagrange {
		s.ascent, s.stalled = nil, false
	}
	if step == phase1.Cuts {
		s.cutting = cutting{}
	}
	if step == phase1.Kernel {
		s.kernel = kernel{}
	}
	if step == phase1.Branch {
		s.tree, s.rulesTree = nil, nil
	}
}

func (s *steps) state() known {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.known
}

// offer takes a selection of base, or nil. If it refutes the bound, the back end has lied.
func (s *steps) offer(columns []int) {
	cost, err := s.base.Cost(columns)
	if err != nil || columns == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if exact.Below(cost, s.cost) || s.best == nil {
		s.best, s.cost = columns, cost
	}
	s.checkBound()
}

// raise takes a bound that holds for all of base.
func (s *steps) raise(bound float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bound = max(s.bound, s.scale.RoundUp(bound))
	s.checkBound()
}

func (s *steps) checkBound() {
	if exact.Refutes(s.cost, s.bound) {
		s.bound = min(s.scale.RoundUp(s.priced), s.cost)
		s.replaceBackend(errors.New("wrong answer: a selection costs less than its bound"))
	}
}

// replaceBackend puts the built-in solver in the place of one that cannot be trusted. mu is held.
func (s *steps) replaceBackend(err error) {
	if s.failure == nil {
		s.failure, s.backend = wrapFailure(s.backend, err), Builtin()
	}
}

// consult gives a part to the back end for the rest of the slice, and returns its verified answer in
// the part's terms.
func (s *steps) consult(ctx context.Context, t *turn, part *reduce.Part, options Options) Answer {
	if options.Seed = t.Seed; t.Counted {
		options.Work = max(int64(t.left()/workUnit), 1)
		t.Work += time.Duration(options.work()) * workUnit
	} else {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, t.left())
		defer cancel()
	}
	s.mu.Lock()
	backend, replaced := s.backend, s.failure != nil
	s.mu.Unlock()
	if _, ours := backend.(ownSolver); t.Builtin && backend != Builtin() {
		backend, replaced = Builtin(), true
	} else if !ours && t.Counted { // ours see to this themselves
		if _, enough := options.pivotsFor(program.New(part.Model, false)); !enough {
			backend, replaced = Builtin(), true
		}
	}
	answer, err := ask(ctx, backend, part.Model, s.form, options)
	if !replaced {
		s.mu.Lock()
		if s.calls += answer.Calls; err != nil {
			s.replaceBackend(err)
		}
		s.mu.Unlock()
	}
	if err != nil {
		answer, _ = ask(ctx, Builtin(), part.Model, s.form, options) // the first failure is the one reported
	}
	t.Finished = answer.Optimal
	return answer.Answer
}
