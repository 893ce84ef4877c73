// Package report writes a result: as text, as JSON, and as one self-contained HTML page.
package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/words"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// Report is a result with the file that it is for.
type Report struct {
	Name    string
	File    *mcpio.File
	Result  siting.Result
	Problem mcp.Problem // for its target and its limits; it may be empty
	Curve   mcp.Curve   // of its amounts, if it has any
	Wording Wording     // nil uses the library's own
	Verbose bool        // the summary has the workings too
	Sites   Sites
	Service *siting.Service // nil if there are neither distances nor capacities
}

// Wording puts parts of a result as the user asked for them.
type Wording interface {
	// Rule returns the flag that a rule came from.
	Rule(hybrid.Rule) string
	// Second returns what the second objective comes to.
	Second(columns []int) float64
}

func (r Report) hasNeeds() bool { return matrix.Of(r.File.Instance).Multiple() }

func (r Report) second() float64 {
	if r.Wording == nil || r.Sites.ThenDistance {
		return r.Result.Then.Value
	}
	return r.Wording.Second(r.Result.Columns)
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

// headline is the answer in a line: what was chosen, what it covers, and whether that is proven.
func (r Report) headline() string {
	res, inst := r.Result, r.File.Instance
	text := fmt.Sprintf("%s of %s chosen", plot.Number(float64(len(res.Columns))), r.counted(inst.Columns(), "column"))
	covered := coverage(inst, res.Uncovered) + " " + r.serves()
	if e := r.File.Existing; e != nil && r.placed() && e.Instance.Columns() > 0 {
		text += ", beside " + plot.Number(float64(e.Instance.Columns())) + " existing"
	}
	if r.placed() {
		covered = coverage(inst, res.Uncovered) + " of the demand " + r.serves()
	}
	switch text += "; "; {
	case r.hasAmounts():
		text += r.held()
	case r.servesAll():
		text += r.distances()
	case r.Sites.byDistance() && res.Shortfall == 0:
		text += covered + "; " + r.distances()
	case r.Sites.Fade != nil:
		text += covered + ", or " + coverage(inst, res.Lacking) + " after fading"
	default:
		text += covered
	}
	if r.hasNeeds() {
		text += ", and " + percent(res.Lacking, matrix.Of(inst).Asked()) + " of the needs met"
	}
	switch gap := res.Gap(); {
	case len(res.Conflict) > 0:
		return r.say("IMPOSSIBLE: no selection keeps every rule. The nearest has ") + text
	case res.Violation > 0:
		return r.say("NOT SOLVED: no selection that keeps every rule was found. The nearest has ") + text
	case res.Optimal:
		return text + "; proven optimal"
	case res.Bound > 0 && r.spacingAlone():
		return text + "; not proven, but the spacing is within " + atMost(gap) + " of the widest"
	case res.Bound > (1-uselessGap)*res.Cost:
		return text + "; " + within(res.Cost, res.Bound)
	}
	return text + "; not proven"
}

// facts returns the lines of the summary after the chosen columns, with some for the rules in their place.
func (r Report) facts(rules ...fact) (facts []fact) {
	res, inst := r.Result, r.File.Instance
	add := func(wanted bool, label, text string) {
		if wanted {
			facts = append(facts, fact{label, text})
		}
	}
	if e := r.File.Existing; e != nil {
		add(true, "existing", cmp.Or(list(sorted.All(e.Instance.Columns()), e.Instance.ColumnName, mostListed), "none"))
	}
	if total := inst.TotalWeight(); r.hasDemand() {
		facts = append(facts, r.demandFacts()...)
	} else if !r.hasAmounts() || res.Shortfall > 0 {
		add(true, "covered", fmt.Sprintf("%s of %s (%s)", plot.Number(total-res.Uncovered), plot.Number(total), coverage(inst, res.Uncovered)))
		add(true, "uncovered", fmt.Sprintf("%s, in %s", plot.Number(res.Uncovered), r.counted(len(res.UncoveredRows), "row")))
	}
	if r.hasNeeds() {
		short := res.ShortRows()
		add(len(short) > 0, "short of need", fmt.Sprintf("%s, in %s: %s", plot.Number(res.Lacking), r.counted(len(short), "row"), r.shortList(short)))
	}
	if !r.Problem.CoverAll && len(res.Uncoverable) > 0 && !r.hasTargets() { // otherwise that is said first
		add(true, "nothing covers", r.uncoverable())
	}
	facts = slices.Concat(facts, r.serviceFacts(), r.amountFacts())
	add(true, "cost", r.cost())
	for _, t := range res.Terms {
		add(!t.Required && !(r.placed() && t.Name == "count" && t.Weight == 1), "term "+t.Name, fmt.Sprintf("%s × %s = %s", plot.Number(t.Weight), plot.Number(t.Value), plot.Number(t.Weight*t.Value)))
	}
	facts = append(facts, rules...)
	add(true, "bound", r.say(r.bound()))
	if then := res.Then; then != nil {
		add(true, "then "+then.Name, plot.Number(r.second())+map[bool]string{true: ", proven the best at this cost", false: ", not proven the best"}[then.Optimal])
	}
	add(res.Tied, "tie", r.say("this answer is not the only one: another selection is just as good"))
	redundant := res.Redundant
	if r.hasTargets() { // a reserve has many that are locked in for other reasons
		redundant = sorted.Without(redundant, r.Problem.Fixed)
	}
	add(len(redundant) > 0, "add nothing", list(redundant, inst.ColumnName, mostListed))
	add(true, "stopped", fmt.Sprintf("%s, after %.2f s", res.Stop, res.Elapsed.Seconds()))
	return facts
}

const uselessGap, leastShown = 0.99995, 0.00005 // they would print as 100.00% and 0.00%

// bound says what is proven about the cost.
func (r Report) bound() string {
	res := r.Result
	switch gap := 1 - res.Bound/res.Cost; {
	case res.Optimal:
		return plot.Number(res.Bound) + " (gap 0%, proven optimal)"
	case res.Violation > 0:
		return "none, as this selection breaks a rule"
	case !(gap < uselessGap):
		return "no useful one was found, so a better selection may exist"
	case r.spacingAlone():
		return fmt.Sprintf("%s: no selection costs less, so no spacing is wider than %s", plot.Number(res.Bound), r.withUnit(roundedUp(r.Service.Spacing+res.Cost-res.Bound)))
	case gap < leastShown:
		return fmt.Sprintf("%v: no selection costs less, so this one is within 0.01%% of the best", strconv.FormatFloat(res.Bound, 'f', -1, 64))
	default:
		return fmt.Sprintf("%s: no selection costs less, so at most %s of the cost can be saved", plot.Number(res.Bound), atMost(gap))
	}
}

// warnings returns those of the reading and those of the solve.
func (r Report) warnings() []string {
	return append(append([]string{}, r.File.Warnings...), r.Result.Warnings...)
}

func coverage(inst *mcp.Instance, uncovered float64) string {
	return percent(uncovered, inst.TotalWeight())
}

// percent returns the share of a total that is not missing. It says 100% only if nothing is.
func percent(missing, total float64) string {
	if missing == 0 {
		return "100%"
	}
	return fmt.Sprintf("%.2f%%", min(math.Round((1-missing/total)*1e4)/100, 99.99))
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return plot.Number(float64(n)) + " " + noun
}

// printable quotes text that could move a terminal's cursor.
func printable(text string) string {
	if strings.ContainsFunc(text, func(c rune) bool { return !unicode.IsPrint(c) }) {
		return strconv.Quote(text)
	}
	return text
}

func list(items []int, name func(int) string, most int) string {
	return words.List(items, most, func(item int) string {
		text := name(item)
		if strings.Contains(text, ",") { // it must not pass for two names
			text = strconv.Quote(text)
		}
		return printable(text)
	})
}

// WriteText writes the summary. The chosen columns come first, unless they would fill the screen.
func (r Report) WriteText(w io.Writer) error {
	const mostFirst = 100
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n", r.Name, r.headline())
	for _, line := range r.caveats() {
		fmt.Fprintln(&text, line)
	}
	if rows := r.conflictRows(); rows != nil {
		fmt.Fprintf(&text, "\n%s\n", r.conflictTitle())
		for _, row := range rows {
			fmt.Fprintln(&text, strings.TrimRight("  "+printable(row[0])+"\t"+row[1], "\t"))
		}
	}
	facts, at := r.facts(r.ruleFacts()...), 0
	named := math.MaxInt
	if len(r.Result.Columns) > mostFirst {
		at = len(facts)
	}
	if at > 0 && r.hasTargets() { // they would hide the targets, and --output has them
		named = mostListed
	}
	text.WriteString("\n")
	for _, f := range slices.Insert(facts, at, r.chosen(named)) {
		fmt.Fprintf(&text, "%s\t%s\n", printable(f.Label), f.Text)
	}
	if text.WriteString(r.targetLines()); r.hasDistricts() {
		t := r.districtTable()
		text.WriteString("\n" + tabbed(append([][]string{t.Header}, t.Rows[:min(len(t.Rows), mostFirst)]...)))
		if more := len(t.Rows) + t.Omitted - mostFirst; more > 0 {
			fmt.Fprintf(&text, "and %d more\n", more)
		}
	}
	if rows := r.alternativeRows(); rows != nil {
		text.WriteString("\n" + tabbed(rows))
	}
	if r.Verbose {
		fmt.Fprintf(&text, "\nfound by %s\n\n%s", r.foundBy(), tabbed(r.phaseRows()))
	}
	return writeAligned(w, text.String())
}

func (r Report) chosen(most int) fact {
	label := r.say("columns")
	if r.placed() && r.File.Existing != nil {
		label = "new sites"
	}
	return fact{label, cmp.Or(list(r.Result.Columns, r.File.Instance.ColumnName, most), "none")}
}

// WriteTable writes the chosen columns.
func (r Report) WriteTable(w io.Writer, as mcpio.Output) error {
	file, err := r.served()
	if err != nil {
		return err
	}
	return as.WriteSelection(w, file, r.Result.Columns)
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

// within says how far above the least a cost may be, given a bound above 0.
func within(cost, bound float64) string {
	return "not proven, but the cost is within " + atMost((cost-bound)/bound) + " of the least"
}

// atMost writes a share as a percentage that is no less.
func atMost(share float64) string {
	const rounding = 1e-9
	return fmt.Sprintf("%.2f%%", max(math.Ceil(1e4*share-rounding), 1)/100)
}
