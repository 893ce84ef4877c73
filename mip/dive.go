package mip

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mip/internal/lagrange"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// This file is phase1.Dive: the column fixing of Caprara, Fischetti and Toth (1999), for a cheapest cover of every row.

const (
	// The prices are brought up to date in so many rounds after each fixing.
	diveRounds = 6
	// A dive fixes columns until a share of the rows is covered, drawn from this range.
	leastDived, mostDived = 0.1, 0.45
	// Each step fixes about this share of the best selection's size.
	diveStep = 0.05
	// This share of the dives keeps the best selection instead, but for a share of the rows from this range.
	refiningShare, leastRefined, mostRefined = 0.25, 0.1, 0.7
	// Chance moves a column's rank by up to this share of its own share, or of its cost.
	diveNoise = 0.2
)

// dive is the state of one: the relaxation with some columns fixed.
type dive struct {
	*lagrange.Relaxation
	a       *matrix.Matrix
	ascent  *lagrange.Ascent
	fixed   []int
	covered matrix.Bitset
}

// dive fixes columns that the prices favour, a few at a time, and prices again after each. Row weighting then covers the
// rows that are left, with the columns that the last prices favour.
func (s *steps) dive(ctx context.Context, t *turn) error {
	a, rng := s.base.Matrix(), rand.New(rand.NewPCG(t.Seed, 2))
	d := &dive{Relaxation: lagrange.New(s.base.Model), a: a, ascent: &lagrange.Ascent{Prices: t.prices, Share: t.share}, covered: matrix.NewBitset(a.Rows())}
	var kept []int
	if rng.Float64() < refiningShare {
		refined := leastRefined * math.Pow(mostRefined/leastRefined, rng.Float64())
		kept = t.best
		d.fix(ctx, t, d.leastWasteful(s.base.Model, kept, (1-refined)*float64(a.Rows()), rng))
	} else {
		d.descend(ctx, t, s.scale, leastDived+(mostDived-leastDived)*rng.Float64(), rng)
	}
	d.Value(ctx, d.ascent.Prices)
	if t.Work += time.Duration(10 * a.NonZeros()); ctx.Err() != nil {
		return nil
	}
	core := d.Favoured(ctx, d.ascent.Share, coverCore*max(len(t.best)-len(d.fixed), 1), coverCore)
	part, err := reduce.Restrict(ctx, s.base.Model, sorted.Without(sorted.Union(core, kept), d.fixed), d.fixed)
	if err != nil || part.Instance.Columns() < part.Fewest() {
		return err
	}
	t.Length = max(t.left(), t.Length/4)
	found, err := polish(ctx, t, part.Problem(), localsearch.RowWeighting{}, part.Lower(kept))
	s.take(t, s.base.Then(part), found.Best.Columns)
	return err
}

// descend fixes columns until they cover a share of the rows, or any more would rule out a better selection.
// It works on a core, and then opens all the other columns again.
func (d *dive) descend(ctx context.Context, t *turn, scale model.Scale, depth float64, rng *rand.Rand) {
	all := d.Columns
	if d.Value(ctx, d.ascent.Prices); ctx.Err() != nil {
		return
	}
	d.Columns = d.Favoured(ctx, d.ascent.Share, 2*coverCore*len(t.best), 2*coverCore)
	for float64(d.covered.Count()) < depth*float64(d.a.Rows()) && ctx.Err() == nil && t.left() > t.Length/2 {
		last, take := *d, d.surest(1+int(diveStep*float64(len(t.best))), rng)
		if len(take) == 0 {
			break
		}
		if d.fix(ctx, t, take); exact.Meets(scale.RoundUp(d.ascent.Bound), t.cost) {
			*d = last
			break
		}
	}
	d.Columns = sorted.Without(all, d.fixed)
}

// fix chooses some columns, and prices the rest again.
func (d *dive) fix(ctx context.Context, t *turn, take []int) {
	d.fixed, d.covered = slices.Concat(d.fixed, take), slices.Clone(d.covered)
	for _, j := range take {
		for _, r := range d.a.Column(j) {
			d.covered.Set(r)
		}
	}
	useful := slices.DeleteFunc(slices.Clone(d.Columns), func(j int) bool { return d.a.Hits(j, d.covered) == len(d.a.Column(j)) })
	d.Relaxation = d.Child(useful, take, nil)
	d.Least = 0
	d.ascent = d.Ascend(ctx, d.ascent.Prices, d.ascent.Share)
	for range diveRounds {
		d.ascent.Round(ctx)
	}
	t.Work += time.Duration(d.Work)
}

// surest returns up to count columns with about the greatest shares, of which no two cover the same new row.
func (d *dive) surest(count int, rng *rand.Rand) (take []int) {
	top := model.NewRanking(min(count, d.Pick))
	for _, j := range d.Columns {
		if share := d.ascent.Share[j]; share > 0 {
			top.Offer(j, share*(1+diveNoise*rng.Float64()))
		}
	}
	taken := matrix.NewBitset(d.a.Rows())
	for _, j := range top.Columns() {
		if d.a.Hits(j, taken) == 0 {
			take = append(take, j)
			for _, r := range d.a.Column(j) {
				if !d.covered.Has(r) {
					taken.Set(r)
				}
			}
		}
	}
	return take
}

// leastWasteful returns columns of a cover that together cover about so many rows: those that add least to the
// gap between its cost and the bound. A column does so by its reduced cost, and by rows with a price that others cover too.
func (d *dive) leastWasteful(m *model.Model, cover []int, rows float64, rng *rand.Rand) []int {
	covers, prices := make([]float64, d.a.Rows()), d.ascent.Prices
	for _, j := range cover {
		for _, r := range d.a.Column(j) {
			covers[r]++
		}
	}
	waste := make(map[int]float64, len(cover))
	for _, j := range cover {
		reduced, twice := m.ColumnCost(j), 0.0
		for _, r := range d.a.Column(j) {
			reduced, twice = reduced-prices[r], twice+prices[r]*(covers[r]-1)/covers[r]
		}
		waste[j] = max(reduced, 0) + twice + diveNoise*m.ColumnCost(j)*rng.Float64()
	}
	cover = slices.SortedStableFunc(slices.Values(cover), func(a, b int) int { return cmp.Compare(waste[a], waste[b]) })
	count := 0
	for ; count < len(cover) && rows > 0; count++ {
		for _, r := range d.a.Column(cover[count]) {
			rows -= 1 / covers[r]
		}
	}
	return cover[:count]
}
