package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Five places along one road, in each format that has distances.
const (
	road       = "id,x,y,weight,cost,room,vans,group\na,0,0,4,9,4,1,west\nb,1,0,3,20,7,1,west\nc,2,0,3,9,3,1,west\nd,10,0,2,9,6,1,east\ne,13,0,1,1,1,1,east\n"
	roadMatrix = "place,a,b,c,d,e\na,0,1,2,10,13\nb,1,0,1,9,12\nc,2,1,0,8,11\nd,10,9,8,0,3\ne,13,12,11,3,0\n"
	roadEdges  = "from,to,distance\na,b,1\nc,b,1\na,c,7\nc,d,8\nd,e,3\n"
	roadRows   = "id,weight\na,4\nb,3\nc,3\nd,2\ne,1\n"
)

type share struct {
	Row, Column string
	Share       float64
}

type sitedResult struct {
	result
	Mean       float64 `json:"mean_distance"`
	Worst      float64 `json:"worst_distance"`
	Spacing    float64
	Loads      map[string]float64
	Assignment []share
	Conflict   []string
	Moved      *float64
}

func solveSited(t *testing.T, want int, file, flags string, more ...string) (r sitedResult, stderr string) {
	t.Helper()
	status, stdout, stderr := command("", append(append([]string{"solve", file, "--json", "--solver", "builtin"}, strings.Fields(flags)...), more...)...)
	require.Equal(t, want, status, "%s: %s", flags, stderr)
	if stdout != "" {
		require.NoError(t, json.Unmarshal([]byte(stdout), &r))
	}
	return r, stderr
}

