package mip

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/phase1"
	"github.com/maxcover/maxcover/internal/schedule"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/localsearch"
	"github.com/maxcover/maxcover/mip/internal/branch"
	"github.com/maxcover/maxcover/mip/internal/lagrange"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/reduce"
)

// proof is the state of phase1.Branch.
type proof struct {
	tree      *branch.Tree
	begunAt   float64      // the best cost when it was begun
	rulesTree *branch.Tree // on the rules alone, while no selection is known to keep them
}

const (
	// A model with this few non-zeros and pairs goes straight to the back end.
	tinyModel = 3000
	// A proof is worth a try if the gap is at most this share of the cost, or the model is small.
	widestGap, smallModel = 0.12, 10 * tinyModel
	// A back end is given no proof with more non-zeros.
	provableSize = 500_000
)

// size is called with mu held, as are tiny and provable.
func (s *steps) size() int {
	m := s.linear.Model
	if s.base != nil {
		m = s.base.Model
	}
	return m.Instance.NonZeros() + len(m.Pairs)
}

func (s *steps) tiny() bool { return s.size() <= tinyModel }

func (s *steps) provable() bool {
	if model.Broken(s.cost) && s.best != nil {
		return true
	}
	if s.prices == nil || !s.settled {
		return false
	}
	return s.cost-s.bound <= widestGap*s.cost || s.size() <= smallModel || len(s.base.Pairs) > 0
}

// branch is phase1.Branch.
func (s *steps) branch(ctx context.Context, t *turn) {
	if model.Broken(t.cost) {
		s.branchOnRules(ctx, t)
		return
	}
	if s.tree == nil || !s.base.Plain() && t.cost < s.begunAt/2 { // a heavy term may now be as good as a rule
		m := reduce.Cliques(ctx, s.base.Hardened(t.cost))
		prices := t.prices
		if rows := s.base.Instance.Rows(); prices != nil {
			prices = slices.Concat(prices[:rows], make([]float64, m.Instance.Rows()-rows), prices[rows:])
		}
		s.tree, s.begunAt = branch.New(ctx, m, t.best, t.bound, prices, t.share), t.cost
	}
	s.tree.Offer(t.best)
	advance(ctx, t, s.tree)
	s.offer(s.tree.Best)
	s.raise(s.tree.Bound())
}

// branchOnRules looks for any selection that keeps the rules, or a proof that none does.
func (s *steps) branchOnRules(ctx context.Context, t *turn) {
	if s.rulesTree == nil {
		rules, err := reduce.RulesOnly(ctx, s.base.Model)
		if err != nil {
			return
		}
		s.rulesTree = branch.New(ctx, rules.Model, t.best, 0, nil, nil)
	}
	advance(ctx, t, s.rulesTree)
	if s.offer(s.rulesTree.Best); model.Broken(s.rulesTree.Bound()) {
		s.raise(math.Inf(1))
	} else if s.rulesTree.Done() { // the proof of the cost is still to begin
		t.Finished, t.Progress = false, 0
	}
}

// advance searches a tree for the rest of a slice.
func advance(ctx context.Context, t *turn, tree *branch.Tree) {
	for more := true; more && !tree.Done() && ctx.Err() == nil; more = t.left() > 0 {
		tree.Advance(ctx)
		t.Work, tree.Work = t.Work+time.Duration(tree.Work), 0
	}
	t.Finished, t.Progress = tree.Done(), tree.Closed
}

// prove is phase1.Solver. The back end gets all that reduced-cost fixing leaves.
func (s *steps) prove(ctx context.Context, t *turn) error {
	part, err := s.whatMayBeBetter(ctx, t)
	if err != nil || part.Instance.NonZeros() > provableSize {
		return err
	}
	options := Options{Start: fullIn(part, t.best)}
	if !model.Broken(t.cost) {
		options.Bound = part.LowerBound(t.bound)
	}
	answer := s.consult(ctx, t, part, options)
	s.offer(part.Lift(answer.Columns))
	if answer.Optimal && answer.Columns != nil && !t.Builtin && !s.vouched() { // a short search checks the proof before it is believed
		check := turn{Slice: phase1.Slice{Clock: schedule.Clock{Length: time.Millisecond / 2, Counted: true}, Seed: t.Seed}}
		found, err := polish(ctx, &check, part.Problem(), localsearch.RowWeighting{}, answer.Columns)
		if err != nil {
			return err
		}
		s.offer(part.Lift(found.Best.Columns))
	}
	s.raise(answer.Bound + part.Offset)
	return nil
}

// vouched reports whether the back end is our own.
func (s *steps) vouched() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, own := s.backend.(builtin)
	return own
}

// whatMayBeBetter returns a part of base that holds the best selection, and every better one.
// If that breaks a rule, the part has only the rules.
func (s *steps) whatMayBeBetter(ctx context.Context, t *turn) (*reduce.Part, error) {
	if model.Broken(t.cost) {
		return reduce.RulesOnly(ctx, s.base.Model)
	}
	m := reduce.Cliques(ctx, s.base.Hardened(t.cost))
	if t.prices == nil {
		return reduce.Whole(m), nil
	}
	x := lagrange.New(s.base.Model)
	bound := x.Value(ctx, t.prices)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	may, must := x.Fix(bound, func(b float64) bool { return exact.Meets(s.scale.RoundUp(b), t.cost) })
	_, fixed, _ := sorted.Compare(must, sorted.Union(t.best))
	t.Work += time.Duration(10 * s.base.Instance.NonZeros())
	return reduce.Restrict(ctx, m, sorted.Without(sorted.Union(may, must, t.best), fixed), fixed)
}
