package hybrid

import (
	"container/heap"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mcp"
)

// Rank is what one chosen column is worth. A row's weight counts once for each column that it needs.
//
// With amounts, the fall in their terms is added, at the terms' weights, and so is that in a boundary's. Amounts under a rule count at a
// weight of 1, and the boundary then has no part.
type Rank struct {
	Column int
	Adds   float64 // the weight that it covers, and those before it do not
	Alone  float64 // the weight that would be lost if it alone went
}

// Ranking returns the chosen columns, each time the one that adds most to those before it. Of two that add as
// much, the first in the instance comes first. It is the order in which to open them, if they cannot all come at once.
func (r Result) Ranking() []Rank {
	if !r.fitsProblem() {
		return nil
	}
	m, terms := matrix.Of(r.problem.Instance), rankedTerms(r.problem)
	all, before := newWorth(m, terms), newWorth(m, terms)
	for _, j := range r.Columns {
		all.add(j)
	}
	waiting, chosen, ranked := make(rankHeap, len(r.Columns)), matrix.NewBitset(m.Columns()), matrix.NewBitset(m.Columns())
	for k, j := range r.Columns {
		waiting[k] = Rank{Column: j, Adds: before.of(j, false)}
		chosen.Set(int32(j))
	}
	ranking := make([]Rank, 0, len(waiting))
	for heap.Init(&waiting); len(waiting) > 0; { // what a column adds falls, unless a neighbour comes. So only the first is weighed again
		j := waiting[0].Column
		if ranked.Has(int32(j)) {
			heap.Pop(&waiting)
			continue
		}
		adds := before.of(j, false)
		if adds < waiting[0].Adds {
			waiting[0].Adds = adds
			heap.Fix(&waiting, 0)
			continue
		}
		ranking = append(ranking, Rank{j, adds, all.of(j, true)})
		ranked.Set(int32(j))
		before.add(j)
		for _, t := range terms {
			others, _ := t.Boundary.Of(j)
			for _, other := range others {
				if chosen.Has(other) && !ranked.Has(other) {
					heap.Push(&waiting, Rank{Column: int(other), Adds: before.of(int(other), false)})
				}
			}
		}
	}
	return ranking
}

// rankedTerms returns those that count in the ranking, each at its weight there.
func rankedTerms(p mcp.Problem) (terms []*form.Term) {
	ruled := form.Any(p.Terms, func(t *form.Term) bool { return t.Returns != nil && t.Hard })
	for _, given := range p.Terms {
		if t := form.Of(given); t.Returns != nil && t.Hard {
			terms = append(terms, t.Weighted(1))
		} else if t.Soft() && (t.Returns != nil || t.Boundary != nil && !ruled) {
			terms = append(terms, t)
		}
	}
	return terms
}

// worth follows what columns are worth to the rows and some terms, as they are added.
type worth struct {
	m      *matrix.Matrix
	covers []int32
	terms  []*form.Term
	states []mcp.State
}

func newWorth(m *matrix.Matrix, terms []*form.Term) worth {
	w := worth{m: m, covers: make([]int32, m.Rows()), terms: terms}
	for _, t := range terms {
		w.states = append(w.states, t.NewState())
	}
	return w
}

func (w worth) add(column int) {
	for _, row := range w.m.Column(column) {
		w.covers[row]++
	}
	for _, s := range w.states {
		s.Add(column)
	}
}

// of returns what a column would gain or, if it has been added, what would be lost without it.
func (w worth) of(column int, added bool) float64 {
	var sum exact.Compensated
	for _, row := range w.m.Column(column) {
		if w.covers[row]-int32(simd.One(added)) < w.m.Wants(int(row)) {
			sum = sum.Plus(w.m.Weights()[row])
		}
	}
	for k, s := range w.states {
		if added {
			sum = sum.Plus(w.terms[k].Weight() * s.RemoveDelta(column))
		} else {
			sum = sum.Plus(-w.terms[k].Weight() * s.AddDelta(column))
		}
	}
	return sum.Value()
}

// rankHeap has the column that adds most on top.
type rankHeap []Rank

func (h rankHeap) Len() int { return len(h) }
func (h rankHeap) Less(a, b int) bool {
	return h[a].Adds > h[b].Adds || h[a].Adds == h[b].Adds && h[a].Column < h[b].Column
}
func (h rankHeap) Swap(a, b int) { h[a], h[b] = h[b], h[a] }
func (h *rankHeap) Push(x any)   { *h = append(*h, x.(Rank)) }
func (h *rankHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
