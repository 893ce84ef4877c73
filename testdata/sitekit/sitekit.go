// Package sitekit solves small siting problems by trying everything. It shares no code with package siting.
package sitekit

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting"
)

const tolerance = 1e-9

var inf = math.Inf(1)

// Small is a problem with its numbers in the open. Its loads and capacities are whole numbers, and it has at most 7 sites.
type Small struct {
	siting.Problem
	D, Apart [][]float64 // from each row to each site, and between the sites
	W        []float64   // the rows' weights
	Groups   []string    // the rows', for CoverGroups
	Columns  int
	// Crowded, unless it is nil, is a term that was made of Squares, and is not among the Terms. Posed adds it.
	Crowded mcp.Term
}

// Posed returns the problem to solve.
func (s Small) Posed() siting.Problem {
	p := s.Problem
	if s.Crowded != nil {
		p.Terms = slices.Insert(slices.Clone(p.Terms), len(p.Terms)/2, s.Crowded)
	}
	return p
}

// Squares returns the state of a term: the sum of the squares of the sites' loads.
func (s *Small) Squares() siting.State { return &squares{Small: s} }

type squares struct {
	*Small
	loads [1 + 7]float64
}

func (s *squares) Move(m siting.Move) {
	for sign, at := range [2]struct {
		site     int
		distance float64
	}{{m.From, m.FromDistance}, {m.To, m.ToDistance}} {
		if s.loads[1+at.site] += float64(2*sign-1) * m.Share * s.load(m.Row); m.From == m.To || at.site >= 0 && at.distance != s.D[m.Row][at.site] {
			panic(fmt.Sprint("a wrong move: ", m))
		}
	}
}

func (s *squares) Value() (sum float64) {
	for _, load := range s.loads[1:] {
		sum += load * load
	}
	return sum
}

func (s Small) String() string {
	var terms []string
	for _, term := range s.Terms {
		terms = append(terms, term.Name())
	}
	return fmt.Sprintf("%q, %d..%d, cover %v %v, radius %v %v, fades %v, capacities %v, loads %v, split %v, existing %d, terms %v, fixed %v, forbidden %v, then %v %v\nleast %v, groups %v %v, previous %v at %v, crowded %v\nweights %v\n%v\n%v",
		s.Objective, s.Select, s.SelectMax, s.Cover, s.CoverAll, s.Radius, s.Radii, s.Fade != nil, s.Capacities, s.Loads, s.SplitRows, s.Existing, terms, s.Fixed, s.Forbidden,
		s.Then != nil, s.ThenDistance, s.LeastLoads, s.Groups, s.CoverGroups, s.Previous, s.MoveCost, s.Crowded, s.W, s.D, s.Apart)
}

// cover returns the share of a row that a site covers, or -1 if it may not serve it.
func (s Small) cover(row, site int) float64 {
	switch d := s.D[row][site]; {
	case d == inf, s.Radii != nil && d > s.Radii[site], s.Radii == nil && s.Radius > 0 && d > s.Radius:
		return -1
	case s.Fade != nil:
		return s.Fade(d)
	}
	return 1
}

// due returns the least cover that a row must have, or -1 if it need not be served.
func (s Small) due(row int) float64 {
	if s.Objective != siting.Coverage && !s.CoverAll {
		return map[bool]float64{true: 1, false: -1}[!s.byShare() && (s.Objective != siting.Spacing || s.limited() || s.radius() >= 0 || s.HasTarget())]
	}
	best := -1.0
	for site := range s.D[row] {
		if s.CoverAll && s.cover(row, site) > 0 && !slices.Contains(s.Forbidden, site) {
			best = max(best, s.cover(row, site))
		}
	}
	return best
}

func (s Small) byShare() bool {
	return s.HasTarget() && !s.CoverAll && (s.Cover < 1 || s.Objective == siting.Coverage)
}

func (s Small) limited() bool { return s.Capacities != nil || s.LeastLoads != nil }

// Decides reports whether a row may go to another site than its nearest, or to none.
func (s Small) Decides() bool {
	return s.limited() || s.byShare() && s.radius() < 0 && (s.Objective == siting.TotalDistance || s.Objective == siting.WorstDistance)
}

// radius returns the greatest, or -1.
func (s Small) radius() float64 {
	if s.Radii != nil {
		return slices.Max(s.Radii)
	}
	return map[bool]float64{true: s.Radius, false: -1}[s.Radius > 0]
}

func (s Small) open(columns []int) []int {
	if s.Existing > 0 {
		return append(slices.Clone(columns), s.Columns)
	}
	return columns
}

func (s Small) load(row int) float64 {
	if s.Loads != nil {
		return s.Loads[row]
	}
	return s.W[row]
}

