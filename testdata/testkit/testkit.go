// Package testkit is what the tests of several packages share: random small problems, a naive
// count of their cost, brute force, and the real data and solvers. It imports the packages that it
// tests, so it lies outside their order of imports, in the one folder that is no part of the API.
package testkit

import (
	"cmp"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/maxcover/maxcover/internal/crewgen"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
)

// With -short, a sweep runs one in so many of its cases.
const shortShare = 5

// Long skips, with -short, a slow test that has one worker, or whose workers do only what those of other tests do.
func Long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow, and shows the race detector nothing new")
	}
}

// Fewer returns n, or with -short a share of it.
func Fewer(n int) int {
	if testing.Short() {
		return (n + shortShare - 1) / shortShare
	}
	return n
}

// starting guards rapid's flags, which are global, until a check has read them.
var starting sync.Mutex

var setFlags = sync.OnceValue(func() error {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		return errors.Join(flag.Set("rapid.seed", cmp.Or(os.Getenv("MAXCOVER_SEED"), "2009")), flag.Set("rapid.nofailfile", "true"))
	}
	return flag.Set("rapid.nofailfile", "true")
})

// Check runs a property on the same cases every time, unless -rapid.seed or MAXCOVER_SEED says otherwise.
func Check(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	require.NoError(t, setFlags())
	starting.Lock()
	started := sync.OnceFunc(starting.Unlock)
	defer started()
	require.NoError(t, flag.Set("rapid.checks", strconv.Itoa(Fewer(cases))))
	rapid.Check(t, func(t *rapid.T) {
		started()
		property(t)
	})
}

// Case is a small problem with no terms, and the plain data that it was made from.
type Case struct {
	mcp.Problem
	Columns    [][]int
	Weights    []float64
	Start, End []int // with many ties
}

// Draw returns a case with empty and repeated columns, rows that nothing covers, weights of
// several kinds, and fixed and forbidden columns.
func Draw(t *rapid.T) Case {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	rows, n := 1+rng.IntN(16), 1+rng.IntN(12)
	var c Case
	kind := rng.IntN(4)
	for range rows {
		c.Weights = append(c.Weights, []float64{1, float64(rng.IntN(6)), float64(rng.IntN(200_000)), float64(rng.IntN(3000)) / 997}[kind])
	}
	for j := range n {
		column := rng.Perm(rows)[:rng.IntN(min(rows, 5)+1)]
		if j > 0 && rng.IntN(8) == 0 {
			column = c.Columns[rng.IntN(j)]
		}
		start := rng.IntN(5)
		c.Columns, c.Start, c.End = append(c.Columns, column), append(c.Start, start), append(c.End, start+rng.IntN(6))
	}
	var err error
	c.Instance, err = mcp.New(rows, c.Columns, mcp.WithWeights(c.Weights))
	require.NoError(t, err)
	if c.Select = min(n, 2+rng.IntN(4)); rng.IntN(8) == 0 {
		c.Select = rng.IntN(n + 1)
	}
	if order := rng.Perm(n); rng.IntN(2) == 0 {
		c.Fixed = order[:rng.IntN(min(c.Select, 2)+1)]
		c.Forbidden = order[n-rng.IntN(min(n-c.Select, 3)+1):]
	}
	return c
}

// Terms returns one of each built-in term, and each way to write one, with weights from rng.
func (c Case) Terms(rng *rand.Rand) []mcp.Term {
	n, weight := len(c.Columns), func() float64 { return []float64{0.5, 1, 0.1, 7}[rng.IntN(4)] }
	var pairs [][2]int
	for a := 1; a < n; a++ {
		pairs = append(pairs, [2]int{a, rng.IntN(a)})
	}
	salt := rng.IntN(7)
	return []mcp.Term{
		mcp.Crossing(weight(), c.Start, c.End),
		mcp.ColumnCost(weight(), c.Start),
		mcp.Conflicts(weight(), pairs),
		mcp.AtLeast(weight(), c.Start, map[int]int{0: 1, 2: 1}),
		mcp.AtMost(weight(), c.Start, map[int]int{1: 1, 3: 0, 4: 2}),
		mcp.Balance(weight(), c.End),
		mcp.Overlap(weight(), c.Instance),
		mcp.Backup(weight(), c.Instance, 2),
		mcp.Changes(weight(), rng.Perm(n)[:c.Select]),
		mcp.PerColumn("odd", weight(), func(j int) float64 { return float64(j%2) / 3 }),
		mcp.PerPair("next", weight(), func(a, b int) float64 { return float64(max(3-(b-a), 0)) }),
		mcp.PerRow("busy", weight(), c.Instance, func(r, covers int) float64 {
			return float64(min(covers, 1)) * c.Weights[r] * math.Pow(0.25, float64(covers))
		}),
		mcp.PerRow("jagged", weight(), c.Instance, func(r, covers int) float64 { return float64(max((r+covers*covers*3+salt)%7-4, 0)) }),
		mcp.Budget(c.End, float64(rng.IntN(5*c.Select+1))),
		mcp.Limit(mcp.Changes(1, rng.Perm(n)[:c.Select]), float64(rng.IntN(3))),
		mcp.Limit(mcp.Overlap(1, c.Instance), float64(rng.IntN(3))),
		mcp.Func("sum", weight(), func(chosen []int) (sum float64) {
			for k, j := range chosen {
				sum += float64(j * (k + 1))
			}
			return math.Mod(sum, 3)
		}),
	}
}

