package mcp

import (
	"context"
	"iter"
	"slices"
)

// Exchange puts in the place of a movable column the one that lowers the [Evaluator.Score] most or, if the problem allows fewer
// and that is better still, none. Given -1, it likewise adds one if the problem allows more. It returns what is then in the
// place: the same, if nothing is better, and -1 for none. The selection must be full. If ctx ends, it settles for the best so far.
func (e *Evaluator) Exchange(ctx context.Context, column int) int {
	const rounding = 1e-9 // a delta that mends a rule may leave so much of the violation
	if _, most := e.problem.Sizes(); column < 0 && len(e.chosen) == most {
		return -1
	}
	best, bar := column, e.Score()
	if column >= 0 {
		if e.Remove(column); e.Full() && e.Floor().Less(bar) && e.Score().Less(bar) {
			best, bar = -1, e.Score()
		}
	}
	floor := e.Floor()
	for j := range e.hopeful(ctx, column, bar) {
		if !e.going(ctx) {
			break
		}
		delta := e.AddDelta(j)
		least := Score{floor.Cost + delta.Cost, max((1-rounding)*floor.Violation+delta.Violation, 0)}
		if j == column || !least.Less(bar) {
			continue
		}
		if e.Add(j); e.Score().Less(bar) {
			best, bar = j, e.Score()
		}
		e.Remove(j)
	}
	if best >= 0 {
		e.Add(best)
	}
	return best
}

// hopeful yields the columns that can be added, but for those that cover too little to bring the score below bar, now that out has gone.
func (e *Evaluator) hopeful(ctx context.Context, out int, bar Score) iter.Seq[int] {
	if e.gains == nil {
		e.gains = newGainTable(e.m)
	}
	e.gains.update(ctx, e.m, e.bare)
	floor, least := e.Floor(), int32(0)
	if bar.Violation == 0 {
		least = e.leastGain(Score{bar.Cost - floor.Cost, -e.rowScore().Violation}, e.Reducible())
	}
	return func(yield func(int) bool) {
		if e.problem.CoverAll && bar.Violation == 0 && e.rowScore().Violation > 0 { // each row that it has left must be covered again
			rows := e.m.Column(out)
			for _, j := range e.m.Row(int(rows[slices.IndexFunc(rows, e.bare.Has)])) {
				if e.CanAdd(int(j)) && !yield(int(j)) {
					return
				}
			}
			return
		}
		for j := e.nextColumn(0, 0, least); j < e.m.Columns() && yield(j); {
			j = e.nextColumn(0, j+1, least)
		}
	}
}
