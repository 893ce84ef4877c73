package localsearch

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// demand is what a state keeps where rows need several columns, or groups of them have targets of their own.
//
// A row's count then starts at 1 less its need. So it still lacks a column while that is below 1, and has none to spare at 1. But
// several slots may hold it up, so it has no slot as its owner: a slot's loss is added up when it is wanted. The loss of
// nobody has each row's weight once for each column that it lacks. Only table annealing and the coverer work on such a state.
type demand struct {
	// These are nil unless groups have targets. The search's weight for a row is then its true one times its group's factor.
	groups      []group // the first is the rows that are in none
	groupOf     []int32
	trueWeights []int32
	lacking     int64   // by the true weights
	over        int64   // by how much the groups miss their limits, together
	surplus     float64 // by how much they pass them, at their factors
	changed     []int32 // scratch: the groups that have a change
}

type group struct {
	lacking, allowed int64
	factor, charged  float64 // the latter is in the rows' weights
	free             bool    // no other limit counts its rows, so to lose its surplus costs nothing
	change           int64   // scratch
}

// A group's factor rises by factorRise, against the others', in each sweep that ends with its limit missed. The greatest is 1.
const factorRise, leastFactor = 1.02, 1.0 / 64

// setDemand is called when the rows have their weights, and no column is in a slot.
func (s *state) setDemand(fixed []int) {
	d := &demand{}
	s.demand, s.loss[nobody], s.loss[shared] = d, 0, 0
	for r, lacks := range s.m.Lacks(fixed) {
		row := &s.rows[r]
		lacks = min(lacks, int32(len(s.m.Row(r))+1))
		if row.count, row.owner = 1-lacks, nobody; lacks == 0 {
			row.count, row.owner = 2, shared
		}
		s.loss[nobody] += int64(lacks) * int64(row.weight)
	}
	if s.goal == nil || s.goal.Groups == nil {
		return
	}
	d.groups = slices.Repeat([]group{{factor: 1, allowed: math.MaxInt64 / 2}}, 1+len(s.goal.Groups))
	units := make([]float64, len(d.groups))
	for r, row := range s.rows {
		g := s.goal.GroupOf(r) + 1
		d.groupOf, d.trueWeights = append(d.groupOf, int32(g)), append(d.trueWeights, row.weight)
		d.groups[g].lacking += int64(row.lacks()) * int64(row.weight)
		units[g] += float64(s.m.Need(r)) * float64(row.weight)
	}
	for k, total := range s.goal.Sums(s.m.Weights(), s.m.Need) {
		g := &d.groups[1+k]
		g.allowed = s.allowance(s.goal.Groups[k], total, units[1+k])
		d.over, g.free = d.over+max(g.lacking-g.allowed, 0), math.IsInf(s.goal.Allowed, 1)
	}
	d.lacking = s.loss[nobody]
}

// spare returns a group's part in the surplus, if it lacked so much more.
func (g *group) spare(more int64) float64 {
	return g.charged * float64(max(g.allowed-g.lacking-more, 0)*int64(simd.One(g.free)))
}

// groupSurplusAfter returns what the surplus would be after a swap.
func (s *state) groupSurplusAfter(slot, in int32) float64 {
	d, sum := s.demand, s.demand.surplus
	note := func(r int32, by int64) {
		g := d.groupOf[r]
		if d.groups[g].change == 0 {
			d.changed = append(d.changed, g)
		}
		d.groups[g].change += by * int64(d.trueWeights[r])
	}
	d.changed = d.changed[:0]
	for _, r := range s.column(s.slots[slot]) {
		if s.rows[r].count--; s.rows[r].count < 1 {
			note(r, 1)
		}
	}
	for _, r := range s.column(in) {
		if s.rows[r].count < 1 {
			note(r, -1)
		}
	}
	for _, r := range s.column(s.slots[slot]) {
		s.rows[r].count++
	}
	for _, k := range d.changed {
		g := &d.groups[k]
		sum, g.change = sum+g.spare(g.change)-g.spare(0), 0
	}
	s.run.Work += 3 * (len(s.column(in)) + len(s.column(s.slots[slot])))
	return sum
}

func (w row) lacks() int32 { return max(1-w.count, 0) }

