package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/safefile"
	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/crew/gtfs"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/report"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// crewSettings is what the flags of a run cut say.
type crewSettings struct {
	settings
	problem crew.Problem
	feed    gtfs.Options

	writeTasks, writeTravel string
	printRules, reblock     bool
	changes                 weight
	reading                 crew.Reading
}

// cutFlags are for any run cut.
func (s *crewSettings) cutFlags(f *flag.FlagSet) {
	for name, to := range map[string]*string{"rules": &s.rulesFile, "start": &s.start, "output": &s.output, "write-tasks": &s.writeTasks, "write-travel": &s.writeTravel} {
		f.StringVar(to, name, "", "")
	}
	f.StringVar((*string)(&s.problem.Objective), "objective", "", "")
	f.BoolVar(&s.printRules, "print-rules", false, "")
	f.Func("drivers", "", func(text string) (err error) {
		s.problem.Drivers, err = parseCount(text, 1)
		return err
	})
	f.Func("crossing", "", func(text string) error {
		var w weight
		err := w.set(text)
		if s.problem.Crossing = w.value; w.hard {
			s.problem.Crossing = math.Inf(1)
		}
		return err
	})
	f.Func("changes", "", s.changes.set)
	f.Func("max-changes", "", func(text string) error {
		most, err := parseCount(text, 0)
		s.problem.MaxChanges = &most
		return err
	})
	f.BoolVar(&s.reblock, "reblock", false, "")
	s.renewsPlan = true
	s.limitFlags(f)
}

// timetableFlags are for one that reads its timetable.
func (s *crewSettings) timetableFlags(f *flag.FlagSet) {
	f.StringVar(&s.travelFile, "travel", "", "")
	f.StringVar(&s.tods, "tods", "", "")
	f.Func("routes", "", appendList(&s.feed.Routes))
	f.Func("date", "", func(text string) (err error) {
		if s.feed.Date, err = time.Parse("20060102", strings.ReplaceAll(text, "-", "")); err != nil {
			return errors.New("want a date, as in 2026-01-06")
		}
		return nil
	})
	s.tableFlags(f)
}

func (c console) crew(ctx context.Context, args []string) error {
	s := crewSettings{settings: settings{command: "crew"}}
	args, err := s.parse(args, s.cutFlags, s.timetableFlags)
	switch {
	case err != nil:
		return err
	case s.printRules:
		return c.printRules(&s, args)
	case len(args) != 1:
		return misuse("want one GTFS feed or table of tasks, or - for standard input, but there are %d (see maxcover crew --help)", len(args))
	}
	if err := c.prepare(&s, args[0]); err != nil {
		return err
	}
	feed, err := c.readTimetable(ctx, &s, args[0])
	if err != nil {
		return unreadable(err)
	}
	return c.cutRuns(ctx, &s, map[bool]string{false: filepath.Base(args[0]), true: "standard input"}[args[0] == "-"], feed)
}

func (c console) printRules(s *crewSettings, args []string) error {
	if flags := slices.DeleteFunc(s.given, func(name string) bool { return name == "--print-rules" }); len(flags)+len(args) > 0 {
		return misuse("--print-rules writes the ordinary rules to standard output, and does not go with %s", strings.Join(append(flags, args...), ", "))
	}
	_, text := crew.OrdinaryRules()
	_, err := io.WriteString(c.out, text)
	return err
}

