// Package clique groups the edges of a graph into cliques. One constraint on a clique is far stronger than
// one on each of its edges, and smaller too.
package clique

import (
	"cmp"
	"context"
	"slices"
)

// Graph lists each vertex's neighbours, ascending.
type Graph [][]int32

// Partition returns cliques that have each edge just once. It gives up after so much work, and all then says
// that some edges are in none.
func (g Graph) Partition(ctx context.Context, work int) (cliques [][]int32, all bool) {
	return g.greedy(ctx, work, true)
}

// Cover is like Partition, but its cliques are maximal and may share edges. If there are not too many maximal
// cliques, it returns them all.
func (g Graph) Cover(ctx context.Context, work int) (cliques [][]int32, all bool) {
	// They may have so many times the entries of a greedy cover, and take so much work.
	const mostGrowth, mostWork = 4, 50_000_000
	if cliques, all = g.greedy(ctx, work, false); !all {
		return cliques, false
	}
	e := enumeration{Graph: g, ctx: ctx, work: min(work, mostWork)}
	for _, c := range cliques {
		e.room += mostGrowth * len(c)
	}
	for v, around := range g {
		at, _ := slices.BinarySearch(around, int32(v))
		if at < len(around) && !e.extend([]int32{int32(v)}, slices.Clone(around[at:]), slices.Clone(around[:at])) {
			return cliques, true
		}
	}
	return e.found, true
}

// Lightest returns a maximal clique through v, ascending, and the work that it took. It always adds the vertex of the least weight.
func (g Graph) Lightest(v int32, weights []float64) (clique []int32, work int) {
	e := enumeration{Graph: g}
	clique = []int32{v}
	for may := g[v]; len(may) > 0; may = e.common(may, v) {
		v = slices.MinFunc(may, func(a, b int32) int { return cmp.Compare(weights[a], weights[b]) })
		clique = append(clique, v)
	}
	slices.Sort(clique)
	return clique, -e.work
}

// greedy grows a clique from each edge that is in none yet, always by the vertex that brings the most such edges.
func (g Graph) greedy(ctx context.Context, work int, disjoint bool) (cliques [][]int32, all bool) {
	done := make([][]bool, len(g)) // as in g
	for v := range g {
		done[v] = make([]bool, len(g[v]))
	}
	// By vertex: with how many of the clique it may go, and how many new edges that would bring.
	joined, fresh, member := make([]int32, len(g)), make([]int32, len(g)), make([]bool, len(g))
	var candidates []int32
	for a := range g {
		for at, next := range g[a] {
			if done[a][at] {
				continue
			}
			if work < 0 || ctx.Err() != nil {
				return cliques, false
			}
			clique := []int32{int32(a)}
			candidates = candidates[:0]
			for k, v := range g[a] {
				if !disjoint || !done[a][k] {
					candidates, joined[v], fresh[v] = append(candidates, v), 1, count(!done[a][k])
				}
			}
			for {
				clique = append(clique, next)
				for k, v := range g[next] {
					joined[v], fresh[v] = joined[v]+count(!disjoint || !done[next][k]), fresh[v]+count(!done[next][k])
				}
				if candidates = slices.DeleteFunc(candidates, func(v int32) bool { return int(joined[v]) < len(clique) }); len(candidates) == 0 {
					break
				}
				next = slices.MaxFunc(candidates, func(v, w int32) int { return int(fresh[v] - fresh[w]) })
			}
			work -= g.cross(clique, done, member)
			slices.Sort(clique)
			cliques = append(cliques, clique)
		}
	}
	return cliques, true
}

// cross marks the edges of a clique as done, and returns the work that the clique took. member is scratch.
func (g Graph) cross(clique []int32, done [][]bool, member []bool) (work int) {
	for _, v := range clique {
		member[v] = true
	}
	for _, v := range clique {
		for k, w := range g[v] {
			done[v][k] = done[v][k] || member[w]
		}
		work += 3 * len(g[v])
	}
	for _, v := range clique {
		member[v] = false
	}
	return work
}

func count(b bool) int32 {
	if b {
		return 1
	}
	return 0
}

// enumeration lists the maximal cliques, by the method of Bron and Kerbosch (1973) with a pivot.
type enumeration struct {
	Graph
	ctx        context.Context
	found      [][]int32
	work, room int // left
}

// extend finds those that add some of may, and could add none of tried. It reports whether it kept within the limits.
func (e *enumeration) extend(clique, may, tried []int32) bool {
	if len(may) == 0 && len(tried) == 0 {
		e.found, e.room = append(e.found, slices.Sorted(slices.Values(clique))), e.room-len(clique)
	}
	var skipped []int32
	for _, v := range slices.Concat(tried, may) {
		if around := e.common(may, v); len(around) > len(skipped) {
			skipped = around
		}
	}
	for _, v := range slices.Clone(may) {
		if _, skip := slices.BinarySearch(skipped, v); skip {
			continue
		}
		if e.work < 0 || e.room < 0 || e.ctx.Err() != nil || !e.extend(append(clique, v), e.common(may, v), e.common(tried, v)) {
			return false
		}
		at, _ := slices.BinarySearch(may, v)
		may = slices.Delete(may, at, at+1)
		at, _ = slices.BinarySearch(tried, v)
		tried = slices.Insert(tried, at, v)
	}
	return true
}

// common returns the neighbours of v in an ascending list.
func (e *enumeration) common(list []int32, v int32) (both []int32) {
	around := e.Graph[v]
	e.work -= 2*(len(list)+len(around)) + 30
	for len(list) > 0 && len(around) > 0 {
		switch {
		case list[0] < around[0]:
			list = list[1:]
		case list[0] > around[0]:
			around = around[1:]
		default:
			both, list, around = append(both, list[0]), list[1:], around[1:]
		}
	}
	return both
}
