package cover

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
)

// space is a problem on which searches run, with its map back to the user's: that itself, the same with equal rows merged,
// or a part that has fewer columns too.
type space struct {
	problem mcp.Problem
	part    *phase1.Part
	runs    sync.Map // by worker: its *localsearch.Run
	learnt  worker.Shared

	once  sync.Once
	plain *mcp.Problem
}

// plainRows returns the problem in a form in which each row needs one column and none is covered already, or nil if it
// has no such form. Regions and crossovers work on that. Of its terms, only the columns' costs may be asked.
func (on *space) plainRows() *mcp.Problem {
	on.once.Do(func() {
		p := on.problem
		m, t := matrix.Of(p.Instance), targetOf(p)
		switch {
		case !m.HasNeeds() && !t.Grouped():
			on.plain = &p
			return
		case t == nil:
			m = m.Remaining()
		default:
			goal := t.Goal()
			if m, p.CoverAll, p.CoverGroups = goal.Matrix, false, nil; goal.Groups != nil {
				return
			}
			p.Cover = min(max(1-goal.Allowed/cmp.Or(m.Total(), 1), math.SmallestNonzeroFloat64), 1)
		}
		if p.Instance = matrix.Hold(new(mcp.Instance), m); !m.HasNeeds() {
			on.plain = &p
		}
	})
	return on.plain
}

// mergeRows returns the problem with one row for each set of equal ones. Any term on columns is none the wiser; one that
// is tied to the rows refuses the new instance, and they then stay.
func (s *solve) mergeRows(ctx context.Context) *space {
	p := s.Problem
	if merged := matrix.Of(p.Instance).MergeRows(ctx); merged != nil {
		if p.Instance = matrix.Hold(new(mcp.Instance), merged); p.Validate() == nil {
			return &space{problem: p}
		}
	}
	return &space{problem: s.Problem}
}

// lift returns a solution in the user's columns.
func (on *space) lift(s mcp.Solution) schedule.Selection {
	if on.part != nil {
		s.Cost, s.Columns = s.Cost+on.part.Offset, on.part.Lift(s.Columns)
	}
	return host.SelectionOf(s)
}

// lower returns those of the user's columns that the space has.
func (on *space) lower(columns []int) []int {
	if on.part == nil {
		return columns
	}
	return on.part.Lower(columns)
}

// enter returns a solution to start from. Greedy adding makes up for any columns that the space lacks.
func (on *space) enter(ctx context.Context, start schedule.Selection, seed uint64) (mcp.Solution, error) {
	if on.part == nil && !on.problem.CoverAll { // merging changes no cost, but it does the count of rows
		return mcp.Solution{Columns: start.Columns, Score: mcp.Score(start.Score)}, nil
	}
	_, most := on.problem.Sizes()
	lowered := on.lower(start.Columns) // one that breaks a budget may have more columns than that leaves room for
	if len(lowered)+len(on.lift(mcp.Solution{Columns: []int{}}).Columns) == len(start.Columns) {
		if s, err := on.problem.Evaluate(lowered); err == nil {
			return s, nil
		}
	}
	return mcp.Greedy(ctx, on.problem, lowered[:min(len(lowered), most)], seed)
}

// run returns a worker's Run, which keeps what its searches have built and learnt.
func (on *space) run(b schedule.Budget) (*localsearch.Run, error) {
	if run, ok := on.runs.Load(b.Worker); ok {
		return run.(*localsearch.Run), nil
	}
	run, err := worker.Begin(new(localsearch.Run), on.problem, b.Rand)
	if err == nil {
		on.runs.Store(b.Worker, run)
	}
	return run, err
}

// recount counts a solution of a space on the user's problem. Where the columns are the same, so are the terms, which are not asked again.
func (s *solve) recount(on *space, found mcp.Solution) (mcp.Solution, bool) {
	switch {
	case on.part != nil:
		return s.Count(on.part.Lift(found.Columns))
	case len(found.Terms) < len(s.Problem.Terms): // it is the start, and has only its score
		return found, false
	case on.problem.Instance == s.Problem.Instance:
		return found, true
	}
	rows := s.Problem
	rows.Terms = nil
	whole, err := rows.Evaluate(found.Columns)
	for _, t := range found.Terms {
		if whole.Cost += t.Weight * t.Value; t.Required {
			whole.Violation += t.Value
		}
	}
	whole.Terms = found.Terms
	s.Fail(err)
	return whole, err == nil
}
