package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/mcp"
)

// alternativeRows returns a table of how each alternative differs from the answer, header first; or nil.
func (r Report) alternativeRows() (rows [][]string) {
	inst := r.File.Instance
	lacking := func(all, some []int) string {
		return cmp.Or(list(slices.DeleteFunc(slices.Clone(all), func(j int) bool {
			_, has := slices.BinarySearch(some, j)
			return has
		}), inst.ColumnName, math.MaxInt), "nothing")
	}
	for k, a := range r.Result.Alternatives {
		if k == 0 {
			rows = append(rows, []string{"alternative", "cost", "covered", "without", "with"})
		}
		rows = append(rows, []string{strconv.Itoa(k + 1), plot.Number(a.Cost), r.covers(a), lacking(r.Result.Columns, a.Columns), lacking(a.Columns, r.Result.Columns)})
	}
	return rows
}

// sideBySide returns a table with a field for the answer and for each alternative, and a line for each column that is not in them all.
func (r Report) sideBySide() table {
	inst := r.File.Instance
	plans := append([]mcp.Solution{r.Result.Solution}, r.Result.Alternatives...)
	header, times := []string{"", "best"}, map[int]int{}
	for k, plan := range plans {
		if k > 0 {
			header = append(header, "alt. "+strconv.Itoa(k))
		}
		for _, j := range plan.Columns {
			times[j]++
		}
	}
	var rows [][]string
	add := func(label string, cell func(mcp.Solution) string) {
		row := []string{label}
		for _, plan := range plans {
			row = append(row, cell(plan))
		}
		rows = append(rows, row)
	}
	add("cost", func(s mcp.Solution) string { return plot.Number(s.Cost) })
	add("covered", r.covers)
	add(r.say("columns"), func(s mcp.Solution) string { return strconv.Itoa(len(s.Columns)) })
	for k, t := range r.Result.Terms {
		if _, known := r.used(k, r.Result.Columns); known {
			add(t.Name+" used", func(s mcp.Solution) string { return plot.Number(r.term(k).Inner.Value(s.Columns)) })
		} else if !t.Required {
			add(t.Name, func(s mcp.Solution) string { return plot.Number(s.Terms[k].Value) })
		}
	}
	var shared []int
	for _, j := range slices.Sorted(maps.Keys(times)) {
		if times[j] == len(plans) {
			shared = append(shared, j)
			continue
		}
		add(inst.ColumnName(j), func(s mcp.Solution) string {
			if _, chosen := slices.BinarySearch(s.Columns, j); chosen {
				return "●"
			}
			return ""
		})
	}
	t := newTable("Alternatives", len(rows), header, func(i int) []string { return rows[i] })
	if t.Caption = r.say("● marks the columns of each."); shared != nil {
		t.Caption += " They all have " + list(shared, inst.ColumnName, mostListed) + " as well."
	}
	return t
}
