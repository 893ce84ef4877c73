package mcpio_test

import (
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// fuzzRead checks that any input gives a clear error, or an instance that can be written and read back.
func fuzzRead(f *testing.F, formats ...mcpio.Format) {
	for i, format := range formats {
		text := sampleOf(format).text
		for _, form := range []string{text, zipped(text), "\xff\xfe" + text, swapped(",", ";", ".", ",", "\n", "\r", "330", "5:30 PM")(text)} {
			f.Add(form, uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		format := formats[int(choice)%len(formats)]
		options := sampleOf(format).options
		if options.Limits = (mcpio.Limits{Rows: 200, Columns: 200, NonZeros: 5000, LineBytes: 4096, Bytes: 1 << 16}); choice >= 128 {
			options.Format = format
		}
		file, err := read(text, options)
		if err != nil {
			require.ErrorIs(t, err, mcp.ErrInvalid)
			return
		}
		all := make([]int, file.Instance.Columns())
		for j := range all {
			all[j] = j
		}
		require.NoError(t, mcpio.AsCSV.WriteAssignment(io.Discard, file, all))
		require.NoError(t, mcpio.AsCSV.WriteSelection(io.Discard, file, all))
		var first, second strings.Builder
		require.NoError(t, mcpio.Write(&first, file))
		again, err := read(first.String(), mcpio.Options{})
		require.NoError(t, err)
		require.NoError(t, mcpio.Write(&second, again))
		require.Equal(t, first.String(), second.String())
	})
}

func FuzzText(f *testing.F)   { fuzzRead(f, mcpio.MCP, mcpio.SCP, mcpio.Rail) }
func FuzzTables(f *testing.F) { fuzzRead(f, mcpio.Columns, mcpio.Pairs, mcpio.Points) }

func FuzzMatrix(f *testing.F)  { fuzzRead(f, mcpio.Matrix) }
func FuzzGraphs(f *testing.F)  { fuzzRead(f, mcpio.Edges, mcpio.PACE) }
func FuzzGeoJSON(f *testing.F) { fuzzRead(f, mcpio.GeoJSON) }

// FuzzWorkbook changes the tags of a sheet, as hardly any change to the packed bytes would reach them.
func FuzzWorkbook(f *testing.F) {
	book := workbook(f, page{"s", [][]any{{"id", "rows", "cost"}, {shown{value: 7, code: "0-00"}, "a", shown{value: 1, builtIn: 20}}}})
	f.Add(`<row r="4"><c r="A4" s="1"><v>1.5</v></c><c t="s"><v>1</v></c><c t="e"><f>A1</f><v>#N/A</v></c></row>`, `<mergeCell ref="B2:C4"/>`, "[<9]00;h:mm")
	f.Add(`<row><c t="inlineStr"><is><r><t>_x0041_</t></r></is></c><c t="d"><v>2026-01-01T05:00</v></c><c t="b"><v>1</v></c></row>`, `<mergeCell ref="A:A"/>`, `\(0\)0`)
	f.Fuzz(func(t *testing.T, rows, merges, code string) {
		text := edited(t, book, "</row></sheetData>", "</row>"+rows+"</sheetData><mergeCells>"+merges+"</mergeCells>", "0-00", code)
		if file, err := read(text, plain); err != nil {
			require.ErrorIs(t, err, mcp.ErrInvalid)
		} else {
			require.NoError(t, mcpio.Write(io.Discard, file))
		}
	})
}

func sampleOf(format mcpio.Format) sample {
	if format == mcpio.GeoJSON {
		return geoSample
	}
	return samples[format]
}

// FuzzLists checks that any names come back from the field of rows.
func FuzzLists(f *testing.F) {
	f.Add("Old Town", "a|b", `"q"`)
	f.Add("[1", "2]", "'=x")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		names := slices.Compact(slices.Sorted(slices.Values([]string{a, b, c})))
		if slices.ContainsFunc(names, func(name string) bool {
			return name == "" || name != strings.TrimSpace(name) || !utf8.ValidString(name) || strings.ContainsAny(name, "\x00\r\x1a")
		}) || len(names) < 3 {
			t.Skip("no table holds such names")
		}
		inst, err := mcp.New(3, [][]int{{0, 1}, {2}}, mcp.WithRowNames(names))
		require.NoError(t, err)
		for _, columns := range [][]int{{0}, {1}, {0, 1}} {
			requireReadsBack(t, mcpio.AsCSV, &mcpio.File{Instance: inst}, columns)
		}
	})
}

func FuzzSelection(f *testing.F) {
	for _, seed := range []string{"id,rows\n'=a,x\nb,y", `{"columns": ["b", 7]}`, "a;b\nb;7\n"} {
		f.Add(seed)
	}
	inst, err := mcp.New(0, make([][]int, 3), mcp.WithColumnNames([]string{"=a", "b", "7"}))
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, text string) {
		if columns, err := mcpio.ReadSelection(strings.NewReader(text), "f", inst); err != nil {
			require.ErrorIs(t, err, mcp.ErrInvalid)
		} else {
			_, err = mcp.Problem{Instance: inst, Select: len(columns)}.Evaluate(columns)
			require.NoError(t, err)
		}
		if pairs, err := mcpio.ReadConflicts(strings.NewReader(text), "f", inst); err != nil {
			require.ErrorIs(t, err, mcp.ErrInvalid)
		} else {
			require.NoError(t, mcp.Problem{Instance: inst, Terms: []mcp.Term{mcp.Conflicts(1, pairs)}}.Validate())
		}
	})
}
