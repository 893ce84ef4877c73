package location

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// plan is a selection with who serves whom.
type plan struct {
	columns []int
	parts   Assignment
}

// Assignments are those that the solves of one model have found. Under capacities a term's value is that of the best of them,
// since a term is given only the columns.
type Assignments struct {
	started atomic.Bool // the outermost solve has its first selection
	mu      sync.Mutex
	kept    []*plan
	last    struct { // the latest that was asked for
		plan
		of    *Model
		score mcp.Score
	}
}

// replace keeps one plan in the place of another, which may be nil.
func (k *Assignments) replace(old, next *plan) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.kept, k.last.of = append(slices.DeleteFunc(slices.Clone(k.kept), func(p *plan) bool { return p == old }), next), nil
}

// Assign returns the best assignment that is known for some columns, which are ascending. The caller must not change it.
func (m *Model) Assign(ctx context.Context, columns []int) (Assignment, mcp.Score) {
	k := m.Known
	k.mu.Lock()
	kept, last := k.kept, k.last
	k.mu.Unlock()
	if last.of == m && slices.Equal(last.columns, columns) {
		return last.parts, last.score
	}
	before := last
	last.of, last.columns, last.parts = m, slices.Clone(columns), nil
	var best Tally
	take := func(a Assignment) {
		t := m.Count(columns, a, nil)
		if score := m.Score(t); last.parts == nil || score.Less(last.score) || !last.score.Less(score) && m.tidier(columns, a, last.parts, t, best) {
			last.parts, last.score, best = a, score, t
		}
	}
	searched := false
	if m.Capacities == nil && m.Target == nil && before.of == m && len(columns) == len(before.columns)+1 { // as along a curve
		if added := sorted.Without(columns, before.columns); len(added) == 1 {
			take(m.nearestWith(before.parts, added[0]))
			searched = true
		}
	}
	for _, p := range kept {
		if m.Capacities != nil && m.uses(p.parts, columns) {
			take(p.parts)
			searched = searched || slices.Equal(p.columns, columns)
		}
	}
	if !searched {
		take(m.AssignAnew(ctx, columns))
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if slices.Equal(kept, k.kept) {
		k.last = last
	}
	return last.parts, last.score
}

// AssignAnew returns the best assignment there is or, under capacities, a quick one. It is never nil.
func (m *Model) AssignAnew(ctx context.Context, columns []int) Assignment {
	switch {
	case m.Capacities == nil:
		return m.trimmed(m.Nearest(columns))
	case m.divides:
		return m.divide(ctx, columns, false)
	}
	return m.trimmed(m.pack(columns, nil))
}
