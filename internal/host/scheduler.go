package host

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/cpu"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/schedule"
)

// This file is how a solve sets up the scheduler.

const (
	// IterationWork is what phase 1 may do by itself for each of Plan.Iterations, and the unit of mip.Options.Work.
	IterationWork = 20 * time.Microsecond
	// MoveWork is what its bounds and proofs may do for each, beside the searches.
	MoveWork = time.Microsecond
	// LeastModelWork is what it may always do.
	LeastModelWork = 40 * time.Millisecond
	// BackendSlice is long enough for a back end to start up and solve a small part.
	BackendSlice = 60 * time.Millisecond
	// FirstShare is the most of the time that the first cost gets, if there is a second.
	FirstShare = 0.6
	// The searches' first round is at least shortestRound, and at most firstRoundShare of the time.
	shortestRound, firstRoundShare = time.Millisecond, 0.02
	// With Plan.Stall, no slice is longer than one part in stallSlices of it.
	stallSlices = 4
	// The steps have at least leastTry of the time before they give up on rules that cannot be kept.
	leastTry = 0.02
)

// Add gives a scheduler the steps that the plan does not skip. Its first round is to be about so long.
func (s *Solve) Add(c *schedule.Scheduler, firstRound time.Duration, steps ...schedule.Entry) {
	c.FirstRound = s.FirstRound(c, firstRound)
	for _, e := range steps {
		if !s.Plan.Skips(e.Name) {
			c.Add(e)
		}
	}
}

// FirstRound returns the length of a scheduler's first round, given how long the searches would like it.
func (s *Solve) FirstRound(c *schedule.Scheduler, wanted time.Duration) time.Duration {
	return max(min(wanted, time.Duration(firstRoundShare*float64(s.TimeLeft(c)))), shortestRound)
}

// RunPhase2 runs a scheduler as phase 2, and records that.
func (s *Solve) RunPhase2(ctx context.Context, c *schedule.Scheduler) schedule.Status {
	status := s.Schedule(ctx, c)
	s.Exhausted = s.Plan.Counted() && status.Moves >= c.Moves
	if slices.Sort(status.Searched); len(status.Searched) > 0 {
		s.EndPhase(Phase{Number: 2, Stage: strings.Join(status.Searched, "+"), Moves: status.Moves})
	}
	return status
}

// NewScheduler returns one that has the limits and the workers. Each phase has random numbers of its own.
func (s *Solve) NewScheduler(ctx context.Context, phase uint64) *schedule.Scheduler {
	c := &schedule.Scheduler{Logger: s.Plan.Logger, Done: func(now schedule.Status) bool { return s.Over(ctx) || s.futile(now) }}
	c.Incumbent = func() (schedule.Selection, float64) { return SelectionOf(s.Solution()), s.Target() }
	c.WorkAfter, c.LongestSlice, c.Converge = s.ModelWork(MoveWork), s.Plan.Stall/stallSlices, s.Plan.Converges
	if s.Plan.Split < 1 {
		c.OthersShare = s.Plan.Split
	}
	if !s.Deadline.IsZero() {
		c.Until, _ = ctx.Deadline()
	}
	for k := range s.Plan.Workers {
		c.Rands = append(c.Rands, NewRand(s.Plan.Seed, phase<<32+uint64(k)))
	}
	return c
}

// Schedule runs a scheduler, and ends the solve if a step is faulty.
func (s *Solve) Schedule(ctx context.Context, c *schedule.Scheduler) schedule.Status {
	status, err := c.Run(ctx)
	if failed, ok := errors.AsType[*schedule.Fault](err); ok {
		s.Fail(fault.Stage(strconv.Quote(failed.Step), failed.Err))
	}
	s.Stalled = s.Stalled || status.Converged
	return status
}

// futile reports whether no selection keeps the rules, and the searches have stopped finding nearer ones.
func (s *Solve) futile(now schedule.Status) bool {
	return s.Impossible() && now.Clock > 2*now.NearerAt && float64(now.Clock) > leastTry*float64(now.Clock+now.Left)
}

// NewRand returns a generator that has a cache line to itself. Two that shared one would stall both workers at each draw.
func NewRand(seed, stream uint64) *rand.Rand {
	padded := new(struct {
		_ cpu.CacheLinePad
		rand.PCG
		_ cpu.CacheLinePad
	})
	padded.Seed(seed, stream)
	return rand.New(&padded.PCG)
}

// Share returns a context that ends when a share of the whole time limit has passed.
func (s *Solve) Share(ctx context.Context, share float64) (context.Context, context.CancelFunc) {
	if s.Deadline.IsZero() || share == 1 {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, s.Began.Add(time.Duration(share*float64(s.Deadline.Sub(s.Began)))))
}

// TimeLeft estimates how long each of a scheduler's workers will run.
func (s *Solve) TimeLeft(c *schedule.Scheduler) time.Duration {
	left := schedule.Longest
	if s.Plan.Counted() {
		left = max(c.Work, time.Duration(min(c.Moves, int64(left/MoveWork)))*MoveWork) / time.Duration(s.Plan.Workers)
	}
	if !c.Until.IsZero() {
		left = min(left, time.Until(c.Until))
	}
	return left
}

// ModelWork returns how much work phase 1 may do in a counted solve, at so much for each iteration.
func (s *Solve) ModelWork(each time.Duration) time.Duration {
	return max(time.Duration(min(s.Plan.Iterations, int64(schedule.Longest/each)))*each, LeastModelWork)
}
