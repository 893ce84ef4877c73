package mcp

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
)

// Amount is what a column gives one row: hectares of a habitat, a shop's pull, the chance that a sensor sees a place.
type Amount struct {
	Row   int
	Value float64
}

// Amounts says how much each column gives each row. A row's total is the sum over the chosen columns. [Targets], [Returns] and
// [PerTotal] make a cost of the totals. It never changes, so any number of solves may share it.
type Amounts struct {
	rows     form.Returns   // with no curve
	existing *matrix.Sparse // by column
	inst     *Instance
}

// WithHeld is for [NewAmounts]. It adds columns that are in place already, such as the shops that a chain has. Their amounts count in every total.
func WithHeld(columns [][]Amount) Option {
	return func(o *instanceOptions) { o.held = append(o.held, columns...) }
}

// NewAmounts returns the amounts in which column j gives columns[j]. Each is finite and at least 0, and those of one column
// for one row add up. It takes [WithWeights], [WithRowNames], [WithColumnNames], [WithCopies] and [WithHeld], and copies what it is given.
func NewAmounts(rows int, columns [][]Amount, options ...Option) (*Amounts, error) {
	o := gather(options)
	if o.needs != nil || o.existing != nil {
		return nil, fault.Invalid("WithNeeds and WithExisting count columns, and not amounts; use Targets and WithHeld")
	}
	given, err := sparseOf("column", rows, columns)
	if err != nil {
		return nil, err
	}
	a := &Amounts{}
	if a.existing, err = sparseOf("held column", rows, o.held); err != nil {
		return nil, err
	}
	inst, err := o.build(rows, len(columns), func(j int) ([]int32, error) {
		list, _ := given.Line(j)
		return slices.Clone(list), nil
	})
	if err != nil {
		return nil, err
	}
	for j := len(columns); j < inst.Columns(); j++ {
		list, values := given.Line(inst.Original(j))
		for k, row := range list {
			given.Put(row, values[k])
		}
		given.End()
	}
	a.inst = matrix.Hold(new(Instance), inst.matrix().Reweighted(make([]float64, rows)))
	a.rows = form.Returns{ByColumn: given, ByRow: given.Transposed(rows), Held: sumByRow(a.existing, rows), Weights: o.weights, Name: inst.RowName}
	if row := slices.IndexFunc(a.most(), func(all float64) bool { return !(all <= math.MaxFloat64/4) }); row >= 0 {
		return nil, fault.Invalid("the amounts of row %d add up to more than can be counted", row)
	}
	return a, nil
}

// sparseOf leaves out the amounts of 0.
func sparseOf(kind string, rows int, columns [][]Amount) (*matrix.Sparse, error) {
	s := &matrix.Sparse{}
	var list []Amount
	for j, column := range columns {
		list = append(list[:0], column...)
		slices.SortStableFunc(list, func(a, b Amount) int { return cmp.Compare(a.Row, b.Row) })
		sum := 0.0
		for k, a := range list {
			switch {
			case a.Row < 0 || a.Row >= min(rows, matrix.MaxSize):
				return nil, fault.Invalid("%s %d lists row %d, but there are %d rows, numbered from 0", kind, j, a.Row, rows)
			case !form.Valid(a.Value):
				return nil, fault.Invalid("%s %d gives row %d the amount %v; want a finite number, at least 0", kind, j, a.Row, a.Value)
			case s.Entries() >= matrix.MaxSize:
				return nil, fault.Invalid("more than %d amounts", matrix.MaxSize)
			}
			if sum += a.Value; sum > 0 && (k+1 == len(list) || list[k+1].Row != a.Row) {
				s.Put(int32(a.Row), sum)
				sum = 0
			}
		}
		s.End()
	}
	return s, nil
}

func sumByRow(columns *matrix.Sparse, rows int) []float64 {
	return (&form.Returns{ByColumn: columns, Held: make([]float64, rows)}).Totals(sorted.All(columns.Lines()))
}

// Instance returns the columns and the rows, for a [Problem]. A column covers each row that it gives an amount, but the rows weigh 0
// there, so that the terms alone are the cost. The terms also go with any other instance that has as many columns.
func (a *Amounts) Instance() *Instance { return a.inst }

// Weight returns the weight of a row, by which its cost is multiplied.
func (a *Amounts) Weight(row int) float64 { return a.rows.Weights[row] }

// Of yields the rows to which a column gives more than 0, ascending, with their amounts.
func (a *Amounts) Of(column int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		rows, amounts := a.rows.ByColumn.Line(column)
		for k := 0; k < len(rows) && yield(int(rows[k]), amounts[k]); {
			k++
		}
	}
}

// Totals returns each row's total, if some distinct columns are chosen.
func (a *Amounts) Totals(columns []int) []float64 { return a.rows.Totals(columns) }

// All returns all that there is of each row: its total if every column is chosen, and no copy.
func (a *Amounts) All() []float64 {
	return a.Totals(slices.DeleteFunc(sorted.All(a.inst.Columns()), func(j int) bool { return a.inst.Original(j) != j }))
}

// most returns the greatest total that each row can have.
func (a *Amounts) most() []float64 { return a.Totals(sorted.All(a.inst.Columns())) }

// Unweighted returns the same amounts, in which every row weighs 1.
func (a *Amounts) Unweighted() *Amounts {
	if a == nil {
		return nil
	}
	same := *a
	same.rows.Weights = slices.Repeat([]float64{1}, len(a.rows.Held))
	return &same
}

// Share returns a share of all that there is of each row, for [Targets]: 0.3 is 30%.
func (a *Amounts) Share(share float64) []float64 {
	targets := a.All()
	for row := range targets {
		targets[row] *= share
	}
	return targets
}
