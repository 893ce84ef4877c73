package crew

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/hybrid/pricertest"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func drawRand(t *rapid.T) *rand.Rand {
	return rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 20))
}

func keyOf(d Duty) (key string) {
	for _, task := range d.Tasks {
		key += task.ID + " "
	}
	return fmt.Sprintf("%s%s %.6f %d", key, d.Depot, []float64{d.Start, d.End, d.Travel, d.Pay, d.Extra, d.Charge}, []int{d.Pieces, d.Splits, d.Changes})
}

func TestThePricerAgreesWithListingEveryDuty(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 150, func(t *rapid.T) {
		rng := drawRand(t)
		p := drawProblem(rng, 4+rng.IntN(17), true)
		n, err := newNetwork(context.Background(), p)
		require.NoError(t, err)
		n.setRows(nil)
		pricer := newPricer(n)
		prices := hybrid.Prices[duty]{Rows: make([]float64, len(p.Tasks)), Rules: make([]float64, len(n.plan)), Cost: 1}
		listed, all, err := pricer.List(context.Background(), prices, 1e9, 1e6)
		require.NoError(t, err)
		require.True(t, all)
		var got, want []string
		for _, c := range listed {
			got = append(got, keyOf(n.describe(c.Data)))
		}
		for _, d := range allDuties(p) {
			want = append(want, keyOf(d))
		}
		require.Equal(t, slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got)))
		require.NoError(t, pricertest.Check(n.problem(pricer, nil), listed))
	})
}

// requireLegal checks a result by the naive count, and returns that.
func requireLegal(t require.TestingT, p Problem, r Result) naivePlan {
	var duties []Duty
	drivers := map[*Task]int{}
	for _, d := range r.Duties {
		counted, legal := naiveDuty(p, d.Tasks, d.Depot)
		require.True(t, legal, keyOf(d))
		require.Equal(t, keyOf(counted), keyOf(d))
		for _, task := range d.Tasks {
			if !slices.Contains(d.Rides, task) {
				drivers[task]++
			}
		}
		require.Less(t, len(d.Rides), len(d.Tasks), "it drives something")
		require.True(t, slices.IsSortedFunc(d.Events, func(a, b Event) int { return map[bool]int{true: -1}[a.Start < b.End] }), "%v", d.Events)
		duties = append(duties, counted)
	}
	for k := range p.Tasks {
		require.Equal(t, !slices.Contains(r.Uncovered, &p.Tasks[k]), drivers[&p.Tasks[k]] == 1)
		require.LessOrEqual(t, drivers[&p.Tasks[k]], 1)
	}
	plan := countPlan(p, duties)
	require.True(t, plan.kept && plan.possible)
	require.InDelta(t, plan.cost, r.Cost, 1e-6)
	require.InDelta(t, plan.pay, r.Pay+r.Extra, 1e-6)
	require.Equal(t, plan.left == 0, r.Feasible)
	return plan
}

func TestSmallProblemsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 120, func(t *rapid.T) {
		rng := drawRand(t)
		p := drawProblem(rng, 2+rng.IntN(8), rng.IntN(3) == 0)
		all := allDuties(p)
		best, done := bestPlan(p, all)
		if !done {
			t.Skip("too many plans")
		}
		r, err := Solve(context.Background(), p, hybrid.Options{Iterations: 400_000, Workers: 1 + rng.IntN(2), Seed: rng.Uint64(), Solver: mip.Builtin()})
		got := requireLegal(t, p, r)
		require.Equal(t, best.left, got.left)
		var barred []*Task
		for _, b := range r.Barred {
			barred = append(barred, b.Task)
			assert.NotEmpty(t, b.Rule)
		}
		for k := range p.Tasks {
			require.Equal(t, !slices.ContainsFunc(all, func(d Duty) bool { return slices.Contains(d.Tasks, &p.Tasks[k]) }), slices.Contains(barred, &p.Tasks[k]))
		}
		if best.left > 0 {
			require.ErrorIs(t, err, hybrid.ErrRuleBroken)
			require.False(t, r.Optimal)
		} else {
			require.NoError(t, err)
		}
		if best.left == len(barred) || p.Drivers > 0 {
			require.InDelta(t, best.cost, r.Cost, 1e-6)
			require.LessOrEqual(t, r.Bound, best.cost+1e-9)
		}
		if best.left == 0 && p.Terms == nil && p.Crossing == 0 {
			require.True(t, r.Optimal)
		}
		if r.PayOptimal {
			require.InDelta(t, best.pay, r.Pay+r.Extra, 1e-6)
		}
	})
}

