package location

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// covering asks for a worst distance: every row is to be covered within the limit. Where all the rows' lists
// would be too long together, it has only the farthest row of each site in each answer so far.
type covering struct {
	*run
	sites  []int32
	find   distance.Finder
	reach  float64
	active []int32
	whole  bool              // that is every row
	lists  [][]distance.Near // by active row: the sites within reach
}

func (c *covering) lowest(ctx context.Context) (level float64) {
	c.sites = c.allowed()
	c.find, c.reach = c.counting(c.sites), -1
	for row := 0; row < c.rows() && ctx.Err() == nil; row++ {
		if found := c.find(row, 1, distance.Anywhere); len(found) > 0 && (c.needs(row) || c.CountsUnserved) {
			level = max(level, found[0].Distance)
		}
	}
	return level
}

// fits reports whether there is room for all the rows' lists, as far as some reach.
func (c *covering) fits(reach float64) bool {
	order, _ := distance.Orders(c.ToSites)
	sample, _ := stratify(order, probes, nil)
	length := 1
	for _, row := range sample {
		length += len(c.find(int(row), distance.Unordered, reach))
	}
	return length*len(order) <= c.MostEntries*len(sample)
}

// even spreads the sites evenly where questions are slow, and would mend one place at a time: under capacities, or with too many rows.
// It solves for the sum of a high power of the distances, which any move changes, at the same size and under the same rules.
func (c *covering) even(ctx context.Context) error {
	m, p := *c.Model, c.hardRules()
	if m.worst = c.best.level; m.worst == 0 || c.Target != nil || len(c.best.Columns) == 0 || c.Capacities == nil && c.fits(m.worst) {
		return nil
	}
	m.Counted, m.Own, m.MovePrice = nil, nil, 0
	m.Objective, m.Weights = Total, slices.Repeat([]float64{1}, c.rows())
	p.Select, p.SelectMax, p.CoverAll, p.CoverGroups = len(c.best.Columns), 0, false, map[string]float64{"": 0}
	p.Terms = append(p.Terms, m.Terms(ctx, "", "")...)
	q := inner{Problem: p, Start: c.best.Columns, Enough: math.Inf(-1), Hopeless: math.Inf(1)}
	q.Share, q.Least = firstLevelShare, evenWork*time.Duration(c.rows())
	columns := c.host.solve(ctx, q).Best.Columns
	if columns == nil {
		return nil
	}
	f, err := c.recount(ctx, columns)
	c.keep(f, stepLevels)
	return err
}

// list makes the lists reach as far as a limit, and no farther than is of use.
func (c *covering) list(ctx context.Context, limit float64) {
	reach := max(limit, min(costToBeat(c.best.Score)/c.weight, distance.Anywhere))
	if c.active == nil {
		if c.active, c.whole = []int32{}, c.fits(reach); c.whole {
			order, _ := distance.Orders(c.ToSites)
			c.active = slices.DeleteFunc(slices.Clone(order), func(row int32) bool { return !c.needs(int(row)) })
		}
		c.learn(ctx, c.best, -1)
	}
	if limit > c.reach {
		c.reach, c.lists = reach, nil
	}
	for len(c.lists) < len(c.active) && ctx.Err() == nil {
		c.lists = append(c.lists, slices.Clone(c.find(int(c.active[len(c.lists)]), distance.Any, min(reach, c.reach))))
	}
	c.reach = min(reach, c.reach)
}

func (c *covering) ask(ctx context.Context, limit float64) (question, error) {
	if c.Target != nil { // which rows are to be served is part of the question
		q := question{Problem: c.others, next: math.Nextafter(limit, math.Inf(1))}
		q.Terms = slices.Concat(q.Terms, c.servedWithin(ctx, limit))
		return q, nil
	}
	c.list(ctx, limit)
	q, columns, rows := question{next: math.Inf(1)}, make([][]int, c.Columns), 0
	if c.reach < distance.Anywhere {
		q.next = math.Nextafter(c.reach, math.Inf(1))
	}
	for _, list := range c.lists {
		within, _ := slices.BinarySearchFunc(list, math.Nextafter(limit, math.Inf(1)), func(n distance.Near, d float64) int { return cmp.Compare(n.Distance, d) })
		if q.barred = q.barred || within == 0; within < len(list) {
			q.next = min(q.next, list[within].Distance)
		}
		if !c.assigns() && !slices.ContainsFunc(list[:within], func(n distance.Near) bool { return int(c.sites[n.Place]) >= c.Columns }) {
			for _, near := range list[:within] {
				columns[c.sites[near.Place]] = append(columns[c.sites[near.Place]], rows)
			}
			rows++
		}
	}
	if ctx.Err() != nil {
		return q, ctx.Err()
	}
	if q.Problem = c.others; c.assigns() {
		if !c.whole { // the other rows may have a distance in between
			q.next = math.Nextafter(limit, math.Inf(1))
		}
		q.Terms = slices.Concat(q.Terms, c.servedWithin(ctx, limit))
		return q, nil
	}
	inst, err := mcp.New(rows, columns)
	if err != nil {
		return q, err
	}
	q.Instance, q.CoverGroups, q.Terms = inst, nil, detached(q.Terms, inst)
	q.covers = !slices.ContainsFunc(q.Terms, func(t mcp.Term) bool { return t.Weight() > 0 })
	q.Select, q.SelectMax, q.CoverAll = c.least, c.most, !q.covers
	return q, nil
}

// assigns reports whether more depends on the assignment than how far each row is from its nearest site.
func (m *Model) assigns() bool { return m.Capacities != nil || m.Own != nil }

// servedWithin returns the model's rule at a limit on the worst distance, and its cost but for that.
func (r *run) servedWithin(ctx context.Context, limit float64) []mcp.Term {
	m := r.limited(limit)
	terms := m.Terms(ctx, "assignment", "service")
	if m.hasCost() {
		terms[0] = form.Of(terms[0]).Weighted(r.weight)
	}
	return terms
}

func (c *covering) learn(_ context.Context, f *found, limit float64) bool {
	if c.whole || c.assigns() && limit >= 0 || c.Target != nil {
		return false
	}
	farthest, served, before := map[int32]Part{}, make([]bool, c.rows()), len(c.active)
	for _, p := range f.parts {
		if served[p.Row] = true; p.Distance > limit && p.Distance >= farthest[p.Site].Distance {
			farthest[p.Site] = p
		}
	}
	for _, p := range f.parts {
		if p.Distance > limit && farthest[p.Site] == p {
			c.active = append(c.active, p.Row)
		}
	}
	for row, is := range served {
		if !is && c.needs(row) && len(c.active)-before <= len(f.Columns) {
			c.active = append(c.active, int32(row))
		}
	}
	return len(c.active) > before
}

// detached returns some terms as they are to be on another instance with the same columns. One that is tied to the rows of its own is hidden.
func detached(terms []mcp.Term, inst *mcp.Instance) []mcp.Term {
	terms = slices.Clone(terms)
	for k, given := range terms {
		if v, checks := form.Of(given).Inner.(mcp.Validator); checks && v.Validate(inst) != nil {
			terms[k] = form.Of(given).Detached()
		}
	}
	return terms
}
