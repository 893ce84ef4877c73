package location

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// brancher is depth-first branch and bound: on the sites and then, where rows are whole under capacities, on the rows.
type brancher struct {
	*run
	ready    bool // it belongs to the scheduler's goroutine
	ascent   *ascent
	stack    []*node
	later    []*node // those with every site decided, whose rows are to be branched on once the stack is empty
	floor    float64 // the least bound of the nodes that could not be settled
	done     float64 // the share of the tree that is closed
	cost     float64 // to beat
	found    *found
	repacked int // the work that has gone on repackLeaf
}

func (s *brancher) start(a *ascent) {
	s.ready, s.ascent, s.stack, s.floor, s.cost = true, a, []*node{a.node}, math.Inf(1), math.Inf(1)
}

func (s *brancher) Ready(schedule.Snapshot) bool { return s.ready }

func (s *brancher) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	a, first := s.ascent, s.ascent.work
	s.found, s.cost = nil, min(s.cost, costToBeat(mcp.Score(now.Best.Score)))
	for going := timer(ctx, b.Clock, &a.work); s.open() > 0 && going() && err == nil; {
		n := s.pop()
		before := s.open()
		if err = s.visit(ctx, n); s.open() == before {
			s.done += n.share
		}
	}
	bound, f, left := min(s.cost, s.floor), s.found, s.open() > 0
	for _, n := range slices.Concat(s.stack, s.later) {
		bound = min(bound, n.bound)
	}
	return schedule.Outcome{Work: time.Duration(a.work - first), Progress: s.done, Keep: func() {
		if s.keep(f, stepBranch); err == nil {
			s.host.Prove(bound, stepBranch)
		}
		s.ready = left
	}}, err
}

func (s *brancher) open() int { return len(s.stack) + len(s.later) }

func (s *brancher) pop() *node {
	if len(s.stack) == 0 {
		k := slices.Index(s.later, slices.MinFunc(s.later, func(a, b *node) int { return cmp.Compare(a.bound, b.bound) }))
		s.stack, s.later = append(s.stack, s.later[k]), slices.Delete(s.later, k, k+1)
	}
	n := s.stack[len(s.stack)-1]
	s.stack = s.stack[:len(s.stack)-1]
	return n
}

// visit closes a node, or puts its children on the stack.
func (s *brancher) visit(ctx context.Context, n *node) error {
	a := s.ascent
	if exact.Meets(n.bound, s.cost) || !s.propagate(n) {
		return nil
	}
	leaf, fresh := !slices.Contains(n.status, undecided), n.ranks == nil
	if leaf {
		if open, err := s.settleSites(ctx, n); !open || err != nil {
			return err
		}
	}
	for again := true; again; again = !exact.Meets(n.bound, s.cost) && a.lengthen(ctx, a.capped()) {
		a.begin(ctx, n, nodePace)
		for a.rounds < nodeRounds && a.round(ctx, s.cost) && ctx.Err() == nil {
			continue
		}
	}
	switch {
	case exact.Meets(n.bound, s.cost):
	case ctx.Err() != nil:
		s.stack = append(s.stack, n)
	case leaf && fresh && !s.full(n):
		if s.boundBySplitting(ctx, n); !exact.Meets(n.bound, s.cost) {
			s.later = append(s.later, n)
			return s.repackLeaf(ctx, n)
		}
	case leaf:
		s.branchOnRow(ctx, n)
	default:
		s.fix(ctx, n)
		s.branchOnSite(n)
	}
	return nil
}

