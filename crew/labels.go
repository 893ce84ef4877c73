package crew

import (
	"context"
	"math"
	"slices"
)

// labeller finds the duty of the least reduced cost that starts with a given task. It extends labels a piece at a time, and always the one
// that the completion table says may lead to the least: A*. A label is dropped if it cannot beat the best duty so far, or if an
// earlier one at the same task is as good in its reduced cost, in every resource and by the user's rules. All those have the same start,
// so min-spread favours none of them.
type labeller struct {
	*completion
	own *follower // it has a label's states at that label's number
	ctx context.Context

	limit   float64 // only duties below it are wanted
	lists   int     // if above 0, every such duty is kept, up to so many
	found   []duty
	steps   int     // how many more pieces may be begun
	plunges bool    // it goes on from each label as far as it can, before it turns to the best. That finds some duty sooner
	skipped float64 // the least that a label might have led to, of those that were not extended for want of steps or room

	labels []visit
	latest []int32 // by node: the number of its last label, plus 1
	queue  []choice
	next   choice // the best of those that the last step offered, which need not go through the queue
	path   []int32
}

// visit is a label at the end of a piece.
type visit struct {
	label
	cost, charge         float64 // its reduced cost so far; the cost of its links
	before, first, other int32   // the label that it came from, the first task of its piece, and the label before it at its task, plus 1
	layer                *layer
	origin               int
}

// choice is a way to go on from a label, and the least that it might lead to.
type choice struct {
	least, cost float64 // cost is the label's with that of the link, or a little less
	from        int32
	// With a size of 1, at is a task that starts a piece. Above that, it is a group of those from a position of active. With 0, the piece goes on to end.
	at, size, end int32
	wait          wait
}

// mostLabels keeps a search within about 100 MB.
const mostLabels = 1 << 19

// from searches the duties with one first task and one home.
func (s *labeller) from(first, home int32) {
	for k := range s.labels {
		s.latest[s.labels[k].at] = 0
	}
	s.labels, s.queue, s.next.least = s.labels[:0], s.queue[:0], math.Inf(1)
	var l label
	if s.begin(&l, first, home) > 0 || math.IsInf(l.start, -1) {
		return
	}
	s.offerEnds(none, l, s.worth.ofStart(&l))
	for c, ok := s.take(); ok; c, ok = s.take() {
		switch {
		case c.size > 1:
			for k, to := c.at, c.at+c.size; k < to; k += part(k, to, c.size-1) {
				s.offerGroup(c, k, part(k, to, c.size-1))
			}
		case c.size == 0:
			s.endPiece(c, &l)
		case s.steps <= 0 || len(s.queue)+len(s.labels) > mostLabels || s.steps%64 == 0 && s.ctx.Err() != nil:
			if s.skipped = min(s.skipped, c.least); len(s.queue) > 0 {
				s.skipped = min(s.skipped, s.queue[0].least)
			}
			return
		default:
			if next := s.labels[c.from].label; s.extend(&next, c.at) == 0 {
				s.steps--
				s.offerEnds(c.from, next, c.cost)
			}
		}
	}
}

func (s *labeller) offer(c choice) {
	if !(c.least < s.limit) {
		return
	}
	if c.least < s.next.least {
		if c, s.next = s.next, c; math.IsInf(c.least, 1) {
			return
		}
	}
	s.push(c)
}

// take returns the choice that is due, unless none can win.
func (s *labeller) take() (c choice, ok bool) {
	c, s.next.least = s.next, math.Inf(1)
	if len(s.queue) > 0 && s.queue[0].least < c.least && !(s.plunges && c.least < s.limit) {
		if c.least < s.limit {
			s.push(c)
		}
		c = s.pop()
	}
	return c, c.least < s.limit
}

// push and pop keep the queue a heap. container/heap would allocate for each.
func (s *labeller) push(c choice) {
	k := len(s.queue)
	for s.queue = append(s.queue, c); k > 0 && s.queue[(k-1)/2].least > c.least; k = (k - 1) / 2 {
		s.queue[k] = s.queue[(k-1)/2]
	}
	s.queue[k] = c
}

func (s *labeller) pop() choice {
	q, k := s.queue[:len(s.queue)-1], 0
	top, last := s.queue[0], s.queue[len(q)]
	for child := 1; child < len(q); k, child = child, 2*child+1 {
		if child+1 < len(q) && q[child+1].least < q[child].least {
			child++
		}
		if q[child].least >= last.least {
			break
		}
		q[k] = q[child]
	}
	s.queue[k], s.queue = last, q
	return top
}

// offerEnds offers each end of a piece whose first task the label has just taken.
func (s *labeller) offerEnds(from int32, l label, cost float64) {
	for first := l.at; s.broken(&l) == 0; {
		j := l.at
		if cost -= s.worth.prices[j]; s.has(j) {
			s.offer(choice{least: cost + s.after(&l), from: from, at: first, end: j})
		}
		if cost += s.worth.onward[j]; cost > math.MaxFloat64 || !s.stays(j) || s.extend(&l, s.nodes[j].next) > 0 {
			return
		}
	}
}

