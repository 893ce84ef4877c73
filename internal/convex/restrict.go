package convex

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// state says whether a column is still to be decided.
type state int8

const (
	free state = iota
	out
	in
)

func decided(chosen bool) state {
	if chosen {
		return in
	}
	return out
}

// statesOf returns those of a problem's columns, in which only the fixed and the forbidden are decided.
func statesOf(p mcp.Problem) []state {
	states := make([]state, p.Instance.Columns())
	for _, j := range p.Fixed {
		states[j] = in
	}
	for _, j := range p.Forbidden {
		states[j] = out
	}
	return states
}

// part is a model in which some columns of another are decided.
type part struct {
	*model
	kept, keptEdges, keptRules []int32 // the place of each column, edge and rule in that other
	// possible is false if some hard rule cannot be kept. The model then asks as much of it as can be had.
	possible bool
}

// reach is what the free columns can do for a rule.
type reach struct {
	need, lowest, highest exact.Compensated
	size                  float64 // of all its numbers: the scale of their rounding error
}

// restrict returns the model of the free columns. It has no rule that they cannot break, and no amount above what would meet a rule alone.
func (m *model) restrict(states []state) part {
	p := part{possible: true, model: &model{chosen: slices.Clone(m.chosen), step: m.step, partial: m.partial, amounts: &matrix.Sparse{}}}
	place, offset := make([]int32, len(states)), exact.Compensated{}.Plus(m.offset)
	var costs []exact.Compensated
	for j, s := range states {
		if place[j] = int32(len(p.kept)); s == free {
			p.kept, p.columns, costs = append(p.kept, int32(j)), append(p.columns, m.columns[j]), append(costs, exact.Compensated{}.Plus(m.cost[j]))
		} else if s == in {
			p.chosen, offset = append(p.chosen, m.columns[j]), offset.Plus(m.cost[j])
		}
	}
	taken := len(p.chosen) - len(m.chosen)
	p.least, p.most = max(m.least-taken, 0), min(m.most-taken, len(p.kept))
	p.possible = p.least <= p.most
	for k, e := range m.edges {
		if states[e.b] == free && states[e.a] != free {
			e.a, e.b = e.b, e.a
		}
		switch a, b := states[e.a], states[e.b]; {
		case b == free:
			p.edges, p.keptEdges = append(p.edges, edge{place[e.a], place[e.b], e.cost}), append(p.keptEdges, int32(k))
		case a == free && b == in:
			offset, costs[place[e.a]] = offset.Plus(e.cost), costs[place[e.a]].Plus(-e.cost)
		case a == free:
			costs[place[e.a]] = costs[place[e.a]].Plus(e.cost)
		case a != b:
			offset = offset.Plus(e.cost)
		}
	}
	for _, cost := range costs {
		p.cost = append(p.cost, cost.Value())
	}
	reaches := m.reaches(states)
	for _, c := range m.curves {
		left, settled := c.restrict(states, place)
		if p.curves, offset = append(p.curves, left), offset.Plus(c.weight*settled); c.rule >= 0 {
			reaches[c.rule].need, reaches[c.rule].size = reaches[c.rule].need.Plus(settled), reaches[c.rule].size+settled
		}
	}
	p.offset = offset.Plus(p.takeRules(m, reaches)).Value()
	return p
}

func (m *model) reaches(states []state) []reach {
	reaches := make([]reach, len(m.rules))
	for r, rule := range m.rules {
		reaches[r].need, reaches[r].size = reaches[r].need.Plus(rule.need), math.Abs(rule.need)
	}
	for j, s := range states {
		rules, amounts := m.amounts.Line(j)
		for k := 0; s != out && k < len(rules); k++ {
			r, a := &reaches[rules[k]], amounts[k]
			if r.size += math.Abs(a); s == in {
				r.need = r.need.Plus(-a)
			} else if a > 0 {
				r.highest = r.highest.Plus(a)
			} else {
				r.lowest = r.lowest.Plus(a)
			}
		}
	}
	return reaches
}

