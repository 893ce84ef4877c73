package sheet

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// MostRecords is how many records fit on a sheet, under a header.
const MostRecords = excelize.TotalRows - 1

// Continued ends the header of a field that holds what did not fit in the one before it.
const Continued = " (continued)"

// A cell holds 32,767 UTF-16 units, and no text has more of those than of bytes.
const cellBytes = excelize.TotalCellChars

// daysTo1970 is a workbook's number for that year's first day.
const daysTo1970 = 25569

// WriteXLSX writes the table as a workbook, with a sheet for any more. Text that is too long for a cell is an
// error, except in the last field, which is [Continued].
func (t Table) WriteXLSX(w io.Writer, more ...Table) (err error) {
	book := excelize.NewFile()
	defer func() { err = errors.Join(err, book.Close()) }()
	if err := book.SetSheetName(book.GetSheetName(0), t.Name); err != nil {
		return err
	}
	styles := map[Kind]int{}
	for kind, code := range []string{Text: "@", Clock: "[hh]:mm:ss", Date: "yyyy-mm-dd hh:mm:ss"} {
		if code != "" {
			if styles[Kind(kind)], err = book.NewStyle(&excelize.Style{CustomNumFmt: &code}); err != nil {
				return err
			}
		}
	}
	for _, table := range append([]Table{t}, more...) {
		if _, err := book.NewSheet(table.Name); err != nil { // it leaves the first as it is
			return err
		}
		if err := table.writeSheet(book, styles); err != nil {
			return err
		}
	}
	return book.Write(w)
}

func (t Table) writeSheet(book *excelize.File, styles map[Kind]int) error {
	out, err := book.NewStreamWriter(t.Name)
	if err != nil {
		return err
	}
	header := t.continuedHeader()
	const width = 19 // a date that does not fit is shown as ###
	if err := out.SetColWidth(1, len(header), width); err != nil {
		return err
	}
	if err := writeRow(out, 1, header, styles); err != nil {
		return err
	}
	line := 1
	for record := range t.Records {
		if line++; line > MostRecords+1 {
			return fmt.Errorf("a sheet holds only %d lines; write CSV instead", MostRecords)
		}
		if err := writeRow(out, line, continued(record), styles); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (t Table) continuedHeader() (header []Cell) {
	for _, name := range t.Header {
		header = append(header, TextCell(name))
	}
	for record := range t.Records {
		for width := len(continued(record)); len(header) < width; {
			header = append(header, TextCell(t.Header[len(t.Header)-1]+Continued))
		}
	}
	return header
}

// continued cuts a record's last cell into as many as it needs. It cuts at no space, which a reader would trim.
func continued(record []Cell) []Cell {
	last := len(record) - 1
	text := record[last].Shown
	if len(text) <= cellBytes {
		return record
	}
	record = record[:last:last]
	for len(text) > cellBytes {
		cut := cellBytes
		for !utf8.RuneStart(text[cut]) || cut > cellBytes/2 && (strings.TrimSpace(text[:cut]) != text[:cut] || strings.TrimSpace(text[cut:]) != text[cut:]) {
			cut--
		}
		record, text = append(record, TextCell(text[:cut])), text[cut:]
	}
	return append(record, TextCell(text))
}

func writeRow(out *excelize.StreamWriter, line int, record []Cell, styles map[Kind]int) error {
	cells := make([]any, len(record))
	for k, c := range record {
		switch c.Kind {
		case Text:
			if err := checkText(c.Shown); err != nil {
				return err
			}
			cells[k] = excelize.Cell{StyleID: styles[Text], Value: c.Shown}
		case Date:
			cells[k] = excelize.Cell{StyleID: styles[Date], Value: c.Value + daysTo1970}
		case Number, Clock:
			cells[k] = excelize.Cell{StyleID: styles[c.Kind], Value: c.Value}
		case Blank, Error:
		}
	}
	return out.SetRow(fmt.Sprint("A", line), cells)
}

// ErrUnfit is wrapped by the error for text that a file would not give back as it is.
var ErrUnfit = errors.New("would not be read back the same")

// overlappingEscapes is text that looks like two escaped characters which share an underscore. excelize protects only the first.
var overlappingEscapes = regexp.MustCompile(`_x[0-9a-fA-F]{4}_x[0-9a-fA-F]{4}_`)

func checkText(text string) error {
	var why string
	switch {
	case len(text) > cellBytes:
		why = "is too long for a cell"
	case !utf8.ValidString(text):
		why = "is not UTF-8"
	case strings.ContainsFunc(text, func(c rune) bool { return c < ' ' && !strings.ContainsRune("\t\n\r", c) || c == 0xfffe || c == 0xffff }):
		why = "holds a control character"
	case text != strings.TrimSpace(text):
		why = "starts or ends with a space"
	case overlappingEscapes.MatchString(text):
		why = "looks like a workbook's own escapes"
	default:
		return nil
	}
	return fmt.Errorf("%.60q %w from a workbook, as it %s; write CSV or JSON instead", text, ErrUnfit, why)
}

// Fitted returns text that a cell can hold: as it is, or else in quotes with escapes, and cut short with … if it is too long.
func Fitted(text string) string {
	if checkText(text) == nil {
		return text
	}
	if len(text) > cellBytes {
		text = strings.ToValidUTF8(text[:cellBytes-len("…")], "") + "…"
	}
	for checkText(text) != nil {
		if text = strings.ReplaceAll(strconv.Quote(text), "_x", `\x5fx`); len(text) > cellBytes {
			text = strings.ToValidUTF8(text[:cellBytes-len("…")], "") + "…"
		}
	}
	return text
}
