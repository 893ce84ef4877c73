package mcpio

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// Format names a file format.
type Format string

// The formats. Those from Columns to Edges are tables, in text or in a workbook.
const (
	MCP     Format = "mcp"     // this library's text format
	SCP     Format = "scp"     // OR-Library, row by row
	Rail    Format = "rail"    // OR-Library, column by column
	Columns Format = "columns" // a line is a column, with the names of its rows
	Pairs   Format = "pairs"   // a line says that one column covers one row
	Points  Format = "points"  // a line is a place, which covers those within a radius
	Matrix  Format = "matrix"  // a line is a row, with a distance or a 0 or 1 for each column
	Edges   Format = "edges"   // a line joins two nodes; a node covers itself and its neighbours, or those within a radius along the edges
	PACE    Format = "pace"    // the PACE challenge's "p ds" and "p hs"
	GeoJSON Format = "geojson" // a feature is a place, as in Points
	Marxan  Format = "marxan"  // a project's input.dat, and the tables that it names
)

func (f Format) isTable() bool {
	return slices.Contains([]Format{Columns, Pairs, Points, Matrix, Edges}, f)
}

// Times says what a time means if it is a bare number.
type Times string

// The two meanings of 0530.
const (
	Minutes Times = "minutes"
	HHMM    Times = "hhmm"
)

// Decimal names the decimal mark.
type Decimal string

// The two marks. 1,200 is 1200 with the first, and 1.2 with the second.
const (
	DecimalPoint Decimal = "point"
	DecimalComma Decimal = "comma"
)

// Labels says where a matrix has names.
type Labels string

// The places. A side that has no names is numbered from 1.
const (
	LabelsTop  Labels = "top"  // in the first line
	LabelsLeft Labels = "left" // in the first field
	LabelsBoth Labels = "both"
	LabelsNone Labels = "none"
)

// ErrLimit is wrapped, with mcp.ErrInvalid, by the error for input that passes one of the [Limits].
var ErrLimit = errors.New("over the limit")

// Limits bound what a file can make a reader do. A zero field means the default in its comment.
type Limits struct {
	Rows      int   // 10 million
	Columns   int   // 10 million
	NonZeros  int   // 100 million
	LineBytes int   // 64 MiB
	Bytes     int64 // 1 GiB, after unpacking
	// WorkbookBytes is for a workbook, unpacked, which takes up to five times that in memory: Bytes if that is set, or else 512 MiB.
	WorkbookBytes int64
}

func (l Limits) withDefaults() Limits {
	return Limits{
		Rows:      min(cmp.Or(l.Rows, 10_000_000), matrix.MaxSize),
		Columns:   min(cmp.Or(l.Columns, 10_000_000), matrix.MaxSize),
		NonZeros:  min(cmp.Or(l.NonZeros, 100_000_000), matrix.MaxSize),
		LineBytes: cmp.Or(l.LineBytes, 64<<20),
		Bytes:     cmp.Or(l.Bytes, 1<<30),

		WorkbookBytes: cmp.Or(l.WorkbookBytes, l.Bytes, 512<<20),
	}
}

