package localsearch

import (
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/simd"
	"github.com/maxcover/maxcover/mcp"
)

// record is the best selection that a state has held. A descent beats it at nearly every move, so
// only the slots that changed are copied, and it is counted from scratch only now and then.
type record struct {
	best      []int32 // by owner, as in state.slots
	bestScore mcp.Score
	touched   []int32 // the slots that may differ from best
	isTouched []bool

	uncounted bool    // best may beat what the Run has
	countAt   int     // the Run's work at which to count it
	offset    float64 // the true cost less the state's, at the last count
}

func (r *record) grow(owners int) {
	for len(r.best) < owners {
		r.best, r.isTouched = append(r.best, none), append(r.isTouched, false)
	}
}

func (r *record) touch(slot int32) {
	if !r.isTouched[slot] {
		r.isTouched[slot], r.touched = true, append(r.touched, slot)
	}
}

// mark makes the current selection the record.
func (s *state) mark() {
	for _, slot := range s.touched {
		s.best[slot], s.isTouched[slot] = s.slots[slot], false
	}
	s.touched, s.bestScore = s.touched[:0], s.score
	for k := 0; s.terms != nil && k < len(s.terms.all); k++ {
		s.terms.all[k].atBest = s.terms.all[k].value
	}
}

// forget makes the current selection the record, however poor it is.
func (s *state) forget() {
	s.count()
	s.mark()
	if s.run.Moves == 0 {
		s.offset, s.countAt = s.run.Eval.Lacking()-float64(s.loss[nobody])*s.unit, 0
		s.offset *= float64(simd.One(s.goal == nil))
	}
}

// consider is called after each move. A tie takes the record, so that a search that goes back to it
// does not always go back to the same place.
func (s *state) consider() {
	if s.score.Cost > s.bestScore.Cost && s.score.Violation >= s.bestScore.Violation || s.bestScore.Less(s.score) {
		return
	}
	better := s.score.Less(s.bestScore)
	if s.mark(); better {
		s.uncounted = true
		if s.run.Reaches(mcp.Score{Cost: s.score.Cost + s.offset, Violation: s.score.Violation}) {
			s.count()
		}
	}
}

// countIfDue is called often, and counts the record so seldom that it takes little of the time.
func (s *state) countIfDue() {
	if s.run.Work >= s.countAt {
		s.count()
	}
}

// count offers the record to the Run.
func (s *state) count() {
	if !s.uncounted {
		return
	}
	const rarity = 40
	run, columns := s.run, s.columns(s.best)
	s.uncounted, s.countAt = false, run.Work+rarity*(s.m.Rows()+s.m.Columns()+64*len(columns))
	p := run.Problem
	if t := s.terms; t != nil {
		if !run.Late() { // wrong deltas are caught here
			t.set.Recount(s.columns(s.slots))
		}
		p.Terms = slices.Clone(p.Terms)
		for _, g := range t.opaque { // they may be slow to ask again
			p.Terms[g.place] = form.Of(p.Terms[g.place]).Known(g.atBest)
		}
	}
	if run.Fault() != nil {
		return
	}
	solution, err := p.Evaluate(columns)
	run.Keep(solution, err)
	s.offset = solution.Cost - s.bestScore.Cost
}

// columns returns the selection with these slots.
func (s *state) columns(slots []int32) []int {
	e := s.run.Eval
	columns := slices.Grow(slices.Clone(e.Chosen()[:len(e.Chosen())-len(e.Movable())]), len(slots))
	for _, j := range slots {
		if j != none {
			columns = append(columns, int(j))
		}
	}
	return columns
}

// restore goes back to the record. It calls follow after each step, with the columns that went and came.
// It gives up if the run is stopped.
func (s *state) restore(follow func(out, in int32)) {
	for _, slot := range s.touched { // first all go, as a column may have changed slots
		if out := s.slots[slot]; out != s.best[slot] && !s.run.Stopped() {
			s.swap(slot, none)
			s.moveTerms(out, false)
			follow(out, none)
		}
	}
	for _, slot := range s.touched {
		if in := s.best[slot]; in != s.slots[slot] && !s.run.Stopped() {
			s.swap(slot, in)
			s.moveTerms(in, true)
			follow(none, in)
		}
	}
	if !s.run.Stopped() {
		s.rescore()
		s.mark()
	}
}

// finish ends a search: the record is counted, and the Evaluator is left holding it.
func (s *state) finish() {
	if s.count(); !s.run.Late() && s.run.Fault() == nil {
		s.run.Eval.Reset(s.columns(s.best))
	}
	if s.run.Stopped() { // something may have been left half done
		s.run.state, s.run.Learnt.Unit = nil, 0
	}
}
