package colgen

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/schedule"
)

// This file is the way from a relaxation to whole columns. A dive holds the columns that the program likes best, generates
// more for the rest, and repeats. The first dive frees every column. Later ones free a few of the best selection: large neighbourhood search.

// diveStep runs dives on every worker.
type diveStep[T any] struct {
	*generation[T]
	divers []diver[T]
}

// diver is one worker's part in the step.
type diver[T any] struct {
	view[T]
	// spent has, by objective, the work of its dives of each size: about fewestFreed columns, twice that, and so on. The sizes take equal shares.
	spent [2][]time.Duration
}

func (t *diveStep[T]) Ready(schedule.Snapshot) bool {
	now := t.view()
	return now.relaxed[0] != nil && !now.proven || now.relaxed[1] != nil
}

func (t *diveStep[T]) Run(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, _ error) {
	d := &t.divers[b.Worker]
	k := 0
	if d.relaxed[1] != nil && (d.proven || d.relaxed[0] == nil || b.Rand.IntN(2) == 0) {
		k = 1
	}
	best, whole := d.best, false
	for ctx.Err() == nil && b.Spent(o.Work) < b.Length && (b.Moves == 0 || movesIn(o.Work) < b.Moves) && (k == 1 || !host.Reached(best.Score, d.bound)) {
		size := d.size(k, len(best.columns), b.Worker == 0 || d.dived[k])
		whole = whole || fewestFreed<<size >= len(best.columns)
		allowed := time.Duration(diveShare * float64(d.left-b.Spent(o.Work)))
		found, work, err := t.dive(ctx, d.relaxed[k], best, size, allowed, b)
		if t.Fail(err); err != nil {
			break
		}
		if o.Work += work; found == nil || !found.less(best) {
			d.spent[k][size] += work
		}
		if found != nil && !best.less(found) {
			best = found
		}
	}
	o = t.outcome(d.best, best, stepDive, o.Work, b)
	keep := o.Keep
	o.Keep = func() {
		keep()
		t.dived[k] = t.dived[k] || whole
	}
	return o, nil
}

// size returns the size that has spent the least in vain. The largest frees every column, and comes first once the prices are good.
// That one may take much of the time, so the workers do not all make it at once: without large, they keep to small ones.
func (d *diver[T]) size(objective, columns int, large bool) (size int) {
	spent := d.spent[objective]
	for k := 0; k == 0 || fewestFreed<<(k-1) < columns; k++ {
		if k == len(spent) {
			spent = append(spent, 0)
		}
		if (d.near[objective] && (large || columns < sharedDive) || k < earlySizes) && spent[k] <= spent[size] {
			size = k
		}
	}
	d.spent[objective] = spent
	return size
}

// neighbours returns some columns of a selection that the relaxation would mix. It starts from a column that the prices dislike,
// or from an uncovered row, and adds those that share a good candidate with the ones that it has.
func (g *generation[T]) neighbours(s *selection[T], r *relaxation[T], count int, rng *rand.Rand) (freed []*column[T]) {
	if count >= len(s.columns) {
		return s.columns
	}
	owner, taken := make([]int, g.Rows), make([]bool, len(s.columns)+1) // an uncovered row's is 0
	for _, j := range rng.Perm(len(s.columns)) {
		for _, row := range s.columns[j].Rows {
			owner[row] = j + 1
		}
	}
	var rows []int
	take := func(j int) {
		if j > 0 && !taken[j] && len(freed) < count {
			taken[j], freed, rows = true, append(freed, s.columns[j-1]), append(rows, s.columns[j-1].Rows...)
		}
	}
	loss := func(j int) float64 {
		return r.prices.Reduced(s.columns[j].Column) + r.prices.Cost*g.pairCosts(s.columns[j], s.columns)
	}
	dear := func() int {
		a, b := rng.IntN(len(s.columns)), rng.IntN(len(s.columns))
		if loss(b) > loss(a) {
			return b + 1
		}
		return a + 1
	}
	if len(s.uncovered) > 0 && rng.IntN(2) == 0 {
		rows = append(rows, s.uncovered[rng.IntN(len(s.uncovered))])
	}
	for len(freed) < count {
		if len(rows) == 0 || rng.Float64() < unrelatedShare {
			take(dear())
			continue
		}
		row, sum := rows[rng.IntN(len(rows))], 0.0
		var through *column[T]
		for _, j := range r.used[row] {
			c := r.candidates[j]
			if sum += c.x; rng.Float64()*sum < c.x {
				through = c.column
			}
		}
		for k := 0; through != nil && k < len(through.Rows); k++ {
			take(owner[through.Rows[k]])
		}
	}
	return freed
}

// descent is one dive. It keeps its last turns, as most of what it loses is lost there, and they are quick to try again.
type descent[T any] struct {
	clock   schedule.Clock
	rng     *rand.Rand
	target  float64 // the value to match
	step    float64 // a value is no better unless it is lower by so much
	work    time.Duration
	workers int
	turns   []turn[T]
}

// turn is a master as it was before it held some more columns, and the one of those that it had least of.
type turn[T any] struct {
	*master[T]
	chosen *column[T]
}

