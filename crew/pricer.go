package crew

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mcp"
)

// pricer finds the duties of the least reduced cost. The first tasks fall into a few classes by where their duties must sign off.
// Each class has a completion table. The classes, or parts of the large ones, are shared among the workers.
type pricer struct {
	*network
	layout  layout
	classes []class
	regions []class // one for each home

	mu    sync.Mutex
	spare []*labeller
}

// class is some homes, and the ways to start a duty at them.
type class struct {
	homes  []int32
	starts []start
	near   []bool // by place. If it is not nil, a task must start or end at one of these
}

type start struct{ first, home int32 }

const (
	// The commonest homes have a class each, and any other joins the nearest.
	mostClasses = 8
	// The regions of a quick search have each task regionCover times in all, and each has at least leastRegion ends of tasks.
	regionCover, leastRegion = 4, 300
	// A search of all duties wants those with at least nearLeast of the least reduced cost. With the least alone, it would be needed again and again.
	nearLeast = 0.3
	// Rides on held duties are tried only where that makes the search at most so many times larger.
	mostSlower = 4
	// A quick search may extend quickSteps labels for each start, of which most need under firstSteps. Each step of effort multiplies that by moreSteps.
	firstSteps, quickSteps, moreSteps = 12, 50, 8
)

func newPricer(n *network) *pricer {
	byHome := map[int32][]start{}
	for first := range int32(len(n.nodes)) {
		for _, home := range n.homes(first) {
			if n.nodes[first].takes {
				byHome[home] = append(byHome[home], start{first, home})
			}
		}
	}
	p := &pricer{network: n, layout: n.newLayout()}
	for _, home := range slices.SortedFunc(maps.Keys(byHome), func(a, b int32) int { return cmp.Or(len(byHome[b])-len(byHome[a]), int(a-b)) }) {
		p.regions = append(p.regions, class{homes: []int32{home}, starts: byHome[home]})
		own := len(p.classes)
		if own < mostClasses {
			p.classes = append(p.classes, class{})
		} else {
			own = 0
			for k, c := range p.classes {
				if n.travel(c.homes[0], home) < n.travel(p.classes[own].homes[0], home) {
					own = k
				}
			}
		}
		c := &p.classes[own]
		c.homes, c.starts = append(c.homes, home), append(c.starts, byHome[home]...)
	}
	return p
}

// labeller lends a labeller, with its table, until done is called.
func (p *pricer) labeller(ctx context.Context) (s *labeller, done func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if last := len(p.spare) - 1; last >= 0 {
		s, p.spare = p.spare[last], p.spare[:last]
	} else {
		s = &labeller{completion: &completion{network: p.network, layout: p.layout}, own: p.newFollower(), latest: make([]int32, len(p.nodes))}
	}
	s.ctx, s.skipped, s.lists, s.found, s.plunges = ctx, math.Inf(1), 0, nil, true
	return s, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.spare = append(p.spare, s)
	}
}

// Price implements hybrid.Pricer. It returns the best duty from each start.
//
// Once some duties are held, it first lets no piece start or end with a ride on their tasks. Few are left, so that is far quicker.
// If it finds nothing so, it may try again with them.
func (p *pricer) Price(ctx context.Context, prices hybrid.Prices[duty]) (hybrid.Priced[duty], error) {
	if len(prices.Held) > 0 && !p.Rules.Plan.NoRiding {
		w, open := p.worthOf(prices), len(p.rows)
		for _, d := range prices.Held {
			for _, j := range d.nodes {
				if w.usable[j] {
					w.usable[j], open = false, open-1
				}
			}
		}
		if priced, err := p.price(ctx, prices, w); err != nil || len(priced.Columns) > 0 || len(p.rows) > mostSlower*open {
			return priced, err
		}
	}
	return p.price(ctx, prices, p.worthOf(prices))
}

func (p *pricer) price(ctx context.Context, prices hybrid.Prices[duty], w *worth) (priced hybrid.Priced[duty], _ error) {
	steps := int(quickSteps * math.Pow(moreSteps, float64(min(prices.Effort, 8))))
	classes, all := p.classesFor(prices, w)
	var jobs []class
	for _, c := range classes {
		for starts := range slices.Chunk(c.starts, 1+len(p.nodes)*max(len(p.depots), 1)/max(prices.Workers, 1)) {
			jobs = append(jobs, class{c.homes, starts, c.near})
		}
	}
	found, skipped := make([][]duty, len(jobs)), make([]float64, len(jobs))
	err := inParallel(len(jobs), prices.Workers, func(k int) {
		s, done := p.labeller(ctx)
		defer done()
		found[k], skipped[k] = s.price(w, jobs[k], steps, prices.Effort > 0)
	})
	priced.Columns = append(p.columns(slices.Concat(found...)), p.oldColumns(prices, -math.SmallestNonzeroFloat64)...)
	if least := slices.Min(append(skipped, 0)); all && ctx.Err() == nil && len(prices.Held) == 0 {
		priced.Least, priced.Complete = &least, least == 0
		for _, c := range priced.Columns {
			priced.Complete = priced.Complete || prices.Reduced(c) <= least
		}
	}
	return priced, err
}

