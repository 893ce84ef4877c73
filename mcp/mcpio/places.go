package mcpio

import (
	"fmt"
	"math"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// earthRadius is in metres.
const earthRadius = 6_378_100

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

// distance returns how far apart two places are, in the unit of Radius.
func (p *Places) distance(a, b Point) float64 {
	from, to := p.position(a), p.position(b)
	return p.along(math.Hypot(math.Hypot(from[0]-to[0], from[1]-to[1]), from[2]-to[2]))
}

// along undoes reach.
func (p *Places) along(chord float64) float64 {
	if p.Degrees {
		return 2 * earthRadius * math.Asin(min(chord/(2*earthRadius), 1))
	}
	return chord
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
func (p *Places) cover(radius func(column int) float64, limit int) (*matrix.Builder, bool) {
	tree := p.tree(p.Rows)
	square := func(column int) float64 {
		reach := p.reach(radius(column))
		reach += p.slack(reach) // a point that is exactly on the circle must not be lost
		return reach * reach
	}
	// Counting first is quick, as it takes whole boxes, and it refuses before memory is spent.
	total := 0
	for j, at := range p.Columns {
		if tree.within(p.position(at), square(j), func(found []treePoint) { total += len(found) }); total > limit {
			return nil, false
		}
	}
	var builder matrix.Builder
	var column []int32
	for j, at := range p.Columns {
		column = column[:0]
		tree.within(p.position(at), square(j), func(found []treePoint) {
			for _, f := range found {
				column = append(column, f.row)
			}
		})
		builder.Add(column)
	}
	return &builder, true
}
