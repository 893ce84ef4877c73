package localsearch

import (
	"cmp"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/target"
)

// goal is a state's view of a coverage target. The searches go on lowering the uncovered weight plus the cost, but
// with the cost at a rate of exchange. The rate is steered so that the target is met now and then.
type goal struct {
	target.Goal
	allowed int64 // the weight that may be uncovered, in the state's units

	prices    []int64 // by column: its true cost, in priceUnit
	priceUnit float64
	spent     int64 // the prices of the chosen columns

	rate, firstRate float64 // the weight that a unit of cost counts for
	charged         float64 // the rate that is in the state's costs
	progress        float64 // of the cooling; below 0 while the rate is held
	slack           int64   // how much more than allowed counts as met, early in a cooling
	moves, met      int     // of this period, and those of them that ended with the target met
	due             int     // the Run's work before which the costs are not charged again
}

const (
	// The rate is steered so that the target is met after this share of the moves, and by at most so much in a sweep.
	metShare, rateSteering = 0.4, 0.03
	// It stays within this factor of its first value.
	widestRate = 1000
	// At first so many rows for each slot may be uncovered besides, and none from this share of a cooling on.
	firstRowSlack, rowSlackUntil = 0.1, 0.8
)

// setPrices converts the columns' costs, which may be nil, and the weight that may be uncovered.
func (s *state) setPrices(costs []float64) {
	const mostPrice = 1 << 32
	g := s.goal
	units := 0.0
	for r, row := range s.rows {
		units += float64(s.m.Need(r)) * float64(row.weight)
	}
	g.allowed = s.allowance(g.Allowed, g.Asked(), units)
	g.prices, s.costs = make([]int64, s.m.Columns()), make([]int32, s.m.Columns())
	most := min(slices.Max(append(costs, 0)), s.ceiling)
	_, exponent := math.Frexp(most / mostPrice)
	g.priceUnit = max(math.Ldexp(1, exponent), math.SmallestNonzeroFloat64)
	for j, cost := range costs {
		g.prices[j] = int64(math.Ceil(min(cost, most) / g.priceUnit))
	}
}

// allowance converts what may be lacking of a total weight, which comes to so many units.
func (s *state) allowance(allowed, total, units float64) int64 {
	const unlimited = math.MaxInt64 / 2
	if s.goal.Whole() && s.unit <= 1 {
		return int64(min(math.Floor(allowed)/s.unit, unlimited))
	}
	return int64(min(allowed/cmp.Or(total, 1)*max(units, 1)*(1+1e-15), unlimited)) // the weights are rounded up
}

func (g *goal) price(j int32) int64 {
	if j == none {
		return 0
	}
	return g.prices[j]
}

// beginRate begins a search. The first rate is one at which the slots are about worth what they cost.
func (s *state) beginRate() {
	g := s.goal
	if g.progress, g.moves, g.met, g.slack, g.due = 0, 0, 0, 0, 0; g.firstRate == 0 {
		var owned int64
		for slot := int32(firstSlot); int(slot) < len(s.slots); slot++ {
			owned += s.lossOf(slot)
		}
		if g.firstRate = float64(owned) * s.unit / 2 / s.score.Cost; !(g.firstRate > 1e-200 && g.firstRate < 1e200) {
			g.firstRate = 1
		}
		g.rate = g.firstRate
	}
	g.rate = max(g.rate, g.firstRate/4) // a cooling ends with it low
	s.charge()
}

// uncovered returns the true weight of the uncovered rows.
func (s *state) uncovered() int64 { return s.loss[nobody] + s.withheld }

// shortfall returns by how much the target is missed.
func (s *state) shortfall() int64 {
	if s.grouped() {
		return s.demand.over + max(s.demand.lacking-s.goal.allowed, 0)
	}
	return max(s.uncovered()-s.goal.allowed, 0)
}

// steerRate is called at every move. It reports whether the costs have changed.
func (s *state) steerRate() bool {
	const stray, rarity = 0.005, 16
	g := s.goal
	g.met += simd.One(s.shortfall() <= g.slack)
	if g.moves++; g.moves < 8+s.size() || g.progress < 0 {
		return false
	}
	step := rateSteering * (float64(g.met)/float64(g.moves) - metShare)
	// A change that is not yet charged has had no effect to judge.
	g.rate = min(max(g.rate*math.Exp(step), g.firstRate/widestRate, g.charged/2), g.firstRate*widestRate, 2*g.charged)
	row := g.Total() / s.unit / float64(len(s.rows)+1)
	g.moves, g.met, g.slack = 0, 0, int64(row*firstRowSlack*float64(s.size())*max(1-g.progress/rowSlackUntil, 0))
	if s.grouped() {
		s.demand.steerGroups(g.allowed)
	} else if math.Abs(g.rate/g.charged-1) < stray {
		return false
	}
	if s.run.Work < g.due {
		return false
	}
	before := s.run.Work
	s.charge()
	g.due = s.run.Work + rarity/2*(s.run.Work-before)
	return true
}

// charge puts the rate in the state's costs, in the table of gains if there is one, and in the terms' weights.
func (s *state) charge() {
	g := s.goal
	scale := min(g.rate*g.priceUnit/s.unit, mostUnits)
	for j, price := range g.prices {
		cost := int32(min(float64(price)*scale, mostUnits))
		if s.netGains != nil {
			s.netGains[j] += s.costs[j] - cost
		}
		s.costs[j] = cost
	}
	if s.paid, g.charged = 0, g.rate; s.grouped() {
		s.chargeGroups()
	}
	for _, j := range s.slots[firstSlot:] {
		s.paid += s.cost(j)
	}
	if s.run.Work += 2 * len(g.prices); s.terms != nil {
		s.terms.setRate(g.rate)
	}
}

// surplus returns how much more than the target is covered. To lose that costs nothing.
func (s *state) surplus() float64 {
	switch {
	case s.goal == nil:
		return 0
	case s.grouped():
		return s.demand.surplus * s.unit
	}
	return float64(max(s.goal.allowed-s.uncovered(), 0)) * s.unit
}

// surplusAfter returns what that would be after a swap.
func (s *state) surplusAfter(slot, in int32) float64 {
	if s.grouped() {
		return s.groupSurplusAfter(slot, in) * s.unit
	}
	left := s.goal.allowed - s.uncovered() - s.lossOf(slot)
	for _, r := range s.column(in) {
		row := &s.rows[r]
		left += int64(row.weight) * int64(simd.One(row.owner == slot)|simd.One(row.owner == nobody))
	}
	if s.demand != nil {
		left += int64(s.takenOver(slot, in))
	}
	return float64(max(left, 0)) * s.unit
}
