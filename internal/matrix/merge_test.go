package matrix

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func uncoveredBy(m *Matrix, columns []int) float64 {
	covered, _ := m.Covered(columns)
	return m.WeightOutside(covered)
}

// band has columns that each cover some of the rows around their own place.
func band(t *testing.T, rows, columns, reach int, rng *rand.Rand) *Matrix {
	var b Builder
	for j := range columns {
		var column []int32
		for r := j * rows / columns; r < min(j*rows/columns+reach, rows); r++ {
			column = append(column, int32(r))
		}
		b.Add(column)
	}
	weights := make([]float64, rows)
	for r := range weights {
		weights[r] = float64(rng.IntN(5))
	}
	m, err := b.Build(t.Context(), weights)
	require.NoError(t, err)
	return m
}

func TestMergedRowsCostTheSame(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	m := band(t, 900, 40, 70, rng)
	merged := m.MergeRows(t.Context())
	require.NotNil(t, merged)
	assert.LessOrEqual(t, merged.Rows(), 80)
	for range 100 {
		chosen := rng.Perm(40)[:rng.IntN(20)]
		assert.Equal(t, uncoveredBy(m, chosen), uncoveredBy(merged, chosen))
	}
	assert.Nil(t, merged.MergeRows(t.Context()))
}

func TestASubmatrixCoversWhatItsColumnsDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	m, columns := band(t, 600, 600, 4, rng), rng.Perm(600)[:100]
	sub, err := m.Submatrix(t.Context(), columns)
	require.NoError(t, err)
	for n := range 100 {
		assert.Equal(t, m.Total()-uncoveredBy(m, columns[:n]), sub.Total()-uncoveredBy(sub, rng.Perm(n)))
	}
}
