package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/safefile"
	"github.com/maxcover/maxcover/internal/sheet"
)

// This file keeps every command from writing over what is the user's.

// destination is a flag that names a file to write.
type destination struct {
	flag, path string
	merged     bool // it keeps the lines that it has, so it may be one of a feed's
}

// inputFile returns the file that a path to an input leads to, or nil.
func inputFile(path string) fs.FileInfo {
	name, _ := sheet.SplitPath(path)
	info, _ := os.Stat(name) // if this fails, so will the reading
	return info
}

// guard refuses, before any long work, an output that cannot be written, or that would replace an input, a file of a feed's
// folder or another output. path is the command's main input, if it has one.
func (c console) guard(s *settings, path string, more ...destination) error {
	outputs := append([]destination{{flag: "--output", path: s.output}, {flag: "--report", path: s.report}, {flag: "--assign", path: s.assign}}, more...)
	outputs = slices.DeleteFunc(outputs, func(d destination) bool { return d.path == "" })
	main := inputFile(path)
	if in, ok := c.in.(*os.File); ok && path == "-" {
		main, _ = in.Stat() // if this fails, so will the reading
	}
	for k, d := range outputs {
		for _, earlier := range outputs[:k] {
			if safefile.Collide(earlier.path, d.path) {
				return misuse("%s and %s are both %s", earlier.flag, d.flag, earlier.path)
			}
		}
		old, _ := os.Stat(d.path)
		switch {
		case old != nil && old.Mode().IsRegular() && slices.ContainsFunc(append(s.inputs(d), main), func(in fs.FileInfo) bool { return os.SameFile(old, in) }):
			return misuse("%s is an input, and would be written over; give %s another file", d.path, d.flag)
		case main != nil && main.IsDir() && !d.merged && ofFeed(path, d.path, old):
			return misuse("%s is a file of the feed's folder, and would be written over; give %s a file outside %s", d.path, d.flag, path)
		}
	}
	for _, d := range outputs {
		toBeMade := s.tods != "" && inputFile(s.tods) == nil && (d.merged || safefile.Collide(filepath.Dir(d.path), s.tods))
		if err := safefile.Check(d.path); err != nil && !toBeMade {
			return err
		}
	}
	return nil
}

// inputs returns the files beside the main one that an output must not replace. Only a new plan may replace the old, and not if
// that is one of several sheets.
func (s *settings) inputs(d destination) (files []fs.FileInfo) {
	for _, path := range append([]string{s.read.Rows, s.read.Candidates, s.read.Existing, s.read.Neighbours, s.read.Rivals, s.read.Roads, s.terms.conflicts, s.rulesFile, s.travelFile}, s.sources...) {
		files = append(files, inputFile(path))
	}
	for _, plan := range []string{s.start, s.terms.previous} {
		if _, oneSheet := sheet.SplitPath(plan); d.flag != "--output" || !s.renewsPlan || oneSheet != "" || hasSheets(plan) {
			files = append(files, inputFile(plan))
		}
	}
	return files
}

// hasSheets reports whether a file is a workbook with more than one.
func hasSheets(path string) bool {
	const mostBytes = 512 << 20
	if info := inputFile(path); info == nil || !info.Mode().IsRegular() || info.Size() > mostBytes {
		return false
	}
	data, _ := os.ReadFile(path) // if this fails, so will the reading
	book, err := sheet.Open(data, mostBytes)
	if err != nil {
		return false
	}
	names, _ := book.Sheets()
	return len(names) > 1
}

// ofFeed reports whether an output would replace a file in a feed's folder, or one that is linked from there; or would be taken for a part of the feed.
func ofFeed(folder, path string, old fs.FileInfo) bool {
	if old == nil {
		return strings.EqualFold(filepath.Ext(path), ".txt") && safefile.Within(folder, path)
	}
	near, _ := fs.Glob(os.DirFS(folder), "*")
	deeper, _ := fs.Glob(os.DirFS(folder), "*/*")
	return old.Mode().IsRegular() && (safefile.Within(folder, path) || slices.ContainsFunc(append(near, deeper...), func(name string) bool {
		return os.SameFile(old, inputFile(filepath.Join(folder, name)))
	}))
}
