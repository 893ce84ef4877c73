package colgen

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// This file is one call of SolveGenerated: its state, and the steps that it gives the scheduler.

const stepGenerate, stepDive, stepPool, stepBranch, stepSearch = "generate", "dive", "pool", "branch", "search"

// generation is the state of one call of SolveGenerated. Its solve has the limits, the bound and the best score, on an instance with no columns.
// The other fields belong to the scheduler's goroutine: a step reads them through a view, and changes them in its outcome's Keep.
type generation[T any] struct {
	Problem[T]
	*host.Solve
	inst    *mcp.Instance // it has the rows' weights
	listed  SolveListed
	chosen  *selection[T] // the best
	relaxed [2]*relaxation[T]
	near    [2]bool // that relaxation is good enough to dive by
	dived   [2]bool // a dive by it has freed every column
	proof   *proof[T]
	bounded bool // the relaxation of the cost is about solved
	rested  bool // the cost has stood still for long
	status  schedule.Status

	thenProven bool // no selection that costs no more has a lower second objective
}

// view is the state as a slice begins.
type view[T any] struct {
	best    *selection[T]
	bound   float64
	relaxed [2]*relaxation[T] // of the cost and of the second objective; nil until dives may begin
	near    [2]bool           // it is fit for large dives
	dived   [2]bool
	proof   *proof[T]
	proven  bool          // the cost can fall no further
	second  bool          // the second objective is due
	left    time.Duration // of each worker
}

func (g *generation[T]) view() view[T] {
	now := g.status
	v := view[T]{best: g.chosen, bound: g.Goal(), dived: g.dived, proof: g.proof, proven: g.Optimal(), left: now.Left}
	gone := float64(now.Clock) / float64(now.Clock+now.Left+1)
	v.second = g.Then && g.chosen.Violation == 0 && (v.proven || g.rested || gone > host.FirstShare && (g.near[0] || g.relaxed[0] == nil))
	for k := range v.relaxed {
		if v.near[k] = g.near[k] || k == 0 && gone > lateShare; (v.near[k] || gone > earlyShare) && (k == 0 || v.second) {
			v.relaxed[k] = g.relaxed[k]
		}
	}
	return v
}

// Solve is hybrid.SolveGenerated.
func Solve[T any](ctx context.Context, p Problem[T], plan host.Plan, began time.Time, listed SolveListed) (Result[T], error) {
	g, err := newGeneration(p, plan, began)
	if err != nil {
		return Result[T]{}, err
	}
	warnings, err := plan.Check(g.Declare(g.Given))
	if err != nil {
		return Result[T]{}, err
	}
	g.listed = listed
	limited, cancel := g.WithDeadline(ctx)
	defer cancel()
	if g.Guard(limited, `"set-up"`, func() error { return g.Begin(limited) }); !g.Faulty() {
		g.Answer(limited, 1)
	}
	result, err := g.result(ctx)
	result.Warnings = append(result.Warnings, warnings...)
	return result, err
}

// Declare implements host.Engine.
func (*generation[T]) Declare(mcp.Problem) host.Declaration {
	return host.Declaration{
		For: "generated ones", Steps: []string{stepGenerate, stepDive, stepPool, stepBranch, stepSearch},
		Takes: host.WithSolver | host.WithFormulation | host.WithSplit, Refuses: host.WithStart | host.WithAlternatives | host.WithSearch | host.WithWholeModel,
	}
}

func newGeneration[T any](p Problem[T], plan host.Plan, began time.Time) (*generation[T], error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	inst, err := mcp.New(p.Rows, nil, mcp.WithWeights(p.Weights))
	if err != nil {
		return nil, err
	}
	p.SelectMax = cmp.Or(p.SelectMax, p.Rows)
	g := &generation[T]{Problem: p, inst: inst}
	g.Solve = host.New(g, mcp.Problem{Instance: inst}, plan, began)
	for row := 0; row < p.Rows && !p.CoverAll; row++ {
		if !g.inUnits(inst.Weight(row)) {
			return nil, fault.Invalid("row %d weighs %v, which is no multiple of the Unit, %v", row, inst.Weight(row), p.Unit)
		}
	}
	if len(p.Start) > p.SelectMax {
		return nil, fault.Invalid("the Start has %d columns, but at most %d are to be selected", len(p.Start), p.SelectMax)
	}
	if _, err := g.admit(p.Start); err != nil {
		return nil, fault.Invalid("the Start: %v", err)
	}
	return g, nil
}

