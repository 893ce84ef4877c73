package mcpio

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// earthRadius is in metres.
const earthRadius = 6_378_100

func (s *tableSet) readPoints(t *table) (*File, error) {
	in := t.in
	if s.options.Radius == nil {
		return nil, in.fault("these are points, so a radius is needed")
	}
	places := &Places{Degrees: t.has("lat"), Radius: *s.options.Radius}
	rows := newNameList("row", in.limits.Rows)
	var weights []float64
	err := t.each(func() error {
		if err := t.appendPoint(&places.Rows, rows); err != nil {
			return err
		}
		return t.appendAmount(&weights, "weight")
	})
	if err != nil {
		return nil, err
	}
	columns := rows
	if places.Columns = places.Rows; s.options.Candidates != "" {
		needs := []string{"id", "x", "y"}
		if places.Degrees {
			needs = []string{"id", "lat", "lon"}
		}
		columns, places.Columns = newNameList("column", in.limits.Columns), nil
		err = s.readSide(s.options.Candidates, []layout{{needs: needs}}, func(t *table) error {
			return t.each(func() error { return t.appendPoint(&places.Columns, columns) })
		})
	} else if len(rows.names) > in.limits.Columns {
		err = in.overLimit("the number of columns", in.limits.Columns)
	}
	if err != nil {
		return nil, err
	}
	builder, ok := places.cover(in.limits.NonZeros)
	if !ok {
		return nil, in.wholeFault("with radius %v the number of non-zeros is %w of %d; is the radius in the right unit?",
			places.Radius, ErrLimit, in.limits.NonZeros)
	}
	file := &File{Places: places}
	if s.options.Candidates == "" && len(places.Rows) > 1 && builder.NonZeros() == len(places.Rows) {
		file.Warnings = append(file.Warnings, fmt.Sprintf("%s: no point covers any other; is the radius, %v, in the right unit?", in.name, places.Radius))
	}
	file.Instance, err = build(in, builder, len(rows.names), weights, rows.names, columns.names)
	return file, err
}

func (t *table) appendPoint(points *[]Point, names *nameList) error {
	if err := names.declare(t); err != nil {
		return err
	}
	// The limit on x and y keeps the square of a distance finite.
	roles, limits := [2]string{"x", "y"}, [2]float64{1e150, 1e150}
	if t.has("lat") {
		roles, limits = [2]string{"lon", "lat"}, [2]float64{180, 90}
	}
	var at [2]float64
	for i, role := range roles {
		v, err := t.in.parseBelow(role, t.get(role), limits[i])
		if err != nil {
			return err
		}
		if at[i] = v; math.Abs(v) > limits[i] {
			return t.in.fault("%s %s is not between -%v and %v", role, t.get(role), limits[i], limits[i])
		}
	}
	*points = append(*points, Point{at[0], at[1]})
	return nil
}

// position is a place in space. On the globe, one place is within the radius of another just
// when the chord between them is short enough, so the poles and the date line need no care.
type position [3]float64

func (p *Places) position(at Point) position {
	if !p.Degrees {
		return position{at.X, at.Y}
	}
	sinLat, cosLat := math.Sincos(at.Y * math.Pi / 180)
	sinLon, cosLon := math.Sincos(at.X * math.Pi / 180)
	return position{earthRadius * cosLat * cosLon, earthRadius * cosLat * sinLon, earthRadius * sinLat}
}

// reach returns how far apart the positions of two places are, that lie at some distance.
func (p *Places) reach(distance float64) float64 {
	if p.Degrees {
		return 2 * earthRadius * math.Sin(min(distance/earthRadius, math.Pi)/2)
	}
	return distance
}

// slack is the most by which rounding can have moved a reach.
func (p *Places) slack(reach float64) float64 {
	if p.Degrees {
		return 1e-8
	}
	return 1e-12 * reach
}

func (p *Places) tree(places []Point) *tree {
	points := make([]treePoint, len(places))
	for r, at := range places {
		points[r] = treePoint{p.position(at), int32(r)}
	}
	return newTree(points)
}

// mostCloser is how many pairs Closer may return.
const mostCloser = 10_000_000

