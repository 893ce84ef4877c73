package main

import (
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// In these, no driver can do both of the first two, and the second lies within any duty that has the first and the last.
const (
	threeTasks = "id,start,end,from,to\n<b>1,6:00,8:00,A,B\n=2,7:00,9:00,A,B\n3,12:00,13:00,A,A"
	someTravel = "from,to,minutes\nB,A,20"
	someRules  = "[duty]\nsign-on = 10\nmin-break = 30\nunpaid-break-over = 60\n[pay]\nguarantee = 200"
)

type runCut struct {
	Tasks, Drivers, Crossings int
	Pay, Extra, Cost, Bound   float64
	Optimal, Feasible         bool
	Left                      []string `json:"uncovered_rows"`
	Warnings                  []string
	Duties                    []struct {
		Tasks, Rides []string
		Run          int
	}
	Vehicles int
	Changed  []struct{ How string }
}

func cutJSON(t *testing.T, status int, args ...string) (r runCut) {
	t.Helper()
	got, stdout, stderr := command("", append([]string{"crew", "--json"}, args...)...)
	require.Equal(t, status, got, stderr)
	require.NoError(t, json.Unmarshal([]byte(stdout), &r))
	return r
}

func TestEachQuestionOfARunCut(t *testing.T) {
	inputs := []string{write(t, "t.csv", threeTasks), "--travel", write(t, "v.csv", someTravel), "--rules", write(t, "r.toml", someRules)}
	for flags, want := range map[string]runCut{
		"":                {Drivers: 2, Pay: 410, Cost: 2},
		"--objective pay": {Drivers: 2, Pay: 410, Cost: 410},
		"--drivers 1":     {Drivers: 1, Pay: 210, Cost: 1},
		"--crossing 0.5":  {Drivers: 2, Pay: 410, Cost: 2},
		"--crossing hard": {Drivers: 2, Pay: 410, Cost: 2},
	} {
		got := cutJSON(t, solved, append(strings.Fields(flags), inputs...)...)
		assert.Equal(t, []float64{float64(want.Drivers), want.Pay, want.Cost, want.Cost}, []float64{float64(got.Drivers), got.Pay, got.Cost, got.Bound}, flags)
		assert.True(t, got.Optimal && got.Feasible && got.Tasks == 3 && (got.Crossings == 0 || !strings.Contains(flags, "crossing")), flags)
	}
}

func TestMealsAndCostsAreInEveryOutput(t *testing.T) {
	rules := "[duty]\nmin-break = 30\nmin-meal = 30\nmax-without-meal = 200\n[pay]\nguarantee = 400\nspread-after = 300\nspread-rate = 0.5\n[cost]\nper-change = 7"
	sheet, page := filepath.Join(t.TempDir(), "runs.csv"), filepath.Join(t.TempDir(), "runs.html")
	got := cutJSON(t, solved, write(t, "t.csv", threeTasks), "--travel", write(t, "v.csv", someTravel), "--rules", write(t, "r.toml", rules), "--objective", "pay", "--output", sheet, "--report", page)
	assert.Equal(t, []float64{830, 7, 837, 837}, []float64{got.Pay, got.Extra, got.Cost, got.Bound})
	text, _ := os.ReadFile(sheet)
	assert.Contains(t, string(text), ",meal,")
	text, _ = os.ReadFile(page)
	assert.Equal(t, 2, strings.Count(string(text), `<rect class="meal" x=`), "in the day, and on its sheet")
}

func TestVersion1OfARunCutKeepsItsKeysAndValues(t *testing.T) {
	_, stdout, _ := command(threeTasks, "crew", "-", "--travel", write(t, "v.csv", someTravel), "--rules", write(t, "r.toml", someRules), "--crossing", "1", "--json")
	stored, err := os.ReadFile("testdata/v1.runs.json")
	require.NoError(t, err)
	var got, want map[string]json.RawMessage
	require.NoError(t, errors.Join(json.Unmarshal([]byte(stdout), &got), json.Unmarshal(stored, &want)))
	for _, key := range slices.Sorted(maps.Keys(want)) {
		if assert.Contains(t, got, key) && !slices.Contains([]string{"seconds", "found_by", "bound_by", "duties"}, key) {
			assert.JSONEq(t, string(want[key]), string(got[key]), key)
		}
	}
	var gotDuties, wantDuties []map[string]json.RawMessage
	require.NoError(t, errors.Join(json.Unmarshal(got["duties"], &gotDuties), json.Unmarshal(want["duties"], &wantDuties)))
	require.Len(t, gotDuties, len(wantDuties))
	for k, duty := range wantDuties {
		for key, value := range duty {
			assert.JSONEq(t, string(value), string(gotDuties[k][key]), key)
		}
	}
}

func TestATaskThatIsLeftIsAFailureAndEveryOutputIsStillWritten(t *testing.T) {
	dir := t.TempDir()
	sheet, page := filepath.Join(dir, "runs.csv"), filepath.Join(dir, "runs.html")
	args := []string{write(t, "t.csv", threeTasks), "--rules", write(t, "r.toml", "[duty]\nmax-piece = 100")}
	status, stdout, stderr := command("", slices.Concat([]string{"crew", "--output", sheet, "--report", page}, args)...)
	assert.Equal(t, failed, status)
	assert.True(t, strings.HasPrefix(stdout, "t.csv: NOT SOLVED: some tasks have no driver. 1 driver for 1 of 3 tasks\nno legal duty can hold task \"<b>1\" (max-piece: 120, where the most is 100)\n"), stdout)
	assert.Contains(t, stderr, `nobody drives "<b>1", "=2"`)
	text, _ := os.ReadFile(sheet)
	assert.Contains(t, string(text), ",not driven,07:00,09:00,A,B,'=2,")
	text, _ = os.ReadFile(page)
	assert.NotContains(t, string(text), "<b>")
	assert.Equal(t, 2, strings.Count(string(text), `<rect class="left" x=`))
	assert.Equal(t, 2, strings.Count(string(text), `<rect class="drive" x=`), "in the day, and on its sheet")

	got := cutJSON(t, failed, args...)
	assert.True(t, !got.Feasible && !got.Optimal && slices.Equal(got.Left, []string{"<b>1", "=2"}), got)
	assert.True(t, cutJSON(t, solved, append(args, "--drivers", "2")...).Feasible)
}

func TestAFeedGivesTablesThatGiveTheSamePlan(t *testing.T) {
	feed, out := t.TempDir(), t.TempDir()
	for name, text := range map[string]string{
		"calendar_dates.txt": "service_id,date,exception_type\ns,20260106,1", "trips.txt": "route_id,service_id,trip_id\nr,s,t1\nr,s,t2",
		"stops.txt":      "stop_id,stop_name,stop_lat,stop_lon\na,Alpha,1,1\nb,Beta,1,1.1",
		"stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt1,6:00:00,6:00:00,a,1\nt1,7:00:00,7:00:00,b,2\nt2,9:00:00,9:00:00,a,1\nt2,9:30:00,9:30:00,b,2",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(feed, name), []byte(text), 0o600))
	}
	tasks, travel, tods := filepath.Join(out, "tasks.xlsx"), filepath.Join(out, "travel.csv"), filepath.Join(out, "new", "tods")
	first := cutJSON(t, solved, feed, "--date", "2026-01-06", "--write-tasks", tasks, "--write-travel", travel, "--tods", tods)
	assert.Contains(t, first.Warnings[0], "ordinary ones are used")
	_, rules, _ := command("", "crew", "--print-rules")
	second := cutJSON(t, solved, tasks, "--travel", travel, "--rules", write(t, "r.toml", rules))
	first.Warnings = []string{}
	assert.Equal(t, first, second)
	events, _ := os.ReadFile(filepath.Join(tods, "run_events.txt"))
	assert.Contains(t, string(events), "s,1,2,1-1,v1,Driver,drive,t1,a,06:00:00,2,b,07:00:00,2\n")
}

