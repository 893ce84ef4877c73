package mip

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// Model (2) is refused past these sizes.
const (
	mostPairColumns = 5000
	mostPairs       = 250_000
)

// linear is a problem's linear part, with all of its columns.
type linear struct {
	*model.Model
	given       *matrix.Matrix // the problem's own
	fixed, free []int          // ascending; free leaves out what is forbidden, or barred by a rule
	ruleCost    float64        // the cost of a pair that breaks a rule: more than any selection that keeps them
	impossible  bool
	partial     bool   // some conflicts are left out
	nearlyKept  bool   // some column or pair breaks a rule by what may be a rounding error
	calling     string // the term whose code is running
	barred      []bool // by column: it is forbidden, or breaks a rule by itself
}

// boundIfImpossible returns the bound of a problem in which no selection keeps the rules: +Inf,
// unless rounding may be the cause.
func (l *linear) boundIfImpossible(otherwise float64) float64 {
	if l.nearlyKept {
		return otherwise
	}
	return math.Inf(1)
}

// breaks reports whether a rule's value breaks it.
func (l *linear) breaks(value float64) bool {
	l.nearlyKept = l.nearlyKept || value > 0 && value <= exact.NearlyKept
	return value > 0
}

// allCliques sets no limit on the work of finding them.
const allCliques = math.MaxInt

