package mip

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mip/internal/lagrange"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// pricing is the state of phase1.Lagrange.
type pricing struct {
	relaxed *lagrange.Relaxation
	ascent  *lagrange.Ascent
	cored   bool
	// These are written under the lock.
	settled, stalled bool
	outlook          float64 // how much the bound looked set to rise when it stalled
}

const (
	leastRounds, mostRounds = 12, 2000
	// The price of a budget swings, and the bound stands still for some rounds while it does.
	leastBudgetRounds = 48
	// The prices have settled, and say which columns matter, once the bound looks set to close no more than
	// this share of the gap. At stalledAt the ascent ends.
	settledAt, stalledAt = 0.25, 0.004
	// A core has so many columns for each that is to be chosen, and the best few of each row.
	corePerChoice, corePerRow = 16, 16
	// The prices of a cheapest cover say more, so its core has only so many of either kind.
	coverCore = 8
	// tighter is the share of the columns that are chosen to find prices where the LP is slack.
	tighter = 0.96
)

// gap returns how much a bound has left to rise, at a guess if no selection is known to keep the rules.
func gap(cost, bound float64) float64 {
	if model.Broken(cost) {
		return math.Abs(bound)
	}
	return max(cost-bound, 0)
}

// price is phase1.Lagrange.
func (s *steps) price(ctx context.Context, t *turn) {
	if s.ascent == nil {
		x := lagrange.New(s.base.Model)
		if !x.Tighten(ctx) {
			s.raise(math.Inf(1))
			return
		}
		s.raise(x.Counting(ctx))
		x.LimitPrices(t.cost)
		s.relaxed, s.ascent = x, x.Ascend(ctx, nil, nil)
	}
	x, a := s.relaxed, s.ascent
	near := func(share float64) bool { return a.Rounds >= leastRounds && a.Outlook() <= share*gap(t.cost, a.Bound) }
	patience := leastRounds
	if s.base.Budgets != nil {
		patience = leastBudgetRounds
	}
	for more := true; more; more = !t.Finished && t.left() > 0 {
		a.Round(ctx)
		t.Finished = ctx.Err() != nil || a.Rounds >= patience && near(stalledAt) || a.Rounds >= mostRounds || s.scale.RoundUp(a.Bound) >= t.cost
		t.Work, x.Work = t.Work+time.Duration(x.Work), 0
	}
	s.mu.Lock()
	s.prices, s.share, s.priced = slices.Clone(a.Prices), slices.Clone(a.Share), a.Bound
	s.settled, s.stalled = s.settled || t.Finished || near(settledAt), t.Finished
	if s.outlook = 0; a.Rounds < mostRounds && !s.base.Plain() { // under rules, the first selections are far too dear to go by
		s.outlook = a.Outlook()
	}
	s.mu.Unlock()
	s.raise(a.Bound)
	if !t.SkipCore && !s.cored && s.settled && s.searchable() && s.scale.RoundUp(a.Bound) < t.cost {
		s.cored, t.Core = true, s.core(ctx, t)
	}
}

func (s *steps) coreSize() (perChoice, perRow int) {
	if s.base.SetCover() && s.base.Costs != nil {
		return coverCore, coverCore
	}
	return corePerChoice, corePerRow
}

// core returns the most profitable columns, of all and of each row, with the best selection. It is nil
// if that leaves out few.
func (s *steps) core(ctx context.Context, t *turn) *phase1.Part {
	x, ascent, a := s.relaxed, s.ascent, s.base.Matrix()
	perChoice, perRow := s.coreSize()
	if 2*perChoice*len(t.best) > a.Columns() {
		return nil
	}
	if ascent.Bound <= 0 && (!s.base.Plain() || s.base.Spare > 0) {
		return nil
	}
	if ascent.Bound <= 0 {
		// Where the LP covers everything, every price is 0. With a few columns less it may not, and
		// the prices then say which rows are hard.
		x = lagrange.New(s.base.Model)
		x.Pick = max(int(tighter*float64(x.Pick)), 1)
		x.Least = x.Pick
		for ascent = x.Ascend(ctx, nil, nil); ascent.Rounds < s.ascent.Rounds && ctx.Err() == nil; {
			ascent.Round(ctx)
		}
		if t.Work += time.Duration(x.Work); ascent.Bound <= 0 {
			return nil
		}
	}
	if ctx.Err() != nil {
		return nil
	}
	kept := sorted.Union(x.Favoured(ctx, ascent.Share, perChoice*len(t.best), perRow), t.best)
	if t.Work += time.Duration(10 * a.NonZeros()); 2*len(kept) > a.Columns() {
		return nil
	}
	core, err := reduce.Restrict(ctx, s.base.Model, kept, nil)
	if err != nil {
		return nil
	}
	return newPart(s.base.Then(core))
}
