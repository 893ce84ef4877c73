package reduce

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// cover applies the three classic reductions of set cover until none applies: the only column of a row is fixed, a column
// goes if one that is no dearer has all its rows, and a row goes if it has all the columns of another.
// When a row goes its columns are looked at again, and the reverse, so the work follows what changes.
type cover struct {
	*model.Model
	rows, columns side
	fixed         []int
	work          int // left, in entries of the matrix
}

// side is the rows or the columns. Each is a list of items of the other side.
type side struct {
	list      func(int) []int32
	left      []int32  // how many of its items are left; -1 once it has gone
	signature []uint64 // a bit for each of them, as of when it was last looked at. A superset has all those bits
	queue     []int32
	queued    []bool
}

func newSide(count int, list func(int) []int32) side {
	s := side{list: list, left: make([]int32, count), signature: make([]uint64, count), queued: make([]bool, count)}
	for k := range count {
		s.left[k], s.signature[k] = int32(len(list(k))), ^uint64(0)
		s.enqueue(int32(k))
	}
	return s
}

func (s *side) enqueue(k int32) {
	if !s.queued[k] {
		s.queued[k], s.queue = true, append(s.queue, k)
	}
}

// remove takes away k, which is of the side s.
func (s *side) remove(k int32, other *side) {
	s.left[k] = -1
	for _, item := range s.list(int(k)) {
		if other.left[item] > 0 {
			other.left[item]--
			other.enqueue(item)
		}
	}
}

// reduceCover reduces a model in which every row must be covered. It gives up after many times the work of reading the matrix.
func reduceCover(ctx context.Context, part *Part) (*Part, error) {
	const leastWork, workPerEntry = 1_000_000, 20
	a := part.Matrix()
	c := &cover{Model: part.Model, rows: newSide(a.Rows(), a.Row), columns: newSide(a.Columns(), a.Column), work: leastWork + workPerEntry*a.NonZeros()}
	for r, w := range a.Weights() {
		if w == 0 {
			c.rows.remove(int32(r), &c.columns)
		}
	}
	for len(c.rows.queue)+len(c.columns.queue) > 0 && c.work > 0 && ctx.Err() == nil {
		c.drain(ctx, &c.rows, &c.columns, c.reduceRow)
		c.drain(ctx, &c.columns, &c.rows, c.reduceColumn)
	}
	if len(c.fixed) > part.Select {
		return part, nil
	}
	weights := slices.Clone(a.Weights())
	for r := range weights {
		weights[r] *= float64(min(c.rows.left[r]+1, 1))
	}
	kept := slices.DeleteFunc(sorted.All(a.Columns()), func(j int) bool { return c.columns.left[j] < 0 })
	fewer, fixed := part.Reweighted(weights), sorted.Union(c.fixed)
	fewer.Target = part.Target
	inner, err := Restrict(ctx, fewer, sorted.Without(sorted.Union(kept, cheapest(part.Model)), fixed), fixed)
	if err != nil {
		return nil, err
	}
	return part.Then(inner), nil
}

// drain passes each of one side that is waiting to reduce, with its items that are left. The first of those has the shortest list.
func (c *cover) drain(ctx context.Context, s, other *side, reduce func(k int32, items []int32)) {
	var items []int32
	collect := func(k int32) {
		items, s.signature[k] = items[:0], 0
		for _, item := range s.list(int(k)) {
			if other.left[item] >= 0 {
				items, s.signature[k] = append(items, item), s.signature[k]|1<<(uint32(item)*0x9e3779b9>>26)
				if last := len(items) - 1; len(other.list(int(item))) < len(other.list(int(items[0]))) {
					items[0], items[last] = item, items[0]
				}
			}
		}
		c.work -= len(s.list(int(k)))
	}
	queue := s.queue
	s.queue = nil
	for _, k := range queue { // so that the signatures are fresh
		if s.queued[k] = false; s.left[k] >= 0 && ctx.Err() == nil {
			collect(k)
		}
	}
	for _, k := range queue {
		if s.left[k] >= 0 && c.work > 0 && ctx.Err() == nil {
			collect(k)
			reduce(k, items)
		}
	}
}

// supersets yields the others of one side that have all of k's items.
func (c *cover) supersets(s, other *side, k int32, items []int32, has func(k, item int32) bool) func(func(int32) bool) {
	return func(yield func(int32) bool) {
		const perCheck = 8
		need, rivals := s.signature[k], other.list(int(items[0]))
		c.work -= len(rivals)
		for _, rival := range rivals {
			if s.signature[rival]&need != need || rival == k || s.left[rival] < s.left[k] {
				continue
			}
			if c.work -= perCheck; !slices.ContainsFunc(items[1:], func(item int32) bool { return !has(rival, item) }) && !yield(rival) {
				return
			}
		}
	}
}

func (c *cover) covers(column, row int32) bool {
	_, has := slices.BinarySearch(c.columns.list(int(column)), row)
	return has
}

func (c *cover) reduceRow(r int32, columns []int32) {
	switch len(columns) {
	case 0: // it stays, to show that there is no cover
	case 1:
		c.fixed, c.columns.left[columns[0]] = append(c.fixed, int(columns[0])), -1
		for _, covered := range c.columns.list(int(columns[0])) {
			if c.rows.left[covered] >= 0 {
				c.rows.remove(covered, &c.columns)
			}
		}
	default:
		for implied := range c.supersets(&c.rows, &c.columns, r, columns, func(row, column int32) bool { return c.covers(column, row) }) {
			c.rows.remove(implied, &c.columns)
		}
	}
}

func (c *cover) reduceColumn(j int32, rows []int32) {
	if len(rows) == 0 {
		c.columns.remove(j, &c.rows)
		return
	}
	for k := range c.supersets(&c.columns, &c.rows, j, rows, c.covers) {
		if c.ColumnCost(int(k)) <= c.ColumnCost(int(j)) {
			c.columns.remove(j, &c.rows)
			return
		}
	}
}

// Components returns the columns of each connected part of a matrix, ascending.
func Components(a *matrix.Matrix) (all [][]int) {
	seenRows, seen := matrix.NewBitset(a.Rows()), matrix.NewBitset(a.Columns())
	for first := range a.Columns() {
		if seen.Has(int32(first)) {
			continue
		}
		seen.Set(int32(first))
		columns := []int{first}
		for k := 0; k < len(columns); k++ {
			for _, r := range a.Column(columns[k]) {
				for i := 0; !seenRows.Has(r) && i < len(a.Row(int(r))); i++ {
					if j := a.Row(int(r))[i]; !seen.Has(j) {
						seen.Set(j)
						columns = append(columns, int(j))
					}
				}
				seenRows.Set(r)
			}
		}
		slices.Sort(columns)
		all = append(all, columns)
	}
	return all
}
