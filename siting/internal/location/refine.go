package location

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// refiner is large neighbourhood search, as in POPMUSIC (Taillard and Voß, 2002). It cuts out a few neighbouring sites with
// their rows, anneals them on a table of their own, and goes on to another region.
type refiner struct {
	*run
	sampled bool // no other step sees all the rows and sites
	workers []regionWorker
}

type regionWorker struct {
	best    *found
	rest    *mcp.Evaluator
	nearest distance.Finder // among the free columns
}

func (s *refiner) Ready(now schedule.Snapshot) bool {
	return !s.divides && len(now.Best.Columns) > len(s.fixed) && (s.sampled || len(now.Best.Columns) > 2*leastRegion)
}

func (s *refiner) begin(worker int) { s.workers[worker].best = s.best }

// draft is the best solution, as one slice goes on to change it.
type draft struct {
	*refiner
	*regionWorker
	origin
	members [][]int32 // by site; the last has the rows that none serves
	rng     *rand.Rand
	work    int
}

func (s *refiner) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	length, w := s.length(b), &s.workers[b.Worker]
	if w.nearest == nil {
		if w.rest, err = s.evaluator(); err != nil {
			return o, err
		}
		w.nearest = s.Finder(distance.List(s.free))
	}
	start := w.best
	d := &draft{refiner: s, regionWorker: w, origin: s.originOf(start), members: make([][]int32, s.sites()+1), rng: b.Rand, work: setUpWork * s.rows()}
	for row, site := range d.siteOf {
		*d.membersOf(site) = append(*d.membersOf(site), int32(row))
	}
	if d.region = true; s.Target != nil {
		t := s.Count(start.Columns, start.parts, nil)
		d.lack = append([]float64{t.Lacking}, t.ByGroup...)
	}
	changed := false
	for more := true; more && len(d.columns) > 0; more = ctx.Err() == nil && length.Left(time.Duration(d.work)) > 0 {
		gained, err := d.improve(ctx)
		if err != nil {
			return o, err
		}
		changed = changed || gained
	}
	f := start
	if changed {
		if f, err = s.countAssigned(ctx, d.columns, d.siteOf); err == nil && !f.Less(start.Score) {
			f, err = s.better(ctx, start, f)
		}
	}
	if err != nil {
		return o, err
	}
	return s.outcome(ctx, b, d.work, start, f, stepRefine), nil
}

func (d *draft) membersOf(site int32) *[]int32 {
	if site == none {
		return &d.members[len(d.members)-1]
	}
	return &d.members[site]
}

// improve anneals one region, and reports whether that has changed it for the better.
func (d *draft) improve(ctx context.Context) (bool, error) {
	c, strays := d.cut()
	t := d.build(ctx, c, d.Capacities != nil || d.followed() || len(c.rows) < mostRegionRows)
	if t == nil {
		return false, nil
	}
	a := d.newAnnealing(t, d.origin, d.rest, d.rng)
	before := a.best.Score
	a.cool(ctx, regionHeat*math.Pow(heatRange, 2*d.rng.Float64()-1), worth(min(regionSweeps*t.sweep(), mostRegionWork)), math.Inf(-1))
	d.work += a.work + buildWork*t.entries + setUpWork*len(d.columns)
	if a.err() != nil || !(a.best.Violation < before.Violation || a.best.Cost < before.Cost*(1-drift)) {
		return false, a.err()
	}
	columns := a.selection.columns(a.best.open)
	for _, site := range c.sites[:c.open] {
		d.members[site] = nil
	}
	*d.membersOf(none) = (*d.membersOf(none))[strays:]
	sites := d.Open(columns)
	find := d.Finder(sites)
	for i, row := range c.rows {
		site := int32(none)
		if d.Capacities != nil {
			site = t.siteAt(i, a.best.ranks[i])
		} else if found := find(int(row), 1, distance.Anywhere); len(found) > 0 {
			site = sites[found[0].Place]
		}
		d.siteOf[row], *d.membersOf(site) = site, append(*d.membersOf(site), row)
	}
	d.columns, d.ceiling, d.lack = columns, a.ceiling, a.best.lack
	return true, nil
}

// cut draws a region. It also returns how many of its rows are served by no site; they are the first such.
func (d *draft) cut() (c cut, strays int) {
	sites, unserved := d.Open(d.columns), *d.membersOf(none)
	centre := int32(d.rng.IntN(d.rows()))
	if members := d.members[sites[d.rng.IntN(len(sites))]]; len(members) > 0 {
		centre = members[d.rng.IntN(len(members))]
	}
	inside := make([]bool, len(sites))
	for _, near := range d.ToSites.Among(sites)(int(centre), leastRegion+d.rng.IntN(mostRegion-leastRegion+1), distance.Anywhere) {
		if site := sites[near.Place]; len(c.sites) < leastRegion/2 || len(c.rows) < mostRegionRows/2 {
			inside[near.Place], c.sites, c.rows = true, append(c.sites, site), append(c.rows, d.members[site]...)
		}
	}
	for k, site := range sites {
		if !inside[k] && d.Capacities == nil {
			c.others = append(c.others, site)
		}
	}
	strays = min(len(unserved), len(c.rows)+1)
	for k := range strays {
		other := k + d.rng.IntN(len(unserved)-k)
		unserved[k], unserved[other] = unserved[other], unserved[k]
	}
	c.rows, c.open, c.depth, c.most = append(c.rows, unserved[:strays]...), len(c.sites), d.depth(), 2*regionEntries
	c.sites = append(c.sites, d.candidates(c)...)
	return c, strays
}

// candidates returns closed sites for a region: some that lie right beside its own, and some anywhere among its rows.
func (d *draft) candidates(c cut) (sites []int32) {
	if len(c.rows) == 0 {
		return nil
	}
	wanted := max(regionEntries*max(c.open/c.depth, 1)/len(c.rows), fewNearest*c.open)
	take := func(row int32, count int) {
		for _, near := range d.nearest(int(row), count, distance.Anywhere) {
			if _, open := slices.BinarySearch(d.columns, d.free[near.Place]); !open {
				sites = append(sites, int32(d.free[near.Place]))
			}
		}
	}
	find, gaps, beside := d.Finder(c.sites), slices.Repeat([]float64{math.Inf(1)}, c.open), make([]int32, c.open)
	for _, row := range c.rows {
		if found := find(int(row), 1, distance.Anywhere); len(found) > 0 && found[0].Distance < gaps[found[0].Place] {
			beside[found[0].Place], gaps[found[0].Place] = row, found[0].Distance
		}
	}
	for k, row := range beside {
		if !math.IsInf(gaps[k], 1) {
			take(row, min(wanted/2/c.open+1, 2*len(d.free)/len(d.columns)+fewNearest))
		}
	}
	for k := range min(wanted/2, len(c.rows)) {
		if wanted/2 < len(c.rows) {
			k = d.rng.IntN(len(c.rows))
		}
		take(c.rows[k], 1+len(d.free)/d.rows())
	}
	slices.Sort(sites)
	return slices.Compact(sites)
}
