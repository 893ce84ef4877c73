package location

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// This file is the steps for a cost that is a sum over the rows. They have the names of their like among the plain steps.

const (
	stepAnneal, stepCore, stepRefine    = "table", "core", "refine"
	stepLagrange, stepBranch            = "lagrange", "branch"
	stepRules, stepLevels, stepDisperse = "rules", "threshold", "tabu"
)

// schedule runs the steps until the solve is over.
func (r *run) schedule(ctx context.Context) {
	t := r.build(ctx, r.whole(r.best.Columns), false)
	if t == nil {
		return
	}
	anneal, core := r.newAnnealer(stepAnneal, t), r.newAnnealer(stepCore, nil)
	refine := &refiner{run: r, sampled: !t.whole, workers: make([]regionWorker, r.host.Plan.Workers)}
	branch := &brancher{run: r}
	unguided := *r
	unguided.unguided = r.followed()
	root := &rootStep{run: r, bounded: &unguided, table: t, core: core, branch: branch}
	boundShare, refineShare := wholeBoundShare, wholeRefineShare
	role, boundRole := schedule.Annealing, schedule.Bound
	if !t.whole { // only the regions see all the rows, so no long cooling is to crowd them out
		role, boundRole, boundShare, refineShare = schedule.Improve, schedule.Proof, sampledBoundShare, sampledRefineShare
	}
	r.host.run(ctx, 1, time.Duration(firstSweeps*t.sweep()), []schedule.Entry{
		{Name: stepAnneal, Role: role, Step: anneal, Share: 1, Moves: true, Begin: anneal.begin},
		{Name: stepCore, Role: schedule.Annealing, Step: core, Share: 1, Moves: true, Begin: core.begin},
		{Name: stepRefine, Role: schedule.Improve, Step: refine, Share: refineShare, Least: refineShare / 4, Moves: true, Begin: refine.begin},
		{Name: stepLagrange, Role: boundRole, Step: root, Share: boundShare, Eager: !t.whole, Begin: func(int) { root.best = r.best }},
		{Name: stepBranch, Role: schedule.Proof, Step: branch, Share: 1, Eager: true},
	})
}

// length returns how long a slice may search, so that what it finds is counted by the deadline.
func (r *run) length(b schedule.Budget) schedule.Clock {
	if b.Counted && b.Moves > 0 {
		b.Length = min(b.Length, time.Duration(min(b.Moves, int64(schedule.Longest/host.MoveWork)))*host.MoveWork)
	} else if !b.Counted && !b.Until.IsZero() {
		b.Length = min(b.Length, time.Until(b.Until)-r.countTime)
	}
	return b.Part(max(b.Length, 1))
}

// timer tells when a slice of a step that counts its own work is over.
func timer(ctx context.Context, clock schedule.Clock, work *int) (going func() bool) {
	first := *work
	return func() bool { return ctx.Err() == nil && clock.Left(time.Duration(*work-first)) > 0 }
}

// outcome returns that of a slice which has done some work. It offers what was found, crossed with the best if that has changed since.
func (r *run) outcome(ctx context.Context, b schedule.Budget, work int, start, f *found, by string) schedule.Outcome {
	o := schedule.Outcome{Work: time.Duration(work), Moves: max(int64(work)/int64(host.MoveWork), 1)}
	if o.Best = (schedule.Selection{Score: schedule.Score(f.Score), Columns: f.Columns}); b.Moves > 0 {
		o.Moves = min(o.Moves, b.Moves)
	}
	o.Keep = func() {
		if r.best != start && f != start && (b.Until.IsZero() || time.Until(b.Until) > r.countTime) {
			both, _ := r.better(context.WithoutCancel(ctx), r.best, f) // a faulty term fails the next slice too
			r.keep(both, by)
		}
		r.keep(f, by)
	}
	return o
}

// annealer is the step that cools a whole selection.
type annealer struct {
	*run
	name    string
	table   *table    // nil until the step is ready
	opened  []opening // nil, or a solution of the linear program to start from
	workers []annealWorker
}

