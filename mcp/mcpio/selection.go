package mcpio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp"
)

// ColumnsNamed returns the columns of inst with these names, as Instance.ColumnName gives them.
func ColumnsNamed(inst *mcp.Instance, names ...string) ([]int, error) {
	find, columns := columnFinder(inst), make([]int, len(names))
	for i, name := range names {
		j, err := find(name)
		if plain, ok := sheet.Unescape(name); err != nil && ok {
			j, err = find(plain)
		}
		if err != nil {
			return nil, fmt.Errorf("%w: %w", mcp.ErrInvalid, err)
		}
		columns[i] = j
	}
	return columns, nil
}

func columnFinder(inst *mcp.Instance) func(name string) (int, error) {
	if _, names := matrix.Of(inst).Names(); names != nil {
		return nameFinder("column", names)
	}
	return func(name string) (int, error) {
		if n, ok := count([]byte(withoutFraction(name))); ok && n >= 1 && n <= inst.Columns() {
			return n - 1, nil
		}
		return 0, fmt.Errorf("column %s is not a whole number from 1 to %d", quote(name), inst.Columns())
	}
}

func nameFinder(kind string, names []string) func(name string) (int, error) {
	index := make(map[string]int, len(names))
	for k, name := range names {
		index[name] = k
	}
	plain := sync.OnceValue(func() map[string]int { return plainIndex(names) })
	return func(name string) (int, error) {
		if k, ok := index[name]; ok {
			return k, nil
		}
		if k, ok := plain()[plainName(name)]; ok && k >= 0 {
			return k, nil
		}
		return 0, fmt.Errorf("no %s is named %s", kind, quote(name))
	}
}

// findCell finds the column that a field names. In a CSV file it may have the apostrophe that sheet.Escape adds.
func (in *source) findCell(find func(string) (int, error), cell string) (int, error) {
	if plain, ok := sheet.Unescape(cell); ok && in.scanner != nil {
		if j, err := find(plain); err == nil {
			return j, nil
		}
	}
	return find(cell)
}

// ReadSelection reads columns of inst from a table, a workbook or GeoJSON with an id field, as [Output.WriteSelection] writes,
// or from a JSON object whose "columns" lists their names, as the command writes. Errors call it name.
// A name such as plan.xlsx#May picks that sheet.
func ReadSelection(r io.Reader, name string, inst *mcp.Instance) ([]int, error) {
	return readSelection(sideInput(r, name), inst, nil)
}

// ReadPlan is like [ReadSelection], for a plan that may be out of date. A name that inst does not
// have is no error: it is returned in withdrawn. Nor is an empty file.
func ReadPlan(r io.Reader, name string, inst *mcp.Instance) (columns []int, withdrawn []string, err error) {
	if columns, err = readSelection(sideInput(r, name), inst, &withdrawn); err != nil {
		return nil, nil, err
	}
	return columns, withdrawn, nil
}

// sideInput returns a file that speaks of another's columns. Its name may pick a sheet.
func sideInput(r io.Reader, name string) *input {
	input := newInput(r, name)
	input.name, input.sheet = sheet.SplitPath(name)
	return input
}

func readSelection(input *input, inst *mcp.Instance, withdrawn *[]string) ([]int, error) {
	find, columns, seen := columnFinder(inst), []int{}, map[int]bool{}
	err := readIDs(input, layout{needs: []string{"id"}, lists: "column"}, func(in *source, ids []string) error {
		j, err := in.findCell(find, ids[0])
		switch {
		case err != nil && withdrawn != nil:
			*withdrawn = append(*withdrawn, ids[0])
		case err != nil:
			return in.fault("%w", err)
		case seen[j]:
			return in.fault("column %s is listed twice", quote(inst.ColumnName(j)))
		default:
			columns, seen[j] = append(columns, j), true
		}
		return nil
	})
	if err != nil && (withdrawn == nil || !errors.Is(err, errNoHeader)) {
		return nil, err
	}
	return columns, nil
}

// readIDs passes to take the fields that a layout needs, for each record of a table. A JSON result is a table of its columns.
func readIDs(input *input, l layout, take func(*source, []string) error) error {
	_, err := input.read(Options{Limits: Limits{}.withDefaults()}, func(in *source) error {
		t, err := openIDs(in, l, take)
		if t == nil {
			return err
		}
		ids := make([]string, len(l.needs))
		return t.each(func() error {
			for i, role := range l.needs {
				if ids[i], err = t.name(role); err != nil {
					return err
				}
			}
			return take(in, ids)
		})
	})
	return err
}

// openIDs returns the table or, if the source is a JSON result, passes its columns to take and returns none.
func openIDs(in *source, l layout, take func(*source, []string) error) (*table, error) {
	if in.json == nil || len(l.needs) > 1 {
		return (&tableSet{}).open(in, []layout{l})
	}
	objects, err := in.parseJSON()
	if err != nil {
		return nil, err
	}
	var columns []json.RawMessage
	switch object := objects[0]; {
	case object.kind() == "featurecollection" && len(objects) == 1 && len(bytes.Trim(object.member("features"), "[] \t\r\n")) == 0:
		return nil, nil
	case object.member("features") != nil || object.member("geometry") != nil:
		return (&tableSet{}).openObjects(in, objects, []layout{l})
	case len(objects) > 1:
		return nil, in.wholeFault("more follows the end of its JSON object")
	case object.member("columns") == nil:
		return nil, in.fault(`there is no "columns" in it`)
	}
	if err := decodeMember(in, objects[0], "columns", &columns); err != nil {
		return nil, err
	}
	for _, raw := range columns {
		var name string
		if json.Unmarshal(raw, &name) != nil { // a bare number
			name = string(raw)
		}
		if err := take(in, []string{name}); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// ReadConflicts reads pairs of columns of inst, for mcp.Conflicts, from a table with the fields
// a and b. Errors call it name.
func ReadConflicts(r io.Reader, name string, inst *mcp.Instance) ([][2]int, error) {
	find := columnFinder(inst)
	var pairs [][2]int
	err := readIDs(sideInput(r, name), layout{needs: []string{"a", "b"}}, func(in *source, ids []string) (err error) {
		var pair [2]int
		for i, id := range ids {
			if pair[i], err = in.findCell(find, id); err != nil {
				return in.fault("%w", err)
			}
		}
		if pair[0] == pair[1] {
			return in.fault("column %s is paired with itself", quote(ids[0]))
		}
		pairs = append(pairs, pair)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return pairs, nil
}
