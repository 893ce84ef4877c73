package program

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// rules is the constraints and variables of a model that is not plain.
type rules struct {
	first       []int32      // by row, and one more: its first constraint
	constraints []constraint // from number 1 on: those of the rows, of the budgets, of the target and of the fixed cost
	extras      []extra
	budgetUnits []float64 // by budget: what is 1 in its constraint
	limits      []limit   // of the target: on all the rows, and then on each group
}

// limit is the constraint on what some rows lack. It has none if they may lack nothing, or all.
type limit struct {
	at   int
	unit float64 // the weight that is 1 in it
}

// constraint says that sign × the row's chosen columns, plus some other variables, is at least side.
type constraint struct{ sign, side float64 }

// extra is a variable that stands in up to four constraints in a row.
type extra struct {
	kind   byte
	first  int32
	cost   float64
	values [4]float64
}

// run returns the counts of its row for which a variable b is 1.
func (e *extra) run() (from, to int) { return int(-e.values[0]), int(e.values[1]) }

// budgetMargin is added to a budget that is scaled for a solver, lest it cut off a selection that spends all.
const budgetMargin = 1e-6

func (p *Program) addRules(scaled bool) {
	s, a := &rules{}, p.Matrix()
	var fixed exact.Compensated
	var costs []float64
	for r, w := range a.Weights() {
		s.first = append(s.first, s.next())
		t, most, need := p.Table(r), min(len(a.Row(r)), p.Select), int(a.Need(r))
		if p.Target == nil && t == nil || p.Target != nil && w > 0 {
			s.constraints = append(s.constraints, constraint{1, p.plainSide() * float64(need)})
		}
		if t == nil {
			continue
		}
		if p.Target != nil {
			w = 0
		}
		if costs = costs[:0]; p.MaxCovered {
			fixed = fixed.Plus(-w * float64(need))
		}
		for k := range min(max(len(t)+1, need+2), most+1) {
			costs = append(costs, t.At(k)+w*float64(max(need-k, 0)))
		}
		if convex(costs) {
			fixed = fixed.Plus(s.addConvex(costs))
		} else {
			s.addSteps(costs, most)
		}
	}
	s.first = append(s.first, s.next())
	for _, b := range p.Budgets {
		s.addBudget(&b, p.Select, scaled)
	}
	if p.Target != nil {
		heaviest := cmp.Or(slices.Max(append([]float64{0}, a.Weights()...)), 1)
		for _, allowed := range append([]float64{p.Target.Allowed}, p.Target.Groups...) {
			s.addLimit(allowed, heaviest, scaled)
		}
	}
	if p.Spare > 0 {
		s.extras = append(s.extras, extra{'s', 0, 0, [4]float64{float64(p.Spare)}})
	}
	if fixed.Value() != 0 { // solvers do not agree on the sign of a constant in the objective
		s.extras = append(s.extras, extra{'k', s.next(), fixed.Value(), [4]float64{1}})
		s.constraints = append(s.constraints, constraint{0, 1})
	}
	p.rules = s
}

// addBudget adds the constraint of a budget on at most so many columns. A soft one gets a variable for what it is passed by.
func (s *rules) addBudget(b *model.Budget, most int, scaled bool) {
	unit, room := 1.0, b.Left()
	if scaled {
		unit = cmp.Or(b.Largest(), math.Abs(room), 1)
		if room /= unit; b.Hard() {
			room = max(b.Room()/unit, -float64(most+1)) + budgetMargin
		}
		room = min(room, float64(most+1))
	}
	if over := b.MostOver(most); !b.Hard() && over > 0 {
		s.extras = append(s.extras, extra{'o', s.next(), b.Price * over, [4]float64{over / unit}})
	}
	s.budgetUnits, s.constraints = append(s.budgetUnits, unit), append(s.constraints, constraint{0, -room})
}

func (s *rules) addLimit(room, heaviest float64, scaled bool) {
	var l limit
	if room != 0 && !math.IsInf(room, 1) {
		if l = (limit{int(s.next()), 1}); scaled {
			l.unit = min(heaviest, math.Abs(room))
			room = max(room/l.unit, -1) + budgetMargin // below 0, it cannot be kept by any amount
		}
		s.constraints = append(s.constraints, constraint{0, -room})
	}
	s.limits = append(s.limits, l)
}

