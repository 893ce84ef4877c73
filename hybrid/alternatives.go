package hybrid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// answerShare is the most of the time that the best selection gets, if alternatives are wanted.
const answerShare = 0.6

// findAlternatives solves the problem again and again, each time with a rule against the selection last found.
func (s *solve) findAlternatives(ctx context.Context) {
	if s.plan.Alternatives == 0 || s.best.Violation > 0 {
		return
	}
	ctx, cancel := s.allot(ctx, 1)
	defer cancel()
	all, differ, own := []mcp.Solution{s.best}, max(s.plan.Differ, 1), len(s.given.Terms)
	p := s.given
	p.Terms = slices.Clone(s.problem.Terms)
	for left := s.plan.Alternatives; left > 0 && ctx.Err() == nil; left-- {
		last := all[len(all)-1].Columns
		if len(last) < differ {
			break
		}
		p.Terms = append(p.Terms, lacks(last, differ))
		in := s.inner(p, departure(ctx, p, p.Terms[own:], all[0].Columns), 1/float64(left))
		if in.run(ctx); in.fault != nil || in.best.Violation > 0 {
			s.record(in)
			break
		}
		in.best.Terms = in.best.Terms[:own:own]
		all = append(all, in.best)
		if s.offer(in.best, in.foundBy) && s.given.Then != nil {
			s.then, s.thenProven = s.thenAt(in.best.Columns), false
		}
		s.record(in)
	}
	s.alternatives = slices.DeleteFunc(all, func(a mcp.Solution) bool { return slices.Equal(a.Columns, s.best.Columns) })
	slices.SortStableFunc(s.alternatives, func(a, b mcp.Solution) int { return cmp.Compare(a.Cost, b.Cost) })
}

// lacks is the rule that a selection does without so many of some columns, which are ascending.
func lacks(columns []int, count int) mcp.Term {
	return mcp.Limit(mcp.PerColumn("likeness", 0, func(j int) float64 {
		if _, has := slices.BinarySearch(columns, j); has {
			return 1
		}
		return 0
	}), float64(len(columns)-count))
}

// departure returns a selection without the least useful of the columns that make it break some rules.
func departure(ctx context.Context, p mcp.Problem, rules []mcp.Term, columns []int) []int {
	e, err := mcp.NewEvaluator(mcp.Problem{Instance: p.Instance, Select: len(columns), Fixed: p.Fixed, Terms: rules})
	if err != nil {
		return columns
	}
	e.Reset(columns)
	dropLeastUseful(ctx, e, func() int { return int(math.Ceil(e.Floor().Violation)) })
	return e.Chosen()
}

// tied reports whether another selection is known to be as good as the best.
func (s *solve) tied() bool {
	return s.best.Violation == 0 && (s.equals(s.twin) && s.sameThen(s.twin.Columns) ||
		len(s.alternatives) > 0 && !s.best.Less(s.alternatives[0].Score) && s.sameThen(s.alternatives[0].Columns))
}

// findTie looks for one swap that leaves the score as it is. It runs after the deadline, so it does little work, and
// calls no term that may be slow.
func (s *solve) findTie() {
	const mostWork, termWork = 2_000_000, 200
	m := matrix.Of(s.problem.Instance)
	work := 10 * (m.Rows() + m.Columns())
	if s.tied() || s.best.Violation > 0 || s.fault != nil || work > mostWork || !s.modelled() {
		return
	}
	e, err := mcp.NewEvaluator(s.problem)
	if err != nil || len(s.best.Columns)*termWork > mostWork {
		return
	}
	e.Reset(s.best.Columns)
	order := slices.Clone(e.Movable()) // the least useful is the easiest to replace
	losses := make(map[int]float64, len(order))
	for _, j := range order {
		losses[j] = e.Loss(j)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(losses[a], losses[b]) })
	for _, out := range order {
		e.Remove(out)
		for in := range m.Columns() {
			if in == out || !e.CanAdd(in) {
				continue
			}
			if work += len(m.Column(in)) + termWork*len(s.problem.Terms) + 1; work > mostWork {
				return
			}
			if delta, now := e.AddDelta(in), e.Floor(); !s.best.Less(mcp.Score{Cost: now.Cost + delta.Cost, Violation: now.Violation + delta.Violation}) {
				e.Add(in)
				if other, err := e.Solution(); err == nil {
					s.note(selectionOf(other))
				}
				return
			}
		}
		e.Add(out)
	}
}
