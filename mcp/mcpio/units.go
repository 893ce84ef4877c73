package mcpio

import (
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/sheet"
)

// This file finds the line of units that some tables have under their header.

const unitWords = "unit units m km mi ft metres meters kilometres kilometers miles s sec secs seconds min mins minutes h hr hrs hours " +
	"h:mm hh:mm hh:mm:ss hhmm ° deg degrees people persons households count text eur usd gbp € $ £ % 0/1"

// isUnit reports whether a field names a unit, or is a remark in brackets.
func isUnit(field string) bool {
	bracketed := len(field) > 2 && (field[0] == '(' && field[len(field)-1] == ')' || field[0] == '[' && field[len(field)-1] == ']')
	return bracketed && !strings.ContainsAny(field, "0123456789") || len(field) < 20 && among(strings.ToLower(field), unitWords)
}

// onlyUnits reports whether every field is a unit or is missing.
func onlyUnits(fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool { return !sheet.Missing(field) && !isUnit(field) })
}

// atUnits reports whether the current record gives units. One that could be read as data does not.
func (t *table) atUnits() bool {
	if t.records > 0 || t.in.features || !onlyUnits(t.record) {
		return false
	}
	if t.has("id") && t.get("id") == "" && (!t.numbered || !t.guessed["id"]) || t.has("from") && t.get("from") == "" {
		return true
	}
	for role := range t.place {
		if text := t.get(role); !t.isSpare(role) && (among(role, "lat lon x y") || among(role, "weight distance start end cost minutes") && isUnit(text)) {
			return true
		}
	}
	return slices.ContainsFunc(t.cells, func(k int) bool { return isUnit(t.at(k)) })
}

// minutesIn returns how many minutes there are in the unit that a field's header or the line of units gives, or 0.
func (t *table) minutesIn(role string) float64 {
	if scale, known := t.scales[role]; known {
		return scale
	}
	text, scale := t.header[t.place[role]], 0.0
	if t.place[role] < len(t.units) {
		text += " " + t.units[t.place[role]]
	}
	switch h := newHeading(withoutBrackets.Replace(text)); {
	case h.hasWord("mm"):
	case h.hasWord("s sec secs seconds"):
		scale = 1.0 / 60
	case h.hasWord("h hr hrs hours"):
		scale = 60
	case h.hasWord("min mins minutes"):
		scale = 1
	}
	if t.scales == nil {
		t.scales = map[string]float64{}
	}
	t.scales[role] = scale
	return scale
}

// nameUnits gives a file the unit of its distances and the headers of its rows' weights and groups, as far as those say anything.
func (s *tableSet) nameUnits(file *File) {
	for _, t := range []*table{s.rows.list, s.main} {
		for role, name := range map[string]*string{"weight": &file.WeightName, "group": &file.GroupName} {
			if t != nil && t.has(role) && fold(t.header[t.place[role]]) != role && (role == "weight" || slices.Contains(t.roles(), "need")) {
				*name = oneLine(t.header[t.place[role]])
			}
		}
	}
	if t := s.main; t.has("distance") {
		text := t.header[t.place["distance"]]
		if t.place["distance"] < len(t.units) {
			text += " " + t.units[t.place["distance"]]
		}
		h := newHeading(withoutBrackets.Replace(text))
		for _, names := range []string{"s sec secs seconds", "h hr hrs hours", "ft feet", "mi miles", "m metres meters", "km kilometres kilometers", "min mins minutes"} {
			if h.endsIn(names) {
				file.Unit, _, _ = strings.Cut(names, " ")
			}
		}
	} else if t.format == Points && file.Unit == "" && file.Places.ToDegrees() != nil {
		file.Unit = "m"
	}
}

var withoutBrackets = strings.NewReplacer("(", " ", ")", " ", "[", " ", "]", " ")
