package testkit

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// Plan is a small problem in a planner's terms: needs, existing columns, groups of rows, linear rules and a second objective.
// It is counted from its plain data alone.
type Plan struct {
	mcp.Problem
	Kind string

	columns, existing [][]int
	weights, costs    []float64 // the latter are nil unless they are charged
	needs             []int
	groups            []string
	rules             []plainRule
	backup            float64   // the weight of each row that is covered less than twice
	second            []float64 // to be as low as can be in sum; nil if there is none
	whole             bool      // every sum is exact
}

// plainRule keeps the sum of values, or their mean, from least to most. Its weight is 0 if it is hard.
type plainRule struct {
	values              []float64
	least, most, weight float64
	mean                bool
}

// DrawPlan returns one with up to so many columns, and awkward weights, costs and coefficients.
func DrawPlan(t *rapid.T, mostColumns int) Plan {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "plan"), 1))
	kind := AwkwardWeights[rng.IntN(len(AwkwardWeights))]
	rows, n := 1+rng.IntN(10), 2+rng.IntN(mostColumns-1)
	draw := func(count int) (values []float64) {
		for range count {
			values = append(values, kind.Draw(rng))
		}
		return values
	}
	p := Plan{Kind: kind.Name, weights: draw(rows), needs: slices.Repeat([]int{1}, rows)}
	multiple := rng.IntN(2) == 0
	for r := range rows {
		if p.groups = append(p.groups, string(rune('a'+rng.IntN(3)))); multiple {
			p.needs[r] = rng.IntN(4)
		}
		if rng.IntN(12) == 0 {
			p.weights[r] = 0
		}
	}
	for range n {
		p.columns = append(p.columns, rng.Perm(rows)[:rng.IntN(min(rows, 6)+1)])
	}
	for range rng.IntN(3) * rng.IntN(2) {
		p.existing = append(p.existing, rng.Perm(rows)[:rng.IntN(min(rows, 3)+1)])
	}
	var err error
	p.Instance, err = mcp.New(rows, p.columns, mcp.WithWeights(p.weights), mcp.WithNeeds(p.needs), mcp.WithExisting(p.existing), mcp.WithRowGroups(p.groups))
	require.NoError(t, err)
	p.drawQuestion(rng)
	if rng.IntN(2) == 0 || p.HasTarget() {
		if p.costs = draw(n); rng.IntN(2) == 0 {
			p.costs = slices.Repeat([]float64{1}, n)
		}
		p.Terms = append(p.Terms, mcp.ColumnCost(1, p.costs))
	}
	if rng.IntN(6) == 0 {
		p.backup = kind.Draw(rng)
		p.Terms = append(p.Terms, mcp.Backup(p.backup, p.Instance, 2))
	}
	for range rng.IntN(3) {
		p.drawRule(rng, draw(n))
	}
	p.whole = p.allWhole()
	return p
}

func (p *Plan) drawQuestion(rng *rand.Rand) {
	n, share := len(p.columns), func() float64 { return []float64{0.25, 0.5, 0.6, 0.9, 1}[rng.IntN(5)] }
	switch rng.IntN(6) {
	case 0:
		p.CoverAll = true
	case 1:
		p.Cover = share()
	case 2:
		p.Cover = share() / 2
		fallthrough
	case 3:
		p.CoverGroups = map[string]float64{}
		for range 3 {
			p.CoverGroups[p.groups[rng.IntN(len(p.groups))]] = share()
		}
	}
	if !p.HasTarget() || rng.IntN(3) == 0 {
		if p.Select = 1 + rng.IntN(n-1); rng.IntN(2) == 0 {
			p.Select, p.SelectMax = rng.IntN(p.Select+1), p.Select+1
		}
	}
	if order := rng.Perm(n); rng.IntN(3) == 0 {
		p.Fixed, p.Forbidden = order[:rng.IntN(2)], order[n-1:]
	}
}

func (p *Plan) drawRule(rng *rand.Rand, values []float64) {
	r := plainRule{values: values, least: math.Inf(-1), most: math.Inf(1), weight: []float64{0, 0, 1, 0.25}[rng.IntN(4)]}
	limit := func() float64 { return values[rng.IntN(len(values))] }
	kind, build := rng.IntN(3), mcp.Sum[float64]
	switch kind {
	case 0:
		for j := range values {
			values[j] *= float64(rng.IntN(3) - 1)
		}
		limit = func() float64 { return values[rng.IntN(len(values))] + values[rng.IntN(len(values))] }
	case 1:
		r.mean, build = true, mcp.Average
	default:
		for j := range values {
			values[j] = float64(rng.IntN(2))
		}
		r.mean, r.least, r.most = true, 0, 1
		limit = func() float64 { return []float64{0, 0.2, 0.25, 1.0 / 3, 0.5, 0.6, 1}[rng.IntN(7)] }
		build = func(name string, weight float64, values []float64, least, most float64) mcp.Term {
			return mcp.Share(name, weight, values, 1, least, most)
		}
	}
	a, b, sides := limit(), limit(), rng.IntN(5)
	if sides < 3 {
		r.most = max(a, b)
	}
	if sides > 1 {
		r.least = min(a, b)
	}
	term := build(fmt.Sprint("rule ", len(p.rules)), r.weight, values, r.least, r.most)
	if r.weight == 0 {
		term = mcp.Require(term)
	}
	p.rules, p.Terms = append(p.rules, r), append(p.Terms, term)
}