// enterLack puts a row's variable in the constraint of one limit, if that has one.
func (s *rules) enterLack(v *Variable, place int, weight float64) {
	if l := s.limits[place]; l.at > 0 {
		v.enter(l.at, -weight/l.unit)
	}
}

func (s *rules) next() int32 { return int32(1 + len(s.constraints)) }

// convex reports whether some costs are finite on one stretch, and convex there but for rounding.
func convex(costs []float64) bool {
	first := slices.IndexFunc(costs, func(v float64) bool { return !model.Broken(v) })
	if first < 0 {
		return false
	}
	for costs = costs[first:]; model.Broken(costs[len(costs)-1]); {
		costs = costs[:len(costs)-1]
	}
	for k := 1; k+1 < len(costs); k++ {
		if model.Broken(costs[k]) || costs[k]*(1-exact.Tolerance) > costs[k-1]/2+costs[k+1]/2 {
			return false
		}
	}
	return true
}

// addConvex charges for each column by which a row is under or over its cheapest counts, and returns their cost.
func (s *rules) addConvex(costs []float64) float64 {
	least := slices.Min(costs)
	low := slices.Index(costs, least)
	high := low
	for high+1 < len(costs) && costs[high+1] == least {
		high++
	}
	if low > 0 {
		for k := low; k > 0 && !model.Broken(costs[k-1]); k-- {
			s.extras = append(s.extras, extra{'u', s.next(), costs[k-1] - costs[k], [4]float64{1}})
		}
		s.constraints = append(s.constraints, constraint{1, float64(low)})
	}
	if high+1 < len(costs) {
		for k := high + 1; k < len(costs) && !model.Broken(costs[k]); k++ {
			s.extras = append(s.extras, extra{'v', s.next(), costs[k] - costs[k-1], [4]float64{1}})
		}
		s.constraints = append(s.constraints, constraint{-1, -float64(high)})
	}
	return least
}

// addSteps gives a row a binary variable for each stretch of counts that cost the same. Just one of them is 1.
// The last cost holds up to most.
func (s *rules) addSteps(costs []float64, most int) {
	for from := 0; from < len(costs); {
		to := from
		for to+1 < len(costs) && costs[to+1] == costs[from] {
			to++
		}
		if to == len(costs)-1 {
			to = most
		}
		if !model.Broken(costs[from]) {
			s.extras = append(s.extras, extra{'b', s.next(), costs[from], [4]float64{-float64(from), float64(to), 1, -1}})
		}
		from = to + 1
	}
	s.constraints = append(s.constraints, constraint{1, 0}, constraint{-1, 0}, constraint{0, 1}, constraint{0, -1})
}

// Stepped reports whether some row's cost is not convex, and so needs binary variables of its own.
func (p Program) Stepped() bool {
	return p.rules != nil && slices.ContainsFunc(p.extras, func(e extra) bool { return e.kind == 'b' })
}

// enterColumn puts column j in the constraints of its rows and of the budgets.
func (p Program) enterColumn(v *Variable, j int) {
	for _, r := range p.Matrix().Column(j) {
		if p.rules == nil {
			v.enter(1+int(r), 1)
			continue
		}
		for i := p.first[r]; i < p.first[r+1]; i++ {
			v.enter(int(i), p.constraints[i-1].sign)
		}
	}
	for b := range p.Budgets {
		v.enter(int(p.first[len(p.first)-1])+b, -p.Budgets[b].Costs[j]/p.budgetUnits[b])
	}
}

// BrokenAnswer returns what to make of a solver's columns that break a rule. Its tolerances may explain a budget or a target.
func (p Program) BrokenAnswer() (Answer, error) {
	if p.Budgets == nil && p.targetless() {
		return Answer{}, errors.New("wrong answer: it breaks a rule")
	}
	return Answer{Doubtful: true}, nil
}

// targetless reports whether p has no constraint for a target.
func (p Program) targetless() bool {
	return p.rules == nil || !slices.ContainsFunc(p.limits, func(l limit) bool { return l.at > 0 })
}
