package colgen

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/colgen/lp"
)

// This file is the restricted master problem: the linear program on the columns so far.

// candidate is a column in a master.
type candidate[T any] struct {
	*column[T]
	x       float64
	pairs   float64 // its PairCost with the held columns
	reduced float64
}

// relaxation is the state of a master, from which another can start.
type relaxation[T any] struct {
	candidates []candidate[T]
	used       [][]int32 // in a snapshot, by row: the candidates that have it and are in the solution
	prices     Prices[T]
	// penalty is what it costs to miss a row that must be covered, and overlap to cover one twice that must not be.
	// They are limits on the prices, so they start low and rise only if they bind: the prices then settle far sooner.
	penalty, overlap float64
	// A second master minimises Then, with the cost at most ceiling.
	second  bool
	ceiling float64
	raises  int // of the penalties
	// In a branch, there are at least fewest columns, and spared fewer than SelectMax at most.
	fewest, spared int
}

// copied returns a copy that shares nothing that a master changes.
func (p Prices[T]) copied() Prices[T] {
	p.Rows, p.Rules, p.Links = slices.Clone(p.Rows), slices.Clone(p.Rules), slices.Clone(p.Links)
	return p
}

// master is the linear relaxation of what is left to choose once some columns are held.
type master[T any] struct {
	relaxation[T]
	g       *generation[T]
	program lp.Program
	stock   *stock[T]       // nil, or it gets the new columns, and gives back those that are wanted again
	known   map[uint64]bool // the keys of the candidates and the held columns

	held     []*column[T]
	heldCost float64 // with their pairs
	heldThen float64
	covered  []bool // by row: a held column covers it
	waived   []bool // by row: the second objective leaves it uncovered
	open     []int  // the rows of the program

	// Each is for the open rows, as of the last round.
	primal float64 // the cost of the program's solution, without the penalties
	dual   float64 // the worth of its prices
	work   time.Duration

	centre      *proof[T] // the prices with the highest estimate since a column was held; nil if there are none
	estimate    float64   // their bound, if the pricer missed nothing
	centreExact bool      // the pricer was asked to miss nothing
	misses      int
}

// newMaster starts from a relaxation, of which it keeps the columns that can still be of use.
func (g *generation[T]) newMaster(from *relaxation[T], held []*column[T], waived []int) *master[T] {
	m := &master[T]{relaxation: *from, g: g, known: map[uint64]bool{}, covered: make([]bool, g.Rows), waived: make([]bool, g.Rows)}
	m.candidates, m.prices = slices.Clone(m.candidates), m.prices.copied()
	for _, row := range waived {
		m.waived[row] = true
	}
	m.hold(held)
	for _, c := range m.candidates {
		m.known[c.key] = true
	}
	return m
}

// clone returns a master that goes on from where this one is.
func (m *master[T]) clone() *master[T] {
	c := *m
	c.candidates, c.prices, c.known, c.program, c.work = slices.Clone(m.candidates), m.prices.copied(), maps.Clone(m.known), lp.Program{}, 0
	c.held, c.covered, c.open = slices.Clone(m.held), slices.Clone(m.covered), slices.Clone(m.open)
	return &c
}

// snapshot returns a copy of its state.
func (m *master[T]) snapshot() *relaxation[T] {
	r := m.relaxation
	r.candidates, r.prices = slices.Clone(r.candidates), r.prices.copied()
	r.used = make([][]int32, m.g.Rows)
	for j, c := range r.candidates {
		for k := 0; k < len(c.Rows) && c.x > 0; k++ {
			r.used[c.Rows[k]] = append(r.used[c.Rows[k]], int32(j))
		}
	}
	return &r
}

