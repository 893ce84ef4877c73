package localsearch

import (
	"math"

	"github.com/maxcover/maxcover/internal/simd"
)

// coverer is row weighting for the cheapest selection that meets a target, where the cost is a sum over the
// columns. It always costs less than the best that it has found. A move adds the column of a random uncovered row that
// gains most for its price, drops those that lose least for theirs until it is cheap enough again, and raises the
// weights of the rows that are still uncovered. A hard linear rule has a weight too, which rises while it is broken.
type coverer struct {
	*state
	open openRows

	weight  []int64   // by row
	rise    []int64   // by row: what it gains at each move that leaves it uncovered
	gain    []int64   // by column
	owned   []int64   // by owner: the weight of its rows
	inverse []float64 // by column: 1 over its price
	moved   []int64   // by column: the move at which it last came or went
	now     int64
	strain  []float64 // by rule: the weight of breaking it by one
	limit   int64     // the least that has been spent to meet the target
}

// A row's weight starts at so many times its rise.
const firstWeight = 50

// unitsPerRise is that of a row of the mean weight. A rule's greatest step gains strainRise times as much: it bears on every column.
const unitsPerRise, strainRise = 64, 0.1

func coverCheaply(s *state) {
	c := newCoverer(s)
	for s.run.Next() {
		c.now++
		c.step()
		c.raise()
		c.countIfDue()
	}
}

func newCoverer(s *state) *coverer {
	n := s.m.Columns()
	c := &coverer{
		state: s, open: newOpenRows(s), weight: s.run.Learnt.CoverWeights, rise: make([]int64, len(s.rows)), now: 1 << 8, limit: math.MaxInt64,
		gain: make([]int64, n), owned: make([]int64, len(s.slots)), inverse: make([]float64, n), moved: make([]int64, n),
	}
	if c.weight == nil {
		c.weight = make([]int64, len(s.rows))
		s.run.Learnt.CoverWeights = c.weight
	}
	mean := max(s.goal.Total()/s.unit/float64(len(s.rows)+1), 1)
	for r, row := range s.rows {
		if s.grouped() {
			row.weight = s.demand.trueWeights[r]
		}
		c.rise[r] = int64(math.Ceil(unitsPerRise * float64(row.weight) / mean))
		c.weight[r] = max(c.weight[r], firstWeight*c.rise[r])
		if c.owned[row.owner] += c.weight[r]; row.owner == nobody && !s.run.Stopped() {
			c.credit(int32(r), c.weight[r])
		}
	}
	if s.terms != nil && s.run.Learnt.Strain == nil {
		s.run.Learnt.Strain = make([]float64, len(s.terms.tracked))
	}
	c.strain = s.run.Learnt.Strain
	for j, price := range s.goal.prices {
		c.inverse[j] = 1 / max(float64(price), 1e-9)
	}
	return c
}

func (c *coverer) credit(r int32, weight int64) {
	columns, gain := c.m.Row(int(r)), c.gain
	for _, j := range columns {
		gain[j] += weight
	}
	c.run.Work += 10 + len(columns)
}

func (c *coverer) step() {
	in := int32(none)
	if c.met() {
		c.limit = min(c.limit, c.goal.spent)
	}
	if !c.met() || c.filled == c.least {
		if in = c.bestAdd(); in == none {
			return
		}
		c.add(in)
		c.moveTerms(in, true)
		c.follow(in)
	}
	for c.filled > c.most || c.filled > c.least && (c.goal.spent >= c.limit || c.met()) && !c.run.Stopped() {
		if c.filled <= c.most && c.met() {
			c.limit = min(c.limit, c.goal.spent)
			c.rescore()
			c.consider()
		}
		slot := c.bestDrop(in)
		out := c.slots[slot]
		c.drop(slot)
		c.moveTerms(out, false)
		c.follow(out)
	}
	c.rescore()
	c.consider()
}

// follow takes in the move of a column.
func (c *coverer) follow(column int32) {
	for len(c.owned) < len(c.slots) {
		c.owned = append(c.owned, 0)
	}
	c.moved[column] = c.now
	c.open.follow(c.state)
	for _, change := range c.changes {
		weight := c.weight[change.row]
		c.owned[change.from] -= weight
		c.owned[change.to] += weight
		if change.to == nobody {
			c.credit(change.row, weight)
		} else if change.from == nobody {
			c.credit(change.row, -weight)
		}
	}
}

