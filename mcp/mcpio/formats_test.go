package mcpio_test

import (
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func as(format mcpio.Format, o mcpio.Options) mcpio.Options {
	o.Format = format
	return o
}

func transposed(o mcpio.Options) mcpio.Options {
	o.Transpose = true
	return o
}

func TestMatrices(t *testing.T) {
	const crossed = "a=1 b=1 s[0] t[1]"
	checkReadings(t, []reading{
		{"Miles\n,north,south\n,s,t\na,1,9\nb,,2", within(5), crossed, nil},
		{"home,s,t\na,1,0\nb,0,1", plain, crossed, nil},
		{"home,s,t\na,１,０\nb,0,1", plain, crossed, nil},
		{"home,s,t\na,x\nb,,X", plain, crossed, nil},
		{"from/to;s;t\na;1,5;inf\nb;9;2", within(5), crossed, nil},
		{"s,t\na,1,9\nb,9,2", within(5), crossed, nil},
		{"s,t,\n1,9,a\n9,2,b", within(5), crossed, nil},
		{"```csv\ns,t,home\n1E+00,0,a\n0.000e+00,1.0,b\n```", plain, crossed, nil},
		{",s,t\na,1,9\nb,9,2\nSource: a survey", within(5), "a=1 b=1 Source: a survey=1 s[0] t[1]", []string{"is a note: line 4"}},
		{",s,t\n,-,-\na,1,9\nb,9,2", within(5), crossed, []string{"line 2 is passed over, as it holds units"}},
		{",s,t\nunit,km,km\na,1,9\nb,9,2", within(5), crossed, []string{"line 2 is passed over, as it holds units"}},
		{"home,s,t\n,[yes/no],[yes/no]\na,1,0\nb,0,1", plain, crossed, []string{"line 2 is passed over, as it holds units"}},
		{",s,t\nm,-,-\na,1,9\nb,9,2", within(5), "m=1 a=1 b=1 s[1] t[2]", nil},
		{",,s,t\n,a,1,9\n,b,9,2", within(5), crossed, nil},
		{"home s t\na 1 9\nb  9 2", as(mcpio.Matrix, within(5)), crossed, nil},
		{"site,a,b,cost\ns,1,9,4\nt,9,2,6", transposed(within(5)), crossed + " map[cost:[4 6]] []", nil},
		{"town,Ayr,Ely\nAyr,0,9\nEly,9,0", within(5), "Ayr=1 Ely=1 Ayr[0] Ely[1]", nil},
		{"home,s1,s2,s3\na,1,9,9", within(5), "a=1 s1[0] s2[] s3[]", nil},
		{"1 9 9\n9 2 3", as(mcpio.Matrix, within(5)), "1=1 2=1 1[0] 2[1] 3[1]", nil},
		{",7,8\n1,1,9\n2,9,2", within(5), "1=1 2=1 7[0] 8[1]", nil},
		{",s,t,demand\na,1,9,3\nb,9,2,4", within(5), crossed, []string{"--field weight=demand"}},
		{",s,t,demand\na,1,9,3\nb,9,2,4", within(5, "weight", "demand"), "a=3 b=4 s[0] t[1]", nil},
		{",s,t,Total\na,1,0,1\nb,0,1,1\nCost,5,5,10\nTotal,1,1,2", plain, crossed, []string{`"Cost" (line 4)`, `"Total" (line 5)`, `field "Total"`}},
		{",s,t,comments\na,1,0,1\nb,0,1,1", plain, crossed, []string{"give it another name"}},
		{",s,t\na,0,1\nb,1,0", within(0.5), crossed, []string{"leave out --radius"}},
		{",a,b,c\na,0\nb,2,0\nc,9,9,0", within(5), "a=1 b=1 c=1 a[0 1] b[0 1] c[2]", []string{"one triangle"}},
		{"r,s,t\n1.5,1,9\n2.5,9,2", as(mcpio.Matrix, within(5)), "1.5=1 2.5=1 s[0] t[1]", []string{"holds fractions"}},
	})
	checkFaults(t, []sample{
		{"place,east,north\na,1,9\nb,9,2", within(5), "give --format matrix"},
		{",s,t\na,1,9", plain, `f:2: "9", under "t", is not 0 or 1; if the matrix holds distances, a radius is needed`},
		{",s,t\na,1,far\nb,2,3", within(5), `f:2: distance "far" is not a number, under "t"`},
		{",W,X,Y\na,1,2,3", within(5), "points or a matrix"},
		{",s,s\na,1,0", plain, `the header has "s" twice`},
		{",s,t\na,1,0\na,0,1", plain, `f:3: "a" is already on line 2`},
		{",s,t\na,1,0\nb,0,1,1,1", plain, "f:3: 5 fields"},
		{",a,b\ns,1,0", listing(t, plain, "id\na\nb", ""), "--transpose"},
		{"id,rows\nd,a", transposed(plain), "--transpose is for"},
	})
}

func TestALineOfUnits(t *testing.T) {
	units := []string{"line 2 is passed over, as it holds units"}
	checkReadings(t, []reading{
		{"id,x,y,weight\n-,km,km,Persons\na,0,0,3\nb,0,1,4", within(1), "a=3 b=4 a[0 1] b[0 1]", append(units, "every column covers")},
		{"lat,lon\n(°),(°)\n0,0", within(1), "1=1 1[0]", units},
		{"column,row,distance\n-,-,min\ns,a,1", within(1), "a=1 s[0]", units},
		{"id,rows\n,-\nd,a", plain, "a=1 d[0]", units},
		{"id,rows\nm,km\nd,a", plain, "km=1 a=1 m[0] d[1]", nil},
		{"column,row\ns,m\nt,h", plain, "m=1 h=1 s[0] t[1]", nil},
	})
	checkFaults(t, []sample{
		{"id,x,y\na,0,0\n-,km,km", within(1), `f:3: x "km" is not a number`},
		{"id,x,y\na,km,km", within(1), `f:2: x "km" is not a number`},
	})
}

func TestAWideMatrixIsReadToItsEnd(t *testing.T) {
	text := wideMatrix(1500, rand.New(rand.NewPCG(1, 1)))
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err)
	file, err := read("Minutes by road\n"+text, transposed(within(100)))
	require.NoError(t, err)
	require.Equal(t, len(records)-1, file.Instance.Columns())
	for j, record := range records[1:] {
		var want []int
		for row, cell := range record[1:] {
			if distance, _ := strconv.ParseFloat(cell, 64); distance <= 100 {
				want = append(want, row)
			}
		}
		assert.Equal(t, want, slices.Collect(file.Instance.RowsOf(j)))
	}
}

