package mcpio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/words"
)

// This file reads a Marxan project: input.dat, and the four tables that it names.

var projectSetting = regexp.MustCompile(`(?:^|[\r\n])[ \t]*(?:INPUTDIR|PUNAME|SPECNAME|PUVSPRNAME)[ \t]+[^\s,;]`)

// project is the state of that reading.
type project struct {
	*tableSet
	*pairList
	settings map[string]setting
	folder   string // of the tables
	file     File   // what has no place in the list of pairs
}

type setting struct {
	value string
	line  int
}

func readMarxan(in *source, s *tableSet) (*File, error) {
	if o := s.options; len(o.Fields) > 0 || o.Existing+o.Rivals+o.Neighbours != "" || o.Copies > 1 {
		return nil, in.wholeFault("a Marxan project names its own tables and fields, so it takes no --field, --existing, --rivals, --neighbours or --copies")
	}
	p := project{tableSet: s, settings: map[string]setting{}}
	for in.next() {
		if key, value := nextWord(in.text); len(bytes.TrimSpace(value)) > 0 {
			p.settings[string(key)] = setting{strings.Trim(string(value), "\" \t"), in.number}
		}
	}
	err := p.readSettings(in)
	for _, read := range []func() error{p.readUnits, p.readFeatures, p.readAmounts, p.readBoundaries} {
		if err == nil {
			err = read()
		}
	}
	if err != nil {
		return nil, err
	}
	file, err := p.build()
	if err != nil {
		return nil, err
	}
	own := p.file
	file.given = own.given
	file.Format, file.targets, file.RowTitles, file.Sources = Marxan, p.weights.targets, own.RowTitles, own.Sources
	file.Required, file.Forbidden, file.Edges, file.BLM = own.Required, own.Forbidden, own.Edges, own.BLM
	if file.Attrs["cost"] == nil {
		file.Attrs = map[string][]float64{"cost": slices.Repeat([]float64{1}, file.Instance.Columns())}
	}
	in.note("read as a Marxan project, from the folder %s: %d units, of which %d are locked in and %d out; %d features; %d boundaries; BLM %v",
		p.folder, file.Instance.Columns(), len(file.Required), len(file.Forbidden), file.Instance.Rows(), len(file.Edges), file.BLM)
	return file, nil
}

// number returns that of a setting, or 0.
func (p *project) number(in *source, key string) (float64, error) {
	s, given := p.settings[key]
	if !given {
		return 0, nil
	}
	in.number, in.numbers = s.line, numberStyle{}
	v, err := in.parseNumber(key, sheet.TextCell(strings.Fields(s.value + " ?")[0]))
	return v, cmp.Or(err, in.settle(in.numbers))
}

