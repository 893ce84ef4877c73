package location

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/engine"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// This file is the steps for a cost that is a sum over the rows. They have the names of their like among the plain steps.

const (
	stepAnneal, stepCore, stepRefine = "table", "core", "refine"
	stepLagrange, stepBranch         = "lagrange", "branch"
	stepRules, stepLevels            = "rules", "threshold"
)

// schedule runs the steps until the solve is over.
func (r *run) schedule(ctx context.Context) {
	t := r.build(ctx, r.whole(r.best.Columns), false)
	if t == nil {
		return
	}
	anneal, core := r.newAnnealer(stepAnneal, t), r.newAnnealer(stepCore, nil)
	refine := &refiner{run: r, sampled: !t.whole, workers: make([]regionWorker, r.host.Workers())}
	branch := &brancher{run: r}
	root := &rootStep{run: r, table: t, core: core, branch: branch}
	boundShare, refineShare := 1.0, 0.5
	if !t.whole { // a pass over all the rows takes long, and only the regions see them all
		boundShare, refineShare = largeBoundShare, largeRefineShare
	}
	r.host.Schedule(ctx, time.Duration(firstSweeps*t.sweep()), []schedule.Entry{
		{Name: stepAnneal, Role: schedule.Annealing, Step: anneal, Share: 1, Moves: true, Begin: anneal.begin},
		{Name: stepCore, Role: schedule.Annealing, Step: core, Share: 1, Moves: true, Begin: core.begin},
		{Name: stepRefine, Role: schedule.Improve, Step: refine, Share: refineShare, Least: refineShare / 4, Moves: true, Begin: refine.begin},
		{Name: stepLagrange, Role: schedule.Bound, Step: root, Share: boundShare, Begin: func(int) { root.best = r.best }},
		{Name: stepBranch, Role: schedule.Proof, Step: branch, Share: 1, Eager: true},
	})
}

// length returns how long a slice may search, so that what it finds is counted by the deadline.
func (r *run) length(b schedule.Budget) span {
	if b.Counted {
		work := b.Length
		if b.Moves > 0 {
			work = min(work, time.Duration(min(b.Moves, int64(schedule.Longest/engine.MoveWork)))*engine.MoveWork)
		}
		return span{work: int(work)}
	}
	if !b.Until.IsZero() {
		b.Length = min(b.Length, time.Until(b.Until)-r.countTime)
	}
	return span{time: max(b.Length, 1)}
}

// outcome returns that of a slice which has done some work. It offers what was found, which may be nil.
func (r *run) outcome(b schedule.Budget, work int, f *found, by string) schedule.Outcome {
	o := schedule.Outcome{Work: time.Duration(work), Moves: max(int64(work)/int64(engine.MoveWork), 1), Keep: func() { r.keep(f, by) }}
	if b.Moves > 0 {
		o.Moves = min(o.Moves, b.Moves)
	}
	if f != nil {
		o.Best = schedule.Selection{Score: schedule.Score(f.Score), Columns: f.Columns}
	}
	return o
}

// annealer is the step that cools a whole selection.
type annealer struct {
	*run
	name    string
	table   *table // nil until the step is ready
	workers []annealWorker
}

type annealWorker struct {
	given, table *table // the step's, and the same with the longer lists that this worker has needed
	rest         *mcp.Evaluator
	best         *found
}

func (r *run) newAnnealer(name string, t *table) *annealer {
	return &annealer{r, name, t, make([]annealWorker, r.host.Workers())}
}

func (s *annealer) Ready(schedule.Snapshot) bool { return s.table != nil }

func (s *annealer) begin(worker int) {
	w := &s.workers[worker]
	if w.best = s.best; w.given != s.table {
		w.given, w.table = s.table, s.table
	}
}

func (s *annealer) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	w := &s.workers[b.Worker]
	if w.rest == nil {
		if w.rest, err = s.evaluator(); err != nil {
			return o, err
		}
	}
	length, from := s.length(b), s.originOf(w.best)
	if !slices.Equal(now.Start.Columns, from.columns) {
		from.columns, from.siteOf = now.Start.Columns, nil
	}
	from.columns = s.fitted(w.table, from.columns)
	a := s.newAnnealing(w.table, from, w.rest, b.Rand)
	coolings := max((length.work+int(length.time))/(mostSweeps*w.table.sweep()), 1)
	for k := 0; k < coolings && a.err() == nil; k++ {
		a.cool(ctx, wholeHeat*math.Pow(heatRange, 2*b.Rand.Float64()-1), span{length.work / coolings, length.time / time.Duration(coolings)}, now.Bound)
	}
	if a.err() != nil {
		return o, a.err()
	}
	f, err := a.count(ctx, &a.best)
	if err != nil {
		return o, err
	}
	o = s.outcome(b, a.work, f, s.name)
	if o.Last = o.Best; s.weight > 0 && (a.last.Violation > a.best.Violation || a.last.Cost > a.best.Cost*(1+drift)) {
		o.Last = schedule.Selection{Score: schedule.Score(a.last.Score), Columns: a.selection.columns(a.last.open)}
	}
	if f.Violation > 0 || f.Cost > a.best.Cost*(1+drift) || s.Capacities != nil || s.Target != nil {
		w.table = s.widen(ctx, w.table, a.unlisted(&a.best))
	}
	return o, nil
}

// fitted returns a selection in which each column that a table lacks has made way for one that it has.
func (r *run) fitted(t *table, columns []int) []int {
	if t.whole {
		return columns
	}
	places := make(map[int]int, len(t.sites))
	for k, site := range t.sites {
		places[int(site)] = k
	}
	var kept, lacking []int
	taken := make([]bool, len(t.sites))
	for _, j := range columns {
		if k, has := places[j]; has {
			kept, taken[k] = append(kept, j), true
		} else {
			lacking = append(lacking, j)
		}
	}
	// The nearest row of each that is lacking tells which of the table's sites are near it.
	nearest := slices.Repeat([]*tableRow{nil}, len(lacking))
	gaps, find := slices.Repeat([]float64{math.Inf(1)}, len(lacking)), r.Finder(distance.List(lacking))
	for i := 0; i < len(t.rows) && lacking != nil; i++ {
		if found := find(int(t.rows[i].row), 1, distance.Anywhere); len(found) > 0 && found[0].Distance < gaps[found[0].Place] {
			nearest[found[0].Place], gaps[found[0].Place] = &t.rows[i], found[0].Distance
		}
	}
	spare := func(k int) bool { return !taken[k] && int(t.sites[k]) < r.Columns }
	for k, j := range lacking {
		at := none
		if nearest[k] != nil {
			if i := slices.IndexFunc(nearest[k].list, func(e entry) bool { return spare(int(e.at)) }); i >= 0 {
				at = int(nearest[k].list[i].at)
			}
		}
		for k := 0; at == none && k < len(taken); k++ {
			if spare(k) {
				at = k
			}
		}
		if at != none {
			j, taken[at] = int(t.sites[at]), true
		}
		kept = append(kept, j)
	}
	slices.Sort(kept)
	return kept
}
