package hybrid_test

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func TestSmallProblemsAreProvenExactly(t *testing.T) {
	for _, kind := range testkit.AwkwardWeights {
		t.Run(kind.Name, func(t *testing.T) {
			for seed := range uint64(20) {
				b := testkit.NewBlocks(t, seed, testkit.Shape{Blocks: 2, Columns: 7, Rows: 12}, kind)
				for _, options := range []hybrid.Options{{}, {Method: hybrid.IP, Solver: mip.Builtin()}} {
					res, err := hybrid.Solve(t.Context(), b.Problem, options)
					require.NoError(t, err)
					assert.True(t, res.Optimal)
					b.CheckClaims(t, res.Columns, res.Bound, res.Optimal)
				}
			}
		})
	}
}

func TestNoClaimIsFalseOnLargerProblems(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, solver mip.Solver) {
		t.Parallel()
		proofs := 0
		for k, kind := range testkit.Kinds() {
			b := testkit.NewBlocks(t, uint64(k), testkit.Shape{Blocks: 6 + k*k/6, Columns: 7, Rows: 45}, kind)
			res, err := hybrid.Solve(t.Context(), b.Problem, hybrid.Options{Solver: solver, Iterations: 60_000, Workers: 2})
			require.NoError(t, err, kind.Name)
			assert.Empty(t, res.Warnings, kind.Name)
			for _, e := range res.Trace {
				b.CheckClaims(t, nil, e.Bound, false)
			}
			if b.CheckClaims(t, res.Columns, res.Bound, res.Optimal); res.Optimal {
				proofs++
			}
		}
		assert.Greater(t, proofs, len(testkit.Kinds())/3, "claims that are never made test nothing")
	})
}

// running is a user's term that gives each column's cost as its delta.
type running struct {
	mcp.Term
	costs []float64
}

func (r running) NewState() mcp.State       { return r }
func (r running) AddDelta(j int) float64    { return r.costs[j] }
func (r running) RemoveDelta(j int) float64 { return -r.costs[j] }
func (running) Add(int)                     {}
func (running) Remove(int)                  {}

// A large cost that comes and goes leaves an error in a running sum that is larger than the small costs.
func TestEnumerationDoesNotPruneOnADriftedTerm(t *testing.T) {
	const n, d = 12, 4
	for seed := range uint64(60) {
		rng, costs := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
		for j := range costs {
			costs[j] = (1 + 1e-7*rng.Float64()) * []float64{1, 1, 1e10}[rng.IntN(3)]
		}
		inst, err := mcp.New(0, make([][]int, n))
		require.NoError(t, err)
		sum := mcp.ColumnCost(1, costs)
		start := rng.Perm(n)[:d]
		for _, term := range []mcp.Term{
			running{mcp.Func("running", 1, sum.Value), costs},
			mcp.PerPair("pairs", 1.0/(d-1), func(a, b int) float64 { return costs[a] + costs[b] }),
		} {
			res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, Select: d, Terms: []mcp.Term{term}}, hybrid.Options{Start: start})
			require.NoError(t, err)
			want := 0.0
			for _, cost := range slices.Sorted(slices.Values(costs))[:d] {
				want += cost
			}
			assert.True(t, res.Optimal)
			assert.InEpsilon(t, want, res.Cost, 1e-13, "%s, seed %d", term.Name(), seed)
		}
	}
}

func TestARuleThatIsOffByRoundingIsNotCalledImpossible(t *testing.T) {
	over := func(count int, most float64) float64 {
		sum := 0.0
		for range count {
			sum += 0.1
		}
		return max(sum-most, 0)
	}
	for _, n := range []int{3, 5} {
		inst, err := mcp.New(1, slices.Repeat([][]int{{0}}, n))
		require.NoError(t, err)
		for most, impossible := range map[float64]bool{0.3: false, 0.29: true} {
			for _, rule := range []mcp.Term{
				mcp.Func("budget", 1, func(chosen []int) float64 { return over(len(chosen), most) }),
				mcp.PerColumn("budget", 1, func(int) float64 { return over(3, most) }),
				mcp.PerPair("budget", 1, func(int, int) float64 { return over(3, most) }),
			} {
				p := mcp.Problem{Instance: inst, Select: 3, Terms: []mcp.Term{mcp.Require(rule)}}
				res, err := hybrid.Solve(t.Context(), p, hybrid.Options{Solver: mip.Builtin(), Formulation: mip.Formulation{Pairs: true}})
				require.ErrorIs(t, err, hybrid.ErrRuleBroken)
				assert.Equal(t, impossible, errors.Is(err, hybrid.ErrImpossible))
				assert.Equal(t, impossible, res.Stop == hybrid.Proven)
				assert.Equal(t, !impossible, strings.Contains(err.Error(), "rounding"))
				assert.Equal(t, !impossible, len(res.Warnings) == 1)
			}
		}
	}
}

