package mcpio

import (
	"cmp"
	"strings"

	"github.com/maxcover/maxcover/internal/sheet"
)

// sites gathers what a table says of each column.
type sites struct {
	names        *nameList
	radius       *float64 // of those with none of their own
	capacity     *float64 // likewise
	capacities   []float64
	leastLoad    float64 // likewise
	leastLoads   []float64
	points       []Point
	costs, radii []float64
	attractions  []float64
	groups       []string
	required     []int
	fields       *fields
	added        []int  // the existing sites that follow the table's own, by their places in their list
	table        *table // nil if none describes them
}

func (s *tableSet) newSites(t *table) *sites {
	return &sites{names: newNameList("column", s.options.Limits.Columns), radius: s.options.Radius, capacity: s.options.Capacity, leastLoad: s.options.LeastLoad, table: t}
}

// take reads the attributes of the current record, which is that of the last name.
func (s *sites) take(t *table) error {
	in := t.in
	if s.fields == nil {
		s.fields = newFields(t)
	}
	if s.fields.take(t); t.has("group") {
		s.groups = append(s.groups, strings.Clone(t.get("group")))
	}
	if t.has("required") {
		if yes, err := in.parseYesOrNo("required", t.get("required")); err != nil {
			return err
		} else if yes {
			s.required = append(s.required, len(s.names.names)-1)
		}
	}
	if err := cmp.Or(t.appendOwn(&s.radii, "radius", s.radius), t.appendOwn(&s.capacities, "capacity", s.capacity),
		t.appendOwn(&s.leastLoads, "least-load", &s.leastLoad), t.appendOwn(&s.attractions, "attraction", nil)); err != nil {
		return err
	}
	return t.attribute(func() error {
		cost, err := in.parseAmount("cost", t.cell("cost"))
		t.costs += cost
		s.costs = append(s.costs, cost)
		return err
	}, "cost")
}

// appendOwn reads a site's own amount, if the table has that role. A blank stands for the usual one, if there is one.
func (t *table) appendOwn(amounts *[]float64, role string, usual *float64) (err error) {
	var amount float64
	switch {
	case !t.has(role):
		return nil
	case sheet.Missing(t.get(role)) && usual != nil:
		amount = *usual
	default:
		amount, err = t.in.parseAmount(role, t.cell(role))
	}
	*amounts = append(*amounts, amount)
	return err
}

// reach returns the radius of a column, or -1.
func (s *sites) reach(column int) float64 {
	switch {
	case s.radii != nil:
		return s.radii[column]
	case s.radius != nil:
		return *s.radius
	}
	return -1
}

// describe puts the attributes in a file.
func (s *sites) describe(file *File) {
	if file.Groups, file.Required, file.Capacities, file.LeastLoads, file.fields = s.groups, s.required, s.capacities, s.leastLoads, s.fields; s.fields != nil {
		s.fields.finish(s.table)
	}
	for role, values := range map[string][]float64{"cost": s.costs, "radius": s.radii, "attraction": s.attractions} {
		if values != nil && (s.table.has(role) || role == "radius") {
			if file.Attrs == nil {
				file.Attrs = map[string][]float64{}
			}
			file.Attrs[role] = values
		}
	}
}

// readCandidates reads Options.Candidates. A layout that needs no coordinates takes any that there are.
func (s *tableSet) readCandidates(l layout) (list *sites, err error) {
	l.purpose = "candidates"
	err = s.readSide(s.options.Candidates, l.ofSites(), func(t *table) (err error) {
		list = s.newSites(t)
		list.points, err = list.names.declarePlaces(t, func() error { return list.take(t) })
		return err
	})
	return list, err
}

// listedSites starts the columns of a table that names them, from Options.Candidates.
func (s *tableSet) listedSites() (list *sites, err error) {
	list = s.newSites(s.main)
	if s.options.Candidates != "" {
		if list, err = s.readCandidates(layout{needs: []string{"id"}, spare: []string{"lat", "lon", "x", "y"}, lists: "column"}); err != nil {
			return nil, err
		}
		if err := s.addExisting(list); err != nil {
			return nil, err
		}
		list.names.fixed, list.names.lacking = s.options.Candidates, func(name string) string { return s.whereElse(s.options.Candidates, list.table, name) }
	}
	return list, s.checkFields("radius")
}
