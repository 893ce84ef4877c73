package hybrid

import (
	"cmp"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// Method says which stages run.
type Method string

// Auto is the default. The others are the six methods of the paper.
const (
	Auto   Method = "auto"   // runs the steps of both phases side by side, and shares the time by what they gain
	Greedy Method = "greedy" // greedy adding alone; every other method starts with it
	IP     Method = "ip"     // phase 1 alone
	SHC    Method = "shc"    // phase 2 alone, by simple hill climbing
	SA     Method = "sa"     // phase 2 alone, by simulated annealing
	IPSHC  Method = "ip+shc"
	IPSA   Method = "ip+sa"
)

const (
	defaultTimeLimit = 10 * time.Second
	paperSplit       = 0.7
	mostWorkers      = 1024
)

// Options say how to solve. The zero value is a good choice.
type Options struct {
	// TimeLimit covers the whole of Solve. 0 means no limit if Iterations is set, and otherwise 10 seconds. If Stall
	// is 0 too, those are a ceiling: the solve stops once many independent searches keep ending at the best cost.
	TimeLimit time.Duration
	// Iterations limits the moves of phase 2, summed over the workers, and the work of phase 1
	// in proportion. With it and no TimeLimit, the same Seed and Workers give the same answer.
	// 0 is no limit.
	Iterations int64
	// Stall stops the solve when so long has passed without a better selection. 0 is off.
	Stall time.Duration
	// Gap stops it once Result.Gap is at most this, as 0.01 does at 1%. 0 is off.
	Gap float64
	// Split is the most of the time that phase 1 may take, from 0 to 1. What it leaves goes to
	// phase 2. 0 means the paper's 0.7, except that Auto then gives each step time by how well it pays.
	Split float64
	// Workers is how many goroutines search at once. 0 means one for each core.
	Workers int
	// Seed sets every random choice. 0 is a seed like any other.
	Seed uint64
	// Start is a selection to start from. The fixed columns are added to it, and greedy adding
	// fills it up if it is still short. Nil starts from nothing. A column that is forbidden or past
	// the last is dropped with a warning, and so are the least useful if there are too many.
	Start []int

	// Alternatives asks for up to so many more good selections, in Result.Alternatives. The search for the best
	// then has 60% of the time, and they share the rest.
	Alternatives int
	// Differ is how unlike they must be: of any two selections, one lacks at least so many of the other's columns. 0 means 1.
	Differ int

	// OmitUncoveredRows leaves Result.UncoveredRows nil, which saves a curve a list for each size. Result.RowsLeft
	// still gives one. The sizes then share one Result.Uncoverable.
	OmitUncoveredRows bool

	// Method "" means Auto.
	Method Method
	// SkipPhase1 and SkipPhase2 turn off a phase that Method would run.
	SkipPhase1, SkipPhase2 bool
	// SkipSteps names steps that the scheduler is not to run, as in Result.FoundBy and Result.BoundBy. It is for measuring
	// what a step is worth.
	SkipSteps []string

	// Solver is the back end of phase 1. Nil means mip.Open("auto").
	Solver mip.Solver
	// WholeModel gives Solver the whole model, as the paper does, in place of the parts that
	// phase 1 picks. On all but small problems, expect it to find nothing.
	WholeModel bool
	// Formulation is the model of phase 1. The zero value is the paper's model (1).
	Formulation mip.Formulation

	// Search replaces the search that Method would run in phase 2. Nil leaves it.
	Search localsearch.Search
	// Searches are raced beside the built-in ones, and get time by how well they do. Each sees the problem as it was given.
	// It is run again and again, for ever longer slices, from the best selection that it has found.
	Searches []localsearch.Search
	// Neighborhood replaces k-exchange in SHC and SA. With Auto, it means SA on this
	// neighborhood. Nil leaves it. To set it beside Search, set it in that search.
	Neighborhood localsearch.Neighborhood

	// Progress, if not nil, is called with each better cost or bound, and as each phase begins. Event.Columns
	// is the best selection so far. It is called from one goroutine at a time, and holds up the solve while it runs.
	Progress func(Event)
	// Logger, if not nil, is told of each phase and of any fallback, and at the debug level of each slice.
	Logger *slog.Logger
}

func (o Options) validate() error {
	var fault string
	switch {
	case o.TimeLimit < 0:
		fault = fmt.Sprintf("the time limit is %v", o.TimeLimit)
	case o.Iterations < 0:
		fault = fmt.Sprintf("the limit on iterations is %d", o.Iterations)
	case !(o.Split >= 0 && o.Split <= 1):
		fault = fmt.Sprintf("the split is %v; want 0 to 1", o.Split)
	case o.Alternatives < 0:
		fault = fmt.Sprintf("%d alternatives; want 0 or more", o.Alternatives)
	case o.Differ < 0:
		fault = fmt.Sprintf("alternatives are to differ in %d columns; want 1 or more", o.Differ)
	case o.Workers < 0 || o.Workers > mostWorkers:
		fault = fmt.Sprintf("%d workers; want 0 to %d", o.Workers, mostWorkers)
	case !slices.Contains([]Method{"", Auto, Greedy, IP, SHC, SA, IPSHC, IPSA}, o.Method):
		fault = fmt.Sprintf("unknown method %q; want auto, greedy, ip, shc, sa, ip+shc or ip+sa", o.Method)
	case o.Stall < 0:
		fault = fmt.Sprintf("the time without a gain is %v", o.Stall)
	case !(o.Gap >= 0 && o.Gap <= 1):
		fault = fmt.Sprintf("the gap is %v; want 0 to 1", o.Gap)
	case slices.Contains(o.Searches, nil):
		fault = fmt.Sprintf("search %d of Searches is nil", slices.Index(o.Searches, nil))
	case len(o.Searches) > 0 && (o.Search != nil || o.Neighborhood != nil || cmp.Or(o.Method, Auto) != Auto):
		fault = "Searches are raced beside the built-in ones, so they need the method auto, and no Search or Neighborhood"
	case o.Search != nil && o.Neighborhood != nil:
		fault = "both Search and Neighborhood are set; give the neighborhood to the search"
	default:
		return nil
	}
	return fmt.Errorf("%w: %s", mcp.ErrInvalid, fault)
}

func (o Options) plan() host.Plan {
	p := host.Plan{
		TimeLimit: o.TimeLimit, Iterations: o.Iterations, Stall: o.Stall, Gap: o.Gap, Workers: cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), Seed: o.Seed,
		Start: o.Start, SkipSteps: o.SkipSteps, Solver: o.Solver, WholeModel: o.WholeModel, Formulation: o.Formulation, Search: o.Search, Searches: o.Searches,
		Progress: o.Progress, Logger: cmp.Or(o.Logger, slog.New(slog.DiscardHandler)), Converges: o.TimeLimit == 0 && o.Iterations == 0 && o.Stall == 0,
	}
	method := cmp.Or(o.Method, Auto)
	p.Phase1 = !o.SkipPhase1 && slices.Contains([]Method{Auto, IP, IPSHC, IPSA}, method)
	p.Phase2 = !o.SkipPhase2 && method != Greedy && method != IP
	p.Adaptive = method == Auto && o.Split == 0 && p.Phase2
	if p.Split = cmp.Or(o.Split, paperSplit); o.Split == 0 && (!p.Phase2 || p.Adaptive && o.Search == nil && o.Neighborhood == nil && !o.WholeModel) {
		p.Split = 1
	}
	if o.Iterations == 0 {
		p.TimeLimit = cmp.Or(o.TimeLimit, defaultTimeLimit)
	}
	switch {
	case o.Search != nil:
	case method == SHC || method == IPSHC:
		p.Search = localsearch.SHC{Neighborhood: o.Neighborhood}
	case method == SA || method == IPSA || o.Neighborhood != nil:
		p.Search = localsearch.SA{Neighborhood: o.Neighborhood}
	}
	for option, set := range map[host.Option]bool{
		host.WithStart: o.Start != nil, host.WithAlternatives: o.Alternatives > 0, host.WithSearch: o.Search != nil || o.Searches != nil || o.Neighborhood != nil,
		host.WithSolver: o.Solver != nil, host.WithWholeModel: o.WholeModel, host.WithFormulation: o.Formulation != mip.Formulation{}, host.WithSplit: o.Split > 0,
	} {
		if set {
			p.Set |= option
		}
	}
	return p
}