// bestAdd returns a column of a random uncovered row, or any column if there is none. The one that has waited longest wins a tie.
func (c *coverer) bestAdd() (best int32) {
	columns := []int32{int32(c.rng.IntN(len(c.gain)))}
	if len(c.open.list) == 0 && c.terms != nil && c.filled > 0 { // one that could stand in for a chosen column
		if rows := c.column(pick(c.rng, c.slots[firstSlot:])); len(rows) > 0 {
			columns = c.m.Row(int(pick(c.rng, rows)))
		}
	} else if len(c.open.list) > 0 {
		r := pick(c.rng, c.open.list)
		for tries := 0; !c.wanted(r) && tries < len(c.open.list); tries++ {
			r, c.run.Work = pick(c.rng, c.open.list), c.run.Work+10
		}
		columns = c.m.Row(int(r))
	}
	best, most, recent := int32(none), -1.0, c.now-1-c.rng.Int64N(longestTenure)
	if c.terms != nil {
		return c.bestUnderRules(columns, recent)
	}
	for _, j := range columns {
		if merit := float64(c.gain[j]) * c.inverse[j]; merit >= most && c.moved[j] < recent && c.slotOf[j] == free && (merit > most || c.moved[j] < c.moved[best]) {
			best, most = j, merit
		}
	}
	c.run.Work += 2 * len(columns)
	return best
}

// met reports whether the target and the rules are all kept.
func (c *coverer) met() bool {
	for k := 0; c.terms != nil && k < len(c.terms.tracked); k++ {
		if c.terms.tracked[k].Value() > 0 {
			return false
		}
	}
	return c.shortfall() == 0
}

// strained returns the weight by which a move would break the rules further.
func (c *coverer) strained(column int32, add bool) (sum float64) {
	for k, weight := range c.strain {
		g := &c.terms.tracked[k]
		delta := c.terms.set.Delta(g.Tracker, int(column), add)
		g.largest = max(g.largest, math.Abs(delta))
		sum, c.run.Work = sum+weight*delta, c.run.Work+20
	}
	return sum
}

// bestUnderRules is the rest of bestAdd. The rules are asked only about a column that could win.
func (c *coverer) bestUnderRules(columns []int32, recent int64) (best int32) {
	hope := 0.0
	for k, weight := range c.strain {
		g := &c.terms.tracked[k]
		hope += weight * min(g.Value(), g.largest)
	}
	best, most := int32(none), math.Inf(-1)
	for _, j := range columns {
		if gain := float64(c.gain[j]); (gain+hope)*c.inverse[j] >= most && c.moved[j] < recent && c.slotOf[j] == free {
			if merit := (gain - c.strained(j, true)) * c.inverse[j]; merit > most || merit == most && c.moved[j] < c.moved[best] {
				best, most = j, merit
			}
		}
	}
	c.run.Work += 2 * len(columns)
	return best
}

// bestDrop returns a slot, among a run of them, that is not the one just filled unless there is no other.
func (c *coverer) bestDrop(in int32) int32 {
	for most := mostSlots; ; most *= 2 {
		from, count := window(c.rng, c.size(), most)
		best, least := int32(none), math.Inf(1)
		for slot := int32(firstSlot + from); slot < int32(firstSlot+from+count); slot++ {
			j := c.slots[slot]
			if j == none || j == in {
				continue
			}
			if loss := (float64(c.ownedBy(slot)) + c.strained(j, false)) * c.inverse[j]; loss < least || loss == least && c.moved[j] < c.moved[c.slots[best]] {
				best, least = slot, loss
			}
		}
		if c.run.Work += 2 * count; best != none {
			return best
		} else if count == c.size() {
			return c.slotOf[in]
		}
	}
}

// ownedBy returns the weight that would be lost if a slot were emptied.
func (c *coverer) ownedBy(slot int32) (weight int64) {
	if c.demand == nil {
		return c.owned[slot]
	}
	rows := c.column(c.slots[slot])
	for _, r := range rows {
		weight += c.weight[r] * int64(simd.One(c.rows[r].count <= 1))
	}
	c.run.Work += len(rows)
	return weight
}

func (c *coverer) raise() {
	for k := range c.strain {
		if g := &c.terms.tracked[k]; g.Value() > 0 && g.largest > 0 {
			c.strain[k] += strainRise * unitsPerRise / g.largest
		}
	}
	open := c.open.list
	if len(open) > mostRaised {
		open = open[c.rng.IntN(len(open)-mostRaised+1):][:mostRaised]
	}
	for _, r := range open {
		if c.wanted(r) {
			c.weight[r] += c.rise[r]
			c.credit(r, c.rise[r])
		}
	}
}
