package mcpio

import (
	"regexp"
	"slices"
	"strings"
)

// This file says which headers can take which role. A field takes a role that is given to it, or that is its own
// name. One of the usual other names is a guess, which is made only where it cannot change what a file meant without it.

var roles = []string{
	"id", "column", "row", "rows", "from", "to", "lat", "lon", "x", "y",
	"weight", "distance", "covers", "start", "end", "cost", "group", "required", "radius",
}

// layout is a set of roles that a header can show.
type layout struct {
	format         Format // "" for a table that goes with another
	purpose        string // of such a table
	needs, accepts []string
	spare          []string // read if they can be, and otherwise ignored with a warning
	asked          []string // read only if Options.Fields gives them
	numbered       bool     // the lines are numbered if there is no id
	lists          string   // the role in the main table that the ids are of
}

func (l layout) roles() []string { return slices.Concat(l.needs, l.accepts, l.spare, l.asked) }

// ofSites adds the attributes of a site.
func (l layout) ofSites() layout {
	l.spare, l.asked = slices.Concat(l.spare, []string{"cost", "group"}), []string{"required", "radius"}
	return l
}

// mainLayouts returns those that the options leave open.
func mainLayouts(o Options) []layout {
	layouts := []layout{
		{format: Columns, needs: []string{"id", "rows"}, accepts: []string{"start", "end", "cost", "group"}, asked: []string{"required"}, numbered: true},
		{format: Pairs, needs: []string{"column", "row"}, accepts: []string{"weight", "distance"}, asked: []string{"covers"}},
		{format: Points, needs: []string{"id", "lat", "lon"}, accepts: []string{"weight"}, numbered: true},
		{format: Points, needs: []string{"id", "x", "y"}, accepts: []string{"weight"}, numbered: true},
		{format: Edges, needs: []string{"from", "to"}},
		{format: Matrix, accepts: []string{"weight"}},
	}
	for k, l := range layouts {
		if l.format == Matrix && o.Transpose {
			layouts[k].accepts = nil
		}
		if o.Candidates == "" && (l.format == Points || l.format == Matrix && o.Transpose) {
			layouts[k] = layouts[k].ofSites()
		}
	}
	return slices.DeleteFunc(layouts, func(l layout) bool {
		return o.Format != "" && l.format != o.Format || o.Format == "" && l.format == Edges && o.hasRadius()
	})
}

// fold is the form in which headers are compared.
func fold(header string) string { return strings.ToLower(strings.TrimSpace(header)) }

var (
	inBrackets  = regexp.MustCompile(`\(.*\)|\[.*\]`)
	wordPattern = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\pL+|\d+`)
)

// heading is a header taken apart: "Store_ID (2026)" has the words store and id, and the stem store.
type heading struct {
	words     []string
	key, stem string
}

func newHeading(header string) heading {
	const longest = 100 // anything longer is a sentence
	if len(header) > longest {
		return heading{key: header}
	}
	var h heading
	for _, word := range wordPattern.FindAllString(inBrackets.ReplaceAllString(header, ""), -1) {
		h.words = append(h.words, strings.ToLower(word))
	}
	h.key = strings.Join(h.words, "")
	h.stem = h.key
	for _, ending := range []string{"id", "name", "code", "number"} {
		if stem, ok := strings.CutSuffix(h.key, ending); ok && stem != "" {
			h.stem = stem
		}
	}
	return h
}

// among reports whether a word is in a list that has spaces between its words.
func among(word, list string) bool {
	return word != "" && slices.Contains(strings.Fields(list), word)
}

func (h heading) hasWord(list string) bool {
	return slices.ContainsFunc(h.words, func(word string) bool { return among(word, list) })
}

func (h heading) endsIn(list string) bool {
	return len(h.words) > 0 && among(h.words[len(h.words)-1], list)
}

const (
	columnNames   = "column origin from site facility candidate store depot supply station duty shift test set"
	rowNames      = "row destination dest to customer client demandpoint tract block trip task element item"
	idNames       = "label title place location point town city node " + columnNames + " customer client tract block"
	distanceWords = "distance dist km kilometres kilometers miles metres meters length time duration minutes mins seconds cost"
)

// fit returns how well a heading suits a role that it is not named for: 0 not at all, 1 only if there is
// another sign that the layout is meant, and more for the likelier.
func (h heading) fit(role string) int {
	rank := func(matches ...bool) int {
		if k := slices.Index(matches, true); k >= 0 {
			return len(matches) - k
		}
		return 0
	}
	switch role {
	case "id":
		return rank(h.key == "id", h.key == "name", among(h.stem, idNames) && h.stem != h.key, among(h.key, idNames),
			h.key != featureID && h.endsIn("id name code") || among(h.key, "geoid fid gid objectid"), h.key == featureID, false)
	case "column":
		return rank(among(h.stem, columnNames), among(h.stem, "source src input name id"))
	case "row":
		return rank(among(h.stem, rowNames) || h.stem == "demand" && h.stem != h.key, among(h.stem, "target dst demand place point"))
	case "rows":
		return rank(among(h.key, "rows covers coveredrows elements"), false)
	case "from", "a":
		return rank(among(h.stem, "from source src u node1 nodea fromnode") || role == "a" && h.endsIn("a 1"), among(h.stem, "a origin column"))
	case "to", "b":
		return rank(among(h.stem, "to target dst v node2 nodeb tonode") || role == "b" && h.endsIn("b 2"), among(h.stem, "b destination row"))
	case "lat":
		return rank(among(h.key, "lat latitude"), h.hasWord("lat latitude intptlat"), false)
	case "lon":
		return rank(among(h.key, "lon lng long longitude"), h.hasWord("lon lng longitude intptlon intptlong") || h.endsIn("long"), false)
	case "x":
		return rank(among(h.key, "x easting xcoord xcoordinate coordx pointx centroidx"), false)
	case "y":
		return rank(among(h.key, "y northing ycoord ycoordinate coordy pointy centroidy"), false)
	case "distance":
		return rank(h.hasWord(distanceWords), false)
	case "start":
		return rank(among(h.key, "start starttime begin signon"), false)
	case "end":
		return rank(among(h.key, "end endtime finish finishtime signoff"), false)
	case "cost":
		return rank(among(h.key, "cost costs price fixedcost sitecost"), false)
	}
	return 0
}

// meanings holds the words that show what an ignored field was meant for.
var meanings = []struct{ role, words string }{
	{"capacity", "capacity capacities"},
	{"required", "required mandatory"},
	{"radius", "radius"},
	{"weight", "weight weights population pop demand households residents inhabitants people"},
}

// meaning returns the role that an ignored field seems meant for, or "".
func (h heading) meaning() string {
	for _, m := range meanings {
		if h.hasWord(m.words) && h.stem == h.key {
			return m.role
		}
	}
	switch {
	case among(h.key, "fixed existing"):
		return "required"
	case among(h.key, "range reach"):
		return "radius"
	}
	return ""
}
