package cover

import (
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
)

// This file lists the steps. To offer another search, write it in localsearch and add a line to builtInSearches.

// offered is a search that is raced.
type offered struct {
	localsearch.Search
	role  schedule.Role
	share func(shape) float64
}

// takesNeeds reports whether a search has a way of its own for a problem whose rows have needs, or whose groups have targets.
func (o offered) takesNeeds(p mcp.Problem) bool {
	onlyCosts := form.All(p.Terms, (*form.Term).CostOrSum)
	return o.Search == localsearch.TableAnnealing{} || o.Search == localsearch.ListAnnealing{} || o.Search == localsearch.RowWeighting{} && p.HasTarget() && onlyCosts
}

// shape is what sets the searches' first shares. After that they follow what is measured.
type shape struct {
	sparse, dense float64 // how well annealing with tables and without them suits the rows' lengths
	plain         float64 // 1 if only the rows and the columns' costs count, and otherwise 0
	uneven        float64 // the variance of the rows' weights over the square of their mean
	open          float64 // from openShare, where only a few rows are left to win, to 1
	rows, terms   float64 // how much there is to steer by in the rows, and in the terms that the model does not hold; each up to 1
}

func builtInSearches() []offered {
	return []offered{
		{localsearch.TableAnnealing{}, schedule.Annealing, func(s shape) float64 { return s.rows * s.open * s.sparse }},
		{localsearch.ClippedAnnealing{}, schedule.Annealing, func(s shape) float64 { return s.rows * s.open * s.sparse * s.uneven }},
		{localsearch.RowWeighting{}, schedule.Search, func(s shape) float64 { return s.rows * max(s.sparse, s.plain) }},
		{localsearch.SwapAnnealing{}, schedule.Annealing, func(s shape) float64 { return s.rows * s.open * s.dense }},
		{localsearch.Tabu{}, schedule.Search, func(s shape) float64 { return s.rows * s.open * s.sparse }},
		{localsearch.ListAnnealing{}, schedule.Annealing, func(s shape) float64 { return s.terms }},
	}
}

func (s *solve) shapeOf(inst *mcp.Instance, left time.Duration) shape {
	const leastUneven = 0.02
	density := float64(inst.NonZeros()+1) / float64(inst.Rows()+1) / evenDensity
	mean, variance := inst.TotalWeight()/float64(inst.Rows()), 0.0
	for row := 0; row < inst.Rows() && mean > 0; row++ {
		variance += (inst.Weight(row)/mean - 1) * (inst.Weight(row)/mean - 1) / float64(inst.Rows())
	}
	p := s.Problem
	rows := (s.Solution().Cost - s.Target()) / p.Instance.TotalWeight() * float64(p.Instance.Rows())
	plain := map[bool]float64{true: 1}[s.Modelled() && !s.ruled()]
	switch {
	case p.CoverAll:
		rows = 0
	case len(p.CoverGroups) > 0:
		rows = math.Inf(1)
	case p.HasTarget():
		rows = float64(p.Instance.Rows()) * (1 - p.Cover)
	case !(rows >= 0) || plain == 0:
		rows = math.Inf(1)
	}
	found := shape{
		sparse: min(1/density, 1), dense: min(density, 1), plain: plain, uneven: min(max(variance, leastUneven), 1),
		open: 1 - (1-openShare)/(1+rows*rows/(fewRows*fewRows)), rows: 1,
	}
	if !s.Modelled() {
		favour := s.favourForLists(left)
		likeliest := max(favour, 1-favour) // it has a full share, as a user's search does
		found.rows, found.terms = max((1-favour)/likeliest, rivalShare), max(favour/likeliest, leastSteering)
	}
	if !s.Modelled() && p.Instance.TotalWeight() == 0 && !p.HasTarget() {
		found.rows = leastSteering
	}
	return found
}

