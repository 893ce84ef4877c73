package matrix

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func random(t *testing.T, rng *rand.Rand, rows, columns, longest int) *Matrix {
	t.Helper()
	var b Builder
	for range columns {
		var column []int32
		for range rng.IntN(longest + 1) {
			column = append(column, int32(rng.IntN(rows)))
		}
		b.Add(column)
	}
	m, err := b.Build(t.Context(), slices.Repeat([]float64{1}, rows))
	require.NoError(t, err)
	return m
}

func shared(a, b []int32) int {
	return len(slices.DeleteFunc(slices.Clone(a), func(r int32) bool { return !slices.Contains(b, r) }))
}

func TestNearMissesNoColumn(t *testing.T) {
	if testing.Short() {
		t.Skip("slow, and nothing in it runs concurrently")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][3]int{{12, 5000, 9}, {300, 3000, 9}, {5000, 2000, 9}, {6, 9000, 9}, {25, 300, 90}} {
		m := random(t, rng, size[0], size[1], size[2])
		for range 100 {
			rows := slices.Concat(m.Column(rng.IntN(m.Columns())), m.Column(rng.IntN(m.Columns())), []int32{0})
			rows = slices.Compact(slices.Sorted(slices.Values(rows)))
			pivot, least := rows[rng.IntN(len(rows))], 1+rng.IntN(min(size[2]-2, size[0]))
			found := m.Near(nil, pivot, rows, least)
			require.Len(t, slices.Compact(slices.Sorted(slices.Values(found))), len(found))
			for _, j := range m.Row(int(pivot)) {
				require.True(t, shared(m.Column(int(j)), rows) < least || slices.Contains(found, j))
			}
			for _, j := range found {
				require.True(t, slices.Contains(m.Column(int(j)), pivot))
			}
		}
	}
}

// Near may pass a column that falls short, but it is of no use if it passes many.
func TestNearRejectsMostColumns(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	m, found, all := random(t, rng, 300, 30_000, 9), 0, 0
	for pivot := range int32(100) {
		rows := slices.Concat(m.Column(int(m.Row(int(pivot))[0])), m.Column(rng.IntN(m.Columns())))
		found, all = found+len(m.Near(nil, pivot, rows, 6)), all+len(m.Row(int(pivot)))
	}
	require.Less(t, found, all/100)
}

func TestBitsetsAgreeWithLists(t *testing.T) {
	m := random(t, rand.New(rand.NewPCG(2, 2)), 140, 150, 2)
	for k := range m.Columns() {
		set := NewBitset(m.Rows())
		for _, r := range m.Column(k) {
			set.Set(r)
		}
		for j := range m.Columns() {
			want := shared(m.Column(j), m.Column(k))
			require.Equal(t, want, m.Hits(j, set))
			require.Equal(t, want == len(m.Column(j)), m.contains(k, j))
		}
	}
}

func TestSupersetsAgreeWithLists(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, size := range [][3]int{{12, 3000, 9}, {200, 600, 3}, {150, 200, 900}} {
		m := random(t, rng, size[0], size[1], size[2])
		supersets, some := m.Supersets(), 0
		for j := range 200 {
			rows := m.Column(j)
			if len(rows) == 0 {
				continue
			}
			var want []int
			for _, k := range m.LongestFirst() {
				if other := m.Column(int(k)); len(other) > len(rows) && shared(rows, other) == len(rows) {
					want = append(want, int(k))
				}
			}
			require.Equal(t, want, slices.Collect(supersets.Of(j, rows[rng.IntN(len(rows))])))
			some += len(want)
		}
		require.Positive(t, some)
	}
}

func TestBuildStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var b Builder
	b.Add([]int32{0})
	_, err := b.Build(ctx, []float64{1})
	require.ErrorIs(t, err, context.Canceled)
}

func TestSetsOfRowsAgreeWithCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, rows := range []int{1, 63, 64, 65, 128, 200} {
		for _, heaviest := range []int{0, 1, 3} {
			weights := slices.Repeat([]float64{2}, rows)
			for r := 0; r < rows && heaviest > 0; r++ {
				weights[r] = float64(rng.IntN(heaviest + 1))
			}
			m := random(t, rng, rows, 12, rows/3+1).Reweighted(weights)
			chosen, counts, marked, all := rng.Perm(12)[:5], make([]int, rows), NewBitset(rows), NewBitset(rows)
			for _, j := range chosen {
				m.Mark(j, marked)
				for _, r := range m.Column(j) {
					counts[r]++
				}
			}
			once, twice := m.Covered(chosen)
			require.Equal(t, once, marked)
			var outside []int
			weight := 0.0
			for r, count := range counts {
				if require.Equal(t, count > 1, twice.Has(int32(r))); count == 0 {
					outside, weight = append(outside, r), weight+weights[r]
				}
			}
			require.Equal(t, outside, m.Outside(once))
			require.Equal(t, weight, m.WeightOutside(once))
			for j := range m.Columns() {
				require.Equal(t, slices.ContainsFunc(m.Column(j), func(r int32) bool { return counts[r] < 2 && weights[r] > 0 }), m.GainsOn(j, twice))
			}
			all.Fill(rows)
			require.Equal(t, rows, all.Count())
			require.Empty(t, m.Outside(all))
		}
	}
}
