package reduce

import (
	"context"
	"math/bits"
	"slices"

	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// Rows returns m with its rows merged. If that would save little, it is not worth a second matrix,
// and the part is m itself. It fails only if ctx ends.
func Rows(ctx context.Context, m *model.Model) (*Part, error) {
	return ifSmaller(ctx, m, sorted.All(m.Instance.Columns()))
}

// Reduce is like Rows, and also drops columns. The part holds an optimum of m, and unless every row must be covered, the columns of start.
//
// A column goes if another covers its rows, and neither costs nor spends more. If that other is chosen too, the
// column adds nothing. It can then be left out, or one of the cheapest columns, which all stay, can stand in for it.
func Reduce(ctx context.Context, m *model.Model, start []int) (*Part, error) {
	// A dominated column may be in fewer pairs, keep a rule, or be wanted beside the other.
	if len(m.Pairs) > 0 || m.Tables != nil || m.Matrix().HasNeeds() || slices.ContainsFunc(m.Budgets, func(b model.Budget) bool { return b.Signed || m.Fewest() > 0 }) {
		return Rows(ctx, m)
	}
	if !m.SetCover() {
		return reduceColumns(ctx, m, start)
	}
	part, err := reduceColumns(ctx, m, nil)
	if err != nil {
		return nil, err
	}
	return reduceCover(ctx, part)
}

// cheapest returns as many of the cheapest columns as must be chosen.
func cheapest(m *model.Model) []int {
	ranking := model.NewRanking(m.Fewest())
	for j := range m.Instance.Columns() {
		ranking.Offer(j, -m.ColumnCost(j))
	}
	return ranking.Columns()
}

func reduceColumns(ctx context.Context, m *model.Model, start []int) (*Part, error) {
	needless := repeated(ctx, m)
	markDominated(ctx, m, needless)
	for _, j := range start {
		needless[j] = false
	}
	if m.Costs != nil || len(start) < m.Fewest() {
		for _, j := range cheapest(m) {
			needless[j] = false
		}
	}
	return ifSmaller(ctx, m, slices.DeleteFunc(sorted.All(len(needless)), func(j int) bool { return needless[j] }))
}

func ifSmaller(ctx context.Context, m *model.Model, kept []int) (*Part, error) {
	// A second matrix of over manyEntries takes so much memory that it must save more.
	const leastSaving, manyEntries, largeSaving = 0.05, 4 << 20, 0.5
	a := m.Matrix()
	class, err := a.RowClasses(ctx, kept)
	if err != nil {
		return nil, err
	}
	entries, seen := 0, make([]bool, a.Rows()+2)
	for r, w := range a.Weights() {
		if (w > 0 || m.Table(r) != nil) && !seen[class[r]] {
			entries, seen[class[r]] = entries+len(a.Row(r)), true
		}
	}
	// Rows that nothing covers are worth taking out however few: their weight blurs a solver's view of the rest.
	left, all := float64(entries)*float64(len(kept))/float64(a.Columns()), float64(a.NonZeros())
	if left > max((1-largeSaving)*all, manyEntries) || !seen[0] && left > (1-leastSaving)*all {
		return Whole(m), nil
	}
	return restrict(ctx, m, kept, nil, class)
}

// noDearer reports whether column k neither costs nor spends more than column j.
func noDearer(m *model.Model, k, j int) bool {
	for b := range m.Budgets {
		if m.Budgets[b].Costs[k] > m.Budgets[b].Costs[j] {
			return false
		}
	}
	return m.ColumnCost(k) <= m.ColumnCost(j)
}

// repeated marks all but the cheapest of each set of equal columns. It may miss a few.
func repeated(ctx context.Context, m *model.Model) []bool {
	const probes = 8
	a := m.Matrix()
	needless := make([]bool, a.Columns())
	shift := 63 - bits.Len(uint(a.Columns()))
	table := make([]int32, 1<<(64-shift)+probes) // a column's number plus 1
	for j := range a.Columns() {
		if ctx.Err() != nil {
			break
		}
		slots := table[a.Hash(j)>>shift:][:probes]
		for i, slot := range slots {
			k := int(slot) - 1
			if k >= 0 && !slices.Equal(a.Column(k), a.Column(j)) {
				continue
			}
			if k >= 0 && noDearer(m, k, j) {
				needless[j] = true
				break
			}
			if slots[i] = int32(j + 1); k >= 0 && noDearer(m, j, k) {
				needless[k] = true
			}
			break
		}
	}
	return needless
}

// markDominated marks columns whose rows a longer column covers at no more cost. It gives up
// when that has taken many times the work of reading the matrix.
func markDominated(ctx context.Context, m *model.Model, needless []bool) {
	a := m.Matrix()
	byRarest := make([][]int32, a.Rows())
	for j := range a.Columns() {
		if ctx.Err() != nil {
			return
		}
		if rows := a.Column(j); !needless[j] && len(rows) > 0 && len(rows) < a.Longest() {
			rarest := slices.MinFunc(rows, func(r, s int32) int { return len(a.Row(int(r))) - len(a.Row(int(s))) })
			byRarest[rarest] = append(byRarest[rarest], int32(j))
		}
	}
	supersets, mostWork := a.Supersets(), 1_000_000+30*a.NonZeros()
	for rarest, columns := range byRarest {
		for _, j := range columns {
			if ctx.Err() != nil || supersets.Work > mostWork {
				return
			}
			for k := range supersets.Of(int(j), int32(rarest)) {
				if noDearer(m, k, int(j)) {
					needless[j] = true
					break
				}
			}
		}
	}
}
