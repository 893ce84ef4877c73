package colgen

import (
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/schedule"
)

// This file is the step that generates columns for the whole problem, and so gives the bound.

// root is column generation with no column held.
type root[T any] struct {
	*master[T]
	rounds int
	effort int       // for the next call that is to search all columns
	due    int       // the round of that call
	bound  float64   // the highest so far, before it is rounded up
	proof  *proof[T] // what gave it
	gap    float64   // between the program and the highest estimate, as a share
	gained int       // the last round in which the gap fell by much
	lowest float64   // the gap then
	flat   int       // how many rounds have hardly changed the program's value
	tries  int       // the calls that were to search all columns
}

// newRoot starts from a selection. Each row has an equal part of its column's cost as its price.
func (g *generation[T]) newRoot(best *selection[T], second bool) *root[T] {
	start := relaxation[T]{second: second, prices: Prices[T]{Rows: make([]float64, g.Rows), Rules: make([]float64, len(g.Rules)), Cost: 1}}
	var waived []int
	if second {
		start.prices.Cost, start.prices.Then, waived = 0, 1, best.uncovered
		start.ceiling = g.ceiling(best)
	}
	m := g.newMaster(&start, nil, waived)
	for _, c := range best.columns {
		m.add(c, 1)
		cost := m.objective(candidate[T]{column: c})
		m.penalty = max(m.penalty, firstPenalty*cost)
		for _, row := range c.Rows {
			m.prices.Rows[row] = cost / float64(len(c.Rows))
		}
	}
	for row := 0; row < g.Rows && !g.CoverAll && !second; row++ {
		m.penalty = max(m.penalty, firstPenalty*g.inst.Weight(row))
	}
	if m.penalty == 0 {
		m.penalty = 1
	}
	m.overlap = m.penalty * firstOverlap
	return &root[T]{master: m, effort: 1, gap: 1, lowest: 1}
}

// ceiling returns what a selection's columns and their pairs cost.
func (g *generation[T]) ceiling(s *selection[T]) (cost float64) {
	for j, c := range s.columns {
		cost += c.Cost + g.pairCosts(c, s.columns[:j])
	}
	return cost
}

// reopen is called when the program has changed, so that it is far from solved again.
func (r *root[T]) reopen() { r.gap, r.lowest, r.gained = 1, 1, r.rounds }

// advance runs one round. Once the quick ones gain little, it asks for searches of all columns.
// The program gets more iterations while the gap does not fall.
func (r *root[T]) advance(ctx context.Context, workers int) error {
	effort, before := 0, r.dual
	if r.rounds++; r.rounds >= r.due && r.flat > flatRounds {
		effort = r.effort
	}
	proof, complete, err := r.round(ctx, roundIterations*(1+min((r.rounds-r.gained)/10, 7)), effort, workers)
	if err != nil || ctx.Err() != nil {
		return err
	}
	if math.Abs(r.dual-before) <= nearGap/4*math.Abs(r.dual) || r.near() {
		r.flat++
	}
	if effort > 0 {
		// More effort is due once the pricer's doubt is much of the gap, beside the columns that it finds.
		if r.tries++; !complete && (proof == nil || r.second || r.estimate-r.g.boundFrom(proof.dual, proof.least) > doubtShare*(r.top()-r.estimate)) {
			r.effort, r.due = r.effort+1, r.rounds+effortRounds*r.effort
		}
	}
	if proof != nil && !r.second && r.g.boundFrom(proof.dual, proof.least) > r.bound {
		r.bound, r.proof = r.g.boundFrom(proof.dual, proof.least), proof
	}
	scale := max(math.Abs(r.dual), r.penalty/firstPenalty)
	if r.gap = math.Abs(r.top()-r.estimate) / scale; r.gap < 0.7*r.lowest {
		r.lowest, r.gained = r.gap, r.rounds
	}
	if r.gap < nearGap && r.raise() {
		r.reopen()
	}
	r.g.Plan.Logger.Debug("round ended", "second", r.second, "round", r.rounds, "worth", r.dual, "estimate", r.estimate, "bound", r.bound, "effort", effort, "complete", complete)
	return nil
}

// raise raises the penalties that bind, and reports whether it did.
func (m *master[T]) raise() bool {
	short, over := m.excused()
	if max(short, over) <= noticeable || m.raises >= mostRaises {
		return false
	}
	if short > noticeable {
		m.penalty *= 4
	}
	if over > noticeable {
		m.overlap *= 4
	}
	m.raises++
	return true
}

