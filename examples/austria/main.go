// Austria cuts runs for the bus driver benchmark of Kletzander and Musliu, under the collective agreement of Austria's private bus companies.
//
//	go run ./examples/austria -time 60s FILE.json
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"strconv"
	"time"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/hybrid"
)

// instance is a file of the benchmark. Times are whole minutes.
type instance struct {
	Legs []struct {
		Tour, StartPos, EndPos int
		Start, End             float64
	}
	Distances map[string]map[string]float64 // from a place to itself, it is the time to change bus there
	Extra     map[string]struct{ StartWork, EndWork float64 }
}

func (in instance) problem() crew.Problem {
	const noWay = 99999
	p := crew.Problem{Objective: crew.Pay, Unit: 1}
	for k, leg := range in.Legs {
		from, to := strconv.Itoa(leg.StartPos), strconv.Itoa(leg.EndPos)
		p.Tasks = append(p.Tasks, crew.Task{
			ID: strconv.Itoa(k), Start: leg.Start, End: leg.End, From: from, To: to, Block: strconv.Itoa(leg.Tour),
			SignOn: in.Extra[from].StartWork, SignOff: in.Extra[to].EndWork,
		})
	}
	for from, row := range in.Distances {
		for to, minutes := range row {
			if minutes < noWay {
				p.Travel = append(p.Travel, crew.Travel{From: from, To: to, Minutes: minutes})
			}
		}
	}
	// The rules of the file take what they can. The 90 more minutes of work are for unpaid rests.
	p.Rules = crew.Rules{
		Duty: crew.DutyRules{MaxSpread: new(840.0), MaxWork: new(600.0 + 90), MaxDriving: new(540.0), MinBreak: new(15.0), UnpaidBreakOver: new(179.0), MaxSplits: new(2)},
		Cost: crew.CostRules{PerSpreadMinute: 1, PerTravelMinute: 1, PerSplit: 180},
		Plan: crew.PlanRules{NoRiding: true},
	}
	// To pass over some legs of one's own tour is no change.
	p.LinkCost = func(link crew.Link) float64 {
		switch here := link.Before.To; {
		case link.Before.Block == link.Task.Block:
			return 0
		case here == link.Task.From && link.Idle < in.Distances[here][here]:
			return math.Inf(1)
		}
		return 30
	}
	p.Own = []crew.OwnRule{crew.NewPay("agreement", agreement{})}
	return p
}

type plan struct {
	Duties  [][]int `json:"duties"`
	Cost    float64 `json:"cost"`
	Bound   float64 `json:"bound"`
	Optimal bool    `json:"optimal"`
	Seconds float64 `json:"seconds"`
}

func run(text []byte, options hybrid.Options, w io.Writer) error {
	var in instance
	if err := json.Unmarshal(text, &in); err != nil {
		return err
	} else if len(in.Legs) == 0 {
		return fmt.Errorf("it has no legs")
	}
	res, err := crew.Solve(context.Background(), in.problem(), options)
	if err != nil {
		return err
	}
	out := plan{make([][]int, len(res.Duties)), res.Cost, res.Bound, res.Optimal, res.Elapsed.Seconds()}
	for k, d := range res.Duties {
		for _, task := range d.Tasks {
			leg, _ := strconv.Atoi(task.ID) // it was made of a number
			out.Duties[k] = append(out.Duties[k], leg)
		}
	}
	return json.NewEncoder(w).Encode(out)
}

func main() {
	var options hybrid.Options
	flag.DurationVar(&options.TimeLimit, "time", time.Minute, "the time limit")
	flag.IntVar(&options.Workers, "workers", 0, "how many cores to use; 0 is all")
	flag.Uint64Var(&options.Seed, "seed", 0, "for the random choices")
	if flag.Parse(); flag.NArg() != 1 {
		log.Fatal("usage: austria [-time 60s] FILE.json")
	}
	text, err := os.ReadFile(flag.Arg(0))
	if err == nil {
		err = run(text, options, os.Stdout)
	}
	if err != nil {
		log.Fatalf("%s: %v", flag.Arg(0), err)
	}
}
