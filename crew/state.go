package crew

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
)

// This file is a plan as the search changes it. Its duties may break the rules, and its tasks may be left.

// slot holds one driver's duty, or none.
type slot struct {
	duty
	excess float64 // the minutes by which it breaks the rules
}

type state struct {
	*network
	own     *follower
	slots   []slot
	covers  []int32 // by node: how many duties have it
	owner   []int32 // by node: the slot that took it last
	left    []int32 // the rows' nodes that no duty has
	leftAt  []int32 // by node: its place in left
	used    []float64
	labels  [2]label // of the duties that were last weighed
	illegal int      // how many slots have an excess

	cost, pay float64 // of the duties and their crossings; pay has their extras
	crossing  float64 // the cost of one
	crossings int
	terms     mcp.Score // the user's
}

func (n *network) newState(columns []hybrid.Column[duty]) *state {
	s := &state{network: n, own: n.newFollower(), covers: make([]int32, len(n.nodes)), owner: make([]int32, len(n.nodes)), leftAt: make([]int32, len(n.nodes))}
	s.used, s.crossing, s.left, s.slots = make([]float64, len(n.plan)), n.crossingCost(), slices.Clone(n.rows), make([]slot, len(columns))
	for k, j := range s.left {
		s.leftAt[j] = int32(k)
	}
	for k, c := range columns {
		s.put(k, &slot{duty: c.Data})
	}
	s.terms = s.countTerms()
	return s
}

// crossingsOf counts the duties that cross one, outside two slots.
func (s *state) crossingsOf(d *slot, a, b int) (count int) {
	if s.crossing == 0 || len(d.nodes) == 0 {
		return 0
	}
	for k := range s.slots {
		if other := &s.slots[k]; other.crosses(d.figures) && k != a && k != b && len(other.nodes) > 0 {
			count++
		}
	}
	return count
}

// book adds a slot's duty to the sums, or with a sign of -1 takes it out.
func (s *state) book(k int, sign int32) {
	d := &s.slots[k]
	if len(d.nodes) == 0 {
		return
	}
	s.cost, s.pay = s.cost+float64(sign)*(s.network.cost().of(d.figures)+d.charge), s.pay+float64(sign)*(d.pay+d.extra)
	if s.crossings += int(sign) * s.crossingsOf(d, k, k); d.excess > 0 {
		s.illegal += int(sign)
	}
	for r := range s.plan {
		s.used[r] += float64(sign) * s.plan[r].of(d.figures)
	}
	for _, j := range d.nodes {
		switch s.covers[j] += sign; {
		case sign > 0:
			if s.owner[j] = int32(k); s.covers[j] == 1 && s.nodes[j].row != none {
				last := s.left[len(s.left)-1]
				s.left[s.leftAt[j]], s.leftAt[last] = last, s.leftAt[j]
				s.left = s.left[:len(s.left)-1]
			}
		case s.covers[j] == 0 && s.nodes[j].row != none:
			s.leftAt[j], s.left = int32(len(s.left)), append(s.left, j)
		}
	}
}

// put copies a duty into a slot.
func (s *state) put(k int, d *slot) {
	s.book(k, -1)
	own := append(s.slots[k].nodes[:0], d.nodes...)
	s.slots[k] = *d
	s.slots[k].nodes = own
	s.book(k, 1)
}

// overPlan returns the minutes by which some sums break the rules of the plan.
func (s *state) overPlan(used []float64) (excess float64) {
	const drift = 1e-7
	for r := range s.plan {
		if rule := &s.plan[r]; used[r] > rule.most+drift {
			excess += (used[r] - rule.most) * rule.minutes
		}
	}
	return excess
}

func (s *state) duties() (duties []duty) {
	for _, d := range s.slots {
		if len(d.nodes) > 0 {
			d.nodes = slices.Clone(d.nodes)
			duties = append(duties, d.duty)
		}
	}
	return duties
}

// countTerms returns what the user's terms say of the plan.
func (s *state) countTerms() mcp.Score {
	if s.Terms == nil {
		return mcp.Score{}
	}
	duties := s.duties()
	rows, described, all := make([][]int, len(duties)), make([]Duty, len(duties)), make([]int, len(duties))
	for k, d := range duties {
		rows[k], described[k], all[k] = s.column(d).Rows, s.describe(d), k
	}
	inst, err := mcp.New(len(s.rows), rows)
	if err != nil {
		panic(err)
	}
	counted, err := mcp.Problem{Instance: inst, Select: len(all), Terms: s.Terms(inst, described)}.Evaluate(all)
	if err != nil {
		panic(err)
	}
	return mcp.Score{Cost: counted.Cost - counted.Lacking, Violation: counted.Violation}
}

// rank orders plans whose duties are legal, as the solve does.
type rank struct {
	mcp.Score
	pay float64
}

func (r rank) less(t rank) bool {
	const drift = 1e-7
	if r.Violation != t.Violation {
		return r.Violation < t.Violation
	}
	return r.Cost < t.Cost-drift || r.Cost <= t.Cost+drift && r.pay < t.pay-drift
}

func (s *state) rank() rank {
	r := rank{mcp.Score{Cost: s.cost + s.crossing*float64(s.crossings) + s.terms.Cost, Violation: s.terms.Violation + s.overPlan(s.used)}, s.pay}
	if math.IsInf(s.Crossing, 1) {
		r.Violation += float64(s.crossings)
	}
	if r.Violation > 0 {
		r.Violation += float64(len(s.rows) + 1)
	}
	if s.Drivers > 0 {
		r.Cost += float64(len(s.left))
	} else {
		r.Violation += float64(len(s.left))
	}
	return r
}

// repeats reports whether two slots hold the same duty.
func (s *state) repeats() bool {
	for k, d := range s.slots {
		if len(d.nodes) > 0 && s.covers[d.nodes[0]] > 1 && slices.ContainsFunc(s.slots[:k], func(e slot) bool { return e.home == d.home && slices.Equal(e.nodes, d.nodes) }) {
			return true
		}
	}
	return false
}

// weigh counts a slot's duty from its tasks, as the first or the second of a move. It reports false if no penalty could allow it.
func (s *state) weigh(d *slot, c int) bool {
	if d.charge, d.excess = 0, 0; len(d.nodes) == 0 {
		return true
	}
	d.figures, d.excess = s.measure(&s.labels[c], d.nodes, d.home)
	return !math.IsInf(d.excess, 1)
}

// judged adds what the user says of a duty that has just been weighed.
func (s *state) judged(d *slot, c int) {
	if len(d.nodes) > 0 && d.excess == 0 && !s.own.judge(&s.labels[c], &d.duty) {
		d.excess = countMinutes
	}
}
