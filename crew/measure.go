package crew

import (
	"math"

	"github.com/maxcover/maxcover/internal/form"
)

// This file counts a duty a task at a time, for the pricer and the search.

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
		panic(form.Fault(r.Name, "its level after task %q is NaN", n.nodes[j].task.ID))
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
	if !form.Valid(charge) {
		panic(form.Fault("Charge", "it is %v for a duty that starts with task %q; %s", charge, d.Tasks[0].ID, form.Want(charge)))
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
