package gtfs

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file adds a run cut to the TODS files that a folder has already.

// TODSFor returns a run cut of the feed's tasks in the Transit Operational Data Standard 2.1: run_events.txt, and its supplements.
// Unless a service of the feed has just these trips on all its days, the runs get one of their own, on the date alone. The supplements
// also have the places that are not stops, the empty running as trips on the routes beside it, and the blocks that are not the feed's.
//
// The files are for a folder that must lose nothing. It returns those that are to be written, each with the lines
// that it has now, and any warnings. The only lines that go are those of an earlier cut of the same trips. If runs that
// were made in another way work these trips on the same service, that is an error; call it with no duties to find out early.
func (f *Feed) TODSFor(folder string, duties []crew.Duty) (files []File, warnings []string, err error) {
	var old, was [5]File
	for k, name := range TODSFiles() {
		if old[k], err = readFile(folder, name); err != nil {
			return nil, nil, err
		}
		was[k], _ = readFile(folder, name) // it has just been read
	}
	kept, err := f.dropEarlierCut(&old, folder)
	if err != nil {
		return nil, nil, err
	}
	w := f.newWriter(kept)
	w.blocks()
	if err := w.runs(duties); err != nil {
		return nil, nil, err
	}
	for k, key := range [][]string{nil, {"service_id", "date"}, {"stop_id"}, {"trip_id"}, nil} {
		_, absent := os.Stat(filepath.Join(folder, old[k].Name))
		old[k].add(w.files[k], key, k == trips)
		if k == runEvents || absent != nil && k < trips || len(old[k].lines)+len(was[k].lines) > 1 && !slices.EqualFunc(old[k].lines, was[k].lines, slices.Equal) {
			files = append(files, old[k])
		}
	}
	var early []string
	for _, d := range duties {
		if d.Start < 0 {
			early = append(early, strconv.Itoa(d.Run))
		}
	}
	if early != nil {
		warnings = append(warnings, "TODS has no time before midnight, so the start of these duties is written as 00:00:00; the run sheet has the true times: "+listed(early))
	}
	if len(kept.runIDs) > 0 {
		warnings = append(warnings, fmt.Sprintf("run_events.txt keeps %d runs of other routes, so a new run whose number is taken has the next id that is free", len(kept.runIDs)))
	}
	if w.clashes != nil {
		warnings = append(warnings, "the folder has these trips in other blocks, so their run events have no block_id; for a cut of another day, give --tods another folder: "+listed(slices.Compact(w.clashes)))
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

func (f File) records() [][]string { return f.lines[min(len(f.lines), 1):] }

// drop takes out some records.
func (f *File) drop(goes func(line []string) bool) {
	f.lines = f.lines[:len(f.lines)-len(f.records())+len(slices.DeleteFunc(f.records(), goes))]
}

// add appends another file's lines, with any fields that they need, but for those whose key is here. With fills, those fill in the blanks of that line.
func (f *File) add(more File, key []string, fills bool) {
	if f.lines == nil {
		f.lines = more.lines
		return
	}
	keyOf := func(file File, line []string) (text string) {
		for _, field := range key {
			text += strconv.Quote(file.get(line, field))
		}
		return text
	}
	places := map[string]int{}
	for k := 1; k < len(f.lines) && key != nil; k++ {
		places[keyOf(*f, f.lines[k])] = k
	}
	for _, line := range more.records() {
		at := places[keyOf(more, line)]
		if at > 0 && !fills {
			continue
		} else if at == 0 {
			at, f.lines = len(f.lines), append(f.lines, nil)
		}
		for k, field := range more.lines[0] {
			if f.place(field) < 0 {
				f.lines[0] = append(f.lines[0], field)
			}
			f.pad(at)
			f.lines[at][f.place(field)] = cmp.Or(f.lines[at][f.place(field)], line[k])
		}
	}
	for k := 0; k < len(f.lines) && len(more.records()) > 0; k++ {
		f.pad(k)
	}
}

func (f *File) pad(line int) {
	f.lines[line] = append(f.lines[line], make([]string, max(len(f.lines[0])-len(f.lines[line]), 0))...)
}

// kept is what a folder has, once the lines of an earlier cut are gone.
type kept struct {
	runIDs            map[string]bool // of the runs' service
	tripIDs, blockIDs map[string]bool
	given             map[string]string // the block_id of a trip
}

var emptyKinds = []string{string(crew.Deadhead), string(crew.PullOut), string(crew.PullIn)}

// dropEarlierCut takes out the runs that a new cut replaces, with their empty running and their blocks.
func (f *Feed) dropEarlierCut(files *[5]File, folder string) (kept, error) {
	k := kept{map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string]string{}}
	maps.Copy(k.blockIDs, f.named)
	events, supplement, times := &files[runEvents], &files[trips], &files[stopTimes]
	replaced, err := f.replacedRuns(*events, folder)
	if err != nil {
		return k, err
	}
	earlier, used := map[string]string{}, map[string]bool{} // the block_id of each trip in the runs that go; the trips of the others
	events.drop(func(line []string) bool {
		run, trip, block, ours := events.get(line, "run_id"), events.get(line, "trip_id"), events.get(line, "block_id"), events.get(line, "service_id") == f.Service
		if ours && replaced[run] {
			earlier[trip] = block
			return true
		} else if ours {
			k.runIDs[run] = true
		}
		used[trip], k.blockIDs[block], k.given[trip] = true, true, cmp.Or(block, k.given[trip])
		return false
	})
	gone := map[string]bool{}
	supplement.drop(func(line []string) bool {
		trip, block := supplement.get(line, "trip_id"), supplement.get(line, "block_id")
		switch was, cut := earlier[trip]; {
		case used[trip] || !cut || block != was:
		case slices.Contains(emptyKinds, supplement.get(line, "TODS_trip_type")):
			gone[trip] = true
			return true
		case block != "":
			if line[supplement.place("block_id")], block = "", ""; strings.Join(line, "") == trip {
				return true
			}
		}
		k.tripIDs[trip], k.blockIDs[block], k.given[trip] = true, true, cmp.Or(block, k.given[trip])
		return false
	})
	times.drop(func(line []string) bool { return gone[times.get(line, "trip_id")] })
	return k, nil
}

// replacedRuns returns the ids of the runs that were cut here for the same service, and are not of other routes.
func (f *Feed) replacedRuns(events File, folder string) (map[string]bool, error) {
	ours := map[string]bool{}
	for _, task := range f.Tasks {
		ours[cmp.Or(task.GTFS.Trip, task.ID)] = true
	}
	// A feed knows the trips of the other routes, so any other has been cancelled. Empty running is named after a trip beside it.
	replaces := func(trip string) bool {
		for _, kind := range emptyKinds {
			if id, named := strings.CutPrefix(trip, kind+"-"); named && !ours[trip] && !f.others[trip] {
				for trip = id; !ours[trip] && !f.others[trip] && strings.Contains(trip, "#"); {
					trip = trip[:strings.LastIndex(trip, "#")]
				}
			}
		}
		return ours[trip] || trip != "" && f.others != nil && !f.others[trip]
	}
	activities := []crew.Activity{crew.SignOn, crew.Drive, crew.Ride, crew.Transfer, crew.PaidBreak, crew.Split, crew.Meal, crew.UnpaidMeal, crew.SignOff}
	foreign, clashes, replaced := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, line := range events.records() {
		if run, trip, what := events.get(line, "run_id"), events.get(line, "trip_id"), events.get(line, "event_type"); events.get(line, "service_id") == f.Service {
			foreign[run] = foreign[run] || events.get(line, "job_type") != job || !slices.Contains(activities, crew.Activity(what)) && !slices.Contains(emptyKinds, what)
			if clashes[run], replaced[run] = clashes[run] || ours[trip], !foreign[run] && (replaced[run] || replaces(trip)); foreign[run] && clashes[run] {
				return nil, &mcpio.Error{File: filepath.Join(folder, events.Name), Err: fmt.Errorf(
					"run %q works these trips on service %q, was not cut here, and would be written over; give --tods another folder", run, f.Service)}
			}
		}
	}
	return replaced, nil
}
