package mcpio_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// saved writes a file, and returns its path.
func saved(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "side.csv")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func readText(t *testing.T, text string, options mcpio.Options) *mcpio.File {
	t.Helper()
	file, err := mcpio.Read(strings.NewReader(text), "main.csv", options)
	require.NoError(t, err)
	return file
}

func byRow(inst *mcp.Instance, count func(row int) int) (counts []int) {
	for row := range inst.Rows() {
		counts = append(counts, count(row))
	}
	return counts
}

func TestOtherFieldsAreWrittenBackAsTheyWere(t *testing.T) {
	file := readText(t, "id,x,y,Zip,score,note,Column,note\na,0,0,02139,-2.50,=SUM(A1),k,\nb,9,9,,7,\"x, y\",l,again", mcpio.Options{Radius: new(1.0)})
	assert.Equal(t, []string{"Zip", "score", "note", "Column", "note"}, file.OtherFields())
	for _, as := range []mcpio.Output{mcpio.AsCSV, mcpio.AsXLSX, mcpio.AsGeoJSON} {
		var out bytes.Buffer
		require.NoError(t, as.WriteSelection(&out, file, []int{0, 1}))
		if as == mcpio.AsCSV {
			assert.Equal(t, "id,x,y,Zip,score,note,Column_2,note_2,rows\na,0,0,02139,-2.50,'=SUM(A1),k,,a\nb,9,9,,7,\"x, y\",l,again,b\n", out.String())
		}
		back := readText(t, out.String(), mcpio.Options{Radius: new(1.0)})
		for header, want := range map[string][]string{"zip": {"02139", ""}, "note": {"=SUM(A1)", "x, y"}} {
			texts, err := back.Texts(header)
			require.NoError(t, err, as)
			assert.Equal(t, want, texts, as)
		}
		scores, err := back.Numbers("SCORE")
		require.NoError(t, err, as)
		assert.Equal(t, []float64{-2.5, 7}, scores, as)
	}
}

func TestAFieldsNumbersFollowTheTable(t *testing.T) {
	file := readText(t, "title\nid;rows;price;hours;area;bad\na;r;1,5;1,200;1.234;3\nb;r;2;2;1.234.567;n/a", mcpio.Options{})
	for header, want := range map[string][]float64{"cost": {1.5, 2}, "Price": {1.5, 2}, "hours": {1.2, 2}, "area": {1234, 1234567}} {
		values, err := file.Numbers(header)
		require.NoError(t, err)
		assert.Equal(t, want, values, header)
	}
	_, err := file.Numbers("bad")
	require.EqualError(t, err, `main.csv:4: "bad" "n/a" is not a number`)
	_, err = file.Texts("depot")
	require.ErrorIs(t, err, mcp.ErrInvalid)
	assert.EqualError(t, err, `main.csv:2: the columns have no field "depot"; they have "price", "hours", "area", "bad"`)
}

