package report

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/plot"
)

// runs is a run cut on a time axis: by run, by vehicle, and how many are at work.
type runs struct {
	ByRun, ByVehicle timeChart
	AtWork, Needed   string // the outlines of the drivers at work, and of the tasks under way
	Levels           []tick // their scale, by height
	Changes          []string
	Rules            string
	Sheets           []runSheet
}

// timeChart is some lines of bars.
type timeChart struct {
	ID, Title      string
	Height, Bottom float64
	Ticks          []tick
	Lines          []runLine
	first, last    float64
}

type runLine struct {
	Name, Link string
	Y          float64
	Bars       []runBar
	Labels     []tick // each over the start of some bars
}

type runBar struct {
	Class, Title string
	X, Width     float64
}

const runsLeft, runsWidth, runPitch, linesOnAPage, levelsHeight = 44, 836, 22, 25, 150

// barClasses has each kind of bar, and what the legend calls it.
var barClasses = []fact{
	{"drive", "drive"}, {"empty", "pull-out, pull-in or deadhead"}, {"piece", "layover"}, {"ride", "ride"}, {"travel", "travel"}, {"break", "break"},
	{"unpaid-break", "unpaid break"}, {"meal", "meal"}, {"unpaid-meal", "unpaid meal"}, {"sign", "sign on or off"}, {"left", "not driven"},
}