func TestEachStoredResultIsAStart(t *testing.T) {
	dir := t.TempDir()
	args := []string{write(t, "t.csv", threeTasks), "--travel", write(t, "v.csv", someTravel), "--rules", write(t, "r.toml", someRules)}
	starts := []string{"testdata/v1.runs.json", "testdata/v1.runs.csv"}
	for _, name := range []string{"runs.json", "runs.csv", "runs.xlsx"} {
		starts = append(starts, filepath.Join(dir, name))
		cutJSON(t, solved, append(args, "--output", filepath.Join(dir, name))...)
	}
	for _, start := range starts {
		got := cutJSON(t, solved, append(args, "--start", start, "--max-changes", "0")...)
		assert.True(t, got.Changed != nil && len(got.Changed) == 0 && got.Pay == 410, start)
		changed := slices.Concat([]string{"crew", write(t, "t.csv", strings.Replace(threeTasks, "3,12:00", "4,12:00", 1)), "--start", start, "--changes", "0.5"}, args[1:])
		status, stdout, _ := command("", changed...)
		assert.Equal(t, solved, status)
		assert.Regexp(t, `(?s)runs kept +1 of 2.*\nrun [12] loses "3"; gains "4"\n`, stdout)
	}
}

func readFolder(t *testing.T, folder string) map[string]string {
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	files := map[string]string{}
	for _, e := range entries {
		text, err := os.ReadFile(filepath.Join(folder, e.Name()))
		require.NoError(t, err)
		files[e.Name()] = string(text)
	}
	return files
}

