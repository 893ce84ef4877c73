// Package mcpio reads and writes instances and selections.
//
// [ReadFile] takes the .mcp text format, OR-Library's and PACE's formats, GeoJSON, a Marxan project, and five kinds of
// table, as text or as an .xlsx workbook, and finds out which it has been given. Any of them may be
// gzipped, and saved in UTF-8, UTF-16 or Windows-1252 with any line ending. Where a file is wrong or
// could mean two things, the error gives the file, the line and the cause. Errors and warnings name the
// command's flags, each of which is a field of [Options]. The formats are set out in docs/formats.md.
package mcpio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/mcp"
)

// File is an instance with all else that its file says.
type File struct {
	Instance *mcp.Instance
	Format   Format

	Select    int // d, if HasSelect
	HasSelect bool

	// Attrs holds one number for each column under each name, in lower case: "start" and "end" (in minutes,
	// if they were clock times or dates), "cost", a site's own "radius", and whatever else a .mcp file declares.
	Attrs map[string][]float64
	// Groups holds each column's group, or is nil. A blank is no group.
	Groups []string

	// Required holds the columns that must be chosen, for Problem.Fixed. See Options.Fields.
	Required []int
	// Forbidden holds those that must not be: a Marxan project's units that are locked out.
	Forbidden []int

	// Amounts is set for a Marxan project, and if the options ask for it. Instance is then its own, in which the rows weigh 0.
	Amounts *mcp.Amounts
	// Targets holds the total that each row is to have, or NaN if the file gives it none. It is nil if no table has that role.
	Targets []float64
	// Edges are those of Options.Neighbours or of a Marxan project, for mcp.Boundary. BLM is the weight that the project gives them.
	Edges []mcp.Edge
	BLM   float64
	// RowTitles has the name of each feature of a Marxan project, whose rows go by their ids. Sources has the paths of its tables.
	RowTitles, Sources []string

	// Places is set for Points and GeoJSON, and for a list of candidates that has coordinates.
	Places *Places

	// Existing has the sites of Options.Existing as its columns, or is nil. Instance knows what they cover.
	Existing *File
	// Rivals likewise has those of Options.Rivals.
	Rivals *File
	// Warnings are things that the person who gave the file should be told.
	Warnings []string
	// Notes say how each file was read: its format, and which field took which role.
	Notes []string

	// Capacities and LeastLoads hold the most and the least load that each column serves, and Loads what each row takes of that. Each
	// is nil unless it is asked for, in Options.Fields or an option of its own.
	Capacities, LeastLoads, Loads []float64
	// Unit is that of the distances, such as "m" or "min". WeightName and GroupName are the headers of the rows' weights and groups.
	// Each is "" if the file says no more than the role does.
	Unit, WeightName, GroupName string

	times    timeStyle
	measured distance.Set // by a table or a graph
	fields   *fields
	given    [][]mcp.Amount // by column, until Amounts is made; nil if each is 1
	targets  []ownTarget

	distanceHolder //nolint:unused // distance.Of reads it
}

// Places says where the rows and columns are.
type Places struct {
	Rows, Columns []Point // for Pairs and Matrix, Rows is nil unless the list of rows has coordinates too
	Degrees       bool    // X is longitude and Y is latitude, and Radius is in metres
	Radius        float64 // of a site that has none of its own in File.Attrs
	CRS           string  // the coordinate system that GeoJSON named, or ""; it is written back
}

// Point is a place.
type Point struct{ X, Y float64 }

