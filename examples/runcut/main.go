// Runcut cuts a bus line's timetable into duties, with four rules that no rules file has.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
)

// timetable has four buses, which take 50 minutes up the hill and 50 down, from 05:30 until late.
func timetable() crew.Timetable {
	ends := []string{"Market", "Hilltop"}
	t := crew.Timetable{Travel: []crew.Travel{{From: "Market", To: "Hilltop", Minutes: 35}, {From: "Hilltop", To: "Market", Minutes: 25}}}
	for bus := range 4 {
		for trip := range 16 {
			start := float64(330 + 30*bus + 60*trip)
			t.Tasks = append(t.Tasks, crew.Task{
				ID: fmt.Sprintf("%c%d", 'A'+bus, trip+1), Start: start, End: start + 50, From: ends[trip%2], To: ends[1-trip%2], Block: fmt.Sprint(bus),
			})
		}
	}
	return t
}

// tight counts the turns of under a quarter of an hour that a driver has had in a row. Three are the most, and each third one costs a little.
type tight struct{}

type turns struct{ inARow, thirds int }

func (tight) Begin(*turns, float64, *crew.Task) bool { return true }

func (tight) Extend(s *turns, link crew.Link) bool {
	if s.inARow++; link.Idle >= 15 {
		s.inARow = 0
	} else if s.inARow == 3 {
		s.thirds++
	}
	return s.inARow <= 3
}

func (tight) AsGood(a, b *turns) bool { return a.inARow <= b.inARow && a.thirds <= b.thirds }

func (tight) Finish(s *turns, _ crew.Duty) (float64, bool) { return 0.01 * float64(s.thirds), true }

func run(w io.Writer) error {
	rules, _ := crew.OrdinaryRules()
	rules.Duty.MaxWork = new(510.0)
	problem := crew.Problem{Timetable: timetable(), Rules: rules}

	problem.Own = []crew.OwnRule{crew.NewRule("tight turns", tight{})}

	// Nobody who signs on before six has a split.
	problem.Forbid = func(d crew.Duty) bool { return d.Start < 6*60 && d.Splits > 0 }

	// Nobody drives up the hill more than four times.
	problem.Resources = []crew.Resource{{Name: "climbs", Most: 4, Step: func(climbs float64, _, task *crew.Task) float64 {
		if task.To == "Hilltop" {
			climbs++
		}
		return climbs
	}}}

	// The duties should have about the same work.
	problem.Terms = func(_ *mcp.Instance, duties []crew.Duty) []mcp.Term {
		hours := make([]float64, len(duties))
		for k, d := range duties {
			hours[k] = d.Work / 60
		}
		return []mcp.Term{mcp.Balance(0.1, hours)}
	}

	res, err := crew.Solve(context.Background(), problem, hybrid.Options{TimeLimit: time.Second})
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%d drivers, at a cost of %.2f. No plan costs less than %v.\n\n", len(res.Duties), res.Cost, res.Bound)
	for _, d := range res.Duties {
		fmt.Fprintf(w, "%s to %s, %d splits:", crew.Clock(d.Start), crew.Clock(d.End), d.Splits)
		for _, task := range d.Tasks {
			fmt.Fprint(w, " ", task.ID)
		}
		fmt.Fprintln(w)
	}
	return nil
}

func main() {
	if err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
