package localsearch

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/region"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/mcp"
)

// state is the selection that the fast searches share. Each movable column sits in a slot, and each
// row knows its owner: the slot that alone covers it. A move adds a column, drops one, or swaps the
// one in a slot, in time that depends only on their lengths. It lists the rows that changed owner,
// from which a search keeps tables of its own.
//
// Weights and costs are whole numbers of units, so no sum drifts. They only guide the search:
// what it finds is counted again from the true ones.
type state struct {
	run *searcher
	m   *matrix.Matrix
	rng *rand.Rand

	rows    []row
	slots   []int32 // by owner: the column in it, or none
	spare   []int32 // the slots that hold none
	slotOf  []int32 // by column: its slot, or free, or held
	loss    []int64 // by owner: the weight of its rows
	changes []change
	// filled slots hold a column. From least to most of them may, and any search may keep to the number that it is given.
	filled, least, most int

	unit     float64
	typical  float64 // a typical change of the uncovered weight: the mean row weight × √(mean column length)
	ceiling  float64 // no row or column counts for more
	costs    []int32 // by column; nil if there are none
	paid     int64   // the costs of the chosen columns
	goal     *goal   // nil if there is no target
	demand   *demand // nil if each row needs one column, and no group of them has a target
	fetched  int32   // keeps the compiler from dropping the loads in fetch
	netGains []int32 // the running search's table of gains less costs, if it has one

	// While ClippedAnnealing runs, unclipped has the true weights, of which the uncovered rows lack withheld.
	unclipped []int32
	withheld  int64

	terms *terms // nil if every term is a cost on columns
	score mcp.Score
	record
}

type row struct {
	count, slots int32 // how many columns cover it, and the exclusive or of their slots
	owner        int32
	weight       int32
}

type change struct{ row, from, to int32 }

const (
	// The owners of rows that are covered by no column, and by several or a fixed one. Slots follow.
	nobody, shared, firstSlot = 0, 1, 2
	// What a column is when it is in no slot: free to be chosen, or fixed or forbidden.
	free, held = 0, 1
	// none is no column.
	none = region.None
	// mostUnits is the most that one column weighs or costs, which leaves an int32 room for sums.
	mostUnits = 1 << 28
)

// load brings the Run's state to the Evaluator's selection. It reports false if the slice is over first.
func (r *searcher) load() bool {
	if r.Over || r.Stopped() {
		return false
	}
	// A row that outweighs the whole cost must be covered in any case, and would leave too few
	// units for the others.
	const outgrown = 1024
	ceiling := math.Inf(1)
	if r.Best.Violation == 0 && r.Best.Cost > 0 {
		ceiling = 4 * r.Best.Cost
	}
	if r.state == nil || r.state.coarseness() > outgrown*ceiling {
		r.state, r.Learnt = newState(r, ceiling), worker.Learnt{}
	}
	s := r.state
	r.Learnt.Unit = s.unit
	var out, in []int
	s.spare, s.netGains = s.spare[:0], nil
	for slot := int32(firstSlot); int(slot) < len(s.slots); slot++ {
		if j := s.slots[slot]; j == none {
			s.spare = append(s.spare, slot)
		} else if !r.Eval.CanRemove(int(j)) {
			s.drop(slot)
			out = append(out, int(j))
		}
	}
	for _, j := range r.Eval.Movable() {
		if s.slotOf[j] == free && !r.Stopped() {
			s.add(int32(j))
			in = append(in, j)
		}
	}
	if r.Stopped() {
		r.state, r.Learnt.Unit = nil, 0
		return false
	}
	if s.terms != nil {
		s.terms.exchange(out, in, r.Eval.Chosen())
	}
	s.compact()
	s.rescore()
	if s.forget(); s.goal != nil {
		s.beginRate()
	}
	if s.terms != nil {
		s.terms.fit(len(s.slots))
		s.terms.aim(s.rng, s.typical)
		s.terms.reweighed()
	}
	return true
}

// coarseness returns about the greatest cost that the units were chosen for.
func (s *state) coarseness() float64 {
	if s.goal != nil {
		return s.goal.priceUnit * mostUnits
	}
	return min(s.ceiling, s.unit*mostUnits)
}

// makeRoom adds some empty slots, if the size is a range. A swap can then add a column, as it can drop one.
func (s *state) makeRoom() {
	for slots := min(s.filled+4+s.filled/8, s.most); s.size() < slots; {
		s.slots, s.loss = append(s.slots, none), append(s.loss, 0)
	}
	if s.grow(len(s.slots)); s.terms != nil {
		s.terms.fit(len(s.slots))
	}
}

