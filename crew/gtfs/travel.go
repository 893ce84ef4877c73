package gtfs

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/maxcover/maxcover/crew"
)

// This file finds the travel between places: from the user's table or by distance, and on the vehicles themselves.

// minutes returns the travel that is known so far, or +Inf.
func (r *reader) minutes(from, to string) float64 {
	if k, listed := r.journeys[[2]string{from, to}]; listed {
		return r.Travel[k].Minutes
	} else if from == to {
		return 0
	}
	return math.Inf(1)
}

func (r *reader) setTravel(from, to string, minutes float64) {
	if k, listed := r.journeys[[2]string{from, to}]; listed {
		r.Travel[k].Minutes = minutes
	} else if from != to {
		r.journeys[[2]string{from, to}], r.Travel = len(r.Travel), append(r.Travel, crew.Travel{From: from, To: to, Minutes: minutes})
	}
}

func (r *reader) pace() (least, metresPerMinute float64) {
	return or(r.Options.Rules.GTFS.TravelMinutes, 10), or(r.Options.Rules.GTFS.TravelMetresPerMinute, 400)
}

// estimate goes by the straight distance. It is +Inf if that is not known.
func (r *reader) estimate(a, b *stop) float64 {
	if least, speed := r.pace(); a.located && b.located {
		return math.Round(least + metres(a, b)/speed)
	}
	return math.Inf(1)
}

func (r *reader) estimateTravel(places []*stop) {
	var lost []string
	for _, a := range places {
		if !a.located {
			lost = append(lost, a.place)
		}
		for _, b := range places {
			if a.located && b.located {
				r.setTravel(a.place, b.place, r.estimate(a, b))
			}
		}
	}
	if lost != nil {
		r.warn("stops.txt does not say where these are, so no driver can travel to or from them: %s", listed(lost))
	}
	least, speed := r.pace()
	r.note("travel between places is taken as %v minutes, and the straight distance at %v m a minute", least, speed)
}

// given is what the user's travel says of the groups of stops, each of which is known by its stops' near.
type given struct {
	groupOf map[string]string // by the id of a stop or a station
	divides map[string]bool   // it has other times for some stops of the group than for others
	parts   map[string]bool   // it takes time to get from one of them to another
}

func (r *reader) givenTravel() given {
	g := given{map[string]string{}, map[string]bool{}, map[string]bool{}}
	for _, s := range r.stops {
		if s.near != "" {
			g.groupOf[s.station()] = s.near
		}
	}
	for _, s := range r.stops {
		if near := g.groupOf[s.station()]; near != "" {
			g.groupOf[s.id] = near
		}
	}
	first := map[[2]string]crew.Travel{}
	for _, t := range r.Options.Travel {
		from, to := cmp.Or(g.groupOf[t.From], t.From), cmp.Or(g.groupOf[t.To], t.To)
		switch other, listed := first[[2]string{from, to}]; {
		case from == to:
			if t.From != t.To && t.Minutes > 0 {
				g.divides[from], g.parts[from] = true, true
			}
		case !listed:
			first[[2]string{from, to}] = t
		case other.Minutes != t.Minutes:
			g.divides[from], g.divides[to] = g.divides[from] || other.From != t.From, g.divides[to] || other.To != t.To
		}
	}
	return g
}

// takeTravel puts the user's travel in terms of places. A line for a stop itself beats one for its station, and that one for a stop nearby.
func (r *reader) takeTravel(g given, groups [][]*stop) {
	const nearby, station, itself = 1, 2, 3
	type match struct {
		place string
		fit   int
	}
	stops := map[string][]*stop{}
	for _, group := range groups {
		stops[group[0].near] = group
	}
	matches := func(id string, within bool) (found []match) {
		near := g.groupOf[id]
		if near == "" {
			return []match{{id, itself}}
		}
		for _, s := range stops[near] {
			switch {
			case !g.divides[near]:
				return []match{{s.place, itself}}
			case s.id == id:
				found = append(found, match{s.place, itself})
			case s.station() == id:
				found = append(found, match{s.place, station})
			case !within && !g.parts[near]:
				found = append(found, match{s.place, nearby})
			}
		}
		return found
	}
	fits := map[[2]string]int{}
	for _, t := range r.Options.Travel {
		within := g.groupOf[t.From] != "" && g.groupOf[t.From] == g.groupOf[t.To]
		for _, from := range matches(t.From, within) {
			for _, to := range matches(t.To, within) {
				pair, fit := [2]string{from.place, to.place}, from.fit+to.fit
				if t.From != t.To && (fit > fits[pair] || fit == fits[pair] && t.Minutes < r.minutes(from.place, to.place)) {
					fits[pair] = fit
					r.setTravel(from.place, to.place, t.Minutes)
				}
			}
		}
	}
	for _, group := range groups { // two stops of one are no time apart, unless a line says so either way
		for _, a := range group {
			for _, b := range group {
				if back := r.minutes(b.place, a.place); math.IsInf(r.minutes(a.place, b.place), 1) {
					r.setTravel(a.place, b.place, map[bool]float64{false: back}[math.IsInf(back, 1)])
				}
			}
		}
	}
}

// followVehicles lets a driver stay with a vehicle that gets to its next trip sooner than the travel would. Only who is on it can
// go so fast, so its trip ends at a place of its own. That is like the real one, but for the way to the next trip.
func (r *reader) followVehicles() {
	hops, lines := 0, slices.Clone(r.Travel)
	for _, b := range r.Blocks() {
		for k, next := range b.Tasks[1:] {
			task := b.Tasks[k]
			from, to, gap := task.To, next.From, next.Start-task.End
			if r.minutes(from, to) <= gap {
				continue
			}
			if hops, task.To = hops+1, from+" for "+to; r.Names[task.To] == "" && len(r.Names) >= crew.MostPlaces-len(r.depots()) {
				task.To = from
			} else if r.Names[task.To] == "" {
				r.Names[task.To], r.StopIDs[task.To] = r.Names[from], r.StopIDs[from]
				r.setTravel(task.To, from, 0)
				for _, t := range lines {
					if t.From == from {
						r.setTravel(task.To, t.To, t.Minutes)
					}
				}
			}
			r.setTravel(task.To, to, min(r.minutes(task.To, to), gap, r.estimate(r.stops[task.GTFS.To], r.stops[next.GTFS.From])))
		}
	}
	if hops > 0 {
		r.note("after %d trips the vehicle reaches its next sooner than the travel would, and its driver can stay with it", hops)
	}
}

// dropUnusedTravel drops the lines of a place at which, after followVehicles, no task starts or ends.
func (r *reader) dropUnusedTravel() {
	unused := maps.Clone(r.Names)
	for _, task := range r.Tasks {
		delete(unused, task.From)
		delete(unused, task.To)
	}
	for _, depot := range r.depots() {
		delete(unused, depot)
	}
	r.Travel = slices.DeleteFunc(r.Travel, func(t crew.Travel) bool { return unused[t.From]+unused[t.To] != "" })
}
