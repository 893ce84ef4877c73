package sheet

import (
	"slices"
	"sort"
)

// This file turns the cells of a sheet into the records of a table.

// Record is one line of a table whose cells have kinds. It is filled again for each line, at a cost that follows the
// filled cells and not the width. A date that is read has the kind Clock, with the number that the workbook holds.
type Record struct {
	Line  int
	Text  []string // as shown; an Error is blank
	Cells []Cell
	set   []int
}

// Set fills a field, and lengthens the record if need be.
func (r *Record) Set(place int, c Cell) {
	if more := place + 1 - len(r.Text); more > 0 { // all that lies past the end is blank
		r.Text, r.Cells = slices.Grow(r.Text, more)[:place+1], slices.Grow(r.Cells, more)[:place+1]
	}
	if r.Text[place], r.Cells[place], r.set = c.Shown, c, append(r.set, place); c.Kind == Error {
		r.Text[place] = ""
	}
}

// Reset begins another line.
func (r *Record) Reset(line int) {
	for _, place := range r.set {
		r.Text[place], r.Cells[place] = "", Cell{}
	}
	r.Line, r.Text, r.Cells, r.set = line, r.Text[:0], r.Cells[:0], r.set[:0]
}

// mostImplied bounds the cells that a file does not list but a reader must pass: blanks before a filled cell, and merged cells.
// Each of the latter counts as mergedWeight, as it is parsed too.
const mostImplied, mergedWeight = 100_000_000, 10

// layOut gives each column that has a cell its field. Empty columns become one blank field, or none within a merged cell.
func (g *Grid) layOut() error {
	width := 0
	for _, c := range g.cells {
		width = max(width, int(c.column)+1)
	}
	used := make([]bool, width)
	g.places = make([]int, width+1)
	for _, c := range g.cells {
		used[c.column] = true
	}
	g.merges = slices.DeleteFunc(g.merges, func(m merge) bool { return m.left >= width })
	slices.SortStableFunc(g.merges, func(a, b merge) int { return a.top - b.top })
	reach := make([]int, width) // of the merged cells that start in a column
	for k, m := range g.merges {
		g.merges[k].right, reach[m.left] = min(m.right, width-1), max(reach[m.left], m.right+1)
	}
	for column, merged, blank := 0, 0, false; column < width; column++ {
		g.places[column+1], merged = g.places[column], max(merged, reach[column])
		if used[column] || !blank && column >= merged {
			g.places[column+1]++
			blank = !used[column]
		}
	}
	return g.checkImplied()
}

func (g *Grid) checkImplied() error {
	implied := -int64(len(g.cells))
	for k := range g.rows {
		row := g.row(k)
		slices.SortStableFunc(row, func(a, b storedCell) int { return int(a.column) - int(b.column) })
		implied += int64(g.places[row[len(row)-1].column+1])
	}
	for k := 0; k < len(g.merges) && implied <= mostImplied; k++ {
		m := g.merges[k]
		rows, fields := int64(g.rowsBefore(m.bottom+1)-g.rowsBefore(m.top)), int64(g.places[m.right+1]-g.places[m.left])
		if implied += rows * max(fields, 1) * mergedWeight; rows*fields > 1 {
			g.bytes += (rows*fields - 1) * int64(len(g.corner(m).Shown))
		}
	}
	switch {
	case implied > mostImplied:
		return &LimitError{"the number of blank and merged cells among the filled ones", mostImplied}
	case g.bytes > g.book.mostBytes:
		return &LimitError{"the text of its cells, in bytes,", g.book.mostBytes}
	}
	return nil
}

func (g *Grid) rowsBefore(line int) int {
	return sort.Search(len(g.rows), func(k int) bool { return g.rows[k].line >= line })
}

// corner returns the value of a merged cell.
func (g *Grid) corner(m merge) Cell {
	if k := g.rowsBefore(m.top); k < len(g.rows) && g.rows[k].line == m.top {
		if i, found := slices.BinarySearchFunc(g.row(k), m.left, func(c storedCell, column int) int { return int(c.column) - column }); found {
			return g.decode(g.row(k)[i])
		}
	}
	return Cell{}
}

// Records returns a function that gives each row of the sheet in turn, and then nil. Empty rows come as one blank record.
// A time is shown as 25:10:00, and a date as 2026-03-01 05:30:00.
//
// A merged cell has its value in all of its cells. But a row or a column that only continues merged cells is no
// line or field of its own, and a merged cell that is alone on its line is a heading, which stays one cell.
func (g *Grid) Records() func() *Record {
	w := &gridWalk{Grid: g, waiting: g.merges}
	return w.next
}

type gridWalk struct {
	*Grid
	record  Record
	at      int // among the rows
	waiting []merge
	active  []valuedMerge
}

type valuedMerge struct {
	merge
	value Cell
}

func (w *gridWalk) next() *Record {
	r := &w.record
	if w.at == len(w.rows) {
		return nil
	}
	line := w.rows[w.at].line
	if r.Line < line-1 {
		r.Reset(line - 1)
		return r
	}
	r.Reset(line)
	row := w.row(w.at)
	for _, c := range row {
		r.Set(w.places[c.column], w.decode(c))
	}
	w.active, w.at = slices.DeleteFunc(w.active, func(m valuedMerge) bool { return m.bottom < line }), w.at+1
	for ; len(w.waiting) > 0 && w.waiting[0].top <= line; w.waiting = w.waiting[1:] {
		if m := w.waiting[0]; m.bottom >= line {
			w.active = append(w.active, valuedMerge{m, w.corner(m)})
		}
	}
	if len(w.active) > 0 {
		w.fillMerged(len(row))
	}
	return r
}

// fillMerged spreads the merged cells over a record that has so many cells of its own. Any that lie hidden under them go.
func (w *gridWalk) fillMerged(own int) {
	r, valued := &w.record, 0
	for _, m := range w.active {
		for place := w.places[m.left]; place < min(w.places[m.right+1], len(r.Cells)); place++ {
			if r.Cells[place].Kind != Blank && (m.top < r.Line || place > w.places[m.left] || m.value.Kind == Blank) {
				r.Set(place, Cell{})
				own--
			}
		}
		if m.value.Kind != Blank {
			valued++
		}
	}
	for _, m := range w.active {
		heading := own == 1 && valued == 1 && m.top == r.Line
		for place := w.places[m.left]; place < w.places[m.right+1] && own > 0 && !heading && m.value.Kind != Blank; place++ {
			r.Set(place, m.value)
		}
	}
}
