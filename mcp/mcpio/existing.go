package mcpio

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// This file reads Options.Existing and Rivals. While the main table is read, their sites are columns like any other. Those that it
// would not otherwise have are added at the end. They are then set aside.

const existingPurpose, rivalsPurpose = "existing sites", "rivals"

// existing is one of those tables.
type existing struct {
	*sites
	lists  []string // the rows of each, if the table has them
	column []int    // of each in the main table, or -1 if it is to be found by its name
}

// readAside reads both, once.
func (s *tableSet) readAside() error {
	if s.aside != nil {
		return nil
	}
	for _, table := range [][2]string{{s.options.Existing, existingPurpose}, {s.options.Rivals, rivalsPurpose}} {
		if table[0] != "" {
			s.aside = append(s.aside, &existing{})
			if err := s.readExisting(s.aside[len(s.aside)-1], table[0], table[1]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *tableSet) readExisting(e *existing, path, purpose string) error {
	l := layout{purpose: purpose, needs: []string{"id"}, asked: []string{"radius", "capacity", "least-load", "attraction"}, lists: "column"}
	read := func(t *table) (err error) {
		*e = existing{sites: s.newSites(t)}
		e.points, err = e.names.declarePlaces(t, func() error {
			e.column = append(e.column, -1)
			if t.has("rows") {
				e.lists = append(e.lists, strings.Clone(t.get("rows")))
			}
			return e.take(t)
		})
		return err
	}
	switch {
	case s.main == nil:
	case s.main.format == Points:
		placed, axes := l, axesOf(s.main.has("lat"))
		placed.needs, placed.numbered = []string{"id", axes[1], axes[0]}, true
		if err := s.readSide(path, placed, read); !errors.Is(err, errLacksField) {
			return err
		}
		fallthrough
	case s.main.format == Pairs, s.main.format == Matrix, s.main.format == Edges && s.options.measures():
		l.spare = []string{"lat", "lon", "x", "y"}
	case s.main.format == Columns:
		l.accepts = []string{"rows"}
	}
	return s.readSide(path, l, read)
}

// addExisting adds to a list of sites the existing ones that it lacks, if enough is known of them.
func (s *tableSet) addExisting(list *sites) error {
	err := s.readAside()
	for k := 0; k < len(s.aside) && err == nil; k++ {
		err = s.addSites(list, s.aside[k])
	}
	return err
}

func (s *tableSet) addSites(list *sites, e *existing) error {
	byPlace := s.main.format == Points
	if e.points != nil && list.points != nil {
		if _, err := commonCRS(s.source, list.table, e.table); err != nil {
			return err
		}
	}
	if byPlace && e.points == nil || s.main.format == Columns && (e.lists == nil || e != s.aside[0]) {
		return nil
	}
	names := *list.names // it may be the rows' too
	names.names, names.lines, names.index = slices.Clip(names.names), slices.Clip(names.lines), maps.Clone(names.index)
	if list.names, list.points = &names, slices.Clip(list.points); byPlace && list.points == nil {
		list.points = []Point{}
	}
	for k, name := range e.names.names {
		if !e.table.has("id") {
			name = map[string]string{existingPurpose: "existing ", rivalsPurpose: "rival "}[e.table.purpose] + name
		}
		if j, listed := names.index[name]; listed && (!byPlace || list.points[j] == e.points[k]) {
			e.column[k] = int(j)
			continue
		}
		if list.radii != nil && e.radii == nil && list.radius == nil {
			return e.table.in.wholeFault("it gives no radius for %s; give --radius, or a field %s", quote(name), quote(s.options.Fields["radius"]))
		}
		if (list.capacities == nil) != (e.capacities == nil) && list.capacity == nil {
			return e.table.in.wholeFault("of it and the candidates, only one gives capacities; give --capacity, or a field %s in both", quote(s.options.Fields["capacity"]))
		}
		e.column[k], names.index[name] = len(names.names), int32(len(names.names))
		names.names, names.lines = append(names.names, name), append(names.lines, 0)
		list.pad(e.sites, k)
	}
	return nil
}

// pad gives a column that has just been added the place and the radius of one of another list, and blanks for the rest.
func (s *sites) pad(from *sites, k int) {
	if s.points != nil && from.points != nil {
		s.points = append(s.points, from.points[k])
	} else if s.points != nil {
		s.points = append(s.points, Point{math.NaN(), math.NaN()})
	}
	if s.radii == nil && from.radii != nil && s.radius != nil {
		s.radii = slices.Repeat([]float64{*s.radius}, len(s.names.names)-1)
	}
	if s.radii != nil {
		s.radii = append(s.radii, from.reach(k))
	}
	if s.capacities == nil && from.capacities != nil {
		s.capacities = append([]float64{}, slices.Repeat([]float64{*s.capacity}, len(s.names.names)-1)...)
	}
	if from.capacities != nil {
		s.capacities = append(s.capacities, from.capacities[k])
	} else if s.capacities != nil {
		s.capacities = append(s.capacities, *s.capacity)
	}
	if s.leastLoads == nil && from.leastLoads != nil {
		s.leastLoads = append([]float64{}, slices.Repeat([]float64{s.leastLoad}, len(s.names.names)-1)...)
	}
	if from.leastLoads != nil {
		s.leastLoads = append(s.leastLoads, from.leastLoads[k])
	} else if s.leastLoads != nil {
		s.leastLoads = append(s.leastLoads, s.leastLoad)
	}
	if s.costs != nil {
		s.costs = append(s.costs, 0)
	}
	if s.attractions != nil {
		s.attractions = append(s.attractions, math.NaN())
	}
	if s.groups != nil {
		s.groups = append(s.groups, "")
	}
	if s.fields != nil {
		s.fields.records = append(s.fields.records, fieldRecord{})
	}
	s.added = append(s.added, k)
}

// setAside takes the existing sites and the rivals out of a file's columns.
func (s *tableSet) setAside(in *source, file *File) (*File, error) {
	if err := s.readAside(); err != nil {
		return nil, err
	}
	find, lists := columnFinder(file.Instance), map[string][]int{}
	for _, e := range s.aside {
		for k, name := range e.names.names {
			var err error
			if e.table.in.number = e.names.lines[k]; e.column[k] < 0 {
				e.column[k], err = e.table.in.findCell(find, name)
			}
			if err != nil {
				return nil, e.table.in.fault("%w in %s%s", err, in.name, map[Format]string{
					Columns: "; to add it, give its rows here", Points: "; to add it, give its coordinates here, of the same kind",
				}[file.Format])
			} else if sorted.Has(lists[existingPurpose], e.column[k]) {
				return nil, e.table.in.fault("%s is both a rival and an existing site of your own", quote(name))
			}
		}
		lists[e.table.purpose] = sorted.Union(e.column)
	}
	existing, rivals := lists[existingPurpose], lists[rivalsPurpose]
	if s.options.Rivals != "" {
		if err := s.findPulls(file, rivals); err != nil {
			return nil, err
		}
	}
	columns := sorted.Without(sorted.All(file.Instance.Columns()), slices.Concat(existing, rivals))
	rest, sites := file.only(columns), distance.List(slices.Concat(columns, existing))
	rest.measured = distance.Set{ToSites: distance.Part(file.measured.ToSites, nil, sites), Between: distance.Part(file.measured.Between, sites, sites)}
	placed := func(columns []int) *File {
		part := file.only(columns)
		if p := part.Places; p != nil && slices.ContainsFunc(p.Columns, func(at Point) bool { return math.IsNaN(at.X) }) {
			part.Places = nil
		}
		return part
	}
	if s.options.Existing != "" {
		rest.Existing = placed(existing)
		matrix.Of(rest.Instance).SetExisting(matrix.Of(file.Instance).Counts(existing))
	}
	if s.options.Rivals != "" {
		rest.Rivals = placed(rivals)
	}
	return rest, nil
}

// only returns a file with some of its columns, ascending.
func (f *File) only(columns []int) *File {
	part := *f
	part.Instance, part.given, part.Required = matrix.Hold(new(mcp.Instance), matrix.Of(f.Instance).Only(columns)), pick(f.given, columns), nil
	for _, j := range f.Required {
		if k, found := slices.BinarySearch(columns, j); found {
			part.Required = append(part.Required, k)
		}
	}
	part.pickAttributes(columns)
	return &part
}

// pickAttributes gives the columns all that was said of some others.
func (f *File) pickAttributes(columns []int) {
	f.Attrs, f.Groups, f.Capacities, f.LeastLoads = maps.Clone(f.Attrs), pick(f.Groups, columns), pick(f.Capacities, columns), pick(f.LeastLoads, columns)
	for name, values := range f.Attrs {
		f.Attrs[name] = pick(values, columns)
	}
	if f.Places != nil {
		f.Places = new(*f.Places)
		f.Places.Columns = pick(f.Places.Columns, columns)
	}
	if f.fields != nil {
		f.fields = new(*f.fields)
		f.fields.records = pick(f.fields.records, columns)
	}
}

// pick returns some members of a list, unless that is nil.
func pick[T string | float64 | Point | fieldRecord | []mcp.Amount](list []T, places []int) []T {
	if list == nil {
		return nil
	}
	picked := make([]T, len(places))
	for k, place := range places {
		picked[k] = list[place]
	}
	return picked
}

// CloserToExisting returns the columns that are less than so far from an existing site, as [Places.Closer] measures it.
func (f *File) CloserToExisting(apart float64) (columns []int, err error) {
	switch {
	case f.Existing == nil || f.Existing.Instance.Columns() == 0 || apart == 0:
		return nil, nil
	case f.Places == nil || f.Existing.Places == nil:
		return nil, fmt.Errorf("%w: the candidates and the existing sites must all have coordinates", mcp.ErrInvalid)
	}
	p := f.Places
	tree, reach := distance.NewTree(p.positions(f.Existing.Places.Columns), nil), p.surface().Chord(apart)
	reach = max(reach-p.surface().Slack(reach), 0)
	for j, at := range p.positions(p.Columns) {
		near := false
		if tree.Within(at, reach*reach, func([]distance.Placed) { near = true }); near {
			columns = append(columns, j)
		}
	}
	return columns, nil
}
