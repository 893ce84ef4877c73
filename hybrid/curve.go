package hybrid

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/cover"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// Curve solves a problem at each size from Select to SelectMax, and returns the results by rising size. Sizes that the
// fixed or the allowed columns rule out are left out, with a warning. With no terms, the cost never rises with the size.
//
// The limits in options are for all the sizes together. Each starts from its neighbours' selections, and the time that a
// proof saves goes to the rest. Options.Progress is told of them all. If the limit or ctx ends before there has been time even
// to count every size, those that were not reached are left out, with a warning. The lists of uncovered rows take memory in rows × sizes, unless
// Options.OmitUncoveredRows is set.
//
// Errors are as from [Solve]. An error for broken rules names the sizes.
func Curve(ctx context.Context, problem mcp.Problem, options Options) ([]Result, error) {
	return CurveBy(ctx, cover.Engine{}, problem, options)
}

// CurveBy is [Curve] by another of this module's engines.
func CurveBy(ctx context.Context, engine host.Engine, problem mcp.Problem, options Options) ([]Result, error) {
	s, err := newSolve(engine, problem, options)
	if err != nil {
		return nil, err
	}
	if options.Alternatives > 0 {
		return nil, fault.Invalid("%d alternatives are asked for, but a curve has one selection of each size", options.Alternatives)
	}
	c := &curve{solve: s, rng: host.NewRand(options.Seed, 0), assigned: form.Any(s.Problem.Terms, func(t *form.Term) bool { return t.Assigned })}
	limited, cancel := c.WithDeadline(ctx)
	defer cancel()
	if err := c.begin(limited); err != nil {
		return nil, err
	}
	limited, cancel = c.keepClosingTime(limited)
	defer cancel()
	c.reduce(limited)
	c.passes(limited)
	c.conclude(limited)
	return c.results(ctx)
}

// passes goes over the sizes until the limits are reached, but for what a second objective is to have.
func (c *curve) passes(ctx context.Context) {
	if c.Given.Then != nil {
		deadline, iterations := c.Deadline, c.Iterations
		defer func() { c.Deadline, c.Iterations = deadline, iterations }()
		if c.Iterations = host.ShareOf(c.Iterations, host.FirstShare); !c.Ends.IsZero() {
			c.Deadline = time.Now().Add(time.Duration(host.FirstShare * float64(time.Until(deadline))))
		}
	}
	for pass, share := 0, firstPassShare; c.pass(ctx, pass, share) && c.repeats(ctx) || pass == 0; pass++ {
		share = 1
	}
}

// conclude shares what is left among the sizes, for the second objective or for why one is impossible.
func (c *curve) conclude(ctx context.Context) {
	open := slices.DeleteFunc(slices.Clone(c.points), func(s *solve) bool { return c.Given.Then == nil && !s.Impossible() })
	for k, s := range open {
		share, before := 1/float64(len(open)-k), s.Used()
		if s.Ends = c.Deadline; c.Plan.Counted() {
			s.Iterations, s.Plan.Phase1 = before+max(c.Iterations-c.spent, 1), c.Plan.Phase1 && c.affordsPhase1()
		}
		if !c.affordsCount(ctx) {
			s.Given.Then = nil
		}
		s.findConflict(ctx, share)
		s.breakTies(ctx, share)
		c.spent, c.cut = c.spent+s.Used()-before, c.cut+1
		c.Fail(s.Fault)
	}
}

// firstPassShare is of the time. The first pass proves the easy sizes, and gives the others good starts.
// It passes over sizes that are within one part in nearSizes of the last, as they can be made from that.
const firstPassShare, nearSizes = 0.4, 50

// curve is the state of one call of Curve. Its own solve holds the limits and the first fault.
type curve struct {
	*solve
	points   []*solve       // by size. They keep the results, and inner solves do the work
	eval     *mcp.Evaluator // of any of the sizes
	rng      *rand.Rand
	assigned bool         // the engine counts the rows, and makes each first selection
	plain    bool         // a column more never costs anything
	part     *phase1.Part // the problem after reductions that hold for every size, or nil
	spent    int64        // iterations
	late     int          // the rows that have been counted since the end
	lateFrom time.Time    // when the first of those was
	cut      int64        // how many attempts have used up their iterations
}

