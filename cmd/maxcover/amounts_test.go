package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/testdata/testkit"
)

var reserveFiles = map[string]string{
	"input.dat":        "BLM 1\nINPUTDIR input\nPUNAME pu.dat\nSPECNAME spec.dat\nPUVSPRNAME puvspr.dat\nBOUNDNAME bound.dat\n",
	"input/pu.dat":     "id,cost,status,xloc,yloc\n01,1,2,0,0\n02,3,0,1,0\n03,9,0,2,0\n04,2,0,3,0\n05,1,3,4,0\n",
	"input/spec.dat":   "id,prop,name\n10,0.4,<owl>\n11,0,newt\n",
	"input/puvspr.dat": "species,pu,amount\n10,2,5\n10,4,4\n10,5,1\n11,1,7\n",
	"input/bound.dat":  "id1,id2,boundary\n1,2,2\n2,3,1\n3,4,1\n4,5,1\n1,1,0.5\n",
	"land.csv":         "column,row,amount\nu,owl,5\nv,owl,3\nw,owl,2\nw,newt,4\nu,newt,1\n",
	"units.csv":        "id,cost\nu,4\nv,1\nw,2\n", "rows.csv": "id,weight\nowl,1\nnewt,0\n", "apart.csv": "a,b\nu,w\n",
}

func enter(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for path, text := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	}
}

func TestAMarxanProjectIsSolvedAsItIs(t *testing.T) {
	enter(t, reserveFiles)
	status, stdout, stderr := command("", "solve", "input.dat", "--json", "--output", "plan.csv", "--report", "page.html")
	require.Equal(t, solved, status, stderr)
	var r struct {
		result
		Boundary float64
		Totals   []map[string]any
	}
	require.NoError(t, json.Unmarshal([]byte(stdout), &r))
	assert.Equal(t, []string{"1", "2"}, r.Columns)
	assert.Equal(t, []float64{5.5, 5.5, 1.5}, []float64{r.Cost, r.Bound, r.Boundary})
	assert.Equal(t, map[string]any{"row": "10", "name": "<owl>", "total": 5.0, "target": 4.0}, r.Totals[0])
	plan, err := os.ReadFile("plan.csv")
	require.NoError(t, err)
	assert.Contains(t, string(plan), "id,cost,x,y,status,rows")
	page, err := os.ReadFile("page.html")
	require.NoError(t, err)
	assert.Regexp(t, `(?s)locked out.*locked in.*id="units".*Targets.*&lt;owl&gt; \(10\)</td><td>4</td><td>5</td>`, string(page))

	assert.Equal(t, []string{"1", "4"}, solveJSON(t, "input.dat", "--boundary", "0", "--start", "plan.csv").Columns)
	assert.Equal(t, []string{"1", "2", "4"}, solveJSON(t, "input.dat", "--target", "60%").Columns)
	assert.InDelta(t, 0, solveJSON(t, "input.dat", "--returns", "target", "--budget", "3").Cost, 1e-12)
	_, stdout, _ = command("", "solve", "input.dat")
	assert.Regexp(t, `every target is met(?s:.*)<owl> \(10\) +4 +5 +125.0% +50.00% +met`, stdout)

	status, stdout, stderr = command("", "solve", "input.dat", "--target", "95%")
	assert.Equal(t, failed, status)
	assert.Contains(t, stdout, "1 target cannot be met: <owl> (10) is to have 9.5, and the most that can be held is 9")
	assert.Contains(t, stdout, "the units that are locked out")
	assert.Contains(t, stderr, `"10" (the most that can be held is 9 of 9.5)`)
	status, _, stderr = command("", "solve", "input.dat", "--output", "input/pu.dat")
	assert.Equal(t, misused, status)
	assert.Contains(t, stderr, "is an input")
}

func TestTargetsAreRulesUnlessTheSizeOrABudgetIsGiven(t *testing.T) {
	enter(t, reserveFiles)
	for flags, want := range map[string]result{
		"--target 50%":                                           {Columns: []string{"u", "w"}, Cost: 2},
		"--target 50% --cost 1":                                  {Columns: []string{"v", "w"}, Cost: 3},
		"--target 3 --cost 1 --rows rows.csv":                    {Columns: []string{"v", "w"}, Cost: 3},
		"--target 5 --select 1":                                  {Columns: []string{"u"}, Cost: 0.8},
		"--target 5 --budget 2":                                  {Columns: []string{"w"}, Cost: 0.8},
		"--target 8 --cost 1 --copies 2":                         {Columns: []string{"v", "w", "v #2", "w #2"}, Cost: 6},
		"--target 2 --cost 1 --copies 2 --forbid w":              {Columns: []string{"u", "u #2"}, Cost: 8},
		"--target 9 --select 2 --copies 2 --conflicts apart.csv": {Columns: []string{"w", "w #2"}, Cost: 6.0 / 9},
	} {
		got := solveJSON(t, strings.Fields("land.csv --candidates units.csv --field amount=amount "+flags)...)
		assert.InDelta(t, want.Cost, got.Cost, 1e-12, flags)
		assert.True(t, got.Optimal, flags)
		if flags != "--target 50%" { // two pairs tie
			assert.Equal(t, want.Columns, got.Columns, flags)
		}
	}
	for flags, want := range map[string]string{
		"--field amount=amount": "have no targets", "--target 120%": "from 0 to 100%", "--target 3 --returns log --select 1": "a target is for",
		"--target 3 --boundary 1": "--neighbours", "--target 3 --cover all": "this --cover", "--select 1 --pull exp:1": "--objective market-share",
		"--returns chance --select 1": "land.csv:2: amount 5 is no chance", "--objective market-share --select 1": "needs --rivals",
	} {
		status, _, stderr := command("", strings.Fields("solve land.csv "+flags)...)
		assert.Equal(t, misused, status, flags)
		assert.Contains(t, stderr, want, flags)
	}
}

func TestTheFewestSitesForAShareOfTheMarket(t *testing.T) {
	enter(t, townFiles)
	const market = "solve homes.csv --candidates sites.csv --objective market-share --rivals rivals.csv "
	var r struct {
		result
		Covered float64
	}
	status, stdout, stderr := command("", strings.Fields(market+"--cover 75% --json --report page.html")...)
	require.Equal(t, solved, status, stderr)
	require.NoError(t, json.Unmarshal([]byte(stdout), &r))
	assert.True(t, r.Optimal && r.Covered >= 0.75*6)
	assert.Greater(t, solveJSON(t, strings.Fields(market + "--select " + strconv.Itoa(len(r.Columns)-1))[1:]...).Cost, 0.25*6)
	page, err := os.ReadFile("page.html")
	require.NoError(t, err)
	assert.Contains(t, string(page), "r (rival)")
}

func TestARealReserveHasItsBound(t *testing.T) {
	testkit.Long(t)
	r := solveJSON(t, testkit.Data(t, "reserves/prioritizr-example/input.dat"), "--iterations", "1000000", "--workers", "1")
	const relaxation, best = 99.758e6, 99.873e6 // by HiGHS
	assert.InEpsilon(t, relaxation, r.Bound, 1e-3)
	assert.InEpsilon(t, best, r.Cost, 3e-3)
}
