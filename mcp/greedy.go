package mcp

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
)

// Greedy is the paper's greedy adding: from the fixed columns and start, which may be nil, it
// adds the column that lowers the cost most until Select are chosen. Terms that give only a
// value have no say in the choice. On a large problem, the others are not asked at each step about
// a column that they have found poor before. seed breaks ties.
//
// With a range of sizes, a target or a budget, it adds the columns that cover most for what they cost or spend,
// for as long as that pays and leaves enough for the columns still to come, and then drops any that are not needed.
//
// If ctx ends first, the rest is filled quickly and less well: the solution is always full.
func Greedy(ctx context.Context, p Problem, start []int, seed uint64) (Solution, error) {
	least, most := p.Sizes()
	if len(start) == least && least == most {
		if s, err := p.Evaluate(start); !errors.Is(err, ErrInvalid) {
			return s, err
		}
	}
	e, err := NewEvaluator(p)
	if err != nil {
		return Solution{}, err
	}
	if start, err = p.checkSelection(e.place, start); err != nil {
		return Solution{}, err
	}
	if p.Select+len(p.Forbidden) >= len(e.place) {
		if all := e.allowed(); len(all) == p.Select { // there is no choice to make
			return p.Evaluate(all)
		}
	}
	if e.Reset(start); len(e.chosen) > most {
		return Solution{}, fault.Invalid("the start and the fixed columns are %d together, but %d are to be selected", len(e.chosen), most)
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	if least < most || e.target != nil || form.Any(p.Terms, (*form.Term).Budget) {
		return e.complete(ctx, rng, len(start) > 0)
	}
	for past := e.newAnswers(); len(e.chosen) < p.Select && e.going(ctx); {
		e.addBest(ctx, rng, past)
	}
	switch {
	case e.Err() != nil:
		return Solution{}, e.Err()
	case len(e.chosen) < p.Select:
		return e.hurry()
	}
	return e.Solution()
}

func (e *Evaluator) allowed() (columns []int) {
	for j, place := range e.place {
		if place != forbidden {
			columns = append(columns, j)
		}
	}
	return columns
}

// hurry fills a selection, taking for each uncovered row the best of a few of its columns. It asks no term that may
// be slow. If there is none, it goes on past the least size while that pays.
func (e *Evaluator) hurry() (Solution, error) {
	const mostMisses, mostTried = 16, 1 << 20
	p, tries := e.problem, 16
	if e.target != nil { // most of the rows may have to be covered
		tries = min(max(mostTried/(e.lack.Columns+1), 2), tries)
	}
	quick := form.All(p.Terms, func(t *form.Term) bool { return t.Additive() || t.Budget() })
	if !quick {
		bare, chosen := p, e.chosen
		bare.Terms = nil
		var err error
		if e, err = NewEvaluator(bare); err != nil {
			return Solution{}, err
		}
		e.Reset(chosen)
	}
	_, most := p.Sizes()
	needed := func() bool { return len(e.chosen) < p.Select || e.rowScore().Violation > 0 }
	for r, misses := 0, 0; r < e.m.Rows() && len(e.chosen) < most && misses < mostMisses && (quick && e.target == nil || needed()); r++ {
		if !e.wants(int32(r)) {
			continue
		}
		best, greatest, tried := -1, float64(-simd.One(p.CoverAll)), 0
		for _, j := range e.m.Row(r) {
			if tried += simd.One(e.CanAdd(int(j))); tried > tries {
				break
			}
			if gain := e.Gain(int(j)); gain > greatest && e.CanAdd(int(j)) {
				best, greatest = int(j), gain
			}
		}
		switch {
		case best < 0:
		case needed() || e.AddDelta(best).Less(Score{}):
			e.Add(best)
			r-- // it may need more
		default: // it is near the end of what pays, and a million more rows would take long
			misses++
		}
	}
	for _, term := range form.Where(p.Terms, (*form.Term).HardTargets) {
		e.hurryTargets(form.Of(term).Returns, most)
	}
	for j := 0; len(e.chosen) < p.Select; j++ {
		if e.CanAdd(j) {
			e.Add(j)
		}
	}
	if quick {
		return e.Solution()
	}
	return p.Evaluate(e.chosen)
}

// hurryTargets gives each row that is short its columns as they come, up to a size.
func (e *Evaluator) hurryTargets(r *form.Returns, most int) {
	totals := r.Totals(e.chosen)
	for row := range totals {
		columns, _ := r.ByRow.Line(row)
		for k := 0; k < len(columns) && len(e.chosen) < most && r.Cost(row, totals[row]) > 0; k++ {
			if j := int(columns[k]); e.CanAdd(j) {
				e.Add(j)
				rows, amounts := r.ByColumn.Line(j)
				for i, other := range rows {
					totals[other] += amounts[i]
				}
			}
		}
	}
}

// gainTable keeps every column's gain for AddBest, in whole units and rounded up, so that it
// never drifts and can be scanned eight columns at a time. It is brought up to date only when
// it is read: moves that cancel each other cost nothing.
type gainTable struct {
	gain  []int32
	units []int32       // each row's weight
	unit  float64       // the weight of one unit
	bare  matrix.Bitset // the uncovered rows that gain counts
}

func newGainTable(m *matrix.Matrix) *gainTable {
	g := &gainTable{
		gain: make([]int32, m.Columns()), units: make([]int32, m.Rows()),
		unit: 1, bare: matrix.NewBitset(m.Rows()),
	}
	const room = math.MaxInt32 / 4
	switch {
	case m.Uniform() && m.Total() > 0:
		g.unit = m.Weights()[0]
	case m.Total() > 0 && (!m.Whole() || m.Total() > room):
		g.unit = max(m.Total()/room, math.SmallestNonzeroFloat64)
	}
	for r, w := range m.Weights() {
		g.units[r] = int32(math.Ceil(w / g.unit))
	}
	return g
}

// update makes the table count the rows in bare, unless ctx ends first.
func (g *gainTable) update(ctx context.Context, m *matrix.Matrix, bare matrix.Bitset) {
	gain := g.gain
	for w, word := range bare {
		if word != g.bare[w] && ctx.Err() != nil {
			return
		}
		for changed := word ^ g.bare[w]; changed != 0; changed &= changed - 1 {
			r := w<<6 + bits.TrailingZeros64(changed)
			step := g.units[r]
			if !bare.Has(int32(r)) {
				step = -step
			}
			for _, j := range m.Row(r) {
				gain[j] += step
			}
		}
		g.bare[w] = word
	}
}

// mostTermCalls bounds the columns whose terms one AddBest asks about, once it has a column that
// breaks no rule. Without it a million tied columns would each be asked at every step. It falls
// as more columns are chosen, since a pairwise term then takes longer to answer.
func (e *Evaluator) mostTermCalls() int { return max(700_000/(len(e.chosen)+64), 256) }

// AddBest adds the column with the least [Evaluator.AddDelta] and returns it, or returns -1
// if no column can be added. rng breaks ties. It settles for the best so far if ctx ends, or
// after asking the terms about some hundreds or thousands of columns.
func (e *Evaluator) AddBest(ctx context.Context, rng *rand.Rand) int {
	return e.addBest(ctx, rng, answers{})
}

// answers are what the terms last said that each column would add to the cost. That seldom falls as other columns come, so a
// column is asked about again only if it might then be the best (Minoux, 1978), or is among the first few of a step.
type answers struct {
	deltas []float32 // nil if every column is asked about at every step
	few    int
}

func (e *Evaluator) newAnswers() answers {
	const leastCalls, leastRounds = 1 << 16, 4
	n := e.m.Columns()
	few := max(leastCalls, leastRounds*n) / max(e.problem.Select, 1)
	if few >= n || form.All(e.problem.Terms, func(t *form.Term) bool { return t.Linear() || t.Opaque() }) {
		return answers{}
	}
	return answers{slices.Repeat([]float32{-math.MaxFloat32}, n), few}
}

func (e *Evaluator) addBest(ctx context.Context, rng *rand.Rand, past answers) int {
	n := e.m.Columns()
	if n == 0 {
		return -1
	}
	if e.gains == nil {
		e.gains = newGainTable(e.m)
	}
	e.gains.update(ctx, e.m, e.bare)
	first := rng.IntN(n)

	// The column that gains most sets the bar, and only columns near it can pass that bar.
	best, least := -1, int32(0)
	for j := e.nextColumn(first, 0, least); j < n; j = e.nextColumn(first, j+1, least) {
		best = (first + j) % n
		least = e.gains.gain[best] + 1
	}
	if best < 0 {
		return -1
	}
	delta, relief, most := e.AddDelta(best), e.Reducible(), e.mostTermCalls()
	summed := form.Any(e.problem.Terms, (*form.Term).Sum) // a share can be broken at any step, so it is no reason to ask about them all
	for j, calls := -1, 0; ctx.Err() == nil; {
		least = 0
		byCost := delta.Violation <= -relief.Violation || e.target != nil && relief.Violation == 0
		if byCost {
			least = e.leastGain(delta, relief)
		}
		if calls += simd.One(byCost || summed); calls > most {
			break
		}
		j = e.nextColumn(first, j+1, least)
		for skipped := 0; byCost && j < n && calls > past.few && skipped < mostSkipped && e.outdone((first+j)%n, past, delta); skipped++ {
			j = e.nextColumn(first, j+1, least)
		}
		if j >= n {
			break
		}
		column := (first + j) % n
		d := e.AddDelta(column)
		if past.deltas != nil {
			past.deltas[column] = float32(d.Cost + e.Gain(column))
		}
		if d.Less(delta) {
			best, delta = column, d
		}
	}
	e.Add(best)
	return best
}

// To skip mostSkipped columns takes about as long as to ask about one.
const mostSkipped = 64

// outdone reports whether a column would not have a lower delta, were the terms to answer as they did before.
func (e *Evaluator) outdone(column int, past answers, delta Score) bool {
	return past.deltas != nil && float64(past.deltas[column])-float64(e.gains.gain[column])*e.gains.unit >= delta.Cost
}

// leastGain returns the units that a column must gain to have a lower delta, if the terms fall by at most relief.
func (e *Evaluator) leastGain(delta, relief Score) int32 {
	units := math.Floor((-delta.Cost-relief.Cost)/e.gains.unit) + 1
	if e.target.Grouped() { // a row may count twice
		units = math.Floor(-delta.Violation / e.gains.unit / 2)
	} else if e.target != nil {
		units = math.Floor(-delta.Violation/e.gains.unit) * float64(simd.One(!e.problem.CoverAll))
	}
	return int32(min(max(units, 0), math.MaxInt32))
}

// nextColumn goes round the columns from first. It returns the least offset, from from on, of a
// column that can be added and gains at least least units; or the number of columns.
func (e *Evaluator) nextColumn(first, from int, least int32) int {
	gain := e.gains.gain
	for n := len(gain); from < n; {
		at, end := first+from, n
		if at >= n {
			at, end = at-n, first
		}
		skipped := simd.FirstAtLeast(gain[at:end], least)
		from += skipped
		if at+skipped < end {
			if e.CanAdd(at + skipped) {
				return from
			}
			from++
		}
	}
	return len(gain)
}
