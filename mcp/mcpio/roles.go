package mcpio

import (
	"slices"
	"strings"
)

var roles = []string{
	"id", "column", "row", "rows", "from", "to", "lat", "lon", "x", "y",
	"weight", "need", "distance", "oneway", "reverse", "covers", "start", "end", "cost", "group", "required", "radius", "capacity", "least-load", "load", "speed",
	"amount", "target", "share", "attraction", "a", "b", "length",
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
	l.spare, l.asked = slices.Concat(l.spare, []string{"cost", "group"}), slices.Concat(l.asked, []string{"required", "radius", "capacity", "least-load", "attraction"})
	return l
}

// ofRows adds the attributes of a row, besides its weight.
func (l layout) ofRows() layout {
	if l.asked = slices.Concat(l.asked, []string{"need", "load", "target", "share"}); !slices.Contains(l.spare, "group") {
		l.spare = slices.Concat(l.spare, []string{"group"})
	}
	return l
}

// mainLayouts returns those that the options leave open.
func mainLayouts(o Options) []layout {
	layouts := []layout{
		{format: Columns, needs: []string{"id", "rows"}, accepts: []string{"start", "end", "cost", "group"}, asked: []string{"required", "capacity", "least-load"}, numbered: true},
		{format: Pairs, needs: []string{"column", "row"}, accepts: []string{"weight", "distance"}, asked: []string{"covers", "need", "load", "target", "share"}},
		{format: Points, needs: []string{"id", "lat", "lon"}, accepts: []string{"weight"}, numbered: true},
		{format: Points, needs: []string{"id", "x", "y"}, accepts: []string{"weight"}, numbered: true},
		{format: Edges, needs: []string{"from", "to"}, accepts: []string{"oneway"}},
		{format: Matrix, accepts: []string{"weight"}},
	}
	for k, l := range layouts {
		if l.format == Edges && o.measures() {
			layouts[k].accepts = []string{"oneway", "reverse", "distance"}
		}
		if l.format == Pairs && o.readsAmounts() && o.Rivals == "" {
			layouts[k].accepts = []string{"weight", "distance", "amount"}
		}
		if l.format == Matrix && o.Transpose {
			layouts[k].accepts = nil
		}
		if o.Candidates == "" && (l.format == Points || l.format == Matrix && o.Transpose) {
			layouts[k] = layouts[k].ofSites()
		}
		if l.format == Points || l.format == Matrix && !o.Transpose {
			layouts[k] = layouts[k].ofRows()
		}
	}
	return slices.DeleteFunc(layouts, func(l layout) bool {
		return o.Format != "" && l.format != o.Format || o.Format == "" && l.format == Edges && o.measures()
	})
}

// fold is the form in which headers are compared.
func fold(header string) string { return strings.ToLower(oneLine(header)) }

// oneLine returns a header without the spaces around it, and with one space for each line break.
func oneLine(header string) string {
	if !strings.ContainsAny(header, "\r\n") {
		return strings.TrimSpace(header)
	}
	return strings.Join(strings.Fields(header), " ")
}
