package gtfs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file finds the trips that run on the date, on the routes that are asked for.

const gtfsDate = "20060102"

// service is the days on which some trips run.
type service struct {
	weeks   []week
	changes map[time.Time]bool // by date: whether it is added or taken away
}

type week struct {
	first, last time.Time
	days        [7]bool
}

func (s *service) runsOn(date time.Time) bool {
	if added, changed := s.changes[date]; changed {
		return added
	}
	return slices.ContainsFunc(s.weeks, func(w week) bool { return w.days[date.Weekday()] && !date.Before(w.first) && !date.After(w.last) })
}

func dateOf(record mcpio.Record, field string) (time.Time, error) {
	date, err := time.Parse(gtfsDate, strings.ReplaceAll(record.Text(field), "-", ""))
	if err != nil {
		return date, faultAt(record, "%s %q is not a date as YYYYMMDD", field, record.Text(field))
	}
	return date, nil
}

func (r *reader) readServices() (map[string]*service, error) {
	services := map[string]*service{}
	of := func(record mcpio.Record) *service {
		id := record.Text("service_id")
		if services[id] == nil {
			services[id] = &service{changes: map[time.Time]bool{}}
		}
		return services[id]
	}
	var days []string
	for day := range time.Weekday(7) {
		days = append(days, strings.ToLower(day.String()))
	}
	err := r.each("calendar.txt", append([]string{"service_id", "start_date", "end_date"}, days...), func(record mcpio.Record) (err error) {
		var w week
		for day, field := range days {
			text := record.Text(field)
			if w.days[day] = text == "1"; text != "1" && text != "0" && text != "" {
				return faultAt(record, "%s is %q; want 0 or 1", field, text)
			}
		}
		if w.first, err = dateOf(record, "start_date"); err == nil {
			w.last, err = dateOf(record, "end_date")
		}
		of(record).weeks = append(of(record).weeks, w)
		return err
	})
	if err != nil {
		return nil, err
	}
	return services, r.each("calendar_dates.txt", []string{"service_id", "date", "exception_type"}, func(record mcpio.Record) error {
		date, err := dateOf(record, "date")
		kind := record.Text("exception_type")
		if of(record).changes[date] = kind == "1"; kind != "1" && kind != "2" {
			return faultAt(record, "exception_type is %q; want 1 or 2", kind)
		}
		return err
	})
}

// readRoutes returns the ids of the routes that are asked for, or nil for all.
func (r *reader) readRoutes() (map[string]bool, error) {
	fields, names := []string{"route_id", "route_short_name", "route_long_name"}, [][3]string(nil)
	r.routeNames = map[string]string{}
	err := r.each("routes.txt", fields[:min(len(r.Options.Routes), 1)], func(record mcpio.Record) error {
		r.routeNames[record.Text(fields[0])] = cmp.Or(record.Text(fields[1]), record.Text(fields[2]))
		names = append(names, [3]string{record.Text(fields[0]), record.Text(fields[1]), record.Text(fields[2])})
		return nil
	})
	if err != nil || r.Options.Routes == nil {
		return nil, err
	}
	wanted := map[string]bool{}
	for _, asked := range r.Options.Routes {
		found := false
		for try := 0; try <= len(fields) && !found; try++ { // the id as it is; then each field in any case
			for _, route := range names {
				if try == 0 && route[0] == asked || try > 0 && asked != "" && strings.EqualFold(route[try-1], asked) {
					wanted[route[0]], found = true, true
				}
			}
		}
		if !found {
			var all []string
			for _, route := range names {
				if all = append(all, route[0]); route[1] != "" && route[1] != route[0] {
					all[len(all)-1] += " (" + route[1] + ")"
				}
			}
			return nil, &mcpio.Error{File: cmp.Or(r.files["routes.txt"].name, r.path), Err: fmt.Errorf("there is no route %q; the routes are %s", asked, cmp.Or(listed(all), "not listed"))}
		}
	}
	return wanted, nil
}