// Legend has the kinds of bar that are drawn.
func (c timeChart) Legend() []fact {
	drawn := map[string]bool{}
	for _, line := range c.Lines {
		for _, b := range line.Bars {
			drawn[b.Class] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(barClasses), func(f fact) bool { return !drawn[f.Label] })
}

// newTimeChart has the whole hours about some times.
func newTimeChart(id, title string, first, last float64) timeChart {
	c := timeChart{ID: id, Title: title, first: 60 * math.Floor(first/60), last: 60*math.Floor(last/60) + 60}
	for hour, step := c.first, 60*math.Ceil((c.last-c.first)/60/14); hour <= c.last; hour += step {
		c.Ticks = append(c.Ticks, tick{c.x(hour), crew.Clock(hour)})
	}
	return c
}

func (c *timeChart) x(t float64) float64 {
	return tenth(runsLeft + (t-c.first)/(c.last-c.first)*runsWidth)
}

func (c *timeChart) add(line runLine) {
	line.Y = float64(axisTop + runPitch*(len(c.Lines)%linesOnAPage))
	c.Lines = append(c.Lines, line)
}

// Pages divides it into parts that each fit on a sheet, under an axis of their own.
func (c timeChart) Pages() (pages []timeChart) {
	for lines := range slices.Chunk(c.Lines, linesOnAPage) {
		page := c
		page.Lines, page.Bottom = lines, float64(axisTop+runPitch*len(lines))
		page.Height = page.Bottom + 4
		pages = append(pages, page)
	}
	return pages
}

func (c *timeChart) bar(e crew.Event, names map[string]string) runBar {
	from, to := e.Stops(names)
	class, title := strings.ReplaceAll(string(e.Activity), " ", "-"), fmt.Sprintf("%s %s–%s", doing(e), crew.Clock(e.Start), crew.Clock(e.End))
	switch {
	case e.Activity == crew.SignOn || e.Activity == crew.SignOff:
		class = "sign"
	case e.Activity == notDriven:
		class = "left"
	case e.Activity == layover:
		class = "piece"
	case e.Activity == crew.Drive && e.Task.Kind != crew.Trip:
		class = "empty"
	}
	if e.Task != nil {
		title += ", " + e.Task.ID
	}
	if from != to {
		from += " to " + to
	}
	return runBar{class, strings.TrimSuffix(title+", "+from, ", "), c.x(e.Start), max(tenth(c.x(e.End)-c.x(e.Start)), 0.5)}
}

const notDriven, layover crew.Activity = "not driven", "layover"

func eventOf(what crew.Activity, task *crew.Task) crew.Event {
	return crew.Event{Activity: what, Start: task.Start, End: task.End, From: task.From, To: task.To, Task: task}
}

// doing returns what a driver does, which for empty running is its kind.
func doing(e crew.Event) string {
	if e.Activity == crew.Drive {
		return cmp.Or(string(e.Task.Kind), string(e.Activity))
	}
	return string(e.Activity)
}

// label puts the first of some texts that fits over a stretch of time; or else as much of the last as does.
func (c *timeChart) label(line *runLine, start, end float64, texts ...string) {
	const letterWidth = 5.4
	room := int((c.x(end) - c.x(start)) / letterWidth)
	for k, text := range texts {
		if letters := []rune(text); len(letters) > room && k == len(texts)-1 && room > 3 {
			text = string(letters[:room-1]) + "…"
		} else if len(letters) > room || text == "" {
			continue
		}
		line.Labels = append(line.Labels, tick{c.x(start), text})
		return
	}
}

// lineOf draws a duty. Each piece has its block and its routes over it.
func (c *timeChart) lineOf(d crew.Duty, names map[string]string) runLine {
	line, pieces := runLine{Name: strconv.Itoa(d.Run), Link: "#run-" + strconv.Itoa(d.Run)}, piecesOf(d)
	for k, p := range pieces {
		var routes []string
		for _, e := range d.Events {
			if e.Piece == p.Piece && e.Task.Route != "" && !slices.Contains(routes, e.Task.Route) {
				routes = append(routes, e.Task.Route)
			}
		}
		until := c.last
		if k+1 < len(pieces) {
			until = pieces[k+1].Start
		}
		c.label(&line, p.Start, until, strings.Trim(p.Task.Block+" · "+strings.Join(routes, ", "), " ·"))
		line.Bars = append(line.Bars, c.bar(crew.Event{Activity: layover, Start: p.Start, End: p.End}, nil))
	}
	for _, e := range d.Events {
		if e.End > e.Start || e.Task != nil {
			line.Bars = append(line.Bars, c.bar(e, names))
		}
	}
	return line
}

// drawVehicles draws a line for each. The number of a run is over the tasks that it drives.
func (c *timeChart) drawVehicles(res crew.Result, names map[string]string) {
	driver := map[*crew.Task]int{}
	for _, d := range res.Duties {
		for _, e := range d.Events {
			if e.Activity == crew.Drive {
				driver[e.Task] = d.Run
			}
		}
	}
	var lines []runLine
	for _, b := range res.Blocks {
		if b.Vehicle > len(lines) {
			lines = append(lines, runLine{Name: strconv.Itoa(b.Vehicle)})
		}
		line, from := &lines[b.Vehicle-1], 0
		whole := c.bar(crew.Event{Activity: layover, Start: b.Tasks[0].Start, End: b.Tasks[len(b.Tasks)-1].End}, nil)
		line.Bars = append(line.Bars, runBar{whole.Class, "block " + b.ID, whole.X, whole.Width})
		for k, task := range b.Tasks {
			run := driver[task]
			line.Bars = append(line.Bars, c.bar(eventOf(map[bool]crew.Activity{true: crew.Drive, false: notDriven}[run > 0], task), names))
			if k+1 < len(b.Tasks) && driver[b.Tasks[k+1]] == run {
				continue
			}
			if number := strconv.Itoa(run); run > 0 {
				c.label(line, b.Tasks[from].Start, task.End, "run "+number+" · "+b.ID, "run "+number, number)
			}
			from = k + 1
		}
	}
	for _, line := range lines {
		c.add(line)
	}
}

func (r RunCut) runs() *runs {
	res, names := r.Result, r.Problem.PlaceNames()
	first, last := math.Inf(1), math.Inf(-1)
	atWork, needed := map[float64]int{}, map[float64]int{}
	for _, task := range r.Problem.Tasks {
		first, last = min(first, task.Start), max(last, task.End)
		needed[task.Start]++
		needed[task.End]--
	}
	for _, d := range res.Duties {
		first, last = min(first, d.Start), max(last, d.End)
	}
	if first > last {
		return nil
	}
	out := &runs{
		ByRun: newTimeChart("runs", "The runs on a time axis", first, last), ByVehicle: newTimeChart("vehicles", "The vehicles on a time axis", first, last),
		Changes: r.changes(), Rules: r.Problem.Rules.String(),
	}
	for _, lane := range lanes(res.Uncovered) {
		line := runLine{Name: "left"}
		for _, task := range lane {
			line.Bars = append(line.Bars, out.ByRun.bar(eventOf(notDriven, task), names))
		}
		out.ByRun.add(line)
	}
	for _, d := range res.Duties {
		out.ByRun.add(out.ByRun.lineOf(d, names))
		atWork[d.Start]++
		atWork[d.End]--
		for _, e := range d.Events {
			if e.Activity == crew.Split || e.Activity == crew.UnpaidMeal {
				atWork[e.Start]--
				atWork[e.End]++
			}
		}
	}
	for _, d := range r.byNumber() {
		out.Sheets = append(out.Sheets, r.sheetOf(d, names))
	}
	out.ByVehicle.drawVehicles(res, names)
	out.drawLevels(atWork, needed, out.ByRun.x)
	return out
}

// lanes lays tasks out in as few lines as do not overlap.
func lanes(tasks []*crew.Task) (lanes [][]*crew.Task) {
	for _, task := range tasks {
		k := slices.IndexFunc(lanes, func(lane []*crew.Task) bool { return lane[len(lane)-1].End <= task.Start })
		if k < 0 {
			k, lanes = len(lanes), append(lanes, nil)
		}
		lanes[k] = append(lanes[k], task)
	}
	return lanes
}

// drawLevels draws two counts, given how they change at each time.
func (r *runs) drawLevels(atWork, needed map[float64]int, x func(float64) float64) {
	most := 1
	outline := func(changes map[float64]int) string {
		var path strings.Builder
		level := 0
		for _, t := range slices.Sorted(maps.Keys(changes)) {
			if level += changes[t]; path.Len() == 0 {
				fmt.Fprintf(&path, "M%v %d", x(t), axisTop+levelsHeight)
			}
			most = max(most, level)
			fmt.Fprintf(&path, "H%vV%v", x(t), tenth(axisTop+levelsHeight*(1-float64(level)/float64(most))))
		}
		return path.String()
	}
	_, _ = outline(atWork), outline(needed) // these find the scale
	r.AtWork, r.Needed = outline(atWork), outline(needed)
	for _, level := range plot.Ticks(0, float64(most), 4) {
		if level == math.Trunc(level) {
			r.Levels = append(r.Levels, tick{tenth(axisTop + levelsHeight*(1-level/float64(most))), plot.Number(level)})
		}
	}
}

// WriteHTML writes the page. It has no script and fetches nothing.
func (r RunCut) WriteHTML(w io.Writer) error {
	res, names := r.Result, r.Problem.PlaceNames()
	why := map[*crew.Task]string{}
	for _, b := range res.Barred {
		why[b.Task] = b.Rule + ": " + b.Why
	}
	left := newTable("Tasks that nobody drives", len(res.Uncovered), []string{"task", "start", "end", "from", "to", "barred by"}, func(k int) []string {
		task := res.Uncovered[k]
		from, to := eventOf(notDriven, task).Stops(names)
		return []string{task.ID, crew.Clock(task.Start), crew.Clock(task.End), from, to, why[task]}
	})
	trace := slices.DeleteFunc(slices.Clone(res.Trace), func(e hybrid.Event) bool { return e.Violation > 0 })
	return content{
		Name: r.Name, Summary: r.headline(), Caveats: r.caveats(), Facts: r.facts(), Warnings: r.warnings(), Notes: r.Reading.Notes,
		Runs: r.runs(), Tables: []table{r.dutyTable(), left}, FoundBy: r.foundBy(),
	}.write(w, traceChart(trace, res.Elapsed))
}
