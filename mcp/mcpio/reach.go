package mcpio

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/sorted"
)

// nearestFew is the columns that are nearest to a row but out of its reach, the nearest first. A distance of 0 is none.
type nearestFew [4]struct {
	column   int // below 0 for an existing site
	distance float64
}

func (f *nearestFew) offer(column int, distance float64) {
	k := len(f)
	for k > 0 && (f[k-1].distance == 0 || distance < f[k-1].distance) {
		k--
	}
	if k < len(f) {
		copy(f[k+1:], f[k:])
		f[k].column, f[k].distance = column, distance
	}
}

// RadiusToReach returns, for each of some rows that no allowed column covers, how far it is to the nearest site that is not
// forbidden. It is +Inf where that is not known: the file has no distances, or a table's four nearest are all forbidden.
func (f *File) RadiusToReach(rows, forbidden []int) []float64 {
	radii, forbidden := slices.Repeat([]float64{math.Inf(1)}, len(rows)), sorted.Union(forbidden)
	if p := f.Places; f.beyond == nil && f.distances == nil && f.distance() != nil && len(rows) > 0 {
		sites := pick(p.Columns, sorted.Without(sorted.All(len(p.Columns)), forbidden))
		if f.Existing != nil && f.Existing.Places != nil {
			sites = append(sites, f.Existing.Places.Columns...)
		}
		tree := p.tree(sites)
		for k := 0; k < len(rows) && len(sites) > 0; k++ {
			radii[k] = p.along(math.Sqrt(tree.nearest(p.position(p.Rows[rows[k]]), math.Inf(1))))
		}
	}
	for k, row := range rows {
		for i := 0; row < len(f.beyond) && i < len(nearestFew{}); i++ {
			near := f.beyond[row][i]
			if _, barred := slices.BinarySearch(forbidden, near.column); !barred && near.distance > 0 {
				radii[k] = min(radii[k], near.distance)
			}
		}
	}
	return radii
}
