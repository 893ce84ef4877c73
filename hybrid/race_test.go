package hybrid

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
)

func TestTheSecondLongCoolingHedgesANarrowWin(t *testing.T) {
	for name, c := range map[string]struct {
		guess, cost, sweeps float64
		begun               int
		hedged              bool
	}{
		"narrow":              {1, 33, 500, 1, true},
		"wide":                {1, 50, 500, 1, false},
		"wide, but hurried":   {1, 50, 5, 1, true},
		"never the favourite": {0.3, 33, 500, 1, false},
		"both have begun":     {1, 33, 500, 2, false},
	} {
		s := &scheduler{solve: &solve{}, workers: make([]*worker, 2)}
		r := &race{c: s, start: mcp.Score{Cost: 70}, first: time.Millisecond, longEnd: time.Hour, longs: c.begun}
		annealing := func(guess, cost float64) *entrant {
			return &entrant{offered: offered{refine: localsearch.TableAnnealing{}}, race: r, guess: guess, sweeps: c.sweeps, round: 1, results: map[int]mcp.Score{0: {Cost: cost}}}
		}
		r.leader = annealing(0.2, 30)
		r.entrants = []*entrant{r.leader, annealing(c.guess, c.cost)}
		assert.Equal(t, c.hedged, r.nextLong() != r.leader, name)
	}
}

// On a large instance the long cooling is due at once, and a poor first guess would keep a search out for good.
func TestNoLongCoolingBeginsBeforeRowWeightingHasRun(t *testing.T) {
	r := &race{c: &scheduler{solve: &solve{}, until: time.Now().Add(time.Hour)}, first: time.Hour}
	r.leader = &entrant{offered: offered{refine: localsearch.SwapAnnealing{}}, race: r, guess: 1, longer: true, round: 1, results: map[int]mcp.Score{0: {}}}
	weighting := &entrant{race: r, guess: 0.01}
	r.entrants = []*entrant{r.leader, weighting}
	assert.False(t, r.longDue())
	assert.Equal(t, r.leader.share(), weighting.share())
	weighting.results = map[int]mcp.Score{0: {Cost: 1}}
	assert.True(t, r.longDue())
}

func TestOnlyANearerSelectionProlongsAnImpossibleSolve(t *testing.T) {
	c := &scheduler{solve: &solve{}, until: time.Now()}
	c.prove(math.Inf(1), stepCounting)
	c.best.Score = mcp.Score{Violation: 3}
	for _, step := range []struct {
		clock  time.Duration
		score  mcp.Score
		futile bool
	}{{10, mcp.Score{Cost: 9, Violation: 2}, false}, {21, mcp.Score{Cost: 8, Violation: 2}, true}, {22, mcp.Score{Cost: 9, Violation: 1}, false}} {
		c.clock = step.clock * time.Second
		assert.True(t, c.take(c.score(mcp.Solution{Score: step.score, Columns: []int{0}}), "a search"))
		assert.Equal(t, step.futile, c.futile(), step)
	}
}
