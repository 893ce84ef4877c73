package siting

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// Distances says how far each row is from each site. Rows and sites are numbered from 0, and +Inf is no way. It never changes,
// so any number of solves may share it. Its memory grows with what it was made from, and not with rows × sites.
type Distances struct {
	set distance.Set
	// For a file: its instance, and the radii by which that was made.
	instance *mcp.Instance
	radii    []float64
	// unmeasured says that it has only a 0 where a site covers a row.
	unmeasured bool
}

// Size returns how many rows and sites there are.
func (d *Distances) Size() (rows, sites int) {
	if d == nil || d.set.ToSites == nil {
		return 0, 0
	}
	return d.set.ToSites.Size()
}

// At returns the distance from a row to a site. It is +Inf if there is no way, or no such row or site.
func (d *Distances) At(row, site int) float64 {
	if rows, sites := d.Size(); row < 0 || row >= rows || site < 0 || site >= sites {
		return math.Inf(1)
	}
	return d.set.ToSites.At(row, site)
}

// Point is a place.
type Point = mcpio.Point

// Points returns the straight-line distances in a plane. Nil sites makes every row a site.
func Points(rows, sites []Point) (*Distances, error) { return points(distance.Plane, rows, sites) }

// Globe is like [Points], where X is the longitude and Y the latitude. Its distances are metres along a great circle.
func Globe(rows, sites []Point) (*Distances, error) { return points(distance.Globe, rows, sites) }

func points(on distance.Surface, rows, sites []Point) (*Distances, error) {
	limits := Point{X: 1e150, Y: 1e150} // they keep the square of a distance finite
	if on == distance.Globe {
		limits = Point{X: 180, Y: 90}
	}
	var positions [2][]distance.Position
	for side, list := range [][]Point{rows, sites} {
		for k, at := range list {
			if !(math.Abs(at.X) <= limits.X && math.Abs(at.Y) <= limits.Y) {
				return nil, fault.Invalid("%s %d is at %v, %v; want X within ±%v and Y within ±%v", []string{"row", "site"}[side], k, at.X, at.Y, limits.X, limits.Y)
			}
			positions[side] = append(positions[side], on.Position(at.X, at.Y))
		}
	}
	if sites == nil {
		positions[1] = positions[0]
	}
	return &Distances{set: distance.NewPoints(on, positions[0], positions[1]).Set()}, nil
}

// Matrix returns the distances in which row i is distances[i][j] from site j. It copies them.
func Matrix[T mcp.Number](distances [][]T) (*Distances, error) {
	table, sites := &distance.Table{}, 0
	for row, line := range distances {
		if sites = len(distances[0]); len(line) != sites {
			return nil, fault.Invalid("row %d has %d distances, and row 0 has %d", row, len(line), sites)
		}
		for site, d := range line {
			if err := checkDistance(row, site, float64(d)); err != nil {
				return nil, err
			}
			table.Add(row, site, float64(d))
		}
	}
	return &Distances{set: distance.Set{ToSites: table.Finish(len(distances), sites)}}, nil
}

func checkDistance(row, site int, d float64) error {
	if !(d >= 0) {
		return fault.Invalid("the distance from row %d to site %d is %v; it cannot be negative, and +Inf is no way", row, site, d)
	}
	return nil
}

func checkSize(rows, sites int) error {
	if min(rows, sites) < 0 || max(rows, sites) > matrix.MaxSize {
		return fault.Invalid("%d rows and %d sites; want 0 to %d of each", rows, sites, matrix.MaxSize)
	}
	return nil
}

// Pair is the distance from a row to a site.
type Pair struct {
	Row, Site int
	Distance  float64
}

// Pairs returns the distances that are listed. There is no way between any other pair. Of two for one pair, the less counts.
func Pairs(rows, sites int, pairs []Pair) (*Distances, error) {
	if err := checkSize(rows, sites); err != nil {
		return nil, err
	}
	table := &distance.Table{}
	for k, p := range pairs {
		if p.Row < 0 || p.Row >= rows || p.Site < 0 || p.Site >= sites {
			return nil, fault.Invalid("pair %d has row %d and site %d, but there are %d rows and %d sites, numbered from 0", k, p.Row, p.Site, rows, sites)
		}
		if err := checkDistance(p.Row, p.Site, p.Distance); err != nil {
			return nil, err
		}
		table.Add(p.Row, p.Site, p.Distance)
	}
	return &Distances{set: distance.Set{ToSites: table.Finish(rows, sites)}}, nil
}

// Func returns the distances that a function gives. That is called from several goroutines at once, many times for one pair,
// and for every pair at least once. It must always give the same.
func Func(rows, sites int, between func(row, site int) float64) (*Distances, error) {
	if between == nil {
		return nil, fault.Invalid("the function for the distances is nil")
	}
	if err := checkSize(rows, sites); err != nil {
		return nil, err
	}
	return &Distances{set: distance.Set{ToSites: distance.Func{Rows: rows, Sites: sites, Distance: between}}}, nil
}

// Edge joins two nodes of a network.
type Edge struct {
	From, To int
	Length   float64
}

// Network returns the lengths of the shortest paths, along edges that go both ways. Every node is a row. sites lists the node of
// each site; nil makes every node one.
func Network(nodes int, edges []Edge, sites []int) (*Distances, error) {
	return network(nodes, edges, sites, false)
}

