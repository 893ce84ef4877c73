package model

import (
	"iter"
	"math"

	"github.com/maxcover/maxcover/internal/exact"
)

// Scale describes the coefficients of a model's objective.
type Scale struct {
	Step        float64 // every cost is a multiple of it; 0 if there is no such number
	rounded     bool    // they are multiples only to within exact.FractionError, as tenths are
	Least, Most float64 // of those above 0
	size        float64 // about the most that the objective can be
	ceiling     float64 // no selection that keeps the rules costs more; +Inf if there are no rules
}

const (
	// finestBinary is the smallest fraction that counts as a whole number of some unit.
	finestBinary = 0x1p-10
)

// coefficients yields those that are above 0.
func (m *Model) coefficients(yield func(float64) bool) {
	lists := [][]float64{m.Matrix().Weights(), m.Costs}
	if m.Target != nil {
		lists = lists[1:]
	}
	for _, list := range lists {
		for _, v := range list {
			if v > 0 && !yield(v) {
				return
			}
		}
	}
	for _, t := range m.Tables {
		for _, v := range t {
			if v > 0 && !Broken(v) && !yield(v) {
				return
			}
		}
	}
	for b := range m.Budgets {
		b := &m.Budgets[b]
		if b.Hard() {
			continue
		}
		if v := b.Price * b.MostOver(m.Select); v > 0 && (!yield(v) || b.Whole && !yield(b.Price)) {
			return
		}
	}
	for _, p := range m.Pairs {
		if p.Cost > 0 && !yield(p.Cost) {
			return
		}
	}
}

// Scale takes time in the number of coefficients.
func (m *Model) Scale() Scale {
	s := Scale{Least: math.Inf(1), ceiling: m.ceiling()}
	for v := range m.coefficients {
		s.Least, s.Most = min(s.Least, v), max(s.Most, v)
	}
	if s.Most == 0 {
		return Scale{Step: 1, Least: 1, Most: 1, size: 1, ceiling: s.ceiling}
	}
	dearest := 0.0
	for _, c := range m.Costs {
		dearest = max(dearest, c)
	}
	for _, p := range m.Pairs {
		dearest = max(dearest, p.Cost)
	}
	s.size = m.highestOnRows() + float64(m.Select)*dearest
	stepless := false
	for b := range m.Budgets {
		if b := &m.Budgets[b]; !b.Hard() { // a solver's error in a cost below 0 counts too
			s.size, stepless = s.size+b.Price*b.Largest(), stepless || !b.Whole
		}
	}
	if stepless {
		return s
	}
	if s.Step = commonDivisor(m.coefficients); s.Step == 0 {
		s.Step, s.rounded = max(commonFraction(m.coefficients, 1), commonFraction(m.coefficients, s.Least)), true
	}
	return s
}

// highestOnRows returns the most that the rows and the soft budgets can cost.
func (m *Model) highestOnRows() (sum float64) {
	if m.Target == nil {
		sum = m.Matrix().Asked()
	}
	for _, t := range m.Tables {
		sum += t.highest()
	}
	for b := range m.Budgets {
		if b := &m.Budgets[b]; !b.Hard() {
			sum += b.Price * b.MostOver(m.Select)
		}
	}
	return sum
}

// Highest returns a cost that no selection which keeps the rules passes, leaving out the pairs.
func (m *Model) Highest() float64 {
	const rounding = 1 + 1e-6
	dearest := 0.0
	for _, c := range m.Costs {
		dearest = max(dearest, c)
	}
	return rounding * (m.highestOnRows() + float64(m.Select)*dearest)
}

func (m *Model) ceiling() float64 {
	if len(m.Pairs) > 0 || !m.Hard() {
		return math.Inf(1)
	}
	return m.Highest()
}

// commonDivisor returns the greatest number that divides all values exactly, or 0 if that is not
// a multiple of finestBinary.
func commonDivisor(values iter.Seq[float64]) (divisor float64) {
	for v := range values {
		if divisor > 0 && math.FMA(math.Round(v/divisor), divisor, -v) == 0 {
			continue
		}
		for v > 0 { // Mod never rounds
			divisor, v = v, math.Mod(divisor, v)
		}
		if math.Mod(divisor, finestBinary) != 0 {
			return 0
		}
	}
	return divisor
}

// commonFraction returns base/q for a small q of which all values are nearly multiples, or 0.
func commonFraction(values iter.Seq[float64], base float64) float64 {
	if parts := exact.Parts(values, base); parts > 0 {
		return base / parts
	}
	return 0
}

// RoundUp raises a valid bound to the next cost that a selection can have: +Inf if only one that
// breaks a rule costs so much.
func (s Scale) RoundUp(bound float64) float64 {
	switch steps := bound / s.Step; {
	case !(bound > 0):
		return 0
	case bound > s.ceiling:
		return math.Inf(1)
	case steps >= exact.MaxWhole:
		return bound
	case s.rounded:
		return max(bound, math.Ceil(steps*(1-10*exact.Tolerance))*s.Step*(1-2*exact.FractionError))
	default:
		return math.Ceil(steps) * s.Step
	}
}

const (
	// solverTolerance is by how much CBC and lp_solve let a variable miss a whole number, by default,
	// and CBC lets a constraint or a reduced cost miss. Each coefficient can multiply that.
	solverTolerance = 1e-7
	// solverMargin allows for several such errors at once, and for solvers that are set less strictly.
	solverMargin = 10
)

// Resolved reports whether a floating-point solver's error is under half of a step, so that what
// it calls optimal is.
func (s Scale) Resolved() bool { return solverTolerance*s.size < s.Step/2 }

// SafeBound lowers a floating-point solver's bound by the most that it may err.
func (s Scale) SafeBound(bound float64) float64 {
	if s.Resolved() {
		return s.RoundUp(bound - s.Step/2)
	}
	return s.RoundUp(bound - s.SolverError())
}

// SolverError is the most by which a floating-point solver may miss a cost.
func (s Scale) SolverError() float64 { return solverMargin * solverTolerance * s.size }
