package colgen

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// This file is the step that solves a list of generated columns as an ordinary problem, with every term.

// SolveListed is hybrid.Solve on one worker, with the limits, the seed and the start of a plan.
type SolveListed func(context.Context, mcp.Problem, host.Plan) (Listed, error)

// Listed is a part of its hybrid.Result.
type Listed struct {
	Columns, Uncoverable []int
	Bound                float64
	Optimal              bool
	Then                 *host.Second
}

// poolStep takes the columns that the prices favour. If a Lister gives all that a better selection could have, its proof holds for the whole problem.
type poolStep[T any] struct {
	*generation[T]
	now     view[T]
	refused float64 // the least limit on the reduced cost under which there were too many to list
}

// limit returns the greatest reduced cost that a column can have in a selection as good as the best.
func (t *poolStep[T]) limit(now view[T]) float64 {
	if now.proof == nil || now.best.Violation > 0 {
		return math.MaxFloat64
	}
	most := float64(t.SelectMax)
	if t.LeastCost > 0 {
		most = min(most, now.best.Cost/t.LeastCost)
	}
	return now.best.Cost - now.proof.dual - most*now.proof.least + roundoff*(now.best.Cost+math.Abs(now.proof.dual)+1)
}

func (t *poolStep[T]) lists(now view[T]) bool {
	_, lists := t.Pricer.(Lister[T])
	return lists && t.limit(now) < t.refused/2
}

// Ready is true while a list may be had, and if there are terms that only this step sees.
func (t *poolStep[T]) Ready(schedule.Snapshot) bool {
	now := t.view()
	return t.lists(now) && (now.relaxed[0] != nil || now.proven) || now.relaxed[0] != nil && t.Search == nil
}

func (t *poolStep[T]) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, _ error) {
	now, refused := t.now, t.refused
	columns, all, err := t.list(ctx, now, b)
	if t.Fail(err); !all && t.lists(now) {
		refused = t.limit(now)
	}
	o.Work, o.Keep = time.Duration(t.Rows)*pricingWork, func() { t.refused = refused }
	if !all && (t.Search != nil || now.relaxed[0] == nil) || err != nil || ctx.Err() != nil {
		return o, nil
	}
	var start []int
	if !all {
		columns = now.favoured()
	}
	for _, c := range now.best.columns {
		j := slices.IndexFunc(columns, func(other *column[T]) bool { return other.key == c.key })
		if j < 0 && !all {
			j, columns = len(columns), append(columns, c)
		}
		if j >= 0 && !slices.Contains(start, j) {
			start = append(start, j)
		}
	}
	result, err := t.solveList(ctx, columns, start, b)
	if result.Columns == nil || t.Faulty() {
		t.Fail(err)
		return o, nil
	}
	chosen := make([]*column[T], len(result.Columns))
	for k, j := range result.Columns {
		chosen[k] = columns[j]
	}
	found, countErr := t.count(chosen)
	if t.Fail(countErr); countErr != nil {
		return o, nil
	}
	o = t.outcome(now.best, found, stepPool, b.Length, b)
	keep := o.Keep
	o.Moves, o.Keep = 0, func() {
		keep()
		if t.refused = refused; all {
			t.takeProof(result, errors.Is(err, fault.ErrImpossible), now.best, found)
		}
	}
	return o, nil
}

// takeProof takes the bound from a solve of all the columns that a selection as good as best could have.
func (g *generation[T]) takeProof(result Listed, impossible bool, best, found *selection[T]) {
	switch {
	case len(result.Uncoverable) > 0 && g.CoverAll || impossible:
		if best.Violation > 0 {
			g.Prove(math.Inf(1), stepPool)
		}
	case result.Optimal && found.Violation == 0:
		g.Prove(min(found.Cost, best.feasibleCost()), stepPool)
		g.thenProven = result.Then != nil && result.Then.Optimal && !best.less(found)
	default:
		g.Prove(min(result.Bound*(1-roundoff), best.feasibleCost()), stepPool)
	}
}

// list asks the Lister, if that is worth a try.
func (t *poolStep[T]) list(ctx context.Context, now view[T], b schedule.Budget) (columns []*column[T], all bool, err error) {
	if !t.lists(now) {
		return nil, false, nil
	}
	if !b.Counted {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, min(b.Length, 2*host.BackendSlice))
		defer cancel()
	}
	prices := Prices[T]{Rows: make([]float64, t.Rows), Rules: make([]float64, len(t.Rules)), Cost: 1}
	if now.proof != nil {
		prices = now.proof.prices
	}
	prices.Effort, prices.Workers = 1, 1
	err = host.Guarded(ctx, `"pricer"`, func() error {
		listed, complete, err := t.Pricer.(Lister[T]).List(ctx, prices, t.limit(now), mostListed)
		if err == nil && complete && ctx.Err() == nil {
			columns, err = t.admit(listed)
			all = err == nil
		}
		return err
	})
	return columns, all, err
}

// favoured returns the relaxation's columns of the least reduced cost.
func (v view[T]) favoured() (columns []*column[T]) {
	order := slices.SortedStableFunc(slices.Values(v.relaxed[0].candidates), func(a, b candidate[T]) int { return cmp.Compare(a.reduced, b.reduced) })
	for _, c := range order[:min(len(order), mostListed)] {
		columns = append(columns, c.column)
	}
	return columns
}

// solveList solves the problem on some columns, for one slice. A fault in a term ends the whole solve.
func (g *generation[T]) solveList(ctx context.Context, columns []*column[T], start []int, b schedule.Budget) (Listed, error) {
	inst, err := g.instanceOf(columns)
	if err != nil {
		return Listed{}, err
	}
	own, err := g.ownTerms(inst, columns)
	if err != nil {
		return Listed{}, err
	}
	p := mcp.Problem{Instance: inst, CoverAll: g.CoverAll, SelectMax: g.SelectMax, Terms: append(g.ruleTerms(columns), own...)}
	p.Terms = append(p.Terms, mcp.PerColumn("cost", 1, func(j int) float64 { return columns[j].Cost }))
	if g.Once {
		p.Terms = append(p.Terms, mcp.Require(mcp.Overlap(0, inst)))
	}
	if g.PairCost != nil {
		p.Terms = append(p.Terms, mcp.PerPair("pairs", 1, func(a, b int) float64 { return g.PairCost(columns[a].Data, columns[b].Data) }))
	}
	if g.Then {
		p.Then = mcp.PerColumn("then", 1, func(j int) float64 { return columns[j].Then })
	}
	options := host.Plan{TimeLimit: b.Length, Seed: b.Rand.Uint64(), Start: start}
	if b.Counted {
		options.TimeLimit, options.Iterations = 0, max(movesIn(b.Length), 1)
	}
	result, err := g.listed(ctx, p, options)
	if errors.Is(err, mcp.ErrTerm) || errors.Is(err, fault.ErrStage) {
		g.Fail(err)
	}
	return result, err
}
