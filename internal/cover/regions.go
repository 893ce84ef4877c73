package cover

import (
	"context"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/host"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/region"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mcp"
)

// refiner is large neighbourhood search. A slice cuts one region out of the best selection, and searches that as a problem of
// its own, which is small enough for the processor's cache. Each worker takes a region of its own. A region has only its rows
// and its columns' costs: any other term has its say when the change is counted on the whole.
type refiner struct {
	solve   *solve
	on      *space
	workers []regionWorker
}

type regionWorker struct {
	cutter *region.Cutter
	size   int // how many columns it frees
}

func (r *refiner) Ready(now schedule.Snapshot) bool {
	p := r.on.plainRows()
	return p != nil && now.Best.Violation == 0 && (p.Cover == 0 || p.Cover == 1) && r.largest(now.Best) >= smallestRegion
}

// largest returns the most columns that a region may free: a worker's part of those that can move, or half.
func (r *refiner) largest(best schedule.Selection) int {
	movable := len(best.Columns) - len(r.on.problem.Fixed)
	if r.on.part != nil {
		movable -= len(r.on.part.Lift([]int{}))
	}
	return max(movable/max(len(r.workers), 2), min(movable/2, smallestRegion))
}

// affordable returns how many columns a slice has the time to cut out. Each brings all the columns of its rows.
func affordable(inst *mcp.Instance, length time.Duration) int {
	entries := float64(inst.NonZeros() + 1)
	return int(min(cutShare*float64(length/cutWork)/(entries/float64(inst.Columns())*entries/float64(inst.Rows()+1)), float64(inst.Columns())))
}

func (r *refiner) Run(ctx context.Context, now schedule.Snapshot, b schedule.Budget) (o schedule.Outcome, err error) {
	s, p, w := r.solve, *r.on.plainRows(), &r.workers[b.Worker]
	if w.cutter == nil {
		w.cutter, w.size = region.NewCutter(matrix.Of(p.Instance), slices.Concat(p.Fixed, p.Forbidden)), int(b.Length/host.MoveWork/regionSweeps)
	}
	chosen, err := r.on.enter(ctx, now.Best, b.Rand.Uint64())
	if err != nil {
		return o, err
	}
	w.cutter.Follow(chosen.Columns)
	size := max(min(w.size, affordable(p.Instance, b.Length)), smallestRegion)
	cut := w.cutter.Cut(ctx, w.cutter.Related(min(size, r.largest(now.Best)), b.Rand))
	if cut == nil || cut.Freed == 0 {
		return o, nil
	}
	changed, found, err := searchRegion(ctx, regionProblem(p, cut, len(chosen.Columns)), cut, b)
	// A region that leaves nothing to win counts as a move, as a step that makes none is not run again.
	o.Moves, o.Work, w.size = max(found.Moves, 1), found.Work+time.Duration(cut.NonZeros())*cutWork, int(found.Moves/regionSweeps)
	if err != nil || changed == nil {
		return o, err
	}
	whole, ok := s.Count(r.on.lift(mcp.Solution{Columns: sorted.Flip(chosen.Columns, changed)}).Columns)
	if ok {
		o.Best, o.Keep = host.SelectionOf(whole), func() { s.keep(r.on, whole, stepRefine) }
	}
	return o, nil
}

// regionProblem returns what is left of p in a region of a selection that has so many columns.
func regionProblem(p mcp.Problem, cut *region.Region, size int) mcp.Problem {
	least, most := p.Sizes()
	held := size - cut.Freed
	part := mcp.Problem{Instance: matrix.Hold(new(mcp.Instance), cut.Matrix), Select: max(least-held, 0), SelectMax: most - held, Cover: p.Cover, CoverAll: p.CoverAll}
	if cost := form.ColumnCost(p.Terms); cost != nil {
		part.Terms = []mcp.Term{mcp.PerColumn("costs", 1, func(k int) float64 { return cost(cut.Whole[k]) })}
	}
	return part
}

// searchRegion returns the columns of the whole that go or come to improve a region, ascending, or nil.
func searchRegion(ctx context.Context, p mcp.Problem, cut *region.Region, b schedule.Budget) (changed []int, found worker.Outcome, err error) {
	var search localsearch.Search = localsearch.TableAnnealing{}
	if p.HasTarget() {
		search = localsearch.RowWeighting{}
	}
	slice, start := worker.Slice{Budget: b}, sorted.All(cut.Freed)
	run, err := worker.Begin(new(localsearch.Run), p, b.Rand)
	if err == nil {
		slice.Start, err = p.Evaluate(start)
	}
	if err == nil {
		found, err = worker.Resume(ctx, run, search, slice)
	}
	if err != nil {
		return nil, found, err
	}
	for _, k := range sorted.Flip(start, merge(p, found.Best.Columns, found.Last.Columns, start)) {
		changed = append(changed, cut.Whole[k])
	}
	slices.Sort(changed)
	return changed, found, nil
}
