package localsearch

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// ListAnnealing is simulated annealing on the whole cost, which it knows only by asking. Each chosen column keeps a candidate
// list: the best columns that have been tried in its place, with what each would cost. A move tries those that may pass, a few
// from other lists, and a few new ones. It suits a problem in which a term is most of the cost. It finds its own temperature.
type ListAnnealing struct{}

// Name returns "list".
func (ListAnnealing) Name() string { return "list" }

const (
	// A list is so long. A move tries at most so many columns from other lists, and at least so many new ones.
	listLength, borrowed, leastNew = 24, 2, 4
	// The temperature is steered so that the mean rise of a move, over the temperature, falls from the one to the other
	// in this share of a cooling. It then falls in a straight line to 0.
	firstActivity, lastActivity, steerUntil = 0.22, 0.06, 0.85
	// A cooling that has fewer moves than this for each place is cooler, as it could not mend all that it would melt.
	fullSweeps = 1000
)

// Search implements [Search].
func (ListAnnealing) Search(_ context.Context, given *Run) error {
	run := given.searcher()
	if run.Over || run.Stopped() {
		return nil
	}
	if run.lists == nil {
		run.lists = newLister(run)
	}
	run.lists.follow()
	run.lists.cool()
	return nil
}

// lister is the state of a ListAnnealing, which lasts from slice to slice.
type lister struct {
	run         *searcher
	e           *mcp.Evaluator
	least, most int
	opaque      bool  // some term gives only a value
	tries       int   // how many new columns a move tries
	order       []int // all the columns, shuffled

	places []place // one for each movable column and, if the size is open, one that is empty
	now    mcp.Score
	t      float64 // the temperature; 0 until there is something to go by
	price  float64 // of a unit of violation
	scale  float64 // the greatest cost that has been seen
	miss   float64 // how far a listed rise has lately been from the true one

	best      []int // of this cooling
	bestScore mcp.Score
	uncounted bool
	countAt   int

	listed []int32 // by column: one more than its index in the list at hand, or 0
	asked  []int64 // by column: the move in which it was last tried
	moves  int64
}

// place is a chosen column, or none, with its candidates.
type place struct {
	column int
	list   []candidate
	next   int // the index in lister.order of the next new column to try
}

// candidate is a column, and what it last would have added to the energy in some place.
type candidate struct {
	column int
	rise   float64
}

func newLister(run *searcher) *lister {
	n := run.Problem.Instance.Columns()
	l := &lister{
		run: run, e: run.Eval, opaque: form.Any(run.Problem.Terms, (*form.Term).Opaque), tries: leastNew, price: 1,
		order: run.Rand.Perm(n), listed: make([]int32, n), asked: make([]int64, n),
	}
	l.least, l.most = run.Problem.Sizes()
	if !run.Given.Counted && !l.opaque && len(l.e.Movable()) > 0 {
		l.tries = max(l.tries, l.deltasForAMove())
	}
	return l
}

// deltasForAMove returns how many deltas take as long as it does to take a column out and put it back.
func (l *lister) deltasForAMove() int {
	const samples, deltas = 4, 16
	move, delta := time.Duration(math.MaxInt64/deltas), time.Duration(math.MaxInt64)
	for k := 0; k < samples && !l.run.Stopped(); k++ {
		out, began := l.e.Movable()[k%len(l.e.Movable())], time.Now()
		l.e.Remove(out)
		from := time.Now()
		for _, j := range l.order[:min(deltas, len(l.order))] {
			if l.e.CanAdd(j) && !l.run.Stopped() {
				l.e.AddDelta(j)
			}
		}
		took := time.Since(from)
		l.e.Add(out)
		move, delta = min(move, time.Since(began)-took), min(delta, took)
	}
	return min(int(deltas*move/max(delta, 1)), len(l.order))
}

// follow brings the places to the Evaluator's selection. A column that stays keeps its list.
func (l *lister) follow() {
	placed := map[int]bool{}
	l.places = slices.DeleteFunc(l.places, func(p place) bool {
		placed[p.column] = p.column != none && l.e.CanRemove(p.column)
		return !placed[p.column]
	})
	columns := slices.Clone(l.e.Movable())
	if l.least < l.most {
		columns = append(columns, none)
	}
	for _, j := range columns {
		if !placed[j] {
			l.places = append(l.places, place{column: j, next: l.run.Rand.IntN(max(len(l.order), 1))})
		}
	}
	l.now = l.e.Score()
	l.best, l.bestScore, l.uncounted, l.countAt = slices.Clone(l.e.Chosen()), l.now, false, 0
}

