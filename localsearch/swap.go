package localsearch

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// SwapAnnealing is simulated annealing on single swaps, with no tables to keep. It asks an index
// of bitsets for the few columns that could fill a gap, so it suits short columns of which
// thousands cover each row, as crew duties do. It finds its own temperature.
type SwapAnnealing struct{}

// Name returns "swap".
func (SwapAnnealing) Name() string { return "swap" }

// Search implements [Search].
func (SwapAnnealing) Search(_ context.Context, given *Run) error {
	run := given.searcher()
	if !run.loadOwned() {
		return nil
	}
	// The temperatures were tuned on generated crew instances. Feedback corrects them where they are far off.
	a := newAnnealer(run, schedule{start: 0.097, end: 0.059, startActivity: 0.03, endActivity: 0.009, least: 0.2, most: 5})
	f := &indexFinder{annealer: a, open: newOpenRows(a.state), weights: make([]float64, len(a.rows))}
	f.release(1)
	a.finder = f
	a.anneal()
	return nil
}

// indexFinder works out how many open rows a column must cover to pass, and asks the matrix
// for the columns through one of them that may.
type indexFinder struct {
	*annealer
	open    openRows
	weights []float64 // the rows' own, plus what they have gained by staying uncovered
	reads   int       // calls of adapt since the last period of pressure
	pivot   int32     // the uncovered row last aimed at
	stays   int       // for how many more moves
	listed  []int32   // scratch
}

const (
	// In each period, an uncovered row gains pressure times its weight, and every row loses the
	// share relaxation of what it has gained. Gaps then move on from the rows that are hard to cover.
	pressure, relaxation = 0.004, 0.0012
	// There is no pressure while more than one row in pressedShare is uncovered: most must stay so.
	pressedShare = 8
	// atOpenRow is the share of moves that aim at an uncovered row, not just a freed one. The share
	// nearOwner of those empty a slot near that row.
	atOpenRow, nearOwner = 0.85, 0.6
	// An uncovered row is aimed at so many more times in a row, while its index is in the cache.
	longestStay = 7
	// One move in wideEvery looks for all the columns that the terms might pay for. The others
	// count on the terms for at most one row: a wide search is slow, and seldom pays.
	wideEvery = 12
	// pivotCompany allows for the other uncovered rows that a column through the pivot may cover.
	pivotCompany = 1.5
	// samples is how many columns a move draws at random where the index cannot tell.
	samples = 16
)

func (f *indexFinder) base(r int32) float64 { return float64(f.rows[r].weight) * f.unit }

func (f *indexFinder) follow(_, _ int32) { f.open.follow(f.state) }

// adapt applies the pressure. The quench is on the true weights.
func (f *indexFinder) adapt(progress float64) {
	if f.reads++; f.reads < max(len(f.rows)/readEvery, 4) {
		return
	}
	if f.reads = 0; progress > quenchFrom {
		f.release(1)
		return
	}
	if f.release(relaxation); len(f.open.list) <= len(f.rows)/pressedShare {
		for _, r := range f.open.list {
			f.weights[r] += pressure * f.base(r)
		}
	}
}

// release takes away a share of the weight that the rows have gained.
func (f *indexFinder) release(share float64) {
	for r, w := range f.weights {
		f.weights[r] = f.base(int32(r)) + (w-f.base(int32(r)))*(1-share)
	}
}

func (f *indexFinder) worth(slot, column int32) float64 {
	sum, rows := 0.0, f.column(column)
	for _, r := range rows {
		owner := f.rows[r].owner
		sum += f.weights[r] * float64(simd.One(owner == slot)|simd.One(owner == nobody))
	}
	f.run.Work += 20 + 2*len(rows)
	return sum - float64(f.cost(column))*f.unit
}

