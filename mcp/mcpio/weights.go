package mcpio

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"unique"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
)

// weights gathers the rows' weights, needs, loads and groups, from the list of rows and from the main table, where a row may stand on many lines.
type weights struct {
	rows    *nameList
	values  []float64 // nil if no table has any
	lines   []int     // where each was given: 0 in the list of rows, -1 nowhere yet
	needs   []int32   // nil if no table has any; -1 where none is given yet
	loads   []float64 // likewise
	groups  []string
	targets []ownTarget
	list    *table
	points  []Point // of the rows, if their list has coordinates
}

// listedRows starts the rows from Options.Rows.
func (s *tableSet) listedRows() (w *weights, err error) {
	defer func() { s.rows = w }()
	w = &weights{rows: newNameList("row", s.options.Limits.Rows)}
	if s.options.Rows == "" {
		return w, nil
	}
	l := layout{purpose: "rows", needs: []string{"id"}, accepts: []string{"weight"}, lists: "row"}
	if s.options.Candidates != "" { // only beside the sites' are coordinates of use
		l.spare = []string{"lat", "lon", "x", "y"}
	}
	err = s.readSide(s.options.Rows, l.ofRows(), func(t *table) (err error) {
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

// take reads what the current record says of a row.
func (w *weights) take(t *table, row int) error {
	if t.has("group") {
		w.groups = append(w.groups, make([]string, max(row+1-len(w.groups), 0))...)
		w.groups[row] = cmp.Or(w.groups[row], unique.Make(t.get("group")).Value())
	}
	return cmp.Or(w.takeWeight(t, row), w.takeNeed(t, row), w.takeLoad(t, row), w.takeTarget(t, row))
}

func (w *weights) takeLoad(t *table, row int) error {
	if !t.has("load") {
		return nil
	}
	if w.loads = append(w.loads, slices.Repeat([]float64{-1}, max(row+1-len(w.loads), 0))...); sheet.Missing(t.get("load")) {
		return nil
	}
	load, err := t.in.parseAmount("load", t.cell("load"))
	if before := w.loads[row]; err == nil && before >= 0 && before != load {
		return t.in.fault("row %s has load %v here, but %v before", quote(w.rows.names[row]), load, before)
	}
	w.loads[row] = load
	return err
}

// completeLoads returns the loads, or nil if there are none. It warns of the rows that were given none.
func (w *weights) completeLoads(in *source, m *matrix.Matrix) []float64 {
	if w.loads == nil {
		return nil
	}
	loads := append(w.loads, slices.Repeat([]float64{-1}, m.Rows()-len(w.loads))...)
	var names []string
	for row, load := range loads {
		if load < 0 {
			loads[row], names = m.Weights()[row], append(names, w.rows.names[row])
		}
	}
	if names != nil {
		in.warn("a row with no load is taken to have its weight as its load: %s", listed(names, quote))
	}
	return loads
}

func (w *weights) takeNeed(t *table, row int) error {
	if !t.has("need") {
		return nil
	}
	if w.needs = append(w.needs, slices.Repeat([]int32{-1}, max(row+1-len(w.needs), 0))...); sheet.Missing(t.get("need")) {
		return nil
	}
	switch need, err := t.in.parseAmount("need", t.cell("need")); {
	case err != nil:
		return err
	case need != math.Trunc(need):
		return t.in.fault("need %s is not a whole number", t.get("need"))
	case need > matrix.MaxSize:
		return t.in.fault("need %s is more than %d", t.get("need"), matrix.MaxSize)
	case w.needs[row] >= 0 && w.needs[row] != int32(need):
		return t.in.fault("row %s has need %s here, but %d before", quote(w.rows.names[row]), t.get("need"), w.needs[row])
	default:
		w.needs[row] = int32(need)
		return nil
	}
}

// describe gives a file the rows' groups, needs and loads. It warns of the rows that were given no need.
func (w *weights) describe(in *source, file *File) error {
	m := matrix.Of(file.Instance)
	file.targets = w.targets
	if file.Loads = w.completeLoads(in, m); w.groups != nil {
		m.SetRowGroups(append(w.groups, make([]string, m.Rows()-len(w.groups))...))
	}
	if w.needs == nil {
		return nil
	}
	needs := append(w.needs, slices.Repeat([]int32{-1}, m.Rows()-len(w.needs))...)
	var names []string
	for row, need := range needs {
		if need < 0 {
			needs[row], names = 1, append(names, w.rows.names[row])
		}
	}
	if names != nil {
		in.warn("a row with no need is taken to need one column: %s", listed(names, quote))
	}
	if m.SetNeeds(needs, nil); !(m.Asked() <= math.MaxFloat64) {
		return in.wholeFault("the row weights, times the needs, add up to %v", m.Asked())
	}
	return nil
}

// takeWeight reads the weight, if the table has that role. It may be missing.
func (w *weights) takeWeight(t *table, row int) error {
	if !t.has("weight") {
		return nil
	}
	if w.grow(row + 1); sheet.Missing(t.get("weight")) {
		return nil
	}
	v, err := t.in.parseAmount("weight", t.cell("weight"))
	t.weights += v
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
