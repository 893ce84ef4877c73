package mcpio

import (
	"fmt"
	"slices"
	"strings"
)

const nothingUnder = "there is nothing under its header"

// explain notes how a table was read, and warns of each ignored field that looks meant.
func (s *tableSet) explain(t *table, as string) {
	var parts, ignored, used []string
	for _, role := range roles {
		if t.in.features && among(role, "lat lon x y") && t.has(role) && !s.given(t, role) {
			continue // they are the geometry
		}
		if t.has(role) && t.header[t.place[role]] == "" {
			parts = append(parts, fmt.Sprintf("%s=field %d", role, t.place[role]+1))
		} else if t.has(role) {
			parts = append(parts, role+"="+quote(oneLine(t.header[t.place[role]])))
		} else if role == "id" && t.numbered {
			parts = append(parts, "numbered from 1")
		}
	}
	if t.purpose == roadsPurpose && !t.has("oneway") {
		parts = append(parts, "every line goes both ways")
	}
	if t.format == Matrix {
		as += map[bool]string{false: " (a line for each row; --transpose says the reverse)", true: " (a line for each column)"}[s.options.Transpose]
		cells := map[bool]string{false: "0 or 1", true: "distances"}[s.options.measures()]
		if s.options.cellsAreAmounts() {
			cells = "amounts"
		} else if s.options.Above != nil {
			cells = fmt.Sprintf("numbers that cover if above %v", *s.options.Above)
		}
		parts = append(parts, fmt.Sprintf("%d fields of %s", len(t.cells), cells))
	}
	for _, k := range t.ignored() {
		if slices.Contains(t.roles(), "required") && s.options.uses(t.header[k]) {
			used = append(used, t.header[k])
		} else if ignored = append(ignored, t.header[k]); len(ignored) <= 10*mostShown && !slices.Contains([]string{existingPurpose, rivalsPurpose, roadsPurpose}, t.purpose) {
			if advice := s.advice(t, t.header[k]); advice != "" {
				t.in.warn("the field %s is ignored; %s", quote(t.header[k]), advice)
			}
		}
	}
	if t.records == 0 {
		t.in.warn(nothingUnder)
	}
	t.doubtOrigin()
	if t.bare != nil {
		t.in.warn("a name alone on a line is read as data, with nothing beside it; delete any that is a note: %s", t.in.lines(t.bare...))
	}
	text := strings.Join(parts, ", ")
	if t.format == Pairs && t.guessed["column"] && !s.options.Transpose {
		text += " (--transpose swaps column and row)"
	}
	if used != nil {
		text += "; in the rules: " + listed(used, quote)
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
	case role == "capacity" && s.options.Fields[role] != "":
	case role == "capacity" && possible:
		return "if it is the most that each site serves, give " + fieldFlag(role, header)
	case role == "weight" && (s.weighted || t.purpose == "candidates"):
	case role == "weight" && possible:
		return "every row weighs 1 unless you give " + fieldFlag(role, header)
	case role == "weight":
		return "every row weighs 1 unless a table in --rows gives its weight"
	case role == "required" && possible:
		return "if it marks the columns that must be chosen, give " + fieldFlag(role, header)
	case role == "radius" && !s.options.hasRadius() && t.format != Columns:
		return "there are no distances for it to bear on"
	case role == "radius" && possible:
		return "if it is each site's own radius, give " + fieldFlag(role, header)
	case role != "" && t.format == Columns:
		return "here a column covers just the rows that it lists"
	case role != "":
		return "only a site can have that, in the table that --candidates names"
	case t.format == Edges && !t.has("oneway") && h.hasWord("direction dir directed"):
		return "every edge goes both ways unless you give " + fieldFlag("oneway", header)
	case isLock(header) && slices.Contains(t.roles(), "required"):
		return "any column may be chosen, unless --fix or --forbid names it or gives a value of this field, as HEADER=VALUE"
	case t.format == Matrix && isAttribute(header) && !among(h.key, "notes remarks"):
		return "if it is a row or a column of the matrix, give it another name"
	case t.format == Pairs && !t.has("distance") && h.fit("distance") > 0 && !h.hasWord("cost"):
		return "every pair covers unless you give --radius and " + fieldFlag("distance", header)
	case t.format == Points && t.has("x") && h.fit("lat") > 0:
		lon := "HEADER"
		if k := slices.IndexFunc(t.header, func(other string) bool { return newHeading(other).fit("lon") > 0 }); k >= 0 {
			lon = t.header[k]
		}
		return "x and y are used. For metres on the globe, give " + fieldFlag("lat", header) + " " + fieldFlag("lon", lon)
	}
	return s.unmodelled(t, h, header)
}

// unmodelled is advice for a field that seems to hold a rule for which there is no role.
func (s *tableSet) unmodelled(t *table, h heading, header string) string {
	ofSites := slices.Contains(t.roles(), "required")
	switch {
	case h.key == "load" && !t.has("load") && slices.Contains(t.roles(), "load") && (s.options.Capacity != nil || s.options.Fields["capacity"] != ""):
		return "a row takes its weight of a site's capacity, unless you give " + fieldFlag("load", header)
	case t.has(h.meaning()) || h.meaning() == "weight" || s.options.Fields["need"] != "" && h.hasWord("need needs needed"):
	case h.hasWord("need needs needed minstaff staffing headcount") || h.hasWord("min minimum") && h.hasWord("staff cover covers coverage count workers crew"):
		if slices.Contains(t.roles(), "need") {
			return "one column is enough to cover a row, unless you give " + fieldFlag("need", header)
		}
		return "one column is enough to cover a row, unless a table in --rows gives its need"
	case (h.hasWord("prop proportion") || among(h.key, "share target targets relativetarget")) && s.options.readsAmounts():
		return "if it is each row's own target, give " + fieldFlag("share", header) + " for a share of all that there is, or " + fieldFlag("target", header) + " for an amount"
	case h.hasWord("amount amounts") && t.has("amount"):
	case h.hasWord("prop proportion") || among(h.key, "share target targets relativetarget"):
		return "a row is covered or not, with no share of its own; --cover asks for a share of all the weight, or of each group's"
	case h.hasWord("amount amounts") && t.format == Pairs:
		return "every pair covers, whatever its amount; if the amounts add up, give " + fieldFlag("amount", header) + ", or if it is the row's weight, give " + fieldFlag("weight", header)
	case h.hasWord("amount amounts") && slices.Contains(t.roles(), "weight") && !s.weighted:
		return "every row weighs 1 unless you give " + fieldFlag("weight", header)
	case h.hasWord("amount amounts") && ofSites && !t.has("cost"):
		return "if it is what a column costs, give " + fieldFlag("cost", header) + " and --cost or --budget"
	case h.hasWord("amount amounts"):
		return "a row is covered or not, whatever the amount"
	case h.hasWord("status") && ofSites:
		return "any column may be chosen, unless --fix or --forbid names it or gives a value of this field, as HEADER=VALUE"
	case h.hasWord("status"):
		return "every line counts, whatever its status; delete those that should not"
	case among(h.key, "group groups") && t.purpose == "rows" && !t.has("group"):
		return "if --cover is to ask for a share of each group, give " + fieldFlag("group", header)
	case among(h.key, "group groups") && t.format == Pairs:
		return "a column has its group in the table that --candidates names, and a row in that of --rows"
	}
	return ""
}