// Improve implements host.Engine. The paper's methods run the phases one after the other.
func (g *generation[T]) Improve(ctx context.Context, _ *host.Solve) error {
	p := g.Plan
	if p.Phase2 = p.Phase2 && g.Search != nil; p.Phase1 && p.Phase2 && !p.Adaptive {
		first, cancel := g.Share(ctx, p.Split)
		defer cancel()
		moves := min(max(host.ShareOf(p.Iterations, p.Split), 1), p.Iterations)
		g.runPhase(first, true, false, moves)
		if p.Phase1, p.Iterations = false, p.Iterations-moves; p.Counted() != g.Plan.Counted() { // no moves are left
			return nil
		}
	}
	g.runPhase(ctx, p.Phase1, p.Phase2, p.Iterations)
	return nil
}

// First implements host.Engine. It counts the given selection. Failing one, it adds greedily what the pricer gives when only the uncovered rows have prices.
func (g *generation[T]) First(ctx context.Context, _ *host.Solve, _ []int) error {
	columns, _ := g.admit(g.Start)
	first, err := g.count(columns)
	if err != nil {
		return err
	}
	g.offer(first, host.Start)
	g.Prove(g.roundUp(g.Bound), host.Start)
	m := g.newMaster(&relaxation[T]{prices: Prices[T]{Rows: make([]float64, g.Rows), Rules: make([]float64, len(g.Rules)), Cost: 1}}, nil, nil)
	m.prices.Workers = g.Plan.Workers
	for price := 1.0; g.Start == nil && len(m.open) > 0 && len(m.held) < g.SelectMax && price < math.MaxInt64 && ctx.Err() == nil; {
		for _, row := range m.open {
			if m.prices.Rows[row] = price; !g.CoverAll {
				m.prices.Rows[row] = g.inst.Weight(row)
			}
		}
		_, columns, err := g.price(ctx, m.prices)
		if err != nil {
			return err
		}
		columns = slices.DeleteFunc(columns, func(c *column[T]) bool { return !(m.prices.Reduced(c.Column) < 0) || m.known[c.key] })
		if len(columns) > 0 {
			m.hold([]*column[T]{slices.MinFunc(columns, func(a, b *column[T]) int {
				return cmp.Compare(m.prices.Reduced(a.Column), m.prices.Reduced(b.Column))
			})})
		} else if price *= 16; !g.CoverAll {
			break
		}
	}
	if len(m.held) > 0 {
		if first, err = g.pruned(m.held); err == nil {
			g.offer(first, host.Greedy)
		}
	}
	return err
}

// offer keeps a selection if it is as good as the best. Taking one that is only as good lets the steps drift.
func (g *generation[T]) offer(s *selection[T], by string) {
	if g.chosen != nil && g.chosen.less(s) {
		return
	}
	better := g.chosen != nil && s.less(g.chosen)
	g.rested = g.rested && !s.Less(g.chosen.Score)
	if (better || g.chosen == nil) && g.Improved != nil && !g.Faulty() {
		g.Fail(fault.Stage(`"Improved"`, fault.Guard(func() error { g.Improved(s.given()); return nil })))
	}
	if g.chosen = s; !g.Offer(mcp.Solution{Columns: []int{}, Score: s.Score}, by) && better && g.Gained != nil {
		g.Gained()
	}
}

// forScheduler returns a score in which a gain in the second objective shows.
func (s *selection[T]) forScheduler() schedule.Selection {
	return schedule.Selection{Columns: []int{}, Score: schedule.Score{Cost: s.Cost + 1e-7*s.then, Violation: s.Violation}}
}

// outcome returns that of a slice which changed one selection into another. If the best has changed meanwhile in other columns, both changes are tried together.
func (g *generation[T]) outcome(from, to *selection[T], by string, work time.Duration, b schedule.Budget) schedule.Outcome {
	o := schedule.Outcome{Best: to.forScheduler(), Work: work, Moves: max(movesIn(work), 1)}
	if b.Moves > 0 {
		o.Moves = min(o.Moves, b.Moves)
	}
	o.Keep = func() {
		if to == from {
			return
		}
		merged := mergeChanges(from.columns, to.columns, g.chosen.columns)
		if g.offer(to, by); merged != nil && len(merged) <= g.SelectMax {
			both, err := g.count(merged)
			if g.Fail(err); err == nil {
				g.offer(both, by)
			}
		}
	}
	return o
}

