package roads

import (
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
	"github.com/paulmach/orb/quadtree"

	"github.com/maxcover/maxcover/internal/distance"
)

// index finds the segments near a point. It has marks along each, so that no place on one is more than spacing from a mark of its own.
type index struct {
	*quadtree.Quadtree
	spacing float64
	found   []orb.Pointer
}

type mark struct {
	at      orb.Point
	segment int32
}

// Point implements orb.Pointer.
func (m *mark) Point() orb.Point { return m.at }

func (n *Network) newIndex() index {
	length := func(s segment) float64 { return planar.Distance(n.nodes[s.ends[0]], n.nodes[s.ends[1]]) }
	x := index{Quadtree: quadtree.New(orb.MultiPoint(n.nodes).Bound())}
	for _, s := range n.segments {
		x.spacing += length(s) / float64(len(n.segments))
	}
	for k, s := range n.segments {
		marks := max(math.Ceil(length(s)/x.spacing/2), 1)
		for i := 0.5; i < marks; i++ {
			_ = x.Add(&mark{n.pointAt(int32(k), i/marks), int32(k)}) // it lies between two nodes, and so within the bound
		}
	}
	return x
}

// nearest returns the segment that is nearest to a point, the first if several are, and the share of the way along it.
func (n *Network) nearest(at orb.Point) (best int32, share float64) {
	const nearPole, rounding = 1e-6, 1 + 1e-9
	shrink := 1.0 // what a unit of x is worth here
	if n.on == distance.Globe {
		shrink = max(math.Cos(at[1]*math.Pi/180), nearPole)
	}
	flat := func(p orb.Point) orb.Point { return orb.Point{(p[0] - at[0]) * shrink, p[1] - at[1]} }
	ends := func(segment int32) (a, b orb.Point) {
		return flat(n.nodes[n.segments[segment].ends[0]]), flat(n.nodes[n.segments[segment].ends[1]])
	}
	gap := func(segment int32) float64 {
		a, b := ends(segment)
		return planar.DistanceFromSegment(a, b, orb.Point{})
	}
	best = n.index.Find(at).(*mark).segment
	least := gap(best)
	wide, tall := (least/shrink+n.index.spacing)*rounding, (least+n.index.spacing)*rounding
	n.index.found = n.index.InBound(n.index.found, orb.Bound{Min: orb.Point{at[0] - wide, at[1] - tall}, Max: orb.Point{at[0] + wide, at[1] + tall}})
	for _, found := range n.index.found {
		if segment := found.(*mark).segment; gap(segment) < least || segment < best && gap(segment) == least {
			best, least = segment, gap(segment)
		}
	}
	a, b := ends(best)
	return best, min(max(-(a[0]*(b[0]-a[0])+a[1]*(b[1]-a[1]))/max(planar.DistanceSquared(a, b), math.SmallestNonzeroFloat64), 0), 1)
}
