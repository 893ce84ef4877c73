package location

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// Obstacles says why no selection can serve all that the model asks for, if one of the plain reasons holds: a row is out of
// reach or too heavy, or there is too little capacity. If the model has no rule, it asks for every row within reach.
func (m *Model) Obstacles(ctx context.Context, p mcp.Problem) (reasons []string) {
	columns := sorted.Without(sorted.All(m.Columns), sorted.Union(p.Forbidden))
	sites := m.Open(columns)
	find := m.Finder(sites)
	var far, heavy []int
	var load exact.Compensated
	out := make([]bool, m.rows()) // no site can serve it
	for row := 0; row < m.rows() && ctx.Err() == nil; row++ {
		reached := len(find(row, 1, distance.Anywhere)) > 0
		switch {
		case m.Needed != nil && !m.Needed[row]:
		case !reached:
			if out[row] = true; m.Needed != nil {
				far = append(far, row)
			}
		case m.Capacities == nil:
		case m.Loads[row] > m.roomFor(row, sites, find):
			heavy, out[row] = append(heavy, row), !m.Split
			fallthrough
		default:
			load = load.Plus(m.Loads[row])
		}
	}
	name := func(row int) string { return strconv.Quote(p.Instance.RowName(row)) }
	if far != nil {
		reasons = append(reasons, m.outOfReach(far, sites, name))
	}
	short := m.outOfTargets(p.Instance, out)
	if reasons = append(reasons, short...); heavy != nil && (m.Target == nil || short != nil) {
		row := slices.MaxFunc(heavy, func(a, b int) int { return cmp.Compare(m.Loads[a], m.Loads[b]) })
		how := "the largest site that can serve it holds %s; rows are whole unless they may split"
		if m.Split {
			how = "all the sites that can serve it hold %s"
		}
		reasons = append(reasons, fmt.Sprintf("row %s has a load of %s, but "+how+"%s", name(row), number(m.Loads[row]), number(m.roomFor(row, sites, find)), andMore(heavy, "too heavy")))
	}
	if m.Capacities != nil && ctx.Err() == nil {
		reasons = append(reasons, m.tooLittle(p, columns, load.Value())...)
	}
	return reasons
}

// byLimit returns the weight of some rows: of them all, and of those in each group that has a target.
func (m *Model) byLimit(counts func(row int) bool) []float64 {
	sums := make([]exact.Compensated, len(m.Target.Limits()))
	for row, weight := range m.Weights {
		if k := m.Target.LimitOf(row); counts(row) {
			if sums[0] = sums[0].Plus(weight); k > 0 {
				sums[k] = sums[k].Plus(weight)
			}
		}
	}
	values := make([]float64, len(sums))
	for k, sum := range sums {
		values[k] = sum.Value()
	}
	return values
}

// mostLacking returns a weight that the rows do not lack more than, if the targets are kept.
func (m *Model) mostLacking() float64 {
	limits := m.Target.Limits()
	totals := m.byLimit(func(int) bool { return true })
	for k, limit := range limits[1:] {
		totals[0] -= max(totals[1+k]-limit.Allowed, 0) * (1 - drift)
	}
	return min(totals[0], limits[0].Allowed)
}

// outOfTargets names the targets that cannot be kept if some rows are not served.
func (m *Model) outOfTargets(inst *mcp.Instance, out []bool) (reasons []string) {
	if m.Target == nil {
		return nil
	}
	names, _ := matrix.Of(inst).RowGroups()
	lost, totals := m.byLimit(func(row int) bool { return out[row] }), m.byLimit(func(int) bool { return true })
	for k, limit := range m.Target.Limits() {
		if rows := "the rows"; exact.Refutes(limit.Allowed, lost[k]) {
			if k > 0 {
				rows = "group " + strconv.Quote(names[k-1])
			}
			reasons = append(reasons, fmt.Sprintf("the target asks for %s of %s, but the sites can serve at most %s", number(totals[k]-limit.Excused), rows, number(totals[k]-lost[k])))
		}
	}
	return reasons
}

// roomFor returns the most of a row that the sites within its reach can hold, or any amount that is enough.
func (m *Model) roomFor(row int, sites []int32, find distance.Finder) (room float64) {
	for _, count := range []int{1, distance.Any} {
		room = 0
		for _, near := range find(row, count, distance.Anywhere) {
			if own := m.room(sites[near.Place]); m.Split {
				room += own
			} else {
				room = max(room, own)
			}
		}
		if room >= m.Loads[row] {
			break
		}
	}
	return room
}