// readSettings refuses those that change the problem in a way that is not supported, and finds the folder of the tables.
func (p *project) readSettings(in *source) (err error) {
	for _, s := range [][2]string{{"COSTTHRESH", "a cost threshold; for a limit on the cost, give --budget"}, {"ASYMMETRICCONNECTIVITY", "one-way connections"}, {"CONNECTIVITYIN", "a reward for connections"}} {
		if v, err := p.number(in, s[0]); err != nil {
			return err
		} else if v > 0 {
			return in.fault("%s is not supported, so set it to 0. It asks for %s", s[0], s[1])
		}
	}
	for _, s := range [][2]string{{"BLOCKDEFNAME", "targets by type; give each feature its own"}, {"CONNECTIONFILESNAME", "several files of connections"}, {"ZONESNAME", "zones"}} {
		if own, given := p.settings[s[0]]; given && !strings.EqualFold(own.value, "NULL") {
			in.number = own.line
			return in.fault("%s is not supported, so take it out. It asks for %s", s[0], s[1])
		}
	}
	key := "CM"
	if _, given := p.settings["BLM"]; given {
		key = "BLM"
	}
	if p.file.BLM, err = p.number(in, key); err != nil {
		return err
	} else if p.file.BLM < 0 {
		return in.fault("%s %v is negative", key, p.file.BLM)
	}
	// INPUTDIR is often a folder of the machine on which the project was made.
	home, named := filepath.Dir(in.name), strings.ReplaceAll(p.settings["INPUTDIR"].value, `\`, "/")
	folders := []string{filepath.Join(home, named), findName(home, path.Base(named)), findName(home, "input"), home}
	if filepath.IsAbs(named) {
		folders[0] = named
	}
	for _, p.folder = range folders {
		if _, err := os.Stat(p.path("PUNAME", "pu.dat")); err == nil {
			return nil
		}
	}
	in.number = cmp.Or(p.settings["INPUTDIR"].line, p.settings["PUNAME"].line)
	return in.fault("the table of planning units, %s, is not in %s", filepath.Base(p.path("PUNAME", "pu.dat")), strings.Join(slices.Compact(folders), ", nor "))
}

// findName returns the path of a name in a folder. As on Windows, its case does not matter.
func findName(folder, name string) string {
	entries, _ := os.ReadDir(folder) // if this fails, so will the reading
	if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name }) {
		if k := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return strings.EqualFold(e.Name(), name) }); k >= 0 {
			name = entries[k].Name()
		}
	}
	return filepath.Join(folder, name)
}

func (p *project) path(key, usual string) string {
	return findName(p.folder, strings.ReplaceAll(cmp.Or(p.settings[key].value, usual), `\`, "/"))
}

// readTable opens the table that a setting names, and hands it to read. The first of some fields must be in its header, and take the
// roles that follow them. With inOrder all must be, or else they are its first, whatever they are called, and it needs no header.
func (p *project) readTable(key, usual string, inOrder bool, read func(*table) error, fields ...[2]string) error {
	name := p.path(key, usual)
	input, err := p.files.open(name)
	if err != nil {
		return &Error{p.source.name, p.settings[key].line, fmt.Errorf("%s: %w", key, err)}
	}
	p.file.Sources = append(p.file.Sources, name)
	in, err := input.read(p.options, func(in *source) error {
		t := &table{in: in, separator: ' ', place: map[string]int{}, layout: layout{spare: []string{"x", "y"}}}
		for t.header == nil {
			if in.scanner == nil || !in.next() {
				return in.wholeFault("%w", errNoHeader)
			} else if k := bytes.IndexAny(bytes.TrimSpace(in.text), ",;\t"); k >= 0 {
				t.separator = bytes.TrimSpace(in.text)[k]
			}
			if !in.isBlank() && !bytes.HasPrefix(in.text, []byte("sep=")) {
				t.header, _ = in.split(t.separator)
				t.headerLine = in.number
			}
		}
		for _, f := range fields {
			if k := slices.IndexFunc(t.header, func(h string) bool { return fold(strings.Trim(h, `"`)) == f[0] }); k >= 0 {
				t.place[f[1]] = k
			}
		}
		numerals := countFunc(t.header, isNumeral)
		switch {
		case inOrder && t.has(fields[0][1]) && t.has(fields[1][1]) && t.has(fields[2][1]), !inOrder && t.has(fields[0][1]):
		case inOrder && extent(t.header) >= 3 && (numerals == 0 || numerals == extent(t.header)):
			if t.place[fields[0][1]], t.place[fields[1][1]], t.place[fields[2][1]] = 0, 1, 2; numerals > 0 {
				in.putBack([]line{in.keep()})
			}
		default:
			return in.fault("the header is %s; want %s", quote(strings.Join(t.header, ", ")), words.List(fields[:3], 3, func(f [2]string) string { return f[0] }))
		}
		return read(t)
	})
	if err == nil {
		p.source.warnings = append(p.source.warnings, in.warnings...)
	}
	return err
}

// wholeID returns an id as the whole number that it is: 06093, 6093.0 and 6.093e3 are all 6093.
func wholeID(text string) (string, error) {
	if text = strings.Trim(text, `"`); isDigits(text) {
		return cmp.Or(strings.TrimLeft(text, "0"), "0"), nil
	}
	v, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || v != math.Trunc(v) || math.Abs(v) > 1<<53 {
		return "", fmt.Errorf("the id %s is not a whole number", quote(text))
	}
	return strconv.FormatInt(int64(v), 10), nil
}

// declareID takes the id of the current record, which must be new.
func (l *nameList) declareID(t *table) error {
	name, err := t.name("id")
	if err != nil {
		return err
	} else if t.record[t.place["id"]], err = wholeID(name); err != nil {
		return t.in.fault("%w", err)
	}
	return l.declare(t)
}

// optional returns a number of the current record, or otherwise if it has none.
func (t *table) optional(role string, otherwise float64) (float64, error) {
	if sheet.Missing(t.get(role)) {
		return otherwise, nil
	}
	return t.in.parseNumber(role, t.cell(role))
}

// unsupported refuses the current record if one of some fields is above 0.
func (t *table) unsupported(roles ...string) error {
	for _, role := range roles {
		if v, err := t.optional(role, 0); err != nil {
			return err
		} else if v > 0 {
			return t.in.fault("%s is %v, but %[1]s is not supported: a target is an amount to hold, and nothing is uncertain. Set it to 0", role, v)
		}
	}
	return nil
}

func (p *project) readUnits() error {
	return p.readTable("PUNAME", "pu.dat", false, func(t *table) error {
		units := p.newSites(t)
		p.pairList, p.file.Required, p.file.Forbidden = &pairList{in: p.source, sites: units}, nil, nil
		err := t.each(func() error {
			if err := cmp.Or(units.names.declareID(t), t.unsupported("prob")); err != nil {
				return err
			}
			switch status, err := t.optional("status", 0); {
			case err != nil:
				return err
			case status == 2:
				p.file.Required = append(p.file.Required, t.records-1)
			case status == 3:
				p.file.Forbidden = append(p.file.Forbidden, t.records-1)
			case status != 0 && status != 1:
				return t.in.fault("status %v is not 0 or 1 (free), 2 (locked in) or 3 (locked out)", status)
			}
			return cmp.Or(t.attribute(func() error { return t.appendPoint(&units.points, false) }, "x", "y"), units.take(t))
		})
		if delete(t.place, "status"); !t.has("x") || !t.has("y") {
			units.points = nil
		}
		return err
	}, [2]string{"id", "id"}, [2]string{"cost", "cost"}, [2]string{"status", "status"}, [2]string{"xloc", "x"}, [2]string{"yloc", "y"}, [2]string{"prob", "prob"})
}

