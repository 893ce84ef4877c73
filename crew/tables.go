package crew

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/sheet"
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
	// Chained is how many of a feed's trips had no block, and were given one.
	Chained int
}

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
	table := mcpio.Table{Needs: []string{"id", "start", "end"}, Accepts: []string{"from", "to", "block", "from_name", "to_name"}, Options: options}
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
		task := Task{r.ID(), math.Floor(last.Start + halfSecond), math.Floor(last.End + halfSecond), text("from"), text("to"), text("block"), text("from_name"), text("to_name"), 0, 0}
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
	t.Tasks, t.Travel = read.Tasks, read.Travel
	return reading, nil
}

// ReadTravel reads a table of travel, as text or a workbook: from, to and minutes. Errors call it name.
func ReadTravel(r io.Reader, name string, options mcpio.Options) (travel []Travel, reading Reading, err error) {
	var all journeys
	var missing, within []string
	reading.Warnings, reading.Notes, err = mcpio.Table{Needs: []string{"from", "to", "minutes"}, Options: options}.Read(r, name, func(r mcpio.Record) error {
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
		return nil, Reading{}, err
	}
	if missing != nil {
		reading.Warnings = append(reading.Warnings, name+": where the minutes are missing, there is no way: "+listed(missing))
	}
	if within != nil {
		reading.Warnings = append(reading.Warnings, name+": travel within a place takes no time, whatever its line says; for the time to change vehicles, set min-change: "+listed(within))
	}
	return travel, reading, nil
}

// WriteTasks writes the tasks, as CSV or a workbook, for [ReadTasks]. It refuses tasks with a SignOn or SignOff of their own, which the table cannot hold.
func (t Timetable) WriteTasks(w io.Writer, as mcpio.Output) error {
	if k := slices.IndexFunc(t.Tasks, func(task Task) bool { return task.SignOn != 0 || task.SignOff != 0 }); k >= 0 {
		return fault.Invalid("task %q has a SignOn or SignOff of its own, which a table of tasks cannot hold", t.Tasks[k].ID)
	}
	header := []string{"id", "start", "end", "from", "to", "block", "from_name", "to_name"}
	if !slices.ContainsFunc(t.Tasks, func(task Task) bool { return task.FromName+task.ToName != "" }) {
		header = header[:6]
	}
	time := sheet.ClockCell
	if t.pastMidnight() != nil || slices.ContainsFunc(t.Tasks, func(task Task) bool {
		return time(task.Start).Kind != sheet.Clock || time(task.End).Kind != sheet.Clock
	}) {
		header[1], header[2], time = "start (minutes)", "end (minutes)", sheet.NumberCell // clock times would not read back the same
	}
	var records [][]sheet.Cell
	for _, task := range t.Tasks {
		record := []sheet.Cell{sheet.TextCell(task.ID), time(task.Start), time(task.End)}
		record = append(record, sheet.TextCell(task.From), sheet.TextCell(task.To), sheet.TextCell(task.Block), shown(task.FromName, as), shown(task.ToName, as))
		records = append(records, record[:len(header)])
	}
	return write(w, as, sheet.Table{Name: "tasks", Header: header, Records: slices.Values(records)})
}

// WriteTravel writes the travel, as CSV or a workbook, for [ReadTravel].
func (t Timetable) WriteTravel(w io.Writer, as mcpio.Output) error {
	return write(w, as, sheet.Table{Name: "travel", Header: []string{"from", "to", "minutes"}, Records: func(yield func([]sheet.Cell) bool) {
		for _, line := range t.Travel {
			if !yield([]sheet.Cell{sheet.TextCell(line.From), sheet.TextCell(line.To), sheet.NumberCell(line.Minutes)}) {
				return
			}
		}
	}})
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
