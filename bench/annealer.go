package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/mcp"
)

// textbook is simulated annealing as a user might write it, with a table of scores. It shares no code with the library.
type textbook struct {
	columns, rows [][]int32
	weights       []float64
	covers, sum   []int32   // by row: how many chosen columns cover it, and the sum of their numbers
	score         []float64 // by column: what it would gain, or if it is chosen, what it would lose
	chosen        []int
	isChosen      []bool
	uncovered     float64
}

func newTextbook(inst *mcp.Instance) *textbook {
	m, n := inst.Rows(), inst.Columns()
	t := &textbook{
		columns: make([][]int32, n), rows: make([][]int32, m), weights: make([]float64, m), covers: make([]int32, m), sum: make([]int32, m),
		score: make([]float64, n), isChosen: make([]bool, n), uncovered: inst.TotalWeight(),
	}
	for j := range n {
		for r := range inst.RowsOf(j) {
			t.columns[j], t.rows[r], t.weights[r] = append(t.columns[j], int32(r)), append(t.rows[r], int32(j)), inst.Weight(r)
			t.score[j] += inst.Weight(r)
		}
	}
	return t
}

// flip adds column j, with sign 1, or drops it, with sign -1.
func (t *textbook) flip(j int, sign int32) {
	t.isChosen[j], t.uncovered = sign > 0, t.uncovered-float64(sign)*t.score[j]
	for _, r := range t.columns[j] {
		others, other, w := t.covers[r]+min(sign, 0), t.sum[r]+min(sign, 0)*int32(j), float64(sign)*t.weights[r]
		t.covers[r], t.sum[r] = t.covers[r]+sign, t.sum[r]+sign*int32(j)
		if others == 1 {
			t.score[other] -= w
		}
		for k := 0; others == 0 && k < len(t.rows[r]); k++ {
			if int(t.rows[r][k]) != j {
				t.score[t.rows[r][k]] -= w
			}
		}
	}
}

// anneal starts from greedy adding. A move drops a random column, and tries the best of those through one of its rows or, one
// time in four, through any row. The temperature falls tenfold from heat times what a chosen column alone covers.
func anneal(inst *mcp.Instance, d int, heat float64, limit time.Duration, seed uint64) []int {
	began, t, rng := time.Now(), newTextbook(inst), rand.New(rand.NewPCG(seed, 0))
	for range d {
		best := slices.Index(t.isChosen, false)
		for j, gain := range t.score {
			if gain > t.score[best] && !t.isChosen[j] {
				best = j
			}
		}
		t.flip(best, 1)
		t.chosen = append(t.chosen, best)
	}
	var alone, temperature float64
	for _, j := range t.chosen {
		alone += t.score[j] / float64(d)
	}
	best, least := slices.Clone(t.chosen), t.uncovered
	for moves := 0; ; moves++ {
		if moves%256 == 0 {
			progress := float64(time.Since(began)) / float64(limit)
			if progress > 1 || least == 0 {
				return best
			}
			temperature = heat * alone * math.Pow(0.1, progress)
		}
		k, row := rng.IntN(d), rng.IntN(len(t.rows))
		out, in := t.chosen[k], -1
		if len(t.columns[out]) > 0 && rng.IntN(4) > 0 {
			row = int(t.columns[out][rng.IntN(len(t.columns[out]))])
		}
		t.flip(out, -1)
		for _, j := range t.rows[row] {
			if !t.isChosen[j] && int(j) != out && (in < 0 || t.score[j] > t.score[in]) {
				in = int(j)
			}
		}
		if in < 0 || t.score[out]-t.score[in] > temperature*rng.ExpFloat64() {
			in = out
		}
		if t.flip(in, 1); in != out {
			if t.chosen[k] = in; t.uncovered < least {
				least, best = t.uncovered, append(best[:0], t.chosen...)
			}
		}
	}
}
