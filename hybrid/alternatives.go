package hybrid

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
)

// answerShare is the most of the time that the best selection gets, if alternatives are wanted.
const answerShare = 0.6

// provenShare is the least of what is left that an alternative may take, for as long as those before it are proven.
const provenShare = 0.25

// findAlternatives solves the problem again and again, each time with a rule against the selection last found.
func (s *solve) findAlternatives(ctx context.Context) {
	if s.options.Alternatives == 0 || s.Best.Violation > 0 {
		return
	}
	ctx, cancel := s.Allot(ctx, 1)
	defer cancel()
	all, differ, own := []mcp.Solution{s.Best}, max(s.options.Differ, 1), len(s.Given.Terms)
	p := s.Given
	p.Terms = slices.Clone(s.Problem.Terms)
	floor, proven, complete := s.Target(), s.Optimal(), false // no selection that is left costs less than floor
	for left := s.options.Alternatives; left > 0 && len(all[len(all)-1].Columns) >= differ && ctx.Err() == nil; left-- {
		p.Terms = append(p.Terms, lacks(p.Instance, all[len(all)-1].Columns, differ))
		share := 1 / float64(left)
		if proven { // they are likely to go on ending early, and one that is cut short leaves a worse in its place
			share = max(share, provenShare)
		}
		in := s.nextAlternative(ctx, p, departure(ctx, p, p.Terms[own:], all[0].Columns), floor, share)
		if complete = in.Impossible(); in.Fault != nil || in.Best.Violation > 0 {
			break
		}
		floor = max(floor, in.Target())
		proven = proven && host.Reached(in.Best.Score, floor)
		in.Best.Terms = in.Best.Terms[:own:own]
		all = append(all, in.Best)
		if s.Offer(in.Best, in.FoundBy) && s.Given.Then != nil {
			s.then, s.thenProven = s.thenAt(in.Best.Columns), false
		}
		s.ExtendPhase()
	}
	short := len(all) <= s.options.Alternatives && !complete
	if s.listOpen = short || !proven; s.listOpen {
		s.TimedOut = s.TimedOut || s.Late()
	}
	if short && s.Fault == nil {
		s.notes = append(s.notes, fmt.Sprintf("the list of alternatives is short: %d of %d were found, and there may be more", len(all)-1, s.options.Alternatives))
	}
	s.alternatives = slices.DeleteFunc(all, func(a mcp.Solution) bool { return slices.Equal(a.Columns, s.Best.Columns) })
	slices.SortStableFunc(s.alternatives, func(a, b mcp.Solution) int { return cmp.Compare(a.Cost, b.Cost) })
}

// nextAlternative solves in a share of what is left of the limits, and in more while that finds no selection which keeps the rules.
func (s *solve) nextAlternative(ctx context.Context, p mcp.Problem, start []int, floor, share float64) *host.Solve {
	const growth = 4
	for try := uint64(0); ; try, share = try+1, min(growth*share, 1) {
		in := s.Inner(p, start, share)
		in.Enough, in.Plan.Seed = floor, in.Plan.Seed+try
		in.Run(ctx)
		if s.Record(in); in.Best.Violation == 0 || in.Fault != nil || in.Impossible() || share == 1 || ctx.Err() != nil || !in.TimedOut && !in.Exhausted {
			return in
		}
	}
}

// lacks is the rule that a selection does without so many of some columns, which are ascending. One copy of a column stands for another.
func lacks(inst *mcp.Instance, columns []int, count int) mcp.Term {
	if n := inst.Columns(); n > 0 && inst.Original(n-1) != n-1 {
		times, copies := make([]float64, n), make([][]mcp.Amount, n)
		for _, j := range columns {
			times[inst.Original(j)]++
		}
		for j := range copies {
			copies[j] = []mcp.Amount{{Row: inst.Original(j), Value: min(times[inst.Original(j)], 1)}}
		}
		amounts, _ := mcp.NewAmounts(n, copies) // they are valid
		return mcp.Limit(mcp.PerTotal("likeness", 0, amounts, func(j int, chosen float64) float64 { return min(chosen, times[j]) }), float64(len(columns)-count))
	}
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
	host.DropLeastUseful(ctx, e, func() int { return int(math.Ceil(e.Floor().Violation)) })
	return e.Chosen()
}

// tied reports whether another selection is known to be as good as the best.
func (s *solve) tied() bool {
	return s.Best.Violation == 0 && (s.Equals(s.Twin) && s.sameThen(s.Twin.Columns) ||
		len(s.alternatives) > 0 && !s.Best.Less(s.alternatives[0].Score) && s.sameThen(s.alternatives[0].Columns))
}

// findTie looks for one swap that leaves the score as it is. It runs after the deadline, so it does little work, and
// calls no term that may be slow.
func (s *solve) findTie() {
	const mostWork, termWork = 2_000_000, 200
	m := matrix.Of(s.Problem.Instance)
	work := 10 * (m.Rows() + m.Columns())
	if s.tied() || s.Best.Violation > 0 || s.Fault != nil || work > mostWork || !s.Modelled() {
		return
	}
	e, err := mcp.NewEvaluator(s.Problem)
	if err != nil || len(s.Best.Columns)*termWork > mostWork {
		return
	}
	e.Reset(s.Best.Columns)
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
			if work += len(m.Column(in)) + termWork*len(s.Problem.Terms) + 1; work > mostWork {
				return
			}
			if delta, now := e.AddDelta(in), e.Floor(); !s.Best.Less(mcp.Score{Cost: now.Cost + delta.Cost, Violation: now.Violation + delta.Violation}) {
				e.Add(in)
				if other, err := e.Solution(); err == nil {
					s.Note(host.SelectionOf(other))
				}
				return
			}
		}
		e.Add(out)
	}
}
