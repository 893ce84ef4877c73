package localsearch

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
)

// RowWeighting always swaps in a column that covers some uncovered row, and raises the weights
// of rows that stay uncovered. It is the best search for closing the last rows of a cover, and
// for the cheapest cover of all rows.
type RowWeighting struct{}

// Name returns "weighting".
func (RowWeighting) Name() string { return "weighting" }

// Search implements [Search].
func (RowWeighting) Search(_ context.Context, given *Run) error {
	run := given.searcher()
	if !run.load() {
		return nil
	}
	s, l := run.state, &run.Learnt
	covers := s.goal != nil && form.All(run.Problem.Terms, (*form.Term).CostOrSum)
	if s.demand != nil && !covers {
		newAnnealer(run, tableSchedule()).annealByTable()
		return nil
	}
	defer func() {
		// Where it stands may be better than the record in some regions, which a crossover can use.
		last := s.columns(s.slots)
		if s.finish(); s.terms == nil && !run.Late() && run.Fault() == nil {
			run.Eval.Reset(last)
		}
	}()
	shrinks := s.goal != nil && s.terms == nil
	switch {
	case covers && s.terms != nil:
		coverCheaply(s)
		return nil
	case !shrinks:
		s.makeRoom()
	case s.demand != nil || s.goal.allowed > 0 || s.uncovered() > 0 || s.filled == 0 || slices.Min(s.goal.prices) != slices.Max(s.goal.prices):
		coverCheaply(s)
		return nil
	default: // the cost is a count, so each cover is followed by a search for one with a column fewer
		defer func(costs []int32) { s.costs = costs }(s.costs)
		s.costs = nil
	}
	w := newWeighter(s)
	// Where a full cover is all that counts, only the ratios of the weights matter, and they can grow for
	// good. Against terms they must stay near the true ones.
	sinks := w.terms != nil || w.costs != nil
	if !sinks && l.Shared == nil {
		l.Shared = slices.Clone(w.weight)
	}
	choose := w.bestSwap
	if !sinks && w.indexPairs() {
		choose = w.bestByPairs
	}
	sinkEvery := int64(max(64, len(w.rows)/16))
	for run.Next() {
		w.now, l.Moves = w.now+1, l.Moves+1
		if shrinks && len(w.open.list) == 0 {
			if !w.shrink() {
				break
			}
			continue
		}
		before := len(w.open.list)
		slot, in := w.kick(true)
		if slot == none {
			slot, in = choose()
		}
		if slot >= firstSlot && !run.Stopped() {
			w.move(slot, in)
		}
		if w.goal != nil && !shrinks && w.steerRate() {
			w.saveCosts()
		}
		switch open := float64(len(w.open.list)); {
		case sinks:
			w.raise(w.open.list, sinkingRise)
		case open > 0 && len(w.open.list) >= before:
			w.raise(w.open.list[w.rng.IntN(len(w.open.list)):][:1], leastRise+min(float64(l.Moves)/formingMoves, 1)/(open*open*open))
		}
		if w.terms != nil {
			w.cycle()
		}
		if sinks && w.now%sinkEvery == 0 {
			w.reweigh(sink)
		}
		w.countIfDue()
	}
	return nil
}

// weighter takes a random uncovered row and makes the best swap that covers it, even one that costs
// more. It keeps no gain table: one pass over a column's rows gives its gain and the best slot to
// empty for it.
type weighter struct {
	*state
	open openRows

	shift   int     // from the state's units to the coarser ones here, which leave room to grow
	weight  []int64 // by row
	price   []int64 // by owner: the weight of its rows, less saved
	saved   []int64 // by owner: what its column costs, with the terms as they were last asked
	moved   []int64 // by column: the move at which it last came or went
	recent  [longestTenure]int32
	closed  int // slots that are to stay empty
	now     int64
	byPlace []int64     // scratch for bestByPairs
	ranks   *tournament // of the slots, if they are many and no term bears on their prices
}

const (
	// unitsPerRow is about the number of units in the mean row weight.
	unitsPerRow = 1 << 16
	// After a move that leaves no fewer rows uncovered, one of them gains leastRise of its own weight. More would only stir the
	// selection. But where very few are uncovered it gains up to all of it, once formingMoves have formed the weights.
	leastRise, formingMoves = 0.01, 300_000
	// Where weights sink, every uncovered row gains sinkingRise at each move, and now and then all rows lose the share sink of what they have gained.
	sinkingRise, sink = 0.01, 0.03
	// barred is added to the price of a slot that may not be emptied.
	barred = math.MaxInt64 / 8
	// longestTenure is the most moves for which a column that has just moved must stay put.
	longestTenure = 3
	// A move looks at no more slots for the cheapest, and raises no more rows, than these.
	mostSlots, mostRaised = 160, 32
	// The columns of a long row are fetched into the cache so many at a time.
	fetchedAhead = 128
)