// oldColumns returns the old runs whose reduced cost is within a limit.
func (p *pricer) oldColumns(prices hybrid.Prices[duty], limit float64) []hybrid.Column[duty] {
	return slices.DeleteFunc(p.columns(p.old.kept), func(c hybrid.Column[duty]) bool { return !(prices.Reduced(c) <= limit) })
}

// classesFor returns the classes to search, and whether they have all duties. In a quick search of a large network, a duty stays
// near its home. Which places count as near varies from call to call, so that any duty may be found in time.
func (p *pricer) classesFor(prices hybrid.Prices[duty], w *worth) (_ []class, all bool) {
	ends, usable, seed := make([]int, len(p.places)), 0, uint64(0)
	for j := range p.nodes {
		if a := &p.nodes[j]; w.usable[j] {
			ends[a.from]++
			ends[a.to]++
			usable, seed = usable+1, simd.Mix(seed+math.Float64bits(w.prices[j]))
		}
	}
	size := max(regionCover*usable/max(len(p.regions), 1), leastRegion)
	if prices.Effort > 0 || 2*size >= usable {
		return p.classes, true
	}
	rng, regions := rand.New(rand.NewPCG(seed, 0)), slices.Clone(p.regions)
	for k, r := range regions {
		order, far := rng.Perm(len(p.places)), make([]float64, len(p.places))
		for place := range far {
			far[place] = p.travel(r.homes[0], int32(place)) * math.Sqrt(1-rng.Float64())
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(far[a], far[b]) })
		regions[k].near = make([]bool, len(p.places))
		for left := size; left > 0; order = order[1:] {
			regions[k].near[order[0]], left = true, left-ends[order[0]]
		}
	}
	return regions, false
}

// price searches one class. Each start gets a few steps, and those that need more then share what is left of so many for each.
// It also returns the least that a duty which it passed over might cost.
func (s *labeller) price(w *worth, c class, steps int, bounds bool) (found []duty, skipped float64) {
	type unfinished struct {
		start
		limit, skipped float64
	}
	var later []unfinished
	left, least := 0, 0.0
	search := func(from start, limit float64, steps int) {
		s.limit, s.steps, s.skipped, s.found = limit, steps, math.Inf(1), nil
		s.from(from.first, from.home)
		found, least, left = append(found, s.found...), min(least, s.limit), left-steps+s.steps
	}
	s.fill(s.ctx, w, c)
	for _, from := range c.starts {
		if w.usable[from.first] && s.ctx.Err() == nil {
			left += steps
			if search(from, 0, firstSteps); s.skipped < s.limit {
				later = append(later, unfinished{from, s.limit, s.skipped})
			}
		}
	}
	s.plunges = false
	for k, u := range later {
		if bounds { // only those near the least of all matter
			u.limit = min(u.limit, least*nearLeast)
		}
		if share := left / (len(later) - k); u.skipped < u.limit && share > 2*firstSteps && s.ctx.Err() == nil {
			search(u.start, u.limit, share)
			u.skipped = s.skipped
		}
		if u.skipped < u.limit {
			skipped = min(skipped, u.skipped)
		}
	}
	return found, skipped
}

// List implements hybrid.Lister.
func (p *pricer) List(ctx context.Context, prices hybrid.Prices[duty], limit float64, most int) (_ []hybrid.Column[duty], all bool, _ error) {
	const stepsForEach = 4
	s, done := p.labeller(ctx)
	defer done()
	w := p.worthOf(prices)
	s.limit, s.lists, s.steps = math.Nextafter(limit, math.Inf(1)), most, stepsForEach*(most+len(p.nodes))
	for _, c := range p.classes {
		s.fill(ctx, w, c)
		for _, start := range c.starts {
			if ctx.Err() != nil || s.skipped < s.limit {
				return nil, false, nil
			} else if w.usable[start.first] {
				s.from(start.first, start.home)
			}
		}
	}
	return append(p.columns(s.found), p.oldColumns(prices, limit)...), s.skipped >= s.limit && ctx.Err() == nil, nil
}

// inParallel runs some jobs on up to so many goroutines, and turns a panic of the user's code into an error.
func inParallel(jobs, workers int, run func(job int)) error {
	var next atomic.Int64
	var group sync.WaitGroup
	faults := make([]error, jobs)
	work := func() {
		for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
			faults[job] = guarded(func() { run(job) })
		}
	}
	for range min(workers, jobs) - 1 {
		group.Go(work)
	}
	work()
	group.Wait()
	return cmp.Or(faults...)
}

// guarded runs code that calls the user's functions.
func guarded(run func()) error {
	err := fault.Guard(func() error { run(); return nil })
	if err == nil {
		return nil
	} else if cause := errors.Unwrap(err); errors.Is(cause, mcp.ErrTerm) {
		return cause
	}
	return fmt.Errorf("%w: %w", mcp.ErrTerm, err)
}
