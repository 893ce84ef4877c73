package main

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/maxcover/maxcover/cmd/maxcover/internal/report"
	"github.com/maxcover/maxcover/cmd/maxcover/internal/safefile"
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/crewgen"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/mip"
)

func (c console) solve(ctx context.Context, args []string) error {
	var s settings
	args, err := parse(args, s.readingFlags, s.problemFlags, s.solvingFlags)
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
	var s settings
	s.terms.crossing = weight{given: true, value: paperAlpha}
	args, err := parse(args, s.problemFlags, s.solvingFlags)
	if err != nil {
		return err
	}
	if len(args) > 0 {
		return misuse("demo takes no file, but %q is given", args[0])
	}
	if err := errors.Join(s.stages(), s.checkOutputs()); err != nil {
		return err
	}
	if s.options.TimeLimit == 0 && s.options.Iterations == 0 {
		s.options.TimeLimit = demoTime
	}
	crew := crewgen.New(demoTrips, demoDuties, s.options.Seed)
	inst, err := mcp.New(demoTrips, crew.Duties, mcp.WithRowNames(crew.Trips))
	if err != nil {
		return err
	}
	return c.solveFile(ctx, &s, "Generated metro crew", &mcpio.File{Instance: inst, Format: mcpio.MCP, Attrs: crew.Times, Select: crew.Select, HasSelect: true})
}

func (c console) solveFile(ctx context.Context, s *settings, name string, file *mcpio.File) error {
	problem, err := s.problem(file)
	if err != nil {
		return err
	}
	c.warn(s.warnings)
	file.Warnings = append(file.Warnings, s.warnings...)
	ctx, stop := interruptible(ctx)
	defer stop()
	line := startLiveLine(c.err)
	s.options.Progress = line.update
	result, err := hybrid.Solve(ctx, problem, s.options)
	line.finish()
	if result.Columns == nil {
		return err
	}
	if result.Stop == hybrid.Canceled && !errors.Is(err, hybrid.ErrRuleBroken) {
		c.say("maxcover: interrupted; this is the best solution so far")
		err = nil
	}
	for _, phase := range result.Phases {
		if errors.Is(phase.Fallback, mip.ErrNotInstalled) {
			c.say("maxcover: note: neither CBC nor lp_solve was found, so phase 1 ran on the built-in solver")
		}
	}
	c.warn(result.Warnings)
	return errors.Join(err, c.deliver(s, report.Report{Name: filepath.Base(name), File: file, Result: result}))
}

// deliver writes each result that was asked for, even if another cannot be written.
func (c console) deliver(s *settings, r report.Report) error {
	var errs []error
	if strings.EqualFold(filepath.Ext(s.output), ".json") {
		errs = append(errs, safefile.Write(s.output, r.WriteJSON))
	} else if s.output != "" {
		errs = append(errs, safefile.Write(s.output, func(w io.Writer) error { return mcpio.WriteSelection(w, r.File, r.Result.Columns) }))
	}
	if s.report != "" {
		errs = append(errs, safefile.Write(s.report, r.WriteHTML))
	}
	if s.json {
		return errors.Join(append(errs, r.WriteJSON(c.out))...)
	}
	return errors.Join(append(errs, r.WriteText(c.out))...)
}

func (c console) export(ctx context.Context, args []string) error {
	var s settings
	args, err := parse(args, s.readingFlags, s.problemFlags)
	if err != nil {
		return err
	}
	_, file, err := c.load(&s, args)
	if err != nil {
		return err
	}
	problem, err := s.problem(file)
	if err != nil {
		return err
	}
	c.warn(append(s.warnings, problem.Warnings()...))
	for _, term := range problem.Terms {
		if !s.options.Formulation.Holds(term) {
			c.say("maxcover: warning: the model leaves out the term %q", term.Name())
		}
	}
	write := func(w io.Writer) error { return mip.WriteMPS(ctx, w, problem, s.options.Formulation) }
	if s.output == "" {
		return write(c.out)
	}
	ctx, stop := interruptible(ctx) // so that no temporary file is left
	defer stop()
	return safefile.Write(s.output, write)
}
