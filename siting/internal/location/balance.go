package location

import (
	"context"
	"math"

	"github.com/maxcover/maxcover/internal/distance"
)

// This file is the first rounds of the ascent on the whole problem. Where candidates are dense, the sites that gain most all lie
// together, so a subgradient mends one place at a time. Here every site is open a little, the more the more it gains (entropy
// smoothing), and all prices move at once: down where a row is served more than once, and up where it is served less.

// served is what the sites that would serve a row add up to, each by how far it is open.
type served struct{ share, surplus, gain float64 }

func (s *served) add(open, surplus, gain float64) {
	s.share, s.surplus, s.gain = s.share+open, s.surplus+open*surplus, s.gain+open*gain
}

// balance makes one such round from the trial prices, which must have been evaluated last. softness is a share of a chosen site's gain.
func (a *ascent) balance(ctx context.Context, softness float64) {
	mean := 0.0
	for _, site := range a.chosen {
		mean += a.gain[site] / float64(len(a.chosen))
	}
	if len(a.chosen) == 0 {
		for _, gain := range a.gain {
			mean = max(mean, gain)
		}
	}
	temperature, rows := softness*mean, make([]served, len(a.t.rows))
	if !(temperature > 0) {
		return
	}
	a.soften(a.rate * temperature)
	for site, items := range a.items {
		for _, it := range items {
			rows[it.row].add(it.share*a.opened[site], it.worth, a.gain[site])
		}
		a.work += optionWork * len(items)
	}
	for i := 0; i < len(rows) && ctx.Err() == nil; i++ {
		price, own := a.trial[i], rows[i]
		if a.items == nil {
			for _, e := range a.active(i, price) {
				own.add(a.opened[e.at], price-e.cost, a.gain[e.at])
			}
		}
		// To scale every surplus of a site scales its gain, and that changes how far it is open by the same power of e as the row asks for.
		change := leastSurplus * a.scale[i]
		if own.share > 0 {
			factor := -a.boldness * temperature * math.Log(own.share) * own.share / own.gain
			change = min(max(factor, -0.5), 1) * max(own.surplus/own.share, leastSurplus*price)
		}
		a.trial[i] = min(max(price+change, a.low[i]), a.high[i])
	}
	a.work += 10 * optionWork * len(rows)
}

// soften sets how far each site is open, so that as many are in all as the node allows.
func (a *ascent) soften(temperature float64) {
	const coldest, halvings = -200, 24
	low, high := math.Inf(1), math.Inf(-1)
	for _, site := range a.free {
		low, high = min(low, a.reduced[site]+coldest*temperature), max(high, a.reduced[site])
	}
	open := func(level float64) (sum float64) {
		for _, site := range a.free {
			a.opened[site] = math.Exp(min(max((level-a.reduced[site])/temperature, coldest), 0))
			sum += a.opened[site]
		}
		a.work += 2 * optionWork * len(a.free)
		return sum
	}
	sum := open(0)
	wanted := min(max(sum, float64(a.opens[0])), float64(a.opens[1]))
	for k := 0; k < halvings && math.Abs(sum-wanted) > wanted/1000; k++ {
		level := low/2 + high/2
		if sum = open(level); sum > wanted {
			high = level
		} else {
			low = level
		}
	}
}

// warming says how soft the first such round is, by how much each is harder than the last, and how many there are.
type warming struct {
	softness, fall float64
	rounds         int
}

// warm makes a round of balance, and keeps the prices if they are the best. It reports whether there are more to make.
func (a *ascent) warm(ctx context.Context) bool {
	w := tableWarming
	if a.stream != nil {
		w = streamWarming
	}
	a.balance(ctx, w.softness*math.Pow(w.fall, float64(a.rounds)))
	value := a.relax(ctx, a.trial)
	if value < a.earlier && a.rounds > 0 { // it has overshot
		a.boldness = max(a.boldness*stepFall, balanceStep/2)
	}
	if a.earlier = value; value > a.value {
		a.value = value
		copy(a.prices, a.trial)
		a.raise()
	}
	if a.rounds++; a.sample && a.rounds >= sampleRounds {
		a.streamFrom(distance.Any)
		a.enter(a.node)
		copy(a.trial, a.prices)
		a.value = a.relax(ctx, a.trial)
		a.raise()
	}
	return a.rounds < w.rounds
}
