package crew

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/maxcover/maxcover/internal/penalty"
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
			return nil, invalid("no task starts or ends at the depot %q, and no travel leaves it; the places are %s", depot, listed(n.places))
		}
		n.depots = append(n.depots, number(depot))
	}
	if len(n.places) > MostPlaces {
		return nil, invalid("the tasks start and end at %d places, and the most is %d", len(n.places), MostPlaces)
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

// label is what the rules need to know of a duty so far.
type label struct {
	start, unpaid, driving, unbroken, pieceStart float64
	pieces, splits                               float64
	at, home                                     int32
}

// begin starts a duty. Like extend and finish, it returns by how many minutes the rules are broken so far, which may be +Inf.
func (n *network) begin(l *label, first, home int32) (excess float64) {
	b := &n.nodes[first]
	*l = label{start: b.start - n.signOn, driving: b.end - b.start, unbroken: b.end - b.start, pieceStart: b.start, pieces: 1, at: first, home: home}
	if n.depots != nil {
		l.start -= n.travel(home, b.from)
	} else if n.Rules.Duty.ReturnToStart {
		l.home = b.from
	}
	return over(l.unbroken, min(n.unbroken, n.piece))
}

func over(value, limit float64) float64 {
	if value > limit {
		return value - limit
	}
	return 0
}

// extend adds a task. What it returns is to be added to what begin did.
func (n *network) extend(l *label, j int32) (excess float64) {
	a, b := &n.nodes[l.at], &n.nodes[j]
	idle, length, piece := n.idle(a, b), b.end-b.start, a.end-l.pieceStart
	if j <= l.at || !(idle >= n.minChange || a.next == j && idle >= 0) {
		return math.Inf(1)
	}
	if idle >= n.minBreak {
		if l.unbroken, excess = 0, over(idle, n.maxBreak); idle > n.unpaidOver {
			l.unpaid, l.splits = l.unpaid+idle, l.splits+1
		}
	}
	if a.next != j || idle >= n.minBreak {
		l.pieces, l.pieceStart, piece = l.pieces+1, b.start, 0
	}
	excess += over(l.unbroken+length, max(n.unbroken, l.unbroken)) + over(b.end-l.pieceStart, max(n.piece, piece))
	l.at, l.driving, l.unbroken = j, l.driving+length, l.unbroken+length
	return excess
}

// countMinutes is what a piece or a split too many counts for, beside the minutes by which other rules are broken.
const countMinutes = 60

// beyond returns by how much a duty that ends at some time breaks the rules that no later task can mend.
func (n *network) beyond(l *label, end float64) float64 {
	return over(end-l.start, n.spread) + over(end-l.start-l.unpaid, n.work) + over(l.driving, n.driving) +
		countMinutes*(over(l.pieces, n.pieces)+over(l.splits, n.splits))
}

// figures are what a duty comes to.
type figures struct {
	start, end, pay float64
	home            int32
	split           bool
}

// finish ends a duty.
func (n *network) finish(l *label) (f figures, excess float64) {
	a := &n.nodes[l.at]
	f = figures{start: l.start, end: a.end, home: l.home, split: l.splits > 0}
	if l.home != none {
		f.end += n.travel(a.to, l.home)
	}
	if f.end += n.signOff; math.IsInf(f.end-f.start, 1) {
		return f, math.Inf(1)
	}
	f.pay = n.Rules.Pay.of(f.end - f.start - l.unpaid)
	short := over(n.minSpread, f.end-f.start)
	return f, n.beyond(l, f.end) + min(short, l.driving+1) // a duty that is far too short is nearer to being none
}

// duty is a column's description.
type duty struct {
	nodes []int32
	figures
	charge float64 // by Problem.Charge
}

func (f figures) crosses(g figures) bool {
	return f.start < g.start && f.end > g.end || g.start < f.start && g.end > f.end
}

// measure counts a duty by the rules of the file and the user's resources.
func (n *network) measure(nodes []int32, home int32) (f figures, excess float64) {
	var l label
	excess = n.begin(&l, nodes[0], home)
	for _, j := range nodes[1:] {
		if excess += n.extend(&l, j); excess > math.MaxFloat64 {
			return f, excess
		}
	}
	f, last := n.finish(&l)
	for k := range n.Resources {
		level, before := 0.0, int32(none)
		for _, j := range nodes {
			if level, before = n.level(k, level, before, j), j; level > n.Resources[k].Most {
				return f, math.Inf(1)
			}
		}
	}
	return f, excess + last
}

// level carries one of the user's resources over a task.
func (n *network) level(resource int, level float64, before, j int32) float64 {
	var last *Task
	if before != none {
		last = n.nodes[before].task
	}
	r := &n.Resources[resource]
	if level = r.Step(level, last, n.nodes[j].task); math.IsNaN(level) {
		panic(penalty.Fault(r.Name, "its level after task %q is NaN", n.nodes[j].task.ID))
	}
	return level
}

// judges reports whether the user has a say on whole duties.
func (n *network) judges() bool { return n.Forbid != nil || n.Charge != nil }

// judge returns the user's charge for a duty that keeps the rules, or +Inf if it is forbidden.
func (n *network) judge(nodes []int32, home int32) float64 {
	if !n.judges() {
		return 0
	}
	d := n.describe(nodes, home)
	if n.Forbid != nil && n.Forbid(d) {
		return math.Inf(1)
	}
	return n.chargeFor(d)
}

func (p Problem) chargeFor(d Duty) float64 {
	if p.Charge == nil {
		return 0
	}
	charge := p.Charge(d)
	if !penalty.Valid(charge) {
		panic(penalty.Fault("Charge", "it is %v for a duty that starts with task %q; %s", charge, d.Tasks[0].ID, penalty.Want(charge)))
	}
	return charge
}

// describe returns a duty as the user's functions see it.
func (n *network) describe(nodes []int32, home int32) Duty {
	var l label
	n.begin(&l, nodes[0], home)
	tasks := make([]*Task, len(nodes))
	for k, j := range nodes {
		if tasks[k] = n.nodes[j].task; k > 0 {
			n.extend(&l, j)
		}
	}
	f, _ := n.finish(&l)
	d := Duty{Tasks: tasks, Start: f.start, End: f.end, Work: f.end - f.start - l.unpaid, Driving: l.driving, Pay: f.pay, Pieces: int(l.pieces), Splits: int(l.splits)}
	if n.depots != nil {
		d.Depot = n.places[home]
	}
	return d
}
