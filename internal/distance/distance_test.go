package distance_test

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/testdata/testkit"
)

var inf = math.Inf(1)

func filled(rows, sites int, at func(row, site int) float64) [][]float64 {
	d := make([][]float64, rows)
	for row := range d {
		for site := range sites {
			d[row] = append(d[row], at(row, site))
		}
	}
	return d
}

// drawPoints puts them on a small grid, so that many are as far apart as others, or in one place.
func drawPoints(t *rapid.T, rows, sites int) (distance.Source, [][]float64) {
	at := make([]distance.Position, rows+sites)
	for k := range at {
		at[k] = distance.Plane.Position(float64(rapid.IntRange(0, 12).Draw(t, "x")), float64(rapid.IntRange(0, 12).Draw(t, "y")))
	}
	return distance.NewPoints(distance.Plane, at[:rows], at[rows:]), filled(rows, sites, func(row, site int) float64 {
		x, y := at[row][0]-at[rows+site][0], at[row][1]-at[rows+site][1]
		return math.Sqrt(x*x + y*y)
	})
}

func drawTable(t *rapid.T, rows, sites int) (distance.Source, [][]float64) {
	table, d := &distance.Table{}, filled(rows, sites, func(int, int) float64 { return inf })
	add := func(row, site int) {
		length := float64(rapid.IntRange(0, 20).Draw(t, "length"))
		table.Add(row, site, length)
		d[row][site] = min(d[row][site], length)
	}
	for k := range rapid.IntRange(0, rows*sites).Draw(t, "in order") {
		add(k/sites, k%sites)
	}
	for range rapid.IntRange(0, 2*sites).Draw(t, "out of order") {
		add(rapid.IntRange(0, rows-1).Draw(t, "row"), rapid.IntRange(0, sites-1).Draw(t, "site"))
	}
	return table.Finish(rows, sites), d
}

func drawFunc(t *rapid.T, rows, sites int) (distance.Source, [][]float64) {
	_, d := drawTable(t, rows, sites)
	return distance.Func{Rows: rows, Sites: sites, Distance: func(row, site int) float64 { return d[row][site] }}, d
}

// drawGraph finds the paths by Floyd and Warshall's method.
func drawGraph(t *rapid.T, _, nodes int) (distance.Source, [][]float64) {
	d, node := filled(nodes, nodes, func(int, int) float64 { return inf }), rapid.IntRange(0, nodes-1)
	var edges []distance.Edge
	oneWay := rapid.IntRange(0, 2).Draw(t, "one way")
	for range rapid.IntRange(0, 2*nodes).Draw(t, "edges") {
		a, b, length := node.Draw(t, "from"), node.Draw(t, "to"), float64(rapid.IntRange(0, 6).Draw(t, "length"))
		edges = append(edges, distance.Edge{From: int32(a), To: int32(b), Length: length, OneWay: rapid.IntRange(0, 2).Draw(t, "ways") < oneWay})
		if d[b][a] = min(d[b][a], length); !edges[len(edges)-1].OneWay {
			d[a][b] = min(d[a][b], length)
		}
	}
	for via := range nodes {
		d[via][via] = 0
		for a := range nodes {
			for b := range nodes {
				d[a][b] = min(d[a][b], d[a][via]+d[via][b])
			}
		}
	}
	return distance.NewGraph(nodes, edges), d
}

// drawMemo has several rows and sites at some nodes, and may have room for little.
func drawMemo(t *rapid.T, _, nodes int) (distance.Source, [][]float64) {
	g, d := drawGraph(t, 0, nodes)
	at := rapid.SliceOfN(rapid.Int32Range(0, int32(nodes-1)), 1, 40).Draw(t, "nodes")
	most := rapid.SampledFrom([]int{0, 30, 200, 10_000}).Draw(t, "room")
	return distance.NewMemo(g.(*distance.Graph), at, at, most), filled(len(at), len(at), func(row, site int) float64 { return d[at[row]][at[site]] })
}

func drawSome(t *rapid.T, of, least int) []int32 {
	return rapid.Permutation(distance.All(of)).Draw(t, "order")[:rapid.IntRange(least, of).Draw(t, "some")]
}

func drawPart(t *rapid.T, rows, sites int) (distance.Source, [][]float64) {
	whole, d := drawTable(t, rows, sites)
	r, s := drawSome(t, rows, 1), drawSome(t, sites, 1)
	return distance.Part(whole, r, s), filled(len(r), len(s), func(row, site int) float64 { return d[r[row]][s[site]] })
}

func byDistance(a, b distance.Near) int {
	return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.Place, b.Place))
}

