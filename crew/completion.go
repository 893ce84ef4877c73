package crew

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// completion is a table of the least reduced cost at which a duty can be finished, by dynamic programming backward in time.
// The pricer's labels that cannot end below 0 even so are dropped, which is nearly all of them.
//
// It is exact in the pieces, the splits and the limits on one piece. It knows the work to the nearest cell, and always rounds it down.
// It ignores the driving of earlier pieces and the user's own rules. So it is never above the true cost.
//
// A cell c at time t stands for the duties whose start, put later by their unpaid time, is at most (⌊t/width⌋ + 1 - c) × width.
type completion struct {
	*network
	layout
	worth  *worth
	homes  []int32
	slack  float64 // the most unpaid time that the cells count
	lowest []int   // by node: the first layer of out that is filled
	later  int     // the first layer of in that is
	until  float64 // no task that ends later is in reach
	active []int32 // byPlace, less the tasks that the table lacks
	rank   []int32 // by position in byPlace: how many before it are active

	// Each has a list of cells for each layer, by node: before its task as the first of a piece, and after it as the last.
	in, out []float64
	// For each even position k of active, these have the least of in over the next k & -k tasks, as in a Fenwick tree. In paid, the wait for each counts as work.
	paid, unpaid []float64
	ends, spare  []float64
}

// layout is the shape of a table. A layer is a number of pieces and of splits so far. A count with no tight limit is not kept.
type layout struct {
	width                    float64
	cells                    int
	pieceLayers, splitLayers int
	layers                   []layer
	number                   []int // by pieces and splits
	longest                  float64
}

type layer struct {
	splits int
	// The layers after a paid and an unpaid wait, or none.
	paid, unpaid int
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
	l := layout{pieceLayers: 1, splitLayers: 1, longest: n.longestWork()}
	countsPieces, countsSplits := n.pieces <= mostPieceLayers, n.splits <= mostSplitLayers
	if countsPieces {
		l.pieceLayers = int(n.pieces)
	}
	if n.unpaidOver < n.maxBreak {
		if l.splitLayers = 2; countsSplits {
			l.splitLayers = int(n.splits) + 1
		}
	}
	for p := range l.pieceLayers {
		for s := range l.splitLayers {
			if l.number = append(l.number, none); s <= p || !countsPieces {
				l.number[len(l.number)-1], l.layers = len(l.layers), append(l.layers, layer{splits: s})
			}
		}
	}
	for at, k := range l.number {
		if k == none {
			continue
		}
		pieces, splits := float64(at/l.splitLayers+1), float64(at%l.splitLayers)
		if l.layers[k].paid, l.layers[k].unpaid = none, none; !countsPieces || pieces < n.pieces {
			if l.layers[k].paid = l.layerOf(pieces+1, splits); l.splitLayers > 1 && splits < n.splits {
				l.layers[k].unpaid = l.layerOf(pieces+1, splits+1)
			}
		}
	}
	cells := min(mostCells, max(mostTableBytes/(3*8*len(l.layers)*(len(n.nodes)+1)), 8))
	l.width = max(math.Ceil(l.longest/float64(cells-3)), 1)
	l.cells = int(l.longest/l.width) + 3
	return l
}

func (l *layout) layerOf(pieces, splits float64) int {
	return l.number[(min(int(pieces), l.pieceLayers)-1)*l.splitLayers+min(int(splits), l.splitLayers-1)]
}

func (l *layout) tick(t float64) int { return int(math.Floor(t / l.width)) }

func (l *layout) cellsOf(table []float64, at int32, layer int) []float64 {
	return table[(int(at)*len(l.layers)+layer)*l.cells:][:l.cells]
}

// after returns the least cost of finishing a duty whose piece ends with the label's task.
func (c *completion) after(l *label) float64 {
	return c.look(c.out, l.at, c.layerOf(l.pieces, l.splits), c.tick(c.nodes[l.at].end), c.origin(l.start, l.unpaid))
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
	position := make([]int32, len(c.nodes))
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
			c.fillPieces(i)
			c.fillGroup(position[i])
		}
	}
}

// markFirstPieces finds the lowest layer that each task can end a piece in. If pieces are counted, only a first piece is in layer 0.
func (c *completion) markFirstPieces(of class) {
	c.later = min(c.pieceLayers-1, 1)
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

// fillEnds puts in what it costs to sign off after a task.
func (c *completion) fillEnds(i int32) {
	a, nearest, furthest := &c.nodes[i], math.Inf(1), 0.0
	for _, home := range c.homes {
		back := 0.0
		if home != none {
			back = c.travel(a.to, home)
		}
		nearest, furthest = min(nearest, back), max(furthest, back)
	}
	first, short, long := a.end+nearest+c.signOff-float64(c.tick(a.end)+1)*c.width, 0, 0
	for ; long < c.cells && first+float64(long)*c.width <= c.longest+margin; long++ {
		work := first + float64(long)*c.width
		if c.ends[long] = 0; c.worth.pay > 0 {
			c.ends[long] = c.worth.pay * c.Rules.Pay.of(work)
		}
		if work+c.width+furthest-nearest < c.minSpread-margin { // with no split, a cell also says how short the spread is
			short = long + 1
		}
	}
	for k, layer := range c.layers {
		if cells := c.cellsOf(c.out, i, k); layer.splits == 0 {
			copy(cells[short:long], c.ends[short:long])
		} else {
			simd.Lower(cells[:long], c.ends, c.worth.split)
		}
	}
}

// fillWaits puts in what it costs to go on to another piece.
func (c *completion) fillWaits(i int32) {
	a := &c.nodes[i]
	for _, w := range c.windows[i] {
		from, split, to := c.rank[w.from], c.rank[w.split], c.rank[w.to]
		for k := from; k < split; k += c.group(k, split) {
			c.fillWait(i, c.active[k], k, split, false)
		}
		for k := split; k < to; k += c.group(k, to) {
			c.fillWait(i, c.active[k], k, to, true)
		}
	}
	if j := a.next; j != none && c.has(j) {
		if idle := c.idle(a, &c.nodes[j]); idle >= c.minBreak && idle < c.minChange {
			c.fillWait(i, j, 1, 2, c.isSplit(idle))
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

func (c *completion) fillWait(i, j, k, to int32, unpaid bool) {
	table, at := c.source(j, k, to, unpaid)
	shift := c.shift(&c.nodes[i], &c.nodes[j], unpaid)
	for from := c.lowest[i]; from < len(c.layers); from++ {
		next := c.layers[from].paid
		if unpaid {
			next = c.layers[from].unpaid
		}
		if next != none {
			lower(c.cellsOf(c.out, i, from), c.cellsOf(table, at, next), shift, 0)
		}
	}
}

// fillPieces tries each piece that starts with a task.
func (c *completion) fillPieces(i int32) {
	start, driving, prices := c.nodes[i].start, 0.0, 0.0
	for j := i; ; j = c.nodes[j].next {
		b := &c.nodes[j]
		driving, prices = driving+(b.end-b.start), prices+c.worth.prices[j]
		if math.IsInf(prices, -1) || b.end-start > min(c.piece, c.longest) || driving > min(c.unbroken, c.driving) {
			return
		}
		for k := c.later; k < len(c.layers) && c.has(j); k++ {
			lower(c.cellsOf(c.in, i, k), c.cellsOf(c.out, j, k), c.tick(b.end)-c.tick(start), -prices)
		}
		if !c.stays(j) {
			return
		}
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
