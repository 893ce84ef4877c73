package report

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/plot"
	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// RunCut is a plan of duties with the problem that it is for.
type RunCut struct {
	Name    string
	Problem crew.Problem
	Reading crew.Reading
	Result  crew.Result
	Verbose bool
}

func (r RunCut) warnings() []string {
	return slices.Concat([]string{}, r.Reading.Warnings, r.Result.Warnings)
}

// headline is the answer in a line.
func (r RunCut) headline() string {
	res, tasks := r.Result, len(r.Problem.Tasks)
	driven := "all " + counted(tasks, "task")
	if res.Uncovered != nil {
		driven = fmt.Sprintf("%s of %s", plot.Number(float64(tasks-len(res.Uncovered))), counted(tasks, "task"))
	}
	text := counted(len(res.Duties), "driver") + " for " + driven
	if r.Problem.Objective == crew.Pay {
		text += ", paid " + plot.Number(res.Pay) + " minutes"
	}
	if left := len(r.Reading.LeftOut); left > 0 {
		text += ", with " + counted(left, "trip") + " of the feed left out"
	}
	blocks := ""
	if r.Reading.Chained > 0 {
		blocks = " for the blocks that were made up, as the feed does not give them"
	}
	switch {
	case !res.Feasible:
		return "NOT SOLVED: some tasks have no driver. " + text
	case res.Optimal:
		return text + "; proven optimal" + blocks
	case res.Bound > 0:
		return text + "; " + within(res.Cost, res.Bound) + blocks
	}
	return text + "; not proven"
}

// caveats name the tasks that no duty can hold.
func (r RunCut) caveats() (lines []string) {
	barred := r.Result.Barred
	for _, b := range barred[:min(len(barred), mostListed)] {
		lines = append(lines, b.String())
	}
	if len(barred) > mostListed {
		lines = append(lines, fmt.Sprintf("and so of %d more tasks", len(barred)-mostListed))
	}
	return lines
}

func (r RunCut) facts() (facts []fact) {
	res, p := r.Result, r.Problem
	add := func(wanted bool, label, text string) {
		if wanted {
			facts = append(facts, fact{label, text})
		}
	}
	var driving float64
	var splits, rides int
	for _, d := range res.Duties {
		for _, e := range d.Events {
			if e.Activity == crew.Drive {
				driving += e.End - e.Start
			}
		}
		splits, rides = splits+min(d.Splits, 1), rides+len(d.Rides)
	}
	pay := map[bool]string{false: "pay", true: "pay and extra"}[p.Rules.Cost != crew.CostRules{}]
	what := map[bool]string{false: "the drivers", true: "the " + pay}[p.Objective == crew.Pay]
	if p.Drivers > 0 {
		what = fmt.Sprintf("the tasks that at most %s leave", counted(p.Drivers, "driver"))
	}
	if p.Crossing > 0 && !math.IsInf(p.Crossing, 1) {
		what += fmt.Sprintf(", and %s for each crossing", plot.Number(p.Crossing))
	}
	add(true, "drivers", fmt.Sprintf("%s, of whom %d have a split", plot.Number(float64(len(res.Duties))), splits))
	add(res.Pay > 0, "pay", fmt.Sprintf("%s minutes: %.0f a duty, and %.0f%% of it at the wheel", plot.Number(res.Pay), res.Pay/float64(len(res.Duties)), 100*driving/res.Pay))
	add(pay != "pay", "extra", plot.Number(res.Extra)+" minutes by the rules' [cost], which are not paid")
	add(rides > 0, "rides", counted(rides, "task")+", on which a driver rides with another")
	add(res.Uncovered != nil, "not driven", list(sorted.All(len(res.Uncovered)), func(k int) string { return res.Uncovered[k].ID }, mostListed))
	add(p.Crossing > 0, "crossings", plot.Number(float64(res.Crossings)))
	add(true, "cost", plot.Number(res.Cost)+": "+what)
	bound := plot.Number(math.Floor(res.Bound*100+1e-6)/100) + ": no plan of legal duties costs less"
	add(res.Feasible, "bound", map[bool]string{true: bound, false: "none above 0 was found"}[res.Bound > 0 || res.Optimal])
	add(!res.Feasible && len(res.Barred) == len(res.Uncovered), "bound", bound+", for the other tasks")
	add(res.Optimal && p.Objective != crew.Pay, "then "+pay, map[bool]string{false: "not "}[res.PayOptimal]+"proven the least at this cost")
	add(true, "stopped", fmt.Sprintf("%s, after %.2f s", res.Stop, res.Elapsed.Seconds()))
	return facts
}

func (r RunCut) foundBy() string { return r.Result.FoundBy + "; the bound by " + r.Result.BoundBy }

