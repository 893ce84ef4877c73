package mip

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// verified is an answer with its true cost.
type verified struct {
	Answer
	cost float64 // +Inf if there are no columns, or they break a rule
}

// verifier keeps the best of a Solver's answers, and believes none that it can refute.
type verifier struct {
	mu      sync.Mutex
	model   *model.Model
	options Options
	best    verified
	fault   error
	closed  bool
}

func newVerifier(m *model.Model, options Options) *verifier {
	v := &verifier{model: m, options: options, best: verified{Answer{Bound: options.Bound}, math.Inf(1)}}
	if cost, err := m.Cost(options.Start); err == nil {
		v.best.Columns, v.best.cost = append([]int{}, options.Start...), cost
	}
	return v
}

// ask runs a solver and returns its best valid answer, which is never worse than options.Start.
// Optimal is set just when the bound meets the cost, even at +Inf. An error wraps ErrSolver.
func ask(ctx context.Context, solver Solver, m *model.Model, form Form, options Options) (verified, error) {
	v := newVerifier(m, options)
	if n := m.Instance.Columns(); m.Select == 0 || m.Fewest() == n {
		v.take(Answer{Columns: sorted.All(m.Fewest()), Optimal: true})
	}
	if exact.Meets(v.best.Bound, v.best.cost) || ctx.Err() != nil {
		return v.close(), nil
	}
	options.Start, options.Improved = slices.Clone(options.Start), v.take
	var answer Answer
	var err error
	own, ours := solver.(ownSolver)
	if ours {
		err = fault.Guard(func() (err error) {
			answer, err = own.solve(ctx, m, form, options)
			return err
		})
	} else {
		answer, err = cautiously(ctx, solver, m, form, options)
	}
	err = fault.UnlessEnded(ctx, err)
	v.take(answer)
	best := v.close()
	if best.Calls = 1; ours {
		best.Calls = answer.Calls
	}
	if err == nil {
		err = v.fault
	}
	return best, wrapFailure(solver, err)
}

func wrapFailure(solver Solver, err error) error {
	if err == nil || errors.Is(err, ErrSolver) {
		return err
	}
	return fmt.Errorf("%w: %s: %w", ErrSolver, solver.Name(), err)
}

// cautiously runs a user's solver, and takes its claims to hold only within a floating-point solver's tolerances.
// It may have solved the model or only the relaxation. A bound on either is true, so Optimal is taken to be about the relaxation.
func cautiously(ctx context.Context, solver Solver, m *model.Model, form Form, options Options) (Answer, error) {
	public, err := publicModel(ctx, m, form)
	if err != nil {
		return Answer{}, err
	}
	r, scale := public.ruled, m.Scale()
	lowered := func(a Answer) Answer {
		seen := scale
		if a.Columns = r.unpadded(a.Columns); r.plain != m && !r.read.Load() {
			if seen = r.plain.Scale(); model.Broken(a.Bound) { // nothing that it saw can be impossible
				a.Bound = math.NaN()
			}
		}
		if cost, err := m.Cost(a.Columns); a.Optimal && err == nil {
			relaxed, _ := r.plain.Cost(r.padded(a.Columns))
			a.Optimal, a.Bound = seen.Resolved() && relaxed == cost, max(a.Bound, relaxed)
		}
		if model.Broken(a.Bound) && !seen.Resolved() && m.Hard() {
			a.Bound = 0
		} else if !math.IsNaN(a.Bound) {
			a.Bound = seen.SafeBound(a.Bound)
		}
		return a
	}
	theirs := options
	theirs.Start, theirs.Improved = r.padded(options.Start), func(a Answer) { options.report(lowered(a)) }
	if r.plain != m {
		theirs.Bound = 0
	}
	answer, err := patiently(ctx, solver, public, theirs)
	safe := lowered(answer)
	if proof := answer.Optimal && safe.Columns != nil || model.Broken(answer.Bound) && m.Hard(); err != nil || !proof || scale.Resolved() || r.plain != m && !r.read.Load() {
		return safe, err
	}
	options.report(safe) // its proof is finer than it can see, so the built-in solver makes that again
	options.Start, options.Bound = safe.Columns, max(options.Bound, safe.Bound)
	return branchAndBound(ctx, m, options)
}

// grace is how long a user's solver may run on after its context has ended.
const grace = 50 * time.Millisecond

// patiently runs a solver, but does not let one that ignores its context hold up the deadline.
func patiently(ctx context.Context, solver Solver, m *Model, options Options) (Answer, error) {
	var answer Answer
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = fault.Guard(func() (err error) {
			answer, err = solver.Solve(ctx, m, options)
			return err
		})
	}()
	select {
	case <-done:
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(grace):
			return Answer{}, errors.New("it did not stop when its context ended")
		}
	}
	return answer, err
}

func (v *verifier) take(a Answer) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.closed {
		return
	}
	before := v.best
	if err := v.absorb(a); err != nil && v.fault == nil {
		v.fault = fmt.Errorf("wrong answer: %w", err)
	}
	if v.fault != nil { // one lie voids every claim that cannot be checked
		v.best.Bound = v.options.Bound
	}
	if v.best.cost < before.cost || v.best.Bound != before.Bound {
		v.options.report(v.current().Answer)
	}
}

func (v *verifier) absorb(a Answer) error {
	if a.Columns != nil {
		cost, err := v.model.Cost(a.Columns)
		if err != nil {
			return err
		}
		if cost < v.best.cost || model.Broken(v.best.cost) {
			v.best.Columns, v.best.cost = append([]int{}, a.Columns...), cost
		}
		if a.Optimal {
			a.Bound = max(a.Bound, cost)
		}
	} else if a.Optimal {
		return errors.New("it is called optimal, but has no columns")
	}
	if math.IsNaN(a.Bound) || model.Broken(a.Bound) && !v.model.Hard() {
		return fmt.Errorf("its bound is %v", a.Bound)
	}
	if v.best.Bound = max(v.best.Bound, a.Bound); exact.Refutes(v.best.cost, v.best.Bound) {
		return fmt.Errorf("it claims that nothing costs less than %v, but a selection costs %v", v.best.Bound, v.best.cost)
	}
	return nil
}

func (v *verifier) current() verified {
	best := v.best
	if best.Optimal = exact.Meets(best.Bound, best.cost); best.Optimal {
		best.Bound = best.cost
	}
	return best
}

func (v *verifier) close() verified {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.closed = true
	return v.current()
}
