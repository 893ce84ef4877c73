package location

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
)

// Part says that a site serves some of a row.
type Part struct {
	Row, Site int32
	Amount    float64 // of the row's load; or 1 for all of a row that has none
	Distance  float64
}

// Assignment is who serves whom, by ascending row. A row that is not served has no part.
type Assignment []Part

// Share returns how much of its row a part is.
func (m *Model) Share(p Part) float64 { return min(p.Amount/m.size(int(p.Row)), 1) }

// Part undoes Share, but for the distance.
func (m *Model) Part(row, site int, share float64) Part {
	return Part{Row: int32(row), Site: int32(site), Amount: share * m.size(row)}
}

// portion returns the part of some value of a row that goes with an amount of it. Whole numbers mostly stay whole.
func (m *Model) portion(row int, value, amount float64) float64 {
	if size := m.size(row); amount != size {
		return value * amount / size
	}
	return value
}

// rowsOf yields each row with its parts, and the amount of it that they leave.
func (m *Model) rowsOf(a Assignment) iter.Seq[rowParts] {
	return func(yield func(rowParts) bool) {
		for row := range m.rows() {
			size, count := m.size(row), 0
			left := size
			for ; count < len(a) && int(a[count].Row) == row; count++ {
				left -= a[count].Amount
			}
			if left <= exact.Slack(size) && left < size {
				left = 0
			}
			if !yield(rowParts{row, a[:count], left}) {
				return
			}
			a = a[count:]
		}
	}
}

type rowParts struct {
	row   int
	parts Assignment
	left  float64
}

// Tally is an assignment counted from scratch.
type Tally struct {
	Priced    float64 // the sum of the parts' prices, and of the neglect of what may be left unserved
	Worst     float64
	Missing   float64   // how many needed rows are not served; it counts their shares
	Uncovered float64   // the weight that has no cover at all
	Lacking   float64   // the same, and what has faded
	ByGroup   []float64 // that again, if groups have targets
	Under     float64   // the load by which sites are short of their least
	Moves     float64   // what has left its home, as MovePrice counts it
	Moved     float64   // the weight of that
	MovedRows int
	Own       []float64 // the values of the user's terms
}

// Count calls uncovered, unless it is nil, with each row of which some has no cover at all.
func (m *Model) Count(columns []int, a Assignment, uncovered func(row int)) (t Tally) {
	var priced, missing, bare, faded, moves, moved exact.Compensated
	var groups []exact.Compensated
	if m.Target.Grouped() {
		groups = make([]exact.Compensated, len(m.Target.Limits()))
	}
	away := m.away(columns)
	for own := range m.rowsOf(a) {
		row, weight, gone, lack := own.row, m.Weights[own.row], own.left, 0.0
		for _, p := range own.parts {
			priced, t.Worst = priced.Plus(m.portion(row, m.price(row, p.Distance), p.Amount)), max(t.Worst, p.Distance)
			if m.Fade != nil && m.Fade(p.Distance) == 0 {
				gone += p.Amount
			} else if m.Fade != nil {
				lack += m.portion(row, m.lack(row, p.Distance), p.Amount)
			}
		}
		if own.left > 0 {
			if price := m.neglect(row, func() float64 { return away(row) }); m.needs(row) || m.Objective == Cover && math.IsInf(price, 1) {
				missing = missing.Plus(m.portion(row, 1, own.left))
			} else {
				priced = priced.Plus(m.portion(row, price, own.left))
			}
			if m.CountsUnserved && m.Objective == Worst {
				t.Worst = max(t.Worst, m.Floor, away(row))
			}
		}
		if faded = faded.Plus(lack); gone > 0 {
			if bare = bare.Plus(m.portion(row, weight, gone)); uncovered != nil {
				uncovered(row)
			}
		}
		if groups != nil {
			groups[m.Target.LimitOf(row)] = groups[m.Target.LimitOf(row)].Plus(lack).Plus(m.portion(row, weight, gone))
		}
		if m.Homes != nil {
			if share := m.movedShare(row, own.parts); share > 0 {
				moves, moved, t.MovedRows = moves.Plus(m.moveSize(row)*share), moved.Plus(weight*share), t.MovedRows+1
			}
		}
	}
	t.Priced, t.Missing, t.Uncovered, t.Lacking = priced.Value(), missing.Value(), bare.Value(), bare.Value()+faded.Value()
	t.Moves, t.Moved = moves.Value(), moved.Value()
	for k := 1; k < len(groups); k++ {
		t.ByGroup = append(t.ByGroup, groups[k].Value())
	}
	if m.Least != nil {
		loads := m.LoadsOf(a)
		for _, site := range m.Open(columns) {
			if load := loads[int(site)]; load < m.leastLoad(site) {
				t.Under += m.Least[site] - load
			}
		}
	}
	for k, state := range m.follow(a) {
		t.Own = append(t.Own, m.Own[k].counted(state.Value()))
	}
	return t
}

