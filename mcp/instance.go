package mcp

import (
	"context"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
)

// Instance says which rows each column covers, and what each row weighs. Make one with
// [New], or read one with package mcpio. It never changes, so any number of solves may share
// it. Its memory grows with the non-zeros: a column keeps only the non-zero words of its bitset.
type Instance struct {
	holder //nolint:unused // matrix.Of reads it
}

type holder = matrix.Holder //nolint:unused // it keeps the field unexported

// Option sets an optional part of an Instance.
type Option func(*instanceOptions)

type instanceOptions struct {
	weights               []float64
	rowNames, columnNames []string
	rowGroups             []string
	needs, existing       []int
	copies                []int
	held                  [][]Amount
}

func gather(options []Option) (o instanceOptions) {
	for _, set := range options {
		set(&o)
	}
	return o
}

// WithWeights gives each row a weight, finite and at least 0. Without it every row weighs 1.
func WithWeights(weights []float64) Option {
	return func(o *instanceOptions) { o.weights = slices.Clone(weights) }
}

// WithRowNames gives each row a name of its own.
func WithRowNames(names []string) Option {
	return func(o *instanceOptions) { o.rowNames = slices.Clone(names) }
}

// WithColumnNames gives each column a name of its own.
func WithColumnNames(names []string) Option {
	return func(o *instanceOptions) { o.columnNames = slices.Clone(names) }
}

// WithNeeds says how many columns each row needs, 0 or more. Without it every row needs one. A row then costs its
// weight for each column that it lacks, and counts so toward a target.
func WithNeeds(needs []int) Option {
	return func(o *instanceOptions) { o.needs = slices.Clone(needs) }
}

// WithExisting adds columns that are in place already, each as the list of its rows. They cover: toward the needs, a target,
// [Overlap], [Backup] and [PerRow]. But they are not among the instance's columns, so no size, cost or quota counts them.
func WithExisting(columns [][]int) Option {
	return func(o *instanceOptions) {
		for _, rows := range columns {
			o.existing = append(o.existing, slices.Compact(slices.Sorted(slices.Values(rows)))...)
		}
	}
}

// WithRowGroups gives each row the name of its group, for Problem.CoverGroups.
func WithRowGroups(groups []string) Option {
	return func(o *instanceOptions) { o.rowGroups = slices.Clone(groups) }
}

// WithCopies lets column j be chosen up to times[j] times, 1 or more, as for several vehicles at one post. Each further copy is a
// column of its own, after those that are given, and is named as in "depot #2". [Instance.Original] says whose copy it is.
func WithCopies(times []int) Option {
	return func(o *instanceOptions) { o.copies = slices.Clone(times) }
}

// New returns an instance in which column j covers the rows listed in columns[j]. Rows and
// columns are numbered from 0. A column may be empty, repeat another, or list its rows in any
// order and more than once. New copies what it is given.
func New(rows int, columns [][]int, options ...Option) (*Instance, error) {
	o := gather(options)
	if o.held != nil {
		return nil, fault.Invalid("WithHeld is for NewAmounts; use WithExisting")
	}
	var packed []int32
	return o.build(rows, len(columns), func(j int) ([]int32, error) {
		packed = packed[:0]
		for _, r := range columns[j] {
			if r < 0 || r >= rows {
				return nil, fault.Invalid("column %d lists row %d, but there are %d rows, numbered from 0", j, r, rows)
			}
			packed = append(packed, int32(r))
		}
		return packed, nil
	})
}

func (o *instanceOptions) build(rows, columns int, rowsOf func(column int) ([]int32, error)) (*Instance, error) {
	if rows < 0 || rows > matrix.MaxSize {
		return nil, fault.Invalid("%d rows; want 0 to %d", rows, matrix.MaxSize)
	}
	if err := o.complete(rows, columns); err != nil {
		return nil, err
	}
	var b matrix.Builder
	for j := range columns {
		list, err := rowsOf(j)
		if err != nil {
			return nil, err
		}
		if b.NonZeros() > matrix.MaxSize-len(list) {
			return nil, fault.Invalid("more than %d non-zeros", matrix.MaxSize)
		}
		b.Add(list)
	}
	m, err := b.Build(context.Background(), o.weights)
	if err != nil {
		return nil, err
	}
	m.SetNames(o.rowNames, o.columnNames)
	m.SetRowGroups(o.rowGroups)
	if err = o.setNeeds(m); err == nil && o.copies != nil {
		m, err = m.Repeated(o.copies)
	}
	if err != nil {
		return nil, err
	}
	return matrix.Hold(new(Instance), m), nil
}

