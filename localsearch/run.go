package localsearch

import (
	"math/rand/v2"
	"time"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/worker"
	"github.com/maxcover/maxcover/mcp"
)

// Run is one worker's searching of one problem. It goes slice by slice, and belongs to one goroutine at a time.
type Run struct {
	holder //nolint:unused // worker.Of reads it
	own    searcher
}

type holder = worker.Holder //nolint:unused // it keeps the field unexported

// searcher is a Run as this package's searches see it, with what they keep from one slice to the next.
type searcher struct {
	*worker.Run
	state  *state
	lists  *lister
	pairs  []pairIndex // the index of RowWeighting
	tables []int32     // storage for TableAnnealing
	probed [2]probed   // with the heavy terms steered, and at their true weights
	tuning tuning

	ruled, ownRule bool // there is a hard rule; and one that is outside the model
}

func (r *Run) searcher() *searcher {
	if r.own.Run == nil {
		r.own = searcher{Run: worker.Of(r), tuning: tuning{means: map[time.Duration]float64{}}}
		r.own.ruled = form.Any(r.own.Problem.Terms, (*form.Term).IsHard)
		r.own.ownRule = form.Any(r.own.Problem.Terms, func(t *form.Term) bool { return t.Hard && !t.Modelled(false) })
	}
	return &r.own
}

// kicks reports whether this move is to be made at random, whatever it costs. A rule of the user's own may wall in a few
// selections, or give no hint of where it is kept. So under one, and while any is broken, a few moves in a row now and then are blind.
func (r *searcher) kicks() bool {
	return (r.ownRule || r.ruled && r.Best.Violation > 0) && r.kickDue()
}

func (r *searcher) kickDue() bool {
	const sweeps, inARow = 32, 4
	period := int64(sweeps * (len(r.Given.Start.Columns) + 8))
	return r.Moves%period >= period-inARow && r.Progress() < lateFrom
}

// A pass over the rows asks whether it is stopped once in stopEvery of them.
const stopEvery = 1 << 14

// Evaluator holds the current selection. It is full when the search begins.
func (r *Run) Evaluator() *mcp.Evaluator { return worker.Of(r).Eval }

// Rand is the worker's source of chance. A search that uses no other is repeatable.
func (r *Run) Rand() *rand.Rand { return worker.Of(r).Rand }

// Progress goes from 0 to 1 as the time or the moves are used up.
func (r *Run) Progress() float64 { return worker.Of(r).Progress() }

// Next counts one move. It returns false when the time or the moves are used up, the bound is
// reached, a term has failed or the solve is cancelled.
func (r *Run) Next() bool { return worker.Of(r).Next() }

// Record keeps the current selection if it is full and beats all before it in this run, and
// reports whether it did. It is cheap when it does not.
func (r *Run) Record() bool { return worker.Of(r).Record() }
