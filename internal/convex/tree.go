package convex

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/schedule"
)

// tree is a depth-first branch and bound on a model. Each node cuts out the model of its free columns, and starts its relaxation where
// the last one ended. A leaf is counted on the problem itself, so a proof holds whatever terms the model lacks.
type tree struct {
	*model
	ceiling float64
	warm    point
	open    []node
	closed  float64 // the share of the tree that is done
	cost    float64 // of the best selection that keeps the rules, or +Inf
}

type node struct {
	states       []state
	bound, share float64
}

func newTree(m *model, warm point, bound float64) *tree {
	return &tree{model: m, ceiling: m.ceiling(), warm: warm, open: []node{{make([]state, len(m.cost)), bound, 1}}, cost: math.Inf(1)}
}

// bound returns the least that a selection which is not yet ruled out can cost; +Inf if there is none.
func (t *tree) bound() float64 {
	bound := math.Inf(1)
	for _, n := range t.open {
		bound = min(bound, n.bound)
	}
	return bound
}

// run takes nodes until there are none, or the clock or ctx ends. It returns the work that it did. count is given each selection that may
// be better, and lowers t.cost if it is. It reports false if it could not tell.
func (t *tree) run(ctx context.Context, clock schedule.Clock, count func(columns []int) bool) (work time.Duration) {
	for len(t.open) > 0 && ctx.Err() == nil && clock.Left(work) > 0 {
		n := t.open[len(t.open)-1]
		children, took := t.visit(ctx, n, count)
		if t.open, work = append(t.open[:len(t.open)-1], children...), work+took; children == nil {
			t.closed += n.share
		}
	}
	return work
}

func (t *tree) rulesOut(bound float64) bool {
	return bound > t.ceiling || !math.IsInf(t.cost, 1) && exact.Meets(t.roundUp(bound), t.cost)
}

// visit returns the nodes that take the place of one: none, itself with more columns decided, or two.
func (t *tree) visit(ctx context.Context, n node, count func([]int) bool) (_ []node, work time.Duration) {
	if t.rulesOut(n.bound) {
		return nil, 0
	}
	p := t.restrict(n.states)
	if work = cutPasses * (t.pass() + p.pass()); !p.possible {
		return nil, work
	}
	if len(p.kept) == 0 {
		if !t.rulesOut(p.offset*(1-1e-9)) && !count(p.selection(nil)) {
			return []node{n}, work
		}
		return nil, work
	}
	own := make([]state, len(p.kept))
	next := func(share float64) node {
		states := slices.Clone(n.states)
		for k, j := range p.kept {
			states[j] = own[k]
		}
		return node{states, n.bound, share}
	}
	if p.decide(own, !t.partial) {
		return []node{next(n.share)}, work
	}
	r := newRelaxation(p.model, p.lower(t.warm))
	for k := 0; k < nodeBatches && !t.rulesOut(n.bound) && (k == 0 || r.value > t.cost); k++ {
		work += r.solve(ctx)
		n.bound = max(n.bound, r.best.bound)
	}
	if p.lift(r.point, t.warm); t.rulesOut(n.bound) {
		return nil, work
	}
	branch, widest, fixed := 0, -1.0, 0
	for j, reduced := range r.best.reduced {
		if t.rulesOut(r.best.bound + math.Abs(reduced)*(1-1e-9)) {
			own[j], fixed = decided(reduced < 0), fixed+1
		} else if width := (r.x[j] + 1e-6) * r.doubt(j); width > widest {
			branch, widest = j, width
		}
	}
	if fixed > 0 && float64(fixed) >= fixedShare*float64(len(own)) {
		return []node{next(n.share)}, work
	}
	order := [2]state{out, in} // the last is taken first
	if r.x[branch] < unlikelyShare {
		order = [2]state{in, out}
	}
	own[branch] = order[0]
	other := next(n.share / 2)
	own[branch] = order[1]
	return []node{other, next(n.share / 2)}, work
}

// doubt says how much a column bears on the rest. One that is surely chosen still loosens the tangents, until it is decided.
func (r *relaxation) doubt(j int) float64 { return (1-r.x[j]+1e-6)*r.lengths[j] + r.bends[j] }

// lower returns p's part of a point of the model that it was cut from, and lift puts one back.
func (p part) lower(whole point) point {
	own := p.newPoint()
	p.pair(own, whole, func(own, whole *float64) { *own = *whole })
	return own
}

func (p part) lift(own, whole point) {
	p.pair(own, whole, func(own, whole *float64) { *whole = *own })
}

func (p part) pair(own, whole point, visit func(own, whole *float64)) {
	for k, j := range p.kept {
		visit(&own.x[k], &whole.x[j])
	}
	for k, e := range p.keptEdges {
		visit(&own.flows[k], &whole.flows[e])
	}
	for k, r := range p.keptRules {
		visit(&own.prices[k], &whole.prices[r])
	}
}
