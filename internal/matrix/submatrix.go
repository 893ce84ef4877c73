package matrix

import "context"

// Submatrix returns the matrix of some columns and of their rows, in time that follows its size. It fails only if ctx ends.
func (m *Matrix) Submatrix(ctx context.Context, columns []int) (*Matrix, error) {
	var b Builder
	var rows []int32
	weights, number := []float64{}, make(map[int32]int32, len(columns))
	for _, j := range columns {
		if rows = rows[:0]; ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for _, r := range m.Column(j) {
			k, seen := number[r]
			if !seen {
				k, weights = int32(len(weights)), append(weights, m.weights[r])
				number[r] = k
			}
			rows = append(rows, k)
		}
		b.Add(rows)
	}
	return b.Build(ctx, weights)
}
