// Package gtfs makes a day's timetable of a GTFS feed, and writes a run cut back as TODS.
//
// It follows the GTFS Schedule reference, and keeps only what the date needs: the first and last stop of each trip, and any relief stops.
package gtfs

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// Options say what to take from a feed.
type Options struct {
	// Date is the day of service. Its time of day plays no part.
	Date time.Time
	// Routes has ids, or short or long names. Nil is all.
	Routes []string
	// Rules is read for its GTFS and its depots, which are stop ids.
	Rules crew.Rules
	// Travel, if not nil, is used in the place of times by straight distance. Any stop stands for its place.
	Travel []crew.Travel
}

// Feed is one day of a feed.
type Feed struct {
	crew.Timetable
	crew.Reading

	date     time.Time
	parts    map[string]part   // by task id
	stopOf   map[string]string // by place: a stop in it
	services []string          // of the trips
}

// reader is the state of one call of Read.
type reader struct {
	Feed
	Options Options
	ctx     context.Context
	path    string
	files   map[string]file // by name, in lower case

	stops map[string]*stop
	trips []*trip
	byID  map[string]*trip
}

type file struct {
	name string // for errors
	open func() (io.ReadCloser, error)
}

// mostBytes is the largest that one file of a feed may be, unpacked.
const mostBytes = 16 << 30

// Is reports whether a path leads to a folder, or to a zip archive that is not a workbook.
func Is(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return err == nil && info.IsDir()
	}
	archive, err := zip.OpenReader(path)
	if archive == nil {
		return strings.EqualFold(filepath.Ext(path), ".zip") && err != nil
	}
	defer func() { _ = archive.Close() }() // it was only read
	return !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" || f.Name == "mimetype" })
}

// Read reads a feed, which is a zip archive or a folder. A fault in it is an *mcpio.Error, with the file and the line.
func Read(ctx context.Context, path string, options Options) (*Feed, error) {
	if err := options.Rules.Validate(); err != nil {
		return nil, err
	}
	r := &reader{Options: options, ctx: ctx, path: path}
	r.date = time.Date(options.Date.Year(), options.Date.Month(), options.Date.Day(), 0, 0, 0, 0, time.UTC)
	done, err := r.open()
	if err != nil {
		return nil, err
	}
	defer done()
	for _, step := range []func() error{r.readTrips, r.readStops, r.readFrequencies, r.readStopTimes, r.makeTasks} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	feed := r.Feed
	return &feed, nil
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

// open finds the files, which may be in a folder inside.
func (r *reader) open() (done func(), err error) {
	all, done := map[string]file{}, func() {}
	info, err := os.Stat(r.path)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		for _, pattern := range []string{"*", "*/*"} {
			names, _ := fs.Glob(os.DirFS(r.path), pattern)
			for _, name := range names {
				whole := filepath.Join(r.path, name)
				all[name] = file{whole, func() (io.ReadCloser, error) { return os.Open(whole) }}
			}
		}
	} else {
		archive, err := zip.OpenReader(r.path)
		if archive == nil {
			if _, unopened := errors.AsType[*fs.PathError](err); unopened {
				return nil, err
			}
			return nil, r.fault("it cannot be read as a zip archive, and may be cut off: %w", err)
		}
		done = func() { _ = archive.Close() } // it was only read
		for _, f := range archive.File {
			name := strings.ReplaceAll(f.Name, `\`, "/")
			all[name] = file{r.path + "/" + strings.ToValidUTF8(name, "?"), f.Open}
		}
	}
	if err := r.chooseFolder(all); err != nil {
		done()
		return nil, err
	}
	return done, nil
}

func (r *reader) chooseFolder(all map[string]file) error {
	var folders []string
	for name := range all {
		if folder, base := path.Split(name); strings.EqualFold(base, "stop_times.txt") && !strings.HasPrefix(folder, "__MACOSX/") {
			folders = append(folders, folder)
		}
	}
	if slices.Sort(folders); len(folders) == 0 {
		return r.fault("it has no stop_times.txt, so it is not a GTFS feed")
	} else if len(folders) > 1 && folders[0] != "" {
		return r.fault("it holds more than one feed, in %s; unpack it, and give one of them", listed(folders))
	}
	r.files = map[string]file{}
	for name, f := range all {
		if folder, base := path.Split(name); folder == folders[0] {
			r.files[strings.ToLower(base)] = f
		}
	}
	for _, name := range []string{"trips.txt", "stops.txt"} {
		if _, has := r.files[name]; !has {
			return r.fault("it has no %s", name)
		}
	}
	return nil
}

// each visits the records of a file, if the feed has it.
func (r *reader) each(name string, needs []string, visit func(mcpio.Record) error) error {
	f, has := r.files[name]
	if !has {
		return nil
	}
	in, err := f.open()
	if err != nil {
		return &mcpio.Error{File: f.name, Err: err}
	}
	defer func() { _ = in.Close() }() // it was only read
	table := mcpio.Table{Needs: needs, Standard: true, Options: mcpio.Options{Limits: mcpio.Limits{Bytes: mostBytes, LineBytes: 1 << 20}}}
	warnings, _, err := table.Read(in, f.name, func(record mcpio.Record) error {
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

func faultAt(record mcpio.Record, format string, args ...any) error {
	return record.Fault(fmt.Errorf(format, args...))
}

// mostListed is how many names a message lists.
const mostListed = 40

func listed(names []string) string {
	var shown []string
	for _, name := range names[:min(len(names), mostListed)] {
		shown = append(shown, strconv.Quote(name))
	}
	if len(names) > mostListed {
		shown = append(shown, fmt.Sprintf("and %d more", len(names)-mostListed))
	}
	return strings.Join(shown, ", ")
}

func or(given *float64, otherwise float64) float64 {
	if given == nil {
		return otherwise
	}
	return *given
}
