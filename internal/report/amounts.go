package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/words"
	"github.com/maxcover/maxcover/mcp"
)

// This file is what a result says of amounts and a boundary.

// returns gives the term on the amounts, which has no parts if there are none.
func (r Report) returns() *form.Term {
	return r.term(r.find(func(t *form.Term) bool { return t.Returns != nil }))
}

// find returns the place of the first term of which something is true, or one past the last.
func (r Report) find(is func(*form.Term) bool) (k int) {
	for k < len(r.Problem.Terms) && !is(r.term(k)) {
		k++
	}
	return k
}

func (r Report) hasAmounts() bool { return r.returns().Returns != nil }

func (r Report) hasTargets() bool { return r.hasAmounts() && r.returns().Returns.Targets != nil }

// boundary returns the length around the chosen columns, or nil if there are no edges.
func (r Report) boundary() *float64 {
	if k := r.find(func(t *form.Term) bool { return t.Boundary != nil }); k < min(len(r.Problem.Terms), len(r.Result.Terms)) {
		return &r.Result.Terms[k].Value
	}
	return nil
}

// whole returns all that there is to cover: the rows' weight or, with amounts, what they would cost if they held nothing.
func (r Report) whole() (sum float64) {
	if !r.hasAmounts() {
		return r.File.Instance.TotalWeight()
	}
	rows := r.returns().Returns
	for row := range rows.Held {
		sum += rows.Cost(row, 0)
	}
	return sum
}

// missed returns how much of that a selection leaves.
func (r Report) missed(s mcp.Solution) float64 {
	if !r.hasAmounts() {
		return s.Uncovered
	}
	return min(r.returns().Returns.Value(s.Columns), r.whole())
}

// covers returns the share that a selection covers.
func (r Report) covers(s mcp.Solution) string { return percent(r.missed(s), r.whole()) }

// gained is the word for what the amounts give.
func (r Report) gained() string {
	return cmp.Or(map[mcp.Curve]string{mcp.MarketShare: "custom won", mcp.Chance: "expected cover"}[r.Curve], "value")
}

// held is the headline's part, where there are amounts.
func (r Report) held() string {
	if !r.hasTargets() {
		return fmt.Sprintf("the %s is %s of %s (%s)", r.gained(), measure(r.whole()-r.missed(r.Result.Solution)), measure(r.whole()), r.covers(r.Result.Solution))
	}
	asked, met := 0, 0
	for _, t := range r.totals() {
		asked, met = asked+simd.One(*t.Target > 0), met+simd.One(*t.Target > 0 && t.met())
	}
	if met == asked {
		return "every target is met"
	}
	return fmt.Sprintf("%s of %s met", plot.Number(float64(met)), counted(asked, "target"))
}

// amountFacts returns the lines of the summary on the amounts and the boundary.
func (r Report) amountFacts() (facts []fact) {
	res, t := r.Result, r.returns()
	if r.hasAmounts() && !r.hasTargets() {
		text := fmt.Sprintf("%s of %s (%s)", measure(r.whole()-r.missed(res.Solution)), measure(r.whole()), r.covers(res.Solution))
		if alone := len(form.Where(r.Problem.Terms, (*form.Term).Soft)) == 1 && t.Soft(); alone && !res.Optimal && res.Violation == 0 && res.Bound > 0 {
			text += "; no selection has more than " + roundedUp(r.whole()-res.Bound)
		}
		facts = append(facts, fact{r.gained(), text})
	}
	if length := r.boundary(); length != nil {
		facts = append(facts, fact{"boundary", measure(*length)})
	}
	return facts
}

type jsonTotal struct {
	Row    string   `json:"row"`
	Name   string   `json:"name,omitempty"`
	Total  float64  `json:"total"`
	Target *float64 `json:"target,omitempty"`
}

func (t jsonTotal) met() bool { return form.Lacks(*t.Target, t.Total) == 0 }

