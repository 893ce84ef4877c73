package cuts

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/matrix"
)

// build takes each row as a set of bits.
func build(t *testing.T, columns int, rows []uint, weights []float64) *matrix.Matrix {
	var b matrix.Builder
	for j := range columns {
		var list []int32
		for r, row := range rows {
			if row>>j&1 != 0 {
				list = append(list, int32(r))
			}
		}
		b.Add(list)
	}
	m, err := b.Build(t.Context(), weights)
	require.NoError(t, err)
	return m
}

func TestACliqueAndAnOddCycleAreFound(t *testing.T) {
	for want, rows := range map[int][]uint{
		4: {0b11, 0b101, 0b1001, 0b10001, 0b110, 0b1010, 0b10010, 0b1100, 0b10100, 0b11000},
		3: {0b11, 0b110, 0b1100, 0b11000, 0b10001},
	} {
		m := build(t, 5, rows, slices.Repeat([]float64{1}, len(rows)))
		assert.Contains(t, New(m).Broken(t.Context(), slices.Repeat([]float64{0.5}, 5)), Cut{[]int32{0, 1, 2, 3, 4}, want})
	}
}

// The shares are anything at all: a cut must hold however it was come by.
func TestEveryCoverKeepsEveryCut(t *testing.T) {
	const columns = 10
	rng, found := rand.New(rand.NewPCG(1, 1)), 0
	for range 600 {
		rows, share := make([]uint, 5+rng.IntN(20)), make([]float64, columns)
		weights := make([]float64, len(rows))
		for r := range rows {
			for range 2 + rng.IntN(3) {
				rows[r] |= 1 << rng.IntN(columns)
			}
			weights[r] = float64(rng.IntN(4))
		}
		for j := range share {
			share[j] = 0.6 * rng.Float64()
		}
		cuts := New(build(t, columns, rows, weights)).Broken(t.Context(), share)
		found += len(cuts)
		for chosen := range uint(1 << columns) {
			covers := true
			for r, row := range rows {
				covers = covers && (weights[r] == 0 || row&chosen != 0)
			}
			for k := 0; covers && k < len(cuts); k++ {
				var set uint
				for _, j := range cuts[k].Columns {
					set |= 1 << j
				}
				if bits.OnesCount(set&chosen) < cuts[k].Least {
					t.Fatalf("rows %b of weights %v: %b breaks %v", rows, weights, chosen, cuts[k])
				}
			}
		}
	}
	assert.Greater(t, found, 1000)
}
