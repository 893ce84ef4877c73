package crew

import "math"

// This file counts a duty a task at a time, for the pricer and the search.

// label is what the rules of the file need to know of a duty so far.
type label struct {
	start, unpaid, driving, unbroken, pieceStart float64
	fed, travel                                  float64 // when it signed on, or its last meal ended
	pieces, splits, changes                      float64
	at, home                                     int32
}

// begin starts a duty. Like extend and finish, it returns by how many minutes the rules are broken so far, which may be +Inf.
func (n *network) begin(l *label, first, home int32) (excess float64) {
	b := &n.nodes[first]
	*l = label{driving: b.end - b.start, unbroken: b.end - b.start, pieceStart: b.start, pieces: 1, at: first, home: home}
	if n.depots != nil {
		l.travel = n.travel(home, b.from)
	} else if n.Rules.Duty.ReturnToStart {
		l.home = b.from
	}
	if l.start = b.start - b.on - l.travel; !b.takes {
		excess = countMinutes
	}
	l.fed = l.start
	return excess + over(l.unbroken, min(n.unbroken, n.piece))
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
	travel := n.travel(a.to, b.from)
	idle, length, piece := b.start-a.end-travel, b.end-b.start, a.end-l.pieceStart
	if j <= l.at || !(idle >= n.minChange || a.next == j && idle >= 0) {
		return math.Inf(1)
	}
	if idle >= n.minBreak {
		if l.unbroken, excess = 0, over(idle, n.maxBreak); idle > n.unpaidOver {
			l.unpaid, l.splits = l.unpaid+idle, l.splits+1
		}
	}
	if n.isMeal(a, b, idle) {
		excess, l.fed = excess+over(a.end-l.fed, n.fasting), b.start
	}
	if a.next != j {
		if l.changes++; !a.leaves || !b.takes {
			excess += countMinutes
		}
	}
	if a.next != j || idle >= n.minBreak {
		l.pieces, l.pieceStart, piece = l.pieces+1, b.start, 0
	}
	excess += over(l.unbroken+length, max(n.unbroken, l.unbroken)) + over(b.end-l.pieceStart, max(n.piece, piece))
	l.at, l.driving, l.unbroken, l.travel = j, l.driving+length, l.unbroken+length, l.travel+travel
	return excess
}

// countMinutes is what a piece or a split too many counts for, or a relief in the wrong place, beside the minutes by which other rules are broken.
const countMinutes = 60

// beyond returns by how much a duty that ends at some time breaks the limits on the whole of it.
func (n *network) beyond(l *label, end float64) float64 {
	return over(end-l.start, n.spread) + over(end-l.start-l.unpaid, n.work) + over(l.driving, n.driving) +
		countMinutes*(over(l.pieces, n.pieces)+over(l.splits, n.splits))
}

// broken returns by how much a duty breaks the rules that no later task can mend.
func (n *network) broken(l *label) float64 {
	end := n.nodes[l.at].end
	return n.beyond(l, end+n.signOff) + over(end-l.fed, n.fasting) + over(l.travel, n.mostTravel)
}

// figures are what a duty comes to. If a rule of the user's gives the pay, it is only the least until that has had its say.
type figures struct {
	start, end, pay, extra float64
	home                   int32
	split, kept            bool // kept says that it is an old run
}

// finish ends a duty.
func (n *network) finish(l *label) (f figures, excess float64) {
	a, back := &n.nodes[l.at], n.back(l.at, l.home)
	f = figures{start: l.start, end: a.end + back + a.off, home: l.home, split: l.splits > 0}
	spread := f.end - f.start
	if math.IsInf(spread, 1) {
		return f, math.Inf(1)
	} else if !a.leaves {
		excess = countMinutes
	}
	f.pay, f.extra = n.leastPay(spread-l.unpaid, spread), n.Rules.Cost.of(l.changes, l.splits, l.travel+back, spread)
	short := min(over(n.minSpread, spread), l.driving+1) // a duty that is far too short is nearer to being none
	return f, excess + n.beyond(l, f.end) + over(f.end-l.fed, n.fasting) + over(l.travel+back, n.mostTravel) + short
}

// duty is a column's description.
type duty struct {
	nodes []int32
	figures
	charge float64 // by the user's rules
}

func (f figures) crosses(g figures) bool {
	return f.start < g.start && f.end > g.end || g.start < f.start && g.end > f.end
}

// measure counts a duty by the rules of the file, and leaves its label in l.
func (n *network) measure(l *label, nodes []int32, home int32) (f figures, excess float64) {
	excess = n.begin(l, nodes[0], home)
	for _, j := range nodes[1:] {
		if excess += n.extend(l, j); excess > math.MaxFloat64 {
			return f, excess
		}
	}
	f, last := n.finish(l)
	f.kept = n.oldRun(nodes, f.home) != none
	return f, excess + last
}

// describe returns a duty as the user's functions see it.
func (n *network) describe(d duty) Duty {
	var l label
	n.measure(&l, d.nodes, d.home)
	return n.describeAs(&l, &d, make([]*Task, 0, len(d.nodes)))
}

// describeAs is describe for a duty whose label is known. Its tasks are appended to an empty list.
func (n *network) describeAs(l *label, d *duty, tasks []*Task) Duty {
	for _, j := range d.nodes {
		tasks = append(tasks, n.nodes[j].task)
	}
	described := Duty{
		Tasks: tasks, Start: d.start, End: d.end, Work: d.end - d.start - l.unpaid, Driving: l.driving, Travel: l.travel + n.back(l.at, l.home),
		Pay: d.pay, Extra: d.extra, Charge: d.charge, Pieces: int(l.pieces), Splits: int(l.splits), Changes: int(l.changes),
	}
	if n.depots != nil {
		described.Depot = n.places[d.home]
	}
	return described
}
