package mcp

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/sorted"
)

// Targets returns a term, named "targets", that charges each row its weight times the share of its target that its total lacks.
// With [Require], every row that has a weight must reach its target, to within one part in 10¹². Phase 1 models it exactly.
func Targets(weight float64, amounts *Amounts, targets []float64) Term {
	targets = slices.Clone(targets)
	return newReturns(label{"targets", weight}, amounts, func(r *form.Returns) error {
		r.Targets, r.Curve = targets, func(row int, total float64) float64 { return form.Lacks(targets[row], total) }
		if row := slices.IndexFunc(targets, func(target float64) bool { return !form.Valid(target) }); row >= 0 {
			return fmt.Errorf("row %d has the target %v; want a finite number, at least 0", row, targets[row])
		}
		if len(targets) != len(r.Held) {
			return fmt.Errorf("%d targets for %d rows", len(targets), len(r.Held))
		}
		return nil
	})
}

// Curve names a way in which a row's cost falls ever more slowly as its total t grows.
type Curve string

// The curves, each with a row's cost before its weight.
const (
	// MarketShare is 1 / (1 + t). If an amount is a site's pull on a customer over all the rivals' pull, it is the share of the custom that is lost.
	MarketShare Curve = "share"
	// Chance is the product of 1 − amount. If an amount is the chance that a sensor sees a place, it is the chance that all of them miss.
	Chance Curve = "chance"
	// Sqrt is √all − √t, where all is the total if every column is chosen.
	Sqrt Curve = "sqrt"
	// Log is log(1 + all) − log(1 + t).
	Log Curve = "log"
)

// Returns returns a term, named "returns", that charges each row its weight times a curve of its total. It is in phase 1's bound.
func Returns(weight float64, amounts *Amounts, curve Curve) Term {
	return newReturns(label{"returns", weight}, amounts, func(r *form.Returns) error {
		switch curve {
		case MarketShare:
			r.Enough, r.Curve = 1e9, func(_ int, total float64) float64 { return 1 / (1 + total) }
		case Chance:
			r.Enough, r.Decays, r.Curve = 21, true, func(_ int, total float64) float64 { return math.Exp(-total) }
			return amounts.asHazards(r)
		case Sqrt, Log:
			f, top := map[Curve]func(float64) float64{Sqrt: math.Sqrt, Log: math.Log1p}[curve], amounts.most()
			for row, all := range top {
				top[row] = f(all)
			}
			r.Curve = func(row int, total float64) float64 { return max(top[row]-f(total), 0) }
		default:
			return fmt.Errorf("unknown curve %q; want share, chance, sqrt or log", curve)
		}
		return nil
	})
}

// asHazards gives r the amount −log(1 − p) for each chance p, so that their product is a function of a sum.
func (a *Amounts) asHazards(r *form.Returns) (err error) {
	const certain = 750 // e to the minus this is 0
	hazard := func(row int32, chance float64) float64 {
		if chance > 1 && err == nil {
			err = fmt.Errorf("row %q has the amount %v, which is no chance; want 0 to 1", r.Name(int(row)), chance)
		}
		return min(-math.Log1p(-min(chance, 1)), certain)
	}
	r.ByColumn, r.Held = r.ByColumn.Mapped(hazard), sumByRow(a.existing.Mapped(hazard), len(r.Held))
	r.ByRow = r.ByColumn.Transposed(len(r.Held))
	return err
}

// PerTotal returns an [Incremental] term that charges each row its weight times cost(row, total). cost is finite and at least 0 for any
// total of 0 or more, and is called from several goroutines at once.
//
// If it is convex in the total, the term is in phase 1's bound. That is tried at some hundreds of totals for each row, and at all that the
// row can have if they are few. If it is not, the solve warns and keeps the term out of the bound, and mcptest.Term says where.
func PerTotal(name string, weight float64, amounts *Amounts, cost func(row int, total float64) float64) Term {
	return newReturns(label{name, weight}, amounts, func(r *form.Returns) error {
		if r.Curve, r.Concave = cost, sync.OnceValue(r.FindConcave); cost == nil {
			return errors.New("its cost is nil")
		}
		return nil
	})
}

type returnsTerm struct {
	label
	rows  *form.Returns
	fault error
}

func newReturns(l label, amounts *Amounts, shape func(*form.Returns) error) Term {
	if amounts == nil || amounts.inst == nil {
		return returnsTerm{l, nil, errors.New("it has no amounts; make them with mcp.NewAmounts")}
	}
	rows := amounts.rows
	return returnsTerm{l, &rows, shape(&rows)}
}

func (t returnsTerm) Describe(c *form.Term)      { c.Returns = t.rows }
func (t returnsTerm) Value(chosen []int) float64 { return t.rows.Value(chosen) }
func (t returnsTerm) NewState() State            { return t.rows.NewState() }

func (t returnsTerm) Validate(inst *Instance) error {
	if t.fault == nil && t.rows.ByColumn.Lines() != inst.Columns() {
		return fmt.Errorf("its amounts are of %d columns, but there are %d", t.rows.ByColumn.Lines(), inst.Columns())
	}
	return t.fault
}

func (t returnsTerm) warnings(p Problem, _ bool) []string {
	r := t.rows
	if r.Concave != nil && r.Concave() != nil {
		return []string{r.Concave().Error() + "; so the bound leaves it out"}
	} else if r.Targets == nil {
		return nil
	}
	if missed := r.Missed(sorted.Flip(sorted.All(p.Instance.Columns()), sorted.Union(p.Forbidden)), "the most that can be held is"); missed != "" {
		return []string{"some cannot be met: " + missed}
	}
	return nil
}
