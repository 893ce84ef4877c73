package mcpio_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func read(text string, options mcpio.Options) (*mcpio.File, error) {
	return mcpio.Read(strings.NewReader(text), "f", options)
}

// show writes all that a file holds, so that two can be compared.
func show(f *mcpio.File) string {
	var b strings.Builder
	for row := range f.Instance.Rows() {
		fmt.Fprintf(&b, "%s=%v ", f.Instance.RowName(row), f.Instance.Weight(row))
	}
	for j := range f.Instance.Columns() {
		fmt.Fprintf(&b, "%s%v ", f.Instance.ColumnName(j), slices.Collect(f.Instance.RowsOf(j)))
	}
	return fmt.Sprintf("%s%v %v d=%d", b.String(), f.Attrs, f.Groups, f.Select)
}

func beside(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "side.csv")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

type sample struct {
	text    string
	options mcpio.Options
	want    string
}

var samples = map[mcpio.Format]sample{
	mcpio.MCP: {
		text: "# café\nmcp 3 2 1\nweights 1 2.5 1\nattrs start end\n300 780.5 : 3 1\n1 2 :\n",
		want: "1=1 2=2.5 3=1 1[0 2] 2[] map[end:[780.5 2] start:[300 1]] [] d=1",
	},
	mcpio.SCP:  {text: "2 3\n1 2\n3.5 2 1 3\n1 2\n", want: "1=1 2=1 1[0] 2[1] 3[0] map[cost:[1 2 3.5]] [] d=0"},
	mcpio.Rail: {text: "3 2\n7 2 1 3\n9.5\n1 2\n", want: "1=1 2=1 3=1 1[0 2] 2[1] map[cost:[7 9.5]] [] d=0"},
	mcpio.Columns: {
		text: "id,note,rows,start,end,cost,group\n007,x,t1 t2,330,780,1.5,Zoë\n7,y,t2|café,1380,1510,2,b\n",
		want: "t1=1 t2=1 café=1 007[0 1] 7[1 2] map[cost:[1.5 2] end:[780 1510] start:[330 1380]] [Zoë b] d=0",
	},
	mcpio.Pairs: {
		text: "column,row,weight,distance\né,a,2.5,10\né,b,1,10.25\nB,c,4,99\n", options: mcpio.Options{Radius: new(10.0)},
		want: "a=2.5 b=1 c=4 é[0] B[] map[] [] d=0",
	},
	mcpio.Points: {
		text: "id,lat,lon,weight\né,40.712,-74.0,1.5\nb,40.713,-74.0,2\nc,40.72,-74.0,3\n", options: mcpio.Options{Radius: new(112.0)},
		want: "é=1.5 b=2 c=3 é[0 1] b[0 1] c[2] map[] [] d=0",
	},
	mcpio.Matrix: {
		text: ",é,B,weight\na,10,NA,2.5\nb,10.25,0,1\n", options: mcpio.Options{Radius: new(10.0)},
		want: "a=2.5 b=1 é[0] B[1] map[] [] d=0",
	},
	mcpio.Edges: {text: "source,target\né,b\nb,c\n", want: "é=1 b=1 c=1 é[0 1] b[0 1 2] c[1 2] map[] [] d=0"},
	mcpio.PACE:  {text: "c café\np hs 3 2\n1 3\n2\n", want: "1=1 2=1 1[0] 2[1] 3[0] map[] [] d=0"},
}

func encoded(e encoding.Encoding) func(string) string {
	return func(s string) string {
		out, _ := e.NewEncoder().String(s)
		return out
	}
}

func zipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(s))
	_ = w.Close()
	return b.String()
}

