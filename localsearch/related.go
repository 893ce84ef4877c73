package localsearch

import "github.com/maxcover/maxcover/internal/region"

// related returns up to count slots whose rows other columns could share out afresh. It begins beside
// an uncovered row, if it meets one. It adds a few empty slots, if there are any.
func (s *state) related(count int) (slots []int32) {
	const mostRowsTried, mostEmpty = 4096, 2
	if count >= s.size() {
		for slot := firstSlot; slot < len(s.slots); slot++ {
			slots = append(slots, int32(slot))
		}
		return slots
	}
	owner := func(r int32) int32 { return s.slots[s.rows[r].owner] } // none, for the owners that are no slots
	seeds := func(yield func(int32) bool) {
		first := s.rng.IntN(len(s.rows) + 1)
		for k := range min(len(s.rows), mostRowsTried) {
			if r := int32((first + k) % len(s.rows)); s.rows[r].owner == nobody && s.rows[r].weight > 0 {
				if !yield(owner(region.Beside(s.m, r, s.rng))) {
					return
				}
				break
			}
		}
		region.Around(s.slots, s.rng)(yield)
	}
	for _, j := range region.Related(s.m, seeds, count, owner, s.rng) {
		slots = append(slots, s.slotOf[j])
	}
	for slot, empty := firstSlot, min(s.size()-s.filled, mostEmpty); empty > 0; slot++ {
		if s.slots[slot] == none {
			slots, empty = append(slots, int32(slot)), empty-1
		}
	}
	return slots
}