func written(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func TestTheFlagsForSitesShapeTheAnswer(t *testing.T) {
	points, open := write(t, "p.csv", road), write(t, "open.csv", "id,x,y\nold,1,0")
	for flags, want := range map[string]struct {
		columns string
		cost    float64
	}{
		"--objective distance --select 2":                                           {"b d", 10},
		"--objective distance --select 1":                                           {"b", 37},
		"--objective distance --select 1 --radius 11":                               {"c", 38},
		"--objective distance --cost 1":                                             {"a e", 25},
		"--objective distance --budget 10":                                          {"a e", 15},
		"--objective distance --select 2 --min-distance 11":                         {"b e", 13},
		"--objective distance --select 2 --at-most east=0":                          {"a c", 30},
		"--objective distance --select 1 --existing " + open:                        {"d", 10},
		"--objective worst-distance --select 1":                                     {"d", 10},
		"--objective spacing --select 3":                                            {"a d e", 10},
		"--radius 3 --decay 1 --select 1 --fix c":                                   {"c", 5},
		"--radius 3 --cover all --then-min distance":                                {"b d", 2},
		"--objective distance --select 2 --capacity 7 --forbid c":                   {"a d", 30},
		"--objective distance --select 2 --capacity 8 --forbid a --split-rows":      {"b d", 24},
		"--objective distance --select 2 --field capacity=room":                     {"b d", 31},
		"--objective distance --select 2 --capacity 3 --field load=vans":            {"b d", 10},
		"--radius 2 --select 1 --field capacity=room":                               {"b", 6},
		"--radius 3 --cover all --field capacity=room --cost 1 --then-min distance": {"a b d", 38},
	} {
		got, _ := solveSited(t, solved, points, flags)
		assert.Equal(t, want.columns, strings.Join(got.Columns, " "), flags)
		assert.InDelta(t, want.cost, got.Cost, 1e-9, flags)
		assert.True(t, got.Optimal, flags)
	}
}

func TestEachFormatGivesTheSameDistancesAndLoads(t *testing.T) {
	rows, pairs := write(t, "r.csv", roadRows), "site,customer,km\n"
	for _, line := range strings.Fields(roadMatrix)[1:] {
		for k, d := range strings.Split(line, ",")[1:] {
			pairs += "abcde"[k:k+1] + "," + line[:1] + "," + d + "\n"
		}
	}
	for text, reading := range map[string][]string{road: nil, roadMatrix: {"--rows", rows}, pairs: {"--rows", rows}, roadEdges: {"--rows", rows, "--format", "edges"}} {
		for _, flags := range []string{"--objective distance --select 2", "--radius 1 --select 2 --min-distance 9"} {
			got, _ := solveSited(t, solved, write(t, "f.csv", text), flags, reading...)
			assert.Equal(t, []string{"b", "d"}, got.Columns, text)
			assert.InDeltaSlice(t, []float64{10.0 / 13, 3, 9}, []float64{got.Mean, got.Worst, got.Spacing}, 1e-12, text)
			assert.Equal(t, map[string]float64{"b": 10, "d": 3 - got.Uncovered}, got.Loads, text)
			assert.Nil(t, got.Assignment)
		}
	}
}

func TestCapacitiesNeedNoDistances(t *testing.T) {
	got, _ := solveSited(t, solved, write(t, "c.csv", "id,rows,seats\nbus,p q r,2\nvan,r s,1\ncar,s,1\n"), "--field capacity=seats --cover all")
	assert.Equal(t, []share{{"p", "bus", 1}, {"q", "bus", 1}, {"r", "van", 1}, {"s", "car", 1}}, got.Assignment)
	assert.Equal(t, map[string]float64{"bus": 2, "van": 1, "car": 1}, got.Loads)
}

func TestWhoGoesWhereIsInEveryResult(t *testing.T) {
	points, assign, page := write(t, "p.csv", strings.Replace(road, "\nd,", "\n=<d>,", 1)), filepath.Join(t.TempDir(), "a.csv"), filepath.Join(t.TempDir(), "r.html")
	got, _ := solveSited(t, solved, points, "--objective distance --select 2 --capacity 8.5 --forbid a --split-rows", "--assign", assign, "--report", page)
	assert.Equal(t, []share{{"a", "b", 1}, {"b", "b", 1}, {"c", "b", 0.5}, {"c", "=<d>", 0.5}, {"=<d>", "=<d>", 1}, {"e", "=<d>", 1}}, got.Assignment)
	assert.Equal(t, map[string]float64{"b": 8.5, "=<d>": 4.5}, got.Loads)
	assert.InDelta(t, 8, got.Worst, 1e-12)
	assert.Contains(t, written(t, assign), "row,weight,covers,column,distance,nearest,nearest_distance,share\n")
	assert.Contains(t, written(t, assign), "\nc,3,2,b,1,b,1,0.5\nc,3,2,'=<d>,8,b,1,0.5\n")
	html := written(t, page)
	assert.Regexp(t, `<path id="links"[^>]* d="M`, html)
	assert.Contains(t, html, "4.5 of 8.5")
	assert.NotContains(t, html, "<d>")

	solveSited(t, solved, points, "--radius 2 --select 1 --fix b --capacity 4", "--assign", assign)
	assert.Contains(t, written(t, assign), "\na,4,1,b,1,b,1,1\nb,3,1,,,b,0,\n", "b is in reach, but there is no room for it")
	solveSited(t, solved, points, "--radius 1 --select 1", "--assign", assign)
	assert.Contains(t, written(t, assign), "\ne,1,0,,,b,12\n")
}

func TestACurveOfDistances(t *testing.T) {
	table, page := filepath.Join(t.TempDir(), "c.csv"), filepath.Join(t.TempDir(), "c.html")
	status, stdout, stderr := command("", "curve", write(t, "p.csv", road), "--objective", "distance", "--select", "1..4", "--json", "--output", table, "--report", page)
	require.Equal(t, solved, status, stderr)
	var got struct{ Points []sitedResult }
	require.NoError(t, json.Unmarshal([]byte(stdout), &got))
	require.Len(t, got.Points, 4)
	for k, want := range []float64{37, 10, 6, 3} {
		assert.InDeltaSlice(t, []float64{want, want, want / 13}, []float64{got.Points[k].Cost, got.Points[k].Bound, got.Points[k].Mean}, 1e-9)
	}
	assert.Regexp(t, `^select,cost,.*,mean_distance,worst_distance\n1,37,.*,12\n`, written(t, table))
	assert.Contains(t, written(t, page), "<svg")
}

func TestWhatCannotBeServedIsNamedWithItsAmounts(t *testing.T) {
	points := write(t, "p.csv", road)
	for flags, want := range map[string]struct{ message, conflict string }{
		"--select 1 --forbid d,e --radius 8": {`"e".* 11\b.* 8\b`, "--radius 8"},
		"--select 5 --capacity 3.5":          {`"a".* 4\b.* 3\.5\b`, "--capacity 3.5"},
		"--select 2 --capacity 6":            {`13\b.* 12\b|12\b.* 13\b`, "--capacity 6"},
	} {
		got, stderr := solveSited(t, failed, points, "--objective distance "+flags)
		assert.Regexp(t, want.message, stderr)
		assert.Contains(t, got.Conflict, want.conflict)
	}
	_, stderr := solveSited(t, misused, write(t, "m.csv", strings.Replace(roadMatrix, "b,1,0,1", "b,1,0,-1", 1)), "--objective distance --select 2")
	assert.Regexp(t, `m.csv:3: .*-1`, stderr)
}

func TestFlagsForSitesThatDoNotGoTogether(t *testing.T) {
	points := write(t, "p.csv", road)
	for flags, want := range map[string]string{
		"--objective nearest --select 2":                       "want coverage, distance, worst-distance, spacing or market-share",
		"--objective distance":                                 "needs --select, --cost or --budget",
		"--select 2 --radius 3 --moves 1":                      "--moves is given without --capacity",
		"--select 2 --radius 3 --capacity 5 --moves 1":         "needs the earlier plan",
		"--select 2 --radius 3 --field speed=room":             "it is for --roads",
		"--objective distance --select 2 --radius 3 --decay 1": "cannot go with --objective distance",
		"--select 2 --decay 1":                                 "needs one --radius",
		"--select 2 --radius 3 --decay 4":                      "--decay 4 is beyond --radius 3",
		"--select 2 --radius 3 --split-rows":                   "without --capacity",
		"--select 2 --radius 3 --capacity -1":                  "-1",
		"--select 2 --radius 3 --capacity 5 --field need=room": "need several columns",
		"--objective distance --select 2 --busy 0.3":           "needs --radius",
	} {
		_, stderr := solveSited(t, misused, points, flags)
		assert.Contains(t, stderr, want, flags)
	}
	for flags, want := range map[string]string{"--field capacity=room": "--field capacity", "--then-min cost": "--then-min", "--balance 1 --balance-of room": "--balance 1"} {
		status, stdout, stderr := command("", append([]string{"export", points, "--select", "2", "--radius", "3"}, strings.Fields(flags)...)...)
		assert.Equal(t, []any{misused, ""}, []any{status, stdout}, flags)
		assert.Contains(t, stderr, want, flags)
	}
	for _, flags := range []string{"--objective distance", "--then-min distance"} {
		_, stderr := solveSited(t, misused, duties, "--select 2 "+flags)
		assert.Contains(t, stderr, "distances", flags)
	}
}

// These commands had a meaning before there were distances and capacities.
func TestAFieldCalledDistanceOrCapacityIsOnlyAField(t *testing.T) {
	points := write(t, "p.csv", "id,x,y,distance,capacity\na,0,0,5,1\nb,1,0,9,1\nc,2,0,2,1\n")
	got, stderr := solveSited(t, solved, points, "--radius 2 --select 1 --then-min distance")
	assert.Equal(t, []string{"c"}, got.Columns)
	assert.Equal(t, map[string]float64{"c": 3}, got.Loads)
	assert.Contains(t, stderr, "--field capacity=capacity")
}

func TestTheDemoOfSites(t *testing.T) {
	status, stdout, stderr := command("", "demo", "sites", "--iterations", "1000", "--select", "3")
	require.Equal(t, solved, status, stderr)
	assert.Regexp(t, `^Generated town: 3 of 800 sites chosen; the mean distance is [\d,.]+ m, and the worst`, stdout)
	assert.Regexp(t, `\nloads +block \d+: [\d,]+; `, stdout)
}

func TestEachSiteIsGivenWhatItServes(t *testing.T) {
	points, plan := write(t, "p.csv", road), filepath.Join(t.TempDir(), "plan.csv")
	solveSited(t, solved, points, "--objective distance --select 2 --output "+plan)
	assert.Regexp(t, `\nb,.*,a \| b \| c\s+d,.*,d \| e\s+$`, written(t, plan))

	_, stdout, _ := command("", "solve", points, "--json", "--radius", "30", "--select", "2", "--fix", "b,e", "--field", "capacity=room")
	var got struct {
		Ranking []struct{ Adds, Alone float64 }
	}
	require.NoError(t, json.Unmarshal([]byte(stdout), &got))
	assert.Equal(t, []struct{ Adds, Alone float64 }{{7, 7}, {1, 1}}, got.Ranking, "their capacities")
}

func TestSitesAreKeptApartInTheUnitOfTheTable(t *testing.T) {
	const far = "id,lat,lon\na,50,4\nb,51,4\nc,52,4\nd,53,4\ne,54,4"
	got, _ := solveSited(t, solved, write(t, "m.csv", roadMatrix), "--objective distance --select 2 --min-distance 12.5 --candidates "+write(t, "c.csv", far))
	assert.Equal(t, []string{"a", "e"}, got.Columns)
}

func TestAFadingCoverOfAllIsWhole(t *testing.T) {
	for _, target := range []string{"all", "100%"} {
		got, _ := solveSited(t, solved, write(t, "p.csv", road), "--radius 15 --decay 1 --cover "+target)
		assert.Equal(t, []string{"b", "d", "e"}, got.Columns, target)
	}
}
