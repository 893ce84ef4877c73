package reduce

import (
	"context"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mip/internal/model"
)

// reduceCover goes on where every row must be covered. The only column of a row is fixed, and a row goes if
// it is covered whenever some other is. Each of those can make more columns dominated, so it repeats while it gains much.
func reduceCover(ctx context.Context, part *Part, start []int) (*Part, error) {
	const mostRounds, leastSaving = 8, 0.02
	for range mostRounds {
		a := part.Matrix()
		weights, forced, gone := slices.Clone(a.Weights()), []int{}, 0
		for r, w := range weights {
			if w > 0 && len(a.Row(r)) == 1 {
				forced = append(forced, int(a.Row(r)[0]))
			}
		}
		forced = model.Union(forced)
		for _, r := range impliedRows(ctx, a) {
			weights[r], gone = 0, gone+len(a.Row(int(r)))
		}
		for _, j := range forced {
			gone += len(a.Column(j))
		}
		if float64(gone) <= leastSaving*float64(a.NonZeros()) || len(forced) > part.Select {
			break
		}
		fewer := part.Reweighted(weights)
		fewer.Target = part.Target
		inner, err := Restrict(ctx, fewer, model.Without(model.AllColumns(a.Columns()), forced), forced)
		if err != nil {
			return nil, err
		}
		part = part.Then(inner)
		if inner, err = reduceColumns(ctx, part.Model, part.Lower(start)); err != nil {
			return nil, err
		}
		part = part.Then(inner)
	}
	return part, nil
}

// impliedRows returns rows that have all the columns of another row with a weight, and more. It gives up when that has
// taken many times the work of reading the matrix.
func impliedRows(ctx context.Context, a *matrix.Matrix) (implied []int32) {
	work, found := 1_000_000+10*a.NonZeros(), matrix.NewBitset(a.Rows())
	var others []int32
	for r := 0; r < a.Rows() && work > 0 && ctx.Err() == nil; r++ {
		columns := a.Row(r)
		if len(columns) == 0 || a.Weights()[r] == 0 || found.Has(int32(r)) {
			continue
		}
		others = append(others[:0], a.Column(int(columns[len(columns)-1]))...) // the shortest
		work -= len(others)
		others = slices.DeleteFunc(others, func(s int32) bool { return len(a.Row(int(s))) <= len(columns) || a.Weights()[s] == 0 || found.Has(s) })
		for k := len(columns) - 2; k >= 0 && len(others) > 0; k-- {
			work -= 4 * len(others)
			others = slices.DeleteFunc(others, func(s int32) bool {
				_, has := slices.BinarySearch(a.Column(int(columns[k])), s)
				return !has
			})
		}
		for _, s := range others {
			found.Set(s)
		}
		implied = append(implied, others...)
	}
	return implied
}
