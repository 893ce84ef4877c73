package mip

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/mip/internal/cuts"
	"github.com/maxcover/maxcover/mip/internal/lagrange"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// This file is phase1.Cuts: the cutting-plane method, for a cover of every row. A cut is one more row, with a table.

// cutting is the state of phase1.Cuts.
type cutting struct {
	separator *cuts.Separator
	cuts      []cuts.Cut
	relaxed   *lagrange.Relaxation // of base with those
	ascent    *lagrange.Ascent
	bounds    []float64 // as each round of cuts was added
	spent     bool      // the last rounds gained little. It is written under the lock
}

// The cuts end once so many rounds of them together close no more than this share of the gap.
const lastCutRounds, leastCutGain = 4, 0.01

// cut is phase1.Cuts. Each round prices the rows and the cuts, drops the cuts that have no price, and adds those that the shares break.
func (s *steps) cut(ctx context.Context, t *turn) error {
	c := &s.cutting
	if t.prices == nil || !s.base.SetCover() {
		return nil
	}
	if c.separator == nil {
		c.separator, c.ascent = cuts.New(s.base.Matrix()), &lagrange.Ascent{Prices: t.prices, Share: t.share, Bound: t.priced}
	}
	for more := true; more && !t.Finished && ctx.Err() == nil; more = t.left() > 0 {
		if c.relaxed == nil || c.ascent.Rounds >= leastRounds {
			c.bounds = append(c.bounds, c.ascent.Bound)
			n := len(c.bounds) - 1
			if t.Finished = n >= lastCutRounds && c.bounds[n]-c.bounds[n-lastCutRounds] <= leastCutGain*gap(t.cost, c.bounds[n]); t.Finished {
				break
			}
			if err := c.renew(ctx, s.base.Model, t); err != nil {
				return err
			}
			if t.Finished = len(c.cuts) == 0; t.Finished {
				break
			}
		}
		c.ascent.Round(ctx)
		s.raise(c.ascent.Bound)
		t.Finished = s.scale.RoundUp(c.ascent.Bound) >= t.cost
		t.Work, c.relaxed.Work = t.Work+time.Duration(c.relaxed.Work), 0
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	c.spent = t.Finished
	return nil
}

// renew changes the cuts, and begins an ascent from the prices so far. It fails only if ctx ends.
func (c *cutting) renew(ctx context.Context, base *model.Model, t *turn) error {
	rows, old := base.Instance.Rows(), c.ascent.Prices
	var kept []cuts.Cut
	prices := slices.Clone(old[:rows])
	for k, cut := range c.cuts {
		if old[rows+k] > 0 {
			kept, prices = append(kept, cut), append(prices, old[rows+k])
		}
	}
	added := c.separator.Broken(ctx, c.ascent.Share)
	prices = slices.Concat(prices, make([]float64, len(added)), old[rows+len(c.cuts):])
	if c.cuts = append(kept, added...); len(c.cuts) == 0 {
		return nil
	}
	columns, tables := make([][]int32, len(c.cuts)), make([]model.Table, len(c.cuts))
	for k, cut := range c.cuts {
		columns[k], tables[k] = cut.Columns, append(slices.Repeat(model.Table{math.Inf(1)}, cut.Least), 0)
	}
	tighter, err := base.WithRows(ctx, columns, tables)
	if err != nil {
		return err
	}
	c.relaxed = lagrange.New(tighter)
	c.ascent = c.relaxed.Ascend(ctx, prices, c.ascent.Share)
	t.Work, c.separator.Work = t.Work+time.Duration(c.separator.Work+30*tighter.Instance.NonZeros()), 0
	return nil
}