func TestGraphs(t *testing.T) {
	const path = "a=1 b=1 c=1 a[0 1] b[0 1 2] c[1 2]"
	const numbered = "1=1 2=1 3=1 1[0 1] 2[0 1 2] 3[1 2]"
	edges := as(mcpio.Edges, plain)
	checkReadings(t, []reading{
		{"node1,node2\na,b\nb,a\nc,b\nc,c", plain, path, nil},
		{"from,to\na,b\nb,c", edges, path, nil},
		{"column,row\na,b\nb,c", edges, path, nil},
		{"person,friend\na,b\nb,c", edges, path, []string{"read as a header"}},
		{"c,b\na,b", edges, path, nil},
		{"u,w\nu,v", edges, "u=1 v=1 w=1 u[0 1 2] v[0 1] w[0 2]", nil},
		{"# a comment\n1 2\n2\t3", edges, numbered, nil},
		{"u,v\na,b\nc,", listing(t, plain, "node,weight\na,2\nb,3\nc,4\nd,5", ""), "a=2 b=3 c=4 d=5 a[0 1] b[0 1] c[2] d[3]", nil},
		{"c\nc two edges\np ds 3 2\n1 2\nc between\n3 2\n", plain, numbered, nil},
		{"c ,id,rows\nc ,d,a", plain, "a=1 d[0]", nil},
	})
	checkFaults(t, []sample{
		{"p ds 3 2\n1 2", plain, "ends after 1 of its 2 edges"},
		{"p ds 3 1\n1 2\n2 3", plain, "f:3: more edges than the 1"},
		{"p ds 3 1\n1 2 3", plain, "f:2: an edge has two nodes, not 3"},
		{"p hs 3 1\n1 4", plain, `f:2: node "4" is not a whole number from 1 to 3`},
		{"p hs 3", plain, `want "p ds NODES EDGES"`},
		{"u,v\na,b", as(mcpio.Edges, within(1)), "a radius is for"},
	})
}

