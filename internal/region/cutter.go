package region

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
)

// Region is what is left to choose once some columns of a selection are freed, and the rest are held still. Its rows and
// columns are numbered in the order in which they were reached, so neighbours lie together in memory.
type Region struct {
	// Matrix has the rows that the freed columns alone cover, all columns through those, and their other uncovered rows.
	*matrix.Matrix
	Whole []int // by column: its number in the whole matrix
	Freed int   // the first so many columns are the freed ones
}

// Cutter follows one selection after another, and cuts regions out of it. It belongs to one goroutine.
type Cutter struct {
	m      *matrix.Matrix
	chosen []int         // ascending
	held   matrix.Bitset // the columns that may neither come nor go
	// By row: how many chosen columns cover it, and their exclusive or, which so names the column if there is only one.
	covers, owners []int32
	// touched is, by column, when it was last in a region or came into the selection, as by the work of another Cutter.
	touched []int32
	now     int32
	// Scratch, which is clear between cuts: a row's number in the region plus 1, and the region's columns.
	number []int32
	listed matrix.Bitset
}

// NewCutter returns a Cutter that neither frees nor offers the held columns.
func NewCutter(m *matrix.Matrix, held []int) *Cutter {
	rows := func() []int32 { return make([]int32, m.Rows()) }
	c := &Cutter{m: m, held: matrix.NewBitset(m.Columns()), covers: rows(), owners: rows(), number: rows(), touched: make([]int32, m.Columns()), listed: matrix.NewBitset(m.Columns())}
	for _, j := range held {
		c.held.Set(int32(j))
	}
	return c
}

// Follow takes in a selection, ascending, by the columns in which it differs from the last. It keeps the slice.
func (c *Cutter) Follow(chosen []int) {
	out, _, in := sorted.Compare(c.chosen, chosen)
	c.move(out, -1)
	c.move(in, 1)
	c.chosen = chosen
	c.touch(in)
}

func (c *Cutter) touch(columns []int) {
	c.now++
	for _, j := range columns {
		c.touched[j] = c.now
	}
}

func (c *Cutter) move(columns []int, sign int32) {
	for _, j := range columns {
		for _, r := range c.m.Column(j) {
			c.covers[r], c.owners[r] = c.covers[r]+sign, c.owners[r]^int32(j)
		}
	}
}

// Related returns up to count related columns of the selection that are not held. They lie around one that has long been
// left alone, so that one region after another, of this worker or another, lies elsewhere.
func (c *Cutter) Related(count int, rng *rand.Rand) (columns []int) {
	movable := func(j int32) int32 {
		if c.held.Has(j) {
			return None
		}
		return j
	}
	seeds := func(yield func(int32) bool) {
		if len(c.chosen) > 0 && yield(movable(c.leftAlone(rng))) {
			Around(c.chosen, rng)(func(j int32) bool { return yield(movable(j)) })
		}
	}
	owner := func(r int32) int32 {
		if c.covers[r] != 1 {
			return None
		}
		return movable(c.owners[r])
	}
	for _, j := range Related(c.m, seeds, min(count, len(c.chosen)), owner, rng) {
		columns = append(columns, int(j))
	}
	return columns
}

// leftAlone returns the one of some random chosen columns that was touched longest ago.
func (c *Cutter) leftAlone(rng *rand.Rand) int32 {
	const draws = 16
	oldest := c.chosen[rng.IntN(len(c.chosen))]
	for range draws {
		if j := c.chosen[rng.IntN(len(c.chosen))]; c.touched[j] < c.touched[oldest] {
			oldest = j
		}
	}
	return int32(oldest)
}

// Cut returns the region in which some chosen columns are freed. It is nil if ctx ends.
func (c *Cutter) Cut(ctx context.Context, freed []int) *Region {
	c.move(freed, -1)
	defer c.move(freed, 1)
	columns := slices.Clone(freed)
	for _, j := range freed {
		c.listed.Set(int32(j))
	}
	var b matrix.Builder
	var rows, entries []int32
	var weights []float64
	for k := 0; k < len(columns) && ctx.Err() == nil; k++ {
		entries = entries[:0]
		for _, r := range c.m.Column(columns[k]) {
			if c.covers[r] > 0 {
				continue
			}
			if c.number[r] == 0 {
				rows, weights = append(rows, r), append(weights, c.m.Weights()[r])
				if c.number[r] = int32(len(rows)); k < len(freed) {
					columns = c.list(columns, r)
				}
			}
			entries = append(entries, c.number[r]-1)
		}
		b.Add(entries)
	}
	for _, r := range rows {
		c.number[r] = 0
	}
	for _, j := range columns {
		c.listed.Clear(int32(j))
	}
	c.touch(columns)
	if m, err := b.Build(ctx, weights); err == nil && ctx.Err() == nil {
		return &Region{m, columns, len(freed)}
	}
	return nil
}

// list appends the columns through a row that the region does not have yet.
func (c *Cutter) list(columns []int, row int32) []int {
	for _, j := range c.m.Row(int(row)) {
		if !c.listed.Has(j) && !c.held.Has(j) {
			c.listed.Set(j)
			columns = append(columns, int(j))
		}
	}
	return columns
}
