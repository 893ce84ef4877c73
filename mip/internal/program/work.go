package program

import "time"

// This file estimates what a simplex solver's work on a program takes. A limit on nodes does not stop the first LP, and a
// limit on pivots takes no account of their size. On 17 covering models of 100 to 6,000 constraints, CBC 2.10.8 made
// up to 8 pivots for each constraint, and on all but one a pivot took within about a factor of 3 of this estimate.

// FirstPivots returns about how many pivots the first LP takes.
func (p Program) FirstPivots() int64 {
	const perConstraint = 4
	return perConstraint * int64(p.Constraints())
}

// PivotTime returns about how long one pivot takes.
func (p Program) PivotTime() time.Duration {
	const perConstraint, perEntry = 150 * time.Nanosecond, 4 * time.Nanosecond
	a := p.Matrix()
	entries := a.NonZeros()
	if p.rules != nil {
		entries = 0
		for r := range a.Rows() {
			entries += len(a.Row(r)) * int(p.first[r+1]-p.first[r])
		}
	}
	entries += a.Columns()*(1+len(p.Budgets)) + 3*len(p.Pairs)
	return time.Duration(p.Constraints())*perConstraint + time.Duration(entries)*perEntry
}
