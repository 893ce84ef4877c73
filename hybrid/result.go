package hybrid

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/plans"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/words"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

var (
	// ErrRuleBroken is wrapped by the error for a solve that found no selection that keeps every
	// hard rule. The message names the rules, and the Result holds the nearest selection.
	ErrRuleBroken = fault.ErrRuleBroken
	// ErrImpossible is wrapped beside ErrRuleBroken if it is proven that there is no such selection.
	ErrImpossible = fault.ErrImpossible
	// ErrStage is wrapped by the error for a search, neighborhood or progress callback that
	// failed or panicked. The message names it.
	ErrStage = fault.ErrStage
)

// Stop says why a solve ended.
type Stop = host.Stop

// The reasons to stop.
const (
	Proven         = host.Proven         // nothing better exists
	TimeLimit      = host.TimeLimit      // Options.TimeLimit
	IterationLimit = host.IterationLimit // Options.Iterations
	GapReached     = host.GapReached     // Options.Gap
	Stalled        = host.Stalled        // Options.Stall; or, with no limit set, many searches ended at the same cost
	Finished       = host.Finished       // the last stage had no more to do
	Canceled       = host.Canceled       // the context ended
	Failed         = host.Failed         // a term or a stage is faulty
)

// Phase is the record of one stage of a solve: its Number, Stage, the time Elapsed, the Best selection at its end, and its Moves.
// That of phase 1 also names the Solver, and has any Fallback from it.
type Phase = host.Phase

// Event is one step in the progress of a solve: the time Elapsed, the Phase, the best selection's Cost and Violation, and the Bound.
// Options.Progress also gets that selection, as Columns; a Trace leaves it out.
type Event = host.Event

// Second is the outcome for Problem.Then: its Name and Value, and whether that is Optimal among the selections of the least cost.
type Second = host.Second

// Result is the best selection that a solve found, and how it was found. One that Solve did not
// make, such as a decoded one, does not know its problem: its methods then give empty lists.
type Result struct {
	// Solution has the Columns, ascending; their Cost, counted from scratch; and its parts.
	mcp.Solution

	Bound   float64 // no selection that keeps the rules costs less
	Optimal bool    // Cost is proven least, for the whole problem
	// FoundBy names the step that found the selection, and BoundBy the one that gave the bound.
	// docs/architecture.md lists the steps.
	FoundBy, BoundBy string

	// Then is the second objective at the selection; nil unless Problem.Then is set.
	Then *Second

	// Conflict has rules that cannot all be kept, if the problem is proven impossible. ConflictMinimal says that without any one of
	// them the others can be. It is false if the time ran out first.
	Conflict        []Rule
	ConflictMinimal bool

	// Alternatives are those that Options.Alternatives asked for, best first. Each keeps every rule. If there are
	// fewer, either there are no more or a warning says so. Stop is Proven only if they are proven the best too.
	Alternatives []mcp.Solution
	// Tied says that another selection is known to be as good. If it is false, there may still be one.
	Tied bool

	Stop    Stop
	Elapsed time.Duration

	UncoveredRows []int // ascending; nil with Options.OmitUncoveredRows
	Uncoverable   []int // those of them that no column covers, unless it is forbidden
	// Redundant has chosen columns that add nothing: were the size free, all could go with no weight uncovered, no target
	// missed and no term or rule the worse. It is empty if a term that has only a value may need them.
	Redundant []int

	Phases []Phase // greedy adding, and then each phase that ran
	Trace  []Event // what Options.Progress was told

	// Warnings say what is probably not meant in the problem, and what went wrong but was survived.
	Warnings []string

	problem mcp.Problem
}

// Gap returns the share of Cost that the bound does not account for: 0 if Optimal, at most 1. For a spacing in package siting,
// it is a share of the widest spacing that the bound allows.
func (r Result) Gap() float64 {
	if r.Cost <= r.Bound {
		return 0
	}
	if ceiling := form.Ceiling(r.problem.Terms); ceiling > 0 {
		return min((r.Cost-r.Bound)/max(ceiling-r.Bound, 0), 1)
	}
	return min((r.Cost-r.Bound)/r.Cost, 1)
}

// Charge is a pair of chosen columns, A < B, that a pairwise term charges.
type Charge struct {
	Term  string
	A, B  int
	Value float64 // before the term's weight
}

// Charges returns the pairs that the problem's pairwise terms charge, term by term.
func (r Result) Charges() []Charge {
	if !r.fitsProblem() {
		return nil
	}
	var charges []Charge
	for _, given := range r.problem.Terms {
		term := form.Of(given)
		if term.Pair == nil || term.Limit != nil {
			continue
		}
		first := len(charges)
		for a, b := range pairsToAsk(term, slices.Sorted(slices.Values(r.Columns))) {
			if v := term.Pair(a, b); v > 0 {
				charges = append(charges, Charge{term.Name(), a, b, v})
			}
		}
		slices.SortFunc(charges[first:], func(c, d Charge) int { return cmp.Or(c.A-d.A, c.B-d.B) })
	}
	return charges
}

