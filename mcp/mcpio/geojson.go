package mcpio

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file makes a table of GeoJSON (RFC 7946): a record for each feature, with its place and its properties.

// featureID is the header of the id that a feature has outside its properties.
const featureID = "featureid"

// geoObject is a collection, one feature, or a JSON result: which shows only once it is parsed.
type geoObject struct {
	Type       string
	CRS        *struct{ Properties struct{ Name string } } // from before the RFC; QGIS still writes it
	Features   []json.RawMessage
	ID         json.RawMessage
	Properties map[string]json.RawMessage
	Geometry   *geometry
	Columns    []json.RawMessage
}

// parseJSON reads one object, or some features one after another, which it returns as a collection.
func (in *source) parseJSON() (*geoObject, error) {
	text, err := in.wholeJSON()
	if err != nil {
		return nil, err
	}
	all := &geoObject{Type: "FeatureCollection"}
	decoder := json.NewDecoder(bytes.NewReader(text))
	for from := int64(0); ; from = decoder.InputOffset() {
		var object geoObject
		switch err := decoder.Decode(&object); {
		case errors.Is(err, io.EOF):
			return all, nil
		case err != nil:
			return nil, in.jsonFault(text, err)
		case strings.EqualFold(object.Type, "Feature"):
			all.Features, all.CRS = append(all.Features, text[from:decoder.InputOffset()]), object.CRS
		case from > 0 || len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0:
			return nil, in.wholeFault("more follows the end of its JSON object")
		default:
			return &object, nil
		}
	}
}

func (in *source) jsonFault(text []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return &Error{in.name, 1 + bytes.Count(text[:min(syntax.Offset, int64(len(text)))], []byte("\n")), err}
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return in.fault("%s should not be a JSON %s", cmp.Or(mismatch.Field, "it"), mismatch.Value)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return in.fault("unexpected end of JSON input")
	}
	return in.fault("%w", err)
}

// featureTable holds the features' fields. A property that a feature lacks takes no memory.
type featureTable struct {
	header  []string
	places  map[string]int
	records [][]field
}

type field struct {
	place int
	text  string
}

// EPSG gives its geographic systems the codes 4000 to 4999, and a few later ones.
var geographic = regexp.MustCompile(`(?i)CRS:?(84|83|27)|EPSG\D*([\d.]+:)?(4\d\d\d|6318|6668|7844)$`)

func (s *tableSet) openFeatures(in *source, layouts []layout) (*table, error) {
	collection, err := in.parseJSON()
	if err != nil {
		return nil, err
	}
	return s.openCollection(in, collection, layouts)
}

func (s *tableSet) openCollection(in *source, collection *geoObject, layouts []layout) (*table, error) {
	if !strings.EqualFold(collection.Type, "FeatureCollection") {
		return nil, in.wholeFault(`it is JSON, but not GeoJSON with the "type" FeatureCollection`)
	}
	degrees := true
	if crs := collection.CRS; crs != nil && crs.Properties.Name != "" && !geographic.MatchString(crs.Properties.Name) {
		if degrees = false; crs.Properties.Name != localCRS {
			in.warn("its coordinates are in %s, so they are read as x and y, with the radius in their unit; for true metres, save it in WGS 84", quote(crs.Properties.Name))
		}
	}
	axes := axesOf(degrees)
	features := featureTable{header: axes[:], places: map[string]int{}}
	in.features = true
	for k, raw := range collection.Features {
		if in.number = k + 1; k >= max(in.limits.Rows, in.limits.Columns) {
			return nil, in.overLimit("the number of features", k)
		}
		if err := features.add(in, raw, degrees); err != nil {
			return nil, err
		}
		collection.Features[k] = nil
	}
	in.records, in.scanned = features.reader(), -1 // the header is no feature
	return s.findHeader(in, layouts)
}

func (f *featureTable) add(in *source, raw []byte, degrees bool) error {
	var feature geoObject
	if err := json.Unmarshal(raw, &feature); err != nil {
		return in.jsonFault(raw, err)
	}
	at, err := feature.Geometry.centre(degrees)
	if err != nil {
		return in.fault("%w", err)
	}
	if degrees && (math.Abs(at.X) > 180 || math.Abs(at.Y) > 90) {
		return in.fault("%v, %v is not a longitude and a latitude; save the layer in WGS 84 (EPSG:4326)", at.X, at.Y)
	}
	record := []field{{0, strconv.FormatFloat(at.X, 'g', -1, 64)}, {1, strconv.FormatFloat(at.Y, 'g', -1, 64)}}
	set := func(name string, value json.RawMessage) {
		place, ok := f.places[name]
		if !ok {
			place, f.places[name], f.header = len(f.header), len(f.header), append(f.header, name)
		}
		record = append(record, field{place, jsonText(value)})
	}
	for _, name := range slices.Sorted(maps.Keys(feature.Properties)) {
		// The geometry says where a feature is, whatever its properties repeat.
		if !isAmong(strings.TrimSpace(name), "lat", "lon", "x", "y") {
			set(strings.TrimSpace(name), feature.Properties[name])
		}
	}
	if feature.ID != nil {
		set(featureID, feature.ID)
	}
	f.records = append(f.records, record)
	return nil
}

// jsonText returns a value as a field of a table.
func jsonText(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) != nil { // null leaves it blank
		return string(value)
	}
	return strings.TrimSpace(text)
}

// reader returns a function that gives the header, and then each record.
func (f *featureTable) reader() func() ([]string, error) {
	next, cells := -1, make([]string, len(f.header))
	return func() ([]string, error) {
		if next++; next == 0 {
			return f.header, nil
		}
		if next > len(f.records) {
			return nil, io.EOF
		}
		if next > 1 {
			for _, old := range f.records[next-2] {
				cells[old.place] = ""
			}
		}
		for _, field := range f.records[next-1] {
			cells[field.place] = field.text
		}
		return cells, nil
	}
}
