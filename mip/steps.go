package mip

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/internal/region"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/program"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// Step names one kind of work on a problem's model.
type Step string

// The steps.
const (
	StepLagrange  Step = "lagrange"  // raise the Lagrangian bound
	StepCuts      Step = "cuts"      // for a cover of every row: raise it past the LP's value, by cliques and odd cycles
	StepPool      Step = "pool"      // anneal on the columns of many good selections; hybrid.Solve does without it
	StepRecombine Step = "recombine" // have the back end find the best among the columns of a few
	StepRegion    Step = "region"    // free one region of the best selection, and fill it again by branch and bound
	StepDive      Step = "dive"      // for a cheapest cover of every row: fix the columns that the prices favour, and search among the rest
	StepKernel    Step = "kernel"    // under a target and rules on the rows: branch and bound on only the columns of the least reduced cost
	StepBranch    Step = "branch"    // go on with the built-in branch and bound
	StepSolver    Step = "solver"    // have the back end try for a proof
)

// Steps is phase 1 cut into steps, each of which runs for a slice and keeps what it has learnt.
// It decides nothing about time: hybrid.Solve does, and most programs need only that.
// Different steps may run at once, but no step twice at once.
type Steps struct {
	// The terms outside the model that can go in a part of it: by their pairs, or by their values alone.
	pairwise, opaque []mcp.Term
	linear           *linear
	form             Form
	held             bool // the model is the whole cost
	poolable         bool // with opaque, it is
	given            Options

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
	freed  int // how many columns StepRegion frees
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

// Slice is one turn at a step.
type Slice struct {
	Best []int   // the best selection so far, by the whole cost
	Pool [][]int // other good ones
	Seed uint64
	// Annealing is the search of StepPool. Nil means localsearch.TableAnnealing.
	Annealing localsearch.Search

	Length time.Duration
	// Counted measures Length in work, as localsearch.Slice does, so that the outcome repeats.
	Counted bool
	// Builtin gives any model to the built-in solver, and not to the back end.
	Builtin bool
	// SkipCore saves the work of making Outcome.Core.
	SkipCore bool
}

// Outcome is what a slice gave.
type Outcome struct {
	Columns []int // a selection that may be better, or nil
	Work    time.Duration
	// Finished says that the step had done what it set out to do before the slice ended.
	Finished bool
	// Progress estimates the share of a proof that is done.
	Progress float64
	// Core, if not nil, has the columns that the prices favour. It is given once.
	Core *Part
}

// Part is a problem with fewer rows or columns than another. A selection costs Offset less in it.
type Part struct {
	mcp.Problem
	Offset float64
	part   *reduce.Part
}

// Lift turns a selection of the part into one of the whole problem.
func (p *Part) Lift(columns []int) []int { return p.part.Lift(columns) }

// Lower returns the part's numbers for those columns of the whole that it has.
func (p *Part) Lower(columns []int) []int { return p.part.Lower(columns) }

// LowerBound turns a bound on the whole problem into one on the part.
func (p *Part) LowerBound(bound float64) float64 { return max(bound-p.Offset, 0) }

// NewSteps sets up phase 1 on p. Of options it heeds Start, whose columns no reduction takes away,
// and Bound. It returns nil if there is nothing to do: ctx has ended, or the rules on single columns
// cannot be kept.
func NewSteps(ctx context.Context, p mcp.Problem, backend Solver, f Formulation, options Options) (*Steps, error) {
	// The searches wait for this, so a vast web of conflicts is modelled only in part.
	const leastCliqueWork, perEntry = 30_000_000, 20
	if err := p.Validate(); err != nil {
		return nil, err
	}
	l, err := linearize(ctx, p, f, leastCliqueWork+perEntry*p.Instance.NonZeros())
	if err != nil || l.impossible {
		return nil, unlessEnded(ctx, err)
	}
	s := newSteps(l, backend, f.Form, options)
	outside := slices.DeleteFunc(slices.Clone(p.Terms), f.Holds)
	for _, term := range outside {
		inner, _ := unwrap(term)
		if _, is := inner.(mcp.Pairwise); is {
			s.pairwise = append(s.pairwise, term)
		} else if penalty.Opaque[mcp.State](penalty.Unwrap(term)) {
			s.opaque = append(s.opaque, term)
		}
	}
	s.held, s.poolable = !l.partial && len(outside) == 0, !l.partial && len(outside) == len(s.opaque)
	return s, nil
}

func newSteps(l *linear, backend Solver, form Form, options Options) *Steps {
	if c, wrapped := backend.(core); wrapped {
		backend = c.backend
	}
	return &Steps{linear: l, form: form, held: true, poolable: true, given: options, backend: backend, known: known{cost: math.Inf(1)}, freed: firstFreed}
}

// prepare reduces the model, and reports whether there was time to. Columns are dropped only if no
// term outside the model could want them.
func (s *Steps) prepare(ctx context.Context) bool {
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
func (s *Steps) reduce(ctx context.Context) (*reduce.Part, error) {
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

// Reduced returns the problem after reductions, which holds an optimum. It is nil if there are
// other terms than the columns' costs, a target and the budgets of a range of sizes, or ctx ends.
func (s *Steps) Reduced(ctx context.Context) *Part {
	if !s.searchable() || s.linear.Tables != nil || s.linear.Budgets != nil && s.linear.Spare == 0 || !s.prepare(ctx) {
		return nil
	}
	return newPart(s.base)
}

// searchable reports whether a search would do as well on the model as on the problem.
func (s *Steps) searchable() bool { return s.held && len(s.linear.Pairs) == 0 }

// Pools reports whether StepPool can work on the problem.
func (s *Steps) Pools() bool { return s.poolable && len(s.linear.Pairs) == 0 }

func newPart(p *reduce.Part) *Part { return &Part{p.Problem(), p.Offset, p} }

// Ready reports whether a step may get somewhere now.
func (s *Steps) Ready(step Step) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if exact.Meets(s.bound, s.cost) { // the model is solved
		return !s.held && !model.Broken(s.bound) && (step == StepRecombine || step == StepRegion || step == StepPool && s.Pools())
	}
	_, own := s.backend.(builtin)
	switch step {
	case StepLagrange:
		return !s.stalled || s.outlook > stalledAt*gap(s.cost, s.priced)
	case StepCuts:
		return s.settled && s.base.SetCover() && s.base.Costs != nil && !model.Broken(s.cost) && !s.cutting.spent
	case StepPool:
		return s.Pools()
	case StepDive:
		return s.held && s.settled && s.prices != nil && s.base.SetCover() && !model.Broken(s.cost) && slices.ContainsFunc(s.base.Costs, func(c float64) bool { return c != s.base.Costs[0] })
	case StepKernel:
		return s.settled && s.prices != nil && s.tight && !s.kernel.spent
	case StepBranch:
		return s.provable()
	case StepSolver:
		return s.tiny() && s.calls == 0 || !own && (s.tiny() || s.provable())
	}
	return true
}

// Status returns what the steps know. Its Bound holds as that of [Solve] does, and falls if a back end
// is caught out. The error wraps [ErrSolver], and says why the built-in solver has taken its place.
func (s *Steps) Status() (Answer, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	answer, bound := Answer{Calls: s.calls, Optimal: exact.Meets(s.bound, s.cost)}, s.bound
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
	Slice
	Outcome
	known // as it began
	began time.Time
}

// left returns how much of the slice is left.
func (t *turn) left() time.Duration {
	if t.Counted {
		return t.Length - t.Work
	}
	return t.Length - time.Since(t.began)
}

// Run runs a step for a slice. An error is the fault of a term or of the step: a back end that fails is replaced.
func (s *Steps) Run(ctx context.Context, step Step, slice Slice) (Outcome, error) {
	if !s.prepare(ctx) {
		return Outcome{}, nil
	}
	t := &turn{Slice: slice, began: time.Now()}
	if s.offer(fullIn(s.base, slice.Best)); s.state().best == nil { // it breaks a rule
		greedy, err := mcp.Greedy(ctx, s.base.Problem(), nil, slice.Seed)
		if err != nil {
			return Outcome{}, err
		}
		s.offer(greedy.Columns)
	}
	t.known, t.Work = s.state(), time.Duration(s.base.Instance.Rows()+s.base.Instance.Columns())
	var err error
	switch step {
	case StepLagrange:
		s.price(ctx, t)
	case StepCuts:
		err = s.cut(ctx, t)
	case StepPool:
		err = s.annealPool(ctx, t)
	case StepRecombine:
		err = s.recombine(ctx, t)
	case StepRegion:
		err = s.refill(ctx, t)
	case StepDive:
		err = s.dive(ctx, t)
	case StepKernel:
		err = s.searchKernel(ctx, t)
	case StepBranch:
		s.branch(ctx, t)
	case StepSolver:
		err = s.prove(ctx, t)
	}
	if ctx.Err() != nil { // what was cut short cannot be resumed
		s.forget(step)
	}
	if now := s.state(); t.Columns == nil && (now.cost < t.cost || exact.Meets(now.bound, now.cost)) {
		t.Columns = s.base.Lift(now.best)
	}
	return t.Outcome, unlessEnded(ctx, err)
}

// forget makes a step begin afresh. Its bounds and selections stay.
func (s *Steps) forget(step Step) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if step == StepLagrange {
		s.ascent, s.stalled = nil, false
	}
	if step == StepCuts {
		s.cutting = cutting{}
	}
	if step == StepKernel {
		s.kernel = kernel{}
	}
	if step == StepBranch {
		s.tree, s.rulesTree = nil, nil
	}
}

func (s *Steps) state() known {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.known
}

// offer takes a selection of base, or nil. If it refutes the bound, the back end has lied.
func (s *Steps) offer(columns []int) {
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
func (s *Steps) raise(bound float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bound = max(s.bound, s.scale.RoundUp(bound))
	s.checkBound()
}

func (s *Steps) checkBound() {
	if exact.Refutes(s.cost, s.bound) {
		s.bound = min(s.scale.RoundUp(s.priced), s.cost)
		s.replaceBackend(errors.New("wrong answer: a selection costs less than its bound"))
	}
}

// replaceBackend puts the built-in solver in the place of one that cannot be trusted. mu is held.
func (s *Steps) replaceBackend(err error) {
	if s.failure == nil {
		s.failure, s.backend = wrapFailure(s.backend, err), Builtin()
	}
}

// consult gives a part to the back end for the rest of the slice, and returns its verified answer in
// the part's terms.
func (s *Steps) consult(ctx context.Context, t *turn, part *reduce.Part, options Options) Answer {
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
