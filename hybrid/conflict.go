package hybrid

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/maxcover/maxcover/internal/form"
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
	term *form.Term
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
		switch t := form.Of(term); {
		case !t.Hard:
		case t.Groups == nil || t.Limit != nil:
			rules = append(rules, rule{Rule{Kind: TermRule, Term: k, Name: strconv.Quote(t.Name())}, t})
		default:
			for _, group := range t.Groups() {
				name := fmt.Sprintf("%q in group %q", t.Name(), group.Name)
				rules = append(rules, rule{Rule{Kind: TermRule, Term: k, Group: group.Name, Name: name}, quotaOf(group, p.Instance.Columns()).Named(t.Name())})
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

// quotaOf returns the rule of one group alone.
func quotaOf(group form.Total, columns int) *form.Term {
	member, quota := make([]bool, columns), mcp.AtMost[bool]
	for _, j := range group.Columns {
		member[j] = true
	}
	if group.Sign < 0 {
		quota = mcp.AtLeast[bool]
	}
	return form.Of(mcp.Require(quota(0, member, map[bool]int{true: group.Sign * int(group.Most)})))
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
		return r.term != nil && r.term.Opaque() && !r.term.Assigned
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
	if !s.Impossible() || s.Fault != nil {
		return
	}
	ctx, cancel := s.Allot(ctx, share)
	defer cancel()
	stalled, exhausted := s.Stalled, s.Exhausted
	f := filter{solve: s, all: rulesOf(s.Problem), minimal: true}
	f.dropped = make([]bool, len(f.all))
	f.drop(ctx, 0, len(f.all))
	for k, r := range f.all {
		if !f.dropped[k] {
			r.Nearest = s.nearest(ctx, r, slices.Delete(slices.Clone(f.all), k, k+1))
			s.conflict.rules = append(s.conflict.rules, r.Rule)
		}
	}
	s.conflict.minimal, s.Stalled, s.Exhausted = f.minimal && s.Fault == nil, stalled, exhausted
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
	if ctx.Err() != nil || f.Fault != nil || !sized && f.all[len(f.all)-1].Kind == SizeRule && sizeBound(left) {
		return false, false
	}
	p := under(f.Problem, left)
	if bound, err := mip.Bound(ctx, p); err == nil && math.IsInf(bound, 1) { // greedy adding takes far longer
		return true, true
	}
	in := f.Inner(p, f.Best.Columns, trialShare)
	in.Enough, in.Hopeless = math.MaxFloat64, math.MaxFloat64/2
	in.Run(ctx)
	f.Record(in)
	return in.Fault == nil && in.Impossible(), in.Fault == nil && (in.Impossible() || in.Best.Violation == 0)
}

// trialShare is of the time that is left. Most trials take next to none.
const trialShare = 1.0 / 3
