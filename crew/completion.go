package crew

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// completion is a table of the least reduced cost at which a duty can be finished, by dynamic programming backward in time.
// The pricer's labels that cannot end below 0 even so are dropped, which is nearly all of them.
//
// It is exact in the pieces, the splits and the limits on one piece. It knows the work to the nearest cell, and always rounds it down.
// It holds the time to the first meal, and the cost of each link. It ignores the driving and travel of earlier pieces, later meals and the states of the user's rules.
// So it is never above the true cost.
//
// A cell c at time t stands for the duties whose start, put later by their unpaid time, is at most (⌊t/width⌋ + 1 - c) × width.
type completion struct {
	*network
	layout
	worth  *worth
	homes  []int32
	slack  float64 // the most unpaid time that the cells count
	lowest []int   // by node: the first layer of out that is filled. That of in is later
	until  float64 // no task that ends later is in reach
	active []int32 // byPlace, less the tasks that the table lacks
	rank   []int32 // by position in byPlace: how many before it are active

	// Each has a list of cells for each layer, by node: before its task as the first of a piece, and after it as the last.
	in, out []float64
	// For each even position k of active, these have the least of in over the next k & -k tasks, as in a Fenwick tree. In paid, the wait for each counts as work.
	paid, unpaid []float64
	ends, spare  []float64
}

// layout is the shape of a table. A layer is a number of pieces and of splits so far, and whether there has been a meal. A count with no tight limit is not kept.
type layout struct {
	width                                float64
	cells                                int
	pieceLayers, splitLayers, mealLayers int
	layers                               []layer
	number                               []int // by pieces, splits and meals; none if no duty gets there
	later                                int   // the first layer that is not only for a first piece
	longest                              float64
}

type layer struct {
	splits  int
	fasting bool       // it has yet to have a meal, and must not go on for long
	next    [waits]int // the layer after each kind of wait, or none
	fed     int        // the layer after a meal that does not end the piece
}

const (
	// A table has at most so many cells for each layer, and so many bytes. More cells prune more labels, but take longer to fill.
	mostCells, mostTableBytes = 56, 64 << 20
	// margin is more minutes than rounding can explain.
	margin = 1e-6
	// Limits of up to so many pieces and splits have layers.
	mostPieceLayers, mostSplitLayers = 5, 2
)

func (n *network) newLayout() layout {
	l := layout{pieceLayers: 1, splitLayers: 1, mealLayers: 1, longest: n.longestWork()}
	countsPieces := n.pieces <= mostPieceLayers
	if countsPieces {
		l.pieceLayers = int(n.pieces)
	}
	if n.unpaidOver < n.maxBreak {
		if l.splitLayers = 2; n.splits <= mostSplitLayers {
			l.splitLayers = int(n.splits) + 1
		}
	}
	if n.fasting < l.longest {
		l.mealLayers = 2
	}
	// No wait leads to an earlier place, so one pass finds those that can be reached.
	l.number = slices.Repeat([]int{none}, l.pieceLayers*l.splitLayers*l.mealLayers)
	reached := map[int]bool{0: true}
	for at := range l.number {
		if !reached[at] {
			continue
		}
		pieces, splits, meals := at/l.mealLayers/l.splitLayers+1, at/l.mealLayers%l.splitLayers, at%l.mealLayers
		own := layer{splits: splits, fasting: meals == 0 && l.mealLayers > 1, fed: at}
		if n.mealInPiece {
			own.fed = l.place(pieces, splits, 1)
		}
		for w := range waits {
			more := splits + int(w&unpaid)
			if own.next[w] = none; n.waits[w] && float64(pieces) < n.pieces && float64(more) <= n.splits {
				own.next[w] = l.place(pieces+1, more, meals+int(w&meal))
			}
			reached[own.next[w]], reached[own.fed] = true, true
		}
		if l.number[at], l.layers = len(l.layers), append(l.layers, own); pieces == 1 && l.pieceLayers > 1 {
			l.later = len(l.layers)
		}
	}
	for k := range l.layers {
		own := &l.layers[k]
		for w, at := range own.next {
			if at != none {
				own.next[w] = l.number[at]
			}
		}
		own.fed = l.number[own.fed]
	}
	cells := min(mostCells, max(mostTableBytes/(3*8*len(l.layers)*(len(n.nodes)+1)), 8))
	l.width = max(math.Ceil(l.longest/float64(cells-3)), 1)
	l.cells = int(l.longest/l.width) + 3
	return l
}

