package matrix

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
)

// RowClasses gives two rows the same class just when the same columns, of those given, cover
// them. Class 0 is the rows that none covers. Each column splits the classes that it cuts.
func (m *Matrix) RowClasses(ctx context.Context, columns []int) ([]int32, error) {
	type group struct{ size, cutBy, rest int32 }
	class := make([]int32, m.Rows())
	groups := []group{{size: int32(m.Rows()) + 1}} // one too many, so that class 0 is never spare
	var spare []int32
	for k, j := range columns {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for _, r := range m.Column(j) {
			old := class[r]
			if groups[old].cutBy != int32(k+1) {
				if len(spare) == 0 {
					spare, groups = append(spare, int32(len(groups))), append(groups, group{})
				}
				groups[old].cutBy, groups[old].rest = int32(k+1), spare[len(spare)-1]
				spare = spare[:len(spare)-1]
			}
			class[r] = groups[old].rest
			groups[class[r]].size++
			if groups[old].size--; groups[old].size == 0 {
				spare = append(spare, old)
			}
		}
	}
	return class, nil
}

// MergeRows returns m with one row, of their summed weight, for all those that have the same columns.
// It returns nil if ctx ends, if the rows have needs, or if that would not halve the rows: it takes a second matrix, and
// makes equal weights unequal, which slows the searches that count rows.
func (m *Matrix) MergeRows(ctx context.Context) *Matrix {
	const mostLeft = 0.5
	if m.HasNeeds() {
		return nil
	}
	// Rows that differ in length or in a few of their columns are not equal, which mostly settles it at a glance.
	marks := NewBitset(8*m.Rows() + 1)
	for r := range m.Rows() {
		mark := uint64(0)
		if row := m.Row(r); len(row) > 0 {
			mark = simd.Mix(simd.Mix(simd.Mix(uint64(len(row))<<32+uint64(row[0]))+uint64(row[len(row)/2])) + uint64(row[len(row)-1]))
		}
		marks.Set(int32(mark % uint64(min(8*m.Rows()+1, MaxSize))))
	}
	if float64(marks.Count()) >= mostLeft*float64(m.Rows()) {
		return nil
	}
	class, err := m.RowClasses(ctx, sorted.All(m.Columns()))
	if err != nil {
		return nil
	}
	var sums []exact.Compensated
	rowOf := slices.Repeat([]int32{-1}, m.Rows()+2)
	for r, c := range class { // from here on, class has a new number for the first row of each, and -1 for the others
		if class[r] = -1; rowOf[c] < 0 {
			rowOf[c], class[r], sums = int32(len(sums)), int32(len(sums)), append(sums, exact.Compensated{})
		}
		sums[rowOf[c]] = sums[rowOf[c]].Plus(m.weights[r])
	}
	if float64(len(sums)) >= mostLeft*float64(m.Rows()) {
		return nil
	}
	weights := make([]float64, len(sums))
	for r, sum := range sums {
		weights[r] = sum.Value()
	}
	var b Builder
	var rows []int32
	for j := 0; j < m.Columns() && ctx.Err() == nil; j++ {
		rows = rows[:0]
		for _, r := range m.Column(j) {
			if class[r] >= 0 {
				rows = append(rows, class[r])
			}
		}
		b.Add(rows)
	}
	if merged, err := b.Build(ctx, weights); err == nil && ctx.Err() == nil {
		return merged
	}
	return nil
}
