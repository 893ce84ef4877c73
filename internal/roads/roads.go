// Package roads measures the distances between points along a layer of lines.
package roads

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/maxcover/maxcover/internal/crossover"
	"github.com/maxcover/maxcover/internal/distance"
)

// Line is a road. Along and Back are what a unit of its length counts for each way: above 0, or +Inf if that is barred.
type Line struct {
	orb.LineString
	Along, Back float64
}

// Network is lines, joined where they share a vertex.
type Network struct {
	on       distance.Surface
	nodes    []orb.Point // on the globe, their longitudes run on across the date line
	segments []segment
	index    index
}

// segment is all the lines between two vertices, of which the first has the lower number.
type segment struct {
	ends        [2]int32
	along, back float64
	line        int // the first
}

// New returns nil if no line has any length and can be travelled.
func New(on distance.Surface, lines []Line) *Network {
	n := &Network{on: on}
	nodeAt, segmentOf := map[orb.Point]int32{}, map[[2]int32]int{}
	for k, line := range lines {
		last := int32(-1)
		for i := 0; i < len(line.LineString) && !math.IsInf(min(line.Along, line.Back), 1); i++ {
			at := n.unwrapped(line.LineString[i])
			node, known := nodeAt[at]
			if !known {
				node, nodeAt[at], n.nodes = int32(len(n.nodes)), int32(len(n.nodes)), append(n.nodes, at)
			}
			s := segment{[2]int32{last, node}, line.Along, line.Back, k}
			if last = node; s.ends[0] < 0 || s.ends[0] == node {
				continue
			} else if s.ends[0] > node {
				s = segment{[2]int32{node, s.ends[0]}, line.Back, line.Along, k}
			}
			if at, twice := segmentOf[s.ends]; twice { // as where each direction has a line of its own
				n.segments[at].along, n.segments[at].back = min(n.segments[at].along, s.along), min(n.segments[at].back, s.back)
			} else {
				segmentOf[s.ends], n.segments = len(n.segments), append(n.segments, s)
			}
		}
	}
	if n.segments == nil {
		return nil
	}
	n.index = n.newIndex()
	return n
}

func (n *Network) unwrapped(at orb.Point) orb.Point {
	if n.on == distance.Globe && len(n.nodes) > 0 && math.Abs(at[0]-n.nodes[0][0]) > 180 {
		at[0] -= math.Copysign(360, at[0]-n.nodes[0][0])
	}
	return at
}

func (n *Network) length(a, b orb.Point) float64 {
	return n.on.Between(n.on.Position(a[0], a[1]), n.on.Position(b[0], b[1]))
}

// Span returns the distance across the box around the lines and some points.
func (n *Network) Span(points ...orb.Point) float64 {
	box := n.index.Bound()
	for _, at := range points {
		box = box.Extend(n.unwrapped(at))
	}
	return n.length(box.Min, box.Max)
}

// Entry is where a point comes onto the network.
type Entry struct {
	Gap  float64 // the length of the way to the road
	Part int     // of the network

	segment int32
	share   float64 // of the way along that
}

// Enter returns the nearest place on a road to each of some points.
func (n *Network) Enter(points []orb.Point, parts Parts) []Entry {
	entries := make([]Entry, len(points))
	for k, at := range points {
		at = n.unwrapped(at)
		e := &entries[k]
		e.segment, e.share = n.nearest(at)
		e.Gap, e.Part = n.length(at, n.pointAt(e.segment, e.share)), int(parts.of[n.segments[e.segment].ends[0]])
	}
	return entries
}

func (n *Network) pointAt(segment int32, share float64) orb.Point {
	a, b := n.nodes[n.segments[segment].ends[0]], n.nodes[n.segments[segment].ends[1]]
	if share == 1 {
		return b
	}
	return orb.Point{a[0] + share*(b[0]-a[0]), a[1] + share*(b[1]-a[1])}
}

// Parts are those of a network that no road joins, whichever way it goes. The first has the most length.
type Parts struct {
	Lines []int   // the first of each
	of    []int32 // by node
}

// Parts finds them.
func (n *Network) Parts() Parts {
	joined := crossover.New(len(n.nodes))
	for _, s := range n.segments {
		joined.Join(s.ends[0], s.ends[1])
	}
	var firsts []segment
	lengths := map[int32]float64{}
	for _, s := range n.segments {
		if _, seen := lengths[joined.Root(s.ends[0])]; !seen {
			firsts = append(firsts, s)
		}
		lengths[joined.Root(s.ends[0])] += n.length(n.nodes[s.ends[0]], n.nodes[s.ends[1]])
	}
	slices.SortStableFunc(firsts, func(a, b segment) int {
		return cmp.Compare(lengths[joined.Root(b.ends[0])], lengths[joined.Root(a.ends[0])])
	})
	p := Parts{of: make([]int32, len(n.nodes))}
	for k, s := range firsts {
		p.Lines, p.of[joined.Root(s.ends[0])] = append(p.Lines, s.line), int32(k)
	}
	for node := range int32(len(p.of)) {
		p.of[node] = p.of[joined.Root(node)]
	}
	return p
}

// Graph returns the network with a node of its own for each of some points, and those nodes. Points at one place are no distance apart.
// The way from a point to its road counts as that road does at its quickest.
func (n *Network) Graph(points []orb.Point, entries []Entry) (_ *distance.Graph, nodes []int32) {
	order := distance.All(len(points))
	slices.SortStableFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(entries[a].segment, entries[b].segment), cmp.Compare(entries[a].share, entries[b].share))
	})
	count, edges, nodeAt := int32(len(n.nodes)), make([]distance.Edge, 0, len(n.segments)+2*len(points)), map[orb.Point]int32{}
	nodes = make([]int32, len(points))
	for k, s := range n.segments {
		last, passed, length := s.ends[0], 0.0, n.length(n.nodes[s.ends[0]], n.nodes[s.ends[1]])
		advance := func(share float64) {
			next := s.ends[1]
			if share < 1 {
				next, count = count, count+1
			}
			for _, e := range []distance.Edge{{From: last, To: next, Length: s.along}, {From: next, To: last, Length: s.back}} {
				if e.OneWay = s.along != s.back; !math.IsInf(e.Length, 1) && (e.OneWay || e.From == last) {
					e.Length *= length * (share - passed)
					edges = append(edges, e)
				}
			}
			last, passed = next, share
		}
		for ; len(order) > 0 && int(entries[order[0]].segment) == k; order = order[1:] {
			at, e := points[order[0]], entries[order[0]]
			if e.share > passed {
				advance(e.share)
			}
			way := distance.Edge{From: last, To: count, Length: e.Gap * min(s.along, s.back)}
			if twin, known := nodeAt[at]; known {
				way.From, way.Length = twin, 0
			}
			nodes[order[0]], nodeAt[at], edges, count = count, count, append(edges, way), count+1
		}
		if passed < 1 {
			advance(1)
		}
	}
	return distance.NewGraph(int(count), edges), nodes
}
