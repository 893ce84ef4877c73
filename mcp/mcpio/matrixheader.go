package mcpio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// This file finds a matrix, which has no known header to go by.

// matrixStart is a line that could be the first of a matrix, at some separator.
type matrixStart struct {
	place     int // among the lines that were read
	separator byte
	first     []string
	below     [][]string
}

// isCell reports whether a field could be in the body of a matrix.
func isCell(field string) bool {
	_, flag := yesOrNo(field)
	return flag || isInfinite(field) || isNumeral(field)
}

func isNumeral(field string) bool {
	return strings.ContainsAny(field, "0123456789") && !strings.ContainsAny(field[:1], "eE") && strings.Trim(field, "0123456789.,+-eE '\u00a0\u202f") == ""
}

func countFunc(fields []string, f func(string) bool) (n int) {
	for _, field := range fields {
		if f(field) {
			n++
		}
	}
	return n
}

// extent returns how many fields there are, up to the last that is filled.
func extent(fields []string) int {
	n := len(fields)
	for n > 0 && fields[n-1] == "" {
		n--
	}
	return n
}

// namesLast reports whether the lines are named in their last field, and not in their first.
func namesLast(header, record []string) bool {
	last := extent(record) - 1
	if last < 2 || countFunc(record[:last], isCell) < last || isCell(record[last]) || header[0] == "" || newHeading(header[0]).fit("id") > 0 {
		return false
	}
	return last >= len(header) || !isAttribute(header[last]) || among(fold(header[last]), "id name")
}

// usualWidth returns the median, or that of the first record if it is wider.
func usualWidth(records [][]string) int {
	widths := make([]int, len(records))
	for k, record := range records {
		widths[k] = extent(record)
	}
	return max(widths[0], slices.Sorted(slices.Values(widths))[(len(widths)-1)/2])
}

// findStart returns the first line that is as wide as those below it, and is followed by a line of cells.
func (h *headerSearch) findStart(separator byte) *matrixStart {
	var places []int
	var records [][]string
	for k, l := range h.lines {
		if fields, state := l.split(separator); state == closed && !l.isBlank() && (separator != ' ' || !bytes.HasPrefix(l.text, []byte("#"))) {
			places, records = append(places, k), append(records, fields)
		}
	}
	for k, first := range records[:max(len(records)-1, 0)] {
		below := records[k+1:]
		if len(below) > 1 && onlyUnits(below[0]) && (below[0][0] == "" || slices.ContainsFunc(below[0][1:], isUnit)) {
			below = below[1:]
		}
		widest := usualWidth(below)
		from := slices.IndexFunc(first, filled)
		if from < 0 {
			continue
		}
		names, next := first[from:extent(first)], below[0][min(1, len(below[0])):]
		if last := extent(below[0]) - 1; namesLast(first, below[0]) {
			next = below[0][:last]
		}
		// R leaves out the header over the names of the lines.
		wide := extent(first) >= widest || from == 0 && len(first) == widest-1 && len(below[0]) == widest && countFunc(first, isNumeral) < len(first)-1 ||
			namesLast(first, below[0]) && extent(first) == widest-1
		if wide && extent(first) > 1 && !slices.Contains(names, "") && (countFunc(next, isCell) == len(next) || 2*countFunc(next, isNumeral) >= countFunc(next, filled)) {
			return &matrixStart{places[k], separator, first[:extent(first)], below}
		}
		if countFunc(first, isNumeral) > 1 && 2*extent(first) > widest { // the body has begun
			break
		}
	}
	return nil
}

// findMatrix returns a table if the lines are surely a matrix, and an error if they only may be one.
func (h *headerSearch) findMatrix(l layout) (*table, error) {
	named, separators := h.options.Format == Matrix, h.separators
	var start *matrixStart
	if named && h.in.scanner != nil {
		separators += " "
	}
	for _, separator := range []byte(separators) {
		s := h.findStart(separator)
		if s != nil && (start == nil || separator != ' ' && (s.place < start.place || s.place == start.place && len(s.first) > len(start.first))) {
			start = s
		}
	}
	if start == nil && named {
		return nil, h.in.wholeFault("there is no matrix in it; want a header with a name for each field, and under it lines of a name and numbers")
	} else if start == nil {
		return nil, nil
	}
	t, headed := h.matrixTable(l, start)
	if !named && (!headed || !h.surelyMatrix(t, start.below)) {
		if len(t.cells) < 2 || h.missing == nil {
			return nil, nil
		}
		return nil, fmt.Errorf("%w. If it is a matrix, with a field for each column, give --format matrix", h.missing)
	}
	if h.resume(start.place + 1); !headed {
		h.in.putBack([]line{h.lines[start.place]})
	}
	return t, nil
}

// matrixTable finds the field that names the lines, and the matrix's own. A first line that is all numbers is no header.
func (h *headerSearch) matrixTable(l layout, start *matrixStart) (t *table, headed bool) {
	header, next := slices.Clone(start.first), start.below[0]
	from := slices.IndexFunc(header, filled)
	labels := from // the place of the lines' names
	switch k := slices.IndexFunc(next, filled); {
	case namesLast(header, next):
		if labels = extent(next) - 1; labels >= len(header) {
			header = append(header, make([]string, labels+1-len(header))...)
		}
	case k >= 0 && k < from:
		labels = from - 1
	case extent(next) > len(header):
		header = slices.Insert(header, 0, "")
	case countFunc(header, isCell) == len(header) && countFunc(header, isNumeral) > 0:
		for k := range header[from:] {
			header[from+k] = strconv.Itoa(k + 1)
		}
		labels = -1
	}
	l.numbered = labels < 0
	index := h.indexOf(header)
	if t = h.newTable(l, start.separator, header, index); labels >= 0 && !t.taken(labels) {
		t.place["id"] = labels
	}
	name, given := h.options.Fields["id"]
	if k, ok := index[fold(name)]; given && ok {
		t.place["id"] = k
	}
	for _, k := range t.ignored() {
		if k != labels && !isAttribute(header[k]) && !isTotal(header[k]) {
			t.cells = append(t.cells, k)
		}
	}
	return t, labels >= 0
}

// isAttribute reports whether a matrix's field or line tells of the others, and is not a row or a column itself.
func isAttribute(name string) bool {
	const longest = len("inhabitants")
	if len(name) > longest {
		return false
	}
	name = strings.ToLower(name)
	return slices.ContainsFunc(meanings, func(m struct{ role, words string }) bool { return among(name, m.words) }) ||
		among(name, "id name cost group lat lon latitude longitude notes remarks comment comments")
}

// surelyMatrix tells a matrix from a table of numbers under headers that are not known.
func (h *headerSearch) surelyMatrix(t *table, below [][]string) bool {
	if len(t.cells) < 2 || !t.has("id") || slices.ContainsFunc(t.ignored(), func(k int) bool { return among(fold(t.header[k]), "id name lat lon latitude longitude") }) {
		return false
	}
	var names []string
	for _, k := range t.cells {
		names = append(names, t.header[k])
	}
	flags, square := !h.options.hasRadius(), len(below) > 1
	for i, record := range below {
		t.record = record
		square = square && (i < len(names) && t.get("id") == names[i] || isTotal(t.get("id")))
		for _, k := range t.cells {
			_, flag := yesOrNo(t.at(k))
			flags = flags && (flag || isTotal(t.get("id")))
		}
	}
	t.record = nil
	corner := t.header[t.place["id"]]
	return corner == "" || strings.ContainsAny(corner, `/\`) || flags || square || h.options.Transpose || len(names) > 2 && alike(slices.Values(names))
}
