package crew_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

func TestVersion1OfTheRulesSetsEveryField(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile("testdata/v1.toml")
	require.NoError(t, err)
	want := crew.Rules{
		Duty: crew.DutyRules{
			SignOn: 1, SignOff: 2.5, ReturnToStart: true, Depots: []string{"Nörd", "17"}, MinSpread: 3, MaxSpread: new(4.0), MaxWork: new(5.0), MaxDriving: new(6.0),
			MaxDrivingWithoutBreak: new(7.0), MaxPiece: new(8.0), MaxPieces: new(9), MaxSplits: new(0), MinChange: 11, MinBreak: new(12.0), MaxBreak: new(13.0), UnpaidBreakOver: new(0.0),
		},
		Pay:      crew.PayRules{Guarantee: 15, OvertimeAfter: new(16.0), OvertimeRate: new(1.7)},
		Plan:     crew.PlanRules{NoRiding: true, MaxSplitShare: new(0.18), MaxAveragePay: new(19.0), MaxDuties: map[string]int{"Nörd": 20, "17": 0}},
		GTFS:     crew.GTFSRules{ReliefStops: []string{"S"}, SamePlaceMetres: new(21.0), TravelMinutes: new(22.0), TravelMetresPerMinute: new(23.0)},
		Vehicles: crew.VehicleRules{MinLayover: 24, MaxLayover: new(25.0)},
	}
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(string(text))
	require.NoError(t, err)
	for _, saved := range []string{string(text), "\ufeff" + strings.ReplaceAll(string(text), "\n", "\r\n"), wide, strings.ReplaceAll(string(text), "ö", "\xf6")} {
		assert.Equal(t, want, rulesOf(t, saved))
	}

	ordinary, explained := crew.OrdinaryRules()
	assert.Equal(t, 540.0, *ordinary.Duty.MaxWork)
	for _, key := range regexp.MustCompile(`(?m)^[a-z-]+ =`).FindAllString(string(text), -1)[1:] {
		assert.Regexp(t, `(?m)^(# )?`+key+` .* # \w`, explained)
	}
	rulesOf(t, regexp.MustCompile(`(?m)^# ([a-z-]+ =|\[)`).ReplaceAllString(explained, "$1"))
}

func TestTheKeysOfMealsReliefsAndCosts(t *testing.T) {
	assert.Equal(t, crew.Rules{
		Duty: crew.DutyRules{MinMeal: new(1.0), MealPlaces: []string{"A", "2"}, MaxWithoutMeal: new(3.0), ReliefPlaces: []string{"B"}, MaxTravel: new(0.0)},
		Pay:  crew.PayRules{SpreadAfter: new(5.0), SpreadRate: new(0.6)},
		Cost: crew.CostRules{PerDuty: 7, PerChange: 8, PerSplit: 9, PerTravelMinute: 0.1, PerSpreadMinute: 0.11},
	}, rulesOf(t, `duty = { min-meal = 1, meal-places = ["A", 2], max-without-meal = 3, relief-places = ["B"], max-travel = 0 }
		pay = { spread-after = 5, spread-rate = 0.6 }
		cost = { per-duty = 7, per-change = 8, per-split = 9, per-travel-minute = 0.1, per-spread-minute = 0.11 }`))
}

func TestRulesAreReadBackFromTheirText(t *testing.T) {
	stored, err := os.ReadFile("testdata/v1.toml")
	require.NoError(t, err)
	_, explained := crew.OrdinaryRules()
	for _, text := range []string{string(stored), "", "[vehicles]", regexp.MustCompile(`(?m)^# ([a-z-]+ =|\[)`).ReplaceAllString(explained, "$1")} {
		rules := rulesOf(t, text)
		assert.Equal(t, strings.Contains(text, "[vehicles]"), rules.Vehicles.Chain)
		assert.Equal(t, rules, rulesOf(t, rules.String()))
	}
	assert.Equal(t, crew.VehicleRules{Chain: true, MinLayover: 1, MaxLayover: new(2.0), Deadheads: true, Depot: "7"},
		rulesOf(t, "vehicles = { min-layover = 1, max-layover = 2, deadheads = true, depot = 7 }").Vehicles)
}

func TestBadRulesGetTheirLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"[duty]\nsign-on = 1\nmax-sprad = 720":                 `:3: [duty] "max-sprad" is not a key; did you mean max-spread?`,
		"# max_work\n[duty]\nMax_Work = 1":                     `:3: [duty] "Max_Work" is not a key; did you mean max-work?`,
		"[duty]\nguarantee = 1":                                `:2: [duty] "guarantee" belongs under [pay]`,
		"max-work = 1":                                         `:1: "max-work" belongs under [duty]`,
		"\n[dutys]\nmax-work = 1":                              `:2: "dutys" is not a table of the rules; did you mean [duty]?`,
		"[[duty]]":                                             `:1: "duty" must be a table`,
		"[duty]\nmax-work = '9:00'":                            `:2: [duty] "max-work" is "9:00"; want a number`,
		"[duty]\nmax-work = 9h":                                `"max-work = 9h"`,
		"[duty]\nmax-work = 1\nmax-work = 2":                   `:3: `,
		"[duty]\nmax-work = -5":                                `:2: [duty] "max-work" is -5`,
		"[duty]\nmax-work = nan":                               `:2: [duty] "max-work" is NaN`,
		"[duty]\nmax-pieces = 2.5":                             `:2: [duty] "max-pieces" is "2.5"; want a whole number`,
		"[duty]\nmax-pieces = 0":                               `every duty has a piece`,
		"[duty]\n\nmax-break = 60":                             `:3: [duty] "max-break" needs min-break`,
		"[plan]\nmax-split-share = 0.2":                        `:2: [plan] "max-split-share" needs min-break`,
		"duty.min-break = 9\nplan.max-split-share = 20":        `:2: [plan] "max-split-share" is 20; want a share from 0 to 1`,
		"[duty]\nmin-spread = 9\nmax-spread = 8":               `:2: [duty] "min-spread" is 9, above`,
		"[plan]\nriding = 'no'":                                `want true or false`,
		"[duty]\ndepots = 'A'":                                 `want a list`,
		"[duty]\ndepots = ['A']\n[plan.max-duties]\nB = 1":     `:3: [plan] "max-duties" names "B"`,
		"[pay]\novertime-rate = 0.5":                           `:2: [pay] "overtime-rate" is 0.5, so overtime would be paid less`,
		"[duty]\nmax-without-meal = 300":                       `:2: [duty] "max-without-meal" needs min-meal`,
		"[duty]\nmeal-places = ['A']":                          `:2: [duty] "meal-places" needs min-meal`,
		"[duty]\nrelief-places = []":                           `for all of them, leave the key out`,
		"[cost]\nper-change = -1":                              `:2: [cost] "per-change" is -1`,
		"[pay]\nper-duty = 1":                                  `:2: [pay] "per-duty" belongs under [cost]`,
		"[vehicles]\ndepot = ['A']":                            `:2: [vehicles] "depot" is "[A]"; want one id`,
		"[vehicles]\nmin-layover = 1\n[gtfs]\nmin-layover = 1": `:4: [gtfs] "min-layover" is under [vehicles] too`,
		"version = 2":                                          `:1: "version" is 2, and this release reads only 1`,
	} {
		_, err := crew.ReadRules(strings.NewReader(text), "r.toml")
		require.ErrorIs(t, err, mcp.ErrInvalid, text)
		assert.ErrorContains(t, err, want)
	}
}

