package gtfs

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strconv"
	"time"

	"github.com/maxcover/maxcover/crew"
)

// This file makes tasks of the trips, and finds their vehicles.

// departure is one running of a trip.
type departure struct {
	*trip
	id      string
	shift   int // seconds after the trip's own times
	vehicle string
}

func (d departure) start() float64 { return minuteOf(d.calls[0].departure + d.shift) }
func (d departure) end() float64   { return minuteOf(d.calls[len(d.calls)-1].arrival + d.shift) }

func minuteOf(seconds int) float64 { return float64(seconds / 60) }

// part is the stretch of a trip that a task drives: from one of its calls to the next.
type part struct {
	*trip
	call int
}

func (r *reader) makeTasks() error {
	var all []departure
	for _, t := range r.trips {
		for k, c := range t.calls[1:] {
			if before := t.calls[k]; c.arrival < before.departure || k > 0 && before.departure < before.arrival {
				c.at.Err = fmt.Errorf("trip %q ends before it starts: it reaches %q at %s, and leaves %q at %s; write a time after midnight as 24:20:00",
					t.id, c.stop.id, crew.Clock(float64(c.arrival)/60), before.stop.id, crew.Clock(float64(before.departure)/60))
				return c.at
			}
		}
		if !t.frequent {
			all = append(all, departure{t, t.id, 0, t.block})
		}
		slices.Sort(t.departures)
		for k, at := range slices.Compact(t.departures) { // many vehicles share it, whatever its block_id
			all = append(all, departure{t, t.id + "#" + strconv.Itoa(k), at - t.calls[0].departure, ""})
		}
	}
	if len(all) == 0 {
		return r.fault("none of the trips on %s has times", r.date.Format(time.DateOnly))
	}
	slices.SortStableFunc(all, func(a, b departure) int {
		return cmp.Or(cmp.Compare(a.start(), b.start()), cmp.Compare(a.end(), b.end()))
	})
	r.note("%d trips run on %s", len(all), r.date.Format("Monday 2006-01-02"))
	places, err := r.groupStops()
	if err != nil {
		return err
	}
	if r.Options.Travel == nil {
		r.estimateTravel(places)
	} else {
		r.takeTravel()
	}
	r.chain(all)
	return r.cut(all)
}

// chain gives vehicles to the trips that have none. Each takes the one that has waited longest at its first place.
func (r *reader) chain(all []departure) {
	rules := r.Options.Rules.GTFS
	least, most := or(rules.MinLayover, 3), or(rules.MaxLayover, 60)
	blocks, waiting := map[string]bool{}, map[string][]departure{}
	for _, d := range all {
		blocks[d.vehicle] = true
	}
	chained, vehicles, number := 0, 0, 0
	for k := range all {
		d := &all[k]
		if d.vehicle != "" {
			continue
		}
		from, to := d.calls[0].stop.place, d.calls[len(d.calls)-1].stop.place
		queue := slices.DeleteFunc(waiting[from], func(w departure) bool { return d.start()-w.end() > most })
		if len(queue) > 0 && d.start()-queue[0].end() >= least {
			d.vehicle, queue = queue[0].vehicle, queue[1:]
		} else {
			for vehicles++; d.vehicle == "" || blocks[d.vehicle]; d.vehicle = "v" + strconv.Itoa(number) {
				number++
			}
		}
		waiting[from], chained = queue, chained+1
		at := sort.Search(len(waiting[to]), func(i int) bool { return waiting[to][i].end() > d.end() })
		waiting[to] = slices.Insert(waiting[to], at, *d)
	}
	if chained > 0 {
		r.note("%d trips have no block_id, so they are chained first in, first out, with layovers of %v to %v minutes: %d vehicles", chained, least, most, vehicles)
	}
}

// cut makes a task of each part of each departure.
func (r *reader) cut(all []departure) error {
	r.parts = map[string]part{}
	var trips []*trip // by task
	for _, d := range all {
		for k, to := range d.calls[1:] {
			from, id := d.calls[k], d.id
			if len(d.calls) > 2 {
				id += "#" + strconv.Itoa(k)
			}
			r.Tasks = append(r.Tasks, crew.Task{
				ID: id, Start: minuteOf(from.departure + d.shift), End: minuteOf(to.arrival + d.shift),
				From: from.stop.place, To: to.stop.place, Block: d.vehicle, FromName: from.stop.name, ToName: to.stop.name,
			})
			r.parts[id], trips = part{d.trip, k}, append(trips, d.trip)
		}
	}
	if relief := r.Options.Rules.GTFS.ReliefStops; len(r.Tasks) > len(all) {
		r.note("cut at the relief stops, the trips make %d tasks", len(r.Tasks))
	} else if len(relief) > 0 {
		r.warn("no trip passes a relief stop on its way, so none is cut: %s", listed(relief))
	}
	err := r.Validate()
	if fault, ok := errors.AsType[*crew.TaskError](err); ok {
		trips[fault.Task].at.Err = fault.Err
		return trips[fault.Task].at
	}
	return err
}
