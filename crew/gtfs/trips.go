package gtfs

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file reads the times of the trips. All are seconds.

type trip struct {
	id, block string
	at        *mcpio.Error // its line in trips.txt
	// calls has its first stop, its last, and any relief stops between; in order, once all are read.
	calls      []call
	departures []int // by frequencies.txt, if it is listed there
	frequent   bool
	flexible   bool // it is booked on demand, and has no times
}

// call is a line of stop_times.txt.
type call struct {
	sequence           int
	arrival, departure int     // or blank
	distance           float64 // along the shape, or blank
	stop               *stop
	at                 *mcpio.Error
}

const blank = -1

// secondsOf reads a time, H:MM:SS, which may be blank.
func secondsOf(record mcpio.Record, field string) (seconds int, _ error) {
	text := record.Text(field)
	if text == "" {
		return blank, nil
	}
	parts := 0
	for part := range strings.SplitSeq(text, ":") {
		n, err := strconv.ParseUint(part, 10, 8)
		if parts++; err != nil || parts > 1 && n >= 60 {
			parts = 0
			break
		}
		seconds = 60*seconds + int(n)
	}
	if parts != 2 && parts != 3 {
		return 0, faultAt(record, "%s %q is not a time as HH:MM:SS", field, text)
	} else if parts == 2 {
		seconds *= 60
	}
	return seconds, nil
}

// mostDepartures keeps a mistaken headway from filling the memory.
const mostDepartures = 1_000_000

func (r *reader) readFrequencies() error {
	all := 0
	return r.each("frequencies.txt", []string{"trip_id", "start_time", "end_time", "headway_secs"}, func(record mcpio.Record) error {
		t := r.byID[record.Text("trip_id")]
		if t == nil {
			return nil
		}
		start, startErr := secondsOf(record, "start_time")
		end, endErr := secondsOf(record, "end_time")
		headway, err := strconv.ParseUint(record.Text("headway_secs"), 10, 30)
		switch t.frequent = true; {
		case startErr != nil || endErr != nil:
			return cmp.Or(startErr, endErr)
		case start == blank || end < start:
			return faultAt(record, "start_time is %q and end_time %q; want two times, in order", record.Text("start_time"), record.Text("end_time"))
		case err != nil || headway == 0:
			return faultAt(record, "headway_secs is %q; want a whole number above 0", record.Text("headway_secs"))
		}
		for at := start; at < end; at += int(headway) {
			t.departures, all = append(t.departures, at), all+1
		}
		if all > mostDepartures {
			return faultAt(record, "the number of departures is %w of %d", mcpio.ErrLimit, mostDepartures)
		}
		return nil
	})
}

// eachCall visits the stop times of some trips. They may come in any order.
func (r *reader) eachCall(trips map[string]*trip, visit func(*trip, call, mcpio.Record)) error {
	var last string
	var t *trip
	return r.each("stop_times.txt", []string{"trip_id", "stop_sequence"}, func(record mcpio.Record) (err error) {
		if id := record.Text("trip_id"); id != last {
			last, t = id, trips[id]
		}
		if t == nil {
			return nil
		}
		c := call{stop: r.stops[record.Text("stop_id")], distance: blank}
		if c.arrival, err = secondsOf(record, "arrival_time"); err != nil {
			return err
		}
		if c.departure, err = secondsOf(record, "departure_time"); err != nil {
			return err
		}
		if c.arrival == blank {
			c.arrival = c.departure
		} else if c.departure == blank {
			c.departure = c.arrival
		}
		if c.arrival == blank && record.Text("start_pickup_drop_off_window") != "" {
			t.flexible = true
			return nil
		}
		if c.sequence, err = strconv.Atoi(record.Text("stop_sequence")); err != nil {
			return faultAt(record, "stop_sequence %q is not a whole number", record.Text("stop_sequence"))
		}
		if id := strings.Clone(record.Text("stop_id")); c.stop == nil && id == "" {
			return faultAt(record, "stop_id is blank")
		} else if c.stop == nil {
			c.stop = &stop{id: id, name: id, relief: slices.Contains(r.Options.Rules.GTFS.ReliefStops, id)}
			r.stops[id] = c.stop
		}
		visit(t, c, record)
		return nil
	})
}

func bySequence(a, b call) int { return cmp.Compare(a.sequence, b.sequence) }

func (r *reader) readStopTimes() error {
	err := r.eachCall(r.byID, func(t *trip, c call, record mcpio.Record) {
		at, _ := slices.BinarySearchFunc(t.calls, c, bySequence)
		if at > 0 && at < len(t.calls) && !c.stop.relief {
			return
		}
		c.at = record.Fault(nil)
		t.calls = slices.Insert(t.calls, at, c)
		for _, k := range []int{len(t.calls) - 2, 1} { // one that was at an end may be so no more
			if k > 0 && k < len(t.calls)-1 && !t.calls[k].stop.relief {
				t.calls = slices.Delete(t.calls, k, k+1)
			}
		}
	})
	if err != nil {
		return err
	}
	var timeless []string
	untimed := map[string]*trip{}
	r.trips = slices.DeleteFunc(r.trips, func(t *trip) bool {
		if t.flexible || len(t.calls) < 2 {
			timeless = append(timeless, t.id)
			return true
		}
		for _, end := range []call{t.calls[0], t.calls[len(t.calls)-1]} {
			if end.arrival == blank && err == nil {
				end.at.Err, err = fmt.Errorf("trip %q has no time at its first or its last stop", t.id), end.at
			}
		}
		if slices.ContainsFunc(t.calls, func(c call) bool { return c.arrival == blank }) {
			untimed[t.id] = t
		}
		return false
	})
	if timeless != nil {
		r.warn("%d trips are left out, as they run on demand or have fewer than two stop times: %s", len(timeless), listed(timeless))
	}
	if err != nil || len(untimed) == 0 {
		return err
	}
	return r.interpolate(untimed)
}

// interpolate reads some trips again, and gives their relief stops times between those of the timed stops on either side:
// by distance along the shape if that is given, and otherwise by the count of stops.
func (r *reader) interpolate(trips map[string]*trip) error {
	all := map[*trip][]call{}
	err := r.eachCall(trips, func(t *trip, c call, record mcpio.Record) {
		if distance, err := strconv.ParseFloat(record.Text("shape_dist_traveled"), 64); err == nil {
			c.distance = distance
		}
		all[t] = append(all[t], c)
	})
	for t, calls := range all {
		slices.SortStableFunc(calls, bySequence)
		for k, c := range t.calls {
			at, _ := slices.BinarySearchFunc(calls, c, bySequence)
			from, to := at, min(at, len(calls)-1)
			for from > 0 && c.arrival == blank && calls[from].arrival == blank {
				from--
			}
			for to < len(calls)-1 && c.arrival == blank && calls[to].arrival == blank {
				to++
			}
			if from >= to {
				continue
			}
			share := float64(at-from) / float64(to-from)
			if a, here, b := calls[from].distance, calls[at].distance, calls[to].distance; a >= 0 && a <= here && here <= b && a < b && b < math.MaxFloat32 {
				share = (here - a) / (b - a)
			}
			t.calls[k].arrival = calls[from].departure + int(share*float64(calls[to].arrival-calls[from].departure))
			t.calls[k].departure = t.calls[k].arrival
		}
	}
	r.note("%d trips have no time at a relief stop, so it is interpolated", len(trips))
	return err
}
