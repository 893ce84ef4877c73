package mcpio

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// tableSet is a main table and the tables that go with it.
type tableSet struct {
	options  Options
	files    openFiles
	main     *table
	used     map[string]bool // the roles in options.Fields whose header was found
	weighted bool            // some table gives the rows' weights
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
	if err := s.checkFields(slices.Sorted(maps.Keys(s.options.Fields))...); err != nil {
		return nil, err
	}
	if file.Format = t.format; in.features {
		file.Format = GeoJSON
	}
	sideNotes := in.notes
	in.notes = nil
	s.explain(t, string(file.Format))
	in.notes = append(in.notes, sideNotes...)
	return file, nil
}

// checkFields refuses a role that was given to a header which no table has.
func (s *tableSet) checkFields(roles ...string) error {
	for _, role := range roles {
		if header, given := s.options.Fields[role]; given && !s.used[role] {
			return s.main.in.wholeFault("%s=%s has no effect: no such header has that role in a %s table; the header is %s",
				role, header, s.main.format, quote(strings.Join(s.main.header, ", ")))
		}
	}
	return nil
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
	main := s.main.in
	main.warnings, main.notes = append(main.warnings, in.warnings...), append(main.notes, in.notes...)
	return nil
}

// explain notes how a table was read, and warns of each ignored field that looks meant.
func (s *tableSet) explain(t *table, as string) {
	var parts, ignored []string
	for _, role := range roles {
		if t.in.features && among(role, "lat lon x y") && t.has(role) && !s.given(t, role) {
			continue // they are the geometry
		}
		if t.has(role) && t.header[t.place[role]] == "" {
			parts = append(parts, fmt.Sprintf("%s=field %d", role, t.place[role]+1))
		} else if t.has(role) {
			parts = append(parts, role+"="+quote(t.header[t.place[role]]))
		} else if role == "id" && t.numbered {
			parts = append(parts, "numbered from 1")
		}
	}
	if t.format == Matrix {
		as += map[bool]string{false: " (a line for each row; --transpose says the reverse)", true: " (a line for each column)"}[s.options.Transpose]
		parts = append(parts, fmt.Sprintf("%d fields of %s", len(t.cells), map[bool]string{false: "0 or 1", true: "distances"}[s.options.hasRadius()]))
	}
	for _, k := range t.ignored() {
		if ignored = append(ignored, t.header[k]); len(ignored) <= 10*mostShown {
			if advice := s.advice(t, t.header[k]); advice != "" {
				t.in.warn("the field %s is ignored; %s", quote(t.header[k]), advice)
			}
		}
	}
	if t.records == 0 {
		t.in.warn("there is nothing under its header")
	}
	if t.bare != nil {
		t.in.warn("a name alone on a line is read as data, with nothing beside it; delete any that is a note: %s", t.in.lines(t.bare...))
	}
	text := strings.Join(parts, ", ")
	if t.format == Pairs && t.guessed["column"] && !s.options.Transpose {
		text += " (--transpose swaps column and row)"
	}
	if ignored != nil {
		text += "; ignored: " + listed(ignored, quote)
	}
	t.in.note("read as %s: %s", as, text)
}

// advice says what to do about an ignored field, or returns "" if it does not look meant.
func (s *tableSet) advice(t *table, header string) string {
	h := newHeading(header)
	role := h.meaning()
	possible := slices.Contains(t.roles(), role)
	switch {
	case t.has(role):
	case role == "capacity":
		return "capacities are not modelled, so a column serves every row that it covers"
	case role == "weight" && (s.weighted || t.purpose == "candidates"):
	case role == "weight" && possible:
		return "every row weighs 1 unless you give " + fieldFlag(role, header)
	case role == "weight":
		return "every row weighs 1 unless a table in --rows gives its weight"
	case role == "required" && possible:
		return "if it marks the columns that must be chosen, give " + fieldFlag(role, header)
	case role == "radius" && possible:
		return "if it is each site's own radius, give " + fieldFlag(role, header)
	case role != "" && t.format == Columns:
		return "here a column covers just the rows that it lists"
	case role != "":
		return "only a site can have that, in the table that --candidates names"
	case t.format == Pairs && !t.has("distance") && h.fit("distance") > 0 && !h.hasWord("cost"):
		return "every pair covers unless you give --radius and " + fieldFlag("distance", header)
	case t.format == Points && t.has("x") && h.fit("lat") > 0:
		return "x and y are used. For metres on the globe, give " + fieldFlag("lat", header) + " and the like for lon"
	}
	return ""
}
