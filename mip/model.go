package mip

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/program"

	"github.com/maxcover/maxcover/mcp"
)

// Model is the paper's model (1): choose exactly Select columns so that the weight of the
// uncovered rows, plus the Costs of the chosen columns, is least. With Pairs it is model (2).
// Fixed and forbidden columns have already been taken out.
//
// [Model.Program] has the whole problem: this, with any range of sizes, needs, target, quotas, budgets, conflicts and costs by row.
// The fields leave those out, so they are a relaxation of it, for a solver that wants no more. In them a range
// is padded to one size with empty columns, and under a target only the rows that must be covered have a weight.
type Model struct {
	Instance *mcp.Instance
	Select   int
	Costs    []float64 // one for each column, at least 0; nil is all 0
	Pairs    []Pair
	Form     Form

	ruled *ruled // nil in one that the user made
}

// ruled is a model with rules, and its relaxation.
type ruled struct {
	whole, plain *model.Model
	read         atomic.Bool // the solver has asked for whole
}

// Program is a mixed-integer linear program: minimise the sum of the variables times their costs.
type Program struct {
	// Every variable lies from 0 to 1. The first Columns of them say which columns are chosen.
	Variables []Variable
	Columns   int
	// Each constraint's sum lies from its Least to its Most, which may be +Inf.
	Least, Most []float64
}

// Variable is one of a Program, with its coefficient in each constraint that has it.
type Variable struct {
	Cost         float64
	Integer      bool
	Constraints  []int
	Coefficients []float64
}

// Program returns the model with all its rules, as any MIP solver takes it. The objective is the cost.
// A [Solver] that solves it answers with the columns that are 1, and the solver's bound: +Inf if it is infeasible.
func (m *Model) Program() Program {
	whole, _ := m.whole(Options{})
	p, out := program.New(whole, false), Program{Columns: whole.Instance.Columns()}
	for i := range p.Constraints() {
		out.Least, out.Most = append(out.Least, p.RightSide(i)), append(out.Most, math.Inf(1))
	}
	out.Most[0] = out.Least[0]
	for v := range p.Variables() {
		next := Variable{Cost: v.Cost * p.Unit, Integer: v.Integer(), Coefficients: slices.Clone(v.Values)}
		for _, i := range v.Constraints {
			next.Constraints = append(next.Constraints, int(i))
		}
		out.Variables = append(out.Variables, next)
	}
	return out
}

// Pair is a cost, above 0, that is charged if columns A and B are both chosen.
type Pair struct {
	A, B int
	Cost float64
}

// Form is the way in which a model is put to a simplex solver. Both have the same answers.
type Form int

const (
	// MinUncovered is the paper's form: minimise Σ wᵢyᵢ, with Σⱼ aᵢⱼxⱼ + yᵢ ≥ 1.
	MinUncovered Form = iota
	// MaxCovered maximises Σ wᵢyᵢ, with Σⱼ aᵢⱼxⱼ − yᵢ ≥ 0 and yᵢ ≤ 1.
	MaxCovered
)

// Cost returns the cost of columns by m's fields, or an error unless they are Select distinct columns.
func (m *Model) Cost(columns []int) (float64, error) { return m.plain().Cost(columns) }

func (m *Model) plain() *model.Model {
	plain := &model.Model{Instance: remaining(m.Instance), Select: m.Select, Costs: m.Costs}
	for _, p := range m.Pairs {
		plain.Pairs = append(plain.Pairs, model.Pair(p))
	}
	return plain
}

// whole returns the model with its rules, and options for that. A copy whose fields were changed has no rules.
func (m *Model) whole(options Options) (*model.Model, Options) {
	r, plain := m.ruled, m.plain()
	if r == nil || m.Instance != r.plain.Instance || m.Select != r.plain.Select || !slices.Equal(m.Costs, r.plain.Costs) || !slices.Equal(plain.Pairs, r.plain.Pairs) {
		return plain, options
	}
	r.read.Store(true)
	given := options
	options.Start, options.Improved = r.unpadded(given.Start), func(a Answer) {
		a.Columns = r.padded(a.Columns)
		given.report(a)
	}
	return r.whole, options
}

// solveBy runs one of our own solvers on a model that a user's has passed on.
func (m *Model) solveBy(ctx context.Context, solver ownSolver, options Options) (Answer, error) {
	whole, options := m.whole(options)
	answer, err := solver.solve(ctx, whole, m.Form, options)
	if m.ruled != nil && whole == m.ruled.whole {
		answer.Columns = m.ruled.padded(answer.Columns)
	}
	return answer, err
}

// padded makes up the number of columns with the relaxation's empty ones, and unpadded takes those away. Nil stays nil.
func (r *ruled) padded(columns []int) []int {
	for k := 0; columns != nil && k < r.whole.Spare && len(columns) < r.whole.Select; k++ {
		columns = append(slices.Clip(columns), r.whole.Instance.Columns()+k)
	}
	return columns
}

func (r *ruled) unpadded(columns []int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return j >= r.whole.Instance.Columns() && j < r.plain.Instance.Columns() })
}

// publicModel returns a model as a Solver is given it. It fails only if ctx ends.
func publicModel(ctx context.Context, whole *model.Model, form Form) (m *Model, err error) {
	r := &ruled{whole: whole, plain: whole}
	if !whole.Plain() || whole.Spare > 0 {
		if r.plain, err = whole.Relaxed(ctx); err != nil {
			return nil, err
		}
	}
	m = &Model{Instance: r.plain.Instance, Select: r.plain.Select, Costs: r.plain.Costs, Form: form, ruled: r}
	for _, p := range r.plain.Pairs {
		m.Pairs = append(m.Pairs, Pair(p))
	}
	return m, nil
}
