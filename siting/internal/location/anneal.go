package location

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// state is how a search serves the rows of a table.
type state interface {
	// trial makes a random move, unless the energy would rise by allowed or more.
	trial(rng *rand.Rand, allowed float64) (moved bool)
	rowScore() mcp.Score
	// ranks appends each row's place in its list, or none.
	ranks(to []int32) []int32
	// scale is about what it costs to do without a site.
	scale() float64
	// span is how many times hotter a cooling begins than it ends.
	span() float64
	// kick comes between two coolings.
	kick(rng *rand.Rand)
}

// annealing is simulated annealing on a table.
type annealing struct {
	*table
	*selection
	state
	rng     *rand.Rand
	best    snapshot
	savedAt int
	// lackOutside is what the rows that are not in the table lack, where its prices follow a target.
	lackOutside float64
}

// snapshot is a state as the table scores it.
type snapshot struct {
	mcp.Score
	lack        []float64 // of all the rows, and of each group
	open, ranks []int32
}

// origin is where an annealing starts.
type origin struct {
	columns []int
	siteOf  []int32   // by row; nil if that is not known
	ceiling float64   // the least cost that is known with every rule kept
	region  bool      // the table has only a region of the rows
	lack    []float64 // then, under a target: what all of them lack, and each group
}

// originOf returns that at a solution.
func (r *run) originOf(f *found) origin {
	from := origin{columns: f.Columns, ceiling: costToBeat(f.Score), siteOf: slices.Repeat([]int32{none}, r.rows())}
	for _, p := range f.parts {
		from.siteOf[p.Row] = p.Site
	}
	return from
}

func costToBeat(s mcp.Score) float64 {
	if s.Violation > 0 {
		return math.Inf(1)
	}
	return s.Cost
}

func (r *run) newAnnealing(t *table, from origin, rest *mcp.Evaluator, rng *rand.Rand) *annealing {
	a := &annealing{table: t, selection: r.newSelection(t, from.columns, rest), rng: rng}
	switch a.ceiling, a.ledger = from.ceiling, r.newLedger(t, from, &a.work); {
	case r.Capacities == nil:
		a.state = newMedian(t, a.selection)
	case t.sampled || r.divides && a.ledger == nil:
		a.state = newPacking(t, a.selection, nil)
	default:
		a.state = newPacking(t, a.selection, from.siteOf)
	}
	if from.lack != nil && a.ledger != nil {
		copy(a.ledger.lack, from.lack)
		a.ledger.recount()
	} else if from.lack != nil {
		a.lackOutside = max(from.lack[0]-a.rowScore().Cost, 0)
	}
	a.work += setUpWork * (len(t.rows) + len(t.sites))
	a.setPrice(a.scale())
	a.save(&a.best)
	return a
}

// score is that of the whole problem, if the table is whole.
func (a *annealing) score() mcp.Score {
	s, rows := a.selection.score(), a.rowScore()
	if s.Violation += rows.Violation; a.run.weight > 0 {
		s.Cost += rows.Cost
	}
	if a.ledger != nil {
		own := a.ledger.score()
		s.Cost, s.Violation = s.Cost+own.Cost, s.Violation+own.Violation
	} else if a.run.Target != nil {
		s.Violation += max(rows.Cost+a.lackOutside-a.run.Target.MostLacking(), 0)
	}
	return s
}

func (a *annealing) save(to *snapshot) {
	if to.Score, to.open, to.ranks = a.score(), append(to.open[:0], a.open...), a.ranks(to.ranks[:0]); a.ledger != nil {
		to.lack = append(to.lack[:0], a.ledger.lack...)
	} else if a.run.Target != nil {
		to.lack = append(to.lack[:0], a.rowScore().Cost+a.lackOutside)
	}
	if a.savedAt = a.work; to.Violation == 0 && a.run.weight == 0 && to.Cost < a.ceiling {
		a.ceiling = to.Cost
		a.setPrice(a.price)
	}
}

// record saves the state if it is the best. That takes time in the rows, so unless it must, it waits until as much work has gone by.
func (a *annealing) record(must bool) {
	if !must && a.work-a.savedAt < len(a.rows) && a.run.weight > 0 {
		return
	}
	s := a.score()
	if exact.Below(s.Violation, a.best.Violation) || s.Violation <= a.best.Violation &&
		(s.Cost < a.best.Cost*(1-drift) || s.Cost <= a.best.Cost*(1+drift) && len(a.open) < len(a.best.open)) {
		a.save(&a.best)
	}
}

