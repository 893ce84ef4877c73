package mcpio

import (
	"fmt"
	"slices"
)

// weights gathers the rows' weights, from the list of rows and from the main table, where a row may stand on many lines.
type weights struct {
	rows   *nameList
	values []float64 // nil if no table has any
	lines  []int     // where each was given: 0 in the list of rows, -1 nowhere yet
	list   *table
	points []Point // of the rows, if their list has coordinates
}

// listedRows starts the rows from Options.Rows.
func (s *tableSet) listedRows() (w *weights, err error) {
	w = &weights{rows: newNameList("row", s.options.Limits.Rows)}
	if s.options.Rows == "" {
		return w, nil
	}
	l := layout{purpose: "rows", needs: []string{"id"}, accepts: []string{"weight"}, lists: "row"}
	if s.options.Candidates != "" { // only beside the sites' are coordinates of use
		l.spare = []string{"lat", "lon", "x", "y"}
	}
	err = s.readSide(s.options.Rows, l, func(t *table) (err error) {
		w = &weights{rows: newNameList("row", s.options.Limits.Rows), list: t}
		w.points, err = w.rows.declarePlaces(t, func() error { return w.take(t, len(w.rows.names)-1) })
		return err
	})
	for row := range w.lines {
		w.lines[row] = min(w.lines[row], 0)
	}
	w.rows.fixed, w.rows.lacking = s.options.Rows, func(name string) string { return s.whereElse(s.options.Rows, w.list, name) }
	return w, err
}

func (w *weights) grow(rows int) {
	for len(w.values) < rows {
		w.values, w.lines = append(w.values, 0), append(w.lines, -1)
	}
}

// take reads the current record's weight, if the table has that role. It may be missing.
func (w *weights) take(t *table, row int) error {
	if !t.has("weight") {
		return nil
	}
	if w.grow(row + 1); isMissing(t.get("weight")) {
		return nil
	}
	v, err := t.in.parseAmount("weight", t.cell("weight"))
	switch name := w.rows.names[row]; {
	case err != nil:
		return err
	case w.lines[row] < 0:
		w.values[row], w.lines[row] = v, t.in.number
	case v != w.values[row] && w.lines[row] == 0:
		return t.in.fault("row %s has weight %v here, but %v in %s", quote(name), v, w.values[row], w.rows.fixed)
	case v != w.values[row]:
		return t.in.fault("row %s has weight %v here, but %v on line %d", quote(name), v, w.values[row], w.lines[row])
	}
	return nil
}

// complete returns the weights, or nil if there are none. It warns of the rows that were given none.
func (w *weights) complete(in *source) []float64 {
	if w.values == nil {
		return nil
	}
	w.grow(len(w.rows.names))
	var names []string
	var lines []int
	for row, line := range w.lines {
		if line < 0 {
			names, lines = append(names, w.rows.names[row]), append(lines, w.rows.lines[row])
		}
	}
	where := in
	if w.list != nil {
		where = w.list.in
	}
	if names != nil {
		in.warnings = append(in.warnings, fmt.Sprintf("%s: a row with no weight counts 0: %s, on %s",
			where.name, listed(names, quote), where.lines(slices.Compact(lines)...)))
	}
	if names == nil && len(w.values) > 0 && slices.Max(w.values) == 0 {
		in.warnings = append(in.warnings, where.name+": every weight is 0, so any choice is as good as another; if they are formulas, recalculate the workbook and save it")
	}
	return w.values
}