func swapped(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	upperHeader := func(s string) string {
		header, rest, _ := strings.Cut(s, "\n")
		return swapped("É,", "é,")(strings.ToUpper(header)) + "\n" + swapped("mcp", "MCP", "attrs start", "Attrs START", "weights", "Weights")(rest)
	}
	quoted := func(s string) string { return strings.TrimSuffix(` "`+swapped(",", `" , "`, "\n", "\" \n\"")(s), `"`) }
	everywhere := map[string]func(string) string{
		"clean": strings.Clone, "gzip": zipped, "BOM": func(s string) string { return "\ufeff" + s },
		"UTF-16": utf16, "UTF-16 BE": encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16, no BOM": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"Windows-1252":   encoded(charmap.Windows1252), "gzipped UTF-16": func(s string) string { return zipped(utf16(s)) },
		"CR LF": swapped("\n", "\r\n"), "CR": swapped("\n", "\r"), "no last break": strings.TrimSpace,
		"empty lines": func(s string) string { return "\n \n" + swapped("\n", "\n\n")(s) }, "upper case": upperHeader,
		"stray spaces": swapped(",", " ,\u00a0", "\n", " \n ", " ", "  "), "DOS end": func(s string) string { return s + "\x1a" },
		"decimal commas": swapped(",", ";", ".", ","),
	}
	tables := map[string]func(string) string{
		"semicolons": swapped(",", ";"), "tabs": swapped(",", "\t"), "quotes": quoted,
		"sep line":   func(s string) string { return "sep=~\n" + swapped(",", "~")(s) },
		"title":      func(s string) string { return "Plan for May, \"draft\"\n2026,,\n,,,\n" + s },
		"year title": func(s string) string { return "2026\n" + s }, "empty rows": swapped("\n", "\n,,,\n"),
		"trailing separators":   swapped("\n", ",,\n"),
		"quoted decimal commas": func(s string) string { return swapped(".", ",")(quoted(s)) },
	}
	for format, s := range samples {
		check := func(forms map[string]func(string) string) {
			for name, form := range forms {
				file, err := mcpio.Read(iotest.OneByteReader(strings.NewReader(form(s.text))), "f", s.options)
				if assert.NoError(t, err, "%s, %s", format, name) {
					assert.Equal(t, s.want, show(file), "%s, %s", format, name)
					assert.Equal(t, format, file.Format, name)
				}
			}
		}
		if check(everywhere); strings.Contains(s.text, ",") {
			check(tables)
		}
	}
}

func TestTimesAndNumbers(t *testing.T) {
	for times, want := range map[string][2]float64{
		"330,400.5": {330, 400.5}, "5:30,25:10": {330, 1510}, "05:30:00,06:00:30": {330, 360.5},
		"5:30 AM,5:30 PM": {330, 1050}, "12:05am,12:05 p.m.": {5, 725}, "23:00,1:00": {1380, 1500}, "11 PM,5:30:00 AM": {1380, 1770},
	} {
		for _, text := range []string{"id,start,end,rows\na," + times + ",r", "mcp 1 1\nattrs start end\n" + swapped(",", " ", "p.m.", "PM")(times) + " : 1"} {
			file, err := read(text, mcpio.Options{})
			require.NoError(t, err, text)
			assert.Equal(t, want, [2]float64{file.Attrs["start"][0], file.Attrs["end"][0]}, text)
		}
	}
	for costs, want := range map[string]float64{
		"1,234.5": 1234.5, "1.234,5": 1234.5, "1 234,5": 1234.5, "1,234,567": 1234567, "0,125": 0.125, "1.234": 1.234, "1E3": 1000,
		"1,234\nb;r;2,5": 1.234,
	} {
		file, err := read("id;rows;cost\na;r;"+costs, mcpio.Options{})
		require.NoError(t, err, costs)
		assert.Equal(t, want, file.Attrs["cost"][0], costs)
	}
}

