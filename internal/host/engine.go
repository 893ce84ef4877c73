package host

import (
	"context"
	"fmt"
	"log/slog"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// Engine solves one kind of problem: with listed columns, with distances, or with generated columns.
type Engine interface {
	// Declare says what it does with a problem.
	Declare(p mcp.Problem) Declaration
	// First gives s a selection that is made from start, and a bound. It is quick once ctx has ended.
	First(ctx context.Context, s *Solve, start []int) error
	// Improve runs steps until s is over, or there is no more to do.
	Improve(ctx context.Context, s *Solve) error
}

// TieBreaker is an Engine that knows how to solve for a second objective of its own.
type TieBreaker interface {
	// Ties returns the problem of lowering p.Then among the selections that cost no more than best.
	Ties(p mcp.Problem, best mcp.Solution) Ties
}

// Ties is such a problem. Unless Weight is 0, every tie keeps its rules, and costs at most Offset + Weight × the second objective there.
type Ties struct {
	Problem        mcp.Problem
	Offset, Weight float64
}

// The first selection and the first bound are credited to these. They cannot be skipped.
const (
	Greedy   = "greedy"
	Counting = "counting"
	Start    = "start"
)

// Declaration is an engine's steps, and the options that it takes.
type Declaration struct {
	For   string   // what it solves, as a message has it
	Steps []string // every other name that FoundBy or BoundBy can give, but for the searches in the options
	// An option that it neither takes nor refuses bears only on how the answer is sought, and gets a warning.
	Takes, Refuses Option
}

// Option is a set of the options that only some engines take.
type Option uint

// The options.
const (
	WithStart Option = 1 << iota
	WithAlternatives
	WithSearch
	WithSolver
	WithWholeModel
	WithFormulation
	WithSplit

	EveryOption = 1<<iota - 1
)

func (o Option) String() string {
	return [...]string{
		"Start", "Alternatives", "a search or a neighborhood",
		"the solver (--solver)", "the whole model (--whole-model)", "the formulation (--model, --form)", "the split (--split)",
	}[bits.TrailingZeros(uint(o))]
}

// Plan is hybrid.Options with the defaults filled in.
type Plan struct {
	TimeLimit, Stall time.Duration
	Iterations       int64
	Gap, Split       float64
	Workers          int
	Seed             uint64
	Start            []int
	SkipSteps        []string
	Solver           mip.Solver
	WholeModel       bool
	Formulation      mip.Formulation
	Search           localsearch.Search // of the options, or of their method
	Searches         []localsearch.Search
	Progress         func(Event)
	Logger           *slog.Logger

	Set            Option // those that the user has set
	Phase1, Phase2 bool
	Adaptive       bool // the share of phase 1 was not given
	Converges      bool // no limit was given
}

// Counted reports whether the solve must repeat, and so may not let the clock or the order of
// goroutines decide anything.
func (p Plan) Counted() bool { return p.Iterations > 0 }

// Skips reports whether a step is not to run.
func (p Plan) Skips(step string) bool { return slices.Contains(p.SkipSteps, step) }

// Check refuses the options that an engine cannot honour, and warns of those that have no effect.
func (p Plan) Check(d Declaration) (warnings []string, err error) {
	for option := Option(1); option < EveryOption; option <<= 1 {
		switch {
		case p.Set&option == 0:
		case d.Refuses&option != 0:
			return nil, fault.Invalid("%v is for listed columns, not %s", option, d.For)
		case option >= WithSolver && !p.Phase1:
			warnings = append(warnings, fmt.Sprintf("%v has no effect, as it is for phase 1 and that is not run", option))
		case option == WithSearch && !p.Phase2:
			warnings = append(warnings, fmt.Sprintf("%v has no effect, as it is for phase 2 and that is not run", option))
		case d.Takes&option == 0:
			warnings = append(warnings, fmt.Sprintf("%v has no part in %s, which have steps of their own", option, d.For))
		}
	}
	for _, name := range p.SkipSteps {
		named := func(s localsearch.Search) bool { return s != nil && NameOf(s) == name }
		switch {
		case name == Greedy || name == Counting || name == Start:
			warnings = append(warnings, fmt.Sprintf("the step %q is not skipped, as every solve needs a first selection and a first bound", name))
		case !slices.Contains(d.Steps, name) && !named(p.Search) && !slices.ContainsFunc(p.Searches, named):
			return nil, fault.Invalid("unknown step %q; want one of %s", name, strings.Join(d.Steps, ", "))
		}
	}
	return warnings, nil
}

// NameOf returns the name of a search or, if it panics, that of its type.
func NameOf(search localsearch.Search) (name string) {
	if fault.Guard(func() error { name = search.Name(); return nil }) != nil {
		return fmt.Sprintf("%T", search)
	}
	return name
}
