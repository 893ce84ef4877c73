package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/plot"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
)

//go:embed page.html
var pageSource string

// mostTableRows keeps the page quick to open.
const mostTableRows = 5000

type table struct {
	Title, Caption string
	Header         []string
	Rows           [][]string
	Omitted        int
}

func newTable(title string, count int, header []string, row func(i int) []string) table {
	t := table{Title: title, Header: header, Omitted: max(count-mostTableRows, 0)}
	for i := range count - t.Omitted {
		t.Rows = append(t.Rows, row(i))
	}
	return t
}

// content is what a page shows.
type content struct {
	Name, Summary   string
	Facts           []fact
	Warnings, Notes []string
	Caveats         []string
	Conflict        *table
	Rules           []rule
	ChartFirst      bool // it is the answer, and not the workings
	FoundBy         string
	Alternatives    *table
	ChartTitle      string
	Chart           template.HTML
	Figures         table // under the chart
	Duties          *duties
	Runs            *runs
	Map             *siteMap
	Units           *unitMap
	Tables          []table
}

func (c content) write(w io.Writer, chart plot.Chart) error {
	page, err := template.New("page").Parse(pageSource)
	if err != nil {
		return err
	}
	c.ChartTitle, c.Chart = chart.Title, template.HTML(chart.SVG()) // plot escapes all of its text
	return page.Execute(w, c)
}

// WriteHTML writes the page. It has no script and fetches nothing.
func (r Report) WriteHTML(w io.Writer) error {
	const mostNamed = 12 // the table has the rest
	phases := r.phaseRows()
	tables := []table{r.chosenTable(), r.uncoveredTable()}
	if r.hasNeeds() {
		tables = slices.Insert(tables, 1, r.shortTable())
	}
	if r.Sites.byDistance() && len(r.Result.UncoveredRows) == 0 {
		tables = tables[:1]
	}
	if r.hasAmounts() {
		tables = []table{r.totalsTable(), tables[0]}
	}
	if r.Service != nil {
		tables = slices.Insert(tables, 1, r.siteTable())
	}
	var alternatives, conflict *table
	if rows := r.conflictRows(); rows != nil {
		conflict = &table{Caption: r.conflictTitle(), Rows: rows}
	}
	facts := append([]fact{r.chosen(mostNamed)}, r.facts()...)
	if count := len(r.warnings()); count > 0 {
		facts = append(facts, fact{"warnings", fmt.Sprintf("%d, listed below", count)})
	}
	if len(r.Result.Alternatives) > 0 {
		alternatives = new(r.sideBySide())
	}
	if charges, _ := r.charges(); len(charges) > 0 {
		name := r.File.Instance.ColumnName
		tables = append(tables, newTable("Charged pairs", len(charges), []string{"term", "column", "column", "value"}, func(i int) []string {
			c := charges[i]
			return []string{c.Term, name(c.A), name(c.B), plot.Number(c.Value)}
		}))
	}
	return content{
		Name: r.Name, Summary: r.headline(), Caveats: r.caveats(), Conflict: conflict, Facts: facts, FoundBy: r.foundBy(),
		Warnings: r.warnings(), Notes: r.File.Notes, Rules: r.rules(), Alternatives: alternatives,
		Figures: table{Header: phases[0], Rows: phases[1:]}, Duties: r.duties(), Map: r.siteMap(), Units: r.unitMap(), Tables: tables,
	}.write(w, r.progress())
}

