// Maxcover chooses d columns of a table so that the least is left uncovered, chooses sites by distance and capacity, or cuts a timetable into duties.
// Run it with --help for its commands, flags and examples.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/maxcover/maxcover/mcp"
)

// The exit statuses.
const (
	solved = iota
	failed
	misused
)

// console is the command's standard streams.
type console struct {
	in       io.Reader
	out, err io.Writer
}

func main() {
	// The heap is a few large arrays without pointers, so collecting early costs next to nothing.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(10)
	}
	// With a listener, a closed pipe is an error from Write rather than a silent death.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(console{os.Stdin, os.Stdout, os.Stderr}.run(context.Background(), os.Args[1:]))
}

func (c console) run(ctx context.Context, args []string) int {
	if len(args) == 0 {
		c.say("%s", usage)
		return misused
	}
	var err error
	topic := args[0]
	switch args[0] {
	case "solve":
		err = c.solve(ctx, args[1:])
	case "curve":
		err = c.curve(ctx, args[1:])
	case "crew":
		err = c.crew(ctx, args[1:])
	case "demo":
		switch {
		case len(args) > 1 && args[1] == "crew":
			topic, err = "demo crew", c.demoCrew(ctx, args[2:])
		case len(args) > 1 && args[1] == "sites":
			topic, err = "demo sites", c.demoSites(ctx, args[2:])
		default:
			err = c.demo(ctx, args[1:])
		}
	case "export":
		err = c.export(ctx, args[1:])
	case "help", "--help", "-help", "-h":
		if err = flag.ErrHelp; len(args) > 1 {
			topic = args[1]
		}
	case "--help-all", "-help-all":
		err = errHelpAll
	case "version", "--version", "-version":
		_, err = fmt.Fprintln(c.out, "maxcover", version())
	default:
		err = misuse("unknown command %q; want solve, curve, crew, demo or export", args[0])
	}
	if errors.Is(err, flag.ErrHelp) {
		_, err = fmt.Fprintln(c.out, cmp.Or(commandHelp[topic], usage))
	} else if errors.Is(err, errHelpAll) {
		_, err = fmt.Fprintln(c.out, fullHelp(topic))
	}
	if err == nil {
		return solved
	}
	c.say("maxcover: %v", err)
	if errors.Is(err, mcp.ErrInvalid) {
		return misused
	}
	return failed
}

// say writes a line to standard error. If that fails, there is nobody left to tell.
func (c console) say(format string, args ...any) { _, _ = fmt.Fprintf(c.err, format+"\n", args...) }

func (c console) warn(warnings []string) {
	for _, warning := range warnings {
		c.say("maxcover: warning: %s", warning)
	}
}

// usageError is a fault in what the user typed or named.
type usageError struct{ error }

func (e usageError) Unwrap() []error { return []error{e.error, mcp.ErrInvalid} }

func misuse(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// unreadable makes bad input of a file that cannot be opened.
func unreadable(err error) error {
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return usageError{err}
	}
	return err
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
