package crew

import (
	"context"
	"fmt"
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
	own := p.newFollower()
	for j := range int32(len(p.nodes)) {
		if prices.Rows[j] > 0 && slices.ContainsFunc(p.homes(j), func(home int32) bool {
			_, legal := own.legal([]int32{j}, home)
			return legal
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

// bar returns the rule that keeps a task from being a duty by itself, or with the others between the same two reliefs.
func (c *Checker) bar(task *Task) Barred {
	tasks := []*Task{task}
	for !c.takes(tasks[0]) {
		tasks = slices.Insert(tasks, 0, c.before[tasks[0]])
	}
	for !c.leaves(tasks[len(tasks)-1]) {
		tasks = append(tasks, c.after[tasks[len(tasks)-1]])
	}
	var nearest *breach
	depots := c.p.Rules.Duty.Depots
	if len(depots) == 0 {
		depots = []string{""}
	}
	for _, depot := range depots {
		if _, b := c.duty(tasks, depot); nearest == nil || nearest.rule == "depots" && b != nil {
			nearest = b
		}
	}
	if nearest == nil {
		return Barred{Task: task}
	}
	b := Barred{task, nearest.rule, nearest.how}
	if len(tasks) > 1 {
		b.Why += fmt.Sprintf("; by relief-places, one driver must work all from %q to %q", tasks[0].ID, tasks[len(tasks)-1].ID)
	}
	if !slices.Contains([]string{"max-piece", "max-driving", "max-driving-without-break", "max-spread", "max-work"}, b.Rule) {
		b.Why += "; nor is any duty with more tasks legal"
	}
	return b
}
