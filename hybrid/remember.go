package hybrid

import (
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/engine"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/mcp"
)

// remembered gives each term that has only a value a memory, which all the workers of one solve share.
// A user's stage may look for a term of the user's own type, so beside one only mcp.Func is wrapped.
func remembered(terms []mcp.Term, options Options) []mcp.Term {
	terms = slices.Clone(terms)
	for i, given := range terms {
		inner := penalty.Unwrap(given)
		if _, done := inner.(*penalty.Memo); done || engine.Of(given) != nil {
			continue
		}
		if _, ours := inner.(penalty.Func); ours || penalty.Opaque[mcp.State](inner) && options.Search == nil && options.Searches == nil && options.Neighborhood == nil {
			terms[i] = penalty.Rewrap(given, &penalty.Memo{Term: inner})
		}
	}
	return terms
}

// remember does so for a solve's terms, and for its second objective.
func (s *solve) remember() {
	s.problem.Terms = remembered(s.given.Terms, s.plan.Options)
	if s.given.Then != nil {
		s.problem.Then = remembered([]mcp.Term{s.given.Then}, s.plan.Options)[0]
	}
}

// sweepTime returns how long the remembered terms take to be asked once for each chosen column.
// It is 0 in a counted solve, in which the clock may decide nothing.
func (s *solve) sweepTime() (sum time.Duration) {
	for _, term := range s.problem.Terms {
		if memo, ok := penalty.Unwrap(term).(*penalty.Memo); ok && !s.plan.counted() {
			sum += memo.CallTime()
		}
	}
	return sum * time.Duration(len(s.solution().Columns))
}

const slowCall = 5 * time.Millisecond

// slow reports whether a term takes so long that it must not be called once the time is up.
func (s *solve) slow() bool {
	return slices.ContainsFunc(s.problem.Terms, func(term mcp.Term) bool {
		memo, ok := penalty.Unwrap(term).(*penalty.Memo)
		return ok && memo.CallTime() > slowCall
	})
}
