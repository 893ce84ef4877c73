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

// This file groups stops into places, and finds the travel between them.

type stop struct {
	id, name string
	parent   string
	lat, lon float64 // in radians
	located  bool
	listed   bool // in stops.txt
	relief   bool
	place    string // once it is known to be used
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

// groupStops gives a place to each stop at which a task starts or ends, and to each depot. Two are in one place if a chain
// of them, each near the next or of its station, joins them. A place has the id of its depot, or else of its first station or stop.
// It returns a stop of each.
func (r *reader) groupStops() (places []*stop, _ error) {
	used := map[*stop]bool{}
	for _, t := range r.trips {
		for _, c := range t.calls {
			used[c.stop] = true
		}
	}
	depots := r.Options.Rules.Duty.Depots
	for _, id := range depots {
		if s := r.stops[id]; s != nil {
			used[s] = true
		} else if !slices.ContainsFunc(r.Options.Travel, func(t crew.Travel) bool { return t.From == id }) {
			return nil, r.unknownStop("depot", id)
		}
	}
	left := slices.SortedFunc(maps.Keys(used), func(a, b *stop) int { return cmp.Or(cmp.Compare(a.station(), b.station()), cmp.Compare(a.id, b.id)) })
	near := or(r.Options.Rules.GTFS.SamePlaceMetres, 250)
	r.Names, r.stopOf = map[string]string{}, map[string]string{}
	for len(left) > 0 {
		group := []*stop{left[0]}
		left = left[1:]
		for k := 0; k < len(group); k++ {
			left = slices.DeleteFunc(left, func(s *stop) bool {
				joins := s.station() == group[k].station() || s.located && group[k].located && metres(s, group[k]) <= near
				if joins {
					group = append(group, s)
				}
				return joins
			})
		}
		first, id := group[0], group[0].station()
		for _, s := range group {
			if slices.Contains(depots, s.id) && slices.Contains(depots, id) && id != s.id {
				return nil, r.fault("the depots %q and %q are one place; list one of them, or lower same-place-metres", id, s.id)
			} else if slices.Contains(depots, s.id) {
				first, id = s, s.id
			}
		}
		for _, s := range group {
			if s.place = id; !first.located && s.located {
				first = s
			}
		}
		r.Names[id], places = cmp.Or(r.stops[id], first).name, append(places, first)
		if first.listed {
			r.stopOf[id] = first.id
		}
		if len(places) > crew.MostPlaces || r.ctx.Err() != nil {
			return nil, cmp.Or(r.ctx.Err(), r.fault("the trips start and end at more than %d places; choose some routes", crew.MostPlaces))
		}
	}
	r.note("the tasks start and end at %d places: stops of one station, or within %v m, are one", len(places), near)
	return places, nil
}

// estimateTravel goes by the straight distance.
func (r *reader) estimateTravel(places []*stop) {
	rules := r.Options.Rules.GTFS
	least, speed := or(rules.TravelMinutes, 10), or(rules.TravelMetresPerMinute, 400)
	var lost []string
	for _, a := range places {
		if !a.located {
			lost = append(lost, a.place)
		}
		for _, b := range places {
			if a != b && a.located && b.located {
				r.Travel = append(r.Travel, crew.Travel{From: a.place, To: b.place, Minutes: math.Round(least + metres(a, b)/speed)})
			}
		}
	}
	if lost != nil {
		r.warn("stops.txt does not say where these are, so no driver can travel to or from them: %s", listed(lost))
	}
	r.note("travel between places is taken as %v minutes, and the straight distance at %v m a minute", least, speed)
}

// takeTravel puts the user's travel in terms of places. Where several lines join two, the quickest holds.
func (r *reader) takeTravel() {
	places := map[string]string{}
	for _, s := range r.stops {
		if s.place != "" {
			places[s.station()] = s.place
		}
	}
	placeOf := func(id string) string {
		if s := r.stops[id]; s != nil {
			return cmp.Or(s.place, places[s.station()], id)
		}
		return cmp.Or(places[id], id)
	}
	at := map[[2]string]int{}
	for _, t := range r.Options.Travel {
		t.From, t.To = placeOf(t.From), placeOf(t.To)
		if k, known := at[[2]string{t.From, t.To}]; known {
			r.Travel[k].Minutes = min(r.Travel[k].Minutes, t.Minutes)
		} else if t.From != t.To {
			at[[2]string{t.From, t.To}], r.Travel = len(r.Travel), append(r.Travel, t)
		}
	}
}
