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
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// drawTrips returns trips with no blocks, in order of time, among some places and the depot "0".
func drawTrips(rng *rand.Rand, trips, places, minutes int) (t Timetable, rules Rules) {
	for from := range places {
		for to := range places {
			if from != to && (from*to == 0 || rng.IntN(5) > 0) {
				t.Travel = append(t.Travel, Travel{fmt.Sprint(from), fmt.Sprint(to), float64(5 + 5*rng.IntN(8))})
			}
		}
	}
	for k := range trips {
		start := float64(5 * ((k*minutes + rng.IntN(minutes)) / trips / 5))
		t.Tasks = append(t.Tasks, Task{ID: fmt.Sprint("t", k), Start: start, End: start + float64(10+5*rng.IntN(12)), From: fmt.Sprint(rng.IntN(places)), To: fmt.Sprint(rng.IntN(places))})
	}
	rules.Vehicles = VehicleRules{Chain: true, MinLayover: float64(5 * rng.IntN(3)), Deadheads: rng.IntN(2) == 0, Depot: []string{"", "0"}[rng.IntN(2)]}
	if rng.IntN(2) == 0 {
		rules.Vehicles.MaxLayover = new(float64(10 + 10*rng.IntN(6)))
	}
	return t, rules
}

// naiveEmpty returns the empty running from one trip to the next, or +Inf. Either may be nil, for the start or the end of the day.
func naiveEmpty(t Timetable, r VehicleRules, a, b *Task) float64 {
	travel := func(from, to string) float64 {
		if k := slices.IndexFunc(t.Travel, func(line Travel) bool { return line.From == from && line.To == to }); k >= 0 {
			return t.Travel[k].Minutes
		}
		return map[bool]float64{false: math.Inf(1)}[from == to]
	}
	switch {
	case (a == nil || b == nil) && r.Depot == "":
		return 0
	case a == nil:
		return travel(r.Depot, b.From)
	case b == nil:
		return travel(a.To, r.Depot)
	}
	direct, round := travel(a.To, b.From), travel(a.To, r.Depot)+travel(r.Depot, b.From)
	if a.End+round+r.MinLayover > b.Start {
		round = math.Inf(1)
	}
	if a.End+direct+r.MinLayover > b.Start || direct > 0 && !r.Deadheads || b.Start-a.End-direct > limit(r.MaxLayover) && !math.IsInf(round, 1) {
		direct = math.Inf(1)
	}
	return min(direct, round)
}

// naiveChains returns the fewest vehicles and their least empty running. It makes each cheapest augmentation on the whole matrix, by Bellman and Ford.
func naiveChains(t Timetable, r VehicleRules) (vehicles int, empty float64) {
	n := len(t.Tasks)
	cost, after := make([][]float64, n), slices.Repeat([]int{none}, n)
	for a := range n {
		empty += naiveEmpty(t, r, nil, &t.Tasks[a]) + naiveEmpty(t, r, &t.Tasks[a], nil)
		for b := range n {
			cost[a] = append(cost[a], naiveEmpty(t, r, &t.Tasks[a], &t.Tasks[b])-naiveEmpty(t, r, nil, &t.Tasks[b])-naiveEmpty(t, r, &t.Tasks[a], nil))
		}
	}
	for vehicles = n; ; vehicles-- {
		reach, from := slices.Repeat([]float64{math.Inf(1)}, n), make([]int, n)
		for changed := true; changed; {
			changed = false
			for a := range n {
				at := 0.0
				if after[a] != none {
					at = reach[after[a]] - cost[a][after[a]]
				}
				for b := range n {
					if at+cost[a][b] < reach[b] {
						reach[b], from[b], changed = at+cost[a][b], a, true
					}
				}
			}
		}
		end := none
		for b := range n {
			if !slices.Contains(after, b) && !math.IsInf(reach[b], 1) && (end == none || reach[b] < reach[end]) {
				end = b
			}
		}
		if end == none {
			return vehicles, empty
		}
		for empty += reach[end]; end != none; {
			after[from[end]], end = end, after[from[end]]
		}
	}
}

