package schedule

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// trial is a counted run whose steps are made up.
type trial struct {
	Scheduler
	best Selection
}

func newTrial(workers int) *trial {
	s := &trial{best: Selection{Score{Cost: 1000}, []int{0}}}
	s.Work, s.FirstRound, s.Logger = 20*time.Second, time.Millisecond, slog.New(slog.DiscardHandler)
	s.Incumbent, s.Done = func() (Selection, float64) { return s.best, 0 }, func(Status) bool { return false }
	for k := range workers {
		s.Rands = append(s.Rands, rand.New(rand.NewPCG(1, uint64(k))))
	}
	return s
}

type stepFunc func(Snapshot, Budget) (Outcome, error)

func (stepFunc) Ready(Snapshot) bool                                              { return true }
func (f stepFunc) Run(_ context.Context, now Snapshot, b Budget) (Outcome, error) { return f(now, b) }

// search ends each slice at a cost that depends on its length.
func (s *trial) search(name string, role Role, share float64, cost func(seconds float64) float64) {
	s.Add(Entry{Name: name, Role: role, Share: share, Moves: true, Step: stepFunc(func(_ Snapshot, b Budget) (Outcome, error) {
		found := Selection{Score{Cost: cost(b.Length.Seconds())}, []int{b.Rand.Int()}}
		return Outcome{Best: found, Last: found, Moves: int64(b.Length / time.Microsecond), Work: b.Length, Keep: func() {
			if found.Less(s.best.Score) {
				s.best = found
			}
		}}, nil
	})})
}

func (s *trial) shareOf(name string) float64 {
	for _, t := range s.tasks {
		if t.Name == name {
			return float64(t.spent) / float64(s.status.Work)
		}
	}
	return 0
}

func TestTheRaceEndsInALongCoolingOfTheSearchThatGainsFromLength(t *testing.T) {
	for _, workers := range []int{1, 2, 16} {
		s := newTrial(workers)
		s.search("quick", Search, 1, func(float64) float64 { return 500 })
		s.search("deep", Annealing, 1, func(seconds float64) float64 { return 100 + 1/seconds })
		s.search("poor", Annealing, 1, func(float64) float64 { return 900 })
		_, err := s.Run(t.Context())
		require.NoError(t, err)
		assert.Greater(t, s.shareOf("deep"), 0.8)
		assert.Less(t, s.best.Cost, 100+2*float64(workers)/20, "one slice had over half of a worker's time")
	}
}

func TestASearchThatIsFarLikelierOutlastsTheTrialRounds(t *testing.T) {
	s := newTrial(1)
	s.search("slow to start", Annealing, 1, func(seconds float64) float64 { return min(100+4/seconds, 1000) })
	s.search("unlikely", Annealing, 0.1, func(float64) float64 { return 600 })
	_, err := s.Run(t.Context())
	require.NoError(t, err)
	assert.Greater(t, s.shareOf("slow to start"), 0.9)
}

func TestALeaderIsNotRankedByWhatARivalFound(t *testing.T) {
	s := newTrial(1)
	s.Work = 2000 * time.Millisecond
	s.Add(Entry{Name: "stuck", Role: Search, Share: 1, Moves: true, Step: stepFunc(func(now Snapshot, b Budget) (Outcome, error) {
		return Outcome{Best: Selection{Score{Cost: min(now.Start.Cost, 500)}, []int{1}}, Moves: 1, Work: b.Length}, nil
	})})
	s.Add(Entry{Name: "slow", Role: Annealing, Share: 1, Moves: true, Step: stepFunc(func(_ Snapshot, b Budget) (Outcome, error) {
		found := Selection{Score{Cost: min(100+4/b.Length.Seconds(), 1000)}, []int{2}}
		return Outcome{Best: found, Moves: 1, Work: b.Length, Keep: func() { s.best.Cost = min(s.best.Cost, found.Cost) }}, nil
	})})
	_, err := s.Run(t.Context())
	require.NoError(t, err)
	assert.Greater(t, s.shareOf("slow"), 0.8)
}

