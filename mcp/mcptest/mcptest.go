// Package mcptest checks a term of your own for the faults that would mislead a search.
// Packages mip/miptest and localsearch/searchtest do the same for a Solver and a Neighborhood.
//
//	func TestMyTerm(t *testing.T) {
//		if err := mcptest.Term(myTerm, inst, 5); err != nil {
//			t.Fatal(err)
//		}
//	}
package mcptest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
)

// Kind is a kind of fault.
type Kind string

// The faults that [Term] finds.
const (
	BadValue       Kind = "bad value"    // Value is negative or not finite, changes its argument, or varies; or a method panics
	BadDelta       Kind = "bad delta"    // a delta, a column's cost or a pair's cost disagrees with Value
	OrderDependent Kind = "order"        // a delta is right or wrong according to the moves that led to the selection
	SharedState    Kind = "shared state" // one worker's moves change another's answers
	NotConvex      Kind = "not convex"   // a row's cost in an mcp.PerTotal term is not, so the bound cannot use it
)

// Move is one step of a worker's selection.
type Move struct {
	Worker int // 0 or 1
	Add    bool
	Column int
}

// Fault is one thing wrong with a term. It matches mcp.ErrTerm under errors.Is.
type Fault struct {
	Term   string
	Kind   Kind
	Moves  []Move // from empty selections; the last shows the fault, and no one of them can be left out
	Detail string
}

func (f *Fault) Error() string {
	if f.Kind == NotConvex {
		return fmt.Sprintf("term %q: %s", f.Term, f.Detail)
	}
	moves := []string{"no column chosen"}
	for _, m := range f.Moves {
		text := fmt.Sprintf("%s %d", map[bool]string{true: "add", false: "remove"}[m.Add], m.Column)
		if f.Kind == SharedState {
			text = fmt.Sprintf("worker %d: %s", m.Worker, text)
		}
		moves = append(moves, text)
	}
	return fmt.Sprintf("term %q: %s: %s (%s)", f.Term, f.Kind, f.Detail, strings.Join(moves, "; "))
}

// Unwrap returns mcp.ErrTerm.
func (f *Fault) Unwrap() error { return mcp.ErrTerm }

const walks = 200

// Term takes term through many random selections of up to d columns of inst, the same ones at
// every call. It returns nil, or the joined faults: one [*Fault] of each kind that it met.
// Of an mcp.PerRow term it checks every cost that d columns can reach, of an mcp.PerTotal term that it is convex, and of an mcp.Limit the term inside.
// It also calls the term from two goroutines at once, so run it under the race detector.
func Term(term mcp.Term, inst *mcp.Instance, d int) error {
	if err := (mcp.Problem{Instance: inst, Select: d, Terms: []mcp.Term{term}}).Validate(); err != nil {
		return err
	}
	term, _ = mcp.Required(term)
	c, rng := checker{term, d}, rand.New(rand.NewPCG(1, 1))
	var faults []error
	found := map[Kind]bool{}
	for range walks {
		walk := randomWalk(rng, inst, d)
		if f := c.diagnose(walk); f != nil && !found[f.Kind] {
			found[f.Kind], faults = true, append(faults, f)
		}
	}
	if f := c.rowCosts(inst); f != nil && !found[f.Kind] {
		faults = append(faults, f)
	}
	if r := form.Of(term).Returns; r != nil && r.Concave != nil && r.Concave() != nil {
		faults = append(faults, &Fault{Term: term.Name(), Kind: map[bool]Kind{true: NotConvex, false: BadValue}[errors.Is(r.Concave(), form.ErrConcave)], Detail: r.Concave().Error()})
	}
	if faults == nil {
		return c.concurrently(randomWalk(rng, inst, d), randomWalk(rng, inst, d))
	}
	return errors.Join(faults...)
}

// randomWalk returns moves for two workers. It keeps to a few columns, many of which share rows,
// so that the same ones come and go.
func randomWalk(rng *rand.Rand, inst *mcp.Instance, d int) (walk []Move) {
	if d == 0 {
		return nil
	}
	pool := rng.Perm(inst.Columns())[:min(inst.Columns(), d+4)]
	for k := 1; k < len(pool); k += 2 {
		if rows := slices.Collect(inst.RowsOf(pool[k-1])); len(rows) > 0 {
			near := slices.Collect(inst.ColumnsOf(rows[rng.IntN(len(rows))]))
			if j := near[rng.IntN(len(near))]; !slices.Contains(pool, j) {
				pool[k] = j
			}
		}
	}
	for worker := range 2 {
		for _, j := range pool[:d] {
			walk = append(walk, Move{Worker: worker, Column: j})
		}
	}
	rng.Shuffle(len(walk), func(i, j int) { walk[i], walk[j] = walk[j], walk[i] })
	for range 40 {
		walk = append(walk, Move{Worker: rng.IntN(2), Column: pool[rng.IntN(len(pool))]})
	}
	return walk
}

// diagnose plays a walk with one worker and then with two, and tells the faults apart by which
// simpler walks do not show them.
func (c checker) diagnose(walk []Move) *Fault {
	alone := slices.DeleteFunc(slices.Clone(walk), func(m Move) bool { return m.Worker != 0 })
	f := c.play(alone)
	if f == nil {
		if f = c.play(walk); f == nil {
			return nil
		}
		f = c.shrink(f)
		if slices.ContainsFunc(f.Moves, func(m Move) bool { return m.Worker != f.Moves[0].Worker }) {
			f.Kind = SharedState
			return f
		}
	}
	f = c.shrink(f)
	if _, stateful := c.term.(mcp.Incremental); stateful && f.Kind == BadDelta && c.playsInAnotherOrder(f.Moves) {
		f.Kind = OrderDependent
	}
	return f
}

// playsInAnotherOrder reports whether the last move is right when its selection is reached by
// adding columns alone, in ascending or in descending order.
func (c checker) playsInAnotherOrder(moves []Move) bool {
	var direct []Move
	for _, m := range moves[:len(moves)-1] {
		if direct = slices.DeleteFunc(direct, func(o Move) bool { return o.Column == m.Column }); m.Add {
			direct = append(direct, m)
		}
	}
	slices.SortFunc(direct, func(a, b Move) int { return a.Column - b.Column })
	for range 2 {
		if c.play(append(slices.Clip(direct), moves[len(moves)-1])) == nil {
			return true
		}
		slices.Reverse(direct)
	}
	return false
}

// shrink drops moves, singly or all those of one column, for as long as some fault remains.
func (c checker) shrink(f *Fault) *Fault {
	for k := 0; k < len(f.Moves); k++ {
		column := f.Moves[k].Column
		shorter := c.play(slices.DeleteFunc(slices.Clone(f.Moves), func(m Move) bool { return m.Column == column }))
		if shorter == nil {
			shorter = c.play(slices.Delete(slices.Clone(f.Moves), k, k+1))
		}
		if shorter != nil {
			f, k = shorter, -1
		}
	}
	return f
}

// concurrently plays walks at once, if each passes alone.
func (c checker) concurrently(walks ...[]Move) error {
	faults := make([]*Fault, len(walks))
	var group sync.WaitGroup
	for _, walk := range walks {
		if f := c.diagnose(walk); f != nil {
			return f
		}
	}
	for i, walk := range walks {
		group.Go(func() {
			for try := 0; try < 20 && faults[i] == nil; try++ {
				faults[i] = c.play(walk)
			}
		})
	}
	group.Wait()
	for _, f := range faults {
		if f != nil {
			f.Kind, f.Detail = SharedState, "only while another goroutine uses the term, "+f.Detail
			return f
		}
	}
	return nil
}