func (p *Plan) allWhole() bool {
	numbers := slices.Concat(p.weights, p.costs, []float64{p.backup})
	for _, r := range p.rules {
		numbers = append(append(numbers, r.values...), r.least, r.most, r.weight)
	}
	return !slices.ContainsFunc(numbers, func(v float64) bool { return v != math.Trunc(v) || math.Abs(v) > 1e13 && !math.IsInf(v, 0) })
}

// DrawSecond gives the plan a second objective, in one of the ways to write one.
func (p *Plan) DrawSecond(t *rapid.T) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "second"), 2))
	gains := make([]float64, len(p.columns))
	for j := range gains {
		p.second = append(p.second, float64(rng.IntN(9))/4)
		gains[j] = 1 - p.second[j]
	}
	sum := mcp.ColumnCost([]float64{0, 1, 1e9}[rng.IntN(3)], p.second)
	if p.Then = []mcp.Term{sum, mcp.Func("sum", 0, sum.Value), nil}[rng.IntN(3)]; p.Then == nil {
		for j := range gains {
			p.second[j] = -gains[j]
		}
		p.Then = mcp.Reward("gain", 0, gains)
	}
}

// Count is a selection counted from the plain data.
type Count struct {
	Columns                  []int
	Cost, Uncovered, Lacking float64
	Second                   float64 // differs from the second objective by a constant
	Error                    float64 // the most by which the library's cost may differ
	Kept, Broken             bool    // the rules, beyond doubt. Within rounding of a limit, it is neither
}

// Covers counts the columns on each row, with the existing ones.
func (p Plan) Covers(chosen []int) []int {
	covers, lists := make([]int, len(p.weights)), slices.Clone(p.existing)
	for _, j := range chosen {
		lists = append(lists, p.columns[j])
	}
	for _, r := range slices.Concat(lists...) {
		covers[r]++
	}
	return covers
}

// Count counts a selection.
func (p Plan) Count(chosen []int) Count {
	c := Count{Columns: chosen, Kept: true}
	limit := func(over, doubt float64) { c.Kept, c.Broken = c.Kept && over <= -doubt, c.Broken || over > doubt }
	most := p.Covers(slices.DeleteFunc(sorted.All(len(p.columns)), func(j int) bool { return slices.Contains(p.Forbidden, j) }))
	lacking, asked := map[string]float64{}, map[string]float64{}
	for r, covers := range p.Covers(chosen) {
		for _, group := range []string{"", p.groups[r]} {
			lacking[group] += p.weights[r] * float64(max(p.needs[r]-covers, 0))
			asked[group] += p.weights[r] * float64(p.needs[r])
		}
		if covers == 0 {
			c.Uncovered += p.weights[r]
		}
		if covers < 2 {
			c.Cost += p.backup
		}
		if p.CoverAll {
			limit(float64(min(p.needs[r], most[r])-covers), 0)
		}
	}
	shares := map[string]float64{"": p.Cover}
	maps.Copy(shares, p.CoverGroups)
	for group, share := range shares {
		if share > 0 && lacking[group] > 0 {
			limit(lacking[group]-(1-share)*asked[group], 2e-12*asked[group]*math.Ceil(1-share))
		}
	}
	if c.Lacking = lacking[""]; !p.HasTarget() {
		c.Cost += c.Lacking
	}
	c.Cost, c.Second = c.Cost+sumAt(p.costs, chosen), sumAt(p.second, chosen)
	for _, r := range p.rules {
		over, doubt := r.over(chosen)
		if r.weight == 0 {
			limit(over, doubt)
		}
		c.Cost, c.Error = c.Cost+r.weight*max(over, 0), c.Error+r.weight*doubt
	}
	if !p.whole {
		c.Error += 1e-13 * c.Cost
	}
	return c
}

func sumAt(values []float64, chosen []int) (sum float64) {
	for k := 0; values != nil && k < len(chosen); k++ {
		sum += values[chosen[k]]
	}
	return sum
}

// over returns by how much a selection is outside the limits, below 0 if it is inside, and how much of that may be rounding.
func (r plainRule) over(chosen []int) (over, doubt float64) {
	over = math.Inf(-1)
	for sign, limit := range map[float64]float64{1: r.most, -1: r.least} {
		if math.IsInf(limit, 0) {
			continue
		}
		if r.mean {
			limit *= float64(len(chosen))
		}
		size, whole := math.Abs(limit), limit == math.Trunc(limit)
		for _, j := range chosen {
			size, whole = size+math.Abs(r.values[j]), whole && r.values[j] == math.Trunc(r.values[j])
		}
		if over = max(over, sign*(sumAt(r.values, chosen)-limit)); !whole || size > 1e15 {
			doubt = max(doubt, 2e-12*size)
		}
	}
	return over, doubt
}

// Counts returns every selection that has an allowed size, and heeds the fixed and forbidden columns.
func (p Plan) Counts() (all []Count) {
	for chosen := range (Case{Problem: p.Problem, Columns: p.columns}).Selections {
		all = append(all, p.Count(chosen))
	}
	return all
}
