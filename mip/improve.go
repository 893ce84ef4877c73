package mip

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/maxcover/maxcover/internal/region"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip/internal/branch"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// This file is the steps that solve a small part of the model, made from what the searches found.

const (
	// firstFreed is how many columns of a region are freed at first. It grows while such parts are
	// solved in their slice, and shrinks while they are not.
	firstFreed, mostFreed = 8, 200
	// So many columns are offered in their place; fewer if each pair of them must be asked about.
	mostFillers, mostPairedFillers = 4000, 300
)

// pooled returns the part of the problem with the columns of the slice's selections, and the best of them
// in it. What they all have is fixed.
func (s *steps) pooled(ctx context.Context, t *turn) (part *reduce.Part, start []int, err error) {
	start = t.start(s.base)
	count := make([]int, s.base.Instance.Columns())
	for _, other := range append([][]int{s.base.Lift(start)}, t.Pool...) {
		for _, j := range s.base.Lower(other) {
			count[j]++
		}
	}
	var some, all []int
	for j, n := range count {
		if n > len(t.Pool) {
			all = append(all, j)
		} else if n > 0 {
			some = append(some, j)
		}
	}
	if part, err = s.restrict(ctx, t, some, all); err != nil {
		return nil, nil, err
	}
	return part, fullIn(part, s.base.Lift(start)), nil
}

// recombine is phase1.Recombine.
func (s *steps) recombine(ctx context.Context, t *turn) error {
	part, start, err := s.pooled(ctx, t)
	if err == nil {
		s.take(t, part, s.consult(ctx, t, part, Options{Start: start}).Columns)
	}
	return err
}

// refill is phase1.Region. The built-in solver is the quicker on such parts, unless they have pairs.
func (s *steps) refill(ctx context.Context, t *turn) error {
	start, a, fillers := t.start(s.base), s.base.Matrix(), mostFillers
	if s.pairwise != nil {
		fillers = mostPairedFillers
	}
	if s.cutter == nil {
		s.cutter = region.NewCutter(a, nil)
	}
	s.cutter.Follow(sorted.Union(start))
	// They lie in one piece or two, so that columns can also move from one place to another.
	rng := rand.New(rand.NewPCG(t.Seed, 0))
	first := s.freed >> rng.IntN(2)
	freed := sorted.Union(s.cutter.Related(first, rng), s.cutter.Related(s.freed-first, rng))
	if s.freed >= len(start) {
		freed = start
	}
	fixed := sorted.Without(start, freed)
	kept := sorted.Union(reduce.Fillers(a, fixed, freed, fillers), freed)
	if s.base.Budgets != nil && a.Columns() <= fillers { // what is saved here may be best spent anywhere
		kept = sorted.Without(sorted.All(a.Columns()), fixed)
	}
	part, err := s.restrict(ctx, t, kept, fixed)
	if err != nil {
		return err
	}
	start = fullIn(part, s.base.Lift(start))
	if len(part.Pairs) > 0 || start == nil {
		start = s.consult(ctx, t, part, Options{Start: start}).Columns
	} else {
		tree := branch.New(ctx, part.Model, start, 0, nil, nil)
		advance(ctx, t, tree)
		start = tree.Best
	}
	if s.take(t, part, start); t.Finished {
		s.freed = min(s.freed+1+s.freed/8, s.base.Select, mostFreed)
	} else {
		s.freed = max(s.freed*3/4, 2)
	}
	return nil
}

// start returns the selection to improve on, in the columns of base.
func (t *turn) start(base *reduce.Part) []int {
	if start := fullIn(base, t.Best); start != nil {
		return start
	}
	return t.best
}

// restrict returns the part of the problem with some columns of base kept and others fixed. So few columns
// leave room for the pairwise terms, even if the model has none.
func (s *steps) restrict(ctx context.Context, t *turn, kept, fixed []int) (*reduce.Part, error) {
	t.Work += time.Duration(20*s.base.Instance.Rows() + 2*s.base.Instance.Columns())
	if s.pairwise != nil {
		whole := *s.linear.Model
		l := linear{Model: &whole, fixed: s.base.Lift(append([]int{}, fixed...))}
		l.free = sorted.Without(s.base.Lift(append([]int{}, kept...)), s.base.Fixed)
		t.Work += time.Duration(10*whole.Instance.Columns() + 5*(len(kept)+len(fixed))*(len(kept)+len(fixed)))
		if err := l.addPairs(ctx, s.pairwise); err == nil {
			return reduce.Restrict(ctx, l.Model, l.free, l.fixed)
		} else if !errors.Is(err, ErrTooLarge) {
			return nil, err
		}
	}
	part, err := reduce.Restrict(ctx, s.base.Model, kept, fixed)
	if err != nil {
		return nil, err
	}
	return s.base.Then(part), nil
}

// take makes a selection of a part of the problem the slice's answer.
func (s *steps) take(t *turn, part *reduce.Part, columns []int) {
	t.Columns = part.Lift(columns)
	s.offer(fullIn(s.base, t.Columns))
}

// polish runs a search for the length of a slice. Greedy adding fills up the start, or makes one.
func polish(ctx context.Context, t *turn, p mcp.Problem, search localsearch.Search, start []int) (found worker.Outcome, err error) {
	slice := worker.Slice{Budget: schedule.Budget{Clock: t.Clock}}
	run, err := worker.Begin(new(localsearch.Run), p, rand.New(rand.NewPCG(t.Seed, 1)))
	if _, most := p.Sizes(); err == nil && ctx.Err() == nil {
		slice.Start, err = mcp.Greedy(ctx, p, start[:min(len(start), most)], t.Seed)
	}
	if err == nil && ctx.Err() == nil {
		found, err = worker.Resume(ctx, run, search, slice)
	}
	t.Work += found.Work
	return found, err
}