// OneWayNetwork is like [Network], where each edge goes only from From to To. A distance is that from the site to the row.
func OneWayNetwork(nodes int, edges []Edge, sites []int) (*Distances, error) {
	return network(nodes, edges, sites, true)
}

func network(nodes int, edges []Edge, sites []int, oneWay bool) (*Distances, error) {
	if err := checkSize(nodes, len(sites)); err != nil {
		return nil, err
	}
	lacking := func(node int) bool { return node < 0 || node >= nodes }
	var own []distance.Edge
	for k, e := range edges {
		switch {
		case lacking(e.From) || lacking(e.To):
			return nil, fault.Invalid("edge %d joins nodes %d and %d, but there are %d, numbered from 0", k, e.From, e.To, nodes)
		case !(e.Length >= 0):
			return nil, fault.Invalid("the edge from node %d to node %d has the length %v; a distance cannot be negative", e.From, e.To, e.Length)
		}
		own = append(own, distance.Edge{From: int32(e.From), To: int32(e.To), Length: e.Length, OneWay: oneWay})
	}
	graph := distance.NewGraph(nodes, own)
	if sites == nil {
		return &Distances{set: distance.Set{ToSites: graph, Between: graph}}, nil
	}
	seen := map[int]bool{}
	for k, node := range sites {
		if lacking(node) || seen[node] {
			return nil, fault.Invalid("site %d is at node %d; want one of its own, from 0 to %d", k, node, nodes-1)
		}
		seen[node] = true
	}
	list := distance.List(sites)
	return &Distances{set: distance.Set{ToSites: distance.Part(graph, nil, list), Between: distance.Part(graph, list, list)}}, nil
}

// FromFile returns what a file that mcpio has read says of a problem: its Instance and required columns, and any distances,
// radii, capacities, least loads, loads and existing sites. Add the size and the objective. To read points or distances with no radius, set mcpio.Options.Distances.
func FromFile(file *mcpio.File) Problem {
	if file == nil || file.Instance == nil {
		return Problem{}
	}
	p := Problem{Problem: mcp.Problem{Instance: file.Instance, Fixed: file.Required}, Loads: file.Loads}
	parts, read := []*mcpio.File{file}, distance.Of(file)
	if file.Existing != nil {
		parts, p.Existing = append(parts, file.Existing), file.Existing.Instance.Columns()
	}
	measured := read.Set != nil && read.Of == matrix.Of(file.Instance)
	for _, part := range parts {
		if part.Capacities != nil {
			p.Capacities = append(append([]float64{}, p.Capacities...), part.Capacities...)
		}
		if part.LeastLoads != nil {
			p.LeastLoads = append(append([]float64{}, p.LeastLoads...), part.LeastLoads...)
		}
		if own := part.Attrs["radius"]; own != nil && measured {
			p.Radii = append(p.Radii, own...)
		} else if measured && read.Radius != nil && *read.Radius == 0 {
			p.Radii = append(p.Radii, make([]float64, part.Instance.Columns())...)
		}
	}
	switch {
	case measured:
		if p.Radii == nil && read.Radius != nil {
			p.Radius = *read.Radius
		}
		p.Distances = &Distances{set: read.Set(), instance: file.Instance}
		p.Distances.radii = slices.Clone(p.radii())
	case p.Existing > 0:
		p.Distances = &Distances{set: distance.Set{ToSites: covers(nil, file.Instance, file.Existing.Instance)}, unmeasured: true}
	}
	return p
}

// covers returns a table with only the pairs in which a column of some instances covers a row. If measure is nil, each distance is 0.
func covers(measure distance.Source, instances ...*mcp.Instance) distance.Source {
	table, sites := &distance.Table{}, 0
	for _, inst := range instances {
		for j := range inst.Columns() {
			for _, row := range matrix.Of(inst).Column(j) {
				d := 0.0
				if measure != nil {
					d = min(measure.At(int(row), sites), math.MaxFloat32)
				}
				table.Add(int(row), sites, d)
			}
			sites++
		}
	}
	return table.Finish(instances[0].Rows(), sites)
}

// mostCloser is how many pairs Closer may return.
const mostCloser = 10_000_000

// Closer returns the pairs of sites that are less than so far apart, either way, for mcp.Conflicts. It is an error if the distances
// between the sites are not known, or there are more than 10 million such pairs.
func (d *Distances) Closer(apart float64) (pairs [][2]int, err error) {
	switch {
	case !(apart >= 0):
		return nil, fault.Invalid("distance %v; want a number, at least 0", apart)
	case d == nil || d.set.Between == nil:
		return nil, fault.Invalid("the distances between the sites are not known")
	}
	_, sites := d.Size()
	find := d.set.Between.Among(distance.All(sites))
	for a := range sites {
		for _, near := range find(a, distance.Any, apart-d.set.Between.Slack(apart)) {
			if b := int(near.Place); a != b && near.Distance < apart {
				pairs = append(pairs, [2]int{min(a, b), max(a, b)})
			}
		}
		if len(pairs) > 2*mostCloser {
			return nil, fault.Invalid("more than %d pairs of sites are closer than %v; is the distance in the right unit?", mostCloser, apart)
		}
	}
	slices.SortFunc(pairs, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(pairs), nil
}
