// Districts sites clinics in a made-up county, so that the district which travels farthest on average travels as little as can be.
// A clinic has only so many places, so not everybody goes to the nearest, and the term has to see who goes where.
//
// It writes the report to the file that its argument names, if it has one.
package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/report"
	"github.com/maxcover/maxcover/siting"
)

var districts = []string{"City", "North", "East", "Hills"}

// county has, for each village, where it is in km, its people and its district.
type county struct {
	villages []siting.Point
	people   []float64
	district []int
}

func newCounty() (c county) {
	rng := rand.New(rand.NewPCG(1, 0))
	centres := []siting.Point{{X: 20, Y: 20}, {X: 24, Y: 38}, {X: 42, Y: 22}, {X: 46, Y: 46}}
	for k := range 240 {
		d := k % len(districts)
		spread, size := 3+float64(d), 400/(1+d*d*d)
		c.villages = append(c.villages, siting.Point{X: centres[d].X + spread*rng.NormFloat64(), Y: centres[d].Y + spread*rng.NormFloat64()})
		c.people, c.district = append(c.people, float64(size/2+rng.IntN(size))), append(c.district, d)
	}
	return c
}

// travel is the state of the term: for each district, the people who are served and the sum of their distances.
type travel struct {
	*county
	served, sum []float64
}

func (t *travel) Move(m siting.Move) {
	d, people := t.district[m.Row], m.Share*t.people[m.Row]
	t.sum[d] += people * (m.ToDistance - m.FromDistance)
	if m.From == siting.Nowhere {
		t.served[d] += people
	} else if m.To == siting.Nowhere {
		t.served[d] -= people
	}
}

func (t *travel) Value() (worst float64) {
	for d, sum := range t.sum {
		worst = max(worst, sum/max(t.served[d], 1))
	}
	return worst
}

func (c *county) newTravel() siting.State {
	return &travel{c, make([]float64, len(districts)), make([]float64, len(districts))}
}

// problem asks for the least total distance, with every third village as a site.
func (c *county) problem() (p siting.Problem, places *mcpio.Places, err error) {
	places = &mcpio.Places{Rows: c.villages}
	var groups []string
	for k, at := range c.villages {
		if groups = append(groups, districts[c.district[k]]); k%3 == 0 {
			places.Columns = append(places.Columns, at)
		}
	}
	p.Select, p.Objective, p.Capacities = 6, siting.TotalDistance, slices.Repeat([]float64{7000}, len(places.Columns))
	if p.Distances, err = siting.Points(places.Rows, places.Columns); err == nil {
		p.Instance, err = mcp.New(len(c.villages), make([][]int, len(places.Columns)), mcp.WithWeights(c.people), mcp.WithRowGroups(groups))
	}
	return p, places, err
}

func run(w, page io.Writer, options hybrid.Options) error {
	c := newCounty()
	problem, places, err := c.problem()
	if err != nil {
		return err
	}
	plain, err := siting.Solve(context.Background(), problem, options)
	if err != nil {
		return err
	}

	// A km less for the worst district is worth as much as a km less for everybody.
	problem.Terms = []mcp.Term{siting.OnAssignment("worst district", problem.Instance.TotalWeight(), c.newTravel)}
	fair, err := siting.Solve(context.Background(), problem, options)
	if err != nil {
		return err
	}

	fmt.Fprintln(w, "mean km  without the term  with it")
	for d, name := range districts {
		fmt.Fprintf(w, "%-8s %16.2f %8.2f\n", name, plain.ByGroup[d].MeanDistance, fair.ByGroup[d].MeanDistance)
	}
	plan := report.Plan{Title: "Clinics", Problem: problem, Result: fair, Places: places, Unit: "km"}
	return plan.WriteHTML(page)
}

func main() {
	var page bytes.Buffer
	err := run(os.Stdout, &page, hybrid.Options{TimeLimit: 2 * time.Second})
	if err == nil && len(os.Args) > 1 {
		err = os.WriteFile(os.Args[1], page.Bytes(), 0o600)
	}
	if err != nil {
		log.Fatal(err)
	}
}
