package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/testdata/testkit"
)

// This file is a site plan as an analyst makes it: districts, least loads, planning again, roads and the summary.

// movedRows counts those whose sites or shares differ, served or not.
func movedRows(before, after sitedResult) (count int) {
	shares := map[string][2]string{}
	for k, r := range []sitedResult{before, after} {
		for _, s := range r.Assignment {
			own := shares[s.Row]
			own[k] += fmt.Sprintf("%s %.6f;", s.Column, s.Share)
			shares[s.Row] = own
		}
	}
	for own := range maps.Values(shares) {
		if own[0] != own[1] {
			count++
		}
	}
	return count
}

// HiGHS has proven that the fewest new sites is 8.
func TestTheClinicsNeedEightSitesAndKeepTheirRows(t *testing.T) {
	testkit.Long(t)
	folder, plan := filepath.Join(testkit.Data(t, ""), "..", "cases", "clinics"), filepath.Join(t.TempDir(), "plan.json")
	homes := filepath.Join(folder, "homes.csv")
	const flags = "--field weight=population --radius 30 --field capacity=places --split-rows --cover each=80% --iterations 20000000 --workers 2"
	files := []string{"--candidates", filepath.Join(folder, "sites.csv"), "--existing", filepath.Join(folder, "existing.csv")}
	before, _ := solveSited(t, solved, homes, flags, append(files, "--output", plan)...)
	assert.Equal(t, []any{8.0, true}, []any{before.Cost, before.Optimal})
	after, _ := solveSited(t, solved, write(t, "more.csv", written(t, homes)+"new,100.5,100.5,150,D5\n"), flags, append(files, "--start", plan)...)
	assert.Equal(t, before.Columns, after.Columns)
	assert.LessOrEqual(t, movedRows(before, after), 20)
}

func TestAStartKeepsItsAssignmentInEveryForm(t *testing.T) {
	const flags = "--radius 30 --capacity 7 --select 2"
	// Under coverage it costs no more for =a to pass b, and for c to go nearer.
	points, dir := write(t, "p.csv", strings.Replace(road, "\na,", "\n=a,", 1)), t.TempDir()
	old := write(t, "old.csv", "row,column,share\n'=a,d,1\nb,b,1\nc,b,1\nd,d,1\ne,b,1\ngone,b,1\n")
	want, stderr := solveSited(t, solved, points, flags, "--start", old)
	require.Equal(t, []share{{"=a", "d", 1}, {"b", "b", 1}, {"c", "b", 1}, {"d", "d", 1}, {"e", "b", 1}}, want.Assignment)
	assert.Contains(t, stderr, `"gone"`)
	fresh, _ := solveSited(t, solved, points, flags+" --fix b,d")
	require.Positive(t, movedRows(want, fresh))
	for flag, endings := range map[string]string{"--output": "json csv xlsx geojson", "--assign": "csv xlsx geojson"} {
		for ending := range strings.FieldsSeq(endings) {
			plan := filepath.Join(dir, flag[2:]+"."+ending)
			solveSited(t, solved, points, flags, "--start", old, flag, plan)
			got, _ := solveSited(t, solved, points, flags+" --moves 2", "--start", plan)
			assert.Equal(t, []any{want.Columns, want.Assignment, new(0.0)}, []any{got.Columns, got.Assignment, got.Moved}, plan)
		}
	}
}

func TestMovesArePricedByWeight(t *testing.T) {
	points := write(t, "p.csv", road)
	old := write(t, "old.json", `{"columns": ["b", "d"], "assignment": [{"row": "c", "column": "d", "share": 1}, {"row": "e", "column": "shut", "share": 1}]}`)
	for price, want := range map[string][2]float64{"1": {10 + 3 + 1, 4}, "8": {10 + 3*7 + 8, 1}} { // c saves 7 for each of its 3 by going to b
		got, _ := solveSited(t, solved, points, "--objective distance --capacity 10 --select 2 --fix b,d --moves "+price, "--start", old)
		assert.Equal(t, want, [2]float64{got.Cost, *got.Moved}, price)
	}
	_, stderr := solveSited(t, misused, points, "--objective distance --capacity 10 --select 2 --moves 1", "--start", write(t, "ids.csv", "id\nb\nd"))
	assert.Contains(t, stderr, "does not say which site served every row")
	_, stderr = solveSited(t, misused, points, "--objective distance --capacity 10 --select 2", "--start", write(t, "twice.csv", "row,column\na,b\na,d"))
	assert.Contains(t, stderr, `twice.csv:3: the shares of row "a" come to 2`)
}

