package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/internal/plot"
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
		blocks = " for the blocks that were made up"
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
	if p.Changes > 0 {
		what += fmt.Sprintf(", and %s for each run that is not an old one", plot.Number(p.Changes))
	}
	add(!p.Date.IsZero(), "date", r.date())
	add(true, "drivers", fmt.Sprintf("%s, of whom %d have a split", plot.Number(float64(len(res.Duties))), splits))
	add(res.Vehicles > 0, "vehicles", r.vehicles())
	add(p.Start != nil, "runs kept", r.kept())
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

func (r RunCut) date() string {
	if r.Problem.Date.IsZero() {
		return ""
	}
	return r.Problem.Date.Format("Monday 2006-01-02")
}

func (r RunCut) vehicles() string {
	text, empty := plot.Number(float64(r.Result.Vehicles))+", for "+counted(len(r.Result.Blocks), "block"), 0.0
	for _, task := range r.Problem.Tasks {
		if task.Kind != crew.Trip {
			empty += task.End - task.Start
		}
	}
	if empty > 0 {
		text += ", with " + plot.Number(empty) + " minutes of empty running"
	}
	return text
}

func (r RunCut) kept() string {
	if r.Problem.Start == nil {
		return ""
	}
	kept := 0
	for _, d := range r.Result.Duties {
		if d.Kept {
			kept++
		}
	}
	text := fmt.Sprintf("%d of %d", kept, len(r.Problem.Start.Runs))
	if kept < len(r.Problem.Start.Runs) && r.Problem.Changes == 0 && r.Problem.MaxChanges == nil {
		text += "; --changes or --max-changes would keep more"
	}
	return text
}

func (r RunCut) changes() (lines []string) {
	for _, c := range r.Result.Changed {
		lines = append(lines, c.String())
	}
	return lines
}

// byNumber returns the duties in order of their runs.
func (r RunCut) byNumber() []crew.Duty {
	return slices.SortedFunc(slices.Values(r.Result.Duties), func(a, b crew.Duty) int { return a.Run - b.Run })
}

func (r RunCut) foundBy() string { return r.Result.FoundBy + "; the bound by " + r.Result.BoundBy }

// dutyTable has a line for each duty.
func (r RunCut) dutyTable() table {
	names, duties := r.Problem.PlaceNames(), r.byNumber()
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
		return []string{strconv.Itoa(d.Run), crew.Clock(d.Start), crew.Clock(d.End), plot.Number(d.Spread()), plot.Number(d.Work), plot.Number(d.Pay), printable(at), strings.Join(pieces, ", ")}
	})
}

// piecesOf returns each piece as one event, with its first task.
func piecesOf(d crew.Duty) (pieces []crew.Event) {
	for _, e := range d.Events {
		if e.Piece > len(pieces) {
			pieces = append(pieces, e)
		} else if e.Piece > 0 {
			pieces[e.Piece-1].End, pieces[e.Piece-1].To = e.End, e.To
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
	if changes := r.changes(); len(changes) > mostShown && !r.Verbose {
		fmt.Fprintf(&text, "\n%s\nand %d more runs have changed; --verbose lists them.\n", strings.Join(changes[:mostShown], "\n"), len(changes)-mostShown)
	} else if changes != nil {
		fmt.Fprintf(&text, "\n%s\n", strings.Join(changes, "\n"))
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
