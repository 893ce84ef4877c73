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
