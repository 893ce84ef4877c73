package hybrid_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// checkPlan checks a result's figures and claims against every selection. With exact, the answer must be proven.
func checkPlan(t *rapid.T, p testkit.Plan, res hybrid.Result, err error, exact bool) {
	all := p.Counts()
	k := slices.IndexFunc(all, func(c testkit.Count) bool { return slices.Equal(c.Columns, res.Columns) })
	require.GreaterOrEqual(t, k, 0, "%v is no selection: %v", res.Columns, err)
	own := all[k]
	require.InDelta(t, own.Cost, res.Cost, own.Error, p.Kind)
	require.InDelta(t, own.Uncovered, res.Uncovered, 1e-13*own.Uncovered)
	require.InDelta(t, own.Lacking, res.Lacking, 1e-13*own.Lacking)
	require.False(t, own.Broken && err == nil || own.Kept && err != nil, "%s: %v", p.Kind, err)
	if err != nil {
		require.ErrorIs(t, err, hybrid.ErrRuleBroken)
	}
	for _, c := range all {
		if !c.Kept {
			continue
		}
		require.NotErrorIs(t, err, hybrid.ErrImpossible, p.Kind)
		require.LessOrEqual(t, res.Bound, c.Cost+c.Error, "%s: %v", p.Kind, c.Columns)
		require.True(t, res.Optimal || !exact, "%s: %v", p.Kind, err)
		if res.Then != nil && res.Then.Optimal && c.Cost <= own.Cost && c.Error+own.Error <= 1e-12*own.Cost {
			require.LessOrEqual(t, own.Second, c.Second, "%s: %v is better than %v", p.Kind, c.Columns, res.Columns)
		}
	}
	for _, phase := range res.Phases { // weights so far apart are beyond a simplex solver's tolerances, and it is then replaced
		require.True(t, !errors.Is(phase.Fallback, mip.ErrSolver) || slices.Contains([]string{"twenty orders", "a few at 1e30", "thousandths and 1e15"}, p.Kind) || testkit.Crashed(phase.Fallback), "%s: %v", p.Kind, phase.Fallback)
	}
}

func TestPlansAreSolvedExactly(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 1000, func(t *rapid.T) {
		p := testkit.DrawPlan(t, 8)
		res, err := hybrid.Solve(t.Context(), p.Problem, hybrid.Options{Solver: mip.Builtin(), TimeLimit: time.Minute})
		checkPlan(t, p, res, err, true)
	})
}

func TestEveryBackEndProvesPlans(t *testing.T) {
	t.Parallel()
	testkit.EachBackend(t, func(t *testing.T, solver mip.Solver) {
		testkit.Check(t, map[string]int{"builtin": 700, "lpsolve": 300, "cbc": 120}[solver.Name()], func(t *rapid.T) {
			p := testkit.DrawPlan(t, 9)
			o := hybrid.Options{Method: hybrid.IP, Solver: solver, WholeModel: rapid.Bool().Draw(t, "whole"), TimeLimit: 10 * time.Second}
			o.Formulation.Form = mip.Form(rapid.IntRange(0, 1).Draw(t, "form"))
			res, err := hybrid.Solve(t.Context(), p.Problem, o)
			checkPlan(t, p, res, err, true)
		})
	})
}

func TestEveryMethodKeepsItsPromisesOnPlans(t *testing.T) {
	t.Parallel()
	options := []hybrid.Options{
		{Method: hybrid.Greedy}, {Method: hybrid.SHC}, {Method: hybrid.IPSA, Solver: mip.Builtin()}, {Solver: foreign{mip.Builtin()}},
		{Method: hybrid.IP, Solver: foreign{mip.Builtin()}, WholeModel: true}, {Solver: mip.Core(mip.Builtin()), WholeModel: true},
		{Method: hybrid.IP, Solver: mip.Builtin(), SkipSteps: []string{"solver"}}, {Solver: mip.Builtin(), Alternatives: 1},
	}
	testkit.Check(t, 400, func(t *rapid.T) {
		p, o := testkit.DrawPlan(t, 9), rapid.SampledFrom(options).Draw(t, "options")
		if o.Iterations, o.Workers = 200, 2; rapid.Bool().Draw(t, "then") {
			p.DrawSecond(t)
		}
		res, err := hybrid.Solve(t.Context(), p.Problem, o)
		checkPlan(t, p, res, err, false)
		again, _ := hybrid.Solve(t.Context(), p.Problem, o)
		require.Equal(t, res.Columns, again.Columns)
	})
}

