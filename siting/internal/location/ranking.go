package location

import (
	"cmp"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
)

// This file says what each site of an answer is worth, by what it can serve.

// Rank is a column with the weight that it serves beyond those before it, and the weight that would be lost if it alone went.
type Rank struct {
	Column      int
	Adds, Alone float64
}

// ranker opens the sites of an assignment one at a time. Each serves its own rows, and lends its spare room to those whose site is not open.
type ranker struct {
	*Model
	pieces []piece
	lists  map[int32][]offer // by site: the pieces within its reach, the best for their load first
	offers [][]offer         // by piece: the sites within reach, the nearest first
	open   map[int32]bool
	room   map[int32]float64
	undo   []serving
	gain   exact.Compensated // since undo was empty
}

// piece is a part of the assignment, or what it leaves of a row.
type piece struct {
	home         int32 // or none
	load, weight float64
	serving
}

// serving says which site serves a piece now, how much of it, and the weight that this covers.
type serving struct {
	piece, site  int32
	share, worth float64
}

type offer struct {
	piece, site int32
	cover       float64
}

// Ranking orders the columns of an assignment, each time the one that adds most. Of two that add as much, the first comes first.
func (m *Model) Ranking(columns []int, a Assignment) (ranking []Rank) {
	r := m.newRanker(columns, a)
	for _, site := range m.Open(nil) {
		r.add(site)
	}
	waiting := make([]Rank, len(columns))
	for k, j := range columns {
		waiting[k] = Rank{Column: j, Adds: r.try(func() { r.add(int32(j)) }, j)}
	}
	order := func(a, b Rank) int { return cmp.Or(cmp.Compare(a.Adds, b.Adds), b.Column-a.Column) }
	for slices.SortFunc(waiting, order); len(waiting) > 0; { // what a site adds seldom rises, so only the best is weighed again
		top := waiting[len(waiting)-1]
		waiting, top.Adds = waiting[:len(waiting)-1], r.try(func() { r.add(int32(top.Column)) }, top.Column)
		if at, _ := slices.BinarySearchFunc(waiting, top, order); at < len(waiting) {
			waiting = slices.Insert(waiting, at, top)
			continue
		}
		r.add(int32(top.Column))
		ranking = append(ranking, top)
	}
	for k, rank := range ranking {
		ranking[k].Adds, ranking[k].Alone = max(rank.Adds, 0), max(-r.try(func() { r.remove(int32(rank.Column)) }, rank.Column), 0)
	}
	return ranking
}

func (m *Model) newRanker(columns []int, a Assignment) *ranker {
	r, sites := &ranker{Model: m, lists: map[int32][]offer{}, open: map[int32]bool{}, room: map[int32]float64{}}, m.Open(columns)
	find := m.Finder(sites)
	for own := range m.rowsOf(a) {
		row := int32(own.row)
		near := find(int(row), distance.Any, distance.Anywhere)
		take := func(p Part) {
			k, load := int32(len(r.pieces)), 0.0
			if m.Capacities != nil {
				load = m.loadOf(p)
			}
			r.pieces, r.offers = append(r.pieces, piece{p.Site, load, m.portion(int(row), m.Weights[row], p.Amount), serving{piece: k, site: none}}), append(r.offers, nil)
			for _, n := range near {
				o := offer{k, sites[n.Place], 1}
				if m.Fade != nil {
					o.cover = m.Fade(n.Distance)
				}
				r.lists[o.site], r.offers[k] = append(r.lists[o.site], o), append(r.offers[k], o)
			}
		}
		for _, p := range own.parts {
			take(p)
		}
		if own.left > 0 {
			take(Part{row, none, own.left, 0})
		}
	}
	for k := 0; k < len(sites) && m.Capacities != nil; k++ {
		r.room[sites[k]] = m.room(sites[k])
		slices.SortStableFunc(r.lists[sites[k]], func(a, b offer) int {
			x, y := &r.pieces[a.piece], &r.pieces[b.piece]
			return cmp.Or(cmp.Compare(y.weight*b.cover*x.load, x.weight*a.cover*y.load), cmp.Compare(y.load, x.load))
		})
	}
	return r
}

// try returns by how much a change to one site raises the weight that is served, and takes it back.
func (r *ranker) try(change func(), site int) float64 {
	wasOpen := r.open[int32(site)]
	r.undo, r.gain = r.undo[:0], exact.Compensated{}
	change()
	gain := r.gain.Value()
	for _, h := range slices.Backward(r.undo) {
		r.put(h)
	}
	r.open[int32(site)] = wasOpen
	return gain
}

func (r *ranker) put(h serving) {
	it := &r.pieces[h.piece]
	if r.undo, r.gain = append(r.undo, it.serving), r.gain.Plus(h.worth).Plus(-it.worth); it.load > 0 {
		r.room[it.site] += it.share * it.load
		r.room[h.site] -= h.share * it.load
	}
	it.serving = h
}

func (r *ranker) add(site int32) {
	r.open[site] = true
	lenders := []int32{site}
	for _, o := range r.lists[site] {
		if it := &r.pieces[o.piece]; it.home == site {
			if it.site != none && it.load > 0 && !slices.Contains(lenders, it.site) {
				lenders = append(lenders, it.site)
			}
			r.put(serving{o.piece, site, 1, it.weight * o.cover})
		}
	}
	for _, lender := range lenders {
		for _, o := range r.lists[lender] {
			r.lend(o)
		}
	}
}

func (r *ranker) remove(site int32) {
	r.open[site] = false
	for _, own := range r.lists[site] {
		if r.pieces[own.piece].site == site {
			r.put(serving{piece: own.piece, site: none})
			for _, o := range r.offers[own.piece] {
				r.lend(o)
			}
		}
	}
}

// lend gives a piece whose own site is not open to another, if that has room and covers more of it.
func (r *ranker) lend(o offer) {
	it, share := &r.pieces[o.piece], 1.0
	if it.site == o.site || it.site != none && it.site == it.home || !r.open[o.site] {
		return
	}
	if room := r.room[o.site]; it.load > 0 && it.load > room {
		if share = (room - exact.Slack(r.Capacities[o.site])) / it.load; !r.Split {
			return
		}
	}
	if worth := share * it.weight * o.cover; worth > it.worth+exact.Slack(it.weight) {
		r.put(serving{o.piece, o.site, share, worth})
	}
}
