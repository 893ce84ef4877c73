package convex

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
)

// index is a model as the search reads it. All workers share it.
type index struct {
	*model
	near     *matrix.Sparse   // by column: its neighbours, with the cost of each edge
	byRule   *matrix.Sparse   // the amounts
	byColumn []*matrix.Sparse // of each set of curves; no amount is more than enough
	factors  []*matrix.Sparse // likewise, if they decay: what each amount multiplies its row's cost by
	units    []float64        // by rule: a usual amount
}

func newIndex(m *model) *index {
	x := &index{model: m, byRule: m.amounts.Transposed(len(m.rules)), units: make([]float64, len(m.rules))}
	var ends matrix.Sparse
	ends.Grow(2 * len(m.edges))
	for _, e := range m.edges {
		ends.Put(e.a, e.cost)
		ends.Put(e.b, e.cost)
		ends.End()
	}
	x.near = ends.Transposed(len(m.cost))
	for j := range m.cost {
		list, _ := x.near.Line(j)
		for k, e := range list {
			list[k] = m.edges[e].a + m.edges[e].b - int32(j)
		}
	}
	for r := range m.rules {
		var sum, squares float64
		_, amounts := x.byRule.Line(r)
		for _, a := range amounts {
			sum, squares = sum+math.Abs(a), squares+a*a
		}
		x.units[r] = max(squares/max(sum, tiniest), 1e-100)
	}
	for _, c := range m.curves {
		byColumn := c.amounts.Transposed(len(m.cost))
		if c.enough > 0 {
			byColumn = byColumn.Mapped(func(_ int32, a float64) float64 { return min(a, c.enough) })
		}
		if x.factors = append(x.factors, nil); c.decays {
			x.factors[len(x.byColumn)] = byColumn.Mapped(func(_ int32, a float64) float64 { return math.Exp(-a) })
		}
		if x.byColumn = append(x.byColumn, byColumn); c.rule >= 0 {
			x.units[c.rule] = max(-m.rules[c.rule].need/float64(len(c.rows)+1), 1e-100)
		}
	}
	return x
}

// selection is some columns of a model, with all that it takes to price a move. Its sums are quick, and drift until they are counted again.
type selection struct {
	*index
	on     []bool
	order  []int32 // the chosen columns, and then the others
	rank   []int32 // each column's place in order
	size   int
	adding []float64 // by column: its cost and its edges', were it to be added
	lacks  []penalty // by rule
	rows   [][]row   // by set of curves

	total  float64 // the cost in the model
	broken int     // how many hard rules are

	lifted      int32 // a column whose amounts are taken away for now
	savedShorts []float64
	savedRows   []row
}

type row struct{ total, cost float64 }

// penalty is what the search charges for a rule. The slope rises from 0, at a shortfall of -shift, until it has risen over width.
type penalty struct{ short, shift, width, stiffness, jump float64 }

func (p *penalty) at(short float64) (cost float64) {
	if z := short + p.shift; z > p.width {
		cost = p.stiffness * p.width * (z - 0.5*p.width)
	} else if z > 0 {
		cost = 0.5 * p.stiffness * z * z
	}
	if short > 0 {
		cost += p.jump
	}
	return cost
}

func (p *penalty) slope() float64 { return p.stiffness * clamp(p.short+p.shift, 0, p.width) }

func newSelection(x *index) selection {
	n := len(x.cost)
	s := selection{index: x, on: make([]bool, n), order: make([]int32, n), rank: make([]int32, n), adding: make([]float64, n), lacks: make([]penalty, len(x.rules))}
	for _, c := range x.curves {
		s.rows = append(s.rows, make([]row, len(c.rows)))
	}
	return s
}

// count works out everything from on.
func (s *selection) count() {
	s.total, s.broken, s.size = s.offset, 0, 0
	for r, rule := range s.rules {
		s.lacks[r].short = rule.need
	}
	for k, c := range s.curves {
		for i, held := range c.held {
			s.rows[k][i].total = held
		}
	}
	copy(s.adding, s.cost)
	last := len(s.on)
	for j, on := range s.on {
		if !on {
			last--
			s.order[last], s.rank[j] = int32(j), int32(last)
			continue
		}
		s.order[s.size], s.rank[j], s.size, s.total = int32(j), int32(s.size), s.size+1, s.total+s.cost[j]
		rules, amounts := s.amounts.Line(j)
		for k, r := range rules {
			s.lacks[r].short -= amounts[k]
		}
		for k, byColumn := range s.byColumn {
			rows, amounts := byColumn.Line(j)
			for e, i := range rows {
				s.rows[k][i].total += amounts[e]
			}
		}
	}
	for _, e := range s.edges {
		s.adding[e.a] -= signOf(s.on[e.b]) * e.cost
		s.adding[e.b] -= signOf(s.on[e.a]) * e.cost
		if s.on[e.a] != s.on[e.b] {
			s.total += e.cost
		}
	}
	for k, c := range s.curves {
		for i, number := range c.rows {
			row := &s.rows[k][i]
			if row.cost = c.cost(number, row.total); c.rule >= 0 {
				s.lacks[c.rule].short += row.cost
			}
			s.total += c.weight * row.cost
		}
	}
	for r := range s.rules {
		short := s.lacks[r].short
		s.lacks[r].short = 0
		s.lack(int32(r), short)
	}
}

// raised returns a factor to the power of 1 or -1.
func raised(factor, sign float64) float64 {
	if sign < 0 {
		return 1 / factor
	}
	return factor
}

// positive is max(v, 0), which is slower as it looks for NaN.
func positive(v float64) float64 {
	if v > 0 {
		return v
	}
	return 0
}