func TestFaultsGiveFileLineAndCause(t *testing.T) {
	radius := mcpio.Options{Radius: new(5.0)}
	for _, c := range []sample{
		{text: "", want: "f: there is no instance"},
		{text: "mcp 2", want: `f:1: want "mcp ROWS COLUMNS"`},
		{text: "mcp 2 1 3\n: 1", want: `f:1: d is "3"`},
		{text: "mcp 2 1\n\n: 1 3", want: `f:3: row "3" is not a whole number from 1 to 2`},
		{text: "mcp 2 2\n: 1", want: "f:2: the file ends after 1 of its 2 columns"},
		{text: "mcp 2 1\n: 1\n: 2", want: "f:3: more columns"},
		{text: "mcp 2 1\nweights 1 NaN", want: `f:2: weight "NaN" is not a number`},
		{text: "mcp 2 1\nweights 1 -1", want: "f:2: weight -1 is negative"},
		{text: "mcp 2 1\nweights 1", want: "f:2: 1 weights for 2 rows"},
		{text: "mcp 2 1\nattrs a\n: 1", want: "f:3: 0 values before the colon"},
		{text: "mcp 2 1\n1 2", want: "f:2: want a column's attributes, a colon"},
		{text: "1 1 1 1 1", want: "could be scp or rail"},
		{text: "2 2\n1 1\n1 9", options: mcpio.Options{Format: mcpio.SCP}, want: `f:3: column "9"`},
		{text: "2 2\n1 1\n", want: "f:2: this is neither scp (line 2: the file ends too soon"},
		{text: zipped(samples[mcpio.MCP].text)[:40], want: "the file is cut off"},
		{text: "PK\x03\x04", want: "save the sheet as CSV"},
		{text: "id,rows\né,a\n\xe9,b", want: `f:3: id "é" is already on line 2`},
		{text: "id,rows,start,end\na,r,1,25:7O", want: `f:2: end "25:7O" is not a time`},
		{text: "id,rows,start,end\na,r,13:00 PM,1", want: `f:2: start "13:00 PM" is not a time`},
		{text: "id,rows,start,end\na,r,500,400", want: `f:2: end "400" is before start`},
		{text: "id;rows;cost\na;r;1,234", want: `f:2: cost "1,234" could be 1.234 or 1234`},
		{text: "id;rows;cost\na;r;1.234\nb;r;2,5", want: `f:2: cost "1.234" could be`},
		{text: "id,rows\na,r\n\na,s", want: `f:4: id "a" is already on line 2`},
		{text: "id,rows\na,r,s", want: "f:2: 3 fields, but the header has 2"},
		{text: "id,rows\na,\"r\nb,s", want: "f:2: a quote is opened and not closed"},
		{text: "id,rows\n,r", want: "f:2: id is blank"},
		{text: "id,rows,Rows\na,r,s", want: `f:1: the header has "rows" twice`},
		{text: "id,trips\na,r", want: "f:1: the header \"id,trips\" has no field for rows"},
		{text: "id,rows,column,row", want: "could be columns or pairs"},
		{text: "id,rows", options: mcpio.Options{Fields: map[string]string{"cost": "pay"}}, want: "cost=pay has no effect"},
		{text: "id,rows", options: mcpio.Options{Fields: map[string]string{"pay": "x"}}, want: `"pay" is not a role`},
		{text: "id,rows\na,r", options: radius, want: "a radius is for pairs and points"},
		{text: "id,rows\na,r s", options: mcpio.Options{Rows: beside(t, "id\nr")}, want: `f:2: row "s" is not listed in`},
		{text: "column,row,weight\na,r,1\nb,r,2", want: `f:3: row "r" has weight 2 here, but 1 on line 2`},
		{text: "column,row,distance\na,r,1\na,r,9", options: radius, want: "f:3: column \"a\" and row \"r\" have one distance here, and another on line 2"},
		{text: "column,row,distance\na,r,1", want: "a radius is needed"},
		{text: "id,lat,lon\na,90.5,0", options: radius, want: "f:2: lat 90.5 is not between -90 and 90"},
		{text: "id,lat,lon,x,y", options: radius, want: "both lat and lon, and x and y"},
		{text: "id,x,y", options: mcpio.Options{Radius: new(math.NaN())}, want: "radius NaN"},
		{text: "id,x,y", options: mcpio.Options{Format: "xlsx"}, want: `unknown format "xlsx"`},
	} {
		_, err := read(c.text, c.options)
		assert.ErrorIs(t, err, mcp.ErrInvalid, c.want)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestFieldsRowsAndCandidates(t *testing.T) {
	for _, c := range []sample{
		{
			"Duty,Trips,id\nA,\"x,\ny\",9", mcpio.Options{Fields: map[string]string{"id": "duty", "rows": "TRIPS"}, Rows: beside(t, "id;weight\nz;5\ny;2\nx;1")},
			"z=5 y=2 x=1 A[1 2] map[] [] d=0",
		},
		{"#,id,rows\n1,a\u00a0b,r", mcpio.Options{}, "r=1 a\u00a0b[0] map[] [] d=0"},
		{"column,row,weight\na,r,\nb,r,3", mcpio.Options{Rows: beside(t, "id\nr")}, "r=3 a[0] b[0] map[] [] d=0"},
		{
			"id,x,y\np,0,0\nq,0.3,0.4\nr,9,9", mcpio.Options{Radius: new(0.5), Candidates: beside(t, "Y,X,ID\n0,0,s")},
			"p=1 q=1 r=1 s[0 1] map[] [] d=0",
		},
	} {
		file, err := read(c.text, c.options)
		require.NoError(t, err)
		assert.Equal(t, c.want, show(file))
	}
}

func TestARadiusInTheWrongUnitIsWarnedOf(t *testing.T) {
	for _, format := range []mcpio.Format{mcpio.Pairs, mcpio.Points} {
		file, err := read(samples[format].text, mcpio.Options{Radius: new(0.4)})
		require.NoError(t, err)
		assert.Contains(t, strings.Join(file.Warnings, ""), "in the right unit?")
	}
}

func TestPointsEqualAllPairsByHaversine(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, centre := range []mcpio.Point{{X: -74, Y: 40}, {X: 180, Y: 0}, {X: 0, Y: 89.9}} {
		text := "id,lat,lon\n"
		for i := range 300 {
			text += fmt.Sprintf("%d,%v,%v\n", i, centre.Y+rng.Float64()/10, math.Remainder(centre.X+rng.NormFloat64()/10, 360))
		}
		file, err := read(text, mcpio.Options{Radius: new(3000.0)})
		require.NoError(t, err)
		for j, a := range file.Places.Columns {
			var want []int
			for row, b := range file.Places.Rows {
				const radian = math.Pi / 180
				h := math.Pow(math.Sin((a.Y-b.Y)*radian/2), 2) + math.Cos(a.Y*radian)*math.Cos(b.Y*radian)*math.Pow(math.Sin((a.X-b.X)*radian/2), 2)
				if 2*6_378_100*math.Asin(math.Sqrt(h)) <= 3000 {
					want = append(want, row)
				}
			}
			require.Equal(t, want, slices.Collect(file.Instance.RowsOf(j)))
		}
	}
}

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i], e.at = e.text[e.at], (e.at+1)%len(e.text)
	}
	return len(p), nil
}