func (m *Model) outOfReach(rows []int, sites []int32, name func(row int) string) string {
	find, named, nearest := m.ToSites.Among(sites), rows[0], distance.Near{}
	for _, row := range rows {
		found := find(row, 1, distance.Anywhere)
		if len(found) == 0 {
			return fmt.Sprintf("no site can reach row %s: it has no distance to any that may be open%s", name(row), andMore(rows, "out of reach"))
		}
		if found[0].Distance > nearest.Distance {
			named, nearest = row, found[0]
		}
	}
	return fmt.Sprintf("no site can reach row %s: the nearest is %s away, and the radius is %s%s",
		name(named), number(nearest.Distance), number(m.Reach[sites[nearest.Place]]), andMore(rows, "out of reach"))
}

// tooLittle compares the most capacity that can be open with the load that is asked for.
func (m *Model) tooLittle(p mcp.Problem, allowed []int, load float64) []string {
	_, most := p.Sizes()
	fixed := sorted.Union(p.Fixed)
	free := sorted.Without(allowed, fixed)
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(m.Capacities[b], m.Capacities[a]) })
	sites, room := m.Open(slices.Concat(fixed, free[:min(most-len(fixed), len(free))])), exact.Compensated{}
	for _, site := range sites {
		room = room.Plus(m.room(site))
	}
	asked := "the rows' loads come to"
	if m.Target != nil {
		lightest := math.Inf(1) // the least load for each unit of weight
		for row, weight := range m.Weights {
			if weight > 0 {
				lightest = min(lightest, m.Loads[row]/weight)
			}
		}
		asked, load = "the target takes a load of at least", (p.Instance.TotalWeight()-m.mostLacking())*lightest
	}
	if !exact.Refutes(room.Value(), load) || math.IsInf(load, 0) {
		return nil
	}
	holds := fmt.Sprintf("%d sites hold", len(sites))
	if len(sites) == 1 {
		holds = "1 site holds"
	}
	return []string{fmt.Sprintf("there is too little capacity: %s %s, but %s at most %s", asked, number(load), holds, number(room.Value()))}
}

// TooLittleLoad says why no selection can give every open site its least load, if the rows' loads are too few in all or near one that must be open.
func (m *Model) TooLittleLoad(p mcp.Problem) []string {
	fewest, _ := p.Sizes()
	fixed := sorted.Union(p.Fixed)
	free, held := sorted.Without(sorted.All(m.Columns), sorted.Union(p.Forbidden, fixed)), m.Open(fixed)
	find, near, load, least := m.Finder(held), make([]float64, len(held)), 0.0, 0.0
	for row, own := range m.Loads {
		for _, found := range find(row, distance.Unordered, distance.Anywhere) {
			near[found.Place] += own
		}
		load += own
	}
	for k, site := range held {
		name := fmt.Sprintf("existing site %d", int(site)-m.Columns+1)
		if int(site) < m.Columns {
			name = "site " + strconv.Quote(p.Instance.ColumnName(int(site)))
		}
		if most := min(near[k], m.room(site)); most < m.leastLoad(site) {
			return []string{fmt.Sprintf("%s is open and has a least load of %s, but it can serve at most %s", name, number(m.Least[site]), number(most))}
		}
	}
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(m.Least[a], m.Least[b]) })
	sites := m.Open(slices.Concat(fixed, free[:min(max(fewest-len(fixed), 0), len(free))]))
	for _, site := range sites {
		least += m.leastLoad(site)
	}
	if least > load {
		return []string{fmt.Sprintf("there is too little load: the rows' come to %s, but the least loads of %d open sites to at least %s", number(load), len(sites), number(least))}
	}
	return nil
}

func andMore(rows []int, are string) string {
	if len(rows) == 1 {
		return ""
	}
	return fmt.Sprintf(" (%d rows in all are %s)", len(rows), are)
}

// number leaves out the digits that an allowance for rounding has added.
func number(v float64) string {
	const digits = 10
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // it has just been written
	return strconv.FormatFloat(v, 'f', -1, 64)
}
