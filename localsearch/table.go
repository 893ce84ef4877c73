package localsearch

import (
	"context"
	"math"
	"math/bits"

	"github.com/maxcover/maxcover/internal/simd"
)

// TableAnnealing is simulated annealing on single swaps, with a table of what each column would
// gain. One move prices a slot's swaps with all the columns around it, and makes one of those that
// the temperature allows. It suits any instance in which a row has up to some hundreds of columns.
// It finds its own temperature.
type TableAnnealing struct{}

// Name returns "table".
func (TableAnnealing) Name() string { return "table" }

// Search implements [Search].
func (TableAnnealing) Search(_ context.Context, given *Run) error {
	run := given.searcher()
	if !run.load() {
		return nil
	}
	newAnnealer(run, tableSchedule()).annealByTable()
	return nil
}

// tableSchedule has temperatures that serve until there is a probe. Feedback may lower them, but never raises them.
func tableSchedule() schedule {
	return schedule{start: 0.1, end: 0.03, startActivity: 0.25, endActivity: 0.035, most: 1}
}

func (a *annealer) annealByTable() {
	a.finder = newTableFinder(a)
	a.calibrate()
	heat := a.run.tuning.propose(a.run)
	a.heat.scale(heat)
	a.anneal()
	a.run.tuning.judge(a.run, heat, a.bestScore)
}

// tableFinder scans a slot's table. If the slots have none, it adds up one slot's entries from its rows.
type tableFinder struct {
	*annealer
	*gains
	tolls
	passed []uint64
	// margin is, by owner, how far its best swap fell short when it was last priced; 0 if it has
	// changed since. A move whose slack is less mostly looks no further.
	margin []int32
}

const (
	// mostFound bounds the columns that one scan of the tables lists.
	mostFound = 64
	// farWindow is how many gains a move without tables scans for a column that lies elsewhere.
	farWindow = 512
	// One move in refresh prices a slot whatever its margin, as the gains around it may have risen.
	refresh = 16
	// This share of the moves counts on only a part of the terms' relief, and so lists the better columns alone.
	partRelief = 0.8
)

func newTableFinder(a *annealer) *tableFinder {
	g := newGains(a.state, a.demand == nil)
	return &tableFinder{annealer: a, gains: g, passed: make([]uint64, len(g.gain)/simd.Block), margin: make([]int32, len(a.slots))}
}

func (f *tableFinder) follow(out, in int32) {
	if f.gains.follow(out, in); f.tables == nil {
		for _, c := range f.changes {
			f.margin[c.from], f.margin[c.to] = 0, 0
		}
	}
}

func (f *tableFinder) adapt(float64) {}

func (f *tableFinder) worth(slot, column int32) float64 {
	sum := f.gain[column]
	if f.toll != nil {
		sum += f.toll[column]
	}
	if f.tables != nil {
		sum += f.table(slot)[column]
	} else {
		sum += f.takenOver(slot, column)
	}
	return float64(sum) * f.unit
}

func (f *tableFinder) find(slot int32, slack float64) (picked int32, worth, relief float64) {
	worth, relief = float64(f.lossOf(slot)-f.cost(f.slots[slot]))*f.unit, f.relief(slot)
	if f.terms != nil && f.terms.moves == 0 {
		f.charge()
	}
	reach := slack + relief + f.refund(slot)
	if relief > 0 && f.toll == nil && f.rng.Float64() < partRelief {
		share := f.rng.Float64()
		reach = slack + relief*share*share
	}
	need := int32(-2 * mostUnits)
	if units := math.Ceil((worth - reach) / f.unit); units > float64(need) {
		need = int32(units)
	}
	if f.found = f.found[:0]; f.tables != nil {
		f.scan(f.table(slot), need)
	} else if f.demand != nil || float64(f.margin[slot])*f.unit <= reach || f.rng.IntN(refresh) == 0 {
		f.near(slot, need)
		f.far(need)
	}
	return slot, worth, relief
}

// scan finds the columns whose gain and entry in a table add up to need.
func (f *tableFinder) scan(table []int32, need int32) {
	f.run.Work += len(table) / 16
	if !simd.SumAtLeast(f.passed, f.gain, table, need) {
		return
	}
	b := f.rng.IntN(len(f.passed))
	for range f.passed {
		for set := f.passed[b]; set != 0; set &= set - 1 {
			f.found = append(f.found, int32(b*simd.Block+bits.TrailingZeros64(set)))
		}
		if len(f.found) >= mostFound {
			return
		}
		if b++; b == len(f.passed) {
			b = 0
		}
	}
}

// near finds the columns that share a row with a slot, and are worth need there. It lends the slot's
// rows to the gains, and takes them back. A column that passes by more than a row is listed again.
func (f *tableFinder) near(slot, need int32) {
	column, gain := f.column(f.slots[slot]), f.gain
	owned, n := f.changes[:len(column)], 0
	for _, r := range column {
		owned[n].row = r
		n += simd.One(f.rows[r].count == 1)
	}
	entries, best := 0, int32(0)
	for _, c := range owned[:n] {
		columns, weight := f.m.Row(int(c.row)), f.rows[c.row].weight
		entries += len(columns)
		for _, j := range columns {
			g := gain[j] + weight
			gain[j], best = g, max(best, g)
		}
	}
	f.margin[slot] = int32(f.loss[slot]) - best
	for _, c := range owned[:n] {
		columns, weight := f.m.Row(int(c.row)), f.rows[c.row].weight
		for _, j := range columns {
			g := gain[j]
			if gain[j] = g - weight; g >= need {
				f.found = append(f.found, j)
			}
		}
	}
	f.run.Work += len(column) + 20*n + entries
}

// far finds columns that gain need wherever they lie, among a run of them.
func (f *tableFinder) far(need int32) {
	const most = 4
	at := simd.Block * f.rng.IntN(len(f.passed))
	end := min(at+farWindow, len(f.gain))
	for range most {
		if at += simd.FirstAtLeast(f.gain[at:end], need); at == end {
			return
		}
		f.found, at = append(f.found, int32(at)), at+1
	}
}
