package localsearch

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/maxcover/maxcover/mcp"
)

// walker makes one neighbour at a time and moves to it or not. SHC and SA differ only in the
// slack that they allow.
type walker struct {
	run          *Run
	neighborhood Neighborhood
	current      []int
	score        mcp.Score
	crosses      bool // it makes blind moves even while it keeps the rules
}

func newWalker(run *Run, neighborhood Neighborhood) *walker {
	if neighborhood == nil {
		neighborhood = KExchange{}
	}
	e := run.Evaluator()
	return &walker{run: run, neighborhood: neighborhood, current: slices.Clone(e.Chosen()), score: e.Score()}
}

// step makes a neighbour, and moves to it if it is nearer to keeping the rules, or as near and
// costs at most slack more. It returns how much more the neighbour costs, as far as that was counted.
func (w *walker) step(ctx context.Context, slack float64) (rise float64, err error) {
	e := w.run.Evaluator()
	blind := (w.crosses || w.run.searcher().ruled && w.score.Violation > 0) && w.run.searcher().kickDue()
	switch rng := w.run.Rand(); {
	case w.resize(ctx):
	case !blind:
		w.neighborhood.Move(ctx, e, rng)
	default:
		if j := rng.IntN(e.Problem().Instance.Columns()); e.CanAdd(j) {
			e.Remove(e.Movable()[rng.IntN(len(e.Movable()))])
			e.Add(j)
		}
	}
	if !e.Full() {
		if ctx.Err() == nil {
			err = fmt.Errorf("neighborhood %q left %d columns chosen, not %d", w.neighborhood.Name(), len(e.Chosen()), len(w.current))
		}
		e.Reset(w.current)
		return 0, err
	}
	if len(e.Chosen()) == len(w.current) && !slices.ContainsFunc(w.current, e.CanAdd) { // the move put back what it took out
		return 0, nil
	}
	limit := w.score
	if limit.Cost += slack; blind {
		limit.Violation = math.MaxFloat32
	}
	score := e.Floor()
	if !limit.Less(score) && ctx.Err() == nil { // only now is a slow term worth calling
		score = e.Score()
	}
	if rise = score.Cost - w.score.Cost; limit.Less(score) || ctx.Err() != nil {
		e.Reset(w.current)
		return rise, nil
	}
	w.current, w.score = append(w.current[:0], e.Chosen()...), score
	w.run.Record()
	return rise, nil
}

// resize adds or drops a column now and then, if the size is a range. It reports whether this was such a move.
func (w *walker) resize(ctx context.Context) bool {
	const oneIn = 3
	e, rng := w.run.Evaluator(), w.run.Rand()
	least, most := e.Problem().Sizes()
	movable := e.Movable()
	if least == most || len(movable) > 0 && rng.IntN(oneIn) != 0 {
		return false
	}
	switch j := rng.IntN(e.Problem().Instance.Columns()); {
	case len(movable) > 0 && len(w.current) > least && (len(w.current) == most || rng.IntN(2) == 0):
		e.Remove(movable[rng.IntN(len(movable))])
	case len(w.current) == most:
	case e.CanAdd(j) && rng.IntN(2) == 0: // a term that gives only a value may want another than the best
		e.Add(j)
	default:
		e.AddBest(ctx, rng)
	}
	return true
}
