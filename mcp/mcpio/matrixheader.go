package mcpio

import (
	"bytes"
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
		if h.options.Labels == LabelsLeft || h.options.Labels == LabelsNone { // the first line is cells, which may be blank
			if len(first) >= widest && len(first) > 1 && allOf(first[from+1:], isCell) {
				return &matrixStart{places[k], separator, first, below}
			}
			continue
		}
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
	amounts := h.options.cellsAreAmounts() && h.options.Fields["amount"] == ""
	var start *matrixStart
	if h.in.scanner != nil {
		separators += " "
	}
	for _, separator := range []byte(separators) {
		s := h.findStart(separator)
		if s != nil && (start == nil || separator != ' ' && (s.place < start.place || s.place == start.place && len(s.first) > len(start.first))) {
			start = s
		}
	}
	switch {
	case start == nil && named && len(h.recordsFrom(0, ' ')) == 1:
		return nil, h.in.wholeFault("there is no matrix in it, as " + nothingUnder)
	case start == nil && named:
		return nil, h.in.wholeFault("there is no matrix in it; want a header with a name for each field, and under it lines of a name and numbers")
	case start == nil:
		return nil, nil
	}
	t, headed := h.matrixTable(l, start)
	if amounts && headed && start.separator != ' ' && !t.hasText(start.below) && !slices.ContainsFunc(t.header, func(h string) bool { return fold(h) == "amount" }) {
		named = true
	}
	if !named && (!headed || start.separator == ' ' || !h.surelyMatrix(t, start.below)) {
		if h.matrixLike = len(t.cells) > 1 && !t.hasText(start.below); !h.matrixLike || !headed || start.separator == ' ' || !h.likelyDistances(t, start.below) {
			return nil, nil
		}
		h.in.warn("it is read as a matrix of distances, from each %s to the sites %s; --format matrix says that it is one, and --field names the fields of any other table",
			quote(t.header[t.place["id"]]), listed(t.cellHeaders(), quote))
	}
	if t.counted = t.looksCounted(start.below); !headed {
		t.counted = t.looksCounted(append([][]string{start.first}, start.below...))
	}
	if h.options.Labels == "" && !h.given(t, "id") {
		t.caveat = t.labelsDoubt(start, headed)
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
	number := func(from int) {
		for k := range header[from:] {
			header[from+k] = strconv.Itoa(k + 1)
		}
	}
	headed = true
	switch k, given := slices.IndexFunc(next, filled), h.options.Labels; {
	case given == LabelsTop:
		labels = -1
	case given == LabelsLeft:
		header[from], headed = "", false
		number(from + 1)
	case given == LabelsNone:
		for from > 0 && slices.ContainsFunc(fieldOf(start.below, from-1), filled) { // the first cells are blank
			from--
		}
		labels, headed = -1, false
		number(from)
	case namesLast(header, next):
		if labels = extent(next) - 1; labels >= len(header) {
			header = append(header, make([]string, labels+1-len(header))...)
		}
	case k >= 0 && k < from:
		labels = from - 1
	case extent(next) > len(header):
		header = slices.Insert(header, 0, "")
	case given == "" && allOf(header, isCell) && slices.ContainsFunc(header, isNumeral):
		labels, headed = -1, false
		number(from)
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
		asked := h.options.Transpose && h.options.uses(header[k]) // a rule names it, so it is a field of the columns
		if k != labels && !asked && !isAttribute(header[k]) && !isTotal(header[k]) {
			t.cells = append(t.cells, k)
		}
	}
	return t, headed
}

// isAttribute reports whether a matrix's field or line tells of the others, and is not a row or a column itself.
func isAttribute(name string) bool {
	const longest = len("inhabitants")
	if len(name) > longest {
		return false
	}
	name = strings.ToLower(name)
	return slices.ContainsFunc(meanings, func(m struct{ role, words string }) bool { return among(name, m.words) }) ||
		among(name, "id name cost group lat lon latitude longitude notes remarks comment comments") || isLock(name)
}

// isLock reports whether a header says which sites are in or out, as in a conservation project.
func isLock(header string) bool {
	return among(newHeading(header).key, "lockedin lockedout lockin lockout")
}

// surelyMatrix tells a matrix from a table of numbers under headers that are not known.
func (h *headerSearch) surelyMatrix(t *table, below [][]string) bool {
	if len(t.cells) < 2 || !t.has("id") || t.hasPlaces() || t.hasText(below) {
		return false
	}
	names := t.cellHeaders()
	flags, square := !h.options.measures(), len(below) > 1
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

func (t *table) hasPlaces() bool {
	return slices.ContainsFunc(t.ignored(), func(k int) bool { return among(fold(t.header[k]), "id name lat lon latitude longitude") })
}

// hasText reports whether some field of a matrix holds names, and no cell.
func (t *table) hasText(below [][]string) bool {
	return len(below) > 1 && slices.ContainsFunc(t.cells, func(k int) bool { return !slices.ContainsFunc(fieldOf(below, k), isCell) })
}

// likelyDistances reports whether a table of numbers has a line for each of some names, no header that suggests
// anything else, and either headers that are alike or cells on both sides of the radius.
func (h *headerSearch) likelyDistances(t *table, below [][]string) bool {
	if h.options.Radius == nil || !t.has("id") || t.hasPlaces() {
		return false
	}
	lines, names := sampledField{values: fieldOf(below, t.place["id"])}, t.cellHeaders()
	if lines.repeats() || lines.numeric() || slices.ContainsFunc(names, func(name string) bool {
		g := newHeading(name)
		return g.meaning() != "" || g.fit("distance")+g.fit("lat")+g.fit("lon") > 0 || len(names) < 4 && g.hasWord("x y easting northing coord px py")
	}) || len(names) == 2 && among(fold(names[0])+fold(names[1]), "eastnorth northeast en ne") {
		return false
	}
	within, beyond := false, false
	for _, k := range t.cells {
		for _, cell := range fieldOf(below, k) {
			if v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil && v < 0 {
				return false
			} else if err == nil {
				within, beyond = within || v <= *h.options.Radius, beyond || v > *h.options.Radius
			}
		}
	}
	return within && beyond || alike(slices.Values(names))
}