// Error is a fault in a file. It matches mcp.ErrInvalid under errors.Is.
type Error struct {
	File string
	Line int // from 1; 0 if the fault is in no one line
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

// Unwrap returns the cause and mcp.ErrInvalid.
func (e *Error) Unwrap() []error { return []error{e.Err, mcp.ErrInvalid} }

// ReadFile reads the instance in a file. A path may end in # and the name of a workbook's sheet.
func ReadFile(path string, options Options) (*File, error) {
	files := openFiles{}
	defer files.close()
	main, err := files.open(path)
	if err != nil {
		return nil, err
	}
	return readInput(main, files, options)
}

// Read reads an instance from r. Errors call it name.
func Read(r io.Reader, name string, options Options) (*File, error) {
	files := openFiles{}
	defer files.close()
	return readInput(newInput(r, name), files, options)
}

func readInput(main *input, files openFiles, options Options) (*File, error) {
	options, err := options.checked()
	if err != nil {
		return nil, err
	}
	main.sheet = cmp.Or(main.sheet, options.Sheet)
	var file *File
	in, err := main.read(options, func(in *source) (err error) {
		tables := &tableSet{source: in, options: options, files: files, used: map[string]bool{}}
		if file, err = read(in, tables); err == nil && options.Existing+options.Rivals != "" {
			file, err = tables.setAside(in, file)
		}
		if err == nil && options.Neighbours != "" {
			err = tables.readNeighbours(file)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := options.checkUsed(file); err != nil {
		return nil, &Error{File: main.name, Err: err}
	}
	if file.Format == SCP || file.Format == Rail || file.Format == PACE {
		in.note("read as %s", file.Format)
	}
	if options.hasRadius() || !options.Distances && file.given == nil {
		in.checkCoverage(file, options)
	}
	in.checkSpellings(file)
	if file.given == nil && options.readsAmounts() {
		in.note("it has no amounts, so a column gives 1 to each row that it covers")
	}
	if err := file.finishColumns(options); err != nil {
		return nil, &Error{File: main.name, Err: err}
	}
	for _, sites := range []*File{file, file.Existing} {
		if sites != nil && sites.Capacities == nil && options.Capacity != nil {
			sites.Capacities = append([]float64{}, slices.Repeat([]float64{*options.Capacity}, sites.Instance.Columns())...)
		}
		if sites != nil && sites.LeastLoads == nil && (options.LeastLoad > 0 || options.Fields["least-load"] != "") {
			sites.LeastLoads = append([]float64{}, slices.Repeat([]float64{options.LeastLoad}, sites.Instance.Columns())...)
		}
	}
	file.keepDistances(options.Radius)
	file.Warnings, file.Notes = in.warnings, in.notes
	return file, nil
}

func read(in *source, tables *tableSet) (*File, error) {
	switch format := tables.options.Format; {
	case in.json != nil && (format == "" || format == GeoJSON || format == Points):
		return tables.read(in)
	case in.json != nil, format == GeoJSON:
		return nil, in.wholeFault("it is not %s: GeoJSON, and no other format, is a JSON object", format)
	case in.book != nil && format != "" && !format.isTable():
		return nil, in.wholeFault("a workbook holds a table, not %s", format)
	case in.book != nil, format.isTable():
		return tables.read(in)
	case format == Marxan, format == "" && in.project:
		return readMarxan(in, tables)
	case format == MCP:
		return readMCP(in)
	case format == SCP, format == Rail:
		return readORLib(in, format)
	case format == PACE, startsAsPACE(in):
		return readPACE(in)
	}
	// Comments are passed over to find the first word, then put back: a header may start with #.
	var seen []line
	lone := false
	for in.next() {
		start := bytes.TrimSpace(in.text)
		words := strings.Fields(strings.ToLower(string(uncommented(start[:min(len(start), 1<<10)]))))
		if len(words) > 0 || len(in.text) > 0 && len(in.text) < 1<<16 && len(seen) < mostTitleLines {
			seen = append(seen, in.keep())
		}
		if len(words) == 0 {
			in.skip()
			continue
		}
		numeric := strings.Trim(strings.Join(words, ""), "0123456789") == ""
		if numeric && len(words) == 1 && !lone { // the number of rows, or a table's title: the next line tells
			lone = true
			continue
		}
		in.putBack(seen)
		switch {
		case words[0] == "mcp" && (len(words) == 1 || words[1][0] <= '9'):
			return readMCP(in)
		case numeric:
			return readNumbers(in)
		}
		return tables.read(in)
	}
	return nil, in.wholeFault("there is no instance in it")
}

// checkCoverage warns of an instance in which nothing is covered, or everything by every column.
func (in *source) checkCoverage(file *File, options Options) {
	inst, question := file.Instance, ""
	if options.Radius != nil {
		question = fmt.Sprintf("; is the radius, %v, in the right unit?", *options.Radius)
	}
	switch rows, columns := int64(inst.Rows()), int64(inst.Columns()); {
	case inst.NonZeros() == 0 && rows > 0 && (columns > 0 || file.Existing == nil):
		in.warn("no column covers any row%s", question)
	case rows > 1 && columns > 1 && int64(inst.NonZeros()) == rows*columns:
		in.warn("every column covers every row%s", question)
	}
}
