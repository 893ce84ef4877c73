package branch

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/mip/internal/lagrange"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// A node gets a matrix of its own once it has lost this share of the columns, unless it is small.
const compactAt, leastCompacted = 0.3, 1000

// node is a set of selections: those that extend chosen with columns of the relaxation.
type node struct {
	*lagrange.Relaxation
	*frame
	chosen []int
	bound  float64 // none of them costs less
	weight float64 // its part of the whole search, at a guess

	prices, share []float64 // to begin from
	ascent        *lagrange.Ascent
	tightened     bool
}

// frame is the model in whose columns a node is numbered: the whole, or a part of a frame.
type frame struct {
	model    *model.Model
	offset   float64
	lift     func([]int) []int // to the whole
	partners [][]model.Pair    // by column; B is the other column
}

func newNode(m *model.Model, offset float64, lift func([]int) []int) *node {
	n := &node{Relaxation: lagrange.New(m), frame: &frame{model: m, offset: offset, lift: lift}}
	if n.Pay(offset); len(m.Pairs) > 0 {
		n.partners = make([][]model.Pair, len(n.Columns))
	}
	for _, p := range m.Pairs {
		n.partners[p.A] = append(n.partners[p.A], p)
		n.partners[p.B] = append(n.partners[p.B], model.Pair{A: p.B, B: p.A, Cost: p.Cost})
	}
	return n
}

// child returns a part of n: with only columns left, and more chosen.
func (n *node) child(columns, take []int, part float64) *node {
	return &node{
		Relaxation: n.Child(columns, take, n.partners), frame: n.frame, chosen: slices.Concat(n.chosen, take),
		bound: n.bound, weight: n.weight * part, prices: n.ascent.Prices, share: n.ascent.Share,
	}
}

// branchColumn picks, among may, a column that the LP is unsure of, and whose rows are priced
// far from both 0 and their weights. Both taking it and leaving it then raise the bound.
func (n *node) branchColumn(may []int) int {
	best, most, stakes := may[0], -1.0, n.Stakes(n.ascent.Prices)
	for _, j := range may {
		stake, share := 0.0, n.ascent.Share[j]
		for _, r := range n.model.Matrix().Column(j) {
			stake += stakes[r]
		}
		merit := stake * min(share, 1-share)
		if !n.model.Plain() { // under rules, a whole share or a row at no stake may still hide a gap
			merit = (stake + 1e-9) * (min(share, 1-share) + share/100)
		}
		if merit > most {
			best, most = j, merit
		}
	}
	return best
}

// rounded returns the selection with the columns of the greatest shares.
func (n *node) rounded() []int {
	count := 0
	for _, j := range n.Columns {
		if n.ascent.Share[j] > 0.5 {
			count++
		}
	}
	top := model.NewRanking(min(max(count, n.Least), n.Pick))
	for _, j := range n.Columns {
		top.Offer(j, n.ascent.Share[j])
	}
	return n.with(top.Columns())
}

// with returns the selection of the whole model that has the chosen columns and some more.
func (n *node) with(more []int) []int { return n.lift(append(append([]int{}, n.chosen...), more...)) }

// compact puts n in a frame of its own if that is worth it. Rows merge as columns go, so the matrix
// shrinks faster than its columns do.
func (n *node) compact(ctx context.Context) {
	inst := n.model.Instance
	if inst.NonZeros() < leastCompacted || float64(len(n.Columns)) > (1-compactAt)*float64(inst.Columns()) {
		return
	}
	p, err := reduce.Restrict(ctx, n.model, n.Columns, n.chosen)
	if err != nil {
		return
	}
	outer := n.lift
	c := newNode(p.Model, n.offset+p.Offset, func(columns []int) []int { return outer(p.Lift(columns)) })
	c.bound, c.weight, c.prices = n.bound, n.weight, p.LowerPrices(n.prices)
	for k := 0; n.share != nil && k < len(p.Kept); k++ {
		c.share = append(c.share, n.share[p.Kept[k]])
	}
	c.Work, c.tightened = 10*inst.NonZeros(), true
	*n = *c
}
