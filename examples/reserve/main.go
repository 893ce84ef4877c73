// Reserve chooses land so that each species keeps a third of its habitat, at the least cost and in a compact shape.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
)

// The land is a grid of units, numbered line by line.
const width, height = 12, 6

// Each species lives around one place.
var species = []struct {
	name        string
	x, y, reach float64
}{{"owl", 2, 2, 4}, {"newt", 6, 4, 3}, {"orchid", 10, 1, 3}}

// survey returns each unit's hectares of habitat, its price, and the edges between units.
func survey() (habitat [][]mcp.Amount, prices []float64, edges []mcp.Edge) {
	for unit := range width * height {
		x, y := unit%width, unit/width
		habitat, prices = append(habitat, nil), append(prices, 10+math.Sqrt(float64(3*x+7*y)))
		for row, s := range species {
			if hectares := s.reach - math.Hypot(float64(x)-s.x, float64(y)-s.y); hectares > 0 {
				habitat[unit] = append(habitat[unit], mcp.Amount{Row: row, Value: hectares})
			}
		}
		if x > 0 {
			edges = append(edges, mcp.Edge{A: unit - 1, B: unit, Length: 1})
		}
		if y > 0 {
			edges = append(edges, mcp.Edge{A: unit - width, B: unit, Length: 1})
		}
		if x == 0 || x == width-1 || y == 0 || y == height-1 {
			edges = append(edges, mcp.Edge{A: unit, B: unit, Length: 1}) // the edge of the map
		}
	}
	return habitat, prices, edges
}

func main() {
	habitat, prices, edges := survey()
	amounts, err := mcp.NewAmounts(len(species), habitat)
	if err != nil {
		log.Fatal(err)
	}
	targets := amounts.Share(1.0 / 3)

	res, err := hybrid.Solve(context.Background(), mcp.Problem{
		Instance:  amounts.Instance(),
		SelectMax: len(habitat), // any number of units
		Terms: []mcp.Term{
			mcp.Require(mcp.Targets(0, amounts, targets)),
			mcp.ColumnCost(1, prices),
			mcp.Boundary(2, edges),
		},
	}, hybrid.Options{TimeLimit: time.Minute})
	if err != nil {
		log.Fatal(err)
	}

	for y := range height {
		line := []byte{}
		for x := range width {
			line = append(line, map[bool]byte{true: '#', false: '.'}[slices.Contains(res.Columns, y*width+x)])
		}
		fmt.Println(string(line))
	}
	for row, total := range amounts.Totals(res.Columns) {
		fmt.Printf("%s: %.1f of %.1f\n", species[row].name, total, targets[row])
	}
	fmt.Printf("cost %.1f, proven: %v\n", res.Cost, res.Optimal)
}
