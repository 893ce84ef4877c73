package report

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/plot"
	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/hybrid"
)

// runs is a run cut on a time axis: a line for each duty and for the tasks that are left, and then how many are at work.
type runs struct {
	Height, Bottom float64
	Ticks          []tick
	Lines          []runLine
	AtWork, Needed string // the outlines of the drivers at work, and of the tasks under way
	Levels         []tick // their scale, by height
	Meals          bool   // the rules have them
}

type runLine struct {
	Name string
	Y    float64
	Bars []runBar
}

type runBar struct {
	Class, Title string
	X, Width     float64
}

const runsLeft, runsWidth, runPitch, levelsHeight = 44, 836, 12, 150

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
	first, last = 60*math.Floor(first/60), 60*math.Floor(last/60)+60
	x := func(t float64) float64 { return tenth(runsLeft + (t-first)/(last-first)*runsWidth) }
	bar := func(class string, e crew.Event) runBar {
		from, to := e.Stops(names)
		title := fmt.Sprintf("%s %s–%s", e.Activity, crew.Clock(e.Start), crew.Clock(e.End))
		if e.Task != nil {
			title += ", " + e.Task.ID
		}
		if from != to {
			from += " to " + to
		}
		return runBar{class, strings.TrimSuffix(title+", "+from, ", "), x(e.Start), max(tenth(x(e.End)-x(e.Start)), 0.5)}
	}
	out := &runs{Meals: r.Problem.Rules.Duty.MinMeal != nil}
	for _, lane := range lanes(res.Uncovered) {
		line := runLine{Name: "left"}
		for _, task := range lane {
			line.Bars = append(line.Bars, bar("left", crew.Event{Activity: "not driven", Start: task.Start, End: task.End, From: task.From, To: task.To, Task: task}))
		}
		out.Lines = append(out.Lines, line)
	}
	for k, d := range res.Duties {
		line := runLine{Name: strconv.Itoa(k + 1)}
		for _, p := range piecesOf(d) {
			line.Bars = append(line.Bars, runBar{"piece", "piece " + strconv.Itoa(p.Piece), x(p.Start), tenth(x(p.End) - x(p.Start))})
		}
		atWork[d.Start]++
		atWork[d.End]--
		for _, e := range d.Events {
			if line.Bars = append(line.Bars, bar(strings.TrimSuffix(strings.ReplaceAll(string(e.Activity), " ", "-"), "-break"), e)); e.Activity == crew.Split || e.Activity == crew.UnpaidMeal {
				atWork[e.Start]--
				atWork[e.End]++
			}
		}
		out.Lines = append(out.Lines, line)
	}
	for k := range out.Lines {
		out.Lines[k].Y = float64(axisTop + runPitch*k)
	}
	out.Bottom = float64(axisTop + runPitch*len(out.Lines))
	out.Height = out.Bottom + 4
	for hour, step := first, 60*math.Ceil((last-first)/60/12); hour <= last; hour += step {
		out.Ticks = append(out.Ticks, tick{x(hour), crew.Clock(hour)})
	}
	out.drawLevels(atWork, needed, x)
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
		from, to := crew.Event{From: task.From, To: task.To, Task: task}.Stops(names)
		return []string{task.ID, crew.Clock(task.Start), crew.Clock(task.End), from, to, why[task]}
	})
	trace := slices.DeleteFunc(slices.Clone(res.Trace), func(e hybrid.Event) bool { return e.Violation > 0 })
	return content{
		Name: r.Name, Summary: r.headline(), Caveats: r.caveats(), Facts: r.facts(), Warnings: r.warnings(), Notes: r.Reading.Notes,
		Runs: r.runs(), Tables: []table{r.dutyTable(), left}, FoundBy: r.foundBy(),
	}.write(w, traceChart(trace, res.Elapsed))
}
