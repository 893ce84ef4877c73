package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// siteMap is the points and the chosen sites, drawn to one scale in both directions.
type siteMap struct {
	Reach                   bool   // the sites have circles
	Good, Bad               string // what the two kinds of point are
	Height                  float64
	Covered, Uncovered      string // paths of dots
	Links                   string // a path of lines, from points to the sites that serve them
	Sites, Existing, Rivals []site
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
	m, widest := &siteMap{Reach: !tabled(r.File) && places.Radius > 0, Sites: sitesOf(r.File, r.Result.Columns)}, 0.0
	if e := r.File.Existing; e != nil && e.Places != nil {
		m.Existing = sitesOf(e, sorted.All(e.Instance.Columns()))
	}
	if e := r.File.Rivals; e != nil && e.Places != nil {
		m.Rivals = sitesOf(e, sorted.All(e.Instance.Columns()))
	}
	for _, s := range slices.Concat(m.Sites, m.Existing, m.Rivals) {
		grow(mcpio.Point{X: s.X, Y: s.Y})
		widest = max(widest, s.Radius)
	}
	size := max(high.X-low.X, high.Y-low.Y, 1e-9)
	margin := min(widest, size) + size/50
	wide, tall := high.X-low.X+2*margin, high.Y-low.Y+2*margin
	scale := min(mapWidth/wide, mostMapHeight/tall)
	draw := func(p mcpio.Point) (x, y float64) {
		p = flat(p)
		return tenth((mapWidth-wide*scale)/2 + (p.X-low.X+margin)*scale), tenth((high.Y - p.Y + margin) * scale)
	}

	m.Height = math.Ceil(tall * scale)
	var dots [2]strings.Builder
	drawn := map[[3]int]bool{} // one dot of each kind in every few pixels, however many points there are
	left := r.Result.UncoveredRows
	switch m.Good, m.Bad = "covered points", "uncovered points"; {
	case r.hasTargets():
		left, m.Good, m.Bad = r.shortRows(), "points that have their target", "points short of it"
	case r.hasAmounts():
		left, m.Good, m.Bad = r.shortRows(), "points where the "+r.gained()+" is half or more", "points where it is less"
	case r.hasNeeds():
		left, m.Good, m.Bad = nil, "points that have their need", "points short of it"
		for _, short := range r.Result.ShortRows() {
			left = append(left, short.Row)
		}
	}
	for row, p := range places.Rows {
		kind := 0
		if _, uncovered := slices.BinarySearch(left, row); uncovered {
			kind = 1
		}
		x, y := draw(p)
		if cell := [3]int{kind, int(x / 2), int(y / 2)}; !drawn[cell] {
			drawn[cell] = true
			fmt.Fprintf(&dots[kind], "M%v %vh0", x, y)
		}
	}
	m.Covered, m.Uncovered = dots[0].String(), dots[1].String()
	m.Links = r.links(draw)
	for _, sites := range [][]site{m.Sites, m.Existing, m.Rivals} {
		for k, s := range sites {
			x, y := draw(mcpio.Point{X: s.X, Y: s.Y})
			sites[k] = site{s.Name, x, y, tenth(min(s.Radius*scale, 10*mapWidth))}
		}
	}
	return m
}

// links joins the points to their sites. Of those that lie together and go to one site, it draws one.
func (r Report) links(draw func(mcpio.Point) (x, y float64)) string {
	const pixels, mostLinks = 8, 30_000
	if r.Service == nil {
		return ""
	}
	sites := r.File.Places.Columns
	if e := r.File.Existing; e != nil && e.Places != nil {
		sites = slices.Concat(sites, e.Places.Columns)
	}
	var path strings.Builder
	drawn := map[[3]int]bool{}
	for _, share := range r.Service.Assignment {
		x, y := draw(r.File.Places.Rows[share.Row])
		if cell := [3]int{share.Site, int(x / pixels), int(y / pixels)}; !drawn[cell] && share.Site < len(sites) && len(drawn) < mostLinks {
			toX, toY := draw(sites[share.Site])
			drawn[cell] = true
			fmt.Fprintf(&path, "M%v %vL%v %v", x, y, toX, toY)
		}
	}
	return path.String()
}

// tabled reports whether a table gives the distances, so that a site's reach is no circle.
func tabled(file *mcpio.File) bool {
	return file.Format == mcpio.Pairs || file.Format == mcpio.Matrix || file.Format == mcpio.Edges
}

// sitesOf returns some columns, in the file's own units.
func sitesOf(file *mcpio.File, columns []int) (sites []site) {
	for _, j := range columns[:min(len(columns), mostTableRows)] {
		at, radius := file.Places.Columns[j], file.Places.Radius
		if own := file.Attrs["radius"]; own != nil && !tabled(file) {
			radius = own[j]
		}
		sites = append(sites, site{file.Instance.ColumnName(j), at.X, at.Y, radius})
	}
	return sites
}

// flatten returns a projection to the unit of the radius. It is true near the first point, and
// has no seam at the date line.
func flatten(places *mcpio.Places) func(mcpio.Point) mcpio.Point {
	toDegrees := places.ToDegrees()
	if toDegrees == nil {
		return func(p mcpio.Point) mcpio.Point { return p }
	}
	origin := toDegrees(slices.Concat(places.Rows[:min(len(places.Rows), 1)], places.Columns[:min(len(places.Columns), 1)])[0])
	shrink := math.Cos(origin.Y * math.Pi / 180)
	return func(p mcpio.Point) mcpio.Point {
		p = toDegrees(p)
		return mcpio.Point{X: math.Remainder(p.X-origin.X, 360) * shrink * metresPerDegree, Y: p.Y * metresPerDegree}
	}
}