// chosenTable has the columns in the order of the ranking.
func (r Report) chosenTable() table {
	const mostOthers = 6
	inst, only, ranking := r.File.Instance, r.Result.OnlyCovers(), []hybrid.Rank(nil)
	if r.Sites.byDistance() {
		for _, j := range r.Result.Columns {
			ranking = append(ranking, hybrid.Rank{Column: j})
		}
	} else {
		ranking = r.ranking()
	}
	header, cells := []string{}, []func(k, column int) string{}
	add := func(name string, cell func(k, column int) string) {
		header, cells = append(header, name), append(cells, cell)
	}
	sum, asked := 0.0, matrix.Of(inst).Asked()
	left := r.Result.Lacking
	if r.hasAmounts() {
		asked, left = r.whole(), r.missed(r.Result.Solution)
	}
	lacking := make([]float64, len(ranking))
	for k, rank := range slices.Backward(ranking) {
		lacking[k], sum = left+sum, sum+rank.Adds
	}
	byCover := func(name string, cell func(k, column int) string) {
		if !r.Sites.byDistance() {
			add(name, cell)
		}
	}
	byCover("rank", func(k, _ int) string { return strconv.Itoa(k + 1) })
	add("column", func(_, j int) string { return inst.ColumnName(j) })
	byCover("adds", func(k, _ int) string { return plot.Number(ranking[k].Adds) })
	if !form.Any(r.Problem.Terms, func(t *form.Term) bool { return t.Boundary != nil && t.Soft() }) || r.returns().Hard { // otherwise a rank has that too
		byCover("so far", func(k, _ int) string { return percent(min(lacking[k], asked), asked) })
	}
	byCover("alone", func(k, _ int) string { return plot.Number(ranking[k].Alone) })
	if start, end := r.times(); start != nil {
		add("start", func(_, j int) string { return clock(start[j]) })
		add("end", func(_, j int) string { return clock(end[j]) })
	}
	if r.File.Groups != nil {
		add("group", func(_, j int) string { return r.File.Groups[j] })
	}
	if costs := r.File.Attrs["cost"]; costs != nil {
		add("cost", func(_, j int) string { return plot.Number(costs[j]) })
	}
	others := r.File.OtherFields()
	for _, name := range others[:min(len(others), mostOthers)] {
		if texts, err := r.File.Texts(name); err == nil {
			add(name, func(_, j int) string { return texts[j] })
		}
	}
	if !r.Sites.Assigns {
		add("rows", func(_, j int) string { return plot.Number(float64(len(matrix.Of(inst).Column(j)))) })
		add("rows that only it covers", func(_, j int) string { return list(only[j], inst.RowName, 6) })
	}
	t := newTable("Chosen columns", len(ranking), header, func(k int) (row []string) {
		for _, cell := range cells {
			row = append(row, cell(k, ranking[k].Column))
		}
		return row
	})
	if r.hasTargets() && r.returns().Hard {
		t.Caption = "Each in turn adds the most to the targets, counted in shares of a target. Alone is how much of them would be missed without it."
	} else if !r.Sites.byDistance() {
		t.Caption = "Each in turn adds the most weight to those before it. Alone is the weight that would be lost without it."
	}
	return t
}

func (r Report) shortTable() table {
	inst, short := r.File.Instance, r.Result.ShortRows()
	lacks := func(s hybrid.ShortRow) float64 { return inst.Weight(s.Row) * float64(s.Need-s.Covers) }
	slices.SortStableFunc(short, func(a, b hybrid.ShortRow) int { return cmp.Compare(lacks(b), lacks(a)) })
	return newTable("Rows short of their need", len(short), []string{"row", "weight", "needs", "has"}, func(i int) []string {
		s := short[i]
		return []string{inst.RowName(s.Row), plot.Number(inst.Weight(s.Row)), strconv.Itoa(s.Need), strconv.Itoa(s.Covers)}
	})
}

// uncoveredTable puts the heaviest rows first, so that a cut list keeps those that matter.
func (r Report) uncoveredTable() table {
	inst := r.File.Instance
	rows, radii := slices.Clone(r.Result.UncoveredRows), r.radii()
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(inst.Weight(b), inst.Weight(a)) })
	return newTable("Uncovered rows", len(rows), []string{"row", "weight", "note"}, func(i int) []string {
		note := ""
		if k, found := slices.BinarySearch(r.Result.Uncoverable, rows[i]); found {
			if note = "nothing covers it"; !math.IsInf(radii[k], 1) {
				note += "; a radius of " + roundedUp(radii[k]) + " would"
			}
		}
		return []string{inst.RowName(rows[i]), plot.Number(inst.Weight(rows[i])), note}
	})
}
