package mip_test

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/mip/miptest"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// ruled is a problem with linear rules that is large enough for every path through the steps, and its optimum.
type ruled struct {
	mcp.Problem
	optimum float64 // +Inf if no selection keeps the rules
}

func newRuled(t *testing.T, kind testkit.Weights, seed uint64) ruled {
	const rows, n, d = 150, 18, 4
	rng := rand.New(rand.NewPCG(seed, 11))
	weights, costs, groups, columns := make([]float64, rows), make([]float64, n), make([]int, n), make([][]int, n)
	for r := range weights {
		weights[r] = kind.Draw(rng)
	}
	var pairs [][2]int
	long := rng.IntN(3) > 0 // the model then outgrows what is solved at once, but columns always overlap
	for j := range n {
		if columns[j] = rng.Perm(rows)[:3+rng.IntN(6)]; long {
			columns[j] = rng.Perm(rows)[:40+rng.IntN(50)]
		}
		costs[j], groups[j] = kind.Draw(rng), rng.IntN(3)
		for k := range j {
			if rng.IntN(3) == 0 {
				pairs = append(pairs, [2]int{k, j})
			}
		}
	}
	inst, err := mcp.New(rows, columns, mcp.WithWeights(weights))
	require.NoError(t, err)
	p, spent := mcp.Problem{Instance: inst, Select: d}, mcp.ColumnCost(1, costs).Value(rng.Perm(n)[:d])
	terms := []mcp.Term{
		mcp.Conflicts(kind.Draw(rng), pairs), mcp.Require(mcp.Conflicts(0, pairs)),
		mcp.AtLeast(kind.Draw(rng), groups, map[int]int{0: 2, 1: 2}), mcp.Require(mcp.AtLeast(0, groups, map[int]int{0: 2, 2: 1})),
		mcp.AtMost(kind.Draw(rng), groups, map[int]int{0: 0, 1: 1}), mcp.Require(mcp.AtMost(0, groups, map[int]int{1: 1, 2: 1})),
		mcp.Overlap(kind.Draw(rng), inst), mcp.Require(mcp.Overlap(0, inst)), mcp.Backup(kind.Draw(rng), inst, 2),
		mcp.PerRow("busy", 1, inst, func(r, covers int) float64 {
			return float64(min(covers, 1)) * weights[r] * math.Pow(0.3, float64(covers))
		}),
		mcp.PerRow("odd", 1, inst, func(r, covers int) float64 { return float64(covers%2) * weights[(r+1)%rows] }),
		mcp.Budget(costs, spent), mcp.Budget(costs, 0.9*spent), mcp.ColumnCost(1, costs),
	}
	for _, k := range rng.Perm(len(terms))[:1+rng.IntN(4)] {
		p.Terms = append(p.Terms, terms[k])
	}
	if rng.IntN(3) == 0 {
		p.Fixed, p.Forbidden = []int{0}, []int{1, 2}
	}
	c := ruled{p, math.Inf(1)}
	for set := range uint(1 << n) {
		if bits.OnesCount(set) != d {
			continue
		}
		var chosen []int
		for ; set != 0; set &= set - 1 {
			chosen = append(chosen, bits.TrailingZeros(set))
		}
		c.optimum = min(c.optimum, c.cost(chosen))
	}
	return c
}

func (c ruled) cost(columns []int) float64 {
	if s, err := c.Evaluate(columns); err == nil && s.Violation == 0 {
		return s.Cost
	}
	return math.Inf(1)
}

// check fails the test if a claim is false, and reports whether the answer settles the problem.
func (c ruled) check(t *testing.T, a mip.Answer) bool {
	t.Helper()
	const rounding = 1 + 1e-13
	require.LessOrEqual(t, a.Bound, rounding*c.optimum)
	if a.Optimal {
		require.False(t, math.IsInf(c.optimum, 1))
		require.LessOrEqual(t, c.cost(a.Columns), rounding*c.optimum)
	}
	return a.Optimal || math.IsInf(a.Bound, 1)
}

