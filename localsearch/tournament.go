package localsearch

import "math"

// tournament keeps the slot that is cheapest to empty among many: a binary tree in which each node holds the winner of
// its two children. Changes are noted, and played out only when the winner is asked for.
type tournament struct {
	nodes   []contender // the leaves are the second half, by slot
	changed []int32
	noted   []bool
}

// contender is a slot. Of two with one price, the one that was filled first wins.
type contender struct {
	price, filled int64
	slot          int32
}

func newTournament(slots int) *tournament {
	t := &tournament{nodes: make([]contender, 2*slots), noted: make([]bool, slots)}
	for k := range t.nodes {
		t.nodes[k].price = math.MaxInt64
	}
	return t
}

// note says that a slot's price may have changed. It does nothing on a nil tournament.
func (t *tournament) note(slot int32) {
	if t != nil && slot >= firstSlot && !t.noted[slot] {
		t.noted[slot], t.changed = true, append(t.changed, slot)
	}
}

func (t *tournament) winner(w *weighter) int32 {
	for _, slot := range t.changed {
		at, c := len(t.noted)+int(slot), contender{w.price[slot], w.filledAt(slot), slot}
		for t.noted[slot] = false; at > 0 && t.nodes[at] != c; at /= 2 {
			t.nodes[at] = c
			if other := t.nodes[at^1]; other.price < c.price || other.price == c.price && other.filled < c.filled {
				c = other
			}
		}
	}
	w.run.Work += 30 * len(t.changed)
	t.changed = t.changed[:0]
	return t.nodes[1].slot
}
