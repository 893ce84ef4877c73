package crew

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/hybrid"
)

// barred returns the tasks that no legal duty can hold. A task that is in no duty so far gets a price, and nothing else costs
// anything, until the pricer proves that no duty is worth having. If it cannot tell, none is barred.
func (p *pricer) barred(ctx context.Context, plan []duty, workers int) (barred []int32, err error) {
	const mostEffort = 2
	prices := hybrid.Prices[duty]{Rows: slices.Repeat([]float64{1}, len(p.nodes)), Rules: make([]float64, len(p.plan)), Workers: workers}
	for _, d := range plan {
		for _, j := range d.nodes {
			prices.Rows[j] = 0
		}
	}
	for j := range int32(len(p.nodes)) {
		if prices.Rows[j] > 0 && slices.ContainsFunc(p.homes(j), func(home int32) bool {
			f, excess := p.measure([]int32{j}, home)
			return excess == 0 && !math.IsInf(p.judge([]int32{j}, f.home), 1)
		}) {
			prices.Rows[j] = 0
		}
	}
	for slices.Contains(prices.Rows, 1) && prices.Effort <= mostEffort && ctx.Err() == nil {
		priced, err := p.Price(ctx, prices)
		for _, c := range priced.Columns {
			for _, j := range c.Rows {
				prices.Rows[j] = 0
			}
		}
		switch {
		case err != nil:
			return nil, err
		case len(priced.Columns) > 0:
		case !priced.Complete:
			prices.Effort++
		default:
			for j, price := range prices.Rows {
				if price > 0 {
					barred = append(barred, int32(j))
				}
			}
			return barred, nil
		}
	}
	return nil, nil
}