func TestTasksAreReadAsPeopleSaveThem(t *testing.T) {
	want := []crew.Task{{ID: "t1", Start: 330, End: 375, From: "A", To: "B", Block: "7"}, {ID: "t2", Start: 1430, End: 1460, From: "B", To: "A", Block: "7"}}
	for _, text := range []string{
		"id,start,end,from,to,block\nt1,5:30:59,6:15:01,A,B,7\nt2,23:50,24:20,B,A,7",
		"Weekday trips\n\nTrip ID;Start Time;End Time;From;To;Block ID;Notes\r\nt1;330;375,0;A;B;7;\r\nt2;1430;1460;B;A;7;late\r\n",
		"id,start,end,from,to,vehicle\nt1,2026-01-06 05:30,2026-01-06 06:15,A,B,7\nt2,2026-01-06 23:50,2026-01-07 00:20,B,A,7",
		"id,start,end,from,to,block\nt1,5:30,6:15,A,B,7\nt2,11:50 PM,12:20 AM,B,A,7",
		"id,start,end,from,to,block\nt1,0530,0615,A,B,7\nt2,2350,0020,B,A,7",
		"id,start,end,from,to,block\nt1,5h30,6h15,A,B,7\nt2,23h50,0h20,B,A,7",
		"Trip,Departure,Arrival,Origin,Destination,Bus\nt1,5:30,6:15,A,B,7\nt2,23:50,0:20,B,A,7",
		"trip_id,departure_time,arrival_time,start_stop_id,start_stop_name,end_stop_id,block_id,vehicle_id\nt1,5:30,6:15,A,x,B,7,1\nt2,23:50,0:20,B,y,A,7,2",
		"task,start,end,Departure,Arrival,block\nt1,5:30,6:15,A,B,7\nt2,23:50,0:20,B,A,7",
		"id,start (s),end (s),from,to,block\nt1,19800,22500,A,B,7\nt2,85800,87600,B,A,7",
		"id,start,end,from,to,block\n,hh:mm,hh:mm,,,\nt1,5:30,6:15,A,B,7\nt2,23:50,0:20,b,A,7",
	} {
		assert.Equal(t, want, tasksOf(t, text), text)
	}
	got, reading, err := crew.ReadTasks(strings.NewReader("id,dep,end,from,to,block,x\nt1,0530,0615,A,B,7,\nt2,2350,2420,B,A,7,"), "t.csv", mcpio.Options{Fields: map[string]string{"start": "dep"}, Times: mcpio.HHMM})
	require.NoError(t, err)
	assert.Equal(t, want, got)
	assert.Equal(t, []string{`t.csv: read id="id", start="dep", end="end", from="from", to="to", block="block"; ignored: "x"`}, reading.Notes)
}

func TestEachTaskIsOnItsRightDay(t *testing.T) {
	for text, want := range map[string][]float64{
		"a,23:00,23:50,v\nb,0:10,0:50,v":                                               {1380, 1450},
		"b,0:10,0:50,v\na,23:00,23:50,v":                                               {1450, 1380},
		"a,23:00,23:50,\nb,0:10,0:50,":                                                 {1380, 1450},
		"a,5:00,13:00,v\nb,13:00,23:50,v\nc,0:10,4:00,v\nd,6:00,7:00,w":                {300, 780, 1450, 360},
		"a,23:00,23:50,v\nb,0:10,0:50,w\nc,23:10,23:40,w":                              {1380, 1450, 1390},
		"b,2026-03-02 00:10,2026-03-02 00:50,v\na,2026-03-01 23:00,2026-03-01 23:50,v": {1450, 1380},
		// These are early in the morning.
		"a,22:00,23:00,v\nb,5:00,6:00,v":                  {1320, 300},
		"b,0:10,0:50,w\na,23:00,23:50,v":                  {10, 1380},
		"a,23:00,23:50,v\nb,0:10,0:50,v\nc,24:10,24:50,w": {1380, 10, 1450},
	} {
		var starts []float64
		for _, task := range tasksOf(t, "id,start,end,block\n"+text) {
			starts = append(starts, task.Start)
		}
		assert.Equal(t, want, starts, text)
	}
}