// worth returns a clock that runs on so much work.
func worth(work int) schedule.Clock {
	return schedule.Clock{Length: time.Duration(work), Counted: true}
}

// cool lowers the temperature from heat times the state's scale, and ends with a descent. It stops early if the bound is met, and reports that.
func (a *annealing) cool(ctx context.Context, heat float64, length schedule.Clock, bound float64) (met bool) {
	clock, first := length.Part(length.Length), a.work
	if a.now.Cost > 0 && a.rng.IntN(2) == 0 { // the other terms may be the greater part of the cost
		heat *= 1 + a.now.Cost/float64(len(a.open)+1)/a.scale()
	}
	for gone := 0.0; gone < 1 && ctx.Err() == nil && (a.rest == nil || a.rest.Err() == nil); {
		temperature := heat * a.scale() * math.Pow(a.span(), -gone/(1-descentShare))
		if gone > 1-descentShare {
			temperature = 0
		}
		a.early = gone < earlyShare && heat > 0
		melted := gone >= meltShare || heat == 0 || a.run.weight == 0 // until then it may not have left its start
		for end := a.work + batchWork; a.work < end; {
			if a.trial(a.rng, temperature*a.rng.ExpFloat64()) && melted {
				a.record(false)
			}
		}
		if melted {
			a.record(false)
		}
		if met = a.whole && a.best.Violation == 0 && exact.Meets(bound, a.best.Cost); met {
			break
		}
		gone = clock.Gone(time.Duration(a.work - first))
	}
	a.record(true)
	return met
}

func (a *annealing) err() error {
	if a.rest == nil {
		return nil
	}
	return a.rest.Err()
}

// unlisted returns the rows that a snapshot serves from none of their listed sites, or under capacities from the last of them.
func (a *annealing) unlisted(s *snapshot) (rows []int32) {
	for i, rank := range s.ranks {
		own := &a.rows[i]
		if !math.IsInf(own.beyond, 1) && (rank == none && (own.beyond <= own.neglect || a.run.Least != nil) || a.run.Capacities != nil && int(rank) == len(own.list)-1) {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// count counts a snapshot of a table that was cut from the whole problem.
func (a *annealing) count(ctx context.Context, s *snapshot) (*found, error) {
	r, columns := a.run, a.selection.columns(s.open)
	if !r.divides && !a.sampled {
		return r.countAssigned(ctx, columns, a.sitesAt(s.ranks, r.rows()))
	}
	f, err := r.count(ctx, columns, nil)
	if err != nil || r.Own == nil || r.Capacities == nil {
		return f, err
	}
	var pieces Assignment // the linear program does not see the user's terms
	for i, rank := range s.ranks {
		if own := &a.rows[i]; own.way(rank).site != none {
			pieces = append(pieces, Part{own.row, own.way(rank).site, own.share * r.size(int(own.row)), own.way(rank).distance})
		}
	}
	if pieces = r.joined(pieces); r.Check(pieces, columns) != nil || !r.score(columns, pieces).Less(r.score(columns, f.parts)) {
		return f, nil
	}
	return r.count(ctx, columns, pieces)
}

// countAssigned counts some columns with each row's site. With no capacities, a row goes to its nearest whatever that is.
func (r *run) countAssigned(ctx context.Context, columns []int, siteOf []int32) (*found, error) {
	if r.Capacities == nil {
		return r.count(ctx, columns, nil)
	}
	return r.count(ctx, columns, r.pack(columns, siteOf))
}

// evaluator returns one for the terms that are no costs on columns, or nil if there are none.
func (r *run) evaluator() (*mcp.Evaluator, error) {
	if r.plain {
		return nil, nil
	}
	return mcp.NewEvaluator(r.rest)
}

// descend improves the first selection by a short descent.
func (r *run) descend(ctx context.Context, rng *rand.Rand) error {
	c := r.whole(r.best.Columns)
	c.most = min(c.most, firstEntries)
	t := r.build(ctx, c, false)
	rest, err := r.evaluator()
	if t == nil || err != nil {
		return err
	}
	a := r.newAnnealing(t, r.originOf(r.best), rest, rng)
	if a.cool(ctx, 0, worth(firstSweeps*t.sweep()), 0); a.err() != nil {
		return a.err()
	}
	f, err := a.count(ctx, &a.best)
	r.keep(f, "")
	return err
}

// sweep returns about the work of trying each site once.
func (t *table) sweep() int { return 3*t.entries + trialWork*(len(t.sites)+len(t.rows)+1) }
