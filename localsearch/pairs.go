package localsearch

import (
	"math/rand/v2"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
)

// This file is a shortcut for row weighting. Where two columns seldom share more than one row, a new
// column can take over little from any chosen one, so the best slot to empty is the cheapest,
// whatever comes in. A move then needs only the gains of one row's columns, and an index of
// pairs of rows gives those in a few dozen steps.

const (
	// mostOverlap is the share of their other rows that two columns through one row may have in common.
	mostOverlap = 0.08
	// mostIndexed bounds the entries of the index, of which each worker has its own.
	mostIndexed = 8 << 20
)

// pairIndex lists, for one pivot and each row q, the places among the pivot's columns of those that cover q.
type pairIndex struct {
	start  []int32
	places []uint16
}

// indexPairs builds the index, and reports whether it did: if it would be small, and the
// shortcut is sound on a sample of the columns.
func (w *weighter) indexPairs() bool {
	m := w.m
	if w.run.pairs == nil {
		if m.Rows()*m.Rows() > mostIndexed || m.NonZeros()*m.Longest() > mostIndexed || m.Columns() > 1<<16 || overlap(m) >= mostOverlap {
			return false
		}
	}
	for r := len(w.run.pairs); r < m.Rows(); r++ {
		if w.run.Stopped() {
			return false
		}
		w.run.pairs = append(w.run.pairs, newPairIndex(m, r))
	}
	w.byPlace = make([]int64, m.Columns())
	return true
}

// overlap estimates the share of their other rows that two columns through one row have in common.
func overlap(m *matrix.Matrix) float64 {
	shared, rows := 0, 1
	rng, set := rand.New(rand.NewPCG(1, 1)), matrix.NewBitset(m.Rows())
	for range min(200, 10*m.Columns()) {
		a := m.Column(rng.IntN(m.Columns()))
		if len(a) == 0 {
			continue
		}
		clear(set)
		for _, r := range a {
			set.Set(r)
		}
		if hits := m.Hits(int(pick(rng, m.Row(int(pick(rng, a))))), set); hits < len(a) {
			shared, rows = shared+hits-1, rows+len(a)-1
		}
	}
	return float64(shared) / float64(rows)
}

func newPairIndex(m *matrix.Matrix, pivot int) pairIndex {
	columns, start := m.Row(pivot), make([]int32, m.Rows()+2)
	for _, j := range columns {
		for _, q := range m.Column(int(j)) {
			start[q+2]++
		}
	}
	for q := 2; q < len(start); q++ {
		start[q] += start[q-1]
	}
	places := make([]uint16, start[len(start)-1])
	for k, j := range columns {
		for _, q := range m.Column(int(j)) {
			places[start[q+1]] = uint16(k)
			start[q+1]++
		}
	}
	return pairIndex{start, places}
}

// credit adds weight to the gain of each of the pivot's columns that covers row q.
func (p pairIndex) credit(gain []int64, q int32, weight int64) {
	for _, k := range p.places[p.start[q]:p.start[q+1]] {
		gain[k] += weight
	}
}

// bestByPairs is like bestSwap, but always empties the cheapest slot. It falls back on bestSwap
// while there are more open rows than entries in the pivot's columns.
func (w *weighter) bestByPairs() (slot, in int32) {
	open := w.open.list
	if len(open) == 0 {
		return w.bestSwap()
	}
	pivot := pick(w.rng, open)
	columns, pairs := w.m.Row(int(pivot)), w.run.pairs[pivot]
	if len(open) > len(pairs.places) {
		return w.bestSwap()
	}
	tenure := 1 + w.rng.Int64N(longestTenure)
	w.bar(tenure, 1)
	slot = w.cheapest()
	w.bar(tenure, -1)
	gain := w.byPlace[:len(columns)]
	clear(gain)
	for _, q := range open {
		if q != pivot { // every column would gain the same
			pairs.credit(gain, q, w.weight[q])
		}
	}
	leaving := w.column(w.slots[slot])
	for _, q := range leaving {
		if w.rows[q].owner == slot {
			pairs.credit(gain, q, w.weight[q])
		}
	}
	most, in := int64(-1), int32(none)
	for k, g := range gain {
		if j := columns[k]; g >= most && w.now-w.moved[j] > tenure && w.slotOf[j] == free && (g > most || w.moved[j] < w.moved[in]) {
			most, in = g, j
		}
	}
	w.run.Work += len(columns) + (len(open)+len(leaving))*(8+len(pairs.places)/len(w.rows))
	return slot * int32(simd.One(in != none)), in
}
