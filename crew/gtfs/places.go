package gtfs

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file groups stops into places.

type stop struct {
	id, name string
	parent   string
	lat, lon float64 // in radians
	located  bool
	listed   bool // in stops.txt
	relief   bool
	// Once it is known to be used: its place, and the stops that are near it or of its station. Travel may tell those apart.
	place, near string
}

func (r *reader) readStops() error {
	r.stops = map[string]*stop{}
	err := r.each("stops.txt", []string{"stop_id"}, func(record mcpio.Record) error {
		s := &stop{id: record.Text("stop_id"), parent: record.Text("parent_station"), listed: true}
		s.name = cmp.Or(record.Text("stop_name"), s.id)
		lat, latErr := strconv.ParseFloat(record.Text("stop_lat"), 64)
		lon, lonErr := strconv.ParseFloat(record.Text("stop_lon"), 64)
		s.located = latErr == nil && lonErr == nil && math.Abs(lat) <= 90 && math.Abs(lon) <= 360 && (lat != 0 || lon != 0)
		s.lat, s.lon, r.stops[s.id] = lat*math.Pi/180, lon*math.Pi/180, s
		return nil
	})
	if delete(r.stops, ""); err != nil {
		return err
	}
	relief := map[string]bool{}
	for _, id := range r.Options.Rules.GTFS.ReliefStops {
		relief[id] = false
	}
	for _, s := range r.stops {
		for _, id := range []string{s.id, s.parent} {
			if _, is := relief[id]; is && id != "" {
				s.relief, relief[id] = true, true
			}
		}
	}
	for _, id := range r.Options.Rules.GTFS.ReliefStops {
		if !relief[id] {
			return r.unknownStop("relief stop", id)
		}
	}
	return nil
}

// unknownStop returns the error for an id that no stop has. It may be a name.
func (r *reader) unknownStop(what, id string) error {
	var named []string
	for _, s := range r.stops {
		if strings.EqualFold(s.name, id) {
			named = append(named, s.id)
		}
	}
	cause := fmt.Errorf("the %s %q is not a stop_id", what, id)
	if slices.Sort(named); named != nil {
		cause = fmt.Errorf("%w; it is the name of %s", cause, listed(named))
	}
	return &mcpio.Error{File: r.files["stops.txt"].name, Err: cause}
}

// station returns the id of a stop's station, which need not be listed; or its own.
func (s *stop) station() string { return cmp.Or(s.parent, s.id) }

func metres(a, b *stop) float64 {
	const earthRadius = 6_371_008.8
	north, east := math.Sin((a.lat-b.lat)/2), math.Sin((a.lon-b.lon)/2)
	return 2 * earthRadius * math.Asin(math.Sqrt(min(north*north+math.Cos(a.lat)*math.Cos(b.lat)*east*east, 1)))
}

// area returns a name that is the same for stops between which a vehicle needs no trip.
func (s *stop) area() string { return cmp.Or(s.near, s.station()) }

// findPlaces gives a place to each stop at which a task starts or ends, and to each depot, and finds the travel between them.
func (r *reader) findPlaces() error {
	groups, err := r.groupStops()
	if err != nil {
		return err
	}
	given := r.givenTravel()
	r.Names, r.StopIDs, r.journeys = map[string]string{}, map[string]string{}, map[[2]string]int{}
	var places []*stop
	for _, group := range groups {
		size := len(group)
		if given.divides[group[0].near] {
			size = 1
		}
		for stops := range slices.Chunk(group, size) {
			first, err := r.makePlace(stops, size < len(group))
			if places = append(places, first); err != nil {
				return err
			}
		}
	}
	r.note("the tasks start and end at %d places: stops of one station, or within %v m, are one", len(places), r.samePlace())
	if r.Options.Travel == nil {
		r.estimateTravel(places)
	} else {
		r.takeTravel(given, groups)
	}
	return nil
}