func TestChainingAgreesWithANaiveMatching(t *testing.T) {
	t.Parallel()
	testkit.Check(t, 200, func(t *rapid.T) {
		rng := drawRand(t)
		given, rules := drawTrips(rng, 1+rng.IntN(40), 1+rng.IntN(5), 600)
		chained, r := given, rules.Vehicles
		_, err := chained.Chain(context.Background(), rules, Chaining{})
		require.NoError(t, err)
		blocks, vehicles := chained.vehicles(r)
		empty, trips := 0.0, 0
		for _, b := range blocks {
			require.True(t, r.Depot == "" || b.Tasks[0].From == r.Depot && b.Tasks[len(b.Tasks)-1].To == r.Depot)
			for k, task := range b.Tasks {
				if task.Kind == Trip {
					trips++
				} else {
					empty += task.End - task.Start
				}
				require.True(t, k == 0 || task.From == b.Tasks[k-1].To && task.Start >= b.Tasks[k-1].End)
				require.True(t, k == 0 || r.Depot != "" || task.Start-b.Tasks[k-1].End <= limit(r.MaxLayover))
			}
		}
		fewest, least := naiveChains(given, r)
		require.Equal(t, []float64{float64(len(given.Tasks)), float64(fewest), least}, []float64{float64(trips), float64(vehicles), empty})

		for _, how := range []Chaining{{}, {Reblock: true}, {Reblock: true, Start: Result{Blocks: blocks}.Cut()}} {
			again := chained
			_, err = again.Chain(context.Background(), rules, how)
			require.NoError(t, err)
			require.Equal(t, chained.Tasks, again.Tasks)
		}
	})
}

func TestBlocksThatAreGivenAreKeptAndGetTheirEmptyRunning(t *testing.T) {
	p := Problem{Rules: Rules{Vehicles: VehicleRules{Deadheads: true, Depot: "d"}}}
	p.Tasks = []Task{{ID: "1", Start: 60, End: 90, From: "a", To: "b", Block: "x"}, {ID: "2", Start: 95, End: 99, From: "a", To: "b", Block: "x"}, {ID: "3", Start: 200, End: 230, From: "b", To: "d"}}
	p.Travel = []Travel{{"d", "a", 7.5}, {"b", "a", 20}, {"b", "d", 9}, {"d", "b", 3}}
	r, err := Solve(t.Context(), p, hybrid.Options{Iterations: 1000})
	require.NoError(t, err)
	var got []string
	for _, b := range r.Blocks {
		for _, task := range b.Tasks {
			got = append(got, fmt.Sprint(b.ID, " ", task.ID, " ", task.Start, task.End))
		}
	}
	assert.Equal(t, []string{"x pull-out-1 52 60", "x 1 60 90", "x deadhead-2 90 95", "x 2 95 99", "x pull-in-2 99 108", "v1 pull-out-3 197 200", "v1 3 200 230"}, got)
	assert.True(t, r.Vehicles == 1 && r.Feasible && len(p.Tasks) == 3)
	for k, want := range map[int]string{0: `no travel from the depot "d" to "a"`, 2: `no travel from "b" to the depot "d"`} {
		broken := p
		broken.Travel = slices.Delete(slices.Clone(p.Travel), k, k+1)
		_, err := Solve(t.Context(), broken, hybrid.Options{})
		require.ErrorIs(t, err, mcp.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func TestOldBlocksStayWhereThatTakesNoMoreVehicles(t *testing.T) {
	timetable := Timetable{Tasks: []Task{{ID: "a", End: 10}, {ID: "b", End: 12}, {ID: "c", Start: 13, End: 20}, {ID: "d", Start: 15, End: 20}, {ID: "new", Start: 15, End: 30}}}
	_, err := timetable.Chain(t.Context(), Rules{}, Chaining{Start: &Cut{Blocks: map[string][]string{"v7": {"a", "gone", "d"}, "v1": {"b", "c"}}}})
	require.NoError(t, err)
	assert.Equal(t, map[string][]string{"v7": {"a", "d"}, "v1": {"b", "c"}, "v2": {"new"}}, Result{Blocks: timetable.Blocks()}.Cut().Blocks)
}

// BenchmarkChaining chains 8,000 trips among 60 places, with deadheads and a depot.
func BenchmarkChaining(b *testing.B) {
	given, rules := drawTrips(rand.New(rand.NewPCG(1, 1)), 8000, 60, 1100)
	rules.Vehicles = VehicleRules{MinLayover: 3, MaxLayover: new(60.0), Deadheads: true, Depot: "0"}
	for b.Loop() {
		t := given
		_, err := t.Chain(b.Context(), rules, Chaining{})
		require.NoError(b, err)
	}
}