// effect is what all of a row comes to at one site, or at none.
type effect struct{ price, worst, lack, travel float64 }

// at returns that at a site, or at none for -1. Its price is +Inf if the row may not be there.
func (s Small) at(columns []int, row, site int) (e effect) {
	nearest := slices.Max(append(slices.DeleteFunc(slices.Clone(s.D[row]), func(d float64) bool { return d == inf }), 0))
	for _, site := range s.open(columns) {
		nearest = min(nearest, s.D[row][site])
	}
	d := 0.0
	switch e.lack, e.travel = s.W[row], s.W[row]*nearest; {
	case site < 0 && s.due(row) >= 0, site >= 0 && s.cover(row, site) < max(s.due(row), 0):
		return effect{price: inf}
	case site >= 0:
		if d, e.lack = s.D[row][site], s.W[row]*(1-s.cover(row, site)); s.Decides() && (s.limited() || s.Objective == siting.TotalDistance || s.Crowded != nil) {
			e.travel = s.W[row] * d
		}
	case s.byShare() && s.radius() >= 0:
		d = max(nearest, s.radius())
	}
	switch {
	case s.Objective == siting.TotalDistance:
		e.price = s.W[row] * d
	case s.Objective == siting.WorstDistance:
		e.worst = d
	case s.Objective == siting.Coverage && !s.HasTarget():
		e.price = e.lack
	}
	return e
}

// was returns the share of a row that a site served before.
func (s Small) was(row, site int) (share float64) {
	for _, p := range s.Previous {
		if p.Row == row && p.Site == site {
			share += p.Share
		}
	}
	return share
}

// moveSize returns what it counts if a row moves: its weight if that has a cost.
func (s Small) moveSize(row int) float64 {
	if s.MoveCost > 0 {
		return s.W[row]
	}
	return 1
}

// Moves adds that up for an assignment.
func (s Small) Moves(assignment []siting.Share) (sum float64) {
	now := Small{Problem: siting.Problem{Previous: assignment}}
	for row := range s.D {
		sum += s.moveSize(row) * s.moved(row, func(site int) float64 { return now.was(row, site) })
	}
	return sum
}

// moved returns how much of a row has changed site, given its share at each.
func (s Small) moved(row int, share func(site int) float64) float64 {
	sum := s.was(row, -1)
	for site := range s.D[row] {
		sum += max(s.was(row, site)-share(site), 0)
	}
	return sum
}

// limit is a target: the most that the rows of a group may lack, or all of them for "".
type limit struct {
	group string
	most  float64
}

func (s Small) limits() (limits []limit) {
	shares := map[string]float64{"": s.Cover}
	maps.Copy(shares, s.CoverGroups)
	for _, group := range slices.Sorted(maps.Keys(shares)) {
		own := limit{group: group}
		for row, w := range s.W {
			own.most += (1 - shares[group]) * w * s.in(own, row)
		}
		if s.byShare() {
			limits = append(limits, own)
		}
	}
	return limits
}

func (s Small) in(l limit, row int) float64 {
	return map[bool]float64{true: 1}[l.group == "" || s.Groups[row] == l.group]
}

// Value is a cost and a second objective, which is the weight that moves if there is no other.
type Value struct{ Cost, Then float64 }

func (v Value) less(other Value) bool {
	return v.Cost < other.Cost-tolerance || v.Cost < other.Cost+tolerance && v.Then < other.Then
}

// Of returns the least value of some columns; its cost is +Inf if they break a rule. Where rows may split, it leaves out Crowded.
func (s Small) Of(columns []int) Value {
	rest := s.rest(columns)
	if rest == inf {
		return Value{inf, inf}
	}
	v := map[bool]func([]int) Value{true: s.split, false: s.whole}[s.SplitRows](columns)
	if v.Cost += rest; s.Then != nil {
		v.Then = s.Then.Value(columns)
	}
	return v
}

// choices returns the sites that a row may go to, and -1 for none.
func (s Small) choices(columns []int, row int) []int {
	if s.Decides() {
		return append([]int{-1}, s.open(columns)...)
	}
	nearest := -1
	for _, site := range s.open(columns) {
		if s.cover(row, site) >= 0 && (nearest < 0 || s.D[row][site] < s.D[row][nearest] || s.D[row][site] == s.D[row][nearest] && site >= s.Columns) {
			nearest = site
		}
	}
	return []int{nearest}
}