func (l *lister) energy(s mcp.Score) float64 { return s.Cost + l.price*s.Violation }

func (l *lister) cool() {
	run, forgotten := l.run, false
	for turn := 0; len(l.places) > 0 && len(l.order) > 0 && run.Next(); turn = (turn + 1) % len(l.places) {
		progress := run.Progress()
		if progress > forgetAt && !forgotten {
			l.count()
			l.bestScore, forgotten = mcp.Score{Violation: math.Inf(1)}, true
		}
		switch {
		case run.kicks():
			l.move(run.Rand.IntN(len(l.places)), math.Inf(1))
		case progress > steerUntil:
			l.move(turn, l.t*max(quenchFrom-progress, 0)/(quenchFrom-steerUntil)*run.Rand.ExpFloat64())
		default:
			l.steerHeat(l.move(turn, l.t*run.Rand.ExpFloat64()), progress)
		}
		if l.steerPrice(progress); l.now.Less(l.bestScore) {
			l.best, l.bestScore, l.uncounted = append(l.best[:0], l.e.Chosen()...), l.now, true
		}
		if run.Work >= l.countAt || run.Reaches(l.bestScore) {
			l.count()
		}
	}
	if l.count(); !run.Late() && run.Fault() == nil {
		l.e.Reset(l.best)
	}
}

// steerHeat takes in the rise of a move.
func (l *lister) steerHeat(rise, progress float64) {
	const response, mostActivity, coldest, hottest = 0.13, 3, 1e-300, 1e300
	places := float64(len(l.places))
	if l.t == 0 {
		if l.run.Moves%int64(2*len(l.places)) == 0 {
			l.t = l.firstTemperature()
		}
		return
	}
	sweeps := float64(l.run.Moves) / (progress + 1e-3) / places
	aim := between(firstActivity, lastActivity, progress/steerUntil) * math.Sqrt(min(sweeps/fullSweeps, 1))
	short := aim - min(max(rise, 0)/l.t, mostActivity)
	l.t = min(max(l.t*math.Exp(response*short/math.Sqrt(aim+1e-3)/(places+20)), coldest), hottest)
}

// firstTemperature returns one at which a few of the places would change.
func (l *lister) firstTemperature() float64 {
	var rises []float64
	for _, p := range l.places {
		lowest := math.Inf(1)
		for _, c := range p.list {
			if c.rise > 1e-9*l.now.Cost {
				lowest = min(lowest, c.rise)
			}
		}
		if !math.IsInf(lowest, 1) {
			rises = append(rises, lowest)
		}
	}
	if slices.Sort(rises); rises == nil {
		return 0
	}
	return rises[len(rises)/2] / 4
}

// steerPrice sets the price of breaking the rules, so that they are kept after some of the moves, and at the end. Once no cost
// can outweigh it, it stops rising. The temperature then catches up, and frees a search that no single move brings nearer.
func (l *lister) steerPrice(progress float64) {
	const outweighs, lowest, hurryFrom = 4, 1e-100, 0.8
	rate := 0.15 / float64(len(l.places)+8)
	if l.now.Violation == 0 {
		l.price = max(l.price/(1+rate), lowest)
	} else if l.price*l.now.Violation < outweighs*l.scale {
		l.price *= 1 + rate*(1+20*max(progress-hurryFrom, 0))
	}
}

// count offers the cooling's best to the Run.
func (l *lister) count() {
	const rarity = 40
	run := l.run
	if l.uncounted && l.bestScore.Less(run.Best.Score) && run.Fault() == nil && (!run.Late() || !form.Any(run.Problem.Terms, (*form.Term).Slow)) {
		run.Keep(run.Problem.Evaluate(l.best))
		l.countAt = run.Work + rarity*(run.Problem.Instance.Rows()+len(l.order)+termWork*len(l.best))
	}
	l.uncounted = false
}