// opening says how far a column is open.
type opening struct {
	column int
	share  float64
}

type annealWorker struct {
	given, table *table // the step's, and the same with the longer lists that this worker has needed
	rest         *mcp.Evaluator
	best         *found
	opened       []opening
}

func (r *run) newAnnealer(name string, t *table) *annealer {
	return &annealer{run: r, name: name, table: t, workers: make([]annealWorker, r.host.Plan.Workers)}
}

func (s *annealer) Ready(schedule.Snapshot) bool { return s.table != nil }

func (s *annealer) begin(worker int) {
	w := &s.workers[worker]
	if w.best, w.opened = s.best, s.opened; w.given != s.table {
		w.given, w.table = s.table, s.table
	}
}

// Run cools again and again, for lengths and from heats that it draws, and crosses each result with the best.
func (s *annealer) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	w := &s.workers[b.Worker]
	if w.rest == nil {
		if w.rest, err = s.evaluator(); err != nil {
			return o, err
		}
	}
	best, length, work := w.best, s.length(b), 0
	var last *found
	for again := false; ; again = true {
		from, heat := s.originOf(best), wholeHeat*math.Pow(heatRange, 2*b.Rand.Float64()-1)
		gentle := b.Rand.Float64() < gentleShare
		switch {
		case gentle:
			heat *= gentleHeat
		case w.opened != nil && b.Rand.Float64() < roundShare:
			from.columns, from.siteOf, heat = s.rounded(w.opened, best.Columns, b.Rand), nil, heat*roundHeat
		}
		from.columns = s.fitted(w.table, from.columns)
		a := s.newAnnealing(w.table, from, w.rest, b.Rand)
		if again && !gentle {
			a.kick(b.Rand)
		}
		if s.weight > 0 { // its start is known, and only what comes of the cooling is news
			a.best.Violation = math.Inf(1)
		}
		left, own := max(length.Left(time.Duration(work)), 1), time.Duration(leastSweeps*math.Pow(mostSweeps/leastSweeps, b.Rand.Float64())*float64(w.table.sweep()))
		if left < 2*own {
			own = left
		}
		met := a.cool(ctx, heat, length.Part(own), now.Bound)
		if a.err() != nil {
			return o, a.err()
		}
		if last, err = a.count(ctx, &a.best); err != nil {
			return o, err
		}
		if work += a.work + countWork*s.rows(); last.Violation > 0 || last.Cost > a.best.Cost*(1+drift) || s.Capacities != nil || s.Target != nil || s.Own != nil {
			w.table = s.widen(ctx, w.table, a.unlisted(&a.best))
		}
		if best, err = s.better(ctx, best, last); err != nil {
			return o, err
		}
		if own == left || ctx.Err() != nil || met && exact.Meets(now.Bound, costToBeat(best.Score)) {
			break
		}
	}
	o = s.outcome(ctx, b, work, w.best, best, s.name)
	if o.Last = o.Best; s.weight > 0 {
		o.Last = schedule.Selection{Score: schedule.Score(last.Score), Columns: last.Columns}
	}
	return o, nil
}

// rounded draws a selection of some other's size or, if the rows cost nothing, of the linear program's. In it
// each free column is as often as the program opens it. It is systematic sampling, so each neighbourhood of the list gets as many as it should, to within one.
func (r *run) rounded(opened []opening, other []int, rng *rand.Rand) []int {
	sum, wanted := 0.0, len(other)-len(r.fixed)
	for _, o := range opened {
		sum += o.share
	}
	if r.weight == 0 {
		wanted = min(max(int(math.Ceil(sum)), r.least-len(r.fixed)), r.most-len(r.fixed))
	}
	size := wanted + len(r.fixed)
	columns, passed := slices.Clone(r.fixed), rng.Float64()
	for _, o := range opened {
		if passed += o.share * float64(wanted) / sum; passed >= 1 && len(columns) < size {
			columns, passed = append(columns, o.column), passed-1
		}
	}
	if len(columns) < size {
		return other
	}
	return sorted.Union(columns)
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