// needed returns no more than the free columns must give.
func (r *reach) needed() float64 { return r.need.Value() - 4*exact.Epsilon*r.size }

// takeRules gives p those of m that can still be broken, and returns what the soft ones cost whatever is chosen.
func (p *part) takeRules(m *model, reaches []reach) float64 {
	var cost exact.Compensated
	place, enough := make([]int32, len(m.rules)), make([]float64, len(m.rules))
	for r, rule := range m.rules {
		rule.need, place[r] = reaches[r].needed(), -1
		if highest := reaches[r].highest.Value(); rule.need > highest && rule.price == hard {
			rule.need, p.possible = highest-1e-12*math.Abs(highest), false
		} else if rule.need > highest {
			rule.need, cost = highest, cost.Plus(rule.price*(rule.need-highest))
		}
		if enough[r] = rule.need - reaches[r].lowest.Value(); enough[r] > 0 || rule.limit {
			place[r], p.rules, p.keptRules = int32(len(p.rules)), append(p.rules, rule), append(p.keptRules, int32(r))
			enough[r] += 4 * exact.Epsilon * reaches[r].size
		}
	}
	for _, j := range p.kept {
		rules, amounts := m.amounts.Line(int(j))
		for k, r := range rules {
			if place[r] >= 0 {
				p.amounts.Put(place[r], min(amounts[k], enough[r]))
			}
		}
		p.amounts.End()
	}
	for k := range p.curves {
		if c := &p.curves[k]; c.rule >= 0 {
			c.rule = int(place[c.rule])
		}
	}
	return cost.Value()
}

// restrict returns the rows that a free column bears on, and no more than the others cost.
func (c *curves) restrict(states []state, place []int32) (curves, float64) {
	var settled exact.Compensated
	left := curves{cost: c.cost, enough: c.enough, decays: c.decays, weight: c.weight, rule: c.rule}
	for k, row := range c.rows {
		held, before := exact.Compensated{}.Plus(c.held[k]), left.amounts.Entries()
		columns, amounts := c.amounts.Line(k)
		for i, j := range columns {
			switch states[j] {
			case free:
				left.amounts.Put(place[j], amounts[i])
			case in:
				held = held.Plus(amounts[i])
			}
		}
		if total := held.Value(); left.amounts.Entries() > before {
			left.amounts.End()
			left.rows, left.held = append(left.rows, row), append(left.held, total)
		} else {
			settled = settled.Plus(min(c.cost(row, total*(1-4*exact.Epsilon)), c.cost(row, total*(1+4*exact.Epsilon))))
		}
	}
	return left, settled.Value()
}

// decide settles the columns that the size or a hard rule forces and, with dominated, those that can do no good or no harm.
// They must all be free. It reports whether there were any.
func (m *model) decide(states []state, dominated bool) (some bool) {
	reaches, pull := m.reaches(states), make([]float64, len(states))
	for _, e := range m.edges {
		pull[e.a], pull[e.b] = pull[e.a]+e.cost, pull[e.b]+e.cost
	}
	for _, c := range m.curves {
		for k := range c.rows {
			columns, _ := c.amounts.Line(k)
			for _, j := range columns {
				pull[j] = math.Inf(1)
			}
		}
	}
	for j := range states {
		helps, harms := !dominated || m.least > 0 || m.cost[j] < pull[j], !dominated || m.most < len(states) || m.cost[j] > -pull[j]
		rules, amounts := m.amounts.Line(j)
		for k, r := range rules {
			a := amounts[k]
			if helps, harms = helps || a > 0, harms || a < 0; m.rules[r].price == hard && reaches[r].highest.Plus(-math.Abs(a)).Value() < reaches[r].needed() {
				states[j] = decided(a > 0)
			}
		}
		if states[j] == free && (!helps || m.most == 0) {
			states[j] = out
		} else if states[j] == free && (!harms || m.least == len(states)) {
			states[j] = in
		}
		some = some || states[j] != free
	}
	return some
}
