package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

// This file compares two versions on the same instances and seeds. Each runs in a process of its own, which is this
// program built against that version's library. So this package must keep to the API of every commit that it is compared with,
// but for the files that the build tag "compared" leaves out.

// request asks such a process for one run.
type request struct {
	Kind, Instance int
	Seconds        float64
	Workers        int
	Seed           uint64
	Skip           []string
}

// reply is what the run gave. Scale is what a difference is a share of: the covered weight, or with a target the cost.
type reply struct {
	Cost, Scale, Seconds float64
	Proven, Broken       bool
}

// serve answers requests until there are no more.
func (b bench) serve(ctx context.Context, in io.Reader, out io.Writer) error {
	kinds, requests, last := b.kinds(), json.NewDecoder(in), [2]int{-1}
	var file *mcpio.File
	for requests.More() {
		var r request
		err := requests.Decode(&r)
		if err != nil {
			return err
		}
		in := kinds[r.Kind].instances[r.Instance]
		if now := [2]int{r.Kind, r.Instance}; now != last {
			if file, err = in.read(); err != nil {
				return err
			}
			last = now
		}
		var t tally
		if err := b.enter(ctx, file, in, 0, entrant{name: in.name, seconds: r.Seconds, options: hybrid.Options{Workers: r.Workers, SkipSteps: r.Skip}}, r.Seed, &t); err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		if err := json.NewEncoder(out).Encode(reply{t.cost, t.scale, t.seconds, t.proofs > 0, t.broken > 0}); err != nil {
			return err
		}
	}
	return nil
}

// side is one of the two that are compared.
type side struct {
	name, program string
	workers       int
	stretch       float64 // of its time limits
	skip          []string

	requests *json.Encoder
	replies  *json.Decoder
}

// start starts its process, and returns a function that ends it.
func (s *side) start(ctx context.Context, b bench) (stop func() error, err error) {
	cmd := exec.CommandContext(ctx, s.program, "-serve", "-data", b.data, "-scale", fmt.Sprint(b.scale))
	cmd.Stderr, cmd.Env = os.Stderr, append(os.Environ(), fmt.Sprint("GOMAXPROCS=", s.workers))
	in, errIn := cmd.StdinPipe()
	out, errOut := cmd.StdoutPipe()
	if err := errors.Join(errIn, errOut, cmd.Start()); err != nil {
		return nil, err
	}
	s.requests, s.replies = json.NewEncoder(in), json.NewDecoder(out)
	return func() error { return errors.Join(in.Close(), cmd.Wait()) }, nil
}

func (s *side) ask(r request) (got reply, err error) {
	r.Workers, r.Skip, r.Seconds = s.workers, s.skip, r.Seconds*s.stretch
	if err = s.requests.Encode(r); err == nil {
		err = s.replies.Decode(&got)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", s.name, err)
	}
	return got, err
}

// buildAt builds this program against the library of a commit, in a folder. It is run from the root of a clone.
func buildAt(ctx context.Context, commit, folder string) (program string, err error) {
	archive, tree := filepath.Join(folder, "tree.tar"), filepath.Join(folder, "tree")
	run := func(dir string, args ...string) {
		if err != nil {
			return
		}
		cmd := exec.CommandContext(ctx, args[0], args[1:]...)
		cmd.Dir = dir
		if said, failed := cmd.CombinedOutput(); failed != nil {
			err = fmt.Errorf("%s: %w: %s", strings.Join(args, " "), failed, said)
		}
	}
	err = os.CopyFS(filepath.Join(tree, "bench"), os.DirFS("bench"))
	run("", "git", "archive", "--output", archive, "--end-of-options", commit, ".", ":!bench")
	run(tree, "tar", "-xf", archive)
	run(tree, "go", "build", "-trimpath", "-tags", "compared", "-o", "program", "./bench")
	return filepath.Join(tree, "program"), err
}

