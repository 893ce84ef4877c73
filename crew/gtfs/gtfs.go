// Package gtfs makes a day's timetable of a GTFS feed, and writes a run cut back as TODS.
//
// It follows the GTFS Schedule reference, and keeps only what the date needs: the first and last stop of each trip, and any relief stops.
package gtfs

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/internal/words"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// Options say what to take from a feed.
type Options struct {
	// Date is the day of service. Its time of day plays no part.
	Date time.Time
	// Routes has ids, or short or long names. Nil is all.
	Routes []string
	// Rules is read for its GTFS and Vehicles, and its depots, meal places and relief places, which are stop ids.
	Rules crew.Rules
	// Travel, if not nil, is used in the place of times by straight distance. Any stop stands for its place.
	Travel []crew.Travel
	// Reblock sets aside the feed's blocks and linked trips. Start is an old cut, whose blocks are kept where they can be.
	Reblock bool
	Start   *crew.Cut
}

// Feed is one day of a feed.
type Feed struct {
	crew.Timetable
	crew.Reading

	// These are nil if it was read back from tables.
	others   map[string]bool // the ids of the day's trips on other routes
	named    map[string]bool // the blocks that trips.txt has, on any date
	unlisted map[string]bool // the ids of stops that stops.txt lacks
}

// reader is the state of one call of Read.
type reader struct {
	Feed
	Options Options
	ctx     context.Context
	path    string
	files   map[string]file // by name, in lower case

	services   map[string]*service // those of the trips on the routes that are asked for, on any date
	routeNames map[string]string
	stops      map[string]*stop
	trips      []*trip
	byID       map[string]*trip
	journeys   map[[2]string]int // the place in Travel of each line
}

// Read reads a feed, which is a zip archive or a folder. Of several feeds in one archive, the path names one after a #.
// A trip that cannot be read is left out, with a warning. Any other fault is an *mcpio.Error, with the file and the line.
func Read(ctx context.Context, path string, options Options) (*Feed, error) {
	if err := options.Rules.Validate(); err != nil {
		return nil, err
	}
	r := &reader{Options: options, ctx: ctx, path: path}
	r.Date = time.Date(options.Date.Year(), options.Date.Month(), options.Date.Day(), 0, 0, 0, 0, time.UTC)
	done, err := r.open()
	if err != nil {
		return nil, err
	}
	defer done()
	for _, step := range []func() error{r.readTrips, r.readLinks, r.readStops, r.readFrequencies, r.readStopTimes, r.makeTasks} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.Service = cmp.Or(r.ownService(), r.dateService())
	feed := r.Feed
	return &feed, nil
}

// depots returns the drivers' and the vehicles'.
func (r *reader) depots() []string {
	depots := r.Options.Rules.Duty.Depots
	if depot := r.Options.Rules.Vehicles.Depot; depot != "" && !slices.Contains(depots, depot) {
		return append(slices.Clip(depots), depot)
	}
	return depots
}

func (r *reader) fault(format string, args ...any) error {
	return &mcpio.Error{File: r.path, Err: fmt.Errorf(format, args...)}
}

func (r *reader) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, r.path+": "+fmt.Sprintf(format, args...))
}

func (r *reader) note(format string, args ...any) {
	r.Notes = append(r.Notes, r.path+": "+fmt.Sprintf(format, args...))
}

// each visits the records of a file, if the feed has it.
func (r *reader) each(name string, needs []string, visit func(mcpio.Record) error) error {
	f, has := r.files[name]
	if !has {
		return nil
	}
	warnings, err := f.each(needs, func(record mcpio.Record) error {
		if record.Index()%4096 == 0 && r.ctx.Err() != nil {
			return r.ctx.Err()
		}
		return visit(record)
	})
	for _, warning := range warnings {
		if !slices.Contains(r.Warnings, warning) {
			r.Warnings = append(r.Warnings, warning)
		}
	}
	return err
}

func faultAt(record mcpio.Record, format string, args ...any) *mcpio.Error {
	return record.Fault(fmt.Errorf(format, args...))
}

// mostListed is how many names a message lists.
const mostListed = 40

func listed(names []string) string { return words.List(names, mostListed, strconv.Quote) }

func or(given *float64, otherwise float64) float64 {
	if given == nil {
		return otherwise
	}
	return *given
}
