// Package miptest checks a Solver of your own against brute force.
package miptest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

const (
	models, tolerance = 60, 1e-7
	// patience is how long a solver may take to see that its context has ended.
	patience = 5 * time.Second
)

// Solver gives solver small models with weights, costs and pairs, and then some with rules; the same ones at every call,
// and the smallest first. It returns nil, or the first fault with the model that shows it. The
// error matches mip.ErrSolver under errors.Is.
//
// A solver need not find the optimum. It must return valid columns if any, claim no bound above
// the optimum, call only an optimum optimal, leave the model alone, and stop when cancelled.
func Solver(ctx context.Context, solver mip.Solver) error {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range models {
		model, columns, err := randomModel(rng, 3+i/7)
		if err != nil {
			return err
		}
		options := mip.Options{Seed: uint64(i), Work: 2000}
		if i%2 == 1 {
			options.Start = rng.Perm(len(columns))[:model.Select]
		}
		shown := fmt.Sprintf("choose %d of the columns %v, with row weights %v, costs %v, pairs %v and start %v",
			model.Select, columns, weights(model.Instance), model.Costs, model.Pairs, options.Start)
		err = check(ctx, solver, model, options)
		if err == nil && i == models-1 {
			err = checkCancel(ctx, solver, model)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("%w: %s: %w (%s)", mip.ErrSolver, solver.Name(), err, shown)
		}
	}
	return checkRules(ctx, solver, rng)
}

// checkRules poses problems that have a range of sizes, a hard quota and a soft limit. A solver may heed those or not.
func checkRules(ctx context.Context, solver mip.Solver, rng *rand.Rand) error {
	const n = 7
	for range models / 4 {
		model, columns, err := randomModel(rng, n)
		if err != nil {
			return err
		}
		values := rng.Perm(n)
		p := mcp.Problem{Instance: model.Instance, Select: 2, SelectMax: 4, Terms: []mcp.Term{
			mcp.Require(mcp.AtMost(0, []int{0, 0, 0, 1, 1, 1, 1}, map[int]int{0: 1})), mcp.Sum("sum", 0.5, values, 9, 11),
		}}
		best := optimum(n, func(chosen []int) (float64, error) {
			s, err := p.Evaluate(chosen)
			return s.Cost + s.Violation*math.MaxFloat32, err
		})
		answer, err := mip.Solve(ctx, p, solver, mip.Formulation{}, mip.Options{Work: 2000})
		if err == nil && answer.Bound > best+tolerance {
			err = fmt.Errorf("%w: %s: its bound is %v, but the optimum is %v", mip.ErrSolver, solver.Name(), answer.Bound, best)
		}
		if err != nil {
			return fmt.Errorf("%w (choose 2 to 4 of the columns %v, with row weights %v; at most one of the first three; 0.5 for each unit that the sum of %v is outside 9 to 11)",
				err, columns, weights(p.Instance), values)
		}
	}
	return ctx.Err()
}

func weights(inst *mcp.Instance) (all []float64) {
	for r := range inst.Rows() {
		all = append(all, inst.Weight(r))
	}
	return all
}

func randomModel(rng *rand.Rand, n int) (*mip.Model, [][]int, error) {
	rowWeights, columns := make([]float64, n+rng.IntN(n)), make([][]int, n)
	unit := []float64{1, 0.3}[rng.IntN(2)]
	for r := range rowWeights {
		rowWeights[r] = unit * float64(rng.IntN(5))
	}
	for j := range columns {
		columns[j] = rng.Perm(len(rowWeights))[:rng.IntN(4)]
	}
	inst, err := mcp.New(len(rowWeights), columns, mcp.WithWeights(rowWeights))
	model := &mip.Model{Instance: inst, Select: 1 + rng.IntN(n-1), Form: mip.Form(rng.IntN(2))}
	if rng.IntN(3) == 0 {
		for range n {
			model.Costs = append(model.Costs, unit*float64(rng.IntN(3)))
		}
	}
	for b, paired := 1, rng.IntN(3) == 0; paired && b < n; b++ {
		model.Pairs = append(model.Pairs, mip.Pair{A: rng.IntN(b), B: b, Cost: 0.5 * float64(1+rng.IntN(4))})
	}
	return model, columns, err
}

func optimum(columns int, costOf func([]int) (float64, error)) float64 {
	best := math.Inf(1)
	for set := range uint(1) << columns {
		var columns []int
		for rest := set; rest != 0; rest &= rest - 1 {
			columns = append(columns, bits.TrailingZeros(rest))
		}
		if cost, err := costOf(columns); err == nil {
			best = min(best, cost)
		}
	}
	return best
}

func check(ctx context.Context, solver mip.Solver, model *mip.Model, options mip.Options) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	best, given := optimum(model.Instance.Columns(), model.Cost), *model
	given.Costs, given.Pairs = slices.Clone(model.Costs), slices.Clone(model.Pairs)
	var reported error
	options.Improved = func(a mip.Answer) {
		if reported == nil {
			reported = judge(model, a, best)
		}
	}
	answer, err := solver.Solve(ctx, &given, options)
	if given.Select != model.Select || !slices.Equal(given.Costs, model.Costs) || !slices.Equal(given.Pairs, model.Pairs) {
		return errors.New("it changed the model")
	}
	return errors.Join(err, reported, judge(model, answer, best))
}

func judge(model *mip.Model, a mip.Answer, best float64) error {
	if !(a.Bound <= best+tolerance) {
		return fmt.Errorf("its bound is %v, but the optimum is %v", a.Bound, best)
	}
	if a.Columns == nil && !a.Optimal {
		return nil
	}
	cost, err := model.Cost(a.Columns)
	if err == nil && a.Optimal && cost > best+tolerance {
		return fmt.Errorf("it calls %v optimal, which cost %v, but the optimum is %v", a.Columns, cost, best)
	}
	return err
}

func checkCancel(ctx context.Context, solver mip.Solver, model *mip.Model) error {
	ctx, cancel := context.WithCancel(ctx)
	cancel()
	done := make(chan error, 1)
	go func() { done <- check(ctx, solver, model, mip.Options{}) }()
	select {
	case err := <-done:
		if errors.Is(err, context.Canceled) {
			return nil
		}
		return err
	case <-time.After(patience):
		return fmt.Errorf("it was still running %v after it was cancelled", patience)
	}
}
