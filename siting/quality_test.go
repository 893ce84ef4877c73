package siting_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// Each search alone must close most of the gap between the first descent and the bound. With no heat, an annealing closes about half.
func TestEachSearchAloneClosesMostOfTheGap(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	steps := []string{"table", "refine", "core", "lagrange", "branch", "tabu", "threshold"}
	for question, leastClosed := range map[string]map[string]float64{
		"distance": {"table": 0.8, "refine": 0.8, "core": 0.8},
		"packed":   {"table": 0.92, "refine": 0.92},
		"spacing":  {"tabu": 0.15},
	} {
		t.Run(question, func(t *testing.T) {
			t.Parallel()
			sum := func(kept ...string) (cost, bound float64) {
				for seed := range 2 {
					s := town(500+seed, 500, 50)
					questions[question](&s)
					skipped := slices.DeleteFunc(slices.Clone(steps), func(step string) bool { return slices.Contains(kept, step) })
					r := solve(t, s.Problem, hybrid.Options{Iterations: 200_000, Workers: 1, Seed: uint64(seed), SkipSteps: skipped})
					cost, bound = cost+r.Cost, bound+r.Bound
				}
				return cost, bound
			}
			first, bound := sum("lagrange")
			for step, least := range leastClosed {
				kept := []string{step}
				if step == "core" { // it is chosen by the bound's prices
					kept = append(kept, "lagrange")
				}
				cost, _ := sum(kept...)
				assert.Greater(t, (first-cost)/(first-bound), least, step)
			}
		})
	}
}
