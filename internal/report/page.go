package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/siting"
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

// fields are those of a table that has a line for each of some things.
type fields[T hybrid.Rank | siting.Demand | siting.Unserved] struct {
	header []string
	cells  []func(T) string
}

func (f *fields[T]) add(wanted bool, header string, cell func(T) string) {
	if wanted {
		f.header, f.cells = append(f.header, header), append(f.cells, cell)
	}
}

func (f *fields[T]) table(title string, lines []T) table {
	return newTable(title, len(lines), f.header, func(k int) (row []string) {
		for _, cell := range f.cells {
			row = append(row, cell(lines[k]))
		}
		return row
	})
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
	Districts       *table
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
	var alternatives, conflict, districts *table
	if r.hasDistricts() {
		districts = new(r.districtTable())
	}
	if rows := r.conflictRows(); rows != nil {
		conflict = &table{Caption: r.conflictTitle(), Rows: rows}
	}
	facts := append([]fact{r.chosen(mostNamed)}, slices.DeleteFunc(r.facts(), func(f fact) bool { return f.Label == "loads" })...) // they have a table
	if count := len(r.warnings()); count > 0 {
		facts = append(facts, fact{"warnings", fmt.Sprintf("%d, listed below", count)})
	}
	if len(r.Result.Alternatives) > 0 {
		alternatives = new(r.sideBySide())
	}
	if charges, _ := r.charges(); len(charges) > 0 {
		name := r.File.Instance.ColumnName
		tables = append(tables, newTable("Charged pairs", len(charges), r.sayEach("term", "column", "column", "value"), func(i int) []string {
			c := charges[i]
			return []string{c.Term, name(c.A), name(c.B), plot.Number(c.Value)}
		}))
	}
	return content{
		Name: r.Name, Summary: r.headline(), Caveats: r.caveats(), Conflict: conflict, Facts: facts, FoundBy: r.foundBy(),
		Warnings: slices.Concat(r.File.Warnings, r.sayEach(slices.Clone(r.Result.Warnings)...)), Districts: districts, Notes: r.File.Notes, Rules: r.rules(), Alternatives: alternatives,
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
		ranking = r.Result.Ranking()
	}
	sum, asked := 0.0, matrix.Of(inst).Asked()
	left := r.Result.Lacking
	if r.hasAmounts() {
		asked, left = r.whole(), r.missed(r.Result.Solution)
	}
	lacking, places := map[int]float64{}, map[int]int{}
	for k, rank := range slices.Backward(ranking) {
		lacking[rank.Column], places[rank.Column], sum = left+sum, k+1, sum+rank.Adds
	}
	var f fields[hybrid.Rank]
	add := func(wanted bool, name string, cell func(column int) string) {
		f.add(wanted, name, func(rank hybrid.Rank) string { return cell(rank.Column) })
	}
	ranked, bordered := !r.Sites.byDistance(), form.Any(r.Problem.Terms, func(t *form.Term) bool { return t.Boundary != nil && t.Soft() })
	add(ranked, "rank", func(j int) string { return strconv.Itoa(places[j]) })
	add(true, r.say("column"), inst.ColumnName)
	f.add(ranked, "adds", func(rank hybrid.Rank) string { return plot.Number(rank.Adds) })
	add(ranked && (!bordered || r.returns().Hard), "so far", func(j int) string { return percent(min(lacking[j], asked), asked) }) // otherwise a rank has the boundary too
	f.add(ranked, "alone", func(rank hybrid.Rank) string { return plot.Number(rank.Alone) })
	start, end := r.times()
	add(start != nil, "start", func(j int) string { return clock(start[j]) })
	add(start != nil, "end", func(j int) string { return clock(end[j]) })
	add(r.File.Groups != nil, "group", func(j int) string { return r.File.Groups[j] })
	add(r.File.Attrs["cost"] != nil, "cost", func(j int) string { return plot.Number(r.File.Attrs["cost"][j]) })
	others := r.File.OtherFields()
	for _, name := range others[:min(len(others), mostOthers)] {
		texts, err := r.File.Texts(name)
		add(err == nil, name, func(j int) string { return texts[j] })
	}
	add(!r.Sites.Assigns, r.say("rows"), func(j int) string { return plot.Number(float64(len(matrix.Of(inst).Column(j)))) })
	add(!r.Sites.Assigns, r.say("rows that only it covers"), func(j int) string { return list(only[j], inst.RowName, 6) })
	t := f.table(r.say("Chosen columns"), ranking)
	if r.hasTargets() && r.returns().Hard {
		t.Caption = "Each in turn adds the most to the targets, counted in shares of a target. Alone is how much of them would be missed without it."
	} else if !r.Sites.byDistance() {
		t.Caption = fmt.Sprintf("Each in turn adds the most %s to those before it. Alone is the %[1]s that would be lost without it.", r.weight())
	}
	return t
}

func (r Report) shortTable() table {
	inst, short := r.File.Instance, r.Result.ShortRows()
	lacks := func(s hybrid.ShortRow) float64 { return inst.Weight(s.Row) * float64(s.Need-s.Covers) }
	slices.SortStableFunc(short, func(a, b hybrid.ShortRow) int { return cmp.Compare(lacks(b), lacks(a)) })
	return newTable(r.say("Rows short of their need"), len(short), r.sayEach("row", r.weight(), "needs", "has"), func(i int) []string {
		s := short[i]
		return []string{inst.RowName(s.Row), plot.Number(inst.Weight(s.Row)), strconv.Itoa(s.Need), strconv.Itoa(s.Covers)}
	})
}

// uncoveredTable puts the heaviest rows first, so that a cut list keeps those that matter.
func (r Report) uncoveredTable() table {
	if r.hasDemand() {
		return r.unservedTable()
	}
	inst, rows := r.File.Instance, slices.Clone(r.Result.UncoveredRows)
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(inst.Weight(b), inst.Weight(a)) })
	return newTable(r.say("Uncovered rows"), len(rows), r.sayEach("row", r.weight(), "note"), func(i int) []string {
		return []string{inst.RowName(rows[i]), plot.Number(inst.Weight(rows[i])), map[bool]string{true: "nothing covers it"}[sorted.Has(r.Result.Uncoverable, rows[i])]}
	})
}
