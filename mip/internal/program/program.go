// Package program puts a model as a simplex solver sees it, and writes it as MPS.
package program

import (
	"iter"
	"math"

	"github.com/maxcover/maxcover/mip/internal/model"
)

// Program is a model as a simplex solver sees it: variables and constraints, always minimising.
// Constraint 0 is Σx = d, with a slack variable if d is a range. Then come those of the rows and the rules, and one for each pair, all of them ≥.
// The variables are the columns x, the rows y, those of the tables, and the pairs z, all from 0 to 1.
type Program struct {
	*model.Model
	model.Scale
	MaxCovered bool    // y counts the covered rows, and not the uncovered ones
	Unit       float64 // the cost that is 1 in the objective
	// A pair that costs at least this is a constraint alone, with no z. 0 means that none is.
	Forbidding float64
	More       More
	*rules     // nil if the model is plain, and has one size
}

// Request is what a simplex solver is told besides the program, as in mip.Options.
type Request struct {
	Start []int
	Bound float64
	Seed  uint64
	Work  int64 // in pivots; 0 is no limit
}

// Answer is what a simplex solver says, as in mip.Answer.
type Answer struct {
	Columns []int
	Bound   float64
	Optimal bool
	// Impossible says that no selection keeps the rules.
	Impossible bool
	// Doubtful says that the solver's tolerances were too wide for the rules.
	Doubtful bool
}

// mostSpread is the greatest coefficient that a floating-point solver is given.
const mostSpread = 1e7

// New picks the unit that keeps the objective clear of a solver's tolerances: the step
// between costs if it can resolve that, so that all are whole.
func New(m *model.Model, maxCovered bool) Program {
	p := Program{Model: m, Scale: m.Scale(), MaxCovered: maxCovered && m.Target == nil}
	if p.Unit = p.Step; !p.Resolved() {
		p.Unit = max(p.Least, p.Most/mostSpread)
	}
	if !m.Plain() || m.Spare > 0 {
		p.addRules(true)
	}
	return p
}

// ForExport returns a program in the model's own units.
func ForExport(m *model.Model, maxCovered bool, forbidding float64) Program {
	p := Program{Model: m, MaxCovered: maxCovered && m.Target == nil, Unit: 1, Forbidding: forbidding}
	if !m.Plain() || m.Spare > 0 {
		p.addRules(false)
	}
	return p
}

// coefficient converts a cost to its value in the objective.
func (p Program) coefficient(cost float64) float64 {
	if p.Resolved() {
		return math.Round(cost / p.Unit)
	}
	return cost / p.Unit
}

// forbids reports whether pair k must not be chosen.
func (p Program) forbids(k int) bool { return p.Forbidding > 0 && p.Pairs[k].Cost >= p.Forbidding }

// Objective converts a cost to a value of the objective.
func (p Program) Objective(cost float64) float64 { return (cost - p.constant()) / p.Unit }

// CostOf converts a value of the objective to a cost.
func (p Program) CostOf(objective float64) float64 { return objective*p.Unit + p.constant() }

func (p Program) constant() float64 {
	if p.MaxCovered {
		return p.Matrix().Asked()
	}
	return 0
}

// Constraints returns how many there are.
func (p Program) Constraints() int { return p.firstMore() + len(p.More.sides) }

func (p Program) firstMore() int { return p.firstPair() + len(p.Pairs) }

func (p Program) firstPair() int {
	if p.rules != nil {
		return int(p.next())
	}
	return 1 + p.Instance.Rows()
}

// MostVariables returns no fewer than there are.
func (p Program) MostVariables() int {
	count := p.Instance.Columns() + p.Instance.Rows() + len(p.Pairs)
	if p.rules != nil {
		count += len(p.extras)
	}
	return count
}