// hold chooses some more columns for good.
func (m *master[T]) hold(columns []*column[T]) {
	taken := make(map[uint64]bool, len(columns))
	for _, c := range columns {
		m.heldCost, m.heldThen = m.heldCost+c.Cost+m.g.pairCosts(c, m.held), m.heldThen+c.Then
		m.held, m.known[c.key], taken[c.key] = append(m.held, c), true, true
		for _, row := range c.Rows {
			m.covered[row] = true
		}
	}
	m.open, m.centre = m.open[:0], nil
	for row, covered := range m.covered {
		switch {
		case covered && m.g.Once:
			m.prices.Rows[row] = math.Inf(-1)
		case covered || m.waived[row] && !m.g.Once:
			m.prices.Rows[row] = 0
		default:
			m.open = append(m.open, row)
		}
	}
	m.candidates = slices.DeleteFunc(m.candidates, func(c candidate[T]) bool {
		gone := taken[c.key] || !m.fits(c.column) || len(m.held) > 0 && m.gain(c.column) == 0
		if gone && !taken[c.key] {
			delete(m.known, c.key)
		}
		return gone
	})
	for k := range m.candidates {
		m.candidates[k].pairs += m.g.pairCosts(m.candidates[k].column, columns)
	}
	m.prices.Held = dataOf(m.held)
}

// gain returns how many rows a column would add.
func (m *master[T]) gain(c *column[T]) (rows int) {
	for _, row := range c.Rows {
		if !m.covered[row] {
			rows++
		}
	}
	return rows
}

func (m *master[T]) fits(c *column[T]) bool {
	return (!m.g.Once || m.gain(c) == len(c.Rows)) && !slices.ContainsFunc(m.prices.Links, func(l Link) bool { return l.barred() && l.in(c.Rows) })
}

// add takes a column that it does not have, and reports whether it did.
func (m *master[T]) add(c *column[T], x float64) bool {
	if m.known[c.key] || !m.fits(c) {
		return false
	}
	m.known[c.key], m.candidates = true, append(m.candidates, candidate[T]{column: c, x: x, pairs: m.g.pairCosts(c, m.held)})
	return true
}

func (m *master[T]) reducedCost(c candidate[T]) float64 {
	return m.prices.Reduced(c.Column) + m.prices.Cost*c.pairs
}

func (m *master[T]) objective(c candidate[T]) float64 {
	if m.second {
		return c.Then
	}
	return c.Cost + c.pairs
}

// value returns the objective of the whole selection, given that of what is left to choose.
func (m *master[T]) value(rest float64) float64 {
	if m.second {
		return m.heldThen + rest
	}
	return m.heldCost + rest
}

// counts reports whether the number of columns is a side of the program.
func (m *master[T]) counts() bool { return m.most() < m.g.Rows || m.fewest > 0 }

func (m *master[T]) most() int { return m.g.SelectMax - m.spared }

// uses appends what a column uses of each side: the rules, then any limit on the count, then the ceiling.
func (m *master[T]) uses(to []float64, c candidate[T]) []float64 {
	if to = append(to, c.Uses...); m.counts() {
		to = append(to, 1)
	}
	if m.second {
		to = append(to, c.Cost+c.pairs)
	}
	return to
}

