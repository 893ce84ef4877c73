package convex

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
)

// This file is the search as a step: where a cooling starts, and how hot.

// worker returns the annealer of a slice.
func (t *Steps) worker(b schedule.Budget) *annealer {
	if t.workers[b.Worker] == nil {
		var rest *others
		if terms := form.Where(t.solve.Problem.Terms, form.Not(Holds)); terms != nil {
			rest = &others{Set: form.NewSet(terms, t.root.least), callTime: t.solve.SweepTime() / time.Duration(len(t.solve.Solution().Columns)+1)}
		}
		floors := make([]float64, len(t.root.rules))
		if t.relaxed {
			floors = t.guide.prices
		}
		t.workers[b.Worker] = newAnnealer(t.index(), floors, rest)
	}
	t.workers[b.Worker].rng = b.Rand
	return t.workers[b.Worker]
}

// gap returns how far what the model holds of the best selection is above the bound; or NaN, if that says little.
func (t *Steps) gap(now schedule.Snapshot) float64 {
	if !t.relaxed || now.Best.Violation > 0 || now.Pool.Added == 0 {
		return math.NaN()
	}
	cost := now.Best.Cost
	for _, term := range form.Where(t.solve.Problem.Terms, form.Not(Holds)) {
		value, _ := form.Of(term).ValueOf(slices.Clone(now.Best.Columns)) // it has been counted before
		cost -= term.Weight() * value
	}
	return max(cost-now.Bound, 0)
}

// heat returns the temperature at which a cooling is to begin. The wider the gap, the more of the relaxation's answer must be undone.
func (t *Steps) heat(now schedule.Snapshot, gap float64) float64 {
	usual := t.relaxation.usual
	gap /= float64(max(len(now.Best.Columns)-len(t.root.chosen), 1)) * usual
	if math.IsNaN(gap) {
		gap = map[bool]float64{true: firstGap, false: unknownGap}[t.relaxed]
	}
	return usual * heatForGap * max(math.Pow(min(gap, widestGap), gapPower), leastHeat)
}

// priced anneals from the columns that the relaxation favours, rounded at a random share.
func (t *Steps) priced(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	a, gap := t.worker(b), t.gap(now)
	if t.relaxed {
		at := 0.5 + roundingSpread*(2*b.Rand.Float64()-1)
		a.take(func(j int) float64 { return t.guide.x[j] - at })
	} else {
		a.takeColumns(now.Start.Columns)
	}
	a.begin(t.guide.prices, t.heat(now, gap)*math.Exp2(heatSpread*(2*b.Rand.Float64()-1)))
	columns := a.cool(ctx, b.Clock, b.Moves, now.Best.Cost+gap*(1+wideGapRoom*gap/now.Best.Cost))
	if t.solve.Fail(a.err()); a.err() != nil {
		return schedule.Outcome{}, nil
	}
	found, _ := t.solve.Count(columns)
	o := t.outcome(found, Priced, a.work)
	o.Last, o.Moves = o.Best, min(a.moves, cmp.Or(b.Moves, a.moves))
	return o, nil
}

// take chooses the columns whose merit is above 0, or as near to that as the size allows.
func (s *selection) take(merit func(j int) float64) {
	count := 0
	for j := range s.on {
		s.on[j], s.order[j] = merit(j) > 0, int32(j)
		count += simd.One(s.on[j])
	}
	if size := min(max(count, s.least), s.most); size != count {
		slices.SortStableFunc(s.order, func(a, b int32) int { return cmp.Compare(merit(int(b)), merit(int(a))) })
		for k, j := range s.order {
			s.on[j] = k < size
		}
	}
}

// takeColumns chooses those of the problem's columns that the model has.
func (s *selection) takeColumns(columns []int) {
	s.take(func(j int) float64 { return signOf(sorted.Has(columns, s.columns[j])) })
}
