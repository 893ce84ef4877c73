package cover

import (
	"cmp"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// This file merges two selections by partition crossover. Their difference falls into changes that share no row, and each
// can be taken or left by itself. So when workers improve different regions at once, all their gains are kept.

// keep hands the outcome of a slice to the incumbent, which takes what is better in any region of it or of some other
// selections. found is counted on the user's problem, and may be the zero value.
func (s *solve) keep(on *space, found mcp.Solution, by string, others ...[]int) {
	if found.Columns != nil {
		s.Accept(found, by)
	}
	best := s.Solution()
	var rivals [][]int
	for _, other := range append(others, found.Columns, s.kept) { // the gains that were kept before may have been displaced since
		if other != nil && !slices.Equal(other, best.Columns) && best.Violation == 0 && !s.Ended() {
			rivals = append(rivals, on.lower(other))
		}
	}
	if rivals != nil && on.plainRows() != nil {
		base := on.lower(best.Columns)
		if merged := crossover(*on.plainRows(), base, slices.CompactFunc(rivals, slices.Equal)...); !slices.Equal(merged, base) {
			s.Adopt(on.lift(mcp.Solution{Columns: merged}).Columns, by)
		}
	}
	if s.Plan.Workers > 1 {
		s.kept = s.Solution().Columns
	}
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

// crossover returns base with those changes toward each of some others that lower its uncovered weight and its columns'
// costs. The caller must count it, as other terms have no say.
func crossover(p mcp.Problem, base []int, others ...[]int) []int {
	least, most := p.Sizes()
	for _, other := range others {
		if len(base) >= least && len(base) <= most && !slices.Equal(base, other) {
			base = sorted.Flip(base, betterChanges(p, base, other))
		}
	}
	return base
}

// betterChanges returns the columns that go or come, ascending.
func betterChanges(p mcp.Problem, base, other []int) []int {
	least, most := p.Sizes()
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
	return flipped
}

func changesBetween(p mcp.Problem, base, other []int) []change {
	m := matrix.Of(p.Instance)
	out, both, in := sorted.Compare(base, other)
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
	cost := form.ColumnCost(p.Terms)
	for k, j := range columns {
		c, side := &changes[find(int32(k))], 0
		if k >= len(out) {
			side = 1
		}
		sign := 2*side - 1
		if c.columns, c.size = append(c.columns, j), c.size+sign; cost != nil {
			c.cost += float64(sign) * cost(j)
		}
		for _, r := range m.Column(j) {
			if !seen[side].Has(r) {
				seen[side].Set(r)
				c.uncovered, c.rows = c.uncovered-float64(sign)*m.Weights()[r], c.rows-sign
			}
		}
	}
	return slices.DeleteFunc(changes, func(c change) bool { return c.columns == nil })
}
