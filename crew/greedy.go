package crew

import (
	"context"
	"math"
	"slices"
)

// greedy makes a first plan, which keeps every rule but may leave tasks. It begins with some old duties. Each further one starts with the earliest task that is left,
// and takes the next that it can until it is full.
func (n *network) greedy(ctx context.Context, old []duty) (duties []duty) {
	taken, used := make([]bool, len(n.nodes)), make([]float64, len(n.plan))
	own := n.newFollower()
	fits := func(f figures) bool {
		for k, rule := range n.plan {
			if used[k]+rule.of(f) > rule.most {
				return false
			}
		}
		return !math.IsInf(n.Crossing, 1) || !slices.ContainsFunc(duties, func(d duty) bool { return d.crosses(f) })
	}
	take := func(d duty) {
		for _, j := range d.nodes {
			taken[j] = true
		}
		for k, rule := range n.plan {
			used[k] += rule.of(d.figures)
		}
		duties = append(duties, d)
	}
	for _, d := range old {
		take(d)
	}
	for first := int32(0); int(first) < len(n.nodes) && ctx.Err() == nil && (n.Drivers == 0 || len(duties) < n.Drivers); first++ {
		if taken[first] {
			continue
		}
		var best duty
		for _, home := range n.homes(first) {
			if d := n.longestFrom(own, first, home, taken, fits); len(d.nodes) > len(best.nodes) {
				best = d
			}
		}
		if best.nodes != nil {
			take(best)
		}
	}
	return duties
}

// longestFrom extends a duty as far as it goes, and returns the longest part of it that is legal.
func (n *network) longestFrom(own *follower, first, home int32, taken []bool, fits func(figures) bool) (longest duty) {
	var l label
	if n.begin(&l, first, home) > 0 || n.broken(&l) > 0 || !own.begin(1, &l) { // legal takes the number 0
		return longest
	}
	can := func(j int32) bool {
		next := l
		return !taken[j] && n.extend(&next, j) == 0 && n.broken(&next) == 0 && !math.IsInf(own.extend(0, 1, l.at, j), 1)
	}
	for nodes := []int32{first}; ; {
		if d, legal := own.legal(nodes, home); legal && fits(d.figures) {
			longest, longest.nodes = d, slices.Clone(nodes)
		}
		next := n.nodes[l.at].next
		if !n.stays(l.at) || !can(next) {
			if next == none || !can(next) {
				next = none
			}
			for _, w := range n.windows[l.at] {
				if k := slices.IndexFunc(n.byPlace[w.from:w.to], can); k >= 0 && (next == none || n.byPlace[int(w.from)+k] < next) {
					next = n.byPlace[int(w.from)+k]
				}
			}
		}
		if next == none {
			return longest
		}
		own.extend(1, 1, l.at, next)
		n.extend(&l, next)
		nodes = append(nodes, next)
	}
}
