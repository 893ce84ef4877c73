// Ambulance places stations in a made-up county so that the fewest calls are expected to go
// unanswered. An ambulance is often out on another call, so a second one in reach is worth having.
// Stations must be some way apart, and their rents must fit a budget. All three are in phase 1's
// model, so the plan is proven to be the best.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
)

// The county is a grid of cells. Each is a row, and also a column: a place for a station.
const (
	width, height = 18, 10
	reach         = 2.9 // in cells
	leastApart    = 2.5
	stations      = 8
	busy          = 0.35 // the chance that an ambulance is out
	budget        = 520
)

func distance(a, b int) float64 {
	return math.Hypot(float64(a%width-b%width), float64(a/width-b/width))
}

// calls, in a year, fall away from a city and a town.
func calls(cell int) float64 {
	return math.Round(700/(1+distance(cell, 4*width+5)) + 300/(1+distance(cell, 7*width+14)))
}

// rent is highest where the calls are.
func rent(cell int) float64 { return math.Round(20 + calls(cell)/4) }

func problem() (mcp.Problem, error) {
	inReach, weights, rents := make([][]int, width*height), make([]float64, width*height), make([]float64, width*height)
	var tooClose [][2]int
	for site := range inReach {
		weights[site], rents[site] = calls(site), rent(site)
		for cell := range inReach {
			if distance(site, cell) <= reach {
				inReach[site] = append(inReach[site], cell)
			}
			if site < cell && distance(site, cell) < leastApart {
				tooClose = append(tooClose, [2]int{site, cell})
			}
		}
	}
	inst, err := mcp.New(width*height, inReach, mcp.WithWeights(weights))
	if err != nil {
		return mcp.Problem{}, err
	}
	allBusy := mcp.PerRow("all busy", 1, inst, func(row, covers int) float64 {
		if covers == 0 {
			return 0 // an uncovered row is charged already
		}
		return inst.Weight(row) * math.Pow(busy, float64(covers))
	})
	return mcp.Problem{
		Instance: inst,
		Select:   stations,
		Terms:    []mcp.Term{allBusy, mcp.Require(mcp.Conflicts(0, tooClose)), mcp.Budget(rents, budget)},
	}, nil
}

func run(w io.Writer) error {
	p, err := problem()
	if err != nil {
		return err
	}
	res, err := hybrid.Solve(context.Background(), p, hybrid.Options{})
	if err != nil {
		return err
	}
	spent := 0.0
	for _, site := range res.Columns {
		spent += rent(site)
	}
	fmt.Fprintf(w, "Of %.0f calls, %.0f are out of reach, and %.0f are expected to find every ambulance out.\n",
		p.Instance.TotalWeight(), res.Uncovered, res.Cost-res.Uncovered)
	fmt.Fprintf(w, "No plan loses fewer than %.0f. The rent is %.0f of %d.\n\n", res.Bound, spent, budget)
	for cell := range width * height {
		near := 0
		for _, site := range res.Columns {
			if distance(site, cell) <= reach {
				near++
			}
		}
		mark := strconv.Itoa(near)
		if slices.Contains(res.Columns, cell) {
			mark = "A"
		}
		if fmt.Fprint(w, " ", mark); cell%width == width-1 {
			fmt.Fprintln(w)
		}
	}
	fmt.Fprint(w, "\nA is a station; a number is how many are in reach\n")
	return nil
}

func main() {
	if err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
