package distance

import (
	"cmp"
	"slices"
)

// Placed is a point of a Tree.
type Placed struct {
	at    Position
	Place int32 // in the list that the tree was made from
}

// Tree is a k-d tree: a box around some points, split across its longest side.
type Tree struct {
	points    []Placed
	low, high Position
	halves    [2]*Tree
}

// NewTree returns a tree of some positions, or of all if some is nil.
func NewTree(all []Position, some []int32) *Tree {
	if some == nil {
		some = All(len(all))
	}
	points := make([]Placed, len(some))
	for k, member := range some {
		points[k] = Placed{all[member], int32(k)}
	}
	return newTree(points)
}

func newTree(points []Placed) *Tree {
	const leafSize = 16
	t := &Tree{points: points}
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
		slices.SortFunc(points, func(a, b Placed) int { return cmp.Compare(a.at[axis], b.at[axis]) })
		cut = len(points) / 2
	}
	t.halves = [2]*Tree{newTree(points[:cut]), newTree(points[cut:])}
	return t
}

// Within passes to found, in batches, the points whose squared distance from at is at most square.
func (t *Tree) Within(at Position, square float64, found func([]Placed)) {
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
		t.halves[0].Within(at, square, found)
		t.halves[1].Within(at, square, found)
	default:
		for i, p := range t.points {
			if p.at.square(&at) <= square {
				found(t.points[i : i+1])
			}
		}
	}
}

// nearest gathers points by their squared distances.
func (t *Tree) nearest(at *Position, n *nearest) {
	if t.halves[0] == nil {
		for i := range t.points {
			if square := at.square(&t.points[i].at); square <= n.reach {
				n.add(Near{t.points[i].Place, square})
			}
		}
		return
	}
	near, far := t.halves[0], t.halves[1]
	nearGap, farGap := near.gap(at), far.gap(at)
	if farGap < nearGap {
		near, far, nearGap, farGap = far, near, farGap, nearGap
	}
	if nearGap <= n.reach {
		near.nearest(at, n)
	}
	if farGap <= n.reach {
		far.nearest(at, n)
	}
}

// gap returns the squared distance from at to the box.
func (t *Tree) gap(at *Position) float64 {
	corner := *at
	for k, v := range corner {
		if v < t.low[k] {
			corner[k] = t.low[k]
		} else if v > t.high[k] {
			corner[k] = t.high[k]
		}
	}
	return at.square(&corner)
}

// farthest returns the squared distance from at to the farthest point, or beyond if that is more.
func (t *Tree) farthest(at *Position, beyond float64) float64 {
	corner := t.high
	for k, v := range at {
		if v-t.low[k] > t.high[k]-v {
			corner[k] = t.low[k]
		}
	}
	switch {
	case at.square(&corner) <= beyond:
	case t.halves[0] != nil:
		beyond = t.halves[1].farthest(at, t.halves[0].farthest(at, beyond))
	default:
		for i := range t.points {
			beyond = max(beyond, at.square(&t.points[i].at))
		}
	}
	return beyond
}

// order returns the points' places, leaf by leaf.
func (t *Tree) order() []int32 {
	places := make([]int32, len(t.points))
	for k, p := range t.points {
		places[k] = p.Place
	}
	return places
}