// whole is dynamic programming, on all that is no sum over the rows.
func (s Small) whole(columns []int) Value {
	type state struct {
		loads [7]int8
		lack  [3]float64
		worst float64
	}
	best, limits := map[state]Value{{}: {}}, s.limits()
	for row := range s.D {
		next := map[state]Value{}
		for _, site := range s.choices(columns, row) {
			e, moved := s.at(columns, row, site), s.moveSize(row)*s.moved(row, func(other int) float64 { return map[bool]float64{true: 1}[other == site] })
			for after, before := range best {
				v := Value{before.Cost + e.price + s.MoveCost*moved, before.Then + map[bool]float64{true: e.travel, false: moved}[s.ThenDistance]}
				if after.worst = max(after.worst, e.worst); site >= 0 && (s.limited() || s.Crowded != nil) {
					if after.loads[site] += int8(s.load(row)); s.Capacities != nil && float64(after.loads[site]) > s.Capacities[site] {
						continue
					}
				}
				for k, l := range limits {
					if after.lack[k] += e.lack * s.in(l, row); after.lack[k] > l.most+tolerance {
						v.Cost = inf
					}
				}
				if old, seen := next[after]; v.Cost < inf && (!seen || v.less(old)) {
					next[after] = v
				}
			}
		}
		best = next
	}
	least := Value{inf, inf}
	for end, v := range best {
		if v.Cost += end.worst + s.ofLoads(columns, func(site int) float64 { return float64(end.loads[site]) }); v.less(least) {
			least = v
		}
	}
	return least
}

// ofLoads returns what the sites' loads cost, or +Inf if they break a rule.
func (s Small) ofLoads(columns []int, load func(site int) float64) float64 {
	if s.LeastLoads == nil && s.Crowded == nil {
		return 0
	}
	squares := 0.0
	for _, site := range s.open(columns) {
		if squares += load(site) * load(site); s.LeastLoads != nil && load(site) < s.LeastLoads[site]-tolerance {
			return inf
		}
	}
	if s.Crowded == nil {
		return 0
	} else if _, hard := mcp.Required(s.Crowded); hard {
		return map[bool]float64{true: inf}[squares > MostSquares+tolerance]
	}
	return s.Crowded.Weight() * squares
}

// MostSquares is the limit on Crowded, if that is a rule.
const MostSquares = 40

// split solves a linear program for each worst distance that there could be.
func (s Small) split(columns []int) Value {
	least, levels := Value{inf, inf}, map[float64]bool{}
	for row := range s.D {
		for _, site := range s.choices(columns, row) {
			levels[s.at(columns, row, site).worst] = true
		}
	}
	for level := range levels {
		var p program
		loads, lacks := map[int]map[int]float64{}, map[limit]map[int]float64{}
		for _, site := range s.choices(columns, 0) {
			loads[site] = map[int]float64{}
		}
		for _, l := range s.limits() {
			lacks[l] = map[int]float64{}
		}
		for row := range s.D {
			shares, kept := map[int]float64{}, map[int]map[int]float64{}
			for _, site := range s.choices(columns, row) {
				if e := s.at(columns, row, site); e.price < inf && e.worst <= level {
					x := p.add(Value{e.price, map[bool]float64{true: e.travel}[s.ThenDistance]})
					if shares[x], loads[site][x] = 1, s.load(row); site >= 0 {
						kept[site] = map[int]float64{x: 1}
					}
					for l := range lacks {
						lacks[l][x] = e.lack * s.in(l, row)
					}
				}
			}
			p.hold(shares, 0, 1)
			for site := -1; site < len(s.D[row]); site++ {
				if s.was(row, site) > 0 {
					sum := map[int]float64{p.add(Value{s.MoveCost * s.W[row], map[bool]float64{false: s.moveSize(row)}[s.ThenDistance]}): 1}
					maps.Copy(sum, kept[site])
					p.hold(sum, -1, s.was(row, site))
				}
			}
		}
		for _, site := range s.open(columns) {
			if s.Capacities != nil {
				p.hold(loads[site], 1, s.Capacities[site])
			}
			if s.LeastLoads != nil {
				p.hold(loads[site], -1, s.LeastLoads[site])
			}
		}
		for l, sum := range lacks {
			p.hold(sum, 1, l.most)
		}
		if v := p.solve(); (Value{v.Cost + level, v.Then}).less(least) {
			least = Value{v.Cost + level, v.Then}
		}
	}
	return least
}

// rest returns the cost of some columns but for the rows' price, or +Inf if they break a rule.
func (s Small) rest(columns []int) (cost float64) {
	if s.Objective == siting.Spacing {
		greatest, least := 0.0, inf
		for a, line := range s.Apart {
			for b, d := range line {
				if greatest = max(greatest, d); a != b && slices.Contains(s.open(columns), a) && slices.Contains(s.open(columns), b) {
					least = min(least, d)
				}
			}
		}
		cost = max(greatest-least, 0)
	}
	for _, term := range s.Terms {
		if _, hard := mcp.Required(term); hard && term.Value(columns) > 0 {
			return inf
		}
		cost += term.Weight() * term.Value(columns)
	}
	return cost
}

