package convex

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// This file is the moves of the search, and the columns that they are drawn from.

// The kinds of move. A flip adds or drops a column. A swap drops one, and tries a few others in its place.
const (
	flipLikely = iota
	flipAny
	swapLikely
	swapMate // with one that shares a row
	swapNear // with one that is a few edges away
	swapAny
	kinds
)

// likely has the columns that it costs little to flip, at the rules' prices. In a reserve they are mostly on its edge.
type likely struct {
	worth  []float64  // by column: what its amounts were worth when they were last counted
	bars   [2]float64 // the most that it may cost to add one, and to drop one
	lists  [2][]int32
	places []int32 // by column: where it is in its list, or -1
}

// flipCost returns what it costs to flip a column, by its worth.
func (a *annealer) flipCost(j int32) float64 { return signOf(a.on[j]) * (a.worth[j] - a.adding[j]) }

// file lists a column if it is likely, and unfile takes it off.
func (a *annealer) file(j int32) {
	if side := simd.One(a.on[j]); a.flipCost(j) > a.bars[side] {
		a.unfile(j)
	} else if a.places[j] < 0 {
		a.places[j], a.lists[side] = int32(len(a.lists[side])), append(a.lists[side], j)
	}
}

func (a *annealer) unfile(j int32) {
	if at := a.places[j]; at >= 0 {
		list := &a.lists[simd.One(a.on[j])]
		last := (*list)[len(*list)-1]
		(*list)[at], a.places[last] = last, at
		*list, a.places[j] = (*list)[:len(*list)-1], -1
	}
}

// refresh counts the selection again, and lists the likely columns anew.
func (a *annealer) refresh() {
	const sampled = 1024
	a.count()
	for j := range a.worth {
		worth, sign := 0.0, -signOf(a.on[j])
		rules, amounts := a.amounts.Line(j)
		for k, r := range rules {
			worth += a.prices[r] * amounts[k]
		}
		for k := range a.curves {
			weight := a.curves[k].weight
			if r := a.curves[k].rule; r >= 0 {
				weight = a.prices[r]
			}
			worth -= weight * sign * a.curvesDelta(k, int32(j), sign)
		}
		a.worth[j], a.places[j] = worth, -1
	}
	for side := range a.lists {
		list, costs := a.side(side), []float64{}
		stride := len(list)/sampled + 1
		for k := 0; k < len(list); k += stride {
			costs = append(costs, a.flipCost(list[k]))
		}
		if slices.Sort(costs); len(list) > 0 {
			a.bars[side] = costs[min(fewestLikely/stride+int(likelyShare*float64(len(costs))), len(costs)-1)]
		}
		if a.least < a.size && a.size < a.most {
			a.bars[side] = max(a.bars[side], 0)
		}
		a.bars[side], a.lists[side] = a.bars[side]+likelyHeat*a.temperature, a.lists[side][:0]
	}
	for j := range a.worth {
		a.file(int32(j))
	}
	a.work += 2 * a.pass
}

// side returns the chosen columns for 1, and the others for 0.
func (s *selection) side(side int) []int32 {
	if side == 1 {
		return s.order[:s.size]
	}
	return s.order[s.size:]
}

// move flips a column.
func (a *annealer) move(j int32) {
	a.unfile(j)
	a.flip(j)
	a.file(j)
	others, _ := a.near.Line(int(j))
	for _, other := range others {
		a.file(other)
	}
	if !a.isChanged[j] {
		a.isChanged[j], a.changed = true, append(a.changed, j)
	}
}

// below returns a random number below n.
func (a *annealer) below(n int) int { return int(a.rng.Uint64() >> 32 * uint64(n) >> 32) }

func (a *annealer) among(list []int32) int32 { return list[a.below(len(list))] }

// pick returns a column of one side, which must have some. With likely it is one of those, if there are any.
func (a *annealer) pick(side int, likely bool) int32 {
	if likely && len(a.lists[side]) > 0 {
		return a.among(a.lists[side])
	}
	return a.among(a.side(side))
}

// mate returns a column that shares a row with another, or -1. Among curves, it favours a row to which both give much.
func (a *annealer) mate(j int32) int32 {
	const draws = 4
	rules, _ := a.amounts.Line(int(j))
	if set := a.below(len(a.curves) + min(len(rules)/2, 1)); set < len(a.curves) {
		rows, amounts := a.byColumn[set].Line(int(j))
		if len(rows) == 0 {
			return -1
		}
		e := a.below(len(rows))
		for range draws - 1 {
			if other := a.below(len(rows)); amounts[other] > amounts[e] {
				e = other
			}
		}
		columns, _ := a.curves[set].amounts.Line(int(rows[e]))
		u := a.rng.Float64()
		return columns[len(columns)-1-int(u*u*u*float64(len(columns)))]
	}
	if len(rules) == 0 {
		return -1
	}
	columns, _ := a.byRule.Line(int(a.among(rules)))
	for range 2 * draws {
		if j = a.among(columns); !a.on[j] && a.places[j] >= 0 {
			break
		}
	}
	return j
}

// neighbour returns a column that is a few edges from another, and mostly not chosen; or -1.
func (a *annealer) neighbour(j int32) int32 {
	const few = 4
	for steps := 1 + a.below(few); steps > 0 || a.on[j] && steps > -few; steps-- {
		others, _ := a.near.Line(int(j))
		if len(others) == 0 {
			return -1
		}
		j = a.among(others)
	}
	return j
}

// try draws a move of one kind, and makes it if it passes. It returns by how much that changed the cost and the penalties, either way.
func (a *annealer) try(kind int) (change float64) {
	limit := a.temperature * a.rng.ExpFloat64()
	if a.moves++; kind <= flipAny {
		side := simd.One(a.below(len(a.lists[0])+len(a.lists[1])+2) > len(a.lists[0]))
		if side == 1 && a.size <= a.least || side == 0 && a.size >= a.most {
			return 0
		}
		j, pair := a.pick(side, kind == flipLikely), [2]int32{-1, -1}
		pair[1-side] = j
		rise, passes := a.passes(pair[0], pair[1], a.delta(j), limit)
		if !passes {
			return 0
		}
		a.move(j)
		return math.Abs(rise)
	}
	if a.size == 0 || a.size == len(a.on) {
		return 0
	}
	out := a.pick(1, kind != swapAny && (kind != swapMate || a.curves == nil))
	lifted := a.lift(out)
	for range swapTries {
		var in int32
		switch kind {
		case swapMate:
			in = a.mate(out)
		case swapNear:
			in = a.neighbour(out)
		default:
			in = a.pick(0, kind == swapLikely)
		}
		if in < 0 || a.on[in] {
			continue
		}
		a.moves++
		if rise, passes := a.passes(out, in, lifted+a.instead(in), limit); passes {
			a.restore()
			a.move(out)
			a.move(in)
			return math.Abs(rise)
		}
	}
	a.restore()
	return 0
}

// passes reports whether a move that adds so much in the model adds less than limit in all. If so, the other terms have made it.
func (a *annealer) passes(out, in int32, rise, limit float64) (float64, bool) {
	if a.others == nil || !(rise < limit+a.others.charge()) {
		return rise, rise < limit
	}
	own := func(j int32) int {
		if j < 0 {
			return -1
		}
		return a.columns[j]
	}
	more := a.others.try(own(out), own(in), limit-rise)
	a.work += othersWork
	return rise + more, more < limit-rise
}
