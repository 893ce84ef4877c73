package location

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/mcp"
)

// Every bound rests on this: a row's list has its true costs, and no site that it leaves out costs less than the row is taken to.
func TestATableNeverOverstatesACost(t *testing.T) {
	const rows, sites, open = 30, 60, 12
	rng := rand.New(rand.NewPCG(1, 0))
	d, weights := make([]float64, rows*sites), make([]float64, rows)
	for k := range d {
		d[k], weights[k%rows] = float64(rng.IntN(40)), float64(1+rng.IntN(5))
	}
	source := distance.Func{Rows: rows, Sites: sites, Distance: func(row, site int) float64 { return d[row*sites+site] }}
	m := &Model{
		Set: distance.Set{ToSites: source}, Objective: Total, Columns: sites, Weights: weights,
		Needed: slices.Repeat([]bool{true}, rows), MostEntries: DefaultEntries, Known: &Assignments{},
	}
	inst, err := mcp.New(rows, make([][]int, sites))
	require.NoError(t, err)
	r, err := newRun(mcp.Problem{Instance: inst, Select: open, Terms: m.Terms(t.Context(), "cost", "rule")})
	require.NoError(t, err)

	table := r.build(t.Context(), r.whole(rng.Perm(sites)[:open]), false)
	require.Less(t, table.entries, rows*sites/2)
	for range 4 {
		for _, own := range table.rows {
			listed := map[int]float64{}
			for _, e := range own.list {
				listed[int(table.sites[e.at])] = e.cost
			}
			for site := range sites {
				want := weights[own.row] * source.At(int(own.row), site)
				if cost, is := listed[site]; is {
					require.Equal(t, want, cost)
				} else {
					require.LessOrEqual(t, own.most(), want)
				}
			}
		}
		table = r.widen(t.Context(), table, distance.All(rows))
	}
	require.Equal(t, rows*sites, table.entries)
	require.True(t, math.IsInf(table.rows[0].beyond, 1))
}