// propagate decides the sites that the size and the hard rules leave no choice about. It reports whether those can still be kept.
func (s *brancher) propagate(n *node) bool {
	a := s.ascent
	for changed := true; changed; {
		changed = false
		counts := [3]int{}
		for k, status := range n.status {
			if int(a.t.sites[k]) < s.Columns {
				counts[status]++
			}
		}
		if counts[in] > s.most || counts[in]+counts[undecided] < s.least {
			return false
		}
		if all := counts[in]+counts[undecided] == s.least; all || counts[in] == s.most {
			for k, status := range n.status {
				if status == undecided {
					n.status[k] = inIf(all)
				}
			}
		}
		for _, c := range a.rules {
			if !math.IsInf(c.price, 1) {
				continue
			}
			room, size := c.limit, math.Abs(c.limit)
			for _, e := range c.terms {
				if status := n.status[e.at]; status == in || status == undecided && e.cost < 0 {
					room, size = room-e.cost, size+math.Abs(e.cost)
				}
			}
			if room += drift * size; room < 0 {
				return false
			}
			for _, e := range c.terms {
				if n.status[e.at] == undecided && math.Abs(e.cost) > room {
					n.status[e.at], changed = inIf(e.cost < 0), true
				}
			}
			a.work += len(c.terms)
		}
		a.work += len(n.status)
	}
	return true
}

func inIf(open bool) int8 {
	if open {
		return in
	}
	return out
}

// settleSites counts a node in which every site is decided. It reports whether its rows are still to be branched on.
func (s *brancher) settleSites(ctx context.Context, n *node) (open bool, err error) {
	a := s.ascent
	columns := s.columnsOf(n)
	var parts Assignment
	switch {
	case n.ranks == nil:
		others, err := s.others.Evaluate(columns)
		if a.work += setUpWork * (s.Columns + batchWork/setUpWork); err != nil || exact.Meets(others.Cost, s.cost) {
			return false, err
		}
		if others.Violation > 0 {
			s.doubt(n, others.Violation <= exact.NearlyKept && others.Shortfall == 0)
			return false, nil
		}
		n.extra = others.Cost
		for _, j := range columns {
			n.extra -= s.costs[j]
		}
		if n.extra = max(n.extra-drift*others.Cost, 0); s.Capacities != nil && !s.Split && s.rows() > 0 {
			n.ranks = slices.Repeat([]int32{unassigned}, s.rows())
			return true, nil
		}
		if s.Split && (!s.divides || s.rows()*len(s.Open(columns)) > mostArcs) {
			s.doubt(n, true)
			return false, nil
		} else if s.Split {
			var best bool
			parts, best = s.transport(ctx, columns, distance.Any, false)
			if a.work += buildWork * s.rows() * min(len(s.Open(columns)), transportSites); s.Own != nil {
				s.boundBySplitting(ctx, n)
			}
			s.doubt(n, !best || s.Own != nil)
		}
	case slices.Contains(n.ranks, unassigned):
		return true, nil
	default:
		parts = s.packed(a.t, columns, n.ranks)
	}
	f, err := s.count(ctx, columns, parts)
	if a.work += countWork * s.rows(); err != nil {
		return false, err
	}
	s.take(f)
	return false, nil
}

func (s *brancher) take(f *found) {
	if f.Violation == 0 && f.Cost < s.cost {
		s.found, s.cost = f, f.Cost
	}
}

func (s *brancher) columnsOf(n *node) (columns []int) {
	for k, status := range n.status {
		if site := int(s.ascent.t.sites[k]); status == in && site < s.Columns {
			columns = append(columns, site)
		}
	}
	slices.Sort(columns)
	return columns
}

// boundBySplitting raises the bound of a node whose sites are all decided to what it would cost if the rows could split.
// The ascent only comes near that.
func (s *brancher) boundBySplitting(ctx context.Context, n *node) {
	a, columns := s.ascent, s.columnsOf(n)
	arcs := s.rows() * len(s.Open(columns))
	if s.weight == 0 && !a.signed() || arcs > fewArcs {
		return
	}
	linear := *s.Model
	linear.Own = nil
	parts, best := linear.transport(ctx, columns, distance.Any, false)
	split := linear.score(columns, parts)
	if a.work += buildWork * arcs; best && split.Violation > shareSlack*(1+s.problem.Instance.TotalWeight()+slices.Max(append([]float64{0}, s.Least...))) {
		n.bound = math.Inf(1)
	}
	if split.Violation > 0 || !best {
		return
	}
	value := n.extra + s.weight*split.Cost
	for _, j := range columns {
		value += s.costs[j]
	}
	value -= drift * (value + a.highest)
	if !s.Split && s.MovePrice == 0 && a.t.complete() { // rounded knows only what is listed
		value = a.rounded(value)
	}
	n.bound = max(n.bound, value)
}