// Options say how to read. The zero value detects the format and uses the default limits.
type Options struct {
	Format Format // "" detects it

	// Fields gives a role in a table to a header other than its own name, as in {"weight": "demand"}.
	// The roles "need", "required", "radius", "covers", "capacity", "least-load", "load", "speed", "target", "share" and "attraction" are read only if they are given here.
	Fields map[string]string
	// Radius is the greatest distance at which a column covers a row. Points need it, and so do
	// tables of distances, unless every site has its own, or Distances is set. Write new(400.0).
	Radius *float64
	// Rows is the path of a table (id; any weight, need and group) that lists every row of a Columns, Pairs, Matrix or
	// Edges table, with those that no column covers. "" takes the rows that the table names.
	Rows string
	// Candidates is the path of a table of the sites that may be chosen, with their attributes. For Points, ""
	// makes every point a site. For Pairs or a Matrix, it must list every column. For Edges with distances, it lists some nodes.
	Candidates string

	Limits Limits

	// Sheet names the sheet of a workbook. "" takes the first that holds a table.
	Sheet string
	// Transpose says that the lines of a Matrix are the columns. In Pairs, it swaps column and row.
	Transpose bool
	// Times "" reads minutes, and warns if they look like HHMM.
	Times Times
	// Decimal settles a number such as 1,200. "" goes by the file's other numbers, and fails if they do not tell.
	Decimal Decimal

	// Above says that the table is a Matrix in which a cell above this covers. Write new(0.0) for counts.
	Above *float64
	// Labels says that the table is a Matrix, and where its names are. "" goes by what looks like a name, and warns if that is in doubt.
	Labels Labels
	// Existing is the path of a table of sites that are open already: see mcp.WithExisting. For Points it gives their coordinates,
	// and for Columns it may give their rows. Otherwise it names columns of the main table, which are then no candidates.
	Existing string
	// Uses lists the headers that [File.Texts] or [File.Numbers] will be asked for, so that they are not called ignored.
	// With Transpose, such a field of a Matrix is no row.
	Uses []string

	// Distances says that the file is read for its distances, which siting.FromFile takes, so that it needs no radius. Without
	// one, its Instance has names and weights, and no column covers a row. With either, the distances of Edges are shortest paths.
	Distances bool
	// Capacity is that of each site which has none of its own in the role "capacity". Write new(80.0).
	Capacity *float64
	// LeastLoad is likewise that of each site which has none in the role "least-load".
	LeastLoad float64
	// Roads is the path of GeoJSON lines, along which the distances of Points are then measured: from the site to the row, or with
	// Transpose from the row to the site. The role "oneway" gives a line's direction, and "speed" makes the distances minutes.
	Roads string

	// Amounts says that the file is read for File.Amounts. They are in the role "amount" of Pairs, or the cells of a Matrix. In any
	// other case, and with Above or a radius on a Matrix, a column gives 1 to each row that it covers. The roles "amount", "target" and
	// "share" in Fields say so too.
	Amounts bool
	// Chances is Amounts, of which none may be above 1.
	Chances bool
	// Neighbours is the path of a table of File.Edges: a, b and length.
	Neighbours string
	// Rivals is the path of a table like that of Existing. The file is then read for its distances, and File.Amounts has each site's
	// Pull over that of all the rivals, for mcp.MarketShare. With a radius, no site has any pull beyond it.
	Rivals string
	Pull   Pull
	// Copies, if above 1, is how many times each column may be chosen: see mcp.WithCopies.
	Copies int
}

// checked returns valid options with the default limits, and the roles in lower case.
func (o Options) checked() (Options, error) {
	o.Distances = o.Distances || o.Rivals != ""
	switch r := o.Radius; {
	case !(o.Pull.Rate >= 0 && o.Pull.Rate <= 1e100):
		return o, fmt.Errorf("%w: the pull falls at the rate %v; want a finite number, at least 0", mcp.ErrInvalid, o.Pull.Rate)
	case o.Copies < 0:
		return o, fmt.Errorf("%w: %d copies; want 1 or more", mcp.ErrInvalid, o.Copies)
	case o.Copies > 1 && o.Neighbours != "":
		return o, fmt.Errorf("%w: a copy of a column has no boundary of its own, so --copies cannot go with --neighbours", mcp.ErrInvalid)
	case !o.Format.isTable() && !slices.Contains([]Format{"", MCP, SCP, Rail, PACE, GeoJSON, Marxan}, o.Format):
		return o, fmt.Errorf("%w: unknown format %q; want mcp, scp, rail, pace, geojson, marxan, or for a table or a workbook: columns, pairs, points, matrix or edges",
			mcp.ErrInvalid, o.Format)
	case r != nil && !(*r >= 0 && *r <= math.MaxFloat64):
		return o, fmt.Errorf("%w: radius %v; want a finite number, at least 0", mcp.ErrInvalid, *r)
	case o.Capacity != nil && !(*o.Capacity >= 0 && *o.Capacity <= math.MaxFloat64):
		return o, fmt.Errorf("%w: capacity %v; want a finite number, at least 0", mcp.ErrInvalid, *o.Capacity)
	case !(o.LeastLoad >= 0 && o.LeastLoad <= math.MaxFloat64):
		return o, fmt.Errorf("%w: least load %v; want a finite number, at least 0", mcp.ErrInvalid, o.LeastLoad)
	case o.Times != "" && o.Times != Minutes && o.Times != HHMM:
		return o, fmt.Errorf("%w: times %q; want hhmm or minutes", mcp.ErrInvalid, o.Times)
	case o.Decimal != "" && o.Decimal != DecimalPoint && o.Decimal != DecimalComma:
		return o, fmt.Errorf("%w: decimal %q; want point or comma", mcp.ErrInvalid, o.Decimal)
	case !slices.Contains([]Labels{"", LabelsTop, LabelsLeft, LabelsBoth, LabelsNone}, o.Labels):
		return o, fmt.Errorf("%w: labels %q; want top, left, both or none", mcp.ErrInvalid, o.Labels)
	case o.Above == nil && o.Labels == "":
	case o.Above != nil && !(math.Abs(*o.Above) <= math.MaxFloat64):
		return o, fmt.Errorf("%w: above %v; want a finite number", mcp.ErrInvalid, *o.Above)
	case o.Above != nil && o.hasRadius():
		return o, fmt.Errorf("%w: --above and a radius are both given; a cell covers if it is above the one, or within the other", mcp.ErrInvalid)
	case o.Above != nil && o.Distances:
		return o, fmt.Errorf("%w: --above says that the cells are no distances, but distances are asked for", mcp.ErrInvalid)
	case o.Format != "" && o.Format != Matrix:
		return o, fmt.Errorf("%w: --above and --labels are for a matrix, not %s", mcp.ErrInvalid, o.Format)
	default:
		o.Format = Matrix
	}
	fields := make(map[string]string, len(o.Fields))
	for _, role := range slices.Sorted(maps.Keys(o.Fields)) {
		if !slices.Contains(roles, fold(role)) {
			return o, fmt.Errorf("%w: %q is not a role; the roles are %s", mcp.ErrInvalid, role, strings.Join(roles, ", "))
		}
		fields[fold(role)] = o.Fields[role]
	}
	o.Fields, o.Limits = fields, o.Limits.withDefaults()
	return o, nil
}

