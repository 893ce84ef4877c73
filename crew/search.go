package crew

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/schedule"
)

// annealer is simulated annealing on the duties themselves. A move hands some tasks from one duty to another, which hands back
// those in their way: so it swaps tails, swaps pieces, or moves a relief along a block.
//
// A duty may break the rules and a task may be left, at a price that rises while it stays so. To save a driver, it takes one
// duty away and tries to make the rest legal again. All costs are counted in minutes.
type annealer struct {
	*state
	rng         *rand.Rand
	temperature float64

	scale, payWeight float64   // what a unit of cost counts for, and a minute of pay
	taskPrice        []float64 // by node
	slotPrice        []float64 // by slot, for each minute of excess
	planPrice        float64
	basePrice        float64 // of a task that is left

	changed [2]slot
	run     []int32
	after   []float64

	best     []duty
	bestRank rank
	strict   bool // no duty may break a rule. Of very many, some always would
	sheds    bool // it takes a duty away whenever the plan is whole
}

const (
	// A cooling starts within a factor of 3 of so many minutes, and ends cooler by a factor of cooling. Tight rules want it hot, and tight peaks cold.
	hot, cooling = 10, 8
	// A cooling with fewer than fullCooling moves for each task starts cooler, as it would not recover. A move takes about moveTime.
	fullCooling, moveTime = 500, 200 * time.Nanosecond
	// A minute of excess costs at least excessPrice, and any excess counts as excessStep minutes more. A task that is left costs at least leftPrice times its due.
	excessPrice, excessStep, leftPrice = 2, 5, 6
	// Each time that there have been priceMoves for each task, a price is multiplied by priceFall, and by priceRise too if its rule is broken.
	priceMoves, priceRise, priceFall = 8, 1.2, 0.95
	// Where pay is only the second objective, a minute of it counts for so much. It keeps the duties tight.
	slightPay = 0.02
	// Where pay is the cost, it counts for so much until the tasks of a duty that is taken away are placed. At its full weight the rest are too stiff to take the tasks.
	sheddingPay = 0.1
	// A cooling gains little from more than longestCooling moves for each task, so a longer slice makes several. The later ones
	// start up to reheating times hotter, to get away from the plan that the first could not better.
	longestCooling, reheating = 20 * fullCooling, 10
)

// search implements GeneratedProblem.Search: one cooling from the best plan or, in a long slice, several.
func (n *network) search(ctx context.Context, slice hybrid.SearchSlice[duty]) (found []hybrid.Column[duty], err error) {
	if len(n.rows) == 0 {
		return nil, nil
	}
	coolings := max(movesOf(slice)/int64(longestCooling*len(n.rows)), 1)
	slice.Time, slice.Moves = slice.Time/time.Duration(coolings), slice.Moves/coolings
	err = guarded(func() {
		for k := int64(0); k < coolings && ctx.Err() == nil; k++ {
			a, heat := n.newAnnealer(slice, k == 0), float64(hot)
			if k > 0 {
				heat *= math.Pow(reheating, a.rng.Float64())
			}
			if a.cool(ctx, slice, heat); a.best != nil {
				found = n.columns(a.best)
				slice.Start = found
			}
		}
	})
	return found, err
}

func movesOf(slice hybrid.SearchSlice[duty]) int64 {
	return cmp.Or(slice.Moves, int64(slice.Time/moveTime))
}

