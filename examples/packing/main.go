// Packing loads parcels into the cheapest set of vans. A row is a parcel, and a column is one van's load.
// There are far too many loads to list, so a pricer makes those that are worth having.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"time"

	"github.com/maxcover/maxcover/hybrid"
)

type van struct {
	name     string
	holds    int // kilograms
	cost     float64
	outsized float64 // 1 if it needs the big loading bay
}

var vans = []van{{"small", 600, 70, 0}, {"large", 1000, 100, 1}}

// parcels holds their weights, and is the pricer.
type parcels []int

// Price solves a knapsack for each kind of van: the load whose parcels' prices add up to the most.
func (weights parcels) Price(_ context.Context, prices hybrid.Prices[van]) (hybrid.Priced[van], error) {
	priced := hybrid.Priced[van]{Complete: true} // the knapsacks are exact, so the bound is about every load
	for _, v := range vans {
		load := hybrid.Column[van]{Rows: weights.knapsack(prices.Rows, v.holds), Cost: v.cost, Uses: []float64{v.outsized}, Data: v}
		if prices.Reduced(load) < 0 {
			priced.Columns = append(priced.Columns, load)
		}
	}
	return priced, nil
}

func (weights parcels) knapsack(prices []float64, room int) (load []int) {
	best, takes := make([]float64, room+1), make([]bool, len(weights)*(room+1))
	for parcel, weight := range weights {
		for left := room; left >= weight && prices[parcel] > 0; left-- {
			if with := best[left-weight] + prices[parcel]; with > best[left] {
				best[left], takes[parcel*(room+1)+left] = with, true
			}
		}
	}
	for parcel, left := len(weights)-1, room; parcel >= 0; parcel-- {
		if takes[parcel*(room+1)+left] {
			load, left = append(load, parcel), left-weights[parcel]
		}
	}
	return load
}

func problem(weights parcels) hybrid.GeneratedProblem[van] {
	return hybrid.GeneratedProblem[van]{
		Rows: len(weights), CoverAll: true, Once: true, Pricer: weights,
		Rules:     []hybrid.LinearRule{{Name: "loading bay", Least: math.Inf(-1), Most: 6}},
		LeastCost: 70, Unit: 10,
	}
}

func run(w io.Writer) error {
	var weights parcels
	for k := range 60 {
		weights = append(weights, 60+k*k*37%290)
	}
	res, err := hybrid.SolveGenerated(context.Background(), problem(weights), hybrid.Options{TimeLimit: 2 * time.Second, Gap: 0.05})
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%d vans cost %v, and no loading costs less than %v.\n\n", len(res.Columns), res.Cost, res.Bound)
	for _, load := range res.Columns {
		sum := 0
		for _, parcel := range load.Rows {
			sum += weights[parcel]
		}
		fmt.Fprintf(w, "%s van, %4d of %4d kg: parcels %v\n", load.Data.name, sum, load.Data.holds, load.Rows)
	}
	return nil
}

func main() {
	if err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
