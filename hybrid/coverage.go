package hybrid

import (
	"fmt"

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
