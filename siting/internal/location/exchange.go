package location

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
)

// This file packs whole rows into full sites, where an annealing comes near to a good packing but seldom hits one. Two sites at a time
// share out the rows between them as a knapsack problem: to improve an assignment, or to round one of split rows.
//
// The rows that are not served count as a site too, which is none; and those of a group with a target as one below that.

// leftTo returns that of a row.
func (p *packing) leftTo(i int32) int32 {
	if l := p.ledger; l != nil && l.limits != nil && !math.IsInf(l.limits[p.rows[i].limit].Allowed, 1) {
		return none - p.rows[i].limit
	}
	return none
}

// roomAt returns the room that any of those has left.
func (p *packing) roomAt(site int32) float64 {
	switch l := p.ledger; {
	case site >= 0:
		return p.slack[site]
	case l == nil || l.limits == nil:
		return math.Inf(1)
	default:
		return l.limits[none-site].Allowed - l.lack[none-site]
	}
}

// servers returns how many of a row's options serve it. They come first.
func (p *packing) servers(i int32) (count int) {
	for count < len(p.options[i]) && p.options[i][count].rank < p.rows[i].serving {
		count++
	}
	return count
}

// takes reports whether it keeps its limits with so much more.
func (p *packing) takes(site int32, more float64) bool {
	return site < 0 && more <= p.roomAt(site) || site >= 0 && p.outside(site, p.slack[site]-more) == 0
}

// exchange goes over the pairs of sites that share rows, and each site with the rows that are not served, until none gains or the work is done.
func (p *packing) exchange(ctx context.Context, going func() bool) {
	var k knapsack
	changed := slices.Repeat([]int{1}, len(p.members)+1) // by site, with none first: the last round in which it did
	for round := 1; slices.Contains(changed, round); round++ {
		for site := range int32(len(p.members)) {
			others := []int32{none}
			for _, i := range p.members[site] {
				for _, o := range p.options[i] {
					if o.at != site && !slices.Contains(others, o.at) {
						others = append(others, o.at)
					}
				}
			}
			for _, other := range others {
				if ctx.Err() != nil || !going() {
					return
				}
				if max(changed[site+1], changed[other+1]) >= round && k.share(p, site, other, math.Inf(1)) {
					changed[site+1], changed[other+1] = round+1, round+1
				}
			}
		}
	}
}

// round takes the best assignment of split rows, and gives each row to one site. The rows that were split join the full sites
// in trees, each with a root that has room. From the leaves in, each site then fills itself exactly from the next.
func (p *packing) round(ctx context.Context, m *Model, split Assignment) {
	links, room, loads, places := map[int32][]int32{}, map[int32]float64{}, m.LoadsOf(split), map[int32]int32{}
	for k, site := range p.table.sites {
		room[int32(k)], places[site] = m.room(site)-loads[int(site)], int32(k)
	}
	if room[none] = math.Inf(1); m.Target != nil {
		t := m.Count(p.run.fixed, split, nil)
		for k, lack := range append([]float64{t.Lacking}, t.ByGroup...) {
			room[none-int32(k)] = m.Target.Limits()[k].Allowed - lack
		}
	}
	for i := range int32(len(p.rows)) {
		row, to, most := p.rows[i].row, p.nowhere(i), 0.0
		first, _ := slices.BinarySearchFunc(split, row, func(part Part, row int32) int { return int(part.Row - row) })
		left, shared := m.size(int(row)), []int32{}
		for _, part := range split[first:] {
			if part.Row != row {
				break
			}
			if k := slices.IndexFunc(p.options[i], func(o entry) bool { return o.at == places[part.Site] }); k >= 0 && part.Amount > most {
				to, most = p.options[i][k], part.Amount
			}
			left, shared = left-part.Amount, append(shared, places[part.Site])
		}
		if p.move(i, to); left > exact.Slack(m.size(int(row))) {
			shared = append(shared, p.leftTo(i))
		}
		for k := 0; k < len(shared) && len(shared) > 1; k++ {
			links[shared[k]] = append(links[shared[k]], shared...)
		}
	}
	var k knapsack
	var visit func(site int32)
	spare := 0.0 // what each may leave unused, rather than move more rows
	visit = func(site int32) {
		near := links[site]
		delete(links, site)
		for _, other := range near {
			if links[other] != nil && ctx.Err() == nil {
				visit(other)
				k.share(p, other, site, room[other]+spare)
			}
		}
	}
	for _, root := range slices.SortedFunc(maps.Keys(room), func(a, b int32) int { return cmp.Or(cmp.Compare(room[b], room[a]), int(a-b)) }) {
		if spare = 0; m.MovePrice > 0 && !math.IsInf(room[root], 1) {
			spare = max(room[root], 0) / float64(len(links)+1)
		}
		visit(root)
	}
}

