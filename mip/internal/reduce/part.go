// Package reduce makes smaller models: it merges rows, drops dominated columns, and cuts out parts.
package reduce

import (
	"cmp"
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// Part is what is left of a model when some columns are fixed and only some others are kept.
// A selection in it costs Offset less than it does, with the fixed columns, in the whole.
type Part struct {
	*model.Model
	Kept   []int // the whole's number for each column, ascending
	Fixed  []int
	Rows   []int32 // the part's number for each row of the whole, or -1; nil if they are the same
	Offset float64
}

// Restrict returns the part of m with the columns kept, ascending, after fixing the others given.
// Rows that no longer matter go, and rows with the same columns become one. It fails only if ctx ends.
func Restrict(ctx context.Context, m *model.Model, kept, fixed []int) (*Part, error) {
	class, err := m.Matrix().RowClasses(ctx, kept)
	if err != nil {
		return nil, err
	}
	return restrict(ctx, m, kept, fixed, class)
}

func restrict(ctx context.Context, m *model.Model, kept, fixed []int, class []int32) (*Part, error) {
	a := m.Matrix()
	p := &Part{Model: &model.Model{Select: m.Select - len(fixed)}, Kept: kept, Fixed: fixed}
	p.Spare = min(m.Spare, max(p.Select, 0))
	p.Limit(len(kept))
	var offset exact.Sum
	for _, j := range fixed {
		offset.Add(m.ColumnCost(j))
	}
	newRow, weights, needs := p.mergeRows(m, class, &offset)
	var b matrix.Builder
	var rows []int32
	if 2*len(weights) > a.Rows() { // most entries stay, and to grow by doubling would leave as many again as garbage
		entries := 0
		for _, j := range kept {
			entries += len(a.Column(j))
		}
		b.Grow(entries)
	}
	for _, j := range kept {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		rows = rows[:0]
		for _, r := range a.Column(j) {
			if newRow[r] >= 0 {
				rows = append(rows, newRow[r])
			}
		}
		b.Add(rows)
	}
	built, err := b.Build(ctx, weights)
	if err != nil {
		return nil, err
	}
	if a.HasNeeds() {
		built.SetNeeds(needs, nil)
	}
	p.Instance = matrix.Hold(new(mcp.Instance), built)
	p.restrictCosts(m, &offset)
	p.restrictBudgets(m)
	p.Offset = offset.Value()
	return p, nil
}

// mergeRows sets the part's Rows, Tables and Target. Rows become one if they have the same class, still want as many
// columns and are in the same group. newRow has the part's number for the first of each such set, and -1 for the rest.
func (p *Part) mergeRows(m *model.Model, class []int32, offset *exact.Sum) (newRow []int32, weights []float64, needs []int32) {
	type kind struct{ class, wants, group int32 }
	a, limits := m.Matrix(), cmp.Or(m.Target, &model.Target{})
	covers, lacks := a.Counts(p.Fixed), make([]int32, a.Rows())
	tables := newTableMerger(m, p, covers)
	var merged []exact.Compensated
	var lost exact.Sum
	var groups []int32
	rowOfClass, rowOfKind := slices.Repeat([]int32{-1}, a.Rows()+2), map[kind]int32{}
	newRow, p.Rows = slices.Repeat([]int32{-1}, a.Rows()), slices.Repeat([]int32{-1}, a.Rows())
	for r, w := range a.Weights() {
		k := kind{class[r], a.Need(r) - covers[r], int32(limits.GroupOf(r))}
		if k.wants <= 0 || w == 0 {
			w, k.wants, k.group = 0, 1, -1
		}
		table := tables.left(r, offset)
		if table == nil && (w == 0 || k.class == 0) {
			if w > 0 {
				lost.AddTimes(w, k.wants)
				lacks[r] = k.wants
			}
			continue
		}
		row, usual := rowOfClass[k.class], k.wants == 1 && k.group < 0
		if !usual {
			row = rowOfKind[k] - 1
		}
		if row < 0 {
			row, newRow[r] = int32(len(merged)), int32(len(merged))
			merged, needs, groups = append(merged, exact.Compensated{}), append(needs, k.wants), append(groups, k.group)
		}
		if p.Rows[r], merged[row] = row, merged[row].Plus(w); usual {
			rowOfClass[k.class] = row
		} else {
			rowOfKind[k] = row + 1
		}
		tables.add(row, table)
	}
	p.Tables, weights = tables.merged(len(merged)), make([]float64, len(merged))
	for r, sum := range merged {
		weights[r] = sum.Value()
	}
	if m.Target == nil {
		offset.Add(lost.Value())
		return newRow, weights, needs
	}
	p.Target = &model.Target{Allowed: limits.Allowed - lost.Value()}
	for g, sum := range limits.Sums(a.Weights(), func(r int) int32 { return lacks[r] }) {
		p.Target.Groups, p.Target.Group = append(p.Target.Groups, limits.Groups[g]-sum), groups
	}
	return newRow, weights, needs
}

func (p *Part) restrictCosts(whole *model.Model, offset *exact.Sum) {
	if whole.Costs == nil && len(whole.Pairs) == 0 {
		return
	}
	p.Costs = make([]float64, len(p.Kept))
	for k, j := range p.Kept {
		p.Costs[k] = whole.ColumnCost(j)
	}
	if len(whole.Pairs) == 0 {
		return
	}
	const gone, fixed = -1, -2
	place := slices.Repeat([]int{gone}, whole.Instance.Columns())
	for k, j := range p.Kept {
		place[j] = k
	}
	for _, j := range p.Fixed {
		place[j] = fixed
	}
	for _, pair := range whole.Pairs {
		switch a, b := min(place[pair.A], place[pair.B]), max(place[pair.A], place[pair.B]); {
		case a >= 0:
			p.Pairs = append(p.Pairs, model.Pair{A: a, B: b, Cost: pair.Cost})
		case a == fixed && b >= 0:
			p.Costs[b] = exact.AddDown(p.Costs[b], pair.Cost)
		case b == fixed:
			offset.Add(pair.Cost)
		}
	}
}

// Lift turns a selection of the part into one of the whole.
func (p *Part) Lift(columns []int) []int {
	if columns == nil {
		return nil
	}
	lifted, fixed := make([]int, 0, len(p.Fixed)+len(columns)), p.Fixed
	for _, k := range columns {
		for len(fixed) > 0 && fixed[0] < p.Kept[k] {
			lifted, fixed = append(lifted, fixed[0]), fixed[1:]
		}
		lifted = append(lifted, p.Kept[k])
	}
	lifted = append(lifted, fixed...)
	slices.Sort(lifted) // they mostly are already
	return lifted
}

// Lower returns the part's numbers for those columns of the whole that it has.
func (p *Part) Lower(columns []int) []int {
	const near = 16 // in a long ascending list, the next is mostly within so many places
	lowered, from := make([]int, 0, len(columns)), 0
	for _, j := range columns {
		to := min(from+near, len(p.Kept))
		if from == to || j < p.Kept[from] || j > p.Kept[to-1] {
			from, to = 0, len(p.Kept)
		}
		k, ok := slices.BinarySearch(p.Kept[from:to], j)
		if from += k; ok {
			lowered = append(lowered, from)
		}
	}
	return lowered
}

// Whole returns m as a part of itself.
func Whole(m *model.Model) *Part {
	return &Part{Model: m, Kept: sorted.All(m.Instance.Columns())}
}

// LowerBound turns a bound on the whole into one on the part.
func (p *Part) LowerBound(bound float64) float64 {
	if p.Offset == 0 {
		return bound
	}
	// An error that is small in the whole's bound may be large in what is left of it.
	return p.Scale().RoundUp(bound*(1-10*exact.Tolerance) - p.Offset)
}

// LowerPrices gives each row of the part the sum of the prices of the whole's rows in it.
// Those of the budgets and the target follow, unchanged.
func (p *Part) LowerPrices(prices []float64) []float64 {
	if p.Rows == nil || prices == nil {
		return prices
	}
	lowered := make([]float64, p.Instance.Rows())
	for r, merged := range p.Rows {
		if merged >= 0 {
			lowered[merged] += prices[r]
		}
	}
	return append(lowered, prices[len(p.Rows):]...)
}

// Then returns a part of p as a part of p's whole. Its Rows are not set.
func (p *Part) Then(inner *Part) *Part {
	both := &Part{Model: inner.Model, Kept: make([]int, len(inner.Kept)), Offset: p.Offset + inner.Offset}
	for k, j := range inner.Kept {
		both.Kept[k] = p.Kept[j]
	}
	both.Fixed = p.Lift(append([]int{}, inner.Fixed...))
	return both
}
