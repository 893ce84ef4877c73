package location

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/sorted"
)

// This file is partition crossover. The difference between two solutions falls into changes that share no row. Each can be
// taken or left by itself, so long as the size still fits. Two coolings of a large problem are each better in some places.

// difference is one such change.
type difference struct {
	root int32
	rise float64 // in the cost; it may turn out less
	more int     // columns
}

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
	root, rowRoot := r.link(ours, theirs, slices.Concat(dropped, added))
	all, at := []difference(nil), map[int32]int{}
	book := func(root int32, rise float64, more int) {
		if _, seen := at[root]; !seen {
			at[root], all = len(all), append(all, difference{root: root})
		}
		all[at[root]].rise, all[at[root]].more = all[at[root]].rise+rise, all[at[root]].more+more
	}
	for k, f := range []*found{a, b} {
		sign := float64(2*k - 1)
		for _, j := range [][]int{dropped, added}[k] {
			book(root(int32(j)), sign*r.costs[j], 2*k-1)
		}
		for _, p := range f.parts {
			if row := int(p.Row); rowRoot(row) != none {
				price := r.price(row, p.Distance)
				if ours[row] == none || theirs[row] == none {
					price -= r.neglect(row, func() float64 { return p.Distance })
				}
				book(rowRoot(row), sign*r.weight*price, 0)
			}
		}
	}
	taken, rise := cheapestChanges(all, r.least-len(a.Columns), r.most-len(a.Columns))
	if !exact.Below(a.Cost+rise+drift*a.Cost, a.Cost) {
		return a, nil
	}
	left := func(j int) bool { return !taken[root(int32(j))] }
	columns := sorted.Union(sorted.Without(a.Columns, slices.DeleteFunc(dropped, left)), slices.DeleteFunc(added, left))
	for row := range ours {
		if taken[rowRoot(row)] {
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
// capacity ties its rows together. It returns the root of a site, and that of a row, which is none if the row is in no change.
func (r *run) link(ours, theirs []int32, differing []int) (root func(site int32) int32, rowRoot func(row int) int32) {
	parent, joins := distance.All(r.sites()), slices.Repeat([]bool{r.Capacities != nil}, r.sites())
	for _, j := range differing {
		joins[j] = true
	}
	root = func(site int32) int32 {
		for ; parent[site] != site; site = parent[site] {
			parent[site] = parent[parent[site]]
		}
		return site
	}
	for row, a := range ours {
		if b := theirs[row]; a != b && a != none && b != none && joins[a] && joins[b] {
			parent[root(a)] = root(b)
		}
	}
	return root, func(row int) int32 {
		for _, site := range [2]int32{ours[row], theirs[row]} {
			if ours[row] != theirs[row] && site != none && joins[site] {
				return root(site)
			}
		}
		return none
	}
}

// cheapestChanges returns the roots of those that lower the cost most, while they add from least to most columns. It is dynamic programming on that number.
func cheapestChanges(all []difference, least, most int) (taken map[int32]bool, rise float64) {
	type path struct {
		rise   float64
		root   int32
		before *path
	}
	var best [2*mostSwing + 1]*path // by the columns added, from -mostSwing
	best[mostSwing] = &path{}
	for _, d := range all {
		before := best
		for k, p := range before {
			if to := k + d.more; p != nil && to >= 0 && to < len(best) && (best[to] == nil || p.rise+d.rise < best[to].rise) {
				best[to] = &path{p.rise + d.rise, d.root, p}
			}
		}
	}
	last := &path{rise: math.Inf(1)}
	for k, p := range best {
		if p != nil && k-mostSwing >= least && k-mostSwing <= most && p.rise < last.rise {
			last = p
		}
	}
	taken, rise = map[int32]bool{}, last.rise
	for ; last.before != nil; last = last.before {
		taken[last.root] = true
	}
	return taken, rise
}
