package mip

import (
	"context"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/lagrange"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// Formulation says how a problem becomes a Model. The zero value is the paper's model (1), with the
// linear rules: mcp's AtLeast, AtMost, Conflicts, Overlap, Backup, PerRow, Sum, Share, Average and Reward, hard or soft, and Limit on a
// Linear term. A range of sizes, the rows' needs and a target are in it too.
type Formulation struct {
	// Pairs adds the pairwise terms, which gives the paper's model (2). It has a variable and a
	// constraint for each charged pair, so only small problems fit: see [ErrTooLarge].
	Pairs bool
	Form  Form
}

// Solve gives the linear part of p to solver, and returns a verified answer in p's own columns.
// Its Bound holds for the whole cost of every selection that keeps p's rules, and is +Inf if it
// is proven that none does. Optimal speaks of the model alone. The Columns break a rule of the
// model only if none were found that keep them all.
//
// If the error wraps [ErrSolver], the answer is still the best that was verified.
func Solve(ctx context.Context, p mcp.Problem, solver Solver, f Formulation, options Options) (Answer, error) {
	l, err := linearize(ctx, p, f, allCliques)
	if err != nil {
		return Answer{}, fault.UnlessEnded(ctx, err)
	}
	if l.impossible {
		return Answer{Bound: l.boundIfImpossible(0)}, nil
	}
	whole, err := l.choices(ctx)
	if err != nil {
		return Answer{}, fault.UnlessEnded(ctx, err)
	}
	lift := func(a Answer) Answer {
		if model.Broken(a.Bound) {
			return Answer{whole.Lift(a.Columns), l.liftBound(a.Bound), false, a.Calls}
		}
		return Answer{whole.Lift(a.Columns), a.Bound + whole.Offset, a.Optimal, a.Calls}
	}
	inner := options
	inner.Start, inner.Bound = fullIn(whole, options.Start), whole.LowerBound(options.Bound)
	inner.Improved = func(a Answer) { options.report(lift(a)) }
	best, err := ask(ctx, solver, whole.Model, f.Form, inner)
	answer := lift(best.Answer)
	if err == nil {
		answer.Bound = l.liftBound(answer.Bound)
	}
	return answer, err
}

// fullIn returns a selection in a part's columns, or nil if the part does not hold it.
func fullIn(part *reduce.Part, columns []int) []int {
	if lowered := part.Lower(columns); part.Fits(len(lowered)) {
		return lowered
	}
	return nil
}

// Bound returns the counting bound of p, in time linear in the non-zeros and with no solver. It
// holds as the Bound of [Solve] does. If ctx ends first it is weaker, but still valid.
func Bound(ctx context.Context, p mcp.Problem) (float64, error) {
	if err := p.Validate(); err != nil {
		return 0, err
	}
	p.Terms = form.Where(p.Terms, func(t *form.Term) bool { return !t.Tabled(false) }) // those would take longer
	l, err := linearize(ctx, p, Formulation{}, 0)
	if fault.UnlessEnded(ctx, err) != nil {
		return 0, err
	}
	var uncoverable exact.Sum
	a := matrix.Of(p.Instance).Remaining()
	for r, w := range a.Weights() {
		if len(a.Row(r)) == 0 && !p.HasTarget() {
			uncoverable.Add(w)
		}
	}
	bound := uncoverable.Value()
	if ctx.Err() != nil {
		return bound, nil
	}
	if l.impossible {
		return l.boundIfImpossible(bound), nil
	}
	return max(bound, l.Scale().RoundUp(lagrange.New(l.Model).Child(l.free, l.fixed, nil).Counting(ctx))), nil
}

// Check returns the error that [Solve] would give for the size of the model, without solving.
func (f Formulation) Check(ctx context.Context, p mcp.Problem) error {
	if !f.Pairs && f.Form == MinUncovered {
		return nil
	}
	_, err := linearize(ctx, p, f, 0)
	return fault.UnlessEnded(ctx, err)
}