// newAnnealer starts from a plan. With spare, it may take on a driver though no task is left; a hot cooling would never let that one go.
func (n *network) newAnnealer(slice hybrid.SearchSlice[duty], spare bool) *annealer {
	a := &annealer{state: n.newState(slice.Start), rng: slice.Rand, payWeight: slightPay, planPrice: excessPrice, after: make([]float64, len(n.plan))}
	a.bestRank, a.strict = a.rank(), slice.Climb && len(a.left) == 0 || a.rng.IntN(2) == 0
	for _, j := range n.rows {
		a.basePrice += (n.nodes[j].end - n.nodes[j].start + 1) / float64(len(n.rows))
	}
	switch a.scale = a.basePrice; {
	case n.Objective == Pay:
		a.scale, a.payWeight = 1, 0
	case slice.Second:
		a.scale, a.payWeight = 10*a.scale, 1
	}
	if a.basePrice = leftPrice * max(a.basePrice, (a.scale*a.cost+a.payWeight*a.pay)/float64(len(n.rows))); n.Drivers > 0 {
		a.basePrice = a.scale
	}
	onlyDrivers := n.Objective != Pay && a.bestRank.Cost == float64(len(a.slots))
	switch a.sheds = n.Drivers == 0 && len(a.left) == 0 && !slice.Second && (onlyDrivers || a.rng.IntN(2) == 0); {
	case n.Drivers > 0:
		a.slots = append(a.slots, make([]slot, max(min(n.Drivers-len(a.slots), len(n.rows)), 0))...)
	case !a.sheds && (spare || len(a.left) > 0):
		a.slots = append(a.slots, make([]slot, len(a.left)+1)...)
	}
	a.taskPrice, a.slotPrice = slices.Repeat([]float64{a.basePrice}, len(n.nodes)), slices.Repeat([]float64{excessPrice}, len(a.slots))
	if a.sheds {
		a.shed(slice.Bound)
	}
	return a
}

// shed takes away a duty with little driving, unless the bound shows that the rest cannot do.
func (a *annealer) shed(bound float64) {
	if a.sheds = len(a.slots) > 1 && (a.Objective == Pay || a.bestRank.Cost > float64(len(a.slots)) || float64(len(a.slots)) > bound); !a.sheds {
		return
	}
	if a.Objective == Pay {
		a.scale = sheddingPay
	}
	least, last := a.rng.IntN(len(a.slots)), len(a.slots)-1
	for range len(a.slots) / 2 {
		if k := a.rng.IntN(len(a.slots)); len(a.slots[k].nodes) < len(a.slots[least].nodes) {
			least = k
		}
	}
	moved := a.slots[last]
	moved.nodes = slices.Clone(moved.nodes)
	a.put(last, &slot{})
	if least != last {
		a.put(least, &moved)
	}
	a.slots, a.terms = a.slots[:last], a.countTerms()
}

func (a *annealer) cool(ctx context.Context, slice hybrid.SearchSlice[duty], heat float64) {
	clock, hottest := schedule.Clock{Length: cmp.Or(time.Duration(slice.Moves), slice.Time), Counted: slice.Moves > 0, Began: time.Now()}, heat*math.Pow(3, 2*a.rng.Float64()-1)
	if !a.sheds {
		hottest *= min(float64(movesOf(slice))/float64(len(a.rows))/fullCooling, 1)
	}
	period, looks := priceMoves*int64(len(a.rows)), int64(256)
	if a.Terms != nil || a.judges() { // they may be slow
		looks = 1
	}
	for moves := int64(0); ; moves++ {
		if moves%looks == 0 {
			gone := clock.Gone(time.Duration(moves))
			if gone >= 1 || ctx.Err() != nil {
				return
			}
			if !slice.Climb {
				a.temperature = hottest * math.Pow(1.0/cooling, gone)
			}
		}
		if moves%period == period-1 {
			a.adjustPrices()
		}
		if !a.move() || a.illegal > 0 {
			continue
		}
		r := a.rank()
		if r.less(a.bestRank) && !a.repeats() && !a.onlyRides() {
			a.best, a.bestRank = a.duties(), r
		}
		if a.Objective == Pay && r.Violation == 0 {
			a.scale = 1
		}
		if a.sheds && r.Violation == 0 && (a.Objective != Pay || !a.bestRank.less(r)) && a.crossing == 0 {
			a.shed(slice.Bound)
		}
	}
}

// adjustPrices raises the price of each rule that is broken now, and lets the others fall back.
func (a *annealer) adjustPrices() {
	adjust := func(price *float64, broken bool, least float64) {
		if *price = max(*price*priceFall, least); broken {
			*price = min(*price*priceRise, 1e4*least)
		}
	}
	for k := range a.slots {
		adjust(&a.slotPrice[k], a.slots[k].excess > 0, excessPrice)
	}
	for j := 0; j < len(a.nodes) && a.Drivers == 0; j++ {
		adjust(&a.taskPrice[j], a.covers[j] == 0, a.basePrice)
	}
	adjust(&a.planPrice, a.overPlan(a.used) > 0 || a.terms.Violation > 0 || math.IsInf(a.Crossing, 1) && a.crossings > 0, excessPrice)
}
