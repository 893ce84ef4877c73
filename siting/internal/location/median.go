package location

import (
	"math"
	"math/rand/v2"

	"github.com/maxcover/maxcover/mcp"
)

// median is the state of a search with no capacities. Each row knows its nearest and second nearest open site, so one pass over a
// site's column prices its swap with every open one (Whitaker, 1983; Resende and Werneck, 2007).
//
// A needed row that no open site reaches costs a penalty, which grows for as long as that is so.
type median struct {
	*table
	*selection
	near    []nearestTwo
	most    []float64 // by row: its cost if no listed site is open
	loss    []float64 // by site: what its rows would cost more without it. The last stands for no site
	regain  []float64 // by site: how much of that the site on trial would win back. It is 0 between trials
	total   float64
	missing int // the needed rows that cannot be served
	unit    float64
	trials  int
}

type nearestTwo struct {
	first, second         float64
	site                  int32 // of the first
	firstRank, secondRank int32 // the length of the list, if there is none
}

func newMedian(t *table, s *selection) *median {
	m := &median{table: t, selection: s, near: make([]nearestTwo, len(t.rows)), most: make([]float64, len(t.rows))}
	m.loss, m.regain = make([]float64, len(t.sites)+1), make([]float64, len(t.sites)+1)
	for i := range t.rows {
		if own := &t.rows[i]; !math.IsInf(own.most(), 1) {
			m.most[i] = own.most()
		} else if len(own.list) > 0 {
			m.most[i] = own.list[len(own.list)-1].cost
		}
		m.find(int32(i))
		m.ledger.move(int32(i), none, m.near[i].firstRank)
	}
	for _, site := range s.open {
		m.unit += m.loss[site] / float64(len(s.open))
	}
	m.unit = max(m.unit, m.total/float64(len(s.open)+1)*leastLoss)
	m.unit = s.ledger.begin(m.unit, float64(len(t.rows))/float64(len(s.open)+1), func(i int32) (from, to int32) { return m.near[i].firstRank, m.near[i].secondRank })
	for i := range t.rows {
		if math.IsInf(t.rows[i].most(), 1) {
			m.raise(int32(i))
		}
	}
	return m
}

func (m *median) scale() float64 { return m.unit }

func (m *median) span() float64 { return coolingRange }

func (m *median) kick(*rand.Rand) {}

func (m *median) noSite() int32 { return int32(len(m.table.sites)) }

// next returns the first open site of a row's list from some rank.
func (m *median) next(i, rank int32) (int32, float64) {
	list := m.rows[i].list
	for _, e := range list[min(int(rank), len(list)):] {
		if m.place[e.at] != closed {
			m.work += int(e.rank - rank)
			return e.rank, e.cost
		}
	}
	return int32(len(list)), m.most[i]
}

func (m *median) listed(i, rank int32) int32 {
	if list := m.rows[i].list; int(rank) < len(list) {
		return list[rank].at
	}
	return m.noSite()
}

// book adds a row to the sums, or takes it out.
func (m *median) book(i int32, sign int) {
	n := &m.near[i]
	m.loss[n.site] += float64(sign) * (n.second - n.first)
	if m.total += float64(sign) * n.first; n.site == m.noSite() && math.IsInf(m.rows[i].most(), 1) {
		m.missing += sign
	}
}

func (m *median) find(i int32) {
	n := &m.near[i]
	n.firstRank, n.first = m.next(i, 0)
	n.secondRank, n.second = m.next(i, n.firstRank+1)
	n.site = m.listed(i, n.firstRank)
	m.book(i, 1)
}

// raise adds to the penalty of a needed row.
func (m *median) raise(i int32) {
	m.book(i, -1)
	m.most[i] += penaltyRise * m.unit
	m.find(i)
}

func (m *median) add(site int32) {
	for _, e := range m.table.columns[site] {
		n := &m.near[e.at]
		if e.rank > n.secondRank {
			continue
		}
		if m.book(e.at, -1); e.rank < n.firstRank {
			m.ledger.move(e.at, n.firstRank, e.rank)
			n.second, n.secondRank, n.first, n.firstRank, n.site = n.first, n.firstRank, e.cost, e.rank, site
		} else {
			n.second, n.secondRank = e.cost, e.rank
		}
		m.book(e.at, 1)
	}
	m.work += 2 * len(m.table.columns[site])
}

