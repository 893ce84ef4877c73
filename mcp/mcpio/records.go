package mcpio

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/sheet"
)

// Table reads a table that is no instance, such as a list of tasks, as text or as a workbook and with the same care.
type Table struct {
	// Needs are the roles that the header must have, and Accepts those that it may. A field takes the role that is its name, in lower case.
	Needs, Accepts []string
	// Options may set Fields, Sheet, Times, Decimal and Limits.
	Options Options
	// Standard says that a program wrote the table to a standard: CSV with the header first, and every line a record. Nothing is then guessed.
	Standard bool
}

// Record is one line of a Table. It lasts until the next is read.
type Record struct{ t *table }

// Read calls visit with each record, and returns what the user should be told. Errors call the table name, which may end in # and a sheet.
// If a late number shows that the decimal mark was mistaken, it begins again: see [Record.Index].
func (t Table) Read(r io.Reader, name string, visit func(Record) error) (warnings, notes []string, err error) {
	l, fields := layout{needs: t.Needs, accepts: t.Accepts}, map[string]string{}
	for _, role := range slices.Sorted(maps.Keys(t.Options.Fields)) {
		if fields[fold(role)] = t.Options.Fields[role]; !slices.Contains(l.roles(), fold(role)) {
			return nil, nil, &Error{File: name, Err: fmt.Errorf("%q is not a role; the roles are %s", role, strings.Join(l.roles(), ", "))}
		}
	}
	options, err := Options{Times: t.Options.Times, Decimal: t.Options.Decimal, Limits: t.Options.Limits}.checked()
	if options.Fields = fields; err != nil {
		return nil, nil, err
	}
	var in *source
	if t.Standard {
		if in, err = newSource(r, name, "", options); err == nil {
			err = in.readStandard(l, visit)
			err = cmp.Or(in.err, err)
		}
	} else {
		input := newInput(r, name)
		input.name, input.sheet = sheet.SplitPath(name)
		input.sheet = cmp.Or(input.sheet, t.Options.Sheet)
		in, err = input.read(options, func(in *source) error { return in.readRecords(l, options, visit) })
	}
	if err != nil {
		return nil, nil, err
	}
	return in.warnings, in.notes, nil
}

func (in *source) readRecords(l layout, options Options, visit func(Record) error) error {
	set := &tableSet{options: options, used: map[string]bool{}}
	t, err := set.open(in, []layout{l})
	if err != nil {
		return err
	}
	var parts, ignored []string
	for _, role := range l.roles() {
		if header, given := options.Fields[role]; given && !set.used[role] {
			return in.fault("%s=%s has no effect: the header is %s", role, header, quote(strings.Join(t.header, ", ")))
		} else if t.has(role) {
			parts = append(parts, role+"="+quote(t.header[t.place[role]]))
		}
	}
	for _, k := range t.ignored() {
		ignored = append(ignored, t.header[k])
	}
	if t.escaped = in.scanner != nil; ignored != nil {
		parts[len(parts)-1] += "; ignored: " + listed(ignored, quote)
	}
	in.note("read %s", strings.Join(parts, ", "))
	if err := t.each(func() error { return visit(Record{t}) }); err != nil {
		return err
	}
	if in.doubtMinutes(); t.records == 0 {
		in.warn(nothingUnder)
	}
	return nil
}

func (in *source) readStandard(l layout, visit func(Record) error) error {
	if in.scanner == nil {
		return in.wholeFault("it is not CSV")
	}
	t := &table{layout: l, in: in, separator: ',', place: map[string]int{}}
	for t.next() {
		switch {
		case !slices.ContainsFunc(t.record, filled):
			in.skip()
		case t.header == nil:
			t.header = slices.Clone(t.record)
			for k, header := range slices.Backward(t.header) {
				t.place[fold(header)] = k
			}
			if lacks := t.lacks(false); len(lacks) > 0 {
				return in.fault("the header lacks %s; it is %s", listed(lacks, quote), quote(strings.Join(t.header, ", ")))
			}
		default:
			t.records++
			if err := visit(Record{t}); err != nil {
				return err
			}
		}
	}
	return t.err
}

// Index returns how many records came before this one.
func (r Record) Index() int { return r.t.records - 1 }

// Has reports whether the table has a field for a role.
func (r Record) Has(role string) bool { return r.t.has(role) }

// Text returns the field that has a role, or "".
func (r Record) Text(role string) string { return r.t.get(role) }

// Number returns a field that is a finite number, at least 0.
func (r Record) Number(role string) (float64, error) { return r.t.in.parseAmount(role, r.t.cell(role)) }

// Minutes returns a field that is a time: a clock time, a date and time, or minutes.
func (r Record) Minutes(role string) (float64, error) {
	minutes, _, err := r.t.in.parseTime(role, r.t.cell(role))
	return minutes, err
}

// Fault returns an error at the record's line. Its cause may be filled in later.
func (r Record) Fault(cause error) *Error { return &Error{r.t.in.name, r.t.in.number, cause} }