func TestStepsGetTimeByTheirRoles(t *testing.T) {
	s := newTrial(2)
	s.search("search", Search, 1, func(float64) float64 { return 500 })
	idle := stepFunc(func(_ Snapshot, b Budget) (Outcome, error) { return Outcome{Work: b.Length}, nil })
	s.Add(Entry{Name: "bound", Role: Bound, Share: 1, Step: idle})
	s.Add(Entry{Name: "useless", Role: Improve, Share: 1, Step: idle})
	s.Add(Entry{Name: "hopeless", Role: Proof, Share: 1, Eager: true, Step: idle})
	_, err := s.Run(t.Context())
	require.NoError(t, err)
	assert.InDelta(t, 1.5*boundShare, s.shareOf("bound"), boundShare)
	assert.InDelta(t, 1.5*trialShare, s.shareOf("hopeless"), trialShare)
	assert.InDelta(t, 0.05, s.shareOf("useless"), 0.049)
}

func TestAStepThatOutgainsTheLeaderGetsMostOfTheTime(t *testing.T) {
	s := newTrial(2)
	s.search("search", Annealing, 1, func(seconds float64) float64 { return 900 + 0.01/seconds })
	s.Add(Entry{Name: "steady", Role: Improve, Share: 1, Moves: true, Step: stepFunc(func(now Snapshot, b Budget) (Outcome, error) {
		gain := 40 * b.Length.Seconds()
		return Outcome{Best: Selection{Score{Cost: now.Best.Cost - gain}, []int{1}}, Moves: 1, Work: b.Length, Keep: func() { s.best.Cost -= gain }}, nil
	})})
	_, err := s.Run(t.Context())
	require.NoError(t, err)
	assert.Greater(t, s.shareOf("steady"), 0.8)
}

func TestTheBoundHasItsTimeBeforeTheLongCooling(t *testing.T) {
	s := newTrial(1)
	s.FirstRound = s.Work / 50
	s.search("deep", Annealing, 1, func(seconds float64) float64 { return 100 + 1/seconds })
	var had time.Duration
	s.Add(Entry{Name: "bound", Role: Bound, Share: 1, Step: stepFunc(func(_ Snapshot, b Budget) (Outcome, error) {
		return Outcome{Work: b.Length, Keep: func() {
			if s.longs == 0 {
				had += b.Length
			}
		}}, nil
	})})
	_, err := s.Run(t.Context())
	require.NoError(t, err)
	assert.Positive(t, s.longs)
	assert.GreaterOrEqual(t, had.Seconds(), 0.99*boundShare*s.Work.Seconds())
}

func TestWhereLengthDoesNotPayShortCoolingsAreRecombined(t *testing.T) {
	s := newTrial(1)
	s.search("flat", Annealing, 1, func(float64) float64 { return 500 })
	s.Add(Entry{Name: "combine", Role: Combine, Share: 0.1, Slice: time.Millisecond, Step: stepFunc(func(_ Snapshot, b Budget) (Outcome, error) { return Outcome{Work: b.Length}, nil })})
	status, err := s.Run(t.Context())
	require.NoError(t, err)
	assert.Zero(t, s.longs)
	assert.Len(t, status.Pool.Best, poolSize)
	assert.Greater(t, s.shareOf("combine"), 0.2)
}

func TestAFaultOfAnyStepIsNamed(t *testing.T) {
	own := errors.New("my error")
	for want, step := range map[string]stepFunc{
		`"faulty": my error`:    func(Snapshot, Budget) (Outcome, error) { return Outcome{}, own },
		`"faulty": panic: boom`: func(Snapshot, Budget) (Outcome, error) { panic("boom") },
	} {
		s := newTrial(3)
		s.search("search", Search, 1, func(float64) float64 { return 500 })
		s.Add(Entry{Name: "faulty", Role: Bound, Share: 1, Step: step})
		_, err := s.Run(t.Context())
		assert.EqualError(t, err, want)
	}
}
