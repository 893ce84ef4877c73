package mcpio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

func (s *tableSet) readPoints(t *table) (*File, error) {
	in := t.in
	if !s.options.measures() {
		return nil, in.fault("these are points, so a radius is needed: give --radius")
	}
	places := &Places{Degrees: t.has("lat"), CRS: t.system().name}
	rows, sites := newNameList("row", in.limits.Rows), s.newSites(t)
	weights := &weights{rows: rows}
	sites.names, s.rows = rows, weights
	err := rows.declareEach(t, func() error {
		if err := t.appendPoint(&places.Rows, places.Degrees); err != nil {
			return err
		}
		return cmp.Or(weights.take(t, len(rows.names)-1), sites.take(t))
	})
	if err != nil {
		return nil, err
	}
	if sites.points = places.Rows; s.options.Candidates != "" {
		sites, places.CRS, err = s.readPlacedSites(t)
	} else if len(rows.names) > in.limits.Columns {
		err = in.overLimit("the number of columns", in.limits.Columns)
	}
	if err == nil {
		err = cmp.Or(s.addExisting(sites), s.checkFields("radius"))
	}
	if err != nil {
		return nil, err
	}
	if places.Columns = sites.points; sites.radius != nil {
		places.Radius = *sites.radius
	} else if sites.radii != nil {
		places.Radius = slices.Max(sites.radii)
	}
	advice := t.degreesAdvice(places)
	file := &File{Places: places}
	if s.options.Roads != "" {
		if err := s.alongRoads(file, slices.Concat(rows.names, sites.names.names)); err != nil {
			return nil, err
		}
	}
	builder, ok := byColumn(nil, len(places.Columns)), true
	if s.options.hasRadius() && s.options.Roads != "" {
		builder, ok = coverWithin(file.measured.ToSites, sites.reach, in.limits.NonZeros)
	} else if s.options.hasRadius() {
		builder, ok = places.cover(sites.reach, in.limits.NonZeros)
	}
	if !ok {
		return nil, in.wholeFault("with radius %v the number of non-zeros is %w of %d; %s",
			places.Radius, ErrLimit, in.limits.NonZeros, cmp.Or(advice, "is the radius in the right unit?"))
	}
	if advice != "" {
		in.warn("%s", advice)
	}
	if s.options.Candidates == "" && len(places.Rows) > 1 && builder.NonZeros() == len(places.Rows) {
		in.warn("no point covers any other; is the radius, %v, in the right unit?", places.Radius)
	}
	sites.describe(file)
	file.Instance, err = build(in, builder, len(rows.names), weights.complete(in), rows.names, sites.names.names)
	return file, err
}

// readPlacedSites reads the candidates for a table of points, and returns the name of the system that both are in.
func (s *tableSet) readPlacedSites(points *table) (list *sites, crs string, err error) {
	placed := func(degrees bool) layout {
		axes := axesOf(degrees)
		return layout{needs: []string{"id", axes[1], axes[0]}, numbered: true}
	}
	degrees := points.has("lat")
	if list, err = s.readCandidates(placed(degrees)); err == nil {
		crs, err = commonCRS(points.in, points, list.table)
		return list, crs, err
	}
	if errors.Is(err, errLacksField) {
		if other, otherErr := s.readCandidates(placed(!degrees)); otherErr == nil {
			_, err = commonCRS(points.in, points, other.table)
		}
	}
	return nil, "", err
}

// axesOf returns the roles of X and Y.
func axesOf(degrees bool) [2]string {
	if degrees {
		return [2]string{"lon", "lat"}
	}
	return [2]string{"x", "y"}
}

// declarePlaces is declareEach for a table that may have coordinates, which it returns.
func (l *nameList) declarePlaces(t *table, visit func() error) (points []Point, err error) {
	degrees := t.has("lat") && t.has("lon")
	axes := axesOf(degrees)
	err = l.declareEach(t, func() error {
		if err := t.attribute(func() error { return t.appendPoint(&points, degrees) }, axes[:]...); err != nil {
			return err
		}
		return visit()
	})
	if !t.has(axes[0]) {
		points = nil
	}
	return points, err
}

// farthestCoordinate keeps the square of a distance finite.
const farthestCoordinate = 1e150

