package mcpio

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// tableSet is a main table and the tables that go with it.
type tableSet struct {
	options  Options
	files    openFiles
	source   *source // of the main file
	main     *table
	used     map[string]bool // the roles in options.Fields whose header was found
	rows     *weights
	aside    []*existing // the existing sites and the rivals; nil until they are read
	weighted bool        // some table gives the rows' weights
}

func (s *tableSet) read(in *source) (*File, error) {
	if in.json != nil {
		s.options.Format = Points
	}
	t, err := s.open(in, mainLayouts(s.options))
	if err != nil {
		return nil, err
	}
	s.main = t
	if t.format == Pairs && s.options.Transpose {
		t.place["column"], t.place["row"] = t.place["row"], t.place["column"]
	}
	read := map[Format]func(*table) (*File, error){Columns: s.readColumns, Pairs: s.readPairs, Points: s.readPoints, Matrix: s.readMatrix, Edges: s.readEdges}
	file, err := read[t.format](t)
	if err != nil {
		return nil, err
	}
	if err := s.checkFields(slices.DeleteFunc(slices.Sorted(maps.Keys(s.options.Fields)), s.readLater)...); err != nil {
		return nil, err
	}
	if err := s.rows.describe(in, file); err != nil {
		return nil, err
	}
	if file.Format = t.format; in.features {
		file.Format = GeoJSON
	}
	s.nameUnits(file)
	sideNotes := in.notes
	in.notes = nil
	s.explain(t, string(file.Format))
	in.notes = append(in.notes, sideNotes...)
	return file, nil
}

// readLater reports whether a role is that of a table which is read after the main one.
func (s *tableSet) readLater(role string) bool {
	return s.options.Neighbours != "" && among(role, "a b length")
}

// checkFields refuses a role that was given to a header which no table has.
func (s *tableSet) checkFields(roles ...string) error {
	for _, role := range roles {
		header, given := s.options.Fields[role]
		if given && !s.used[role] && role == "need" {
			return s.noNeeds(header)
		} else if given && !s.used[role] {
			return s.main.in.wholeFault("%s=%s has no effect: no such header has that role in a %s table; the header is %s%s",
				role, header, s.main.format, quote(strings.Join(s.main.header, ", ")), map[string]string{
					"capacity": "; the sites may have it in --candidates", "load": "; the rows may have it in --rows",
					"least-load": "; the sites may have it in --candidates", "speed": "; it is for --roads",
					"attraction": "; the sites may have it in --candidates", "target": "; the rows may have it in --rows", "share": "; the rows may have it in --rows",
				}[role])
		}
	}
	return nil
}

func (s *tableSet) noNeeds(header string) error {
	t, advice := cmp.Or(s.rows.list, s.main), ""
	if !slices.Contains(t.roles(), "need") {
		advice = "; list the rows with their needs in --rows"
	}
	t.in.number = t.headerLine
	return t.in.fault("the rows have no field %s to give their need; the header is %s%s", quote(header), quote(strings.Join(t.header, ", ")), advice)
}

// open returns the table in a source, ready for its first record.
func (s *tableSet) open(in *source, layouts []layout) (t *table, err error) {
	switch {
	case in.book != nil:
		t, err = s.openSheet(in, layouts)
	case in.json != nil:
		t, err = s.openFeatures(in, layouts)
	default:
		t, err = s.findHeader(in, layouts)
	}
	if err != nil {
		return nil, err
	}
	t.headerLine = in.number
	for role := range t.place {
		if s.given(t, role) {
			s.used[role] = true
		}
	}
	t.escaped = s.files != nil && in.scanner != nil && t.format != Columns && t.header[0] == "id" && t.header[len(t.header)-1] == "rows"
	s.weighted = s.weighted || t.has("weight")
	return t, nil
}

// given reports whether a field has its role from the options.
func (s *tableSet) given(t *table, role string) bool {
	header, ok := s.options.Fields[role]
	return ok && t.has(role) && fold(header) == fold(t.header[t.place[role]])
}

// readSide opens a table that goes with the main one and hands it to read, which may have to start again.
func (s *tableSet) readSide(path string, l layout, read func(*table) error) error {
	side, err := s.files.open(path)
	if err != nil {
		return err
	}
	in, err := side.read(s.options, func(in *source) error {
		t, err := s.open(in, []layout{l})
		if err == nil {
			err = read(t)
		}
		if err == nil {
			s.explain(t, l.purpose)
		}
		return err
	})
	if err != nil {
		return err
	}
	main := s.source
	main.warnings, main.notes = append(main.warnings, in.warnings...), append(main.notes, in.notes...)
	return nil
}

// whereElse says which field of a table beside the main one was taken as its id, and whether another has a name that it lacks.
func (s *tableSet) whereElse(path string, side *table, name string) string {
	if side.records == 0 {
		return nothingUnder
	}
	taken, place := "its id is the field "+quote(side.header[side.place["id"]]), -1
	input, err := s.files.open(path)
	if err == nil {
		_, err = input.read(s.options, func(in *source) error {
			t, err := s.open(in, []layout{side.layout})
			for err == nil && place < 0 && t.next() {
				place = slices.Index(t.record, name)
			}
			return err
		})
	}
	switch {
	case err != nil || place >= len(side.header):
		return taken
	case place < 0:
		return taken + ", and no other field has that name"
	}
	header := side.header[place]
	if _, given := s.options.Fields["id"]; header == "" || given && s.given(s.main, "id") || s.main.has("id") && slices.ContainsFunc(s.main.header, func(h string) bool { return fold(h) == fold(header) }) {
		return fmt.Sprintf("%s, but field %d, %s, has that name; if it is the id, make that its header", taken, place+1, quote(header))
	}
	return fmt.Sprintf("%s, but the field %s has that name; if it is the id, give %s", taken, quote(header), fieldFlag("id", header))
}
