package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/maxcover/maxcover/mcp"
)

// This file is problems in which a term of the user's own is all or most of the cost.

// objective is such a problem, but for that term.
type objective struct {
	name string
	mcp.Problem
	own mcp.Incremental
}

// objectives returns one of each kind. Another seed gives other instances.
func objectives(seed uint64) []objective {
	g := generator{rand.New(rand.NewPCG(seed, 28))}
	fading := func(t float64) float64 { return math.Exp(-t) }
	even := func(t float64) float64 { return min(1, (t-1)*(t-1)) }
	plain := func(name string, own mcp.Incremental, columns, least, most int, others ...mcp.Term) objective {
		inst, _ := mcp.New(0, make([][]int, columns)) // it has nothing to be wrong
		return objective{name, mcp.Problem{Instance: inst, Select: least, SelectMax: most, Terms: others}, own}
	}
	prices := func(columns int, mean float64) mcp.Term {
		return mcp.ColumnCost(1, repeat(columns, func() float64 { return mean * (0.7 + 0.6*g.Float64()) }))
	}
	sites := repeat(5000, func() point { return point{g.Float64(), g.Float64()} })
	crowding := mcp.PerPair("crowding", 1, func(a, b int) float64 {
		return 0.0005 / (0.01 + math.Hypot(sites[a].x-sites[b].x, sites[a].y-sites[b].y))
	})
	covering := plain("coverage and lighting", g.field(800, 600, 0.07, 1.2, even), 600, 40, 0)
	weights, columns := g.plane(800, 600, 0.08)
	covering.Instance, _ = mcp.New(len(weights), columns, mcp.WithWeights(slices.Repeat([]float64{0.3}, len(weights))))
	return []objective{
		plain("sensors", g.field(2000, 1000, 0.08, 2, fading), 1000, 40, 0),
		plain("market share", g.field(600, 150, 0.3, 1, func(t float64) float64 { return 1 / (1 + t) }), 150, 12, 0),
		plain("texts", g.texts(400, 3000, func(t float64) float64 { return 1 / math.Sqrt(1+t) }), 3000, 100, 0),
		plain("sensors at a price", g.field(1000, 600, 0.08, 2, fading), 600, 0, 600, prices(600, 8)),
		plain("crowded sensors", g.field(3000, 5000, 0.035, 2, fading), 5000, 200, 0, crowding),
		plain("lighting", g.field(800, 400, 0.07, 1.2, even), 400, 40, 0),
		plain("lighting at a price", g.field(800, 600, 0.06, 1.2, even), 600, 0, 600, prices(600, 2)),
		plain("quorum", g.field(1000, 800, 0.07, 0.9, func(t float64) float64 { return 1 / (1 + math.Exp(10*(t-1))) }), 800, 50, 0),
		plain("diversity", g.pairs(500), 500, 50, 0),
		covering,
	}
}

// totals is a term that charges each of its rows by the total that the chosen columns give it.
type totals struct {
	rows    int
	amounts [][]amount // by column
	cost    func(total float64) float64
}

type amount struct {
	row   int
	value float64
}

// field has random points on a plane. A column gives a row peak at no distance, and less as a bell curve of some width.
func (g generator) field(rows, columns int, width, peak float64, cost func(float64) float64) *totals {
	places := repeat(rows, func() point { return point{g.Float64(), g.Float64()} })
	t := &totals{rows, make([][]amount, columns), cost}
	for j := range t.amounts {
		at := point{g.Float64(), g.Float64()}
		for row, p := range places {
			if far := math.Hypot(p.x-at.x, p.y-at.y) / width; far < 2.5 {
				t.amounts[j] = append(t.amounts[j], amount{row, peak * math.Exp(-far*far)})
			}
		}
	}
	return t
}

// texts have 10 to 40 words each, of which some are far more common than others.
func (g generator) texts(words, columns int, cost func(float64) float64) *totals {
	t := &totals{words, make([][]amount, columns), cost}
	for j := range t.amounts {
		counts, length := make([]float64, words), 10+g.IntN(31)
		for range length {
			counts[int(math.Pow(float64(words+1), g.Float64()))-1] += 5 / math.Sqrt(float64(length))
		}
		for word, count := range counts {
			if count > 0 {
				t.amounts[j] = append(t.amounts[j], amount{word, count})
			}
		}
	}
	return t
}

func (*totals) Name() string          { return "own" }
func (*totals) Weight() float64       { return 1 }
func (t *totals) NewState() mcp.State { return &totalsState{t, make([]float64, t.rows)} }

func (t *totals) Value(chosen []int) (sum float64) {
	s := totalsState{t, make([]float64, t.rows)}
	for _, j := range chosen {
		s.Add(j)
	}
	for _, total := range s.total {
		sum += t.cost(total)
	}
	return sum
}

type totalsState struct {
	*totals
	total []float64
}

func (s *totalsState) delta(column int, sign float64) (delta float64) {
	for _, a := range s.amounts[column] {
		delta += s.cost(s.total[a.row]+sign*a.value) - s.cost(s.total[a.row])
	}
	return delta
}

func (s *totalsState) move(column int, sign float64) {
	for _, a := range s.amounts[column] {
		s.total[a.row] += sign * a.value
	}
}

func (s *totalsState) AddDelta(column int) float64    { return s.delta(column, 1) }
func (s *totalsState) RemoveDelta(column int) float64 { return s.delta(column, -1) }
func (s *totalsState) Add(column int)                 { s.move(column, 1) }
func (s *totalsState) Remove(column int)              { s.move(column, -1) }

// pairs is a term with a random cost for each two columns.
type pairs [][]float64

func (g generator) pairs(columns int) pairs {
	costs := make(pairs, columns)
	for a := range costs {
		costs[a] = make([]float64, columns)
		for b := range a {
			costs[a][b] = float64(g.IntN(1000)) / 128
			costs[b][a] = costs[a][b]
		}
	}
	return costs
}

func (pairs) Name() string          { return "own" }
func (pairs) Weight() float64       { return 1 }
func (t pairs) NewState() mcp.State { return pairsState{t, make([]float64, len(t))} }

func (t pairs) Value(chosen []int) (sum float64) {
	for k, a := range chosen {
		for _, b := range chosen[:k] {
			sum += t[a][b]
		}
	}
	return sum
}

// pairsState has each column's sum with the chosen ones, so a delta is quick and a move is slow.
type pairsState struct {
	pairs
	sums []float64
}

func (s pairsState) move(column int, sign float64) {
	for j, cost := range s.pairs[column] {
		s.sums[j] += sign * cost
	}
}

func (s pairsState) AddDelta(column int) float64    { return s.sums[column] }
func (s pairsState) RemoveDelta(column int) float64 { return -s.sums[column] }
func (s pairsState) Add(column int)                 { s.move(column, 1) }
func (s pairsState) Remove(column int)              { s.move(column, -1) }

// The ways to write the term.
const byDeltas, byValue, byPair = "deltas", "Func", "PerPair"

// written returns the whole problem, unless its term cannot be written that way.
func (o objective) written(way string) (p mcp.Problem, ok bool) {
	var term mcp.Term = o.own
	costs, paired := o.own.(pairs)
	switch way {
	case byValue:
		term = mcp.Func("own", 1, o.own.Value)
	case byPair:
		term = mcp.PerPair("own", 1, func(a, b int) float64 { return costs[a][b] })
	}
	p = o.Problem
	p.Terms = append(slices.Clip(p.Terms), term)
	return p, paired || way != byPair
}