// leastPartition returns the least cost of duties that have each task once, by dynamic programming over the sets of tasks.
func leastPartition(p Problem, all []Duty) float64 {
	least := append([]float64{0}, slices.Repeat([]float64{math.Inf(1)}, 1<<len(p.Tasks)-1)...)
	for _, d := range all {
		tasks := 0
		for k := range p.Tasks {
			if slices.Contains(d.Tasks, &p.Tasks[k]) {
				tasks |= 1 << k
			}
		}
		for set := range least {
			if set&tasks == 0 {
				least[set|tasks] = min(least[set|tasks], least[set]+d.Pay+d.Extra+d.Charge)
			}
		}
	}
	return least[len(least)-1]
}

func TestBranchingAgreesWithListingEveryDuty(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 60, func(t *rapid.T) {
		rng := drawRand(t)
		var p Problem
		best := math.Inf(1)
		for math.IsInf(best, 1) {
			p = drawProblem(rng, 9+rng.IntN(4), false)
			p.Objective, p.Drivers, p.Crossing, p.Terms, p.Rules.Plan.NoRiding, p.Rules.Pay.Guarantee = Pay, 0, 0, nil, true, 300
			best = leastPartition(p, allDuties(p))
		}
		r, err := Solve(context.Background(), p, hybrid.Options{Iterations: 300_000, Workers: 1, SkipSteps: []string{"pool", "dive", "search"}})
		if requireLegal(t, p, r); r.Feasible { // it begins only once the first plan drives every task
			require.NoError(t, err)
			require.InDelta(t, best, r.Cost, 1e-6)
			require.InEpsilon(t, best, r.Bound, 1e-3)
		}
		require.LessOrEqual(t, r.Bound, best+1e-6)
	})
}

func TestAQuickSearchByRegionsClaimsNothing(t *testing.T) {
	t.Parallel()
	var p Problem
	p.Rules, _ = OrdinaryRules()
	const places, trips = 24, 28
	rng := rand.New(rand.NewPCG(1, 2))
	prices := hybrid.Prices[duty]{Cost: 1}
	for from := range places {
		for to := range places {
			p.Travel = append(p.Travel, Travel{fmt.Sprint(from), fmt.Sprint(to), 5 * math.Abs(float64(from-to))})
		}
		for trip := range trips {
			start := float64(300 + 35*trip + rng.IntN(5))
			p.Tasks = append(p.Tasks, Task{ID: fmt.Sprint(from, "-", trip), Start: start, End: start + 30, From: fmt.Sprint(from), To: fmt.Sprint(from), Block: fmt.Sprint(from)})
			prices.Rows = append(prices.Rows, rng.Float64()/4)
		}
	}
	n, err := newNetwork(t.Context(), p)
	require.NoError(t, err)
	n.setRows(nil)
	var least [2]float64
	for effort := range least {
		prices.Effort = 3 * effort
		priced, err := newPricer(n).Price(t.Context(), prices)
		require.NoError(t, err)
		assert.Equal(t, []bool{effort > 0, effort > 0}, []bool{priced.Complete, priced.Least != nil})
		for _, c := range priced.Columns {
			_, legal := naiveDuty(p, n.describe(c.Data).Tasks, "")
			require.True(t, legal)
			least[effort] = min(least[effort], prices.Reduced(c))
		}
	}
	assert.True(t, least[1] <= least[0] && least[0] < 0, least)
}

func TestEveryMethodGivesALegalPlanAndATrueBound(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 40, func(t *rapid.T) {
		rng := drawRand(t)
		p := drawProblem(rng, 10+rng.IntN(50), true)
		var results []Result
		for _, method := range []hybrid.Method{hybrid.Auto, hybrid.Greedy, []hybrid.Method{hybrid.IP, hybrid.SA, hybrid.SHC, hybrid.IPSA, hybrid.IPSHC}[rng.IntN(5)]} {
			r, err := Solve(context.Background(), p, hybrid.Options{Iterations: 1 + rng.Int64N(20_000), Workers: 2, Method: method, Solver: mip.Builtin()})
			if requireLegal(t, p, r); r.Feasible {
				require.NoError(t, err)
				results = append(results, r)
			}
		}
		for _, a := range results {
			for _, b := range results {
				require.LessOrEqual(t, a.Bound, b.Cost+1e-6)
			}
		}
	})
}

func TestImprovedIsGivenEverBetterPlansAndAtLastTheAnswer(t *testing.T) {
	t.Parallel()
	p := drawProblem(rand.New(rand.NewPCG(1, 1)), 60, false)
	var plans [][]Duty
	p.Improved = func(duties []Duty) { plans = append(plans, duties) }
	r, _ := Solve(t.Context(), p, hybrid.Options{Iterations: 50_000, Workers: 2, Solver: mip.Builtin()})
	require.Greater(t, len(plans), 1)
	for k := 1; k < len(plans); k++ {
		before, after := countPlan(p, plans[k-1]), countPlan(p, plans[k])
		assert.True(t, after.left < before.left || after.left == before.left && after.cost <= before.cost, "%+v, then %+v", before, after)
	}
	assert.InDelta(t, r.Cost, countPlan(p, plans[len(plans)-1]).cost, 1e-6)
}
