package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// siteMap is the points and the chosen sites, drawn to one scale in both directions.
type siteMap struct {
	Reach                   bool // the sites have circles
	Dots                    []dots
	Height                  float64
	Labels                  []label
	Bar                     *label // the scale, whose X is its length
	Links                   string // a path of lines, from points to the sites that serve them
	Sites, Existing, Rivals []site
}

// dots are the points of one kind.
type dots struct{ Name, Class, Path string }

type label struct {
	Text string
	X, Y float64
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
	m, widest := &siteMap{Reach: !tabled(r.File) && places.Radius > 0}, 0.0
	m.Sites = sitesOf(r.File, r.Result.Columns, m.Reach)
	if e := r.File.Existing; e != nil && e.Places != nil {
		m.Existing = sitesOf(e, sorted.All(e.Instance.Columns()), m.Reach)
	}
	if e := r.File.Rivals; e != nil && e.Places != nil {
		m.Rivals = sitesOf(e, sorted.All(e.Instance.Columns()), m.Reach)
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
	var kindOf []int8
	m.Dots, kindOf = r.kindsOfPoint()
	paths, drawn := make([]strings.Builder, len(m.Dots)), map[[3]int]bool{} // one dot of each kind in every few pixels, however many points there are
	for row, p := range places.Rows {
		x, y := draw(p)
		if cell := [3]int{int(kindOf[row]), int(x / 2), int(y / 2)}; !drawn[cell] {
			drawn[cell] = true
			fmt.Fprintf(&paths[kindOf[row]], "M%v %vh0", x, y)
		}
	}
	for k := range m.Dots {
		m.Dots[k].Path = paths[k].String()
	}
	if m.Links = r.links(draw); places.ToDegrees() != nil {
		length := math.Pow(10, math.Floor(math.Log10(mapWidth/3/scale)))
		m.Bar = &label{map[bool]string{false: measure(length) + " m", true: measure(length/1000) + " km"}[length >= 1000], tenth(length * scale), m.Height - 8}
	}
	for _, sites := range [][]site{m.Sites, m.Existing, m.Rivals} {
		for k, s := range sites {
			x, y := draw(mcpio.Point{X: s.X, Y: s.Y})
			sites[k] = site{s.Name, x, y, tenth(min(s.Radius*scale, 10*mapWidth))}
		}
	}
	m.placeLabels()
	return m
}

// kindsOfPoint returns those that the map tells apart, and each row's place among them.
func (r Report) kindsOfPoint() ([]dots, []int8) {
	kinds, kindOf := []dots{{Name: r.serves(), Class: "good"}, {Name: "not covered", Class: "bad"}}, make([]int8, r.File.Instance.Rows())
	left := r.Result.UncoveredRows
	switch {
	case r.hasTargets():
		left, kinds[0].Name, kinds[1].Name = r.shortRows(), "points that have their target", "points short of it"
	case r.hasAmounts():
		left, kinds[0].Name, kinds[1].Name = r.shortRows(), "points where the "+r.gained()+" is half or more", "points where it is less"
	case r.hasNeeds():
		left, kinds[0].Name, kinds[1].Name = nil, "points that have their need", "points short of it"
		for _, short := range r.Result.ShortRows() {
			left = append(left, short.Row)
		}
	case r.Service != nil:
		reasons := r.reasons()
		left, kinds = nil, kinds[:1]
		for _, why := range reasons {
			kinds = append(kinds, dots{Name: string(why), Class: map[siting.Reason]string{siting.OutOfReach: "bad", siting.NoRoom: "full", siting.LeftOut: "old"}[why]})
		}
		for _, u := range r.Service.Unserved {
			kindOf[u.Row] = int8(1 + slices.Index(reasons, u.Why))
		}
	}
	for _, row := range left {
		kindOf[row] = 1
	}
	return kinds, kindOf
}

// placeLabels puts each site's name on the first side of it where that hides no other name or site. If there is none, it goes without.
func (m *siteMap) placeLabels() {
	const letter, tall, gap, mostLetters, mostLabels = 7.5, 13., 6, 24, 300
	type box struct{ x, y, wide, tall float64 }
	sites := slices.Concat(m.Sites, m.Existing)
	var taken []box
	for _, s := range sites {
		taken = append(taken, box{s.X - gap + 1, s.Y - gap + 1, 2*gap - 2, 2*gap - 2})
	}
	for k := 0; k < len(sites) && len(sites) <= mostLabels; k++ {
		s, text := sites[k], []rune(sites[k].Name)
		if len(text) > mostLetters {
			text = append(text[:mostLetters-1], '…')
		}
		wide := letter * float64(len(text))
		for _, at := range [][2]float64{{gap, -tall / 2}, {-gap - wide, -tall / 2}, {-wide / 2, -gap - tall}, {-wide / 2, gap}, {gap, -gap - tall}, {gap, gap}, {-gap - wide, -gap - tall}, {-gap - wide, gap}} {
			b := box{s.X + at[0], s.Y + at[1], wide, tall}
			if b.x >= 0 && b.x+wide <= mapWidth && b.y >= 0 && b.y+tall <= m.Height &&
				!slices.ContainsFunc(taken, func(o box) bool { return b.x < o.x+o.wide && o.x < b.x+b.wide && b.y < o.y+o.tall && o.y < b.y+b.tall }) {
				taken, m.Labels = append(taken, b), append(m.Labels, label{string(text), tenth(b.x + wide/2), tenth(b.y + tall - 2)})
				break
			}
		}
	}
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

// tabled reports whether a table or a network gives the distances, so that a site's reach is no circle.
func tabled(file *mcpio.File) bool {
	read := distance.Of(file)
	if read.Set == nil {
		return file.Format == mcpio.Pairs || file.Format == mcpio.Matrix || file.Format == mcpio.Edges
	}
	_, straight := read.Set().ToSites.(*distance.Points)
	return !straight
}

// sitesOf returns some columns, in the file's own units.
func sitesOf(file *mcpio.File, columns []int, circles bool) (sites []site) {
	for _, j := range columns[:min(len(columns), mostTableRows)] {
		at, radius := file.Places.Columns[j], file.Places.Radius
		if own := file.Attrs["radius"]; !circles {
			radius = 0
		} else if own != nil {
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