func newState(run *searcher, ceiling float64) *state {
	e := run.Eval
	p := run.Problem
	m := matrix.Of(p.Instance)
	var g *goal
	if t := target.New(m, p.Cover, p.CoverAll, p.CoverGroups, p.Forbidden); t != nil {
		g = &goal{Goal: t.Goal()}
		m = g.Matrix
	} else {
		m = m.Remaining()
	}
	least, most := p.Sizes()
	fixed := len(e.Chosen()) - len(e.Movable())
	s := &state{
		goal: g, least: max(least-fixed, 0), most: most - fixed,
		run: run, m: m, rng: run.Rand, ceiling: ceiling, terms: newTerms(p, e),
		rows: make([]row, m.Rows()), slotOf: make([]int32, m.Columns()),
		slots: []int32{none, none}, loss: make([]int64, firstSlot),
		changes: make([]change, 0, 2*m.Longest()),
	}
	for _, j := range slices.Concat(p.Fixed, p.Forbidden) {
		s.slotOf[j] = held
	}
	for _, j := range p.Fixed {
		for _, r := range m.Column(j) {
			s.rows[r] = row{count: 2, owner: shared}
		}
	}
	if s.setUnits(); m.HasNeeds() || g != nil && g.Groups != nil {
		s.setDemand(sorted.Union(p.Fixed))
	}
	if s.terms != nil {
		run.Followed = s.terms.set
		for k, g := range s.terms.tracked {
			s.terms.tracked[k].spending = s.spendingOf(form.Of(p.Terms[g.place]))
		}
	}
	return s
}

// setUnits picks the finest unit that fits, and converts the weights and costs. It is a power of
// two, so that whole weights stay exact.
func (s *state) setUnits() {
	weights, most := s.m.Weights(), 0.0
	costs, err := form.Costs(s.run.Ctx, form.Where(s.run.Problem.Terms, (*form.Term).Additive), s.m.Columns(), s.isFree)
	s.run.Fail(err)
	ceiling := s.ceiling
	if s.goal != nil { // the weights are not on the scale of the cost
		ceiling = math.Inf(1)
	}
	for k := 0; k < len(costs) && s.goal == nil; k++ {
		most = max(most, min(costs[k], ceiling))
	}
	if s.m.Uniform() && len(weights) > 0 {
		most = max(most, float64(s.m.Longest())*min(weights[0], ceiling))
	}
	for j := 0; j < s.m.Columns() && !s.m.Uniform() && !s.run.Stopped(); j++ {
		sum := 0.0
		for _, r := range s.m.Column(j) {
			sum += weights[r]
		}
		most = max(most, min(sum, float64(len(s.m.Column(j))+1)*ceiling))
	}
	_, exponent := math.Frexp(most / mostUnits)
	s.unit = max(math.Ldexp(1, exponent), math.SmallestNonzeroFloat64)
	units := func(v float64) int32 { return int32(math.Ceil(min(v, ceiling, most) / s.unit)) }
	var total, rows float64
	for r, w := range weights {
		row := &s.rows[r]
		if len(s.m.Row(r)) > 0 {
			row.weight = units(w)
		}
		s.loss[row.owner] += int64(row.weight)
		total, rows = total+float64(row.weight), rows+float64(simd.One(row.weight > 0))
	}
	s.typical = cmp.Or(total*s.unit/max(rows, 1)*math.Sqrt(float64(s.m.NonZeros())/float64(s.m.Columns())), 1)
	if s.goal != nil {
		s.setPrices(costs)
		return
	}
	for _, v := range costs {
		s.costs = append(s.costs, units(v))
	}
}

func (s *state) isFree(column int) bool { return s.slotOf[column] == free }

// size returns how many slots there are.
func (s *state) size() int { return len(s.slots) - firstSlot }

func (s *state) column(j int32) []int32 {
	if j == none {
		return nil
	}
	return s.m.Column(int(j))
}

// fetch touches some columns that are about to be read. Each is likely to miss the cache, and in so short a loop the loads overlap.
func (s *state) fetch(columns []int32) {
	var sum int32
	for _, j := range columns {
		if rows := s.m.Column(int(j)); len(rows) > 0 {
			sum += rows[0] + rows[len(rows)-1]
		}
	}
	s.fetched = sum
}

func (s *state) cost(j int32) int64 {
	if s.costs == nil || j == none {
		return 0
	}
	return int64(s.costs[j])
}

