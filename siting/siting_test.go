package siting_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/siting"
	"github.com/maxcover/maxcover/testdata/sitekit"
	"github.com/maxcover/maxcover/testdata/testkit"
)

func counted(moves int64) hybrid.Options {
	return hybrid.Options{Solver: mip.Builtin(), Workers: 2, Iterations: moves}
}

func solve(t *testing.T, p siting.Problem, options hybrid.Options) siting.Result {
	t.Helper()
	r, err := siting.Solve(t.Context(), p, options)
	require.NoError(t, err)
	return r
}

// town returns a total distance on random points in a square of 100, of which the first are the sites.
func town(rows, columns, size int) small {
	rng, s := rand.New(rand.NewPCG(uint64(rows), 0)), small{sitekit.Small{Columns: columns}}
	points := make([]siting.Point, rows)
	for k := range points {
		points[k], s.W = siting.Point{X: 100 * rng.Float64(), Y: 100 * rng.Float64()}, append(s.W, float64(1+rng.IntN(3)))
	}
	for _, from := range points {
		var line []float64
		for _, to := range points[:columns] {
			line = append(line, math.Hypot(from.X-to.X, from.Y-to.Y))
		}
		s.D = append(s.D, line)
	}
	s.Distances, s.Weights, s.Apart = must(siting.Points(points, points[:columns])), s.W, s.D[:columns]
	s.Objective, s.Select = siting.TotalDistance, size
	return s
}

// holding gives every site so many times an even share of the load.
func (s *small) holding(times float64) {
	total := 0.0
	for _, w := range s.W {
		total += w
	}
	s.Capacities = slices.Repeat([]float64{math.Ceil(times * total / float64(s.Select))}, s.Columns)
}

// inDistricts asks for a share of each of two, within 30.
func (s *small) inDistricts(share float64) {
	for _, line := range s.D {
		s.Groups = append(s.Groups, map[bool]string{true: "near", false: "far"}[line[0] < 45])
	}
	s.Instance, s.Weights = must(mcp.New(len(s.D), make([][]int, s.Columns), mcp.WithWeights(s.W), mcp.WithRowGroups(s.Groups))), nil
	s.Radius, s.CoverGroups = 30, map[string]float64{"near": share, "far": share}
}

var questions = map[string]func(*small){
	"distance":             func(*small) {},
	"within":               func(s *small) { s.Radius = 45 },
	"worst":                func(s *small) { s.Objective = siting.WorstDistance },
	"spacing":              func(s *small) { s.Objective = siting.Spacing },
	"fading":               func(s *small) { s.Objective, s.Radius, s.Fade = siting.Coverage, 25, siting.Decay(5, 25) },
	"packed":               func(s *small) { s.holding(1.1) },
	"split":                func(s *small) { s.holding(1.05); s.SplitRows = true },
	"packed cover":         func(s *small) { s.holding(0.8); s.Objective, s.Radius = siting.Coverage, 15 },
	"packed, worst":        func(s *small) { s.holding(1.2); s.Objective = siting.WorstDistance },
	"districts":            func(s *small) { s.holding(0.9); s.inDistricts(0.6) },
	"districts, split":     func(s *small) { s.holding(0.9); s.inDistricts(0.6); s.SplitRows = true },
	"least loads":          func(s *small) { s.holding(0.8); s.Capacities, s.LeastLoads = nil, s.Capacities },
	"all but the farthest": func(s *small) { s.Cover = 0.9 },
	"worst of most":        func(s *small) { s.Objective, s.Cover = siting.WorstDistance, 0.9 },
	"most within":          func(s *small) { s.Radius, s.Cover = 25, 0.6 },
	"sites at a fee":       func(s *small) { s.Select, s.SelectMax, s.Terms = 1, s.Columns, []mcp.Term{mcp.Count(150)} },
	"ruled": func(s *small) {
		s.Fixed, s.Forbidden, s.Terms = []int{0}, []int{1}, []mcp.Term{mcp.Require(mcp.Conflicts(0, must(s.Distances.Closer(12))))}
	},
}

func eachQuestion(t *testing.T, rows, columns, size int, test func(*testing.T, small)) {
	for name, ask := range questions {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := town(rows, columns, size)
			ask(&s)
			test(t, s)
		})
	}
}

func TestAWorkLimitRepeats(t *testing.T) {
	size := 40 + testkit.Fewer(100)
	eachQuestion(t, size, size, size/10, func(t *testing.T, s small) {
		options := counted(int64(testkit.Fewer(50_000)))
		first, second := solve(t, s.Problem, options), solve(t, s.Problem, options)
		s.CheckService(t, first)
		assert.Equal(t, first.Solution, second.Solution)
		assert.Equal(t, first.Service, second.Service)
		assert.Equal(t, first.Bound, second.Bound)
	})
}

