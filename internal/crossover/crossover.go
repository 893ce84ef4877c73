// Package crossover is partition crossover. The difference between two selections falls into changes that share no row, and
// each can be taken or left by itself, so long as the size still fits. An engine says which columns go together, and what each costs.
package crossover

import (
	"cmp"
	"math"
	"slices"
)

// Difference is some numbered items, which are joined into changes. All joins come before the first Charge.
type Difference struct {
	parent  []int32
	changes []change // by root
}

type change struct {
	rise  float64 // in the cost
	more  int     // columns
	taken bool
}

// New returns so many items, each of which is a change by itself.
func New(items int) *Difference {
	d := &Difference{make([]int32, items), make([]change, items)}
	for k := range d.parent {
		d.parent[k] = int32(k)
	}
	return d
}

// Root returns the item that stands for the change which another is in.
func (d *Difference) Root(item int32) int32 {
	for ; d.parent[item] != item; item = d.parent[item] {
		d.parent[item] = d.parent[d.parent[item]]
	}
	return item
}

// Join puts two items in one change.
func (d *Difference) Join(a, b int32) { d.parent[d.Root(a)] = d.Root(b) }

// Charge adds to what an item's change does to the cost, and to the size. A rise of +Inf bars it.
func (d *Difference) Charge(item int32, rise float64, more int) {
	c := &d.changes[d.Root(item)]
	c.rise, c.more = c.rise+rise, c.more+more
}

// Taken reports whether Choose took an item's change.
func (d *Difference) Taken(item int32) bool { return d.changes[d.Root(item)].taken }

// Choose takes the changes that lower the cost most, while they add from least to most columns. It returns the rise in cost, or +Inf
// if it finds no way. It takes all that gain, and then puts the size right by dynamic programming on the cheapest to take or to leave.
func (d *Difference) Choose(least, most int) (rise float64) {
	const swing, mostCells = 16, 1 << 21
	var sized []*change
	more := 0
	for k := range d.changes {
		c := &d.changes[k]
		if c.taken = c.rise < 0; c.taken {
			rise, more = rise+c.rise, more+c.more
		}
		if c.more != 0 && !math.IsInf(c.rise, 1) {
			sized = append(sized, c)
		}
	}
	short := min(max(more, least), most) - more
	if short == 0 {
		return rise
	}
	lowest, width := min(short, 0)-swing, max(short, -short)+2*swing+1 // the shifts of the size that the table holds
	price := func(c *change) float64 { return math.Abs(c.rise / float64(c.more)) }
	slices.SortStableFunc(sized, func(a, b *change) int { return cmp.Compare(price(a), price(b)) })
	sized = sized[:min(len(sized), max(mostCells/width, 2*width))]
	step := func(c *change) int { return map[bool]int{false: c.more, true: -c.more}[c.taken] }
	loss, before, flipped := slices.Repeat([]float64{math.Inf(1)}, width), make([]float64, width), make([]bool, len(sized)*width)
	loss[-lowest] = 0
	for k, c := range sized {
		copy(before, loss)
		by := step(c)
		for to := max(by, 0); to < min(width, width+by); to++ {
			if sum := before[to-by] + math.Abs(c.rise); sum < loss[to] {
				loss[to], flipped[k*width+to] = sum, true
			}
		}
	}
	at := short - lowest
	for k := range loss {
		if size := more + lowest + k; size >= least && size <= most && loss[k] < loss[at] {
			at = k
		}
	}
	rise += loss[at]
	for k := len(sized) - 1; k >= 0; k-- {
		if c := sized[k]; flipped[k*width+at] {
			at -= step(c)
			c.taken = !c.taken
		}
	}
	return rise
}
