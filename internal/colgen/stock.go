package colgen

import (
	"cmp"
	"slices"
	"time"
)

// This file is the columns that a step keeps outside its program. To look through them is far quicker than to have the pricer find them again.

// stock has the latest columns that the pricer gave a step.
type stock[T any] struct {
	columns []*column[T]
	has     map[uint64]bool
}

func (s *stock[T]) keep(columns []*column[T], rows int) {
	if most := min(stockPerRow*rows, mostStock); s.has == nil || len(s.columns) > most {
		s.columns, s.has = slices.Clone(s.columns[max(len(s.columns)-most/2, 0):]), map[uint64]bool{}
		for _, c := range s.columns {
			s.has[c.key] = true
		}
	}
	for _, c := range columns {
		if !s.has[c.key] {
			s.has[c.key], s.columns = true, append(s.columns, c)
		}
	}
}

// recall adds the columns of the stock that the prices favour most, and returns how many.
func (m *master[T]) recall() (added int) {
	var good []candidate[T]
	for _, c := range m.stock.columns {
		if reduced := m.prices.Reduced(c.Column); reduced < -pricerTolerance*m.penalty {
			good = append(good, candidate[T]{column: c, reduced: reduced})
		}
	}
	m.work += time.Duration(len(m.stock.columns)) * rowWork
	slices.SortStableFunc(good, func(a, b candidate[T]) int { return cmp.Compare(a.reduced, b.reduced) })
	for k := 0; k < len(good) && added < len(m.open); k++ {
		if m.add(good[k].column, 0) {
			added++
		}
	}
	return added
}
