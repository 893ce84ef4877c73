package mcpio

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/internal/simd"
)

// matrixReader reads the lines of a matrix. They are the rows and its fields the columns, or the reverse.
type matrixReader struct {
	*pairList
	t                  *table
	transposed, ranged bool
	lineNames          *nameList
	fields             []int32       // the number of each of t.cells
	lines              map[int32]int // where each was read
	flags              bool          // every cell so far is 0 or 1
	zeros              int
	above, below       bool            // a cell is filled on that side of the diagonal
	threshold          *float64        // Options.Above
	worded, numbered   map[string]bool // by header, where the lines are the columns: a cell is a word such as TRUE; or a digit
}

func (s *tableSet) readMatrix(t *table) (*File, error) {
	l, err := s.newPairList(t.in)
	if err != nil {
		return nil, err
	}
	r := matrixReader{pairList: l, t: t, transposed: s.options.Transpose, ranged: s.options.measures(), lines: map[int32]int{}, flags: true, threshold: s.options.Above}
	r.worded, r.numbered = map[string]bool{}, map[string]bool{}
	if s.options.cellsAreAmounts() {
		l.amounts = []listedAmount{}
	}
	if t.caveat != "" {
		t.in.warn("%s", t.caveat)
		t.in.caveat = t.caveat
	}
	fieldNames := l.sites.names
	if r.lineNames = l.weights.rows; r.transposed {
		r.lineNames, fieldNames = fieldNames, r.lineNames
	}
	seen := map[int32]bool{}
	for _, k := range t.cells {
		field, err := r.find(fieldNames, r.lineNames, t.header[k])
		if err != nil {
			return nil, err
		}
		if seen[field] {
			return nil, t.in.fault("the header has %s twice", quote(t.header[k]))
		}
		r.fields, seen[field] = append(r.fields, field), true
	}
	if err := t.each(func() error { return r.readLine(fieldNames) }); err != nil {
		return nil, err
	}
	if r.transposed {
		clear(seen)
		for column := range r.lines {
			seen[column] = true
		}
	}
	if r.ranged {
		l.table.Finish(len(l.weights.rows.names), len(l.sites.names.names))
		l.complete(true, seen)
	}
	r.warn()
	l.warnUnseen(seen)
	return l.build()
}

// find is nameList.find, with advice if the name is in the other list.
func (r *matrixReader) find(names, others *nameList, name string) (int32, error) {
	k, err := names.find(r.in, name)
	if err != nil && names.fixed != "" && (others.has(name) || len(r.lines) == 0) {
		return 0, fmt.Errorf("%w; if the matrix is the other way round, %s --transpose", err, map[bool]string{false: "give", true: "leave out"}[r.transposed])
	}
	return k, err
}

func (r *matrixReader) readLine(fieldNames *nameList) (err error) {
	t, in, name := r.t, r.in, strconv.Itoa(r.t.records)
	if t.has("id") {
		if name, err = t.name("id"); err != nil {
			return err
		}
	}
	if isAttribute(name) {
		in.warn("the line %s (%s) is passed over; weights belong in --rows, and what a site has in --candidates", quote(name), in.lines(in.number))
		in.skip()
		return nil
	}
	line, err := r.find(r.lineNames, fieldNames, name)
	if err != nil {
		return err
	}
	if first, twice := r.lines[line]; twice {
		return in.fault("%s is already on line %d; the first field must name each line", quote(name), first)
	}
	if !r.transposed {
		err = r.weights.take(t, int(line))
	} else if r.sites.table == t {
		err = r.sites.take(t)
	}
	for i := 0; i < len(t.cells) && t.cells[i] < len(t.record) && err == nil; i++ {
		e, text := entry{r.fields[i], line}, t.record[t.cells[i]]
		if r.transposed {
			e = entry{line, r.fields[i]}
		}
		r.above, r.below = r.above || text != "" && i > len(r.lines), r.below || text != "" && i < len(r.lines)
		err = r.readCell(e, t.cellAt(t.cells[i]), t.header[t.cells[i]])
	}
	if r.lines[line] = in.number; len(r.entries) > in.limits.NonZeros {
		return in.overLimit("the number of non-zeros", in.limits.NonZeros)
	}
	return err
}