// mover is a row that could go to another site. load is what that takes from the first of the two, and may be negative.
type mover struct {
	row        int32
	to         choice
	load, rise float64
}

// movers returns the rows that lose least by going from one site to another. Their load is their weight, if that is what the first holds.
func (p *packing) movers(from, to int32, sign float64, byWeight bool) (all []mover) {
	members := *p.membersOf(max(from, none))
	for _, i := range members {
		next, load := p.nowhere(i), p.rows[i].load
		if k := slices.IndexFunc(p.options[i][:p.servers(i)], func(o entry) bool { return o.at == to }); k >= 0 && (from >= 0 || p.leftTo(i) == from) {
			next = p.options[i][k]
		} else if to != p.leftTo(i) || p.needed(i) {
			continue
		}
		if byWeight {
			load = p.rows[i].weight
		}
		all = append(all, mover{i, next, sign * load, next.cost - p.at[i].cost})
	}
	p.work += optionWork * len(members)
	slices.SortStableFunc(all, func(a, b mover) int { return cmp.Compare(a.rise*math.Abs(b.load), b.rise*math.Abs(a.load)) })
	return all[:min(len(all), mostMovers)]
}

// knapsack is the memory of a dynamic program over the load that moves. Loads are rounded to find a state, and exact within it.
type knapsack struct {
	rise, load []float64
	takes      []bool // by mover and state
}

// share moves the rows between two sites that lower the cost most and keep both within their limits. It reports whether there were any.
// If most is finite, the first is to be left no more room than that, at any cost and whatever the second holds.
func (k *knapsack) share(p *packing, a, b int32, most float64) bool {
	forced := !math.IsInf(most, 1)
	movers, gain := slices.Concat(p.movers(a, b, 1, a < 0), p.movers(b, a, -1, a < 0)), 0.0
	var out, in float64
	whole := true
	for _, m := range movers {
		out, in, gain, whole = out+max(m.load, 0), in-min(m.load, 0), gain-min(m.rise, 0), whole && m.load == math.Trunc(m.load)
	}
	if gain == 0 && !forced || out+in == 0 {
		return false
	}
	step := (out + in) / mostStates
	if forced { // it is done once for each site, and must be exact
		step /= finerStates
	}
	if whole {
		step = math.Ceil(step)
	}
	zero := int(in/step) + len(movers)
	states := zero + int(out/step) + len(movers) + 1
	k.rise, k.load = append(k.rise[:0], slices.Repeat([]float64{math.Inf(1)}, states)...), slices.Grow(k.load[:0], states)[:states]
	k.takes = append(k.takes[:0], make([]bool, len(movers)*states)...)
	k.rise[zero], k.load[zero], p.work = 0, 0, p.work+len(movers)*states
	shift := func(m mover) int { return int(math.Round(m.load / step)) }
	for n, m := range movers {
		by, takes := shift(m), k.takes[n*states:]
		for count := range states - max(by, -by) {
			from := states - 1 - by - count // so that no state is reached twice by one mover
			if by < 0 {
				from = count - by
			}
			if rise := k.rise[from] + m.rise; rise < k.rise[from+by] {
				k.rise[from+by], k.load[from+by], takes[from+by] = rise, k.load[from]+m.load, true
			}
		}
	}
	best, least := -1, -drift*p.total
	if forced {
		least = math.Inf(1)
	}
	for state, rise := range k.rise {
		rise += wasteToll * p.toll * max(p.roomAt(a)+k.load[state]-most, 0)
		if rise < least && p.takes(a, -k.load[state]) && (forced || p.takes(b, k.load[state])) {
			best, least = state, rise
		}
	}
	for n := len(movers) - 1; n >= 0 && best >= 0; n-- {
		if m := movers[n]; k.takes[n*states+best] {
			p.move(m.row, m.to)
			best -= shift(m)
		}
	}
	return best >= 0
}
