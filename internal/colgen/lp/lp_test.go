package lp

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// A solution and prices are both optimal if no reduced cost is below 0, and they are worth the same.
func TestTheSolutionAndThePricesProveEachOther(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p := Program{Sides: []Row{{Least: math.Inf(-1), Most: 2, Over: 9}, {Least: 300, Most: 400, Under: 0.1, Over: 0.1}}}
		for range 12 {
			p.Rows = append(p.Rows, []Row{{Least: 1, Most: math.Inf(1), Under: 4}, {Least: 1, Most: 1, Under: 6, Over: 1}}[rng.IntN(2)])
		}
		var dense [][]float64
		var costs []float64
		for range 40 {
			var rows []int32
			column := append(make([]float64, 12), float64(rng.IntN(5)-2), 200*rng.Float64())
			for _, row := range rng.Perm(12)[:rng.IntN(5)] {
				rows, column[row] = append(rows, int32(row)), 1
			}
			dense, costs = append(dense, column), append(costs, 1+5*rng.Float64())
			p.Add(rows, column[12:], costs[len(costs)-1], 0)
		}
		for range 30 {
			p.Solve(300)
		}
		var primal, dual float64
		reduced := append([]float64{}, costs...)
		for i, row := range append(p.Rows, p.Sides...) {
			sum := 0.0
			for j, column := range dense {
				sum, reduced[j] = sum+column[i]*p.X[j], reduced[j]-column[i]*row.Price
			}
			require.InDelta(t, sum, row.Sum, 1e-6)
			primal, dual = primal+row.Missed(), dual+row.Worth()
		}
		for j, x := range p.X {
			require.True(t, x >= 0 && reduced[j] > -1e-2, "seed %d: x %v, reduced cost %v", seed, x, reduced[j])
			primal += x * costs[j]
		}
		require.InEpsilon(t, primal, dual, 1e-2)
	}
}
