package location

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
)

// lister makes the lists of a cut.
type lister struct {
	*run
	cut
	all, opened distance.Finder
	farthest    func(row int) float64
	store       []entry
}

func (r *run) newLister(c cut) *lister {
	return &lister{run: r, cut: c, all: r.counting(c.sites), opened: r.counting(c.sites[:c.open]), farthest: r.farthest()}
}

// reach returns how far a row's list is to go. Where every site costs the same, or a ledger follows a target, it has all that are within the radius.
func (l *lister) reach(row int) float64 {
	flat, ranged := l.flat() || l.priceWeight() == 0, l.Reach != nil && l.Target != nil && l.followed()
	switch {
	case l.CountsUnserved && l.Objective == Cover:
		return l.horizon
	case flat && (l.Reach != nil || l.Objective == Cover), ranged && !l.CountsUnserved:
		return distance.Anywhere
	}
	found := l.opened(row, l.cut.depth, distance.Anywhere)
	if len(found) < l.cut.depth {
		return distance.Anywhere
	}
	reach := found[len(found)-1].Distance
	if h, has := l.home(int32(row)); has && h.Distance < distance.Anywhere {
		reach = max(reach, h.Distance)
	}
	if ranged {
		reach = max(reach, l.Floor+l.ToSites.Slack(l.Floor))
	}
	return reach
}

// length estimates the mean length of the lists.
func (l *lister) length() float64 {
	sample, _ := stratify(l.rows, probes, nil)
	sum := 0
	for _, row := range sample {
		sum += len(l.all(int(row), distance.Any, l.reach(int(row))))
	}
	return float64(sum) / float64(max(len(sample), 1))
}

// thin samples the sites until each open one has only so many others, and then rows and sites alike, until the entries are few enough.
// Where it is much quicker to search from the sites than from the rows, it keeps all the rows.
func (l *lister) thin(keepRows bool) (scales []float64) {
	rows, closed, length := float64(len(l.rows)), float64(len(l.sites)-l.open), l.length()
	over := length * rows / float64(l.cut.most)
	if most := distance.Affordable(l.ToSites, len(l.rows), length/float64(len(l.sites))); most > l.open && closed > float64(most) {
		over, keepRows = max(over, closed/float64(most)), true
	}
	if over <= 1 {
		return slices.Repeat([]float64{1}, len(l.rows))
	}
	sites := min(closed, math.Sqrt(rows*closed/over/rowsPerSite))
	if sites = max(sites, closed/over); keepRows {
		sites = closed / over
	}
	kept, _ := stratify(l.sites[l.open:], max(int(sites), 1), nil)
	l.sites = slices.Concat(l.sites[:l.open], kept)
	if l.all = l.counting(l.sites); !keepRows {
		rows = max(float64(l.cut.most)/l.length(), 1)
	}
	l.rows, scales = stratify(l.rows, int(min(rows, float64(len(l.rows)))), l.Weights)
	return scales
}

// build returns the table of a cut, or nil if ctx ends.
func (r *run) build(ctx context.Context, c cut, keepRows bool) *table {
	l := r.newLister(c)
	scales := l.thin(keepRows || r.Own != nil)
	t := &table{sites: l.sites, rows: make([]tableRow, 0, len(scales)), sampled: len(scales) < len(c.rows)}
	t.whole = len(scales) == r.rows() && len(t.sites) == r.sites()-r.Columns+len(r.fixed)+len(r.free)
	outside, piece := r.counting(c.others), r.pieceLoad(c)
	for k, row := range l.rows {
		if ctx.Err() != nil {
			return nil
		}
		own, reach, count := tableRow{row: row}, l.reach(int(row)), 1.0
		if r.Loads != nil {
			if own.load = r.Loads[row] * float64(len(c.rows)) / float64(len(scales)); own.load > piece {
				count = math.Ceil(min(own.load/piece, mostPieces))
			}
		}
		if own.load, own.scale = own.load/count, scales[k]*r.priceWeight()/count; r.followed() {
			own.detail = &detail{share: scales[k] / count, weight: scales[k] / count * r.Weights[row]}
			if own.outside = (way{site: none, lack: own.weight}); r.Target != nil {
				own.limit = r.Target.LimitOf(int(row))
			}
		}
		other := slices.Clone(outside(int(row), 1, reach))
		if len(other) > 0 {
			reach = other[0].Distance
		}
		found := l.all(int(row), distance.Any, reach)
		if len(l.store) < 2*len(found) {
			l.store = make([]entry, max(2*len(found), min(len(found)*(len(scales)-k), 1<<16)))
		}
		if l.fill(&own, found, reach); len(other) > 0 {
			l.leave(&own, c.others[other[0].Place], reach)
		}
		for range int(count) {
			t.rows = append(t.rows, own)
		}
	}
	t.transpose()
	return t
}

