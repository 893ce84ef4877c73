// Bench runs methods side by side on a folder of instances, counts every answer again, and
// writes the tables and plots of docs/benchmarks.md. Run it with "make bench".
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// bench is one run of the program.
type bench struct {
	data, town, out string
	seeds           int
	scale           float64        // of every time limit
	only            *regexp.Regexp // the instances to run
	saves, quick    bool
	skips           []string // the steps that the suites on sites leave out
	tables          io.Writer
}

func run(ctx context.Context, args []string, stdout io.Writer) error {
	var b bench
	f := flag.NewFlagSet("bench", flag.ContinueOnError)
	f.StringVar(&b.data, "data", "", "the folder of instances; without it, the suites that can do so use generated ones")
	f.StringVar(&b.town, "town", "", "a folder with sites.csv and places.csv, for the suites planners and sites; without it, a town is generated")
	f.StringVar(&b.out, "out", "bench-out", "the folder for results.md and the plots")
	f.IntVar(&b.seeds, "seeds", 0, "runs of each method on each instance: 3, or 10 in a comparison")
	f.Float64Var(&b.scale, "scale", 1, "multiplies every time limit")
	f.BoolVar(&b.saves, "save", false, "also write each instance to the folder for results")
	only := f.String("only", "", "a regular expression that an instance's name must match")
	known := strings.Join(slices.Sorted(maps.Keys(suites)), ",")
	names := f.String("suites", known, "which suites to run")
	against := f.String("against", "", "in the place of the suites, compare with this commit")
	without := f.String("without", "", "in the place of the suites, compare with leaving out these steps")
	skips := f.String("skip", "", "steps that the suites own, sites, medians and site-scale are to leave out")
	single := f.Float64("single", 0, "in the place of the suites, compare with one worker that has so many times as long")
	workers := f.Int("workers", 1, "of each run in a comparison")
	f.BoolVar(&b.quick, "quick", false, "leave the large kinds out of a comparison")
	serves := f.Bool("serve", false, "be one side of a comparison")
	if err := f.Parse(args); err != nil {
		return err
	}
	if *serves {
		return b.serve(ctx, os.Stdin, stdout)
	}
	b.skips = strings.FieldsFunc(*skips, func(c rune) bool { return c == ',' })
	compares := *against != "" || *without != "" || *single > 0
	b.seeds = cmp.Or(b.seeds, map[bool]int{false: 3, true: 10}[compares])
	if b.seeds < 1 || !(b.scale > 0) {
		return fmt.Errorf("want at least one seed and a scale above 0, not %d and %v", b.seeds, b.scale)
	}
	var err error
	if b.only, err = regexp.Compile(*only); err != nil {
		return err
	}
	if _, err := os.Stat(b.data); b.data != "" && err != nil {
		return err
	}
	if err := os.MkdirAll(b.out, 0o777); err != nil {
		return err
	}
	results, err := os.Create(filepath.Join(b.out, "results.md"))
	if err != nil {
		return err
	}
	defer results.Close()
	b.tables = io.MultiWriter(stdout, results)
	if compares {
		return errors.Join(b.compareWith(ctx, *against, *without, *workers, *single), results.Close())
	}
	for name := range strings.SplitSeq(*names, ",") {
		suite, ok := suites[name]
		if !ok {
			return fmt.Errorf("unknown suite %q; there are %s", name, known)
		}
		for _, c := range suite(b) {
			if err := b.hold(ctx, c); err != nil {
				return fmt.Errorf("%s: %w", c.title, err)
			}
		}
	}
	return results.Close()
}

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil {
		log.Fatal(err)
	}
}
