package localsearch

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/mcp"
)

// listMove is one move of a ListAnnealing: a place is emptied, and columns are tried in it until one passes.
type listMove struct {
	*lister
	*place
	floor  mcp.Score // with the place empty
	before float64   // the energy
	slack  float64   // the rise that passes

	in    int // what is to be in the place, with its score and its rise
	score mcp.Score
	rise  float64
}

// move changes a place, if it finds a way that raises the energy by at most slack. It returns the rise.
func (l *lister) move(k int, slack float64) float64 {
	e, p := l.e, &l.places[k]
	out := p.column
	if out == none && len(e.Chosen()) == l.most {
		return 0
	}
	m := listMove{lister: l, place: p, before: l.energy(l.now), slack: slack, in: out, score: l.now}
	if l.moves++; out != none {
		e.Remove(out)
		l.asked[out], l.run.Work = l.moves, l.run.Work+2*termWork
	}
	m.floor = e.Floor()
	p.list = slices.DeleteFunc(p.list, func(c candidate) bool { return !e.CanAdd(c.column) })
	for i, c := range p.list {
		l.listed[c.column] = int32(i + 1)
	}
	if m.search(); m.in != out && out != none {
		m.note(out, 0)
	}
	for i, c := range p.list {
		l.listed[c.column], p.list[i].rise = 0, c.rise-m.rise
	}
	if l.run.Work += 4 * len(p.list); m.in != none {
		e.Add(m.in)
	}
	switch p.column, l.now = m.in, m.score; {
	case out == none && m.in != none:
		l.places = append(l.places, place{none, slices.Clone(p.list), p.next})
	case out != none && m.in == none:
		l.places = slices.Delete(l.places, k, k+1)
	}
	if !l.opaque { // a sum of deltas would drift
		l.now = e.Floor()
	}
	return m.rise
}

// search tries the place empty, then its own candidates, those of other places, and new columns.
func (m *listMove) search() {
	const hope, emptiedOneIn, newFirstOneIn, rivals = 1.5, 4, 4, 3
	rng := m.run.Rand
	if m.column != none && len(m.e.Chosen()) >= m.least && (!m.opaque || rng.IntN(emptiedOneIn) == 0) && !m.run.Stopped() {
		m.consider(none, m.e.Score())
	}
	newFirst := rng.IntN(newFirstOneIn) == 0 // on a plateau, some listed column would always pass before them
	if newFirst {
		m.tryNew()
	}
	reach := m.slack + hope*m.miss*rng.ExpFloat64()
	for i, n, first := 0, len(m.list), rng.IntN(len(m.list)+1); i < n && m.in == m.column; i++ {
		if c := m.list[(first+i)%n]; c.rise <= reach || i == 0 {
			m.try(c.column)
		}
	}
	for i := 0; i < borrowed && m.in == m.column; i++ {
		if other := m.places[rng.IntN(len(m.places))].list; len(other) > 0 {
			best := other[rng.IntN(len(other))]
			for range rivals {
				if c := other[rng.IntN(len(other))]; c.rise < best.rise {
					best = c
				}
			}
			m.try(best.column)
		}
	}
	if !newFirst {
		m.tryNew()
	}
}

func (m *listMove) tryNew() {
	for i := 0; i < m.tries && m.in == m.column; i++ {
		m.next = (m.next + 1) % len(m.order)
		m.try(m.order[m.next])
	}
}

// try asks what a column would cost in the place. A term that gives only a value is asked only if the others leave room.
func (m *listMove) try(column int) {
	e := m.e
	if !e.CanAdd(column) || m.asked[column] == m.moves || m.run.Stopped() {
		return
	}
	m.asked[column] = m.moves
	delta := e.AddDelta(column)
	score := mcp.Score{Cost: m.floor.Cost + delta.Cost, Violation: max(m.floor.Violation+delta.Violation, 0)}
	if m.run.Work += termWork; m.opaque && m.energy(score)-m.before <= m.slack {
		e.Add(column)
		score = e.Score()
		e.Remove(column)
		m.run.Work += 8 * termWork
	}
	m.note(column, m.energy(score)-m.before)
	m.consider(column, score)
}

func (m *listMove) consider(column int, score mcp.Score) {
	m.scale = max(m.scale, score.Cost)
	if rise := m.energy(score) - m.before; rise <= m.slack {
		m.in, m.score, m.rise = column, score, rise
	}
}

// note lists a column, in the place of the worst if the list is full.
func (m *listMove) note(column int, rise float64) {
	const memory = 256
	k := int(m.listed[column]) - 1
	switch {
	case k >= 0:
		m.miss += (math.Abs(rise-m.list[k].rise) - m.miss) / memory
	case len(m.list) < listLength:
		k, m.list = len(m.list), append(m.list, candidate{})
	default:
		k = 0
		for i, c := range m.list {
			if c.rise > m.list[k].rise {
				k = i
			}
		}
		if m.list[k].rise <= rise {
			return
		}
		m.listed[m.list[k].column] = 0
	}
	m.list[k], m.listed[column] = candidate{column, rise}, int32(k+1)
}
