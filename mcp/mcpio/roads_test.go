package mcpio_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func road(coordinates, properties string) string {
	return fmt.Sprintf(`{"type": "Feature", "geometry": {"type": "LineString", "coordinates": [%s]}, "properties": {%s}}`, coordinates, properties)
}

func roadLayer(features ...string) string {
	return `{"type": "FeatureCollection", "features": [` + strings.Join(features, ",\n") + "]}"
}

// onRoads returns options that have a layer of roads, and any sites.
func onRoads(t testing.TB, roads, sites string, options mcpio.Options) mcpio.Options {
	dir := t.TempDir()
	options.Roads, options.Distances = filepath.Join(dir, "roads.geojson"), true
	require.NoError(t, os.WriteFile(options.Roads, []byte(roads), 0o600))
	if sites != "" {
		options.Candidates = filepath.Join(dir, "sites.csv")
		require.NoError(t, os.WriteFile(options.Candidates, []byte(sites), 0o600))
	}
	return options
}

func alongRoads(t *testing.T, points, roads, sites string, options mcpio.Options) (*mcpio.File, distance.Source) {
	file, err := mcpio.Read(strings.NewReader(points), "points", onRoads(t, roads, sites, options))
	require.NoError(t, err)
	return file, distance.Of(file).Set().ToSites
}

type segment struct {
	a, b  mcpio.Point
	way   int // 1 if only from a to b, and -1 if only back
	speed float64
}

// naiveMinutes makes a node of every end and every nearest place, and joins all that lie on one segment. It then tries every way.
func naiveMinutes(segments []segment, points []mcpio.Point) [][]float64 {
	apart := func(a, b mcpio.Point) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }
	n := 2*len(points) + 2*len(segments)
	d, at, on := make([][]float64, n), make([]mcpio.Point, n), make([]int, n)
	for k, s := range segments {
		at[n-2*k-1], at[n-2*k-2], on[n-2*k-1], on[n-2*k-2] = s.a, s.b, k, k
	}
	for i, p := range points {
		at[i], on[i], at[len(points)+i] = p, -1, mcpio.Point{X: math.Inf(1)}
		for k, s := range segments {
			share := min(max(((p.X-s.a.X)*(s.b.X-s.a.X)+(p.Y-s.a.Y)*(s.b.Y-s.a.Y))/apart(s.a, s.b)/apart(s.a, s.b), 0), 1)
			if foot := (mcpio.Point{X: s.a.X + share*(s.b.X-s.a.X), Y: s.a.Y + share*(s.b.Y-s.a.Y)}); apart(p, foot) < apart(p, at[len(points)+i])-1e-9 {
				at[len(points)+i], on[len(points)+i] = foot, k
			}
		}
	}
	for i := range d {
		for j := range n {
			minutes, s := math.Inf(1), segments[max(on[i], on[j], 0)]
			switch way := apart(s.a, at[j]) - apart(s.a, at[i]); {
			case apart(at[i], at[j]) < 1e-9:
				minutes = 0
			case min(i, j) < len(points) && max(i, j) == min(i, j)+len(points), on[i] >= 0 && on[i] == on[j] && way*float64(s.way) >= 0:
				minutes = apart(at[i], at[j]) / 1000 / s.speed * 60
			}
			d[i] = append(d[i], minutes)
		}
	}
	for k := range d {
		for i := range d {
			for j := range d {
				d[i][j] = min(d[i][j], d[i][k]+d[k][j])
			}
		}
	}
	return d
}