func (r *matrixReader) readCell(e entry, cell sheet.Cell, header string) error {
	text, yes := cell.Shown, false
	if r.flags {
		yes, r.flags = yesOrNo(text)
	}
	if r.transposed && len(r.lines) < mostTitleLines && r.flags {
		r.worded[header], r.numbered[header] = r.worded[header] || isAmong(text, "true", "false", "yes", "no"), r.numbered[header] || isDigits(text)
	}
	switch {
	case r.ranged:
		if text == "0" {
			r.zeros++
		}
		if _, err := r.addWithin(e, cell); err != nil {
			return fmt.Errorf("%w, under %s", err, quote(header))
		}
	case r.amounts != nil:
		if yes, flag := yesOrNo(text); flag && cell.Kind != sheet.Number {
			r.amount = float64(simd.One(yes))
		} else if err := r.takeAmount(cell); err != nil {
			return fmt.Errorf("%w, under %s", err, quote(header))
		}
		r.cover(e)
	case r.threshold != nil:
		if sheet.Missing(text) {
			break
		}
		v, err := r.in.parseNumber("the cell", cell)
		if err != nil && !isInfinite(text) {
			return fmt.Errorf("%w, under %s", err, quote(header))
		}
		if err != nil || v > *r.threshold {
			r.entries = append(r.entries, e)
		}
	case !r.flags:
		return r.in.fault("%s, under %s, is not 0 or 1%s", quote(text), quote(header), r.adviceOn(text))
	case yes:
		r.entries = append(r.entries, e)
	}
	return nil
}

// adviceOn says what a cell that is not 0 or 1 could be, the likelier first.
func (r *matrixReader) adviceOn(cell string) string {
	const distances, counts = "; if the matrix holds distances, a radius is needed: give --radius R", "; if a cell above 0 covers, as with counts, give --above 0; if it is an amount that adds up, give --amounts"
	switch {
	case r.t.caveat != "" && (r.t.numbered && len(r.lines) == 0 || !isCell(cell)): // that comes first
		return ""
	case !isCell(cell):
		return ", nor yes or no, nor a number"
	case r.t.counted:
		return counts + distances
	}
	return distances + counts
}

func (r *matrixReader) warn() {
	in, t := r.in, r.t
	if r.ranged && r.flags && len(r.lines) > 0 {
		in.warn("every cell is 0 or 1, but is read as a distance; if 1 means that a column covers a row, leave out --radius")
	}
	if !r.ranged && len(r.fields) > 2 && r.above != r.below && slices.Equal(r.sites.names.names, r.weights.rows.names) {
		in.warn("only one triangle of the matrix is filled, and a blank does not cover; if it is the same both ways, fill the other")
	}
	if r.ranged && !r.flags && !r.mirrored && t.counted && 3*r.zeros > len(r.lines)*len(r.fields) && r.zeros > max(len(r.lines), len(r.fields)) {
		in.warn("many cells are 0, and cover as they are within the radius; if they are counts, give --above 0 in the place of --radius")
	}
	headers := t.cellHeaders()
	worded := slices.DeleteFunc(slices.Clone(headers), func(header string) bool {
		return !r.worded[header] && (!r.transposed || !among(fold(header), "status locked available excluded"))
	})
	if len(worded) > 0 && slices.ContainsFunc(headers, func(header string) bool { return r.numbered[header] }) {
		in.warn("these fields are unlike the others, but are read as rows to cover; if one says which columns may be chosen, "+
			"name it in --fix or --forbid, as HEADER=VALUE: %s", listed(worded, quote))
	}
	for _, k := range t.ignored() {
		if isTotal(t.header[k]) {
			in.warn("the field %s is passed over", quote(t.header[k]))
		}
	}
}
