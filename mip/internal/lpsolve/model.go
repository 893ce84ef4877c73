package lpsolve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/program"
)

// SolveModel gives each column a small random cost, without which lp_solve stalls in its first LP.
// The noise adds up to less than half of a unit, so it changes no optimum that lp_solve can resolve.
func (l *Library) SolveModel(ctx context.Context, p program.Program, options program.Request) (program.Answer, error) {
	noise := min(0.001, 0.2/float64(p.Select+1))
	n, mostNoise := p.Instance.Columns(), 2*noise*float64(p.Select)
	rng := rand.New(rand.NewPCG(options.Seed, 0))
	job := Program{
		Count:  p.MostVariables(),
		Pivots: options.Work,
		Enough: math.Inf(-1),
		Variables: func(yield func(Variable) bool) {
			for v := range p.Variables() {
				if v.Kind == 'x' {
					v.Cost += noise * (1 + rng.Float64())
				}
				if !yield(Variable{Cost: v.Cost, Integer: v.Integer(), Constraints: v.Constraints, Values: v.Values}) {
					return
				}
			}
		},
	}
	job.RightSides = make([]float64, p.Constraints())
	for i := range job.RightSides {
		job.RightSides[i] = p.RightSide(i)
	}
	if p.Resolved() {
		job.Enough = p.Objective(options.Bound) + mostNoise + 0.01
	}

	result, err := l.Solve(ctx, job)
	answer := program.Answer{Columns: options.Start}
	if errors.Is(err, errNumerical) && !p.Resolved() { // that is to be expected of such costs, and is no fault
		return answer, nil
	}
	switch {
	case errors.Is(err, errNumerical) && !p.Plain():
		return program.Answer{Doubtful: true}, nil
	case result.Status == Infeasible && (options.Start != nil || !p.Hard()):
		return answer, errors.New("it calls a model infeasible that has a solution")
	case result.Status == Infeasible:
		return program.Answer{Impossible: true}, nil
	case err != nil || result.Status == Aborted:
		return answer, err
	}
	found := []int{}
	for j, v := range result.Values[:n] {
		if v > 0.5 {
			found = append(found, j)
		}
	}
	cost, err := p.Cost(found)
	if err != nil {
		return answer, fmt.Errorf("wrong answer: %w", err)
	}
	if model.Broken(cost) {
		return p.BrokenAnswer()
	}
	start, none := p.Cost(options.Start)
	started := none == nil && options.Start != nil
	if !started || cost < start {
		answer.Columns = found
	}
	// Beyond the noise, an optimum that costs more than the start refutes itself.
	answer.Optimal = result.Status == Optimal && (!started || p.Objective(cost) <= p.Objective(start)+mostNoise+1e-6)
	return answer, nil
}
