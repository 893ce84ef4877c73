// Package cuts finds inequalities that every cover of all rows keeps, and that the optimum of its LP breaks.
package cuts

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mip/internal/clique"
)

// Cut says that every cover has at least Least of some columns, which are ascending.
type Cut struct {
	Columns []int32
	Least   int
}

// A cut must be broken by leastExcess to be worth a row. A share within nearlyWhole of 0 or 1 is taken as whole.
const leastExcess, nearlyWhole = 0.1, 0.02

// Separator finds cuts for one matrix, in which every row with a weight must be covered.
type Separator struct {
	Work int // entries of the matrix visited

	a     *matrix.Matrix
	pairs clique.Graph // joins two columns if they are all that a row has
	share []float64
	cover []float64 // by row: the sum of its columns' shares
	paths
}

// New returns a Separator for a.
func New(a *matrix.Matrix) *Separator {
	s := &Separator{a: a, pairs: make(clique.Graph, a.Columns()), cover: make([]float64, a.Rows()), paths: paths{reached: make([]arrival, 2*a.Columns())}}
	for r, w := range a.Weights() {
		if row := a.Row(r); len(row) == 2 && w > 0 {
			s.pairs[row[0]], s.pairs[row[1]] = append(s.pairs[row[0]], row[1]), append(s.pairs[row[1]], row[0])
		}
	}
	for j, around := range s.pairs {
		slices.Sort(around)
		s.pairs[j] = slices.Compact(around)
	}
	return s
}

// Broken returns cuts that the columns' shares break. It tries each column that is not whole and not yet in one of them.
func (s *Separator) Broken(ctx context.Context, share []float64) (found []Cut) {
	s.share, s.Work = share, s.Work+2*s.a.NonZeros()
	for r := range s.cover {
		s.cover[r] = s.sum(s.a.Row(r))
	}
	for _, find := range []func(int32) Cut{s.clique, s.oddCycle} {
		used := matrix.NewBitset(len(share))
		for j := int32(0); int(j) < len(share) && ctx.Err() == nil; j++ {
			if used.Has(j) || !s.fractional(j) {
				continue
			}
			if cut := find(j); s.sum(cut.Columns) < float64(cut.Least)-leastExcess {
				found = append(found, cut)
				for _, k := range cut.Columns {
					used.Set(k)
				}
			}
		}
	}
	return found
}

func (s *Separator) fractional(j int32) bool {
	return s.share[j] > nearlyWhole && s.share[j] < 1-nearlyWhole
}

func (s *Separator) sum(columns []int32) (sum float64) {
	for _, j := range columns {
		sum += s.share[j]
	}
	return sum
}

// clique returns columns of which every two are all that some row has. A cover can do without only one of them.
func (s *Separator) clique(j int32) Cut {
	columns, work := s.pairs.Lightest(j, s.share)
	s.Work += work
	return Cut{columns, len(columns) - 1}
}
