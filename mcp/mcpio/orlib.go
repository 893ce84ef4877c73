package mcpio

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/sheet"
)

// The scp and rail formats are both a stream of numbers that starts with m and n, and a line
// may break anywhere. So to tell them apart, the numbers are fed to a parser for each, and the
// one that survives is right.

// orlibParser reads one of the two. In scp, n costs come first, and then a list of columns for
// each row. In rail, each column has its cost and then a list of rows.
type orlibParser struct {
	format        Format
	in            *source
	rows, columns int
	costs         []float64
	entries       []entry
	lists         int // lists begun
	left          int // numbers still to come in the last of them
	err           error
}

// readNumbers reads a file that starts with bare numbers. If it is not OR-Library's, the error says what else it could be.
func readNumbers(in *source) (*File, error) {
	const mostLines, mostBytes = 20, 1 << 20
	var seen []line
	var widths []int
	flags := true
	for size := 0; len(seen) < mostLines && (size < mostBytes || len(widths) < 2) && in.next(); size += len(in.text) {
		seen = append(seen, in.keep())
		width := 0
		for word, rest := nextWord(uncommented(in.text)); len(word) > 0; word, rest = nextWord(rest) {
			width, flags = width+1, flags && len(word) == 1 && word[0] <= '1'
		}
		if width > 0 {
			widths = append(widths, width)
		}
	}
	in.putBack(seen)
	file, err := readORLib(in, "")
	const matrix, edges = "\n  if it is a matrix with no names, give --format matrix", "\n  if each line joins two nodes of a graph, give --format edges"
	switch {
	case err == nil || errors.Is(err, errEitherORLib) || len(widths) < 2 || slices.Min(widths) != slices.Max(widths) || widths[0] < 2:
		return file, err
	case flags || widths[0] > 3:
		return nil, fmt.Errorf("%w%s", err, matrix)
	case widths[0] == 3:
		return nil, fmt.Errorf("%w%s%s", err, matrix, edges)
	}
	return nil, fmt.Errorf("%w%s%s", err, edges, matrix)
}

var errEitherORLib = errors.New("this could be scp or rail; say which, with --format scp or --format rail")

func readORLib(in *source, format Format) (*File, error) {
	var parsers []*orlibParser
	var size []int
	for in.nextData() {
		for word, rest := nextWord(in.text); len(word) > 0; word, rest = nextWord(rest) {
			if len(size) < 2 {
				n, err := in.parseSize([]string{"rows", "columns"}[len(size)], word, []int{in.limits.Rows, in.limits.Columns}[len(size)])
				if err != nil {
					return nil, err
				}
				if size = append(size, n); len(size) == 2 {
					parsers = newORLibParsers(in, format, size[0], size[1])
				}
				continue
			}
			alive := false
			for _, p := range parsers {
				if p.err == nil {
					p.err = p.take(word)
					alive = alive || p.err == nil
				}
			}
			if !alive {
				return nil, neither(parsers)
			}
		}
	}
	if parsers == nil {
		return nil, in.wholeFault("the file ends before it gives the numbers of rows and columns")
	}
	var fit *orlibParser
	for _, p := range parsers {
		if p.err == nil && !p.done() {
			p.err = in.fault("the file ends too soon for %d rows and %d columns", p.rows, p.columns)
		}
		if p.err == nil && fit != nil {
			return nil, in.wholeFault("%w", errEitherORLib)
		}
		if p.err == nil {
			fit = p
		}
	}
	if fit == nil {
		return nil, neither(parsers)
	}
	if err := in.settle(in.numbers); err != nil {
		return nil, err
	}
	inst, err := build(in, byColumn(fit.entries, fit.columns), fit.rows, nil, nil, nil)
	return &File{Instance: inst, Format: fit.format, Attrs: map[string][]float64{"cost": fit.costs}}, err
}

func newORLibParsers(in *source, format Format, rows, columns int) (parsers []*orlibParser) {
	for _, f := range []Format{SCP, Rail} {
		if format == "" || format == f {
			parsers = append(parsers, &orlibParser{format: f, in: in, rows: rows, columns: columns})
		}
	}
	return parsers
}

// neither explains why no parser fits, at the line of the one that got further.
func neither(parsers []*orlibParser) error {
	var a, b *Error
	if len(parsers) == 1 || !errors.As(parsers[0].err, &a) || !errors.As(parsers[1].err, &b) {
		return parsers[0].err
	}
	return &Error{a.File, max(a.Line, b.Line), fmt.Errorf("this is neither scp (line %d: %w) nor rail (line %d: %w)", a.Line, a.Err, b.Line, b.Err)}
}

// shape returns how many lists there are, what they hold, and how many of those there are.
func (p *orlibParser) shape() (lists int, item string, items int) {
	if p.format == SCP {
		return p.rows, "column", p.columns
	}
	return p.columns, "row", p.rows
}

func (p *orlibParser) done() bool {
	lists, _, _ := p.shape()
	return p.lists == lists && p.left == 0 && len(p.costs) == p.columns
}

func (p *orlibParser) take(word []byte) error {
	in := p.in
	_, item, items := p.shape()
	n, whole := count(word)
	switch {
	case p.left > 0:
		if !whole || n < 1 || n > items {
			return in.fault("%s %s is not a whole number from 1 to %d", item, quote(string(word)), items)
		}
		e := entry{column: int32(n - 1), row: int32(p.lists - 1)}
		if p.format == Rail {
			e.column, e.row = e.row, e.column
		}
		p.entries = append(p.entries, e)
		p.left--
	case p.done():
		return in.fault("%s follows the end of the instance", quote(string(word)))
	case len(p.costs) < p.columns && (p.format == SCP || len(p.costs) == p.lists):
		cost, err := in.parseNumber("cost", sheet.TextCell(string(word)))
		p.costs = append(p.costs, cost)
		return err
	case !whole:
		return in.fault("the count %s is not a whole number", quote(string(word)))
	case n > in.limits.NonZeros-len(p.entries):
		return in.overLimit("with a list of "+strconv.Itoa(n)+", the number of non-zeros", in.limits.NonZeros)
	default:
		p.lists, p.left = p.lists+1, n
	}
	return nil
}
