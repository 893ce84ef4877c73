package localsearch

import (
	"slices"
)

// related returns up to count slots whose rows other columns could share out afresh. It spreads from
// an uncovered row, if it meets one, to the owners of rows that go in one column with a row
// already reached. It adds a few empty slots, if there are any.
func (s *state) related(count int) []int32 {
	const patience, mostEmpty = 64, 2
	var slots, reached []int32
	if count >= s.size() {
		for slot := firstSlot; slot < len(s.slots); slot++ {
			slots = append(slots, int32(slot))
		}
		return slots
	}
	first := s.rng.IntN(len(s.rows) + 1)
	for k := range min(len(s.rows), patience*patience) {
		if r := (first + k) % len(s.rows); s.rows[r].owner == nobody && s.rows[r].weight > 0 {
			reached = append(reached, int32(r))
			break
		}
	}
	for misses := 0; len(slots) < count; misses++ {
		slot := int32(firstSlot + s.rng.IntN(s.size()))
		if len(reached) > 0 && misses < patience {
			slot = s.ownerNear(pick(s.rng, reached))
		}
		if slot >= firstSlot && !slices.Contains(slots, slot) {
			slots, reached, misses = append(slots, slot), append(reached, s.column(s.slots[slot])...), 0
		}
	}
	for slot, empty := int32(firstSlot), 0; s.filled < s.size() && int(slot) < len(s.slots) && empty < mostEmpty; slot++ {
		if s.slots[slot] == none && !slices.Contains(slots, slot) {
			slots, empty = append(slots, slot), empty+1
		}
	}
	return slots
}

// ownerNear returns the owner of a random row that goes in one column with row r.
func (s *state) ownerNear(r int32) int32 {
	return s.rows[pick(s.rng, s.column(pick(s.rng, s.m.Row(int(r)))))].owner
}
