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
	gap, direct, round := b.start-a.end, f.direct[a.to][b.from], f.in[a.to]+f.out[b.from]
	switch straight := direct+f.least <= gap; {
	case round+f.least <= gap && (!straight || gap-direct > f.most || round < direct):
		return round, true
	case straight:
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

// rate returns what a link from a place counts for, beside a vehicle's ending its day there and another's beginning it.
func (f *fleet) rate(from, to int, empty, layover float64) rating {
	const step = 2*MostTasks + 1
	r := rating{first: -step * step}
	for _, saved := range [2]float64{f.in[from], f.out[to]} {
		if saved <= math.MaxFloat64 {
			empty -= saved
		} else if f.depot {
			r.first -= step
		}
	}
	layover = min(layover, min(f.most, longLayover)+1)
	r.second = int64(empty)*(MostTasks*(longLayover+1)*(longLayover+1)+1) + int64(layover*layover)
	return r
}

// matching gives each job in turn the one before it.
type matching struct {
	*fleet
	ending        [][]int // by place: the jobs that end there, in order of their ends
	before, after []int
	cost, price   []rating // by job: of the link to it; of going on from it, which is at most 0

	// The rest is one search. A job is reached as one to go on from.
	steps   []step
	reached []int
	queue   []reach
	best    rating // of the paths that are found
	end     step   // of that path
}

// step is a link in a path. With none to go on from, the job begins a vehicle's day.
type step struct {
	from, to     int
	cost, length rating
	state        uint8
}

const unreached, queued, settled = 0, 1, 2

type reach struct {
	length rating
	job    int
}

// match returns, for each job, the one that its vehicle goes on to, or none.
func (f *fleet) match(ctx context.Context) ([]int, error) {
	count := len(f.jobs)
	m := matching{
		fleet: f, ending: make([][]int, len(f.direct)), before: slices.Repeat([]int{none}, count), after: slices.Repeat([]int{none}, count),
		cost: make([]rating, count), price: make([]rating, count), steps: make([]step, count),
	}
	for k, j := range f.jobs {
		m.ending[j.to] = append(m.ending[j.to], k)
	}
	for _, jobs := range m.ending {
		slices.SortStableFunc(jobs, func(a, b int) int { return cmp.Compare(f.jobs[a].end, f.jobs[b].end) })
	}
	for k := 0; k < count && ctx.Err() == nil; k++ {
		m.augment(k)
	}
	return m.after, ctx.Err()
}

func (m *matching) augment(first int) {
	m.best, m.end, m.queue = rating{}, step{from: none, to: first}, m.queue[:0]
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
	if b.old != none {
		m.try(b.old, to, length)
	}
	for k := range m.ending {
		place := (b.from + k) % len(m.ending) // its own is the likeliest
		jobs, empty := m.ending[place], min(m.direct[place][b.from], m.in[place]+m.out[b.from])
		if math.IsInf(empty, 1) || !length.plus(m.rate(place, b.from, empty, 0)).less(m.best) {
			continue
		}
		last := sort.Search(len(jobs), func(k int) bool { return m.jobs[jobs[k]].end+empty+m.least > b.start })
		for _, from := range slices.Backward(jobs[:last]) {
			if cost := m.try(from, to, length); cost.first != 0 && from != b.old && !length.plus(cost).less(m.best) {
				break // those that end earlier cost no less
			}
		}
	}
}

// try tries one link, and returns its cost, or 0 if there is no such link.
func (m *matching) try(from, to int, length rating) (cost rating) {
	a, b, s := &m.jobs[from], &m.jobs[to], &m.steps[from]
	empty, _ := m.way(a, b)
	if from >= to || s.state == settled || math.IsInf(empty, 1) {
		return cost
	}
	if cost = m.rate(a.to, b.from, empty, b.start-a.end-empty); from == b.old {
		cost.first--
	}
	switch length = length.plus(cost).minus(m.price[from]); {
	case !length.less(m.best):
	case m.after[from] == none:
		m.best, m.end = length, step{from: from, to: to, cost: cost}
	case s.state == unreached || length.less(s.length):
		if s.state == unreached {
			m.reached = append(m.reached, from)
		}
		*s = step{from, to, cost, length, queued}
		m.push(reach{length, from})
	}
	return cost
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