func newWeighter(s *state) *weighter {
	l := &s.run.Learnt
	w := &weighter{
		state: s, open: newOpenRows(s), weight: l.Weights,
		price: make([]int64, len(s.slots)), saved: make([]int64, len(s.slots)),
		moved: make([]int64, s.m.Columns()), now: longestTenure + 1,
	}
	var total int64
	for _, loss := range s.loss {
		total += loss
	}
	for total>>w.shift > 2*unitsPerRow*int64(len(s.rows)) {
		w.shift++
	}
	if s.terms == nil && s.size() > mostSlots {
		w.ranks = newTournament(len(s.slots))
	}
	if w.saveCosts(); s.goal != nil {
		s.goal.progress = 1
	}
	if w.weight == nil { // the longer the weights have had to form, the better they guide
		w.weight = make([]int64, len(s.rows))
		l.Weights = w.weight
		w.reweigh(1)
	} else {
		w.reweigh(0)
	}
	return w
}

func (w *weighter) saveCosts() {
	for slot, j := range w.slots {
		w.save(int32(slot), w.cost(j)>>w.shift)
	}
}

// filledAt returns the move at which a slot's column came.
func (w *weighter) filledAt(slot int32) int64 {
	if w.slots[slot] == none {
		return 0
	}
	return w.moved[w.slots[slot]]
}

func (w *weighter) base(r int32) int64 { return (int64(w.rows[r].weight) + 1<<w.shift - 1) >> w.shift }

// reweigh takes away a share of the weight that the rows have gained.
func (w *weighter) reweigh(share float64) {
	for slot, saved := range w.saved {
		w.price[slot] = -saved
		w.ranks.note(int32(slot))
	}
	for r, row := range w.rows {
		if r%stopEvery == 0 && w.run.Stopped() { // the state is then given up, and its weights with it
			return
		}
		base := w.base(int32(r))
		w.weight[r] = base + int64(float64(w.weight[r]-base)*(1-share))
		w.price[row.owner] += w.weight[r]
	}
	w.run.Work += 2 * len(w.rows)
}

func (w *weighter) raise(open []int32, rise float64) {
	if len(open) > mostRaised {
		open = open[w.rng.IntN(len(open)-mostRaised+1):][:mostRaised]
	}
	for _, r := range open {
		w.weight[r] += int64(rise*float64(w.base(r))) + 1
	}
}

func (w *weighter) units(cost float64) int64 {
	return int64(min(math.Ldexp(cost/w.unit, -w.shift), barred/4))
}

// bar keeps the slots that have just been filled from being emptied, unless that would bar them all,
// or with sign -1 lifts the bar.
func (w *weighter) bar(tenure, sign int64) {
	for _, slot := range w.recent[:min(int(tenure), max(w.size()-w.closed-1, 0))] {
		if slot >= firstSlot {
			w.price[slot] += sign * barred
			w.ranks.note(slot)
		}
	}
}

// shrink empties the cheapest slot for good, and reports whether the size allowed it.
func (w *weighter) shrink() bool {
	if w.filled == w.least {
		return false
	}
	slot := w.cheapest()
	w.move(slot, none)
	w.save(slot, -2*barred)
	w.closed++
	return w.filled > 0
}

// cheapest returns the slot that costs least to empty; under terms, among a run of them. The column that has
// waited longest wins a tie.
func (w *weighter) cheapest() int32 {
	if w.ranks != nil {
		return w.ranks.winner(w)
	}
	from, count := window(w.rng, w.size(), mostSlots)
	first := int32(firstSlot + from)
	for slot := first; w.terms != nil && slot < first+int32(count) && !w.run.Stopped(); slot++ {
		w.save(slot, w.cost(w.slots[slot])>>w.shift+w.units(w.termSaving(slot, 1)))
	}
	best, lowest := first, w.price[first]
	for k, price := range w.price[first:][:count] {
		if slot := first + int32(k); price <= lowest && (price < lowest || w.filledAt(slot) < w.filledAt(best)) {
			best, lowest = slot, price
		}
	}
	w.run.Work += count
	return best
}

func (w *weighter) save(slot int32, saved int64) {
	w.price[slot], w.saved[slot] = w.price[slot]+w.saved[slot]-saved, saved
	w.ranks.note(slot)
}

