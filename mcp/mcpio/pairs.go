package mcpio

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
)

// pairList gathers an instance from a table that speaks of one column and one row at a time.
type pairList struct {
	in              *source
	weights         *weights
	sites           *sites
	entries         []entry
	amounts         []listedAmount  // of each; nil if the table has none
	amount          float64         // of the next
	noAmount        []int           // the lines on which it is missing
	chances         bool            // none may be above 1
	table           *distance.Table // nil if there are no distances
	missing, barred int             // how many of its distances are left blank, and how many are infinite
	mirrored        bool            // it had one triangle
}

func (s *tableSet) newPairList(in *source) (l *pairList, err error) {
	if l = (&pairList{in: in, chances: s.options.Chances}); s.options.measures() {
		l.table = &distance.Table{}
	}
	if l.weights, err = s.listedRows(); err != nil {
		return nil, err
	}
	l.sites, err = s.listedSites()
	return l, err
}

// addWithin keeps a pair's distance, and the pair if that is within the column's radius. It reports whether there is one.
func (l *pairList) addWithin(e entry, cell sheet.Cell) (bool, error) {
	d, err := l.in.parseDistance(cell)
	switch {
	case err != nil:
		return false, err
	case isInfinite(cell.Shown):
		l.barred++
	case math.IsInf(d, 1):
		l.missing++
	}
	l.add(e, d)
	return !math.IsInf(d, 1), nil
}

func (l *pairList) add(e entry, d float64) {
	if l.table.Add(int(e.row), int(e.column), d); d <= l.sites.reach(int(e.column)) {
		l.cover(e)
	}
}

func (l *pairList) build() (file *File, err error) {
	rows, columns := l.weights.rows.names, l.sites.names.names
	file = &File{}
	if file.Instance, err = build(l.in, byColumn(l.entries, len(columns)), len(rows), l.weights.complete(l.in), rows, columns); err != nil {
		return nil, err
	}
	if file.given, err = l.given(); err != nil {
		return nil, err
	}
	if l.table != nil {
		file.measured.ToSites = l.table.Finish(len(rows), len(columns))
	}
	if l.sites.describe(file); l.sites.points != nil {
		file.Places, err = l.places()
	}
	return file, err
}

// places returns the sites' coordinates, and any of the rows. No distance is taken from them, so a table of rows
// whose coordinates are of the other kind only goes without.
func (l *pairList) places() (p *Places, err error) {
	rows, sites := l.weights.list, l.sites.table
	p = &Places{Columns: l.sites.points, Degrees: sites.system().unit == inDegrees, CRS: sites.system().name}
	if l.weights.points != nil && (rows.system().agrees(sites.system()) || rows.in.features && sites.in.features) {
		p.Rows = l.weights.points
		p.CRS, err = commonCRS(l.in, rows, sites)
	}
	return p, err
}

// warnUnseen names the candidates of which the table says nothing.
func (l *pairList) warnUnseen(seen map[int32]bool) {
	var names []string
	for j, name := range l.sites.names.names {
		if !seen[int32(j)] {
			names = append(names, name)
		}
	}
	if names != nil && l.sites.names.fixed != "" {
		l.in.warn("it says nothing of some sites in %s, so they cover nothing: %s", l.sites.names.fixed, listed(names, quote))
	}
}

