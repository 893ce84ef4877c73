package location

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/crossover"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/sorted"
)

// This file merges two solutions by partition crossover. Two coolings of a large problem are each better in some places.

// better returns the better of two solutions, or one that is made of both and is better still. The second may be nil.
func (r *run) better(ctx context.Context, a, b *found) (*found, error) {
	if b == nil {
		return a, nil
	}
	if b.Less(a.Score) {
		a, b = b, a
	}
	if r.weight == 0 || r.levelled() || r.divides || b.Violation > 0 {
		return a, nil
	}
	ours, theirs := r.originOf(a).siteOf, r.originOf(b).siteOf
	dropped, _, added := sorted.Compare(a.Columns, b.Columns)
	d, siteOf := r.link(ours, theirs, slices.Concat(dropped, added))
	for k, f := range []*found{a, b} {
		sign := float64(2*k - 1)
		for _, j := range [][]int{dropped, added}[k] {
			d.Charge(int32(j), sign*r.costs[j], 2*k-1)
		}
		for _, p := range f.parts {
			if row := int(p.Row); siteOf(row) != none {
				price := r.price(row, p.Distance) + r.moveCharge(p.Row, p.Site)
				if ours[row] == none || theirs[row] == none {
					price -= r.neglect(row, func() float64 { return p.Distance }) + r.moveCharge(p.Row, none)
				}
				d.Charge(siteOf(row), sign*r.weight*price, 0)
			}
		}
	}
	rise := d.Choose(r.least-len(a.Columns), r.most-len(a.Columns))
	if !exact.Below(a.Cost+rise+drift*a.Cost, a.Cost) {
		return a, nil
	}
	left := func(j int) bool { return !d.Taken(int32(j)) }
	columns := sorted.Union(sorted.Without(a.Columns, slices.DeleteFunc(dropped, left)), slices.DeleteFunc(added, left))
	for row := range ours {
		if site := siteOf(row); site != none && d.Taken(site) {
			ours[row] = theirs[row]
		}
	}
	both, err := r.countAssigned(ctx, columns, ours)
	if err != nil || !both.Less(a.Score) {
		return a, err
	}
	return both, nil
}

// link joins the two sites of each row that has changed its own. A site that both solutions have joins nothing, unless its
// capacity ties its rows together. It also returns a site of the change that a row is in, or none.
func (r *run) link(ours, theirs []int32, differing []int) (d *crossover.Difference, siteOf func(row int) int32) {
	d, joins := crossover.New(r.sites()), slices.Repeat([]bool{r.Capacities != nil}, r.sites())
	for _, j := range differing {
		joins[j] = true
	}
	for row, a := range ours {
		if b := theirs[row]; a != b && a != none && b != none && joins[a] && joins[b] {
			d.Join(a, b)
		}
	}
	return d, func(row int) int32 {
		for _, site := range [2]int32{ours[row], theirs[row]} {
			if ours[row] != theirs[row] && site != none && joins[site] {
				return site
			}
		}
		return none
	}
}