func TestTheTablesOfAFeedLoseNothing(t *testing.T) {
	enter(t, map[string]string{
		"feed/calendar_dates.txt": "service_id,date,exception_type\ns,20260106,1", "feed/routes.txt": "route_id,route_short_name\nr,Red",
		"feed/trips.txt": "route_id,service_id,trip_id,trip_headsign,block_id\nr,s,t1,East,\nr,s,t2,East,\nr,s,t3,West,007",
		"feed/stops.txt": "stop_id,stop_name,stop_lat,stop_lon\na,Alpha,1,1\nm,Mid,1,1.05\nb,Beta,1,1.1\nb2,Beta 2,1,1.1001\nhut,The Hut,1,1.2",
		"feed/stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt1,6:00:00,6:00:00,a,1\nt1,6:30:00,6:30:00,m,2\nt1,7:00:00,7:00:00,b,3\n" +
			"t2,8:00:00,8:00:00,a,1\nt2,8:30:00,8:30:00,b,2\nt3,12:00:00,12:00:00,b2,1\nt3,12:30:00,12:30:00,a,2",
		"given.csv":  "from,to,minutes\nshed,a,5\nshed,b,6\na,shed,7\nb,shed,8\nb,a,11\nhut,shed,1\nshed,hut,2",
		"rules.toml": "[duty]\ndepots = ['hut']\nmin-meal = 0\nmeal-places = ['b2']\nmax-without-meal = 300\n[vehicles]\ndeadheads = true\ndepot = 'shed'\n[gtfs]\nrelief-stops = ['m']",
	})
	for _, kind := range []string{"csv", "xlsx"} {
		cut := func(folder string, args ...string) runCut {
			require.NoError(t, os.MkdirAll(folder, 0o700))
			return cutJSON(t, solved, append(args, "--rules", "rules.toml", "--tods", folder, "--output", folder+"/sheet.csv")...)
		}
		first := cut("first", "feed", "--date", "2026-01-06", "--travel", "given.csv", "--write-tasks", "tasks."+kind, "--write-travel", "travel."+kind)
		assert.Equal(t, first, cut("second", "tasks."+kind, "--travel", "travel."+kind))
		files := readFolder(t, "first")
		assert.Equal(t, files, readFolder(t, "second"))
		assert.Equal(t, 1, first.Vehicles)
		assert.Equal(t, "route_id,service_id,trip_id,block_id,TODS_trip_type\nr,s,pull-out-t1#0,v1,pull-out\n,,t1,v1,\nr,s,deadhead-t2,v1,deadhead\n,,t2,v1,\n"+
			"r,s,pull-in-t2,v1,pull-in\nr,s,pull-out-t3,007,pull-out\nr,s,pull-in-t3,007,pull-in\n", files["trips_supplement.txt"])
		assert.Contains(t, files["stop_times_supplement.txt"], "\ndeadhead-t2,07:00:00,07:00:00,b,1\ndeadhead-t2,07:11:00,07:11:00,a,2\n")
		assert.Equal(t, "stop_id,stop_name,TODS_location_type\nshed,shed,garage\n", files["stops_supplement.txt"])
		assert.Contains(t, files["sheet.csv"], "1,drive,12:00,12:30,Beta 2,Alpha,t3,007,")
		assert.Contains(t, files["sheet.csv"], ",2026-01-06,Red,West,")
	}
	assert.Len(t, cutJSON(t, solved, "tasks.csv", "--travel", "travel.csv", "--rules", "rules.toml", "--reblock", "--tods", "second").Duties[0].Tasks, 7)
	assert.Contains(t, readFolder(t, "second")["trips_supplement.txt"], "\n,,t3,v1,\n")
	assert.NotContains(t, readFolder(t, "second")["stop_times_supplement.txt"], "pull-out-t3")
}

