package crew

import (
	"math/bits"

	"github.com/maxcover/maxcover/internal/simd"
)

// This file is the part of a completion table that stands for several tasks at once.

// group has the least of the table in over some tasks at one place, as positions of active. It is made when it is first asked for.
// The tasks that end at many places have the same windows, so most groups serve many times.
type group struct {
	to, other int32     // other is the group before it with the same key, plus 1
	cells     []float64 // by layer, from later on
}

// flat reports whether the work is the same whichever task of a group, from b on, comes after a. If not, it grows with the wait.
func (c *completion) flat(a, b *node, w wait) bool {
	return w&unpaid != 0 && c.idle(a, b) <= c.slack
}

// shift returns by how many cells, at the least, the work grows from the end of one task to the start of another.
func (c *completion) shift(a, b *node, w wait) int {
	switch {
	case w&unpaid == 0:
		return b.startTick - a.endTick
	case c.flat(a, b, w):
		return c.tick(a.end+c.travel(a.to, b.from)) - 1 - a.endTick
	}
	return b.startTick - c.slackTicks - a.endTick
}

// part returns how many tasks, from position k on, to take at once in dividing those up to another. Parts are aligned, so that they are shared.
func part(k, to, most int32) int32 {
	return 1 << min(bits.Len32(uint32(min(to-k, most)))-1, bits.TrailingZeros32(uint32(k)))
}

// least returns the cells of the tasks from one position of active to another, as at the start of the first.
func (c *completion) least(from, to int32, flat bool) []float64 {
	size := (len(c.layers) - c.later) * c.cells
	if to == from+1 {
		return c.cellsOf(c.in, c.active[from], c.later)[:size]
	}
	last := &c.lastGroup[2*int(from)+simd.One(flat)]
	for k := *last - 1; k != none; k = c.groups[k].other - 1 {
		if c.groups[k].to == to {
			return c.groups[k].cells
		}
	}
	if len(c.groups) == cap(c.groups) {
		c.groups = append(c.groups, group{})[:len(c.groups)]
	}
	c.groups = c.groups[:len(c.groups)+1] // with the cells of an earlier table, if there was one
	g, step := &c.groups[len(c.groups)-1], part(from, to, to-from-1)
	if g.to, g.other, *last = to, *last, int32(len(c.groups)); g.cells == nil {
		g.cells = make([]float64, size)
	}
	cells := g.cells
	copy(cells, c.least(from, from+step, flat))
	for k := from + step; k < to; k += step {
		step = part(k, to, to-from-1)
		more, shift := c.least(k, k+step, flat), c.nodes[c.active[k]].startTick-c.nodes[c.active[from]].startTick
		if flat || shift == 0 {
			simd.Lower(cells, more, 0)
			continue
		}
		for at := 0; at < size; at += c.cells {
			lower(cells[at:][:c.cells], more[at:][:c.cells], shift, 0)
		}
	}
	return cells
}