func (r *reader) samePlace() float64 { return or(r.Options.Rules.GTFS.SamePlaceMetres, 250) }

// groupStops puts two stops together if a chain of them, each near the next or of its station, joins them.
func (r *reader) groupStops() (groups [][]*stop, _ error) {
	used := map[*stop]bool{}
	for _, t := range r.trips {
		for k := 0; k < len(t.calls) && !t.hidden(); k++ {
			used[t.calls[k].stop] = true
		}
	}
	for _, id := range r.depots() {
		if s := r.stops[id]; s != nil {
			used[s] = true
		} else if !slices.ContainsFunc(r.Options.Travel, func(t crew.Travel) bool { return t.From == id }) {
			return nil, r.unknownStop("depot", id)
		}
	}
	left := slices.SortedFunc(maps.Keys(used), func(a, b *stop) int { return cmp.Or(cmp.Compare(a.station(), b.station()), cmp.Compare(a.id, b.id)) })
	for near := r.samePlace(); len(left) > 0; {
		group := []*stop{left[0]}
		left = left[1:]
		for k := 0; k < len(group); k++ {
			group[k].near = group[0].station()
			left = slices.DeleteFunc(left, func(s *stop) bool {
				joins := s.station() == group[k].station() || s.located && group[k].located && metres(s, group[k]) <= near
				if joins {
					group = append(group, s)
				}
				return joins
			})
		}
		if groups = append(groups, group); len(groups) > crew.MostPlaces || r.ctx.Err() != nil {
			return nil, cmp.Or(r.ctx.Err(), r.fault("the trips start and end at more than %d places; choose some routes", crew.MostPlaces))
		}
	}
	return groups, nil
}

// makePlace makes one of some stops, and returns one of them. It has the id of its depot, or else of its first station or stop.
func (r *reader) makePlace(stops []*stop, divided bool) (*stop, error) {
	first, id, depots := stops[0], stops[0].station(), r.depots()
	if divided {
		id = first.id
	}
	for _, s := range stops {
		if slices.Contains(depots, s.id) && slices.Contains(depots, id) && id != s.id {
			return nil, r.fault("the depots %q and %q are one place; list one of them, or lower same-place-metres", id, s.id)
		} else if slices.Contains(depots, s.id) {
			first, id = s, s.id
		}
	}
	for _, s := range stops {
		if s.place = id; !first.located && s.located {
			first = s
		}
	}
	if r.Names[id] = cmp.Or(r.stops[id], first).name; first.listed {
		r.StopIDs[id] = first.id
	}
	return first, nil
}

// findRulePlaces says which places each meal place and relief place stands for. One at which no task starts or ends stands for those of its station, or near it.
func (r *reader) findRulePlaces() error {
	used := map[*stop][]string{}
	for _, s := range r.stops {
		if s.place != "" {
			used[s] = []string{s.place}
		}
	}
	for _, task := range r.Tasks {
		if s := r.stops[task.GTFS.To]; s != nil && !slices.Contains(used[s], task.To) {
			used[s] = append(used[s], task.To)
		}
	}
	rules := r.Options.Rules.Duty
	for k, id := range slices.Concat(rules.MealPlaces, rules.ReliefPlaces) {
		named, places := r.stops[id], []string(nil)
		for s, own := range used {
			switch {
			case s.station() == id, named != nil && named.place != "" && s.place == named.place:
			case named == nil || named.place != "":
				continue
			case s.station() != named.station() && !(s.located && named.located && metres(s, named) <= r.samePlace()):
				continue
			}
			places = append(places, own...)
		}
		if named == nil && places == nil && !slices.Contains(r.depots(), id) {
			return r.unknownStop(map[bool]string{true: "meal place", false: "relief place"}[k < len(rules.MealPlaces)], id)
		} else if r.Stops == nil {
			r.Stops = map[string][]string{}
		}
		r.Stops[id] = slices.Compact(slices.Sorted(slices.Values(places)))
	}
	return nil
}
