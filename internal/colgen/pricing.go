package colgen

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/host"
)

// This file is a round of column generation: the prices that the pricer gets, and what its answer proves.

// round solves the program, and adds the pricer's columns. It returns what the prices prove, if the pricer vouches for its search.
func (m *master[T]) round(ctx context.Context, iterations, effort, workers int) (_ *proof[T], complete bool, _ error) {
	m.relax(ctx, iterations)
	m.trim()
	for k := 0; k < recalls && m.stock != nil && m.recall() > len(m.open)/recallShare; k++ {
		m.relax(ctx, roundIterations)
		m.trim()
	}
	asked := m.smoothed(effort > 0 && !m.centreExact)
	asked.prices.Effort, asked.prices.Workers = effort, workers
	priced, columns, err := m.g.price(ctx, asked.prices)
	if m.work += time.Duration(len(m.open)) * pricingWork << min(effort, 10); err != nil || ctx.Err() != nil {
		return nil, false, err
	}
	if m.stock != nil {
		m.stock.keep(columns, m.g.Rows)
	}
	returned, added := 0.0, 0
	for _, c := range columns {
		reduced := asked.prices.Reduced(c.Column)
		if returned = min(returned, reduced); reduced < 0 && m.add(c, 0) && m.reducedCost(m.candidates[len(m.candidates)-1]) < 0 {
			added++
		}
	}
	for _, c := range m.candidates {
		asked.least = min(asked.least, asked.prices.Reduced(c.Column)+asked.prices.Cost*c.pairs)
	}
	if estimate := asked.dual + asked.least*m.size(); m.centre == nil || estimate > m.estimate || effort > 0 && !m.centreExact {
		m.centre, m.estimate, m.centreExact = asked, estimate, effort > 0
	}
	if m.misses++; added > 0 {
		m.misses = 0
	}
	if !priced.Complete && priced.Least == nil || len(m.held) > 0 {
		return nil, false, nil
	} else if !priced.Complete {
		returned = min(returned, *priced.Least)
	}
	if tolerance := pricerTolerance * (m.penalty + math.Abs(m.dual)); !(asked.least >= returned-tolerance) {
		return nil, false, fault.Stage(`"pricer"`, fmt.Errorf("it says that no column has a reduced cost below %v, but one that it gave before has %v", returned, asked.least))
	}
	return &proof[T]{asked.prices, asked.dual, min(returned, asked.least)}, priced.Complete, nil
}

// smoothed returns prices between the program's and the centre (Wentges, 1997). They come nearer to the program's with each
// round in a row that is of no use to it. Their worth is at least the same mix of the two.
// With again, they are the centre's own.
func (m *master[T]) smoothed(again bool) *proof[T] {
	p := &proof[T]{prices: m.prices.copied(), dual: m.dual}
	pull := 1 - float64(m.misses+1)*(1-smoothing)
	if again {
		pull = 1
	}
	if m.centre == nil || pull <= 0 {
		return p
	}
	blend := func(v *float64, centre float64) { *v += pull * (centre - *v) }
	for _, row := range m.open {
		blend(&p.prices.Rows[row], m.centre.prices.Rows[row])
	}
	for k, centre := range m.centre.prices.Rules {
		blend(&p.prices.Rules[k], centre)
	}
	for k, centre := range m.centre.prices.Links {
		if !centre.barred() {
			blend(&p.prices.Links[k].Price, centre.Price)
		}
	}
	blend(&p.prices.Count, m.centre.prices.Count)
	blend(&p.prices.Cost, m.centre.prices.Cost)
	blend(&p.dual, m.centre.dual)
	return p
}

// price calls the pricer, and checks its columns.
func (g *generation[T]) price(ctx context.Context, prices Prices[T]) (priced Priced[T], columns []*column[T], err error) {
	err = host.Guarded(ctx, `"pricer"`, func() (err error) {
		if priced, err = g.Pricer.Price(ctx, prices); err == nil {
			columns, err = g.admit(priced.Columns)
		}
		return err
	})
	return priced, columns, err
}

// proof is prices under which a selection costs at least dual, plus its columns' reduced costs; none of which is below least.
type proof[T any] struct {
	prices      Prices[T]
	dual, least float64
}