func feature(properties, kind, coordinates string) string {
	return fmt.Sprintf(`{"type": "Feature", "properties": %s, "geometry": {"type": %q, "coordinates": %s}}`, properties, kind, coordinates)
}

func collection(features ...string) string {
	return `{"type": "FeatureCollection", "features": [` + strings.Join(features, ",\n") + "]}"
}

var geoSample = sample{
	text: collection(
		feature(`{"name": "é", "weight": 1.234, "x": 9}`, "Point", "[10, 50, 120]"),
		feature(`{"name": 7, "weight": "2"}`, "Polygon", "[[[10, 50], [10.002, 50], [10.002, 50.001], [10, 50.001], [10, 50]]]"),
		feature(`{"name": "far", "weight": 3}`, "MultiPoint", "[[11, 50]]"),
	),
	options: within(100), want: "é=1.234 7=2 far=3 é[0 1] 7[0 1] far[2]",
}

func TestGeoJSON(t *testing.T) {
	point := feature("null", "Point", "[10, 50]")
	checkReadings(t, []reading{
		{geoSample.text, geoSample.options, geoSample.want, nil},
		{zipped("\ufeff\n" + geoSample.text), as(mcpio.GeoJSON, geoSample.options), geoSample.want, nil},
		{"id,lat,lon\np,50,10", listing(t, within(100), "", geoSample.text), "p=1 é[0] 7[0] far[]", nil},
		{point + "\n" + feature(`{"weight": 2}`, "Point", "[10, 51]"), listing(t, within(9), "", "lat,lon\n50,10"), "1=0 2=2 1[0]", []string{"on feature 1"}},
		{feature(`{"easting": 1, "northing": 2}`, "Point", "[10, 50]"), listing(t, within(1), "", "lat,lon\n50,10"), "1=1 1[0]", nil},
		{`{"id": 5, ` + point[1:], within(1), "5=1 5[0]", nil},
		{
			`{"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}, ` + collection(feature("{}", "Point", "[430000, 433000]"))[1:],
			within(1), "1=1 1[0]", []string{"read as x and y"},
		},
		{`{"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::4269"}}, ` + collection(point)[1:], within(1), "1=1 1[0]", nil},
	})
	checkFaults(t, []sample{
		{collection(point, `{"type": "Feature", "geometry": null}`), within(1), "f: feature 2: it has no geometry"},
		{collection(feature("{}", "LineString", "[[0, 0], [1, 1]]")), within(1), `its geometry is "LineString"`},
		{collection(feature("{}", "Point", "[null, 1]")), within(1), "not pairs of numbers"},
		{collection(point, feature("{}", "Point", "[430000, 433000]")), within(1), "WGS 84"},
		{collection(feature(`{"id": 1}`, "Point", "[0, 0]"), feature(`{"id": "1"}`, "Point", "[0, 0]")), within(1), `feature 2: id "1" is already on feature 1`},
		{collection(point, point+","), within(1), "f:2: invalid character"},
		{collection(point)[:60], within(1), "unexpected end"},
		{`{"type": "Topology"}`, within(1), "not GeoJSON"},
		{collection(point), plain, "a radius is needed"},
		{"id,x,y", as(mcpio.GeoJSON, within(1)), "it is not geojson"},
	})
}

