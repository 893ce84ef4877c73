package mip

import (
	"context"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/mip/internal/branch"
	"github.com/maxcover/maxcover/mip/internal/lagrange"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// This file is phase1.Kernel. Under rules such as "each row exactly once", a search finds few selections at all, so the gap stays
// wide and reduced-cost fixing drops nothing. But the optimum is mostly near the bound. So this step supposes that it is below
// some limit, which leaves a kernel of few columns, and searches those. If nothing is there, the limit is a bound, and the next is higher.

// kernel is the state of phase1.Kernel.
type kernel struct {
	relaxed *lagrange.Relaxation
	ascent  *lagrange.Ascent
	margin  float64      // of the limit over the Lagrangian bound
	part    *reduce.Part // of base; nil between two kernels
	tree    *branch.Tree
	spent   bool // the next would have most of the columns; written under the lock
}

const (
	// The first margin is this share of the bound, and each next one so many times the last.
	firstMargin, marginGrowth = 2e-4, 1.5
	// The prices are good enough once the bound looks set to rise by no more than this share of the margin.
	marginOutlook = 0.5
)

// searchKernel is phase1.Kernel.
func (s *steps) searchKernel(ctx context.Context, t *turn) error {
	k := &s.kernel
	for more := true; more && !k.spent && ctx.Err() == nil; more = t.left() > 0 {
		if k.part == nil {
			if err := s.openKernel(ctx, t); err != nil {
				return err
			}
			continue
		}
		k.tree.Cutoff = min(k.tree.Cutoff, exact.AddDown(s.state().cost, -k.part.Offset))
		advance(ctx, t, k.tree)
		s.offer(k.part.Lift(k.tree.Best))
		s.raise(exact.AddDown(k.tree.Bound(), k.part.Offset))
		if k.tree.Done() {
			k.part, k.tree, k.margin = nil, nil, k.margin*marginGrowth
		}
		if now := s.state(); exact.Meets(now.bound, now.cost) {
			break
		}
	}
	return nil
}

// openKernel makes a round of pricing or, if the prices are good enough, begins the search of a kernel.
func (s *steps) openKernel(ctx context.Context, t *turn) error {
	k := &s.kernel
	if k.ascent == nil {
		k.relaxed = lagrange.New(s.base.Model)
		k.ascent = k.relaxed.Ascend(ctx, t.prices, t.share)
	}
	x, a := k.relaxed, k.ascent
	defer func() { t.Work, x.Work = t.Work+time.Duration(x.Work), 0 }()
	if k.margin = max(k.margin, firstMargin*a.Bound, s.scale.Step); a.Rounds < leastRounds || a.Rounds < mostRounds && a.Outlook() > marginOutlook*k.margin {
		a.Round(ctx)
		return nil
	}
	bound, now := x.Value(ctx, a.Prices), s.state()
	limit := min(s.scale.RoundUp(max(bound+k.margin, now.bound+k.margin/marginGrowth/2)), now.cost)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	may, must := x.Fix(bound, func(b float64) bool { return exact.Meets(s.scale.RoundUp(b), limit) })
	if k.margin == 0 || 2*len(may) > s.base.Instance.Columns() {
		s.mu.Lock()
		defer s.mu.Unlock()
		k.spent = true
		return nil
	}
	part, err := reduce.Restrict(ctx, s.base.Model, may, must)
	if t.Work += time.Duration(20 * s.base.Instance.Columns()); err != nil {
		return err
	}
	share := make([]float64, len(part.Kept))
	for i, j := range part.Kept {
		share[i] = a.Share[j]
	}
	k.part, k.tree = part, branch.New(ctx, part.Model, nil, 0, part.LowerPrices(a.Prices), share)
	k.tree.Cutoff = exact.AddDown(limit, -part.Offset)
	return nil
}