func TestMisuseOfCrew(t *testing.T) {
	tasks := write(t, "t.csv", threeTasks)
	for want, args := range map[string][]string{
		"want one GTFS feed or table":  {},
		"no such file":                 {"missing.zip"},
		"is not a GTFS feed":           {t.TempDir()},
		"are for a GTFS feed":          {tasks, "--date", "2026-01-06"},
		"give it as --start":           {tasks, "--changes", "1"},
		"has no gtfs_service":          {tasks, "--tods", t.TempDir()},
		`no travel from the depot "D"`: {tasks, "--rules", write(t, "r.toml", "[vehicles]\ndepot = 'D'")},
		"want a date":                  {tasks, "--date", "6 Jan"},
		"does not go with --objective": {tasks, "--drivers", "2", "--objective", "pay"},
		`unknown objective "cheap"`:    {tasks, "--objective", "cheap"},
		"would be written over":        {tasks, "--write-tasks", tasks},
		"write .csv or .xlsx":          {tasks, "--output", "runs.geojson"},
		"does not go with --output":    {"--print-rules", "--output", "rules.toml"},
		"want a folder":                {tasks, "--tods", tasks},
		`r.toml:2: [duty] "max-sprad"`: {tasks, "--rules", write(t, "r.toml", "[duty]\nmax-sprad = 1")},
		`"weight" is not a role`:       {tasks, "--field", "weight=w"},
		"block=bus has no effect":      {tasks, "--field", "block=bus"},
	} {
		status, stdout, stderr := command("", append([]string{"crew"}, args...)...)
		assert.Equal(t, misused, status, want)
		assert.Contains(t, stderr, want)
		assert.Empty(t, stdout)
	}
}

func TestDemoCrew(t *testing.T) {
	status, stdout, stderr := command("", "demo", "crew", "--iterations", "20000", "--verbose")
	require.Equal(t, solved, status, stderr)
	assert.Regexp(t, `^Generated tram line: \d+ drivers for all 155 tasks; (?s:.*)\nduty +on +off(?s:.*)\nfound by `, stdout)
}

func TestTheWorkedProblemOfTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../docs/crew.md")
	require.NoError(t, err)
	block := func(kind string) string {
		return regexp.MustCompile("(?s)```" + kind + "\n(?:\\$.*?\n)?(.*?)```").FindStringSubmatch(string(manual))[1]
	}
	_, stdout, _ := command("", "crew", write(t, "tasks.csv", block("csv")), "--rules", write(t, "rules.toml", block("toml")))
	for _, line := range []string{`^tasks.csv: .*`, `pay +\S+ minutes`, `cost .*\nbound .*\nthen pay .*`} { // several plans tie
		want := regexp.MustCompile(line).FindString(block("console"))
		assert.True(t, want != "" && strings.Contains(stdout, want), "%q in %s", want, stdout)
	}
}

