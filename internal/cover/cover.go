// Package cover is the engine for listed columns: greedy adding, the reductions, the searches and the steps of phase 1.
package cover

import (
	"context"
	"math"
	"time"

	"github.com/maxcover/maxcover/internal/convex"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// Engine implements host.Engine.
type Engine struct{}

// solve is a host.Solve while this engine works on it.
type solve struct {
	*host.Solve
	solver mip.Solver // of phase 1
	kept   []int      // the best selection as of the last slice that ended
}

// The names of the steps that are neither a search of package localsearch nor one of package phase1.
const stepEnumeration, stepCore, stepRefine = "enumeration", "core", "refine"

// Declare implements host.Engine.
func (Engine) Declare(p mcp.Problem) host.Declaration {
	d := host.Declaration{For: "listed columns", Takes: host.EveryOption}
	if hasConvex(p) {
		d.For, d.Takes = "amounts and boundaries", d.Takes&^(host.WithSolver|host.WithWholeModel|host.WithFormulation)
	}
	for _, o := range builtInSearches() {
		d.Steps = append(d.Steps, o.Name())
	}
	d.Steps = append(d.Steps, stepRefine, stepCore, stepEnumeration, host.Descent, convex.Priced)
	for _, step := range phase1.All() {
		d.Steps = append(d.Steps, string(step))
	}
	return d
}

// First implements host.Engine, by greedy adding and the counting bound.
func (Engine) First(ctx context.Context, on *host.Solve, start []int) error {
	s := &solve{Solve: on}
	if s.Plan.Phase1 && !hasConvex(s.Problem) {
		if err := s.Plan.Formulation.Check(ctx, s.Problem); err != nil {
			return err
		}
	}
	greedy, err := mcp.Greedy(ctx, s.Problem, start, s.Plan.Seed)
	if err != nil {
		return err
	}
	s.Accept(greedy, host.Greedy)
	began := time.Now()
	bound, err := mip.Bound(ctx, s.Problem)
	s.Pass = time.Since(began)
	s.Fail(err)
	s.Prove(bound, host.Counting)
	if err = s.fixSize(ctx); err == nil && Selections(s.Problem) == 1 {
		s.settle(host.Counting)
	}
	return err
}

// Improve implements host.Engine.
func (Engine) Improve(ctx context.Context, on *host.Solve) error {
	if s := (&solve{Solve: on}); s.Problem.HasTarget() {
		s.meetTarget(ctx)
	} else {
		s.runPhases(ctx)
	}
	return nil
}

// settle records a proof that the incumbent is the best selection of all.
func (s *solve) settle(by string) {
	s.Settled = true
	if best := s.Solution(); best.Violation == 0 {
		s.Prove(best.Cost, by)
	} else if !host.NearlyKept(best) {
		s.Prove(math.Inf(1), by)
	}
}

func distinct(columns []int) int { return len(sorted.Union(columns)) }

// fixSize gives the steps one size, the largest, where a column more never costs anything. Its bound holds for the smaller too.
func (s *solve) fixSize(ctx context.Context) error {
	p := s.Problem
	least, most := p.Sizes()
	if least == most || p.HasTarget() || s.Over(ctx) || form.Any(p.Terms, (*form.Term).Active) {
		return nil
	}
	p.Select, p.SelectMax = min(most, p.Instance.Columns()-distinct(p.Forbidden)), 0
	full, err := mcp.Greedy(ctx, p, s.Solution().Columns, s.Plan.Seed)
	if err != nil {
		return err
	}
	if s.Problem = p; !s.Offer(full, host.Greedy) {
		s.Best = full
	}
	return nil
}