func TestRulesAreSettledExactlyOnAwkwardWeights(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	var cases []ruled
	eachKind(t, func(t *testing.T, kind testkit.Weights, seed uint64) {
		for i := range uint64(testkit.Fewer(4)) {
			cases = append(cases, newRuled(t, kind, seed<<8+i))
		}
	})
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		settled := 0
		for k, c := range cases {
			for _, solver := range []mip.Solver{backend, mip.Core(backend)} {
				options := mip.Options{Work: 3000, Improved: func(a mip.Answer) { assert.LessOrEqual(t, a.Bound, c.optimum*(1+1e-13), k) }}
				if backend == mip.Builtin() {
					options.Work = 0
				}
				got, err := mip.Solve(t.Context(), c.Problem, solver, mip.Formulation{Form: mip.Form(k % 2)}, options)
				require.NoError(t, err, k)
				if c.check(t, got) {
					settled++
				} else {
					assert.NotZero(t, options.Work, "case %d has no limit, so it must be settled", k)
				}
			}
		}
		assert.Greater(t, settled, len(cases), "claims that are never made test nothing")
	})
}

// With no search beside them, a false bound cannot hide behind an optimal selection.
func TestEachStepIsSoundUnderRules(t *testing.T) {
	testkit.Long(t)
	eachKind(t, func(t *testing.T, kind testkit.Weights, seed uint64) {
		for i := range uint64(4) {
			c, rng := newRuled(t, kind, seed<<8+100+i), rand.New(rand.NewPCG(seed, i))
			slice := phase1.Slice{Best: anySelection(c.Problem, rng), Pool: [][]int{anySelection(c.Problem, rng)}, Clock: counted(time.Millisecond)}
			steps, err := newSteps(t.Context(), c.Problem, mip.Builtin(), mip.Options{})
			require.NoError(t, err)
			run := func(step phase1.Step) bool {
				_, err := steps.Run(t.Context(), step, slice)
				require.NoError(t, err)
				status, err := steps.Status()
				require.NoError(t, err)
				return c.check(t, mip.Answer(status))
			}
			for _, step := range []phase1.Step{phase1.Lagrange, phase1.Recombine, phase1.Region}[:i] {
				run(step)
			}
			for slices := 0; !run(phase1.Branch); slices++ {
				require.Less(t, slices, 5000)
			}
		}
	})
}

func TestTheBoundUnderRulesIsNearTheLP(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	p := towns(t, 2)
	costs, groups := make([]int, p.Instance.Columns()), make([]int, p.Instance.Columns())
	for j := range costs {
		costs[j], groups[j] = len(slices.Collect(p.Instance.RowsOf(j))), j%9
	}
	for _, term := range []mcp.Term{
		mcp.Budget(costs, 150), mcp.Require(mcp.Overlap(0, p.Instance)), mcp.Backup(300, p.Instance, 2),
		mcp.Require(mcp.AtLeast(0, groups, map[int]int{0: 5})), mcp.AtMost(900, groups, map[int]int{0: 0, 1: 0, 2: 0, 3: 0, 4: 0, 5: 0, 6: 0, 7: 1}),
	} {
		p.Terms = []mcp.Term{term}
		lp := exported(t, p, "-initialSolve", "Optimal objective")
		best, err := mip.Solve(t.Context(), p, mip.Core(mip.Builtin()), mip.Formulation{}, mip.Options{Work: 1})
		require.NoError(t, err)
		steps, err := newSteps(t.Context(), p, mip.Builtin(), mip.Options{})
		require.NoError(t, err)
		_, err = steps.Run(t.Context(), phase1.Lagrange, phase1.Slice{Best: best.Columns, Clock: counted(time.Second)})
		require.NoError(t, err)
		status, _ := steps.Status()
		assert.InEpsilon(t, lp, status.Bound, 0.005, term.Name())
	}
}