// prepare checks the flags and the outputs before any long work, and reads any old cut and the rules.
func (c console) prepare(s *crewSettings, path string) error {
	if p := s.problem; p.Drivers > 0 && p.Objective != "" {
		return misuse("--drivers asks for the fewest tasks left by %d drivers, so it does not go with --objective", p.Drivers)
	}
	if s.start == "" && (s.changes.given || s.problem.MaxChanges != nil) {
		return misuse("--changes and --max-changes count from an old cut; give it as --start")
	} else if s.problem.Changes = s.changes.value; s.changes.hard {
		s.problem.MaxChanges = new(0)
	}
	outputs := []destination{{flag: "--write-tasks", path: s.writeTasks}, {flag: "--write-travel", path: s.writeTravel}}
	for _, d := range append(outputs, destination{flag: "--output", path: s.output}) {
		if mcpio.OutputFor(d.path) == mcpio.AsGeoJSON || d.flag != "--output" && isJSON(d.path) {
			return misuse("%s %s: write .csv or .xlsx", d.flag, d.path)
		}
	}
	if info, err := os.Stat(s.tods); err == nil && !info.IsDir() {
		return misuse("--tods %s: want a folder, and this is a file", s.tods)
	} else if err != nil {
		outputs = append(outputs, destination{"--tods", s.tods, true})
	}
	for _, name := range gtfs.TODSFiles() {
		if s.tods != "" {
			outputs = append(outputs, destination{"--tods", filepath.Join(s.tods, name), true})
		}
	}
	if err := errors.Join(s.stages(), c.guard(&s.settings, path, outputs...)); err != nil {
		return err
	}
	if s.start != "" {
		err := s.readTable(nil, s.start, func(in io.Reader) (_ crew.Reading, err error) {
			s.problem.Start, err = crew.ReadCut(in, s.start)
			return crew.Reading{}, err
		})
		if err != nil {
			return unreadable(err)
		}
	}
	if s.rulesFile == "" {
		s.problem.Rules, _ = crew.OrdinaryRules()
		s.reading.Warnings = append(s.reading.Warnings, "no --rules are given, so ordinary ones are used; maxcover crew --print-rules writes them, for you to edit")
		return nil
	}
	f, err := os.Open(s.rulesFile)
	if err != nil {
		return unreadable(err)
	}
	defer f.Close()
	s.problem.Rules, err = crew.ReadRules(f, s.rulesFile)
	return err
}

// readTable reads a file, and keeps what there is to say of it.
func (s *crewSettings) readTable(in io.Reader, path string, read func(io.Reader) (crew.Reading, error)) error {
	if in == nil {
		file, _ := sheet.SplitPath(path)
		f, err := os.Open(file)
		if err != nil {
			return err
		}
		defer f.Close()
		in = f
	}
	reading, err := read(in)
	s.take(reading)
	return err
}

func (s *crewSettings) take(r crew.Reading) {
	s.reading.Warnings, s.reading.Notes = append(s.reading.Warnings, r.Warnings...), append(s.reading.Notes, r.Notes...)
}

// readTimetable puts the timetable in the problem. The feed is for --tods.
func (c console) readTimetable(ctx context.Context, s *crewSettings, path string) (feed *gtfs.Feed, err error) {
	if s.travelFile != "" {
		err := s.readTable(nil, s.travelFile, func(in io.Reader) (reading crew.Reading, err error) {
			reading, err = s.problem.ReadTravel(in, s.travelFile, mcpio.Options{Decimal: s.read.Decimal})
			s.problem.Travel = append([]crew.Travel{}, s.problem.Travel...)
			return reading, err
		})
		if err != nil {
			return nil, err
		}
	}
	if path != "-" && gtfs.Is(path) {
		if len(s.read.Fields) > 0 || s.read.Sheet != "" || s.read.Times != "" || s.read.Decimal != "" && s.travelFile == "" {
			return nil, misuse("--field, --sheet, --times and --decimal are for a table of tasks, and %s is a GTFS feed", path)
		}
		s.feed.Rules, s.feed.Travel, s.feed.Reblock, s.feed.Start = s.problem.Rules, s.problem.Travel, s.reblock, s.problem.Start
		if feed, err = gtfs.Read(ctx, path, s.feed); err != nil {
			return nil, err
		}
		s.problem.Timetable, s.reading.LeftOut, s.reading.Chained = feed.Timetable, feed.LeftOut, feed.Chained
		if s.take(feed.Reading); s.tods != "" {
			_, _, err = feed.TODSFor(s.tods, nil)
		}
		return feed, err
	}
	in := io.Reader(nil)
	if path == "-" {
		in, path = c.in, "standard input"
	}
	err = s.readTable(in, path, func(in io.Reader) (crew.Reading, error) { return s.problem.ReadTasks(in, path, s.read) })
	if err != nil {
		return nil, err
	} else if s.feed.Routes != nil || !s.feed.Date.IsZero() && !s.feed.Date.Equal(s.problem.Date) {
		return nil, misuse("--date and --routes are for a GTFS feed, and %s is a table of tasks", path)
	}
	if len(s.problem.Rules.GTFS.ReliefStops) > 0 && s.problem.Service == "" {
		s.warnings = append(s.warnings, "relief-stops cuts the trips of a GTFS feed, and has no effect on a table of tasks")
	}
	if err := s.chain(ctx); err != nil || s.tods == "" {
		return nil, err
	}
	if feed, err = gtfs.FeedOf(s.problem.Timetable); err != nil {
		return nil, misuse("--tods is for a GTFS feed, or for the table that --write-tasks made of one; %s has no gtfs_service and gtfs_date", path)
	}
	_, _, err = feed.TODSFor(s.tods, nil)
	return feed, err
}

