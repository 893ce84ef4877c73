package crew

import "math"

// follower carries the user's rules along duties, for one goroutine. Each duty that is under way has its states at some number.
type follower struct {
	n      *network
	states []states
	link   Link
	duty   Duty
}

func (n *network) newFollower() *follower {
	f := &follower{n: n}
	for _, r := range n.own {
		f.states = append(f.states, r.newStates())
	}
	return f
}

// judges reports whether the user has any say on a duty.
func (n *network) judges() bool { return n.own != nil || n.LinkCost != nil }

// setLink describes the way from one task to another.
func (n *network) setLink(link *Link, i, j int32) {
	a, b := &n.nodes[i], &n.nodes[j]
	idle := n.idle(a, b)
	*link = Link{a.task, b.task, n.travel(a.to, b.from), idle, a.next != j, idle >= n.minBreak, n.isSplit(idle), n.isMeal(a, b, idle)}
}

// begin starts the states of a label that has one task, and reports whether it may be legal.
func (f *follower) begin(at int32, l *label) bool {
	for _, s := range f.states {
		if !s.begin(at, l.start, f.n.nodes[l.at].task) {
			return false
		}
	}
	return true
}

// extend carries the states at one number from task i over task j, and leaves them at another. It returns the link's cost, or +Inf if a rule is broken.
func (f *follower) extend(at, from, i, j int32) float64 {
	if !f.n.judges() {
		return 0
	}
	f.n.setLink(&f.link, i, j)
	cost := f.n.linkCost(&f.link)
	for k := 0; k < len(f.states) && cost <= math.MaxFloat64; k++ {
		if !f.states[k].extend(at, from, &f.link) {
			return math.Inf(1)
		}
	}
	return cost
}

func (f *follower) asGood(a, b int32) bool {
	for _, s := range f.states {
		if !s.asGood(a, b) {
			return false
		}
	}
	return true
}

// finish gives a duty that keeps the rules of the file its true pay and charge, and reports whether it is legal. Its charge must be that of its links.
func (f *follower) finish(at int32, l *label, d *duty) bool {
	if f.states == nil {
		return true
	}
	f.duty = f.n.describeAs(l, d, f.duty.Tasks[:0])
	f.duty.Pay = f.n.Rules.Pay.of(f.duty.Work, f.duty.Spread())
	for k, s := range f.states {
		if !f.n.own[k].settle(s, at, &f.duty) {
			return false
		}
	}
	d.pay, d.charge = f.duty.Pay, f.duty.Charge
	return true
}

// grow is extend for all the tasks of a duty, at the number 0. The duty must keep the rules of the file so far, and l is its label.
func (f *follower) grow(l *label, nodes []int32) (cost float64) {
	first := label{start: l.start, at: nodes[0]}
	if !f.begin(0, &first) {
		return math.Inf(1)
	}
	for k := 1; k < len(nodes) && cost <= math.MaxFloat64; k++ {
		cost += f.extend(0, 0, nodes[k-1], nodes[k])
	}
	return cost
}

// judge is grow and finish, for a duty that measure has found legal.
func (f *follower) judge(l *label, d *duty) bool {
	if !f.n.judges() {
		return true
	}
	if d.charge = f.grow(l, d.nodes); d.charge > math.MaxFloat64 || !f.finish(0, l, d) {
		d.charge = 0
		return false
	}
	return true
}

// legal counts some tasks as a duty, by every rule.
func (f *follower) legal(nodes []int32, home int32) (d duty, legal bool) {
	var l label
	var excess float64
	d.nodes = nodes
	d.figures, excess = f.n.measure(&l, nodes, home)
	legal = excess == 0 && f.judge(&l, &d)
	return d, legal
}
