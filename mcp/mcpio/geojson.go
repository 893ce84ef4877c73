package mcpio

import (
	"encoding/json"
	"math"
	"strings"

	"github.com/paulmach/orb"

	"github.com/maxcover/maxcover/internal/sheet"
)

// This file makes a table of GeoJSON (RFC 7946): a record for each feature, with its place and its properties.

// featureID is the header of the id that a feature has outside its properties.
const featureID = "featureid"

// featureTable holds the features' fields. A property that a feature lacks takes no memory.
type featureTable struct {
	in         *source
	header     []string // the first two are the axes
	places     map[string]int
	records    [][]field
	geometries []geometry
	crs        *system // nil until some object names one
	crsText    string  // the last that was parsed
	roads      bool    // its features are lines
}

type field struct {
	place int
	cell  sheet.Cell
}

func (s *tableSet) openFeatures(in *source, layouts []layout) (*table, error) {
	objects, err := in.parseJSON()
	if err != nil {
		return nil, err
	}
	return s.openObjects(in, objects, layouts)
}

// openObjects takes collections, features and bare geometries.
func (s *tableSet) openObjects(in *source, objects []jsonObject, layouts []layout) (*table, error) {
	f := featureTable{in: in, header: make([]string, 2), places: map[string]int{}, roads: layouts[0].purpose == roadsPurpose}
	in.features = true
	for k, object := range objects {
		var err error
		switch kind := object.kind(); {
		case kind == "featurecollection":
			err = f.addCollection(object)
		case kind == "feature":
			err = f.add(object)
		case object.member("coordinates") != nil:
			raw, _ := json.Marshal(object) // it was parsed from JSON
			err = f.add(jsonObject{"geometry": raw})
		default:
			err = in.wholeFault(`it is JSON, but not GeoJSON with the "type" FeatureCollection`)
		}
		if objects[k] = nil; err != nil {
			return nil, err
		}
	}
	if f.roads && f.crs == nil && s.main.system().unit == inPlane { // so they are in the points' own system
		f.crs = &system{}
	}
	points, err := f.locate()
	if err != nil {
		return nil, err
	}
	axes := axesOf(in.system.unit == inDegrees)
	copy(f.header, axes[:])
	in.records = f.reader(points)
	return s.findHeader(in, layouts)
}

func (f *featureTable) addCollection(collection jsonObject) error {
	var features []json.RawMessage
	f.in.number = 0
	if err := decodeMember(f.in, collection, "features", &features); err != nil {
		return err
	}
	if err := f.takeCRS(collection); err != nil {
		return err
	}
	clear(collection)
	for k, raw := range features {
		var feature jsonObject
		if err := json.Unmarshal(raw, &feature); err != nil {
			f.in.number = len(f.records) + 1
			return f.in.jsonFault("", raw, err)
		}
		if err := f.add(feature); err != nil {
			return err
		}
		features[k] = nil
	}
	return nil
}

func (f *featureTable) takeCRS(object jsonObject) error {
	raw := object.member("crs")
	if raw == nil || string(raw) == f.crsText {
		return nil
	}
	f.crsText = string(raw)
	switch named := parseCRS(raw); {
	case f.crs == nil:
		f.crs = named
	case named != nil && named.key != f.crs.key:
		return f.in.fault("the coordinate systems differ: it names both %v and %v; save it in one system", *f.crs, *named)
	}
	return nil
}

func (f *featureTable) add(feature jsonObject) error {
	in := f.in
	if in.number = len(f.records) + 1; in.number > max(in.limits.Rows, in.limits.Columns) {
		return in.overLimit("the number of features", len(f.records))
	}
	var shape, properties jsonObject
	if err := decodeMember(in, feature, "geometry", &shape); err != nil {
		return err
	}
	if shape == nil && !f.roads {
		return in.fault("it has no geometry")
	}
	if string(feature.member("properties")) != "[]" { // PHP writes an empty object so
		if err := decodeMember(in, feature, "properties", &properties); err != nil {
			return err
		}
	}
	var record []field
	set := func(name string, value json.RawMessage) {
		place, ok := f.places[name]
		if !ok {
			place, f.places[name], f.header = len(f.header), len(f.header), append(f.header, name)
		}
		record = append(record, field{place, jsonCell(value)})
	}
	for _, name := range properties.names() {
		// The geometry says where a feature is, whatever its properties repeat.
		if !isAmong(strings.TrimSpace(name), "lat", "lon", "x", "y") {
			set(strings.TrimSpace(name), properties[name])
		}
	}
	if id := feature.member("id"); id != nil {
		set(featureID, id)
	}
	f.records, f.geometries = append(f.records, record), append(f.geometries, geometry{jsonCell(shape.member("type")).Shown, shape.member("coordinates")})
	if err := f.takeCRS(feature); err != nil {
		return err
	}
	return f.takeCRS(shape)
}

