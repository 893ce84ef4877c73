package mcpio

import (
	"fmt"
	"slices"
	"strings"
)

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
	case t.format == Matrix && isAttribute(header) && !among(h.key, "notes remarks"):
		return "if it is a row or a column of the matrix, give it another name"
	case t.format == Pairs && !t.has("distance") && h.fit("distance") > 0 && !h.hasWord("cost"):
		return "every pair covers unless you give --radius and " + fieldFlag("distance", header)
	case t.format == Points && t.has("x") && h.fit("lat") > 0:
		return "x and y are used. For metres on the globe, give " + fieldFlag("lat", header) + " and the like for lon"
	}
	return ""
}