// pose sets up the program.
func (m *master[T]) pose() {
	g, p, place := m.g, &m.program, make([]int32, m.g.Rows)
	p.Rows, p.Sides = p.Rows[:0], p.Sides[:0]
	for k, row := range m.open {
		r := lp.Row{Least: 1, Most: math.Inf(1), Under: m.penalty, Price: m.prices.Rows[row]}
		if m.waived[row] {
			r.Under = 0
		} else if !g.CoverAll && !m.second {
			r.Under = g.inst.Weight(row)
		}
		if g.Once {
			r.Most, r.Over = 1, m.overlap
		}
		p.Rows, place[row] = append(p.Rows, r), int32(k+1)
	}
	required := slices.DeleteFunc(slices.Clone(m.prices.Links), Link.barred)
	for _, l := range required {
		p.Rows = append(p.Rows, lp.Row{Least: 1, Most: math.Inf(1), Under: m.penalty, Price: l.Price})
	}
	for k, rule := range g.Rules {
		used := 0.0
		for _, c := range m.held {
			used += c.Uses[k]
		}
		p.Sides = append(p.Sides, lp.Row{Least: rule.Least - used, Most: rule.Most - used, Price: m.prices.Rules[k]})
	}
	if m.counts() {
		p.Sides = append(p.Sides, lp.Row{Least: cmp.Or(float64(m.fewest), math.Inf(-1)), Most: float64(m.most() - len(m.held)), Price: m.prices.Count})
	}
	if m.second {
		p.Sides = append(p.Sides, lp.Row{Least: math.Inf(-1), Most: m.ceiling - m.heldCost, Price: -m.prices.Cost})
	}
	p.Clear()
	var rows []int32
	var uses []float64
	sizes, longest := make([]float64, len(p.Sides)), 1
	for _, c := range m.candidates {
		rows, uses = rows[:0], m.uses(uses[:0], c)
		for _, row := range c.Rows {
			if place[row] > 0 {
				rows = append(rows, place[row]-1)
			}
		}
		for k, l := range required {
			if l.in(c.Rows) {
				rows = append(rows, int32(len(m.open)+k))
			}
		}
		for k, use := range uses {
			sizes[k] += math.Abs(use) / float64(len(m.candidates))
		}
		longest = max(longest, len(c.Rows))
		p.Add(rows, uses, m.objective(c), c.x)
	}
	for k, size := range sizes { // to miss a side by one column costs more than to leave all of that column's rows
		side, penalty := &p.Sides[k], 2*m.penalty*float64(longest)/cmp.Or(size, 1)
		if !math.IsInf(side.Least, -1) {
			side.Under = penalty
		}
		if !math.IsInf(side.Most, 1) {
			side.Over = penalty
		}
	}
}

// relax moves the program's solution and prices on by some iterations.
func (m *master[T]) relax(ctx context.Context, iterations int) {
	m.pose()
	p := &m.program
	for done := 0; done < iterations && (done == 0 || ctx.Err() == nil); done += roundIterations {
		p.Solve(roundIterations)
	}
	m.work += time.Duration(float64(iterations*p.Size())*entryWork) + time.Duration(m.g.Rows)*rowWork
	m.primal, m.dual = 0, 0
	required := p.Rows[len(m.open):]
	for k := range m.prices.Links {
		if l := &m.prices.Links[k]; !l.barred() {
			l.Price, m.dual, required = required[0].Price, m.dual+required[0].Worth(), required[1:]
		}
	}
	for k, r := range p.Rows[:len(m.open)] {
		m.prices.Rows[m.open[k]], m.dual = r.Price, m.dual+r.Worth()
		if !m.g.CoverAll && !m.second && r.Sum < 1 {
			m.primal += r.Missed()
		}
	}
	for k, side := range p.Sides {
		switch m.dual += side.Worth(); {
		case k < len(m.g.Rules):
			m.prices.Rules[k] = side.Price
		case k == len(m.g.Rules) && m.counts():
			m.prices.Count = side.Price
		default:
			m.prices.Cost = -side.Price
		}
	}
	for j, x := range p.X {
		c := &m.candidates[j]
		c.x, c.reduced, m.primal = x, m.reducedCost(*c), m.primal+x*m.objective(*c)
	}
}

// size returns how many columns the program's solution has in all.
func (m *master[T]) size() (sum float64) {
	for _, c := range m.candidates {
		sum += c.x
	}
	return sum
}

// trim drops the dearest unused columns, if there are too many. The pricer can find them again.
func (m *master[T]) trim() {
	most := keptPerRow*len(m.open) + leastKept
	if len(m.candidates) <= most {
		return
	}
	slices.SortStableFunc(m.candidates, func(a, b candidate[T]) int {
		return cmp.Or(cmp.Compare(b.x, a.x), cmp.Compare(a.reduced, b.reduced))
	})
	for most < len(m.candidates) && m.candidates[most].x > noticeable {
		most++
	}
	for _, c := range m.candidates[most:] {
		delete(m.known, c.key)
	}
	m.candidates = m.candidates[:most]
}
