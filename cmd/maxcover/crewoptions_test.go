package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/crew"
)

// day has the start and end of each trip. All go from A to A on route R, but the second ends far away at B, and the last is on route S.
var day = [][2]float64{{360, 440}, {400, 480}, {540, 600}, {560, 580}, {700, 760}, {900, 930}}

// dayQuestion is what some flags should ask of it. A duty is paid its spread, or 100 minutes if that is more.
type dayQuestion struct {
	trips                  [][2]float64
	spread, back, crossing float64 // back is the travel from B to A
	drivers                int
	pay                    bool
}

// best gives the next trip to each duty, to a new one and to none. It returns the least cost, and at that the least pay.
func (q dayQuestion) best(next int, duties [][]int, left float64) (cost, pay float64) {
	if next == len(q.trips) {
		for _, a := range duties {
			start, end := q.trips[a[0]][0], q.trips[a[len(a)-1]][1]
			pay += max(end-start, 100)
			for _, b := range duties {
				cost += ifSo(start < q.trips[b[0]][0] && end > q.trips[b[len(b)-1]][1], q.crossing)
			}
		}
		return cost + left + ifSo(q.pay, pay) + ifSo(!q.pay && q.drivers == 0, float64(len(duties))), pay
	}
	cost, pay = math.Inf(1), math.Inf(1)
	try := func(duties [][]int, left float64) {
		if c, p := q.best(next+1, duties, left); c < cost || c == cost && p < pay {
			cost, pay = c, p
		}
	}
	for k, duty := range duties {
		if last := duty[len(duty)-1]; q.trips[last][1]+ifSo(last == 1, q.back) <= q.trips[next][0] && q.trips[next][1]-q.trips[duty[0]][0] <= q.spread {
			try(slices.Concat(duties[:k], [][]int{append(slices.Clone(duty), next)}, duties[k+1:]), left)
		}
	}
	if q.drivers == 0 || len(duties) < q.drivers {
		try(append(slices.Clone(duties), []int{next}), left)
	}
	if q.drivers > 0 {
		try(duties, left+1)
	}
	return cost, pay
}

func dayFiles() map[string]string {
	const rules = "[duty]\nmax-spread = %d\n[pay]\nguarantee = 100\n[plan]\nriding = false"
	files := map[string]string{
		"short.toml": fmt.Sprintf(rules, 250), "long.toml": fmt.Sprintf(rules, 420), "travel.csv": "from,to,minutes\nB,A,20",
		"old.json": `{"duties": [{"tasks": ["t0", "t3"]}, {"tasks": ["t1", "t2"]}]}`, "tasks.csv": "id,code,start,end,from,to", "feed/trips.txt": "route_id,service_id,trip_id,block_id",
		"feed/stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence", "feed/routes.txt": "route_id,route_type\nR,3\nS,3",
		"feed/stops.txt": "stop_id,stop_name,stop_lat,stop_lon\nA,A,40,0\nB,B,45,0", "feed/calendar_dates.txt": "service_id,date,exception_type\nd,20260106,1",
	}
	for k, trip := range day {
		start, end, to := crew.Clock(trip[0]), crew.Clock(trip[1]), map[bool]string{false: "A", true: "B"}[k == 1]
		files["tasks.csv"] += fmt.Sprintf("\nt%d,c%[1]d,%s,%s,A,%s", k, start, end, to)
		files["feed/trips.txt"] += fmt.Sprintf("\n%c,d,t%d,b%[2]d", 'R'+k/(len(day)-1), k)
		files["feed/stop_times.txt"] += fmt.Sprintf("\nt%d,%s:00,%[2]s:00,A,1\nt%[1]d,%[3]s:00,%[3]s:00,%s,2", k, start, end, to)
	}
	return files
}

func TestEveryPairOfFlagsOfCrew(t *testing.T) {
	options := strings.Split("--date 2026-01-06,--routes R,--tods outfeed,--travel travel.csv,--rules long.toml,--print-rules,--objective pay,--drivers 2,--crossing 1000,--reblock,--start old.json,--changes 0,--max-changes 9,"+
		"--output out.csv,--report out.html,--json,--verbose,--write-tasks outtasks.csv,--write-travel outtravel.csv,--field id=code,--sheet one,--times hhmm,"+
		"--decimal point,--time 1h,--stall 1h,--gap 30%,--iterations 1,--seed 7,--workers 1,--solver builtin,--method greedy,--method ip,--method ip+sa --split 0.5 --iterations 2000", ",")
	answers := map[[2]float64]bool{}
	eachPair(t, "crew", dayFiles(), options, func(t *testing.T, pair ...string) {
		line := strings.Join(pair, " ")
		has := func(words ...string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(line, word) })
		}
		q := dayQuestion{trips: day, spread: 250 + ifSo(has("long.toml"), 170), back: 20 + ifSo(!has("travel.csv") || !has("--travel"), 1000)}
		q.crossing, q.drivers, q.pay = ifSo(has("--crossing"), 1000), int(ifSo(has("--drivers"), 2)), has("--objective")
		if has("--routes") {
			q.trips = day[:len(day)-1]
		}
		args := strings.Fields("crew --json " + map[bool]string{false: "tasks.csv ", true: "feed --date 2026-01-06 "}[has("--date", "--routes", "--tods")] +
			map[bool]string{false: "--rules short.toml "}[has("--rules")] + line)
		status, stdout, stderr := command("", args...)
		if t.Log(args, stderr); refused(t, status, stderr, pair) {
			return
		}
		var got runCut
		require.NoError(t, json.Unmarshal([]byte(stdout), &got))
		cost, pay := q.best(0, nil, 0)
		assert.True(t, got.Feasible && got.Bound <= cost && cost <= got.Cost && (got.Cost == cost || !got.Optimal), "%+v; the optimum is %v", got, cost)
		if answers[[2]float64{cost, pay}] = true; !has("--gap", "--iterations", "--method") {
			assert.Equal(t, []float64{cost, pay}, []float64{got.Cost, got.Pay})
		}
		checkWritten(t, args)
	})
	assert.Greater(t, len(answers), 10, "the options change the answer")
}