func TestLimits(t *testing.T) {
	small := mcpio.Limits{Rows: 50, Columns: 50, NonZeros: 200, LineBytes: 1000, Bytes: 1 << 20}
	crowd := "id,x,y\n"
	for i := range 40 {
		crowd += fmt.Sprintf("%d,%d,0\n", i, i)
	}
	for want, r := range map[string]io.Reader{
		"rows, 1000000000000,": strings.NewReader("mcp 1000000000000 1"),
		"columns, 9999999999":  strings.NewReader("1 " + strings.Repeat("9", 40)),
		"the line is":          &endless{text: "x"},
		"its size is":          &endless{text: zipped("# " + strings.Repeat("#", 500) + "\n")},
		"the number of pairs":  io.MultiReader(strings.NewReader("column,row,distance\n"), &endless{text: "a,b,1\n"}),
		"f:42: the number of":  io.MultiReader(strings.NewReader("mcp 9 50\n"), &endless{text: ": 1 2 3 4 5\n"}),
		"with radius 99":       strings.NewReader(crowd),
	} {
		_, err := mcpio.Read(r, "f", mcpio.Options{Limits: small, Radius: new(99.0)})
		assert.ErrorIs(t, err, mcpio.ErrLimit, want)
		assert.ErrorContains(t, err, want)
	}
	_, err := read("mcp 1000000000000 1", mcpio.Options{})
	assert.ErrorIs(t, err, mcpio.ErrLimit)
}