func (o *instanceOptions) setNeeds(m *matrix.Matrix) error {
	if o.needs == nil && o.existing == nil {
		return nil
	}
	if o.needs != nil && len(o.needs) != m.Rows() {
		return fault.Invalid("%d needs for %d rows", len(o.needs), m.Rows())
	}
	needs, existing := slices.Repeat([]int32{1}, m.Rows()), make([]int32, m.Rows())
	for r, need := range o.needs {
		if needs[r] = int32(need); need < 0 || need > matrix.MaxSize {
			return fault.Invalid("row %d needs %d columns; want 0 to %d", r, need, matrix.MaxSize)
		}
	}
	for _, r := range o.existing {
		if r < 0 || r >= m.Rows() {
			return fault.Invalid("an existing column lists row %d, but there are %d rows, numbered from 0", r, m.Rows())
		}
		existing[r]++
	}
	if m.SetNeeds(needs, existing); !form.Valid(m.Asked()) {
		return fault.Invalid("the row weights, times the needs, add up to %v", m.Asked())
	}
	return nil
}

// complete checks the options and fills in the default weights.
func (o *instanceOptions) complete(rows, columns int) error {
	if o.weights == nil {
		o.weights = slices.Repeat([]float64{1}, rows)
	}
	if len(o.weights) != rows {
		return fault.Invalid("%d weights for %d rows", len(o.weights), rows)
	}
	if o.rowGroups != nil && len(o.rowGroups) != rows {
		return fault.Invalid("%d groups for %d rows", len(o.rowGroups), rows)
	}
	total := 0.0
	for r, w := range o.weights {
		if !form.Valid(w) {
			return fault.Invalid("row %d has weight %v; want a finite number, at least 0", r, w)
		}
		total += w
	}
	if math.IsInf(total, 0) {
		return fault.Invalid("the row weights add up to %v", total)
	}
	if err := checkNames("row", o.rowNames, rows); err != nil {
		return err
	}
	return checkNames("column", o.columnNames, columns)
}

func checkNames(kind string, names []string, want int) error {
	if names != nil && len(names) != want {
		return fault.Invalid("%d names for %d %ss", len(names), want, kind)
	}
	seen := make(map[string]int, len(names))
	for i, name := range names {
		if first, ok := seen[name]; ok {
			return fault.Invalid("%ss %d and %d are both named %q", kind, first, i, name)
		}
		seen[name] = i
	}
	return nil
}

func (in *Instance) matrix() *matrix.Matrix { return matrix.Of(in) }

// Rows returns the number of rows, m.
func (in *Instance) Rows() int { return in.matrix().Rows() }

// Columns returns the number of columns, n.
func (in *Instance) Columns() int { return in.matrix().Columns() }

// NonZeros returns the number of (row, column) pairs in which the column covers the row.
func (in *Instance) NonZeros() int { return in.matrix().NonZeros() }

// Weight returns the weight of a row.
func (in *Instance) Weight(row int) float64 { return in.matrix().Weights()[row] }

// TotalWeight returns the weight of all rows.
func (in *Instance) TotalWeight() float64 { return in.matrix().Total() }

// Need returns how many columns a row needs: see [WithNeeds].
func (in *Instance) Need(row int) int { return int(in.matrix().Need(row)) }

// Existing returns how many existing columns cover a row: see [WithExisting].
func (in *Instance) Existing(row int) int { return int(in.matrix().Existing(row)) }

// RowGroup returns the name of a row's group, or "".
func (in *Instance) RowGroup(row int) string {
	if names, of := in.matrix().RowGroups(); names != nil {
		return names[of[row]]
	}
	return ""
}

// Original returns the column that was given, of which this one is a copy; or else the column itself. See [WithCopies].
func (in *Instance) Original(column int) int { return in.matrix().Original(column) }

// RowsOf yields the rows that a column covers, ascending.
func (in *Instance) RowsOf(column int) iter.Seq[int] { return values(in.matrix().Column(column)) }

// ColumnsOf yields the columns that cover a row, longest first.
func (in *Instance) ColumnsOf(row int) iter.Seq[int] { return values(in.matrix().Row(row)) }

func values(list []int32) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, v := range list {
			if !yield(int(v)) {
				return
			}
		}
	}
}

// RowName returns a row's name or, if the rows have none, its number counted from 1.
func (in *Instance) RowName(row int) string {
	names, _ := in.matrix().Names()
	return nameOf(names, row)
}

// ColumnName returns a column's name or, if the columns have none, its number counted from 1.
func (in *Instance) ColumnName(column int) string {
	_, names := in.matrix().Names()
	return nameOf(names, column)
}

func nameOf(names []string, i int) string {
	if names == nil {
		return strconv.Itoa(i + 1)
	}
	return names[i]
}
