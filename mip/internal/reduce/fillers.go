package reduce

import (
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// Fillers returns the columns through the rows that the freed ones cover and the fixed ones do not. If
// there are more than most, it returns those that cover the most of what the fixed ones leave.
func Fillers(a *matrix.Matrix, fixed, freed []int, most int) []int {
	open, seen, best := matrix.NewBitset(a.Rows()), matrix.NewBitset(a.Columns()), model.NewRanking(most)
	for r, lacks := range a.Lacks(fixed) {
		if lacks > 0 {
			open.Set(int32(r))
		}
	}
	for _, j := range fixed {
		seen.Set(int32(j))
	}
	for _, j := range freed {
		for _, r := range a.Column(j) {
			for k := 0; open.Has(r) && k < len(a.Row(int(r))); k++ {
				if filler := a.Row(int(r))[k]; !seen.Has(filler) {
					seen.Set(filler)
					best.Offer(int(filler), a.Gain(int(filler), open))
				}
			}
		}
	}
	return best.Columns()
}
