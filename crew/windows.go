package crew

import (
	"context"
	"math"
	"slices"
	"sort"
)

// This file finds the tasks to which a driver can change.

// wait is the kind of time between two pieces.
type wait uint8

const (
	unpaid wait = 1 << iota
	meal
	waits // how many kinds there are
)

func (n *network) waitOf(a, b *node) (w wait) {
	idle := n.idle(a, b)
	if n.isSplit(idle) {
		w |= unpaid
	}
	if n.isMeal(a, b, idle) {
		w |= meal
	}
	return w
}

// window is some tasks at one place, as positions in byPlace, to each of which a driver can change after the same kind of wait.
// Each link costs at least extra by CostRules, and charge by Problem.LinkCost.
type window struct {
	from, to      int32
	extra, charge float32
	wait          wait
	divided       bool // by LinkCost, so that other tasks are unlikely to have it too
}

// step returns how many of its tasks, from one position on, to take at once.
func (w *window) step(k, to int32) int32 {
	if w.divided {
		return part(k, to, to-k)
	}
	return to - k
}

// Windows are divided where LinkCost changes, as long as that makes no more than mostWindows in all.
const mostWindows = 1 << 23

// findWindows leaves the network unfinished if ctx ends, and nothing must then be claimed of it.
func (n *network) findWindows(ctx context.Context) {
	lists := make([][]int32, len(n.places))
	for j, b := range n.nodes {
		if b.takes {
			lists[b.from] = append(lists[b.from], int32(j))
		}
	}
	n.byPlace, n.windows = slices.Concat(lists...), make([][]window, len(n.nodes))
	var link Link
	var found []window
	for i := range int32(len(n.nodes)) {
		if n.unfinished = ctx.Err() != nil; n.unfinished {
			return
		}
		a := &n.nodes[i]
		if a.next != none && n.follows(i, a.next) {
			if n.setLink(&link, i, a.next); !link.Break || link.Idle <= n.maxBreak {
				a.onward = n.linkCost(&link)
			}
			n.mealInPiece, n.waits[n.waitOf(a, &n.nodes[a.next])] = n.mealInPiece || link.Meal && !link.Break, link.Break || n.waits[n.waitOf(a, &n.nodes[a.next])]
		}
		found = found[:0]
		for place, offset := 0, 0; place < len(lists) && a.leaves; place, offset = place+1, offset+len(lists[place]) {
			if travel := n.travel(a.to, int32(place)); travel <= min(n.mostTravel, math.MaxFloat64) {
				found = n.windowsAt(found, i, lists[place], offset)
			}
		}
		n.windows[i] = slices.Clone(n.charged(found, i))
	}
}

// windowsAt appends those from a task to one place, whose list of tasks is at an offset of byPlace. Splits that are so long as to leave
// less room for work have their own, as the tables that ignore the pay can tell them apart.
func (n *network) windowsAt(found []window, i int32, list []int32, offset int) []window {
	a := &n.nodes[i]
	from := sort.Search(len(list), func(k int) bool { return list[k] > i && n.idle(a, &n.nodes[list[k]]) >= n.minChange })
	to := sort.Search(len(list), func(k int) bool {
		b := &n.nodes[list[k]]
		idle := n.idle(a, b)
		return idle > n.maxBreak || b.start-a.start > n.spread || n.splits == 0 && n.isSplit(idle)
	})
	for from < to {
		b := &n.nodes[list[from]]
		kind := n.waitOf(a, b)
		size := sort.Search(to-from, func(k int) bool {
			c := &n.nodes[list[from+k]]
			return n.waitOf(a, c) != kind || kind&unpaid != 0 && n.Objective != Pay && (n.idle(a, c) > n.spread-n.work) != (n.idle(a, b) > n.spread-n.work)
		})
		found = append(found, window{from: int32(offset + from), to: int32(offset + from + size), extra: roundedDown(n.extraOf(a, b, true)), wait: kind})
		from, n.waits[kind] = from+size, true
	}
	return found
}

// charged divides the windows of a task by the user's cost of their links, and leaves out those that are barred.
func (n *network) charged(windows []window, i int32) (divided []window) {
	if n.LinkCost == nil {
		return windows
	}
	var link Link
	for _, w := range windows {
		mark, least := len(divided), float32(math.Inf(1))
		for k := w.from; k < w.to; k++ {
			n.setLink(&link, i, n.byPlace[k])
			charge := roundedDown(n.linkCost(&link))
			if last := len(divided) - 1; last >= mark && divided[last].to == k && divided[last].charge == charge {
				divided[last].to++
			} else if charge <= math.MaxFloat32 {
				divided, least = append(divided, window{k, k + 1, w.extra, charge, w.wait, true}), min(least, charge)
			}
		}
		if w.charge = least; len(divided) > max(mostWindows/len(n.nodes), mark) {
			divided = append(divided[:mark], w)
		} else if len(divided) == mark+1 {
			divided[mark].divided = divided[mark].to != w.to
		}
	}
	return divided
}

func roundedDown(v float64) float32 {
	if rounded := float32(v); float64(rounded) <= v {
		return rounded
	}
	return math.Nextafter32(float32(v), 0)
}