func TestEverySourceAgreesWithItsFullMatrix(t *testing.T) {
	t.Parallel()
	for name, draw := range map[string]func(*rapid.T, int, int) (distance.Source, [][]float64){
		"points": drawPoints, "table": drawTable, "function": drawFunc, "graph": drawGraph, "part": drawPart, "memo": drawMemo,
	} {
		t.Run(name, func(t *testing.T) {
			testkit.Check(t, 150, func(t *rapid.T) {
				source, d := draw(t, rapid.IntRange(1, 4).Draw(t, "rows"), rapid.SampledFrom([]int{1, 5, 20, 50}).Draw(t, "sites"))
				rows, sites := source.Size()
				greatest := slices.Max(append(slices.DeleteFunc(slices.Concat(d...), func(v float64) bool { return v == inf }), 0))
				if name != "part" { // its rows are not its sites
					found, exact := distance.Diameter(source, func() bool { return true })
					assert.True(t, exact)
					assert.Equal(t, greatest, found)
					found, exact = distance.Diameter(source, func() bool { return false })
					assert.True(t, found == greatest || found < greatest && !exact)
				}

				var among []int32
				var find distance.Finder
				for turn := range 24 {
					if turn%8 == 0 {
						among = drawSome(t, sites, 0)
						find = source.Among(among)
					}
					row, count := rapid.IntRange(0, rows-1).Draw(t, "row"), rapid.SampledFrom([]int{1, 2, 16, 17, distance.Unordered, distance.Any}).Draw(t, "count")
					reach, want := rapid.SampledFrom([]float64{distance.Anywhere, 0, 5, math.Sqrt(50), inf}).Draw(t, "reach"), []distance.Near{}
					for k, site := range among {
						if own := d[row][site]; own <= reach && own < inf {
							want = append(want, distance.Near{Place: int32(k), Distance: own})
						}
					}
					slices.SortFunc(want, byDistance)
					got := append([]distance.Near{}, find(row, count, reach)...)
					if count == distance.Unordered {
						slices.SortFunc(got, byDistance)
					}
					require.Equal(t, want[:min(count, len(want))], got)
				}
				require.Equal(t, d, filled(rows, sites, source.At))
			})
		})
	}
}

func TestAMemoGivesTheSameBitsFromEitherEnd(t *testing.T) {
	t.Parallel()
	const nodes = 300
	var edges []distance.Edge
	for k := range int32(nodes - 1) {
		edges = append(edges, distance.Edge{From: k, To: k + 1, Length: math.Sqrt(float64(k)) / 7})
	}
	graph := distance.NewGraph(nodes, edges)
	memo := func() distance.Source {
		return distance.NewMemo(graph, distance.All(nodes), distance.All(nodes), nodes*nodes)
	}
	fromSites, shared := memo(), memo()
	var workers sync.WaitGroup
	for range 3 {
		workers.Go(func() {
			find := shared.Among(distance.All(nodes))
			for row := 0; row < nodes; row += 30 {
				for _, near := range find(row, distance.Any, distance.Anywhere) {
					assert.Equal(t, fromSites.At(row, int(near.Place)), near.Distance)
					assert.InDelta(t, graph.At(row, int(near.Place)), near.Distance, 1e-8)
				}
			}
		})
	}
	workers.Wait()
}

func TestTheGlobeAgreesWithTheHaversineFormula(t *testing.T) {
	const radians, radius = math.Pi / 180, 6_378_100
	places := [][2]float64{{179.9, 10}, {-179.9, 10}, {0, 90}, {120, 89.5}, {-74, 40.7}, {-73.999, 40.7}, {151, -34}}
	var at []distance.Position
	for _, p := range places {
		at = append(at, distance.Globe.Position(p[0], p[1]))
	}
	source := distance.NewPoints(distance.Globe, at, at)
	find := source.Among(distance.All(len(at)))
	for a, from := range places {
		for b, to := range places {
			h := math.Pow(math.Sin((from[1]-to[1])*radians/2), 2) + math.Cos(from[1]*radians)*math.Cos(to[1]*radians)*math.Pow(math.Sin((from[0]-to[0])*radians/2), 2)
			d := source.At(a, b)
			assert.InDelta(t, 2*radius*math.Asin(math.Sqrt(h)), d, 1e-6)
			assert.Contains(t, find(a, distance.Any, d), distance.Near{Place: int32(b), Distance: d}, "a site right at the reach is within it")
		}
	}
}

func TestTheDiameterOfAGridTakesFewSearches(t *testing.T) {
	const side = 60
	var edges []distance.Edge
	for node := range int32(side * side) {
		if node%side > 0 {
			edges = append(edges, distance.Edge{From: node - 1, To: node, Length: 1})
		}
		if node >= side {
			edges = append(edges, distance.Edge{From: node - side, To: node, Length: 2})
		}
	}
	searches, half := 0, distance.All(side*side/2)
	found, exact := distance.Diameter(distance.Part(distance.NewGraph(side*side, edges), half, half), func() bool {
		searches++
		return searches < side
	})
	assert.True(t, exact)
	assert.EqualValues(t, side-1+2*(side/2-1), found)
}