// Uncovered counts the uncovered weight from the plain data.
func (c Case) Uncovered(chosen []int) (weight float64) {
	for r, w := range c.Weights {
		if !slices.ContainsFunc(chosen, func(j int) bool { return slices.Contains(c.Columns[j], r) }) {
			weight += w
		}
	}
	return weight
}

// Score counts the whole cost from the plain data and the terms' values.
func (c Case) Score(chosen []int) mcp.Score {
	s := mcp.Score{Cost: c.Uncovered(chosen)}
	if c.Cover > 0 || c.CoverAll {
		s = mcp.Score{Violation: c.shortfall(chosen)}
	}
	for _, term := range c.Problem.Terms {
		value := term.Value(slices.Sorted(slices.Values(chosen)))
		s.Cost += term.Weight() * value
		if _, hard := mcp.Required(term); hard {
			s.Violation += value
		}
	}
	return s
}

// Valid reports whether chosen is ascending and full, and heeds the fixed and forbidden columns.
func (c Case) Valid(chosen []int) bool {
	has := func(j int) bool { return slices.Contains(chosen, j) }
	most := max(c.Select, c.SelectMax)
	if most == 0 && c.HasTarget() {
		most = len(c.Columns)
	}
	return len(slices.Compact(slices.Clone(chosen))) == len(chosen) && len(chosen) >= c.Select && len(chosen) <= most && slices.IsSorted(chosen) &&
		!slices.ContainsFunc(c.Forbidden, has) && !slices.ContainsFunc(c.Fixed, func(j int) bool { return !has(j) })
}

// BruteForce returns the best score of all.
func (c Case) BruteForce() mcp.Score {
	best := mcp.Score{Cost: math.Inf(1), Violation: math.Inf(1)}
	for chosen := range c.Selections {
		if s := c.Score(chosen); s.Violation < best.Violation-1e-9 || s.Violation < best.Violation+1e-9 && s.Cost < best.Cost {
			best = s
		}
	}
	return best
}

// Random returns an instance whose columns each cover length random rows.
func Random(t testing.TB, rows, columns, length int, options ...mcp.Option) *mcp.Instance {
	t.Helper()
	rng, lists := rand.New(rand.NewPCG(uint64(rows), uint64(columns))), make([][]int, columns)
	for j := range lists {
		for range length {
			lists[j] = append(lists[j], rng.IntN(rows))
		}
	}
	inst, err := mcp.New(rows, lists, options...)
	require.NoError(t, err)
	return inst
}

// Missing skips a test that lacks a tool. In CI it fails it.
func Missing(t testing.TB, err error) {
	t.Helper()
	if err != nil && os.Getenv("CI") == "" {
		t.Skip(err)
	}
	require.NoError(t, err)
}

// Backend opens a back end by name.
func Backend(t testing.TB, name string) mip.Solver {
	t.Helper()
	solver, err := mip.Open(name)
	Missing(t, err)
	return solver
}

// EachBackend runs a subtest for each back end.
func EachBackend(t *testing.T, test func(*testing.T, mip.Solver)) {
	t.Helper()
	for _, name := range []string{"builtin", "lpsolve", "cbc"} {
		t.Run(name, func(t *testing.T) { test(t, Backend(t, name)) })
	}
}

// Crashed reports whether an error is that CBC died of a signal. Version 2.10 does so on a few tiny models.
// What is promised then is a true answer from the built-in solver, or the error.
func Crashed(err error) bool { return err != nil && strings.Contains(err.Error(), "cbc: signal:") }

// Data returns the path of a file in the folder MAXCOVER_DATA, or skips the test.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("MAXCOVER_DATA")
	if dir == "" {
		t.Skip("MAXCOVER_DATA is not set")
	}
	return filepath.Join(dir, name)
}

// Script writes an executable shell script, and returns its path.
func Script(t testing.TB, body string) string {
	t.Helper()
	if _, err := os.Stat("/bin/sh"); err != nil {
		t.Skip(err)
	}
	path := filepath.Join(t.TempDir(), "script")
	require.NoError(t, os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o700))
	return path
}

// Crew returns a generated crew instance, with its start and end times.
func Crew(trips, duties int, seed uint64) *mcpio.File {
	crew := crewgen.New(trips, duties, seed)
	inst, err := mcp.New(trips, crew.Duties)
	if err != nil {
		panic(err) // the duties were made from these very trips
	}
	return &mcpio.File{Instance: inst, Attrs: crew.Times, Select: crew.Select, HasSelect: true}
}
