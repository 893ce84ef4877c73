package crew

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/mcp"
)

// This file is the moves of the search, and what they cost.

// move tries one move, and reports whether it was made.
func (a *annealer) move() bool {
	switch draw := a.rng.IntN(32); {
	case draw < 2:
		return a.trim()
	case draw < 8 && len(a.left) > 0:
		return a.insert(a.left[a.rng.IntN(len(a.left))])
	case draw < 4 && !a.Rules.Plan.NoRiding:
		return a.insert(a.rows[a.rng.IntN(len(a.rows))])
	}
	return a.exchange()
}

// trim takes some tasks out of a duty, or gives it another depot.
func (a *annealer) trim() bool {
	k := a.rng.IntN(len(a.slots))
	old, d := &a.slots[k], &a.changed[0]
	if len(old.nodes) == 0 {
		return false
	}
	from := a.rng.IntN(len(old.nodes))
	to := min(from+1+a.rng.IntN(2)*a.rng.IntN(4), len(old.nodes))
	if d.home = old.home; len(a.depots) > 1 && a.rng.IntN(2) == 0 {
		d.home, to = a.depots[a.rng.IntN(len(a.depots))], from
	}
	d.nodes = append(append(d.nodes[:0], old.nodes[:from]...), old.nodes[to:]...)
	return a.try(k, none, old.nodes[from:to], nil)
}

// insert puts a task, and perhaps its neighbours in its block, into a duty. The tasks in their way are left.
func (a *annealer) insert(j int32) bool {
	free := func(i int32) bool {
		return i != none && (a.covers[i] == 0 || !a.Rules.Plan.NoRiding && a.rng.IntN(4) == 0)
	}
	for a.rng.IntN(4) > 0 && free(a.nodes[j].last) {
		j = a.nodes[j].last
	}
	for a.run = append(a.run[:0], j); a.rng.IntN(8) > 0 && free(a.nodes[j].next); {
		j = a.nodes[j].next
		a.run = append(a.run, j)
	}
	k := a.taker(a.run)
	return a.try(k, none, a.splice(k, a.run, false), a.run)
}

// exchange hands some tasks of one duty to another, and hands back as many as fit of those in their way.
func (a *annealer) exchange() bool {
	giver := a.rng.IntN(len(a.slots))
	old := a.slots[giver].nodes
	if len(old) == 0 {
		return false
	}
	from, to, tail := a.rng.IntN(len(old)), len(old), a.rng.IntN(3) == 0
	if a.rng.IntN(2) == 0 {
		from = a.pieceStart(old, from)
	}
	if !tail {
		if to = min(from+1+a.rng.IntN(2)*a.rng.IntN(6), len(old)); a.rng.IntN(2) == 0 {
			to = a.pieceEnd(old, to)
		}
	}
	k := a.taker(old[from:to])
	if k == giver {
		return false
	}
	back := a.splice(k, old[from:to], tail)
	first, last := 0, len(back)
	for first < last && from > 0 && !a.follows(old[from-1], back[first]) {
		first++
	}
	for first < last && to < len(old) && !a.follows(back[last-1], old[to]) {
		last--
	}
	d := &a.changed[1]
	d.nodes, d.home = append(append(append(d.nodes[:0], old[:from]...), back[first:last]...), old[to:]...), a.slots[giver].home
	a.run = append(append(a.run[:0], back[:first]...), back[last:]...)
	return a.try(k, giver, a.run, nil)
}

// pieceStart moves a place in a duty back to the start of its piece, and pieceEnd moves one on to the end.
func (a *annealer) pieceStart(nodes []int32, at int) int {
	for at > 0 && at < len(nodes) && a.nodes[nodes[at]].last == nodes[at-1] {
		at--
	}
	return at
}

func (a *annealer) pieceEnd(nodes []int32, at int) int {
	for at > 0 && at < len(nodes) && a.nodes[nodes[at]].last == nodes[at-1] {
		at++
	}
	return at
}

// taker picks a duty for some tasks: the one that has their vehicle before or after them, one with a task at about their time, or any.
func (a *annealer) taker(run []int32) int {
	beside := [4]int32{a.nodes[run[0]].last, a.nodes[run[len(run)-1]].next, none, none}[a.rng.IntN(4)]
	if near := int32(1) << a.rng.IntN(5); beside == none && a.rng.IntN(4) > 0 {
		beside = min(max(run[0]+a.rng.Int32N(4*near+1)-2*near, 0), int32(len(a.nodes)-1))
	}
	if beside != none && int(a.owner[beside]) < len(a.slots) {
		return int(a.owner[beside])
	}
	return a.rng.IntN(len(a.slots))
}