// add puts a free column in a spare slot, or in a new one.
func (s *state) add(j int32) {
	if len(s.spare) == 0 {
		s.spare = append(s.spare, int32(len(s.slots)))
		s.slots, s.loss = append(s.slots, none), append(s.loss, 0)
		s.grow(len(s.slots))
	}
	slot := s.spare[len(s.spare)-1]
	s.spare = s.spare[:len(s.spare)-1]
	s.swap(slot, j)
}

// compact does away with the spare slots, so that a search which only swaps meets none.
func (s *state) compact() {
	for len(s.spare) > 0 {
		last := int32(len(s.slots) - 1)
		j := s.slots[last]
		if j != none {
			s.swap(last, none)
			s.add(j)
		} else {
			s.spare = slices.DeleteFunc(s.spare, func(slot int32) bool { return slot == last })
		}
		s.mark()
		s.slots, s.loss = s.slots[:last], s.loss[:last]
	}
}

// drop empties a slot.
func (s *state) drop(slot int32) {
	s.swap(slot, none)
	s.spare = append(s.spare, slot)
}

// swap puts a column in place of the one in a slot. A row in both keeps its owner.
func (s *state) swap(slot, in int32) {
	out, rows := s.slots[slot], s.rows
	leaving, coming := s.column(out), s.column(in)
	if out != none {
		s.slotOf[out] = free
	}
	if in != none {
		s.slotOf[in] = slot
	}
	s.slots[slot], s.paid = in, s.paid+s.cost(in)-s.cost(out)
	if s.filled += simd.One(in != none) - simd.One(out != none); s.goal != nil {
		s.goal.spent += s.goal.price(in) - s.goal.price(out)
	}
	if s.touch(slot); s.demand != nil {
		s.recount(leaving, coming)
		return
	}
	for _, r := range coming {
		row := &rows[r]
		row.count, row.slots = row.count+1, row.slots^slot
	}
	changes, n := s.changes[:len(leaving)+len(coming)], 0
	for _, r := range leaving {
		row := &rows[r]
		row.count, row.slots = row.count-1, row.slots^slot
		n += row.settle(r, &changes[n])
	}
	for _, r := range coming {
		n += rows[r].settle(r, &changes[n])
	}
	s.changes = changes[:n]
	for _, c := range s.changes {
		weight := int64(rows[c.row].weight)
		s.loss[c.from] -= weight
		s.loss[c.to] += weight
	}
	for k := 0; s.unclipped != nil && k < n; k++ {
		c := changes[k]
		s.withheld += int64(s.unclipped[c.row]-rows[c.row].weight) * int64(simd.One(c.to == nobody)-simd.One(c.from == nobody))
	}
	s.run.Work += 3 * len(changes)
}

// settle brings a row's owner up to date, and returns 1 if c is a change. Whether it is cannot be
// predicted, so there is no branch on it.
func (w *row) settle(r int32, c *change) int {
	owner, slots := min(w.count, shared), w.slots
	if w.count == 1 {
		owner = slots
	}
	*c, w.owner = change{r, w.owner, owner}, owner
	return simd.One(c.from != owner)
}

// rescore brings the score up to date. The terms must hold the selection.
func (s *state) rescore() {
	before := s.score
	if s.score = (mcp.Score{}); s.terms != nil {
		s.score = s.terms.rescore()
	}
	if g := s.goal; g != nil {
		s.score.Cost += float64(g.spent) * g.priceUnit
		s.score.Violation += float64(s.shortfall()) * s.unit
	} else {
		s.score.Cost += float64(s.uncovered()+s.paid) * s.unit
	}
	if s.terms != nil && s.score != before {
		s.terms.idle = 0
	}
}

// moveTerms tells the terms, if there are any, of a column that comes or goes.
func (s *state) moveTerms(column int32, add bool) {
	if s.terms != nil && column != none {
		s.terms.set.Move(int(column), add)
	}
}

// commit makes a swap for good. A trial has already made it in the terms.
func (s *state) commit(slot, in int32) {
	s.swap(slot, in)
	s.rescore()
	s.consider()
}

func pick(rng *rand.Rand, list []int32) int32 { return list[rng.IntN(len(list))] }

// window returns a run of at most most places out of n. Each place is about as likely to be in it.
func window(rng *rand.Rand, n, most int) (first, count int) {
	if n <= most {
		return 0, n
	}
	return min(max(rng.IntN(n+most)-most, 0), n-most), most
}