func TestAUsersSolverGetsARelaxation(t *testing.T) {
	t.Parallel()
	mine := solverFunc(func(ctx context.Context, m *mip.Model, o mip.Options) (mip.Answer, error) {
		return mip.Builtin().Solve(ctx, &mip.Model{Instance: m.Instance, Select: m.Select, Costs: m.Costs, Pairs: m.Pairs}, o)
	})
	bounds := 0
	testkit.Check(t, 300, func(rt *rapid.T) {
		c, f := drawModelled(rt)
		want := c.BruteForce()
		got, err := mip.Solve(context.Background(), c.Problem, mine, f, mip.Options{})
		require.NoError(rt, err, "an answer that breaks a rule which it was not told of is no fault")
		if want.Violation > 0 {
			require.True(rt, !got.Optimal || math.IsInf(got.Bound, 1))
			return
		}
		require.True(rt, c.Valid(got.Columns))
		require.LessOrEqual(rt, got.Bound, want.Cost+1e-6)
		if got.Optimal {
			require.Zero(rt, c.Score(got.Columns).Violation)
			require.InDelta(rt, want.Cost, c.Score(got.Columns).Cost, 1e-6)
		} else if got.Bound > 0 {
			bounds++
		}
		got, err = mip.Solve(context.Background(), c.Problem, mip.Core(mine), f, mip.Options{})
		require.NoError(rt, err)
		require.True(rt, got.Optimal, "the built-in steps make up for it")
		require.InDelta(rt, want.Cost, c.Score(got.Columns).Cost, 1e-6)
	})
	assert.Positive(t, bounds)

	p := trap(t)
	p.Terms = []mcp.Term{mcp.Require(mcp.Conflicts(0, [][2]int{{1, 2}}))}
	for want, liar := range map[string]mip.Answer{"chosen twice": {Columns: []int{1, 1}}, "its bound is": {Bound: math.Inf(1)}} {
		got, err := mip.Solve(t.Context(), p, answering(liar, nil), mip.Formulation{}, mip.Options{})
		assert.ErrorIs(t, err, mip.ErrSolver)
		assert.ErrorContains(t, err, want)
		assert.Zero(t, got.Bound)
	}
}

func TestABudgetIsHeldMoreFinelyThanASolverSees(t *testing.T) {
	p := trap(t)
	p.Terms = []mcp.Term{mcp.Budget([]float64{1e9, 1e9, 1e9 + 1, 1e9}, 2e9)}
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		got, err := mip.Solve(t.Context(), p, backend, mip.Formulation{}, mip.Options{})
		require.NoError(t, err)
		assert.NotContains(t, got.Columns, 2)
		assert.True(t, got.Optimal)
		assert.Equal(t, 2.0, got.Bound)
	})
}

func TestCBCIsNotBelievedAgainstASelectionThatKeepsTheRules(t *testing.T) {
	solver, _ := fakeCBC(t, `printf 'Infeasible - objective value 0\n' > solution`)
	p := trap(t)
	p.Terms = []mcp.Term{mcp.Require(mcp.Conflicts(0, [][2]int{{0, 3}}))}
	got, err := mip.Solve(t.Context(), p, solver, mip.Formulation{}, mip.Options{Start: []int{0, 1}})
	assert.ErrorIs(t, err, mip.ErrSolver)
	assert.Zero(t, got.Bound)
}

func TestAFaultyRowCostIsNamed(t *testing.T) {
	p := trap(t)
	for want, cost := range map[string]func(int, int) float64{
		"count of 2 its value is -1": func(_, covers int) float64 { return float64(1 - covers) },
		"panic":                      func(_, covers int) float64 { return []float64{0}[covers] },
	} {
		p.Terms = []mcp.Term{mcp.PerRow("mine", 1, p.Instance, cost)}
		_, err := mip.Solve(t.Context(), p, mip.Builtin(), mip.Formulation{}, mip.Options{})
		assert.ErrorIs(t, err, mcp.ErrTerm)
		assert.ErrorContains(t, err, `"mine"`)
		assert.ErrorContains(t, err, want)
	}
}

