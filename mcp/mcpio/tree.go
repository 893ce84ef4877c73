package mcpio

import (
	"cmp"
	"slices"
)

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

// nearest returns the squared distance from at to the nearest point, or within if that is less.
func (t *tree) nearest(at position, within float64) float64 {
	if t.halves[0] == nil {
		for _, p := range t.points {
			x, y, z := p.at[0]-at[0], p.at[1]-at[1], p.at[2]-at[2]
			within = min(within, x*x+y*y+z*z)
		}
		return within
	}
	near, far := t.halves[0], t.halves[1]
	if far.gap(at) < near.gap(at) {
		near, far = far, near
	}
	for _, half := range [2]*tree{near, far} {
		if half.gap(at) < within {
			within = half.nearest(at, within)
		}
	}
	return within
}

// gap returns the squared distance from at to the box.
func (t *tree) gap(at position) (square float64) {
	for k, v := range at {
		gap := max(t.low[k]-v, v-t.high[k], 0)
		square += gap * gap
	}
	return square
}
