package location

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// run is the work on one problem. Of its terms, those of one model are the engine's own. It sees the others as any search does.
type run struct {
	*Model
	problem     mcp.Problem
	costAt      int         // the place of the model's cost in the problem's terms, or -1
	ruleAt      int         // likewise
	weight      float64     // of the cost; 0 if that is not among them
	others      mcp.Problem // without those two
	rest        mcp.Problem // without the costs on columns, too
	costs       []float64   // by column: their weighted sum
	plain       bool        // rest costs nothing and has no rule
	slow        bool        // it has a term that gives only a value
	fixed, free []int       // ascending
	least, most int
	unguided    bool // its tables never have what the rows lack in the place of a cost

	// These belong to the scheduler's goroutine.
	host      *turn
	best      *found
	kept      *plan
	countTime time.Duration
}

// found is a solution that was counted from scratch.
type found struct {
	mcp.Solution
	parts Assignment
	level float64 // the worst distance, or the crowding
}

// modelOf returns the model whose terms lead: one with capacities if there is any, as only its own steps can assign the rows.
func modelOf(p mcp.Problem) (m *Model) {
	for _, given := range p.Terms {
		if t, ours := termOf(given); ours && (m == nil || m.Capacities == nil && t.Capacities != nil) {
			m = t.Model
		}
	}
	return m
}

func newRun(p mcp.Problem) (*run, error) {
	r := &run{Model: modelOf(p), problem: p, costAt: -1, ruleAt: -1, others: p, rest: p, costs: make([]float64, p.Instance.Columns())}
	r.others.Terms, r.rest.Terms, r.others.Then, r.rest.Then = nil, nil, nil, nil
	r.fixed = sorted.Union(p.Fixed)
	r.free = sorted.Without(sorted.All(r.Columns), sorted.Union(p.Fixed, p.Forbidden))
	r.least, r.most = p.Sizes()
	r.least, r.most = max(r.least, len(r.fixed)), min(r.most, len(r.fixed)+len(r.free))
	var additive []mcp.Term
	for k, given := range p.Terms {
		t, ours := termOf(given)
		compiled := form.Of(given)
		switch {
		case ours && t.Model == r.Model && t.rule:
			r.ruleAt = k
			continue
		case ours && t.Model == r.Model:
			r.costAt, r.weight = k, given.Weight()
			continue
		case !compiled.Active():
		case compiled.Additive():
			additive = append(additive, given)
		default:
			r.rest.Terms, r.slow = append(r.rest.Terms, given), r.slow || compiled.Opaque()
		}
		r.others.Terms = append(r.others.Terms, given)
	}
	r.plain = r.rest.Terms == nil && !r.covers()
	costs, err := form.Costs(context.Background(), additive, len(r.costs), func(j int) bool { return sorted.Has(r.free, j) || sorted.Has(r.fixed, j) })
	copy(r.costs, costs)
	return r, err
}

// covers reports whether the problem asks anything of the instance's own rows, as it does if the model is its second objective.
func (r *run) covers() bool {
	p := r.problem
	for _, share := range p.CoverGroups {
		if share > 0 {
			return true
		}
	}
	return p.Cover > 0 || p.CoverAll || !p.HasTarget() && p.Instance.NonZeros() > 0
}

// allowed returns the sites that may be open.
func (r *run) allowed() []int32 { return r.Open(sorted.Union(r.fixed, r.free)) }

// byLack reports whether a table's prices are what the rows lack of a target.
func (r *run) byLack() bool { return r.Target != nil && r.weight == 0 && r.pricesLack() && !r.unguided }

// levelled reports whether the cost is a greatest or a least distance, and no sum.
func (r *run) levelled() bool {
	return r.costAt >= 0 && (r.Objective == Worst || r.Objective == Spacing)
}