// byProgram is a back end that knows nothing but Model.Program, which it gives to CBC as text.
func byProgram(t *testing.T) mip.Solver {
	testkit.Backend(t, "cbc")
	folder := t.TempDir()
	return solverFunc(func(ctx context.Context, m *mip.Model, _ mip.Options) (a mip.Answer, err error) {
		p, sums := m.Program(), map[int]string{}
		var costs, bounds, integers, constraints strings.Builder
		for k, v := range p.Variables {
			fmt.Fprintf(&costs, " %+.17g v%d\n", v.Cost, k)
			if fmt.Fprintf(&bounds, " 0 <= v%d <= 1\n", k); v.Integer {
				fmt.Fprintf(&integers, " v%d\n", k)
			}
			for at, i := range v.Constraints {
				sums[i] += fmt.Sprintf(" %+.17g v%d\n", v.Coefficients[at], k)
			}
		}
		for i, least := range p.Least {
			if math.Abs(least) > 1e20 {
				return a, fmt.Errorf("a limit of %v is beyond any solver", least)
			}
			fmt.Fprintf(&constraints, " c%d: %s %s %.17g\n", i, cmp.Or(sums[i], "0 v0"), map[bool]string{true: "=", false: ">="}[p.Most[i] == least], least)
		}
		in, out := filepath.Join(folder, "p.lp"), filepath.Join(folder, "p.out")
		text := fmt.Sprintf("Minimize\n cost: %sSubject To\n%sBounds\n%sGenerals\n%sEnd\n", &costs, &constraints, &bounds, &integers)
		run := func(preprocess string) error {
			return exec.CommandContext(ctx, cmp.Or(os.Getenv("MAXCOVER_CBC"), "cbc"), in, "-preprocess", preprocess, "-solve", "-solu", out).Run()
		}
		if err = os.WriteFile(in, []byte(text), 0o600); err == nil && run("off") != nil { // CBC 2.10 crashes so on a few tiny models
			err = run("on")
		}
		said, _ := os.ReadFile(out)
		if err != nil || !bytes.HasPrefix(said, []byte("Optimal")) {
			return mip.Answer{Bound: math.Inf(1)}, err
		}
		a.Columns, a.Optimal = []int{}, true
		for line := range strings.Lines(string(said)) {
			var place, k int
			var value float64
			if n, _ := fmt.Sscanf(line, "%d v%d %g", &place, &k, &value); n == 3 && k < p.Columns && value > 0.5 {
				a.Columns = append(a.Columns, k)
			}
			_, _ = fmt.Sscanf(line, "Optimal - objective value %g", &a.Bound) // only the first line has it
		}
		return a, nil
	})
}

// Each claim must be the solver's own: with one call and no steps, nothing else could make it.
func TestAUsersSolverProvesUnderRules(t *testing.T) {
	t.Parallel()
	passOn := solverFunc(func(ctx context.Context, m *mip.Model, o mip.Options) (mip.Answer, error) {
		return mip.Builtin().Solve(ctx, m, o)
	})
	for name, solver := range map[string]mip.Solver{"by its program": byProgram(t), "passed on": passOn} {
		t.Run(name, func(t *testing.T) {
			require.NoError(t, miptest.Solver(t.Context(), solver))
			testkit.Check(t, 100, func(rt *rapid.T) {
				c := testkit.DrawQuestion(rt, func(term mcp.Term) bool { return form.Of(term).Modelled(false) })
				want := c.BruteForce()
				got, err := mip.Solve(context.Background(), c.Problem, solver, mip.Formulation{}, mip.Options{})
				require.NoError(rt, err)
				if want.Violation > 0 {
					require.True(rt, math.IsInf(got.Bound, 1))
					return
				}
				require.True(rt, got.Optimal)
				require.Zero(rt, c.Score(got.Columns).Violation)
				require.InDelta(rt, want.Cost, c.Score(got.Columns).Cost, 1e-6)
			})
		})
	}
}

func TestATargetThatNothingHelpsWithIsWellScaled(t *testing.T) {
	inst, err := mcp.New(2, [][]int{{0}, {0}, {1}, {}})
	require.NoError(t, err)
	p := mcp.Problem{Instance: inst, CoverAll: true, Terms: []mcp.Term{mcp.Budget([]int{2, 3, 2, 0}, 0)}}
	got, err := mip.Solve(t.Context(), p, byProgram(t), mip.Formulation{}, mip.Options{})
	require.NoError(t, err)
	assert.True(t, math.IsInf(got.Bound, 1))
}
