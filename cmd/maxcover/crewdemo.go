package main

import (
	"context"
	"fmt"

	"github.com/maxcover/maxcover/crew"
)

// demoCrew cuts the runs of a made-up line.
func (c console) demoCrew(ctx context.Context, args []string) error {
	s := crewSettings{settings: settings{command: "demo crew"}}
	args, err := s.parse(args, s.cutFlags)
	switch {
	case err != nil:
		return err
	case s.printRules:
		return c.printRules(&s, args)
	case len(args) > 0:
		return misuse("demo crew takes no file, but %q is given", args[0])
	}
	if err := c.prepare(&s, ""); err != nil {
		return err
	}
	if s.options.TimeLimit == 0 && s.options.Iterations == 0 && s.options.Stall == 0 {
		s.options.Stall = demoTime / 5
		s.options.TimeLimit = demoTime
	}
	s.problem.Timetable = demoLine()
	if err := s.chain(ctx); err != nil {
		return err
	}
	return c.cutRuns(ctx, &s, "Generated tram line", nil)
}

// demoLine returns a day of eight trams that go to and fro between two ends. Three of them run only in the peaks.
func demoLine() crew.Timetable {
	const trams, run, layover, hour = 8, 38, 6, 60
	ends := [2]string{"Harbour", "University"}
	t := crew.Timetable{Travel: []crew.Travel{{From: ends[0], To: ends[1], Minutes: 30}, {From: ends[1], To: ends[0], Minutes: 30}}}
	for tram := range trams {
		block := fmt.Sprint("tram ", tram+1)
		for trip, start := 0, 5*hour+11*tram; start < 23*hour; trip, start = trip+1, start+run+layover {
			if peak := start >= 6*hour && start < 10*hour || start >= 15*hour && start < 19*hour; peak || tram%3 != 1 {
				from, to := ends[trip%2], ends[1-trip%2]
				t.Tasks = append(t.Tasks, crew.Task{ID: fmt.Sprintf("%d-%02d", tram+1, trip+1), Start: float64(start), End: float64(start + run), From: from, To: to, Block: block, Route: "T1", Headsign: to})
			}
		}
	}
	return t
}