func TestRoadsAgreeWithANaiveSearch(t *testing.T) {
	t.Parallel()
	outer := t
	testkit.Check(t, 100, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		anywhere := func() mcpio.Point { return mcpio.Point{X: 1000 * rng.Float64(), Y: 1000 * rng.Float64()} }
		var corners, points []mcpio.Point
		var segments []segment
		var features []string
		for range 7 {
			corners = append(corners, anywhere())
		}
		for k := range 21 {
			if a, b := k%7, (k%7+1+k/7)%7; k == 0 || rng.IntN(3) == 0 {
				s := segment{corners[a], corners[b], rng.IntN(3) - 1, float64(10 + rng.IntN(90))}
				segments = append(segments, s)
				features = append(features, road(fmt.Sprintf("[%v, %v], [%v, %v]", s.a.X, s.a.Y, s.b.X, s.b.Y), fmt.Sprintf(`"oneway": %d, "kmh": %v`, s.way, s.speed)))
			}
		}
		text := "id,x,y\n"
		for k := range 6 {
			points = append(points, anywhere())
			text += fmt.Sprintf("p%d,%v,%v\n", k, points[k].X, points[k].Y)
		}
		options := mcpio.Options{Fields: map[string]string{"speed": "kmh"}, Transpose: rng.IntN(2) == 0, Radius: new(1.0)}
		file, got := alongRoads(outer, text, roadLayer(features...), "", options)
		want := naiveMinutes(segments, points)
		for row := range points {
			for site := range points {
				d := map[bool]float64{false: want[site][row], true: want[row][site]}[options.Transpose]
				assert.InDelta(t, min(d, 1e6), min(got.At(row, site), 1e6), 1e-6)
				assert.Equal(t, d <= 1, slices.Contains(slices.Collect(file.Instance.RowsOf(site)), row))
			}
		}
		assert.Equal(t, "min", file.Unit)
	})
}

func TestPointsTooManyToTableAreMeasuredAsTheyAreNeeded(t *testing.T) {
	t.Parallel()
	const count = 6000
	var points strings.Builder
	points.WriteString("id,x,y\n")
	for k := range count {
		fmt.Fprintf(&points, "p%d,%d,1\n", k, 10*k)
	}
	file, source := alongRoads(t, points.String(), roadLayer(road("[0, 0], [60000, 0]", "")), "", mcpio.Options{Radius: new(22.0)})
	assert.Equal(t, 5*count-6, file.Instance.NonZeros(), "two each way, with 1 to the road and 1 from it")
	assert.InDelta(t, 50_002, source.At(7, 5007), 1e-6)
	assert.Equal(t, distance.Any, distance.Affordable(source, count, 0.001))
	assert.Less(t, distance.Affordable(source, count, 1), count/2)
}

func TestRoadsOnTheGlobeAreInMetres(t *testing.T) {
	const degree = 6_378_100 * math.Pi / 180
	roads := roadLayer(road("[179.99, 60, 12], [180, 60, 15]", ""), `{"type": "Feature", "properties": null, "geometry": {"type": "MultiLineString", "coordinates": [[[-180, 60], [-179.99, 60]], [[-179.99, 60], [-179.99, 60.01]]]}}`)
	file, d := alongRoads(t, "id,lon,lat\na,179.992,60.001\nb,-179.988,60.008", roads, "", mcpio.Options{})
	assert.InDelta(t, (0.001+0.018/2+0.008+0.002/2)*degree, d.At(0, 1), 0.1)
	assert.Equal(t, "m", file.Unit)
	assert.Empty(t, file.Warnings)
}

func TestALineForEachDirectionIsOneRoad(t *testing.T) {
	roads := roadLayer(road("[0, 0], [100, 0]", `"oneway": true`), road("[100, 0], [0, 0]", `"oneway": "yes"`))
	_, d := alongRoads(t, "id,x,y\na,10,1\nb,30,2", roads, "", mcpio.Options{})
	assert.InDeltaSlice(t, []float64{23, 23, 0}, []float64{d.At(0, 1), d.At(1, 0), d.At(0, 0)}, 1e-9)
}