// linearize returns the model of p. It spends at most cliqueWork on the cliques of each term.
func linearize(ctx context.Context, p mcp.Problem, f Formulation, cliqueWork int) (_ *linear, err error) {
	if f.Form != MinUncovered && f.Form != MaxCovered {
		return nil, fmt.Errorf("%w: unknown form %d", mcp.ErrInvalid, f.Form)
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	least, most := p.Sizes()
	l := &linear{Model: &model.Model{Instance: p.Instance, Select: most, Spare: most - least}, fixed: sorted.Union(p.Fixed), ruleCost: math.Inf(1)}
	l.given, l.Instance = l.Matrix(), remaining(p.Instance)
	if t := target.New(l.given, p.Cover, p.CoverAll, p.CoverGroups, p.Forbidden); t != nil {
		goal := t.Goal()
		l.Instance, l.Target, l.impossible = matrix.Hold(new(mcp.Instance), goal.Matrix), &goal.Limits, goal.OutOfReach()
	}
	defer l.catch(&err)
	if err := l.addColumnCosts(ctx, p); err != nil {
		return nil, err
	}
	l.impossible = l.impossible || slices.ContainsFunc(l.fixed, func(j int) bool { return l.barred[j] })
	l.free = slices.DeleteFunc(sorted.Without(sorted.All(len(l.barred)), l.fixed), func(j int) bool { return l.barred[j] })
	l.impossible = l.impossible || len(l.fixed)+len(l.free) < p.Select
	l.Limit(len(l.fixed) + len(l.free))
	if err := l.addRules(ctx, p.Terms, f, cliqueWork); err != nil {
		return nil, err
	}
	for b := 0; b < len(l.Budgets) && l.Spare > 0; b++ {
		l.Limit(len(l.fixed) + l.Budgets[b].With(l.fixed).Affords(l.free))
	}
	if f.Pairs {
		return l, l.addPairs(ctx, p.Terms)
	}
	return l, nil
}

// remaining returns an instance without its existing columns, and with no weight on the rows that they satisfy.
func remaining(inst *mcp.Instance) *mcp.Instance {
	if inst == nil || !matrix.Of(inst).HasNeeds() {
		return inst
	}
	return matrix.Hold(new(mcp.Instance), matrix.Of(inst).Remaining())
}

// catch, deferred, turns the panic of a term into an error.
func (l *linear) catch(err *error) {
	if r := recover(); r != nil {
		*err = l.fault("panic: %v", r)
	}
}

func (l *linear) fault(format string, args ...any) error {
	return form.Fault(l.calling, format, args...)
}

func (l *linear) allowed(column int) bool { return !l.barred[column] }

// addColumnCosts bars the columns that break a rule by themselves, and adds up the soft terms' costs for the rest.
func (l *linear) addColumnCosts(ctx context.Context, p mcp.Problem) (err error) {
	l.barred = make([]bool, p.Instance.Columns())
	for _, j := range p.Forbidden {
		l.barred[j] = true
	}
	for _, rule := range form.Where(p.Terms, func(t *form.Term) bool { return t.Hard && t.Exposed() }) {
		costs, err := form.Costs(ctx, []mcp.Term{form.Of(rule).Unlimited().Weighted(1)}, len(l.barred), l.allowed)
		if err != nil {
			return err
		}
		for j, cost := range costs {
			l.barred[j] = l.breaks(cost) || l.barred[j]
		}
	}
	l.Costs, err = form.Costs(ctx, form.Where(p.Terms, func(t *form.Term) bool { return !t.Hard && t.Limit == nil }), len(l.barred), l.allowed)
	return err
}

// paired reports whether model (2) holds a term by its pairs.
func paired(t *form.Term) bool { return t.Pair != nil && t.Exposed() }

// pairCost returns the weighted cost of two columns together, a < b; +Inf if they break a rule.
func (l *linear) pairCost(terms []*form.Term, a, b int) (sum float64, err error) {
	for _, t := range terms {
		l.calling = t.Name()
		switch cost := t.Pair(a, b); {
		case !form.Valid(cost) || !form.Valid(t.Weight()*cost):
			return 0, l.fault("columns %d and %d cost %v; %s", a, b, cost, form.Want(cost))
		case t.Hard && l.breaks(cost):
			sum = math.Inf(1)
		default:
			sum += t.Weight() * cost
		}
	}
	return sum, nil
}

func (l *linear) addPairs(ctx context.Context, given []mcp.Term) (err error) {
	defer l.catch(&err)
	var terms []*form.Term
	for _, term := range form.Where(given, paired) {
		terms = append(terms, form.Of(term))
	}
	if terms == nil {
		return nil
	}
	columns := sorted.Union(l.fixed, l.free)
	if len(columns) > mostPairColumns {
		return l.tooLarge(ctx, terms, columns)
	}
	dearest := 0.0
	for k, b := range columns {
		for _, a := range columns[:k] {
			cost, err := l.pairCost(terms, a, b)
			if err != nil || ctx.Err() != nil {
				return errors.Join(err, ctx.Err())
			}
			if cost > 0 {
				l.Pairs = append(l.Pairs, model.Pair{A: a, B: b, Cost: cost})
			}
			if !math.IsInf(cost, 1) {
				dearest = max(dearest, cost)
			}
		}
		if len(l.Pairs) > mostPairs {
			return l.tooLarge(ctx, terms, columns)
		}
	}
	d := float64(l.Select)
	worst := l.Highest() + d*d/2*dearest
	l.ruleCost = math.Ceil(1.01*worst + 1)
	for i := range l.Pairs {
		l.Pairs[i].Cost = min(l.Pairs[i].Cost, l.ruleCost)
	}
	return nil
}

// tooLarge estimates the size of model (2) from a sample of the pairs.
func (l *linear) tooLarge(ctx context.Context, terms []*form.Term, columns []int) error {
	rng, n := rand.New(rand.NewPCG(1, 1)), float64(len(columns))
	var tried, charged float64
	for tried < 2000 && (tried == 0 || ctx.Err() == nil) {
		a, b := columns[rng.IntN(len(columns))], columns[rng.IntN(len(columns))]
		if a >= b {
			continue
		}
		cost, err := l.pairCost(terms, a, b)
		if err != nil {
			return err
		}
		if tried++; cost > 0 {
			charged++
		}
	}
	return fmt.Errorf("%w: %w: model (2) has %.0f columns and about %.0f charged pairs, each a variable and a constraint; the limits are %d and %d",
		mcp.ErrInvalid, ErrTooLarge, n, charged/tried*n*(n-1)/2, mostPairColumns, mostPairs)
}

// choices returns the model without its fixed and forbidden columns. It fails only if ctx ends.
func (l *linear) choices(ctx context.Context) (*reduce.Part, error) {
	if len(l.free) == l.Instance.Columns() {
		return &reduce.Part{Model: l.Model, Kept: l.free}, nil
	}
	return reduce.Restrict(ctx, l.Model, l.free, l.fixed)
}

// liftBound turns a bound on the model into one on the selections that keep the rules.
func (l *linear) liftBound(bound float64) float64 {
	if model.Broken(bound) {
		return l.boundIfImpossible(0)
	}
	if bound >= l.ruleCost {
		return l.boundIfImpossible(bound)
	}
	return bound
}
