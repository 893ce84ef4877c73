// Package pricertest checks a hybrid.Pricer. Call it from a test of your own.
package pricertest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/maxcover/maxcover/hybrid"
)

const (
	rounds     = 60
	tolerance  = 1e-7
	mostListed = 2000
	mostLinks  = 6
	lateness   = 2 * time.Second
)

// Check calls a problem's pricer with many random prices, and returns the first fault that it finds, or nil:
//   - a column that does not fit the problem;
//   - a claim, by Complete, Least or List, that a known column refutes;
//   - a change to the prices, a panic, or a call that goes on after its context has ended.
//
// It knows each column that the pricer has returned, and those in known. For the strongest check, make a small problem and list all of its columns there.
// It calls the pricer from two goroutines at once, so run it with the race detector too.
func Check[T any](problem hybrid.GeneratedProblem[T], known []hybrid.Column[T]) error {
	c := checker[T]{problem: problem, known: slices.Clone(known), rng: rand.New(rand.NewPCG(2009, 0))}
	if err := c.fit(known); err != nil {
		return err
	}
	var answers []answer[T]
	for round := range rounds / 2 {
		pair, faults := [2]answer[T]{{prices: c.prices(2 * round)}, {prices: c.prices(2*round + 1)}}, make([]error, 2)
		var group sync.WaitGroup
		for k := range pair {
			group.Go(func() { faults[k] = c.call(context.Background(), &pair[k]) })
		}
		group.Wait()
		for k, a := range pair {
			if err := errors.Join(faults[k], c.fit(a.Columns), c.fit(a.listed)); err != nil {
				return err
			}
			answers, c.known = append(answers, a), append(c.known, a.Columns...)
		}
	}
	for _, a := range answers {
		if err := c.refute(a); err != nil {
			return err
		}
	}
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	began, last := time.Now(), answer[T]{prices: c.prices(1)}
	if err := c.call(ended, &last); err != nil && !errors.Is(err, context.Canceled) {
		return err
	} else if took := time.Since(began); took > lateness {
		return fmt.Errorf("the pricer took %v after its context had ended", took)
	}
	return nil
}

type checker[T any] struct {
	problem hybrid.GeneratedProblem[T]
	known   []hybrid.Column[T]
	rng     *rand.Rand
}

type answer[T any] struct {
	prices hybrid.Prices[T]
	hybrid.Priced[T]
	listed []hybrid.Column[T]
	all    bool
}

func (a answer[T]) under() string {
	if a.prices.Links == nil {
		return fmt.Sprint("the prices ", a.prices.Rows)
	}
	return fmt.Sprintf("the prices %v, the Count %v and the Links %+v", a.prices.Rows, a.prices.Count, a.prices.Links)
}

// fit has a solve check the problem and some columns, by giving each as its start.
func (c *checker[T]) fit(columns []hybrid.Column[T]) error {
	p := c.problem
	p.Start, p.SelectMax, p.PairCost, p.Terms = append([]hybrid.Column[T]{}, columns...), len(columns), nil, nil
	if _, err := hybrid.SolveGenerated(context.Background(), p, hybrid.Options{Method: hybrid.Greedy}); !errors.Is(err, hybrid.ErrRuleBroken) {
		return err
	}
	return nil
}