func TestNamesAreOneUnlessTheInputTellsThemApart(t *testing.T) {
	read := func(travel []crew.Travel, text string) (names string, warnings []string) {
		table := crew.Timetable{Travel: travel}
		reading, err := table.ReadTasks(strings.NewReader("start,end,from,to,block\n"+text), "t.csv", mcpio.Options{})
		require.NoError(t, err)
		for _, task := range table.Tasks {
			names += fmt.Sprintf("%s:%s>%s/%s ", task.ID, task.From, task.To, task.Block)
		}
		return names + fmt.Sprint(table.Travel), reading.Warnings
	}
	names, warnings := read([]crew.Travel{{"OLD TOWN", "Pier", 9}}, "6:00,7:00,Old Town,Pier,k\n7:00,8:00,pier,Old Town,K\n8:00,9:00,N/A,-,none")
	assert.Equal(t, "1:Old Town>Pier/k 2:Pier>Old Town/k 3:>/ [{Old Town Pier 9}]", names)
	assert.Len(t, warnings, 3)
	names, warnings = read([]crew.Travel{{"x", "X", 9}, {"NA", "x", 1}}, "6:00,7:00,x,X,k\n6:30,8:00,NA,x,K")
	assert.Equal(t, "1:x>X/k 2:NA>x/K [{x X 9} {NA x 1}]", names)
	assert.Empty(t, warnings)
}

func TestTravelIsReadAsPeopleSaveIt(t *testing.T) {
	var book bytes.Buffer
	cells := [][]sheet.Cell{{sheet.TextCell("A"), sheet.TextCell("B"), sheet.ClockCell(90)}}
	require.NoError(t, sheet.Table{Name: "travel", Header: []string{"from", "to", "minutes"}, Records: slices.Values(cells)}.WriteXLSX(&book))
	for _, text := range []string{
		book.String(), "from,to,minutes\nA,B,1:30\nB,A,\nB,C,n/a", "Origin,Destination,Travel time\nA,B,01:30:00", "from,to,minutes\n-,-,min\nA,B,90",
		"from_stop,to_stop,duration_sec\nA,B,5400", "from;to;time (h)\nA;B;1,5", "from,to,time\n,,s\nA,B,5400",
	} {
		travel, _, err := crew.ReadTravel(strings.NewReader(text), "v", mcpio.Options{})
		require.NoError(t, err)
		assert.Equal(t, []crew.Travel{{"A", "B", 90}}, travel)
	}
}

func TestTasksThatClockTimesWouldMisplaceAreReadBack(t *testing.T) {
	want := crew.Timetable{Tasks: []crew.Task{{ID: "a", Start: 10, End: 50, Block: "v"}, {ID: "b", Start: 1400, End: 1430, Block: "v"}}}
	var text strings.Builder
	require.NoError(t, want.WriteTasks(&text, mcpio.AsCSV))
	assert.Equal(t, want.Tasks, tasksOf(t, text.String()))
}

func TestTheTablesAreReadBackAsTheyWereWritten(t *testing.T) {
	want := crew.Timetable{
		Tasks: []crew.Task{
			{ID: "=1+1", Start: -20, End: 30, From: "007", To: "-b", Block: "@v", FromName: "Zoë, \"east\"", ToName: "B", Route: "=r", Headsign: "07"},
			{ID: "total", Start: 1500, End: 1510, From: "-b", To: "007", Block: "@v", Kind: crew.PullIn},
			{ID: "z", From: "007", To: "007", GTFS: crew.FeedTask{Trip: "01", Route: "02", Block: "03", From: "04", To: "05", EndsMid: true}},
		},
		Date: time.Date(2026, 1, 6, 0, 0, 0, 0, time.UTC), Service: "06",
		Travel: []crew.Travel{{"007", "-b", 7.125}, {"-b", "007", 1200}},
	}
	for _, as := range []mcpio.Output{mcpio.AsCSV, mcpio.AsXLSX} {
		var tasks, travel bytes.Buffer
		require.NoError(t, errors.Join(want.WriteTasks(&tasks, as), want.WriteTravel(&travel, as)))
		var got crew.Timetable
		var errs [2]error
		_, errs[0] = got.ReadTasks(&tasks, "tasks", mcpio.Options{})
		_, errs[1] = got.ReadTravel(&travel, "travel", mcpio.Options{})
		require.NoError(t, errors.Join(errs[:]...))
		assert.Equal(t, want, got)
	}
}