func (s *tableSet) readPairs(t *table) (*File, error) {
	in := t.in
	if t.has("distance") && !s.options.measures() {
		return nil, in.fault("the pairs have distances, so a radius is needed: give --radius")
	}
	if !t.has("distance") && s.options.hasRadius() {
		return nil, in.fault("a radius is given, but the header has no field for distance; name one with --field distance=HEADER, or if every pair covers, leave out --radius")
	}
	if !t.has("distance") && s.options.Distances {
		return nil, in.fault("distances are asked for, but the header has no field for them; name one with --field distance=HEADER")
	}
	for _, k := range t.ignored() {
		if h := newHeading(t.header[k]); s.options.Format == "" && t.has("distance") && (h.fit("oneway") > 0 || h.hasWord(reverseWords) && h.hasWord(distanceWords)) {
			return nil, in.fault("the field %s is that of a road; give --format edges if the lines are the edges of a network, or --format pairs if each is the whole way from a site to a row", quote(t.header[k]))
		}
	}
	l, err := s.newPairList(in)
	if err != nil {
		return nil, err
	}
	if t.has("amount") {
		l.amounts = []listedAmount{}
	}
	type pair struct {
		entry
		line int
	}
	var apart []pair    // those that are said not to cover, or have no distance
	var lines [][]int32 // of each row's distances
	var blank []int
	flags, seen, pairs := newFlagFields(t), map[int32]bool{}, 0
	err = t.each(func() error {
		if t.failed("row") || t.failed("column") {
			in.skip()
			return l.takeHalf(t, seen)
		}
		if t.get("row") == "" {
			blank = append(blank, in.number)
			in.skip()
			return nil
		}
		if pairs++; pairs > in.limits.NonZeros {
			return in.overLimit("the number of pairs", in.limits.NonZeros)
		}
		flags.watch(t)
		e, covers, err := l.takePair(t)
		if l.sites.names.fixed != "" {
			seen[e.column] = true
		}
		if !covers {
			apart = append(apart, pair{e, in.number})
		} else if err == nil && l.table != nil {
			lines = append(lines, make([][]int32, max(int(e.row)+1-len(lines), 0))...)
			lines[e.row] = append(lines[e.row], int32(in.number))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if blank != nil {
		in.warn("a pair with a blank row is passed over: %s", in.lines(blank...))
	}
	flags.warn(t)
	twice := func(e entry, line int, how string) error {
		in.number = line
		return in.fault("column %s and row %s %s", quote(l.sites.names.names[e.column]), quote(l.weights.rows.names[e.row]), how)
	}
	if l.table != nil {
		if row, site, first, second, found := l.table.Twice(len(l.sites.names.names)); found {
			return nil, twice(entry{int32(site), int32(row)}, int(lines[row][second]), fmt.Sprintf("have one distance here, and another on line %d; keep one of the two lines", lines[row][first]))
		}
		l.table.Finish(len(l.weights.rows.names), len(l.sites.names.names))
		for _, p := range apart {
			if !math.IsInf(l.table.At(int(p.row), int(p.column)), 1) && !t.has("covers") {
				return nil, twice(p.entry, p.line, "have no distance here, but one on another line")
			}
		}
		if !t.has("covers") {
			s.doubtPairs(t, l, l.amounts == nil && l.complete(false, seen)) // a pair that is only implied has no amount
		}
	}
	l.warnUnseen(seen)
	file, err := l.build()
	for k := 0; k < len(apart) && err == nil && t.has("covers"); k++ {
		if _, covers := slices.BinarySearch(matrix.Of(file.Instance).Column(int(apart[k].column)), apart[k].row); covers {
			return nil, twice(apart[k].entry, apart[k].line, "are said not to cover here, but to cover on another line")
		}
	}
	return file, err
}

// doubtPairs warns where a table of distances may be a network's edges, or the other way round. shared says that some sites are rows too.
func (s *tableSet) doubtPairs(t *table, l *pairList, shared bool) {
	o, header := s.options, t.header[t.place["column"]]
	rows, sites := l.weights.rows.names, l.sites.names.names
	switch stem := newHeading(header).stem; {
	case shared && o.Format == "" && among(stem, "from source src u"):
		t.in.warn("each line is read as the whole distance from a site to a row; if the lines are the edges of a network, give --format edges")
	case !shared && t.guessed["column"] && among(stem, "origin from source src input") && !o.Transpose && o.Candidates+o.Rows == "" && len(sites) > len(rows) && len(rows) > 0:
		t.in.warn("the %d places under %s, such as %s, are read as the sites, and the %d under %s as the rows; if it is the other way round, give --transpose, and if not, %s",
			len(sites), quote(header), quote(sites[0]), len(rows), quote(t.header[t.place["row"]]), fieldFlag("column", header))
	}
}

// takePair reads the current record. One that does not cover still declares its row and its column.
func (l *pairList) takePair(t *table) (e entry, covers bool, err error) {
	name, err := t.name("column")
	if err == nil {
		e.column, err = l.sites.names.find(l.in, name)
	}
	if err == nil {
		e.row, err = l.weights.rows.find(l.in, t.get("row"))
	}
	if err == nil {
		err = l.weights.take(t, int(e.row))
	}
	if err == nil && l.amounts != nil {
		err = l.takeListedAmount(t)
	}
	if covers = true; err == nil && t.has("covers") {
		covers, err = l.in.parseYesOrNo("covers", t.get("covers"))
	}
	switch {
	case err != nil || !covers:
	case t.has("distance"):
		covers, err = l.addWithin(e, t.cell("distance"))
	default:
		l.cover(e)
	}
	return e, covers, err
}

// takeHalf declares the column or the row of a pair whose other half is an error cell.
func (l *pairList) takeHalf(t *table, seen map[int32]bool) error {
	if name := t.get("column"); name != "" {
		column, err := l.sites.names.find(l.in, name)
		seen[column] = true
		return err
	}
	if t.get("row") == "" {
		return nil
	}
	row, err := l.weights.rows.find(l.in, t.get("row"))
	if err != nil {
		return err
	}
	return l.weights.take(t, int(row))
}

// flagFields follows the ignored fields that have held nothing but 0 and 1.
type flagFields []flagField

type flagField struct {
	place      int
	no, filled bool // it has said no; it has not been missing
}

func newFlagFields(t *table) *flagFields {
	var fields flagFields
	for _, k := range t.ignored() {
		if !t.has("covers") && newHeading(t.header[k]).meaning() == "" {
			fields = append(fields, flagField{place: k})
		}
	}
	return &fields
}

func (f *flagFields) watch(t *table) {
	left := (*f)[:0]
	for _, field := range *f {
		if yes, ok := yesOrNo(t.at(field.place)); ok {
			left = append(left, flagField{field.place, field.no || !yes, field.filled || !sheet.Missing(t.at(field.place))})
		}
	}
	*f = left
}

func (f *flagFields) warn(t *table) {
	for _, field := range *f {
		if header := t.header[field.place]; field.no && field.filled {
			t.in.warn("the field %s holds only 0 and 1, and is ignored, so its 0 lines count too; if it says which pairs cover, give %s", quote(header), fieldFlag("covers", header))
		}
	}
}
