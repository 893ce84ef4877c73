package hybrid

import (
	"container/heap"
	"fmt"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/internal/words"
)

// This file is what a Result says of the rows. Each list is counted when it is asked for.

// RowsLeft returns the rows that no chosen column covers, ascending. It counts them anew, so it serves where
// Options.OmitUncoveredRows has left UncoveredRows out.
func (r Result) RowsLeft() []int {
	if !r.fitsProblem() {
		return nil
	}
	m := matrix.Of(r.problem.Instance)
	covered, _ := m.Covered(r.Columns)
	return m.Outside(covered)
}

// OnlyCovers returns, for each chosen column, the rows that no other chosen column covers.
func (r Result) OnlyCovers() map[int][]int {
	only := make(map[int][]int, len(r.Columns))
	if !r.fitsProblem() {
		return only
	}
	_, shared := matrix.Of(r.problem.Instance).Covered(r.Columns)
	for _, j := range r.Columns {
		only[j] = []int{}
		for row := range r.problem.Instance.RowsOf(j) {
			if !shared.Has(int32(row)) {
				only[j] = append(only[j], row)
			}
		}
	}
	return only
}

// Rank is what one chosen column is worth. A row's weight counts once for each column that it needs.
type Rank struct {
	Column int
	Adds   float64 // the weight that it covers, and those before it do not
	Alone  float64 // the weight that would be lost if it alone went
}

// Ranking returns the chosen columns, each time the one that adds most to those before it. Of two that add as
// much, the first in the instance comes first. It is the order in which to open them, if they cannot all come at once.
func (r Result) Ranking() []Rank {
	if !r.fitsProblem() {
		return nil
	}
	m := matrix.Of(r.problem.Instance)
	all, before := m.Counts(r.Columns), make([]int32, m.Rows())
	weigh := func(j int, covers []int32, spare int32) float64 {
		var sum exact.Compensated
		for _, row := range m.Column(j) {
			if covers[row]-spare < m.Wants(int(row)) {
				sum = sum.Plus(m.Weights()[row])
			}
		}
		return sum.Value()
	}
	waiting := make(rankHeap, len(r.Columns))
	for k, j := range r.Columns {
		waiting[k] = Rank{j, weigh(j, before, 0), weigh(j, all, 1)}
	}
	ranking := make([]Rank, 0, len(waiting))
	for heap.Init(&waiting); len(waiting) > 0; { // what a column adds only falls, so only the first is weighed again
		if adds := weigh(waiting[0].Column, before, 0); adds < waiting[0].Adds {
			waiting[0].Adds = adds
			heap.Fix(&waiting, 0)
			continue
		}
		ranking = append(ranking, waiting[0])
		for _, row := range m.Column(waiting[0].Column) {
			before[row]++
		}
		heap.Pop(&waiting)
	}
	return ranking
}

// rankHeap has the column that adds most on top.
type rankHeap []Rank

func (h rankHeap) Len() int { return len(h) }
func (h rankHeap) Less(a, b int) bool {
	return h[a].Adds > h[b].Adds || h[a].Adds == h[b].Adds && h[a].Column < h[b].Column
}
func (h rankHeap) Swap(a, b int) { h[a], h[b] = h[b], h[a] }
func (h *rankHeap) Push(x any)   { *h = append(*h, x.(Rank)) }
func (h *rankHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}

// ShortRow is a row that has fewer columns than it needs.
type ShortRow struct {
	Row, Need int
	Covers    int // the chosen and existing columns that cover it
}

// ShortRows returns those of the selection, ascending. If every need is 1, they are the uncovered rows.
func (r Result) ShortRows() (short []ShortRow) {
	if !r.fitsProblem() {
		return nil
	}
	m := matrix.Of(r.problem.Instance)
	for row, lacks := range m.Lacks(r.Columns) {
		if lacks > 0 {
			short = append(short, ShortRow{row, int(m.Need(row)), int(m.Need(row) - lacks)})
		}
	}
	return short
}

// GroupCover is how much of one group of rows is covered.
type GroupCover struct {
	Group          string
	Covered, Total float64 // a row's weight counts once for each column that it needs
	Target         float64 // its share in Problem.CoverGroups, or 0
	Shortfall      float64 // the weight by which that is missed
}

// Groups returns each group of the instance's rows, in the order in which they first come.
func (r Result) Groups() (groups []GroupCover) {
	if !r.fitsProblem() {
		return nil
	}
	m := matrix.Of(r.problem.Instance)
	names, _ := m.RowGroups()
	if names == nil {
		return nil
	}
	lacks, totals := m.Lacks(r.Columns), target.ByGroup(m, m.Need)
	t := target.New(m, 0, false, r.problem.CoverGroups, nil)
	for g, lacking := range target.ByGroup(m, func(row int) int32 { return lacks[row] }) {
		groups = append(groups, GroupCover{Group: names[g], Covered: totals[g] - lacking, Total: totals[g], Target: r.problem.CoverGroups[names[g]]})
		if t != nil {
			groups[g].Shortfall = t.GroupShortfall(g, lacking)
		}
	}
	return groups
}

// warnOfNeeds names the rows that some columns cover, but too few for CoverAll to give them their need.
func (r *Result) warnOfNeeds() {
	const mostNamed = 100
	m := matrix.Of(r.problem.Instance)
	if !r.problem.CoverAll || !m.Multiple() {
		return
	}
	var short [][2]int // a row, and how many columns cover it
	for row, missing := range target.Unreachable(m, r.problem.Forbidden) {
		if missing < m.Need(row) {
			short = append(short, [2]int{row, int(m.Need(row) - missing)})
		}
	}
	name := func(s [2]int) string {
		return fmt.Sprintf("%q (%d of %d)", r.problem.Instance.RowName(s[0]), s[1], m.Need(s[0]))
	}
	if short != nil {
		r.Warnings = append(r.Warnings, "some rows fall short of their need, as too few columns cover them: "+words.List(short, mostNamed, name))
	}
}
