package hybrid_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// underRules returns a case with some of its rules, and no soft term. A quota has a single group here.
func underRules(c testkit.Case, rules []hybrid.Rule) testkit.Case {
	p := c.Problem
	c.Problem = mcp.Problem{Instance: p.Instance, SelectMax: len(c.Columns)}
	for _, r := range rules {
		switch r.Kind {
		case hybrid.SizeRule:
			c.Select, c.SelectMax = p.Sizes()
		case hybrid.TargetRule:
			c.Cover, c.CoverAll = p.Cover, p.CoverAll
		case hybrid.FixedRule:
			c.Fixed = p.Fixed
		case hybrid.ForbiddenRule:
			c.Forbidden = p.Forbidden
		case hybrid.TermRule:
			c.Problem.Terms = append(c.Problem.Terms, p.Terms[r.Term])
		}
	}
	return c
}

func TestAConflictIsImpossibleAndMinimal(t *testing.T) {
	t.Parallel()
	cases, conflicts, nearest := 0, 0, 0
	testkit.Check(t, 400, func(t *rapid.T) {
		cases++
		c, rng := testkit.DrawQuestion(t, func(mcp.Term) bool { return false }), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "rules"), 0))
		c.Problem.Terms = nil
		mean := func(chosen []int) float64 { return mcp.ColumnCost(1, c.End).Value(chosen) / float64(len(chosen)) }
		measures := []func([]int) float64{mean, mcp.ColumnCost(1, c.Start).Value, nil, nil, nil}
		for _, term := range []mcp.Term{
			mcp.Average("mean", 0, c.End, math.Inf(-1), float64(2+rng.IntN(5))), mcp.Budget(c.Start, float64(4+rng.IntN(9))),
			mcp.AtLeast(0, c.Start, map[int]int{c.Start[0]: rng.IntN(3)}), mcp.Share("share", 0, c.Start, 1, 0, 0.25), mcp.Backup(0, c.Instance, 1),
		}[:4+rng.IntN(2)*rng.IntN(2)] {
			c.Problem.Terms = append(c.Problem.Terms, mcp.Require(term))
		}
		res, err := hybrid.Solve(t.Context(), c.Problem, hybrid.Options{Solver: mip.Builtin(), TimeLimit: time.Minute})
		if c.BruteForce().Violation == 0 {
			require.Empty(t, res.Conflict)
			return
		}
		require.ErrorIs(t, err, hybrid.ErrImpossible)
		require.True(t, res.ConflictMinimal)
		require.Positive(t, underRules(c, res.Conflict).BruteForce().Violation)
		conflicts++
		for k, r := range res.Conflict {
			require.Zero(t, underRules(c, slices.Delete(slices.Clone(res.Conflict), k, k+1)).BruteForce().Violation, "%s is not needed", r.Name)
			if r.Kind != hybrid.TermRule || measures[r.Term] == nil {
				continue
			}
			rest, least := c, math.Inf(1)
			rest.Problem.Terms = slices.Delete(slices.Clone(c.Problem.Terms), r.Term, r.Term+1)
			for chosen := range rest.Selections {
				if rest.Score(chosen).Violation == 0 {
					least = min(least, measures[r.Term](chosen))
				}
			}
			if require.Equal(t, math.IsInf(least, 1), r.Nearest == nil, r.Name); r.Nearest != nil {
				require.InDelta(t, least, *r.Nearest, 1e-9, r.Name)
				nearest++
			}
		}
	})
	assert.Greater(t, conflicts, cases/5)
	assert.Greater(t, nearest, cases/25)
}

func TestAConflictNamesTheGroupAndHowNearEachRuleCanCome(t *testing.T) {
	inst, err := mcp.New(4, [][]int{{0}, {1}, {2}, {3}, {0, 1}}, mcp.WithRowGroups([]string{"old", "old", "new", "new"}))
	require.NoError(t, err)
	depots := []string{"north", "north", "south", "south", "east"}
	p := mcp.Problem{Instance: inst, CoverGroups: map[string]float64{"old": 0.5, "new": 1}}
	p.Terms = []mcp.Term{mcp.Count(1), mcp.Require(mcp.AtMost(0, depots, map[string]int{"north": 1, "south": 1}))}
	res, err := hybrid.Solve(t.Context(), p, hybrid.Options{})
	require.ErrorContains(t, err, `these conflict: "at most" in group "south", the target of group "new"`)
	require.Len(t, res.Conflict, 2)
	assert.Equal(t, hybrid.Rule{Kind: hybrid.TermRule, Term: 1, Group: "south", Name: `"at most" in group "south"`, Nearest: new(2.0)}, res.Conflict[0])
	assert.Equal(t, new(0.5), res.Conflict[1].Nearest)

	res, _ = hybrid.Solve(t.Context(), mcp.Problem{Instance: inst, CoverAll: true, Select: 2}, hybrid.Options{})
	require.Len(t, res.Conflict, 2)
	assert.Equal(t, []*float64{new(0.75), new(3.0)}, []*float64{res.Conflict[0].Nearest, res.Conflict[1].Nearest})
}

func TestAConflictShowsAValueOnlyRuleNoOtherSize(t *testing.T) {
	never := mcp.Func("never", 0, func(chosen []int) float64 { return float64(1 + chosen[2]) })
	res, err := hybrid.Solve(t.Context(), mcp.Problem{Instance: testkit.Random(t, 5, 6, 2), Select: 3, Terms: []mcp.Term{mcp.Require(never)}}, hybrid.Options{})
	require.ErrorIs(t, err, hybrid.ErrImpossible)
	assert.Len(t, res.Conflict, 2)
	assert.False(t, res.ConflictMinimal)
}

func TestRulesThatTheReductionsRuleOutAreProvenImpossible(t *testing.T) {
	t.Parallel()
	inst, err := mcp.New(2, [][]int{{0}, {1}}, mcp.WithRowGroups([]string{"a", "b"}))
	require.NoError(t, err)
	p := mcp.Problem{Instance: inst, Fixed: []int{0}, CoverGroups: map[string]float64{"a": 0.5, "b": 0.5}}
	p.Terms = []mcp.Term{mcp.Count(1), mcp.Require(mcp.Share("all", 0, []int{1, 1}, 1, 0, 0.5))}
	_, err = hybrid.Solve(t.Context(), p, hybrid.Options{Method: hybrid.IP, Iterations: 1000})
	require.ErrorIs(t, err, hybrid.ErrImpossible)
}
