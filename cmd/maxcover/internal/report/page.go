package report

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"slices"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/plot"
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
	Rules           []rule
	Alternatives    *table
	ChartTitle      string
	Chart           template.HTML
	Figures         table // under the chart
	Duties          *duties
	Map             *siteMap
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
	phases := r.phaseRows()
	tables := []table{r.chosenTable(), r.uncoveredTable()}
	var alternatives *table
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
		Name: r.Name, Summary: r.size() + "; " + coverage(r.File.Instance, r.Result.Uncovered) + " covered", Facts: r.facts(),
		Warnings: r.warnings(), Notes: r.File.Notes, Rules: r.rules(), Alternatives: alternatives,
		Figures: table{Header: phases[0], Rows: phases[1:]}, Duties: r.duties(), Map: r.siteMap(), Tables: tables,
	}.write(w, r.progress())
}

func (r Report) progress() plot.Chart {
	chart := plot.Chart{Title: "Cost and bound against time", XLabel: "seconds", YLabel: "cost", End: r.Result.Elapsed.Seconds()}
	cost, bound := plot.Series{Name: "cost"}, plot.Series{Name: "bound", Dashed: true}
	for _, e := range r.Result.Trace {
		cost.Points = append(cost.Points, plot.Point{X: e.Elapsed.Seconds(), Value: e.Cost})
		bound.Points = append(bound.Points, plot.Point{X: e.Elapsed.Seconds(), Value: e.Bound})
	}
	chart.Series = []plot.Series{cost, bound}
	from := 0.0
	for _, p := range r.Result.Phases {
		chart.Bands = append(chart.Bands, plot.Band{Name: phaseName(p), From: from, To: from + p.Elapsed.Seconds()})
		from += p.Elapsed.Seconds()
	}
	return chart
}

func (r Report) chosenTable() table {
	inst, only := r.File.Instance, r.Result.OnlyCovers()
	header := []string{"column"}
	start, end := r.times()
	if start != nil {
		header = append(header, "start", "end")
	}
	if r.File.Groups != nil {
		header = append(header, "group")
	}
	costs := r.File.Attrs["cost"]
	if costs != nil {
		header = append(header, "cost")
	}
	header = append(header, "rows", "weight that only it covers", "rows that only it covers")
	return newTable("Chosen columns", len(r.Result.Columns), header, func(i int) []string {
		j := r.Result.Columns[i]
		row, weight := []string{inst.ColumnName(j)}, 0.0
		if start != nil {
			row = append(row, clock(start[j]), clock(end[j]))
		}
		if r.File.Groups != nil {
			row = append(row, r.File.Groups[j])
		}
		if costs != nil {
			row = append(row, plot.Number(costs[j]))
		}
		for _, own := range only[j] {
			weight += inst.Weight(own)
		}
		return append(row, plot.Number(float64(len(slices.Collect(inst.RowsOf(j))))), plot.Number(weight), list(only[j], inst.RowName, 12))
	})
}

// uncoveredTable puts the heaviest rows first, so that a cut list keeps those that matter.
func (r Report) uncoveredTable() table {
	inst := r.File.Instance
	rows := slices.Clone(r.Result.UncoveredRows)
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(inst.Weight(b), inst.Weight(a)) })
	return newTable("Uncovered rows", len(rows), []string{"row", "weight", "note"}, func(i int) []string {
		note := ""
		if _, found := slices.BinarySearch(r.Result.Uncoverable, rows[i]); found {
			note = "nothing covers it"
		}
		return []string{inst.RowName(rows[i]), plot.Number(inst.Weight(rows[i])), note}
	})
}