// place returns that in number.
func (l *layout) place(pieces, splits, meals int) int {
	return ((min(pieces, l.pieceLayers)-1)*l.splitLayers+min(splits, l.splitLayers-1))*l.mealLayers + min(meals, l.mealLayers-1)
}

func (l *layout) layerOf(of *label) int {
	return l.number[l.place(int(of.pieces), int(of.splits), simd.One(of.fed > of.start))]
}

func (l *layout) tick(t float64) int { return int(math.Floor(t / l.width)) }

func (l *layout) cellsOf(table []float64, at int32, layer int) []float64 {
	return table[(int(at)*len(l.layers)+layer)*l.cells:][:l.cells]
}

// after returns the least cost of finishing a duty whose piece ends with the label's task.
func (c *completion) after(l *label) float64 {
	return c.look(c.out, l.at, c.layerOf(l), c.tick(c.nodes[l.at].end), c.origin(l.start, l.unpaid))
}

// origin returns the tick from which a duty's cells count.
func (c *completion) origin(start, unpaid float64) int {
	return int(math.Ceil((start+min(unpaid, c.slack))/c.width)) - 1
}

func (c *completion) look(table []float64, at int32, layer, tick, origin int) float64 {
	if cell := max(tick-origin, 0); cell < c.cells && layer != none {
		return table[(int(at)*len(c.layers)+layer)*c.cells+cell]
	}
	return math.Inf(1)
}

// lower lowers each cell to the one that is shift later in another list, plus add.
func lower(to, from []float64, shift int, add float64) {
	if shift < 0 { // by rounding; no work is below the first cell's
		to[0], to, shift = min(to[0], from[0]+add), to[1:], 0
	}
	if shift < len(from) {
		simd.Lower(to[:min(len(to), len(from)-shift)], from[shift:], add)
	}
}

// fill makes the table for the duties of a class. It has only the tasks that they can reach.
func (c *completion) fill(ctx context.Context, w *worth, of class) {
	first, last := int32(len(c.nodes)), int32(0)
	for _, start := range of.starts {
		if w.usable[start.first] {
			first, last = min(first, start.first), max(last, start.first)
		}
	}
	if first > last {
		return
	}
	c.until = c.nodes[last].start + c.spread + margin
	size := len(c.layers) * c.cells
	if c.in == nil {
		c.in, c.out = make([]float64, size*len(c.nodes)), make([]float64, size*len(c.nodes))
		c.paid, c.unpaid = make([]float64, size*(len(c.nodes)/2+1)), make([]float64, size*(len(c.nodes)/2+1))
		c.ends, c.spare, c.rank = make([]float64, c.cells), slices.Repeat([]float64{math.Inf(1)}, size), make([]int32, len(c.nodes)+1)
	}
	// Where pay plays no part, the cells can heed the spread too, by counting as work what it leaves no room for.
	if c.worth, c.homes, c.slack = w, of.homes, math.Inf(1); w.pay == 0 {
		c.slack = c.spread - c.longest
	}
	c.active = c.active[:0]
	position := make([]int32, len(c.nodes)) // 0 has no group
	for k, j := range c.byPlace {
		if position[j] = int32(len(c.active)); j >= first && c.has(j) {
			c.active = append(c.active, j)
		}
		c.rank[k+1] = int32(len(c.active))
	}
	c.markFirstPieces(of)
	for i := int32(len(c.nodes)) - 1; i >= first && (i%64 != 0 || ctx.Err() == nil); i-- {
		if c.has(i) {
			copy(c.out[int(i)*size:], c.spare)
			copy(c.in[int(i)*size:], c.spare)
			c.fillEnds(i)
			c.fillWaits(i)
			c.endFasts(i)
			c.fillPieces(i)
			c.fillGroup(position[i])
		}
	}
}

