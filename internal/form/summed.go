package form

import (
	"iter"

	"github.com/maxcover/maxcover/internal/exact"
)

// summedState follows a Linear or Pairwise term from the Set's own selection. It keeps the
// costs in an exact sum, so a large one that comes and goes does not blur the small ones.
type summedState struct {
	set   *Set
	term  *Term
	empty float64 // the term's value with no column chosen
	sum   exact.Sum
}

func (s *summedState) value() float64 { return s.empty + s.sum.Value() }

// costs yields those above 0 that a column has, by itself and with each other chosen column.
func (s *summedState) costs(column int) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		if s.term.Cost != nil {
			if cost := s.term.Cost(column); !Valid(cost) {
				s.set.Fail(Fault(s.term.name, "column %d costs %v; %s", column, cost, Want(cost)))
			} else if !yield(cost) {
				return
			}
		}
		if s.term.Pair == nil {
			return
		}
		for _, other := range s.set.chosen {
			if other == column {
				continue
			}
			switch cost := s.term.Pair(min(column, other), max(column, other)); {
			case cost == 0:
			case !Valid(cost):
				s.set.Fail(Fault(s.term.name, "columns %d and %d cost %v; %s", column, other, cost, Want(cost)))
			case !yield(cost):
				return
			}
		}
	}
}

func (s *summedState) AddDelta(column int) (sum float64) {
	for cost := range s.costs(column) {
		sum += cost
	}
	return sum
}

func (s *summedState) RemoveDelta(column int) float64 { return -s.AddDelta(column) }

func (s *summedState) Add(column int) {
	for cost := range s.costs(column) {
		s.sum.Add(cost)
	}
}

func (s *summedState) Remove(column int) {
	for cost := range s.costs(column) {
		s.sum.Sub(cost)
	}
}
