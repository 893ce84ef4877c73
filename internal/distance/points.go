package distance

import (
	"math"
	"sync"
)

// earthRadius is in metres.
const earthRadius = 6_378_100

// Rounding moves a distance by at most this share of it on a plane, and by so many metres on the globe.
const planeSlack, globeSlack = 1e-12, 1e-8

// Surface is what points lie on.
type Surface bool

// On the Globe, x is the longitude and y the latitude, and distances are metres along a great circle.
const (
	Plane Surface = false
	Globe Surface = true
)

// Position is a place in space. On the globe, the nearer of two places is that with the shorter chord, so the poles and the date line need no care.
type Position [3]float64

func (p *Position) square(to *Position) float64 {
	x, y, z := p[0]-to[0], p[1]-to[1], p[2]-to[2]
	return float64(x*x) + float64(y*y) + float64(z*z) // the conversions bar fused multiplies, so every caller rounds alike
}

// Position returns that of a point.
func (s Surface) Position(x, y float64) Position {
	if s == Plane {
		return Position{x, y}
	}
	sinLat, cosLat := math.Sincos(y * math.Pi / 180)
	sinLon, cosLon := math.Sincos(x * math.Pi / 180)
	return Position{earthRadius * cosLat * cosLon, earthRadius * cosLat * sinLon, earthRadius * sinLat}
}

// Chord returns how far apart the positions of two places are, that lie at some distance.
func (s Surface) Chord(distance float64) float64 {
	if s == Globe {
		return 2 * earthRadius * math.Sin(min(distance/earthRadius, math.Pi)/2)
	}
	return distance
}

// along undoes Chord.
func (s Surface) along(chord float64) float64 {
	if s == Globe {
		return 2 * earthRadius * math.Asin(min(chord/(2*earthRadius), 1))
	}
	return chord
}

// Between returns the distance between two places.
func (s Surface) Between(a, b Position) float64 { return s.along(math.Sqrt(a.square(&b))) }

// Slack implements Source.
func (s Surface) Slack(distance float64) float64 {
	if s == Globe {
		return globeSlack
	}
	return planeSlack * distance
}

// Points is a Source of straight lines, or of great circles.
type Points struct {
	Surface
	rows, sites []Position
	orders      func() (rows, sites []int32)
}

// NewPoints keeps the lists.
func NewPoints(on Surface, rows, sites []Position) *Points {
	order := func(at []Position) []int32 { return NewTree(at, nil).order() }
	return &Points{on, rows, sites, sync.OnceValues(func() (_, _ []int32) { return order(rows), order(sites) })}
}

// Set returns the points' distances, with those between their sites.
func (p *Points) Set() Set { return Set{p, NewPoints(p.Surface, p.sites, p.sites)} }

// Size implements Source.
func (p *Points) Size() (rows, sites int) { return len(p.rows), len(p.sites) }

// At implements Source.
func (p *Points) At(row, site int) float64 {
	return p.along(math.Sqrt(p.rows[row].square(&p.sites[site])))
}

// Among implements Source.
func (p *Points) Among(sites []int32) Finder {
	var n nearest
	tree := &Tree{}
	if len(sites) > 0 {
		tree = NewTree(p.sites, sites)
	}
	return func(row, count int, reach float64) []Near {
		chord := p.Chord(reach)
		chord += p.Slack(chord)
		n.reset(count, chord*chord)
		tree.nearest(&p.rows[row], &n)
		found := n.found[:0]
		for _, near := range n.sorted() {
			if near.Distance = p.along(math.Sqrt(near.Distance)); near.Distance <= reach {
				found = append(found, near)
			}
		}
		return found
	}
}

// Orders returns the rows and the sites so that neighbours mostly come together, if the source can tell. The caller must not change them.
func Orders(s Source) (rows, sites []int32) {
	if p, ok := s.(*Points); ok {
		return p.orders()
	}
	n, m := s.Size()
	return All(n), All(m)
}
