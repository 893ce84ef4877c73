package location

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/cover"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/mcp"
)

// Engine implements host.Engine, for problems that have the terms of a Model. It leaves any other, as an inner solve may pose, to package cover.
type Engine struct{}

// Declare implements host.Engine. A worst distance or a spacing is reduced to plain covers, so it takes their options.
func (Engine) Declare(p mcp.Problem) host.Declaration {
	d, m := cover.Engine{}.Declare(p), modelOf(p)
	if m != nil && (m.Capacities != nil || m.Objective != Worst && m.Objective != Spacing) {
		d.For, d.Takes = "a total distance, fading cover or capacities", d.Takes&^(host.WithSolver|host.WithWholeModel|host.WithFormulation)
	}
	d.Steps = append(d.Steps, stepRules, stepLevels) // the others have the names of their like among the plain steps
	return d
}

// First implements host.Engine.
func (Engine) First(ctx context.Context, s *host.Solve, start []int) (err error) {
	if modelOf(s.Problem) == nil {
		return cover.Engine{}.First(ctx, s, start)
	}
	defer form.Catch("the first selection", &err)
	r, err := newRun(s.Problem)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(s.Plan.Seed, 0))
	columns, err := r.seed(ctx, start, rng)
	if err != nil {
		return err
	}
	first, err := r.recount(ctx, columns)
	if r.keep(first, ""); err == nil && r.Homes != nil && !r.Known.started.Swap(true) { // so that rows move only for a plan that beats the best of the start's sites
		part, cancel := s.Share(ctx, startShare)
		defer cancel()
		first, err = r.count(ctx, columns, r.Shorten(part, columns, first.parts, true))
		r.keep(first, "")
	}
	if err == nil && !r.levelled() && ctx.Err() == nil {
		err = r.descend(ctx, rng)
	}
	if err != nil {
		return err
	}
	if r.Counted != nil {
		r.Counted(r.best.Solution, r.best.parts)
	}
	bound := 0.0
	if r.best.Violation > 0 && r.ruleAt >= 0 &&
		((r.Needed != nil || r.Target != nil) && r.Obstacles(ctx, s.Problem) != nil || r.Least != nil && r.TooLittleLoad(s.Problem) != nil) {
		bound = math.Inf(1)
	}
	s.Accept(r.best.Solution, host.Greedy)
	s.Prove(bound, host.Counting)
	return nil
}

// Improve implements host.Engine. Its steps stand for phase 1, and for phase 2 unless the options name a search.
func (Engine) Improve(ctx context.Context, s *host.Solve) error {
	if modelOf(s.Problem) == nil {
		return cover.Engine{}.Improve(ctx, s)
	}
	p, share := s.Plan, 1.0
	named := p.Phase2 && p.Search != nil
	if named {
		share = p.Split
	}
	if (p.Phase1 || p.Phase2 && !named) && !s.Over(ctx) {
		part, cancel := s.Share(ctx, share)
		defer cancel()
		s.Enter(2)
		if err := improve(part, &turn{Solve: s, lastMove: s.Used() + max(host.ShareOf(p.Iterations, share), 1)}); fault.UnlessEnded(part, err) != nil {
			return err
		}
	}
	if named {
		cover.RunSearch(ctx, s)
	}
	return nil
}

func improve(ctx context.Context, on *turn) error {
	r, err := newRun(on.Problem)
	if err != nil {
		return err
	}
	began := time.Now()
	if r.best, err = r.recount(ctx, on.Solution().Columns); err != nil {
		return err
	}
	r.host, r.countTime = on, time.Since(began)
	if r.best.Violation > 0 {
		err = r.keepRules(ctx)
	}
	switch {
	case err != nil || on.over(ctx):
	case r.levelled():
		err = r.searchLevels(ctx)
	default:
		r.schedule(ctx)
	}
	if r.Counted != nil {
		r.Counted(r.best.Solution, r.best.parts)
	}
	return err
}

// turn is the engine's part of a solve.
type turn struct {
	*host.Solve
	lastMove int64  // of that part, in a counted solve
	solves   uint64 // how many runs and inner solves there have been; each has random numbers of its own
}

func (h *turn) over(ctx context.Context) bool {
	h.Exhausted = h.Plan.Counted() && h.Used() >= h.lastMove
	return h.Exhausted || h.Over(ctx)
}

// movesLeft returns a share of the engine's, and at least one; or 0 if there is no limit.
func (h *turn) movesLeft(share float64) int64 {
	if !h.Plan.Counted() {
		return 0
	}
	return max(host.ShareOf(h.lastMove-h.Used(), share), 1)
}

// run runs some steps for a share of what is left of the limits. A search's first slice is to be as long as firstRound.
func (h *turn) run(ctx context.Context, share float64, firstRound time.Duration, steps []schedule.Entry) {
	h.solves++
	c := h.NewScheduler(ctx, 1+h.solves)
	if c.Moves, c.OthersShare = h.movesLeft(share), 0; share < 1 && !c.Until.IsZero() {
		c.Until = time.Now().Add(time.Duration(share * float64(time.Until(c.Until))))
	}
	steps = slices.DeleteFunc(slices.Concat(steps, cover.Searches(h.Solve)), func(e schedule.Entry) bool { return !e.Moves && !h.Plan.Phase1 })
	h.Add(c, firstRound, steps...)
	h.RunPhase2(ctx, c)
}

// inner is a problem that is solved on the way, in a share of what is left of the limits.
type inner struct {
	Problem mcp.Problem
	Start   []int
	Share   float64
	Least   time.Duration // it has so long whatever its share, up to half of what is left
	// The solve stops at a cost of Enough, or at a bound above Hopeless.
	Enough, Hopeless float64
}

// answer is what came of it. Best has no columns if the solve failed.
type answer struct {
	Best    mcp.Solution
	Bound   float64
	Stalled bool // more time is not likely to help
}

func (h *turn) solve(ctx context.Context, q inner) answer {
	in := h.Inner(q.Problem, q.Start, q.Share)
	if deadline, ok := ctx.Deadline(); ok && !h.Deadline.IsZero() {
		left := time.Until(deadline)
		in.Plan.TimeLimit = max(time.Duration(q.Share*float64(left)), min(q.Least, left/2), 1)
	}
	h.solves++
	in.Iterations = max(h.movesLeft(q.Share), min(int64(q.Least/host.MoveWork), h.movesLeft(0.5)))
	in.Enough, in.Hopeless = q.Enough, q.Hopeless
	in.Plan.Iterations, in.Plan.Gap, in.Plan.Seed = in.Iterations, 0, in.Plan.Seed+h.solves
	if in.Plan.Search != nil { // that has its turn afterwards
		in.Plan.Search, in.Plan.Split = nil, 1
	}
	in.Run(ctx)
	if h.Record(in); in.Fault != nil {
		return answer{}
	}
	if !in.Over(ctx) { // it has had its moves, whether or not it made them
		h.Worked += max(in.Iterations-in.Used(), 0)
	}
	if in.Optimal() {
		return answer{in.Best, in.Best.Cost, in.Stalled}
	}
	return answer{in.Best, in.BestBound, in.Stalled}
}