// dive chooses again in the place of some columns of a selection, within the time allowed. It returns nil if that cannot be as good.
// It then goes back to one of its last turns, and on without the column that it chose there, a few times.
func (g *generation[T]) dive(ctx context.Context, from *relaxation[T], s *selection[T], size int, allowed time.Duration, b schedule.Budget) (best *selection[T], _ time.Duration, _ error) {
	d, value := descent[T]{clock: b.Part(allowed), rng: b.Rand, workers: 1}, (*selection[T]).feasibleCost
	freed := g.neighbours(s, from, fewestFreed<<size+b.Rand.IntN(fewestFreed<<size), b.Rand)
	if len(freed) == len(s.columns) && len(freed) >= sharedDive {
		d.workers = g.Plan.Workers
	}
	var waived []int
	if d.step = 0.9 * g.Unit; from.second {
		waived, d.step, value = s.uncovered, 0, func(s *selection[T]) float64 { return s.then }
	}
	m := g.newMaster(from, slices.DeleteFunc(slices.Clone(s.columns), func(c *column[T]) bool { return slices.Contains(freed, c) }), waived)
	m.ceiling, d.target = g.ceiling(s), value(s)
	for _, c := range freed {
		m.add(c, 0)
	}
	for rounds, until := firstRounds, time.Duration(0); ; rounds = laterRounds {
		found, err := d.descend(ctx, m, rounds)
		if d.work += m.work; found != nil && (best == nil || found.less(best)) {
			if best = found; found.less(s) {
				d.target = value(found)
			}
		}
		until = cmp.Or(until, min(time.Duration((1+retryShare)*float64(d.clock.Spent(d.work))), allowed))
		d.turns = slices.DeleteFunc(d.turns, func(t turn[T]) bool { return !(t.value(t.dual) < d.target-d.step) })
		if err != nil || ctx.Err() != nil || len(d.turns) == 0 || d.clock.Spent(d.work) >= until {
			return best, d.work, err
		}
		k := max(d.rng.IntN(len(d.turns)), d.rng.IntN(len(d.turns)))
		m = d.turns[k].master
		m.candidates = slices.DeleteFunc(m.candidates, func(c candidate[T]) bool { return c.column == d.turns[k].chosen }) // it stays known, and so out
		m.centre, d.turns = nil, d.turns[:k]
	}
}

// descend holds columns until the program wants no more. It returns nil as soon as the target is out of reach.
func (d *descent[T]) descend(ctx context.Context, m *master[T], rounds int) (*selection[T], error) {
	for len(m.held) < m.g.SelectMax {
		var affordable float64 // rounds, which get quicker as rows close
		for round := range rounds {
			before := d.clock.Spent(d.work + m.work)
			if _, _, err := m.round(ctx, roundIterations, 0, d.workers); err != nil || ctx.Err() != nil {
				return nil, err
			}
			if m.value(m.estimate) > d.target*(1+pricerTolerance) {
				return nil, nil
			}
			now := d.clock.Spent(d.work + m.work)
			if affordable = 3 * float64(d.clock.Length-now) / float64(now-before+1); m.dual-m.estimate <= diveGapShare*m.value(m.dual) && round > 0 || affordable < 8*float64(round) {
				break
			}
		}
		size := max(m.size(), 1) // with too few rounds left to hold one column at a time, it holds several
		rounds = int(min(max(affordable/size, 2), laterRounds))
		chosen := m.choose(int(math.Ceil(size*float64(rounds)/max(affordable, 1))), d.rng)
		if chosen == nil && (m.misses > 0 || len(m.open) == 0 || d.clock.Spent(d.work+m.work) > 2*d.clock.Length) {
			break
		} else if chosen == nil { // it has yet to see the last round's columns
			continue
		}
		if size < lastTurns && size > 2 {
			d.turns = append(d.turns, turn[T]{m.clone(), chosen[len(chosen)-1]})
		}
		m.hold(chosen)
	}
	return m.g.pruned(m.held)
}

// choose returns the columns to hold next: those that are nearly whole, and at least so many if it can. They share no open row,
// unless both are nearly whole. It returns nil if the program wants no more.
func (m *master[T]) choose(least int, rng *rand.Rand) (chosen []*column[T]) {
	var order []candidate[T]
	for _, c := range m.candidates {
		if c.x > noticeable {
			c.reduced = c.x * (1 + diveNoise*rng.Float64())
			order = append(order, c)
		}
	}
	slices.SortStableFunc(order, func(a, b candidate[T]) int { return cmp.Compare(b.reduced, a.reduced) })
	taken := make([]bool, m.g.Rows)
	for _, c := range order {
		if len(m.held)+len(chosen) == m.g.SelectMax {
			break
		}
		shares := slices.ContainsFunc(c.Rows, func(row int) bool { return taken[row] && !m.covered[row] })
		if shares && (m.g.Once || c.x < wholeAt) || len(chosen) >= max(least, 1) && c.x < wholeAt || m.g.pairCosts(c.column, chosen) > 0 {
			continue
		}
		chosen = append(chosen, c.column)
		for _, row := range c.Rows {
			taken[row] = true
		}
	}
	return chosen
}
