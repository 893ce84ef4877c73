package crew

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file reads and writes the table of tasks and the table of travel.

// Reading is what there is to say about how a file was read.
type Reading struct {
	Warnings []string // the user should be told these
	Notes    []string // what was taken for what, and what was assumed
}

// ReadTasks reads a table of tasks, as text or a workbook: id, start, end, and any from, to and block. Seconds are dropped.
// Errors call it name. Of the options it heeds Fields, Sheet, Times, Decimal and Limits.
func ReadTasks(r io.Reader, name string, options mcpio.Options) (tasks []Task, reading Reading, err error) {
	var lines []*mcpio.Error
	table := mcpio.Table{Needs: []string{"id", "start", "end"}, Accepts: []string{"from", "to", "block", "from_name", "to_name"}, Options: options}
	reading.Warnings, reading.Notes, err = table.Read(r, name, func(r mcpio.Record) error {
		start, startErr := r.Minutes("start")
		end, endErr := r.Minutes("end")
		switch {
		case startErr != nil || endErr != nil:
			return cmp.Or(startErr, endErr)
		case r.Has("from") != r.Has("to"):
			return r.Fault(errors.New("the table has one of the fields from and to; give both, or neither"))
		case r.Has("from") && (r.Text("from") == "") != (r.Text("to") == ""):
			return r.Fault(errors.New("one of from and to is blank"))
		case r.Index() == MostTasks:
			return r.Fault(fmt.Errorf("the number of tasks is %w of %d", mcpio.ErrLimit, MostTasks))
		}
		const halfSecond = 1.0 / 120 // a sheet's times are rounded
		task := Task{r.Text("id"), math.Floor(start + halfSecond), math.Floor(end + halfSecond), r.Text("from"), r.Text("to"), r.Text("block"), r.Text("from_name"), r.Text("to_name")}
		tasks, lines = append(tasks[:r.Index()], task), append(lines[:r.Index()], r.Fault(nil))
		return nil
	})
	if err == nil {
		err = Timetable{Tasks: tasks}.Validate()
	}
	if fault, ok := errors.AsType[*TaskError](err); ok {
		lines[fault.Task].Err, err = fault.Err, lines[fault.Task]
	}
	if err != nil {
		return nil, Reading{}, err
	}
	return tasks, reading, nil
}

// ReadTravel reads a table of travel, as text or a workbook: from, to and minutes. Errors call it name.
func ReadTravel(r io.Reader, name string, options mcpio.Options) (travel []Travel, reading Reading, err error) {
	var all journeys
	reading.Warnings, reading.Notes, err = mcpio.Table{Needs: []string{"from", "to", "minutes"}, Options: options}.Read(r, name, func(r mcpio.Record) error {
		if r.Index() == 0 {
			all = journeys{}
		}
		minutes, err := r.Number("minutes")
		line := Travel{r.Text("from"), r.Text("to"), minutes}
		if travel = append(travel[:r.Index()], line); err != nil {
			return err
		} else if line.From == "" || line.To == "" {
			return r.Fault(errors.New("a place is blank"))
		} else if err := all.add(line); err != nil {
			return r.Fault(err)
		}
		return nil
	})
	if err != nil {
		return nil, Reading{}, err
	}
	return travel, reading, nil
}

// WriteTasks writes the tasks, as CSV or a workbook, for [ReadTasks].
func (t Timetable) WriteTasks(w io.Writer, as mcpio.Output) error {
	header := []string{"id", "start", "end", "from", "to", "block", "from_name", "to_name"}
	if !slices.ContainsFunc(t.Tasks, func(task Task) bool { return task.FromName+task.ToName != "" }) {
		header = header[:6]
	}
	var records [][]sheet.Cell
	for _, task := range t.Tasks {
		record := []sheet.Cell{sheet.TextCell(task.ID), sheet.ClockCell(task.Start), sheet.ClockCell(task.End)}
		if record[1].Kind != sheet.Clock || record[2].Kind != sheet.Clock {
			record[1], record[2] = sheet.NumberCell(task.Start), sheet.NumberCell(task.End)
		}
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
	return invalid("%s cannot be written as %q; want csv or xlsx", table.Name, as)
}
