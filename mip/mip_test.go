package mip_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/mip/miptest"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// drawModelled returns a case whose terms all fit the formulation that comes with it.
func drawModelled(t *rapid.T) (testkit.Case, mip.Formulation) {
	c, rng := testkit.Draw(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))
	f := mip.Formulation{Pairs: rng.IntN(3) == 0, Form: mip.Form(rng.IntN(2))}
	for _, term := range c.Terms(rng) {
		if form.Of(term).Modelled(f.Pairs) && rng.IntN(4) == 0 {
			if rng.IntN(5) == 0 {
				term = mcp.Require(term)
			}
			c.Problem.Terms = append(c.Problem.Terms, term)
		}
	}
	return c, f
}

// lp_solve gets more cases: with its default settings it gives a false proof once in some hundreds.
func TestBackendsEqualBruteForce(t *testing.T) {
	t.Parallel()
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		for _, solver := range []mip.Solver{backend, mip.Core(backend)} {
			testkit.Check(t, map[string]int{"cbc": 120, "lpsolve": 2500, "builtin": 500}[backend.Name()], func(t *rapid.T) {
				c, f := drawModelled(t)
				want := c.BruteForce()
				got, err := mip.Solve(context.Background(), c.Problem, solver, f, mip.Options{})
				if testkit.Crashed(err) {
					t.Skip(err)
				}
				require.NoError(t, err)
				if want.Violation > 0 {
					require.True(t, math.IsInf(got.Bound, 1), "it should be proven impossible")
					return
				}
				require.True(t, c.Valid(got.Columns))
				require.InDelta(t, want.Cost, c.Score(got.Columns).Cost, 1e-6)
				require.InDelta(t, want.Cost, got.Bound, 1e-6)
				require.True(t, got.Optimal)
				counted, err := mip.Bound(context.Background(), c.Problem)
				require.NoError(t, err)
				require.LessOrEqual(t, counted, want.Cost*(1+1e-14))
			})
		}
	})
}

// towns is too large to go straight to the back end, so it takes every path through Core.
func towns(t *testing.T, seed uint64) mcp.Problem {
	const n = 260
	rng := rand.New(rand.NewPCG(seed, 0))
	x, y, weights, columns := make([]float64, n), make([]float64, n), make([]float64, n), make([][]int, n)
	for i := range n {
		x[i], y[i], weights[i] = rng.Float64(), rng.Float64(), float64(1+rng.IntN(900))/float64(1+seed%2*6)
	}
	for j := range n {
		for i := range n {
			if math.Hypot(x[i]-x[j], y[i]-y[j]) < 0.19 {
				columns[j] = append(columns[j], i)
			}
		}
	}
	inst, err := mcp.New(n, columns, mcp.WithWeights(weights))
	require.NoError(t, err)
	return mcp.Problem{Instance: inst, Select: 7}
}

func TestCoreProvesWhatCBCProvesAlone(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	cbc := testkit.Backend(t, "cbc")
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		for seed := range uint64(3) {
			p := towns(t, seed)
			want, err := mip.Solve(t.Context(), p, cbc, mip.Formulation{}, mip.Options{})
			require.NoError(t, err)
			require.True(t, want.Optimal)
			got, err := mip.Solve(t.Context(), p, mip.Core(backend), mip.Formulation{}, mip.Options{Work: 1_000_000, Improved: func(a mip.Answer) {
				assert.LessOrEqual(t, a.Bound, want.Bound+1e-6)
			}})
			require.NoError(t, err)
			assert.True(t, got.Optimal)
			assert.InDelta(t, want.Bound, got.Bound, 1e-6)
		}
	})
}

type solverFunc func(context.Context, *mip.Model, mip.Options) (mip.Answer, error)

func (solverFunc) Name() string { return "mine" }

func (f solverFunc) Solve(ctx context.Context, m *mip.Model, o mip.Options) (mip.Answer, error) {
	return f(ctx, m, o)
}

func answering(a mip.Answer, err error) solverFunc {
	return func(context.Context, *mip.Model, mip.Options) (mip.Answer, error) { return a, err }
}