func TestTrapsRunButWarn(t *testing.T) {
	inst, err := mcp.New(2, [][]int{{0}, {1}})
	require.NoError(t, err)
	with := func(term mcp.Term) mcp.Problem {
		return mcp.Problem{Instance: inst, Select: 1, Terms: []mcp.Term{term}}
	}
	groups := []string{"north", "south"}
	for want, p := range map[string]mcp.Problem{
		"Select is 0":                          {Instance: inst},
		`"at most": no column is in group "x"`: with(mcp.Require(mcp.AtMost(1, groups, map[string]int{"x": 1, "north": 1}))),
		`group "North"`:                        with(mcp.AtLeast(1, groups, map[string]int{"North": 1})),
		"only columns that cost nothing":       with(mcp.Require(mcp.ColumnCost(1, []int{0, 5}))),
	} {
		res, err := hybrid.Solve(t.Context(), p, hybrid.Options{})
		require.NoError(t, err)
		require.Len(t, res.Warnings, 1, want)
		assert.Contains(t, res.Warnings[0], want)
	}
	res, err := hybrid.Solve(t.Context(), with(mcp.ColumnCost(1, []int{0, 5})), hybrid.Options{})
	require.NoError(t, err)
	assert.Empty(t, res.Warnings)

	for _, reward := range []mcp.Term{
		mcp.Func("f", 1, func([]int) float64 { return -1 }), mcp.Func("f", -1, func([]int) float64 { return 1 }),
		mcp.PerColumn("f", 1, func(int) float64 { return -1 }), mcp.ColumnCost(1, []int{-1, 0}),
		running{mcp.Func("f", 1, func([]int) float64 { return 0 }), []float64{-1, -1}},
	} {
		_, err := hybrid.Solve(t.Context(), with(reward), hybrid.Options{})
		assert.ErrorContains(t, err, "To write a reward")
	}
}

func TestNoMethodPanicsOnAResultThatSolveDidNotMake(t *testing.T) {
	solved, err := hybrid.Solve(t.Context(), crew(), hybrid.Options{Method: hybrid.Greedy})
	require.NoError(t, err)
	text, err := json.Marshal(solved)
	require.NoError(t, err)
	var decoded hybrid.Result
	require.NoError(t, json.Unmarshal(text, &decoded))
	require.Equal(t, solved.Columns, decoded.Columns)
	solved.Columns = []int{-1, 1 << 30}
	for _, res := range []hybrid.Result{{}, {Bound: -1}, decoded, solved} {
		assert.Empty(t, res.OnlyCovers())
		assert.Empty(t, res.Charges())
		assert.InDelta(t, 0.5, res.Gap(), 0.5)
	}
}

func TestChargesAreThePairsThatCost(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 200, func(t *rapid.T) {
		c := testkit.Draw(t)
		c.Problem.Terms = slices.DeleteFunc(c.Terms(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "terms"), 0))), func(term mcp.Term) bool {
			_, required := mcp.Required(term)
			return required
		})
		res, err := hybrid.Solve(context.Background(), c.Problem, hybrid.Options{Method: hybrid.Greedy})
		require.NoError(t, err)
		var want []hybrid.Charge
		for _, term := range c.Problem.Terms {
			for k, a := range res.Columns {
				for _, b := range res.Columns[k+1:] {
					if pairs, ok := term.(mcp.Pairwise); ok && pairs.PairCost(a, b) > 0 {
						want = append(want, hybrid.Charge{Term: term.Name(), A: a, B: b, Value: pairs.PairCost(a, b)})
					}
				}
			}
		}
		require.Equal(t, want, res.Charges())
	})
}
