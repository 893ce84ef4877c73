package mcpio_test

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// describe writes all that a file says of some columns, by name.
func describe(file *mcpio.File, columns []int) (lines []string) {
	for _, j := range columns {
		var rows []string
		for row := range file.Instance.RowsOf(j) {
			rows = append(rows, file.Instance.RowName(row))
		}
		line := fmt.Sprintf("%q %q", file.Instance.ColumnName(j), slices.Sorted(slices.Values(rows)))
		for _, name := range slices.Sorted(maps.Keys(file.Attrs)) {
			line += fmt.Sprint(" ", name, file.Attrs[name][j])
		}
		if file.Groups != nil {
			line += strconv.Quote(file.Groups[j])
		}
		lines = append(lines, line)
	}
	return lines
}

// requireReadsBack checks that a selection is read back as a plan and as an instance, and returns it as written.
func requireReadsBack(t require.TestingT, as mcpio.Output, file *mcpio.File, columns []int) string {
	var text strings.Builder
	require.NoError(t, as.WriteSelection(&text, file, columns))
	plan, err := mcpio.ReadSelection(strings.NewReader(text.String()), "f", file.Instance)
	require.NoError(t, err)
	require.Equal(t, columns, plan)
	again, err := read(text.String(), plain)
	require.NoError(t, err)
	require.Equal(t, describe(file, columns), describe(again, []int{0, 1, 2, 3, 4, 5}[:again.Instance.Columns()]))
	return text.String()
}

func TestAnyNamesComeBack(t *testing.T) {
	t.Parallel()
	parts := []string{"a", "b", "1", " ", "|", ";", ",", `"`, "'", "=", "-", "[", "]", "é", "\n", "<", "_x0041_"}
	name := rapid.Custom(func(t *rapid.T) string {
		return strings.TrimSpace(strings.Join(rapid.SliceOfN(rapid.SampledFrom(parts), 1, 4).Draw(t, "parts"), ""))
	}).Filter(func(name string) bool { return name != "" })
	names := rapid.SliceOfNDistinct(name, 4, 4, strings.Clone)
	testkit.Check(t, 200, func(t *rapid.T) {
		sets := rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(0, 3), 0, 3), 4, 4).Draw(t, "sets")
		inst, err := mcp.New(4, sets, mcp.WithRowNames(names.Draw(t, "rows")), mcp.WithColumnNames(names.Draw(t, "columns")))
		require.NoError(t, err)
		file := &mcpio.File{Instance: inst, Groups: names.Draw(t, "groups")}
		columns := []int{0, 1, 2, 3}[:rapid.IntRange(1, 4).Draw(t, "d")]
		requireReadsBack(t, rapid.SampledFrom([]mcpio.Output{mcpio.AsCSV, mcpio.AsCSV, mcpio.AsXLSX}).Draw(t, "as"), file, columns)
	})
}

func TestTimesComeBackAsTheyWere(t *testing.T) {
	for times, want := range map[string]string{
		"5:30,1:00:30 PM": "05:30,13:00:30", "22:00,6:00": "22:00,06:00", "6:00,31:00": "06:00,31:00", "25:00,26:00": "25:00,26:00", "330,780.25": "330,780.25",
		"2026-03-01 22:00,2026-03-02T06:00":        "2026-03-01 22:00:00,2026-03-02 06:00:00",
		"2026-03-01T22:00+01:00,2026-03-02T06:00Z": "2026-03-01T22:00:00+01:00,2026-03-02T07:00:00+01:00",
	} {
		file, err := read("id,start,end,rows\nd,"+times+",a", plain)
		require.NoError(t, err)
		text := requireReadsBack(t, mcpio.AsCSV, file, []int{0})
		assert.Equal(t, "id,start,end,rows\nd,"+want+",a\n", text)
		file, err = read(requireReadsBack(t, mcpio.AsXLSX, file, []int{0}), plain)
		require.NoError(t, err)
		assert.Equal(t, text, requireReadsBack(t, mcpio.AsCSV, file, []int{0}), "by way of a workbook")
	}
}

func TestAListTooLongForACellComesBack(t *testing.T) {
	var rows []string
	for k := range 6000 {
		rows = append(rows, fmt.Sprint("Zoë ", k))
	}
	file, err := read("id,rows\nd,a\ne,"+strings.Join(rows, ";"), plain)
	require.NoError(t, err)
	requireReadsBack(t, mcpio.AsXLSX, file, []int{0, 1})
}

func TestTextIsTextInAWorkbook(t *testing.T) {
	file, err := read("id,rows,cost\n=1+1,007,2.5", plain)
	require.NoError(t, err)
	book, err := excelize.OpenReader(strings.NewReader(requireReadsBack(t, mcpio.AsXLSX, file, []int{0})))
	require.NoError(t, err)
	for cell, want := range map[string]excelize.CellType{"A2": excelize.CellTypeInlineString, "B2": excelize.CellTypeUnset, "C2": excelize.CellTypeInlineString} {
		kind, err := book.GetCellType("chosen", cell)
		require.NoError(t, err)
		assert.Equal(t, want, kind, cell)
	}
	rows, err := book.GetRows("chosen")
	require.NoError(t, err)
	assert.Equal(t, []string{"=1+1", "2.5", "007"}, rows[1])
}

