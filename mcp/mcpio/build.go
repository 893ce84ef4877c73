package mcpio

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// build finishes an instance. Nil weights are all 1; nil names are none.
func build(in *source, b *matrix.Builder, rows int, weights []float64, rowNames, columnNames []string) (*mcp.Instance, error) {
	if weights == nil {
		weights = slices.Repeat([]float64{1}, rows)
	}
	m, err := b.Build(context.Background(), weights)
	if err != nil {
		return nil, err
	}
	if math.IsInf(m.Total(), 0) {
		return nil, in.wholeFault("the row weights add up to %v", m.Total())
	}
	m.SetNames(rowNames, columnNames)
	return matrix.Hold(new(mcp.Instance), m), nil
}

// entry says that a column covers a row.
type entry struct{ column, row int32 }

// byColumn gathers entries, which come in any order, into columns.
func byColumn(entries []entry, columns int) *matrix.Builder {
	end := make([]int32, columns+1)
	for _, e := range entries {
		end[e.column+1]++
	}
	for j := range columns {
		end[j+1] += end[j]
	}
	rows := make([]int32, len(entries))
	for _, e := range entries {
		rows[end[e.column]] = e.row
		end[e.column]++
	}
	var b matrix.Builder
	from := int32(0)
	for _, to := range end[:columns] {
		b.Add(rows[from:to])
		from = to
	}
	return &b
}

// distances holds one for each row of each column of an instance, in the order of the rows.
type distances struct {
	of      *mcp.Instance
	columns [][]float64
}

// newDistances takes one for each entry. Of two for one pair it keeps the less.
func newDistances(inst *mcp.Instance, entries []entry, values []float64) *distances {
	m := matrix.Of(inst)
	d, all := &distances{inst, make([][]float64, m.Columns())}, slices.Repeat([]float64{math.Inf(1)}, m.NonZeros())
	for j := range d.columns {
		d.columns[j], all = all[:len(m.Column(j))], all[len(m.Column(j)):]
	}
	for i, e := range entries {
		k, _ := slices.BinarySearch(m.Column(int(e.column)), e.row)
		d.columns[e.column][k] = min(d.columns[e.column][k], values[i])
	}
	return d
}
