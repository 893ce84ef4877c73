package hybrid_test

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/hybrid/pricertest"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

type (
	generated = hybrid.GeneratedProblem[int]
	prices    = hybrid.Prices[int]
	priced    = hybrid.Priced[int]
)

type pricerFunc func(context.Context, prices) (priced, error)

func (f pricerFunc) Price(ctx context.Context, p prices) (priced, error) { return f(ctx, p) }

// shelf prices a list of columns, of which each has its place as its Data. It gives only the best.
type shelf []hybrid.Column[int]

func (s shelf) Price(_ context.Context, p prices) (priced, error) {
	answer, least := priced{Complete: true}, 0.0
	for _, c := range s {
		if reduced := p.Reduced(c); reduced < least {
			answer.Columns, least = []hybrid.Column[int]{c}, reduced
		}
	}
	return answer, nil
}

type listingShelf struct{ shelf }

func (s listingShelf) List(_ context.Context, p prices, limit float64, most int) ([]hybrid.Column[int], bool, error) {
	listed := slices.DeleteFunc(slices.Clone(s.shelf), func(c hybrid.Column[int]) bool { return p.Reduced(c) > limit })
	return listed, len(listed) <= most, nil
}

func drawShelf(rng *rand.Rand, rows, columns int) (generated, shelf) {
	p := generated{Rows: rows, CoverAll: rng.IntN(2) == 0, Once: rng.IntN(3) == 0, Then: rng.IntN(3) == 0, SelectMax: rng.IntN(2) * rng.IntN(rows+2)}
	scale := []float64{1, 1, 0.1, 1e-4, 1e6}[rng.IntN(5)]
	for range rows {
		p.Weights = append(p.Weights, scale*float64(rng.IntN(9)))
	}
	for range rng.IntN(3) {
		p.Rules = append(p.Rules, []hybrid.LinearRule{
			{Name: "most", Least: math.Inf(-1), Most: float64(rng.IntN(4))}, {Name: "least", Least: float64(rng.IntN(4) - 1), Most: math.Inf(1)}, {Name: "both", Least: -1, Most: 2},
		}[rng.IntN(3)])
	}
	least := rng.IntN(3)
	s := make(shelf, columns)
	for j := range s {
		s[j] = hybrid.Column[int]{Rows: rng.Perm(rows)[:rng.IntN(min(rows, 5)+1)], Cost: scale * float64(least+rng.IntN(7)), Then: float64(rng.IntN(5)), Data: j}
		for range p.Rules {
			s[j].Uses = append(s[j].Uses, float64(rng.IntN(5)-2))
		}
	}
	if rng.IntN(2) == 0 {
		p.Unit, p.LeastCost = scale, scale*float64(least)
	}
	if rng.IntN(4) == 0 {
		p.PairCost = func(a, b int) float64 { return scale * float64((a+b)%3) / 2 }
	}
	if rng.IntN(4) == 0 {
		p.Terms = func(_ *mcp.Instance, columns []int) []mcp.Term {
			return []mcp.Term{mcp.Func("thirds", scale, func(chosen []int) (sum float64) {
				for _, j := range chosen {
					sum += float64(columns[j])
				}
				return math.Mod(sum, 3)
			})}
		}
	}
	return p, s
}

// countShelf returns the cost of some columns, which is +Inf if they break a rule, and their second objective.
func countShelf(p generated, chosen []hybrid.Column[int]) (cost, then float64) {
	covers, uses, data := make([]int, p.Rows), make([]float64, len(p.Rules)), []int{}
	for k, c := range chosen {
		for _, other := range chosen[:k] {
			if other.Data == c.Data {
				return math.Inf(1), 0
			} else if p.PairCost != nil {
				cost += p.PairCost(c.Data, other.Data)
			}
		}
		for _, row := range c.Rows {
			covers[row]++
		}
		for r, use := range c.Uses {
			uses[r] += use
		}
		cost, then, data = cost+c.Cost, then+c.Then, append(data, c.Data)
	}
	kept := len(chosen) <= map[bool]int{true: p.Rows, false: p.SelectMax}[p.SelectMax == 0]
	for row, count := range covers {
		if kept = kept && (count > 0 || !p.CoverAll) && (count < 2 || !p.Once); count == 0 {
			cost += p.Weights[row]
		}
	}
	for r, rule := range p.Rules {
		kept = kept && uses[r] >= rule.Least && uses[r] <= rule.Most
	}
	if p.Terms != nil {
		term := p.Terms(nil, data)[0]
		cost += term.Weight() * term.Value([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}[:len(data)])
	}
	if !kept {
		return math.Inf(1), 0
	}
	return cost, then
}

func TestGeneratedColumnsAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 200, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		p, s := drawShelf(rng, 1+rng.IntN(8), 1+rng.IntN(10))
		best, then := math.Inf(1), 0.0
		for set := range uint(1) << len(s) {
			chosen := make([]hybrid.Column[int], 0, bits.OnesCount(set))
			for j, c := range s {
				if set>>j&1 == 1 {
					chosen = append(chosen, c)
				}
			}
			if c, second := countShelf(p, chosen); c < best*(1-1e-9) || c <= best*(1+1e-9) && second < then {
				best, then = c, second
			}
		}
		kind := rng.IntN(3)
		p.Ordered = rng.IntN(2) == 0
		p.Pricer = []hybrid.Pricer[int]{listingShelf{s}, s, pricerFunc(func(ctx context.Context, p prices) (priced, error) {
			answer, err := s[:(len(s)+1)/2].Price(ctx, p)
			return priced{Columns: answer.Columns}, err
		})}[kind]
		r, err := hybrid.SolveGenerated(context.Background(), p, hybrid.Options{Iterations: []int64{300_000, 10_000, 10_000}[kind], Workers: 1 + rng.IntN(2), Solver: mip.Builtin()})
		cost, second := countShelf(p, r.Columns)
		tolerance := 1e-9 * r.Cost
		require.LessOrEqual(t, r.Bound, best+tolerance)
		if math.IsInf(cost, 1) {
			require.ErrorIs(t, err, hybrid.ErrRuleBroken)
			require.True(t, r.Violation > 0 && !r.Optimal)
			require.True(t, math.IsInf(best, 1) || kind > 0 && !errors.Is(err, hybrid.ErrImpossible))
			return
		}
		require.NoError(t, err)
		require.InDelta(t, cost, r.Cost, tolerance)
		if kind == 0 || r.Optimal {
			require.InDelta(t, best, r.Cost, tolerance)
			require.True(t, r.Optimal)
		}
		if kind == 2 {
			require.Zero(t, r.Bound, "an inexact pricer proves nothing")
		}
		if p.Then {
			require.Equal(t, second, r.Then.Value)
			require.True(t, !r.Then.Optimal || second == then)
		}
	})
}

// leastByRows returns the least cost of covering every row, by dynamic programming over the sets of rows.
func leastByRows(p generated, s shelf) float64 {
	least := append([]float64{0}, slices.Repeat([]float64{math.Inf(1)}, 1<<p.Rows-1)...)
	for set := range least {
		for _, c := range s {
			rows := 0
			for _, row := range c.Rows {
				rows |= 1 << row
			}
			if !p.Once || set&rows == 0 {
				least[set|rows] = min(least[set|rows], least[set]+c.Cost)
			}
		}
	}
	return least[len(least)-1]
}

func TestBranchingProvesWhatTheLinearProgramCannot(t *testing.T) {
	t.Parallel()
	branched := 0
	testkit.Check(t, 40, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		p := generated{Rows: 7 + rng.IntN(5), CoverAll: true, Once: rng.IntN(3) > 0, Ordered: true, Unit: 1, LeastCost: 20}
		var s shelf
		for j := range 5 * p.Rows {
			c := hybrid.Column[int]{Rows: []int{j}, Cost: float64(20 + rng.IntN(12)), Data: j}
			if j >= p.Rows {
				c.Rows = slices.Sorted(slices.Values(rng.Perm(p.Rows)[:2+rng.IntN(3)]))
			}
			s = append(s, c)
		}
		p.Pricer, p.Start = s, s[:p.Rows]
		r, err := hybrid.SolveGenerated(context.Background(), p, hybrid.Options{Iterations: 3e6, Workers: 1, SkipSteps: []string{"pool"}})
		require.NoError(t, err)
		best := leastByRows(p, s)
		require.True(t, r.Bound <= best && best <= r.Cost, "%v, %v, %v", r.Bound, best, r.Cost)
		if p.Once { // where rows may be covered twice, whole links can leave a fractional solution
			require.True(t, r.Optimal, "%v, %v, %v", r.Bound, best, r.Cost)
		}
		if r.BoundBy == "branch" {
			branched++
		}
	})
	assert.Positive(t, branched)
}

