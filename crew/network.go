package crew

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
)

// This file is the timetable and the rules in the form that the pricer and the search read.

// node is a task, numbered in order of time.
type node struct {
	start, end float64
	on, off    float64 // the minutes of sign-on before it, and of sign-off after it
	onward     float64 // the user's cost of going on to next, or +Inf if a driver cannot
	from, to   int32
	next, last int32 // in its block: the task after it and the one before, or none
	row        int32 // in the covering problem, or none if it is left out

	startTick, endTick int // as the completion tables count time

	takes, leaves         bool // a driver may take over its vehicle before it, and leave it after
	mealBefore, mealAfter bool // it starts at a meal place, and ends at one
	task                  *Task
}

const none = -1

// limits are the rules of a duty, with +Inf for no limit.
type limits struct {
	signOn, signOff, minSpread, minChange, minBreak, maxBreak, unpaidOver float64
	spread, work, driving, unbroken, piece, pieces, splits                float64
	minMeal, fasting, mostTravel                                          float64
}

// network never changes once its rows are set.
type network struct {
	Problem
	limits
	nodes   []node
	rows    []int32 // the node of each row
	places  []string
	minutes []float64 // of travel, by the place left and the place reached
	depots  []int32
	byPlace []int32    // the nodes by the place that they start from, and then in order
	windows [][]window // by node
	plan    []planRule
	own     []OwnRule
	old     oldRuns

	waits       [waits]bool // the kinds that there are
	mealInPiece bool        // some meal is no break

	unfinished bool
}

func newNetwork(ctx context.Context, p Problem) (*network, error) {
	d := p.Rules.Duty
	n := &network{Problem: p, limits: limits{
		d.SignOn, d.SignOff, d.MinSpread, d.MinChange, limit(d.MinBreak), limit(d.MaxBreak), limit(d.UnpaidBreakOver),
		limit(d.MaxSpread), limit(d.MaxWork), limit(d.MaxDriving), limit(d.MaxDrivingWithoutBreak), limit(d.MaxPiece), limit(d.MaxPieces), limit(d.MaxSplits),
		limit(d.MinMeal), limit(d.MaxWithoutMeal), limit(d.MaxTravel),
	}, own: p.ownRules()}
	numbers := map[string]int32{}
	number := func(place string) int32 {
		if _, known := numbers[place]; !known {
			numbers[place], n.places = int32(len(n.places)), append(n.places, place)
		}
		return numbers[place]
	}
	last, meals, reliefs := map[string]int32{}, p.placesOf(d.MealPlaces), p.placesOf(d.ReliefPlaces)
	for i, k := range p.order() {
		task := &p.Tasks[k]
		n.nodes = append(n.nodes, node{
			start: task.Start, end: task.End, on: d.SignOn + task.SignOn, off: d.SignOff + task.SignOff, onward: math.Inf(1), from: number(task.From), to: number(task.To),
			next: none, last: none, row: none, takes: true, leaves: true, mealBefore: meals.has(task.From), mealAfter: meals.has(task.To), task: task,
		})
		if before, ok := last[task.Block]; ok && task.Block != "" {
			n.nodes[before].next, n.nodes[i].last = int32(i), before
			n.nodes[before].leaves, n.nodes[i].takes = reliefs.has(n.nodes[before].task.To), reliefs.has(task.From)
		}
		last[task.Block] = int32(i)
	}
	for _, depot := range d.Depots {
		_, known := numbers[depot]
		if !known && len(p.Tasks) > 0 && !slices.ContainsFunc(p.Travel, func(t Travel) bool { return t.From == depot }) {
			return nil, fault.Invalid("no task starts or ends at the depot %q, and no travel leaves it; the places are %s", depot, listed(n.places))
		}
		n.depots = append(n.depots, number(depot))
	}
	if len(n.places) > MostPlaces {
		return nil, fault.Invalid("the tasks start and end at %d places, and the most is %d", len(n.places), MostPlaces)
	}
	n.minutes = slices.Repeat([]float64{math.Inf(1)}, len(n.places)*len(n.places))
	for _, t := range p.Travel {
		from, left := numbers[t.From]
		if to, reached := numbers[t.To]; left && reached {
			n.minutes[int(from)*len(n.places)+int(to)] = t.Minutes
		}
	}
	for place := range n.places {
		n.minutes[place*len(n.places)+place] = 0
	}
	n.plan = n.planRules()
	return n, guarded(func() { n.findWindows(ctx) })
}

func (n *network) travel(from, to int32) float64 { return n.minutes[int(from)*len(n.places)+int(to)] }

func (n *network) idle(a, b *node) float64 { return b.start - a.end - n.travel(a.to, b.from) }

func (n *network) isSplit(idle float64) bool { return idle >= n.minBreak && idle > n.unpaidOver }

func (n *network) isMeal(a, b *node, idle float64) bool {
	return idle >= n.minMeal && (a.mealAfter || b.mealBefore)
}

// extraOf returns what CostRules charge for a link.
func (n *network) extraOf(a, b *node, change bool) float64 {
	c := &n.Rules.Cost
	extra := c.PerTravelMinute * n.travel(a.to, b.from)
	if change {
		extra += c.PerChange
	}
	if n.isSplit(n.idle(a, b)) {
		extra += c.PerSplit
	}
	return extra
}

// back returns the travel from a duty's last task to its home.
func (n *network) back(i, home int32) float64 {
	if home == none {
		return 0
	}
	return n.travel(n.nodes[i].to, home)
}

// leastPay returns the pay of a duty or, if a rule of the user's replaces that, a number that it is not below.
func (n *network) leastPay(work, spread float64) float64 {
	if !n.ownPay() {
		return n.Rules.Pay.of(work, spread)
	}
	least := n.own[0].leastPay(max(work, 0))
	if !form.Valid(least) {
		panic(form.Fault(n.own[0].name, "its LeastPay is %v for a work of %v; %s", least, work, form.Want(least)))
	}
	return least
}

func (n *network) ownPay() bool { return n.own != nil && n.own[0].leastPay != nil }

// stays reports whether the next task of a block is in the same piece.
func (n *network) stays(i int32) bool {
	a := &n.nodes[i]
	if a.next == none {
		return false
	}
	idle := n.idle(a, &n.nodes[a.next])
	return idle >= 0 && idle < n.minBreak
}

// follows reports whether there is time to get from one task to another.
func (n *network) follows(i, j int32) bool {
	a := &n.nodes[i]
	idle := n.idle(a, &n.nodes[j])
	return j > i && (idle >= n.minChange || a.next == j && idle >= 0)
}

// homes returns the places at which a duty that starts with a task can sign on; or none, if it need not come back.
func (n *network) homes(first int32) []int32 {
	switch {
	case n.depots != nil:
		return n.depots
	case n.Rules.Duty.ReturnToStart:
		return []int32{n.nodes[first].from}
	}
	return []int32{none}
}