// count returns the solution of some columns, which are ascending. Nil parts are worked out.
func (r *run) count(ctx context.Context, columns []int, parts Assignment) (*found, error) {
	s, err := r.others.Evaluate(columns)
	if err != nil {
		return nil, err
	}
	var own mcp.Score
	var level float64
	switch {
	case r.Objective == Spacing && r.ruleAt < 0 && !r.charges():
	case parts == nil && r.Capacities == nil:
		if parts, own = r.Assign(ctx, s.Columns); r.Objective == Worst && r.charges() {
			level = r.Count(s.Columns, parts, nil).Worst
		} else {
			level = own.Cost
		}
	default:
		if parts == nil {
			parts = r.AssignAnew(ctx, s.Columns)
		}
		if err := r.Check(parts, s.Columns); err != nil {
			return nil, fmt.Errorf("the assignment is wrong: %w", err)
		}
		t := r.Count(s.Columns, parts, nil)
		own, level = r.Score(t), t.Worst
	}
	if r.Objective == Spacing && r.costAt >= 0 {
		level = r.Crowding(s.Columns)
		own.Cost += level
	}
	for k, t := range r.problem.Terms {
		switch k {
		case r.costAt:
			s.Terms, s.Cost = slices.Insert(s.Terms, k, mcp.TermValue{Name: t.Name(), Weight: r.weight, Value: own.Cost}), s.Cost+r.weight*own.Cost
		case r.ruleAt:
			s.Terms, s.Violation = slices.Insert(s.Terms, k, mcp.TermValue{Name: t.Name(), Value: own.Violation, Required: true}), s.Violation+own.Violation
		}
	}
	if !form.Valid(s.Cost) {
		return nil, fmt.Errorf("%w: the cost comes to %v; use a smaller unit for the weights or the distances", mcp.ErrInvalid, s.Cost)
	}
	return &found{s, parts, level}, nil
}

// recount is count with the best assignment that is known.
func (r *run) recount(ctx context.Context, columns []int) (*found, error) {
	var parts Assignment
	if columns = sorted.Union(columns); r.Capacities != nil {
		parts, _ = r.Assign(ctx, columns)
	}
	return r.count(ctx, columns, parts)
}

// keep makes a solution the best, if it is better, and reports whether it was. It may be nil.
func (r *run) keep(f *found, by string) bool {
	if f == nil {
		return false
	}
	better := r.best == nil || f.Less(r.best.Score)
	if better {
		if r.best = f; r.Capacities != nil {
			next := &plan{f.Columns, f.parts}
			r.Known.replace(r.kept, next)
			r.kept = next
		}
	}
	if r.host != nil {
		r.host.Accept(f.Solution, by)
	}
	return better
}

// keepRules asks the plain steps for a selection that keeps the rules but for the capacities, at which they are better.
// If they prove that there is none, there is none with capacities either.
func (r *run) keepRules(ctx context.Context) error {
	p := r.hardRules()
	if r.most == 0 || r.host.Plan.Skips(stepRules) {
		return nil
	}
	if kept, err := p.Evaluate(r.best.Columns); err != nil || kept.Violation == 0 {
		return err
	}
	answer := r.host.solve(ctx, inner{Problem: p, Start: r.best.Columns, Share: rulesShare, Enough: math.MaxFloat64, Hopeless: math.Inf(1)})
	if answer.Best.Columns == nil {
		return nil
	}
	f, err := r.recount(ctx, answer.Best.Columns)
	if r.keep(f, stepRules); math.IsInf(answer.Bound, 1) && (r.problem.CoverAll || !p.CoverAll || r.sameNeeds()) {
		r.host.Prove(answer.Bound, stepRules)
	}
	return err
}

// sameNeeds reports whether every row is needed that an allowed site can serve.
func (r *run) sameNeeds() bool {
	for row, reached := range r.Reached(r.problem.Forbidden) {
		if reached && !r.needs(row) {
			return false
		}
	}
	return true
}

// hardRules returns the plain problem that has the rules but for the capacities, and no terms that cost.
func (r *run) hardRules() mcp.Problem {
	p := r.rest
	p.Terms = form.Where(p.Terms, func(t *form.Term) bool { return t.Hard && !t.Assigned })
	switch listed := r.ruleAt >= 0 && p.Instance.NonZeros() > 0 && (r.Reach != nil || r.Objective == Cover); {
	case listed && r.Needed != nil:
		p.CoverAll, p.CoverGroups = true, nil
	case listed && r.Shares.HasTarget():
		p.Cover, p.CoverGroups = r.Shares.Cover, r.Shares.CoverGroups
	case !p.HasTarget():
		p.CoverGroups = map[string]float64{"": 0}
	}
	p.Select, p.SelectMax = r.least, r.most
	return p
}
