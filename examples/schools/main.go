// Schools sites four schools in a made-up town, so that the children's way is as short as can be. A school has only so many
// places, and at most one may be east of the river.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"slices"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting"
)

// The town is a grid of blocks, 100 m apart. Every other block of every other street has a plot for a school.
const (
	width, height = 16, 8
	river         = 850 // metres from the west
	places        = 400
)

// town returns the blocks with their children, and the plots with the bank that each is on.
func town() (blocks []siting.Point, children []float64, plots []siting.Point, banks []string) {
	for k := range width * height {
		x, y := k%width, k/width
		at := siting.Point{X: 100 * float64(x), Y: 100 * float64(y)}
		blocks, children = append(blocks, at), append(children, math.Round(40/(1+math.Hypot(at.X-500, at.Y-300)/160)))
		if x%2 == 1 && y%2 == 1 {
			bank := "west"
			if at.X > river {
				bank = "east"
			}
			plots, banks = append(plots, at), append(banks, bank)
		}
	}
	return blocks, children, plots, banks
}

func run(w io.Writer) error {
	blocks, children, plots, banks := town()

	distances, err := siting.Points(blocks, plots)
	if err != nil {
		return err
	}
	res, err := siting.Solve(context.Background(), siting.Problem{
		Problem: mcp.Problem{
			Select: 4,
			Terms:  []mcp.Term{mcp.Require(mcp.AtMost(0, banks, map[string]int{"east": 1}))},
		},
		Objective:  siting.TotalDistance,
		Distances:  distances,
		Weights:    children,
		Capacities: slices.Repeat([]float64{places}, len(plots)),
	}, hybrid.Options{TimeLimit: 2 * time.Second})
	if err != nil {
		return err
	}

	fmt.Fprintf(w, "The children go %.0f m on average, and %.0f m at most. No plan is more than %.1f%% better.\n\n",
		res.MeanDistance, res.WorstDistance, 100*res.Gap())
	for _, share := range res.Assignment { // rows are whole, so there is one for each block
		letter := 'a'
		if blocks[share.Row] == plots[share.Site] {
			letter = 'A'
		}
		if fmt.Fprintf(w, " %c", letter+rune(slices.Index(res.Columns, share.Site))); share.Row%width == width-1 {
			fmt.Fprintln(w)
		}
	}
	fmt.Fprint(w, "\nA is a school, and a is a block whose children go there\n\n")
	for k, plot := range res.Columns {
		fmt.Fprintf(w, "%c, on the %s bank, has %.0f children\n", 'A'+k, banks[plot], res.Loads[plot])
	}
	return nil
}

func main() {
	if err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