func TestEverySearchSolvesPlans(t *testing.T) {
	t.Parallel()
	for _, search := range []localsearch.Search{
		localsearch.TableAnnealing{}, localsearch.ClippedAnnealing{}, localsearch.SwapAnnealing{}, localsearch.RowWeighting{}, localsearch.SA{},
	} {
		cases, best := 0, 0
		testkit.Check(t, 150, func(t *rapid.T) {
			p := testkit.DrawPlan(t, 9)
			res, err := hybrid.Solve(t.Context(), p.Problem, hybrid.Options{Search: search, SkipPhase1: true, Iterations: 3000, Workers: 1})
			checkPlan(t, p, res, err, false)
			if kept := slices.DeleteFunc(p.Counts(), func(c testkit.Count) bool { return !c.Kept }); len(kept) > 0 {
				if cases++; err == nil && !slices.ContainsFunc(kept, func(c testkit.Count) bool { return c.Cost*(1+1e-6) < res.Cost }) {
					best++
				}
			}
		})
		assert.Greater(t, float64(best), 0.9*float64(cases), search.Name())
	}
}

func TestTheSecondObjectiveOnlyBreaksTies(t *testing.T) {
	t.Parallel()
	for name, options := range map[string]hybrid.Options{"auto": {}, "ip": {Method: hybrid.IP}} {
		cases, proofs := 0, 0
		testkit.Check(t, 400, func(t *rapid.T) {
			p := testkit.DrawPlan(t, 8)
			p.DrawSecond(t)
			if options.Solver, options.Iterations = mip.Builtin(), 100_000; name == "ip" && !modelled(mcp.Require(p.Then)) {
				return
			}
			res, err := hybrid.Solve(t.Context(), p.Problem, options)
			checkPlan(t, p, res, err, true)
			require.Equal(t, p.Then.Value(res.Columns), res.Then.Value)
			if err == nil {
				require.True(t, res.Then.Optimal || name == "ip", p.Kind)
				if cases++; res.Then.Optimal {
					proofs++
				}
			}
		})
		assert.Greater(t, proofs, cases*2/3, name)
	}
}

func TestACurveTakesPlans(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 100, func(t *rapid.T) {
		p := testkit.DrawPlan(t, 7)
		p.Select, p.SelectMax = 1, p.Instance.Columns()-1
		p.DrawSecond(t)
		points, _ := hybrid.Curve(t.Context(), p.Problem, hybrid.Options{Solver: mip.Builtin(), TimeLimit: time.Minute})
		require.Len(t, points, p.SelectMax)
		for k, res := range points {
			var err error
			if p.Select, p.SelectMax = k+1, 0; res.Violation > 0 {
				err = hybrid.ErrRuleBroken
			}
			checkPlan(t, p, res, err, true)
			require.Equal(t, err == nil, res.Then.Optimal)
		}
	})
}

func TestTheRankingIsGreedyAndAddsUp(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 300, func(t *rapid.T) {
		p := testkit.DrawPlan(t, 9)
		res, _ := hybrid.Solve(t.Context(), p.Problem, hybrid.Options{Method: hybrid.Greedy})
		lacking := func(columns []int) float64 { return p.Count(columns).Lacking }
		before, tolerance := []int{}, 1e-13*lacking(nil)
		for _, rank := range res.Ranking() {
			for _, j := range sorted.Without(res.Columns, before) {
				require.LessOrEqual(t, lacking(before)-lacking(append(slices.Clone(before), j)), rank.Adds+tolerance)
			}
			after := sorted.Union(before, []int{rank.Column})
			require.InDelta(t, lacking(before)-lacking(after), rank.Adds, tolerance)
			require.InDelta(t, lacking(sorted.Without(res.Columns, []int{rank.Column}))-res.Lacking, rank.Alone, tolerance)
			before = after
		}
		require.Equal(t, res.Columns, before)
		var short []hybrid.ShortRow
		for row, covers := range p.Covers(res.Columns) {
			if need := p.Instance.Need(row); covers < need {
				short = append(short, hybrid.ShortRow{Row: row, Need: need, Covers: covers})
			}
		}
		require.Equal(t, short, res.ShortRows())
	})
}

