package colgen

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/schedule"
)

// This file is branch and price. It branches on the number of columns, and then on links: in one branch some column takes a row right
// after another, and in the other none does. The first is one more row of the master, so it holds whether or not rows may be covered twice.

// node is a part of the selections, and what is known of it.
type node[T any] struct {
	start *relaxation[T] // its parent's
	limit func(*relaxation[T])
	bound float64
	share float64 // of the tree

	*master[T] // nil until it is taken up
	rounds     int
	effort     int  // for the next call that is to search all columns
	quiet      bool // the last round gained so little that the next is to be such a call
	bounded    bool // the last round was one
}

// branchStep works on one node at a time. It goes down while it can, and then turns to the node of the least bound.
type branchStep[T any] struct {
	*generation[T]
	now    view[T]
	open   []*node[T] // the last is under way. nil until it begins
	stuck  float64    // the least bound of the nodes that can be neither closed nor divided
	closed float64    // the share of the tree that is done
}

func (t *branchStep[T]) Ready(schedule.Snapshot) bool {
	now := t.view()
	return (t.open == nil || len(t.open) > 0) && t.settled && now.proof != nil && now.best.Violation == 0 && !now.proven
}

func (t *branchStep[T]) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	best, work := t.now.best, time.Duration(0)
	if t.open == nil {
		t.open, t.stuck = []*node[T]{{start: t.now.relaxed[0], limit: func(*relaxation[T]) {}, bound: t.boundFrom(t.now.proof.dual, t.now.proof.least), share: 1}}, math.Inf(1)
	}
	for len(t.open) > 0 && ctx.Err() == nil && !t.Faulty() && b.Left(work) > 0 {
		n := t.open[len(t.open)-1]
		if t.roundUp(n.bound) >= best.Cost {
			t.finish(n)
			continue
		}
		solved, err := n.advance(ctx, t.generation, best.Cost)
		if work, n.work = work+n.work, 0; err != nil || ctx.Err() != nil {
			t.Fail(err)
			break
		}
		if found := t.rounded(n.master); found != nil && found.less(best) {
			best = found
		} else if solved && t.roundUp(n.bound) < best.Cost {
			t.divide(n)
		}
	}
	bound := min(best.Cost, t.roundUp(t.stuck))
	for _, n := range t.open {
		bound = min(bound, t.roundUp(n.bound))
	}
	o := t.outcome(t.now.best, best, stepBranch, work, b)
	keep := o.Keep
	o.Moves, o.Progress, o.Keep = 0, t.closed, func() {
		keep()
		t.Prove(bound, stepBranch)
	}
	return o, nil
}

// finish takes the last node away, and puts that of the least bound in its place.
func (t *branchStep[T]) finish(n *node[T]) {
	t.closed, t.open = t.closed+n.share, t.open[:len(t.open)-1]
	t.Plan.Logger.Debug("node ended", "bound", n.bound, "rounds", n.rounds, "open", len(t.open))
	slices.SortStableFunc(t.open, func(a, b *node[T]) int { return cmp.Compare(b.bound, a.bound) })
}

// advance runs one round, and reports whether more are unlikely to close the node.
func (n *node[T]) advance(ctx context.Context, g *generation[T], best float64) (solved bool, _ error) {
	if n.master == nil {
		start := *n.start
		n.limit(&start)
		n.master, n.effort = g.newMaster(&start, nil, nil), 1
	}
	effort := 0
	if n.rounds++; n.quiet {
		effort = n.effort
	}
	proof, complete, err := n.round(ctx, nodeIterations, effort, 1)
	if err != nil || ctx.Err() != nil {
		return false, err
	}
	if proof != nil {
		n.bound = max(n.bound, g.boundFrom(proof.dual, proof.least))
	}
	if effort > 0 && !complete {
		n.effort = min(n.effort+1, urgentEffort)
	}
	// room is how far the program is from the value at which the node would close.
	value := n.top()
	room := best - g.Unit - value
	near := max(math.Abs(room)*nodeGapShare, pricerTolerance*value)
	n.quiet = value-n.estimate <= near || n.estimate > best-g.Unit
	if n.quiet && n.raise() {
		n.quiet = false
	}
	g.Plan.Logger.Debug("node round", "round", n.rounds, "dual", n.dual, "top", value, "est", n.estimate, "bound", n.bound, "effort", effort, "complete", complete)
	return n.rounds >= mostNodeRounds || n.quiet && room > 0 && (effort > 0 || value-n.bound <= near), nil
}

// rounded returns the selection of a master whose solution is nearly whole, or nil.
func (g *generation[T]) rounded(m *master[T]) *selection[T] {
	var columns []*column[T]
	for _, c := range m.candidates {
		if c.x > 0.5 {
			columns = append(columns, c.column)
		}
	}
	if len(columns) > g.SelectMax || math.Abs(float64(len(columns))-m.size()) > 0.5 {
		return nil
	}
	found, err := g.pruned(columns)
	g.Fail(err)
	return found
}

// divide puts two nodes in the place of the last one, if its solution is fractional in a way that the pricer can heed.
func (t *branchStep[T]) divide(n *node[T]) {
	size, limits := n.size(), [2]func(*relaxation[T]){}
	if part := size - math.Floor(size); min(part, 1-part) > fractional && int(size) >= n.fewest && int(size) < n.most() {
		limits = [2]func(*relaxation[T]){func(r *relaxation[T]) { r.spared = t.SelectMax - int(size) }, func(r *relaxation[T]) { r.fewest = int(size) + 1 }}
		if part < 0.5 {
			slices.Reverse(limits[:])
		}
	} else if link, found := n.fractionalLink(); found {
		for k, price := range []float64{math.Inf(-1), 0} {
			limits[k] = func(r *relaxation[T]) {
				r.prices.Links = append(slices.Clip(r.prices.Links), Link{link.From, link.To, price})
			}
		}
	} else if n.rounds < mostNodeRounds {
		return
	}
	if limits[0] == nil || len(t.open)*len(n.candidates) > mostOpenColumns {
		t.stuck, n.share = min(t.stuck, n.bound), 0
		t.finish(n)
		return
	}
	t.Plan.Logger.Debug("node divided", "bound", n.bound, "value", n.dual, "rounds", n.rounds, "size", size, "links", len(n.prices.Links))
	t.open = t.open[:len(t.open)-1]
	start := n.relaxation
	for _, limit := range limits {
		t.open = append(t.open, &node[T]{start: &start, limit: limit, bound: n.bound, share: n.share / 2})
	}
}

// fractionalLink returns the link of which the program's solution has nearest to branchFlow.
func (m *master[T]) fractionalLink() (best Link, found bool) {
	var links []Link
	flows := map[Link]float64{}
	for _, c := range m.candidates {
		for k := 1; k < len(c.Rows) && c.x > 0; k++ {
			link := Link{From: c.Rows[k-1], To: c.Rows[k]}
			if flows[link] == 0 {
				links = append(links, link)
			}
			flows[link] += c.x
		}
	}
	for _, l := range m.prices.Links {
		flows[Link{From: l.From, To: l.To}] = 0
	}
	for _, link := range links {
		if flow := flows[link]; min(flow, 1-flow) > noticeable && (!found || math.Abs(flow-branchFlow) < math.Abs(flows[best]-branchFlow)) {
			best, found = link, true
		}
	}
	return best, found
}
