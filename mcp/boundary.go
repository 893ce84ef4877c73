package mcp

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
)

// Edge is the length of the border between two columns. With A equal to B, it is a border that the column shares with none, such as a coast.
type Edge struct {
	A, B   int
	Length float64
}

// Boundary returns a term, named "boundary", that is the length around the chosen columns: each edge of which just one side is chosen,
// and the chosen ones' own edges. A pair counts once, at the length that it has first, in whichever order it is listed. A column's own
// edges add up. Phase 1 models it exactly.
func Boundary(weight float64, edges []Edge) Term {
	t, sum := boundaryTerm{label: label{"boundary", weight}, sides: &form.Boundary{}, last: -1}, 0.0
	for _, e := range edges {
		if sum, t.last = sum+e.Length, max(t.last, e.A, e.B); min(e.A, e.B) < 0 {
			t.fault = fmt.Errorf("an edge joins columns %d and %d, but they are numbered from 0", e.A, e.B)
		} else if !form.Valid(e.Length) {
			t.fault = fmt.Errorf("the edge of columns %d and %d has length %v; want a finite number, at least 0", e.A, e.B, e.Length)
		} else if t.fault == nil && (sum > math.MaxFloat64/4 || len(edges) > matrix.MaxSize/2) {
			t.fault = fmt.Errorf("its %d edges add up to more than can be counted", len(edges))
		}
	}
	edges = slices.Clone(edges)
	t.build = sync.OnceFunc(func() { t.sides.Neighbours = neighbours(edges, t.last+1) })
	return t
}

type boundaryTerm struct {
	label
	sides *form.Boundary
	build func() // fills sides. It waits until the columns are known to exist, as it takes memory for each
	last  int    // the greatest column that has an edge, or -1
	fault error
}

func neighbours(edges []Edge, columns int) *matrix.Sparse {
	var ends matrix.Sparse
	sides := &matrix.Sparse{}
	ends.Grow(2 * len(edges))
	sides.Grow(2 * len(edges))
	for _, e := range edges {
		if ends.Put(int32(e.A), e.Length); e.A != e.B {
			ends.Put(int32(e.B), e.Length)
		}
		ends.End()
	}
	listed, seenBy := ends.Transposed(columns), make([]int32, columns)
	for j := range columns {
		list, lengths := listed.Line(j)
		for i, k := range list {
			other := edges[k].A + edges[k].B - j
			if lengths[i] > 0 && (other == j || seenBy[other] != int32(j+1)) {
				sides.Put(int32(other), lengths[i])
			}
			seenBy[other] = int32(j + 1)
		}
		sides.End()
	}
	return sides
}

func (t boundaryTerm) Describe(c *form.Term) { c.Boundary = t.sides }

func (t boundaryTerm) Value(chosen []int) float64 {
	t.build()
	return t.sides.Value(chosen)
}

func (t boundaryTerm) NewState() State {
	t.build()
	return t.sides.NewState()
}

func (t boundaryTerm) Validate(inst *Instance) (err error) {
	if err = t.fault; err == nil && t.last >= 0 {
		err = checkColumns(inst, t.last)
	}
	if err == nil {
		t.build()
	}
	return err
}
