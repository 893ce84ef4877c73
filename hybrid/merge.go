package hybrid

import (
	"cmp"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// This file merges two selections by partition crossover. Their difference falls into changes that share no row, and each
// can be taken or left by itself. So when workers improve different regions at once, all their gains are kept.

// keep hands the outcome of a slice to the incumbent. whole is its best selection counted on the user's problem, if it was worth that.
func (s *solve) keep(on *space, whole mcp.Solution, o schedule.Outcome, by string) {
	if whole.Columns != nil {
		s.accept(whole, by)
	}
	s.note(o.Last)
	// Another worker's gains may have been displaced by those that this one published.
	others := [][]int{o.Best.Columns, o.Last.Columns, s.kept}
	for k, other := range others[:min(1+s.plan.Workers, len(others))] {
		best := s.solution()
		if other == nil || k == 1 && slices.Equal(other, others[0]) || best.Violation > 0 || s.ended() || slices.Equal(other, best.Columns) {
			continue
		}
		if merged := crossover(on.problem, on.lower(best.Columns), on.lower(other)); merged != nil {
			s.adopt(on.lift(mcp.Solution{Columns: merged}).Columns, by)
		}
	}
	s.kept = s.solution().Columns
}

// change is a connected part of the difference between two selections.
type change struct {
	columns   []int // those that go and those that come
	size      int
	cost      float64 // of the columns
	uncovered float64
	rows      int // more that are uncovered
	taken     bool
}

// crossover returns base with those changes toward other that lower its uncovered weight and its columns' costs, or nil
// if there are none. The caller must count it, as other terms have no say.
func crossover(p mcp.Problem, base, other []int) []int {
	least, most := p.Sizes()
	if len(base) < least || len(base) > most {
		return nil
	}
	changes := slices.DeleteFunc(changesBetween(p, base, other), func(c change) bool { return p.HasTarget() && (c.uncovered > 0 || c.rows > 0) })
	size := len(base)
	for k := range changes {
		c := &changes[k]
		if !p.HasTarget() {
			c.cost += c.uncovered
		}
		if c.taken = c.cost < 0; c.taken {
			size += c.size
		}
	}
	// The size is put right by the changes that cost least to take or to leave, for each column.
	price := func(c change) float64 { return max(c.cost, -c.cost) / float64(max(c.size, -c.size, 1)) }
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(price(a), price(b)) })
	for k := range changes {
		c, over := &changes[k], size-min(max(size, least), most)
		if step := map[bool]int{false: c.size, true: -c.size}[c.taken]; step*over < 0 && step*step <= over*over {
			c.taken, size = !c.taken, size+step
		}
	}
	var flipped []int
	rise := 0.0
	for _, c := range changes {
		if fits := size >= least && size <= most; fits && c.taken || !fits && c.size == 0 && c.cost < 0 {
			flipped, rise = append(flipped, c.columns...), rise+c.cost
		}
	}
	if rise >= 0 {
		return nil
	}
	slices.Sort(flipped)
	kept, _, added := compare(base, flipped)
	return slices.Sorted(slices.Values(append(kept, added...)))
}

// compare divides two ascending lists into what only the first has, what both have, and what only the second has.
func compare(a, b []int) (first, both, second []int) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			first, a = append(first, a[0]), a[1:]
		case a[0] > b[0]:
			second, b = append(second, b[0]), b[1:]
		default:
			both, a, b = append(both, a[0]), a[1:], b[1:]
		}
	}
	return append(first, a...), both, append(second, b...)
}

func changesBetween(p mcp.Problem, base, other []int) []change {
	m := matrix.Of(p.Instance)
	out, both, in := compare(base, other)
	columns, common := slices.Concat(out, in), matrix.NewBitset(m.Rows())
	for _, j := range both {
		m.Mark(j, common)
	}
	parent, firstIn := make([]int32, len(columns)), make([]int32, m.Rows()) // by row: the first of columns that has it, plus 1
	find := func(k int32) int32 {
		for ; parent[k] != k; k = parent[k] {
			parent[k] = parent[parent[k]]
		}
		return k
	}
	for k, j := range columns {
		parent[k] = int32(k)
		for _, r := range m.Column(j) {
			if firstIn[r] == 0 {
				firstIn[r] = int32(k + 1)
			} else if !common.Has(r) {
				parent[find(int32(k))] = find(firstIn[r] - 1)
			}
		}
	}
	changes, seen := make([]change, len(columns)), [2]matrix.Bitset{slices.Clone(common), common}
	for k, j := range columns {
		c, side := &changes[find(int32(k))], 0
		if k >= len(out) {
			side = 1
		}
		sign := 2*side - 1
		c.columns, c.size, c.cost = append(c.columns, j), c.size+sign, c.cost+float64(sign)*columnCost(p, j)
		for _, r := range m.Column(j) {
			if !seen[side].Has(r) {
				seen[side].Set(r)
				c.uncovered, c.rows = c.uncovered-float64(sign)*m.Weights()[r], c.rows-sign
			}
		}
	}
	return slices.DeleteFunc(changes, func(c change) bool { return c.columns == nil })
}

// columnCost returns what the soft terms on single columns charge for one.
func columnCost(p mcp.Problem, j int) (cost float64) {
	for _, term := range p.Terms {
		if linear, ok := term.(mcp.Linear); ok && penalty.Additive(term) {
			cost += term.Weight() * linear.ColumnCost(j)
		}
	}
	return cost
}
