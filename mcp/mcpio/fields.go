package mcpio

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"iter"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp"
)

// fields keeps the text of a table of columns, so that a rule can ask for any field, and the chosen columns can be written
// with them. It holds only the cells that are filled.
type fields struct {
	in         source   // only what a number and its error need
	header     []string // "" for a field that is not kept
	headerLine int
	textual    bool           // its cells have no kinds
	roles      map[int]string // by place
	data       []byte         // for each cell: its place, its kind, any stored number, and its text
	records    []fieldRecord  // by column
}

type fieldRecord struct{ from, to, line int }

func newFields(t *table) *fields {
	f := &fields{header: slices.Clone(t.header), headerLine: t.headerLine, textual: t.in.scanner != nil}
	for _, k := range t.cells {
		f.header[k] = ""
	}
	for role, k := range t.place {
		if among(role, "id rows lat lon x y") {
			f.header[k] = ""
		}
	}
	return f
}

// take adds the current record.
func (f *fields) take(t *table) {
	from, ours := len(f.data), f.textual && t.header[0] == "id" && t.header[len(t.header)-1] == "rows"
	for k, text := range t.record[:min(len(t.record), len(f.header))] {
		if text == "" || f.header[k] == "" {
			continue
		}
		cell := t.cellAt(k)
		if f.data = append(binary.AppendUvarint(f.data, uint64(k)), byte(cell.Kind)); cell.Kind != sheet.Text {
			f.data = binary.LittleEndian.AppendUint64(f.data, math.Float64bits(cell.Value))
		} else if ours {
			text, _ = sheet.Unescape(text)
		}
		f.data = append(binary.AppendUvarint(f.data, uint64(len(text))), text...)
	}
	f.records = append(f.records, fieldRecord{from, len(f.data), t.in.number})
}

// finish notes how the table's numbers are written, and which fields kept their roles.
func (f *fields) finish(t *table) {
	in := t.in
	f.in = source{name: in.name, features: in.features, decimal: in.decimal}
	f.in.numbers = numberStyle{comma: in.numbers.comma || in.spareNumbers.comma, point: in.numbers.point || in.spareNumbers.point}
	f.roles = map[int]string{}
	for role, k := range t.place {
		if role != "load" || f.roles[k] == "" {
			f.roles[k] = role
		}
	}
}

// cell returns what a column has in one field.
func (f *fields) cell(column, place int) sheet.Cell {
	for k, cell := range f.cells(column) {
		if k == place {
			return cell
		}
	}
	return sheet.Cell{}
}

// cells yields a column's filled cells, with their places.
func (f *fields) cells(column int) iter.Seq2[int, sheet.Cell] {
	return func(yield func(int, sheet.Cell) bool) {
		for data := f.data[f.records[column].from:f.records[column].to]; len(data) > 0; {
			place, n := binary.Uvarint(data)
			cell := sheet.Cell{Kind: sheet.Kind(data[n])}
			if data = data[n+1:]; cell.Kind != sheet.Text {
				cell.Value, data = math.Float64frombits(binary.LittleEndian.Uint64(data)), data[8:]
			}
			length, n := binary.Uvarint(data)
			if cell.Shown, data = string(data[n:][:length]), data[n:][length:]; !yield(int(place), cell) {
				return
			}
		}
	}
}

// kept returns the fields, or nil if there are none or they are not those of the present instance.
func (f *File) kept() *fields {
	if f.fields == nil || f.Instance == nil || len(f.fields.records) != f.Instance.Columns() {
		return nil
	}
	return f.fields
}

// find returns the place of a header, or -1.
func (f *fields) find(header string) int {
	if f == nil || header == "" {
		return -1
	}
	if k := slices.Index(f.header, header); k >= 0 {
		return k
	}
	return slices.IndexFunc(f.header, func(h string) bool { return h != "" && fold(h) == fold(header) })
}

// others returns the places of the fields that the result has in no other way.
func (f *fields) others() (places []int) {
	for k := 0; f != nil && k < len(f.header); k++ {
		if f.header[k] != "" && (f.roles[k] == "" || among(f.roles[k], "required capacity least-load load")) {
			places = append(places, k)
		}
	}
	return places
}

// OtherFields returns the headers of the columns' fields that have no role, such as a depot or a status.
// [File.Texts] and [File.Numbers] read them, and [Output.WriteSelection] writes them back.
func (f *File) OtherFields() (headers []string) {
	for _, k := range f.kept().others() {
		headers = append(headers, f.fields.header[k])
	}
	return headers
}

