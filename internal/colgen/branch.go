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
	hope  float64 // about the value of its parent's program

	*master[T] // nil until it is taken up
	rounds     int
	effort     int  // every call is to search all columns, as those that a quick one misses keep the bound down
	quiet      bool // the last round gained little
}

// branchStep works on one node at a time. It goes down while the value stays low, and then turns to the node whose parent had the least.
type branchStep[T any] struct {
	*generation[T]
	now   view[T]
	open  []*node[T] // the last is under way. nil until it begins
	stock stock[T]
	stuck float64 // the least bound of the nodes that can be neither closed nor divided
	first float64 // the value of the root
}

func (t *branchStep[T]) Ready(schedule.Snapshot) bool {
	now := t.view()
	return (t.open == nil || len(t.open) > 0) && t.bounded && now.proof != nil && now.best.Violation == 0 && !now.proven
}

func (t *branchStep[T]) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	best, work := t.now.best, time.Duration(0)
	if t.open == nil {
		t.stock.keep(t.now.favoured(), t.Rows)
		t.open, t.stuck = []*node[T]{{start: t.now.relaxed[0], limit: func(*relaxation[T]) {}, effort: 1, bound: t.boundFrom(t.now.proof.dual, t.now.proof.least)}}, math.Inf(1)
	}
	for len(t.open) > 0 && ctx.Err() == nil && !t.Faulty() && b.Left(work) > 0 {
		n := t.open[len(t.open)-1]
		if t.roundUp(n.bound) >= best.Cost {
			t.finish()
			continue
		}
		solved, err := n.advance(ctx, t.generation, &t.stock, best.Cost)
		if work, n.work = work+n.work, 0; err != nil || ctx.Err() != nil {
			t.Fail(err)
			break
		}
		if found := t.rounded(n.master); found != nil && found.less(best) {
			best = found
		} else if solved && t.roundUp(n.bound) < best.Cost {
			work += t.divide(ctx, n, best.Cost)
		}
	}
	bound := min(best.Cost, t.roundUp(t.stuck))
	hope := best.Cost // the least value of an open node; the share of the gap that it has closed is the progress
	for _, n := range t.open {
		bound, hope = min(bound, t.roundUp(n.bound)), min(hope, n.hope)
	}
	from := t.roundUp(t.first)
	o := t.outcome(t.now.best, best, stepBranch, work, b)
	keep := o.Keep
	o.Moves, o.Progress, o.Keep = 0, hopeful*(hope-from)/max(best.Cost-from, roundoff), func() {
		keep()
		t.Prove(bound, stepBranch)
	}
	return o, nil
}

// finish takes the last node away, and puts the most hopeful in its place.
func (t *branchStep[T]) finish() {
	t.open = t.open[:len(t.open)-1]
	t.sort()
}

func (t *branchStep[T]) sort() {
	slices.SortStableFunc(t.open, func(a, b *node[T]) int { return cmp.Compare(b.hope, a.hope) })
}

// advance runs one round, and reports whether more are unlikely to close the node.
func (n *node[T]) advance(ctx context.Context, g *generation[T], stock *stock[T], best float64) (solved bool, _ error) {
	if n.master == nil {
		n.master = g.limited(n.start, n.limit)
	}
	n.stock, n.rounds = stock, n.rounds+1
	proof, complete, err := n.round(ctx, nodeIterations, n.effort, 1)
	if err != nil || ctx.Err() != nil {
		return false, err
	}
	if proof != nil {
		n.bound = max(n.bound, g.boundFrom(proof.dual, proof.least))
	}
	if n.quiet && !complete {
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
	return n.rounds >= mostNodeRounds || n.quiet && room > 0, nil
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

// division is the limits of two nodes that have between them all the selections of another.
type division[T any] [2]func(*relaxation[T])

// divide puts two nodes in the place of the last one, if its solution is fractional in a way that the pricer can heed. Of several
// ways, it takes the one that raises both programs most while no column is added: strong branching.
func (t *branchStep[T]) divide(ctx context.Context, n *node[T], best float64) (work time.Duration) {
	ways, start, value := n.divisions(), n.relaxation, n.top()
	if ways == nil && n.rounds < mostNodeRounds {
		return 0
	} else if ways == nil || len(t.open)*len(n.candidates) > mostOpenColumns {
		t.stuck = min(t.stuck, n.bound)
		t.finish()
		return 0
	}
	chosen, highest, room := ways[0], 0.0, max(best-value, pricerTolerance*best)
	for k := 0; k < len(ways) && len(ways) > 1 && ctx.Err() == nil; k++ {
		var rise [2]float64
		for side, limit := range ways[k] {
			m := t.limited(&start, limit)
			m.relax(ctx, trialIterations)
			rise[side], work = min(max(m.dual-n.dual, room/1000), room), work+m.work
		}
		if rise[0] < rise[1] { // the lower comes last, and so is taken up first
			slices.Reverse(ways[k][:])
		}
		if rise[0]*rise[1] > highest {
			chosen, highest = ways[k], rise[0]*rise[1]
		}
	}
	t.open = t.open[:len(t.open)-1]
	lowest := value
	t.first = cmp.Or(t.first, value)
	for _, other := range t.open {
		lowest = min(lowest, other.hope)
	}
	for _, limit := range chosen {
		t.open = append(t.open, &node[T]{start: &start, limit: limit, effort: n.effort, bound: n.bound, hope: value})
	}
	if value-lowest > plungeShare*(best-lowest) {
		t.sort()
	}
	return work
}

func (g *generation[T]) limited(from *relaxation[T], limit func(*relaxation[T])) *master[T] {
	start := *from
	limit(&start)
	return g.newMaster(&start, nil, nil)
}

// divisions returns that by the number of columns, if the solution's is fractional; or else those by the links that it has nearest to half of.
func (m *master[T]) divisions() (ways []division[T]) {
	size := m.size()
	if whole := int(size); math.Abs(size-math.Round(size)) > fractional && whole >= m.fewest && whole < m.most() {
		return []division[T]{{func(r *relaxation[T]) { r.spared = m.g.SelectMax - whole }, func(r *relaxation[T]) { r.fewest = whole + 1 }}}
	}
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
	links = slices.DeleteFunc(links, func(l Link) bool { return min(flows[l], 1-flows[l]) <= noticeable })
	slices.SortStableFunc(links, func(a, b Link) int { return cmp.Compare(math.Abs(flows[a]-0.5), math.Abs(flows[b]-0.5)) })
	for _, l := range links[:min(len(links), triedLinks)] {
		priced := func(price float64) func(*relaxation[T]) {
			return func(r *relaxation[T]) {
				r.prices.Links = append(slices.Clip(r.prices.Links), Link{l.From, l.To, price})
			}
		}
		ways = append(ways, division[T]{priced(math.Inf(-1)), priced(0)})
	}
	return ways
}