// prices draws some. Most are scaled so that the best known column is only just worth having, as it is late in a solve.
func (c *checker[T]) prices(round int) hybrid.Prices[T] {
	problem, rng := c.problem, c.rng
	p := hybrid.Prices[T]{Rows: make([]float64, problem.Rows), Rules: make([]float64, len(problem.Rules)), Cost: 1, Effort: round % 2 * 3, Workers: 1 + round%3}
	if problem.Then && round%5 == 4 {
		p.Cost, p.Then = rng.Float64(), 1
	}
	for row := range p.Rows {
		if p.Rows[row] = rng.Float64(); rng.IntN(5) == 0 && problem.Once {
			p.Rows[row] = []float64{-rng.Float64(), math.Inf(-1)}[rng.IntN(2)]
		} else if rng.IntN(5) == 0 {
			p.Rows[row] = 0
		}
	}
	scale, typical := math.Inf(1), 0.0
	for _, column := range c.known {
		cost := p.Cost*column.Cost + p.Then*column.Then
		if worth := cost - p.Reduced(column); worth > 0 && cost > 0 && cost/worth < scale {
			scale, typical = cost/worth, cost
		}
	}
	if scale *= 0.9 + 0.6*rng.Float64(); math.IsInf(scale, 1) {
		scale, typical = math.Pow(10, float64(round%10)), 1
	}
	for row := range p.Rows {
		p.Rows[row] *= scale
	}
	for k, rule := range problem.Rules {
		largest := 1.0
		for _, column := range c.known {
			largest = max(largest, math.Abs(column.Uses[k]))
		}
		price := (rng.Float64() - 0.5) * typical / largest
		if price > 0 && !math.IsInf(rule.Least, -1) || price < 0 && !math.IsInf(rule.Most, 1) {
			p.Rules[k] = price
		}
	}
	if problem.SelectMax > 0 && round%4 < 2 {
		p.Count = -rng.Float64() * typical / 4
	}
	if problem.Ordered && round%3 == 2 {
		p.Count, p.Links = (rng.Float64()-0.5)*typical/4, c.links(p, typical)
	}
	return p
}

// links draws prices for a few links of the columns that are best without them, as a branch would.
func (c *checker[T]) links(p hybrid.Prices[T], typical float64) (links []hybrid.Link) {
	best := slices.SortedStableFunc(slices.Values(c.known), func(a, b hybrid.Column[T]) int { return cmp.Compare(p.Reduced(a), p.Reduced(b)) })
	for _, column := range best[:min(len(best), mostLinks)] {
		if len(column.Rows) < 2 {
			continue
		}
		k := c.rng.IntN(len(column.Rows) - 1)
		link := hybrid.Link{From: column.Rows[k], To: column.Rows[k+1], Price: []float64{math.Inf(-1), c.rng.Float64() * typical / 2}[c.rng.IntN(2)]}
		if !slices.ContainsFunc(links, func(l hybrid.Link) bool { return l.From == link.From && l.To == link.To }) {
			links = append(links, link)
		}
	}
	return links
}

func (c *checker[T]) call(ctx context.Context, a *answer[T]) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the pricer panicked: %v", r)
		}
	}()
	given := a.prices
	given.Rows, given.Rules, given.Links = slices.Clone(given.Rows), slices.Clone(given.Rules), slices.Clone(given.Links)
	if a.Priced, err = c.problem.Pricer.Price(ctx, given); err != nil {
		return err
	}
	if lister, lists := c.problem.Pricer.(hybrid.Lister[T]); lists {
		if a.listed, a.all, err = lister.List(ctx, given, 0, mostListed); err != nil {
			return err
		}
	}
	if !slices.Equal(given.Rows, a.prices.Rows) || !slices.Equal(given.Rules, a.prices.Rules) || !slices.Equal(given.Links, a.prices.Links) {
		return errors.New("the pricer changed the prices")
	}
	return nil
}

// refute looks for a known column that an answer says there cannot be.
func (c *checker[T]) refute(a answer[T]) error {
	least, listed := 0.0, map[string]bool{}
	for _, column := range a.Columns {
		least = min(least, a.prices.Reduced(column))
	}
	for _, column := range a.listed {
		listed[fmt.Sprint(slices.Sorted(slices.Values(column.Rows)))] = true
	}
	for _, column := range c.known {
		reduced := a.prices.Reduced(column)
		switch above := reduced + tolerance*(1+column.Cost+column.Then+math.Abs(reduced)); {
		case a.Complete && above < least:
			return fmt.Errorf("the pricer says Complete, with no reduced cost below %v; but the column of rows %v has %v, under %s", least, column.Rows, reduced, a.under())
		case !a.Complete && a.Least != nil && !(above >= min(*a.Least, least)):
			return fmt.Errorf("the pricer says that the Least reduced cost is %v; but the column of rows %v has %v, under %s", *a.Least, column.Rows, reduced, a.under())
		case a.all && above < 0 && !listed[fmt.Sprint(slices.Sorted(slices.Values(column.Rows)))]:
			return fmt.Errorf("the list of all columns up to 0 lacks the one of rows %v, which has %v under %s", column.Rows, reduced, a.under())
		}
	}
	return nil
}