// compareWith compares this version with a commit, with itself less some steps, with itself on a single worker, or any mix of those.
func (b bench) compareWith(ctx context.Context, commit, without string, workers int, single float64) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	this := side{name: "this version", program: program, workers: workers, stretch: 1}
	other, unlike := this, []string(nil)
	if commit != "" {
		folder, err := os.MkdirTemp("", "maxcover-bench-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(folder)
		if other.program, err = buildAt(ctx, commit, folder); err != nil {
			return err
		}
		unlike = append(unlike, commit)
	}
	if without != "" {
		other.skip, unlike = strings.Split(without, ","), append(unlike, "without "+without)
	}
	if single > 0 {
		other.workers, other.stretch, unlike = 1, single, append(unlike, fmt.Sprintf("one worker, %v times as long", single))
	}
	other.name = strings.Join(unlike, ", ")
	return b.compare(ctx, [2]*side{&this, &other})
}

// compare prints a line for each kind. Two runs of one worker go at the same time, one to a core.
func (b bench) compare(ctx context.Context, sides [2]*side) (err error) {
	for _, s := range sides {
		stop, failed := s.start(ctx, b)
		if failed != nil {
			return failed
		}
		defer func() { err = errors.Join(err, stop()) }()
	}
	fmt.Fprintf(b.tables, "\n### %s against %s\n\nSeeds: %d. Below 0, the first is better.\n\n", sides[0].name, sides[1].name, b.seeds)
	b.print([][]string{{"kind", sides[0].name, sides[1].name, "difference", "95% interval", "as a share"}})
	for k, kind := range b.kinds() {
		if !b.only.MatchString(kind.name) || b.quick && strings.HasPrefix(kind.name, "large") {
			continue
		}
		var tallies [2]tally
		differences := make([]float64, b.seeds)
		for i := range kind.instances {
			for seed := range b.seeds {
				got, err := askBoth(sides, request{Kind: k, Instance: i, Seconds: kind.seconds, Seed: uint64(seed)})
				if err != nil {
					return err
				}
				differences[seed] += got[0].Cost - got[1].Cost
				tallies[0].add(got[0], len(kind.instances))
				tallies[1].add(got[1], len(kind.instances))
			}
		}
		mean, margin := interval(differences)
		fmt.Fprintf(b.tables, "| %s, %s s | %v | %v | %+.1f | ±%.1f | %+.3f%% |\n",
			kind.name, number(kind.seconds*b.scale), tallies[0], tallies[1], mean, margin, 100*mean*tallies[1].runs/tallies[1].scale)
	}
	return nil
}

func askBoth(sides [2]*side, r request) (got [2]reply, err error) {
	var errs [2]error
	var running sync.WaitGroup
	for k := range sides {
		k = (k + int(r.Seed)) % 2 // they take turns to go first
		if running.Go(func() { got[k], errs[k] = sides[k].ask(r) }); sides[0].workers+sides[1].workers > 2 {
			running.Wait()
		}
	}
	running.Wait()
	return got, errors.Join(errs[:]...)
}

// add takes one of so many runs whose costs make up one sum.
func (t *tally) add(r reply, parts int) {
	t.runs, t.cost, t.scale, t.seconds = t.runs+1, t.cost+float64(parts)*r.Cost, t.scale+float64(parts)*r.Scale, t.seconds+r.Seconds
	if r.Proven {
		t.proofs++
	}
	if r.Broken {
		t.broken++
	}
}

// interval returns the mean of some values, and the margin of its 95% interval by Student's t.
func interval(values []float64) (mean, margin float64) {
	n := float64(len(values))
	var squares float64
	for _, v := range values {
		mean += v / n
	}
	for _, v := range values {
		squares += (v - mean) * (v - mean)
	}
	t := 1.96 + 2.37/(n-1) + 3.3/(n-1)/(n-1) // within 0.01 from 5 degrees of freedom on
	if exact := []float64{math.Inf(1), 12.706, 4.303, 3.182, 2.776}; len(values) <= len(exact) {
		t = exact[len(values)-1]
	}
	return mean, t * math.Sqrt(squares/(n-1)/n)
}