// Distances that are drawn at random, and not from a map, leave a spacing far from its bound.
func TestASpacingWithoutAProofUsesAllOfItsLimit(t *testing.T) {
	const sites = 80
	rng, d := rand.New(rand.NewPCG(1, 0)), make([][]float64, sites)
	for i := range d {
		d[i] = make([]float64, sites)
		for j := range i {
			d[i][j] = float64(1 + rng.IntN(100))
			d[j][i] = d[i][j]
		}
	}
	options := counted(30_000)
	options.SkipSteps = []string{"solver", "lagrange", "cuts", "branch"} // the proofs are slow, and of no use here
	r := solve(t, siting.Problem{Problem: mcp.Problem{Select: 20}, Distances: must(siting.Matrix(d)), Objective: siting.Spacing}, options)
	assert.Equal(t, hybrid.IterationLimit, r.Stop)
}

// With little room, the rows and sites are sampled, only regions see them all, and the bound finds its lists as it goes.
func TestAProblemTooLargeToListHasATrueCostAndBound(t *testing.T) {
	testkit.Long(t)
	eachQuestion(t, 150, 150, 8, func(t *testing.T, s small) {
		whole, cramped := solve(t, s.Problem, counted(150_000)), solve(t, siting.Cramped(s.Problem, 2500), counted(150_000))
		s.CheckService(t, cramped)
		assert.LessOrEqual(t, cramped.Bound, whole.Cost*(1+1e-9))
		assert.LessOrEqual(t, whole.Bound, cramped.Cost*(1+1e-9))
		assert.LessOrEqual(t, cramped.Cost, 1.1*whole.Cost)
		if s.Objective == siting.TotalDistance && !s.Decides() && !s.HasTarget() {
			assert.Greater(t, cramped.Bound, 0.9*whole.Cost)
		}
	})
}

func TestACutOffNeverChangesACostOrMakesABoundFalse(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 150, func(t *rapid.T) {
		s := drawSmall(t)
		t.Log(s)
		r, err := siting.Solve(context.Background(), siting.Cramped(s.Posed(), rapid.IntRange(1, 20).Draw(t, "entries")), counted(5000))
		s.claimsHold(t, r, err)
	})
}

// The sites' costs draw them all to one corner, far beyond the nearest few of most rows.
func TestARowGoesFarWhereThatPays(t *testing.T) {
	testkit.Long(t)
	s := town(60, 14, 7)
	s.Terms = []mcp.Term{mcp.PerColumn("rent", 1, func(j int) float64 { return 40 * s.D[0][j] })}
	want := s.Optimum().Cost
	r := solve(t, s.Problem, counted(500_000))
	assert.InDelta(t, want, r.Cost, 1e-6)
	assert.True(t, r.Optimal)
}

func TestEveryKindOfDistancesGivesTheSameAnswer(t *testing.T) {
	at := []float64{0, 1, 2, 10, 11, 15, 30} // along one road
	apart := func(a, b int) float64 { return math.Abs(at[a] - at[b]) }
	var points []siting.Point
	var pairs []siting.Pair
	var edges []siting.Edge
	matrix := make([][]float64, len(at))
	for a, x := range at {
		points, edges = append(points, siting.Point{X: x}), append(edges, siting.Edge{From: a, To: max(a-1, 0), Length: apart(a, max(a-1, 0))})
		for b := range at {
			matrix[a], pairs = append(matrix[a], apart(a, b)), append(pairs, siting.Pair{Row: b, Site: a, Distance: apart(a, b)})
		}
	}
	for _, d := range []*siting.Distances{
		must(siting.Points(points, nil)), must(siting.Matrix(matrix)), must(siting.Pairs(7, 7, pairs)), must(siting.Func(7, 7, apart)),
		must(siting.Network(7, edges, nil)), must(siting.Network(7, edges, []int{0, 1, 2, 3, 4, 5, 6})),
	} {
		p := siting.Problem{Problem: mcp.Problem{Select: 3}, Distances: d, Objective: siting.TotalDistance}
		r := solve(t, p, counted(100_000))
		assert.Equal(t, []int{1, 4, 6}, r.Columns)
		assert.Equal(t, map[int]float64{1: 3, 4: 3, 6: 1}, r.Loads)
		assert.Equal(t, []float64{7, 1, 4}, []float64{r.Cost, r.MeanDistance, r.WorstDistance})
		assert.Equal(t, r.Service, must(p.Measure(t.Context(), []int{6, 1, 4})))
		p.Objective = siting.Spacing
		r = solve(t, p, counted(100_000))
		assert.Equal(t, []int{0, 5, 6}, r.Columns)
		assert.Equal(t, []float64{15, 15}, []float64{r.Cost, r.Spacing})
	}
}