// endPiece makes the label of a choice, and offers what may follow it. begun is the label of the duty's first task.
func (s *labeller) endPiece(c choice, begun *label) {
	at, from, j := int32(len(s.labels)), c.from, c.at
	v := visit{label: *begun}
	if from != none {
		v = s.labels[from]
	} else if v.cost, from = s.worth.ofStart(begun)-s.worth.prices[j], at; !s.own.begin(at, begun) {
		return
	}
	for ; v.at != c.end; j, from = s.nodes[j].next, at {
		if v.at == j {
			continue
		}
		charge := s.own.extend(at, from, v.at, j)
		if math.IsInf(charge, 1) {
			return
		}
		v.cost, v.charge = v.cost+s.worth.ofLink(v.at, j, charge)-s.worth.prices[j], v.charge+charge
		s.extend(&v.label, j)
	}
	if v.before, v.first, v.other = c.from, c.at, s.latest[v.at]; !s.needless(&v) {
		s.labels, s.latest[v.at] = append(s.labels, v), at+1
		s.close(at)
		s.wait(at)
	}
}

// needless reports whether a new label need not be extended, as an earlier one is as good.
func (s *labeller) needless(l *visit) bool {
	if !(l.cost+s.after(&l.label) < s.limit) {
		return true
	} else if s.lists > 0 || s.Forbid != nil || s.Charge != nil {
		return false
	}
	noMore := func(theirs, mine, limit float64) bool { return theirs <= mine || math.IsInf(limit, 1) }
	for k := l.other - 1; k != none; k = s.labels[k].other - 1 {
		v := &s.labels[k]
		if v.cost <= l.cost && v.unpaid >= l.unpaid && v.splits <= l.splits && noMore(v.pieces, l.pieces, s.pieces) &&
			noMore(v.driving, l.driving, s.driving) && noMore(v.unbroken, l.unbroken, s.unbroken) && noMore(v.travel, l.travel, s.mostTravel) &&
			noMore(-v.fed, -l.fed, s.fasting) && s.own.asGood(k, int32(len(s.labels))) {
			return true
		}
	}
	return false
}

// close signs off after a label's task.
func (s *labeller) close(at int32) {
	v := &s.labels[at]
	f, excess := s.finish(&v.label)
	if excess > 0 {
		return
	}
	cost := v.cost + s.worth.ofEnd(v.at, f.home) + s.worth.crossings(f)
	if f.split {
		cost += s.worth.split
	}
	if cost+s.worth.pay*f.pay >= s.limit {
		return
	}
	s.path = s.path[:0]
	for k := at; k != none; k = s.labels[k].before {
		for j := s.labels[k].at; len(s.path) == 0 || s.path[len(s.path)-1] != s.labels[k].first; j = s.nodes[j].last {
			s.path = append(s.path, j)
		}
	}
	slices.Reverse(s.path)
	if s.oldRun(s.path, f.home) != none { // the pricer has those already
		return
	}
	d := duty{s.path, f, v.charge}
	if s.Forbid != nil || s.Charge != nil { // they may be slow
		s.steps--
	}
	if !s.own.finish(at, &v.label, &d) {
		return
	} else if cost += s.worth.pay*d.pay + s.worth.charge*(d.charge-v.charge); cost >= s.limit {
		return
	}
	if d.nodes = slices.Clone(d.nodes); s.lists == 0 {
		s.found, s.limit = s.found[:0], cost
	}
	if s.found = append(s.found, d); s.lists > 0 && len(s.found) > s.lists {
		s.steps, s.skipped = 0, math.Inf(-1)
	}
}

// wait offers each task that can start the next piece. A group of them is opened only when it is the most promising.
func (s *labeller) wait(at int32) {
	v := &s.labels[at]
	if v.pieces >= s.pieces {
		return
	}
	v.layer, v.origin = &s.layers[s.layerOf(&v.label)], s.origin(v.start, v.unpaid)
	for k := range s.windows[v.at] {
		w := &s.windows[v.at][k]
		if from, to := s.rank[w.from], s.rank[w.to]; from < to && v.layer.next[w.wait] != none && (w.wait&unpaid == 0 || v.splits < s.splits) {
			for ; from < to; from += w.step(from, to) {
				s.offerGroup(choice{cost: v.cost + s.worth.ofWindow(w), from: at, wait: w.wait}, from, w.step(from, to))
			}
		}
	}
	for j, cost := range s.apart(v.at) {
		s.offerWait(choice{cost: v.cost + cost, from: at, wait: s.waitOf(&s.nodes[v.at], &s.nodes[j])}, j)
	}
}

// offerGroup offers some tasks of a window, from a position of active on.
func (s *labeller) offerGroup(c choice, at, size int32) {
	v, j := &s.labels[c.from], s.active[at]
	switch a, b := &s.nodes[v.at], &s.nodes[j]; {
	case b.start-v.start > s.spread:
	case size > 1:
		if cell := max(a.endTick+s.shift(a, b, c.wait)-v.origin, 0); cell < s.cells {
			c.least = c.cost + s.least(at, at+size, s.flat(a, b, c.wait))[(v.layer.next[c.wait]-s.later)*s.cells+cell]
			c.at, c.size = at, size
			s.offer(c)
		}
	case j != a.next && s.worth.priceOf(v.at, j) == 0:
		s.offerWait(c, j)
	}
}

func (s *labeller) offerWait(c choice, j int32) {
	v, b := &s.labels[c.from], &s.nodes[j]
	origin := v.origin
	if c.wait&unpaid != 0 {
		origin = s.origin(v.start, v.unpaid+s.idle(&s.nodes[v.at], b))
	}
	c.least, c.at, c.size = c.cost+s.look(s.in, j, v.layer.next[c.wait], b.startTick, origin), j, 1
	s.offer(c)
}
