package location

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// disperser is a tabu search for a wider spacing. Two open sites crowd each other if they are no farther apart than the best spacing
// so far. It moves a crowded site to where it is crowded least, and once none is, the spacing has grown. It keeps the size, and every rule.
type disperser struct {
	*spreading
	now   []*found // by worker
	lists []*neighbours
	stuck bool
}

// neighbours has, for each of some sites, the others within reach of it either way.
type neighbours struct {
	sites []int32
	near  [][]distance.Near
	reach float64
}

func (s *disperser) Ready(now schedule.Snapshot) bool { return !s.stuck && now.Best.Violation == 0 }

func (s *disperser) list(ctx context.Context, chosen []int, reach float64) *neighbours {
	n := &neighbours{sites: s.Open(s.thinned(chosen, reach, float64(s.MostEntries/2))), reach: reach}
	find := s.Between.Among(n.sites)
	n.near = make([][]distance.Near, len(n.sites))
	for k := 0; k < len(n.sites) && ctx.Err() == nil; k++ {
		for _, near := range find(int(n.sites[k]), distance.Unordered, reach) {
			if int(near.Place) != k {
				n.near[k] = append(n.near[k], near)
				n.near[near.Place] = append(n.near[near.Place], distance.Near{Place: int32(k), Distance: near.Distance})
			}
		}
	}
	for k, near := range n.near { // of the two ways, the shorter counts
		slices.SortFunc(near, func(a, b distance.Near) int {
			return cmp.Or(cmp.Compare(a.Place, b.Place), cmp.Compare(a.Distance, b.Distance))
		})
		n.near[k] = slices.Clone(slices.CompactFunc(near, func(a, b distance.Near) bool { return a.Place == b.Place }))
	}
	return n
}

func (s *disperser) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	start, work, stuck := s.now[b.Worker], 0, false
	rules := s.hardRules()
	rest, err := mcp.NewEvaluator(rules)
	if err != nil {
		return o, err
	}
	length, best, columns := s.length(b), start, start.Columns
	going := timer(ctx, length, &work)
	for spacing := -1.0; going(); {
		wider := s.SpacingOf(columns)
		if stuck = wider <= spacing || math.IsInf(wider, 1); stuck { // the sites that cannot move decide it
			break
		}
		n := s.lists[b.Worker]
		if spacing = wider; n == nil || spacing >= n.reach || slices.ContainsFunc(columns, func(j int) bool { return !n.has(j, s.Columns) }) {
			n = s.list(ctx, columns, math.Nextafter(spacing*neighbourReach, math.Inf(1)))
			s.lists[b.Worker], work = n, work+buildWork*len(n.sites)*fewNearest
		}
		c := s.newCrowding(n, columns, spacing, rest, &work)
		if !c.relieve(b.Rand, going) {
			break
		}
		columns = c.columns(c.open)
		f, err := s.count(ctx, columns, nil)
		if err != nil {
			return o, err
		}
		if f.Less(best.Score) {
			best = f
		}
	}
	o = s.outcome(ctx, b, work, start, best, stepDisperse)
	keep := o.Keep
	o.Keep = func() {
		keep()
		s.stuck = s.stuck || stuck
	}
	return o, rest.Err()
}

// has reports whether a column is among the sites. Those come after the existing ones, and ascend.
func (n *neighbours) has(column, columns int) bool {
	first := slices.IndexFunc(n.sites, func(site int32) bool { return int(site) < columns })
	_, is := slices.BinarySearch(n.sites[max(first, 0):], int32(column))
	return is
}

// crowding is the state of that search.
type crowding struct {
	*selection
	*neighbours
	spacing float64
	crowd   []float64 // by site: how much the open ones would crowd it
	barred  []int     // by site: the move until which it may not open
	moves   int
	work    *int
}

func (s *disperser) newCrowding(n *neighbours, columns []int, spacing float64, rest *mcp.Evaluator, work *int) *crowding {
	c := &crowding{selection: s.newSelection(&table{sites: n.sites}, columns, rest), neighbours: n, spacing: spacing, work: work}
	c.crowd, c.barred = make([]float64, len(n.sites)), make([]int, len(n.sites))
	for site, place := range c.place {
		if place != closed {
			c.press(int32(site), 1)
		}
	}
	*work += setUpWork * len(n.sites)
	return c
}

// press adds an open site's part to the crowding of its neighbours, or takes it away. The nearer count for more, in whole numbers.
func (c *crowding) press(site int32, sign float64) {
	for _, near := range c.near[site] {
		if near.Distance <= c.spacing {
			c.crowd[near.Place] += sign * math.Ceil(1+crowdGrades*(c.spacing-near.Distance)/max(c.spacing, math.SmallestNonzeroFloat64))
		}
	}
	*c.work += optionWork * len(c.near[site])
}

// relieve moves sites until none that may move is crowded, and reports whether it got there.
func (c *crowding) relieve(rng *rand.Rand, going func() bool) bool {
	for ; c.moves%fewNearest != 0 || going(); c.moves++ {
		out, seen := int32(none), 0
		for _, site := range c.open {
			if c.crowd[site] > 0 {
				if seen++; rng.IntN(seen) == 0 {
					out = site
				}
			}
		}
		if *c.work += trialWork + len(c.open); out == none {
			return true
		}
		c.press(out, -1)
		in := c.leastCrowded(out, rng)
		if in != none {
			c.barred[in], c.barred[out] = c.moves+leastTenure, c.moves+leastTenure+rng.IntN(2*leastTenure)
		}
		if in == none || !c.keepsRules(in, out) {
			in = out
		}
		c.press(in, 1)
	}
	return false
}

// leastCrowded looks among a site's neighbours, and a stretch of the other sites.
func (c *crowding) leastCrowded(out int32, rng *rand.Rand) int32 {
	in, least, ties := int32(none), math.Inf(1), 0
	consider := func(site int32) {
		if c.crowd[site] > least || c.place[site] != closed || c.barred[site] > c.moves {
			return
		}
		if ties++; c.crowd[site] < least {
			least, ties = c.crowd[site], 1
		}
		if rng.IntN(ties) == 0 {
			in = site
		}
	}
	for _, near := range c.near[out] {
		consider(near.Place)
	}
	count, first := min(len(c.near[out])+probes, len(c.free)), rng.IntN(len(c.free))
	for k := range count {
		consider(c.free[(first+k)%len(c.free)])
	}
	*c.work += optionWork * (count + len(c.near[out]))
	return in
}

// keepsRules makes a swap, unless that breaks a rule.
func (c *crowding) keepsRules(in, out int32) bool {
	*c.work += termWork
	if c.exchange(in, out); c.rest.Score().Violation > 0 {
		c.exchange(out, in)
		return false
	}
	c.swap(in, out)
	return true
}
