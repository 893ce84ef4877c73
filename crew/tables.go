package crew

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file reads and writes the table of tasks and the table of travel.

// Reading is what there is to say about how a file was read.
type Reading struct {
	Warnings []string // the user should be told these
	Notes    []string // what was taken for what, and what was assumed
	// LeftOut has the ids of a feed's trips that run on the day, but could not be made tasks. A warning says why.
	LeftOut []string
	// Chained is how many trips had no block, and were given one.
	Chained int
}

// taskFields are those of a table of tasks. The ones that begin with gtfs are written from a feed.
var taskFields = []string{
	"id", "start", "end", "from", "to", "block", "from_name", "to_name", "route", "headsign", "trip_type",
	"gtfs_trip", "gtfs_route", "gtfs_block", "gtfs_from", "gtfs_to", "gtfs_mid_trip", "gtfs_service", "gtfs_date",
}

// midTrip has the words of gtfs_mid_trip, by whether a task starts in mid-trip, plus twice whether it ends so.
var midTrip = []string{"", "start", "end", "both"}

const gtfsDate = "20060102"

// ReadTasks reads a table of tasks, as text or a workbook: id, start, end, and any from, to and block. Seconds are dropped.
// Errors call it name. Of the options it heeds Fields, Sheet, Times, Decimal and Limits.
func ReadTasks(r io.Reader, name string, options mcpio.Options) ([]Task, Reading, error) {
	var t Timetable
	reading, err := t.ReadTasks(r, name, options)
	return t.Tasks, reading, err
}

// ReadTasks is the function [ReadTasks] for a timetable that has its Travel. A place is then spelled alike in both.
func (t *Timetable) ReadTasks(r io.Reader, name string, options mcpio.Options) (reading Reading, err error) {
	var lines []*mcpio.Error
	var last mcpio.Span
	read, travelled := Timetable{Travel: slices.Clone(t.Travel)}, map[string]bool{}
	for _, line := range t.Travel {
		travelled[line.From], travelled[line.To] = true, true
	}
	table := mcpio.Table{Needs: []string{"id", "start", "end"}, Accepts: taskFields[3:], Options: options}
	reading.Warnings, reading.Notes, err = table.Read(r, name, func(r mcpio.Record) (err error) {
		text := func(role string) string { // NA may be the code of a station
			if text := r.Text(role); !sheet.Missing(text) || role != "block" && travelled[text] {
				return text
			}
			return ""
		}
		switch last, err = r.Span(); {
		case err != nil:
			return err
		case r.Has("from") != r.Has("to"):
			return r.Fault(errors.New("the table has one of the fields from and to; give both, or neither"))
		case (text("from") == "") != (text("to") == ""):
			return r.Fault(errors.New("one of from and to is blank, or says that it is missing"))
		case r.Index() == MostTasks:
			return r.Fault(fmt.Errorf("the number of tasks is %w of %d", mcpio.ErrLimit, MostTasks))
		}
		const halfSecond = 1.0 / 120 // a sheet's times are rounded
		mid := max(slices.Index(midTrip, r.Text("gtfs_mid_trip")), 0)
		task := Task{
			ID: r.ID(), Start: math.Floor(last.Start + halfSecond), End: math.Floor(last.End + halfSecond), From: text("from"), To: text("to"), Block: text("block"),
			FromName: text("from_name"), ToName: text("to_name"), Route: r.Text("route"), Headsign: r.Text("headsign"),
			GTFS: FeedTask{r.Text("gtfs_trip"), r.Text("gtfs_route"), r.Text("gtfs_block"), r.Text("gtfs_from"), r.Text("gtfs_to"), mid&1 > 0, mid&2 > 0},
		}
		if kind := Kind(strings.ToLower(r.Text("trip_type"))); kind == Deadhead || kind == PullOut || kind == PullIn {
			task.Kind = kind
		}
		if date, service := r.Text("gtfs_date"), r.Text("gtfs_service"); date != "" {
			day, err := time.Parse(gtfsDate, date)
			if err != nil || !read.Date.IsZero() && (!day.Equal(read.Date) || service != read.Service) {
				return r.Fault(fmt.Errorf("gtfs_date is %q and gtfs_service %q; want a date as in 20260106, and the same two on every line", date, service))
			}
			read.Date, read.Service = day, service
		}
		read.Tasks, lines = append(read.Tasks[:r.Index()], task), append(lines[:r.Index()], r.Fault(nil))
		return nil
	})
	if err != nil {
		return Reading{}, err
	}
	for _, warning := range read.tidy(last) {
		reading.Warnings = append(reading.Warnings, name+": "+warning)
	}
	if err := read.Validate(); err != nil {
		if fault, ok := errors.AsType[*TaskError](err); ok {
			lines[fault.Task].Err, err = fault.Err, lines[fault.Task]
		}
		return Reading{}, err
	}
	t.Tasks, t.Travel, t.Date, t.Service = read.Tasks, read.Travel, read.Date, read.Service
	return reading, nil
}

// ReadTravel reads a table of travel, as text or a workbook: from, to and minutes. Errors call it name.
func ReadTravel(r io.Reader, name string, options mcpio.Options) ([]Travel, Reading, error) {
	var t Timetable
	reading, err := t.ReadTravel(r, name, options)
	return t.Travel, reading, err
}

