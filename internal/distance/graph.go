package distance

import (
	"math"
	"runtime"
	"slices"
	"sync"
)

// Edge joins two nodes: both ways, unless it is OneWay.
type Edge struct {
	From, To int32
	Length   float64
	OneWay   bool
}

// Graph is a Source in which each node is a row and a site, and a distance is the length of the shortest path from the site to the row.
// It is found by Dijkstra's method, which stops as soon as it can.
type Graph struct {
	out, in  *arcs // they are the same if no edge is one way
	searches *sync.Pool
}

// arcs has those of each node in turn, the shortest first. A search then leaves a node at the first that is too long.
type arcs struct {
	ends []int
	all  []Near
}

func (a *arcs) of(node int32) []Near { return a.all[a.ends[node]:a.ends[node+1]] }

func newArcs(nodes int, edges []Edge, backward bool) *arcs {
	each := func(visit func(from, to int32, length float64)) {
		for _, e := range edges {
			if !e.OneWay || !backward {
				visit(e.From, e.To, e.Length)
			}
			if !e.OneWay || backward {
				visit(e.To, e.From, e.Length)
			}
		}
	}
	a := &arcs{ends: make([]int, nodes+1)}
	each(func(from, _ int32, _ float64) { a.ends[from]++ })
	for node := range nodes {
		a.ends[node+1] += a.ends[node]
	}
	a.all = make([]Near, a.ends[nodes])
	each(func(from, to int32, length float64) {
		a.ends[from]--
		a.all[a.ends[from]] = Near{to, length}
	})
	for node := range int32(nodes) {
		slices.SortFunc(a.of(node), Near.compare)
	}
	return a
}

// NewGraph takes edges whose lengths are at least 0.
func NewGraph(nodes int, edges []Edge) *Graph {
	g := &Graph{out: newArcs(nodes, edges, false)}
	if g.in = g.out; slices.ContainsFunc(edges, func(e Edge) bool { return e.OneWay }) {
		g.in = newArcs(nodes, edges, true)
	}
	g.searches = &sync.Pool{New: func() any { return &search{known: slices.Repeat([]float64{math.Inf(1)}, nodes)} }}
	return g
}

// Reversed returns the graph with every edge turned round.
func (g *Graph) Reversed() *Graph { return &Graph{g.in, g.out, g.searches} }

func (g *Graph) nodes() int { return len(g.out.ends) - 1 }

// asGraph returns the graph that a source is a part of, with the nodes of its rows and of its sites; or nil.
func asGraph(s Source) (g *Graph, rows, sites []int32) {
	switch s := s.(type) {
	case *Graph:
		return s, All(s.nodes()), All(s.nodes())
	case *Memo:
		return s.graph, s.rows, s.sites
	case part:
		if g, rows, sites = asGraph(s.Source); g != nil {
			return g, pick(rows, s.rows), pick(sites, s.sites)
		}
	}
	return nil, nil, nil
}

// pick returns some members of a list, or all if some is nil.
func pick(list, some []int32) []int32 {
	if some == nil {
		return list
	}
	picked := make([]int32, len(some))
	for k, member := range some {
		picked[k] = list[member]
	}
	return picked
}

// Connected reports whether two rows of a source that can reach one site can surely reach all the same.
func Connected(s Source) bool {
	g, _, _ := asGraph(s)
	_, placed := s.(*Points)
	return placed || g != nil && g.in == g.out
}