func (t jsonTotal) title() string {
	if t.Name == "" {
		return t.Row
	}
	return t.Name + " (" + t.Row + ")"
}

// totals returns each row's, or nil if there are no amounts.
func (r Report) totals() (totals []jsonTotal) { return r.totalsOf(r.Result.Columns) }

func (r Report) totalsOf(columns []int) []jsonTotal {
	if !r.hasAmounts() {
		return nil
	}
	totals, targets := []jsonTotal{}, r.returns().Returns.Targets
	for row, total := range r.File.Amounts.Totals(columns) {
		t := jsonTotal{Row: r.File.Instance.RowName(row), Total: total}
		if r.File.RowTitles != nil {
			t.Name = r.File.RowTitles[row]
		}
		if targets != nil {
			t.Target = &targets[row]
		}
		totals = append(totals, t)
	}
	return totals
}

// unreachable returns a line that names the targets which all the allowed columns together do not meet, or nil.
func (r Report) unreachable() []string {
	if !r.hasTargets() {
		return nil
	}
	short := slices.DeleteFunc(r.totalsOf(sorted.Flip(sorted.All(r.File.Instance.Columns()), sorted.Union(r.Problem.Forbidden))), jsonTotal.met)
	if len(short) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s cannot be met: %s", counted(len(short), "target"), words.List(short, mostListed, func(t jsonTotal) string {
		return fmt.Sprintf("%s is to have %s, and the most that can be held is %s", printable(t.title()), measure(*t.Target), measure(t.Total))
	}))}
}

// totalsTable has each row with what it holds. Those that cost most come first, so that a cut list keeps them.
func (r Report) totalsTable() table {
	rows, totals, all := r.returns().Returns, r.totals(), r.File.Amounts.All()
	own, order := rows.Totals(r.Result.Columns), sorted.All(len(totals))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rows.Cost(b, own[b]), rows.Cost(a, own[a])) })
	if !r.hasTargets() {
		return newTable("Rows", len(order), []string{"row", "weight", "total", r.gained()}, func(i int) []string {
			row := order[i]
			return []string{totals[row].title(), plot.Number(rows.Weights[row]), measure(totals[row].Total), percent(rows.Curve(row, own[row]), rows.Curve(row, 0))}
		})
	}
	return newTable("Targets", len(order), []string{"row", "target", "held", "of the target", "of all", ""}, func(i int) []string {
		t, ofTarget := totals[order[i]], ""
		if *t.Target > 0 {
			ofTarget = fmt.Sprintf("%.1f%%", math.Floor(1e3*t.Total / *t.Target + 1e-9)/10)
		}
		return []string{t.title(), measure(*t.Target), measure(t.Total), ofTarget, percent(max(all[order[i]]-t.Total, 0), all[order[i]]), map[bool]string{true: "met", false: "MISSED"}[t.met()]}
	})
}

// targetLines returns that table for the summary, or "" if there are no targets.
func (r Report) targetLines() string {
	const most = 100
	if !r.hasTargets() {
		return ""
	}
	t := r.totalsTable()
	rows := append([][]string{t.Header}, t.Rows[:min(len(t.Rows), most)]...)
	for _, row := range rows {
		row[0] = printable(row[0])
	}
	if left := len(t.Rows) + t.Omitted - most; left > 0 {
		return fmt.Sprintf("\n%sand %d more; --json has them all\n", tabbed(rows), left)
	}
	return "\n" + tabbed(rows)
}

// shortRows returns those that miss their target or, with none, that have gained less than half of what they can cost.
func (r Report) shortRows() (short []int) {
	rows := r.returns().Returns
	for row, total := range rows.Totals(r.Result.Columns) {
		if cost := rows.Curve(row, total); cost > 0 && r.hasTargets() || cost > rows.Curve(row, 0)/2 {
			short = append(short, row)
		}
	}
	return short
}