// ReadTravel is the function [ReadTravel] for a timetable. It also takes the places' Names and StopIDs, if the table has from_name and gtfs_from.
func (t *Timetable) ReadTravel(r io.Reader, name string, options mcpio.Options) (reading Reading, err error) {
	var travel []Travel
	var all journeys
	var missing, within []string
	reading.Warnings, reading.Notes, err = mcpio.Table{Needs: travelFields[:3], Accepts: travelFields[3:], Options: options}.Read(r, name, func(r mcpio.Record) error {
		note(&t.Names, r.Text("from"), r.Text("from_name"))
		note(&t.StopIDs, r.Text("from"), r.Text("gtfs_from"))
		if r.Index() == 0 {
			all, travel, missing, within = journeys{}, nil, nil, nil
		}
		minutes, err := r.Minutes("minutes")
		switch line := (Travel{r.Text("from"), r.Text("to"), minutes}); {
		case err != nil:
			return err
		case line.From == "" || line.To == "":
			return r.Fault(errors.New("a place is blank"))
		case math.IsInf(minutes, 1):
			if line.From != line.To {
				missing = append(missing, line.From+" to "+line.To)
			}
		default:
			if travel = append(travel, line); line.From == line.To && minutes > 0 {
				within = append(within, line.From)
			}
			if err := all.add(line); err != nil {
				return r.Fault(err)
			}
		}
		return nil
	})
	if err != nil {
		return Reading{}, err
	}
	if t.Travel = travel; missing != nil {
		reading.Warnings = append(reading.Warnings, name+": where the minutes are missing, there is no way: "+listed(missing))
	}
	if within != nil {
		reading.Warnings = append(reading.Warnings, name+": travel within a place takes no time, whatever its line says; for the time to change vehicles, set min-change: "+listed(within))
	}
	return reading, nil
}

var travelFields = []string{"from", "to", "minutes", "from_name", "gtfs_from"}

func note(byPlace *map[string]string, place, text string) {
	if text == "" {
		return
	} else if *byPlace == nil {
		*byPlace = map[string]string{}
	}
	(*byPlace)[place] = text
}

// WriteTasks writes the tasks, as CSV or a workbook, for [ReadTasks]. It refuses tasks with a SignOn or SignOff of their own, which the table cannot hold.
func (t Timetable) WriteTasks(w io.Writer, as mcpio.Output) error {
	if k := slices.IndexFunc(t.Tasks, func(task Task) bool { return task.SignOn != 0 || task.SignOff != 0 }); k >= 0 {
		return fault.Invalid("task %q has a SignOn or SignOff of its own, which a table of tasks cannot hold", t.Tasks[k].ID)
	}
	header, date := slices.Clone(taskFields), ""
	if !t.Date.IsZero() {
		date = t.Date.Format(gtfsDate)
	}
	cell := sheet.ClockCell
	if t.pastMidnight() != nil || slices.ContainsFunc(t.Tasks, func(task Task) bool {
		return cell(task.Start).Kind != sheet.Clock || cell(task.End).Kind != sheet.Clock
	}) {
		header[1], header[2], cell = "start (minutes)", "end (minutes)", sheet.NumberCell // clock times would not read back the same
	}
	var records [][]sheet.Cell
	for _, task := range t.Tasks {
		record, g := []sheet.Cell{sheet.TextCell(task.ID), cell(task.Start), cell(task.End), sheet.TextCell(task.From), sheet.TextCell(task.To), sheet.TextCell(task.Block)}, task.GTFS
		for _, text := range []string{task.FromName, task.ToName, task.Route, task.Headsign} {
			record = append(record, shown(text, as))
		}
		for _, text := range []string{string(task.Kind), g.Trip, g.Route, g.Block, g.From, g.To, midTrip[simd.One(g.StartsMid)+2*simd.One(g.EndsMid)], t.Service, date} {
			record = append(record, sheet.TextCell(text))
		}
		records = append(records, record)
	}
	return write(w, as, withoutBlanks("tasks", header, records, 6))
}

// WriteTravel writes the travel, as CSV or a workbook, for [ReadTravel].
func (t Timetable) WriteTravel(w io.Writer, as mcpio.Output) error {
	var records [][]sheet.Cell
	named := map[string]bool{}
	for _, line := range t.Travel {
		record := []sheet.Cell{sheet.TextCell(line.From), sheet.TextCell(line.To), sheet.NumberCell(line.Minutes), {}, {}}
		if !named[line.From] {
			record[3], record[4], named[line.From] = shown(t.Names[line.From], as), sheet.TextCell(t.StopIDs[line.From]), true
		}
		records = append(records, record)
	}
	return write(w, as, withoutBlanks("travel", slices.Clone(travelFields), records, 3))
}

// withoutBlanks returns a table without the fields that no record fills, but for the first few.
func withoutBlanks(name string, header []string, records [][]sheet.Cell, kept int) sheet.Table {
	for k := len(header) - 1; k >= kept; k-- {
		if !slices.ContainsFunc(records, func(record []sheet.Cell) bool { return record[k].Shown != "" }) {
			header = slices.Delete(header, k, k+1)
			for j := range records {
				records[j] = slices.Delete(records[j], k, k+1)
			}
		}
	}
	return sheet.Table{Name: name, Header: header, Records: slices.Values(records)}
}

// shown returns text that is only for people to read, so a workbook may show it with escapes.
func shown(text string, as mcpio.Output) sheet.Cell {
	if as == mcpio.AsXLSX {
		text = sheet.Fitted(text)
	}
	return sheet.TextCell(text)
}

// write writes one table as CSV, or any number as a workbook.
func write(w io.Writer, as mcpio.Output, table sheet.Table, more ...sheet.Table) error {
	switch as {
	case mcpio.AsCSV:
		return table.WriteCSV(w)
	case mcpio.AsXLSX:
		err := table.WriteXLSX(w, more...)
		if errors.Is(err, sheet.ErrUnfit) {
			return fmt.Errorf("%w: %w", mcp.ErrInvalid, err)
		}
		return err
	}
	return fault.Invalid("%s cannot be written as %q; want csv or xlsx", table.Name, as)
}
