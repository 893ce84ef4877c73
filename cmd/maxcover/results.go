package main

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/safefile"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// destination is a flag that names a file to write.
type destination struct{ flag, path string }

// inputFile returns the file that a path to an input leads to, or nil.
func inputFile(path string) fs.FileInfo {
	name, _ := sheet.SplitPath(path)
	info, _ := os.Stat(name) // if this fails, so will the reading
	return info
}

// checkOutputs refuses a result that cannot be written, or that would replace the main input or another.
// Only a new plan may replace the old, and not if that is one sheet of a workbook.
func (s *settings) checkOutputs(main fs.FileInfo) error {
	if isJSON(s.assign) {
		return misuse("--assign writes .csv, .xlsx or .geojson, not %s", s.assign)
	}
	return checkDestinations([]destination{{"--output", s.output}, {"--report", s.report}, {"--assign", s.assign}}, func(d destination) []fs.FileInfo {
		inputs := []fs.FileInfo{main, inputFile(s.read.Rows), inputFile(s.read.Candidates), inputFile(s.read.Existing), inputFile(s.terms.conflicts)}
		for _, plan := range []string{s.start, s.terms.previous} {
			if _, oneSheet := sheet.SplitPath(plan); d.flag != "--output" || !s.renewsPlan || oneSheet != "" {
				inputs = append(inputs, inputFile(plan))
			}
		}
		return inputs
	})
}

// checkDestinations refuses one that cannot be written, or that would replace another or an input that it must not.
func checkDestinations(all []destination, inputs func(destination) []fs.FileInfo) error {
	all = slices.DeleteFunc(all, func(d destination) bool { return d.path == "" })
	for k, d := range all {
		for _, earlier := range all[:k] {
			if safefile.Collide(earlier.path, d.path) {
				return misuse("%s and %s are both %s", earlier.flag, d.flag, earlier.path)
			}
		}
		if old, err := os.Stat(d.path); err == nil && old.Mode().IsRegular() && slices.ContainsFunc(inputs(d), func(in fs.FileInfo) bool { return os.SameFile(old, in) }) {
			return misuse("%s is an input, and would be written over; give %s another file", d.path, d.flag)
		}
		if err := safefile.Check(d.path); err != nil {
			return err
		}
	}
	return nil
}

// checkFits refuses, before any long work, a kind of file that cannot hold this input's result.
func (s *settings) checkFits(file *mcpio.File) error {
	output, assign, places := mcpio.OutputFor(s.output), mcpio.OutputFor(s.assign), file.Places
	switch {
	case output == mcpio.AsGeoJSON && places == nil:
		return misuse("--output %s: GeoJSON needs coordinates, and the columns have none; write .csv or .xlsx", s.output)
	case assign == mcpio.AsGeoJSON && (places == nil || len(places.Rows) < file.Instance.Rows()):
		return misuse("--assign %s: GeoJSON needs coordinates, and the rows have none; write .csv or .xlsx, "+
			"or give --rows and --candidates coordinates of one kind", s.assign)
	case assign == mcpio.AsXLSX && file.Instance.Rows() > sheet.MostRecords:
		return misuse("--assign %s: a sheet holds %d lines, and there are %d rows; write .csv", s.assign, sheet.MostRecords, file.Instance.Rows())
	case (output == mcpio.AsGeoJSON || assign == mcpio.AsGeoJSON) && !places.Degrees && places.CRS == "":
		s.warnings = append(s.warnings, "the GeoJSON has x and y as they are, not longitude and latitude; tell your GIS their coordinate system")
	}
	return nil
}

func isJSON(path string) bool { return strings.EqualFold(filepath.Ext(path), ".json") }

// answer is a result or a curve, in the forms that both have.
type answer interface {
	WriteText(io.Writer) error
	WriteJSON(io.Writer) error
	WriteHTML(io.Writer) error
	WriteTable(io.Writer, mcpio.Output) error
}

// deliver writes each result that was asked for, even if another cannot be written.
func (c console) deliver(s *settings, r answer) error {
	var errs []error
	if isJSON(s.output) {
		errs = append(errs, safefile.Write(s.output, r.WriteJSON))
	} else if s.output != "" {
		errs = append(errs, safefile.Write(s.output, func(w io.Writer) error { return r.WriteTable(w, mcpio.OutputFor(s.output)) }))
	}
	if s.report != "" {
		errs = append(errs, safefile.Write(s.report, r.WriteHTML))
	}
	if s.json {
		return errors.Join(append(errs, r.WriteJSON(c.out))...)
	}
	return errors.Join(append(errs, r.WriteText(c.out))...)
}
