package gtfs

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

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

const job = "Driver"

// runService returns the id of the runs' service, and whether that is the feed's own.
func (f *Feed) runService() (id string, own bool) {
	id = f.ownService()
	return cmp.Or(id, "runs-"+f.date.Format(gtfsDate)), id != ""
}

// tods numbers the runs from 1, but for the ids that are taken.
func (f *Feed) tods(duties []crew.Duty, taken map[string]bool) ([]File, error) {
	events := File{"run_events.txt", [][]string{{
		"service_id", "run_id", "event_sequence", "piece_id", "block_id", "job_type", "event_type", "trip_id",
		"start_location", "start_time", "start_mid_trip", "end_location", "end_time", "end_mid_trip",
	}}}
	dates := File{"calendar_dates_supplement.txt", [][]string{{"service_id", "date", "exception_type"}}}
	stops := File{"stops_supplement.txt", [][]string{{"stop_id", "stop_name", "TODS_location_type"}}}
	service, own := f.runService()
	if !own {
		dates.lines = append(dates.lines, []string{service, f.date.Format(gtfsDate), "1"})
	}
	add := func(id string) string {
		if !slices.ContainsFunc(stops.lines[1:], func(line []string) bool { return line[0] == id }) {
			stops.lines = append(stops.lines, []string{id, id, "crew location"})
		}
		return id
	}
	idOf := func(s *stop) string {
		if !s.listed {
			return add(s.id)
		}
		return s.id
	}
	number := 0
	for _, d := range duties {
		for number++; taken[strconv.Itoa(number)]; {
			number++
		}
		run, near := strconv.Itoa(number), map[string]string{} // by place: the stop that the driver last used, or else will use first
		for _, task := range slices.Backward(d.Tasks) {
			p, known := f.parts[task.ID]
			if !known {
				return nil, fmt.Errorf("%w: task %q is not of this feed", mcp.ErrInvalid, task.ID)
			}
			near[task.From] = idOf(p.calls[p.call].stop)
		}
		at := func(place string) string {
			if id := cmp.Or(near[place], f.stopOf[place]); id != "" {
				return id
			}
			return add(place)
		}
		for sequence, e := range d.Events {
			var piece, block, trip, startsMid, endsMid string
			from, to := at(e.From), at(e.To)
			if e.Task != nil {
				p, mid := f.parts[e.Task.ID], map[bool]string{true: "1", false: "2"}
				piece, block, trip = run+"-"+strconv.Itoa(e.Piece), p.block, p.id
				from, to = idOf(p.calls[p.call].stop), idOf(p.calls[p.call+1].stop)
				startsMid, endsMid, near[e.To] = mid[p.call > 0], mid[p.call+2 < len(p.calls)], to
			}
			events.lines = append(events.lines, []string{
				service, run, strconv.Itoa(sequence + 1), piece, block, job, string(e.Activity), trip, from, timeOf(e.Start), startsMid, to, timeOf(e.End), endsMid,
			})
		}
	}
	return []File{events, dates, stops}, nil
}

// timeOf writes a time as GTFS does. That has none before the day begins.
func timeOf(minutes float64) string {
	seconds := int(math.Round(60 * max(minutes, 0)))
	return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}