// aim returns the slot to empty and, mostly, an uncovered row that the new column must cover.
func (f *indexFinder) aim(slot int32) (picked, pivot int32) {
	if len(f.open.list) == 0 || f.rng.Float64() >= atOpenRow {
		return slot, none
	}
	if f.stays--; f.stays < 0 || f.rows[f.pivot].owner != nobody {
		f.pivot, f.stays = pick(f.rng, f.open.list), longestStay
	}
	pivot = f.pivot
	f.index(pivot)
	if f.rng.Float64() < nearOwner {
		for range 2 {
			if owner := f.rows[pick(f.rng, f.m.Partners(pivot))].owner; f.isActive[owner] {
				return owner, pivot
			}
		}
	}
	return slot, pivot
}

func (f *indexFinder) index(pivot int32) {
	if !f.m.Indexed(pivot) {
		f.run.OffClock(func() { f.m.Partners(pivot) })
	}
}

func (f *indexFinder) find(slot int32, slack float64) (picked int32, worth, relief float64) {
	slot, pivot := f.aim(slot)
	out, heaviest := f.slots[slot], int32(0)
	f.listed = f.listed[:0]
	for _, r := range f.column(out) {
		if row := &f.rows[r]; row.owner == slot {
			f.listed, worth, heaviest = append(f.listed, r), worth+f.weights[r], max(heaviest, row.weight)
		}
	}
	f.run.Work += 100 + 2*len(f.column(out))
	cost := float64(f.cost(out)) * f.unit
	worth, relief = worth-cost, f.relief(slot)

	expected := relief + cost
	if worth-slack <= relief && f.rng.IntN(2) == 0 { // any column at all might pay
		pivot = none
	} else if pivot != none {
		expected += pivotCompany * (f.weights[pivot] - f.base(pivot))
		heaviest = max(heaviest, f.rows[pivot].weight)
	} else if len(f.listed) > 0 {
		pivot = pick(f.rng, f.listed)
	}
	row := float64(max(heaviest, 1)) * f.unit
	if f.rng.IntN(wideEvery) != 0 {
		expected = min(expected, row)
	}
	f.through(pivot, (float64(f.loss[slot])*f.unit-slack-expected)/row)
	f.sift(slot, worth-slack-relief)
	return slot, worth, relief
}

// sift keeps the found columns that are worth need.
func (f *indexFinder) sift(slot int32, need float64) {
	f.fetch(f.found)
	kept := 0
	for _, j := range f.found {
		f.found[kept] = j
		kept += simd.One(f.worth(slot, j) >= need)
	}
	f.found = f.found[:kept]
}

// through finds columns through pivot that may cover hits open rows: all such, if the index can
// tell, or else a few at random. With no pivot it draws from all columns.
func (f *indexFinder) through(pivot int32, hits float64) {
	const longestIndexed = 24 // past this length, a column is in too many of the index's bitsets
	f.found = f.found[:0]
	if pivot == none {
		for range samples {
			f.found = append(f.found, int32(f.rng.IntN(f.m.Columns())))
		}
		return
	}
	columns := f.m.Row(int(pivot))
	if least, longest := math.Ceil(hits-1e-9), len(f.column(columns[0])); longest <= longestIndexed && 2*least >= float64(longest) {
		f.index(pivot)
		f.listOpen(pivot)
		f.found = f.m.Near(f.found, pivot, f.listed, int(least))
		f.run.Work += 2*len(f.listed) + len(columns)/8
		return
	}
	for range samples {
		f.found = append(f.found, pick(f.rng, columns))
	}
}

// listOpen adds the uncovered rows to the freed ones. If they are too many for the index, it
// takes those that go with the pivot in a few of its columns, and then a run of the others.
func (f *indexFinder) listOpen(pivot int32) {
	const few, many = 40, 128
	open := f.open.list
	if len(open) <= few {
		f.listed = append(f.listed, open...)
		return
	}
	for range 3 {
		for _, r := range f.column(pick(f.rng, f.m.Row(int(pivot)))) {
			if f.rows[r].owner == nobody && !slices.Contains(f.listed, r) {
				f.listed = append(f.listed, r)
			}
		}
	}
	count := min(len(open), max(many-len(f.listed), 0))
	f.listed = append(f.listed, open[f.rng.IntN(len(open)-count+1):][:count]...)
}
