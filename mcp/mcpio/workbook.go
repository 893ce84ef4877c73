package mcpio

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/maxcover/maxcover/internal/sheet"
)

// openBook reads a workbook, and finds the sheets that may be meant: the one named, or else all that are not hidden.
func (in *source) openBook(r io.Reader, sheetName string) error {
	data, err := io.ReadAll(r)
	if err != nil {
		return in.readFault(err)
	}
	if in.book, err = sheet.Open(data, in.limits.WorkbookBytes); err != nil {
		return in.bookFault(err)
	}
	names, visible := in.book.Sheets()
	for k := range names {
		if sheetName == "" && (visible == nil || slices.Contains(visible, k)) {
			in.sheets = append(in.sheets, k)
		}
	}
	if sheetName == "" {
		return nil
	}
	k := slices.IndexFunc(names, func(name string) bool { return fold(name) == fold(sheetName) })
	if k < 0 {
		return in.wholeFault("it has no sheet %s; its sheets are %s", quote(sheetName), listed(names, quote))
	}
	in.sheets = []int{k}
	return nil
}

func (in *source) bookFault(err error) error {
	if limit, ok := errors.AsType[*sheet.LimitError](err); ok {
		return in.wholeFault("%s is %w of %d; save the sheet as CSV", limit.What, ErrLimit, limit.Limit)
	}
	if foreign, ok := errors.AsType[*sheet.ForeignError](err); ok {
		if advice := archiveAdvice(foreign.Parts); advice != "" {
			return in.wholeFault("%s", advice)
		}
	}
	return in.wholeFault("this is a zip archive, but cannot be read as an .xlsx workbook (%w); save the sheet as CSV", err)
}

// sheetTable is a sheet that has been read up to its header.
type sheetTable struct {
	*table
	state source
}

// openSheet finds the first sheet that holds a table.
func (s *tableSet) openSheet(in *source, layouts []layout) (*table, error) {
	var first *sheetTable
	var found []string
	var faults []error
	names, _ := in.book.Sheets()
	book := *in
	for _, k := range book.sheets {
		*in = book
		in.name += "#" + names[k]
		grid, err := in.book.Grid(k)
		if err != nil {
			return nil, in.bookFault(err)
		}
		if in.records = grid.Records(); grid.Uncalculated > 0 {
			in.caveat = fmt.Sprintf("some formulas (the first on line %d) have no stored value, or a 0 that was never calculated, and are read so; "+
				"open the workbook in a spreadsheet, recalculate it and save it", grid.Uncalculated)
			in.warn("%s", in.caveat)
		}
		switch t, err := s.findHeader(in, layouts); {
		case len(book.sheets) == 1 || in.err != nil:
			return t, err
		case err != nil:
			faults = append(faults, err)
		default:
			if found = append(found, names[k]); first == nil {
				first = &sheetTable{t, *in}
			}
		}
	}
	if *in = book; first == nil {
		return nil, in.wholeFault("no sheet holds a table that can be read:\n%w", errors.Join(faults[:min(len(faults), mostShown)]...))
	}
	if *in = first.state; len(found) > 1 {
		way := "name it with --sheet"
		if s.main != nil || s.files == nil {
			way = "put # and its name after the file's"
		}
		in.warnings = append(in.warnings, fmt.Sprintf("%s: the sheet %s is read, and not %s; for another, %s", book.name, quote(found[0]), listed(found[1:], quote), way))
	}
	return first.table, nil
}

// errorCells gathers the cells of a table that hold what a formula gave in the place of a value.
type errorCells struct {
	used  []bool // by place
	codes []string
	lines []int
}

// watch returns the first such cell among the fields of the current record that are read, or "".
func (e *errorCells) watch(t *table) (code string) {
	if t.in.book == nil {
		return ""
	}
	if e.used == nil {
		e.used = t.used()
	}
	for k, cell := range t.stored[:min(len(t.stored), len(e.used))] {
		if cell.Kind != sheet.Error || !e.used[k] {
			continue
		}
		if code == "" {
			code, e.lines = cell.Shown, append(e.lines, t.in.number)
		}
		if len(e.codes) < mostShown && !slices.Contains(e.codes, cell.Shown) {
			e.codes = append(e.codes, cell.Shown)
		}
	}
	return code
}

func (e *errorCells) warn(in *source) {
	if e.lines != nil {
		in.warn("cells that hold an error (%s) are read as missing, on %s; mend their formulas", listed(e.codes, quote), in.lines(e.lines...))
	}
}

// isErrorCode reports whether text is what a spreadsheet writes in a CSV file for such a cell.
func isErrorCode(text string) bool {
	return text != "" && text[0] == '#' && isAmong(text, "#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
}