// centres returns the place of each feature. That of a road is where it begins.
func (f *featureTable) centres(degrees bool) (points []Point, err error) {
	points, f.in.shapes = make([]Point, len(f.geometries)), nil
	for k, g := range f.geometries {
		var lines []orb.LineString
		if !f.roads {
			points[k], err = g.centre(degrees)
		} else if lines, err = g.lines(); lines != nil {
			points[k] = Point{lines[0][0][0], lines[0][0][1]}
		}
		if f.in.shapes = append(f.in.shapes, lines); err != nil {
			f.in.number = k + 1
			return nil, f.in.fault("%w", err)
		}
	}
	return points, nil
}

// locate settles the source's coordinate system, and returns the place of each feature.
func (f *featureTable) locate() ([]Point, error) {
	const asPlane = "so they are read as x and y, with the radius in their unit; for true metres, save it in WGS 84"
	in := f.in
	if in.system = wgs84; f.crs != nil {
		in.system = *f.crs
	}
	s := &in.system
	points, err := f.centres(s.unit != inPlane)
	if err != nil {
		return nil, err
	}
	// A few points that are no degrees are faults, and so are those that would be degrees if swapped or counted to 360.
	outside, far := -1, 0
	for k, at := range points {
		if outside < 0 && (math.Abs(at.X) > 180 || math.Abs(at.Y) > 90) {
			outside = k
		}
		if max(math.Abs(at.X), math.Abs(at.Y)) > 360 {
			far++
		}
	}
	switch {
	case s.unit == inGrads:
		return nil, in.wholeFault("its coordinates are in %s, which counts in grads; save the layer in WGS 84 (EPSG:4326)", quote(s.name))
	case s.inverse() != nil:
		in.note("its coordinates are in %s, which stretches distances; they are counted in metres on the globe", quote(s.name))
	case s.unit == inPlane && s.name != "":
		in.warn("its coordinates are in %s, %s", quote(s.name), asPlane)
	case s.unit == inDoubt && outside < 0:
		s.unit = inDegrees
		in.warn("its crs, %s, is not known, and its coordinates are read as longitude and latitude; if they are not, save it in WGS 84", quote(s.name))
	case s.unit == inDoubt:
		s.unit = inPlane
		in.warn("its crs, %s, is not known, and its coordinates are not degrees, %s", quote(s.name), asPlane)
		return f.centres(false)
	case f.crs == nil && 2*far > len(points):
		*s = system{}
		in.warn("it names no crs, and its coordinates are too large for longitude and latitude, %s", asPlane)
		return f.centres(false)
	case s.unit == inDegrees && outside >= 0:
		in.number = outside + 1
		return nil, in.fault("%v, %v is not a longitude and a latitude, in that order, as %v has them; save the layer in WGS 84 (EPSG:4326), or with the crs that it is in",
			points[outside].X, points[outside].Y, *s)
	}
	return points, nil
}

// reader returns a function that gives the header, and then each record.
func (f *featureTable) reader(points []Point) func() *sheet.Record {
	f.geometries = nil
	record, next := &sheet.Record{}, -1
	return func() *sheet.Record {
		if next++; next > len(f.records) {
			return nil
		}
		if record.Reset(next); next == 0 {
			for k, name := range f.header {
				record.Set(k, sheet.TextCell(name))
			}
			return record
		}
		record.Set(0, sheet.NumberCell(points[next-1].X))
		record.Set(1, sheet.NumberCell(points[next-1].Y))
		for _, field := range f.records[next-1] {
			record.Set(field.place, field.cell)
		}
		return record
	}
}