// mergeChanges makes in other the change from one list to another. It returns nil if other is the same as from, or has changed any of the same columns.
func mergeChanges[T any](from, to, other []*column[T]) (merged []*column[T]) {
	const inFrom, inTo, inOther = 1, 2, 4
	in := map[uint64]int{}
	for k, list := range [][]*column[T]{from, to, other} {
		for _, c := range list {
			in[c.key] |= 1 << k
		}
	}
	if slices.Equal(from, other) || slices.ContainsFunc(from, func(c *column[T]) bool { return in[c.key] == inFrom }) {
		return nil
	}
	merged = slices.DeleteFunc(slices.Clone(other), func(c *column[T]) bool { return in[c.key] == inFrom|inOther })
	return append(merged, slices.DeleteFunc(slices.Clone(to), func(c *column[T]) bool { return in[c.key] != inTo })...)
}

func movesIn(work time.Duration) int64 { return int64(work / host.MoveWork) }

func (g *generation[T]) finished() bool {
	return g.Optimal() && (!g.Then || g.thenProven || g.chosen.then == 0) || g.Plan.Gap > 0 && host.Reached(g.chosen.Score, g.Goal())
}

// runPhase gives the scheduler the steps of one phase, or of both.
func (g *generation[T]) runPhase(ctx context.Context, phase1, phase2 bool, moves int64) {
	if !phase1 && !phase2 || g.finished() {
		return
	}
	number := map[bool]int{true: 1, false: 2}[phase1]
	g.Enter(number)
	c := g.NewScheduler(ctx, uint64(number))
	c.Moves, c.FirstRound, c.OthersShare, c.Converge = moves, firstSlice, 0, false
	c.WorkAfter = time.Duration(min(moves, int64(schedule.Longest/host.MoveWork))) * host.MoveWork
	c.Incumbent = func() (schedule.Selection, float64) { return g.chosen.forScheduler(), g.Target() }
	near, nearAt := g.near, time.Duration(0) // the dives have had their turn only some time after that
	c.Done = func(now schedule.Status) bool {
		g.status = now
		if g.near != near {
			near, nearAt = g.near, now.Clock
		}
		wait := leastPatience
		if g.chosen.Violation == 0 && g.chosen.Cost > 0 && g.Plan.Converges && (g.rested || !g.Then) {
			wait = time.Duration(float64(wait) * min(1+max(1-g.Target()/g.chosen.Cost, 0)/patientGap, mostPatience))
		}
		idle := now.Clock > max(patience*max(now.GainedAt, nearAt), wait)
		if idle = idle && (g.near[0] || !phase1 || g.Optimal() || g.Impossible()); idle && g.Then && !g.rested {
			g.rested, idle, nearAt = true, g.Impossible(), now.Clock/2 // the second objective has its turn
		}
		g.Stalled = idle && (g.Plan.Converges || g.Impossible())
		return g.Stalled || g.finished()
	}
	add := func(wanted bool, e schedule.Entry) {
		if wanted && !g.Plan.Skips(e.Name) {
			c.Add(e)
		}
	}
	dive := &diveStep[T]{g, make([]diver[T], g.Plan.Workers)}
	pool := &poolStep[T]{generation: g, refused: math.Inf(1)}
	search := &ownSearch[T]{g, make([]view[T], g.Plan.Workers)}
	for objective := range 2 {
		generate := &generateStep[T]{generation: g, objective: objective}
		add(phase1, schedule.Entry{Name: stepGenerate, Role: schedule.Proof, Step: generate, Share: 2, Eager: true, Begin: func(int) { generate.now = g.view() }})
	}
	add(phase1, schedule.Entry{Name: stepDive, Role: schedule.Improve, Step: dive, Share: 2, Least: 0.5, Most: 2, Slice: diveSlice, Moves: true, Begin: func(k int) { dive.divers[k].view = g.view() }})
	add(phase1, schedule.Entry{Name: stepPool, Role: schedule.Proof, Step: pool, Share: 1, Slice: host.BackendSlice, Eager: true, Begin: func(int) { pool.now = g.view() }})
	branch := &branchStep[T]{generation: g}
	add(phase1 && g.Ordered, schedule.Entry{Name: stepBranch, Role: schedule.Proof, Step: branch, Share: 2, Eager: true, Begin: func(int) { branch.now = g.view() }})
	add(phase2, schedule.Entry{Name: stepSearch, Role: schedule.Improve, Step: search, Share: 0.5, Least: 0.4, Most: 2, Moves: true, Begin: func(k int) { search.now[k] = g.view() }})
	status := g.Schedule(ctx, c)
	g.Exhausted = moves > 0 && status.Moves >= moves
}
