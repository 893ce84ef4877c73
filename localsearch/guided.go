package localsearch

import (
	"math"

	"github.com/maxcover/maxcover/internal/form"
)

// guided is a term with the weight that the search gives it.
type guided struct {
	*form.Tracker
	place  int     // in Problem.Terms
	value  float64 // at the state's selection
	atBest float64 // at its record
	weight float64
	spending
	forecast *forecast // nil if the term has deltas

	step    float64 // a typical change of the value in one swap; 0 until one is seen
	fine    float64 // a small one
	largest float64 // the greatest change by one column that the coverer has seen
	changes int     // how many have been seen

	steered   bool
	target    float64 // the value that counts as kept
	allowed   float64 // the same, with the slack of this period
	kept      int     // moves of this period after which the value was within that
	level     float64 // scales the ceiling on weight; it is learnt from cooling to cooling
	reached   bool    // this cooling met the target under the ceiling
	atCeiling bool    // the weight is held at the ceiling
	pressed   bool    // it has been in this cooling
}

// scaled returns the weight, if the light terms count scale times.
func (g *guided) scaled(scale float64) float64 {
	if g.steered {
		return g.weight
	}
	return scale * g.weight
}

// change returns by how much a swap's value differs from the present one, and learns the term's step from it.
func (g *guided) change(value float64) float64 {
	change := value - g.value
	if size := math.Abs(change); size > 1e-9*value {
		if g.changes++; g.changes == 1 {
			g.step, g.fine = size, size
		}
		pull := 1.0/32 + 4/float64(g.changes)
		g.step, g.fine = towardQuantile(g.step, size, 0.5, pull), towardQuantile(g.fine, size, fineShare, 2*pull)
	}
	return change
}

// towardQuantile moves an estimate by one sample, so that it settles above a share of the samples.
func towardQuantile(estimate, sample, share, pull float64) float64 {
	if sample > estimate {
		return min(estimate*(1+pull*share), sample)
	}
	return max(estimate/(1+pull*(1-share)), sample)
}