// favourForLists returns how likely it is, from 0 to 1, that list annealing will lead. The terms outside the model must be much of
// the cost. And as it is blind to the rows, either it must have time to try every swap, or few chosen columns may be needed for a row.
func (s *solve) favourForLists(left time.Duration) float64 {
	m, first := matrix.Of(s.Problem.Instance), s.Solution()
	own, part := max(first.Cost-s.LinearCost(first), 0), 1.0
	if s.Problem.HasTarget() { // the rows are then a rule, whatever their weights
		part = rivalShare
	} else if m.Total() > 0 {
		part = min(own/(own+m.Total())/fullPart, 1)
	}
	covers, needed := make([]int32, m.Rows()), 0
	for _, j := range first.Columns {
		for _, r := range m.Column(j) {
			covers[r]++
		}
	}
	for _, j := range first.Columns {
		needed += simd.One(slices.ContainsFunc(m.Column(j), func(r int32) bool { return covers[r] <= m.Wants(int(r)) && m.Weights()[r] > 0 }))
	}
	size := len(first.Columns) + 1
	pass := float64(m.Columns()) * float64(s.SweepTime()+deltaTime*time.Duration(size))
	reach := max(min(float64(left)/pass/fullPasses, 1), 1-float64(needed)/float64(size))
	return part * part * reach * reach
}

// addSteps gives the scheduler every step that the options do not skip. The built-in searches run on a reduced problem.
func (s *solve) addSteps(c *schedule.Scheduler, m *model, on *space) {
	work := max(firstRoundWork*time.Duration(on.problem.Instance.NonZeros()), firstRoundSweeps*s.SweepTime())
	add := func(steps ...schedule.Entry) { s.Add(c, work, steps...) }
	shape := s.shapeOf(on.problem.Instance, s.TimeLeft(c))
	for _, o := range builtInSearches() {
		if on.plainRows() == nil && !o.takesNeeds(on.problem) || o.share(shape) == 0 {
			continue
		}
		step := &searchStep{solve: s, search: o.Search, on: on}
		add(schedule.Entry{Name: o.Name(), Role: o.role, Step: step, Share: o.share(shape), Moves: true})
	}
	add(Searches(s.Solve)...)
	add(schedule.Entry{Name: stepRefine, Role: schedule.Improve, Step: &refiner{s, on, make([]regionWorker, s.Plan.Workers)}, Share: shape.rows * shape.open * shape.sparse, Moves: true})
	if m == nil {
		return
	}
	if share := shape.plain * (1 - shape.open); share > leastCoreShare && (on.plainRows() != nil || s.Problem.HasTarget()) && !s.Plan.Skips(stepCore) {
		m.core = &searchStep{solve: s, search: localsearch.RowWeighting{}, name: stepCore}
		add(schedule.Entry{Name: m.core.name, Role: schedule.Search, Step: m.core, Share: share, Moves: true})
	}
	seen := 1.0
	if !s.Modelled() {
		seen = unmodelledShare * shape.rows
	}
	for _, e := range []schedule.Entry{
		{Name: string(phase1.Lagrange), Role: schedule.Bound, Share: math.Sqrt(seen)},
		{Name: string(phase1.Cuts), Role: schedule.Bound, Share: seen},
		{Name: string(phase1.Recombine), Role: schedule.Combine, Share: shape.rows * shape.open / 4, Slice: host.BackendSlice, Eager: s.Plan.Solver != nil},
		{Name: string(phase1.Region), Role: schedule.Improve, Share: shape.rows * shape.open / 8, Slice: host.BackendSlice},
		{Name: string(phase1.Dive), Role: schedule.Improve, Share: shape.rows, Slice: diveRounds * c.FirstRound},
		{Name: string(phase1.Kernel), Role: schedule.Proof, Share: seen, Eager: true},
		{Name: string(phase1.Branch), Role: schedule.Proof, Share: seen, Eager: s.ruled() || s.Problem.HasTarget()},
		{Name: string(phase1.Solver), Role: schedule.Proof, Share: seen / 2, Slice: 5 * host.BackendSlice},
	} {
		e.Step = &modelStep{model: m, kind: phase1.Step(e.Name)}
		add(e)
	}
}

// Searches returns the steps of Options.Searches.
func Searches(on *host.Solve) (steps []schedule.Entry) {
	s := &solve{Solve: on}
	for _, search := range s.Plan.Searches {
		step := &searchStep{solve: s, search: search, on: &space{problem: s.Problem}}
		steps = append(steps, schedule.Entry{Name: host.NameOf(search), Role: schedule.Annealing, Step: step, Share: 1, Moves: true})
	}
	return steps
}