// oddCycle has a column for each two neighbours on a ring. Its linear program costs half the rows, and its optimum half a column more.
func oddCycle(rows int) generated {
	s := make(shelf, rows)
	for j := range s {
		s[j] = hybrid.Column[int]{Rows: []int{j, (j + 1) % rows}, Cost: 1, Data: j}
	}
	return generated{Rows: rows, CoverAll: true, Pricer: s}
}

func TestTheBoundIsTheLinearProgramsAndIsRoundedUpToTheUnit(t *testing.T) {
	t.Parallel()
	p := oddCycle(15)
	r, err := hybrid.SolveGenerated(t.Context(), p, hybrid.Options{Iterations: 50_000, SkipSteps: []string{"pool"}})
	require.NoError(t, err)
	assert.Equal(t, 8.0, r.Cost)
	assert.InDelta(t, 7.48, r.Bound, 0.02)
	assert.Equal(t, hybrid.IterationLimit, r.Stop)

	p.Unit = 1
	r, err = hybrid.SolveGenerated(t.Context(), p, hybrid.Options{})
	require.NoError(t, err)
	assert.True(t, r.Optimal && r.Stop == hybrid.Proven && r.BoundBy == "generate", r)
}

func TestAGeneratedSolveStopsAsItIsTold(t *testing.T) {
	goroutines := runtime.NumGoroutine()
	for want, options := range map[hybrid.Stop]hybrid.Options{
		hybrid.TimeLimit: {TimeLimit: 30 * time.Millisecond}, hybrid.Stalled: {Stall: 30 * time.Millisecond},
		hybrid.GapReached: {Gap: 0.1}, hybrid.Finished: {Method: hybrid.Greedy},
	} {
		r, err := hybrid.SolveGenerated(t.Context(), oddCycle(15), options)
		require.NoError(t, err)
		assert.Equal(t, want, r.Stop)
	}
	ctx, cancel := context.WithCancel(t.Context())
	r, err := hybrid.SolveGenerated(ctx, oddCycle(15), hybrid.Options{TimeLimit: time.Hour, Progress: func(e hybrid.Event) {
		if e.Bound > 0 {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	assert.True(t, r.Stop == hybrid.Canceled && r.Violation == 0 && len(r.Columns) >= 8, r)
	assert.Eventually(t, func() bool { return runtime.NumGoroutine() <= goroutines+1 }, time.Second, time.Millisecond)
}

func TestFaultsOfAGeneratedProblemAreNamed(t *testing.T) {
	t.Parallel()
	giving := func(c hybrid.Column[int]) func(*generated) {
		return func(p *generated) {
			p.Pricer = pricerFunc(func(context.Context, prices) (priced, error) { return priced{Columns: []hybrid.Column[int]{c}}, nil })
		}
	}
	for want, c := range map[string]struct {
		kind   error
		change func(*generated)
	}{
		"no Pricer":                {mcp.ErrInvalid, func(p *generated) { p.Pricer = nil }},
		"2 weights for 5 rows":     {mcp.ErrInvalid, func(p *generated) { p.Weights = []float64{1, 2} }},
		`rule "r": nothing lies`:   {mcp.ErrInvalid, func(p *generated) { p.Rules = []hybrid.LinearRule{{Name: "r", Least: 2, Most: 1}} }},
		"the Start: a column":      {mcp.ErrInvalid, func(p *generated) { p.Start = []hybrid.Column[int]{{Cost: -1}} }},
		"lists row 5":              {hybrid.ErrStage, giving(hybrid.Column[int]{Rows: []int{5}})},
		"lists row 1 twice":        {hybrid.ErrStage, giving(hybrid.Column[int]{Rows: []int{1, 1}})},
		"the Cost NaN":             {hybrid.ErrStage, giving(hybrid.Column[int]{Cost: math.NaN()})},
		"1 Uses for 0 Rules":       {hybrid.ErrStage, giving(hybrid.Column[int]{Uses: []float64{1}})},
		"but LeastCost is 2":       {hybrid.ErrStage, func(p *generated) { p.LeastCost = 2 }},
		"no multiple of the Unit":  {hybrid.ErrStage, func(p *generated) { p.Unit = 0.3 }},
		"a PairCost is -1":         {mcp.ErrTerm, func(p *generated) { p.PairCost = func(_, _ int) float64 { return -1 } }},
		`"pairs": panic: no pair`:  {mcp.ErrTerm, func(p *generated) { p.PairCost = func(_, _ int) float64 { panic("no pair") } }},
		`"Terms": panic: no terms`: {mcp.ErrTerm, func(p *generated) { p.Terms = func(*mcp.Instance, []int) []mcp.Term { panic("no terms") } }},
		`"pricer": panic: lost`: {hybrid.ErrStage, func(p *generated) {
			p.Pricer = pricerFunc(func(context.Context, prices) (priced, error) { panic("lost") })
		}},
		"but one that it gave before": {hybrid.ErrStage, func(p *generated) {
			p.Start = []hybrid.Column[int]{{Rows: []int{0, 1, 2}, Cost: 1}}
			p.Pricer = pricerFunc(func(context.Context, prices) (priced, error) { return priced{Least: new(math.NaN())}, nil })
		}},
		`"search": it chose 6 columns`: {hybrid.ErrStage, func(p *generated) {
			p.Search = func(context.Context, hybrid.SearchSlice[int]) ([]hybrid.Column[int], error) {
				return make(shelf, 6), nil
			}
		}},
	} {
		p := oddCycle(5)
		c.change(&p)
		r, err := hybrid.SolveGenerated(t.Context(), p, hybrid.Options{Iterations: 1e6})
		require.ErrorIs(t, err, c.kind, want)
		assert.ErrorContains(t, err, want)
		assert.False(t, r.Optimal)
	}
	for _, options := range []hybrid.Options{{Alternatives: 1}, {Method: hybrid.SA}, {SkipSteps: []string{"table"}}, {Workers: -1}} {
		_, err := hybrid.SolveGenerated(t.Context(), oddCycle(5), options)
		assert.ErrorIs(t, err, mcp.ErrInvalid, options)
	}
}

type shortList struct{ listingShelf }

func (s shortList) List(ctx context.Context, p prices, limit float64, most int) ([]hybrid.Column[int], bool, error) {
	return listingShelf{s.shelf[1:]}.List(ctx, p, limit, most)
}

func TestTheCheckerFindsAFaultyPricer(t *testing.T) {
	p := oddCycle(5)
	s := p.Pricer.(shelf)
	p.Pricer = listingShelf{s}
	require.NoError(t, pricertest.Check(p, s))
	for want, pricer := range map[string]hybrid.Pricer[int]{
		"says Complete":      s[1:],
		"lacks the one":      shortList{listingShelf{s}},
		"lists row 7":        pricerFunc(func(context.Context, prices) (priced, error) { return priced{Columns: shelf{{Rows: []int{7}}}}, nil }),
		"Least reduced":      pricerFunc(func(context.Context, prices) (priced, error) { return priced{Least: new(0.0)}, nil }),
		"panicked":           pricerFunc(func(context.Context, prices) (priced, error) { panic("lost") }),
		"changed the prices": pricerFunc(func(_ context.Context, p prices) (priced, error) { clear(p.Rows); return priced{}, nil }),
	} {
		p.Pricer = pricer
		assert.ErrorContains(t, pricertest.Check(p, s), want)
	}
	p.Ordered, p.Pricer = true, s
	require.NoError(t, pricertest.Check(p, s))
	p.Pricer = pricerFunc(func(ctx context.Context, p prices) (priced, error) { p.Links = nil; return s.Price(ctx, p) })
	assert.ErrorContains(t, pricertest.Check(p, s), "and the Links")
}

func TestABoundThatASelectionRefutesIsWithdrawn(t *testing.T) {
	p := oddCycle(5)
	p.Bound = 4.5
	r, err := hybrid.SolveGenerated(t.Context(), p, hybrid.Options{})
	require.NoError(t, err)
	assert.True(t, !r.Optimal && r.Bound == 0 && r.Stop == hybrid.Finished, r)
	assert.Contains(t, r.Warnings[0], "the bound of 4.5")
}