func TestASiteHasItsOwnLeastLoadOrTheUsual(t *testing.T) {
	points, sites := write(t, "p.csv", road), write(t, "s.csv", "id,x,y,least\nwest,1,0,\neast,10,0,6")
	got, _ := solveSited(t, solved, points, "--objective distance --select 2 --field least-load=least", "--candidates", sites)
	assert.Equal(t, map[string]float64{"west": 7, "east": 6}, got.Loads)
	got, stderr := solveSited(t, failed, points, "--objective distance --select 2 --field least-load=least --least-load 8", "--candidates", sites)
	assert.Contains(t, stderr, "the rows' come to 13, but the least loads of 2 open sites to at least 14")
	assert.Contains(t, got.Conflict[0], "--least-load 8")
}

func TestARowWithNoWayIsNamedAndCanBeLeftOut(t *testing.T) {
	points, sites := write(t, "p.csv", "id,x,y\nmill,10,1\nisland,50,9"), write(t, "s.csv", "id,x,y\nclinic,0,0")
	roads := write(t, "r.geojson", `{"type": "MultiLineString", "coordinates": [[[0, 0], [40, 0]], [[50, 8], [50, 10]]]}`)
	_, stderr := solveSited(t, failed, points, "--objective distance --select 1", "--candidates", sites, "--roads", roads)
	assert.Regexp(t, `--cover all leaves them out: "island"`, stderr)
	got, stderr := solveSited(t, solved, points, "--objective distance --select 1 --cover all", "--candidates", sites, "--roads", roads)
	assert.InDelta(t, 11, got.Cost, 1e-9)
	assert.Regexp(t, `dropped from the target.*"island"`, stderr)
	_, stderr = solveSited(t, misused, points, "--objective distance --select 1", "--roads", roads, "--report", roads)
	assert.Contains(t, stderr, "would be written over")
}

func TestTheSummaryOfPlacesIsInTheReadersWords(t *testing.T) {
	const homes = "id,x,y,people,ward\nrow,0,0,4,Ward 10\nb,1,0,3,Ward 10\nc,2,0,3,Ward 9\nfar,90,0,2,Ward 9"
	status, stdout, stderr := command(homes, "solve", "-", "--candidates", write(t, "s.csv", "id,x,y\ncolumn,0,0"), "--field", "weight=people", "--field", "group=ward",
		"--radius", "5", "--capacity", "7", "--cover", "each=50%", "--unit", "km")
	require.Equal(t, solved, status, stderr)
	for _, want := range []string{
		`^standard input: 1 of 1 site chosen; 58.33% of the demand served; proven optimal\n`, `\nsites +column\n`, `\ndemand +12 \(people\), in 4 places\n`,
		`\nout of reach +2, in 1 place\nno room +3, in 1 place\n`, `\ndistance +mean 0.857 km, worst 2 km; of the demand that is served\n`, `\ncost +1 \(the number of sites chosen\)\n`,
		`\nward +demand +served +share +target +out of reach +no room +mean distance +worst distance\nWard 9 +5 +3 +60.00% +50% +2 +0 +2 km +2 km\nWard 10 +7 +4 +57.14% +50% +0 +3 +0 km +0 km\nall +12 +7`,
	} {
		assert.Regexp(t, want, stdout)
	}
	assert.NotRegexp(t, `(?i)\b(rows?|columns|selection|weight)\b`, stdout)
}
