package gtfs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file adds a run cut to the TODS files that a folder has already.

// TODSFor returns a run cut of the feed's tasks in the Transit Operational Data Standard 2.1: run_events.txt, and two supplements.
// Unless a service of the feed has just these trips on all its days, the runs get one of their own, on the date alone. Places that are not stops are added.
//
// The files are for a folder that must lose nothing. It returns those that are to be written, each with the lines
// that it has now, and any warnings. The only lines that go are the runs of an earlier cut of the same trips. If runs that
// were made in another way work these trips on the same service, that is an error; call it with no duties to find out early.
func (f *Feed) TODSFor(folder string, duties []crew.Duty) (files []File, warnings []string, err error) {
	old, err := readFile(folder, "run_events.txt")
	if err != nil {
		return nil, nil, err
	}
	taken, err := f.dropOldRuns(&old, folder)
	if err != nil {
		return nil, nil, err
	}
	made, err := f.tods(duties, taken)
	if err != nil {
		return nil, nil, err
	}
	old.add(made[0], nil)
	files = append(files, old)
	for k, key := range [][]string{{"service_id", "date"}, {"stop_id"}} {
		if old, err = readFile(folder, made[k+1].Name); err != nil {
			return nil, nil, err
		}
		_, absent := os.Stat(filepath.Join(folder, old.Name))
		if before := max(len(old.lines), 1); old.add(made[k+1], key) > before || absent != nil {
			files = append(files, old)
		}
	}
	var early []string
	for k, d := range duties {
		if d.Start < 0 {
			early = append(early, strconv.Itoa(k+1))
		}
	}
	if early != nil {
		warnings = append(warnings, "TODS has no time before midnight, so the sign-on of these duties is written as 00:00:00; the run sheet has the true times: "+listed(early))
	}
	if len(taken) > 0 {
		warnings = append(warnings, fmt.Sprintf("run_events.txt keeps %d runs of other routes, so the new runs have the next ids that are free, in the order of the duties", len(taken)))
	}
	return files, warnings, nil
}

// readFile returns a file with no lines if it is not there, or has no records.
func readFile(folder, name string) (File, error) {
	f, path := File{Name: name}, filepath.Join(folder, name)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return f, nil
	}
	_, err := onDisk(path).each(nil, func(record mcpio.Record) error {
		header, line := record.Fields()
		if f.lines == nil {
			f.lines = [][]string{slices.Clone(header)}
		}
		f.lines = append(f.lines, slices.Clone(line))
		return nil
	})
	return f, err
}

func (f File) place(field string) int {
	return slices.IndexFunc(f.lines[0], func(header string) bool { return strings.EqualFold(header, field) })
}

func (f File) get(line []string, field string) string {
	if k := f.place(field); k >= 0 && k < len(line) {
		return line[k]
	}
	return ""
}

// add appends another file's lines, with any fields that they need, but for those whose key is here. It returns how many lines there then are.
func (f *File) add(more File, key []string) int {
	if f.lines == nil {
		f.lines = more.lines
		return len(f.lines)
	}
	old := f.lines[1:]
	for _, line := range more.lines[1:] {
		if key != nil && slices.ContainsFunc(old, func(other []string) bool {
			return !slices.ContainsFunc(key, func(field string) bool { return f.get(other, field) != more.get(line, field) })
		}) {
			continue
		}
		own := make([]string, len(f.lines[0]))
		for k, field := range more.lines[0] {
			if f.place(field) < 0 {
				f.lines[0], own = append(f.lines[0], field), append(own, "")
			}
			own[f.place(field)] = line[k]
		}
		f.lines = append(f.lines, own)
	}
	for k, line := range f.lines {
		f.lines[k] = append(line, make([]string, max(len(f.lines[0])-len(line), 0))...)
	}
	return len(f.lines)
}

// dropOldRuns takes out the runs that a new cut replaces, and returns the ids of the others of its service.
func (f *Feed) dropOldRuns(events *File, folder string) (kept map[string]bool, _ error) {
	if events.lines == nil {
		return nil, nil
	}
	service, _ := f.runService()
	trips := map[string]bool{}
	for _, p := range f.parts {
		trips[p.id] = true
	}
	activities := []crew.Activity{crew.SignOn, crew.Drive, crew.Ride, crew.Transfer, crew.PaidBreak, crew.Split, crew.Meal, crew.UnpaidMeal, crew.SignOff}
	kept = map[string]bool{}
	foreign, clashes, replaced := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, line := range events.lines[1:] {
		if run, trip := events.get(line, "run_id"), events.get(line, "trip_id"); events.get(line, "service_id") == service {
			ours := events.get(line, "job_type") == job && slices.Contains(activities, crew.Activity(events.get(line, "event_type")))
			kept[run], foreign[run] = true, foreign[run] || !ours
			clashes[run], replaced[run] = clashes[run] || trips[trip], replaced[run] || trip != "" && !f.others[trip]
			if foreign[run] && clashes[run] {
				return nil, &mcpio.Error{File: filepath.Join(folder, events.Name), Err: fmt.Errorf(
					"run %q works these trips on service %q, was not cut here, and would be written over; give --tods another folder", run, service)}
			}
		}
	}
	events.lines = slices.DeleteFunc(events.lines, func(line []string) bool {
		run := events.get(line, "run_id")
		goes := events.get(line, "service_id") == service && replaced[run] && !foreign[run]
		if goes {
			delete(kept, run)
		}
		return goes
	})
	return kept, nil
}
