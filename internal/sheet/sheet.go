// Package sheet reads workbooks, and writes tables that a spreadsheet opens as they are meant.
package sheet

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"iter"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Kind is what a cell holds.
type Kind int

// The kinds of cell.
const (
	Blank Kind = iota
	Text
	Number
	Clock // a time of day, which may pass 24:00
	Date  // with its time
	Error // what a formula gave in the place of a value, such as #REF!
)

// Cell is one value of a table.
type Cell struct {
	Kind  Kind
	Shown string
	Value float64 // of a Number; days for a Clock; days since 1970 for a Date
}

// TextCell returns text, which no spreadsheet will run.
func TextCell(text string) Cell { return Cell{Kind: Text, Shown: text} }

// NumberCell returns a finite number.
func NumberCell(v float64) Cell { return Cell{Number, strconv.FormatFloat(v, 'f', -1, 64), v} }

// ClockCell returns a blank unless the minutes are whole seconds, within the days that a sheet takes for a clock time.
func ClockCell(minutes float64) Cell {
	const mostHours = 1000
	seconds := math.Round(60 * minutes)
	if !(minutes >= 0 && minutes < 60*mostHours) || math.Abs(60*minutes-seconds) > 1e-6 {
		return Cell{}
	}
	n := int(seconds)
	return Cell{Kind: Clock, Shown: strings.TrimSuffix(fmt.Sprintf("%02d:%02d:%02d", n/3600, n/60%60, n%60), ":00"), Value: minutes / (24 * 60)}
}

// Table is a header and its records.
type Table struct {
	Name    string // of the sheet
	Header  []string
	Records iter.Seq[[]Cell] // it may be gone through more than once
}

// A spreadsheet runs a cell that starts with one of these as a formula, unless an apostrophe comes
// first. The apostrophe is in the list so that adding one can always be undone.
const formulaStarts = "=+-@\t\r'"

// Escape returns text as a field of a CSV file, which a spreadsheet will not run.
func Escape(s string) string {
	if s != "" && strings.IndexByte(formulaStarts, s[0]) >= 0 {
		return "'" + s
	}
	return s
}

// Unescape undoes Escape, and reports whether Escape could have made the field.
func Unescape(field string) (string, bool) {
	if plain := strings.TrimPrefix(field, "'"); Escape(plain) == field {
		return plain, true
	}
	return field, false
}

// WriteCSV writes the table. Unless it is all ASCII, a byte-order mark comes first: Excel needs one to read UTF-8.
func (t Table) WriteCSV(w io.Writer) error {
	var text bytes.Buffer
	out := csv.NewWriter(&text) // a buffer takes all that it is given
	var fields []string
	for _, name := range t.Header {
		fields = append(fields, Escape(name))
	}
	_ = out.Write(fields)
	for record := range t.Records {
		fields = fields[:0]
		for _, cell := range record {
			if cell.Kind == Text {
				cell.Shown = Escape(cell.Shown)
			}
			fields = append(fields, cell.Shown)
		}
		_ = out.Write(fields)
	}
	out.Flush()
	data := text.Bytes()
	if utf8.RuneCount(data) != len(data) {
		data = append([]byte("\ufeff"), data...)
	}
	_, err := w.Write(data)
	return err
}
