// Package convex solves problems that have amounts or a boundary. Those terms are convex in the columns, so they have one
// model, with the rows and the linear rules. Its relaxation gives the bound, the prices and the start of a search; branch and
// bound finishes small regions, and proves what it can. Any other term has its say in the search, and when a selection is counted.
package convex

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// Priced is the name of the search. The other steps have the names of their like in package phase1.
const Priced = "priced"

// Steps is the work on one problem.
type Steps struct {
	solve    *host.Solve
	root     *model
	possible bool // it is not known that no selection keeps the rules
	index    func() *index
	workers  []*annealer

	relaxation *relaxation
	guide      point // the relaxation as the searches began; without phase 1, it has only guesses at the prices
	relaxed    bool
	proof      *tree
	regionSize float64
}

// Open makes the model of a solve's problem. It returns nil if ctx ends, or there is no choice to make.
func Open(ctx context.Context, s *host.Solve) (*Steps, error) {
	whole, err := compile(ctx, s.Problem)
	if err != nil {
		return nil, fault.UnlessEnded(ctx, err)
	}
	p := whole.restrict(statesOf(s.Problem))
	t := &Steps{solve: s, root: p.model, possible: p.possible, workers: make([]*annealer, s.Plan.Workers), regionSize: firstRegion}
	for round := 0; round < reductionRounds && t.possible && ctx.Err() == nil; round++ {
		states := make([]state, len(t.root.cost))
		if !t.root.decide(states, !whole.partial) {
			break
		}
		if p = t.root.restrict(states); p.possible {
			t.root = p.model
		}
		t.possible = p.possible
	}
	if !t.possible {
		t.claim(math.Inf(1), host.Counting)
	}
	if len(t.root.cost) == 0 {
		s.Adopt(t.root.selection(nil), host.Counting)
		t.claim(math.Inf(1), host.Counting)
	}
	if len(t.root.cost) == 0 || ctx.Err() != nil {
		return nil, nil
	}
	t.index, t.relaxation = sync.OnceValue(func() *index { return newIndex(t.root) }), newRelaxation(t.root, t.root.newPoint())
	t.guide = point{prices: slices.Clone(t.relaxation.scales)}
	return t, nil
}

// claim takes a bound on the selections that are better than the best.
func (t *Steps) claim(bound float64, by string) {
	s, best := t.solve, t.solve.Solution()
	if bound = t.root.roundUp(bound); best.Violation == 0 {
		bound = min(bound, best.Cost)
	}
	if !s.Impossible() && bound > s.Target() && !(math.IsInf(bound, 1) && host.NearlyKept(best)) {
		s.Claim(bound, by)
	}
}

// Relax is phase 1 before the searches: it solves the relaxation, until that is near enough to guide them or has had its share of the limits.
func (t *Steps) Relax(ctx context.Context, c *schedule.Scheduler) {
	s, r := t.solve, t.relaxation
	if s.Plan.Skips(string(phase1.Lagrange)) {
		return
	}
	clock := schedule.Clock{Length: time.Duration(relaxShare * float64(s.TimeLeft(c))), Counted: s.Plan.Counted(), Began: time.Now()}
	if clock.Counted {
		clock.Length = min(clock.Length, s.ModelWork(host.MoveWork))
	}
	if s.Plan.Stall > 0 {
		clock.Length = min(clock.Length, time.Duration(relaxShare*float64(s.Plan.Stall)))
	}
	t.claim(t.raise(ctx, clock, guideGap, guideIterations), string(phase1.Lagrange))
	t.guide, t.relaxed = t.root.newPoint(), true
	t.guide.set(r.point)
}

// raise goes on with the relaxation until the clock ends, it has had so many iterations, or it is within a share of what the free columns cost.
// It returns the bound.
func (t *Steps) raise(ctx context.Context, clock schedule.Clock, gap float64, iterations int) float64 {
	r, ceiling := t.relaxation, t.root.ceiling()
	for work := r.solve(ctx); ctx.Err() == nil && clock.Left(work) > 0 && !t.near(gap) && r.best.bound <= ceiling && r.iterations < iterations; {
		work += r.solve(ctx)
	}
	if r.best.bound > ceiling {
		return math.Inf(1)
	}
	return r.best.bound
}

