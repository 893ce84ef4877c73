package siting

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting/internal/location"
)

// posed is a problem as the engine has it. Its Instance is never nil.
type posed struct {
	Problem
	model   *location.Model // who may serve whom, and what that costs
	nearest *location.Model // the total distance, with no radius or capacity; nil if there are no distances
	places  []int           // of each of Terms among those that were given, of which the model has the others
	listed  bool            // the Instance says who may serve whom; if not, any site may that has a distance

	// hurries says that the set-up may be cut short. The Instance is then unlisted, if it was to have the rows within the radius;
	// or the Diameter is rough.
	hurries, unlisted, rough bool

	described sync.Map // by size: the description of a curve's best solution so far
	late      int      // the rows that have been described after the deadline
}

// assigns reports whether the engine counts the rows.
func (p *posed) assigns() bool { return p.Problem.assigns() || p.unlisted || p.model.Own != nil }

func pose(ctx context.Context, given Problem, halt context.CancelCauseFunc, hurries bool) (*posed, error) {
	if err := given.validate(); err != nil {
		return nil, err
	}
	p, set := &posed{Problem: given, hurries: hurries}, distance.Set{}
	if p.Distances != nil {
		set = distance.Set{ToSites: guarded(p.Distances.set.ToSites, halt), Between: p.Distances.set.Between}
	}
	if _, sites := p.size(); p.Between != nil {
		set.Between = guarded(p.Between.set.ToSites, halt)
	} else if set.Between == nil && p.Objective == Spacing && p.Distances.instance == nil && p.Distances.square(sites) {
		set.Between = set.ToSites
	}
	most := cmp.Or(p.mostEntries, location.DefaultEntries)
	m := &location.Model{Set: set, Capacities: p.Capacities, Least: p.LeastLoads, MovePrice: p.MoveCost, MovesWeigh: p.MoveCost > 0, Loads: p.Loads, Split: p.SplitRows, MostEntries: most, Known: &location.Assignments{}}
	for _, radius := range p.radii() {
		m.Reach = append(m.Reach, radius+set.ToSites.Slack(radius))
	}
	p.model, p.listed = m, p.radii() != nil || p.Objective == Coverage && p.Fade == nil
	if err := p.setInstance(ctx); err != nil {
		return nil, err
	}
	if err := p.takeTerms(halt); err != nil {
		return nil, err
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	m.Columns, m.Weights = p.Instance.Columns(), matrix.Of(p.Instance).Weights()
	p.setLoads()
	if p.measured() {
		p.nearest = &location.Model{Set: set, Objective: location.Total, Columns: m.Columns, Weights: m.Weights, MostEntries: most, Known: &location.Assignments{}}
	}
	if p.ThenDistance && m.Capacities != nil {
		m.Beyond = p.nearest
	}
	if p.listed && p.radii() == nil && p.Existing == 0 {
		m.ToSites = covers(set.ToSites, p.Instance)
	}
	p.setHomes()
	if err := p.setObjective(ctx, halt); err != nil {
		return nil, err
	}
	return p, faultOr(ctx, nil)
}

// Covering returns the instance that a solve uses: one in which a site covers the rows within its radius. A term that is
// tied to the rows, as mcp.Overlap is, must be made for that; then set it as the Instance.
func (p Problem) Covering(ctx context.Context) (*mcp.Instance, error) {
	ctx, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	p.Problem = mcp.Problem{Instance: p.Instance}
	posed, err := pose(ctx, p, halt, false)
	if err != nil {
		return nil, faultOr(ctx, err)
	}
	return posed.Instance, nil
}

// setInstance makes the instance agree with the radii. With none it has no entries, and every row is taken as covered.
func (p *posed) setInstance(ctx context.Context) error {
	rows, sites := p.size()
	given, columns := p.Instance, sites-p.Existing
	if p.listed && (p.radii() == nil || given != nil && given == p.Distances.instance && slices.Equal(p.radii(), p.Distances.radii)) {
		return nil
	}
	if given == nil {
		var err error
		if given, err = mcp.New(rows, make([][]int, columns), mcp.WithWeights(p.Weights)); err != nil {
			return err
		}
	}
	lists, existing, entries := make([][]int32, columns), slices.Repeat([]int32{1}, rows), 0
	if p.listed {
		find := p.model.Finder(distance.All(sites))
		optional := len(p.CoverGroups) == 0 && !matrix.Of(given).Multiple() // the engine can do without the lists, but for these
		for row := 0; row < rows; row++ {
			if ctx.Err() != nil && !p.hurries {
				return ctx.Err()
			} else if p.unlisted = ctx.Err() != nil && optional && entries+row > fewEntries; p.unlisted && p.Instance != nil {
				return nil
			} else if p.unlisted {
				lists, existing = make([][]int32, columns), slices.Repeat([]int32{1}, rows)
				break
			}
			existing[row] = 0
			for _, near := range find(row, distance.Unordered, distance.Anywhere) {
				if entries++; int(near.Place) < columns {
					lists[near.Place] = append(lists[near.Place], int32(row))
				} else {
					existing[row]++
				}
			}
			if entries > mostNonZeros {
				return fault.Invalid("more than %d pairs are within the radius; is that in the right unit?", mostNonZeros)
			}
		}
	}
	old := matrix.Of(given)
	var b matrix.Builder
	same, needs := true, make([]int32, rows)
	for j, list := range lists {
		b.Add(list)
		same = same && slices.Equal(list, old.Column(j))
	}
	for row := range needs {
		needs[row], same = old.Need(row), same && old.Existing(row) == existing[row]
	}
	if p.Instance = given; same {
		return nil
	}
	m, err := b.Build(context.WithoutCancel(ctx), old.Weights())
	if err != nil {
		return err
	}
	m.SetNames(old.Names())
	m.SetNeeds(needs, existing)
	if names, _ := old.RowGroups(); names != nil {
		groups := make([]string, rows)
		for row := range groups {
			groups[row] = given.RowGroup(row)
		}
		m.SetRowGroups(groups)
	}
	p.Instance = matrix.Hold(new(mcp.Instance), m)
	return nil
}

// mostNonZeros is what package mcpio allows by default.
const mostNonZeros = 100_000_000

// fewEntries are listed however late it is.
const fewEntries = 100_000

// setLoads gives the model capacities if the assignment is part of the answer. Those that were not given never bind.
func (p *posed) setLoads() {
	m := p.model
	leavesOut := p.byShare() && p.radii() == nil && (p.Objective == TotalDistance || p.Objective == WorstDistance && m.Own != nil)
	if !p.limitsLoads() && !leavesOut {
		return
	}
	if m.Loads == nil {
		m.Loads = m.Weights
	}
	if _, sites := p.size(); m.Capacities == nil {
		all := 0.0
		for _, load := range slices.Concat(m.Loads, m.Least) {
			all += load
		}
		m.Capacities = append([]float64{}, slices.Repeat([]float64{2 * all}, sites)...)
	}
	_, size := p.Sizes()
	m.ChooseDivision(size)
}

// setHomes gives it the Previous assignment.
func (p *posed) setHomes() {
	m := p.model
	if p.Previous != nil {
		m.Homes = make([][]location.Home, len(m.Weights))
	}
	for _, share := range p.Previous {
		home := location.Home{Site: location.Gone, Share: share.Share, Distance: math.Inf(1)}
		if share.Site != Nowhere {
			home.Site, home.Distance = int32(share.Site), m.ToSites.At(share.Row, share.Site)
		}
		m.AddHome(share.Row, home)
	}
}

// setObjective gives the model its cost and its rule.
func (p *posed) setObjective(ctx context.Context, halt context.CancelCauseFunc) error {
	m, rows := p.model, p.Instance.Rows()
	m.Objective = map[Objective]location.Objective{TotalDistance: location.Total, WorstDistance: location.Worst, Spacing: location.Spacing}[p.Objective]
	if p.Fade != nil {
		m.Fade = guardedFade(p.Fade, p.farthest(), halt)
	}
	switch {
	case p.Objective == Spacing && m.Between == nil:
		return fault.Invalid("spacing needs the distances between the sites: give the sites coordinates, or a table in which every site is a row too")
	case p.Objective == Spacing:
		_, sites := p.size()
		var exact bool
		m.Diameter, exact = distance.Diameter(m.Between, func() bool { return ctx.Err() == nil || sites*sites <= fewEntries })
		p.rough = !exact
	}
	switch {
	case !p.assigns(), p.Objective == Spacing && m.Reach == nil && m.Capacities == nil && !p.HasTarget():
	case p.CoverAll && p.Fade != nil:
		m.NeedBestCover(p.Forbidden)
	case p.CoverAll:
		m.Needed = m.Reached(p.Forbidden)
	case p.byShare():
		m.Target = target.New(matrix.Of(p.Instance), p.Cover, false, p.CoverGroups, nil)
		m.Shares = mcp.Problem{Cover: p.Cover, CoverGroups: p.CoverGroups}
		if m.CountsUnserved = p.radii() != nil && (p.Objective == TotalDistance || p.Objective == WorstDistance); m.CountsUnserved {
			m.Floor = p.farthest()
		}
	case p.Objective != Coverage:
		m.Needed = append([]bool{}, slices.Repeat([]bool{true}, rows)...)
	default:
		m.CostsLack = true
	}
	return nil
}

// farthest returns the greatest radius or, if there is none, the first row's greatest distance.
func (p *posed) farthest() (greatest float64) {
	for _, radius := range p.radii() {
		greatest = max(greatest, radius)
	}
	if rows, sites := p.size(); p.radii() == nil && rows > 0 {
		for _, near := range p.model.ToSites.Among(distance.All(sites))(0, distance.Unordered, distance.Anywhere) {
			greatest = max(greatest, near.Distance)
		}
	}
	return greatest
}

// The names of the terms that a result has for MoveCost and LeastLoads.
const movesName, leastLoadsName = "moves", "least loads"

// breaksTies reports whether the moves are the second objective. Where the cost is a sum of distances or has a price on the
// assignment, two sets of sites hardly ever tie.
func (p *posed) breaksTies() bool {
	return p.Previous != nil && p.Then == nil && !p.ThenDistance && p.Objective != TotalDistance && p.MoveCost == 0 &&
		!slices.ContainsFunc(p.model.Own, func(t location.Term) bool { return t.Weight() > 0 })
}

// withTerms returns the problem that package hybrid is given. The model's terms come after the user's, and cut their work short once ctx ends.
func (p *posed) withTerms(ctx context.Context) mcp.Problem {
	q := p.Problem.Problem
	switch m := p.model; {
	case m.Beyond != nil:
		q.Then = m.TieTerm(ctx, "least distance")
	case p.ThenDistance:
		q.Then = p.nearest.Terms(ctx, "least distance", "")[0]
	case p.breaksTies():
		q.Then = m.TieTerm(ctx, movesName)
	}
	if !p.assigns() {
		return q
	}
	cost, rules := cmp.Or(string(p.Objective), "uncovered"), []string(nil)
	if p.HasTarget() {
		rules = append(rules, "the target")
	} else if p.model.Needed != nil {
		rules = append(rules, "every row served")
	}
	if p.LeastLoads != nil {
		rules = append(rules, leastLoadsName)
	}
	for _, own := range p.model.Own {
		if own.Hard {
			rules = append(rules, own.Name())
		}
	}
	if _, most := q.Sizes(); most == 0 { // beside a target, a Select of 0 would mean any size
		q.Forbidden = sorted.All(q.Instance.Columns())
	}
	q.Terms = slices.Concat(q.Terms, p.model.Terms(ctx, cost, strings.Join(rules, " and ")))
	q.Cover, q.CoverAll, q.CoverGroups = 0, false, map[string]float64{"": 0} // the rows are the model's to count
	return q
}

// closingAllowed is a part of what a solve may overrun its limit by.
const closingAllowed = 30 * time.Millisecond

// underCapacities is how many times longer a row takes to describe there.
const underCapacities = 6

// closingTime returns about how long it takes to describe some answers, beyond what a time limit allows for. Under capacities
// it has a share of the limit in which to shorten their assignments.
func (p *posed) closingTime(answers int, limit time.Duration) time.Duration {
	const perRow, shortening, parts = 800 * time.Nanosecond, 200, 10
	if p.assigns() && !p.ThenDistance { // a curve's are described on the way
		answers = 1
	}
	closing := time.Duration(answers) * time.Duration(p.Instance.Rows()) * perRow
	if m := p.model; m.Capacities != nil && (p.measured() && p.Objective != TotalDistance || m.Homes != nil || m.Own != nil) {
		closing = max(closing*underCapacities, min(closing*shortening, limit/parts))
	} else if m.Capacities != nil {
		closing *= underCapacities
	}
	if answers > 1 {
		closing = min(closing, limit/2)
	}
	return max(closing-closingAllowed, 0)
}
