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
	worth      *worth
	homes      []int32
	slack      float64 // the most unpaid time that the cells count
	slackTicks int     // that, in cells
	lowest     []int   // by node: the first layer of out that is filled. That of in is later
	within     []bool  // by node: the table has it
	active     []int32 // byPlace, less the tasks that the table lacks
	rank       []int32 // by position in byPlace: how many before it are active

	// Each has a list of cells for each layer, by node: before its task as the first of a piece, and after it as the last.
	in, out     []float64
	groups      []group
	lastGroup   []int32 // by first position of active, and whether it is flat: the number of the last such group, plus 1
	ends, spare []float64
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
	mostCells, mostTableBytes = 56, 160 << 20
	// With the groups, a task has about so many lists of cells for each layer.
	tablesPerTask = 8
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
	cells := min(mostCells, max(mostTableBytes/(tablesPerTask*8*len(l.layers)*(len(n.nodes)+1)), 8))
	l.width = max(math.Ceil(l.longest/float64(cells-3)), 1)
	l.cells = int(l.longest/l.width) + 3
	for j := range n.nodes {
		a := &n.nodes[j]
		a.startTick, a.endTick = l.tick(a.start), l.tick(a.end)
	}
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
	return c.look(c.out, l.at, c.layerOf(l), c.nodes[l.at].endTick, c.origin(l.start, l.unpaid))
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
	c.within = append(c.within[:0], w.usable...)
	for j := range c.nodes {
		if a := &c.nodes[j]; a.end > c.nodes[last].start+c.spread+margin || of.near != nil && !of.near[a.from] && !of.near[a.to] {
			c.within[j] = false
		}
	}
	size := len(c.layers) * c.cells
	if c.in == nil {
		c.in, c.out = make([]float64, size*len(c.nodes)), make([]float64, size*len(c.nodes))
		c.ends, c.spare, c.rank = make([]float64, c.cells), slices.Repeat([]float64{math.Inf(1)}, size), make([]int32, len(c.nodes)+1)
	}
	// Where pay plays no part, the cells can heed the spread too, by counting as work what it leaves no room for.
	if c.worth, c.homes, c.slack = w, of.homes, math.Inf(1); w.pay == 0 {
		c.slack = c.spread - c.longest
	}
	c.slackTicks = int(math.Ceil(min(c.slack, 2*latest) / c.width))
	c.active = c.active[:0]
	for k, j := range c.byPlace {
		if j >= first && c.has(j) {
			c.active = append(c.active, j)
		}
		c.rank[k+1] = int32(len(c.active))
	}
	c.groups, c.lastGroup = c.groups[:0], append(c.lastGroup[:0], make([]int32, 2*len(c.active))...)
	c.markFirstPieces(of)
	for i := int32(len(c.nodes)) - 1; i >= first && (i%64 != 0 || ctx.Err() == nil); i-- {
		if c.has(i) {
			copy(c.out[int(i)*size:], c.spare)
			copy(c.in[int(i)*size:], c.spare)
			c.fillEnds(i)
			c.fillWaits(i)
			c.endFasts(i)
			c.fillPieces(i)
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

func (c *completion) has(j int32) bool { return c.within[j] }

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
	a := &c.nodes[i]
	for k := range c.windows[i] {
		w := &c.windows[i][k]
		for k, to := c.rank[w.from], c.rank[w.to]; k < to; k += w.step(k, to) {
			if j, size := c.active[k], w.step(k, to); size > 1 || c.worth.priceOf(i, j) == 0 {
				c.fillWait(i, j, c.least(k, k+size, c.flat(a, &c.nodes[j], w.wait)), w.wait, c.worth.ofWindow(w))
			}
		}
	}
	for j, cost := range c.apart(i) {
		c.fillWait(i, j, c.in[(int(j)*len(c.layers)+c.later)*c.cells:], c.waitOf(a, &c.nodes[j]), cost)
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

// fillWait does so for the tasks whose cells are given, of which j is the first.
func (c *completion) fillWait(i, j int32, cells []float64, w wait, cost float64) {
	shift := c.shift(&c.nodes[i], &c.nodes[j], w)
	for from := c.lowest[i]; from < len(c.layers); from++ {
		if next := c.layers[from].next[w]; next != none {
			lower(c.cellsOf(c.out, i, from), cells[(next-c.later)*c.cells:][:c.cells], shift, cost)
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
			lower(c.cellsOf(c.in, i, k), c.cellsOf(c.out, j, then), b.endTick-c.nodes[i].startTick, cost)
		}
		if !c.stays(j) {
			return
		}
		cost, fed = cost+c.worth.onward[j], fed || c.mealInPiece && c.waitOf(b, &c.nodes[b.next]) == meal
	}
}