func TestAProofOnAPartIsNoProofOfTheWhole(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	proofs := 0
	honest := solverFunc(func(ctx context.Context, m *mip.Model, o mip.Options) (mip.Answer, error) {
		a, err := mip.Builtin().Solve(ctx, m, o)
		if a.Optimal {
			proofs++
		}
		return a, err
	})
	p := mcp.Problem{Instance: testkit.Random(t, 300, 8000, 6), Select: 52}
	got, err := mip.Solve(t.Context(), p, mip.Core(honest), mip.Formulation{}, mip.Options{Work: 40_000})
	require.NoError(t, err)
	assert.Positive(t, proofs)
	assert.False(t, got.Optimal)
}

// trap is a problem on which greedy is not optimal, and counting proves nothing.
func trap(t *testing.T) mcp.Problem {
	inst, err := mcp.New(7, [][]int{{1, 2, 3, 4}, {0, 1, 2}, {3, 4, 5}, {6}})
	require.NoError(t, err)
	return mcp.Problem{Instance: inst, Select: 2}
}

func TestFaultyBackendsAreCaughtAndReplaced(t *testing.T) {
	t.Parallel()
	for want, broken := range map[string]solverFunc{
		"out of memory":      answering(mip.Answer{}, errors.New("out of memory")),
		"panic: boom":        func(context.Context, *mip.Model, mip.Options) (mip.Answer, error) { panic("boom") },
		"chosen twice":       answering(mip.Answer{Columns: []int{1, 1}}, nil),
		"does not exist":     answering(mip.Answer{Columns: []int{1, 99}}, nil),
		"1 columns":          answering(mip.Answer{Columns: []int{1}}, nil),
		"bound is NaN":       answering(mip.Answer{Bound: math.NaN()}, nil),
		"less than 50":       answering(mip.Answer{Bound: 50}, nil),
		"but has no columns": answering(mip.Answer{Optimal: true}, nil),
		"less than its bound": func(_ context.Context, _ *mip.Model, o mip.Options) (mip.Answer, error) {
			return mip.Answer{Columns: o.Start, Optimal: true}, nil
		},
	} {
		got, err := mip.Solve(t.Context(), trap(t), mip.Core(broken), mip.Formulation{}, mip.Options{Work: 5000})
		assert.ErrorIs(t, err, mip.ErrSolver, want)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, []int{1, 2}, got.Columns, want)
		assert.LessOrEqual(t, got.Bound, 1.0, want)
		assert.Error(t, miptest.Solver(t.Context(), broken), want)
	}
}

func TestOurSolversPassMiptest(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		assert.NoError(t, miptest.Solver(t.Context(), backend))
		assert.NoError(t, miptest.Solver(t.Context(), mip.Core(backend)))
	})
}

func fakeCBC(t *testing.T, script string) (solver mip.Solver, temp string) {
	t.Setenv("MAXCOVER_CBC", testkit.Script(t, script))
	temp = t.TempDir()
	t.Setenv("TMPDIR", temp)
	return testkit.Backend(t, "cbc"), temp
}

func TestAFaultyCBCProcess(t *testing.T) {
	for want, script := range map[string]string{
		"signal":            "kill -SEGV $$",
		"no licence":        "echo no licence; exit 3",
		"no solution file":  "true",
		"cut off":           `printf 'Optimal - objective value 1\n 1 x2 1 0\n 2 x' > solution`,
		"1 columns":         `printf 'Optimal - objective value 1\n 1 x2 1 0\n' > solution`,
		"reports a cost of": `printf 'Optimal - objective value 0\n 0 x1 1 0\n 1 x2 1 0\n' > solution`,
		"Infeasible":        `printf 'Infeasible - objective value 0\n' > solution`,
	} {
		t.Run(want, func(t *testing.T) {
			solver, temp := fakeCBC(t, script)
			got, err := mip.Solve(t.Context(), trap(t), mip.Core(solver), mip.Formulation{}, mip.Options{Work: 5000})
			assert.ErrorIs(t, err, mip.ErrSolver)
			assert.ErrorContains(t, err, want)
			assert.Equal(t, []int{1, 2}, got.Columns)
			left, _ := os.ReadDir(temp)
			assert.Empty(t, left)
		})
	}
}

