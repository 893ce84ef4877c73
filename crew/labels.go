package crew

import (
	"context"
	"math"
	"slices"
)

// labeller finds the duty of the least reduced cost that starts with a given task. It extends labels a piece at a time, depth first
// and the most promising first. A label is dropped if the completion table shows that it cannot beat the best duty so far,
// or if an earlier label at the same task is as good in its reduced cost and in every resource. All those have the same start,
// so min-spread favours none of them.
type labeller struct {
	*completion
	ctx   context.Context
	path  []int32
	level []float64 // the user's resources after each task of path

	limit   float64 // only duties below it are wanted
	lists   int     // if above 0, every such duty is kept, up to so many
	found   []duty
	steps   int     // how many more labels may be extended
	skipped float64 // the least that a label might have led to, of those that were not extended for want of steps

	choices []choice
	seen    [][]visit // by node
	levels  []float64 // of the visits
	visited []int32
}

// choice is a way to go on, and the least that it might lead to.
type choice struct {
	least float64
	// It is a task that the piece ends with, or that the next starts with; or, if size is above 1, a group of those from a position of active.
	at, size int32
	unpaid   bool
}

type visit struct {
	label
	cost   float64
	levels int
}

// from searches the duties with one first task and one home.
func (s *labeller) from(first, home int32) {
	for _, j := range s.visited {
		s.seen[j] = s.seen[j][:0]
	}
	s.visited, s.levels, s.path, s.level = s.visited[:0], s.levels[:0], s.path[:0], s.level[:0]
	var l label
	if s.begin(&l, first, home) == 0 && !math.IsInf(l.start, -1) {
		s.piece(l, s.worth.eachAt(home))
	}
}

// push adds a label's task to the path, and reports whether the duty may still be legal.
func (s *labeller) push(l *label) bool {
	before, count := int32(none), len(s.Resources)
	if len(s.path) > 0 {
		before = s.path[len(s.path)-1]
	}
	s.path = append(s.path, l.at)
	legal := s.beyond(l, s.nodes[l.at].end+s.signOff) == 0 && !math.IsInf(s.worth.prices[l.at], -1)
	for k := range count {
		level := 0.0
		if before != none {
			level = s.level[len(s.level)-count]
		}
		if legal {
			level = s.network.level(k, level, before, l.at)
		}
		s.level, legal = append(s.level, level), legal && level <= s.Resources[k].Most
	}
	return legal
}

func (s *labeller) cut(length int) {
	s.path, s.level = s.path[:length], s.level[:length*len(s.Resources)]
}

// piece tries each end of a piece whose first task the label has just taken.
func (s *labeller) piece(first label, cost float64) {
	length, mark := len(s.path), len(s.choices)
	for l, sum := first, cost; s.push(&l); {
		if sum -= s.worth.prices[l.at]; s.has(l.at) {
			s.offer(choice{least: sum + s.after(&l), at: l.at})
		}
		if !s.stays(l.at) || s.extend(&l, s.nodes[l.at].next) > 0 {
			break
		}
	}
	for end, ok := s.best(mark); ok; end, ok = s.best(mark) {
		l, sum := first, cost
		for s.cut(length); ; s.extend(&l, s.nodes[l.at].next) {
			s.push(&l)
			if sum -= s.worth.prices[l.at]; l.at == end.at {
				break
			}
		}
		if !s.dominated(&l, sum) {
			s.close(&l, sum)
			s.wait(&l, sum)
		}
	}
	s.cut(length)
}

func (s *labeller) offer(c choice) {
	if c.least < s.limit {
		s.choices = append(s.choices, c)
	}
}

// best takes the most promising of the choices from mark on. It drops those that can no longer win.
func (s *labeller) best(mark int) (c choice, ok bool) {
	kept, best := s.choices[:mark], mark
	for _, c = range s.choices[mark:] {
		if c.least < s.limit {
			if kept = append(kept, c); c.least < kept[best].least {
				best = len(kept) - 1
			}
		}
	}
	if len(kept) > mark && s.steps <= 0 {
		s.skipped, kept = min(s.skipped, kept[best].least), kept[:mark]
	}
	if s.choices = kept; len(kept) == mark {
		return c, false
	}
	c, kept[best], s.choices = kept[best], kept[len(kept)-1], kept[:len(kept)-1]
	return c, true
}

