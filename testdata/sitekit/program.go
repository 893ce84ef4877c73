package sitekit

// program is a linear program in variables that are at least 0, for the textbook simplex method on a tableau.
type program struct {
	costs  []Value
	sums   []map[int]float64
	totals []float64
}

func (p *program) add(cost Value) int {
	p.costs = append(p.costs, cost)
	return len(p.costs) - 1
}

// hold makes a sum come to a total, which is at least 0. It may be under that for a slack of 1, and over it for -1.
func (p *program) hold(sum map[int]float64, slack, total float64) {
	own := map[int]float64{p.add(Value{}): slack}
	for x, amount := range sum {
		own[x] = amount
	}
	p.sums, p.totals = append(p.sums, own), append(p.totals, total)
}

// solve lowers the sum of the artificial variables, then the cost, and then the second objective, by Bland's rule.
func (p *program) solve() Value {
	rows, width := len(p.sums), len(p.costs)
	tableau, basis := make([][]float64, rows+3), make([]int, rows)
	for i := range tableau {
		tableau[i] = make([]float64, width+1)
	}
	for i, sum := range p.sums {
		basis[i], tableau[i][width] = width+i, p.totals[i]
		tableau[rows][width] -= p.totals[i]
		for x, amount := range sum {
			tableau[i][x] = amount
			tableau[rows][x] -= amount
		}
	}
	for x, cost := range p.costs {
		tableau[rows+1][x], tableau[rows+2][x] = cost.Cost, cost.Then
	}
	for x := 0; x < width; x++ {
		goal := rows
		for goal < rows+2 && tableau[goal][x] < tolerance && tableau[goal][x] > -tolerance {
			goal++
		}
		if tableau[goal][x] > -tolerance {
			continue
		}
		leaves, step := -1, inf
		for i, line := range tableau[:rows] {
			if own := line[width] / line[x]; line[x] > tolerance && (own < step-1e-12 || own < step+1e-12 && basis[i] < basis[leaves]) {
				leaves, step = i, own
			}
		}
		for i, line := range tableau {
			factor := line[x] / tableau[leaves][x]
			for j := 0; j <= width && i != leaves; j++ {
				line[j] -= factor * tableau[leaves][j]
			}
		}
		basis[leaves], x = x, -1
	}
	if tableau[rows][width] < -tolerance {
		return Value{inf, inf}
	}
	return Value{-tableau[rows+1][width], -tableau[rows+2][width]}
}
