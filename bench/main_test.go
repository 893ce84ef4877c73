package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// A comparison runs this very program as each of its sides.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, "-serve") {
		main()
		return
	}
	os.Exit(m.Run())
}

func TestAComparisonGivesADifferenceAndItsInterval(t *testing.T) {
	var table strings.Builder
	require.NoError(t, run(t.Context(), []string{"-out", t.TempDir(), "-without", "swap", "-seeds", "2", "-scale", "0.01", "-only", "uniform1k"}, &table))
	assert.Regexp(t, `\| uniform1k, 0.01 s \| [\d,.]+ \| [\d,.]+ \| [-+][\d.]+ \| ±[\d.]+ \|`, table.String())

	mean, margin := interval([]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}) // t is 2.262, and the standard error 0.9574
	assert.InDelta(t, 5.5, mean, 1e-12)
	assert.InDelta(t, 2.166, margin, 0.005)
}

func TestTheTextbookAnnealerKeepsItsScores(t *testing.T) {
	inst, rng := testkit.Random(t, 40, 30, 6), rand.New(rand.NewPCG(1, 1))
	book := newTextbook(inst)
	var chosen []int
	for range 300 {
		j, before := rng.IntN(30), uncovered(inst, chosen)
		score := book.score[j]
		if k := slices.Index(chosen, j); k >= 0 {
			chosen = slices.Delete(chosen, k, k+1)
			book.flip(j, -1)
		} else {
			chosen = append(chosen, j)
			book.flip(j, 1)
		}
		require.Equal(t, uncovered(inst, chosen), book.uncovered)
		require.Equal(t, math.Abs(before-book.uncovered), score)
	}
}

func TestEverySuiteRunsOnASmallFolder(t *testing.T) {
	data, out := t.TempDir(), t.TempDir()
	for _, name := range []string{"crew453.mcp", "crew814.mcp"} {
		f, err := os.Create(filepath.Join(data, name))
		require.NoError(t, err)
		require.NoError(t, mcpio.Write(f, testkit.Crew(120, 300, 1)))
		require.NoError(t, f.Close())
	}
	require.NoError(t, run(t.Context(), []string{"-data", data, "-out", out, "-seeds", "1", "-scale", "0.002", "-only", "crew|uniform1k|^(quotas|no overlap|heavy spacing|busy|budget as a Func|worst district)$"}, io.Discard))
	results, err := os.ReadFile(filepath.Join(out, "results.md"))
	require.NoError(t, err)
	assert.Regexp(t, `\| crew814 \| [\d.]+`, string(results))
	assert.Contains(t, string(results), "Three ways to write crossing")
	assert.Contains(t, string(results), "textbook, cool")
	assert.Regexp(t, `\| worst district \| [\d,.]+`, string(results))
	assert.FileExists(t, filepath.Join(out, "crew.svg"))
	assert.ErrorContains(t, run(t.Context(), []string{"-out", out, "-suites", "nope"}, io.Discard), "unknown suite")
}

func TestTheQuestionsRunOnSmallFiles(t *testing.T) {
	data, town := t.TempDir(), "id,x,y\n"
	for k := range 60 {
		town += fmt.Sprintf("%d,%d,%d\n", k, 300*(k%8), 300*(k/8))
	}
	for name, text := range map[string]string{
		"budget/tiny_5.mcp": "mcp 3 3\nattrs cost\n3 : 1\n2 : 2\n6 : 1 2 3\n", "orlib/scp41.txt.gz": "2 3\n1 1 5\n2 1 3\n2 2 3\n", "cities/newyork.csv": town,
	} {
		require.NoError(t, os.MkdirAll(filepath.Join(data, filepath.Dir(name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(data, name), []byte(text), 0o600))
	}
	var tables strings.Builder
	require.NoError(t, run(t.Context(), []string{"-data", data, "-out", t.TempDir(), "-seeds", "1", "-scale", "0.01", "-suites", "questions,curves"}, &tables))
	for _, want := range []string{`tiny_5 \| 1 `, `scp41 \| 2 `, `scp41 \| 1 `, `newyork \| 1\d `, `newyork \| \d+ proven`} {
		assert.Regexp(t, want, tables.String())
	}
}

func TestGeneratorsMakeValidInstances(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(1, 1))}
	for name, generate := range map[string]func() ([]float64, [][]int){
		"plane":    func() ([]float64, [][]int) { return g.plane(500, 20, 0.2) },
		"towns":    func() ([]float64, [][]int) { return g.towns(500, 0.05) },
		"mesh":     func() ([]float64, [][]int) { return g.mesh(500) },
		"social":   func() ([]float64, [][]int) { return g.social(500) },
		"suite":    func() ([]float64, [][]int) { return g.suite(50, 100) },
		"routes":   func() ([]float64, [][]int) { return g.routes(10, 50) },
		"pairwise": func() ([]float64, [][]int) { return g.pairwise(6, 50) },
	} {
		weights, columns := generate()
		inst, err := mcp.New(len(weights), columns, mcp.WithWeights(weights))
		require.NoError(t, err, name)
		assert.Greater(t, inst.NonZeros(), 5*inst.Columns(), name)
	}
}

func TestWithinMatchesEveryDistance(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(2, 2))}
	places, sites := repeat(300, g.spot), repeat(20, g.spot)
	for j, column := range within(places, sites, 0.2) {
		for r, p := range places {
			assert.Equal(t, math.Hypot(p.x-sites[j].x, p.y-sites[j].y) <= 0.2, slices.Contains(column, r))
		}
	}
}

func TestThePlannersRulesAreCountedAndComparedWithCBC(t *testing.T) {
	testkit.Long(t)
	testkit.Backend(t, "cbc")
	var table strings.Builder
	require.NoError(t, run(t.Context(), []string{"-out", t.TempDir(), "-seeds", "1", "-suites", "planners", "-only", "needs, 40|share, 30|existing"}, &table))
	assert.Len(t, regexp.MustCompile(`\(proven, .* s\) \| 0 \| (0|\+)`).FindAllString(table.String(), -1), 3, table.String())
}

func TestTheAmountSuitesCountEveryAnswerAgain(t *testing.T) {
	testkit.Long(t)
	var table strings.Builder
	require.NoError(t, run(t.Context(), []string{"-out", t.TempDir(), "-seeds", "1", "-scale", "0.1", "-suites", "reserves,returns,market", "-only", "land60|market share"}, &table))
	assert.Regexp(t, `\| land60 \| 3,600 \| [\d.]+ \| [\d.]+ \| [\d.]+ \|`, table.String())
	assert.Regexp(t, `\| market share \| [\d.]+ \| [-+][\d.]+%`, table.String())
}