// recount is the part of a swap that changes the rows. It lists those that cease or begin to lack a column.
func (s *state) recount(leaving, coming []int32) {
	s.changes = s.changes[:0]
	for _, r := range coming {
		row := &s.rows[r]
		if row.count++; row.count <= 1 {
			s.lack(r, -1)
		}
	}
	for _, r := range leaving {
		row := &s.rows[r]
		if row.count--; row.count < 1 {
			s.lack(r, 1)
		}
	}
	for _, list := range [2][]int32{leaving, coming} {
		for _, r := range list {
			row := &s.rows[r]
			if owner := int32(simd.One(row.count > 0)); owner != row.owner { // nobody, or shared
				s.changes, row.owner = append(s.changes, change{r, row.owner, owner}), owner
			}
		}
	}
	s.run.Work += 4 * (len(leaving) + len(coming))
}

// lack notes that a row lacks one column more, or one fewer.
func (s *state) lack(r int32, by int64) {
	d := s.demand
	if s.loss[nobody] += by * int64(s.rows[r].weight); d.groups == nil {
		return
	}
	g, weight := &d.groups[d.groupOf[r]], by*int64(d.trueWeights[r])
	d.over += max(g.lacking+weight-g.allowed, 0) - max(g.lacking-g.allowed, 0)
	d.surplus += g.spare(weight) - g.spare(0)
	g.lacking, d.lacking = g.lacking+weight, d.lacking+weight
}

// grouped reports whether groups of rows have targets of their own.
func (s *state) grouped() bool { return s.demand != nil && s.demand.groups != nil }

// lossOf returns the weight that would be lost if a slot were emptied.
func (s *state) lossOf(slot int32) (loss int64) {
	if s.demand == nil {
		return s.loss[slot]
	}
	for _, r := range s.column(s.slots[slot]) {
		row := &s.rows[r]
		loss += int64(row.weight) * int64(simd.One(row.count <= 1))
	}
	return loss
}

// takenOver returns the weight of a column's rows that have no column to spare, and that a slot covers too.
func (s *state) takenOver(slot, column int32) (sum int32) {
	if s.demand == nil {
		for _, r := range s.column(column) {
			row := &s.rows[r]
			sum += row.weight * int32(simd.One(row.owner == slot))
		}
		return sum
	}
	for a, b := s.column(s.slots[slot]), s.column(column); len(a) > 0 && len(b) > 0; {
		first, second := a[0], b[0]
		if first == second && s.rows[first].count == 1 {
			sum += s.rows[first].weight
		}
		a, b = a[simd.One(first <= second):], b[simd.One(second <= first):]
	}
	return sum
}

// wanted reports whether it would bring the target nearer to cover a row that lacks a column.
func (s *state) wanted(r int32) bool {
	if !s.grouped() {
		return true
	}
	g := &s.demand.groups[s.demand.groupOf[r]]
	return g.lacking > g.allowed || s.demand.lacking > s.goal.allowed
}

// steerGroups ends a sweep. It moves weight toward the groups that miss their limits.
func (d *demand) steerGroups(allowed int64) {
	greatest := 0.0
	for k := range d.groups {
		g := &d.groups[k]
		if g.lacking > g.allowed || d.lacking > allowed {
			g.factor *= factorRise
		}
		greatest = max(greatest, g.factor)
	}
	for k := range d.groups {
		d.groups[k].factor = max(d.groups[k].factor/greatest, leastFactor)
	}
}

// chargeGroups puts the groups' factors in the rows' weights, and in the table of gains if there is one.
func (s *state) chargeGroups() {
	d := s.demand
	d.surplus = 0
	for k := range d.groups {
		g := &d.groups[k]
		g.charged = g.factor
		d.surplus += g.spare(0)
	}
	for r := range s.rows {
		row := &s.rows[r]
		rise := int32(math.Ceil(float64(d.trueWeights[r])*d.groups[d.groupOf[r]].factor)) - row.weight
		if row.weight += rise; row.owner == nobody && rise != 0 {
			s.loss[nobody] += int64(rise) * int64(row.lacks())
			credit(s.netGains, s.m.Row(r), rise)
			s.run.Work += len(s.m.Row(r))
		}
	}
	s.run.Work += 4 * len(s.rows)
}

// loadOwned is load for a search that needs each row's owner. Where there are none, it anneals by table instead, and reports false.
func (r *searcher) loadOwned() bool {
	loaded := r.load()
	if loaded && r.state.demand != nil {
		newAnnealer(r, tableSchedule()).annealByTable()
		return false
	}
	return loaded
}