// signOf returns 1 for true, and -1 for false.
func signOf(on bool) float64 {
	if on {
		return 1
	}
	return -1
}

// lack adds to a rule's shortfall.
func (s *selection) lack(r int32, more float64) {
	before := s.lacks[r].short
	after := before + more
	if s.lacks[r].short = after; before <= 0 && after <= 0 {
		return
	}
	if price := s.rules[r].price; price != hard {
		s.total += price * (max(after, 0) - max(before, 0))
	} else {
		s.broken += simd.One(after > 0) - simd.One(before > 0)
	}
}

// delta returns what it would add to the cost and the penalties to flip a column.
func (s *selection) delta(j int32) float64 {
	sign := -signOf(s.on[j])
	delta := sign * s.adding[j]
	rules, amounts := s.amounts.Line(int(j))
	for k, r := range rules {
		p := &s.lacks[r]
		if after := p.short - sign*amounts[k]; after > -p.shift || p.short > -p.shift {
			delta += p.at(after) - p.at(p.short)
		}
	}
	for k := range s.curves {
		delta += s.charge(k, s.curvesDelta(k, j, sign))
	}
	return delta
}

func (s *selection) curvesDelta(set int, j int32, sign float64) (delta float64) {
	c, states := &s.curves[set], s.rows[set]
	if c.decays {
		rows, factors := s.factors[set].Line(int(j))
		for e, i := range rows {
			delta += states[i].cost * (raised(factors[e], sign) - 1)
		}
		return delta
	}
	rows, amounts := s.byColumn[set].Line(int(j))
	for e, i := range rows {
		delta += c.cost(c.rows[i], positive(states[i].total+sign*amounts[e])) - states[i].cost
	}
	return delta
}

// charge returns what it costs that a set of curves rises by so much.
func (s *selection) charge(set int, rise float64) float64 {
	c := &s.curves[set]
	if c.rule < 0 {
		return c.weight * rise
	}
	p := &s.lacks[c.rule]
	return p.at(p.short+rise) - p.at(p.short)
}

// moveCurves adds a column's amounts to a set of curves, or takes them away, and returns by how much their cost rises.
func (s *selection) moveCurves(set int, j int32, sign float64) (rise float64) {
	c, states := &s.curves[set], s.rows[set]
	rows, amounts := s.byColumn[set].Line(int(j))
	if c.decays {
		_, amounts = s.factors[set].Line(int(j))
	}
	for e, i := range rows {
		before := states[i]
		if c.decays { // its total is then left behind
			states[i].cost *= raised(amounts[e], sign)
		} else {
			total := positive(before.total + sign*amounts[e])
			states[i] = row{total, c.cost(c.rows[i], total)}
		}
		rise, s.savedRows = rise+states[i].cost-before.cost, append(s.savedRows, before)
	}
	return rise
}

// lift takes away a chosen column's amounts, so that others can be tried in its place, and returns its delta.
func (s *selection) lift(j int32) float64 {
	delta := -s.adding[j]
	s.lifted, s.savedShorts, s.savedRows = j, s.savedShorts[:0], s.savedRows[:0]
	rules, amounts := s.amounts.Line(int(j))
	for k, r := range rules {
		p := &s.lacks[r]
		after := p.short + amounts[k]
		if after > -p.shift || p.short > -p.shift {
			delta += p.at(after) - p.at(p.short)
		}
		s.savedShorts, p.short = append(s.savedShorts, p.short), after
	}
	for k, c := range s.curves {
		rise := s.moveCurves(k, j, -1)
		if delta += s.charge(k, rise); c.rule >= 0 {
			s.savedShorts = append(s.savedShorts, s.lacks[c.rule].short)
			s.lacks[c.rule].short += rise
		}
	}
	return delta
}

// instead returns the delta of a column that comes in the place of the lifted one.
func (s *selection) instead(j int32) float64 {
	delta := s.delta(j)
	if others, costs := s.near.Line(int(j)); slices.Contains(others, s.lifted) {
		for k, other := range others {
			delta += 2 * costs[k] * float64(simd.One(other == s.lifted))
		}
	}
	return delta
}

// restore undoes lift.
func (s *selection) restore() {
	rules, _ := s.amounts.Line(int(s.lifted))
	shorts, saved := s.savedShorts, s.savedRows
	for k, r := range rules {
		s.lacks[r].short = shorts[k]
	}
	shorts = shorts[len(rules):]
	for k := range s.curves {
		rows, _ := s.byColumn[k].Line(int(s.lifted))
		for e, i := range rows {
			s.rows[k][i] = saved[e]
		}
		if saved = saved[len(rows):]; s.curves[k].rule >= 0 {
			s.lacks[s.curves[k].rule].short, shorts = shorts[0], shorts[1:]
		}
	}
}

// flip adds a column, or removes it.
func (s *selection) flip(j int32) {
	sign := -signOf(s.on[j])
	if s.on[j] {
		s.size--
	}
	other := s.order[s.size]
	s.order[s.size], s.order[s.rank[j]], s.rank[other], s.rank[j] = j, other, s.rank[j], int32(s.size)
	if s.on[j], s.total = !s.on[j], s.total+sign*s.adding[j]; s.on[j] {
		s.size++
	}
	others, costs := s.near.Line(int(j))
	for k, other := range others {
		s.adding[other] -= 2 * sign * costs[k]
	}
	rules, amounts := s.amounts.Line(int(j))
	for k, r := range rules {
		s.lack(r, -sign*amounts[k])
	}
	s.savedRows = s.savedRows[:0]
	for k := range s.curves {
		c := &s.curves[k]
		rise := s.moveCurves(k, j, sign)
		if s.total += c.weight * rise; c.rule >= 0 {
			s.lack(int32(c.rule), rise)
		}
	}
}