// bestSwap returns the best swap through a random row, or else no slot. The column that
// has waited longest wins a tie. If the size is a range, a slot that is not worth its cost is left empty.
func (w *weighter) bestSwap() (bestSlot, bestIn int32) {
	tenure := 1 + w.rng.Int64N(longestTenure) // it varies, which breaks cycles
	w.bar(tenure, 1)
	defer w.bar(tenure, -1)
	w.price[nobody], w.price[shared] = barred, barred
	cheapest := w.cheapest()
	if w.filled > w.least && w.price[cheapest] < 0 && w.rng.IntN(2) == 0 {
		return cheapest, none
	}
	columns, best := w.candidates()
	var optimism int64
	if w.terms != nil {
		optimism = w.units(w.terms.optimism(w.rng))
	}
	bestIn = none
	first, trials := w.rng.IntN(len(columns)), 0
	for _, part := range [2][]int32{columns[first:], columns[:first]} {
		for k, j := range part {
			if k%fetchedAhead == 0 && len(columns) > fetchedAhead {
				if w.fetch(part[k:min(k+fetchedAhead, len(part))]); w.run.Stopped() {
					return 0, none
				}
			}
			change := w.change(j, w.price[cheapest])
			if change-optimism > best || w.now-w.moved[j] <= tenure || w.slotOf[j] != free {
				continue
			}
			slot := cheapest
			if w.terms != nil {
				if trials++; trials > mostTrials {
					return bestSlot, bestIn
				}
				slot = w.slotFor(j, cheapest)
				change = w.withTerms(slot, j, change, best)
			}
			if change < best || change == best && (bestIn == none || w.moved[j] < w.moved[bestIn]) {
				best, bestSlot, bestIn = change, slot, j
			}
		}
	}
	if bestIn != none && w.terms == nil {
		bestSlot = w.slotFor(bestIn, cheapest)
	}
	return bestSlot, bestIn
}

// candidates returns the columns of a random uncovered row, and the most that a swap may cost.
// With nothing left to cover it returns any columns, and mostly allows no rise.
func (w *weighter) candidates() (columns []int32, limit int64) {
	limit = barred / 2
	if len(w.open.list) > 0 && (w.terms == nil && w.costs == nil || w.rng.IntN(4) > 0) {
		return w.m.Row(int(pick(w.rng, w.open.list))), limit
	}
	if w.rng.IntN(4*w.size()) > 0 {
		limit = 0
	}
	if rows := w.column(pick(w.rng, w.slots[firstSlot:])); len(rows) > 0 && w.rng.IntN(4) > 0 {
		return w.m.Row(int(pick(w.rng, rows))), limit
	}
	return []int32{int32(w.rng.IntN(w.m.Columns()))}, limit
}

// change returns the change in weighted cost if column j came in and the best slot for it went.
func (w *weighter) change(j int32, lowest int64) int64 {
	column, rows, weight, price := w.m.Column(int(j)), w.rows, w.weight, w.price
	for _, r := range column {
		o := rows[r].owner
		price[o] -= weight[r]
		lowest = min(lowest, price[o])
	}
	gain := barred - price[nobody]
	for _, r := range column {
		price[rows[r].owner] += weight[r]
	}
	w.run.Work += 4 + 2*len(column)
	return lowest - gain + w.cost(j)>>w.shift
}

// slotFor returns the slot that change had in mind.
func (w *weighter) slotFor(j, cheapest int32) int32 {
	for _, r := range w.column(j) {
		o := w.rows[r].owner
		if w.price[o] -= w.weight[r]; o >= firstSlot && w.price[o] < w.price[cheapest] {
			cheapest = o
		}
	}
	for _, r := range w.column(j) {
		w.price[w.rows[r].owner] += w.weight[r]
	}
	return cheapest
}

// withTerms replaces the saving that change assumed with what the terms really do. If that
// comes to more than limit, it returns barred.
func (w *weighter) withTerms(slot, in int32, change, limit int64) int64 {
	if w.price[slot] > barred/2 {
		return barred
	}
	change += w.saved[slot] - w.cost(w.slots[slot])>>w.shift
	trial := w.newTrial(slot, 1)
	defer trial.giveUp()
	rise, ok := trial.swap(in, math.Ldexp(float64(limit-change)*w.unit, w.shift))
	if !ok {
		return barred
	}
	w.moveTerms(in, false)
	if rise < 0 {
		return change - w.units(-rise)
	}
	return change + w.units(rise)
}

func (w *weighter) move(slot, in int32) {
	out := w.slots[slot]
	w.moveTerms(out, false)
	w.moveTerms(in, true)
	for _, j := range [2]int32{out, in} {
		if j != none {
			w.moved[j] = w.now
		}
	}
	copy(w.recent[1:], w.recent[:])
	w.recent[0] = slot
	w.commit(slot, in)
	w.open.follow(w.state)
	for _, c := range w.changes {
		w.price[c.from] -= w.weight[c.row]
		w.price[c.to] += w.weight[c.row]
		w.ranks.note(c.from)
		w.ranks.note(c.to)
	}
	w.save(slot, w.cost(in)>>w.shift)
}
