package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/mcp/mcpio"
)

// siteMap is the points and the chosen sites, drawn to one scale in both directions.
type siteMap struct {
	Reach              bool // the sites have circles
	Height             float64
	Covered, Uncovered string // paths of dots
	Sites              []site
}

type site struct {
	Name         string
	X, Y, Radius float64
}

const (
	mapWidth, mostMapHeight = 900, 760
	metresPerDegree         = 111_319
)

func (r Report) siteMap() *siteMap {
	places := r.File.Places
	if places == nil || len(places.Rows) == 0 {
		return nil
	}
	flat := flatten(places)
	low, high := flat(places.Rows[0]), flat(places.Rows[0])
	grow := func(p mcpio.Point) {
		p = flat(p)
		low, high = mcpio.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, mcpio.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	for _, p := range places.Rows {
		grow(p)
	}
	radius, widest := func(int) float64 { return places.Radius }, 0.0
	tabled := r.File.Format == mcpio.Pairs || r.File.Format == mcpio.Matrix // a reach is then no circle
	if own := r.File.Attrs["radius"]; own != nil && !tabled {
		radius = func(j int) float64 { return own[j] }
	}
	for _, j := range r.Result.Columns {
		grow(places.Columns[j])
		widest = max(widest, radius(j))
	}
	size := max(high.X-low.X, high.Y-low.Y, 1e-9)
	margin := min(widest, size) + size/50
	wide, tall := high.X-low.X+2*margin, high.Y-low.Y+2*margin
	scale := min(mapWidth/wide, mostMapHeight/tall)
	draw := func(p mcpio.Point) (x, y float64) {
		p = flat(p)
		return tenth((mapWidth-wide*scale)/2 + (p.X-low.X+margin)*scale), tenth((high.Y - p.Y + margin) * scale)
	}

	m := &siteMap{Height: math.Ceil(tall * scale), Reach: !tabled}
	var dots [2]strings.Builder
	drawn := map[[3]int]bool{} // one dot of each kind in every few pixels, however many points there are
	for row, p := range places.Rows {
		kind := 0
		if _, uncovered := slices.BinarySearch(r.Result.UncoveredRows, row); uncovered {
			kind = 1
		}
		x, y := draw(p)
		if cell := [3]int{kind, int(x / 2), int(y / 2)}; !drawn[cell] {
			drawn[cell] = true
			fmt.Fprintf(&dots[kind], "M%v %vh0", x, y)
		}
	}
	m.Covered, m.Uncovered = dots[0].String(), dots[1].String()
	for _, j := range r.Result.Columns[:min(len(r.Result.Columns), mostTableRows)] {
		x, y := draw(places.Columns[j])
		m.Sites = append(m.Sites, site{r.File.Instance.ColumnName(j), x, y, tenth(min(radius(j)*scale, 10*mapWidth))})
	}
	return m
}

// flatten returns a projection to the unit of the radius. It is true near the first point, and
// has no seam at the date line.
func flatten(places *mcpio.Places) func(mcpio.Point) mcpio.Point {
	if !places.Degrees {
		return func(p mcpio.Point) mcpio.Point { return p }
	}
	origin := places.Rows[0]
	shrink := math.Cos(origin.Y * math.Pi / 180)
	return func(p mcpio.Point) mcpio.Point {
		return mcpio.Point{X: math.Remainder(p.X-origin.X, 360) * shrink * metresPerDegree, Y: p.Y * metresPerDegree}
	}
}