func TestACurveAgreesWithBruteForce(t *testing.T) {
	for _, name := range []string{"distance", "worst", "spacing", "fading", "packed cover"} {
		s := town(9, 7, 4)
		questions[name](&s)
		s.Select, s.SelectMax = 2, 4
		curve, err := siting.Curve(t.Context(), s.Problem, counted(600_000))
		require.NoError(t, err)
		require.Len(t, curve, 3)
		for k, r := range curve {
			s.Select, s.SelectMax = 2+k, 0
			want := s.Optimum().Cost
			assert.InDelta(t, want, r.Cost, 1e-9, name)
			assert.True(t, r.Optimal, name)
			s.CheckService(t, r)
		}
	}
}

func TestAlternativesAreCountedAsTheAnswerIs(t *testing.T) {
	for _, name := range []string{"distance", "worst", "spacing", "fading", "packed"} {
		s, options := town(9, 7, 3), counted(600_000)
		questions[name](&s)
		options.Alternatives = 2
		r := solve(t, s.Problem, options)
		require.Len(t, r.Alternatives, 2, name)
		for _, other := range r.Alternatives {
			assert.NotEqual(t, r.Columns, other.Columns, name)
			assert.InDelta(t, s.Of(other.Columns).Cost, other.Cost, 1e-9, name)
			assert.GreaterOrEqual(t, other.Cost, r.Cost, name)
			assert.Empty(t, other.Terms, name)
		}
	}
}

func TestATermOnTheRowsGoesWithEveryObjective(t *testing.T) {
	for _, objective := range []siting.Objective{siting.TotalDistance, siting.WorstDistance, siting.Spacing} {
		s := town(20, 8, 3)
		s.Objective, s.Radius = objective, 60
		s.Instance, s.Weights = must(s.Covering(t.Context())), nil
		s.Terms = []mcp.Term{mcp.Overlap(4, s.Instance)}
		want := s.Optimum().Cost
		assert.InDelta(t, want, solve(t, s.Problem, counted(300_000)).Cost, 1e-9, objective)
	}
}

func TestANamedSearchAndAStartAreUsed(t *testing.T) {
	s, options := town(20, 8, 3), counted(2000)
	want := s.Optimum().Cost
	options.Search = localsearch.SA{}
	assert.InDelta(t, want, solve(t, s.Problem, options).Cost, 1e-9)

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	options = counted(2000)
	options.Start = []int{1, 2, 5}
	r, _ := siting.Solve(ended, s.Problem, options)
	assert.Equal(t, options.Start, r.Columns)
}

func TestACancelledSolveReturnsItsBestAnswer(t *testing.T) {
	eachQuestion(t, 200, 200, 14, func(t *testing.T, s small) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		options := counted(0)
		options.TimeLimit, options.Progress = time.Hour, func(e hybrid.Event) {
			if e.Violation == 0 {
				cancel()
			}
		}
		r, err := siting.Solve(ctx, s.Problem, options)
		require.ErrorIs(t, err, context.Canceled)
		s.CheckService(t, r)
	})
}

func TestAFaultInAFunctionIsANamedError(t *testing.T) {
	s := town(40, 40, 5)
	for _, after := range []int64{0, 2500} {
		for want, fault := range map[string]func() float64{
			"is -3; it cannot be negative": func() float64 { return -3 }, "is NaN": math.NaN, "panic: no road": func() float64 { panic("no road") },
		} {
			var calls atomic.Int64
			p := s.Problem
			p.Distances = must(siting.Func(40, 40, func(row, site int) float64 {
				if calls.Add(1) > after {
					return fault()
				}
				return s.D[row][site]
			}))
			_, err := siting.Solve(t.Context(), p, counted(100_000))
			require.ErrorIs(t, err, mcp.ErrInvalid)
			assert.ErrorContains(t, err, want)
		}
	}
	for _, name := range []string{"distance", "worst", "spacing", "packed"} {
		for _, after := range []int64{0, 30} {
			var calls atomic.Int64
			p := s
			questions[name](&p)
			p.Terms = []mcp.Term{mcp.Func("mine", 1, func(chosen []int) float64 {
				if calls.Add(1) > after {
					panic("no value")
				}
				return float64(100 * (1 + chosen[0]))
			})}
			_, err := siting.Solve(t.Context(), p.Problem, counted(100_000))
			require.ErrorIs(t, err, mcp.ErrTerm, name)
			assert.ErrorContains(t, err, "mine", name)
		}
	}
}

func TestTheGapOfASpacingIsAShareOfTheSpacing(t *testing.T) {
	s, options := town(150, 150, 25), counted(2_000_000)
	s.Objective, options.Gap = siting.Spacing, 0.3
	r := solve(t, s.Problem, options)
	require.Contains(t, []hybrid.Stop{hybrid.GapReached, hybrid.Proven}, r.Stop)
	widest := r.Spacing + r.Cost - r.Bound
	assert.GreaterOrEqual(t, r.Spacing, (1-options.Gap)*widest)
}

