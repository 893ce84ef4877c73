package main

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// One wide and dear column, three narrow and cheap ones, and one that adds nothing.
const shops = "id,rows,cost\nwide,a b c d e f,10\n=left,a b c,2\nright,d e f,3\nfar,g h,4\nspare,a,0\n"

func TestEachQuestionHasItsFlag(t *testing.T) {
	path := write(t, "shops.csv", shops)
	for flags, want := range map[string]struct {
		columns string
		cost    float64
	}{
		"--cover all":                     {"wide far", 2},
		"--cover 100% --cost 1":           {"=left right far", 9},
		"--cover 75%":                     {"wide", 1},
		"--cover 0.6 --cost 1":            {"=left right", 5},
		"--cover 50% --budget 6":          {"", 2},
		"--cover all --forbid far":        {"wide", 1},
		"--cover 30% --select 3..":        {"", 3},
		"--budget 5":                      {"=left right", 2},
		"--budget 14 --select ..2":        {"wide far", 0},
		"--select ..1":                    {"wide", 2},
		"--select ..99 --forbid wide":     {"=left right far", 0},
		"--select 1..5 --cost 0.9":        {"=left right", 6.5},
		"--select ..4 --cost 2 --fix far": {"far spare", 13},
	} {
		got := solveJSON(t, append(strings.Fields(flags), path)...)
		assert.InDelta(t, want.cost, got.Cost, 1e-9, flags)
		assert.True(t, got.Optimal, flags)
		if want.columns != "" {
			assert.Equal(t, strings.Fields(want.columns), got.Columns, flags)
		}
	}
}

func TestABudgetOrATargetOverridesTheSizeInTheFile(t *testing.T) {
	path := write(t, "f.mcp", "mcp 3 3 1\nattrs cost\n1 : 1\n1 : 2\n1 : 3\n")
	assert.Len(t, solveJSON(t, path).Columns, 1)
	assert.Len(t, solveJSON(t, path, "--budget", "2").Columns, 2)
	assert.Len(t, solveJSON(t, path, "--cover", "all").Columns, 3)
}

func TestAllRowsMeansThoseThatCanBeCovered(t *testing.T) {
	const file = "mcp 3 2\nweights 5 0 1\n: 1\n: 2\n"
	status, stdout, stderr := command(file, "solve", "-", "--cover", "all")
	assert.Equal(t, solved, status)
	assert.Regexp(t, `(?s)^[^\n]*\nNot every row is covered: nothing covers 1 row: 3\n.*columns +1, 2\n.*target +every row, met but for 1 row`, stdout)
	assert.NotContains(t, stdout, "reached")
	assert.Contains(t, stderr, `no column covers: "3"`)

	status, stdout, stderr = command(file, "solve", "-", "--cover", "100%")
	assert.Equal(t, failed, status)
	assert.Contains(t, stdout, "100% of the weight, MISSED by 1")
	assert.Regexp(t, `the most that can be covered is 5 of 6 \(83.33%\).*impossible`, stderr)
}

func TestAlternativesAndTies(t *testing.T) {
	path := write(t, "shops.csv", shops)
	_, stdout, _ := command("", "solve", path, "--select", "1", "--forbid", "wide", "--alternatives", "2")
	assert.Regexp(t, `(?s)not the only one.*alternative +cost +covered +without +with\n1 +5 .*\n2 +6 +25.00% +\S+ +far\n`, stdout)

	_, stdout, _ = command("", "solve", path, "--select", "2", "--alternatives", "5", "--differ", "2", "--json")
	var got struct {
		Tied         bool
		Alternatives []result
	}
	require.NoError(t, json.Unmarshal([]byte(stdout), &got))
	assert.False(t, got.Tied)
	assert.Equal(t, []result{{Columns: []string{"=left", "right"}, Cost: 2, Uncovered: 2}}, got.Alternatives)
}

func TestACurveInEachForm(t *testing.T) {
	path, dir := write(t, "shops.csv", shops), t.TempDir()
	table, page := filepath.Join(dir, "curve.csv"), filepath.Join(dir, "curve.html")
	status, stdout, stderr := command("", "curve", path, "--select", "1..3", "--forbid", "wide,right", "--output", table, "--report", page)
	require.Equal(t, solved, status, stderr)
	assert.Regexp(t, `3 sizes .* 3 proven optimal\n\nselect .*\n1 +5 +5 +3 +37.50% +proven\n2 +3 +3 +5 +62.50% +2 +proven\n3 `, stdout)

	text, err := os.ReadFile(table)
	require.NoError(t, err)
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, []string{"2", "3", "3", "3", "5", "true", "true", "'=left | far"}, records[2])
	text, err = os.ReadFile(page)
	require.NoError(t, err)
	assert.Contains(t, string(text), "<title>Coverage against size</title>")

	status, stdout, stderr = command("", "curve", path, "--select", "1..9", "--budget", "5", "--json")
	assert.Equal(t, failed, status)
	assert.Regexp(t, `(?s)only 1 to 5 are possible.*at size 4: .*budget.*at size 5`, stderr)
	var got struct{ Points []result }
	require.NoError(t, json.Unmarshal([]byte(stdout), &got))
	require.Len(t, got.Points, 5)
	assert.Equal(t, []string{"=left", "right"}, got.Points[1].Columns)
}

func TestABadQuestionNamesItsValue(t *testing.T) {
	path := write(t, "shops.csv", shops)
	for flags, want := range map[string]string{
		"solve --select 10..3":                 `"10..3".*upside down`,
		"solve --select 1..x":                  `"1..x"`,
		"solve --select 7..9":                  "select 7 of 5",
		"solve --cover 101%":                   `"101%"`,
		"solve --cover 95":                     "write 95%",
		"solve --cover 0":                      `"0"`,
		"solve --cover all --select 0":         "--select 0",
		"solve --budget -5":                    `"-5"`,
		"solve --budget 11 --fix wide,far":     `come to 14, and "budget" allows 11`,
		"solve --select 2 --differ 2":          "without --alternatives",
		"solve --select 2 --alternatives x":    `"x"`,
		"curve":                                "--select 1..50",
		"curve --select 1..2 --alternatives 1": "-alternatives",
	} {
		status, stdout, stderr := command("", append(strings.Fields(flags), path)...)
		assert.Equal(t, misused, status, flags)
		assert.Regexp(t, want, stderr)
		assert.Empty(t, stdout)
	}
}

func TestStallAndGapEndASolve(t *testing.T) {
	for want, flags := range map[string][]string{"stalled": {"--stall", "20ms", "--method", "shc"}, "gap": {"--gap", "100%"}} {
		status, stdout, stderr := command("", append([]string{"demo", "--json", "--time", "1000h"}, flags...)...)
		require.Equal(t, solved, status, stderr)
		assert.Contains(t, stdout, `"stop": "`+want+`"`)
	}
	for _, flags := range [][]string{{"--stall", "5"}, {"--gap", "2"}, {"--gap", "-1%"}} {
		status, _, _ := command("", append([]string{"demo"}, flags...)...)
		assert.Equal(t, misused, status, flags)
	}
}