// dominated reports whether an earlier label makes one needless. None does if whole duties are judged.
func (s *labeller) dominated(l *label, cost float64) bool {
	if s.lists > 0 || s.judges() {
		return false
	}
	own := s.level[len(s.level)-len(s.Resources):]
	noMore := func(theirs, mine, limit float64) bool { return theirs <= mine || math.IsInf(limit, 1) }
visits:
	for k := range s.seen[l.at] {
		v := &s.seen[l.at][k]
		if v.cost <= cost && v.unpaid >= l.unpaid && v.splits <= l.splits && noMore(v.pieces, l.pieces, s.pieces) &&
			noMore(v.driving, l.driving, s.driving) && noMore(v.unbroken, l.unbroken, s.unbroken) {
			for r, level := range own {
				if s.levels[v.levels+r] > level {
					continue visits
				}
			}
			return true
		}
	}
	if len(s.seen[l.at]) == 0 {
		s.visited = append(s.visited, l.at)
	}
	s.seen[l.at], s.levels = append(s.seen[l.at], visit{*l, cost, len(s.levels)}), append(s.levels, own...)
	return false
}

// close signs off after the label's task.
func (s *labeller) close(l *label, cost float64) {
	f, excess := s.finish(l)
	if cost += s.worth.pay * f.pay; f.split {
		cost += s.worth.split
	}
	if excess > 0 || cost >= s.limit {
		return
	}
	if cost += s.worth.crossings(f); cost >= s.limit {
		return
	}
	charge := s.judge(s.path, l.home)
	if s.judges() {
		s.steps--
	}
	if math.IsInf(charge, 1) || cost+s.worth.charge*charge >= s.limit {
		return
	}
	if s.lists == 0 {
		s.found, s.limit = s.found[:0], cost+s.worth.charge*charge
	}
	if s.found = append(s.found, duty{slices.Clone(s.path), f, charge}); s.lists > 0 && len(s.found) > s.lists {
		s.steps, s.skipped = 0, math.Inf(-1)
	}
}

// wait tries each task that can start the next piece. A group of them is opened only when it is the most promising.
func (s *labeller) wait(l *label, cost float64) {
	if l.pieces >= s.pieces {
		return
	}
	a, mark, splits := &s.nodes[l.at], len(s.choices), l.splits < s.splits
	for _, w := range s.windows[l.at] {
		if s.offerWaits(l, cost, s.rank[w.from], s.rank[w.split], false); splits {
			s.offerWaits(l, cost, s.rank[w.split], s.rank[w.to], true)
		}
	}
	if j := a.next; j != none && s.has(j) {
		if idle := s.idle(a, &s.nodes[j]); idle >= s.minBreak && (splits || !s.isSplit(idle)) {
			s.offerWait(l, cost, j, s.isSplit(idle))
		}
	}
	for c, ok := s.best(mark); ok; c, ok = s.best(mark) {
		if c.size > 1 {
			s.offerWaits(l, cost, c.at, c.at+1, c.unpaid)
			s.offerWaits(l, cost, c.at+1, c.at+c.size, c.unpaid)
		} else if next := *l; s.extend(&next, c.at) == 0 && s.beyond(&next, s.nodes[c.at].end+s.signOff) == 0 {
			if s.piece(next, cost); s.ctx.Err() != nil {
				s.steps = 0
			}
			s.steps--
		}
	}
}

// offerWaits offers the tasks from one position of active to another, all at one place, in as few groups as it can.
func (s *labeller) offerWaits(l *label, cost float64, from, to int32, unpaid bool) {
	if from == to {
		return
	}
	a, layer, origin := &s.nodes[l.at], s.layers[s.layerOf(l.pieces, l.splits)], s.origin(l.start, l.unpaid)
	for k := from; k < to; k += s.group(k, to) {
		j, size := s.active[k], s.group(k, to)
		switch b := &s.nodes[j]; {
		case b.start-l.start > s.spread:
			return
		case size == 1 && j == a.next:
		case size == 1 && unpaid:
			s.offer(choice{least: cost + s.look(s.in, j, layer.unpaid, s.tick(b.start), s.origin(l.start, l.unpaid+s.idle(a, b))), at: j})
		case size == 1:
			s.offer(choice{least: cost + s.look(s.in, j, layer.paid, s.tick(b.start), origin), at: j})
		case unpaid:
			s.offer(choice{cost + s.look(s.unpaid, k/2, layer.unpaid, s.tick(a.end)+s.shift(a, b, true), origin), k, size, true})
		default:
			s.offer(choice{cost + s.look(s.paid, k/2, layer.paid, s.tick(b.start), origin), k, size, false})
		}
	}
}

func (s *labeller) offerWait(l *label, cost float64, j int32, unpaid bool) {
	b, layer := &s.nodes[j], s.layers[s.layerOf(l.pieces, l.splits)]
	next, time := layer.paid, l.unpaid
	if unpaid {
		next, time = layer.unpaid, time+s.idle(&s.nodes[l.at], b)
	}
	s.offer(choice{least: cost + s.look(s.in, j, next, s.tick(b.start), s.origin(l.start, time)), at: j})
}
