package reduce

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/mip/internal/clique"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// Cliques returns m with a row for each maximal clique of the columns that exclude each other, whichever
// rules say so. Every selection costs the same, but the LP is tighter. Where that would add nothing or take
// long, it returns m.
func Cliques(ctx context.Context, m *model.Model) *model.Model {
	const mostEdges, mostWork = 2_000_000, 30_000_000
	a, edges := m.Matrix(), 0
	exclusive := func(r int32) bool { return len(m.Tables[r]) == 3 && model.Broken(m.Tables[r][2]) }
	for r := range m.Tables {
		if exclusive(int32(r)) {
			edges += len(a.Row(r)) * len(a.Row(r))
		}
	}
	if edges == 0 || edges > mostEdges {
		return m
	}
	graph, seenBy := make(clique.Graph, a.Columns()), make([]int, a.Columns())
	for j := 0; j < len(graph) && ctx.Err() == nil; j++ {
		seenBy[j] = j + 1
		for _, r := range a.Column(j) {
			for k := 0; exclusive(r) && k < len(a.Row(int(r))); k++ {
				if other := a.Row(int(r))[k]; seenBy[other] != j+1 {
					seenBy[other], graph[j] = j+1, append(graph[j], other)
				}
			}
		}
		slices.Sort(graph[j])
	}
	cliques, _ := graph.Cover(ctx, mostWork)
	known := map[string]bool{}
	for r := range m.Tables {
		if exclusive(int32(r)) {
			known[fmt.Sprint(slices.Sorted(slices.Values(a.Row(r))))] = true
		}
	}
	cliques = slices.DeleteFunc(cliques, func(c []int32) bool { return known[fmt.Sprint(c)] })
	if len(cliques) == 0 {
		return m
	}
	tighter, err := m.WithRows(ctx, cliques, slices.Repeat([]model.Table{{0, 0, math.Inf(1)}}, len(cliques)))
	if err != nil {
		return m
	}
	return tighter
}
