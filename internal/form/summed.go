package form

import "github.com/maxcover/maxcover/internal/exact"

// summedState follows the costs of a term from the Set's own selection. It keeps them
// in an exact sum, so a large one that comes and goes does not blur the small ones.
//
// A column's cost with all the chosen ones takes d calls. So it is kept, and brought up to date from the moves since it was last asked for.
type summedState struct {
	set   *Set
	term  *Term
	empty float64 // the term's value with no column chosen
	sum   exact.Sum

	known  []pairSum // by column; it grows as they are asked about
	moves  []int32   // the latest, in a ring: a column that came, or the complement of one that went
	count  int       // of all those
	out    int       // a column that has just gone, and is not yet among the moves; or -1. It mostly comes back
	before exact.Sum // the sum while it was there
}

// pairSum is what a column costs with the others that were chosen after some number of moves.
type pairSum struct {
	sum, peak float64 // the greatest that it has been is the scale of its rounding error
	charged   int     // how many of those pairs cost anything
	asOf      int     // one more than that number; 0 if it is not known
}

// keptMoves is the length of the ring.
const keptMoves = 1 << 10

func (s *summedState) value() float64 { return s.empty + s.sum.Value() }

func (s *summedState) own(column int) float64 {
	if s.term.Cost == nil {
		return 0
	}
	cost := s.term.Cost(column)
	if !Valid(cost) {
		s.set.Fail(Fault(s.term.name, "column %d costs %v; %s", column, cost, Want(cost)))
		return 0
	}
	return cost
}

func (s *summedState) pair(column, other int) float64 {
	if other == column {
		return 0
	}
	cost := s.term.Pair(min(column, other), max(column, other))
	if !Valid(cost) {
		s.set.Fail(Fault(s.term.name, "columns %d and %d cost %v; %s", column, other, cost, Want(cost)))
		return 0
	}
	return cost
}

func (p *pairSum) add(cost float64, sign int) {
	if cost > 0 {
		p.sum, p.charged = p.sum+float64(sign)*cost, p.charged+sign
		p.peak = max(p.peak, p.sum)
	}
}

// pairs returns what a column costs with each other chosen one.
func (s *summedState) pairs(column int) float64 {
	const cancels = 1e3
	if column >= len(s.known) {
		s.known = append(s.known, make([]pairSum, column+1-len(s.known))...)
	}
	p, withOut := &s.known[column], 0.0
	if s.out >= 0 {
		withOut = s.pair(column, s.out)
	}
	if since := s.count + 1 - p.asOf; p.asOf > 0 && since < min(len(s.set.chosen), keptMoves) {
		for k := s.count - since; k < s.count; k++ {
			if move := int(s.moves[k%keptMoves]); move >= 0 {
				p.add(s.pair(column, move), 1)
			} else {
				p.add(s.pair(column, ^move), -1)
			}
		}
		now := *p
		if p.asOf = s.count + 1; withOut > 0 {
			now.add(withOut, -1)
		}
		if now.charged == 0 {
			return 0
		} else if cancels*now.sum > now.peak {
			return now.sum
		}
	}
	*p = pairSum{asOf: s.count + 1}
	for _, other := range s.set.chosen {
		p.add(s.pair(column, other), 1)
	}
	sum := p.sum
	p.add(withOut, 1)
	return sum
}

func (s *summedState) AddDelta(column int) float64 {
	if s.term.Pair == nil {
		return s.own(column)
	}
	return s.own(column) + s.pairs(column)
}

func (s *summedState) RemoveDelta(column int) float64 { return -s.AddDelta(column) }

func (s *summedState) Add(column int) {
	if column == s.out {
		s.sum, s.out = s.before, -1
		return
	}
	if s.settle(); s.term.Pair != nil {
		s.note(int32(column))
	}
	s.change(column, s.sum.Add)
}

func (s *summedState) Remove(column int) {
	if s.settle(); s.term.Pair != nil {
		s.out, s.before = column, s.sum
	}
	s.change(column, s.sum.Sub)
}

func (s *summedState) change(column int, by func(float64)) {
	by(s.own(column))
	for k := 0; s.term.Pair != nil && k < len(s.set.chosen); k++ {
		if cost := s.pair(column, s.set.chosen[k]); cost > 0 {
			by(cost)
		}
	}
}

// settle puts the column that has just gone among the moves.
func (s *summedState) settle() {
	if s.out >= 0 {
		s.note(^int32(s.out))
		s.out = -1
	}
}

func (s *summedState) note(move int32) {
	if len(s.moves) < keptMoves {
		s.moves = append(s.moves, move)
	}
	s.moves[s.count%keptMoves], s.count = move, s.count+1
}