// repackLeaf anneals the rows on sites that the bound cannot rule out, if that has taken less than half of the work so far.
// An annealing of the sites too seldom comes to those that pay only when they are all but full.
func (s *brancher) repackLeaf(ctx context.Context, n *node) error {
	a, columns, work := s.ascent, s.columnsOf(n), leafWork*s.rows()
	if 2*s.repacked > a.work {
		return nil
	}
	a.work, s.repacked = a.work+work, s.repacked+work
	f, err := s.count(ctx, columns, s.repack(ctx, &found{Solution: mcp.Solution{Columns: columns}}, distance.All(s.rows()), worth(work)))
	if err == nil {
		s.take(f)
	}
	return err
}

// doubt notes, if that is so, that a node is closed with no proof.
func (s *brancher) doubt(n *node, is bool) {
	if is {
		s.floor = min(s.floor, n.bound)
	}
}

// fix decides each site that could not be otherwise without the bound reaching the cost to beat.
func (s *brancher) fix(ctx context.Context, n *node) {
	a := s.ascent
	value := a.relax(ctx, n.prices)
	last, next := math.Inf(-1), math.Inf(1) // the dearest that is opened, and the cheapest that is not
	for k, site := range a.free {
		if k < a.taken {
			last = max(last, a.reduced[site])
		} else {
			next = min(next, a.reduced[site])
		}
	}
	if a.taken < a.opens[1] {
		last = max(last, 0)
	}
	if a.taken > a.opens[0] {
		next = min(next, 0)
	}
	for k, site := range a.free {
		rise, status := a.reduced[site]-last, out
		if k < a.taken {
			rise, status = next-a.reduced[site], in
		}
		if exact.Meets(a.rounded(value+rise*(1-drift)), s.cost) {
			n.status[site] = status
		}
	}
}

func (n *node) child(of int) *node {
	child := *n
	child.status, child.ranks, child.prices, child.share = slices.Clone(n.status), slices.Clone(n.ranks), slices.Clone(n.prices), n.share/float64(of)
	return &child
}

// branchOnSite takes the one that is nearest to half open, and opens it first.
func (s *brancher) branchOnSite(n *node) {
	a, site := s.ascent, none
	for k, status := range n.status {
		if status == undecided && (site == none || math.Abs(a.opened[k]-0.5) < math.Abs(a.opened[site]-0.5)) {
			site = k
		}
	}
	if site == none {
		s.stack = append(s.stack, n)
		return
	}
	for _, status := range []int8{out, in} {
		s.push(n, 2).status[site] = status
	}
}

// push adds a child to the stack, and returns it. A tree that is too deep to hold is not going to be closed, so the child is then given up.
func (s *brancher) push(n *node, of int) *node {
	child := n.child(of)
	if s.full(n) {
		s.doubt(child, true)
	} else {
		s.stack = append(s.stack, child)
	}
	return child
}

func (s *brancher) full(n *node) bool { return s.open()*(len(n.prices)+len(n.status)) > s.MostEntries }

// branchOnRow takes the heaviest that is not assigned, and gives it to each site that has room: the nearest first.
func (s *brancher) branchOnRow(ctx context.Context, n *node) {
	a, i := s.ascent, none
	for k, rank := range n.ranks {
		if rank == unassigned && (i == none || a.t.rows[k].load > a.t.rows[i].load) {
			i = k
		}
	}
	for !math.IsInf(a.t.rows[i].beyond, 1) {
		if !a.lengthen(ctx, []int32{int32(i)}) {
			s.doubt(n, true)
			return
		}
	}
	own := &a.t.rows[i]
	var ranks []int32
	left := math.IsInf(own.neglect, 1) // there is no other way to leave it unserved
	for _, e := range own.list {
		if n.status[e.at] == in && (e.rank >= own.serving || own.load <= a.room[e.at]+drift*own.load) {
			if ranks = append(ranks, e.rank); e.rank >= own.serving {
				left = true
				break
			}
		}
	}
	if !left {
		ranks = append(ranks, none)
	}
	for _, rank := range slices.Backward(ranks) {
		s.push(n, len(ranks)).ranks[i] = rank
	}
}