// begin gives every size a selection, each of which is the one before with the best column added.
func (c *curve) begin(ctx context.Context) (err error) {
	p := &c.Problem
	asked := max(p.Select, p.SelectMax)
	least, most := max(p.Select, len(sorted.Union(p.Fixed))), min(asked, p.Instance.Columns()-len(sorted.Union(p.Forbidden)))
	if p.HasTarget() { // Select 0 would then mean any size
		least = max(least, 1)
	}
	if least > most {
		return fmt.Errorf("%w: a curve needs its sizes, but Select is %d and SelectMax is %d", mcp.ErrInvalid, p.Select, p.SelectMax)
	}
	if least > p.Select || most < asked {
		c.notes = append(c.notes, fmt.Sprintf("of the sizes %d to %d, only %d to %d are possible", p.Select, asked, least, most))
	}
	p.Select, p.SelectMax = least, most
	if c.eval, err = mcp.NewEvaluator(*p); err != nil {
		return err
	}
	c.plain = (!p.HasTarget() || c.assigned) && form.All(p.Terms, func(t *form.Term) bool { return !t.Active() || t.Falls })
	bound, err := mip.Bound(ctx, *p)
	if err != nil {
		return err
	}
	ends := c.Began.Add(time.Duration(firstPassShare * float64(c.Plan.TimeLimit)))
	for size := least; size <= most && (size == least || c.affordsCount(ctx)); size++ {
		part, cancel := context.WithCancel(ctx)
		if c.assigned && c.Plan.TimeLimit > 0 { // its first selection searches a little, which must not use up the time of the later sizes
			part, cancel = context.WithTimeout(ctx, time.Until(ends)/time.Duration(most+1-size))
		}
		err := c.addPoint(part, size, bound)
		if cancel(); err != nil {
			return err
		}
	}
	return nil
}

// mostLate is how many rows may be counted after the end, which takes some tens of milliseconds.
const mostLate, longestLate = 500_000, 50 * time.Millisecond

// affordsCount reports whether a selection may be counted.
func (c *curve) affordsCount(ctx context.Context) bool {
	const plainRows = 100 // a row of an engine's takes as long as so many that are covered or not
	if rows := c.Problem.Instance.Rows(); ctx.Err() != nil && (c.assigned || form.Of(c.Problem.Then).Assigned) {
		if c.late == 0 {
			c.lateFrom = time.Now()
		}
		if c.late += rows; c.late > mostLate/10 && time.Since(c.lateFrom) > longestLate { // as under capacities, where a row takes far longer
			c.late = max(c.late, mostLate+1)
		}
	} else if ctx.Err() != nil {
		c.late += rows / plainRows
	}
	return c.late <= mostLate
}

func (c *curve) addPoint(ctx context.Context, size int, bound float64) error {
	p := c.Problem
	p.Select, p.SelectMax = size, 0
	s := &solve{Solve: host.New(c.Engine, p, c.Plan, c.Began), options: c.options, uncoverable: c.uncoverable}
	s.Given.Terms, s.Given.Then, s.Halt, s.Ended = c.Given.Terms, c.Given.Then, c.Halt, c.Ended
	c.points = append(c.points, s)
	nearest := min(max(len(c.Plan.Start), c.Problem.Select), c.Problem.SelectMax)
	if size != nearest {
		s.Plan.Start = nil
	}
	if c.assigned {
		if s.Plan.Start == nil && size > c.Problem.Select {
			s.Plan.Start = c.points[len(c.points)-2].Best.Columns
		}
		return s.Begin(ctx)
	}
	if size == c.Problem.Select || s.Plan.Start != nil {
		err := s.Begin(ctx)
		if err == nil && size == c.Problem.Select {
			c.eval.Reset(s.Best.Columns)
		}
		if err != nil || size == c.Problem.Select {
			return err
		}
	}
	c.eval.AddBest(ctx, c.rng)
	greedy, err := c.eval.Solution()
	if err != nil {
		return err
	}
	s.Accept(greedy, host.Greedy)
	if s.Prove(bound, host.Counting); len(s.Phases) == 0 {
		s.EndPhase(Phase{Stage: "greedy"})
	}
	c.eval.Reset(s.Best.Columns)
	return nil
}

// keepClosingTime brings the deadline forward by the time that it takes to explain every result.
func (c *curve) keepClosingTime(ctx context.Context) (context.Context, context.CancelFunc) {
	const margin = 1.5
	if c.Ends.IsZero() || ctx.Err() != nil {
		return context.WithCancel(ctx)
	}
	c.uncoverable() // it is found only once
	began := time.Now()
	_, _ = c.points[0].result(ctx) // only the time matters
	c.Deadline = c.Ends.Add(-time.Duration(margin * float64(len(c.points)) * float64(time.Since(began))))
	return context.WithDeadline(ctx, c.Deadline)
}

