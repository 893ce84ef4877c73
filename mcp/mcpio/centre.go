package mcpio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// geometry is a GeoJSON geometry.
type geometry struct {
	Type        string
	Coordinates json.RawMessage
}

// coordinate is a number. encoding/json would take null for 0, which is a place in the Atlantic.
type coordinate float64

func (c *coordinate) UnmarshalJSON(text []byte) error {
	v, err := strconv.ParseFloat(string(text), 64)
	*c = coordinate(v)
	return err
}

// ring is a list of positions, each of which has X, Y and perhaps a height.
type ring [][]coordinate

// centre returns a point itself, the mean of several, or the centre of a polygon's area.
func (g *geometry) centre(degrees bool) (Point, error) {
	if g == nil {
		return Point{}, errors.New("it has no geometry")
	}
	// Each kind is made as deep as a MultiPolygon.
	depth, known := map[string]int{"point": 3, "multipoint": 2, "polygon": 1, "multipolygon": 0}[strings.ToLower(g.Type)]
	if !known {
		return Point{}, fmt.Errorf("its geometry is %s; want a Point or a Polygon, or several of either", quote(g.Type))
	}
	var polygons [][]ring
	err := json.Unmarshal(slices.Concat(bytes.Repeat([]byte("["), depth), g.Coordinates, bytes.Repeat([]byte("]"), depth)), &polygons)
	var sum centreSum
	for _, rings := range polygons {
		for k, r := range rings {
			if err == nil {
				err = sum.add(r, k > 0, degrees)
			}
		}
	}
	if err != nil || sum.corners == 0 {
		return Point{}, fmt.Errorf("the coordinates of its %s are not pairs of numbers, in lists as deep as that needs", g.Type)
	}
	at := Point{sum.origin.X + sum.corner.X/sum.corners, sum.origin.Y + sum.corner.Y/sum.corners}
	if depth < 2 && sum.area > 1e-12*sum.extent {
		at = Point{sum.origin.X + sum.moment.X/sum.area, sum.origin.Y + sum.moment.Y/sum.area}
	}
	if degrees && math.Abs(sum.origin.X) <= 180 {
		at.X = math.Remainder(at.X, 360)
	}
	return at, nil
}

// centreSum adds up rings. It measures from the first position, which keeps the digits, and leaves no seam at the date line.
type centreSum struct {
	origin, corner, moment Point
	corners, area          float64
	extent                 float64 // the greatest square of a distance from origin, against which an area is only rounding
}

func (s *centreSum) add(r ring, hole, degrees bool) error {
	points := make([]Point, len(r))
	for k, position := range r {
		if len(position) < 2 {
			return errors.New("a position is short")
		}
		if s.corners == 0 {
			s.origin = Point{float64(position[0]), float64(position[1])}
		}
		p := Point{float64(position[0]) - s.origin.X, float64(position[1]) - s.origin.Y}
		if degrees {
			p.X = math.Remainder(p.X, 360)
		}
		points[k], s.corner, s.corners, s.extent = p, Point{s.corner.X + p.X, s.corner.Y + p.Y}, s.corners+1, max(s.extent, p.X*p.X+p.Y*p.Y)
	}
	var area float64
	var moment Point
	for k, a := range points {
		b := points[(k+1)%len(points)]
		triangle := (a.X*b.Y - b.X*a.Y) / 2
		area, moment = area+triangle, Point{moment.X + triangle*(a.X+b.X)/3, moment.Y + triangle*(a.Y+b.Y)/3}
	}
	sign := 1.0 // rings come wound either way
	if (area < 0) != hole {
		sign = -1
	}
	s.area, s.moment = s.area+sign*area, Point{s.moment.X + sign*moment.X, s.moment.Y + sign*moment.Y}
	return nil
}
