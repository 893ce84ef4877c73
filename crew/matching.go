package crew

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"
)

// This file finds which job each vehicle goes on to: an assignment problem, by shortest augmenting paths (Jonker and Volgenant, 1987).
// A link's cost is worked out when it is needed, so the memory is that of the jobs and the places.

// job is some tasks that one vehicle works in a row.
type job struct {
	tasks      []int // places in Timetable.Tasks
	start, end float64
	from, to   int
	old        int // the job that it followed before, or none
}

// fleet is some jobs in order of time, and the rules for getting from one to another. All its travel is in whole minutes.
type fleet struct {
	jobs        []job
	least, most float64     // layover
	direct      [][]float64 // by place: the empty running from it to each, or +Inf if that is not allowed
	in, out     []float64   // by place: to the depot and from it; +Inf if there is no depot, or no way
	depot       bool
}

// way returns the empty running between two jobs, which is +Inf if one vehicle cannot work both, and whether it is by the depot.
func (f *fleet) way(a, b *job) (minutes float64, byDepot bool) {
	return f.wayIn(b.start-a.end, f.direct[a.to][b.from], f.in[a.to]+f.out[b.from])
}

func (f *fleet) wayIn(gap, direct, round float64) (minutes float64, byDepot bool) {
	if round+f.least <= gap && (direct+f.least > gap || gap-direct > f.most || round < direct) {
		return round, true
	} else if direct+f.least <= gap {
		return direct, false
	}
	return math.Inf(1), false
}

// rating orders links, and sums of them. The first number has the vehicles, then the pull-outs and pull-ins for which there is no way, and then
// the old links that are broken. The second has the empty running, and then the squares of the layovers, so that those are short and even.
type rating struct{ first, second int64 }

func (r rating) plus(s rating) rating  { return rating{r.first + s.first, r.second + s.second} }
func (r rating) minus(s rating) rating { return rating{r.first - s.first, r.second - s.second} }
func (r rating) less(s rating) bool {
	return r.first < s.first || r.first == s.first && r.second < s.second
}

// Layovers of over longLayover minutes all count alike, and so are few.
const longLayover = 60

// The steps make each part of a rating outweigh all that follow it.
const firstStep, emptyStep = 2*MostTasks + 1, MostTasks*(longLayover+1)*(longLayover+1) + 1

// pulls rates the pull-ins or pull-outs of the places.
func (f *fleet) pulls(minutes []float64) []rating {
	ratings := make([]rating, len(minutes))
	for k, empty := range minutes {
		if empty <= math.MaxFloat64 {
			ratings[k].second = int64(empty) * emptyStep
		} else if f.depot {
			ratings[k].first = firstStep
		}
	}
	return ratings
}

// rate returns what any link from one place to another counts for, beside a vehicle's ending its day at the first and another's beginning it at the second.
func (m *matching) rate(from, to int) rating {
	return rating{first: -firstStep * firstStep}.minus(m.pullIns[from]).minus(m.pullOuts[to])
}

// running returns what the time between two jobs adds to that.
func (m *matching) running(gap, empty float64) rating {
	layover := min(int64(gap-empty), int64(m.long))
	return rating{second: int64(empty)*emptyStep + layover*layover}
}

// matching gives each job in turn the one before it.
type matching struct {
	*fleet
	ending            [][]ending // by place: the jobs that end there, in order of their ends
	pullIns, pullOuts []rating   // by place
	long              float64    // the shortest layover that is too long
	before, after     []int
	cost, price       []rating // by job: of the link to it; of going on from it, which is at most 0

	// The rest is one search. A job is reached as one to go on from.
	steps    []step
	searches int
	reached  []int
	queue    []reach
	best     rating // of the paths that are found
	end      step   // of that path
}

// step is a link in a path. With none to go on from, the job begins a vehicle's day.
type step struct {
	from, to     int
	cost, length rating
	state        uint8
}

const unreached, queued, settled = 0, 1, 2

// ending is the end of a job.
type ending struct {
	time float64
	job  int
	// In some search, offer is the length of a path to it and to all that end earlier at its place, but for their prices.
	offer  rating
	search int
}

type reach struct {
	length rating
	job    int
}

// match returns, for each job, the one that its vehicle goes on to, or none.
func (f *fleet) match(ctx context.Context) ([]int, error) {
	count := len(f.jobs)
	m := matching{
		fleet: f, pullIns: f.pulls(f.in), pullOuts: f.pulls(f.out), long: math.Floor(min(f.most, longLayover)) + 1,
		ending: make([][]ending, len(f.direct)), before: slices.Repeat([]int{none}, count), after: slices.Repeat([]int{none}, count),
		cost: make([]rating, count), price: make([]rating, count), steps: make([]step, count),
	}
	for k, j := range f.jobs {
		m.ending[j.to] = append(m.ending[j.to], ending{time: j.end, job: k})
	}
	for _, jobs := range m.ending {
		slices.SortStableFunc(jobs, func(a, b ending) int { return cmp.Compare(a.time, b.time) })
	}
	for k := 0; k < count && ctx.Err() == nil; k++ {
		m.augment(k)
	}
	return m.after, ctx.Err()
}

