package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// unitMap is every column as a tile, for a problem in which they are pieces of land and the rows are in no one place.
type unitMap struct {
	Height, Tile float64
	Kinds        []unitKind // in the order in which they are drawn
}

type unitKind struct{ Name, Colour, Path string }

func (r Report) unitMap() *unitMap {
	const smallest, largest = 1.5, 40 // pixels
	places := r.File.Places
	if places == nil || len(places.Rows) > 0 || len(places.Columns) == 0 || !r.hasAmounts() && r.boundary() == nil {
		return nil
	}
	flat, points := flatten(places), slices.Clone(places.Columns)
	for j, p := range points {
		points[j] = flat(p)
	}
	low, high := points[0], points[0]
	for _, p := range points {
		low, high = mcpio.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, mcpio.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	scale := min((mapWidth-2*largest)/max(high.X-low.X, 1e-9), (mostMapHeight-2*largest)/max(high.Y-low.Y, 1e-9))
	m := &unitMap{Tile: math.Ceil(10*min(max(spacing(points)*scale, smallest), largest)) / 10, Kinds: []unitKind{
		{"not chosen", "#dcdcdc", ""}, {"locked out", "#e69f00", ""}, {"chosen", "#0072b2", ""}, {"locked in", "#00304d", ""},
	}}
	m.Height = math.Ceil((high.Y-low.Y)*scale + 2*m.Tile)
	paths, drawn := make([]strings.Builder, len(m.Kinds)), map[[3]int]bool{} // one tile of a kind in each few pixels
	lists := [][]int{nil, sorted.Union(r.Problem.Forbidden), r.Result.Columns, sorted.Union(r.Problem.Fixed)}
	for j, p := range points {
		kind := len(lists) - 1
		for kind > 0 && !sorted.Has(lists[kind], j) {
			kind--
		}
		x, y := tenth((mapWidth-(high.X-low.X)*scale)/2+(p.X-low.X)*scale), tenth((high.Y-p.Y)*scale+m.Tile)
		if cell := [3]int{kind, int(x / smallest), int(y / smallest)}; !drawn[cell] {
			drawn[cell] = true
			fmt.Fprintf(&paths[kind], "M%v %vh0", x, y)
		}
	}
	for k := range paths {
		m.Kinds[k].Path = paths[k].String()
	}
	m.Kinds = slices.DeleteFunc(m.Kinds, func(k unitKind) bool { return k.Path == "" })
	return m
}

// spacing returns the usual distance from a point to the nearest other, by a sample of them.
func spacing(points []mcpio.Point) float64 {
	const sampled = 51
	gaps := []float64{}
	for k := 0; k < len(points); k += len(points)/sampled + 1 {
		nearest := math.MaxFloat64
		for _, p := range points {
			if dx, dy := p.X-points[k].X, p.Y-points[k].Y; dx != 0 || dy != 0 {
				nearest = min(nearest, dx*dx+dy*dy)
			}
		}
		gaps = append(gaps, math.Sqrt(nearest))
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}
