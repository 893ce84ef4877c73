// Package region finds a part of a selection that hangs together, and cuts it out as a small matrix of its own.
// Both take time in the size of the part.
package region

import (
	"iter"
	"math/rand/v2"

	"github.com/maxcover/maxcover/internal/matrix"
)

// None is no column.
const None = -1

// walks is how often a column looks for a neighbour. With fewer, a large region would have holes.
const walks = 16

// Related returns up to count chosen columns whose rows other columns could share out afresh, the nearest first. It spreads
// breadth first from a seed, and takes the next seed when it gets no further. A neighbour is found by a random walk, so long
// rows cost no more than short ones. owner returns a chosen column that covers a row and may move, or None.
func Related(m *matrix.Matrix, seeds iter.Seq[int32], count int, owner func(row int32) int32, rng *rand.Rand) []int32 {
	related, taken, next := make([]int32, 0, count), make(map[int32]bool, count), 0
	take := func(j int32) {
		if j != None && len(related) < count && !taken[j] {
			related, taken[j] = append(related, j), true
		}
	}
	for seed := range seeds {
		for take(seed); next < len(related) && len(related) < count; next++ {
			rows := m.Column(int(related[next]))
			for k := 0; k < walks && len(rows) > 0; k++ {
				take(owner(Beside(m, rows[rng.IntN(len(rows))], rng)))
			}
		}
		if len(related) == count {
			break
		}
	}
	return related
}

// Beside returns a random row that goes in one column with another, which some column must cover.
func Beside(m *matrix.Matrix, row int32, rng *rand.Rand) int32 {
	columns := m.Row(int(row))
	rows := m.Column(int(columns[rng.IntN(len(columns))]))
	return rows[rng.IntN(len(rows))]
}

// Around yields every column of a list once, going round from a random place.
func Around[C int | int32](columns []C, rng *rand.Rand) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		first := rng.IntN(max(len(columns), 1))
		for k := range columns {
			if !yield(int32(columns[(first+k)%len(columns)])) {
				return
			}
		}
	}
}