func (m *matching) augment(first int) {
	m.best, m.end, m.queue, m.searches = rating{}, step{from: none, to: first}, m.queue[:0], m.searches+1
	for m.scan(first, rating{}); len(m.queue) > 0 && m.queue[0].length.less(m.best); {
		if r := m.pop(); m.steps[r.job].state != settled {
			m.steps[r.job].state = settled
			to := m.after[r.job]
			m.scan(to, r.length.minus(m.cost[to]).plus(m.price[r.job]))
		}
	}
	for s := m.end; ; {
		freed := m.before[s.to]
		if m.before[s.to], m.cost[s.to] = s.from, s.cost; s.from != none {
			m.after[s.from] = s.to
		}
		if s.to == first {
			break
		}
		s = m.steps[freed]
	}
	for _, k := range m.reached {
		if s := &m.steps[k]; s.state == settled {
			m.price[k] = m.price[k].plus(s.length).minus(m.best)
		}
		m.steps[k].state = unreached
	}
	m.reached = m.reached[:0]
}

// scan tries each link to a job, whose path so far has some length.
func (m *matching) scan(to int, length rating) {
	b := &m.jobs[to]
	if length.less(m.best) {
		m.best, m.end = length, step{from: none, to: to}
	}
	if b.old != none && b.old < to {
		if empty, _ := m.way(&m.jobs[b.old], b); !math.IsInf(empty, 1) {
			cost := m.rate(m.jobs[b.old].to, b.from).plus(m.running(b.start-m.jobs[b.old].end, empty))
			m.try(b.old, to, cost.minus(rating{first: 1}), length)
		}
	}
	for k := range m.ending {
		m.scanPlace((b.from+k)%len(m.ending), to, length) // its own is the likeliest
	}
}

// scanPlace goes back through the jobs that end at a place. Those that end earlier cost no less. Once they all cost the same, another job may have offered them as little.
func (m *matching) scanPlace(place, to int, length rating) {
	b, ends := &m.jobs[to], m.ending[place]
	direct, round, base := m.direct[place][b.from], m.in[place]+m.out[b.from], m.rate(place, b.from)
	least, returns := min(direct, round), m.most+round <= math.MaxFloat64
	if least > math.MaxFloat64 || !length.plus(base).plus(m.running(least, least)).less(m.best) {
		return
	}
	for k := sort.Search(len(ends), func(k int) bool { return least+m.least > b.start-ends[k].time }) - 1; k >= 0; k-- {
		e := &ends[k]
		empty, byDepot := m.wayIn(b.start-e.time, direct, round)
		cost := base.plus(m.running(b.start-e.time, empty))
		offer := length.plus(cost)
		if flat := b.start-e.time-empty >= m.long && (byDepot || !returns); !offer.less(m.best) || flat && e.search == m.searches && !offer.less(e.offer) {
			return
		} else if flat {
			e.offer, e.search = offer, m.searches
		}
		if e.job < to && offer.minus(m.price[e.job]).less(m.best) {
			m.try(e.job, to, cost, length)
		}
	}
}

func (m *matching) try(from, to int, cost, length rating) {
	s := &m.steps[from]
	switch length = length.plus(cost).minus(m.price[from]); {
	case s.state == settled || !length.less(m.best):
	case m.after[from] == none:
		m.best, m.end = length, step{from: from, to: to, cost: cost}
	case s.state == unreached || length.less(s.length):
		if s.state == unreached {
			m.reached = append(m.reached, from)
		}
		*s = step{from, to, cost, length, queued}
		m.push(reach{length, from})
	}
}

func (m *matching) push(r reach) {
	m.queue = append(m.queue, r)
	for k := len(m.queue) - 1; k > 0 && r.length.less(m.queue[(k-1)/2].length); k = (k - 1) / 2 {
		m.queue[k], m.queue[(k-1)/2] = m.queue[(k-1)/2], r
	}
}

func (m *matching) pop() reach {
	top, q := m.queue[0], m.queue[:len(m.queue)-1]
	m.queue[0], m.queue = m.queue[len(q)], q
	for k, child := 0, 1; child < len(q); k, child = child, 2*child+1 {
		if child+1 < len(q) && q[child+1].length.less(q[child].length) {
			child++
		}
		if !q[child].length.less(q[k].length) {
			break
		}
		q[k], q[child] = q[child], q[k]
	}
	return top
}
