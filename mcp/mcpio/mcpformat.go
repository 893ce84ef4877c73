package mcpio

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp"
)

// mcpReader reads the .mcp text format.
type mcpReader struct {
	in            *source
	rows, columns int
	weights       []float64
	attrs         []string
	values        [][]float64 // for each of attrs
	start, end    int         // their places in attrs, or -1
	builder       matrix.Builder

	words  []string // scratch
	column []int32
}

func readMCP(in *source) (*File, error) {
	r, file := mcpReader{in: in, start: -1, end: -1}, &File{Format: MCP}
	if err := r.header(file); err != nil {
		return nil, err
	}
	for in.nextData() {
		var err error
		switch word, rest := nextWord(in.text); {
		case bytes.EqualFold(word, []byte("weights")):
			err = r.readWeights(rest)
		case bytes.EqualFold(word, []byte("attrs")):
			err = r.readAttrs(rest)
		default:
			err = r.readColumn()
		}
		if err != nil {
			return nil, err
		}
	}
	if r.builder.Columns() < r.columns {
		return nil, in.fault("the file ends after %d of its %d columns", r.builder.Columns(), r.columns)
	}
	if err := in.settle(in.numbers); err != nil {
		return nil, err
	}
	file.Attrs = make(map[string][]float64, len(r.attrs))
	for k, name := range r.attrs {
		file.Attrs[name] = r.values[k]
	}
	in.finishTimes(file)
	var err error
	file.Instance, err = build(in, &r.builder, r.rows, r.weights, nil, nil)
	return file, err
}

func (r *mcpReader) header(file *File) (err error) {
	in := r.in
	if !in.nextData() {
		return in.wholeFault("there is no instance in it")
	}
	words := bytes.Fields(in.text)
	if len(words) < 3 || len(words) > 4 || !bytes.EqualFold(words[0], []byte("mcp")) {
		return in.fault(`want "mcp ROWS COLUMNS" and optionally d, not %s`, quote(string(in.text)))
	}
	if r.rows, err = in.parseSize("rows", words[1], in.limits.Rows); err != nil {
		return err
	}
	if r.columns, err = in.parseSize("columns", words[2], in.limits.Columns); err != nil {
		return err
	}
	if len(words) == 4 {
		if file.Select, file.HasSelect = count(words[3]); !file.HasSelect || file.Select > r.columns {
			return in.fault("d is %s; want a whole number from 0 to the %d columns", quote(string(words[3])), r.columns)
		}
	}
	return nil
}

// parseSize parses the number of rows or columns that a header claims.
func (in *source) parseSize(what string, word []byte, limit int) (int, error) {
	n, ok := count(word)
	if !ok {
		return 0, in.fault("the number of %s, %s, is not a whole number", what, quote(string(word)))
	}
	if n > limit {
		return 0, in.overLimit(fmt.Sprintf("the number of %s, %.30s,", what, word), limit)
	}
	return n, nil
}

func (r *mcpReader) readWeights(text []byte) error {
	if r.weights != nil {
		return r.in.fault("a second weights line")
	}
	r.weights = []float64{}
	for word := range bytes.FieldsSeq(text) {
		w, err := r.in.parseAmount("weight", sheet.TextCell(string(word)))
		if err != nil {
			return err
		}
		r.weights = append(r.weights, w)
	}
	if len(r.weights) != r.rows {
		return r.in.fault("%d weights for %d rows", len(r.weights), r.rows)
	}
	return nil
}

func (r *mcpReader) readAttrs(text []byte) error {
	if r.values != nil || r.builder.Columns() > 0 {
		return r.in.fault("attrs must come once, before the columns")
	}
	r.attrs = strings.Fields(strings.ToLower(string(text)))
	sorted := slices.Sorted(slices.Values(r.attrs))
	for k, name := range sorted {
		if k > 0 && name == sorted[k-1] {
			return r.in.fault("attribute %s is named twice", quote(name))
		}
		if !isAttrName(name) {
			return r.in.fault("%s cannot name an attribute", quote(name))
		}
	}
	r.values = make([][]float64, len(r.attrs))
	r.start, r.end = slices.Index(r.attrs, "start"), slices.Index(r.attrs, "end")
	return nil
}

func isAttrName(name string) bool {
	odd := func(c rune) bool { return c == '#' || unicode.IsSpace(c) || unicode.IsControl(c) }
	return name != "" && name == strings.ToLower(name) && !strings.ContainsFunc(name, odd)
}

