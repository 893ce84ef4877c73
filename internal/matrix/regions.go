package matrix

import (
	"context"
	"slices"
)

// Partition divides the columns into so many regions of about one size, by halving them again and again along a
// breadth-first search. Neighbours come close together in each. cut is the share of the rows that several regions cover.
func (m *Matrix) Partition(parts int) (regions [][]int32, cut float64) {
	all := make([]int32, m.Columns())
	for j := range all {
		all[j] = int32(j)
	}
	pass, columnPass, rowPass := int32(0), make([]int32, m.Columns()), make([]int32, m.Rows())
	// order puts some columns in the order of a search from the last of them, which after an earlier search is at their edge.
	order := func(columns []int32) {
		pass++
		for _, j := range columns {
			columnPass[j] = pass
		}
		reached := make([]int32, 0, len(columns))
		reach := func(j int32) {
			if columnPass[j] == pass {
				columnPass[j], reached = 0, append(reached, j)
			}
		}
		for k, seed := 0, len(columns)-1; k < len(columns); k++ {
			for ; k == len(reached); seed-- {
				reach(columns[seed])
			}
			for _, r := range m.Column(int(reached[k])) {
				for i := 0; rowPass[r] != pass && i < len(m.Row(int(r))); i++ {
					reach(m.Row(int(r))[i])
				}
				rowPass[r] = pass
			}
		}
		copy(columns, reached)
	}
	var halve func(columns []int32, parts int)
	halve = func(columns []int32, parts int) {
		if parts == 1 {
			regions = append(regions, columns)
			return
		}
		order(columns)
		order(columns)
		at := len(columns) * (parts / 2) / parts
		halve(columns[:at], parts/2)
		halve(columns[at:], parts-parts/2)
	}
	halve(all, parts)
	for k, columns := range regions {
		for _, j := range columns {
			columnPass[j] = int32(k)
		}
	}
	for r := range m.Rows() {
		if row := m.Row(r); slices.ContainsFunc(row, func(j int32) bool { return columnPass[j] != columnPass[row[0]] }) {
			cut += 1 / float64(m.Rows())
		}
	}
	return regions, cut
}

// Region returns the matrix of some columns, with their rows that no other chosen column covers, and the places among
// them of those that are chosen. It takes time in the size of the region and of chosen. It fails only if ctx ends.
func (m *Matrix) Region(ctx context.Context, columns []int32, chosen []int) (region *Matrix, start []int, err error) {
	others := NewBitset(m.Columns())
	for _, j := range chosen {
		others.Set(int32(j))
	}
	for k, j := range columns {
		if others.Has(j) {
			others.Clear(j)
			start = append(start, k)
		}
	}
	var b Builder
	var rows []int32
	weights, number := []float64{}, make(map[int32]int32, len(columns))
	for _, j := range columns {
		if rows = rows[:0]; ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		for _, r := range m.Column(int(j)) {
			k, seen := number[r]
			if !seen {
				if k = -1; !slices.ContainsFunc(m.Row(int(r)), others.Has) {
					k, weights = int32(len(weights)), append(weights, m.weights[r])
				}
				number[r] = k
			}
			if k >= 0 {
				rows = append(rows, k)
			}
		}
		b.Add(rows)
	}
	region, err = b.Build(ctx, weights)
	return region, start, err
}
