// Package sheet writes CSV that a spreadsheet opens as it is meant.
package sheet

import (
	"bytes"
	"encoding/csv"
	"io"
	"strings"
	"unicode/utf8"
)

// A spreadsheet runs a cell that starts with one of these as a formula, unless an apostrophe comes
// first. The apostrophe is in the list so that adding one can always be undone.
const formulaStarts = "=+-@\t\r'"

// Text returns a cell that a spreadsheet will not run.
func Text(s string) string {
	if s != "" && strings.IndexByte(formulaStarts, s[0]) >= 0 {
		return "'" + s
	}
	return s
}

// WriteCSV writes a table. Unless it is all ASCII, a byte-order mark comes first: Excel needs one to read UTF-8.
func WriteCSV(w io.Writer, records [][]string) error {
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(records); err != nil {
		return err
	}
	data := text.Bytes()
	if utf8.RuneCount(data) != len(data) {
		data = append([]byte("\ufeff"), data...)
	}
	_, err := w.Write(data)
	return err
}
