// Package branch is branch and bound, with Lagrangian bounds and reduced-cost fixing at every node.
package branch

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// A node has at least leastRounds of pricing or, under rules or a target, where branching gains more, leastRuledRounds.
// It has more while optimism times what they look set to gain would close it.
const leastRounds, leastRuledRounds, mostRounds, optimism = 10, 4, 100, 2

// Tree is a depth-first search for a selection that costs less than the best known. It can be left
// and resumed between any two rounds of pricing.
type Tree struct {
	Best []int   // the best selection that it has found or been offered
	Cost float64 // of Best; +Inf if it breaks a rule
	// Cutoff is a cost from which no selection is looked for, though one that is met is kept.
	Cutoff float64
	Work   int // entries of the matrix visited
	// Closed estimates the share of the search that is done.
	Closed float64

	model *model.Model
	scale model.Scale
	open  []*node // the last is next. Each has one more column chosen than the one before
}

// New begins a search from a full selection. No selection is known to cost less than bound. prices and share,
// as in lagrange.Ascent, may be nil.
func New(ctx context.Context, m *model.Model, start []int, bound float64, prices, share []float64) *Tree {
	t := &Tree{model: m, scale: m.Scale(), Cost: math.Inf(1), Cutoff: math.Inf(1)}
	t.Offer(start)
	root := newNode(m, 0, slices.Clone[[]int])
	root.bound, root.weight = max(bound, root.Counting(ctx)), 1
	root.prices, root.share, t.open = prices, share, []*node{root}
	return t
}

// Offer makes columns the best selection if they are a better one.
func (t *Tree) Offer(columns []int) {
	if cost, err := t.model.Cost(columns); err == nil && (cost < t.Cost || t.Best == nil) {
		t.Best, t.Cost = append([]int{}, columns...), cost
	}
}

// Done reports whether no selection that keeps the rules costs less than both Best and Cutoff.
func (t *Tree) Done() bool { return len(t.open) == 0 }

// Bound returns a cost below which there is no selection.
func (t *Tree) Bound() float64 {
	bound := math.Inf(1)
	for _, n := range t.open {
		bound = min(bound, n.bound)
	}
	return min(t.scale.RoundUp(bound), t.Cost, t.Cutoff)
}

// hopeless reports whether a bound leaves no room for a better selection.
func (t *Tree) hopeless(bound float64) bool {
	return exact.Meets(t.scale.RoundUp(bound), min(t.Cost, t.Cutoff))
}

// Advance does a little more of the search, which must not be done. Once ctx has ended, only Best,
// Cost and Bound are of use.
func (t *Tree) Advance(ctx context.Context) {
	n := t.open[len(t.open)-1]
	switch {
	case t.hopeless(n.bound) || len(n.Columns) < n.Least:
		t.replace()
	case n.Pick == 0 || n.Least == len(n.Columns):
		t.Offer(n.with(n.Columns[:n.Least]))
		t.replace()
	case !n.tightened && !n.model.Plain():
		if n.tightened = true; !n.Tighten(ctx) {
			t.replace()
		}
	case n.Pick == 1 && n.Least == 1 && n.model.Target == nil:
		t.chooseLast(ctx, n)
	case n.ascent == nil:
		n.compact(ctx)
		n.LimitPrices(t.Cost)
		n.ascent = n.Ascend(ctx, n.prices, n.share)
		n.bound = max(n.bound, n.ascent.Bound)
		t.Work += 10 * len(n.prices)
	case n.ascent.Rounds < mostRounds && t.worthPricing(n):
		n.ascent.Round(ctx)
		n.bound = max(n.bound, n.ascent.Bound)
	case ctx.Err() == nil:
		t.split(ctx, n)
	}
	t.Work, n.Work = t.Work+n.Work+1, 0
}

// worthPricing reports whether a node should have another round. The prices of rules are slow
// to settle, and those at the root serve the whole search.
func (t *Tree) worthPricing(n *node) bool {
	if n.ascent.Rounds < leastRuledRounds || n.ascent.Rounds < leastRounds && n.model.Plain() {
		return true
	}
	return t.hopeless(n.ascent.Bound+optimism*n.ascent.Outlook()) || n.weight == 1 && len(n.chosen) == 0 && n.model.Tables != nil
}

// replace puts nodes in the place of the next one.
func (t *Tree) replace(nodes ...*node) {
	last := len(t.open) - 1
	if len(nodes) == 0 {
		t.Closed += t.open[last].weight
	}
	t.open[last] = nil
	t.open = append(t.open[:last], nodes...)
}

// split fixes what columns it can at the node's best prices, and branches if it must choose none.
func (t *Tree) split(ctx context.Context, n *node) {
	bound := n.Value(ctx, n.ascent.Prices)
	if ctx.Err() != nil {
		return
	}
	if !n.model.Plain() || n.Least < n.Pick { // the searches are less sure to have found the best
		t.Offer(n.rounded())
		t.Work += 10 * t.model.Instance.Rows()
	}
	if n.bound = max(n.bound, bound); t.hopeless(n.bound) {
		t.replace()
		return
	}
	may, must := n.Fix(bound, t.hopeless)
	if len(must) > 0 || len(may) == 0 {
		t.replace(n.child(may, must, 1))
		return
	}
	j := n.branchColumn(may)
	may = slices.DeleteFunc(may, func(k int) bool { return k == j })
	t.replace(n.child(may, nil, 0.5), n.child(may, []int{j}, 0.5))
}

// chooseLast works on a node with one column left to choose. The heaviest column is the best, unless
// rounding hides a better one among those next to it.
func (t *Tree) chooseLast(ctx context.Context, n *node) {
	n.LimitPrices(t.Cost)
	bound := n.Value(ctx, n.Marginals())
	if ctx.Err() != nil {
		return
	}
	if model.Broken(bound) {
		t.replace()
		return
	}
	heaviest := n.Best()
	t.Work += t.model.Instance.Rows()
	if t.Offer(n.with(heaviest)); t.hopeless(bound) {
		t.replace()
		return
	}
	rivals, _ := n.Fix(bound, t.hopeless)
	n.Columns = sorted.Without(rivals, heaviest)
}
