package location

import (
	"math/rand/v2"
	"slices"
)

// This file is the moves of a search under capacities. Half of the work goes on the rows, and half on the sites.

func (p *packing) trial(rng *rand.Rand, allowed float64) (moved bool) {
	p.work += trialWork
	if p.trials++; p.trials > len(p.at)+adaptEvery {
		p.adapt()
	}
	before := p.work
	if p.sited < 0 && len(p.free) > 0 || len(p.at) == 0 {
		moved = p.moveSite(rng, allowed)
		p.sited += p.work - before + trialWork
		return moved
	}
	moved = p.moveRow(rng, allowed)
	p.sited -= p.work - before + trialWork
	return moved
}

// moveRow takes a row to another site. If that is then too full, one of its rows goes on to the best place for it.
func (p *packing) moveRow(rng *rand.Rand, allowed float64) bool {
	if p.turn++; int(p.turn) >= len(p.at) { // neighbours come together in a table, so this order stays in the cache
		p.turn = 0
	}
	i := p.turn
	options, from, to := p.options[i], p.at[i], p.nowhere(i)
	if k := min(rng.IntN(len(options)+1), rng.IntN(len(options)+1)); k < len(options) {
		to = options[k]
	}
	if to.rank == from.rank {
		return false
	}
	if p.change(i, to) < allowed {
		p.move(i, to)
		return true
	}
	if to.at == none || p.slack[to.at] >= p.rows[i].loadAt(to.rank) && p.spare == nil || len(p.members[to.at]) == 0 {
		return false
	}
	before, other := p.energy(), p.members[to.at][rng.IntN(len(p.members[to.at]))]
	if other == i {
		return false
	}
	was := p.save(from.at, to.at)
	p.put(i, to)
	onward := p.cheapest(other, none, none)
	if p.energy()+p.change(other, onward)-before >= allowed {
		p.ledger.move(i, to.rank, from.rank)
		p.at[i] = from
		p.restore(was, from.at, to.at)
		return false
	}
	p.transfer(i, from.at, to.at)
	p.move(other, onward)
	return true
}

// sums is what a trial puts back, so that rounding does not build up.
type sums struct {
	total, excess float64
	faults        int
	slack         [2]float64
}

func (p *packing) save(a, b int32) sums {
	s := sums{p.total, p.excess, p.faults, [2]float64{0, p.slack[b]}}
	if a != none {
		s.slack[0] = p.slack[a]
	}
	return s
}

func (p *packing) restore(s sums, a, b int32) {
	if p.total, p.excess, p.faults, p.slack[b] = s.total, s.excess, s.faults, s.slack[1]; a != none {
		p.slack[a] = s.slack[0]
	}
}

// drawSites returns a site to open and one to close. Mostly the one is near the other.
func (p *packing) drawSites(rng *rand.Rand) (in, out int32) {
	in = p.free[rng.IntN(len(p.free))]
	if len(p.open) == 0 || len(p.open) < p.most && rng.IntN(dropEvery) == 0 {
		return in, none
	}
	if out = p.anyOpen(rng); len(p.open) > p.least && rng.IntN(dropEvery) == 0 {
		return none, out
	}
	if len(p.unserved) > 0 && rng.IntN(rescueEvery) == 0 { // one that reaches a row which is not served, for one beside it
		list := p.rows[p.unserved[rng.IntN(len(p.unserved))]].list
		if len(list) == 0 {
			return in, out
		}
		in = list[rng.IntN(len(list))].at
		if beside := p.at[p.table.columns[in][rng.IntN(len(p.table.columns[in]))].at].at; beside != none && p.place[beside] >= 0 && rng.IntN(jumpEvery) > 0 {
			out = beside
		}
	} else if members := p.members[out]; len(members) > 0 && rng.IntN(jumpEvery) > 0 {
		i := members[rng.IntN(len(members))]
		list := p.rows[i].list
		in = list[rng.IntN(min(len(list), 1+len(list)/len(p.options[i])))].at
	}
	return in, out
}

// moveSite sends the rows of the site that closes to the best places for them, and draws to the one that opens every row that gains by it.
func (p *packing) moveSite(rng *rand.Rand, allowed float64) bool {
	if len(p.free) == 0 {
		return false
	}
	in, out := p.drawSites(rng)
	if in != none && (p.place[in] != closed || out == none && len(p.open) >= p.most) {
		return false
	}
	var column []entry
	if p.undo = p.undo[:0]; in != none {
		column = p.table.columns[in]
	}
	before := p.energy()
	for _, e := range slices.Backward(column) {
		p.offer[e.at] = choice{in, e.rank, e.cost}
	}
	p.setOpen(in, true)
	p.setOpen(out, false)
	if out != none {
		for _, i := range p.members[out] {
			p.undo = append(p.undo, change{i, p.at[i]})
			p.put(i, p.cheapest(i, out, in))
		}
	}
	for _, e := range column {
		i, to := e.at, choice{in, e.rank, e.cost}
		p.offer[i] = noOffer
		if from := p.at[i]; from.at != in && (e.cost < from.cost || from.at == none || p.slack[from.at] < 0 || p.ledger != nil || p.spare != nil) &&
			p.rise(i, to) < from.cost-p.toll*p.strain(i, from, -1) {
			p.undo = append(p.undo, change{i, from})
			p.put(i, to)
		}
	}
	p.work += 3*len(column) + 4*optionWork*len(p.undo)
	if allowed += before - p.energy(); in == none { // a site that is of no use is better closed
		allowed += drift * p.unit
	} else if out == none {
		allowed -= drift * p.unit
	}
	moved := p.try(in, out, allowed)
	for k := len(p.undo) - 1; k >= 0; k-- { // afterwards each holds where its row went
		c := &p.undo[k]
		to := p.at[c.row]
		p.put(c.row, c.from)
		c.from = to
	}
	if !moved {
		p.setOpen(in, false)
		p.setOpen(out, true)
		return false
	}
	for _, c := range p.undo {
		p.move(c.row, c.from)
	}
	if in != none {
		p.list(in)
	}
	if out != none {
		p.unlist(out)
	}
	return true
}