// reduce merges rows and drops dominated columns once for all sizes. A user's search must see the user's own columns.
func (c *curve) reduce(ctx context.Context) {
	if len(c.Problem.Terms) > 0 || matrix.Of(c.Problem.Instance).Multiple() || !c.plain || c.Plan.Search != nil || c.Plan.Searches != nil || !c.Plan.Phase1 || c.Plan.WholeModel {
		return
	}
	last := c.points[len(c.points)-1]
	part, err := cover.Reduce(ctx, last.Problem, last.Best.Columns)
	c.part = part
	c.Fail(err)
}

// unsettled returns the places of the sizes that may still improve.
func (c *curve) unsettled(ctx context.Context, spaced bool) (open []int) {
	next := 0
	for k, s := range c.points {
		if !s.Over(ctx) && !s.Impossible() && (k >= next || !spaced) {
			open, next = append(open, k), k+s.Given.Select/nearSizes
		}
	}
	return open
}

// repeats reports whether another pass is worth its setting up. One leaves time only if some size ends early.
func (c *curve) repeats(ctx context.Context) bool {
	const leastShare = 0.02
	if c.Plan.Counted() {
		return float64(c.Iterations-c.spent) > leastShare*float64(c.Iterations)
	}
	return ctx.Err() == nil && float64(time.Until(c.Deadline)) > leastShare*float64(c.Plan.TimeLimit)
}

// attempt is one inner solve, for the size in a place.
type attempt struct {
	*host.Solve
	place int
}

// pass gives each open size a part of a share of what is left, from the smallest up or, every other time, back down. A second
// worker gains more on a size of its own than beside the first. It reports whether any size used up its part.
func (c *curve) pass(ctx context.Context, number int, share float64) (limited bool) {
	open := c.unsettled(ctx, number == 0)
	if number%2 == 1 {
		slices.Reverse(open)
	}
	lanes := min(c.Plan.Workers, len(open))
	if c.Plan.Counted() { // the order in which they end must not matter
		lanes = min(lanes, 1)
	}
	ends, moves := time.Now().Add(time.Duration(share*float64(time.Until(c.Deadline)))), c.spent+host.ShareOf(c.Iterations-c.spent, share)
	done := make(chan attempt, lanes)
	for running := 0; running > 0 || len(open) > 0; {
		if running == lanes || len(open) == 0 {
			a := <-done
			limited, running = limited || a.TimedOut || a.Exhausted && c.Plan.Counted(), running-1
			c.take(ctx, a)
			continue
		}
		place, turns := open[0], (len(open)+lanes-1)/lanes
		if open = open[1:]; c.points[place].Over(ctx) || c.Plan.Counted() && (c.spent >= moves || !c.Plan.Phase2 && !c.affordsPhase1()) {
			continue
		}
		a := c.attempt(place, number)
		if a.Plan.Workers /= lanes; c.Plan.Counted() {
			a.Iterations = max((moves-c.spent)/int64(turns), 1)
			a.Plan.Iterations, a.Plan.Phase1 = a.Iterations, c.Plan.Phase1 && c.affordsPhase1()
		}
		if !c.Ends.IsZero() {
			a.Plan.TimeLimit = max(time.Until(ends)/time.Duration(turns), 1)
		}
		running++
		go func() {
			a.Run(ctx)
			done <- a
		}()
	}
	return limited
}

// affordsPhase1 reports whether a counted curve may run phase 1 again. That does some work however few its iterations, so
// many sizes would otherwise take far longer than the limit stands for.
func (c *curve) affordsPhase1() bool {
	const free = 10
	return c.cut < free+c.Iterations/int64(host.LeastModelWork/host.IterationWork)
}

func (c *curve) attempt(place, pass int) attempt {
	s := c.points[place]
	p, start := s.Problem, s.Best.Columns
	if c.part != nil {
		p, start = c.part.Problem, c.part.Lower(start)
		p.Select, p.SelectMax = p.Select-(len(c.points)-1-place), 0
	}
	in := c.Inner(p, start, 1)
	in.Plan.Seed += uint64(pass)
	if c.part == nil {
		in.Enough = s.Target()
	}
	return attempt{in, place}
}

