package sheet

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Grid is the filled cells of one sheet. It is held whole, as the merged cells are listed last.
type Grid struct {
	// Uncalculated is the first line with a formula that seems never to have been calculated, or 0.
	Uncalculated int

	book   *Book
	texts  texts
	cells  []storedCell
	rows   []storedRow
	merges []merge
	bytes  int64 // of its cells' text, with each use of a shared string

	places []int // by column, and one more: how many fields come before it
}

// storedCell is a cell as the file has it. It is turned into a Cell only if its line is read.
type storedCell struct {
	text   uint32 // among the grid's texts, or the book's
	style  uint32
	column uint16
	kind   storage
}

// storage is a cell's attribute t.
type storage uint8

const (
	asNumber storage = iota
	asShared
	asText
	asBoolean
	asError
	asDate
)

func storageOf(attribute string) storage {
	switch attribute {
	case "s":
		return asShared
	case "str", "inlineStr":
		return asText
	case "b":
		return asBoolean
	case "e":
		return asError
	case "d":
		return asDate
	}
	return asNumber
}

// storedRow is a row with some filled cell. Its cells end at end.
type storedRow struct{ line, end int }

// merge is a range of merged cells, with both corners.
type merge struct{ top, left, bottom, right int }

// mostColumns is as many as a sheet has.
const mostColumns = 1 << 14

// Grid reads the sheet that has a place among [Book.Sheets].
func (b *Book) Grid(place int) (*Grid, error) {
	r := gridReader{Grid: &Grid{book: b}}
	if err := b.walk(b.sheets[place].part, r.visit); err != nil {
		return nil, err
	}
	return r.Grid, r.layOut()
}

// gridReader is the state of reading a sheet's tags.
type gridReader struct {
	*Grid
	line, column    int
	cell            storedCell
	text            []byte
	formula, valued bool
	formulaLength   int
}

func (r *gridReader) visit(m *markup) (err error) {
	switch {
	case m.opens("c") && m.tag(1) == "row":
		return r.beginCell(m)
	case m.closes("v") && m.tag(1) == "c", m.closesText() && (m.tag(1) == "is" || m.tag(2) == "is"):
		r.text, r.valued = append(r.text, m.text...), true
	case m.opens("is"):
		r.text, r.cell.kind = r.text[:0], asText
	case m.closes("f") && m.tag(1) == "c":
		r.formula, r.formulaLength = true, len(m.text)
	case m.closes("c") && m.tag(1) == "row":
		return r.endCell(m)
	case m.opens("row") && m.tag(1) == "sheetData":
		line := r.line + 1
		if given := m.attr("r"); given != "" && given != "0" {
			line, err = strconv.Atoi(given)
		}
		if err != nil || line <= r.line || line > math.MaxInt32 {
			return fmt.Errorf("row %q follows row %d", m.attr("r"), r.line)
		}
		r.line, r.column = line, -1
	case m.opens("mergeCell"):
		from, to, _ := strings.Cut(cmp.Or(m.attr("ref"), "A1"), ":")
		left, top, ok := parseReference(from)
		right, bottom, too := parseReference(cmp.Or(to, from))
		if !ok || !too {
			return fmt.Errorf("%q is no range of cells", m.attr("ref"))
		}
		// A range of whole columns has no row numbers.
		r.merges = append(r.merges, merge{max(min(top, bottom), 1), min(left, right), cmp.Or(max(top, bottom), math.MaxInt32), max(left, right)})
	}
	return nil
}

// parseReference parses B7, with the column counted from 0. A line that is not there is 0.
func parseReference(text string) (column, line int, ok bool) {
	digits := false
	for _, c := range []byte(text) {
		switch letter := c&^0x20 - 'A'; {
		case c == '$':
		case letter < 26 && !digits && column < mostColumns:
			column = 26*column + int(letter) + 1
		case c-'0' < 10 && line < math.MaxInt32/10:
			line, digits = 10*line+int(c-'0'), true
		default:
			return 0, 0, false
		}
	}
	return column - 1, line, column > 0 && column <= mostColumns
}

func (r *gridReader) beginCell(m *markup) error {
	column, ok := r.column+1, r.column+1 < mostColumns
	if given := m.attr("r"); given != "" {
		column, _, ok = parseReference(given)
	}
	if !ok || r.line == 0 {
		return fmt.Errorf("row %d has a cell that is not on the sheet", r.line)
	}
	r.column, r.text, r.formula, r.valued, r.formulaLength = column, r.text[:0], false, false, 0
	r.cell = storedCell{column: uint16(column), kind: storageOf(m.attr("t"))}
	if given := m.attr("s"); given != "" {
		style, _ := strconv.ParseUint(given, 10, 32) // one that is not there is General
		r.cell.style = uint32(style)
	}
	return nil
}

func (r *gridReader) endCell(m *markup) error {
	text := cellText(r.text)
	// Programs that write formulas and cannot calculate them store nothing, or 0. A formula may rightly give empty text.
	if r.formula && r.Uncalculated == 0 && (!r.valued || len(text) == 0 && r.cell.kind != asText || r.book.unsure && r.cell.kind == asNumber && bytes.Equal(text, []byte("0"))) {
		r.Uncalculated = r.line
	}
	if r.formula {
		m.found(r.formulaLength)
	}
	var index int
	length := len(text)
	switch {
	case length == 0:
		return nil
	case r.cell.kind == asShared:
		var err error
		if index, err = strconv.Atoi(string(text)); err != nil || index < 0 || index >= len(r.book.shared.ends) {
			return fmt.Errorf("row %d has the shared string %q, which is not there", r.line, text)
		}
		if length = len(r.book.shared.at(index)); length == 0 {
			return nil
		}
	default:
		index = r.texts.add(text)
	}
	if m.found(len(text)); len(r.rows) == 0 || r.rows[len(r.rows)-1].line != r.line {
		r.rows = append(r.rows, storedRow{line: r.line})
	}
	r.cell.text, r.bytes = uint32(index), r.bytes+int64(length)
	r.cells = append(r.cells, r.cell)
	r.rows[len(r.rows)-1].end = len(r.cells)
	return nil
}

func (g *Grid) textOf(c storedCell) string {
	if c.kind == asShared {
		return g.book.shared.at(int(c.text))
	}
	return g.texts.at(int(c.text))
}

func (g *Grid) decode(c storedCell) Cell {
	switch text := g.textOf(c); {
	case c.kind == asNumber && int(c.style) < len(g.book.styles):
		return g.book.number(text, g.book.styles[c.style])
	case c.kind == asNumber:
		return g.book.number(text, generalFormat)
	case c.kind == asBoolean && (text == "1" || text == "true"):
		return TextCell("TRUE")
	case c.kind == asBoolean:
		return TextCell("FALSE")
	case c.kind == asError:
		return Cell{Kind: Error, Shown: text}
	case c.kind == asDate:
		return isoDate(text)
	default:
		return TextCell(text)
	}
}

// row returns the cells of the kth row that has any.
func (g *Grid) row(k int) []storedCell {
	if k == 0 {
		return g.cells[:g.rows[0].end]
	}
	return g.cells[g.rows[k-1].end:g.rows[k].end]
}