// pieceLoad returns the load above which a row is divided.
func (r *run) pieceLoad(c cut) float64 {
	if !r.divides || !c.pieces || len(c.sites) == 0 {
		return math.Inf(1)
	}
	sum := 0.0
	for _, site := range c.sites {
		sum += r.Capacities[site]
	}
	return sum / float64(len(c.sites)) / piecesInSite
}

// unserved returns what a row costs if it is not served.
func (l *lister) unserved(own *tableRow, away func() float64) float64 {
	cost := l.neglect(int(own.row), away)
	if math.IsInf(cost, 1) {
		return cost
	}
	return own.scale * (cost + l.moveCharge(own.row, none))
}

// fill prices the sites that were found, which are all those within some reach. The store has room for twice as many.
func (l *lister) fill(own *tableRow, found []distance.Near, reach float64) {
	row, list := int(own.row), l.store[:0]
	var ways []way
	for _, near := range found {
		site := l.sites[near.Place]
		if l.CountsUnserved && !l.reaches(own.row, site, near.Distance) {
			continue
		}
		if list = append(list, entry{at: near.Place, cost: own.scale * (l.price(row, near.Distance) + l.moveCharge(own.row, site))}); own.detail != nil {
			ways = append(ways, way{site, near.Distance, own.share * l.lack(row, near.Distance)})
		}
		for k := len(list) - 1; k > 0 && l.MovePrice > 0 && list[k].cost < list[k-1].cost; k-- { // its home may come before nearer ones
			if list[k], list[k-1] = list[k-1], list[k]; ways != nil {
				ways[k], ways[k-1] = ways[k-1], ways[k]
			}
		}
	}
	own.serving = int32(len(list))
	for k := 0; k < len(found) && l.CountsUnserved; k++ {
		near := found[k]
		if cost := l.unserved(own, func() float64 { return near.Distance }); cost < math.Inf(1) && (l.Capacities != nil || !l.reaches(own.row, l.sites[near.Place], near.Distance)) {
			list = append(list, entry{at: near.Place, cost: cost})
		}
	}
	for k := range list {
		list[k].rank = int32(k)
	}
	if own.list, l.store = slices.Clip(list), l.store[len(list):]; own.detail != nil {
		own.detail = &detail{ways, own.outside, own.weight, own.share, own.limit}
	}
	cutShort := reach < distance.Anywhere && (!l.CountsUnserved || l.Objective != Cover)
	if own.beyond = math.Inf(1); cutShort && len(found) < len(l.sites) {
		own.beyond = own.scale * (l.price(row, reach) + l.moveCharge(own.row, none))
	}
	own.neglect = l.unserved(own, func() float64 {
		if cutShort { // no list is known to be whole, so this is never the least
			return reach
		}
		return l.farthest(row)
	})
}

// leave lets a row go to an open site that is not in the table.
func (l *lister) leave(own *tableRow, site int32, d float64) {
	if !l.reaches(own.row, site, d) {
		own.neglect = l.unserved(own, func() float64 { return d })
	} else if own.neglect = own.scale * l.price(int(own.row), d); own.detail != nil {
		own.outside = way{site, d, own.share * l.lack(int(own.row), d)}
	}
}

// widen returns a table in which some rows' lists are twice as long. It is the same one if none can be, or it is large enough already.
func (r *run) widen(ctx context.Context, t *table, rows []int32) *table {
	rows = slices.DeleteFunc(rows, func(i int32) bool { return math.IsInf(t.rows[i].beyond, 1) })
	if len(rows) == 0 || t.entries > widening*r.MostEntries {
		return t
	}
	wider, l := *t, r.newLister(cut{sites: t.sites})
	wider.rows = slices.Clone(t.rows)
	for _, i := range rows {
		if ctx.Err() != nil {
			return t
		}
		own, reach := &wider.rows[i], distance.Anywhere
		count := 2*len(own.list) + fewNearest
		found := l.all(int(own.row), count, reach)
		if len(found) == count {
			reach = found[count-1].Distance
		}
		l.store = make([]entry, 2*len(found))
		l.fill(own, found, reach)
	}
	wider.transpose()
	return &wider
}
