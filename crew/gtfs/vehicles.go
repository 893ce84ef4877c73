package gtfs

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file finds which trips one vehicle works. As the GTFS reference says, a link between two trips beats a block_id. Only what has neither is chained.

// readLinks reads the linked trips, and then forgets those of other routes that say nothing of a vehicle.
func (r *reader) readLinks() error {
	linked := map[*trip]bool{}
	err := r.each("transfers.txt", nil, func(record mcpio.Record) error {
		from, to, kind := r.byID[record.Text("from_trip_id")], r.byID[record.Text("to_trip_id")], record.Text("transfer_type")
		if from != nil && to != nil && (kind == "4" || kind == "5") {
			from.links, linked[from], linked[to] = append(from.links, to), true, true
		}
		return nil
	})
	r.trips = slices.DeleteFunc(r.trips, func(t *trip) bool {
		idle := t.outside && t.block == "" && !linked[t]
		if idle {
			delete(r.byID, t.id)
		}
		return idle
	})
	return err
}

// findVehicles takes the departures in order of time. It names the vehicles that the feed gives, and those that also work a trip which makes no task.
func (r *reader) findVehicles(all []*departure) error {
	if r.Options.Reblock {
		return nil
	}
	link(all)
	r.followBlocks(all)
	taken, numbers := map[string]bool{"": true}, map[string]int{}
	for _, d := range all {
		taken[d.group] = true
	}
	for _, d := range all {
		switch {
		case d.hidden():
		case r.Options.Rules.Vehicles.Depot != "" && (d.before != nil && d.before.outside || d.after != nil && d.after.outside):
			return r.fault("the vehicle of trip %q also works a route that is left out, so it neither pulls out nor in there; add that route, or give --reblock", d.id)
		case d.before != nil && !d.before.hidden():
			d.vehicle = d.before.vehicle
		case d.group == "" && d.before == nil && !d.leadsToHidden():
		case d.group != "" && numbers[d.group] == 0:
			d.vehicle, numbers[d.group] = d.group, 1
		default: // a block that is made up, or a further part of one
			for taken[d.vehicle] {
				numbers[d.group]++
				d.vehicle = map[bool]string{true: "v", false: d.group + "#"}[d.group == ""] + strconv.Itoa(numbers[d.group])
			}
			taken[d.vehicle] = true
		}
	}
	return nil
}

func (d *departure) leadsToHidden() bool {
	for d != nil && !d.hidden() {
		d = d.after
	}
	return d != nil
}

func join(a, b *departure) { a.after, b.before = b, a }

// link joins each departure to the first that it is linked to and can reach. Where vehicles are coupled or divided, one trip goes on with each.
func link(all []*departure) {
	later := map[*trip][]*departure{} // those that nothing is joined to yet, the latest first
	for _, d := range slices.Backward(all) {
		var next *departure
		for _, t := range d.links {
			for _, e := range slices.Backward(later[t]) {
				if e.start() >= d.end() {
					if next == nil || e.start() < next.start() {
						next = e
					}
					break
				}
			}
		}
		if next != nil {
			join(d, next)
			d.group, later[next.trip] = cmp.Or(d.group, next.group), slices.DeleteFunc(later[next.trip], func(e *departure) bool { return e == next })
		}
		later[d.trip] = append(later[d.trip], d)
	}
	for _, d := range all {
		if d.before != nil {
			d.group = cmp.Or(d.group, d.before.group)
		}
	}
}

// followBlocks joins each departure to the one before it in its block. Where those overlap the block has several vehicles,
// as is usual for trips by frequency, and it takes the one that has waited longest at its first stop.
func (r *reader) followBlocks(all []*departure) {
	free, last, several := map[string][]*departure{}, map[string]*departure{}, map[string]bool{}
	var cuts []string
	for _, d := range all {
		if d.group == "" {
			continue
		}
		fits := func(b *departure) bool { return b != nil && b.after == nil && b.end() <= d.start() }
		free[d.group] = slices.DeleteFunc(free[d.group], func(b *departure) bool { return b.after != nil })
		k := slices.IndexFunc(free[d.group], func(b *departure) bool { return fits(b) && b.last().area() == d.first().area() })
		switch before := last[d.group]; {
		case d.before != nil || before == nil:
		case fits(before) && (!several[d.group] || !d.frequent && (k < 0 || before.last().area() == d.first().area())):
			join(before, d)
		case k >= 0:
			join(free[d.group][k], d)
		default:
			if several[d.group] = true; !d.frequent && !d.hidden() && before.after == nil {
				cuts = append(cuts, d.id)
			}
		}
		free[d.group], last[d.group] = append(free[d.group], d), d
	}
	for _, d := range all {
		if d.frequent && several[d.group] && !d.hidden() {
			r.Chained++
		}
	}
	if cuts != nil {
		r.warn("these trips start before the one before them in their block has ended, so the block is cut there: %s", listed(cuts))
	}
}

// chain gives vehicles to the trips that have none, and adds the empty running.
func (r *reader) chain(shown []*departure) error {
	linked, areas, unknown := map[string]string{}, map[string]string{}, 0
	for _, d := range shown {
		if r.Options.Reblock || d.group == "" && d.before == nil {
			unknown++
		}
		if areas[d.first().place], areas[d.last().place] = d.first().area(), d.last().area(); d.after != nil {
			linked[d.tasks[1]] = d.after.tasks[0]
		}
	}
	reading, err := r.Chain(r.ctx, r.Options.Rules, crew.Chaining{Start: r.Options.Start, Linked: linked, Near: func(from, to string) bool { return areas[from] == areas[to] }})
	if err != nil {
		return cmp.Or(r.ctx.Err(), r.fault("%w", err))
	}
	for _, note := range reading.Notes {
		r.note("%s", note)
	}
	for _, warning := range reading.Warnings {
		r.warn("%s", warning)
	}
	if unknown > 1 {
		r.Chained += unknown
	}
	return nil
}
