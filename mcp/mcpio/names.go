package mcpio

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
)

// nameList numbers names in the order in which they come.
type nameList struct {
	kind    string // "row" or "column"
	limit   int
	names   []string
	lines   []int // where each was first seen
	index   map[string]int32
	fixed   string                   // the file that lists them all, if there is one
	lacking func(name string) string // says more of one that it does not list
	plain   map[string]int           // of those, once it is needed
	renamed []int                    // the lines whose name was blank or taken
}

func newNameList(kind string, limit int) *nameList {
	return &nameList{kind: kind, limit: limit, names: []string{}, index: map[string]int32{}}
}

func (l *nameList) has(name string) bool {
	_, ok := l.index[name]
	return ok
}

// find returns a name's number, giving it the next one if it is new.
func (l *nameList) find(in *source, name string) (int32, error) {
	if k, ok := l.index[name]; ok {
		return k, nil
	}
	if l.fixed != "" {
		if l.plain == nil {
			l.plain = plainIndex(l.names)
		}
		if k, ok := l.plain[plainName(name)]; ok && k >= 0 {
			return int32(k), nil
		}
		key := sheet.Spelling(name)
		if k := slices.IndexFunc(l.names, func(other string) bool { return sheet.Spelling(other) == key }); k >= 0 {
			return 0, in.fault("%s %s is not listed in %s, which spells it %+.60q", l.kind, quote(name), l.fixed, l.names[k])
		}
		return 0, in.fault("%s %s is not listed in %s; %s", l.kind, quote(name), l.fixed, l.lacking(name))
	}
	if len(l.names) >= l.limit {
		return 0, in.overLimit("the number of "+l.kind+"s", l.limit)
	}
	name = strings.Clone(name) // or it would keep its whole line alive
	l.index[name] = int32(len(l.names))
	l.names, l.lines = append(l.names, name), append(l.lines, in.number)
	return int32(len(l.names) - 1), nil
}

// declare takes the id of the current record, which must be new. But a field that was only
// guessed to be the id may be no more than a label, which two towns can share.
func (l *nameList) declare(t *table) error {
	name := t.get("id")
	switch {
	case !t.has("id"):
		name = strconv.Itoa(t.records)
	case t.numbered && t.guessed["id"] && (name == "" || l.has(name)):
		l.renamed = append(l.renamed, t.in.number)
		for name == "" || l.has(name) {
			name = strings.TrimSpace(name + " (" + t.in.lines(t.in.number) + ")")
		}
	case name == "":
		return t.in.fault("id is blank")
	case l.has(name):
		return t.in.fault("id %s is already on %s%s", quote(name), t.in.lines(l.lines[l.index[name]]), t.asPairs())
	}
	_, err := l.find(t.in, name)
	return err
}

// declareEach declares the id of each record, and then calls visit.
func (l *nameList) declareEach(t *table, visit func() error) error {
	err := t.each(func() error {
		if err := l.declare(t); err != nil {
			return err
		}
		return visit()
	})
	if l.renamed != nil {
		t.in.warn("%s is blank or repeated on %s, so those are told apart by where they stand%s",
			quote(t.header[t.place["id"]]), t.in.lines(l.renamed...), cmp.Or(t.asPairs(), "; --field id=HEADER takes names from another field"))
	}
	return err
}

// asPairs returns the advice for a table of columns in which an id is repeated, or "" for any other.
func (t *table) asPairs() string {
	if t.format != Columns {
		return ""
	}
	column, row := t.header[t.place["id"]], t.header[t.place["rows"]]
	return fmt.Sprintf("; each column needs a name of its own, or if %s, give --format pairs %s %s", pairsReading(column, row), fieldFlag("column", column), fieldFlag("row", row))
}

var lineBreaks = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// plainName returns a name without what may change as it passes through a file: the spaces around it, the form of its
// line breaks and accents, and the .0 of a whole number. A name is looked up by this only if it is not found as it is.
func plainName(name string) string {
	return withoutFraction(norm.NFC.String(lineBreaks.Replace(strings.TrimSpace(name))))
}

// plainIndex returns the place of each plainName, or -1 if several share it.
func plainIndex(names []string) map[string]int {
	index := make(map[string]int, len(names))
	for k, name := range names {
		if _, shared := index[plainName(name)]; shared {
			k = -1
		}
		index[plainName(name)] = k
	}
	return index
}

// checkSpellings warns of names that are probably one.
func (in *source) checkSpellings(file *File) {
	rows, columns := matrix.Of(file.Instance).Names()
	if in.checkNames("rows", rows); !slices.Equal(rows, columns) {
		in.checkNames("columns", columns)
	}
	in.checkNames("groups", slices.Compact(slices.Sorted(slices.Values(file.Groups))))
	if groups, _ := matrix.Of(file.Instance).RowGroups(); len(file.Groups) == 0 || file.Places == nil {
		in.checkNames("groups of rows", groups)
	}
}

func (in *source) checkNames(kind string, names []string) {
	const mostWarnings = 5
	if k := slices.IndexFunc(names, isErrorCode); k >= 0 {
		in.warn("%s is read as the name of one of the %s, but is what a spreadsheet shows for a formula that failed; mend it, or leave it blank", quote(names[k]), kind)
	}
	if !slices.ContainsFunc(names, func(name string) bool { return sheet.Spelling(name) != name }) {
		return
	}
	first, others := make(map[string]int32, len(names)), map[int32][]string{}
	for k, name := range names {
		key := sheet.Spelling(name)
		if j, ok := first[key]; ok {
			others[j] = append(others[j], name)
		} else {
			first[key] = int32(k)
		}
	}
	for n, j := range slices.Sorted(maps.Keys(others)) {
		if n == mostWarnings {
			in.warn("%d more names of %s are spelled in several ways", len(others)-n, kind)
			break
		}
		ways := append([]string{names[j]}, others[j]...)
		in.warn("%s is spelled %d ways (%s), which differ only in case, spacing or Unicode form; they count as different %s until they are spelled alike",
			quote(names[j]), len(ways), listed(ways, func(name string) string { return fmt.Sprintf("%+.60q", name) }), kind)
	}
}
