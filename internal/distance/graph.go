package distance

import (
	"math"
	"slices"
	"sync"
)

// Edge joins two nodes, both ways.
type Edge struct {
	From, To int32
	Length   float64
}

// Graph is a Source in which each node is a row and a site, and a distance is the length of the shortest path.
// It is found by Dijkstra's method, which stops as soon as it can.
type Graph struct {
	ends     []int
	arcs     []Near // of each node in turn
	searches sync.Pool
}

// NewGraph takes edges whose lengths are at least 0.
func NewGraph(nodes int, edges []Edge) *Graph {
	g := &Graph{ends: make([]int, nodes+1), arcs: make([]Near, 2*len(edges))}
	for _, e := range edges {
		g.ends[e.From]++
		g.ends[e.To]++
	}
	for node := range nodes {
		g.ends[node+1] += g.ends[node]
	}
	for _, e := range edges {
		for _, ends := range [2][2]int32{{e.From, e.To}, {e.To, e.From}} {
			g.ends[ends[0]]--
			g.arcs[g.ends[ends[0]]] = Near{ends[1], e.Length}
		}
	}
	for node := range nodes { // a search then leaves a node at the first arc that is too long
		slices.SortFunc(g.arcs[g.ends[node]:g.ends[node+1]], Near.compare)
	}
	g.searches.New = func() any { return &search{known: slices.Repeat([]float64{math.Inf(1)}, nodes)} }
	return g
}

// Size implements Source.
func (g *Graph) Size() (rows, sites int) { return len(g.ends) - 1, len(g.ends) - 1 }

// Slack implements Source.
func (*Graph) Slack(distance float64) float64 { return planeSlack * distance }

// At implements Source.
func (g *Graph) At(row, site int) float64 {
	found, reach := math.Inf(1), Anywhere
	g.walk(row, &reach, func(at Near) {
		if int(at.Place) == site {
			found, reach = at.Distance, -1
		}
	})
	return found
}

// Among implements Source. One search from all the sites at once gives every row its nearest.
func (g *Graph) Among(sites []int32) Finder {
	var n nearest
	places, closest := placesOf(sites, len(g.ends)-1), sync.OnceValue(func() []Near { return g.closest(sites) })
	return func(row, count int, reach float64) []Near {
		if n.reset(min(count, len(sites)), reach); count == 1 {
			if near := closest()[row]; near.Distance <= n.reach {
				n.add(near)
			}
		} else if len(sites) > 0 {
			g.walk(row, &n.reach, func(at Near) {
				if places[at.Place] >= 0 {
					if n.add(Near{places[at.Place], at.Distance}); len(n.found) == n.count {
						n.reach = at.Distance
					}
				}
			})
		}
		return n.sorted()
	}
}

// closest returns each node's nearest site.
func (g *Graph) closest(sites []int32) []Near {
	best, waiting := slices.Repeat([]Near{{Distance: math.Inf(1)}}, len(g.ends)-1), queue(nil)
	for k, site := range sites {
		best[site] = Near{Place: int32(k)}
		waiting.push(Near{Place: site})
	}
	for len(waiting) > 0 {
		at := waiting.pop()
		if at.Distance > best[at.Place].Distance {
			continue
		}
		for _, arc := range g.arcs[g.ends[at.Place]:g.ends[at.Place+1]] {
			if next := (Near{best[at.Place].Place, at.Distance + arc.Distance}); next.compare(best[arc.Place]) < 0 {
				best[arc.Place] = next
				waiting.push(Near{arc.Place, next.Distance})
			}
		}
	}
	return best
}

// search is the memory of a walk.
type search struct {
	known   []float64 // by node; +Inf between walks
	touched []int32
	waiting queue
}

// walk visits the nodes within reach of one, the nearest first. visit may shorten the reach.
func (g *Graph) walk(from int, reach *float64, visit func(node Near)) {
	s := g.searches.Get().(*search)
	s.known[from], s.touched, s.waiting = 0, append(s.touched[:0], int32(from)), append(s.waiting[:0], Near{Place: int32(from)})
	for len(s.waiting) > 0 && s.waiting[0].Distance <= *reach {
		at := s.waiting.pop()
		if at.Distance > s.known[at.Place] {
			continue
		}
		visit(at)
		for _, arc := range g.arcs[g.ends[at.Place]:g.ends[at.Place+1]] {
			d := at.Distance + arc.Distance
			if d > *reach {
				break
			}
			if d < s.known[arc.Place] {
				s.known[arc.Place], s.touched = d, append(s.touched, arc.Place)
				s.waiting.push(Near{arc.Place, d})
			}
		}
	}
	for _, node := range s.touched {
		s.known[node] = math.Inf(1)
	}
	g.searches.Put(s)
}

// queue is a binary heap with the nearest on top. container/heap would allocate at each push.
type queue []Near

func (q *queue) push(n Near) {
	h := append(*q, n)
	k := len(h) - 1
	for ; k > 0 && n.Distance < h[(k-1)/2].Distance; k = (k - 1) / 2 {
		h[k] = h[(k-1)/2]
	}
	h[k], *q = n, h
}

func (q *queue) pop() Near {
	h := *q
	top, last, k := h[0], h[len(h)-1], 0
	for child := 1; child < len(h)-1; child = 2*k + 1 {
		if h[child+1].Distance < h[child].Distance {
			child++
		}
		if h[child].Distance >= last.Distance {
			break
		}
		h[k], k = h[child], child
	}
	h[k], *q = last, h[:len(h)-1]
	return top
}