func TestWhatIsDoubtfulOnRoadsIsNamed(t *testing.T) {
	roads := roadLayer(road("[0, 0], [1000, 0]", ""), road("[500, -50], [500, 50]", ""), `{"type": "Feature", "geometry": null}`, `{"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 1]}}`)
	file, d := alongRoads(t, "id,x,y\nnear,100,5\nfarm,900,400\nbridge,501,45", roads, "id,x,y\nclinic,0,0", mcpio.Options{})
	assert.Equal(t, []float64{105, 1300, math.Inf(1)}, []float64{d.At(0, 0), d.At(1, 0), d.At(2, 0)})
	assert.Regexp(t, `(?s)not a line is left out: features 3.*far from any road.*: "farm" \(400\)\n.*in 2 parts.*feature 2, and on them are "bridge"\n.*no way along the roads.*: "bridge"$`, strings.Join(file.Warnings, "\n"))
}

func TestBadRoadsAreRefused(t *testing.T) {
	const line = "[0, 0], [10, 0]"
	for want, roads := range map[string]string{
		"takes GeoJSON lines":           "from,to\na,b",
		"it has no road":                roadLayer(road("[1, 1], [1, 1]", `"kmh": 5`)),
		"are not pairs of numbers":      roadLayer(road("[0, null], [1, 1]", `"kmh": 5`)),
		`oneway "maybe" is not known`:   roadLayer(road(line, `"kmh": 5, "oneway": "maybe"`)),
		"every road needs one, in km/h": roadLayer(road(line, `"kmh": 5`), road(line, "")),
		"needs one above 0":             roadLayer(road(line, `"kmh": 0`)),
		"nowhere near the points":       roadLayer(road("[500000, 0], [500010, 0]", `"kmh": 5`)),
		"speed=kmh has no effect":       roadLayer(road(line, `"mph": 5`)),
		"coordinate systems differ":     strings.Replace(roadLayer(road(line, `"kmh": 5`)), "{", `{"crs": "EPSG:4326", `, 1),
	} {
		_, err := mcpio.Read(strings.NewReader("id,x,y\na,1,1\nb,9,1"), "points", onRoads(t, roads, "", mcpio.Options{Fields: map[string]string{"speed": "kmh"}}))
		require.ErrorIs(t, err, mcp.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	_, err := mcpio.Read(strings.NewReader("column,row,distance\na,b,1"), "pairs", onRoads(t, roadLayer(road(line, "")), "", mcpio.Options{}))
	assert.ErrorContains(t, err, "--roads measures between points")
}

// BenchmarkRoads reads a crooked grid of 100,000 segments, each a feature with its own speed and a tenth one way, with 10,000 points and 500 sites.
func BenchmarkRoads(b *testing.B) {
	const side, step = 225, 0.001
	rng := rand.New(rand.NewPCG(1, 0))
	corners, features := make([]string, side*side), []string(nil)
	for k := range corners {
		corners[k] = fmt.Sprintf("[%.7f, %.7f]", 9+step*(float64(k%side)+rng.Float64()/2), 48+step*(float64(k/side)+rng.Float64()/2))
		for _, before := range []int{k - 1, k - side} {
			if before >= 0 && (before == k-side || k%side > 0) {
				features = append(features, road(corners[before]+", "+corners[k], fmt.Sprintf(`"oneway": %v, "kmh": %d`, rng.IntN(10) == 0, 30+rng.IntN(40))))
			}
		}
	}
	points := func(count int) string {
		text := []byte("id,lon,lat\n")
		for k := range count {
			text = fmt.Appendf(text, "p%d,%.6f,%.6f\n", k, 9+step*side*rng.Float64(), 48+step*side*rng.Float64())
		}
		return string(text)
	}
	homes, options := points(10_000), onRoads(b, roadLayer(features...), points(500), mcpio.Options{Radius: new(5.0), Fields: map[string]string{"speed": "kmh"}})
	for b.Loop() {
		file, err := mcpio.Read(strings.NewReader(homes), "homes", options)
		require.NoError(b, err)
		require.Positive(b, file.Instance.NonZeros())
	}
	b.ReportMetric(float64(len(features)), "segments")
}
