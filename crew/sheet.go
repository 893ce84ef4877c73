package crew

import (
	"cmp"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// PlaceNames returns what people call each place: its name in Names, or else that of a task's stop there. A place with neither is left out.
func (t Timetable) PlaceNames() map[string]string {
	names := map[string]string{}
	for _, task := range t.Tasks {
		names[task.From] = cmp.Or(names[task.From], task.FromName)
		names[task.To] = cmp.Or(names[task.To], task.ToName)
	}
	maps.Copy(names, t.Names)
	maps.DeleteFunc(names, func(_, name string) bool { return name == "" })
	return names
}

// Stops returns what people call the two ends of an event, given [Timetable.PlaceNames].
func (e Event) Stops(names map[string]string) (from, to string) {
	task := cmp.Or(e.Task, &Task{})
	return cmp.Or(task.FromName, names[e.From], e.From), cmp.Or(task.ToName, names[e.To], e.To)
}

const notDriven = "not driven"

// payHeader is over the pay and its parts, in hours and minutes.
var payHeader = []string{"pay_hours", "driving_hours", "other_work_hours", "make_up_hours", "overtime_hours", "premium_hours"}

// WriteRunSheet writes the plan for people, as CSV or a workbook. Each duty has a line of its own, with its kind and its pay,
// and then one for each event. Last comes a line for each task that nobody drives. A workbook also has the duties on a sheet by themselves.
func (r Result) WriteRunSheet(w io.Writer, as mcpio.Output) error {
	names := r.timetable.PlaceNames()
	text, number := func(s string) sheet.Cell { return shown(s, as) }, func(v float64) sheet.Cell { return sheet.NumberCell(math.Round(v*1e6) / 1e6) }
	clock := func(minutes float64) sheet.Cell {
		return cmp.Or(sheet.ClockCell(math.Round(60*minutes)/60), sheet.TextCell(Clock(minutes)))
	}
	header := slices.Concat([]string{"duty", "event", "start", "end", "from", "to", "task", "block", "piece", "spread", "work", "pay", "date", "route", "headsign", "kind"}, payHeader)
	var date sheet.Cell
	if !r.timetable.Date.IsZero() {
		date = text(r.timetable.Date.Format(time.DateOnly))
	}
	line := func(duty sheet.Cell, e Event) []sheet.Cell {
		from, to := e.Stops(names)
		cells := append(make([]sheet.Cell, 0, len(header)), duty, text(string(e.Activity)), clock(e.Start), clock(e.End), text(from), text(to))[:len(header)]
		if cells[12] = date; e.Task != nil {
			cells[6], cells[7], cells[13], cells[14], cells[15] = text(e.Task.ID), text(e.Task.Block), text(e.Task.Route), text(e.Task.Headsign), text(string(e.Task.Kind))
		}
		if e.Piece > 0 {
			cells[8] = number(float64(e.Piece))
		}
		return cells
	}
	var events, duties [][]sheet.Cell
	for _, d := range slices.SortedFunc(slices.Values(r.Duties), func(a, b Duty) int { return a.Run - b.Run }) {
		duty := number(float64(d.Run))
		whole := line(duty, Event{Activity: "duty", Start: d.Start, End: d.End, From: d.Events[0].From, To: d.Events[len(d.Events)-1].To})
		whole[9], whole[10], whole[11], whole[15] = number(d.Spread()), number(d.Work), number(d.Pay), text(string(d.Kind))
		for k, minutes := range []float64{d.Pay, d.Paid.Driving, d.Paid.Other, d.Paid.MakeUp, d.Paid.Overtime, d.Paid.Premium} {
			whole[16+k] = clock(minutes)
		}
		events = append(events, whole)
		for _, e := range d.Events {
			events = append(events, line(duty, e))
		}
		counts := []sheet.Cell{number(d.Driving), number(float64(d.Pieces)), number(float64(d.Splits))}
		duties = append(duties, slices.Concat(whole[:1], whole[2:6], whole[9:12], counts, whole[12:13], whole[15:]))
	}
	for _, task := range r.Uncovered {
		events = append(events, line(sheet.Cell{}, Event{notDriven, task.Start, task.End, task.From, task.To, task, 0}))
	}
	return write(w, as, sheet.Table{Name: "runs", Header: header, Records: slices.Values(events)}, sheet.Table{
		Name: "duties", Header: append([]string{"duty", "start", "end", "from", "to", "spread", "work", "pay", "driving", "pieces", "splits", "date", "kind"}, payHeader...), Records: slices.Values(duties),
	})
}