// uses reports whether a header is among Uses.
func (o Options) uses(header string) bool {
	return slices.ContainsFunc(o.Uses, func(used string) bool { return used != "" && fold(used) == fold(header) })
}

// hasRadius reports whether covering goes by distance.
func (o Options) hasRadius() bool { return o.Radius != nil || o.Fields["radius"] != "" }

// measures reports whether the file is to have distances.
func (o Options) measures() bool { return o.hasRadius() || o.Distances }

// checkUsed refuses an option that was ignored.
func (o Options) checkUsed(file *File) error {
	among := func(formats ...Format) bool { return slices.Contains(formats, file.Format) }
	switch measured := among(Pairs, Points, Matrix, GeoJSON) || file.measured.ToSites != nil; {
	case o.Radius != nil && !measured:
		return fmt.Errorf("a radius is for pairs and points, or a matrix, and this is %s", file.Format)
	case o.Distances && !measured:
		return fmt.Errorf("--objective needs distances, which come from points, pairs, a matrix or edges, and this is %s", file.Format)
	case o.Rows != "" && !among(Columns, Pairs, Matrix, Edges):
		return fmt.Errorf("a list of rows is for columns and pairs, a matrix or edges, and this is %s", file.Format)
	case o.Candidates != "" && !measured:
		return fmt.Errorf("a list of candidates is for points, pairs or a matrix, and this is %s", file.Format)
	case len(o.Fields) > 0 && among(MCP, SCP, Rail, PACE):
		return fmt.Errorf("fields are for tables, and this is %s", file.Format)
	case o.Roads != "" && !among(Points, GeoJSON):
		return fmt.Errorf("--roads measures between points, and this is %s", file.Format)
	case o.Transpose && !among(Pairs, Matrix) && o.Roads == "":
		return fmt.Errorf("--transpose is for a matrix or pairs, and this is %s", file.Format)
	case o.Rivals == "" && o.Fields["attraction"] != "":
		return errors.New("--field attraction scales a site's pull, so it goes with --objective market-share and --rivals")
	case o.Rivals != "" && o.Fields["amount"] != "":
		return errors.New("under --objective market-share the amounts come from the distances, so it cannot go with --field amount")
	case o.Times != "" && file.Attrs["end"] == nil:
		return errors.New("--times is given, but no start and end were read")
	}
	return nil
}
