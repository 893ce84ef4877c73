package gtfs

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/mcp"
)

// File is one file of a TODS data set.
type File struct {
	Name  string
	lines [][]string // the header first
}

// Write writes the file. Its ids are as the feed has them, so it is for programs, and not made safe for a spreadsheet.
func (f File) Write(w io.Writer) error { return csv.NewWriter(w).WriteAll(f.lines) }

func (f *File) append(line ...string) { f.lines = append(f.lines, line) }

// The files, by their places in TODSFiles.
const runEvents, calendarDates, stops, trips, stopTimes = 0, 1, 2, 3, 4

// TODSFiles returns the names of those that a run cut may write.
func TODSFiles() []string {
	return []string{"run_events.txt", "calendar_dates_supplement.txt", "stops_supplement.txt", "trips_supplement.txt", "stop_times_supplement.txt"}
}

const job = "Driver"

// FeedOf returns a timetable that was read from a feed, and perhaps written as tables and read back, so that its runs can be written as TODS.
func FeedOf(t crew.Timetable) (*Feed, error) {
	if t.Service == "" || t.Date.IsZero() {
		return nil, fmt.Errorf("%w: TODS needs a GTFS feed, or the table of tasks that was written from one, with its gtfs fields", mcp.ErrInvalid)
	}
	return &Feed{Timetable: t}, nil
}

func (f *Feed) dateService() string { return "runs-" + f.Date.Format(gtfsDate) }

// todsWriter makes the lines of one run cut, beside those that a folder keeps.
type todsWriter struct {
	*Feed
	kept
	files   [5]File
	added   map[string]bool   // stops
	tripOf  map[string]string // by task: its trip_id
	blockOf map[string]string // by task: its block_id, or "" if it cannot have one
	clashes []string          // the trips to which the folder gives another block
}

func (f *Feed) newWriter(k kept) *todsWriter {
	w := &todsWriter{Feed: f, kept: k, added: map[string]bool{}, tripOf: map[string]string{}, blockOf: map[string]string{}}
	for k, header := range []string{
		"service_id run_id event_sequence piece_id block_id job_type event_type trip_id start_location start_time start_mid_trip end_location end_time end_mid_trip",
		"service_id date exception_type", "stop_id stop_name TODS_location_type", "route_id service_id trip_id block_id TODS_trip_type",
		"trip_id arrival_time departure_time stop_id stop_sequence",
	} {
		w.files[k] = File{TODSFiles()[k], [][]string{strings.Fields(header)}}
	}
	if f.Service == f.dateService() {
		w.files[calendarDates].append(f.Service, f.Date.Format(gtfsDate), "1")
	}
	return w
}

// stop returns the id of a stop, if one is known, or else of its place. One that the feed does not list is added, as a location of some type.
func (w *todsWriter) stop(id, place, kind string) string {
	id = cmp.Or(id, w.StopIDs[place])
	if id != "" && !w.unlisted[id] {
		return id
	}
	if id = cmp.Or(id, place); !w.added[id] {
		w.added[id] = true
		w.files[stops].append(id, id, kind)
	}
	return id
}

// unique returns an id that is not taken, and takes it.
func unique(id string, taken map[string]bool) string {
	own := id
	for k := 2; taken[own]; k++ {
		own = id + "#" + strconv.Itoa(k)
	}
	taken[own] = true
	return own
}

// blocks writes the empty running as trips, and the block of each trip that the feed does not give it. A trip by frequency that several vehicles work can have only the feed's.
func (w *todsWriter) blocks() {
	several, blockOf := map[string]bool{}, map[string]string{}
	for _, task := range w.Tasks {
		if first, seen := blockOf[task.GTFS.Trip]; seen && first != task.Block {
			several[task.GTFS.Trip] = true
		}
		blockOf[task.GTFS.Trip], w.tripOf[task.ID], w.blockIDs[task.GTFS.Block] = task.Block, task.GTFS.Trip, true
	}
	for _, b := range w.Blocks() {
		id := ""
		for _, task := range b.Tasks { // the feed's own, or a part of that
			if own := task.GTFS.Block; own != "" && (b.ID == own || strings.HasPrefix(b.ID, own+"#")) {
				id = own
			}
		}
		if id == "" {
			id = unique(b.ID, w.blockIDs)
		}
		for _, task := range b.Tasks {
			trip, block := task.GTFS.Trip, id
			switch given := w.given[trip]; {
			case task.Kind != crew.Trip:
				w.emptyTrip(task, id)
			case trip == "":
			case given != "" && given != id:
				block, w.clashes = "", append(w.clashes, trip)
			case several[trip]:
				block = cmp.Or(given, task.GTFS.Block)
			case id != task.GTFS.Block && given == "":
				w.files[trips].append("", "", trip, id, "")
				w.given[trip] = id
			}
			w.blockOf[task.ID] = block
		}
	}
}

func (w *todsWriter) emptyTrip(task *crew.Task, block string) {
	id := unique(task.ID, w.tripIDs)
	w.tripOf[task.ID] = id
	w.files[trips].append(task.GTFS.Route, w.Service, id, block, string(task.Kind))
	from := w.stop(task.GTFS.From, task.From, map[bool]string{true: "garage", false: "crew location"}[task.Kind == crew.PullOut])
	to := w.stop(task.GTFS.To, task.To, map[bool]string{true: "garage", false: "crew location"}[task.Kind == crew.PullIn])
	w.files[stopTimes].append(id, timeOf(task.Start), timeOf(task.Start), from, "1")
	w.files[stopTimes].append(id, timeOf(task.End), timeOf(task.End), to, "2")
}

// runs gives each duty its own number as its id, or the next that is free if a run of other routes has that.
func (w *todsWriter) runs(duties []crew.Duty) error {
	numbers, free := map[int]bool{}, 0
	for _, d := range duties {
		numbers[d.Run] = true
	}
	for _, d := range duties {
		number := d.Run
		for ; number < 1 || w.runIDs[strconv.Itoa(number)] || number != d.Run && numbers[number]; number = free {
			free++
		}
		run, near := strconv.Itoa(number), map[string]string{} // by place: the stop that the driver last used, or else will use first
		for _, task := range slices.Backward(d.Tasks) {
			if _, known := w.tripOf[task.ID]; !known {
				return fmt.Errorf("%w: task %q is not of this feed", mcp.ErrInvalid, task.ID)
			}
			near[task.From] = task.GTFS.From
		}
		for sequence, e := range d.Events {
			var piece, block, trip, startsMid, endsMid string
			what, from, to := string(e.Activity), near[e.From], near[e.To]
			if task, mid := e.Task, map[bool]string{true: "1", false: "2"}; task != nil {
				piece, block, trip = run+"-"+strconv.Itoa(e.Piece), w.blockOf[task.ID], w.tripOf[task.ID]
				from, to, startsMid, endsMid, near[e.To] = task.GTFS.From, task.GTFS.To, mid[task.GTFS.StartsMid], mid[task.GTFS.EndsMid], task.GTFS.To
				if e.Activity == crew.Drive && task.Kind != crew.Trip {
					what = string(task.Kind)
				}
			}
			from, to = w.stop(from, e.From, "crew location"), w.stop(to, e.To, "crew location")
			w.files[runEvents].append(w.Service, run, strconv.Itoa(sequence+1), piece, block, job, what, trip, from, timeOf(e.Start), startsMid, to, timeOf(e.End), endsMid)
		}
	}
	return nil
}

// timeOf writes a time as GTFS does. That has none before the day begins.
func timeOf(minutes float64) string {
	seconds := int(math.Round(60 * max(minutes, 0)))
	return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}
