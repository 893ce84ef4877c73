package location

import (
	"cmp"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// This file follows what is no sum over the rows, as they change site: the targets, and the user's terms.

// Move is siting.Move.
type Move struct {
	Row                      int
	Share                    float64
	From, To                 int
	FromDistance, ToDistance float64
}

// State is siting.State. Its value is never below 0.
type State interface {
	Move(Move)
	Value() float64
}

// Term is a user's term on the assignment.
type Term struct {
	*form.Term
	NewState func() State
}

// counted returns what a value of its state counts for.
func (t Term) counted(value float64) float64 {
	if t.Limit != nil {
		return t.Limit.Excess(value)
	}
	return value
}

// follow returns the states of the user's terms at an assignment.
func (m *Model) follow(a Assignment) (states []State) {
	for _, t := range m.Own {
		state := t.NewState()
		for _, p := range a {
			state.Move(Move{Row: int(p.Row), Share: m.Share(p), From: none, To: int(p.Site), ToDistance: p.Distance})
		}
		states = append(states, state)
	}
	return states
}

// ledger follows the rows of a table. A target or a hard term may be broken, at a rate that rises while it is.
type ledger struct {
	*table
	run *run

	limits     []target.Limit
	lack, rate []float64 // by limit
	over       float64   // the sum of each rate times the lack beyond its limit
	weight     float64   // of the table's rows
	usual      float64   // the rate about which the others move

	states []State
	prices []float64 // of each term's value
	work   *int
}

// followed reports whether the searches need a ledger. If the rows cost nothing, a table's prices can follow one target.
func (r *run) followed() bool {
	return r.Own != nil || r.Target != nil && (r.Target.Grouped() || r.Least != nil || !r.byLack())
}

// newLedger starts with no row of the table served by its sites. It is nil if none is needed.
func (r *run) newLedger(t *table, from origin, work *int) *ledger {
	if !r.followed() {
		return nil
	}
	l := &ledger{table: t, run: r, work: work, prices: make([]float64, len(r.Own))}
	if r.Target != nil {
		l.limits = r.Target.Limits()
	}
	l.lack, l.rate = make([]float64, len(l.limits)), make([]float64, len(l.limits))
	var others Assignment
	if from.region && r.Own != nil {
		siteOf := slices.Clone(from.siteOf)
		for i := range t.rows {
			siteOf[t.rows[i].row] = none
		}
		for row, site := range siteOf {
			if site != none {
				others = append(others, Part{int32(row), site, r.size(row), r.ToSites.At(row, int(site))})
			}
		}
		*work += setUpWork * len(others)
	}
	l.states = r.follow(others)
	for i := range t.rows {
		own := &t.rows[i]
		if l.weight += own.weight; own.outside.site != none {
			l.tell(own, way{site: none}, own.outside)
		}
		l.add(own, own.outside.lack)
	}
	return l
}

// begin sets the first rates. unit is what the table charges to move some number of rows, and next gives a move of each.
// It returns what that costs with the terms and the targets too, which is above 0. l may be nil.
func (l *ledger) begin(unit, rows float64, next func(i int32) (from, to int32)) float64 {
	if l == nil {
		return cmp.Or(unit, 1)
	}
	for k, t := range l.run.Own {
		l.prices[k] = l.run.weight * t.Weight()
	}
	sample, _ := stratify(distance.All(len(l.rows)), termProbes, nil)
	for k := 0; k < len(sample) && l.states != nil; k++ {
		from, to := next(sample[k])
		unit += math.Abs(l.try(sample[k], from, to)) * rows / float64(len(sample))
	}
	if unit = cmp.Or(unit, 1); l.run.byLack() {
		unit, l.usual = unit*groupHeat, groupRate
	} else {
		l.usual = firstRate * unit / (max(rows, 1) * l.meanWeight())
	}
	for k := range l.rate {
		l.rate[k] = l.usual
	}
	for k, t := range l.run.Own {
		if t.Hard {
			l.prices[k] += unit
		}
	}
	l.recount()
	return unit
}

func (l *ledger) meanWeight() float64 { return cmp.Or(l.weight/float64(max(len(l.rows), 1)), 1) }

func (l *ledger) beyond(k int32, more float64) float64 {
	return max(l.lack[k]+more-l.limits[k].Allowed, 0)
}

// rise returns by how much over rises if a row lacks so much more.
func (l *ledger) rise(own *tableRow, more float64) (sum float64) {
	if more == 0 || l.limits == nil {
		return 0
	}
	if k := own.limit; k > 0 {
		sum = l.rate[k] * (l.beyond(k, more) - l.beyond(k, 0))
	}
	return sum + l.rate[0]*(l.beyond(0, more)-l.beyond(0, 0))
}

func (l *ledger) add(own *tableRow, more float64) {
	if more == 0 || l.limits == nil {
		return
	}
	l.over += l.rise(own, more)
	if l.lack[0] += more; own.limit > 0 {
		l.lack[own.limit] += more
	}
}

func (l *ledger) tell(own *tableRow, from, to way) {
	for k := 0; k < len(l.states) && from.site != to.site; k++ {
		l.states[k].Move(Move{int(own.row), own.share, int(from.site), int(to.site), from.distance, to.distance})
		*l.work += stateWork
	}
}

// move takes a row from one rank in its list to another. l may be nil.
func (l *ledger) move(i, from, to int32) {
	if l != nil { // this much is inlined
		l.moveRow(&l.rows[i], from, to)
	}
}

func (l *ledger) moveRow(own *tableRow, from, to int32) {
	a, b := own.way(from), own.way(to)
	l.add(own, b.lack-a.lack)
	l.tell(own, a, b)
	*l.work += optionWork
}

// strain returns by how much such a move would raise the energy of the targets.
func (l *ledger) strain(i, from, to int32) float64 {
	own := &l.rows[i]
	return l.rise(own, own.way(to).lack-own.way(from).lack)
}

// try returns by how much it would raise that of the terms.
func (l *ledger) try(i, from, to int32) float64 {
	if l.states == nil {
		return 0
	}
	own, before := &l.rows[i], l.terms()
	l.tell(own, own.way(from), own.way(to))
	after := l.terms()
	l.tell(own, own.way(to), own.way(from))
	return after - before
}

func (l *ledger) terms() (sum float64) {
	for k, state := range l.states {
		sum += l.prices[k] * l.run.Own[k].counted(state.Value())
		*l.work += stateWork
	}
	return sum
}

func (l *ledger) energy() float64 {
	if l == nil {
		return 0
	}
	return l.over + l.terms()
}

func (l *ledger) recount() {
	l.over = 0
	for k, rate := range l.rate {
		l.over += rate * l.beyond(int32(k), 0)
	}
}

// adapt moves the rates.
func (l *ledger) adapt() {
	if l == nil {
		return
	}
	least, most := l.usual/priceRange, l.usual*priceRange
	if l.run.byLack() {
		least, most = l.usual, l.usual*groupRange
	}
	for k, rate := range l.rate {
		l.rate[k] = min(max(rate*priceFactor(l.beyond(int32(k), 0) > drift*l.weight), least), most)
	}
	for k, t := range l.run.Own {
		if soft := l.run.weight * t.Weight(); t.Hard {
			l.prices[k] = soft + min(max((l.prices[k]-soft)*priceFactor(t.counted(l.states[k].Value()) > 0), l.usual/rateRange), l.usual*rateRange)
		}
	}
	l.recount()
}

func priceFactor(broken bool) float64 {
	if broken {
		return priceRise
	}
	return priceFall
}

func (l *ledger) score() (s mcp.Score) {
	for k := range l.limits {
		if beyond := l.beyond(int32(k), 0); beyond > drift*l.weight {
			s.Violation += beyond
		}
	}
	for k, state := range l.states {
		t := l.run.Own[k]
		value := t.counted(state.Value())
		if s.Cost += l.run.weight * t.Weight() * value; t.Hard && value > drift {
			s.Violation += value
		}
	}
	return s
}
