package form

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/words"
)

// Returns is a cost for each row, by its total: what it holds already, and the amounts that the chosen columns give it.
type Returns struct {
	ByColumn, ByRow *matrix.Sparse // every amount is above 0
	Held, Weights   []float64      // by row
	Name            func(row int) string

	// Curve is a row's cost before its weight. It is meant to be convex in the total.
	Curve func(row int, total float64) float64
	// Targets, if not nil, says that Curve is the share of its target that a row lacks.
	Targets []float64
	// Enough, if above 0, is a total beyond which no row has more than a billionth of its weight to gain.
	Enough float64
	// Decays says that Curve is e to the minus the total.
	Decays bool
	// Concave is nil for a curve of ours. For a user's it returns where that is found not to be convex, or nil.
	Concave func() error
}

// Lacks returns the share of a target that a total is short of. It may pass it as it may a [Limit].
func Lacks(target, total float64) float64 {
	if total >= Needed(target) {
		return 0
	}
	return (target - total) / target
}

// Needed returns the least total that meets a target.
func Needed(target float64) float64 { return target - exact.Slack(target) }

// Cost returns that of a row, with its weight.
func (r *Returns) Cost(row int, total float64) float64 { return r.Weights[row] * r.Curve(row, total) }

// Totals returns each row's.
func (r *Returns) Totals(chosen []int) []float64 {
	sums, totals := make([]exact.Compensated, len(r.Held)), slices.Clone(r.Held)
	for _, j := range chosen {
		rows, amounts := r.ByColumn.Line(j)
		for k, row := range rows {
			sums[row] = sums[row].Plus(amounts[k])
		}
	}
	for row, sum := range sums {
		totals[row] = sum.Plus(totals[row]).Value()
	}
	return totals
}

// Value returns the sum of the rows' costs, or the first that is no penalty.
func (r *Returns) Value(chosen []int) float64 {
	var sum exact.Sum
	for row, total := range r.Totals(chosen) {
		cost := r.Cost(row, total)
		if !Valid(cost) {
			return cost
		}
		sum.Add(cost)
	}
	return sum.Value()
}

// Missed lists the rows that some columns leave short of their targets, each with its total after some words; or returns "".
func (r *Returns) Missed(chosen []int, holds string) string {
	const mostNamed = 50
	totals := r.Totals(chosen)
	short := slices.DeleteFunc(sorted.All(len(totals)), func(row int) bool { return r.Cost(row, totals[row]) == 0 })
	return words.List(short, mostNamed, func(row int) string {
		return fmt.Sprintf("%q (%s %s of %s)", r.Name(row), holds, words.Number(totals[row]), words.Number(r.Targets[row]))
	})
}

// Reachable returns, ascending, every total that some amounts can make with what is held; or nil if there are more than most.
func Reachable(held float64, amounts []float64, most int) []float64 {
	totals := []float64{held}
	for _, amount := range amounts {
		for _, total := range totals {
			totals = append(totals, total+amount)
		}
		slices.Sort(totals)
		if totals = slices.Compact(totals); len(totals) > most {
			return nil
		}
	}
	return totals
}

// ErrConcave is wrapped by the error for a curve that is not convex.
var ErrConcave = errors.New("not convex")

