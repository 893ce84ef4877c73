package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// Curve is the results of hybrid.Curve, of which there is at least one, with the file that they are for.
type Curve struct {
	Name    string
	File    *mcpio.File
	Points  []siting.Result
	Problem mcp.Problem // as in Report
	Curve   mcp.Curve
	Wording Wording
	Sites   Sites
	Verbose bool
}

// Warnings returns those of some results, each once.
func Warnings(results []siting.Result) []string {
	warnings := []string{}
	for _, r := range results {
		for _, warning := range r.Warnings {
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	return warnings
}

// point returns the report of one size, without its distances. Those of a plain cover are measured only for the JSON.
func (c Curve) point(p siting.Result) Report {
	return Report{File: c.File, Result: p, Problem: c.Problem, Curve: c.Curve, Wording: c.Wording, Sites: c.Sites}
}

func (c Curve) last() siting.Result { return c.Points[len(c.Points)-1] }

func (c Curve) summary() string {
	inst, proven := c.File.Instance, 0
	for _, p := range c.Points {
		if p.Optimal {
			proven++
		}
	}
	return fmt.Sprintf("%s, %s; %s in %.2f s, %d proven optimal",
		c.point(c.last()).counted(inst.Rows(), "row"), c.point(c.last()).counted(inst.Columns(), "column"), counted(len(c.Points), "size"), c.last().Elapsed.Seconds(), proven)
}

// rows returns a table of the sizes, header first.
func (c Curve) rows() [][]string {
	r := c.point(c.last())
	rows := [][]string{c.fields("select", "cost", "bound", "covered", "share", "gain", "mean distance", "worst distance", "note")}
	for k, p := range c.Points {
		gain, note := "", ""
		if k > 0 && c.Sites.byDistance() {
			gain = plot.Number(c.Points[k-1].Cost - p.Cost)
		} else if k > 0 {
			gain = plot.Number(r.missed(c.Points[k-1].Solution) - r.missed(p.Solution))
		}
		var mean, worst string
		if p.Measured {
			mean, worst = r.distance(p.Demand.MeanDistance), r.distance(p.Demand.WorstDistance)
		}
		if p.Optimal {
			note = "proven"
		} else if p.Violation > 0 {
			note = "a rule is BROKEN"
		}
		for k, rule := range c.point(p).conflict() {
			note += map[bool]string{true: ": ", false: " with "}[k == 0] + printable(rule.text)
		}
		if p.Then != nil && p.Violation == 0 {
			note = strings.TrimPrefix(fmt.Sprintf("%s; then %s %s", note, printable(p.Then.Name), plot.Number(c.point(p).second())), "; ")
		}
		if c.Verbose {
			note = strings.TrimPrefix(note+"; found by "+c.point(p).foundBy(), "; ")
		}
		rows = append(rows, c.fields(
			strconv.Itoa(len(p.Columns)), plot.Number(p.Cost), plot.Number(p.Bound), plot.Number(r.whole()-r.missed(p.Solution)), r.covers(p.Solution), gain,
			mean, worst, note,
		))
	}
	return rows
}

func (c Curve) measured() bool { return c.Points[0].Measured }

// fields returns a line of the table, without the distances or the coverage where those say nothing.
func (c Curve) fields(all ...string) []string {
	if !c.measured() {
		all = slices.Delete(all, 6, 8)
	}
	if c.Sites.byDistance() && !c.Problem.HasTarget() {
		all = slices.Delete(all, 3, 5)
	}
	return all
}

// WriteText writes a line for each size.
func (c Curve) WriteText(w io.Writer) error {
	return writeAligned(w, fmt.Sprintf("%s: %s\n\n%s", c.Name, c.summary(), tabbed(c.rows())))
}

// WriteTable writes a line for each size, with its columns: as a workbook, or else as CSV.
func (c Curve) WriteTable(w io.Writer, as mcpio.Output) error {
	inst, number, text := c.File.Instance, sheet.NumberCell, sheet.TextCell
	var records [][]sheet.Cell
	header := []string{"select", "cost", "bound", "uncovered", "covered", "optimal", "feasible", "columns"}
	if c.measured() {
		header = append(header, "mean_distance", "worst_distance")
	}
	for k, p := range c.Points {
		r := c.point(p)
		records = append(records, []sheet.Cell{
			number(float64(len(p.Columns))), number(p.Cost), number(p.Bound), number(r.missed(p.Solution)), number(r.whole() - r.missed(p.Solution)),
			text(strconv.FormatBool(p.Optimal)), text(strconv.FormatBool(p.Violation == 0)), text(strings.Join(names(p.Columns, inst.ColumnName), " | ")),
		})
		if p.Measured {
			records[k] = append(records[k], number(p.MeanDistance), number(p.WorstDistance))
		} else if c.measured() {
			records[k] = append(records[k], sheet.Cell{}, sheet.Cell{})
		}
	}
	table := sheet.Table{Name: "curve", Header: header, Records: slices.Values(records)}
	if as == mcpio.AsXLSX {
		return table.WriteXLSX(w)
	}
	return table.WriteCSV(w)
}

// jsonCurve is all but the points, which come last.
type jsonCurve struct {
	Version  int      `json:"version"`
	Seconds  float64  `json:"seconds"`
	Warnings []string `json:"warnings"`
}

// WriteJSON writes one object, whose points are results. Their uncovered rows may come to gigabytes, so those
// are counted for one point at a time, and each name is encoded once.
func (c Curve) WriteJSON(w io.Writer) error {
	const indent, rowsKey = "  ", "\n      \"uncovered_rows\": ["
	warnings := append(Warnings(nil), slices.Concat(c.File.Warnings, Warnings(c.Points))...)
	head, err := json.MarshalIndent(jsonCurve{jsonVersion, c.last().Elapsed.Seconds(), warnings}, "", indent)
	if err != nil {
		return err
	}
	encoded := make([][]byte, c.File.Instance.Rows())
	text := append(bytes.TrimSuffix(head, []byte("\n}")), ",\n  \"points\": ["...)
	for k, p := range c.Points {
		rows, r := p.UncoveredRows, c.point(p)
		r.Take(p)
		if r.Result.UncoveredRows = nil; rows == nil {
			rows = p.RowsLeft()
		}
		point, err := json.MarshalIndent(r.json(), indent+indent, indent)
		if err != nil {
			return err
		}
		before, after, _ := bytes.Cut(point, []byte(rowsKey))
		text = append(append(append(text, "\n    "...), before...), rowsKey...)
		for _, row := range rows {
			if encoded[row] == nil {
				encoded[row], _ = json.Marshal(c.File.Instance.RowName(row)) // any string can be encoded
			}
			text = append(append(append(text, "\n        "...), encoded[row]...), ',')
		}
		if len(rows) > 0 {
			text = append(text[:len(text)-1], "\n      "...)
		}
		if text = append(text, after...); k == len(c.Points)-1 {
			text = append(text, "\n  ]\n}\n"...)
		}
		if _, err := w.Write(text); err != nil {
			return err
		}
		text = append(text[:0], ',')
	}
	return nil
}

// WriteHTML writes a page with the plot. It has no script and fetches nothing.
func (c Curve) WriteHTML(w io.Writer) error {
	inst, rows := c.File.Instance, c.rows()
	page := content{Name: c.Name, Summary: c.summary(), ChartFirst: true, Figures: table{Header: rows[0], Rows: rows[1:]}}
	for _, p := range slices.CompactFunc([]siting.Result{c.Points[0], c.last()}, func(a, b siting.Result) bool { return len(a.Columns) == len(b.Columns) }) {
		text := "a cost of " + plot.Number(p.Cost)
		if !c.Sites.byDistance() {
			text = c.point(p).covers(p.Solution) + " covered, at " + text
		}
		page.Facts = append(page.Facts, fact{c.point(p).counted(len(p.Columns), "column"), text})
	}
	page.Warnings, page.Notes = slices.Concat(c.File.Warnings, Warnings(c.Points)), c.File.Notes
	page.Tables = []table{newTable(c.point(c.last()).say("Selections"), len(c.Points), c.point(c.last()).sayEach("select", "columns"), func(i int) []string {
		const mostNamed = 200
		return []string{strconv.Itoa(len(c.Points[i].Columns)), list(c.Points[i].Columns, inst.ColumnName, mostNamed)}
	})}
	return page.write(w, c.chart())
}

// chart plots the coverage or, if terms add to the cost, the cost. It leaves out the sizes that break a rule.
func (c Curve) chart() plot.Chart {
	r := c.point(c.last())
	chart := plot.Chart{
		Title: "Coverage against size", XLabel: r.say("columns chosen"), YLabel: "% of the " + r.weight(), Counts: true,
		Start: float64(len(c.Points[0].Columns)), End: float64(len(c.last().Columns)),
	}
	found, bound := plot.Series{Name: "covered"}, plot.Series{Name: "bound", Dashed: true}
	value := func(cost float64) float64 {
		return 100 - 100*cost/max(r.whole(), math.SmallestNonzeroFloat64)
	}
	if slices.ContainsFunc(c.Points, func(p siting.Result) bool { return p.Cost != r.missed(p.Solution) }) {
		chart.Title, chart.YLabel, found.Name, value = "Cost against size", "cost", "cost", func(cost float64) float64 { return cost }
	}
	for _, p := range c.Points {
		if size := float64(len(p.Columns)); p.Violation == 0 {
			found.Points, bound.Points = append(found.Points, plot.Point{X: size, Value: value(p.Cost)}), append(bound.Points, plot.Point{X: size, Value: value(p.Bound)})
		}
	}
	chart.Series = []plot.Series{found, bound}
	return chart
}