func TestWriteThenReadGivesTheSameInstance(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 200, func(t *rapid.T) {
		c := testkit.Draw(t)
		numbers := rapid.SliceOfN(rapid.Float64Range(-1e300, 1e300), len(c.Columns), len(c.Columns))
		file := &mcpio.File{Instance: c.Instance, Select: c.Select, HasSelect: true, Attrs: map[string][]float64{
			"start": numbers.Draw(t, "start"), "end": numbers.Draw(t, "end"), "pay": numbers.Draw(t, "pay"),
		}}
		var text strings.Builder
		require.NoError(t, mcpio.Write(&text, file))
		again, err := read(text.String(), mcpio.Options{})
		require.NoError(t, err)
		require.Equal(t, show(file), show(again))
	})
}

func TestTheFirstFormatStillOpens(t *testing.T) {
	file, err := mcpio.ReadFile("testdata/v1.mcp", mcpio.Options{})
	require.NoError(t, err)
	assert.Equal(t, "1=1 2=2.5 3=1 4=0 5=1000 1[0 3] 2[0 1] 3[] 4[1 4] map[cost:[1 2 0.5 1] end:[780 700 820 900] start:[300 320 340 360]] [] d=2", show(file))
}

func TestASelectionStaysTextAndComesBack(t *testing.T) {
	names := []string{"=1+1", "+x", "-x", "@x", "'=1+1", "007", `a,"b"`, "Zoë"}
	inst, err := mcp.New(1, slices.Repeat([][]int{{0}}, len(names)), mcp.WithColumnNames(names), mcp.WithRowNames([]string{"=r"}))
	require.NoError(t, err)
	all := []int{0, 1, 2, 3, 4, 5, 6, 7}
	var text strings.Builder
	require.NoError(t, mcpio.AsCSV.WriteSelection(&text, &mcpio.File{Instance: inst, Groups: names}, all))
	assert.NotRegexp(t, `(?m)(^|,)"?[=+@-]`, text.String())
	again, err := mcpio.ReadSelection(strings.NewReader(text.String()), "f", inst)
	require.NoError(t, err)
	assert.Equal(t, all, again)

	for text, want := range map[string]string{
		"id\n007\n7": `f:3: no column is named "7"`, "id\n007\n007": "f:3: column \"007\" is listed twice",
		`{"cost": 1}`: `no "columns"`, `{"columns": [`: "unexpected end", "": "no header",
	} {
		_, err := mcpio.ReadSelection(strings.NewReader(text), "f", inst)
		assert.ErrorContains(t, err, want)
	}
}

func TestRealFiles(t *testing.T) {
	for name, want := range map[string][2]int{
		"crew/crew312.mcp.gz": {312, 14_326}, "leeds/t2.mcp.gz": {125, 3015}, "orlib/rail507.txt.gz": {507, 63_009}, "orlib/scpa1.txt.gz": {300, 3000},
	} {
		file, err := mcpio.ReadFile(testkit.Data(t, name), mcpio.Options{})
		require.NoError(t, err)
		assert.Equal(t, want, [2]int{file.Instance.Rows(), file.Instance.Columns()})
	}
}

// BenchmarkRead shows that reading is linear: the rate is the same at ten times the size.
func BenchmarkRead(b *testing.B) {
	var once strings.Builder
	require.NoError(b, mcpio.Write(&once, testkit.Crew(814, 180_000, 1)))
	_, columns, _ := strings.Cut(once.String(), "end\n")
	for _, times := range []int{1, 10} {
		text := fmt.Sprintf("mcp 814 %d\nattrs start end\n", times*180_000) + strings.Repeat(columns, times)
		b.Run(fmt.Sprint(times*180_000), func(b *testing.B) {
			for b.SetBytes(int64(len(text))); b.Loop(); {
				_, err := read(text, mcpio.Options{})
				require.NoError(b, err)
			}
		})
	}
}