// The distances are counted, as the clock would only show the machine's speed.
func TestACancelledSolveMeasuresFewDistances(t *testing.T) {
	const places, sizes = 8000, 100
	for _, objective := range []siting.Objective{siting.TotalDistance, siting.WorstDistance, siting.Spacing} {
		ctx, cancel := context.WithCancel(t.Context())
		var calls atomic.Int64
		d := must(siting.Func(places, places, func(a, b int) float64 {
			if calls.Add(1) == places {
				cancel()
			}
			return math.Abs(float64(a - b))
		}))
		curve, err := siting.Curve(ctx, siting.Problem{Problem: mcp.Problem{Select: 2, SelectMax: sizes}, Distances: d, Objective: objective}, hybrid.Options{TimeLimit: time.Hour})
		cancel()
		require.ErrorIs(t, err, context.Canceled)
		require.NotEmpty(t, curve, objective)
		assert.Len(t, curve[0].Columns, 2)
		assert.Less(t, calls.Load(), int64(4*sizes*places), "%s: a first answer takes a few for each row and open site", objective)
	}
}

// Rows that may split travel least, so that is a bound.
func TestFullSitesServeTheNearestRows(t *testing.T) {
	testkit.Long(t)
	for _, rows := range []int{300, 301, 302} {
		s := town(rows, 6, 6)
		rng, total := rand.New(rand.NewPCG(uint64(rows), 1)), 0.0
		for row := range s.W {
			s.W[row] = float64(1 + rng.IntN(99))
			total += s.W[row]
		}
		s.Objective, s.Radius, s.Capacities = siting.Coverage, 1000, slices.Repeat([]float64{math.Floor(total / 8)}, 6)
		whole := solve(t, s.Problem, counted(20_000))
		s.CheckService(t, whole)
		require.Equal(t, total-6*s.Capacities[0], whole.Cost)
		travel := func(r siting.Result) (sum float64) {
			for _, a := range r.Assignment {
				sum += a.Share * s.W[a.Row] * s.D[a.Row][a.Site]
			}
			return sum
		}
		s.SplitRows = true
		assert.InEpsilon(t, travel(solve(t, s.Problem, counted(20_000))), travel(whole), 0.01)
	}
}

// faulty is a state that has some value after so many moves.
type faulty struct {
	moves *atomic.Int64
	value func() float64
}

func (f faulty) Move(siting.Move) { f.moves.Add(-1) }

func (f faulty) Value() float64 {
	if f.moves.Load() < 0 {
		return f.value()
	}
	return 1
}

func TestAFaultInATermOnTheAssignmentIsANamedError(t *testing.T) {
	for _, name := range []string{"distance", "worst", "packed"} {
		for _, after := range []int64{0, 2000} {
			for want, value := range map[string]func() float64{"is -3": func() float64 { return -3 }, "is NaN": math.NaN, "panic: no value": func() float64 { panic("no value") }} {
				s, state := town(40, 40, 5), faulty{new(atomic.Int64), value}
				questions[name](&s)
				state.moves.Store(after)
				s.Terms = []mcp.Term{siting.OnAssignment("mine", 1, func() siting.State { return state })}
				_, err := siting.Solve(t.Context(), s.Problem, counted(100_000))
				require.ErrorIs(t, err, mcp.ErrTerm, name)
				assert.Regexp(t, `"mine".*`+want, err, name)
			}
		}
	}
}

// With no branching, each rule must raise the bound most of the way from the optimum without it to the best cost with it.
func TestTheBoundHoldsEachRuleOnTheAssignment(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	for name, add := range map[string]func(*small){
		"least loads": func(s *small) { s.holding(0.95); s.Capacities, s.LeastLoads = nil, s.Capacities },
		"a share":     func(s *small) { s.Cover = 0.9 },
		"districts": func(s *small) {
			s.holding(0.9)
			s.inDistricts(0.8)
			s.Objective, s.Select, s.Terms = siting.Coverage, 0, []mcp.Term{mcp.Count(1)}
		},
		"moves": func(s *small) {
			for row := range s.D {
				s.Previous, s.MoveCost = append(s.Previous, siting.Share{Row: row, Site: row % 6, Share: 1}), 10
			}
			s.holding(2)
		},
	} {
		s, options := town(120, 20, 6), counted(1_000_000)
		options.SkipSteps = []string{"branch"}
		without := map[bool]float64{true: solve(t, s.Problem, options).Cost}[name == "least loads" || name == "moves"]
		add(&s)
		r := solve(t, s.Problem, options)
		assert.Greater(t, r.Bound-without, 0.5*(r.Cost-without), name)
	}
}
