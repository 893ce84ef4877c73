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

// try takes one column away and adds another, either of which may be -1, if that adds less than most to the charge.
// It returns what it would add, or no more than that if it is too much.
func (o *others) try(out, in int, most float64) (rise float64) {
	relief := 0.0
	rise = -o.charge() // what is left of this is the terms that give only a value, which may fall to 0
	for k := range o.Tracked {
		t, delta := &o.Tracked[k], 0.0
		if out >= 0 {
			delta = o.Delta(t, out, false)
		}
		if rise += o.priceOf(t) * (t.Value() + delta); !t.Grows && in >= 0 {
			relief += o.priceOf(t) * (t.Value() + delta)
		}
	}
	if rise-relief >= most {
		return rise - relief
	}
	o.move(out, false)
	for k := 0; k < len(o.Tracked) && in >= 0; k++ {
		rise += o.priceOf(&o.Tracked[k]) * o.Delta(&o.Tracked[k], in, true)
	}
	if rise < most {
		o.move(in, true)
		cost, violation := o.score()
		if rise = cost - o.cost + o.price*(violation-o.violation); rise < most {
			o.cost, o.violation = cost, violation
			return rise
		}
		o.move(in, false)
	}
	o.move(out, true)
	return rise
}

func (o *others) move(column int, add bool) {
	if column >= 0 {
		o.Move(column, add)
	}
}

func (o *others) priceOf(t *form.Tracker) float64 {
	if t.Required {
		return t.Weight + o.price
	}
	return t.Weight
}

// burst returns how many moves may pass between two looks at the clock, if so many could with no other terms.
func (o *others) burst(moves int64, counted bool) int64 {
	const between = 200 * time.Microsecond
	if counted {
		return moves
	}
	return min(moves/4, int64(between/(o.callTime+1))+1)
}
