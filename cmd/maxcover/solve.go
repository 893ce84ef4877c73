package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/safefile"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/crewgen"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/report"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/siting"
)

func (c console) solve(ctx context.Context, args []string) error {
	s := settings{command: "solve"}
	args, err := s.parse(args, s.readingFlags, s.problemFlags, s.sitingFlags, s.solvingFlags, s.selectionFlags)
	if err != nil {
		return err
	}
	if err := s.stages(); err != nil {
		return err
	}
	name, file, err := c.load(&s, args)
	if err != nil {
		return err
	}
	return c.solveFile(ctx, &s, name, file)
}

// The demo is large enough that greedy does badly and five seconds do not prove it.
const (
	demoTrips, demoDuties = 560, 40_000
	demoTime              = 5 * time.Second
	paperAlpha            = 0.5
)

func (c console) demo(ctx context.Context, args []string) error {
	s := settings{command: "demo"}
	s.terms.crossing = weight{given: true, value: paperAlpha}
	args, err := s.parse(args, s.problemFlags, s.solvingFlags, s.selectionFlags)
	if err != nil {
		return err
	}
	if len(args) > 0 {
		return misuse("demo takes no file, but %q is given", args[0])
	}
	if err := errors.Join(s.stages(), c.guard(&s, "")); err != nil {
		return err
	}
	if s.options.TimeLimit == 0 && s.options.Iterations == 0 && s.options.Stall == 0 {
		s.options.TimeLimit = demoTime
	}
	crew := crewgen.New(demoTrips, demoDuties, s.options.Seed)
	inst, err := mcp.New(demoTrips, crew.Duties, mcp.WithRowNames(crew.Trips))
	if err != nil {
		return err
	}
	return c.solveFile(ctx, &s, "Generated metro crew", &mcpio.File{Instance: inst, Format: mcpio.MCP, Attrs: crew.Times, Select: crew.Select, HasSelect: true})
}

func (c console) curve(ctx context.Context, args []string) error {
	s := settings{command: "curve"}
	args, err := s.parse(args, s.readingFlags, s.problemFlags, s.sitingFlags, s.solvingFlags)
	if err != nil {
		return err
	}
	if !s.question.sized {
		return misuse("curve needs its sizes, as in --select 1..50")
	}
	if mcpio.OutputFor(s.output) == mcpio.AsGeoJSON {
		return misuse("a curve has no places; write it as .csv, .xlsx or .json")
	}
	if err := s.stages(); err != nil {
		return err
	}
	name, file, err := c.load(&s, args)
	if err != nil {
		return err
	}
	if err := c.pose(&s, file); err != nil {
		return err
	}
	ctx, stop := interruptible(ctx)
	defer stop()
	s.options.OmitUncoveredRows = true
	points, err := c.search(ctx, &s, file, true)
	if points == nil {
		return err
	}
	r := report.Curve{Name: filepath.Base(name), File: file, Points: points, Problem: s.posed, Curve: s.amounts.curve(), Wording: wording{&s}, Verbose: s.verbose}
	r.Sites = report.Sites{Problem: s.sited(file, s.posed), Assigns: s.assigns(), Solved: s.sitesSolved()}
	return errors.Join(err, c.deliver(&s, r))
}

func (c console) solveFile(ctx context.Context, s *settings, name string, file *mcpio.File) error {
	if err := s.checkFits(file); err != nil {
		return err
	}
	if err := c.pose(s, file); err != nil {
		return err
	}
	ctx, stop := interruptible(ctx)
	defer stop()
	results, err := c.search(ctx, s, file, false)
	if results == nil {
		return err
	}
	r := report.Report{Name: filepath.Base(name), File: file, Problem: s.posed, Curve: s.amounts.curve(), Wording: wording{s}, Verbose: s.verbose}
	r.Sites = report.Sites{Problem: s.sited(file, s.posed), Assigns: s.assigns(), Solved: s.sitesSolved()}
	r.Take(results[0])
	if s.assign != "" {
		err = errors.Join(err, safefile.Write(s.assign, func(w io.Writer) error {
			if r.Service != nil && (r.Service.Decided || s.sites.objective == siting.WorstDistance && len(r.Service.Unserved) > 0) {
				return mcpio.OutputFor(s.assign).WriteShares(w, file, r.Result.Columns, r.Service.Assignment)
			}
			return mcpio.OutputFor(s.assign).WriteAssignment(w, file, r.Result.Columns)
		}))
	}
	return errors.Join(err, c.deliver(s, r))
}

