package matrix

import (
	"math/rand/v2"
	"slices"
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

func TestARegionGainsWhatTheWholeDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	m := band(t, 600, 600, 4, rng)
	regions, cut := m.Partition(5)
	require.Len(t, regions, 5)
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(slices.Concat(regions...)))), 600)
	assert.Less(t, cut, 0.05)
	for _, columns := range regions {
		chosen := rng.Perm(600)[:150]
		region, start, err := m.Region(t.Context(), columns, chosen)
		require.NoError(t, err)
		other := rng.Perm(len(columns))[:20]
		changed := slices.DeleteFunc(slices.Clone(chosen), func(j int) bool { return slices.Contains(columns, int32(j)) })
		for _, k := range other {
			changed = append(changed, int(columns[k]))
		}
		assert.Equal(t, uncoveredBy(m, chosen)-uncoveredBy(m, changed), uncoveredBy(region, start)-uncoveredBy(region, other))
	}
}