func TestSitesComeBackAsCandidates(t *testing.T) {
	for _, axes := range []string{"x,y", "lon,lat"} {
		text := "id," + axes + ",cost,group\n007,1.234,50,2,=g\n\"<b>\"\"\",10,50.5,3,h"
		file, err := read(text, within(1))
		require.NoError(t, err)
		for _, as := range []mcpio.Output{mcpio.AsCSV, mcpio.AsXLSX, mcpio.AsGeoJSON} {
			var written strings.Builder
			require.NoError(t, as.WriteSelection(&written, file, []int{0, 1}))
			plan, err := mcpio.ReadSelection(strings.NewReader(written.String()), "f", file.Instance)
			require.NoError(t, err)
			assert.Equal(t, []int{0, 1}, plan)
			for text, options := range map[string]mcpio.Options{text: listing(t, within(1), "", written.String()), written.String(): within(1)} {
				again, err := read(text, options)
				require.NoError(t, err, as)
				assert.Equal(t, show(file), show(again), as)
				assert.Equal(t, file.Places, again.Places, as)
			}
		}
	}
}

func assigned(t *testing.T, as mcpio.Output, text string, options mcpio.Options, columns ...int) string {
	file, err := read(text, options)
	require.NoError(t, err)
	var out strings.Builder
	require.NoError(t, as.WriteAssignment(&out, file, columns))
	return out.String()
}

func TestEachRowIsAssignedToItsNearest(t *testing.T) {
	const want = "row,weight,covers,column,distance,nearest,nearest_distance\n'=a,2,2,t,1,t,1\nb,3,2,s,2.5,s,2.5\nc,4,0,,,t,15\n"
	for text, options := range map[string]mcpio.Options{
		"id,x,y,weight\n=a,4,0,2\nb,2.5,0,3\nc,20,0,4":                                  listing(t, within(5), "", "id,x,y\ns,0,0\nt,5,0\nu,4,0"),
		",s,t,u,weight\n=a,4,1,0,2\nb,2.5,2.5,1.5,3\nc,20,15,16,4":                      within(5),
		"column,row,distance\ns,b,2.5\ns,=a,4\nt,=a,1\nt,=a,1\nt,b,2.5\nu,=a,0\nt,c,15": listing(t, within(5), "id,weight\n=a,2\nb,3\nc,4", ""),
	} {
		assert.Equal(t, want, assigned(t, mcpio.AsCSV, text, options, 1, 0), text)
	}
	assert.Equal(t, "row,weight,covers,column\na,1,1,d\nb,1,2,d\n", assigned(t, mcpio.AsCSV, "id,rows\nd,a b\ne,b", plain, 1, 0))

	var got struct {
		Features []struct {
			Geometry   struct{ Coordinates []float64 }
			Properties struct {
				Row      string
				Distance *float64
			}
		}
	}
	require.NoError(t, json.Unmarshal([]byte(assigned(t, mcpio.AsGeoJSON, "id,lat,lon\n007,0,0\n8,1,0\n9,9,3", within(2e5), 0)), &got))
	require.Len(t, got.Features, 3)
	assert.Equal(t, "007", got.Features[0].Properties.Row)
	assert.InDelta(t, 6_378_100*math.Pi/180, *got.Features[1].Properties.Distance, 1e-6)
	assert.Equal(t, []float64{3, 9}, got.Features[2].Geometry.Coordinates)
	assert.Nil(t, got.Features[2].Properties.Distance)
}

func TestWhatCannotBeWritten(t *testing.T) {
	file, err := read("id,rows\nd,a", plain)
	require.NoError(t, err)
	for want, err := range map[string]error{
		"needs coordinates": mcpio.AsGeoJSON.WriteSelection(io.Discard, file, []int{0}),
		"column 1 does not": mcpio.AsCSV.WriteAssignment(io.Discard, file, []int{1}),
		"no instance":       mcpio.AsXLSX.WriteAssignment(io.Discard, nil, nil),
		`output "pdf"`:      mcpio.Output("pdf").WriteSelection(io.Discard, file, nil),
	} {
		assert.ErrorIs(t, err, mcp.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestANameIsFoundAgainOrRefused(t *testing.T) {
	for _, as := range []mcpio.Output{mcpio.AsCSV, mcpio.AsXLSX, mcpio.AsGeoJSON} {
		written := 0
		for _, name := range []string{"a ", " b", "a\rb", "a\r\nb", "a\x00", "a\x01b", "\xff", "1.0", "_x0041_x0042_", "_x000D_", "#REF!", "\ufffe", "😀", strings.Repeat("x", 40_000)} {
			inst, err := mcp.New(1, [][]int{{0}, {0}, {0}}, mcp.WithColumnNames([]string{"a", "1", name}))
			require.NoError(t, err)
			var text strings.Builder
			if err := as.WriteSelection(&text, &mcpio.File{Instance: inst, Places: &mcpio.Places{Columns: make([]mcpio.Point, 3)}}, []int{2}); err != nil {
				assert.ErrorIs(t, err, mcp.ErrInvalid)
				assert.ErrorContains(t, err, "would not be read back the same")
				continue
			}
			plan, err := mcpio.ReadSelection(strings.NewReader(text.String()), "f", inst)
			require.NoError(t, err, "%s, %.20q", as, name)
			assert.Equal(t, []int{2}, plan, "%s, %.20q", as, name)
			written++
		}
		assert.Greater(t, written, 5, as)
	}
}