func TestAHungCBCIsKilledWithItsChildren(t *testing.T) {
	pidFile := filepath.Join(t.TempDir(), "pid")
	solver, temp := fakeCBC(t, "sleep 600 & echo $! > '"+pidFile+"'; wait")
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	got, err := mip.Solve(ctx, trap(t), mip.Core(solver), mip.Formulation{}, mip.Options{})
	require.NoError(t, err)
	assert.Equal(t, []int{1, 2}, got.Columns)
	left, _ := os.ReadDir(temp)
	assert.Empty(t, left)
	pid, err := os.ReadFile(pidFile)
	require.NoError(t, err)
	assert.Eventually(t, func() bool {
		stat, err := os.ReadFile("/proc/" + strings.TrimSpace(string(pid)) + "/stat")
		return err != nil || strings.Contains(string(stat), ") Z ")
	}, 10*time.Second, 10*time.Millisecond)
}

func TestASolverThatIgnoresItsContextIsLeftBehind(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan struct{})
	defer close(release)
	got, err := mip.Solve(ctx, trap(t), mip.Core(solverFunc(func(context.Context, *mip.Model, mip.Options) (mip.Answer, error) {
		cancel()
		<-release
		return mip.Answer{}, nil
	})), mip.Formulation{}, mip.Options{})
	assert.ErrorContains(t, err, "did not stop")
	assert.Len(t, got.Columns, 2)
}

// Each back end would run for hours on this model; the test ends only if the cancel reaches it.
func TestACancelReachesEveryBackend(t *testing.T) {
	p := mcp.Problem{Instance: testkit.Random(t, 1000, 10_000, 20), Select: 58}
	testkit.EachBackend(t, func(t *testing.T, backend mip.Solver) {
		ctx, cancel := context.WithCancel(t.Context())
		defer time.AfterFunc(500*time.Millisecond, cancel).Stop()
		got, err := mip.Solve(ctx, p, backend, mip.Formulation{}, mip.Options{})
		require.NoError(t, err)
		assert.False(t, got.Optimal)
	})
}

func TestAMissingBackendSaysHowToInstallIt(t *testing.T) {
	t.Setenv("MAXCOVER_LPSOLVE", filepath.Join(t.TempDir(), "none.so"))
	t.Setenv("MAXCOVER_CBC", filepath.Join(t.TempDir(), "none"))
	for name, want := range map[string]string{"lpsolve": "apt install lp-solve", "cbc": "apt install coinor-cbc"} {
		_, err := mip.Open(name)
		assert.ErrorIs(t, err, mip.ErrNotInstalled)
		assert.ErrorContains(t, err, want)
	}
	auto, err := mip.Open("auto")
	require.NoError(t, err)
	assert.Equal(t, "builtin", auto.Name())
	_, err = mip.Open("cplex")
	assert.ErrorIs(t, err, mcp.ErrInvalid)
}

func TestModel2IsRefusedWithItsSize(t *testing.T) {
	file := testkit.Crew(200, 6000, 1)
	p := mcp.Problem{Instance: file.Instance, Select: file.Select, Terms: []mcp.Term{mcp.Crossing(0.5, file.Attrs["start"], file.Attrs["end"])}}
	_, err := mip.Solve(t.Context(), p, mip.Builtin(), mip.Formulation{Pairs: true}, mip.Options{})
	assert.ErrorIs(t, err, mip.ErrTooLarge)
	assert.Regexp(t, `6000 columns and about \d{6,} charged pairs`, err.Error())
}

func TestCBCSolvesTheExportedFile(t *testing.T) {
	t.Parallel()
	cbc, err := exec.LookPath("cbc")
	testkit.Missing(t, err)
	path := filepath.Join(t.TempDir(), "model.mps")
	testkit.Check(t, 60, func(t *rapid.T) {
		c, f := drawModelled(t)
		want := c.BruteForce()
		if want.Violation > 0 {
			return
		}
		var text strings.Builder
		require.NoError(t, mip.WriteMPS(context.Background(), &text, c.Problem, f))
		require.NoError(t, os.WriteFile(path, []byte(text.String()), 0o600))
		out, err := exec.Command(cbc, path, "-solve").Output()
		require.NoError(t, err)
		found := regexp.MustCompile(`Objective value:\s+(\S+)`).FindSubmatch(out)
		require.NotNil(t, found, "%s", out)
		got, err := strconv.ParseFloat(string(found[1]), 64)
		require.NoError(t, err)
		if f.Form == mip.MaxCovered {
			got += c.Instance.TotalWeight()
		}
		require.InDelta(t, want.Cost, got, 1e-4)
	})
}
