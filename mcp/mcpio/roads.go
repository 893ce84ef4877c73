package mcpio

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/roads"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/words"
)

// This file reads Options.Roads, and measures the points' distances along them.

const roadsPurpose = "roads"

const (
	// A point is far from a road beyond so many metres or, if the unit is not known, beyond this share of the way across the network.
	farMetres, farShare = 500, 0.1
	// The points are somewhere else if the box around them and the roads is so many times wider than each one's own.
	elsewhere = 20
	// mostTabled distances are worked out at once. Any more are found as they are needed, and kept in as much memory.
	mostTabled = 32 << 20
)

// lines returns those of a geometry, or nil if it is of another kind.
func (g geometry) lines() (lines []orb.LineString, err error) {
	var rings []ring
	switch strings.ToLower(g.Type) {
	case "linestring":
		rings = make([]ring, 1)
		err = json.Unmarshal(g.Coordinates, &rings[0])
	case "multilinestring":
		err = json.Unmarshal(g.Coordinates, &rings)
	}
	for _, r := range rings {
		line := make(orb.LineString, len(r))
		for k, position := range r {
			if len(position) < 2 || !(math.Abs(float64(position[0]))+math.Abs(float64(position[1])) <= farthestCoordinate) {
				err = errors.ErrUnsupported
				break
			}
			line[k] = orb.Point{float64(position[0]), float64(position[1])}
		}
		if len(line) > 0 {
			lines = append(lines, line)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the coordinates of its %s are not pairs of numbers, in lists as deep as that needs", g.Type)
	}
	return lines, nil
}

// roadLayer is a network that has been read.
type roadLayer struct {
	*roads.Network
	in       *source
	features []int // by line
	timed    bool
}

func (s *tableSet) readRoads(places *Places) (layer roadLayer, err error) {
	l := layout{purpose: roadsPurpose, accepts: []string{"lat", "lon", "x", "y", "oneway"}, asked: []string{"speed"}}
	err = s.readSide(s.options.Roads, l, func(t *table) error {
		if !t.in.features {
			return t.in.wholeFault("--roads takes GeoJSON lines; a table of edges is a file of its own, with --format edges")
		}
		crs, err := commonCRS(s.source, s.main, t)
		if err != nil {
			return err
		} else if places.CRS == "" {
			places.CRS = crs
		}
		layer = roadLayer{in: t.in, timed: t.has("speed")}
		return layer.read(t, places)
	})
	return layer, err
}

func (r *roadLayer) read(t *table, places *Places) error {
	const minutesForAMetre = 60.0 / 1000 // at 1 km/h
	var lines []roads.Line
	var others []int
	d := newDirections(t)
	err := t.each(func() (err error) {
		shape, pace := t.in.shapes[t.in.number-1], 1.0
		if shape == nil {
			others = append(others, t.in.number)
			return nil
		}
		if r.timed {
			speed, err := t.in.parseAmount("speed", t.cell("speed"))
			if pace = minutesForAMetre / speed; err != nil {
				return fmt.Errorf("%w; every road needs one, in km/h", err)
			} else if pace > farthestCoordinate {
				return t.in.fault("speed is %s; every road needs one above 0, in km/h, so delete any that is closed", t.get("speed"))
			}
		}
		for k := 0; k < len(shape) && err == nil; k++ {
			lines, r.features, err = append(lines, roads.Line{LineString: places.onSurface(shape[k]), Along: pace, Back: pace}), append(r.features, t.in.number), d.take(0, 0)
		}
		return err
	})
	if err != nil {
		return err
	}
	for k := range lines {
		along, back := d.ways(d.lines[k].code)
		if !along {
			lines[k].Along = math.Inf(1)
		}
		if !back {
			lines[k].Back = math.Inf(1)
		}
	}
	if r.Network = roads.New(places.surface(), lines); r.Network == nil {
		return t.in.wholeFault("it has no road: want features whose geometry is a LineString or a MultiLineString")
	}
	if others != nil {
		t.in.warn("what is not a line is left out: %s", t.in.lines(others...))
	}
	if r.timed && places.surface() == distance.Plane {
		t.in.note("for the speeds, x and y are taken to be metres")
	}
	return nil
}

// onSurface returns some points as distances are measured between them: in degrees, if that is on the globe.
func (p *Places) onSurface(points []orb.Point) []orb.Point {
	for k, toDegrees := 0, p.ToDegrees(); k < len(points) && toDegrees != nil; k++ {
		at := toDegrees(Point{points[k][0], points[k][1]})
		points[k] = orb.Point{at.X, at.Y}
	}
	return points
}

// alongRoads gives a file of points its distances. names has those of the rows, and then of the sites.
func (s *tableSet) alongRoads(file *File, names []string) error {
	places, rows := file.Places, len(file.Places.Rows)
	layer, err := s.readRoads(places)
	if err != nil {
		return err
	}
	var points []orb.Point
	for _, at := range slices.Concat(places.Rows, places.Columns) {
		points = append(points, orb.Point{at.X, at.Y})
	}
	if points = places.onSurface(points); len(points) > 0 {
		box, on := orb.MultiPoint(points).Bound(), places.surface()
		if own := on.Between(on.Position(box.Min[0], box.Min[1]), on.Position(box.Max[0], box.Max[1])); layer.Span(points...) > elsewhere*(layer.Span()+own) {
			return layer.in.wholeFault("the roads are nowhere near the points of %s; are both in one coordinate system, and x and y the right way round?", s.source.name)
		}
	}
	parts := layer.Parts()
	entries := layer.Enter(points, parts)
	graph, nodes := layer.Graph(points, entries)
	if s.options.Transpose {
		graph = graph.Reversed()
	}
	sites := distance.All(len(points))[rows:]
	var all distance.Source
	if len(points)*len(sites) <= mostTabled {
		all = graph.Listed(nodes, nodes[rows:])
	} else {
		all = distance.NewMemo(graph, nodes, nodes[rows:], mostTabled/4)
	}
	if file.measured = (distance.Set{ToSites: distance.Part(all, distance.All(rows), nil), Between: distance.Part(all, sites, nil)}); layer.timed {
		file.Unit = "min"
	}
	s.source.note("distances are along the roads, %s", map[bool]string{false: "from the site to the row (--transpose says the reverse)", true: "from the row to the site"}[s.options.Transpose])
	if s.options.Candidates == "" { // the rows come again as sites
		entries, names = slices.Delete(entries, rows, 2*rows), slices.Delete(names, rows, 2*rows)
	}
	s.doubtEntries(layer, parts, entries, names, places.surface() == distance.Globe || layer.timed)
	find := file.measured.ToSites.Among(distance.All(len(sites)))
	if lost := slices.DeleteFunc(sorted.All(rows), func(row int) bool { return len(find(row, 1, distance.Anywhere)) > 0 }); len(lost) > 0 && len(sites) > 0 {
		s.source.warn("some rows have no way along the roads to any site, and --cover all leaves them out: %s", listed(lost, func(row int) string { return quote(names[row]) }))
	}
	return nil
}

// doubtEntries warns of the points that are far from any road, and of the parts of the network that are cut off.
func (s *tableSet) doubtEntries(layer roadLayer, parts roads.Parts, entries []roads.Entry, names []string, metres bool) {
	limit, unit := farShare*layer.Span(), ""
	if metres {
		limit, unit = farMetres, " m"
	}
	far := slices.DeleteFunc(sorted.All(len(entries)), func(k int) bool { return entries[k].Gap <= limit })
	if slices.SortStableFunc(far, func(a, b int) int { return cmp.Compare(entries[b].Gap, entries[a].Gap) }); len(far) > 0 {
		s.source.warn("some points are far from any road, and are joined to the nearest by a straight line: %s",
			listed(far, func(k int) string {
				return quote(names[k]) + " (" + words.Number(math.Round(entries[k].Gap*100)/100) + unit + ")"
			}))
	}
	if len(parts.Lines) == 1 {
		return
	}
	var features []int
	for _, line := range parts.Lines[1:] {
		features = append(features, layer.features[line])
	}
	on := "no point is on them"
	if cut := slices.DeleteFunc(sorted.All(len(entries)), func(k int) bool { return entries[k].Part == 0 }); len(cut) > 0 {
		on = "on them are " + listed(cut, func(k int) string { return quote(names[k]) })
	}
	s.source.warnings = append(s.source.warnings, fmt.Sprintf("%s: the network is in %d parts, as lines join only where they share a vertex; cut off from the longest are those with %s, and %s",
		layer.in.name, len(parts.Lines), layer.in.lines(slices.Compact(slices.Sorted(slices.Values(features)))...), on))
}

// coverWithin returns the rows within the radius of each site, or false if they number more than limit.
func coverWithin(source distance.Source, radius func(site int) float64, limit int) (*matrix.Builder, bool) {
	rows, sites := source.Size()
	reach := func(site int) float64 { return radius(site) + source.Slack(radius(site)) }
	find, widest := source.Among(distance.All(sites)), 0.0
	for site := range sites {
		widest = max(widest, reach(site))
	}
	var entries []entry
	for row := 0; row < rows && len(entries) <= limit; row++ {
		for _, near := range find(row, distance.Unordered, widest) {
			if near.Distance <= reach(int(near.Place)) {
				entries = append(entries, entry{near.Place, int32(row)})
			}
		}
	}
	return byColumn(entries, sites), len(entries) <= limit
}