// RightSide returns the right-hand side of constraint i.
func (p Program) RightSide(i int) float64 {
	switch {
	case i == 0:
		return float64(p.Select)
	case i >= p.firstMore():
		return p.More.sides[i-p.firstMore()]
	case i >= p.firstPair():
		return -1 // z − xa − xb ≥ −1
	case p.rules != nil:
		return p.constraints[i-1].side
	}
	return p.plainSide()
}

// plainSide is the right-hand side for a row with no table.
func (p Program) plainSide() float64 {
	if p.MaxCovered {
		return 0
	}
	return 1
}

// Variable is one column of the program. Its slices are reused for the next.
type Variable struct {
	Kind        byte // the first letter of its name
	number      int  // from 0
	Cost        float64
	Constraints []int32
	Values      []float64
}

// Integer reports whether v must be 0 or 1.
func (v *Variable) Integer() bool { return v.Kind == 'x' || v.Kind == 'b' }

func (v *Variable) begin(kind byte, number int, cost float64) {
	*v = Variable{kind, number, cost, v.Constraints[:0], v.Values[:0]}
}

func (v *Variable) enter(constraint int, value float64) {
	if value != 0 {
		v.Constraints, v.Values = append(v.Constraints, int32(constraint)), append(v.Values, value)
	}
}

// hasY reports whether row r has a variable for the share of its need that it lacks, or has.
func (p Program) hasY(r int) bool {
	if w := p.Matrix().Weights()[r]; p.Target != nil {
		return w > 0 && w <= p.Target.AllowedFor(r)
	}
	return p.Table(r) == nil
}

// Variables yields them all, in order.
func (p Program) Variables() iter.Seq[*Variable] {
	return func(yield func(*Variable) bool) {
		a, v := p.Matrix(), &Variable{}
		more := p.More.byConstraint.Transposed(a.Columns())
		pairsOf := map[int][]int{}
		for k, pair := range p.Pairs {
			pairsOf[pair.A], pairsOf[pair.B] = append(pairsOf[pair.A], k), append(pairsOf[pair.B], k)
		}
		for j := range a.Columns() {
			v.begin('x', j, p.coefficient(p.ColumnCost(j)))
			v.enter(0, 1)
			p.enterColumn(v, j)
			for _, k := range pairsOf[j] {
				v.enter(p.firstPair()+k, -1)
			}
			if p.More.Costs != nil {
				v.Cost += p.More.Costs[j]
				constraints, values := more.Line(j)
				p.enterMore(v, constraints, values)
			}
			if !yield(v) {
				return
			}
		}
		sign := 1.0
		if p.MaxCovered {
			sign = -1
		}
		for r, w := range a.Weights() {
			i := 1 + r
			if !p.hasY(r) {
				continue
			} else if p.rules != nil {
				i = int(p.first[r])
			}
			need := float64(a.Need(r))
			v.begin('y', r, sign*need*p.coefficient(w))
			if v.enter(i, sign*need); p.Target != nil {
				v.Cost = 0
				p.enterLack(v, 0, need*w)
				if g := p.Target.GroupOf(r); g >= 0 {
					p.enterLack(v, 1+g, need*w)
				}
			}
			if !yield(v) {
				return
			}
		}
		for k := 0; p.rules != nil && k < len(p.extras); k++ {
			e := &p.extras[k]
			v.begin(e.kind, k, p.coefficient(e.cost))
			for i, value := range e.values {
				v.enter(int(e.first)+i, value)
			}
			if !yield(v) {
				return
			}
		}
		for k, pair := range p.Pairs {
			if p.forbids(k) {
				continue
			}
			v.begin('z', k, p.coefficient(pair.Cost))
			if v.enter(p.firstPair()+k, 1); !yield(v) {
				return
			}
		}
		for k, own := range p.More.variables {
			v.begin(own.kind, k, own.cost)
			if p.enterMore(v, own.constraints, own.values); !yield(v) {
				return
			}
		}
	}
}

func (p Program) enterMore(v *Variable, constraints []int32, values []float64) {
	for k, i := range constraints {
		v.enter(p.firstMore()+int(i), values[k])
	}
}
