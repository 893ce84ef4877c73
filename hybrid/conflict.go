package hybrid

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/engine"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
)

// This file says why a problem is impossible. It is the deletion filter (Chinneck and Dravnieks, 1991): a rule
// is left out for good if the rest is proven impossible without it.

// Rule is one thing that a problem demands, in Result.Conflict.
type Rule struct {
	Kind  RuleKind
	Term  int    // its place in Problem.Terms, for a TermRule
	Group string // of a GroupRule, or of a quota: each group's limit is a rule of its own
	Name  string // as a message has it

	// Nearest is the value nearest to the rule's limit that was met by a selection which keeps all the problem's other rules: a
	// size, a sum, a mean, a count, or the share of the weight that is covered. It is nil if none was found, or the rule is no limit.
	Nearest *float64
}

// RuleKind says which part of a Problem a Rule is.
type RuleKind string

// The kinds of Rule.
const (
	SizeRule      RuleKind = "size"      // Select and SelectMax
	TargetRule    RuleKind = "target"    // Cover or CoverAll
	GroupRule     RuleKind = "group"     // one of CoverGroups
	FixedRule     RuleKind = "fixed"     // all of Fixed
	ForbiddenRule RuleKind = "forbidden" // all of Forbidden
	TermRule      RuleKind = "term"      // a hard one of Terms
)

type conflict struct {
	rules   []Rule
	minimal bool
}

// rule is a Rule, with its term if it has one.
type rule struct {
	Rule
	term mcp.Term
}

// rulesOf lists a problem's rules, in the order in which they are tried. The forbidden columns come first: without them CoverAll
// may ask for more, and a rule that seemed needed might then not be.
func rulesOf(p mcp.Problem) (rules []rule) {
	add := func(present bool, r Rule) {
		if present {
			rules = append(rules, rule{Rule: r})
		}
	}
	add(len(p.Forbidden) > 0, Rule{Kind: ForbiddenRule, Name: "the forbidden columns"})
	for k, term := range p.Terms {
		inner, required := mcp.Required(term)
		quota, split := inner.(penalty.ByGroup)
		switch {
		case !required:
		case !split:
			rules = append(rules, rule{Rule{Kind: TermRule, Term: k, Name: strconv.Quote(term.Name())}, term})
		default:
			for g, group := range quota.Groups() {
				rules = append(rules, rule{Rule{Kind: TermRule, Term: k, Group: group.Name, Name: fmt.Sprintf("%q in group %q", term.Name(), group.Name)}, mcp.Require(quota.Only(g))})
			}
		}
	}
	add(len(p.Fixed) > 0, Rule{Kind: FixedRule, Name: "the fixed columns"})
	for _, group := range slices.Sorted(maps.Keys(p.CoverGroups)) {
		add(p.CoverGroups[group] > 0, Rule{Kind: GroupRule, Group: group, Name: fmt.Sprintf("the target of group %q", group)})
	}
	add(p.Cover > 0 || p.CoverAll, Rule{Kind: TargetRule, Name: "the target"})
	least, most := p.Sizes()
	add(least > 0 || most < p.Instance.Columns(), Rule{Kind: SizeRule, Name: "the size"})
	return rules
}

// under returns the problem that has only some of p's rules, and no soft term.
func under(p mcp.Problem, rules []rule) mcp.Problem {
	part := mcp.Problem{Instance: p.Instance, SelectMax: p.Instance.Columns(), CoverGroups: map[string]float64{}}
	for _, r := range rules {
		switch r.Kind {
		case SizeRule:
			part.Select, part.SelectMax = p.Sizes()
		case TargetRule:
			part.Cover, part.CoverAll = p.Cover, p.CoverAll
		case GroupRule:
			part.CoverGroups[r.Group] = p.CoverGroups[r.Group]
		case FixedRule:
			part.Fixed = p.Fixed
		case ForbiddenRule:
			part.Forbidden = p.Forbidden
		case TermRule:
			part.Terms = append(part.Terms, r.term)
		}
	}
	return part
}

// sizeBound reports whether a rule gives only a value, and so is promised no selection of another size.
func sizeBound(rules []rule) bool {
	return slices.ContainsFunc(rules, func(r rule) bool {
		return r.term != nil && penalty.Opaque[mcp.State](penalty.Unwrap(r.term)) && engine.Of(r.term) == nil
	})
}

// filter is the state of the deletion filter.
type filter struct {
	*solve
	all     []rule
	dropped []bool
	minimal bool
}

// findConflict names the rules that make the problem impossible, if it is, in a share of what is left of the limits.
func (s *solve) findConflict(ctx context.Context, share float64) {
	if !s.impossible() || s.fault != nil {
		return
	}
	ctx, cancel := s.allot(ctx, share)
	defer cancel()
	stalled, exhausted := s.stalled, s.exhausted
	f := filter{solve: s, all: rulesOf(s.problem), minimal: true}
	f.dropped = make([]bool, len(f.all))
	f.drop(ctx, 0, len(f.all))
	for k, r := range f.all {
		if !f.dropped[k] {
			r.Nearest = s.nearest(ctx, r, slices.Delete(slices.Clone(f.all), k, k+1))
			s.conflict.rules = append(s.conflict.rules, r.Rule)
		}
	}
	s.conflict.minimal, s.stalled, s.exhausted = f.minimal && s.fault == nil, stalled, exhausted
}

// drop leaves out what it can of the rules from one place to another. Many are tried together first.
func (f *filter) drop(ctx context.Context, from, to int) {
	const together = 4
	if to-from == 1 || to-from >= together && to-from < len(f.all) {
		impossible, known := f.without(ctx, from, to)
		for k := from; k < to && impossible; k++ {
			f.dropped[k] = true
		}
		if impossible || to-from == 1 {
			f.minimal = f.minimal && known
			return
		}
	}
	if middle := (from + to) / 2; from < to {
		f.drop(ctx, from, middle)
		f.drop(ctx, middle, to)
	}
}

// without reports whether the rules that are left are impossible without some more, and whether that is known.
func (f *filter) without(ctx context.Context, from, to int) (impossible, known bool) {
	var left []rule
	sized := false
	for k, r := range f.all {
		if !f.dropped[k] && (k < from || k >= to) {
			left, sized = append(left, r), sized || r.Kind == SizeRule
		}
	}
	if left == nil {
		return false, true
	}
	if ctx.Err() != nil || f.fault != nil || !sized && f.all[len(f.all)-1].Kind == SizeRule && sizeBound(left) {
		return false, false
	}
	p := under(f.problem, left)
	if bound, err := mip.Bound(ctx, p); err == nil && math.IsInf(bound, 1) { // greedy adding takes far longer
		return true, true
	}
	in := f.inner(p, f.best.Columns, trialShare)
	in.enough, in.hopeless = math.MaxFloat64, math.MaxFloat64/2
	in.run(ctx)
	f.record(in)
	return in.fault == nil && in.impossible(), in.fault == nil && (in.impossible() || in.best.Violation == 0)
}

// trialShare is of the time that is left. Most trials take next to none.
const trialShare = 1.0 / 3