// markFirstPieces finds the lowest layer that each task can end a piece in. If pieces are counted, only a first piece is in the layers before later.
func (c *completion) markFirstPieces(of class) {
	c.lowest = append(c.lowest[:0], slices.Repeat([]int{c.later}, len(c.nodes))...)
	for _, start := range of.starts {
		for j := start.first; c.worth.usable[start.first] && c.nodes[j].end-c.nodes[start.first].start <= c.piece; j = c.nodes[j].next {
			if c.lowest[j] = 0; !c.stays(j) {
				break
			}
		}
	}
}

func (c *completion) has(j int32) bool { return c.worth.usable[j] && c.nodes[j].end <= c.until }

// workAt returns the least work that the first cell stands for, at some time.
func (c *completion) workAt(t float64) float64 { return t - float64(c.tick(t)+1)*c.width }

// fillEnds puts in what it costs to sign off after a task.
func (c *completion) fillEnds(i int32) {
	a, nearest, furthest, cost := &c.nodes[i], math.Inf(1), 0.0, 0.0
	for _, home := range c.homes {
		back := c.back(i, home)
		if furthest = max(furthest, back); back < nearest {
			nearest, cost = back, c.worth.ofEnd(i, home)
		}
	}
	if !a.leaves || nearest > min(c.mostTravel, math.MaxFloat64) {
		return
	}
	first, premium := c.workAt(a.end)+nearest+a.off, c.Rules.Pay.SpreadRate != nil
	within := func(work float64) int { return min(max(int(math.Floor((work+margin-first)/c.width))+1, 0), c.cells) }
	long, short := within(c.longest), 0
	for short < long && first+float64(short+1)*c.width+furthest-nearest < c.minSpread-margin { // with no split, a cell also says how short the spread is
		short++
	}
	for k, filled := c.lowest[i], none; k < len(c.layers); k++ {
		layer, from, to, add := &c.layers[k], short, long, cost
		if filled == none || premium && filled != layer.splits {
			filled = layer.splits
			for cell := range long {
				if work := first + float64(cell)*c.width; c.worth.pay > 0 {
					c.ends[cell] = c.worth.pay * c.leastPay(work, work+min(c.unpaidOver, latest)*float64(layer.splits))
				} else {
					c.ends[cell] = 0
				}
			}
		}
		if layer.fasting {
			to = within(c.fasting)
		}
		if layer.splits > 0 {
			from, add = 0, cost+c.worth.split
		}
		if from < to {
			simd.Lower(c.cellsOf(c.out, i, k)[from:to], c.ends[from:], add)
		}
	}
}

// endFasts bars a task to the duties that would by then have gone too long with no meal.
func (c *completion) endFasts(i int32) {
	for k := range c.layers {
		if c.layers[k].fasting {
			copy(c.cellsOf(c.out, i, k)[min(int((c.fasting+margin-c.workAt(c.nodes[i].end))/c.width)+1, c.cells):], c.spare)
		}
	}
}

// fillWaits puts in what it costs to go on to another piece.
func (c *completion) fillWaits(i int32) {
	for k := range c.windows[i] {
		w := &c.windows[i][k]
		for k, to := c.rank[w.from], c.rank[w.to]; k < to; k += c.group(k, to) {
			if j := c.active[k]; c.group(k, to) > 1 || c.worth.priceOf(i, j) == 0 {
				c.fillWait(i, j, k, to, w.wait, c.worth.ofWindow(w))
			}
		}
	}
	for j, cost := range c.apart(i) {
		c.fillWait(i, j, 1, 2, c.waitOf(&c.nodes[i], &c.nodes[j]), cost)
	}
}

