package reduce

import (
	"context"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// RulesOnly returns the part of m, with all of its columns, in which every selection that keeps the rules
// costs 0. There any bound above 0 proves that none does. It fails only if ctx ends.
func RulesOnly(ctx context.Context, m *model.Model) (*Part, error) {
	return Restrict(ctx, Cliques(ctx, m.RulesOnly()), sorted.All(m.Instance.Columns()), nil)
}

// tableMerger gathers the tables of a whole model's rows for those of a part.
type tableMerger struct {
	whole        *model.Model
	choose       int
	covers, open []int32 // by row of the whole: its fixed columns, and its kept ones
	byRow        [][]model.Table
}

func newTableMerger(whole *model.Model, p *Part, covers []int32) *tableMerger {
	t := &tableMerger{whole: whole, choose: max(p.Select, 0), covers: covers}
	if whole.Tables != nil {
		t.open = make([]int32, len(covers))
		for _, j := range p.Kept {
			for _, r := range whole.Matrix().Column(j) {
				t.open[r]++
			}
		}
	}
	return t
}

// left returns what is left of row r's table. If that is one cost whatever is chosen, it goes in offset.
func (t *tableMerger) left(r int, offset *exact.Sum) model.Table {
	if t.open == nil {
		return nil
	}
	table := t.whole.Tables[r].Window(int(t.covers[r]), min(int(t.open[r]), t.choose))
	if len(table) == 1 && !model.Broken(table[0]) {
		offset.Add(table[0])
		return nil
	}
	return table
}

// add gives a table, or nil, to a row of the part.
func (t *tableMerger) add(r int32, table model.Table) {
	if table != nil {
		t.byRow = append(t.byRow, make([][]model.Table, max(int(r)+1-len(t.byRow), 0))...)
		t.byRow[r] = append(t.byRow[r], table)
	}
}

// merged returns the part's tables.
func (t *tableMerger) merged(rows int) []model.Table {
	if t.byRow == nil {
		return nil
	}
	tables := make([]model.Table, rows)
	for r, list := range t.byRow {
		tables[r] = model.Sum(list)
	}
	return tables
}

func (p *Part) restrictBudgets(whole *model.Model) {
	for _, b := range whole.Budgets {
		left := b.With(p.Fixed)
		left.Costs = make([]float64, len(p.Kept))
		for k, j := range p.Kept {
			left.Costs[k] = b.Costs[j]
		}
		p.Budgets = append(p.Budgets, left)
	}
}