func TestAPolygonStandsAtTheCentreOfItsArea(t *testing.T) {
	square := func(x, y, side float64) string {
		return fmt.Sprintf("[[%v,%v],[%[3]v,%[2]v],[%[3]v,%[4]v],[%[1]v,%[4]v],[%[1]v,%[2]v]]", x, y, x+side, y+side)
	}
	for _, c := range []struct {
		kind, coordinates string
		x, y              float64
	}{
		{"Polygon", "[[[0,0],[0,3],[3,0],[2,0],[1,0],[0,0]]]", 1, 1},
		{"Polygon", "[" + square(0, 0, 4) + "," + square(0, 0, 2) + "]", 7.0 / 3, 7.0 / 3},
		{"MultiPolygon", "[[" + square(0, 0, 2) + "],[" + square(10.5, 0.5, 1) + "]]", 3, 1},
		{"Polygon", "[[[179,0],[-177,0],[-177,2],[179,2],[179,0]]]", -179, 1},
		{"Polygon", "[[[5,5],[5,5],[5,5]]]", 5, 5},
		{"Polygon", "[[[-120,0],[10,0],[140,0],[140,2],[10,2],[-120,2],[-120,0]]]", 10, 1},
		{"Polygon", "[[[-110,0],[90,0],[90,2],[-110,2],[-110,0]]]", -10, 1},
		{"Polygon", "[[[-180,-80],[180,-80],[180,-60],[-180,-60],[-180,-80]]]", 0, -70},
		{"MultiPolygon", "[[" + square(178, 0, 2) + "],[" + square(-180, 0, 2) + "],[" + square(-178, 0, 2) + "]]", -179, 1},
		{"MultiPoint", "[[-100,0],[0,0],[130,3]]", 10, 1},
	} {
		file, err := read(feature("{}", c.kind, c.coordinates), within(1))
		require.NoError(t, err)
		assert.InDelta(t, c.x, file.Places.Rows[0].X, 1e-9, c.coordinates)
		assert.InDelta(t, c.y, file.Places.Rows[0].Y, 1e-9, c.coordinates)
	}
}

// graphAs writes a graph, whose nodes each have a loop, in every format that can hold it.
func graphAs(nodes int, edges [][2]int) map[string]sample {
	neighbours := make([][]string, nodes)
	var pairs, list, numbered, sets strings.Builder
	for a := range nodes {
		neighbours[a] = []string{strconv.Itoa(a + 1)}
		fmt.Fprintf(&pairs, "%d,%[1]d\n", a+1)
		fmt.Fprintf(&list, "%d,\n", a+1)
	}
	for _, e := range edges {
		neighbours[e[0]], neighbours[e[1]] = append(neighbours[e[0]], strconv.Itoa(e[1]+1)), append(neighbours[e[1]], strconv.Itoa(e[0]+1))
		fmt.Fprintf(&pairs, "%d,%d\n%[2]d,%[1]d\n", e[0]+1, e[1]+1)
		fmt.Fprintf(&list, "%d,%d\n", e[0]+1, e[1]+1)
		fmt.Fprintf(&numbered, "%d %d\n", e[0]+1, e[1]+1)
	}
	for _, set := range neighbours {
		fmt.Fprintln(&sets, strings.Join(set, " "))
	}
	return map[string]sample{
		"pairs": {text: "origin,destination\n" + pairs.String()},
		"edges": {text: "source,target\n" + list.String()},
		"ds":    {text: fmt.Sprintf("p ds %d %d\n%s", nodes, len(edges), &numbered)},
		"hs":    {text: fmt.Sprintf("p hs %d %[1]d\n%s", nodes, &sets)},
	}
}

func TestEveryFormatGivesTheSameInstance(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 100, func(r *rapid.T) {
		nodes := rapid.IntRange(2, 9).Draw(r, "nodes")
		var edges [][2]int
		columns := make([][]int, nodes)
		cells := make([][]string, nodes+1)
		for a := range cells {
			cells[a] = slices.Repeat([]string{"0"}, nodes+1)
			cells[a][0], cells[0][a] = strconv.Itoa(a), strconv.Itoa(a)
			if cells[a][a] = "1"; a > 0 {
				columns[a-1] = []int{a - 1}
			}
		}
		cells[0][0] = ""
		for range rapid.IntRange(0, 12).Draw(r, "edges") {
			a, b := rapid.IntRange(0, nodes-1).Draw(r, "a"), rapid.IntRange(0, nodes-1).Draw(r, "b")
			edges, columns[a], columns[b] = append(edges, [2]int{a, b}), append(columns[a], b), append(columns[b], a)
			cells[a+1][b+1], cells[b+1][a+1] = "1", "1"
		}
		inst, err := mcp.New(nodes, columns)
		require.NoError(r, err)
		var matrix strings.Builder
		require.NoError(r, csv.NewWriter(&matrix).WriteAll(cells))
		forms := graphAs(nodes, edges)
		forms["matrix"], forms["transposed"] = sample{text: matrix.String()}, sample{text: matrix.String(), options: transposed(plain)}
		for name, form := range forms {
			file, err := read(form.text, form.options)
			require.NoError(r, err, name)
			require.Equal(r, show(&mcpio.File{Instance: inst}), show(file), name)
		}
	})
}