// dutyTable has a line for each duty.
func (r RunCut) dutyTable() table {
	names, duties := r.Problem.PlaceNames(), r.Result.Duties
	return newTable("Duties", len(duties), []string{"duty", "on", "off", "spread", "work", "pay", "at", "pieces"}, func(k int) []string {
		d := duties[k]
		var pieces []string
		for _, p := range piecesOf(d) {
			pieces = append(pieces, strings.TrimSpace(crew.Clock(p.Start)+"-"+crew.Clock(p.End)+" "+printable(p.Task.Block)))
		}
		if len(pieces) > 4 {
			pieces = []string{strconv.Itoa(len(pieces))}
		}
		at, _ := d.Events[0].Stops(names)
		return []string{strconv.Itoa(k + 1), crew.Clock(d.Start), crew.Clock(d.End), plot.Number(d.Spread()), plot.Number(d.Work), plot.Number(d.Pay), printable(at), strings.Join(pieces, ", ")}
	})
}

// piecesOf returns each piece as one event, with its first task.
func piecesOf(d crew.Duty) (pieces []crew.Event) {
	for _, e := range d.Events {
		if e.Piece > len(pieces) {
			pieces = append(pieces, e)
		} else if e.Piece > 0 {
			pieces[e.Piece-1].End = e.End
		}
	}
	return pieces
}

// WriteText writes the summary, with the duties if they would not push it off the screen.
func (r RunCut) WriteText(w io.Writer) error {
	const mostShown = 30
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n", printable(r.Name), r.headline())
	for _, line := range r.caveats() {
		fmt.Fprintln(&text, line)
	}
	text.WriteString("\n")
	for _, f := range r.facts() {
		fmt.Fprintf(&text, "%s\t%s\n", f.Label, f.Text)
	}
	if t := r.dutyTable(); len(t.Rows) > mostShown && !r.Verbose {
		text.WriteString("\n--output writes the run sheet, --report draws it, and --verbose lists the duties.\n")
	} else if len(t.Rows) > 0 {
		text.WriteString("\n" + tabbed(append([][]string{t.Header}, t.Rows...)))
	}
	if r.Verbose {
		fmt.Fprintf(&text, "\nfound by %s\n", r.foundBy())
	}
	return writeAligned(w, text.String())
}

// WriteTable writes the run sheet.
func (r RunCut) WriteTable(w io.Writer, as mcpio.Output) error { return r.Result.WriteRunSheet(w, as) }

// runCutVersion goes up only if a key changes its meaning.
const runCutVersion = 1

type jsonRunCut struct {
	Version       int          `json:"version"`
	Tasks         int          `json:"tasks"`
	Drivers       int          `json:"drivers"`
	Pay           float64      `json:"pay"`
	Crossings     int          `json:"crossings"`
	Cost          float64      `json:"cost"`
	Bound         float64      `json:"bound"`
	Optimal       bool         `json:"optimal"`
	Feasible      bool         `json:"feasible"`
	UncoveredRows []string     `json:"uncovered_rows"`
	Barred        []jsonBarred `json:"barred"`
	FoundBy       string       `json:"found_by"`
	BoundBy       string       `json:"bound_by"`
	Stop          string       `json:"stop"`
	Seconds       float64      `json:"seconds"`
	Warnings      []string     `json:"warnings"`
	Duties        []jsonDuty   `json:"duties"`
	LeftOut       []string     `json:"left_out"`
	Chained       int          `json:"chained"`
	Extra         float64      `json:"extra"`
}

type jsonBarred struct {
	Task string `json:"task"`
	Rule string `json:"rule"`
	Why  string `json:"why"`
}

type jsonDuty struct {
	Tasks  []string `json:"tasks"`
	Rides  []string `json:"rides"`
	Start  float64  `json:"start"`
	End    float64  `json:"end"`
	Work   float64  `json:"work"`
	Pay    float64  `json:"pay"`
	Pieces int      `json:"pieces"`
	Splits int      `json:"splits"`
	Depot  string   `json:"depot,omitempty"`
	Extra  float64  `json:"extra,omitempty"`
}

func idsOf(tasks []*crew.Task) []string {
	return names(sorted.All(len(tasks)), func(k int) string { return tasks[k].ID })
}

// WriteJSON writes the plan as one object. docs/crew.md describes its keys.
func (r RunCut) WriteJSON(w io.Writer) error {
	res := r.Result
	out := jsonRunCut{
		runCutVersion, len(r.Problem.Tasks), len(res.Duties), res.Pay, res.Crossings, res.Cost, res.Bound, res.Optimal, res.Feasible,
		idsOf(res.Uncovered), []jsonBarred{}, res.FoundBy, res.BoundBy, string(res.Stop), res.Elapsed.Seconds(), append([]string{}, r.warnings()...), []jsonDuty{},
		append([]string{}, r.Reading.LeftOut...), r.Reading.Chained, res.Extra,
	}
	for _, b := range res.Barred {
		out.Barred, out.Warnings = append(out.Barred, jsonBarred{b.Task.ID, b.Rule, b.Why}), append(out.Warnings, b.String())
	}
	for _, d := range res.Duties {
		out.Duties = append(out.Duties, jsonDuty{idsOf(d.Tasks), idsOf(d.Rides), d.Start, d.End, d.Work, d.Pay, d.Pieces, d.Splits, d.Depot, d.Extra})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}