func (t *Steps) near(gap float64) bool {
	r, size := t.relaxation, 1.0
	for _, x := range r.x {
		size += x
	}
	return r.iterations > fewestIterations && r.open() <= gap*min(r.usual*size, math.Abs(r.value))
}

// step is a schedule.Step made of two functions.
type step struct {
	ready func(schedule.Snapshot) bool
	run   func(context.Context, schedule.Snapshot, schedule.Budget) (schedule.Outcome, error)
}

func (s step) Ready(now schedule.Snapshot) bool { return s.ready == nil || s.ready(now) }

func (s step) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	return s.run(ctx, now, b)
}

// Add gives a scheduler the steps. Those of phase 1 go on beside the searches, if it has run.
func (t *Steps) Add(c *schedule.Scheduler) {
	s, pass := t.solve, t.root.pass()
	kept := func(now schedule.Snapshot) bool { return now.Best.Violation == 0 }
	entries := []schedule.Entry{
		{Name: Priced, Role: schedule.Annealing, Share: 1, Moves: true, Step: step{nil, t.priced}},
	}
	if roomy := pass*fewestNodes < s.TimeLeft(c); t.relaxed && t.possible {
		entries = append(entries,
			schedule.Entry{Name: string(phase1.Lagrange), Role: schedule.Bound, Share: 1, Step: step{func(schedule.Snapshot) bool { return !t.near(boundGap) && !s.Impossible() }, t.bound}},
			schedule.Entry{Name: string(phase1.Region), Role: schedule.Improve, Share: regionShare, Most: mostRegionShare, Step: step{func(now schedule.Snapshot) bool { return roomy && kept(now) }, t.region}},
			schedule.Entry{Name: string(phase1.Branch), Role: schedule.Proof, Share: proofShare, Eager: true, Step: step{func(now schedule.Snapshot) bool { return roomy && t.provable(now) }, t.prove}},
		)
	}
	s.Add(c, max(firstRoundPasses*pass, firstRoundSweeps*s.SweepTime()), entries...)
}

func (t *Steps) bound(ctx context.Context, _ schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	before := t.relaxation.iterations
	bound := t.raise(ctx, b.Clock, boundGap, math.MaxInt)
	return schedule.Outcome{Work: time.Duration(t.relaxation.iterations-before) * t.relaxation.pass, Keep: func() { t.claim(bound, string(phase1.Lagrange)) }}, nil
}

// provable reports whether the branch and bound is not yet done, and stands a chance. The tree grows with the columns, and with
// how many columns' worth the gap is.
func (t *Steps) provable(now schedule.Snapshot) bool {
	gap := (now.Best.Cost - now.Bound) / t.relaxation.usual
	return (t.proof == nil || len(t.proof.open) > 0) && (now.Pool.Added > 0 || t.solve.Plan.Skips(Priced)) && (now.Best.Violation > 0 || gap*math.Sqrt(float64(len(t.root.cost))) < widestProof || len(t.root.cost) < fewColumns)
}

// prove goes on with the branch and bound on the whole model.
func (t *Steps) prove(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (schedule.Outcome, error) {
	const name = string(phase1.Branch)
	if t.proof == nil {
		warm := t.root.newPoint()
		warm.set(t.guide)
		t.proof = newTree(t.root, warm, now.Bound)
	}
	o := t.search(ctx, t.proof, now, b.Clock, name)
	keep, bound := o.Keep, t.proof.bound()
	o.Progress, o.Keep = t.proof.closed, func() {
		keep()
		t.claim(bound, name)
	}
	return o, nil
}

// search runs a tree for a slice.
func (t *Steps) search(ctx context.Context, on *tree, now schedule.Snapshot, clock schedule.Clock, name string) schedule.Outcome {
	var found mcp.Solution
	if now.Best.Violation == 0 {
		on.cost = min(on.cost, now.Best.Cost)
	}
	work := on.run(ctx, clock, func(columns []int) (counted bool) {
		solution, counted := t.solve.Count(columns)
		if counted && solution.Violation == 0 && solution.Cost < on.cost {
			found, on.cost = solution, solution.Cost
		}
		return counted
	})
	return t.outcome(found, name, work)
}

func (t *Steps) outcome(found mcp.Solution, name string, work time.Duration) schedule.Outcome {
	return schedule.Outcome{Best: host.SelectionOf(found), Work: work, Keep: func() {
		if found.Columns != nil {
			t.solve.Accept(found, name)
		}
	}}
}