func (p *project) readFeatures() error {
	unsupported := []string{"target2", "sepnum", "targetocc", "ptarget1d", "ptarget2d"}
	fields := [][2]string{{"id", "id"}, {"prop", "share"}, {"target", "target"}, {"name", "name"}}
	for _, name := range unsupported {
		fields = append(fields, [2]string{name, name})
	}
	return p.readTable("SPECNAME", "spec.dat", false, func(t *table) error {
		w := &weights{rows: newNameList("row", p.options.Limits.Rows)}
		if p.weights, p.file.RowTitles = w, nil; !t.has("share") && !t.has("target") {
			return t.in.fault("the header has neither prop nor target, so no feature has a target")
		}
		var without []int
		err := t.each(func() error {
			if err := cmp.Or(w.rows.declareID(t), t.unsupported(unsupported...)); err != nil {
				return err
			}
			if sheet.Missing(t.get("share")) && sheet.Missing(t.get("target")) {
				without = append(without, t.in.number)
			}
			for _, role := range []string{"share", "target"} { // -1 stands for none
				if strings.HasPrefix(t.get(role), "-1") && strings.Trim(t.get(role)[2:], ".,0") == "" {
					t.record[t.place[role]] = ""
				}
			}
			row := t.records - 1
			err := w.takeTarget(t, row)
			if p.file.RowTitles = append(p.file.RowTitles, strings.Clone(t.get("name"))); err == nil {
				w.targets[row].given = true
			}
			return err
		})
		if without != nil {
			t.in.warn("a feature with neither prop nor target has the target 0: %s", t.in.lines(without...))
		}
		return err
	}, fields...)
}

// lookUp returns the place of an id, or -1.
func (l *nameList) lookUp(text string) (int, error) {
	id, err := wholeID(text)
	if k, found := l.index[id]; found {
		return int(k), nil
	}
	return -1, err
}

func (p *project) readAmounts() error {
	return p.readTable("PUVSPRNAME", "puvspr.dat", true, func(t *table) error {
		p.in, p.entries, p.amounts, p.chances = t.in, nil, []listedAmount{}, p.options.Chances
		var unknown [2][]int
		err := t.each(func() error {
			row, noRow := p.weights.rows.lookUp(t.get("row"))
			column, noColumn := p.sites.names.lookUp(t.get("column"))
			if err := cmp.Or(noRow, noColumn); err != nil {
				return t.in.fault("%w", err)
			} else if chance, err := t.optional("prob", 1); err != nil || chance != 1 {
				return cmp.Or(err, t.in.fault("prob is %v, but probabilities are not supported; take the field out", chance))
			} else if t.get("amount") == "" {
				return t.in.fault("amount is blank")
			} else if len(p.entries) >= t.in.limits.NonZeros {
				return t.in.overLimit("the number of amounts", t.in.limits.NonZeros)
			}
			err := p.takeListedAmount(t)
			if row >= 0 && column >= 0 {
				p.cover(entry{int32(column), int32(row)})
			} else {
				unknown[simd.One(row >= 0)] = append(unknown[simd.One(row >= 0)], t.in.number)
			}
			return err
		})
		for k, lines := range unknown {
			if lines != nil {
				t.in.warn("an amount is passed over if its %s is not in %s: %s", []string{"feature", "unit"}[k], filepath.Base(p.file.Sources[1-k]), t.in.lines(lines...))
			}
		}
		if err == nil {
			p.file.given, err = p.pairList.given()
		}
		p.in, p.amounts = p.source, nil
		return err
	}, [2]string{"species", "row"}, [2]string{"pu", "column"}, [2]string{"amount", "amount"}, [2]string{"prob", "prob"})
}

func (p *project) readBoundaries() error {
	key := "CONNECTIONNAME"
	if _, given := p.settings["BOUNDNAME"]; given {
		key = "BOUNDNAME"
	}
	if own, given := p.settings[key]; !given || strings.EqualFold(own.value, "NULL") {
		if p.file.BLM > 0 {
			p.source.warn("BLM is %v, but there is no BOUNDNAME, so the boundary costs nothing", p.file.BLM)
		}
		return nil
	}
	err := p.readTable(key, "", true, func(t *table) (err error) {
		p.file.Edges, err = t.readBorders(func(name string) (int, error) {
			j, err := p.sites.names.lookUp(name)
			if err == nil && j < 0 {
				err = fmt.Errorf("the unit %s is not in %s", name, filepath.Base(p.file.Sources[0]))
			}
			return j, err
		})
		return err
	}, [2]string{"id1", "a"}, [2]string{"id2", "b"}, [2]string{"boundary", "length"})
	if errors.Is(err, fs.ErrNotExist) && p.file.BLM == 0 {
		p.source.warnings = append(p.source.warnings, err.Error()+"; it is not needed, as BLM is 0")
		return nil
	}
	return err
}
