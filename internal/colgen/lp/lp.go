// Package lp solves the linear programs of column generation by the primal-dual hybrid gradient method, with the
// steps of Pock and Chambolle (2011) and the reflected Halpern iteration of Lu and Yang (2024).
//
// An iteration is one pass over the non-zeros, and any point is a warm start. The answer is only ever near the
// optimum, but any prices give a true bound. They also move little from one solve to the next, as a simplex solver's do not.
package lp

import (
	"cmp"
	"math"
)

// Row asks that its sum lie from Least to Most, either of which may be infinite. It may be missed, at a cost of Under for
// each unit short and Over for each unit too many. So every program has a solution, and Price lies from -Over to Under.
type Row struct {
	Least, Most float64
	Under, Over float64
	Price       float64
	Sum         float64 // at the last solution
}

// Worth returns what the row adds to the dual objective.
func (r Row) Worth() float64 {
	switch {
	case r.Price > 0:
		return r.Price * r.Least
	case r.Price < 0:
		return r.Price * r.Most
	}
	return 0
}

// Missed returns what the row costs at the last solution.
func (r Row) Missed() float64 { return r.Under*max(r.Least-r.Sum, 0) + r.Over*max(r.Sum-r.Most, 0) }

// Program minimises the cost of columns x ≥ 0. A column has a 1 in some of the Rows, and any number in each of the Sides.
type Program struct {
	Rows, Sides []Row
	X           []float64 // by column

	ends, index []int32
	cost, uses  []float64

	columns         []variable
	duals           []dual
	prices, sums    []float64 // of the iterate, by row and then by side
	scales, lengths []float64 // by side, and by column
}

type variable struct{ at, anchor, step float64 }

type dual struct {
	*Row
	anchor, step float64
}

// Clear takes away every column.
func (p *Program) Clear() {
	p.X, p.ends, p.index, p.cost, p.uses = p.X[:0], p.ends[:0], p.index[:0], p.cost[:0], p.uses[:0]
}

// Add appends a column that starts at x. It has one use for each side.
func (p *Program) Add(rows []int32, uses []float64, cost, x float64) {
	p.index, p.uses = append(p.index, rows...), append(p.uses, uses...)
	p.X, p.ends, p.cost = append(p.X, x), append(p.ends, int32(len(p.index))), append(p.cost, cost)
}

// Size returns about how many numbers an iteration reads.
func (p *Program) Size() int { return len(p.index) + len(p.uses) + 4*len(p.X) + 4*len(p.Rows) }

// Solve runs some iterations from the present X and prices.
func (p *Program) Solve(iterations int) {
	p.start()
	for k := range iterations {
		pull := 1 / float64(k+2)
		p.moveColumns(pull)
		p.movePrices(pull)
	}
	clear(p.sums)
	for j, x := range p.X {
		p.addTo(p.sums, j, x)
	}
	for i, d := range p.duals {
		d.Sum = p.sums[i]
	}
}

func (p *Program) rowsOf(column int) []int32 {
	if column == 0 {
		return p.index[:p.ends[0]]
	}
	return p.index[p.ends[column-1]:p.ends[column]]
}

func (p *Program) usesOf(column int) []float64 { return p.uses[column*len(p.Sides):][:len(p.Sides)] }

func (p *Program) addTo(sums []float64, column int, x float64) {
	for _, i := range p.rowsOf(column) {
		sums[i] += x
	}
	for k, use := range p.usesOf(column) {
		sums[len(p.Rows)+k] += use * x
	}
}

func zeros(list []float64, n int) []float64 { return append(list[:0], make([]float64, n)...) }

// start sets the steps. Each is one over the sum of its row or column, with each side scaled so that its mean use is 1.
func (p *Program) start() {
	rows := len(p.Rows)
	p.sums, p.scales = zeros(p.sums, rows+len(p.Sides)), zeros(p.scales, len(p.Sides))
	for j := range p.X {
		for _, i := range p.rowsOf(j) {
			p.sums[i]++
		}
		for k, use := range p.usesOf(j) {
			p.sums[rows+k] += math.Abs(use)
		}
	}
	for k, sum := range p.sums[rows:] {
		if p.scales[k] = 1; sum > 0 {
			p.scales[k] = sum / float64(len(p.X))
		}
		p.sums[rows+k] = max(float64(len(p.X)), 1) * p.scales[k] * p.scales[k]
	}
	p.lengths = zeros(p.lengths, len(p.X))
	for j := range p.X {
		p.lengths[j] = max(float64(len(p.rowsOf(j))), 1)
		for k, use := range p.usesOf(j) {
			p.lengths[j] += math.Abs(use) / p.scales[k]
		}
	}
	p.duals, p.prices = p.duals[:0], p.prices[:0]
	for _, list := range [][]Row{p.Rows, p.Sides} {
		for i := range list {
			r := &list[i]
			r.Price = min(max(r.Price, -r.Over), r.Under)
			p.duals, p.prices = append(p.duals, dual{r, r.Price, 1 / cmp.Or(p.sums[len(p.duals)], 1)}), append(p.prices, r.Price)
		}
	}
	weight := p.weight()
	for i := range p.duals {
		p.duals[i].step *= weight
	}
	p.columns = p.columns[:0]
	for j, x := range p.X {
		p.columns = append(p.columns, variable{x, x, 1 / (weight * p.lengths[j])})
	}
}

// weight returns how much longer the prices' steps are than the columns'. That is a few times the price of a typical row, as the x in use are a few times below 1.
func (p *Program) weight() float64 {
	const balance = 3
	var cost, length, price float64
	for j, c := range p.cost {
		cost, length = cost+c, length+p.lengths[j]
	}
	for _, r := range p.Rows {
		price += math.Abs(r.Price) / float64(len(p.Rows))
	}
	if typical := max(cost/max(length, 1), price); typical > 0 {
		return balance * typical
	}
	for _, d := range p.duals {
		price = max(price, d.Under/100)
	}
	return balance * cmp.Or(price, 1)
}

// moveColumns takes a step against each reduced cost, and sums the rows at twice that step. The iterate is then pulled toward the start.
func (p *Program) moveColumns(pull float64) {
	clear(p.sums)
	prices, sides, from := p.prices, p.prices[len(p.Rows):], int32(0)
	for j, end := range p.ends {
		v, reduced := &p.columns[j], p.cost[j]
		for _, i := range p.index[from:end] {
			reduced -= prices[i]
		}
		for k, price := range sides {
			reduced -= price * p.uses[j*len(sides)+k]
		}
		x := v.at - v.step*reduced
		if from = end; x < 0 {
			x = 0
		}
		reflected := 2*x - v.at
		if math.Abs(reflected) > negligible {
			p.addTo(p.sums, j, reflected)
		}
		p.X[j], v.at = x, reflected+pull*(v.anchor-reflected)
	}
}

const negligible = 1e-12

func (p *Program) movePrices(pull float64) {
	for i := range p.duals {
		d, at := &p.duals[i], p.prices[i]
		price, free := 0.0, at-d.step*p.sums[i]
		if up := free + d.step*d.Least; up > 0 {
			price = min(up, d.Under)
		} else if down := free + d.step*d.Most; down < 0 {
			price = max(down, -d.Over)
		}
		reflected := 2*price - at
		d.Price, p.prices[i] = price, reflected+pull*(d.anchor-reflected)
	}
}
