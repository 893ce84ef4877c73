package crew

import (
	"math"

	"github.com/maxcover/maxcover/hybrid"
)

// worth is a set of prices, by what each part of a duty comes to. It takes no duty for an old run, which could only cost less.
type worth struct {
	n      *network
	prices []float64 // by node
	usable []bool    // by node: a piece may start or end with it
	onward []float64 // by node: what it costs to stay for the vehicle's next task
	links  [][]pricedLink

	linear
	depots   map[int32]float64
	charge   float64 // the weight of the user's costs
	held     []duty
	crossing float64 // with one of those
}

// pricedLink is one on which the solve has branched.
type pricedLink struct {
	to            int32
	price, charge float64
}

func (p *pricer) worthOf(prices hybrid.Prices[duty]) *worth {
	count := len(p.nodes)
	w := &worth{
		n: p.network, prices: make([]float64, count), usable: make([]bool, count), onward: make([]float64, count),
		linear: linear{each: -prices.Count, pay: prices.Then, extra: prices.Then}, depots: map[int32]float64{}, charge: prices.Cost,
	}
	for row, j := range p.rows {
		w.prices[j], w.usable[j] = prices.Rows[row], !math.IsInf(prices.Rows[row], -1)
	}
	add := func(l linear, times float64) {
		w.each, w.pay, w.extra, w.split = w.each+times*(l.each+l.fresh), w.pay+times*l.pay, w.extra+times*l.extra, w.split+times*l.split
		w.depots[l.home] += times * l.depot
	}
	add(p.cost(), prices.Cost)
	for k, rule := range p.plan {
		add(rule.linear, -prices.Rules[k])
	}
	if w.crossing = prices.Cost * p.crossingCost(); w.crossing > 0 {
		w.held = prices.Held
	}
	if prices.Links != nil {
		w.links = make([][]pricedLink, count)
	}
	for _, l := range prices.Links {
		var link Link
		if i, j := p.rows[l.From], p.rows[l.To]; l.Price != 0 && p.follows(i, j) {
			p.setLink(&link, i, j)
			w.links[i] = append(w.links[i], pricedLink{j, l.Price, p.linkCost(&link)})
		}
	}
	for i := range int32(count) {
		if a := &p.nodes[i]; a.onward > math.MaxFloat64 {
			w.onward[i] = a.onward
		} else {
			w.onward[i] = w.ofLink(i, a.next, a.onward)
		}
	}
	return w
}

// priceOf returns that of a link, which is -Inf if it is barred.
func (w *worth) priceOf(i, j int32) float64 {
	for k := 0; w.links != nil && k < len(w.links[i]); k++ {
		if l := &w.links[i][k]; l.to == j {
			return l.price
		}
	}
	return 0
}

// ofStart, ofLink and ofEnd return the parts of a duty's reduced cost, but for its tasks, its pay and its having a split.
func (w *worth) ofStart(l *label) float64 {
	c := &w.n.Rules.Cost
	return w.each + w.depots[l.home] + w.extra*(c.PerDuty+c.PerTravelMinute*l.travel-c.PerSpreadMinute*l.start)
}

func (w *worth) ofLink(i, j int32, charge float64) float64 {
	a, b := &w.n.nodes[i], &w.n.nodes[j]
	return w.extra*w.n.extraOf(a, b, a.next != j) + w.charge*charge - w.priceOf(i, j)
}

func (w *worth) ofEnd(i, home int32) float64 {
	c, back := &w.n.Rules.Cost, w.n.back(i, home)
	return w.extra * (c.PerTravelMinute*back + c.PerSpreadMinute*(w.n.nodes[i].end+back+w.n.nodes[i].off))
}

// ofWindow returns the least that ofLink is for the links of a window that have no price.
func (w *worth) ofWindow(of *window) float64 {
	return w.extra*float64(of.extra) + w.charge*float64(of.charge)
}

func (w *worth) crossings(f figures) (cost float64) {
	for k := range w.held {
		if f.crosses(w.held[k].figures) {
			cost += w.crossing
		}
	}
	return cost
}