func feedFolder(t *testing.T) string {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"calendar_dates.txt": "service_id,date,exception_type\ns,20260106,1", "trips.txt": "route_id,service_id,trip_id\nr,s,t1\nr,s,t2\nr,s,odd",
		"stops.txt": "stop_id\na", "notes.md": "mine",
		"stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt1,6:00,6:00,a,1\nt1,7:00,7:00,a,2\nt2,7:01,7:01,a,1\nt2,8:00,8:00,a,2",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	return folder
}

func TestTheHeadlineSaysWhatWasLeftOutAndMadeUp(t *testing.T) {
	_, stdout, _ := command("", "crew", feedFolder(t), "--date", "2026-01-06")
	assert.Contains(t, stdout, ": 1 driver for all 2 tasks, with 1 trip of the feed left out; proven optimal for the blocks that were made up")
}

func TestNoOutputReplacesAFeedsFileOrAnotherOutput(t *testing.T) {
	feed, out := feedFolder(t), t.TempDir()
	kept, link, tods := filepath.Join(out, "kept.csv"), filepath.Join(out, "link.csv"), filepath.Join(out, "tods")
	require.NoError(t, errors.Join(os.Rename(filepath.Join(feed, "stops.txt"), kept), os.Symlink(kept, filepath.Join(feed, "stops.txt")), os.Symlink(filepath.Join(feed, "trips.txt"), link)))
	for _, flag := range []string{"--output", "--report", "--write-tasks", "--write-travel"} {
		for _, path := range []string{
			filepath.Join(feed, "trips.txt"), filepath.Join(feed, "notes.md"), filepath.Join(feed, "transfers.txt"), kept, link,
			tods, filepath.Join(tods, "run_events.txt"), tods + "/./stops_supplement.txt", filepath.Join(tods, "calendar_dates_supplement.txt"),
		} {
			before, _ := os.ReadFile(path)
			status, _, stderr := command("", "crew", feed, "--date", "2026-01-06", "--tods", tods, flag, path)
			after, _ := os.ReadFile(path)
			assert.Equal(t, misused, status, "%s %s: %s", flag, path, stderr)
			assert.Equal(t, before, after)
		}
	}
	assert.NoDirExists(t, tods)
	cutJSON(t, solved, feed, "--date", "2026-01-06", "--tods", tods, "--output", filepath.Join(tods, "runs.csv"), "--report", filepath.Join(feed, "runs.html"))
	cutJSON(t, solved, feed, "--date", "2026-01-06", "--tods", feed)
}

func TestOrdinaryRulesDoNotBarATableWithoutTravel(t *testing.T) {
	got := cutJSON(t, solved, write(t, "t.csv", "id,start,end,start_stop,end_stop\na,6:00,7:00,W,X\nb,7:40,8:30,Y,Z"))
	assert.Equal(t, 2, got.Drivers)
	assert.Contains(t, strings.Join(got.Warnings, "\n"), "return-to-start is left out")
}

func TestNoDriverIsHiredOnlyToRide(t *testing.T) {
	tasks := write(t, "t.csv", "id,start,end,block\nlong,6:00,11:00,A\nb,12:00,12:10,B\nc,12:10,12:20,B")
	got := cutJSON(t, failed, tasks, "--rules", write(t, "r.toml", "[plan]\nmax-average-pay = 100"))
	assert.Equal(t, []string{"long"}, got.Left)
	got = cutJSON(t, solved, tasks, "--rules", write(t, "r.toml", "[plan]\nmax-average-pay = 110\n[pay]\nguarantee = 7"))
	assert.Equal(t, 3, got.Drivers)
	assert.Contains(t, got.Warnings[0], "look like hours")
}