func TestATaskWithItsOwnSignOnIsNotWrittenWithoutIt(t *testing.T) {
	assert.ErrorContains(t, crew.Timetable{Tasks: []crew.Task{{ID: "a", End: 9, SignOn: 5}}}.WriteTasks(&strings.Builder{}, mcpio.AsCSV), `task "a" has a SignOn`)
}

func TestBadTablesGetTheirLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"id,start,end\na,300,360\nb,1430,20":                       `t.csv:3: task "b" ends at 00:20, before it starts at 23:50`,
		"id,start,end\na,700,745\nb,1315,1400":                     `give --times hhmm or --times minutes`,
		"id,start,end\na,7.15,7.45\nb,13.15,14.00":                 `could be hours and minutes, decimal hours or minutes`,
		"id;start;end\na;7,5;8,25":                                 `could be hours and minutes, decimal hours or minutes`,
		"id,start,end,origin,from stop,to\na,1,2,A,B,C":            `the from could be "origin" or "from stop"`,
		"from,to,minutes\nA,B,12:30":                               `could be hours and minutes, or minutes and seconds`,
		"id,start,end,block\na,7:00,8:00,v\nc,1,2,\nb,6:00,7:01,v": `t.csv:2: the tasks of block "v" overlap: "a" starts at 07:00, and "b" ends only at 07:01`,
		"id,start,end\na,1,2\n\na,3,4":                             `t.csv:4: id "a" is already on line 2`,
		"id,start,end\na,5:00,25:7O":                               `t.csv:2: end "25:7O" is not a time`,
		"id,start,end\n,1,2":                                       `t.csv:2: id is blank`,
		"id,start,end\na,1767225600,1767229200":                    `within 14 days`,
		"id,start,end,from\na,1,2,A":                               `give both, or neither`,
		"id,start,end,from,to\na,1,2,A,":                           `t.csv:2: one of from and to is blank`,
		"id,start\na,1":                                            `end`,
		"from,to,minutes\nA,B,5\nB,A,6\nA,B,7":                     `t.csv:4: travel from "A" to "B" is listed twice, at 5 and at 7`,
		"from,to,minutes\nA,B,-5":                                  `t.csv:2: minutes`,
		"from,to,minutes\nA,,5":                                    `t.csv:2: a place is blank`,
	} {
		_, _, err := crew.ReadTasks(strings.NewReader(text), "t.csv", mcpio.Options{})
		if strings.HasPrefix(text, "from") {
			_, _, err = crew.ReadTravel(strings.NewReader(text), "t.csv", mcpio.Options{})
		}
		require.ErrorIs(t, err, mcp.ErrInvalid, text)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzFiles(f *testing.F) {
	_, ordinary := crew.OrdinaryRules()
	for _, seed := range []string{ordinary, "id,start,end,from,to,block\na,5:00,6:00,A,B,v", "from,to,minutes\nA,B,5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, rules := crew.ReadRules(strings.NewReader(text), "f")
		_, _, tasks := crew.ReadTasks(strings.NewReader(text), "f", mcpio.Options{})
		_, _, travel := crew.ReadTravel(strings.NewReader(text), "f", mcpio.Options{})
		_, cut := crew.ReadCut(strings.NewReader(text), "f")
		for _, err := range []error{rules, tasks, travel, cut} {
			require.True(t, err == nil || errors.Is(err, mcp.ErrInvalid), err)
		}
	})
}