func TestAnyTermCanBeTheSecondObjective(t *testing.T) {
	t.Parallel()
	cases, proofs := 0, 0
	testkit.Check(t, 400, func(t *rapid.T) {
		c, rng := testkit.DrawQuestion(t, modelled), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "then"), 0))
		terms := slices.DeleteFunc(c.Terms(rng), func(term mcp.Term) bool { return term.Weight() == 0 })
		c.Then = terms[rng.IntN(len(terms))]
		options := hybrid.Options{Solver: mip.Builtin(), Iterations: 50_000}
		if form.Of(c.Then).Modelled(options.Formulation.Pairs) && rng.IntN(2) == 0 { // the model must then prove it, with no enumeration
			options.Method = hybrid.IP
		}
		res, err := hybrid.Solve(t.Context(), c.Problem, options)
		if err != nil {
			return
		}
		require.True(t, res.Optimal)
		require.InDelta(t, c.BruteForce().Cost, res.Cost, 1e-6)
		if cases++; !res.Then.Optimal {
			return
		}
		proofs++
		for chosen := range c.Selections {
			if s := c.Score(chosen); s.Violation == 0 && s.Cost <= res.Cost+1e-9 {
				require.GreaterOrEqual(t, c.Then.Value(chosen), res.Then.Value-1e-9, "%s: %v is better than %v", c.Then.Name(), chosen, res.Columns)
			}
		}
	})
	assert.Greater(t, float64(proofs), 0.95*float64(cases))
}

func TestAFaultySecondObjectiveIsNamed(t *testing.T) {
	p := mcp.Problem{Instance: testkit.Random(t, 9, 9, 3), Select: 2, Then: mcp.Func("second", 1, func([]int) float64 { panic("oops") })}
	res, err := hybrid.Solve(t.Context(), p, hybrid.Options{})
	require.ErrorIs(t, err, mcp.ErrTerm)
	assert.ErrorContains(t, err, `"second"`)
	assert.Len(t, res.Columns, 2)
}

func TestASecondObjectiveThatIsOnlySearchedIsNotProven(t *testing.T) {
	t.Parallel()
	columns := make([][]int, 400)
	for j := range columns {
		columns[j] = []int{j % 20}
	}
	inst, err := mcp.New(20, columns)
	require.NoError(t, err)
	hidden := mcp.Func("hidden", 1, func(chosen []int) float64 { return float64(slices.Max(chosen)) })
	for name, p := range map[string]mcp.Problem{
		"the cost as a rule": {Instance: inst, Select: 20, Then: hidden},
		"a small weight":     {Instance: inst, Select: 20, Then: hidden, Terms: []mcp.Term{mcp.Count(1)}},
	} {
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Solver: mip.Builtin(), Iterations: 2000, Workers: 1})
		require.NoError(t, err, name)
		assert.True(t, res.Optimal, name)
		assert.False(t, res.Then.Optimal, name)
	}
}

func TestAGroupSaysByHowMuchItMissesItsTarget(t *testing.T) {
	inst, err := mcp.New(4, [][]int{{0, 1}, {2}}, mcp.WithWeights([]float64{1, 2, 3, 5}), mcp.WithRowGroups([]string{"old", "old", "new", "new"}))
	require.NoError(t, err)
	res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, CoverGroups: map[string]float64{"old": 1, "new": 0.5}}, hybrid.Options{})
	require.ErrorIs(t, err, hybrid.ErrImpossible)
	groups := res.Groups()
	require.Len(t, groups, 2)
	assert.Equal(t, hybrid.GroupCover{Group: "old", Covered: 3, Total: 3, Target: 1}, groups[0])
	assert.Equal(t, 3.0, groups[1].Covered)
	assert.InDelta(t, 1, groups[1].Shortfall, 1e-9)
}