// Size implements Source.
func (g *Graph) Size() (rows, sites int) { return g.nodes(), g.nodes() }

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
	places, closest := placesOf(sites, g.nodes()), sync.OnceValue(func() []Near { return g.closest(sites) })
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
	best, waiting := slices.Repeat([]Near{{Distance: math.Inf(1)}}, g.nodes()), queue(nil)
	for k, site := range slices.Backward(sites) {
		best[site] = Near{Place: int32(k)}
		waiting.push(Near{Place: site})
	}
	for len(waiting) > 0 {
		at := waiting.pop()
		if at.Distance > best[at.Place].Distance {
			continue
		}
		for _, arc := range g.out.of(at.Place) {
			if next := (Near{best[at.Place].Place, at.Distance + arc.Distance}); next.compare(best[arc.Place]) < 0 {
				best[arc.Place] = next
				waiting.push(Near{arc.Place, next.Distance})
			}
		}
	}
	return best
}

// listed is a full table of a graph's distances.
type listed struct{ *Table }

// Slack implements Source.
func (listed) Slack(distance float64) float64 { return planeSlack * distance }

// Listed returns the distances from some nodes to some others as sites, by one search from each of those.
// A Finder of that is much quicker than one of a large graph.
func (g *Graph) Listed(rows, sites []int32) Source {
	t, store := &Table{rows: make([]tableRow, len(rows)), sites: len(sites)}, make([]float64, len(rows)*len(sites))
	for i := range t.rows {
		t.rows[i].distances = store[i*len(sites):][:len(sites)]
	}
	g.fromEach(sites, func(k int, known []float64) {
		for i, node := range rows {
			t.rows[i].distances[k] = known[node]
		}
	})
	return listed{t}
}

// fromEach calls use, from several goroutines, with every node's distance from each of some.
func (g *Graph) fromEach(sites []int32, use func(k int, known []float64)) {
	width := math.SmallestNonzeroFloat32
	for _, arc := range g.out.all {
		width += arc.Distance / float64(len(g.out.all)) / 2
	}
	var searches sync.WaitGroup
	for worker, workers := 0, min(runtime.GOMAXPROCS(0), len(sites)); worker < workers; worker++ {
		searches.Go(func() {
			known, buckets := make([]float64, g.nodes()), [][]Near(nil)
			for k := worker * len(sites) / workers; k < (worker+1)*len(sites)/workers; k++ {
				buckets = g.out.spread(sites[k], width, known, buckets)
				use(k, known)
			}
		})
	}
	searches.Wait()
}

// spread fills known with every node's distance from one. It keeps the nodes that wait in buckets of some width, and not in order, so it
// visits a few twice (Meyer and Sanders, 2003). It returns the buckets, to be used again.
func (a *arcs) spread(from int32, width float64, known []float64, buckets [][]Near) [][]Near {
	for node := range known {
		known[node] = math.Inf(1)
	}
	reach := func(at Near) {
		k := int(at.Distance / width)
		for len(buckets) <= k {
			buckets = append(buckets, nil)
		}
		known[at.Place], buckets[k] = at.Distance, append(buckets[k], at)
	}
	reach(Near{Place: from})
	for k := 0; k < len(buckets); k++ {
		for i := 0; i < len(buckets[k]); i++ {
			at := buckets[k][i]
			if at.Distance > known[at.Place] {
				continue
			}
			for _, arc := range a.of(at.Place) {
				if arc.Distance += at.Distance; arc.Distance < known[arc.Place] {
					reach(arc)
				}
			}
		}
		buckets[k] = buckets[k][:0]
	}
	return buckets
}

// search is the memory of a walk.
type search struct {
	known   []float64 // by node; +Inf between walks
	touched []int32
	waiting queue
}

// walk visits the nodes from which one is within reach, the nearest first. visit may shorten the reach.
func (g *Graph) walk(from int, reach *float64, visit func(node Near)) {
	s := g.searches.Get().(*search)
	s.known[from], s.touched, s.waiting = 0, append(s.touched[:0], int32(from)), append(s.waiting[:0], Near{Place: int32(from)})
	for len(s.waiting) > 0 && s.waiting[0].Distance <= *reach {
		at := s.waiting.pop()
		if at.Distance > s.known[at.Place] {
			continue
		}
		visit(at)
		for _, arc := range g.in.of(at.Place) {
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
