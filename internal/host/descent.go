package host

import (
	"context"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// Descent is the last step of an engine that declares it. It tries every swap, add and drop, until none improves the answer.
const Descent = "descent"

const (
	// The descent is kept the time of so many passes: one to find a gain, and one to show that it was the last.
	descentPasses = 2.5
	// It is left out if one pass would take more than a share of the time. The searches do its work well where they see the whole cost.
	modelledDescent, longestDescent = 0.03, 1.0 / 3
	// In a counted solve it is left out if a pass has more than so many swaps for each iteration.
	swapsForAnIteration = 16
)

// descent is the plan of that step. The zero value leaves it out.
type descent struct {
	e     *mcp.Evaluator
	share float64       // of the time that is left, to be kept for it
	most  time.Duration // how long it may take; 0 is no limit
	until time.Time
}

// planDescent times a few exchanges, for a part of the solve that has a share of what is left.
func (s *Solve) planDescent(ctx context.Context, share float64) (d descent) {
	p, chosen := s.Plan, s.Solution().Columns
	if !p.Phase2 || p.Search != nil || p.Skips(Descent) || !slices.Contains(s.Engine.Declare(s.Given).Steps, Descent) || s.Over(ctx) ||
		p.Counted() && float64(len(chosen)+1)*float64(s.Problem.Instance.Columns()) > swapsForAnIteration*float64(s.MovesFor(share)) {
		return d
	}
	if form.Any(s.Problem.Terms, func(t *form.Term) bool { return t.Assigned }) { // its engine has quicker ways to try a swap
		return d
	}
	left := p.Stall
	if !s.Ends.IsZero() {
		if left, d.until = time.Until(s.Ends), s.Ends; share < 1 {
			d.until = time.Now().Add(time.Duration(share * float64(left)))
		}
	}
	if d.most = time.Duration(longestDescent * share * float64(left)); form.All(s.Problem.Terms, func(t *form.Term) bool { return s.Holds(t) || t.Convex() }) {
		d.most = time.Duration(modelledDescent * share * float64(left))
	}
	if !p.Counted() && d.most <= s.Pass {
		return descent{}
	}
	e, err := mcp.NewEvaluator(s.Problem)
	if s.Fail(err); err != nil || p.Counted() {
		return descent{e: e, until: d.until}
	}
	e.Reset(chosen)
	pass := timePass(ctx, e, d.most, s.Pass)
	if s.Fail(e.Err()); pass > d.most {
		return descent{}
	}
	d.e, d.share = e, min(descentPasses*float64(pass), float64(d.most))/float64(left)
	return d
}

// timePass estimates how long a pass takes, and gives up once that is clearly above most. The first exchange may take setUp more.
func timePass(ctx context.Context, e *mcp.Evaluator, most, setUp time.Duration) time.Duration {
	const samples, slack = 8, 2
	places := append(slices.Clone(e.Movable()), -1)
	each, first, quickest := most/time.Duration(len(places)), time.Duration(0), most
	for k, column := range places[:min(len(places), samples, 2+len(places)/32)] {
		began := time.Now()
		timed, cancel := context.WithTimeout(ctx, slack*(each+setUp))
		e.Exchange(timed, column)
		took, late := time.Since(began), timed.Err() != nil
		if cancel(); k == 0 {
			first = took
		}
		if setUp = 0; !late && (column >= 0 || k == 0) {
			quickest = min(quickest, took)
		}
	}
	return first + quickest*time.Duration(len(places))
}

// descend runs the step. If the searches stopped only to make way for it, the rest of its time goes on more descents, from near the answer.
func (s *Solve) descend(ctx context.Context, d descent) {
	if d.e == nil || s.Over(ctx) || s.Faulty() {
		return
	}
	if late := time.Now().Add(d.most); d.most > 0 && !s.TimedOut && (d.until.IsZero() || late.Before(d.until)) {
		d.until = late
	}
	if !d.until.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, d.until)
		defer cancel()
	}
	defer s.ExtendPhase()
	e, rng := d.e, NewRand(s.Plan.Seed, 0)
	for first := true; first || s.TimedOut && !s.Over(ctx); first = false {
		best := s.Solution()
		if e.Reset(best.Columns); !first && len(e.Movable()) > 0 {
			if in := rng.IntN(s.Problem.Instance.Columns()); e.CanAdd(in) {
				e.Remove(e.Movable()[rng.IntN(len(e.Movable()))])
				e.Add(in)
			}
		}
		gained := exchangeAll(ctx, e)
		if s.Fail(e.Err()); gained && e.Err() == nil && (first || ctx.Err() == nil) && e.Score().Less(best.Score) {
			found, err := e.Solution()
			if s.Fail(err); err == nil {
				s.Accept(found, Descent)
			}
		}
	}
}

// exchangeAll goes round the places until each has been tried since the last gain. It reports whether there was any.
func exchangeAll(ctx context.Context, e *mcp.Evaluator) (gained bool) {
	places := append(slices.Clone(e.Movable()), -1)
	for k, tried := 0, 0; tried < len(places) && ctx.Err() == nil && e.Err() == nil; k = (k + 1) % len(places) {
		out, in := places[k], e.Exchange(ctx, places[k])
		if tried++; in == out {
			continue
		}
		if places[k], tried, gained = in, 0, true; out < 0 {
			places = append(places, -1)
		} else if in < 0 {
			places = slices.Delete(places, k, k+1)
		}
	}
	return gained
}