// take gives a size what an attempt found, and its neighbours what follows from that.
func (c *curve) take(ctx context.Context, a attempt) {
	s := c.points[a.place]
	if c.spent += a.Used(); a.Exhausted { // each pass then leaves less than the last
		c.spent, c.cut = c.spent+max(a.Iterations-a.Used(), 0), c.cut+1
	}
	if a.Fault != nil {
		c.Fail(a.Fault)
		return
	}
	before, bound := s.Best.Score, a.BestBound
	if c.part == nil {
		s.Offer(a.Best, a.FoundBy)
		s.Settled, s.Reach = a.Settled, a.Reach
	} else {
		s.Adopt(c.part.Lift(a.Best.Columns), a.FoundBy)
		if bound = exact.AddDown(bound, c.part.Offset); a.Optimal() {
			bound = s.Best.Cost
		}
	}
	s.Stalled = a.Stalled
	s.LeastLinear, s.TimedOut = min(s.LeastLinear, s.LinearCost(s.Best)), a.TimedOut
	for k := a.place; k == a.place || k >= 0 && c.plain; k-- { // fewer columns cover no more
		if c.points[k].Claim(max(bound, c.points[k].BestBound), cmp.Or(a.BoundBy, host.Counting)); k > 0 && c.points[k-1].BestBound >= bound {
			break
		}
	}
	if s.Record(a.Solve); !s.Best.Less(before) {
		return
	}
	reach := 1 + s.Given.Select/nearSizes
	for k, gained := a.place, true; k+1 < len(c.points) && (gained && k < a.place+reach || c.plain && c.points[k].Best.Less(c.points[k+1].Best.Score)); k++ {
		gained = c.extend(ctx, k, k+1)
	}
	for k, gained := a.place, true; gained && k > max(a.place-reach, 0) && ctx.Err() == nil; k-- {
		gained = c.extend(ctx, k, k-1)
	}
}

// extend offers one size the selection of the next, with the best column added or the least useful dropped, and
// reports whether that was better.
func (c *curve) extend(ctx context.Context, from, to int) bool {
	if ctx.Err() != nil && !c.plain || !c.affordsCount(ctx) {
		return false
	}
	solution, err := c.resized(ctx, c.points[from].Best.Columns, c.points[to].Problem)
	if c.Fail(err); err != nil || !c.points[to].Offer(solution, c.points[from].FoundBy) {
		return false
	}
	c.points[to].ExtendPhase()
	return true
}

// resized returns a selection for a problem, from one that has a column more or fewer.
func (c *curve) resized(ctx context.Context, columns []int, p mcp.Problem) (mcp.Solution, error) {
	if c.assigned {
		in := c.Inner(p, nil, 1)
		err := c.Engine.First(ctx, in, columns)
		return in.Best, err
	}
	if c.eval.Reset(columns); p.Select > len(columns) {
		c.eval.AddBest(ctx, c.rng)
	} else {
		host.DropLeastUseful(ctx, c.eval, host.DownTo(c.eval, p.Select))
	}
	return c.eval.Solution()
}

// dropUnreached leaves out the sizes that there was no time to bring level with a smaller one, and warns of all that are missing.
func (c *curve) dropUnreached() {
	kept := c.points[:1]
	for _, s := range c.points[1:] {
		if !c.plain || c.late <= mostLate || !kept[len(kept)-1].Best.Less(s.Best.Score) {
			kept = append(kept, s)
		}
	}
	if all := c.Problem.SelectMax + 1 - c.Problem.Select; len(kept) < all {
		c.notes = append(c.notes, fmt.Sprintf("the solve ended before it had reached every size: %d of the %d are left out", all-len(kept), all))
	}
	c.points = kept
}

func (c *curve) results(ctx context.Context) ([]Result, error) {
	c.dropUnreached()
	results, errs := make([]Result, len(c.points)), []error{c.Fault}
	for k, s := range c.points {
		s.Repairs, s.TimedOut = append(s.Repairs, c.notes...), s.TimedOut || c.Late()
		s.Fault, s.Exhausted = cmp.Or(s.Fault, c.Fault), s.Exhausted || c.Plan.Counted() && (c.spent >= c.Iterations || !c.affordsPhase1())
		if c.Given.Then == nil {
			s.UseFirstCopies()
		}
		var err error
		if results[k], err = s.result(ctx); errors.Is(err, ErrRuleBroken) {
			errs = append(errs, fmt.Errorf("at size %d: %w", s.Given.Select, err))
		} else if errs[0] == nil {
			errs[0] = err
		}
	}
	return results, errors.Join(errs...)
}