// pairsToAsk yields every pair of columns, unless the term is a built-in one that lists its own.
func pairsToAsk(term *form.Term, columns []int) iter.Seq2[int, int] {
	if term.Charged != nil {
		return term.Charged(columns)
	}
	return func(yield func(a, b int) bool) {
		for k, a := range columns {
			for _, b := range columns[k+1:] {
				if !yield(a, b) {
					return
				}
			}
		}
	}
}

// fitsProblem reports whether r knows its problem, and has only columns of it.
func (r Result) fitsProblem() bool {
	inst := r.problem.Instance
	return inst != nil && !slices.ContainsFunc(r.Columns, func(j int) bool { return j < 0 || j >= inst.Columns() })
}

// brokenRules returns the error for a result that breaks a rule, or nil. reach says how much can be covered, if that is known.
func (r Result) brokenRules(impossible bool, reach string) error {
	var rules []string
	for k, t := range r.Terms {
		if own := form.Of(r.problem.Terms[k]); t.Value > 0 && own.HardTargets() {
			rules = append(rules, fmt.Sprintf("%q, as it misses %s", t.Name, own.Returns.Missed(r.Columns, "it holds")))
		} else if t.Required && t.Value > 0 {
			rules = append(rules, fmt.Sprintf("%q by %v", t.Name, t.Value))
		}
	}
	if r.Shortfall > 0 && r.problem.CoverAll {
		rules = append(rules, fmt.Sprintf("the target of all rows by %v", r.Shortfall))
	} else if r.Shortfall > 0 && len(r.problem.CoverGroups) > 0 {
		rules = append(rules, "the targets by "+words.Number(r.Shortfall))
	} else if r.Shortfall > 0 {
		rules = append(rules, fmt.Sprintf("the target of %s%% by %s", words.Number(100*r.problem.Cover), words.Number(r.Shortfall)))
	}
	text := strings.Join(rules, ", ")
	if reach != "" {
		text += "; " + reach
	}
	switch over := r.fixedOverBudget(); {
	case rules == nil:
		return nil
	case over != nil:
		return fmt.Errorf("%w: %s; %w; %w", ErrRuleBroken, text, over, ErrImpossible)
	case host.NearlyKept(r.Solution):
		return fmt.Errorf("%w: %s; %s", ErrRuleBroken, text, roundingAdvice)
	case impossible && len(r.Conflict) > 1:
		var names []string
		for _, rule := range r.Conflict {
			names = append(names, rule.Name)
		}
		return fmt.Errorf("%w: %s; these conflict: %s; %w", ErrRuleBroken, text, strings.Join(names, ", "), ErrImpossible)
	case impossible:
		return fmt.Errorf("%w: %s; %w", ErrRuleBroken, text, ErrImpossible)
	}
	return fmt.Errorf("%w: %s; no selection that keeps every rule was found, but there may be one", ErrRuleBroken, text)
}

// fixedOverBudget returns an error if the fixed columns alone pass a limit on a sum over the columns.
func (r Result) fixedOverBudget() error {
	for k, term := range r.problem.Terms {
		t := form.Of(term)
		if !t.Budget() || r.Terms[k].Value == 0 {
			continue
		}
		sum, err := t.Unlimited().ValueOf(sorted.Union(r.problem.Fixed))
		if err == nil && t.Limit.Excess(sum) > exact.NearlyKept {
			return fmt.Errorf("%w: the fixed columns alone come to %s, and %q allows %s", mcp.ErrInvalid, words.Number(sum), t.Name(), words.Number(t.Limit.Most))
		}
	}
	return nil
}

const roundingAdvice = "so little may be a rounding error: if it is, let the term return 0 within a tolerance"

// warn adds the warnings that come from the solve.
func (r *Result) warn() {
	if r.problem.CoverAll && len(r.Uncoverable) > 0 {
		r.Warnings = append(r.Warnings, plans.Dropped("the target", "rows that no column covers", r.Uncoverable, func(row int) string {
			return strconv.Quote(r.problem.Instance.RowName(row))
		}))
	}
	r.warnOfNeeds()
	for _, p := range r.Phases {
		if errors.Is(p.Fallback, mip.ErrSolver) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%v; the solve went on without it", p.Fallback))
		}
	}
	for _, t := range r.Terms {
		if t.Required && t.Value > 0 && t.Value <= exact.NearlyKept {
			r.Warnings = append(r.Warnings, fmt.Sprintf("rule %q is broken by only %v; %s", t.Name, t.Value, roundingAdvice))
		}
	}
}