// Texts returns what each column has in a field of its table, for mcp.Share, mcp.AtMost and the like. The header's
// case does not matter. Failing a header, it takes "group" or the name of one of Attrs.
func (f *File) Texts(header string) ([]string, error) {
	fields, texts := f.kept(), make([]string, f.Instance.Columns())
	switch k := fields.find(header); {
	case k >= 0:
		for j := range texts {
			texts[j] = fields.cell(j, k).Shown
		}
	case fold(header) == "group" && f.Groups != nil:
		copy(texts, f.Groups)
	case f.Attrs[fold(header)] != nil:
		for j, v := range f.Attrs[fold(header)] {
			texts[j] = sheet.NumberCell(v).Shown
		}
	default:
		return nil, f.noField(header)
	}
	return texts, nil
}

// Numbers is like [File.Texts], for mcp.Average, mcp.Reward and the like. Every column must have a number, of either sign.
func (f *File) Numbers(header string) ([]float64, error) {
	fields, name := f.kept(), fold(header)
	k := fields.find(header)
	if k >= 0 {
		name = fields.roles[k]
	}
	if values, ok := f.Attrs[name]; ok {
		return slices.Clone(values), nil
	}
	if k < 0 {
		return nil, f.noField(header)
	}
	return fields.numbers(k, fields.in.decimal)
}

func (f *fields) numbers(place int, decimal Decimal) (values []float64, err error) {
	in := f.in
	in.decimal, values = decimal, make([]float64, len(f.records))
	for j, record := range f.records {
		in.number = record.line
		cell := f.cell(j, place)
		if cell.Kind == sheet.Clock { // the cell holds days, which no limit is meant in
			return nil, in.fault("%s %s is a time or a date; make it a plain number (for hours, multiply by 24)", quote(f.header[place]), cell.Shown)
		}
		if values[j], err = in.parseNumber(quote(f.header[place]), cell); err != nil {
			return nil, err
		}
	}
	if err = in.settle(in.numbers); in.lateDecimal != "" && decimal == "" {
		return f.numbers(place, in.lateDecimal)
	} else if err != nil {
		return nil, err
	}
	return values, nil
}

func (f *File) noField(header string) error {
	fields := f.kept()
	if fields != nil {
		in, known := fields.in, slices.DeleteFunc(slices.Clone(fields.header), func(h string) bool { return h == "" })
		if !in.features {
			in.number = fields.headerLine
		}
		return in.fault("the columns have no field %s; they have %s", quote(header), cmp.Or(listed(known, quote), "none to ask about"))
	}
	advice := ""
	if f.Format == Pairs || f.Format == Matrix {
		advice = "; list them with their fields in --candidates"
	} else if len(f.Attrs) > 0 {
		advice = "; they have " + listed(slices.Sorted(maps.Keys(f.Attrs)), quote)
	}
	return fmt.Errorf("%w: the columns have no field %s%s", mcp.ErrInvalid, quote(header), advice)
}

// plainNumber is text that is a number to every reader, and loses nothing as one: no leading zero, and not too many digits.
var plainNumber = regexp.MustCompile(`^-?(0|[1-9]\d{0,8})(\.\d{1,6})?$`)

// written returns a column's other fields as a result has them. Text from a text file that is plainly a number becomes one.
func (f *fields) written(column int, places []int, as Output) []sheet.Cell {
	record := make([]sheet.Cell, len(places))
	for k, cell := range f.cells(column) {
		i, found := slices.BinarySearch(places, k)
		switch {
		case !found:
		case cell.Kind == sheet.Number && (plainNumber.MatchString(cell.Shown) || !isDigits(strings.ReplaceAll(cell.Shown, "-", ""))):
			record[i] = sheet.NumberCell(cell.Value)
		case cell.Kind == sheet.Text && f.textual && plainNumber.MatchString(cell.Shown):
			record[i] = sheet.Cell{Kind: sheet.Number, Shown: cell.Shown}
			record[i].Value, _ = strconv.ParseFloat(cell.Shown, 64) // the pattern is that of a number
		default:
			record[i] = sheet.TextCell(as.fitted(cell.Shown))
		}
	}
	return record
}

// fitted returns another field's text as the output can hold it. No note is worth the loss of the whole result.
func (o Output) fitted(text string) string {
	if o == AsXLSX {
		return sheet.Fitted(text)
	}
	return text
}

// writtenHeaders returns the headers of some fields. One that would be taken for another of the result's own is told apart.
func (f *fields) writtenHeaders(places []int, as Output) (headers []string) {
	taken := map[string]bool{}
	for _, k := range places {
		header := oneLine(f.header[k])
		for n := 2; taken[fold(header)] || among(fold(header), "id rows column row start end cost group radius lat lon x y"); n++ {
			header = fmt.Sprintf("%s_%d", oneLine(f.header[k]), n)
		}
		headers, taken[fold(header)] = append(headers, as.fitted(header)), true
	}
	return headers
}
