package gtfs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/internal/midnight"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file reads the times of the trips. All are seconds.

type trip struct {
	id, route, headsign, block string
	at                         *mcpio.Error // its line in trips.txt
	// calls has its first stop, its last, and any relief stops between; in order, once all are read.
	calls      []call
	departures []int // by frequencies.txt, if it is listed there
	frequent   bool
	nextDay    int          // what is added to its times, if they are of the next day
	links      []*trip      // that its vehicle goes on to, by transfers.txt
	outside    bool         // it is on a route that is not asked for, and matters only for what its vehicle does
	fault      *mcpio.Error // why it is left out, or nil
}

func (t *trip) leaveOut(why *mcpio.Error) { t.fault = cmp.Or(t.fault, why) }

// hidden reports whether a trip makes no task.
func (t *trip) hidden() bool { return t.outside || t.fault != nil }

// call is a line of stop_times.txt.
type call struct {
	sequence           int
	arrival, departure int     // or blank
	distance           float64 // along the shape, or blank
	stop               *stop
	at                 *mcpio.Error // its line, and why it cannot begin or end a task, if it cannot
}

const blank = -1

// secondsOf reads a time, H:MM:SS, which may be blank.
func secondsOf(record mcpio.Record, field string) (seconds int, _ *mcpio.Error) {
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
		return blank, faultAt(record, "%s %q is not a time as HH:MM:SS", field, text)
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
		if end != blank && end < start && end < halfDay { // it runs past midnight
			end += 2 * halfDay
		}
		switch t.frequent = true; {
		case startErr != nil || endErr != nil:
			t.leaveOut(cmp.Or(startErr, endErr))
		case start == blank || end < start:
			t.leaveOut(faultAt(record, "start_time is %q and end_time %q; want two times, in order", record.Text("start_time"), record.Text("end_time")))
		case err != nil || headway == 0:
			t.leaveOut(faultAt(record, "headway_secs is %q; want a whole number above 0", record.Text("headway_secs")))
		}
		for at := start; at < end && t.fault == nil; at += int(headway) {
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
		if c.sequence, err = strconv.Atoi(strings.TrimSuffix(record.Text("stop_sequence"), ".0")); err != nil {
			t.leaveOut(faultAt(record, "stop_sequence %q is not a whole number", record.Text("stop_sequence")))
			return nil
		}
		var arrivalErr, departureErr *mcpio.Error
		c.arrival, arrivalErr = secondsOf(record, "arrival_time")
		c.departure, departureErr = secondsOf(record, "departure_time")
		if c.arrival == blank {
			c.arrival = c.departure
		} else if c.departure == blank {
			c.departure = c.arrival
		}
		switch id := record.Text("stop_id"); {
		case c.arrival == blank && record.Text("start_pickup_drop_off_window") != "":
			c.stop, c.at = &stop{}, faultAt(record, "it begins or ends on demand")
		case id == "":
			c.stop, c.at = &stop{}, faultAt(record, "stop_id is blank")
		case c.stop == nil:
			id = strings.Clone(id)
			c.stop = &stop{id: id, name: id, relief: slices.Contains(r.Options.Rules.GTFS.ReliefStops, id)}
			r.stops[id] = c.stop
		}
		if c.arrival == blank {
			c.at = cmp.Or(c.at, arrivalErr, departureErr)
		}
		visit(t, c, record)
		return nil
	})
}

func bySequence(a, b call) int { return cmp.Compare(a.sequence, b.sequence) }

func (r *reader) readStopTimes() error {
	err := r.eachCall(r.byID, func(t *trip, c call, record mcpio.Record) {
		at, twice := slices.BinarySearchFunc(t.calls, c, bySequence)
		if at > 0 && at < len(t.calls) && !c.stop.relief || twice && t.calls[at].stop == c.stop && t.calls[at].arrival == c.arrival {
			return
		}
		c.at = cmp.Or(c.at, record.Fault(nil))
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
	var late []string
	untimed := map[string]*trip{}
	for _, t := range r.trips {
		if t.checkEnds(); passMidnight(t.calls) && !t.hidden() {
			late = append(late, t.id)
		}
		if !t.hidden() && slices.ContainsFunc(t.calls, func(c call) bool { return c.arrival == blank }) {
			untimed[t.id] = t
		}
	}
	if late != nil {
		r.warn("the times of these trips go back at midnight, and are read as going on past 24:00:00: %s", listed(append(late, r.moveToNextDay()...)))
	}
	if len(untimed) > 0 {
		err = r.interpolate(untimed)
	}
	for _, t := range r.trips {
		t.checkOrder()
	}
	return err
}

// checkEnds leaves a trip out unless it is known when and where it begins and ends.
func (t *trip) checkEnds() {
	if len(t.calls) < 2 {
		t.leaveOut(&mcpio.Error{File: t.at.File, Line: t.at.Line, Err: errors.New("it has fewer than two stop times")})
		return
	}
	for _, end := range []call{t.calls[0], t.calls[len(t.calls)-1]} {
		if end.arrival == blank {
			end.at.Err = cmp.Or(end.at.Err, errors.New("it has no time at its first or its last stop"))
		}
		if end.at.Err != nil {
			t.leaveOut(end.at)
		}
	}
}

// checkOrder leaves a trip out if its times go back.
func (t *trip) checkOrder() {
	for k := 1; k < len(t.calls) && t.fault == nil; k++ {
		if before, c := t.calls[k-1], t.calls[k]; c.arrival < before.departure || k > 1 && before.departure < before.arrival {
			c.at.Err = fmt.Errorf("it ends before it starts: it reaches %q at %s, and leaves %q at %s",
				c.stop.id, crew.Clock(float64(c.arrival)/60), before.stop.id, crew.Clock(float64(before.departure)/60))
			t.leaveOut(c.at)
		}
	}
}

const halfDay = 12 * 3600

// passMidnight puts on the next day the times that go back by more than half a day, and reports whether any did.
func passMidnight(calls []call) (passes bool) {
	last := 0
	for k := range calls {
		for _, time := range []*int{&calls[k].arrival, &calls[k].departure} {
			if *time != blank && *time < last-halfDay {
				*time, passes = *time+2*halfDay, true
			}
			last = max(last, *time)
		}
	}
	return passes
}

// moveToNextDay is for a feed that writes 00:20 for 24:20. It moves the trips that follow those of the evening in their blocks, and returns their ids.
func (r *reader) moveToNextDay() (moved []string) {
	spans := map[string][]midnight.Span{}
	timed := slices.DeleteFunc(slices.Clone(r.trips), func(t *trip) bool { return t.block == "" || t.fault != nil || t.frequent })
	for _, t := range timed {
		spans[t.block] = append(spans[t.block], midnight.Span{Start: departure{trip: t}.start(), End: departure{trip: t}.end()})
	}
	before := map[string]float64{}
	for block, own := range spans {
		before[block] = midnight.OfVehicle(own)
	}
	for _, t := range timed {
		if (departure{trip: t}).start() < before[t.block] {
			t.nextDay, moved = 2*halfDay, append(moved, t.id)
		}
	}
	return moved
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
		passMidnight(calls)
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