func (r *reader) readTrips() error {
	services, err := r.readServices()
	if err != nil {
		return err
	} else if len(services) == 0 {
		return r.fault("neither calendar.txt nor calendar_dates.txt gives any day of service")
	}
	routes, err := r.readRoutes()
	if err != nil {
		return err
	}
	r.byID, r.services, r.others = map[string]*trip{}, map[string]*service{}, map[string]bool{}
	r.named = map[string]bool{}
	runs, served := map[*service]bool{}, map[string]bool{}
	var undated []string
	err = r.each("trips.txt", []string{"route_id", "service_id", "trip_id"}, func(record mcpio.Record) error {
		id, serviceID, route := record.Text("trip_id"), record.Text("service_id"), record.Text("route_id")
		s, wanted := services[serviceID], routes == nil || routes[route]
		if block := record.Text("block_id"); !r.named[block] {
			r.named[strings.Clone(block)] = true
		}
		if s == nil {
			if wanted {
				undated = append(undated, strings.Clone(id))
			}
			return nil
		}
		if _, known := runs[s]; !known {
			runs[s] = s.runsOn(r.Date)
		}
		if wanted && r.services[serviceID] == nil {
			r.services[serviceID] = s
		}
		if !runs[s] {
			return nil
		}
		t := &trip{id: id, route: route, headsign: record.Text("trip_headsign"), outside: !wanted, at: record.Fault(nil)}
		if block := record.Text("block_id"); !sheet.Missing(block) {
			t.block = block
		}
		switch first := r.byID[id]; {
		case id == "":
			t.id, t.fault = fmt.Sprintf("(line %d)", t.at.Line), faultAt(record, "trip_id is blank")
		case first != nil:
			if first.outside = first.outside && t.outside; first.block != t.block {
				first.leaveOut(faultAt(record, "it is listed twice, in the blocks %q and %q", first.block, t.block))
			}
			return nil
		default:
			r.byID[id] = t
		}
		if r.trips, served[route] = append(r.trips, t), true; t.outside {
			r.others[id] = true
		}
		return nil
	})
	if undated != nil {
		r.warn("%d trips, such as %q, have a service_id that no calendar lists, so they never run", len(undated), undated[0])
	}
	if err == nil && !slices.ContainsFunc(r.trips, func(t *trip) bool { return !t.outside }) {
		return r.noService(slices.Collect(maps.Values(r.services)))
	}
	for _, route := range slices.Sorted(maps.Keys(routes)) {
		if !served[route] {
			r.warn("route %q has no trip on %s", route, r.Date.Format(time.DateOnly))
		}
	}
	return err
}

// noService returns the error for a date with no trips, which says when there are some.
func (r *reader) noService(services []*service) error {
	var edges []time.Time
	runs := func(date time.Time) bool {
		return slices.ContainsFunc(services, func(s *service) bool { return s.runsOn(date) })
	}
	for _, s := range services {
		edges = slices.AppendSeq(edges, maps.Keys(s.changes))
		for _, w := range s.weeks {
			for day := range 7 {
				edges = append(edges, w.first.AddDate(0, 0, day), w.last.AddDate(0, 0, -day))
			}
		}
	}
	for day := -7; day <= 7; day++ {
		edges = append(edges, r.Date.AddDate(0, 0, day))
	}
	slices.SortFunc(edges, time.Time.Compare)
	edges = slices.DeleteFunc(slices.Compact(edges), func(date time.Time) bool { return !runs(date) })
	whose := map[bool]string{false: "the feed has", true: "those routes have"}[r.Options.Routes != nil]
	if len(edges) == 0 {
		return r.fault("%s no trip on any date", whose)
	}
	dates := fmt.Sprintf("%s service from %s to %s", whose, edges[0].Format(time.DateOnly), edges[len(edges)-1].Format(time.DateOnly))
	if r.Options.Date.IsZero() {
		return r.fault("say which day to cut, with --date; %s", dates)
	}
	nearest := slices.MinFunc(edges, func(a, b time.Time) int { return cmp.Compare(a.Sub(r.Date).Abs(), b.Sub(r.Date).Abs()) })
	return r.fault("there is no service on %s; %s, and the nearest day is %s", r.Date.Format("Monday 2006-01-02"), dates, nearest.Format("Monday 2006-01-02"))
}

// ownService returns the id of a service that runs on the date, and on no day that has any other trips; or "".
func (r *reader) ownService() (own string) {
	const mostDays = 100 * 366 // a feed may run to the year 9999
	for id, s := range r.services {
		if s.runsOn(r.Date) && own != "" {
			return ""
		} else if s.runsOn(r.Date) {
			own = id
		}
	}
	days := slices.Collect(maps.Keys(r.services[own].changes))
	for _, w := range r.services[own].weeks {
		for day := w.first; !day.After(w.last) && len(days) < mostDays; day = day.AddDate(0, 0, 1) {
			days = append(days, day)
		}
	}
	days = slices.DeleteFunc(days, func(day time.Time) bool { return !r.services[own].runsOn(day) })
	for id, s := range r.services {
		if id != own && slices.ContainsFunc(days, s.runsOn) {
			return ""
		}
	}
	return own
}
