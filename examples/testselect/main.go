// Testselect chooses the tests that cover the most statements within a time budget, from one Go
// coverage profile for each test. Make the profiles, and a list of the tests' times, with
//
//	for t in $(go test -list '^Test' | grep '^Test'); do go test -v -run "^$t\$" -coverprofile "profiles/$t.out"; done >profiles/times.txt
//
// and run "testselect -budget 30s profiles". With no folder it uses some made-up profiles.
package main

import (
	"context"
	"embed"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
)

//go:embed profiles
var samples embed.FS

// load makes a row of each block of code, weighted by its statements, and a column of each test.
func load(profiles fs.FS) (*mcp.Instance, error) {
	files, err := fs.Glob(profiles, "*.out")
	if err != nil {
		return nil, err
	}
	var blocks, tests []string
	var statements []float64
	columns, rowOf := make([][]int, len(files)), map[string]int{}
	for j, file := range files {
		text, err := fs.ReadFile(profiles, file)
		if err != nil {
			return nil, err
		}
		tests = append(tests, strings.TrimSuffix(file, ".out"))
		for i, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] { // after "mode: set"
			var block string
			var size, runs int
			if _, err := fmt.Sscan(line, &block, &size, &runs); err != nil {
				return nil, fmt.Errorf("%s:%d: want a block, its statements and a count: %w", file, i+2, err)
			}
			if _, seen := rowOf[block]; !seen {
				rowOf[block], blocks, statements = len(blocks), append(blocks, block), append(statements, float64(size))
			}
			if runs > 0 {
				columns[j] = append(columns[j], rowOf[block])
			}
		}
	}
	return mcp.New(len(blocks), columns, mcp.WithWeights(statements), mcp.WithRowNames(blocks), mcp.WithColumnNames(tests))
}

// durations reads each test's time from what "go test -v" printed.
func durations(profiles fs.FS, inst *mcp.Instance) ([]time.Duration, error) {
	text, err := fs.ReadFile(profiles, "times.txt")
	if err != nil {
		return nil, err
	}
	took := map[string]string{}
	for _, line := range regexp.MustCompile(`(?m)^--- \w+: (\S+) \((\S+)\)`).FindAllStringSubmatch(string(text), -1) {
		took[line[1]] = line[2]
	}
	times := make([]time.Duration, inst.Columns())
	for j := range times {
		if times[j], err = time.ParseDuration(took[inst.ColumnName(j)]); err != nil {
			return nil, fmt.Errorf("times.txt has no time for %s", inst.ColumnName(j))
		}
	}
	return times, nil
}

func run(w io.Writer, profiles fs.FS, budget time.Duration) error {
	inst, err := load(profiles)
	if err != nil {
		return err
	}
	times, err := durations(profiles, inst)
	if err != nil {
		return err
	}
	res, err := hybrid.Solve(context.Background(), mcp.Problem{
		Instance:  inst,
		SelectMax: inst.Columns(), // any number
		Terms:     []mcp.Term{mcp.Budget(times, float64(budget))},
	}, hybrid.Options{TimeLimit: 3 * time.Second})
	if err != nil {
		return err
	}
	total, spent := inst.TotalWeight(), time.Duration(0)
	for _, j := range res.Columns {
		spent += times[j]
	}
	fmt.Fprintf(w, "%d of %d tests cover %.0f of %.0f statements in %v (proven best: %v).\n",
		len(res.Columns), inst.Columns(), total-res.Uncovered, total, spent, res.Optimal)
	var names []string
	for _, j := range res.Columns {
		names = append(names, inst.ColumnName(j))
	}
	fmt.Fprintf(w, "go test -run '^(%s)$'\n", strings.Join(names, "|"))
	for _, row := range res.Uncoverable {
		fmt.Fprintln(w, "No test at all reaches", inst.RowName(row))
	}
	return nil
}

func main() {
	budget := flag.Duration("budget", 2*time.Second, "how long the chosen tests may take")
	flag.Parse()
	profiles, err := fs.Sub(samples, "profiles")
	if flag.NArg() > 0 {
		profiles = os.DirFS(flag.Arg(0))
	}
	if err == nil {
		err = run(os.Stdout, profiles, *budget)
	}
	if err != nil {
		log.Fatal(err)
	}
}