// splice makes the first changed duty: a slot's, with some tasks put in. It returns those in their way; with tail, all that come after too.
func (a *annealer) splice(k int, run []int32, tail bool) (displaced []int32) {
	old, d := a.slots[k].nodes, &a.changed[0]
	from := 0
	for from < len(old) && old[from] < run[0] {
		from++
	}
	to := from
	for from > 0 && !a.follows(old[from-1], run[0]) {
		from--
	}
	for to < len(old) && (tail || !a.follows(run[len(run)-1], old[to])) {
		to++
	}
	if draw := a.rng.IntN(4); draw == 0 {
		from, to = a.pieceStart(old, from), a.pieceEnd(old, to)
	}
	d.nodes, d.home = append(append(append(d.nodes[:0], old[:from]...), run...), old[to:]...), a.slots[k].home
	if len(old) == 0 {
		homes := a.homes(run[0])
		d.home = homes[a.rng.IntN(len(homes))]
	}
	return old[from:to]
}

// energy returns what a duty counts for by itself, in a slot.
func (a *annealer) energy(k int, d *slot) float64 {
	if len(d.nodes) == 0 {
		return 0
	}
	return a.scale*(a.network.cost().of(d.figures)+d.charge) + a.payWeight*(d.pay+d.extra) + a.slotPrice[k]*(d.excess+min(d.excess*1000, excessStep))
}

// try puts the changed duties in one slot or two, if the rise in cost is accepted. Between them they lose some tasks and gain others.
// The dear parts of the cost are counted only while the move can still pass.
func (a *annealer) try(first, second int, lost, gained []int32) bool {
	rise := 0.0
	for _, j := range lost {
		if a.covers[j] == 1 && !slices.Contains(gained, j) {
			rise += a.taskPrice[j]
		}
	}
	for _, j := range gained {
		if a.covers[j] == 0 {
			rise -= a.taskPrice[j]
		}
	}
	slots := []int{first, second}[:2+min(second, 0)]
	for c, k := range slots {
		d := &a.changed[c]
		if !a.weigh(d, c) || a.strict && d.excess > 0 {
			return false
		}
		rise += a.energy(k, d) - a.energy(k, &a.slots[k])
	}
	plan := a.planRise(slots)
	rise += plan
	allowed, crossing := a.temperature*a.rng.ExpFloat64(), a.scale*a.crossing
	if math.IsInf(a.Crossing, 1) {
		crossing = a.planPrice * countMinutes
	}
	terms := a.termEnergy(a.terms)
	if rise-crossing*float64(a.crossings)-terms > allowed {
		return false
	}
	if rise += crossing * float64(a.moreCrossings(slots)); rise-terms > allowed {
		return false
	}
	for c := 0; c < len(slots) && a.judges(); c++ {
		d := &a.changed[c]
		rise -= a.energy(slots[c], d)
		if a.judged(d, c); a.strict && d.excess > 0 {
			return false
		}
		if rise += a.energy(slots[c], d); rise-terms > allowed {
			return false
		}
	}
	if a.ownPay() {
		rise += a.planRise(slots) - plan
	}
	return rise-terms <= allowed && a.apply(slots, allowed-rise+terms)
}

// planRise returns how much more the rules of the plan would count for, with the changed duties.
func (a *annealer) planRise(slots []int) float64 {
	copy(a.after, a.used)
	for r := range a.plan {
		for c, k := range slots {
			if d := &a.changed[c]; len(d.nodes) > 0 {
				a.after[r] += a.plan[r].of(d.figures)
			}
			if old := &a.slots[k]; len(old.nodes) > 0 {
				a.after[r] -= a.plan[r].of(old.figures)
			}
		}
	}
	return a.planPrice * (a.overPlan(a.after) - a.overPlan(a.used))
}

func (a *annealer) termEnergy(terms mcp.Score) float64 {
	return a.scale*terms.Cost + a.planPrice*countMinutes*terms.Violation
}

// moreCrossings returns how many more crossings there would be with the changed duties.
func (a *annealer) moreCrossings(slots []int) (more int) {
	if a.crossing == 0 {
		return 0
	}
	first, last := slots[0], slots[len(slots)-1]
	for c, k := range slots {
		if d, old := &a.changed[c], &a.slots[k]; d.start != old.start || d.end != old.end || len(d.nodes) == 0 || len(old.nodes) == 0 {
			more += a.crossingsOf(d, first, last) - a.crossingsOf(old, first, last)
		}
	}
	both := func(d, e *slot) int {
		if first != last && len(d.nodes) > 0 && len(e.nodes) > 0 && d.crosses(e.figures) {
			return 1
		}
		return 0
	}
	return more + both(&a.changed[0], &a.changed[1]) - both(&a.slots[first], &a.slots[last])
}

// apply makes the change, and takes it back if the user's terms then count for more than most.
func (a *annealer) apply(slots []int, most float64) bool {
	var old [2]slot
	for c, k := range slots {
		if a.Terms != nil {
			old[c] = a.slots[k]
			old[c].nodes = slices.Clone(old[c].nodes)
		}
		a.put(k, &a.changed[c])
	}
	if terms := a.countTerms(); a.Terms == nil || a.termEnergy(terms) <= most {
		a.terms = terms
		return true
	}
	for c, k := range slots {
		a.put(k, &old[c])
	}
	return false
}
