// Package report writes a result for the command: as text, as JSON, and as one self-contained HTML page.
package report

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/plot"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// Report is a result with the file that it is for.
type Report struct {
	Name    string
	File    *mcpio.File
	Result  hybrid.Result
	Problem mcp.Problem // for its target and its limits; it may be empty
}

// charges lists the charged pairs, unless so many columns are chosen that they could be millions.
func (r Report) charges() (charges []hybrid.Charge, listed bool) {
	const mostColumns = 2000
	if len(r.Result.Columns) > mostColumns {
		return nil, false
	}
	return r.Result.Charges(), true
}

type fact struct{ Label, Text string }

// mostListed is how many rows or columns a line of the summary names.
const mostListed = 20

// facts returns the lines of the summary, with some for the rules in their place.
func (r Report) facts(rules ...fact) []fact {
	res, inst := r.Result, r.File.Instance
	total := inst.TotalWeight()
	facts := []fact{
		{"cost", plot.Number(res.Cost)},
		{"covered", fmt.Sprintf("%s of %s (%s)", plot.Number(total-res.Uncovered), plot.Number(total), coverage(inst, res.Uncovered))},
		{"uncovered", fmt.Sprintf("%s, in %s", plot.Number(res.Uncovered), counted(len(res.UncoveredRows), "row"))},
	}
	for _, t := range res.Terms {
		if !t.Required {
			facts = append(facts, fact{"term " + t.Name, fmt.Sprintf("%s × %s = %s", plot.Number(t.Weight), plot.Number(t.Value), plot.Number(t.Weight*t.Value))})
		}
	}
	facts = append(facts, rules...)
	facts = append(facts, fact{"bound", r.bound()}, fact{"stopped", fmt.Sprintf("%s, after %.2f s", res.Stop, res.Elapsed.Seconds())})
	if by := res.FoundBy; by != "" {
		if res.Bound > 0 || res.Optimal {
			by += "; the bound by " + res.BoundBy
		}
		facts = append(facts, fact{"found by", by})
	}
	if res.Tied {
		facts = append(facts, fact{"tie", "this answer is not the only one: another selection is just as good"})
	}
	if len(res.Uncoverable) > 0 {
		facts = append(facts, fact{"nothing covers", list(res.Uncoverable, inst.RowName, mostListed)})
	}
	if len(res.Redundant) > 0 {
		facts = append(facts, fact{"add nothing", list(res.Redundant, inst.ColumnName, mostListed)})
	}
	return facts
}

// bound says what is proven about the cost.
func (r Report) bound() string {
	const uselessGap, leastShown = 0.99995, 0.00005 // they would print as 100.00% and 0.00%
	res := r.Result
	switch gap := res.Gap(); {
	case res.Optimal:
		return plot.Number(res.Bound) + " (gap 0%, proven optimal)"
	case res.Violation > 0:
		return "none, as this selection breaks a rule"
	case gap >= uselessGap:
		return "no useful one was found, so a better selection may exist"
	case gap < leastShown:
		return fmt.Sprintf("%v: no selection costs less, so this one is within 0.01%% of the best", strconv.FormatFloat(res.Bound, 'f', -1, 64))
	default:
		return fmt.Sprintf("%s: no selection costs less, so at most %.2f%% of the cost can be saved", plot.Number(res.Bound), 100*gap)
	}
}

// warnings returns those of the reading and those of the solve.
func (r Report) warnings() []string {
	return append(append([]string{}, r.File.Warnings...), r.Result.Warnings...)
}

// coverage says 100% only if nothing is uncovered.
func coverage(inst *mcp.Instance, uncovered float64) string {
	if uncovered == 0 {
		return "100%"
	}
	share := 1 - uncovered/inst.TotalWeight()
	return fmt.Sprintf("%.2f%%", min(math.Round(share*1e4)/100, 99.99))
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return plot.Number(float64(n)) + " " + noun
}

func list(items []int, name func(int) string, most int) string {
	names := make([]string, min(len(items), most))
	for i := range names {
		// A name must not be able to move a terminal's cursor, or pass for two names.
		if names[i] = name(items[i]); strings.ContainsFunc(names[i], func(c rune) bool { return c == ',' || !unicode.IsPrint(c) }) {
			names[i] = strconv.Quote(names[i])
		}
	}
	if len(items) > most {
		names = append(names, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(names, ", ")
}

func (r Report) size() string {
	return fmt.Sprintf("%s, %s, %d chosen", counted(r.File.Instance.Rows(), "row"), counted(r.File.Instance.Columns(), "column"), len(r.Result.Columns))
}

func phaseName(p hybrid.Phase) string {
	if p.Number == 0 {
		return p.Stage
	}
	return fmt.Sprintf("phase %d", p.Number)
}

// phaseRows returns a table of the phases, header first.
func (r Report) phaseRows() [][]string {
	rows := [][]string{{"after", "seconds", "cost", "parts", "by"}}
	for _, p := range r.Result.Phases {
		by := p.Stage
		switch p.Number {
		case 1:
			if by = "reductions, bounds and small models"; p.SolverCalls > 0 {
				by += fmt.Sprintf("; %s was given %s", p.Solver, counted(p.SolverCalls, "model"))
			}
		case 2:
			by = strings.ReplaceAll(by, "+", ", ") + "; " + counted(int(p.Moves), "move")
		}
		rows = append(rows, []string{phaseName(p), fmt.Sprintf("%.2f", p.Elapsed.Seconds()), plot.Number(p.Best.Cost), r.parts(p.Best), by})
	}
	return rows
}

func (r Report) parts(s mcp.Solution) string {
	var parts []string
	if !r.Problem.HasTarget() {
		parts = append(parts, plot.Number(s.Uncovered)+" uncovered")
	}
	for _, t := range s.Terms {
		if t.Weight > 0 {
			parts = append(parts, plot.Number(t.Weight*t.Value)+" "+t.Name)
		}
	}
	return strings.Join(parts, " + ")
}

// WriteText writes the summary, the phases and the chosen columns.
func (r Report) WriteText(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n\n", r.Name, r.size())
	text.WriteString(tabbed(r.phaseRows()) + "\n")
	for _, f := range r.facts(r.ruleFacts()...) {
		fmt.Fprintf(&text, "%s\t%s\n", f.Label, f.Text)
	}
	fmt.Fprintf(&text, "columns\t%s\n", list(r.Result.Columns, r.File.Instance.ColumnName, math.MaxInt))
	if rows := r.alternativeRows(); rows != nil {
		text.WriteString("\n" + tabbed(rows))
	}
	return writeAligned(w, text.String())
}

// WriteTable writes the chosen columns.
func (r Report) WriteTable(w io.Writer, as mcpio.Output) error {
	return as.WriteSelection(w, r.File, r.Result.Columns)
}

func tabbed(rows [][]string) string {
	var text strings.Builder
	for _, row := range rows {
		fmt.Fprintln(&text, strings.Join(row, "\t"))
	}
	return text.String()
}

// writeAligned makes one write: a reader such as head may leave before a second.
func writeAligned(w io.Writer, text string) error {
	var aligned bytes.Buffer
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	_, _ = io.WriteString(table, text) // a buffer takes all that it is given
	_ = table.Flush()
	_, err := aligned.WriteTo(w)
	return err
}
