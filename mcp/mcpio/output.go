package mcpio

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp"
)

// Output is a way to write a table of results. In each, text stays text.
type Output string

// The outputs, each named as its files end.
const (
	AsCSV     Output = "csv"
	AsXLSX    Output = "xlsx"
	AsGeoJSON Output = "geojson" // it needs File.Places
)

// OutputFor goes by the end of a file's name, and is AsCSV for any that it does not know.
func OutputFor(path string) Output {
	if o := Output(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); o == AsXLSX || o == AsGeoJSON {
		return o
	}
	return AsCSV
}

// WriteSelection writes each column's id, what file says of it, its other fields, and its rows. Times are written as file had them.
// [ReadSelection] reads the columns back, and [Read] an instance of them alone.
// In CSV, text that a spreadsheet would take for a formula gets an apostrophe in front.
func (o Output) WriteSelection(w io.Writer, file *File, columns []int) error {
	if err := checkColumns(file, columns); err != nil {
		return err
	}
	if err := o.checkNames(file.Instance, columns); err != nil {
		return err
	}
	inst, attrs := file.Instance, startEndFirst(slices.Sorted(maps.Keys(file.Attrs)))
	attrs = slices.DeleteFunc(attrs, func(name string) bool { return name == "id" || name == "rows" })
	header := append([]string{"id"}, attrs...)
	if file.Groups != nil {
		header = append(header, "group")
	}
	located := file.Places != nil && o != AsGeoJSON
	if located {
		axes := axesOf(file.Places.Degrees)
		header = append(header, axes[:]...)
	}
	others := file.kept().others()
	header = append(header, file.fields.writtenHeaders(others, o)...)
	rows := make([][]string, len(columns))
	for k, j := range columns {
		for row := range inst.RowsOf(j) {
			rows[k] = append(rows[k], inst.RowName(row))
		}
	}
	var records [][]sheet.Cell
	for k, list := range joinLists(rows) {
		j := columns[k]
		record := []sheet.Cell{sheet.TextCell(inst.ColumnName(j))}
		for _, name := range attrs {
			record = append(record, sheet.NumberCell(file.Attrs[name][j]))
		}
		if len(attrs) > 1 && attrs[0] == "start" && attrs[1] == "end" {
			copy(record[1:], file.times.cells(record[1].Value, record[2].Value))
		}
		if file.Groups != nil {
			record = append(record, sheet.TextCell(file.Groups[j]))
		}
		if located {
			record = append(record, sheet.NumberCell(file.Places.Columns[j].X), sheet.NumberCell(file.Places.Columns[j].Y))
		}
		if others != nil {
			record = append(record, file.fields.written(j, others, o)...)
		}
		records = append(records, append(record, sheet.TextCell(list)))
	}
	table := sheet.Table{Name: "chosen", Header: append(header, "rows"), Records: slices.Values(records)}
	if o == AsGeoJSON && file.Places != nil {
		return writeGeoJSON(w, table, file.Places, func(k int) Point { return file.Places.Columns[columns[k]] })
	}
	return o.write(w, table)
}

func checkColumns(file *File, columns []int) error {
	if file == nil || file.Instance == nil {
		return fmt.Errorf("%w: there is no instance to write", mcp.ErrInvalid)
	}
	n := file.Instance.Columns()
	for _, j := range columns {
		if j < 0 || j >= n {
			return fmt.Errorf("%w: column %d does not exist", mcp.ErrInvalid, j)
		}
		short := file.Groups != nil && j >= len(file.Groups) || file.Places != nil && j >= len(file.Places.Columns)
		for _, values := range file.Attrs {
			short = short || j >= len(values)
		}
		if short {
			return fmt.Errorf("%w: column %d lacks an attribute, a group or a place that others have", mcp.ErrInvalid, j)
		}
	}
	return nil
}

// checkNames refuses a column that would not be found again by its name, as it is read back.
func (o Output) checkNames(inst *mcp.Instance, columns []int) error {
	find := columnFinder(inst)
	for _, j := range columns {
		name := inst.ColumnName(j)
		back := strings.TrimSpace(name)
		if o == AsCSV {
			back = lineBreaks.Replace(back)
		}
		if found, err := find(back); err != nil || found != j || back == "" || !utf8.ValidString(name) || o == AsCSV && strings.Contains(name, "\x00") {
			return fmt.Errorf("%w: the name %s %w from %s; give the column another", mcp.ErrInvalid, quote(name), sheet.ErrUnfit, o)
		}
	}
	return nil
}

func (o Output) write(w io.Writer, table sheet.Table) error {
	switch o {
	case AsCSV:
		return table.WriteCSV(w)
	case AsXLSX:
		err := table.WriteXLSX(w)
		if errors.Is(err, sheet.ErrUnfit) {
			return fmt.Errorf("%w: %w", mcp.ErrInvalid, err)
		}
		return err
	case AsGeoJSON:
		return fmt.Errorf("%w: GeoJSON needs coordinates, and the input gives none", mcp.ErrInvalid)
	}
	return fmt.Errorf("%w: unknown output %q; want csv, xlsx or geojson", mcp.ErrInvalid, o)
}

// writeGeoJSON writes a point for each record, with its fields as properties.
func writeGeoJSON(w io.Writer, table sheet.Table, places *Places, place func(record int) Point) error {
	quoted := func(text string) []byte {
		data, _ := json.Marshal(text) // a string cannot fail
		return data
	}
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	text := []byte(`{"type": "FeatureCollection", `)
	if places.CRS != "" || !places.Degrees {
		text = fmt.Appendf(text, `"crs": {"type": "name", "properties": {"name": %s}}, `, quoted(cmp.Or(places.CRS, localCRS)))
	}
	text = append(text, `"features": [`...)
	k := 0
	for record := range table.Records {
		if k > 0 {
			text = append(text, ',')
		}
		at := place(k)
		text = fmt.Appendf(text, "\n"+`{"type": "Feature", "geometry": {"type": "Point", "coordinates": [%v, %v]}, "properties": {`, at.X, at.Y)
		for i, cell := range record {
			value := quoted(cell.Shown)
			switch cell.Kind {
			case sheet.Blank:
				value = []byte("null")
			case sheet.Number:
				value = []byte(cell.Shown)
			}
			text = fmt.Appendf(text, "%s: %s, ", quoted(table.Header[i]), value)
		}
		_, _ = out.Write(append(text[:len(text)-len(", ")], "}}"...))
		text, k = text[:0], k+1
	}
	_, _ = out.Write(append(text, "\n]}\n"...))
	return out.Flush()
}