// Shortfall returns by how much an assignment breaks the rule on who is served.
func (m *Model) Shortfall(t Tally) float64 {
	if m.Target == nil {
		return t.Missing
	}
	return t.Missing + m.Target.Shortfall(target.Lack{Weight: t.Lacking, ByGroup: t.ByGroup})
}

// RowCost returns the objective of an assignment, but for a spacing.
func (m *Model) RowCost(t Tally) float64 {
	switch {
	case m.Objective == Worst:
		return t.Worst
	case !m.hasCost():
		return 0
	}
	return t.Priced
}

// Score returns the values of the model's two terms, but for a spacing.
func (m *Model) Score(t Tally) mcp.Score {
	s := mcp.Score{Cost: m.RowCost(t) + m.MovePrice*t.Moves, Violation: m.Shortfall(t) + t.Under}
	for k, value := range t.Own {
		if s.Cost += m.Own[k].Weight() * value; m.Own[k].Hard {
			s.Violation += value
		}
	}
	return s
}

// score is that of an assignment.
func (m *Model) score(columns []int, a Assignment) mcp.Score {
	return m.Score(m.Count(columns, a, nil))
}

// trimmed leaves out the farthest parts that a target can do without, where a row that is not served has no distance.
func (m *Model) trimmed(a Assignment) Assignment {
	if m.Target == nil || m.CountsUnserved || m.Objective != Total && m.Objective != Worst {
		return a
	}
	limits, t, loads := m.Target.Limits(), m.Count(nil, a, nil), m.LoadsOf(a)
	lack, level := append([]float64{t.Lacking}, t.ByGroup...), 0.0
	a = slices.Clone(a)
	slices.SortStableFunc(a, func(p, q Part) int { return cmp.Compare(q.Distance, p.Distance) })
	for k, p := range a {
		weight, group := m.portion(int(p.Row), m.Weights[p.Row], p.Amount), m.Target.LimitOf(int(p.Row))
		if lack[0]+weight <= limits[0].Allowed && lack[group]+weight <= limits[group].Allowed && (m.Least == nil || loads[int(p.Site)]-m.loadOf(p) >= m.leastLoad(p.Site)) {
			if lack[0], a[k].Amount = lack[0]+weight, -p.Amount; group > 0 {
				lack[group] += weight
			}
			loads[int(p.Site)] -= m.loadOf(p)
		} else if m.Objective == Worst { // all that are no farther stay
			level = p.Distance
			break
		}
	}
	kept := a[:0]
	for _, p := range a {
		if p.Amount > 0 || p.Distance <= level {
			p.Amount = math.Abs(p.Amount)
			kept = append(kept, p)
		}
	}
	slices.SortFunc(kept, byRow)
	return kept
}

// Nearest gives each row to the nearest open site within reach, whatever the capacities.
func (m *Model) Nearest(columns []int) Assignment {
	sites := m.Open(columns)
	find, a := m.Finder(sites), make(Assignment, 0, m.rows())
	for row := range m.rows() {
		if found := find(row, 1, distance.Anywhere); len(found) > 0 {
			a = append(a, Part{int32(row), sites[found[0].Place], m.size(row), found[0].Distance})
		}
	}
	return a
}

// nearestWith is Nearest for one column more than an assignment by Nearest has.
func (m *Model) nearestWith(a Assignment, column int) Assignment {
	site := int32(column)
	find, next := m.Finder([]int32{site}), make(Assignment, 0, m.rows())
	for row := range int32(m.rows()) {
		own := Part{row, none, m.size(int(row)), distance.Anywhere}
		if len(a) > 0 && a[0].Row == row {
			own, a = a[0], a[1:]
		}
		if found := find(int(row), 1, own.Distance); len(found) > 0 && (found[0].Distance < own.Distance || site < own.Site && int(own.Site) < m.Columns) {
			own.Site, own.Distance = site, found[0].Distance
		}
		if own.Site != none {
			next = append(next, own)
		}
	}
	return next
}