// Optimum tries every selection. It returns the least cost, and at that the least second objective.
func (s Small) Optimum() Value {
	best, least, most := Value{inf, inf}, s.Select, max(s.Select, s.SelectMax)
	if most == 0 && s.HasTarget() {
		most = s.Columns
	}
	for set := range uint(1) << s.Columns {
		var columns []int
		for j := range s.Columns {
			if set>>j&1 == 1 {
				columns = append(columns, j)
			}
		}
		chosen := func(j int) bool { return set>>j&1 == 1 }
		if size := bits.OnesCount(set); size < least || size > most || slices.ContainsFunc(s.Forbidden, chosen) || slices.ContainsFunc(s.Fixed, func(j int) bool { return !chosen(j) }) {
			continue
		}
		if own := s.Of(columns); own.less(best) {
			best = own
		}
	}
	return best
}

// CheckService counts a result again from its assignment, and checks that no row passes a nearer site that has room for it.
func (s Small) CheckService(t require.TestingT, r siting.Result) {
	var sum effect
	shares, loads, lacks := make([]map[int]float64, len(s.D)), map[int]float64{}, map[limit]float64{}
	for row := range shares {
		shares[row] = map[int]float64{-1: 1}
	}
	for _, site := range s.open(r.Columns) {
		loads[site] = 0
	}
	for _, a := range r.Assignment {
		require.Contains(t, loads, a.Site)
		require.True(t, a.Share == 1 || s.SplitRows && a.Share > 0 && a.Share < 1, "%v", a)
		shares[a.Row][a.Site], shares[a.Row][-1], loads[a.Site] = a.Share, shares[a.Row][-1]-a.Share, loads[a.Site]+a.Share*s.load(a.Row)
	}
	uncovered, moved, served := 0.0, 0.0, 0.0
	for row, own := range shares {
		require.GreaterOrEqual(t, own[-1], -tolerance)
		if moved += s.W[row] * s.moved(row, func(site int) float64 { return own[site] }); own[-1] < tolerance {
			delete(own, -1)
		}
		for site, share := range own {
			e := s.at(r.Columns, row, site)
			if sum = (effect{price: sum.price + share*e.price, worst: max(sum.worst, e.worst), travel: sum.travel + share*e.travel}); site < 0 || s.cover(row, site) == 0 {
				uncovered += share * s.W[row]
			} else {
				served = max(served, s.D[row][site])
			}
			for _, l := range s.limits() {
				lacks[l] += share * e.lack * s.in(l, row)
			}
		}
	}
	for l, lack := range lacks {
		require.LessOrEqual(t, lack, l.most+tolerance)
	}
	for site, load := range loads {
		require.InDelta(t, load, r.Loads[site], tolerance)
		require.True(t, s.Capacities == nil || load <= s.Capacities[site]+tolerance)
		for _, a := range r.Assignment {
			hasRoom := s.Capacities == nil || load+a.Share*s.load(a.Row) <= s.Capacities[site] || s.SplitRows && load < s.Capacities[site]-tolerance
			held := s.was(a.Row, a.Site) > 0 || s.Crowded != nil && s.Decides() || s.LeastLoads != nil && loads[a.Site]-a.Share*s.load(a.Row) < s.LeastLoads[a.Site]
			assert.False(t, hasRoom && !held && s.cover(a.Row, site) >= 0 && s.D[a.Row][site] < s.D[a.Row][a.Site], "%v passes site %d", a, site)
		}
	}
	require.InDelta(t, uncovered, r.Uncovered, tolerance)
	require.InDelta(t, uncovered, r.Demand.OutOfReach+r.Demand.NoRoom+r.Demand.LeftOut, tolerance)
	require.InDelta(t, served, r.Demand.WorstDistance, tolerance)
	require.InDelta(t, moved, r.Moved, tolerance)
	require.InDelta(t, sum.price+sum.worst+s.MoveCost*moved+s.ofLoads(r.Columns, func(site int) float64 { return loads[site] })+s.rest(r.Columns), r.Cost, tolerance)
	if s.ThenDistance && r.Then != nil {
		assert.InDelta(t, sum.travel, r.Then.Value, tolerance)
	}
}

// CheckThen holds a second objective to the best. Under capacities that need not be proven, and then is only no better.
func (s Small) CheckThen(t require.TestingT, best Value, got float64, proven bool) {
	if proven || !s.ThenDistance || !s.Decides() {
		assert.InDelta(t, best.Then, got, tolerance)
	} else {
		assert.GreaterOrEqual(t, got, best.Then-tolerance)
	}
}