// drop follows add, if the two make a swap.
func (m *median) drop(site int32) {
	for _, e := range m.table.columns[site] {
		n := &m.near[e.at]
		if e.rank > n.secondRank {
			continue
		}
		if m.book(e.at, -1); e.rank == n.firstRank {
			m.ledger.move(e.at, n.firstRank, n.secondRank)
			n.first, n.firstRank, n.site = n.second, n.secondRank, m.listed(e.at, n.secondRank)
		}
		n.secondRank, n.second = m.next(e.at, n.secondRank+1)
		m.book(e.at, 1)
	}
	m.loss[site], m.work = 0, m.work+2*len(m.table.columns[site])
}

// weigh returns what a site would save the rows, and fills regain.
func (m *median) weigh(column []entry) float64 {
	near, regain, gain := m.near, m.regain, 0.0
	for _, e := range column {
		n := &near[e.at]
		// x + |x| is twice the positive part, with no branch to mispredict.
		first, second := n.first-e.cost, n.second-e.cost
		first, second = first+math.Abs(first), second+math.Abs(second)
		gain += first
		regain[n.site] += second - first
	}
	return gain / 2
}

// trial draws a site. If it is closed, it may open, in the place of the one that is then missed least. If it is open, it may close.
func (m *median) trial(rng *rand.Rand, allowed float64) bool {
	m.work += trialWork
	if m.trials++; m.trials > len(m.open)+adaptEvery {
		m.adapt()
	}
	if len(m.free) == 0 {
		return false
	}
	in := m.free[rng.IntN(len(m.free))]
	if len(m.open) > m.least && rng.IntN(dropEvery) == 0 {
		out := m.anyOpen(rng)
		return m.move(none, out, allowed-m.loss[out]+drift*m.unit)
	}
	if m.place[in] != closed {
		return false
	}
	column := m.table.columns[in]
	gain, out, rise := m.weigh(column), int32(none), math.Inf(1)
	m.work += 2*len(column) + min(len(m.open), len(column))
	consider := func(site int32) {
		if own := m.loss[site] - m.regain[site]/2; own-m.costs[site] < rise-m.cost(out) {
			out, rise = site, own
		}
	}
	switch {
	case len(m.open) == 0:
	case (m.rest != nil || m.ledger != nil) && rng.IntN(2) == 0: // the other terms may not want the one that the rows do
		if consider(m.anyOpen(rng)); len(column) > 0 && rng.IntN(2) == 0 {
			if site := m.near[column[rng.IntN(len(column))].at].site; site != m.noSite() && m.place[site] >= 0 {
				out, rise = site, m.loss[site]-m.regain[site]/2
			}
		}
	case len(m.open) <= 2*len(column):
		for _, site := range m.open {
			consider(site)
		}
	default:
		consider(m.anyOpen(rng))
		for _, e := range column {
			if site := m.near[e.at].site; site != m.noSite() && m.place[site] >= 0 {
				consider(site)
			}
		}
	}
	if len(m.regain) <= 8*len(column) {
		clear(m.regain)
	} else {
		for _, e := range column {
			m.regain[m.near[e.at].site] = 0
		}
	}
	return out != none && m.move(in, out, allowed+gain-rise) || len(m.open) < m.selection.most && gain > 0 && m.move(in, none, allowed+gain-drift*m.unit) ||
		len(m.open) < m.selection.most && (m.now.Violation > 0 || gain == 0 && m.ledger != nil) && m.move(in, none, allowed)
}

func (m *median) move(in, out int32, allowed float64) bool {
	if m.ledger == nil {
		if !m.try(in, out, allowed) {
			return false
		}
		m.shift(in, out)
		return true
	}
	if allowed += m.ledger.energy(); m.energyOf(m.linear+m.cost(in)-m.cost(out), mcp.Score{})-m.energy >= allowed { // even if the ledger's fell to 0
		return false
	}
	m.swap(in, out)
	m.shift(in, out)
	if m.swap(out, in); m.try(in, out, allowed-m.ledger.energy()) {
		return true
	}
	m.shift(out, in)
	return false
}

// shift moves the rows, once a site has opened and another has closed.
func (m *median) shift(in, out int32) {
	if in != none {
		m.add(in)
	}
	if out != none {
		m.drop(out)
	}
}

func (m *median) adapt() {
	m.trials = 0
	m.selection.adapt(m.unit)
	for i := 0; m.missing > 0 && i < len(m.near); i++ {
		if m.work++; m.near[i].site == m.noSite() && math.IsInf(m.rows[i].most(), 1) {
			m.raise(int32(i))
		}
	}
}

func (m *median) rowScore() mcp.Score { return mcp.Score{Cost: m.total, Violation: float64(m.missing)} }

func (m *median) ranks(to []int32) []int32 {
	for i := range m.near {
		if to = append(to, m.near[i].firstRank); m.near[i].site == m.noSite() {
			to[i] = none
		}
	}
	return to
}