func TestNeedsAndGroupsComeFromEveryKindOfTable(t *testing.T) {
	fields, rows := map[string]string{"need": "staff"}, saved(t, "id,staff,group\na,2,n\nb,0,s\nc,,s")
	for text, options := range map[string]mcpio.Options{
		"id,rows\nk,a b c":                                   {Rows: rows},
		"source,target\na,b\nb,c":                            {Rows: rows},
		"column,row,staff\nk,a,2\nl,a,2\nk,b,0\nk,c,":        {Rows: saved(t, "id,group\na,n\nb,s\nc,s")},
		"id,x,y,staff,group\na,0,0,2,n\nb,1,0,0,s\nc,5,0,,s": {Radius: new(1.0), Candidates: saved(t, "id,x,y\nk,0,0")},
		",k,l,staff,group\na,1,0,2,n\nb,0,1,0,s\nc,1,1,,s":   {},
	} {
		options.Fields = fields
		file := readText(t, text, options)
		assert.Equal(t, []int{2, 0, 1}, byRow(file.Instance, file.Instance.Need), text)
		assert.Equal(t, "ns", file.Instance.RowGroup(0)+file.Instance.RowGroup(2), text)
		assert.Contains(t, strings.Join(file.Warnings, "\n"), `a row with no need is taken to need one column: "c"`)
		require.ErrorIs(t, mcpio.Write(io.Discard, file), mcp.ErrInvalid, "it would lose them")
	}
	for text, want := range map[string]string{
		"column,row,staff\nk,a,1\nk,b,-1":  "main.csv:3: need -1 is negative",
		"column,row,staff\nk,a,1.5":        "main.csv:2: need 1.5 is not a whole number",
		"column,row,staff\nk,a,many":       `main.csv:2: need "many" is not a number`,
		"column,row,staff\nk,a,1e12":       "main.csv:2: need 1e12 is more than",
		"column,row,staff\nk,a,1\nl,a,2":   `main.csv:3: row "a" has need 2 here, but 1 before`,
		"a title\ncolumn,row,other\nk,a,1": `main.csv:2: the rows have no field "staff"`,
		"id,rows,staff\nk,a,1":             "list the rows with their needs in --rows",
	} {
		_, err := mcpio.Read(strings.NewReader(text), "main.csv", mcpio.Options{Fields: fields})
		require.ErrorIs(t, err, mcp.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func TestExistingSitesCoverAndAreNoColumns(t *testing.T) {
	const points, pairs = "id,x,y\na,0,0\nb,1,0\nc,9,0", "column,row,distance\nold,a,0\nold,b,1\nnew,c,1\nold,c,9"
	named, candidates := saved(t, "id\nold"), saved(t, "id,x,y,cost,kind\nnew,8,0,5,big")
	for _, c := range []struct {
		text    string
		options mcpio.Options
	}{
		{points, mcpio.Options{Radius: new(1.0), Candidates: candidates, Existing: saved(t, "id,x,y\nold,0,0")}},
		{points, mcpio.Options{Radius: new(1.0), Candidates: saved(t, "id,x,y,cost,kind\nold,0,0,1,small\nnew,8,0,5,big"), Existing: named}},
		{pairs, mcpio.Options{Radius: new(1.0), Candidates: candidates, Existing: named}},
		{"id,rows,cost,kind\nold,a b,1,small\nnew,c,5,big", mcpio.Options{Existing: named}},
		{"id,rows,cost,kind\nnew,c,5,big", mcpio.Options{Existing: saved(t, "id,rows\nold,a b"), Rows: saved(t, "id\na\nb\nc")}},
	} {
		file := readText(t, c.text, c.options)
		require.Equal(t, 1, file.Instance.Columns(), c.text)
		assert.Equal(t, "new old", file.Instance.ColumnName(0)+" "+file.Existing.Instance.ColumnName(0))
		assert.Equal(t, []int{1, 1, 0}, byRow(file.Instance, file.Instance.Existing), c.text)
		assert.Equal(t, []float64{5}, file.Attrs["cost"])
		var out strings.Builder
		require.NoError(t, mcpio.AsCSV.WriteAssignment(&out, file, []int{0}))
		require.NoError(t, mcpio.AsCSV.WriteSelection(&out, file, []int{0}))
		assert.Regexp(t, `(?s)a,1,1,old.*c,1,1,new.*new,5,.*big,c`, out.String())
	}
	file := readText(t, "mcp 2 3\n: 1\n: 2\n: 2", mcpio.Options{Existing: saved(t, "id\n2")})
	assert.Equal(t, "3", file.Instance.ColumnName(1), "a column keeps its number")

	file = readText(t, points, mcpio.Options{Radius: new(1.0), Existing: saved(t, "x,y\n3,0")})
	for distance, want := range map[float64][]int{2: nil, 3: {1}, 7: {0, 1, 2}} {
		near, err := file.CloserToExisting(distance)
		require.NoError(t, err)
		assert.Equal(t, want, near, distance)
	}
	_, err := mcpio.Read(strings.NewReader(pairs), "main.csv", mcpio.Options{Radius: new(1.0), Existing: saved(t, "id\nold\ngone")})
	assert.ErrorContains(t, err, `side.csv:3: no column is named "gone" in main.csv`)
}

func TestTheRadiusToReachARowIsThatOfItsNearestAllowedSite(t *testing.T) {
	const rows, sites = 30, 40
	rng := rand.New(rand.NewPCG(2, 2))
	points, candidates, pairs := "id,x,y", "id,x,y", "column,row,distance"
	var at [sites][2]float64
	for j := range at {
		at[j] = [2]float64{100 * rng.Float64(), 100 * rng.Float64()}
		candidates += fmt.Sprintf("\ns%d,%v,%v", j, at[j][0], at[j][1])
	}
	forbidden, want := []int{0, 5, 9}, slices.Repeat([]float64{math.Inf(1)}, rows)
	for r := range rows {
		x, y := 100*rng.Float64(), 100*rng.Float64()
		points += fmt.Sprintf("\nr%d,%v,%v", r, x, y)
		for j, site := range at {
			distance := math.Hypot(x-site[0], y-site[1])
			if pairs += fmt.Sprintf("\ns%d,r%d,%v", j, r, distance); !slices.Contains(forbidden, j) {
				want[r] = min(want[r], distance)
			}
		}
	}
	for _, text := range []string{points, pairs} {
		file := readText(t, text, mcpio.Options{Radius: new(0.001), Candidates: saved(t, candidates)})
		assert.InDeltaSlice(t, want, file.RadiusToReach(sorted.All(rows), forbidden), 1e-9)
	}
	assert.Equal(t, []float64{math.Inf(1)}, readText(t, "mcp 1 1\n:", mcpio.Options{}).RadiusToReach([]int{0}, nil))
}

func TestAnotherFieldCannotKeepAWorkbookFromBeingWritten(t *testing.T) {
	file := readText(t, "id,rows,note\na,r,bell\a\nb,r,_x0041_x0042_\nc,r,"+strings.Repeat("é\a", 20_000), mcpio.Options{})
	var out bytes.Buffer
	require.NoError(t, mcpio.AsXLSX.WriteSelection(&out, file, []int{0, 1, 2}))
	notes, err := readText(t, out.String(), mcpio.Options{}).Texts("note")
	require.NoError(t, err)
	assert.Equal(t, `"bell\a"`, notes[0])
	assert.True(t, strings.HasSuffix(notes[2], "…"))
}

func TestATimeInAWorkbookIsNoNumberToAverage(t *testing.T) {
	var out bytes.Buffer
	record := []sheet.Cell{sheet.TextCell("a"), {Kind: sheet.Clock, Value: 0.3125}, sheet.TextCell("r")}
	require.NoError(t, sheet.Table{Name: "duties", Header: []string{"id", "hours", "rows"}, Records: slices.Values([][]sheet.Cell{record})}.WriteXLSX(&out))
	_, err := readText(t, out.String(), mcpio.Options{}).Numbers("hours")
	assert.ErrorContains(t, err, `:2: "hours" 07:30:00 is a time`)
}