// FindConcave tries each row's Curve at some hundreds of totals: at even steps, at even ratios, at each column's own, and at
// all that it can have if they are few. It returns an error for the first three that are not convex, or a cost that is no penalty.
func (r *Returns) FindConcave() (err error) {
	const steps, mostReachable, rounding = 64, 256, 1e-12
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
	}()
	for row, held := range r.Held {
		_, amounts := r.ByRow.Line(row)
		totals, least, all := append(Reachable(held, amounts, mostReachable), held), math.MaxFloat64, 0.0
		for _, amount := range amounts {
			totals, least, all = append(totals, held+amount), min(least, amount), all+amount
		}
		for k := 1.0; k <= steps && all > 0; k++ {
			totals = append(totals, held+all*(k/steps), held+math.Pow(least, 1-k/steps)*math.Pow(all, k/steps))
		}
		slices.Sort(totals)
		totals = slices.Compact(totals)
		var hull [][2]float64 // each point is held to the chords of all the others, so that small faults do not pass for rounding
		costs := make([]float64, len(totals))
		for k, total := range totals {
			if costs[k] = r.Curve(row, total); !Valid(costs[k]) {
				return fmt.Errorf("row %d costs %v at a total of %v; %s", row, costs[k], total, Want(costs[k]))
			}
			for len(hull) > 1 && hull[len(hull)-1][1] > chord(hull[len(hull)-2], [2]float64{total, costs[k]}, hull[len(hull)-1][0]) {
				hull = hull[:len(hull)-1]
			}
			hull = append(hull, [2]float64{total, costs[k]})
		}
		highest := slices.Max(costs)
		for k, total := range totals[1:] {
			for hull[1][0] < total {
				hull = hull[1:]
			}
			if a, b := hull[0], hull[1]; costs[k+1] > chord(a, b, total)+rounding*highest {
				return fmt.Errorf("the cost of row %d is %w: at totals of %v, %v and %v it is %v, %v and %v", row, ErrConcave, a[0], total, b[0], a[1], costs[k+1], b[1])
			}
		}
	}
	return nil
}

func chord(a, b [2]float64, at float64) float64 {
	return a[1] + (b[1]-a[1])*((at-a[0])/(b[0]-a[0]))
}

// returnsState follows Returns.
type returnsState struct {
	*Returns
	rows   []rowTotal
	chosen matrix.Bitset
	sum    exact.Sum
}

type rowTotal struct {
	total   exact.Compensated // without what is held
	peak    float64           // the greatest that it has been since it was counted: the scale of its rounding error
	cost    float64
	columns int32
}

// NewState returns a State with no column chosen.
func (r *Returns) NewState() State {
	s := &returnsState{Returns: r, rows: make([]rowTotal, len(r.Held)), chosen: matrix.NewBitset(r.ByColumn.Lines())}
	for row := range s.rows {
		s.rows[row].cost = s.checked(row, 0)
		s.sum.Add(s.rows[row].cost)
	}
	return s
}

// checked panics on a cost that is no penalty, as a State has no other way to report it.
func (s *returnsState) checked(row int, total float64) float64 {
	cost := s.Cost(row, s.Held[row]+total)
	if !Valid(cost) {
		panic(fmt.Sprintf("row %d costs %v at a total of %v; %s", row, cost, s.Held[row]+total, Want(cost)))
	}
	return cost
}

// after returns a row as it is once a column has come, or with a sign of -1 has gone.
func (s *returnsState) after(row int32, column int, amount float64, sign int32) rowTotal {
	const cancels = 1e12
	next := s.rows[row]
	next.total, next.columns = next.total.Plus(float64(sign)*amount), next.columns+sign
	if next.peak = max(next.peak, next.total.Value()); next.peak > cancels*next.total.Value() { // what is left may have been rounded away
		next.total = exact.Compensated{}
		columns, amounts := s.ByRow.Line(int(row))
		for k := 0; k < len(columns) && next.columns > 0; k++ {
			if s.chosen.Has(columns[k]) != (int(columns[k]) == column) {
				next.total = next.total.Plus(amounts[k])
			}
		}
		next.peak = next.total.Value()
	}
	next.cost = s.checked(int(row), next.total.Value())
	return next
}

func (s *returnsState) delta(column int, sign int32) (delta float64) {
	rows, amounts := s.ByColumn.Line(column)
	for k, row := range rows {
		delta += s.after(row, column, amounts[k], sign).cost - s.rows[row].cost
	}
	return delta
}

func (s *returnsState) move(column int, sign int32) {
	rows, amounts := s.ByColumn.Line(column)
	for k, row := range rows {
		next := s.after(row, column, amounts[k], sign)
		s.sum.Sub(s.rows[row].cost)
		s.sum.Add(next.cost)
		s.rows[row] = next
	}
}

func (s *returnsState) value() float64                 { return s.sum.Value() }
func (s *returnsState) AddDelta(column int) float64    { return s.delta(column, 1) }
func (s *returnsState) RemoveDelta(column int) float64 { return s.delta(column, -1) }

func (s *returnsState) Add(column int) {
	s.move(column, 1)
	s.chosen.Set(int32(column))
}

func (s *returnsState) Remove(column int) {
	s.move(column, -1)
	s.chosen.Clear(int32(column))
}