// apart yields the tasks that can start a piece after one, and whose links its windows do not stand for, with what those cost: the vehicle's
// next task after a break, and any to which the link has a price.
func (c *completion) apart(i int32) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		next, w := c.nodes[i].next, c.worth
		if w.onward[i] <= math.MaxFloat64 && !c.stays(i) && c.has(next) && !yield(next, w.onward[i]) {
			return
		}
		for k := 0; w.links != nil && k < len(w.links[i]); k++ {
			if l := w.links[i][k]; l.to != next && l.price > 0 && l.charge <= math.MaxFloat64 && c.has(l.to) && !yield(l.to, w.ofLink(i, l.to, l.charge)) {
				return
			}
		}
	}
}

// group returns how many tasks from a position of active on can be taken at once, without passing another.
func (c *completion) group(k, to int32) int32 {
	if size := k & -k; size > 1 && k+size <= to {
		return size
	}
	return 1
}

// source returns the table and the place in it that stand for the group at a position, whose first task is j.
func (c *completion) source(j, k, to int32, unpaid bool) ([]float64, int32) {
	switch {
	case c.group(k, to) == 1:
		return c.in, j
	case unpaid:
		return c.unpaid, k / 2
	}
	return c.paid, k / 2
}

// shift returns by how many cells, at the least, the work grows from the end of one task to the start of another.
func (c *completion) shift(a, b *node, unpaid bool) int {
	if !unpaid {
		return c.tick(b.start) - c.tick(a.end)
	}
	tick := c.tick(a.end+c.travel(a.to, b.from)) - 1
	if b.start-a.end > c.slack {
		tick = max(tick, c.tick(b.start)-int(math.Ceil(c.slack/c.width)))
	}
	return tick - c.tick(a.end)
}

func (c *completion) fillWait(i, j, k, to int32, w wait, cost float64) {
	table, at := c.source(j, k, to, w&unpaid != 0)
	shift := c.shift(&c.nodes[i], &c.nodes[j], w&unpaid != 0)
	for from := c.lowest[i]; from < len(c.layers); from++ {
		if next := c.layers[from].next[w]; next != none {
			lower(c.cellsOf(c.out, i, from), c.cellsOf(table, at, next), shift, cost)
		}
	}
}

// fillPieces tries each piece that starts with a task.
func (c *completion) fillPieces(i int32) {
	start, driving, cost, fed := c.nodes[i].start, 0.0, 0.0, false
	for j := i; ; j = c.nodes[j].next {
		b := &c.nodes[j]
		driving, cost = driving+(b.end-b.start), cost-c.worth.prices[j]
		if math.IsInf(cost, 1) || b.end-start > min(c.piece, c.longest) || driving > min(c.unbroken, c.driving) || !c.mealInPiece && b.end-start > c.fasting {
			return
		}
		for k := c.later; k < len(c.layers) && c.has(j); k++ {
			then := k
			if fed {
				then = c.layers[k].fed
			}
			lower(c.cellsOf(c.in, i, k), c.cellsOf(c.out, j, then), c.tick(b.end)-c.tick(start), cost)
		}
		if !c.stays(j) {
			return
		}
		cost, fed = cost+c.worth.onward[j], fed || c.mealInPiece && c.waitOf(b, &c.nodes[b.next]) == meal
	}
}

// fillGroup makes the group that starts at a position of active, if it lies within one place.
func (c *completion) fillGroup(first int32) {
	size, to, a := len(c.layers)*c.cells, first+first&-first, &c.nodes[c.active[first]]
	if c.group(first, int32(len(c.active))) == 1 || c.nodes[c.active[to-1]].from != a.from {
		return
	}
	own := c.in[int(c.active[first])*size:][:size]
	copy(c.paid[int(first/2)*size:], own)
	unpaid := c.unpaid[int(first/2)*size:][:size]
	copy(unpaid, own)
	for k := first + 1; k < to; k += c.group(k, to) {
		j := c.active[k]
		table, at := c.source(j, k, to, false)
		for layer := c.later; layer < len(c.layers); layer++ {
			lower(c.cellsOf(c.paid, first/2, layer), c.cellsOf(table, at, layer), c.tick(c.nodes[j].start)-c.tick(a.start), 0)
		}
		if table, at = c.source(j, k, to, true); c.splitLayers > 1 {
			simd.Lower(unpaid, table[int(at)*size:], 0)
		}
	}
}
