package localsearch

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// SA is the paper's simulated annealing: like SHC, but also move to a neighbour that costs Δ
// more with probability exp(−Δ/t), as the temperature t falls to 0.
type SA struct {
	Neighborhood Neighborhood // nil means KExchange{}

	// Schedule gives t as progress goes from 0 to 1. Nil means a straight line to 0, from a
	// start that is measured on the problem, whatever the scale of its costs.
	Schedule func(progress float64) float64
}

const (
	// The default schedule climbs like SHC for this share of the run, to see what worse
	// neighbours cost near a local optimum.
	measuringShare = 0.02
	// It remembers this many of them, and waits for at least a few.
	mostRises, fewestRises = 512, 16
	// Then it starts where this share of such neighbours would be accepted.
	startAcceptance = 0.04
)

// Name returns "sa".
func (SA) Name() string { return "sa" }

// Search implements [Search].
func (s SA) Search(ctx context.Context, run *Run) error {
	w, schedule := newWalker(run, s.Neighborhood), s.Schedule
	if w.crosses = run.searcher().ruled; schedule == nil {
		start, err := startTemperature(ctx, w)
		if err != nil {
			return err
		}
		schedule = func(progress float64) float64 { return start * (1 - progress) }
	}
	for run.Next() {
		t := schedule(run.Progress())
		if math.IsNaN(t) || t < 0 {
			return fmt.Errorf("the schedule gave temperature %v at progress %v", t, run.Progress())
		}
		if _, err := w.step(ctx, t*run.Rand().ExpFloat64()); err != nil {
			return err
		}
	}
	return nil
}

func startTemperature(ctx context.Context, w *walker) (float64, error) {
	rises, seen := make([]float64, mostRises), 0
	for (w.run.Progress() < measuringShare || seen < fewestRises) && w.run.Next() {
		rise, err := w.step(ctx, 0)
		if err != nil {
			return 0, err
		}
		if rise > 1e-9*w.score.Cost {
			rises[seen%mostRises] = rise
			seen++
		}
	}
	return temperatureFor(rises[:min(seen, mostRises)], startAcceptance), nil
}

// temperatureFor returns the t at which moves that raise the cost by rises, all above 0, are
// accepted with mean probability share, which is below 1/e. With no rises it returns 0.
func temperatureFor(rises []float64, share float64) float64 {
	if len(rises) == 0 {
		return 0
	}
	low, high := slices.Min(rises)/64, slices.Max(rises)
	for range 24 {
		t, accepted := math.Sqrt(low)*math.Sqrt(high), 0.0
		for _, rise := range rises {
			accepted += math.Exp(-rise / t)
		}
		if accepted > share*float64(len(rises)) {
			high = t
		} else {
			low = t
		}
	}
	return low
}
