package localsearch

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// forecast learns, from the calls that are made, how a swap changes a term that gives only a value. Calls are
// then spent on the swaps that it expects to pass.
//
// The change is taken to be a sum: an effect of the column that comes, less that of the one that goes, plus
// a multiple of each of the swap's measures. Many terms are the excess of such a sum over a limit, so the sum
// is followed below 0.
type forecast struct {
	effect, doubt []float32 // by column, after an entry for none; doubt falls from 1 as the effect is learnt
	slopes        measures
	// The normal equations for the slopes, over the recent calls.
	products [len(measures{})]measures
	targets  measures

	level float64 // the sum at the state's selection
	tried float64 // and at the last swap that was asked about
	// Of late: the mean change, how far changes have been from it, and how far from their forecasts.
	mean, spread, miss float64
	calls              int
}

// measures describe a swap: the weight that it uncovers and covers, that which it takes from two covers to one
// and back, and 1.
type measures [5]float64

const (
	// Each call leaves the earlier ones this share of their say in the slopes.
	slopeMemory = 0.999
	// A call leaves this share of the doubt about its two columns. Some stays, as effects change with the selection.
	doubtKept, leastDoubt = 0.8, 0.05
)

func newForecast(columns int) *forecast {
	return &forecast{effect: make([]float32, 1+columns), doubt: slices.Repeat([]float32{1}, 1+columns)}
}

// measure describes the swap of a slot's column for another. The state has not made it.
func (t *trial) measure(in int32) measures {
	s := t.s
	if !t.measured {
		t.measured = true
		for _, r := range s.column(s.slots[t.slot]) {
			s.terms.leaving[r] = 1
			t.without[min(max(s.rows[r].count, 1), 3)-1] += int64(s.trueWeight(r))
		}
	}
	// The weight of the new column's rows that have no cover without the old one, and one; and of those, what the old one covers.
	var bare, single, bareKept, singleKept int64
	rows, leaving, unclipped := s.rows, s.terms.leaving, s.unclipped
	for _, r := range s.column(in) {
		weight, kept := int64(rows[r].weight), int64(leaving[r])
		if unclipped != nil {
			weight = int64(unclipped[r])
		}
		others := int64(rows[r].count) - kept
		ifBare, ifSingle := weight*int64(simd.One(others == 0)), weight*int64(simd.One(others == 1))
		bare, single, bareKept, singleKept = bare+ifBare, single+ifSingle, bareKept+ifBare*kept, singleKept+ifSingle*kept
	}
	s.run.Work += 30 + 2*len(s.column(in))
	scale := s.unit / s.typical
	return measures{
		float64(t.without[0]-bareKept) * scale, float64(bare-bareKept) * scale,
		float64(t.without[1]-singleKept) * scale, float64(single-singleKept) * scale, 1,
	}
}

func (s *state) trueWeight(r int32) int32 {
	if s.unclipped != nil {
		return s.unclipped[r]
	}
	return s.rows[r].weight
}

// sum returns the sum that is expected after a swap.
func (f *forecast) sum(out, in int32, m *measures) float64 {
	sum := f.level + float64(f.effect[1+in]-f.effect[1+out])
	for k, v := range m {
		sum += f.slopes[k] * v
	}
	return sum
}

// least returns a value that a swap is unlikely to go below. The greater hope is, the less likely.
// A forecast that does no better than the mean change rules nothing out.
func (f *forecast) least(out, in int32, m *measures, hope float64) float64 {
	skill := 1 - f.miss/f.spread
	if f.calls < 4*len(m) || !(skill > 0) {
		return 0
	}
	return max(f.sum(out, in, m)-hope*f.miss/skill*float64(1+f.doubt[1+in]+f.doubt[1+out]), 0)
}

// learn takes in the value after a swap.
func (f *forecast) learn(out, in int32, m *measures, value float64) {
	expected := f.sum(out, in, m)
	if f.tried = value; value == 0 {
		f.tried = min(expected, 0)
	}
	err := f.tried - expected
	if !(math.Abs(err) < 1e30) {
		return
	}
	f.calls++
	recent := float64(min(f.calls, 256))
	f.mean += (f.tried - f.level - f.mean) / recent
	f.spread += (math.Abs(f.tried-f.level-f.mean) - f.spread) / recent
	f.miss += (math.Abs(err) - f.miss) / recent
	change := f.tried - f.level - float64(f.effect[1+in]-f.effect[1+out])
	for k, v := range m {
		f.targets[k] = slopeMemory*f.targets[k] + v*change
		for i, w := range m {
			f.products[k][i] = slopeMemory*f.products[k][i] + v*w
		}
	}
	if f.calls < 64 || f.calls%8 == 0 {
		for k := range m { // a sweep of Gauss and Seidel
			rest := f.targets[k]
			for i := range m {
				rest -= f.products[k][i] * f.slopes[i]
			}
			f.slopes[k] += rest / (f.products[k][k] + 1e-3)
		}
	}
	share := float32(err) / (f.doubt[1+in] + f.doubt[1+out] + 0.5)
	f.effect[1+in], f.effect[1+out] = f.effect[1+in]+share*f.doubt[1+in], f.effect[1+out]-share*f.doubt[1+out]
	for _, j := range [2]int32{1 + in, 1 + out} {
		f.doubt[j] = max(f.doubt[j]*doubtKept, leastDoubt)
	}
}

// arrive is told the value at a new selection.
func (f *forecast) arrive(value float64) {
	if f.level = value; value == 0 {
		f.level = min(f.tried, 0)
	}
}
