package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/crew/crewtest"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// draw returns the text of an instance with three places, and some tours of so many legs.
func draw(rng *rand.Rand, tours, each int) (text []byte, in instance) {
	var legs []string
	for tour := range tours {
		at, place := 300+rng.IntN(250), rng.IntN(3)
		for range each {
			end, to := at+20+rng.IntN(100), rng.IntN(3)
			legs = append(legs, fmt.Sprintf(`{"tour": %d, "start": %d, "end": %d, "startPos": %d, "endPos": %d}`, tour, at, end, place, to))
			at, place = end+[]int{0, 5, 15, 16, 20, 25, 30, 50}[rng.IntN(8)], to
		}
	}
	text = fmt.Appendf(nil, `{"legs": [%s], "extra": {"0": {"startWork": 15, "endWork": 10}, "1": {}, "2": {}},
		"distances": {"0": {"0": 2, "1": 12, "2": 99999}, "1": {"0": 14, "1": 5, "2": 25}, "2": {"0": 31, "1": 8, "2": 2}}}`, strings.Join(legs, ","))
	if err := json.Unmarshal(text, &in); err != nil {
		panic(err)
	}
	return text, in
}

// price counts a whole duty straight from the benchmark's rules. It is +Inf if one is broken.
func (in instance) price(duty []int) float64 {
	first, last := in.Legs[duty[0]], in.Legs[duty[len(duty)-1]]
	on, off := first.Start-in.Extra[fmt.Sprint(first.StartPos)].StartWork, last.End+in.Extra[fmt.Sprint(last.EndPos)].EndWork
	driving, wheel := first.End-first.Start, first.End-first.Start
	var extra, splits, splitTime, rested, inside, of15, of20 float64
	var long, early, central bool
	for k, leg := range duty[1:] {
		a, b := in.Legs[duty[k]], in.Legs[leg]
		gap, ride := b.Start-a.End, in.Distances[fmt.Sprint(a.EndPos)][fmt.Sprint(b.StartPos)]
		if gap < 0 || gap < ride && (a.Tour != b.Tour || a.EndPos != b.StartPos) {
			return math.Inf(1)
		} else if a.EndPos == b.StartPos {
			ride = 0
		}
		if extra += ride; a.Tour != b.Tour {
			extra += 30
		}
		if free := gap - ride; free >= 180 {
			splits, splitTime = splits+1, splitTime+free
		} else if free >= 15 {
			rested, long, early = rested+free, long || free >= 30, early || a.End <= on+360+splitTime
			if part := min(a.End+free, off-120) - max(a.End, on+120); part >= 15 {
				inside += part
			}
			central = central || min(a.End+free, off-180)-max(a.End, on+180) >= 30
		}
		if gap >= 20 {
			of20++
		}
		if gap >= 15 {
			of15++
		}
		if gap >= 30 || of20 == 2 || of15 == 3 {
			wheel, of15, of20 = 0, 0, 0
		}
		if driving, wheel = driving+b.End-b.Start, wheel+b.End-b.Start; wheel > 240 {
			return math.Inf(1)
		}
	}
	work := off - on - splitTime
	if long && early {
		work -= min(inside, map[bool]float64{true: 90, false: 60}[central])
	}
	if driving > 540 || off-on > 840 || work > 600 || splits > 2 || work >= 360 && (!long || !early) || work > 540 && rested < 45 {
		return math.Inf(1)
	}
	return 2*max(work, 390) + off - on + extra + 180*splits
}

// least returns the optimum, by dynamic programming over the sets of legs.
func (in instance) least() float64 {
	least := append([]float64{0}, slices.Repeat([]float64{math.Inf(1)}, 1<<len(in.Legs)-1)...)
	for set := 1; set < len(least); set++ {
		var duty []int
		for leg := range in.Legs {
			if set>>leg&1 == 1 {
				duty = append(duty, leg)
			}
		}
		slices.SortFunc(duty, func(a, b int) int { return int(in.Legs[a].Start - in.Legs[b].Start) })
		for other, cost := 0, in.price(duty); other < len(least) && !math.IsInf(cost, 1); other++ {
			if other&set == 0 {
				least[other|set] = min(least[other|set], least[other]+cost)
			}
		}
	}
	return least[len(least)-1]
}

func TestThePlanIsTheOptimumByTheBenchmarksOwnRules(t *testing.T) {
	testkit.Check(t, 40, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		tours := 1 + rng.IntN(3)
		text, in := draw(rng, tours, 12/tours)
		var out bytes.Buffer
		var got plan
		require.NoError(t, run(text, hybrid.Options{Iterations: 5e6, Workers: 1}, &out))
		require.NoError(t, json.Unmarshal(out.Bytes(), &got))
		cost, legs := 0.0, slices.Concat(got.Duties...)
		for _, duty := range got.Duties {
			cost += in.price(duty)
		}
		slices.Sort(legs)
		require.Equal(t, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, legs)
		require.Equal(t, slices.Repeat([]float64{in.least()}, 3), []float64{cost, got.Cost, got.Bound})
	})
}

// hasty forgets the parts of a driving break that each has had.
type hasty struct{ agreement }

func (h hasty) AsGood(a, b *state) bool {
	same := *a
	same.of15, same.of20 = b.of15, b.of20
	return h.agreement.AsGood(&same, b)
}

func TestTheAgreementsDominanceHolds(t *testing.T) {
	_, in := draw(rand.New(rand.NewPCG(1, 0)), 5, 9)
	assert.NoError(t, crewtest.Rule(in.problem(), agreement{}))
	assert.ErrorContains(t, crewtest.Rule(in.problem(), hasty{}), "is said to be AsGood")
}

func TestAFileOfAnotherKindIsRefused(t *testing.T) {
	assert.ErrorContains(t, run([]byte(`{"trips": []}`), hybrid.Options{}, nil), "no legs")
}
