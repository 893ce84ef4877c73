package location

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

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

// portion returns the part of some value of a row that goes with an amount of it. Whole numbers mostly stay whole.
func (m *Model) portion(row int, value, amount float64) float64 {
	if size := m.size(row); amount != size {
		return value * amount / size
	}
	return value
}

// Tally is an assignment counted from scratch.
type Tally struct {
	Priced    float64 // the sum of the parts' prices, and of the neglect of what may be left unserved
	Worst     float64
	Missing   float64 // how many needed rows are not served; it counts their shares
	Uncovered float64 // the weight that has no cover at all
	Lacking   float64 // the same, and what has faded
}

// Count calls uncovered, unless it is nil, with each row of which some has no cover at all.
func (m *Model) Count(a Assignment, uncovered func(row int)) (t Tally) {
	var priced, missing, bare, faded exact.Compensated
	farthest := m.farthest()
	for row, weight := range m.Weights {
		left, gone := m.size(row), 0.0
		for ; len(a) > 0 && int(a[0].Row) == row; a = a[1:] {
			p := a[0]
			priced, left, t.Worst = priced.Plus(m.portion(row, m.price(row, p.Distance), p.Amount)), left-p.Amount, max(t.Worst, p.Distance)
			if m.Fade == nil {
				continue
			}
			if share := m.Fade(p.Distance); share == 0 {
				gone += p.Amount
			} else {
				faded = faded.Plus(m.portion(row, weight*(1-share), p.Amount))
			}
		}
		if left <= exact.Slack(m.size(row)) && left < m.size(row) {
			left = 0
		} else if m.needs(row) {
			missing = missing.Plus(m.portion(row, 1, left))
		} else {
			priced = priced.Plus(m.portion(row, m.neglect(row, func() float64 { return farthest(row) }), left))
		}
		if left+gone > 0 {
			if bare = bare.Plus(m.portion(row, weight, left+gone)); uncovered != nil {
				uncovered(row)
			}
		}
	}
	t.Priced, t.Missing, t.Uncovered, t.Lacking = priced.Value(), missing.Value(), bare.Value(), bare.Value()+faded.Value()
	return t
}

// Score returns the values of the model's two terms, but for a spacing.
func (m *Model) Score(t Tally) mcp.Score {
	switch {
	case m.Target != nil:
		return mcp.Score{Violation: m.Target.Shortfall(target.Lack{Weight: t.Priced})}
	case m.Objective == Worst:
		return mcp.Score{Cost: t.Worst, Violation: t.Missing}
	}
	return mcp.Score{Cost: t.Priced, Violation: t.Missing}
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

// LoadsOf returns each site's load.
func (m *Model) LoadsOf(a Assignment) map[int]float64 {
	sums, loads := map[int32]exact.Compensated{}, map[int]float64{}
	for _, p := range a {
		load := p.Amount
		if m.Loads == nil {
			load = m.Weights[p.Row]
		} else if m.Loads[p.Row] == 0 {
			load = 0
		}
		sums[p.Site] = sums[p.Site].Plus(load)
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
		return !chosen && int(p.Site) < m.Columns || m.Reach != nil && p.Distance > m.Reach[p.Site]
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
		switch served += p.Amount; {
		case k > 0 && a[k-1].Row > p.Row, !(p.Amount > 0), served > size+exact.Slack(size), !m.Split && p.Amount != size:
			return fmt.Errorf("row %d has a size of %v, of which %v is served", p.Row, size, served)
		case math.IsInf(p.Distance, 1):
			return fmt.Errorf("row %d is served by site %d, to which there is no way", p.Row, p.Site)
		}
	}
	for site, load := range m.LoadsOf(a) {
		if load > m.room(int32(site)) {
			return fmt.Errorf("site %d has a load of %v, and a capacity of %v", site, load, m.Capacities[site])
		}
	}
	return nil
}

// firstFit gives each row the nearest open site that has room. The rows come by what they are worth for their load, or else the heaviest first.
func (m *Model) firstFit(columns []int) Assignment {
	sites, order := m.Open(columns), distance.All(m.rows())
	slices.SortStableFunc(order, func(a, b int32) int {
		if worth := cmp.Compare(m.Weights[b]*m.Loads[a], m.Weights[a]*m.Loads[b]); worth != 0 && m.Needed == nil {
			return worth
		}
		return cmp.Compare(m.Loads[b], m.Loads[a])
	})
	find, loads, a := m.Finder(sites), make([]exact.Compensated, len(sites)), make(Assignment, 0, m.rows())
	for _, row := range order {
		for count, more := fewNearest, true; more; count *= fewNearest {
			found := find(int(row), count, distance.Anywhere)
			k := slices.IndexFunc(found, func(n distance.Near) bool { return loads[n.Place].Plus(m.Loads[row]).Value() <= m.room(sites[n.Place]) })
			if more = k < 0 && len(found) == count; k >= 0 {
				loads[found[k].Place] = loads[found[k].Place].Plus(m.Loads[row])
				a = append(a, Part{row, sites[found[k].Place], m.size(int(row)), found[k].Distance})
			}
		}
	}
	slices.SortFunc(a, byRow)
	return a
}

func byRow(a, b Part) int { return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Site, b.Site)) }

// plan is a selection with who serves whom.
type plan struct {
	columns []int
	parts   Assignment
}

// Assignments are those that the solves of one model have found. Under capacities a term's value is that of the best of them,
// since a term is given only the columns.
type Assignments struct {
	mu   sync.Mutex
	kept []*plan
	last struct { // the latest that was asked for
		plan
		of    *Model
		score mcp.Score
	}
}

// replace keeps one plan in the place of another, which may be nil.
func (k *Assignments) replace(old, next *plan) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.kept, k.last.of = append(slices.DeleteFunc(slices.Clone(k.kept), func(p *plan) bool { return p == old }), next), nil
}

// Assign returns the best assignment that is known for some columns, which are ascending. The caller must not change it.
func (m *Model) Assign(ctx context.Context, columns []int) (Assignment, mcp.Score) {
	k := m.Known
	k.mu.Lock()
	kept, last := k.kept, k.last
	k.mu.Unlock()
	if last.of == m && slices.Equal(last.columns, columns) {
		return last.parts, last.score
	}
	last.of, last.columns, last.parts = m, slices.Clone(columns), nil
	take := func(a Assignment) {
		if score := m.Score(m.Count(a, nil)); last.parts == nil || score.Less(last.score) {
			last.parts, last.score = a, score
		}
	}
	searched := false
	for _, p := range kept {
		if m.uses(p.parts, columns) {
			take(p.parts)
			searched = searched || slices.Equal(p.columns, columns)
		}
	}
	if !searched {
		take(m.AssignAnew(ctx, columns))
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if slices.Equal(kept, k.kept) {
		k.last = last
	}
	return last.parts, last.score
}

// AssignAnew returns the best assignment there is, unless rows are whole under capacities. It is never nil.
func (m *Model) AssignAnew(ctx context.Context, columns []int) Assignment {
	switch {
	case m.Capacities == nil:
		return m.Nearest(columns)
	case m.Split:
		return m.transport(ctx, columns)
	}
	return m.firstFit(columns)
}