// pose applies the flags to a file. Like reading, it may take long and has no answer to give, so Ctrl-C then ends the program.
func (c console) pose(s *settings, file *mcpio.File) (err error) {
	if s.posed, err = s.problem(file); err == nil {
		c.warn(s.warnings)
		file.Warnings = append(file.Warnings, s.warnings...)
	}
	return err
}

// search answers the problem that is posed, and says what there is to say on the way. The results are nil if there is nothing to deliver.
func (c console) search(ctx context.Context, s *settings, file *mcpio.File, curve bool) ([]siting.Result, error) {
	line := startLiveLine(c.err)
	s.options.Progress = line.update
	results, err := s.solveSites(ctx, file, s.posed, curve)
	line.finish()
	if len(results) == 0 || results[0].Columns == nil || errors.Is(err, mcp.ErrInvalid) {
		return nil, err
	}
	if results[0].Stop == hybrid.Canceled && !errors.Is(err, hybrid.ErrRuleBroken) {
		c.say("maxcover: interrupted; this is the best solution so far")
		err = nil
	}
	if slices.ContainsFunc(results, func(r siting.Result) bool {
		return slices.ContainsFunc(r.Phases, func(p hybrid.Phase) bool { return errors.Is(p.Fallback, mip.ErrNotInstalled) })
	}) {
		c.say("maxcover: note: neither CBC nor lp_solve was found, so phase 1 ran on the built-in solver")
	}
	c.warn(report.Warnings(results))
	return results, err
}

func (c console) export(ctx context.Context, args []string) error {
	s := settings{command: "export"}
	args, err := s.parse(args, s.readingFlags, s.problemFlags, func(f *flag.FlagSet) {
		f.Func("objective", "", oneOf(&s.amounts.market, map[string]bool{"coverage": false, marketShare: true}, "coverage or market-share, as the model has no distances"))
	})
	if err != nil {
		return err
	}
	_, file, err := c.load(&s, args)
	if err != nil {
		return err
	}
	if err := c.pose(&s, file); err != nil {
		return err
	}
	problem := s.posed
	switch {
	case s.limitsLoads() || file.Loads != nil:
		return misuse("the model has no capacities, so export cannot take --field capacity, --field least-load or --field load")
	case s.thenMax+s.thenMin != "":
		return misuse("the model has one objective, so export cannot take --then-max or --then-min")
	}
	for _, rule := range s.rules {
		if f, t := &s.options.Formulation, form.Of(rule.term); t.Convex() {
			if t.Returns != nil && t.Returns.Targets == nil {
				c.say("maxcover: note: the model draws each row's cost as straight pieces, to within 0.001%% of the most that it can be")
			}
		} else if s.typed["model"] == "" && !t.Modelled(f.Pairs) && t.Modelled(true) {
			f.Pairs = true
		} else if !t.Modelled(f.Pairs) && s.typed["model"] == "" {
			return misuse("%s is not linear, so the model cannot hold it; leave it out, or give --model 1 or 2 for the model of the rest", rule.text)
		} else if !t.Modelled(f.Pairs) {
			c.say("maxcover: warning: the model leaves out the term %q", rule.term.Name())
		}
	}
	c.warn(problem.Warnings())
	write := func(w io.Writer) error { return mip.WriteMPS(ctx, w, problem, s.options.Formulation) }
	if s.output == "" {
		return write(c.out)
	}
	ctx, stop := interruptible(ctx) // so that no temporary file is left
	defer stop()
	return safefile.Write(s.output, write)
}
