package convex

import (
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/sorted"
)

// others follows the terms that the model does not hold, for one worker. It is in the problem's own columns.
type others struct {
	*form.Set
	chosen          []int
	cost, violation float64
	price           float64       // of a unit of violation
	callTime        time.Duration // of those that give only a value
}

// reset makes the selection some columns, ascending.
func (o *others) reset(columns []int) {
	gone, _, come := sorted.Compare(o.chosen, columns)
	o.BeginMoves(len(gone) + len(come))
	for k, j := range slices.Concat(gone, come) {
		o.Move(j, k >= len(gone))
	}
	o.EndMoves(columns)
	o.Recount(columns)
	o.chosen = columns
	o.cost, o.violation = o.score()
}

func (o *others) score() (cost, violation float64) {
	o.Ask()
	for _, list := range [2][]form.Tracker{o.Tracked, o.Opaque} {
		for k := range list {
			t := &list[k]
			if cost += t.Weight * t.Value(); t.Required {
				violation += t.Value()
			}
		}
	}
	return cost, violation
}

// charge returns what the search is charged for them. No move saves more.
func (o *others) charge() float64 { return o.cost + o.price*o.violation }

// try takes one column away and adds another, either of which may be -1, if that adds less than most to the charge. It returns what it would add.
func (o *others) try(out, in int, most float64) (rise float64) {
	o.swap(out, in)
	cost, violation := o.score()
	if rise = cost - o.cost + o.price*(violation-o.violation); rise < most {
		o.cost, o.violation = cost, violation
	} else {
		o.swap(in, out)
	}
	return rise
}

func (o *others) swap(out, in int) {
	if out >= 0 {
		o.Move(out, false)
	}
	if in >= 0 {
		o.Move(in, true)
	}
}

// burst returns how many moves may pass between two looks at the clock, if so many could with no other terms.
func (o *others) burst(moves int64, counted bool) int64 {
	const between = 200 * time.Microsecond
	if counted {
		return moves
	}
	return min(moves/4, int64(between/(o.callTime+1))+1)
}
