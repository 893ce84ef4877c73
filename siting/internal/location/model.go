// Package location is the engine behind package siting. A Model says what it costs for a site to serve a row, and how much
// of the site that takes. Its terms put that in an mcp.Problem, and bring the steps that solve it.
//
// docs/architecture.md describes the steps. Every constant is in tuning.go.
package location

import (
	"math"
	"slices"
	"sync"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// Objective says what a Model's cost is.
type Objective int

// The objectives.
const (
	Cover   Objective = iota // the weight that is not served, or whose cover has faded
	Total                    // Σ weight × distance
	Worst                    // the greatest distance
	Spacing                  // Diameter, less the least distance between two open sites
)

// Model does not change once it has been given to Terms. Its sites are the columns, and then those that are always open.
type Model struct {
	distance.Set
	Objective
	Columns  int
	Weights  []float64
	Reach    []float64                      // by site: the greatest distance at which it serves. Nil is any
	RowReach []float64                      // by row: the greatest distance from which it is served. Nil is any
	Fade     func(distance float64) float64 // the share of a row that is covered. Nil is all
	travel   float64                        // Cover adds so much for each unit of weight × distance, to break ties
	Diameter float64
	worst    float64 // if it is above 0, Total sums the fourth power of each distance over this

	// Capacities is nil if each row goes to its nearest site. Otherwise the assignment is part of the answer.
	Capacities, Loads []float64 // by site and by row
	Least             []float64 // by site: the least load that it has if it is open. Nil is none
	Split             bool
	divides           bool // the searches do split rows

	// At most one of these is set. It is the rule on who is served.
	Needed []bool         // by row: it must be
	Target *target.Target // on the weight that is not, or whose cover has faded
	// Shares is that target as a plain problem has it.
	Shares mcp.Problem

	// CostsLack says that Cover charges for that weight. Otherwise only the rule is on it.
	CostsLack bool
	// CountsUnserved says that a row which is not served has a distance too: Floor, or that to the nearest open site if it is more.
	// Under Cover, it is a rule that this is at most horizon.
	CountsUnserved bool
	Floor, horizon float64

	Homes      [][]Home // by row: where it was served before. Nil if that is not known
	MovePrice  float64  // for each row that leaves its home or, with MovesWeigh, for each unit of its weight
	MovesWeigh bool
	Own        []Term // the user's terms on the assignment

	// MostEntries is about how many distances a table may list. Beyond that, rows and sites are sampled.
	MostEntries int
	// Known is shared with the models that are derived from this one. It is never nil.
	Known *Assignments
	// Beyond, if not nil, says that the distance is the second objective. It is the model in which every row goes to its nearest site.
	Beyond *Model
	// Counted, if not nil, is told of the best solution as each run ends, from any goroutine. Its assignment is nil for a spacing alone.
	Counted func(mcp.Solution, Assignment)
}

func (m *Model) rows() int { return len(m.Weights) }

func (m *Model) sites() int {
	_, sites := m.ToSites.Size()
	return sites
}

// Open returns the sites that serve if some columns are chosen. Of two as near, the first in the list serves.
func (m *Model) Open(columns []int) []int32 {
	sites := make([]int32, 0, m.sites()-m.Columns+len(columns))
	for site := m.Columns; site < m.sites(); site++ {
		sites = append(sites, int32(site))
	}
	return append(sites, distance.List(columns)...)
}

// Finder is Source.Among, without the sites from which a row is out of reach.
func (m *Model) Finder(sites []int32) distance.Finder {
	find := m.ToSites.Among(sites)
	if anywhere := find; m.RowReach != nil {
		find = func(row, count int, reach float64) []distance.Near {
			return anywhere(row, count, min(reach, m.RowReach[row]))
		}
	}
	if m.Reach == nil || len(sites) == 0 {
		return find
	}
	shortest, longest := math.Inf(1), 0.0
	for _, site := range sites {
		shortest, longest = min(shortest, m.Reach[site]), max(longest, m.Reach[site])
	}
	return func(row, count int, reach float64) []distance.Near {
		if reach <= shortest || shortest == longest {
			return find(row, count, min(reach, longest))
		}
		found := slices.DeleteFunc(find(row, distance.Any, min(reach, longest)), func(n distance.Near) bool { return n.Distance > m.Reach[sites[n.Place]] })
		return found[:min(count, len(found))]
	}
}

// size returns the amount of a row that is all of it.
func (m *Model) size(row int) float64 {
	if m.Loads == nil || m.Loads[row] == 0 {
		return 1
	}
	return m.Loads[row]
}

// room returns the greatest load that a site may have, with the allowance for rounding that any limit has.
func (m *Model) room(site int32) float64 { return m.Capacities[site] + exact.Slack(m.Capacities[site]) }

// leastLoad returns the least load that an open site may have, likewise.
func (m *Model) leastLoad(site int32) float64 {
	if m.Least == nil {
		return 0
	}
	return m.Least[site] - exact.Slack(m.Least[site])
}

func (m *Model) needs(row int) bool { return m.Needed != nil && m.Needed[row] }

// ruled reports whether the model has a rule.
func (m *Model) ruled() bool {
	return m.Needed != nil || m.Target != nil || m.Least != nil || slices.ContainsFunc(m.Own, func(t Term) bool { return t.Hard })
}

// charges reports whether it has a cost besides its objective.
func (m *Model) charges() bool {
	return m.MovePrice > 0 || slices.ContainsFunc(m.Own, func(t Term) bool { return t.Weight() > 0 })
}

// hasCost reports whether it has any.
func (m *Model) hasCost() bool {
	return m.Objective != Cover || m.CostsLack || m.travel > 0 || m.charges()
}

// pricesLack reports whether a row's price is what it lacks. Where the rows cost nothing, that leads a search toward the target.
func (m *Model) pricesLack() bool {
	return m.Objective == Cover && (m.CostsLack || m.Target != nil && !m.hasCost())
}

// lack returns the weight that a row lacks if it is served from some distance.
func (m *Model) lack(row int, d float64) float64 {
	if m.Fade == nil {
		return 0
	}
	return m.Weights[row] * (1 - m.Fade(d))
}

// price returns what the objective charges to serve all of a row from some distance.
func (m *Model) price(row int, d float64) float64 {
	switch {
	case m.worst > 0:
		d = min(d/m.worst, priceRange)
		return d * d * d * d
	case m.Objective == Total:
		return m.Weights[row] * d
	case m.Fade == nil || !m.pricesLack():
		return m.Weights[row] * m.travel * d
	}
	return m.Weights[row] * (1 - m.Fade(d) + m.travel*d)
}

// flat reports whether price is always 0.
func (m *Model) flat() bool {
	return m.Objective != Total && (m.Fade == nil || !m.pricesLack()) && m.travel == 0
}

// neglect returns what the objective charges to leave a row unserved; +Inf if that breaks the rule. away gives its distance to the
// nearest open site or, if it has none, the greatest that it has.
func (m *Model) neglect(row int, away func() float64) float64 {
	switch {
	case m.needs(row), m.CountsUnserved && m.Objective == Cover && max(m.Floor, away()) > m.horizon:
		return math.Inf(1)
	case m.pricesLack():
		return m.Weights[row]
	case m.Objective == Total && (m.CountsUnserved || m.Needed == nil && m.Target == nil):
		return m.price(row, max(m.Floor, away()))
	}
	return 0
}

// limited returns the model in which a worst distance is held to a limit, and is no cost.
func (m *Model) limited(limit float64) *Model {
	held := *m
	held.Objective, held.Reach, held.horizon, held.Counted = Cover, m.within(limit), limit, nil
	return &held
}

// within returns each site's reach, cut to some distance.
func (m *Model) within(limit float64) []float64 {
	reach := slices.Repeat([]float64{limit}, m.sites())
	for site, own := range m.Reach {
		reach[site] = min(own, limit)
	}
	return reach
}

// reaches reports whether a site may serve a row from some distance.
func (m *Model) reaches(row, site int32, d float64) bool {
	return d <= distance.Anywhere && (m.Reach == nil || d <= m.Reach[site]) && (m.RowReach == nil || d <= m.RowReach[row])
}

// counting returns the Finder of the sites that a row's distance may be counted to.
func (m *Model) counting(sites []int32) distance.Finder {
	if m.CountsUnserved {
		return m.ToSites.Among(sites)
	}
	return m.Finder(sites)
}

// Reached reports for each row whether a site can serve it that is not forbidden.
func (m *Model) Reached(forbidden []int) []bool {
	find, reached := m.Finder(m.Open(sorted.Without(sorted.All(m.Columns), sorted.Union(forbidden)))), make([]bool, m.rows())
	for row := range reached {
		reached[row] = len(find(row, 1, distance.Anywhere)) > 0
	}
	return reached
}

// NeedBestCover makes it the rule that each row has the best cover that a site which is not forbidden can give it.
func (m *Model) NeedBestCover(forbidden []int) {
	find := m.Finder(m.Open(sorted.Without(sorted.All(m.Columns), sorted.Union(forbidden))))
	reach, needed := make([]float64, m.rows()), make([]bool, m.rows())
	for row := range reach {
		if found := find(row, 1, distance.Anywhere); len(found) > 0 {
			reach[row], needed[row] = found[0].Distance, m.Fade(found[0].Distance) > 0
		}
	}
	m.RowReach, m.Needed = m.asGood(reach), needed
}

// asGood replaces each distance by the greatest at which the cover has faded no further.
func (m *Model) asGood(distances []float64) []float64 {
	known := map[float64]float64{} // by cover
	for k, d := range distances {
		cover := m.Fade(d)
		limit, found := known[cover]
		if !found && m.Fade(d*(1+drift)+drift) < cover { // as it does wherever it slopes
			continue
		} else if !found {
			// Floats that are not negative have the order of their bits.
			first, count := math.Float64bits(d), math.Float64bits(math.MaxFloat32)-math.Float64bits(min(d, math.MaxFloat32))
			for step := uint64(1) << 62; step > 0; step /= 2 {
				if step <= count && m.Fade(math.Float64frombits(first+step)) >= cover {
					first, count = first+step, count-step
				}
			}
			limit, known[cover] = math.Float64frombits(first), math.Float64frombits(first)
		}
		distances[k] = limit
	}
	for k, d := range distances {
		distances[k] += m.ToSites.Slack(d)
	}
	return distances
}

// farthest returns a function that gives a row's greatest distance to any site. It belongs to one goroutine.
func (m *Model) farthest() func(row int) float64 {
	find := sync.OnceValue(func() distance.Finder { return m.counting(distance.All(m.sites())) })
	return func(row int) (greatest float64) {
		for _, near := range find()(row, distance.Unordered, distance.Anywhere) {
			greatest = max(greatest, near.Distance)
		}
		return greatest
	}
}

// away returns a function that gives a row's distance to the nearest open site or, if it has none, the greatest that it has.
func (m *Model) away(columns []int) func(row int) float64 {
	find, farthest := sync.OnceValue(func() distance.Finder { return m.counting(m.Open(columns)) }), m.farthest()
	return func(row int) float64 {
		if found := find()(row, 1, distance.Anywhere); len(found) > 0 {
			return found[0].Distance
		}
		return farthest(row)
	}
}

// SpacingOf returns the least distance from a column to another, or to a site that is always open. It is +Inf if there is none.
func (m *Model) SpacingOf(columns []int) float64 {
	sites, least := m.Open(columns), math.Inf(1)
	find, existing := m.Between.Among(sites), len(sites)-len(columns)
	for k, site := range sites {
		count := 2 // one may be itself
		if k < existing {
			count = existing + 1
		}
		for _, near := range find(int(site), count, least) {
			if other := int(near.Place); other != k && max(other, k) >= existing {
				least = min(least, near.Distance)
			}
		}
	}
	return least
}