func TestLimitsOfTheWiderFormats(t *testing.T) {
	limits := mcpio.Limits{Rows: 20, Columns: 20, NonZeros: 100, Bytes: 1 << 16}
	point := feature("{}", "Point", "[0, 0]")
	var long, full strings.Builder
	for k := range 21 {
		fmt.Fprintf(&long, "n%d,1,0\n", k)
		fmt.Fprintf(&full, "n%d,1,1,1,1,1,1\n", k)
	}
	for _, c := range []sample{
		{",s,t\n" + long.String(), plain, "the number of rows"},
		{",s,t\n" + long.String(), transposed(plain), "the number of columns"},
		{",a,b,c,d,e,f\n" + full.String(), plain, "the number of non-zeros"},
		{"u,v,w\n" + long.String(), plain, "the number of nodes"},
		{"u,v\n" + strings.Repeat("a,b\n", 51), plain, "the number of non-zeros"},
		{"p ds 99999999999 1", plain, "the number of nodes"},
		{"p hs 1 21", plain, "the number of sets"},
		{"p hs 1 1\n" + strings.Repeat("1 ", 101), plain, "the number of non-zeros"},
		{strings.Repeat(point, 21), within(1), "the number of features"},
		{strings.Repeat(point, 1000), within(1), "its size is"},
		{workbook(t, page{"a", slices.Repeat([][]any{{"id", "rows"}}, 2000)}), plain, "its unpacked size is"},
	} {
		c.options.Limits = limits
		_, err := read(c.text, c.options)
		assert.ErrorIs(t, err, mcpio.ErrLimit, c.want)
		assert.ErrorContains(t, err, c.want)
	}
}

// BenchmarkFormats shows that reading is linear: ten times the size takes ten times the time and the memory.
func BenchmarkFormats(b *testing.B) {
	for _, size := range []int{20_000, 200_000} {
		rng, side := rand.New(rand.NewPCG(1, 1)), math.Sqrt(float64(size))/1000
		edges, features, rows := make([][2]int, 3*size), make([]string, size), [][]any{{"name", "lat", "lon", "weight"}}
		for k := range edges {
			edges[k] = [2]int{rng.IntN(size), rng.IntN(size)}
		}
		var matrix strings.Builder
		for k := range 50 {
			fmt.Fprintf(&matrix, ",Site %d", k)
		}
		for k := range size {
			name, lat, lon := fmt.Sprint("Place ", k), side*rng.Float64(), side*rng.Float64()
			features[k], rows = feature(fmt.Sprintf(`{"name": %q, "weight": 5}`, name), "Point", fmt.Sprintf("[%v, %v]", lon, lat)), append(rows, []any{name, lat, lon, 5})
			fmt.Fprint(&matrix, "\n", name)
			for range 50 {
				fmt.Fprintf(&matrix, ",%.1f", 1000*rng.Float64())
			}
		}
		forms := graphAs(size, edges)
		forms["matrix"], forms["geojson"] = sample{text: matrix.String(), options: within(100)}, sample{text: collection(features...), options: within(200)}
		forms["wide-matrix"] = sample{text: wideMatrix(size, rng), options: transposed(within(100))}
		forms["xlsx"] = sample{text: workbook(b, page{"places", rows}), options: within(200)}
		for _, name := range slices.Sorted(maps.Keys(forms)) {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					_, err := read(forms[name].text, forms[name].options)
					require.NoError(b, err)
				}
			})
		}
	}
}

// wideMatrix has 50 lines, each with so many distances.
func wideMatrix(fields int, rng *rand.Rand) string {
	var text strings.Builder
	for k := range fields {
		fmt.Fprintf(&text, ",Place %d", k)
	}
	for k := range 50 {
		fmt.Fprint(&text, "\nSite ", k)
		for range fields {
			fmt.Fprintf(&text, ",%.1f", 1000*rng.Float64())
		}
	}
	return text.String()
}