func (r *mcpReader) readColumn() error {
	in := r.in
	if r.builder.Columns() == r.columns {
		return in.fault("more columns than the %d in the header", r.columns)
	}
	colon := bytes.LastIndexByte(in.text, ':') // the last: a time may hold one too
	if colon < 0 {
		return in.fault("want a column's attributes, a colon and its rows, not %s", quote(string(in.text)))
	}
	if err := r.readValues(string(in.text[:colon])); err != nil {
		return err
	}
	r.column = r.column[:0]
	for word, rest := nextWord(in.text[colon+1:]); len(word) > 0; word, rest = nextWord(rest) {
		row, ok := count(word)
		if !ok || row < 1 || row > r.rows {
			return in.fault("row %s is not a whole number from 1 to %d", quote(string(word)), r.rows)
		}
		r.column = append(r.column, int32(row-1))
	}
	if len(r.column) > in.limits.NonZeros-r.builder.NonZeros() {
		return in.overLimit("the number of non-zeros", in.limits.NonZeros)
	}
	r.builder.Add(r.column)
	return nil
}

func (r *mcpReader) readValues(text string) error {
	r.words = r.words[:0]
	for word := range strings.FieldsSeq(text) {
		if last := len(r.words) - 1; last >= 0 && (strings.EqualFold(word, "am") || strings.EqualFold(word, "pm")) {
			r.words[last] += " " + word
		} else {
			r.words = append(r.words, word)
		}
	}
	if len(r.words) != len(r.attrs) {
		return r.in.fault("%d values before the colon, but attrs names %d", len(r.words), len(r.attrs))
	}
	timed := r.start >= 0 && r.end >= 0
	for k, word := range r.words {
		if timed && (k == r.start || k == r.end) {
			continue
		}
		v, err := r.in.parseNumber(r.attrs[k], sheet.TextCell(word))
		if err != nil {
			return err
		}
		r.values[k] = append(r.values[k], v)
	}
	if !timed {
		return nil
	}
	start, end, err := r.in.parseSpan(sheet.TextCell(r.words[r.start]), sheet.TextCell(r.words[r.end]))
	r.values[r.start], r.values[r.end] = append(r.values[r.start], start), append(r.values[r.end], end)
	return err
}

// Write writes file in the .mcp text format, so that [Read] gives the same rows, weights,
// columns, d and attributes. The format has no place for names, groups or places.
func Write(w io.Writer, file *File) error {
	attrs, err := writableAttrs(file)
	if err != nil {
		return err
	}
	inst := file.Instance
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	text := fmt.Appendf(nil, "mcp %d %d", inst.Rows(), inst.Columns())
	if file.HasSelect {
		text = fmt.Appendf(text, " %d", file.Select)
	}
	if m := matrix.Of(inst); !m.Uniform() || m.Rows() > 0 && inst.Weight(0) != 1 {
		text = append(text, "\nweights"...)
		for _, weight := range m.Weights() {
			text = strconv.AppendFloat(append(text, ' '), weight, 'g', -1, 64)
		}
	}
	if len(attrs) > 0 {
		text = append(text, "\nattrs "+strings.Join(attrs, " ")...)
	}
	_, _ = out.Write(append(text, '\n'))
	for j := range inst.Columns() {
		text = text[:0]
		for _, name := range attrs {
			text = append(strconv.AppendFloat(text, file.Attrs[name][j], 'g', -1, 64), ' ')
		}
		text = append(text, ':')
		for row := range inst.RowsOf(j) {
			text = strconv.AppendInt(append(text, ' '), int64(row+1), 10)
		}
		text = append(text, '\n')
		_, _ = out.Write(text)
	}
	return out.Flush()
}

// writableAttrs checks that file can be read back, and returns the names of its attributes.
func writableAttrs(file *File) ([]string, error) {
	if file == nil || file.Instance == nil {
		return nil, fmt.Errorf("%w: there is no instance to write", mcp.ErrInvalid)
	}
	if matrix.Of(file.Instance).HasNeeds() {
		return nil, fmt.Errorf("%w: the .mcp format has no place for needs or existing columns", mcp.ErrInvalid)
	}
	n := file.Instance.Columns()
	if file.HasSelect && (file.Select < 0 || file.Select > n) {
		return nil, fmt.Errorf("%w: cannot select %d of %d columns", mcp.ErrInvalid, file.Select, n)
	}
	attrs := startEndFirst(slices.Sorted(maps.Keys(file.Attrs)))
	infinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	for _, name := range attrs {
		if values := file.Attrs[name]; !isAttrName(name) || len(values) != n || slices.ContainsFunc(values, infinite) {
			return nil, fmt.Errorf("%w: attribute %q must be one lower-case word, with a finite number for each of the %d columns", mcp.ErrInvalid, name, n)
		}
	}
	return attrs, nil
}

func startEndFirst(attrs []string) []string {
	for _, name := range []string{"end", "start"} {
		if k := slices.Index(attrs, name); k >= 0 {
			attrs = slices.Insert(slices.Delete(attrs, k, k+1), 0, name)
		}
	}
	return attrs
}
