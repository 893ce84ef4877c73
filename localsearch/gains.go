package localsearch

import (
	"slices"

	"github.com/maxcover/maxcover/internal/simd"
)

// gains keeps, for each column, the weight that it shares with an owner. The table of nobody is the
// columns' gains, less their costs. A column's worth in a slot is its gain plus its entry for that slot.
type gains struct {
	s      *state
	gain   []int32 // padded to whole blocks
	tables []int32 // by owner, each as long as gain; nil if the slots have none
}

// barredGain is taken from the gain of a column that is not free.
const barredGain = 4 * mostUnits

// newGains keeps tables for the slots too if they are wanted, and not much larger than the matrix.
func newGains(s *state, wanted bool) *gains {
	const tableRoom = 8 // entries for each non-zero
	width := (s.m.Columns() + simd.Block - 1) / simd.Block * simd.Block
	size := width
	if wanted && int64(len(s.slots))*int64(width) <= min(tableRoom*int64(s.m.NonZeros()), mostTableEntries) {
		size *= len(s.slots)
	}
	s.run.tables = slices.Grow(s.run.tables[:0], size)[:size]
	clear(s.run.tables)
	g := &gains{s: s, gain: s.run.tables[:width]}
	if s.netGains = g.gain; size > width {
		g.tables = s.run.tables
	}
	for j := range g.gain {
		if j >= len(s.slotOf) {
			g.gain[j] = -barredGain
		} else {
			g.gain[j] = -int32(s.cost(int32(j))) - barredGain*int32(simd.One(s.slotOf[j] != free))
		}
	}
	for r, row := range s.rows {
		if r%64 == 0 && s.run.Stopped() {
			break
		}
		credit(g.table(row.owner), s.m.Row(r), row.weight)
	}
	return g
}

// mostTableEntries keeps each worker's tables to about what a processor's cache holds.
const mostTableEntries = 4 << 20

// table returns an owner's table, or nil.
func (g *gains) table(owner int32) []int32 {
	switch {
	case owner == nobody:
		return g.gain
	case owner == shared || g.tables == nil:
		return nil
	}
	return g.tables[int(owner)*len(g.gain):][:len(g.gain)]
}

// credit adds weight to the entries of columns, if there is a table.
func credit(table, columns []int32, weight int32) {
	if table == nil {
		return
	}
	for _, j := range columns {
		table[j] += weight
	}
}

// follow takes in the state's last move. Either column may be none.
func (g *gains) follow(out, in int32) {
	for _, c := range g.s.changes {
		from, to := g.table(c.from), g.table(c.to)
		if from == nil && to == nil {
			continue
		}
		columns, weight := g.s.m.Row(int(c.row)), g.s.rows[c.row].weight
		g.s.run.Work += 10 + len(columns)
		if from == nil || to == nil {
			credit(from, columns, -weight)
			credit(to, columns, weight)
			continue
		}
		to = to[:len(from)]
		for _, j := range columns {
			from[j] -= weight
			to[j] += weight
		}
	}
	if out != none {
		g.gain[out] += barredGain
	}
	if in != none {
		g.gain[in] -= barredGain
	}
}
