package crew

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/maxcover/maxcover/internal/fault"
)

// This file is the timetable and the rules in the form that the pricer and the search read.

// node is a task, numbered in order of time.
type node struct {
	start, end float64
	from, to   int32
	next, last int32 // in its block: the task after it and the one before, or none
	row        int32 // in the covering problem, or none if it is left out
	task       *Task
}

const none = -1

// limits are the rules of a duty, with +Inf for no limit.
type limits struct {
	signOn, signOff, minSpread, minChange, minBreak, maxBreak, unpaidOver float64
	spread, work, driving, unbroken, piece, pieces, splits                float64
}

// network never changes once its rows are set.
type network struct {
	Problem
	limits
	nodes   []node
	rows    []int32 // the node of each row
	places  []string
	minutes []float64 // of travel, by the place left and the place reached
	depots  []int32
	byPlace []int32    // the nodes by the place that they start from, and then in order
	windows [][]window // by node
	plan    []planRule

	unfinished bool
}

// window is the tasks at one place that a driver can change to, as positions in byPlace. From split on, the wait is unpaid.
type window struct{ from, split, to int32 }

func newNetwork(ctx context.Context, p Problem) (*network, error) {
	d := p.Rules.Duty
	n := &network{Problem: p, limits: limits{
		d.SignOn, d.SignOff, d.MinSpread, d.MinChange, limit(d.MinBreak), limit(d.MaxBreak), limit(d.UnpaidBreakOver),
		limit(d.MaxSpread), limit(d.MaxWork), limit(d.MaxDriving), limit(d.MaxDrivingWithoutBreak), limit(d.MaxPiece), limit(d.MaxPieces), limit(d.MaxSplits),
	}}
	numbers := map[string]int32{}
	number := func(place string) int32 {
		if _, known := numbers[place]; !known {
			numbers[place], n.places = int32(len(n.places)), append(n.places, place)
		}
		return numbers[place]
	}
	last := map[string]int32{}
	for i, k := range p.order() {
		task := &p.Tasks[k]
		n.nodes = append(n.nodes, node{task.Start, task.End, number(task.From), number(task.To), none, none, none, task})
		if before, ok := last[task.Block]; ok && task.Block != "" {
			n.nodes[before].next, n.nodes[i].last = int32(i), before
		}
		last[task.Block] = int32(i)
	}
	for _, depot := range d.Depots {
		_, known := numbers[depot]
		if !known && len(p.Tasks) > 0 && !slices.ContainsFunc(p.Travel, func(t Travel) bool { return t.From == depot }) {
			return nil, fault.Invalid("no task starts or ends at the depot %q, and no travel leaves it; the places are %s", depot, listed(n.places))
		}
		n.depots = append(n.depots, number(depot))
	}
	if len(n.places) > MostPlaces {
		return nil, fault.Invalid("the tasks start and end at %d places, and the most is %d", len(n.places), MostPlaces)
	}
	n.minutes = slices.Repeat([]float64{math.Inf(1)}, len(n.places)*len(n.places))
	for _, t := range p.Travel {
		from, left := numbers[t.From]
		if to, reached := numbers[t.To]; left && reached {
			n.minutes[int(from)*len(n.places)+int(to)] = t.Minutes
		}
	}
	for place := range n.places {
		n.minutes[place*len(n.places)+place] = 0
	}
	n.findWindows(ctx)
	n.plan = n.planRules()
	return n, nil
}

func (n *network) travel(from, to int32) float64 { return n.minutes[int(from)*len(n.places)+int(to)] }

func (n *network) idle(a, b *node) float64 { return b.start - a.end - n.travel(a.to, b.from) }

func (n *network) isSplit(idle float64) bool { return idle >= n.minBreak && idle > n.unpaidOver }

// stays reports whether the next task of a block is in the same piece.
func (n *network) stays(i int32) bool {
	a := &n.nodes[i]
	if a.next == none {
		return false
	}
	idle := n.idle(a, &n.nodes[a.next])
	return idle >= 0 && idle < n.minBreak
}

// follows reports whether there is time to get from one task to another.
func (n *network) follows(i, j int32) bool {
	a := &n.nodes[i]
	idle := n.idle(a, &n.nodes[j])
	return j > i && (idle >= n.minChange || a.next == j && idle >= 0)
}

// findWindows leaves the network unfinished if ctx ends, and nothing must then be claimed of it.
func (n *network) findWindows(ctx context.Context) {
	lists := make([][]int32, len(n.places))
	for j, b := range n.nodes {
		lists[b.from] = append(lists[b.from], int32(j))
	}
	n.byPlace, n.windows = slices.Concat(lists...), make([][]window, len(n.nodes))
	for i := range n.nodes {
		if n.unfinished = ctx.Err() != nil; n.unfinished {
			return
		}
		a, offset := &n.nodes[i], 0
		for _, list := range lists {
			first := func(is func(j int32, idle float64) bool) int32 {
				return int32(offset + sort.Search(len(list), func(k int) bool { return is(list[k], n.idle(a, &n.nodes[list[k]])) }))
			}
			w := window{from: first(func(j int32, idle float64) bool { return int(j) > i && idle >= n.minChange })}
			w.split = max(first(func(_ int32, idle float64) bool { return n.isSplit(idle) }), w.from)
			w.to = first(func(j int32, idle float64) bool { return idle > n.maxBreak || n.nodes[j].start-a.start > n.spread })
			if w.split = min(w.split, w.to); n.splits == 0 {
				w.to = w.split
			}
			if offset += len(list); w.from < w.to {
				n.windows[i] = append(n.windows[i], w)
			}
		}
	}
}

// homes returns the places at which a duty that starts with a task can sign on; or none, if it need not come back.
func (n *network) homes(first int32) []int32 {
	switch {
	case n.depots != nil:
		return n.depots
	case n.Rules.Duty.ReturnToStart:
		return []int32{n.nodes[first].from}
	}
	return []int32{none}
}