func (m *Model) loadOf(p Part) float64 {
	switch {
	case m.Loads == nil:
		return m.Weights[p.Row]
	case m.Loads[p.Row] == 0:
		return 0
	}
	return p.Amount
}

// LoadsOf returns each site's load.
func (m *Model) LoadsOf(a Assignment) map[int]float64 {
	sums, loads := map[int32]exact.Compensated{}, map[int]float64{}
	for _, p := range a {
		sums[p.Site] = sums[p.Site].Plus(m.loadOf(p))
	}
	for site, sum := range sums {
		loads[int(site)] = sum.Value()
	}
	return loads
}

// uses reports whether an assignment has only open sites, within their reach. columns is ascending.
func (m *Model) uses(a Assignment, columns []int) bool {
	return !slices.ContainsFunc(a, func(p Part) bool {
		_, chosen := slices.BinarySearch(columns, int(p.Site))
		return !chosen && int(p.Site) < m.Columns || !m.reaches(p.Row, p.Site, p.Distance)
	})
}

// Check looks at an assignment under capacities from scratch, and returns the first fault.
func (m *Model) Check(a Assignment, columns []int) error {
	if !m.uses(a, columns) {
		return fmt.Errorf("a row is served by a site that is not open, or not within reach")
	}
	served := 0.0
	for k, p := range a {
		size, follows := m.size(int(p.Row)), k > 0 && a[k-1].Row == p.Row
		if !follows {
			served = 0
		}
		if served += p.Amount; k > 0 && a[k-1].Row > p.Row || !(p.Amount > 0) || served > size+exact.Slack(size) || !m.Split && p.Amount != size {
			return fmt.Errorf("row %d has a size of %v, of which %v is served", p.Row, size, served)
		}
	}
	for site, load := range m.LoadsOf(a) {
		if load > m.room(int32(site)) {
			return fmt.Errorf("site %d has a load of %v, and a capacity of %v", site, load, m.Capacities[site])
		}
	}
	return nil
}

// pack gives whole rows the sites that siteOf has for them, as far as those are open and have room. A needed row that is left
// over goes to the nearest site with room, and so does every row if siteOf is nil, unless its home has room.
func (m *Model) pack(columns []int, siteOf []int32) Assignment {
	sites, a := m.Open(columns), make(Assignment, 0, m.rows())
	loads, open := make([]exact.Compensated, m.sites()), make([]bool, m.sites())
	for _, site := range sites {
		open[site] = true
	}
	fits := func(row, site int32) bool {
		return open[site] && loads[site].Plus(m.Loads[row]).Value() <= m.room(site)
	}
	put := func(row, site int32, d float64) {
		loads[site], a = loads[site].Plus(m.Loads[row]), append(a, Part{row, site, m.size(int(row)), d})
	}
	var left []int32
	for row := range int32(m.rows()) {
		if siteOf != nil && siteOf[row] != none && fits(row, siteOf[row]) {
			put(row, siteOf[row], m.ToSites.At(int(row), int(siteOf[row])))
		} else if h, has := m.home(row); siteOf == nil && has && h.Site != Gone && fits(row, h.Site) && m.reaches(row, h.Site, h.Distance) {
			put(row, h.Site, h.Distance)
		} else if siteOf == nil || m.needs(int(row)) {
			left = append(left, row)
		}
	}
	if left == nil {
		return a
	}
	slices.SortStableFunc(left, func(a, b int32) int { // by what they are worth for their load, and then the heaviest first
		if worth := cmp.Compare(m.Weights[b]*m.Loads[a], m.Weights[a]*m.Loads[b]); worth != 0 && m.Needed == nil {
			return worth
		}
		return cmp.Compare(m.Loads[b], m.Loads[a])
	})
	find := m.Finder(sites)
	for _, row := range left {
		for count, more := fewNearest, true; more; count *= fewNearest {
			found := find(int(row), count, distance.Anywhere)
			k := slices.IndexFunc(found, func(n distance.Near) bool { return fits(row, sites[n.Place]) })
			if more = k < 0 && len(found) == count; k >= 0 {
				put(row, sites[found[k].Place], found[k].Distance)
			}
		}
	}
	slices.SortFunc(a, byRow)
	return a
}

func byRow(a, b Part) int { return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Site, b.Site)) }
