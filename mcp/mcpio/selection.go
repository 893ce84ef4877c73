package mcpio

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp"
)

// ColumnsNamed returns the columns of inst with these names, as Instance.ColumnName gives them.
func ColumnsNamed(inst *mcp.Instance, names ...string) ([]int, error) {
	find, columns := columnFinder(inst), make([]int, len(names))
	for i, name := range names {
		j, err := find(name)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", mcp.ErrInvalid, err)
		}
		columns[i] = j
	}
	return columns, nil
}

func columnFinder(inst *mcp.Instance) func(name string) (int, error) {
	_, names := matrix.Of(inst).Names()
	index := make(map[string]int, len(names))
	for j, name := range names {
		index[name] = j
	}
	return func(name string) (int, error) {
		if j, ok := index[name]; ok {
			return j, nil
		}
		if names != nil {
			return 0, fmt.Errorf("no column is named %s", quote(name))
		}
		if n, ok := count([]byte(name)); ok && n >= 1 && n <= inst.Columns() {
			return n - 1, nil
		}
		return 0, fmt.Errorf("column %s is not a whole number from 1 to %d", quote(name), inst.Columns())
	}
}

// findCell finds the column that a cell names, with or without the apostrophe that sheet.Text adds.
func findCell(find func(string) (int, error), cell string) (int, error) {
	if plain := strings.TrimPrefix(cell, "'"); plain != cell && sheet.Text(plain) == cell {
		if j, err := find(plain); err == nil {
			return j, nil
		}
	}
	return find(cell)
}

// WriteSelection writes columns as CSV: each one's id, what file says of it, and its rows.
// Text that a spreadsheet would take for a formula gets an apostrophe in front.
func WriteSelection(w io.Writer, file *File, columns []int) error {
	inst, attrs := file.Instance, slices.Sorted(maps.Keys(file.Attrs))
	attrs = slices.DeleteFunc(startEndFirst(attrs), func(name string) bool { return name == "id" || name == "rows" })
	header := []string{"id"}
	for _, name := range attrs {
		header = append(header, sheet.Text(name))
	}
	if file.Groups != nil {
		header = append(header, "group")
	}
	if file.Places != nil {
		header = append(header, map[bool][]string{true: {"lon", "lat"}, false: {"x", "y"}}[file.Places.Degrees]...)
	}
	records := [][]string{append(header, "rows")}
	number := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	for _, j := range columns {
		if j < 0 || j >= inst.Columns() {
			return fmt.Errorf("%w: column %d does not exist", mcp.ErrInvalid, j)
		}
		record := []string{sheet.Text(inst.ColumnName(j))}
		for _, name := range attrs {
			record = append(record, number(file.Attrs[name][j]))
		}
		if file.Groups != nil {
			record = append(record, sheet.Text(file.Groups[j]))
		}
		if file.Places != nil {
			record = append(record, number(file.Places.Columns[j].X), number(file.Places.Columns[j].Y))
		}
		var rows []string
		for row := range inst.RowsOf(j) {
			rows = append(rows, inst.RowName(row))
		}
		records = append(records, append(record, sheet.Text(strings.Join(rows, " | "))))
	}
	return sheet.WriteCSV(w, records)
}

// ReadSelection reads columns of inst from a table with an id field, as [WriteSelection] writes,
// or from a JSON object whose "columns" lists their names, as the command writes. Errors call it name.
func ReadSelection(r io.Reader, name string, inst *mcp.Instance) ([]int, error) {
	return readSelection(r, name, inst, nil)
}

// ReadPlan is like [ReadSelection], for a plan that may be out of date. A name that inst does not
// have is no error: it is returned in withdrawn.
func ReadPlan(r io.Reader, name string, inst *mcp.Instance) (columns []int, withdrawn []string, err error) {
	if columns, err = readSelection(r, name, inst, &withdrawn); err != nil {
		return nil, nil, err
	}
	return columns, withdrawn, nil
}

func readSelection(r io.Reader, name string, inst *mcp.Instance, withdrawn *[]string) ([]int, error) {
	in, err := newSource(r, name, Limits{}.withDefaults())
	if err != nil {
		return nil, err
	}
	for in.next() && len(bytes.TrimSpace(in.text)) == 0 {
		in.skip()
	}
	isJSON := bytes.HasPrefix(bytes.TrimSpace(in.text), []byte("{"))
	in.putBack([]line{in.keep()})
	find, columns, seen := columnFinder(inst), []int{}, map[int]bool{}
	take := func(id string, find func(string) (int, error)) error {
		j, err := find(id)
		if err != nil && withdrawn != nil {
			*withdrawn = append(*withdrawn, id)
			return nil
		}
		if err == nil && seen[j] {
			err = fmt.Errorf("column %s is listed twice", quote(inst.ColumnName(j)))
		}
		if err != nil {
			return &Error{name, in.number, err}
		}
		columns, seen[j] = append(columns, j), true
		return nil
	}
	if isJSON {
		err = readJSONColumns(in, func(name string) error { return take(name, find) })
	} else {
		inCell := func(cell string) (int, error) { return findCell(find, cell) }
		err = readIDs(in, []string{"id"}, func(ids []string) error { return take(ids[0], inCell) })
	}
	if in.err != nil {
		err = in.err
	}
	if err != nil {
		return nil, err
	}
	return columns, nil
}

func readJSONColumns(in *source, take func(string) error) error {
	var text []byte
	for in.next() {
		text = append(append(text, in.text...), '\n')
	}
	in.number = 0
	var result struct{ Columns []json.RawMessage }
	if err := json.Unmarshal(text, &result); err != nil {
		return in.fault("%w", err)
	}
	if result.Columns == nil {
		return in.fault(`there is no "columns" in it`)
	}
	for _, raw := range result.Columns {
		var name string
		if json.Unmarshal(raw, &name) != nil { // a bare number
			name = string(raw)
		}
		if err := take(name); err != nil {
			return err
		}
	}
	return nil
}

// readIDs passes to take the fields with some roles, for each record of a table.
func readIDs(in *source, roles []string, take func([]string) error) error {
	t, err := (&tableSet{}).open(in, []layout{{needs: roles}})
	if err != nil {
		return err
	}
	ids := make([]string, len(roles))
	return t.each(func() error {
		for i, role := range roles {
			if ids[i], err = t.name(role); err != nil {
				return err
			}
		}
		return take(ids)
	})
}

// ReadConflicts reads pairs of columns of inst, for mcp.Conflicts, from a table with the fields
// a and b. Errors call it name.
func ReadConflicts(r io.Reader, name string, inst *mcp.Instance) ([][2]int, error) {
	in, err := newSource(r, name, Limits{}.withDefaults())
	if err != nil {
		return nil, err
	}
	find := columnFinder(inst)
	var pairs [][2]int
	err = readIDs(in, []string{"a", "b"}, func(ids []string) (err error) {
		var pair [2]int
		for i, id := range ids {
			if pair[i], err = findCell(find, id); err != nil {
				return in.fault("%w", err)
			}
		}
		if pair[0] == pair[1] {
			return in.fault("column %s is paired with itself", quote(ids[0]))
		}
		pairs = append(pairs, pair)
		return nil
	})
	if in.err != nil {
		err = in.err
	}
	if err != nil {
		return nil, err
	}
	return pairs, nil
}
