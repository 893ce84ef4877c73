package gtfs

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/maxcover/maxcover/crew"
)

// This file makes tasks of the trips.

// departure is one running of a trip.
type departure struct {
	*trip
	id    string
	shift int // seconds after the trip's own times

	group         string     // the block_id that it goes by: its own, or that of a trip that is linked to it
	before, after *departure // on its vehicle
	vehicle       string
	tasks         [2]string // the ids of its first and its last
}

func (d departure) start() float64 { return minuteOf(d.calls[0].departure + d.shift) }
func (d departure) end() float64   { return minuteOf(d.calls[len(d.calls)-1].arrival + d.shift) }

func (d departure) first() *stop { return d.calls[0].stop }
func (d departure) last() *stop  { return d.calls[len(d.calls)-1].stop }

func minuteOf(seconds int) float64 { return float64(seconds / 60) }

func (r *reader) makeTasks() error {
	all := r.departures()
	shown := slices.DeleteFunc(slices.Clone(all), (*departure).hidden)
	if err := r.reportLeftOut(len(shown) == 0); err != nil {
		return err
	}
	r.note("%d trips run on %s", len(shown), r.Date.Format("Monday 2006-01-02"))
	if err := r.findPlaces(); err != nil {
		return err
	}
	if err := cmp.Or(r.findVehicles(all), r.cut(shown)); err != nil {
		return err
	}
	if err := r.chain(shown); err != nil {
		return err
	}
	r.followVehicles()
	r.dropUnusedTravel()
	return r.findRulePlaces()
}

// departures returns them all in order of time. A trip that is left out is among them if it has any time, as its vehicle is then busy.
func (r *reader) departures() (all []*departure) {
	for _, t := range r.trips {
		if t.fault != nil {
			k := slices.IndexFunc(t.calls, func(c call) bool { return c.arrival != blank })
			if k < 0 {
				continue
			}
			t.calls = t.calls[k : k+1]
			t.calls[0].arrival = t.calls[0].departure
		}
		if !t.frequent {
			all = append(all, &departure{trip: t, id: t.id, shift: t.nextDay, group: t.block})
		}
		slices.Sort(t.departures)
		for k, at := range slices.Compact(t.departures) {
			all = append(all, &departure{trip: t, id: t.id + "#" + strconv.Itoa(k), shift: at - t.calls[0].departure, group: t.block})
		}
	}
	slices.SortStableFunc(all, func(a, b *departure) int {
		return cmp.Or(cmp.Compare(a.start(), b.start()), cmp.Compare(a.end(), b.end()))
	})
	return all
}

// reportLeftOut names the trips that are left out. If no others are left, the first one's fault is the feed's.
func (r *reader) reportLeftOut(noneLeft bool) error {
	for _, t := range r.trips {
		if t.fault == nil || t.outside {
			continue
		}
		if noneLeft {
			t.fault.Err = fmt.Errorf("no trip on %s can be read; of trip %q, %w", r.Date.Format(time.DateOnly), t.id, t.fault.Err)
			return t.fault
		}
		if r.LeftOut = append(r.LeftOut, t.id); len(r.LeftOut) <= mostListed {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: trip %q is left out, as %v", t.fault.File, t.fault.Line, t.id, t.fault.Err))
		}
	}
	if noneLeft {
		return r.fault("none of the trips on %s has times", r.Date.Format(time.DateOnly))
	} else if len(r.LeftOut) > mostListed {
		r.warn("%d more trips are left out: %s", len(r.LeftOut)-mostListed, listed(r.LeftOut[mostListed:]))
	}
	return nil
}

// cut makes a task of each part of each departure.
func (r *reader) cut(all []*departure) error {
	r.unlisted = map[string]bool{}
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
				Route: cmp.Or(r.routeNames[d.route], d.route), Headsign: d.headsign,
				GTFS: crew.FeedTask{Trip: d.trip.id, Route: d.route, Block: d.block, From: from.stop.id, To: to.stop.id, StartsMid: k > 0, EndsMid: k+2 < len(d.calls)},
			})
			trips, d.tasks = append(trips, d.trip), [2]string{cmp.Or(d.tasks[0], id), id}
			r.unlisted[from.stop.id], r.unlisted[to.stop.id] = !from.stop.listed, !to.stop.listed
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