// chain gives blocks to tasks that are not from a feed, if the rules or --reblock ask for that.
func (s *crewSettings) chain(ctx context.Context) error {
	if !s.problem.Rules.Vehicles.Chain && !s.reblock {
		return nil
	}
	reading, err := s.problem.Chain(ctx, s.problem.Rules, crew.Chaining{Reblock: s.reblock, Start: s.problem.Start})
	s.take(reading)
	s.reading.Chained = reading.Chained
	return err
}

// cutRuns solves the problem, and writes all that is asked for.
func (c console) cutRuns(ctx context.Context, s *crewSettings, name string, feed *gtfs.Feed) error {
	s.fitOrdinaryRules(ctx)
	s.take(crew.Reading{Warnings: s.warnings})
	for _, note := range s.reading.Notes {
		c.say("maxcover: %s", note)
	}
	c.warn(s.reading.Warnings)
	ctx, stop := interruptible(ctx)
	defer stop()
	if err := s.writeInputs(); err != nil {
		return err
	}
	line := startLiveLine(c.err)
	s.options.Progress = line.update
	result, err := crew.Solve(ctx, s.problem, s.options)
	if line.finish(); result.Stop == "" || result.Stop == hybrid.Failed && result.Duties == nil {
		return err
	}
	if result.Stop == hybrid.Canceled {
		if c.say("maxcover: interrupted; this is the best plan so far"); result.Feasible {
			err = nil
		}
	}
	if s.tods != "" {
		err = errors.Join(err, writeTODS(s.tods, feed, &result))
	}
	c.warn(result.Warnings)
	return errors.Join(err, c.deliver(&s.settings, report.RunCut{Name: name, Problem: s.problem, Reading: s.reading, Result: result, Verbose: s.verbose}))
}

// fitOrdinaryRules drops return-to-start from rules that the user did not give, if it bars a task only because no travel is known.
func (s *crewSettings) fitOrdinaryRules(ctx context.Context) {
	if s.rulesFile != "" || s.travelFile != "" || len(s.problem.Travel) > 0 || !slices.ContainsFunc(s.problem.Tasks, func(t crew.Task) bool { return t.From != t.To }) {
		return
	}
	first, _ := crew.Solve(ctx, s.problem, hybrid.Options{Method: hybrid.Greedy, Iterations: 1, Workers: s.options.Workers}) // the solve itself names any fault
	if s.options.TimeLimit > 0 {
		s.options.TimeLimit = max(s.options.TimeLimit-first.Elapsed, 1)
	}
	if slices.ContainsFunc(first.Barred, func(b crew.Barred) bool { return b.Rule == "return-to-start" }) {
		s.problem.Rules.Duty.ReturnToStart = false
		s.warnings = append(s.warnings, "with no --travel, not every driver can get back to where the duty began, so return-to-start is left out of the ordinary rules")
	}
}

// writeInputs writes the tables as they were read, and makes the folder for TODS.
func (s *crewSettings) writeInputs() (err error) {
	if s.tods != "" {
		err = os.MkdirAll(s.tods, 0o777)
	}
	for _, table := range []struct {
		path  string
		write func(io.Writer, mcpio.Output) error
	}{{s.writeTasks, s.problem.WriteTasks}, {s.writeTravel, s.problem.WriteTravel}} {
		if table.path != "" {
			err = errors.Join(err, safefile.Write(table.path, func(w io.Writer) error { return table.write(w, mcpio.OutputFor(table.path)) }))
		}
	}
	return err
}

func writeTODS(folder string, feed *gtfs.Feed, result *crew.Result) error {
	files, warnings, err := feed.TODSFor(folder, result.Duties)
	result.Warnings = append(result.Warnings, warnings...)
	for _, f := range files {
		err = errors.Join(err, safefile.Write(filepath.Join(folder, f.Name), f.Write))
	}
	return err
}
