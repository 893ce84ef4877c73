package mcpio

import (
	"errors"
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
	if in.book, err = sheet.Open(data, in.limits.Bytes); errors.Is(err, sheet.ErrTooLarge) {
		return in.readFault(err)
	} else if err != nil {
		return in.wholeFault("this is a zip archive, but cannot be read as an .xlsx workbook (%w); save the sheet as CSV", err)
	}
	if in.book.Uncalculated {
		in.warn("some formulas have no stored value, and are read as blank; open the workbook in a spreadsheet, and save it")
	}
	all, visible := in.book.Sheets()
	if in.sheets = visible; len(visible) == 0 {
		in.sheets = all
	}
	if sheetName == "" {
		return nil
	}
	k := slices.IndexFunc(all, func(name string) bool { return fold(name) == fold(sheetName) })
	if k < 0 {
		return in.wholeFault("it has no sheet %s; its sheets are %s", quote(sheetName), listed(all, quote))
	}
	in.sheets = all[k : k+1]
	return nil
}

// openSheet finds the first sheet that holds a table.
func (s *tableSet) openSheet(in *source, layouts []layout) (*table, error) {
	book := in.name
	open := func(name string) (*table, error) {
		in.name, in.records, in.again, in.scanned = book+"#"+name, in.book.Records(name), nil, 0
		return s.findHeader(in, layouts)
	}
	if len(in.sheets) == 1 {
		return open(in.sheets[0])
	}
	var found []string
	var faults []error
	for _, name := range in.sheets {
		if _, err := open(name); in.err != nil {
			return nil, in.err
		} else if err != nil {
			faults = append(faults, err)
		} else {
			found = append(found, name)
		}
	}
	if in.name = book; found == nil {
		return nil, in.wholeFault("no sheet holds a table that can be read:\n%w", errors.Join(faults[:min(len(faults), mostShown)]...))
	}
	if len(found) > 1 {
		way := "name it with --sheet"
		if s.main != nil {
			way = "put # and its name after the file's"
		}
		in.warn("the sheet %s is read, and not %s; for another, %s", quote(found[0]), listed(found[1:], quote), way)
	}
	return open(found[0])
}
