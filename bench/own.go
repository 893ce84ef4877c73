package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
)

// This file is the suites on a user's own term.

// rival is one way to solve such a problem. With no options, it is the textbook.
type rival struct {
	name, way string
	options   *hybrid.Options
}

func ownSuite(b bench) []contest {
	return []contest{{title: "A user's own term, 5 s on one worker", own: b.ownTable([]rival{
		{"textbook", byDeltas, nil}, {byDeltas, byDeltas, &hybrid.Options{}}, {byValue, byValue, &hybrid.Options{}}, {byPair, byPair, &hybrid.Options{}},
	})}}
}

// ownTable gives the first rival's mean cost, and each other's over it: the mean, and the worst of the seeds.
func (b bench) ownTable(rivals []rival) func(context.Context) ([][]string, error) {
	return func(ctx context.Context) ([][]string, error) {
		table := [][]string{{""}}
		for _, r := range rivals {
			table[0] = append(table[0], r.name)
		}
		for kind, o := range objectives(0) {
			if !b.only.MatchString(o.name) {
				continue
			}
			costs := make([][]float64, len(rivals)) // by rival and seed; each seed has an instance of its own
			for seed := range uint64(b.seeds) {
				got, err := b.ownCosts(ctx, objectives(seed)[kind], rivals, seed)
				if err != nil {
					return table, fmt.Errorf("%s: %w", o.name, err)
				}
				for k, cost := range got {
					if k > 0 {
						cost /= got[0]
					}
					costs[k] = append(costs[k], cost)
				}
			}
			first, _ := interval(costs[0])
			cells := []string{o.name, fmt.Sprintf("%.2f", first)}
			for _, ratios := range costs[1:] {
				mean, _ := interval(ratios)
				cells = append(cells, map[bool]string{true: fmt.Sprintf("%.4f (%.4f)", mean, slices.Max(ratios))}[mean > 0])
			}
			table = append(table, cells)
		}
		return table, nil
	}
}

// ownCosts runs two rivals at a time, one to a core. The cost is 0 for one that cannot be written.
func (b bench) ownCosts(ctx context.Context, o objective, rivals []rival, seed uint64) ([]float64, error) {
	costs, errs, cores := make([]float64, len(rivals)), make([]error, len(rivals)), make(chan bool, 2)
	var running sync.WaitGroup
	for k, r := range rivals {
		p, ok := o.written(r.way)
		if !ok {
			continue
		}
		cores <- true
		running.Go(func() {
			defer func() { <-cores }()
			if r.options == nil {
				costs[k], errs[k] = addAndSwap(p, time.Now().Add(b.limit(5)))
				return
			}
			options := *r.options
			options.TimeLimit, options.Workers, options.Seed, options.SkipSteps = b.limit(5), 1, seed, b.skips
			res, err := hybrid.Solve(ctx, p, options)
			costs[k], errs[k] = res.Cost, err
		})
	}
	running.Wait()
	return costs, errors.Join(errs...)
}

// addAndSwap is the textbook: add greedily, then replace each column by the best other, or by none, until nothing changes.
func addAndSwap(p mcp.Problem, deadline time.Time) (float64, error) {
	e, err := mcp.NewEvaluator(p)
	if err != nil {
		return 0, err
	}
	least, most := p.Sizes()
	// addBest adds the best column that beats some other, or -1 for none, and returns it.
	addBest := func(best int) int {
		lowest := math.Inf(1)
		if best >= 0 {
			lowest = e.AddDelta(best).Cost
		}
		if len(e.Chosen()) >= least && lowest > 0 {
			best, lowest = -1, 0
		}
		for j := range p.Instance.Columns() {
			if !e.CanAdd(j) {
				continue
			}
			if delta := e.AddDelta(j).Cost; delta < lowest-1e-9 {
				best, lowest = j, delta
			}
		}
		if best >= 0 {
			e.Add(best)
		}
		return best
	}
	for changed := true; changed; {
		for changed = false; len(e.Chosen()) < most && addBest(-1) >= 0; {
			changed = true
		}
		for _, j := range slices.Clone(e.Chosen()) {
			if time.Now().Before(deadline) {
				e.Remove(j)
				changed = addBest(j) != j || changed
			}
		}
	}
	s, err := e.Solution()
	return s.Cost, err
}
