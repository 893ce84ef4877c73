package mcpio

import (
	"bytes"
	"encoding/json"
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
func (g geometry) centre(degrees bool) (Point, error) {
	// Each kind is made as deep as a MultiPolygon.
	depth, known := map[string]int{"point": 3, "multipoint": 2, "polygon": 1, "multipolygon": 0}[strings.ToLower(g.Type)]
	if !known {
		return Point{}, fmt.Errorf("its geometry is %s; want a Point or a Polygon, or several of either", quote(g.Type))
	}
	var polygons [][]ring
	err := json.Unmarshal(slices.Concat(bytes.Repeat([]byte("["), depth), g.Coordinates, bytes.Repeat([]byte("]"), depth)), &polygons)
	all := slices.Concat(slices.Concat(polygons...)...)
	if err != nil || len(all) == 0 || slices.ContainsFunc(all, func(position []coordinate) bool { return len(position) < 2 }) {
		return Point{}, fmt.Errorf("the coordinates of its %s are not pairs of numbers, in lists as deep as that needs", g.Type)
	}
	shifted := degrees && crossesDateLine(all, polygons, depth < 2)
	for _, position := range all {
		if shifted && position[0] < 0 {
			position[0] += 360
		}
	}
	var sum centreSum
	for _, rings := range polygons {
		for k, r := range rings {
			sum.add(r, k > 0)
		}
	}
	at := Point{sum.origin.X + sum.corner.X/sum.corners, sum.origin.Y + sum.corner.Y/sum.corners}
	if depth < 2 && sum.area > 1e-12*sum.extent {
		at = Point{sum.origin.X + sum.moment.X/sum.area, sum.origin.Y + sum.moment.Y/sum.area}
	}
	if shifted {
		at.X = math.Remainder(at.X, 360)
	}
	return at, nil
}

// crossesDateLine reports whether a geometry lies around longitude 180: it spans less than half the globe that way, and
// more the other. RFC 7946 takes an edge as straight, so one that is long, but short of going nearly all round, is meant so.
func crossesDateLine(all ring, polygons [][]ring, hasEdges bool) bool {
	const half, nearlyRound = 180, 270
	west, east := math.Inf(1), math.Inf(-1) // counted from 0 to 360
	signs := map[bool]bool{}
	for _, position := range all {
		x := float64(position[0])
		if signs[x < 0] = true; math.Abs(x) > half {
			return false
		} else if x < 0 {
			x += 360
		}
		west, east = min(west, x), max(east, x)
	}
	if len(signs) < 2 || east == west && hasEdges || east-west >= half {
		return false
	}
	for _, r := range slices.Concat(polygons...) {
		for k := 1; k < len(r) && hasEdges; k++ {
			if length := math.Abs(float64(r[k][0] - r[k-1][0])); length > half && length <= nearlyRound {
				return false
			}
		}
	}
	return true
}

// centreSum adds up rings. It measures from the first position, which keeps the digits.
type centreSum struct {
	origin, corner, moment Point
	corners, area          float64
	extent                 float64 // the greatest square of a distance from origin, against which an area is only rounding
}

func (s *centreSum) add(r ring, hole bool) {
	points := make([]Point, len(r))
	for k, position := range r {
		if s.corners == 0 {
			s.origin = Point{float64(position[0]), float64(position[1])}
		}
		p := Point{float64(position[0]) - s.origin.X, float64(position[1]) - s.origin.Y}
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
}