func (t *table) appendPoint(points *[]Point, degrees bool) error {
	limits := [2]float64{farthestCoordinate, farthestCoordinate}
	if degrees {
		limits = [2]float64{180, 90}
	}
	var at [2]float64
	for i, role := range axesOf(degrees) {
		v, err := t.in.parseBelow(role, t.cell(role), limits[i])
		if err != nil {
			return err
		}
		if at[i] = v; math.Abs(v) > limits[i] {
			return t.in.fault("%s %s is not between -%v and %v", role, t.get(role), limits[i], limits[i])
		}
	}
	*points = append(*points, Point{at[0], at[1]})
	t.spread.take(Point{at[0], at[1]}, t.in.number)
	return nil
}

// spread is a box around the points that are not at 0,0, and the lines of those that are.
type spread struct {
	low, high Point
	count     int
	atOrigin  []int
}

func (s *spread) take(at Point, line int) {
	switch {
	case at == Point{}:
		s.atOrigin = append(s.atOrigin, line)
		return
	case s.count == 0:
		s.low, s.high = at, at
	}
	s.low, s.high, s.count = Point{min(s.low.X, at.X), min(s.low.Y, at.Y)}, Point{max(s.high.X, at.X), max(s.high.Y, at.Y)}, s.count+1
}

// span returns the box's diagonal, and away how far 0,0 is from it.
func (s *spread) span() float64 { return math.Hypot(s.high.X-s.low.X, s.high.Y-s.low.Y) }

func (s *spread) away() float64 {
	return math.Hypot(max(s.low.X, -s.high.X, 0), max(s.low.Y, -s.high.Y, 0))
}

// doubtOrigin warns of points at 0,0 that are far from all the others, which is where a geocoder puts what it cannot find.
func (t *table) doubtOrigin() {
	const degrees, mapUnits, spans = 1, 1000, 3
	if s := t.spread; s.atOrigin != nil && s.count > 0 && (t.has("lat") && s.away() > degrees || s.away() > max(mapUnits, spans*s.span())) {
		t.in.warn("0,0 is far from the other points, but is read as a place; if it stands for an address that was not found, mend or delete %s", t.in.lines(s.atOrigin...))
	}
}

// degreesAdvice returns what to say if x and y look like degrees, and otherwise "". They do if they could be, and have
// fractions, and the radius spans them all; or there is none, and they lie away from the origin; or they are finely measured and huddle far from it.
func (t *table) degreesAdvice(p *Places) string {
	const farOut, hundredths = 10, 100
	if p.Degrees || p.CRS != "" || len(p.Rows) < 2 {
		return ""
	}
	low, high, fractions, fineOnes := p.Rows[0], p.Rows[0], 0, 0
	for _, at := range p.Rows {
		low, high = Point{min(low.X, at.X), min(low.Y, at.Y)}, Point{max(high.X, at.X), max(high.Y, at.Y)}
		if at.X != math.Trunc(at.X) || at.Y != math.Trunc(at.Y) {
			fractions++
		}
		if math.Abs(math.Remainder(at.X*hundredths, 1)) > 1e-6 || math.Abs(math.Remainder(at.Y*hundredths, 1)) > 1e-6 {
			fineOnes++
		}
	}
	x, y, span := max(-low.X, high.X), max(-low.Y, high.Y), math.Hypot(high.X-low.X, high.Y-low.Y)
	spanned, huddled := 2*fractions > len(p.Rows) && p.Radius >= span, 2*fineOnes > len(p.Rows) && math.Hypot(x, y) > farOut*span
	if !t.has("radius") && p.Radius == 0 {
		spanned = 2*fractions > len(p.Rows) && t.spread.away() > span/2
	}
	if max(x, y) > 180 || min(x, y) > 90 || !spanned && !huddled {
		return ""
	}
	lon, lat := t.header[t.place["x"]], t.header[t.place["y"]]
	if y > 90 {
		lon, lat = lat, lon
	}
	advice := fmt.Sprintf("%s and %s look like degrees, but are read as a plane, with the radius in their own unit; for metres on the globe, give %s %s",
		quote(lon), quote(lat), fieldFlag("lon", lon), fieldFlag("lat", lat))
	if max(x, y) <= 90 {
		advice += fmt.Sprintf(" (or the two the other way round, if %s is the latitude)", quote(lon))
	}
	return advice
}