// excused returns by how many rows the program prefers to fall short, and to overlap. A row or a side whose
// price is not at its limit is missed only by error.
func (m *master[T]) excused() (short, over float64) {
	for k, r := range m.program.Rows {
		if r.Price == r.Under && (m.g.CoverAll || m.second || k >= len(m.open)) {
			short += r.Missed() / m.penalty
		} else if r.Price < 0 && r.Price == -r.Over {
			over += r.Missed() / m.overlap
		}
	}
	for _, r := range m.program.Sides {
		if r.Price != 0 && (r.Price == r.Under || r.Price == -r.Over) {
			short += r.Missed() / m.penalty
		}
	}
	return short, over
}

// top returns about what the program's optimum costs.
func (m *master[T]) top() float64 {
	short, over := m.excused()
	return max(m.dual, m.primal+short*m.penalty+over*m.overlap)
}

// boundFrom returns the Lagrangian bound: a selection costs the prices' worth, plus at least the least reduced cost for each of
// its columns. It has no more of those than SelectMax, or than its cost allows (Farley, 1990).
func (g *generation[T]) boundFrom(dual, least float64) float64 {
	bound := dual + least*float64(g.SelectMax)
	if g.LeastCost > 0 {
		bound = max(bound, dual/(1-least/g.LeastCost))
	}
	return bound - roundoff*(math.Abs(dual)+g.Unit)
}

func (g *generation[T]) roundUp(bound float64) float64 {
	if g.Unit == 0 {
		return bound
	}
	return max(math.Ceil(bound/g.Unit-roundoff), 0) * g.Unit
}

// near reports whether its prices are good enough to dive by.
func (r *root[T]) near() bool {
	return r.gap < nearGap || r.flat > flatRounds || r.rounds > r.gained+stalledRounds
}

// settled reports whether more rounds are unlikely to be worth their time: what they could add to the bound is rounded
// away, or is a small part of the gap to the best selection.
func (r *root[T]) settled(best float64) bool {
	if r.g.roundUp(r.bound) >= best {
		return true
	} else if r.second || !r.near() {
		return r.gap < nearGap/4 || r.rounds > r.gained+stalledRounds
	}
	value := r.top()
	if r.rounds > r.gained+4*stalledRounds {
		return true
	}
	known := r.bound
	if r.proof == nil && r.tries > 0 {
		known = r.estimate
	}
	return r.gap < nearGap/4 && (value-known <= min(max((best-value)/20, pricerTolerance*value), nearGap*value) || r.g.roundUp(known) >= value*(1+nearGap))
}

// generateStep runs the root of one objective: 0 for the cost, or 1 for the second.
type generateStep[T any] struct {
	*generation[T]
	objective int
	root      *root[T]
	settledAt *float64 // the best cost at which it had no more to do, if any
	now       view[T]
}

func (t *generateStep[T]) Ready(schedule.Snapshot) bool {
	now := t.view()
	return (t.settledAt == nil || *t.settledAt != now.best.feasibleCost()) && [2]bool{!now.proven, now.second}[t.objective]
}

func (t *generateStep[T]) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	now, k := t.now, t.objective
	if t.root == nil {
		t.root = t.newRoot(now.best, k == 1)
	}
	r, best := t.root, now.best.feasibleCost()
	if ceiling := t.ceiling(now.best); r.second && ceiling != r.ceiling {
		r.ceiling, r.centre = ceiling, nil
		r.reopen()
	}
	for _, c := range now.best.columns {
		r.add(c, 0)
	}
	awaited := !now.near[k]
	for r.work = 0; err == nil && ctx.Err() == nil && !r.settled(best) && (!awaited || !r.near()) && b.Left(r.work) > 0; {
		err = r.advance(ctx, t.Plan.Workers)
	}
	relaxed, near, settled, bound, proof := r.snapshot(), r.near(), r.settled(best), t.roundUp(r.bound), r.proof
	fair := max(r.bound, now.bound) >= (1-nearGap)*r.dual
	o.Work, o.Keep = r.work, func() {
		if t.relaxed[k], t.near[k] = relaxed, near || t.near[k]; settled {
			t.settledAt = &best
		}
		t.bounded = t.bounded || k == 0 && near && (settled || fair)
		if proof != nil {
			t.proof = proof
			t.Prove(bound, stepGenerate)
		}
	}
	if awaited && !near || !r.second && r.effort <= urgentEffort && !fair {
		o.Progress = math.MaxFloat32 // the dives wait for it, or it has yet to give a fair bound
	}
	t.Fail(err)
	return o, nil
}
