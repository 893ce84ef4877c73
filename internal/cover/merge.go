package cover

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/crossover"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// This file merges two selections by partition crossover. So when workers improve different regions at once, all their gains are kept.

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
		if merged := merge(*on.plainRows(), base, slices.CompactFunc(rivals, slices.Equal)...); !slices.Equal(merged, base) {
			s.Adopt(on.lift(mcp.Solution{Columns: merged}).Columns, by)
		}
	}
	if s.Plan.Workers > 1 {
		s.kept = s.Solution().Columns
	}
}

// merge returns base with those changes toward each of some others that lower its uncovered weight and its columns'
// costs. The caller must count it, as other terms have no say.
func merge(p mcp.Problem, base []int, others ...[]int) []int {
	least, most := p.Sizes()
	for _, other := range others {
		if len(base) >= least && len(base) <= most && !slices.Equal(base, other) {
			base = sorted.Flip(base, betterChanges(p, base, other))
		}
	}
	return base
}

// betterChanges returns the columns that go or come, ascending.
func betterChanges(p mcp.Problem, base, other []int) (flipped []int) {
	m := matrix.Of(p.Instance)
	out, both, in := sorted.Compare(base, other)
	columns, common := slices.Concat(out, in), matrix.NewBitset(m.Rows())
	for _, j := range both {
		m.Mark(j, common)
	}
	d, firstIn := crossover.New(len(columns)), make([]int32, m.Rows()) // by row: the first of columns that has it, plus 1
	for k, j := range columns {
		for _, r := range m.Column(j) {
			if firstIn[r] == 0 {
				firstIn[r] = int32(k + 1)
			} else if !common.Has(r) {
				d.Join(int32(k), firstIn[r]-1)
			}
		}
	}
	lacks, seen, cost := make([]target.Lack, len(columns)), [2]matrix.Bitset{slices.Clone(common), common}, form.ColumnCost(p.Terms)
	for k, j := range columns {
		side := simd.One(k >= len(out))
		sign, lack := 2*side-1, &lacks[d.Root(int32(k))]
		if d.Charge(int32(k), 0, sign); cost != nil {
			d.Charge(int32(k), float64(sign)*cost(j), 0)
		}
		for _, r := range m.Column(j) {
			if !seen[side].Has(r) {
				seen[side].Set(r)
				lack.Weight, lack.Columns = lack.Weight-float64(sign)*m.Weights()[r], lack.Columns-sign
			}
		}
	}
	for k, lack := range lacks {
		if !p.HasTarget() {
			d.Charge(int32(k), lack.Weight, 0)
		} else if lack.Weight > 0 || lack.Columns > 0 {
			d.Charge(int32(k), math.Inf(1), 0)
		}
	}
	if least, most := p.Sizes(); d.Choose(least-len(base), most-len(base)) >= 0 {
		return nil
	}
	for k, j := range columns {
		if d.Taken(int32(k)) {
			flipped = append(flipped, j)
		}
	}
	slices.Sort(flipped)
	return flipped
}