// Closer returns the pairs of columns that are less than distance apart, for mcp.Conflicts. It is in
// the unit of Radius. More than 10 million pairs are an error that wraps [ErrLimit].
func (p *Places) Closer(distance float64) (pairs [][2]int, err error) {
	if !(distance >= 0) {
		return nil, fmt.Errorf("%w: distance %v; want a number, at least 0", mcp.ErrInvalid, distance)
	}
	if distance == 0 {
		return nil, nil
	}
	tree, reach, total := p.tree(p.Columns), p.reach(distance), 0
	reach = max(reach-p.slack(reach), 0) // two that are exactly so far apart are not closer
	for _, at := range p.Columns {
		if tree.within(p.position(at), reach*reach, func(found []treePoint) { total += len(found) }); total > 2*mostCloser+len(p.Columns) {
			return nil, fmt.Errorf("%w: the number of pairs closer than %v is %w of %d; is the distance in the right unit?", mcp.ErrInvalid, distance, ErrLimit, mostCloser)
		}
	}
	for a, at := range p.Columns {
		tree.within(p.position(at), reach*reach, func(found []treePoint) {
			for _, f := range found {
				if a < int(f.row) {
					pairs = append(pairs, [2]int{a, int(f.row)})
				}
			}
		})
	}
	return pairs, nil
}

// cover returns the rows within the radius of each column, or false if they number more than limit.
func (p *Places) cover(limit int) (*matrix.Builder, bool) {
	tree, reach := p.tree(p.Rows), p.reach(p.Radius)
	reach += p.slack(reach) // a point that is exactly on the circle must not be lost
	// Counting first is quick, as it takes whole boxes, and it refuses before memory is spent.
	total := 0
	for _, at := range p.Columns {
		if tree.within(p.position(at), reach*reach, func(found []treePoint) { total += len(found) }); total > limit {
			return nil, false
		}
	}
	var builder matrix.Builder
	var column []int32
	for _, at := range p.Columns {
		column = column[:0]
		tree.within(p.position(at), reach*reach, func(found []treePoint) {
			for _, f := range found {
				column = append(column, f.row)
			}
		})
		builder.Add(column)
	}
	return &builder, true
}

type treePoint struct {
	at  position
	row int32
}

// tree is a k-d tree: a box around some points, split across its longest side.
type tree struct {
	points    []treePoint
	low, high position
	halves    [2]*tree
}

func newTree(points []treePoint) *tree {
	const leafSize = 16
	t := &tree{points: points}
	if len(points) == 0 {
		return t
	}
	t.low, t.high = points[0].at, points[0].at
	axis := 0
	for k := range t.low {
		for i := range points {
			if v := points[i].at[k]; v < t.low[k] {
				t.low[k] = v
			} else if v > t.high[k] {
				t.high[k] = v
			}
		}
		if t.high[k]-t.low[k] > t.high[axis]-t.low[axis] {
			axis = k
		}
	}
	if len(points) <= leafSize || t.low == t.high {
		return t
	}
	middle, cut := (t.low[axis]+t.high[axis])/2, 0
	for i := range points {
		if points[i].at[axis] < middle {
			points[i], points[cut] = points[cut], points[i]
			cut++
		}
	}
	if min(cut, len(points)-cut) <= len(points)/16 { // lopsided: split at the median to keep the tree shallow
		slices.SortFunc(points, func(a, b treePoint) int { return cmp.Compare(a.at[axis], b.at[axis]) })
		cut = len(points) / 2
	}
	t.halves = [2]*tree{newTree(points[:cut]), newTree(points[cut:])}
	return t
}

// within passes to found, in batches, the points whose squared distance from at is at most square.
func (t *tree) within(at position, square float64, found func([]treePoint)) {
	var nearest, farthest float64
	for k, v := range at {
		near, far := max(t.low[k]-v, v-t.high[k], 0), max(v-t.low[k], t.high[k]-v)
		nearest, farthest = nearest+near*near, farthest+far*far
	}
	switch {
	case nearest > square:
	case farthest <= square:
		found(t.points)
	case t.halves[0] != nil:
		t.halves[0].within(at, square, found)
		t.halves[1].within(at, square, found)
	default:
		for i, p := range t.points {
			if x, y, z := p.at[0]-at[0], p.at[1]-at[1], p.at[2]-at[2]; x*x+y*y+z*z <= square {
				found(t.points[i : i+1])
			}
		}
	}
}
